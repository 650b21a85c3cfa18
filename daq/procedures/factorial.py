"""A factorial experiment from a table with one observation a row."""

import re
from dataclasses import dataclass, replace

import numpy as np

from daq.procedures.limits import LIMITS_OF_ONE, Limit, with_limits
from daq.procedures.procedure import ALL_IF_NONE, COLUMNS, Procedure
from daq.results.provenance import Processed
from daq.tables import Column, ColumnKind, DataTable
from daq.tables.headings import parse_heading
from daq.tables.table import ReadySeries
from processing.accuracy import Span
from processing.errors import InputError
from processing.experiments.design import Factor
from processing.experiments.factorial import FactorialOptions, factorial
from processing.messages import msg
from processing.numerals import plain_numeral
from processing.option_types import COLUMN
from processing.options import ESSENTIAL, included, option
from processing.series import Series

_COUNTER = re.compile(
    r"run|rep|replicate|repeat|order|опыт|повтор|повторность|порядок", re.IGNORECASE
)
_ENOUGH_ROWS = 2000
_SIGNS = {"+": 1, "-": -1, "−": -1, "–": -1}


@dataclass(frozen=True, kw_only=True)
class Factorial(Procedure):
    """By default each other column of numbers is a factor, unless it counts runs or replicates."""

    title = msg("Factorial experiment")
    purpose = msg("A row for each observation, with two levels of each factor.")
    marks_excluded = False

    response: str = option(
        "",
        COLUMN,
        msg("Response"),
        msg("The column that was measured."),
        group=ESSENTIAL,
        wide=True,
        request=msg("Choose the column that was measured."),
    )
    factors: tuple[str, ...] = option(
        (),
        COLUMNS,
        msg("Factors"),
        msg("A column that is a factor; by default all the others. May be repeated."),
        key="factor",
        group=ESSENTIAL,
        note=ALL_IF_NONE,
    )
    limits: tuple[Limit, ...] = LIMITS_OF_ONE.row(())
    options: FactorialOptions = included(FactorialOptions)

    def run(self, table: DataTable) -> Processed:
        table = replace(table, columns=tuple(map(_with_signs_read, table.columns)))
        measured = table.column(self.response)
        others = [column for column in table.columns if column is not measured]
        columns = [table.column(name) for name in self.factors] or list(filter(_is_factor, others))
        (response, *factors), left_out = table.paired([measured, *columns])
        # A factor that is passed over would show up as scatter, and hide the effects of the others.
        unused = [
            c.name for c in others if c not in columns and _has_two_levels(c) and not _counts(c)
        ]
        if unused:
            doubt = msg(
                "These columns have two values but were not taken as factors: {names}. "
                "If one is a factor, write its levels as numbers and name it with {@factor}.",
                names=unused,
            )
            left_out = (*left_out, doubt)
        (response,) = with_limits(table, [response], self.limits)
        analysis = factorial(factors, response, self.options).with_warnings(*left_out)
        return Processed(analysis, replace(table.provenance, series=(*factors, response)))


def _with_signs_read(column: Column) -> Column:
    """Handbooks write the levels of a plan as + and −."""
    if {_SIGNS.get(cell) for cell in column.content.texts(_ENOUGH_ROWS).values() if cell} != {
        1,
        -1,
    }:
        return column
    levels = {row: _SIGNS[cell] for row, cell in column.content.texts().items() if cell in _SIGNS}
    series = replace(Series.of(list(levels.values()), column.name), numbers=np.array(list(levels)))
    return replace(column, kind=ColumnKind.DATA, content=ReadySeries(series))


def _is_factor(column: Column) -> bool:
    """A time or a state with just two values is a setting, such as how long a sample was heated."""
    passed_over = column.kind in (ColumnKind.TIME, ColumnKind.STATUS)
    setting = passed_over and _has_two_levels(column, numbers=True)
    return setting or (column.kind is ColumnKind.DATA and not _counts(column))


def _counts(column: Column) -> bool:
    return bool(_COUNTER.fullmatch(column.name))


def _has_two_levels(column: Column, numbers: bool = False) -> bool:
    levels = set(column.content.texts(_ENOUGH_ROWS).values()) - {""}
    return len(levels) == 2 and (not numbers or all(map(plain_numeral, levels)))


def parse_factor(text: str) -> Factor:
    """`R1 (kΩ)=9..11`"""
    heading, _, levels = text.rpartition("=")
    name, unit = parse_heading(heading)
    if not name:
        raise InputError(msg("Give a factor's name and its two levels, like “R1=9..11”."))
    span = Span.parse(levels)
    return Factor(name, span.low, span.high, unit)
