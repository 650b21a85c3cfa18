"""TOML files that people edit (profiles, plans, lessons), checked with errors that name the key."""

import math
import tomllib
import types
import typing
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pydantic
from pydantic_core import ErrorDetails

from processing.code_pages import encoding_of
from processing.errors import InputError, cannot_read, choices_hint, unknown_choice
from processing.messages import Message, Text, about, msg
from processing.numerals import parse_number, plain_numeral

MAX_BYTES = 1_000_000
_TINY, _HUGE = 1e-30, 1e30


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise InputError(msg("A number is needed here."))
    return parse_number(value) if isinstance(value, str) else value


# A number in a document; "0,95" in quotes is one too.
Number = Annotated[float, pydantic.BeforeValidator(_number)]
Positive = Annotated[Number, pydantic.Field(gt=0)]
NonNegative = Annotated[Number, pydantic.Field(ge=0)]


class Section(pydantic.BaseModel):
    """A table of a document. Unknown keys are errors; validators raise InputError."""

    model_config = pydantic.ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True
    )


SectionT = TypeVar("SectionT", bound=Section)


class DocumentError(InputError):
    """Mistakes by dotted key, so that a form can show each beside its field."""

    def __init__(self, source: Text, mistakes: Mapping[str, Message]) -> None:
        lines = [
            msg("{source}: {key}: {problem}", source=source, key=key, problem=problem)
            if key
            else about(source, problem)
            for key, problem in mistakes.items()
        ]
        message = lines[0]
        for line in lines[1:10]:
            message = Message("{before}\n{line}", {"before": message, "line": line})
        super().__init__(message)
        self.mistakes = dict(mistakes)


def read_text(path: Path) -> str:
    """The text of a document, however Notepad saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise cannot_read(str(path), error) from error
    if len(data) > MAX_BYTES:
        raise InputError(msg("{path} is over 1 MB, too large for a settings file.", path=str(path)))
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        raise InputError(
            msg(
                "{path}, line {line}: the text is not UTF-8. Save the file with UTF-8 encoding.",
                path=str(path),
                line=data.count(b"\n", 0, error.start) + 1,
            )
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_toml(text: str, source: Text) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            msg(
                "{source} is not valid TOML: {reason}. Put text and non-Latin names in quotes, "
                "Windows paths in single quotes, and write numbers with a decimal point.",
                source=source,
                reason=str(error),
            )
        ) from error


def check_format(data: Mapping[str, Any], newest: int, source: Text) -> None:
    """Refuse a document whose `format` key says that a later release wrote it."""
    version = data.get("format", 1)
    if isinstance(version, int) and version > newest:
        raise InputError(newer_format(source, version, newest))


def newer_format(source: Text, version: int, newest: int) -> Message:
    return msg(
        "{source} was written by a newer Metrobench (format {version}; this one reads up to "
        "{newest}). It was left untouched. Update Metrobench to open it.",
        source=source,
        version=version,
        newest=newest,
    )


def validate(model: type[SectionT], data: Mapping[str, Any], source: Text) -> SectionT:
    try:
        return model.model_validate(data)
    except pydantic.ValidationError as error:
        # A misspelt key also makes the right one missing: the misspelling comes first.
        problems = sorted(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        mistakes = {".".join(map(str, found["loc"])): _explain(model, found) for found in problems}
        raise DocumentError(source, mistakes) from error


@contextmanager
def blaming_extremes(texts: Mapping[str, str]) -> Iterator[None]:
    """Where arithmetic breaks down, names the number beyond all reason in these documents.

    Such a number is not refused beforehand, since a stored plan may hold one that does no harm.
    """
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        extremes = [
            (abs(math.log10(size)), source, key, size)
            for source, text in texts.items()
            for key, size in _sizes(parse_toml(text, source))
            if size and not _TINY < size < _HUGE
        ]
        if not extremes:
            raise
        _, source, key, size = max(extremes)
        small = msg("This number is too small to calculate with. Check its exponent.")
        large = msg("This number is too large to calculate with. Check its exponent.")
        raise DocumentError(source, {key: small if size < 1 else large}) from error


def _sizes(value: object, *keys: object) -> Iterator[tuple[str, float]]:
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _sizes(part, *keys, key)
    elif numeral := plain_numeral(str(value)):
        yield ".".join(map(str, keys)), abs(float(numeral))


def _explain(model: type[Section], problem: ErrorDetails) -> Message:
    kind, context, location = problem["type"], problem.get("ctx", {}), problem["loc"]
    if isinstance(cause := context.get("error"), InputError):
        return cause.message
    if kind == "extra_forbidden":
        keys = [key for found in _types_at(model, location[:-1]) for key in _fields(found)]
        return msg("Unknown key. {hint}", hint=choices_hint(str(location[-1]), keys))
    if kind == "literal_error":
        given = str(problem["input"])
        known = [str(v) for found in _types_at(model, location) for v in typing.get_args(found)]
        if given in known:
            return msg("Write it without quotes.")
        return unknown_choice(given, known)
    if kind == "missing":
        return msg("This key is missing; add it.")
    limits = {
        "gt": msg("It must be above {limit}.", limit=context.get("gt")),
        "ge": msg("It must be at least {limit}.", limit=context.get("ge")),
        "lt": msg("It must be below {limit}.", limit=context.get("lt")),
        "le": msg("It must be at most {limit}.", limit=context.get("le")),
        "min_length": msg("It must not be empty or this short."),
    }
    types_needed = {
        "int": msg("A whole number is needed here."),
        "float": msg("A number is needed here."),
        "finite": msg("A number is needed here."),
        "string": msg("Text in quotes is needed here."),
        "bool": msg("Write true or false here."),
        "list": msg("A list in square brackets is needed here."),
        "tuple": msg("A list in square brackets is needed here."),
        "dict": msg("A table of keys is needed here."),
        "model": msg("A table of keys is needed here."),
    }
    found = next((limits[key] for key in limits if key in context), None)
    return found or types_needed.get(kind.split("_")[0], Message(problem["msg"]))


def _fields(annotation: Any) -> dict[str, Any]:
    fields = getattr(annotation, "model_fields", {})
    return {field.alias or name: field.annotation for name, field in fields.items()}


def _types_at(annotation: Any, location: Sequence[int | str]) -> Iterator[Any]:
    """The types that the schema allows at a location."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType, Annotated):
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _types_at(argument, location)
    elif not location:
        yield annotation
    elif origin in (dict, list, tuple):
        yield from _types_at(arguments[1 if origin is dict else 0], location[1:])
    elif location[0] in _fields(annotation):
        yield from _types_at(_fields(annotation)[str(location[0])], location[1:])
