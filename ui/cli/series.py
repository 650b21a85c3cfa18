"""The commands that work on series of readings: direct, compare, factorial, and critical."""

import sys

import click

from daq.procedures.compare import Compare
from daq.procedures.direct import Direct
from daq.procedures.factorial import Factorial, parse_factor
from daq.results.provenance import Provenance
from daq.tables import write_table
from processing.errors import InputError
from processing.experiments.design import MOST_REPLICATES, Factor, run_order
from processing.messages import msg
from processing.option_types import whole_number
from processing.options import build
from processing.record import RecordOptions
from processing.repeated.lookup import LAWS, LookupOptions, look_up
from ui.cli.command import Parsed, command, option
from ui.cli.output import Output, Typed, result_options
from ui.cli.procedures import procedure_command, procedure_options, process

direct = procedure_command(
    "direct",
    Direct,
    msg("The result of repeated readings of one quantity, from a file. “-” reads standard input."),
    "direct readings.csv --class 0.5 --range 150",
)
compare = procedure_command(
    "compare",
    Compare,
    msg("Compare series of one quantity, and join them if they agree. Each column is a series."),
    "compare series.csv --bound A=0.02 --bound B=0.05",
)


@command(
    "factorial",
    msg(
        "Process a two-level full factorial experiment. Each row is an observation. "
        "With --levels in place of a file, prints the runs to make, in random order."
    ),
    "factorial amplifier.csv --response K",
)
@click.argument("file", required=False)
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
@procedure_options(Factorial)
def factorial(
    file: str | None,
    levels: tuple[Factor, ...],
    replicates: int,
    seed: int | None,
    given: Typed,
    output: Output,
) -> None:
    if (file is None) != bool(levels):
        raise InputError(msg("Give either a file of observations or the --levels of a new plan."))
    if file is None:
        headings = [f"{f.name} ({f.unit})" if f.unit else f.name for f in levels]
        rows = [(*run, None) for run in run_order(levels, replicates, seed)]
        write_table(sys.stdout, [*headings, build(Factorial, given).response], rows)
    else:
        output.deliver(*process(Factorial, given, file))


@command(
    "critical",
    msg("Look up a critical value. NAME is one of: {choices}.", choices=list(LAWS)),
    "critical grubbs --n 20 --significance 0.01",
)
@click.argument("name")
@result_options(LookupOptions, RecordOptions)
def critical(name: str, given: Typed, output: Output) -> None:
    record, asked = build(RecordOptions, given), build(LookupOptions, given)
    confidence = record.confidence if "confidence" in given else None
    output.deliver(look_up(name.lower(), confidence=confidence, **vars(asked)), Provenance())
