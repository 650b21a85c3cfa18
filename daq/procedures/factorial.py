"""A factorial experiment from a table with one observation a row."""

import re
from dataclasses import dataclass, replace

from daq.procedures.limits import Limit, with_limits
from daq.provenance import Processed
from daq.tables import DataTable
from daq.tables.headings import parse_heading
from processing.accuracy import Span
from processing.errors import InputError
from processing.experiments.design import Factor
from processing.experiments.factorial import DEFAULT_OPTIONS, FactorialOptions, factorial
from processing.messages import msg
from processing.numerals import parse_number

# A comma parts two settings only where a name and `=` follow it; otherwise it is a decimal one.
_BETWEEN_SETTINGS = re.compile(r";|,(?!\d)(?=[^=,;]+=)|(?<=\d)\s+(?=[^\d\s=,;][^=,;]*=)")


@dataclass(frozen=True, kw_only=True)
class FactorialChoices:
    """By default every other column of numbers is a factor. `limits` are those of the response."""

    response: str
    factors: tuple[str, ...] = ()
    limits: tuple[Limit, ...] = ()
    options: FactorialOptions = DEFAULT_OPTIONS


def process_factorial(table: DataTable, choices: FactorialChoices) -> Processed:
    measured = table.column(choices.response)
    columns = [table.column(name) for name in choices.factors] or list(table.data_columns)
    (response, *factors), left_out = table.paired(
        [measured, *(column for column in columns if column is not measured)]
    )
    (response,) = with_limits(table, [response], choices.limits)
    analysis = factorial(factors, response, choices.options).with_warnings(*left_out)
    return Processed(analysis, replace(table.provenance, series=(*factors, response)))


def parse_point(text: str) -> dict[str, float]:
    """`R1=10; R2=550`"""
    parts = [part.partition("=") for part in _BETWEEN_SETTINGS.split(text) if part.strip()]
    point = {name.strip(): value for name, equals, value in parts if equals}
    if len(point) < len(parts):
        raise InputError(msg("Give each factor once, like “R1=10; R2=550”."))
    return {name: parse_number(value) for name, value in point.items()}


def parse_factor(text: str) -> Factor:
    """`R1 (kΩ)=9..11`"""
    heading, _, levels = text.rpartition("=")
    name, unit = parse_heading(heading)
    if not name:
        raise InputError(msg("Give a factor's name and its two levels, like “R1=9..11”."))
    span = Span.parse(levels)
    return Factor(name, span.low, span.high, unit)
