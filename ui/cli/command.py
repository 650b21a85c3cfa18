"""Click commands and options whose help and usage errors are in the user's language."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import click

from processing.errors import InputError, choices_hint
from processing.messages import Message, about, flag, msg
from processing.option_types import OptionType
from processing.options import Option
from ui.locales import tr

Callback = TypeVar("Callback", bound=Callable[..., Any])


class _Option(click.Option):
    def __init__(self, *args: Any, explanation: Message, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.explanation = explanation


def option(*names: str, help: Message, **settings: Any) -> Callable[[Callback], Callback]:
    if isinstance(kind := settings.get("type"), OptionType):
        settings["type"] = Parsed(kind.metavar, kind.parse)
    return click.option(*names, cls=_Option, explanation=help, **settings)


def flag_of(row: Option) -> Callable[[Callback], Callback]:
    """It hands the text on as typed: the table reads it, as it reads a form's or a plan's."""
    assert row.help
    filled = {"default": row.default, "choices": [*row.type.choices], **row.help.values}
    settings: dict[str, Any] = {"is_flag": True}
    if row.type.control != "switch":
        count = 2 if row.followed_by else 1
        settings = {
            "metavar": " ".join([row.type.metavar] * count),
            "nargs": count,
            "multiple": row.type.gather is not None,
            "required": row.request is not None,
        }
    return option(
        flag(row.key), *row.aliases, row.key, help=replace(row.help, values=filled), **settings
    )


def with_options(options: Sequence[Callable[[Callback], Callback]], callback: Callback) -> Callback:
    """Help lists the options in the order given."""
    return functools.reduce(lambda inner, add: add(inner), reversed(options), callback)


def _show_help(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(context.get_help())
        context.exit()


class Command(click.Command):
    """Every command takes --lang and --debug; `main` acts on them before parsing."""

    def __init__(self, *args: Any, summary: Message, example: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.add_help_option = False
        self.summary = summary
        self.example = example
        self.params += [
            _Option(
                ["--lang"],
                metavar="CODE",
                expose_value=False,
                explanation=msg("Language: en, ru. By default the setting, else the system's."),
            ),
            _Option(
                ["--debug"],
                is_flag=True,
                expose_value=False,
                explanation=msg("Show the traceback of an error."),
            ),
            _Option(
                ["--help", "-h"],
                is_flag=True,
                is_eager=True,
                expose_value=False,
                callback=_show_help,
                explanation=msg("Show this help and exit."),
            ),
        ]

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        pieces = " ".join(self.collect_usage_pieces(ctx))
        formatter.write_usage(ctx.command_path, pieces, prefix=tr(msg("Usage")) + ": ")
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(tr(self.summary))
        if self.example:
            with formatter.section(tr(msg("Example"))):
                formatter.write(f"  metrobench {self.example}\n")
        if isinstance(self, click.Group):
            commands = {name: self.get_command(ctx, name) for name in self.list_commands(ctx)}
            with formatter.section(tr(msg("Commands"))):
                formatter.write_dl(
                    (name, tr(found.summary).split(". ")[0].rstrip(".") + ".")
                    for name, found in commands.items()
                    if isinstance(found, Command)
                )
        with formatter.section(tr(msg("Options"))):
            formatter.write_dl(
                (record[0], tr(parameter.explanation))
                for parameter in self.params
                if isinstance(parameter, _Option) and (record := parameter.get_help_record(ctx))
            )


class CommandGroup(Command, click.Group):
    """A command with subcommands of its own."""


def command(name: str, summary: Message, example: str = "") -> Callable[[Callback], Command]:
    return click.command(name, cls=Command, summary=summary, example=example)


class Parsed(click.ParamType[Any, Any]):
    """An option's value, read by a function that raises InputError."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            name = param.opts[0] if param else self.name
            raise InputError(about(name, error.message)) from error


def explain_usage(error: click.UsageError) -> Message:
    problem: Message
    if isinstance(error, click.NoSuchOption):
        known = [name for p in error.ctx.command.params for name in p.opts] if error.ctx else []
        hint = choices_hint(error.option_name, (name for name in known if name.startswith("--")))
        problem = msg("There is no option {name}. {hint}", name=error.option_name, hint=hint)
    elif isinstance(error, click.MissingParameter) and error.param:
        name = error.param.opts[0]
        name = name if name[0] == "-" else error.param.metavar or name
        problem = msg("{name} is missing.", name=name if name[0] == "-" else name.upper())
    elif isinstance(error, click.BadOptionUsage):
        problem = msg("{name} lacks its value, or takes none.", name=error.option_name)
    else:
        # Click tells of surplus arguments only in English, with the arguments in brackets.
        said = error.format_message()
        problem = msg(
            "The command line is not understood ({reason}). Put text with spaces in quotes.",
            reason=said.partition("(")[2].removesuffix(")") or said,
        )
    path = error.ctx.command_path if error.ctx else "metrobench"
    return msg("{problem} See “{command} --help”.", problem=problem, command=path)
