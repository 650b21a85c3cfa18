"""The commands that work through an equation: indirect, combined and joint."""

import functools
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from daq.procedures.combined import CombinedChoices, process_combined
from daq.procedures.fits import FitChoices, Weighting
from daq.procedures.indirect import IndirectChoices, process_indirect
from daq.procedures.joint import JointChoices, process_joint
from daq.procedures.limits import Limit
from daq.tables import TableOptions, read_table
from processing import bounds
from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.models.arguments import IndirectOptions
from processing.models.common import ModelOptions
from processing.models.inputs import Input, parse_input, parse_quantity, split_name
from processing.montecarlo import MonteCarlo
from processing.numerals import parse_number
from processing.repeated.criteria import CRITERIA, Criterion
from ui.cli.command import PROBABILITY, Parsed, command, option, with_options
from ui.cli.direct_options import CRITERION, EXCLUDE, METHOD, NORMAL_QUANTILE
from ui.cli.monte_carlo_options import monte_carlo_options
from ui.cli.output import Output, result_options
from ui.cli.table_options import table_options

Value = TypeVar("Value")


def _named_quantity(text: str) -> tuple[str, Quantity]:
    name, rest = split_name(text, "R0=46")
    return name, parse_quantity(rest)


def _named_number(text: str) -> tuple[str, float]:
    name, rest = split_name(text, "a=1")
    return name, parse_number(rest)


def _point(text: str) -> dict[str, Quantity]:
    return _once_each(map(_named_quantity, re.split(r";|,\s*(?=[^\W\d]\w*\s*=)", text)))


def _once_each(pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    found: dict[str, Value] = {}
    for name, value in pairs:
        if found.setdefault(name, value) != value:
            raise InputError(msg("{name} is given more than once.", name=name))
    return found


_SHARED = (
    option(
        "--bound",
        "limits",
        type=Parsed("column=x", Limit.parse),
        multiple=True,
        help=msg("A limit of a column's systematic error, like U=0.02, “U=2 mV” or U=0.1%."),
    ),
    EXCLUDE,
    option(
        "--significance",
        type=PROBABILITY,
        help=msg("Significance q of the tests; by default 0.01 for outliers and drift, else 0.05."),
    ),
    METHOD,
    NORMAL_QUANTILE,
)
_FITTING = (
    option(
        "--start",
        type=Parsed("name=x", _named_number),
        multiple=True,
        help=msg("The start value of an unknown, in its own unit, for a model that is not linear."),
    ),
    option("--weights", metavar="COLUMN", help=msg("The column that holds each row's weight.")),
    option(
        "--deviations",
        metavar="COLUMN",
        help=msg("The column of each row's standard deviation s; its weight is then 1/s²."),
    ),
)


def _model_options(callback: Callable[..., Any]) -> Any:
    """Adds what the three commands share. Its settings reach them as one `options` argument."""

    @functools.wraps(callback)
    def collect(
        *,
        significance: float | None,
        method: bounds.Method,
        normal_quantile: bool,
        monte_carlo: MonteCarlo | None,
        output: Output,
        **others: Any,
    ) -> Any:
        options = ModelOptions(
            confidence=output.confidence or 0.95,
            rounding=output.rounding,
            significance=significance,
            method=method,
            normal_quantile=normal_quantile,
            monte_carlo=monte_carlo,
        )
        return callback(options=options, output=output, **others)

    return with_options(_SHARED, monte_carlo_options(table_options(result_options(collect))))


def _fit_options(callback: Callable[..., Any]) -> Any:
    """Adds all that combined and joint share, and passes it as one `fit` argument."""

    @functools.wraps(callback)
    def collect(
        *,
        start: tuple[tuple[str, float], ...],
        weights: str | None,
        deviations: str | None,
        limits: tuple[Limit, ...],
        exclude: tuple[tuple[int, str], ...],
        options: ModelOptions,
        **others: Any,
    ) -> Any:
        fit = FitChoices(
            limits=limits,
            weighting=Weighting(weights, deviations),
            start=_once_each(start),
            excluded=dict(exclude),
            options=options,
        )
        return callback(fit=fit, **others)

    return with_options(_FITTING, _model_options(collect))


@command(
    "indirect",
    msg(
        "A result worked out by a formula from the columns of a file, from inputs, or from both. "
        "Separate several formulas by “;”. Write “P [mW] = U*I” to choose the unit."
    ),
    'indirect "R = U/I" readings.csv --bound U=0.02 --bound I=0.5%',
)
@click.argument("formula")
@click.argument("more", nargs=-1, metavar="[FILE]")
@option(
    "--input",
    "--const",
    "inputs",
    type=Parsed("name=x±d", parse_input),
    multiple=True,
    help=msg(
        "A finished result “E=100±2 V”; a standard uncertainty “E=100 u=0.5 dof=9”; a limit "
        "“E=100±2 uniform” (or triangular, arcsine); an exact value “g=9.81 m/s²”."
    ),
)
@option(
    "--group",
    "groups",
    type=Parsed("names", lambda text: tuple(name.strip() for name in re.split("[,;]", text))),
    multiple=True,
    help=msg("Inputs, or columns read by one instrument, whose errors add linearly: E,R."),
)
@option("--independent", is_flag=True, help=msg("The columns are separate series, not paired."))
@option("--paired", is_flag=True, help=msg("Pair the rows even if the columns differ in length."))
@option(
    "--reduction",
    is_flag=True,
    help=msg("Work out the formula for each row, and treat those values as repeated readings."),
)
@option("--second-order", is_flag=True, help=msg("Also give u with its second-order terms."))
@option(
    "--outliers",
    type=CRITERION,
    default="grubbs",
    help=msg("The criterion for outliers in each column: {choices}.", choices=CRITERIA),
)
@_model_options
def indirect(
    *,
    formula: str,
    more: tuple[str, ...],
    inputs: tuple[Input, ...],
    groups: tuple[tuple[str, ...], ...],
    independent: bool,
    paired: bool,
    reduction: bool,
    second_order: bool,
    outliers: Criterion,
    limits: tuple[Limit, ...],
    exclude: tuple[tuple[int, str], ...],
    options: ModelOptions,
    reading: TableOptions,
    output: Output,
) -> None:
    files = [text for text in more if "=" not in text or _is_file(text)]
    if len(files) > 1:
        raise InputError(msg("Give one file at most, and put each formula in quotes."))
    choices = IndirectChoices(
        formulas=(formula, *(text for text in more if text not in files)),
        inputs=inputs,
        limits=limits,
        paired=paired,
        excluded=dict(exclude),
        options=IndirectOptions(
            **vars(options),
            groups=groups,
            outliers=outliers,
            independent=independent,
            reduction=reduction,
            second_order=second_order,
        ),
    )
    output.deliver(*process_indirect(read_table(files[0], reading) if files else None, choices))


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # A long formula is too long for a file's name.
        return False


@command(
    "combined",
    msg(
        "Like quantities, found from measurements of their combinations. "
        "Each row of the file has an equation, such as R1 + R2, and its value."
    ),
    "combined resistors.csv --bound 0.02",
)
@click.argument("file")
@option("--equations", metavar="COLUMN", help=msg("The column of equations, by name or position."))
@option("--column", metavar="COLUMN", help=msg("The column of readings, by name or position."))
@_fit_options
def combined(
    *,
    file: str,
    equations: str | None,
    column: str | None,
    fit: FitChoices,
    reading: TableOptions,
    output: Output,
) -> None:
    choices = CombinedChoices(equations=equations, column=column, **vars(fit))
    output.deliver(*process_combined(read_table(file, reading), choices))


@command(
    "joint",
    msg(
        "Fit a relation between the columns of a file. "
        "The names in the formula that are neither columns nor constants are the unknowns."
    ),
    'joint "E = a*t + b*t^2" thermocouple.csv --bound E=0.005 --predict t=150',
)
@click.argument("formula")
@click.argument("file")
@option(
    "--const",
    "constants",
    type=Parsed("name=x", _named_quantity),
    multiple=True,
    help=msg("An exact constant of the formula, like R0=46 or “R0=0.1 kΩ”."),
)
@option(
    "--predict",
    type=Parsed("point", _point),
    multiple=True,
    help=msg("Find the remaining quantity from the curve, with a bound: t=30, E=2.5, “x=1; y=2”."),
)
@_fit_options
def joint(
    *,
    formula: str,
    file: str,
    constants: tuple[tuple[str, Quantity], ...],
    predict: tuple[dict[str, Quantity], ...],
    fit: FitChoices,
    reading: TableOptions,
    output: Output,
) -> None:
    choices = JointChoices(
        formula=formula, constants=_once_each(constants), predict=predict, **vars(fit)
    )
    output.deliver(*process_joint(read_table(file, reading), choices))
