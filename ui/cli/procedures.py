"""A procedure as a command: its flags come from its table of options."""

from collections.abc import Callable
from typing import Any

import click

from daq.procedures.procedure import Procedure, reading_options
from daq.results.provenance import Processed
from daq.tables import TableOptions, read_table
from processing.messages import Message
from processing.options import build
from ui.cli.command import Command, command, with_options
from ui.cli.output import Callback, Output, Typed, result_options


def procedure_options(procedure: type[Procedure]) -> Callable[[Callback], Any]:
    return result_options(procedure, TableOptions)


def process(procedure: type[Procedure], given: Typed, file: str | None) -> Processed:
    """The options are checked before the file is read, which may take long."""
    chosen, reading = build(procedure, given), reading_options(given)
    return chosen.process(None if file is None else read_table(file, reading))


def procedure_command(
    name: str, procedure: type[Procedure], summary: Message, example: str, *leading: str
) -> Command:
    """`metrobench NAME [LEADING…] FILE [OPTIONS]`, where `leading` are keys of its options."""

    @procedure_options(procedure)
    def run(file: str, given: Typed, output: Output, **arguments: str) -> None:
        output.deliver(*process(procedure, given | arguments, file))

    arguments = [click.argument(key) for key in (*leading, "file")]
    return command(name, summary, example)(with_options(arguments, run))
