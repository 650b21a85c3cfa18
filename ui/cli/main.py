"""The `metrobench` command: finds the subcommand, and turns failures into messages and statuses."""

import importlib
import sys
from collections.abc import Sequence

import click

from processing.errors import InputError, MetrobenchError, about_file, choices_hint
from processing.messages import Message, msg
from ui import locales
from ui.cli.command import Command, explain_usage, option
from ui.cli.streams import guarded_streams

# Each command is imported only when called: start-up time is most of a short job.
COMMANDS = {
    "run": "runs",
    "resume": "runs",
    "show": "runs",
    "samples": "samples",
    "export": "runs",
    "verify": "runs",
    "examples": "runs",
    "direct": "series",
    "compare": "series",
    "factorial": "series",
    "indirect": "models",
    "combined": "models",
    "joint": "models",
    "sensor": "thermometry",
    "calibrate": "thermometry",
    "instruments": "instruments",
    "probe": "instruments",
    "simulate": "instruments",
    "lesson": "lessons",
    "critical": "series",
    "laboratory": "laboratory",
    "window": "window",
    "menu": "window",
}


class _Commands(Command, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            hint = choices_hint(cmd_name, COMMANDS)
            raise InputError(msg("There is no command “{name}”. {hint}", name=cmd_name, hint=hint))
        module = importlib.import_module(f"ui.cli.{COMMANDS[cmd_name]}")
        found: click.Command = getattr(module, cmd_name)
        return found


@click.group(
    "metrobench",
    cls=_Commands,
    invoke_without_command=True,
    summary=msg(
        "Repeated readings from bench instruments, turned into a stated result. "
        "With no command, opens the window."
    ),
)
@option("--version", is_flag=True, help=msg("Show the version and exit."))
@click.pass_context
def _metrobench(context: click.Context, version: bool) -> None:
    if version:
        from importlib import metadata

        click.echo(f"metrobench {metadata.version('metrobench')}")
    elif context.invoked_subcommand is None:
        from ui.desktop.launch import launch

        context.exit(launch())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line. Returns 0 for a result, 1 for a failed run, 2 for bad input."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    status = 0
    try:
        with guarded_streams():
            locales.choose(_language_asked(arguments))
            status = _metrobench.main(
                arguments, "metrobench", standalone_mode=False, windows_expand_args=False
            )
    except click.UsageError as error:
        return _fail(explain_usage(error), 2)
    except (click.Abort, KeyboardInterrupt):
        return _fail(msg("Interrupted."), 130)
    except Exception as error:
        if "--debug" in arguments:
            raise
        if isinstance(error, MetrobenchError):
            return _fail(error.message, 2 if isinstance(error, InputError) else 1)
        if refusal := about_file(error):
            return _fail(refusal, 2)
        unexpected = msg(
            "An unexpected error occurred: {error}. Add --debug to see where, and report it.",
            error=f"{type(error).__name__}: {error}",
        )
        return _fail(unexpected, 1)
    return status if isinstance(status, int) else 0


def _language_asked(arguments: Sequence[str]) -> str | None:
    """Found ahead of parsing, so that help and usage errors are translated too."""
    for argument, following in zip(arguments, [*arguments[1:], None], strict=False):
        if argument == "--lang":
            return following
        if argument.startswith("--lang="):
            return argument.removeprefix("--lang=")
    return None


def _fail(message: Message, status: int) -> int:
    with guarded_streams():
        click.echo(locales.tr(msg("Error: {message}", message=message)), err=True)
    return status
