"""Click commands and options whose help and usage errors are in the user's language."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from processing.errors import InputError, choices_hint, unknown_choice
from processing.messages import Message, msg
from processing.numerals import parse_number, plain_numeral
from ui.locales import tr

Callback = TypeVar("Callback", bound=Callable[..., Any])


class _Option(click.Option):
    def __init__(self, *args: Any, explanation: Message, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.explanation = explanation


def option(*names: str, help: Message, **settings: Any) -> Callable[[Callback], Callback]:
    return click.option(*names, cls=_Option, explanation=help, **settings)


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
            raise InputError(
                msg("{source}: {problem}", source=name, problem=error.message)
            ) from error


def whole_number(least: int, most: int = 10**15) -> Parsed:
    def parse(text: str) -> int:
        number = float(plain_numeral(text) or "nan")
        if not number.is_integer() or not least <= number <= most:
            raise InputError(
                msg("A whole number from {least} to {most} is needed.", least=least, most=most)
            )
        return int(number)

    return Parsed("n", parse)


def one_of(*choices: str) -> Parsed:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise InputError(unknown_choice(text, choices))
        return text.lower()

    return Parsed("name", parse)


def _probability(text: str) -> float:
    number = parse_number(text)
    if not 0 < number < 1:
        raise InputError(msg("A probability lies between 0 and 1: write 0.95 for 95 %."))
    return number


NUMBER = Parsed("x", parse_number)
PROBABILITY = Parsed("p", _probability)


def explain_usage(error: click.UsageError) -> Message:
    problem: Message
    if isinstance(error, click.NoSuchOption):
        known = [name for p in error.ctx.command.params for name in p.opts] if error.ctx else []
        hint = choices_hint(error.option_name, (name for name in known if name.startswith("--")))
        problem = msg("There is no option {name}. {hint}", name=error.option_name, hint=hint)
    elif isinstance(error, click.MissingParameter) and error.param:
        name = error.param.metavar or error.param.opts[0]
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
