"""The commands that work on series of readings: direct, compare, factorial, and critical."""

import sys

import click

from daq.procedures.compare import CompareChoices, process_compare
from daq.procedures.direct import DirectChoices, process_direct
from daq.procedures.factorial import FactorialChoices, parse_factor, parse_point, process_factorial
from daq.procedures.limits import Amount, Limit
from daq.procedures.stated_accuracy import Accuracy
from daq.results.provenance import Provenance
from daq.tables import TableOptions, read_table, write_table
from processing import bounds
from processing.errors import InputError
from processing.experiments.compare import CompareOptions
from processing.experiments.design import MOST_REPLICATES, Factor, run_order
from processing.experiments.factorial import FactorialOptions
from processing.messages import msg
from processing.repeated.criteria import CRITERIA, Criterion
from processing.repeated.direct import DirectOptions
from processing.repeated.lookup import LAWS, look_up
from ui.cli.command import PROBABILITY, Parsed, command, option, whole_number
from ui.cli.direct_options import (
    AMOUNT,
    CRITERION,
    EXCLUDE,
    METHOD,
    accuracy_options,
    processing_options,
)
from ui.cli.output import Output, result_options
from ui.cli.table_options import table_options

_LIMIT = Parsed("x", Limit.parse)
_UNIT = option(
    "--unit", metavar="UNIT", help=msg("The unit of the readings; converts them if they have one.")
)
_SIGNIFICANCE = option(
    "--significance",
    type=PROBABILITY,
    default=0.05,
    help=msg("Significance q of the tests; 0.05 by default."),
)


@command(
    "direct",
    msg("The result of repeated readings of one quantity, from a file. “-” reads standard input."),
    "direct readings.csv --class 0.5 --range 150",
)
@click.argument("file")
@option("--column", metavar="NAME", help=msg("The column of readings, by name or position."))
@_UNIT
@option(
    "--bound",
    "limits",
    type=_LIMIT,
    multiple=True,
    help=msg("A limit of systematic error, like 0.002, “2 mV” or 0.1%. May be repeated."),
)
@accuracy_options
@option(
    "--correction-table",
    "corrections",
    metavar="FILE",
    help=msg("A table of readings and the corrections to add to them."),
)
@EXCLUDE
@option("--target", type=AMOUNT, help=msg("Say how many readings would reach this bound."))
@table_options
@result_options
@processing_options
def direct(
    *,
    file: str,
    column: str | None,
    unit: str | None,
    limits: tuple[Limit, ...],
    accuracy: Accuracy,
    corrections: str | None,
    exclude: tuple[tuple[int, str], ...],
    target: Amount | None,
    reading: TableOptions,
    options: DirectOptions,
    output: Output,
) -> None:
    table = read_table(file, reading)
    choices = DirectChoices(
        column=column,
        unit=unit,
        accuracy=accuracy,
        limits=limits,
        corrections=None if corrections is None else read_table(corrections),
        excluded=dict(exclude),
        target=target,
        options=options,
    )
    output.deliver(*process_direct(table, choices))


@command(
    "compare",
    msg("Compare series of one quantity, and join them if they agree. Each column is a series."),
    "compare series.csv --bound A=0.02 --bound B=0.05",
)
@click.argument("file")
@option(
    "--column",
    "columns",
    metavar="NAME",
    multiple=True,
    help=msg("A column to use; by default all that hold numbers. May be repeated."),
)
@option("--by", metavar="NAME", help=msg("The column that says which series a row belongs to."))
@option("--summary", is_flag=True, help=msg("Each row is a series: its mean, S and n."))
@_UNIT
@option(
    "--bound",
    "limits",
    type=_LIMIT,
    metavar="[COLUMN=]X",
    multiple=True,
    help=msg("A limit of error of one series, or of an instrument that read them all."),
)
@_SIGNIFICANCE
@option(
    "--outliers",
    type=CRITERION,
    default="none",
    help=msg("Reject outliers in each series first, by one of: {choices}.", choices=CRITERIA[:-1]),
)
@option("--ranks", is_flag=True, help=msg("Judge the means by ranks, not assuming a normal law."))
@METHOD
@table_options
@result_options
def compare(
    *,
    file: str,
    columns: tuple[str, ...],
    by: str | None,
    summary: bool,
    unit: str | None,
    limits: tuple[Limit, ...],
    significance: float,
    outliers: Criterion,
    ranks: bool,
    method: bounds.Method,
    reading: TableOptions,
    output: Output,
) -> None:
    options = CompareOptions(
        confidence=output.confidence or 0.95,
        significance=significance,
        outliers=outliers,
        ranks=ranks,
        method=method,
        rounding=output.rounding,
    )
    choices = CompareChoices(
        columns=columns, by=by, summary=summary, unit=unit, limits=limits, options=options
    )
    output.deliver(*process_compare(read_table(file, reading), choices))


@command(
    "factorial",
    msg(
        "Process a two-level full factorial experiment. Each row is an observation. "
        "With --levels in place of a file, prints the runs to make, in random order."
    ),
    "factorial amplifier.csv --response K",
)
@click.argument("file", required=False)
@option("--response", metavar="NAME", required=True, help=msg("The column that was measured."))
@option(
    "--factor",
    "factors",
    metavar="NAME",
    multiple=True,
    help=msg("A column that is a factor; by default all the others. May be repeated."),
)
@option(
    "--bound",
    "limits",
    type=_LIMIT,
    multiple=True,
    help=msg("A limit of systematic error of the response. May be repeated."),
)
@option(
    "--predict",
    type=Parsed("point", parse_point),
    multiple=True,
    help=msg("Predict the response at a point, like “R1=10; R2=550”. May be repeated."),
)
@_SIGNIFICANCE
@METHOD
@option(
    "--levels",
    type=Parsed("name=low..high", parse_factor),
    multiple=True,
    help=msg("A factor of a new plan, like R1=9..11. Repeat it for each factor."),
)
@option(
    "--replicates",
    type=whole_number(1, MOST_REPLICATES),
    default=2,
    help=msg("How many times a new plan makes each run; 2 by default."),
)
@option("--seed", type=whole_number(0), help=msg("Repeats the random order of a new plan."))
@table_options
@result_options
def factorial(
    *,
    file: str | None,
    response: str,
    factors: tuple[str, ...],
    limits: tuple[Limit, ...],
    predict: tuple[dict[str, float], ...],
    significance: float,
    method: bounds.Method,
    levels: tuple[Factor, ...],
    replicates: int,
    seed: int | None,
    reading: TableOptions,
    output: Output,
) -> None:
    if (file is None) != bool(levels):
        raise InputError(msg("Give either a file of observations or the --levels of a new plan."))
    if file is None:
        headings = [f"{f.name} ({f.unit})" if f.unit else f.name for f in levels]
        rows = [(*run, None) for run in run_order(levels, replicates, seed)]
        write_table(sys.stdout, [*headings, response], rows)
        return
    options = FactorialOptions(
        confidence=output.confidence or 0.95,
        significance=significance,
        predict=predict,
        method=method,
        rounding=output.rounding,
    )
    choices = FactorialChoices(response=response, factors=factors, limits=limits, options=options)
    output.deliver(*process_factorial(read_table(file, reading), choices))


@command(
    "critical",
    msg("Look up a critical value. NAME is one of: {choices}.", choices=list(LAWS)),
    "critical grubbs --n 20 --significance 0.01",
)
@click.argument("name")
@option("--n", "-n", type=whole_number(0), help=msg("The number of readings."))
@option("--dof", type=whole_number(0), help=msg("Degrees of freedom; for F, the numerator's."))
@option("--dof2", type=whole_number(0), help=msg("For F, the denominator's degrees of freedom."))
@option("--groups", type=whole_number(0), help=msg("For Cochran's test, the number of variances."))
@option(
    "--significance",
    "-q",
    type=PROBABILITY,
    help=msg("Significance q, or 1 − P; by default the one that the processing uses."),
)
@result_options
def critical(
    *,
    name: str,
    n: int | None,
    dof: int | None,
    dof2: int | None,
    groups: int | None,
    significance: float | None,
    output: Output,
) -> None:
    found = look_up(
        name.lower(),
        significance,
        confidence=output.confidence,
        n=n,
        dof=dof,
        dof2=dof2,
        groups=groups,
    )
    output.deliver(found, Provenance())
