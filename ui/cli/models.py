"""The commands that work through an equation: indirect, combined and joint."""

from pathlib import Path

import click

from daq.procedures.combined import Combined
from daq.procedures.indirect import Indirect
from daq.procedures.joint import Joint
from processing.errors import InputError
from processing.messages import msg
from ui.cli.command import command
from ui.cli.output import Output, Typed
from ui.cli.procedures import procedure_command, procedure_options, process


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
@procedure_options(Indirect)
def indirect(formula: str, more: tuple[str, ...], given: Typed, output: Output) -> None:
    files = [text for text in more if "=" not in text or _is_file(text)]
    if len(files) > 1:
        raise InputError(msg("Give one file at most, and put each formula in quotes."))
    given["formula"] = [formula, *(text for text in more if text not in files)]
    output.deliver(*process(Indirect, given, files[0] if files else None))


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # A long formula is too long for a file's name.
        return False


combined = procedure_command(
    "combined",
    Combined,
    msg(
        "Like quantities, found from measurements of their combinations. "
        "Each row of the file has an equation, such as R1 + R2, and its value."
    ),
    "combined resistors.csv --bound 0.02",
)
joint = procedure_command(
    "joint",
    Joint,
    msg(
        "Fit a relation between the columns of a file. "
        "The names in the formula that are neither columns nor constants are the unknowns."
    ),
    'joint "E = a*t + b*t^2" thermocouple.csv --bound E=0.005 --predict t=150',
    "formula",
)
