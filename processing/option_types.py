"""What an option's value can be: how its text is read, and which control suits it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias, TypeVar

from processing.errors import InputError, require_choice
from processing.messages import Text, msg
from processing.numerals import parse_number, plain_numeral

Control: TypeAlias = Literal[
    "text", "number", "switch", "choice", "column", "pairs", "whole", "file"
]
Value = TypeVar("Value")
_YES, _NO = (
    ("true", "t", "yes", "y", "on", "1", "1.0"),
    ("false", "f", "no", "n", "off", "0", "0.0"),
)


@dataclass(frozen=True)
class OptionType:
    """`choices` are offered by their labels; for a text or a number they are only suggestions.

    With `gather`, the option may be repeated, and that makes one value of them all. A form parts
    the values by semicolons, except in the control `whole`, where they belong to the value.
    """

    parse: Callable[[str], Any]
    metavar: str = "TEXT"
    control: Control = "text"
    choices: Mapping[Any, Text] = field(default_factory=dict, hash=False)
    gather: Callable[[Iterable[Any]], Any] | None = None

    def read(self, given: object) -> Any:
        """From what was typed, or from a value of TOML or Python."""
        if self.control == "pairs" and isinstance(given, list | tuple):
            return tuple(tuple(parse_number(str(cell)) for cell in pair) for pair in given)
        if self.gather is None:
            return self.parse(str(given))
        items = given if isinstance(given, list | tuple) else [given]
        return self.gather(self.parse(str(item)) for item in items)

    def repeated(self, gather: Callable[[Iterable[Any]], Any] = tuple) -> "OptionType":
        return replace(self, gather=gather)

    def suggesting(self, values: Iterable[Any]) -> "OptionType":
        return replace(self, choices={value: value for value in values})


def once_each(pairs: Iterable[tuple[Any, Value]]) -> dict[Any, Value]:
    found: dict[Any, Value] = {}
    for name, value in pairs:
        if found.setdefault(name, value) != value:
            raise InputError(msg("{name} is given more than once.", name=name))
    return found


def whole_number(least: int, most: int = 10**15) -> OptionType:
    def parse(text: str) -> int:
        number = float(plain_numeral(text) or "nan")
        if not number.is_integer():
            raise InputError(msg("A whole number is needed here."))
        if not least <= number <= most:
            raise InputError(
                msg("A whole number from {least} to {most} is needed.", least=least, most=most)
            )
        return int(text) if text.isdecimal() else int(number)

    return OptionType(parse, "N", "number")


def one_of(
    choices: Mapping[Any, Text] | Sequence[str], spellings: Mapping[str, str] | None = None
) -> OptionType:
    """`spellings` are other names of the choices, in lower case."""
    labels = choices if isinstance(choices, Mapping) else {name: name for name in choices}

    def parse(text: str) -> str:
        name = (spellings or {}).get(text.lower(), text.lower())
        return require_choice(name if name in labels else text, labels)

    return OptionType(parse, "NAME", "choice", labels)


def _switch(text: str) -> bool:
    if text.lower() not in (*_YES, *_NO):
        raise InputError(msg("Write true or false here."))
    return text.lower() in _YES


def _probability(text: str) -> float:
    if not 0 < (number := parse_number(text)) < 1:
        raise InputError(msg("A probability lies between 0 and 1: write 0.95 for 95 %."))
    return number


def require_significance(q: float) -> float:
    if not 1e-12 <= q < 0.5:
        raise InputError(
            msg("A significance level is a small probability under 0.5, such as 0.01 or 0.05.")
        )
    return q


TEXT = OptionType(str)
SWITCH = OptionType(_switch, control="switch")
COLUMN = OptionType(str, "COLUMN", "column")
NUMBER = OptionType(parse_number, "X", "number")
PROBABILITY = OptionType(_probability, "P", "number")
SIGNIFICANCE = OptionType(lambda text: require_significance(parse_number(text)), "Q", "number")
