"""Text for people, kept as data until a view knows the reader's language."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeAlias, runtime_checkable

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MAX_DIGITS = 15
_PLACEHOLDER = re.compile(r"\{(@?\w+)\}")
_UNIT_WORD = re.compile(r"°?[A-Za-zµΩ]+")


@dataclass(frozen=True)
class Quantity:
    """A number to show, with its unit.

    It keeps `digits` significant digits. With `scatter` it also reaches that figure's third
    digit, so that a mean of 10.000012 beside S = 0.000003 is not shown as 10.
    """

    value: float
    unit: str = ""
    digits: int = 5
    scatter: float | None = None

    def split(self) -> tuple[str, int]:
        """The mantissa, with a decimal point, and the power of ten (0 when none is needed)."""
        if not math.isfinite(self.value):
            return ("—" if math.isnan(self.value) else "∞" if self.value > 0 else "-∞"), 0
        digits = self.digits
        if self.scatter and self.value and math.isfinite(self.scatter):
            digits = max(digits, _decade(self.value) - _decade(self.scatter) + 3)
        digits = min(digits, _MAX_DIGITS)
        mantissa, _, power = f"{self.value + 0.0:.{digits - 1}e}".partition("e")
        exponent = int(power)
        if -4 <= exponent < max(digits, 7):
            mantissa, exponent = f"{self.value + 0.0:.{max(digits - 1 - exponent, 0)}f}", 0
        return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa), exponent


def _decade(value: float) -> int:
    return math.floor(math.log10(abs(value)))


@dataclass(frozen=True)
class Message:
    """An English template with `{name}` placeholders, and the values that fill them.

    `{@key}` stands for an option: its flag, unless a view has put its own words there.
    """

    template: str
    values: Mapping[str, "Text"] = field(default_factory=dict, hash=False)
    context: str = ""

    def __str__(self) -> str:
        return ENGLISH.text(self)


@runtime_checkable
class Recorded(Protocol):
    """A result, which words its own record."""

    def record(self, language: "Language") -> str: ...


# A str is the user's own text and is never translated; a sequence is shown as a list.
Text: TypeAlias = "Message | Quantity | Recorded | str | int | float | Sequence[Text] | None"


def msg(template: str, /, **values: Text) -> Message:
    """A translatable message. The template must be a literal, for the catalogue to find it."""
    return Message(template, values)


def msg_in(context: str, template: str, /, **values: Text) -> Message:
    """A message whose English is ambiguous: the range of a meter, the range of a sample."""
    return Message(template, values, context)


def about(name: Text, text: Text) -> Message:
    return msg("{source}: {problem}", source=name, problem=text)


def once(messages: Iterable[Message]) -> tuple[Message, ...]:
    kept: list[Message] = []
    for message in messages:
        if message not in kept:
            kept.append(message)
    return tuple(kept)


def distinct(messages: Iterable[Message]) -> tuple[Message, ...]:
    """As `once`, but messages that read alike count as one even if their values differ."""
    return tuple({str(message): message for message in messages}.values())


def option_name(key: str) -> Message:
    return Message("{@" + key + "}")


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def options_in(text: Text) -> list[str]:
    """The keys of the options that a text names, in order."""
    if isinstance(text, list | tuple):
        return [key for part in text for key in options_in(part)]
    if not isinstance(text, Message):
        return []
    slots = _PLACEHOLDER.findall(text.template)
    found = ([slot[1:]] if slot[0] == "@" else options_in(text.values.get(slot)) for slot in slots)
    return [key for keys in found for key in keys]


def reworded(message: Message, names: Mapping[str, Text]) -> Message:
    """With a view's own names, by key, for the options in it."""

    def within(text: Text) -> Text:
        if isinstance(text, list | tuple):
            return [within(part) for part in text]
        return reworded(text, names) if isinstance(text, Message) else text

    named = {f"@{key}": names[key] for key in options_in(message) if key in names}
    values = {slot: within(value) for slot, value in message.values.items()}
    return replace(message, values=values | named) if named else message


def unit_text(symbol: str) -> Message:
    """A unit symbol on its own, to be written as the reader's language writes it."""
    return Message(symbol, context="unit symbol")


_DECIMAL_SEPARATOR = msg_in("decimal separator", ".")
_UNITS = {
    unit.template: unit
    for unit in (
        *(msg_in("unit", "V"), msg_in("unit", "A"), msg_in("unit", "Ω"), msg_in("unit", "W")),
        *(msg_in("unit", "F"), msg_in("unit", "H"), msg_in("unit", "S"), msg_in("unit", "C")),
        *(msg_in("unit", "Hz"), msg_in("unit", "s"), msg_in("unit", "min"), msg_in("unit", "h")),
        *(msg_in("unit", "m"), msg_in("unit", "g"), msg_in("unit", "N"), msg_in("unit", "Pa")),
        *(msg_in("unit", "J"), msg_in("unit", "K"), msg_in("unit", "T"), msg_in("unit", "rad")),
        *(msg_in("unit", "rpm"), msg_in("unit", "rev")),
    )
}
_PREFIXES = {
    prefix.template: prefix
    for prefix in (
        *(msg_in("prefix", "p"), msg_in("prefix", "n"), msg_in("prefix", "µ")),
        *(msg_in("prefix", "m"), msg_in("prefix", "c"), msg_in("prefix", "k")),
        *(msg_in("prefix", "M"), msg_in("prefix", "G")),
    )
}


@dataclass(frozen=True)
class Language:
    """Renders messages, numbers and units. `catalogue` maps (context, template) to a template."""

    code: str = "en"
    catalogue: Mapping[tuple[str, str], str] = field(default_factory=dict, hash=False)

    @property
    def decimal_separator(self) -> str:
        return self.template(_DECIMAL_SEPARATOR)

    def template(self, message: Message) -> str:
        """The translated template, with its placeholders still in it."""
        return self.catalogue.get((message.context, message.template), message.template)

    def text(self, item: Text) -> str:
        match item:
            case None:
                return ""
            case str():
                return item
            case Message(context="unit symbol"):
                return self.unit(item.template)
            case Message(values=values):
                return _PLACEHOLDER.sub(lambda at: self._slot(at[1], values), self.template(item))
            case Quantity():
                mantissa, exponent = item.split()
                number = self.decimal(mantissa) + power_of_ten(exponent)
                return f"{number} {self.unit(item.unit)}".rstrip()
            case int():
                return str(item)
            case Sequence():
                parts = [self.text(part) for part in item]
                numeric = any(isinstance(part, float | Quantity) for part in item)
                return ("; " if numeric and self.decimal_separator == "," else ", ").join(parts)
            case float():
                return self.text(Quantity(item, digits=6))
            case Recorded():
                return item.record(self)
        return self.text(float(item))

    def _slot(self, name: str, values: Mapping[str, Text]) -> str:
        if name in values:
            return self.text(values[name])
        return flag(name[1:]) if name[0] == "@" else f"{{{name}}}"

    def decimal(self, number: str) -> str:
        return number.replace(".", self.decimal_separator)

    def unit(self, symbol: str) -> str:
        return _UNIT_WORD.sub(lambda word: self._unit_word(word[0]), symbol)

    def _unit_word(self, word: str) -> str:
        if word in _UNITS:
            return self.template(_UNITS[word])
        if word[0] in _PREFIXES and word[1:] in _UNITS:
            return self.template(_PREFIXES[word[0]]) + self.template(_UNITS[word[1:]])
        return word


def power_of_ten(exponent: int) -> str:
    return "·10" + str(exponent).translate(SUPERSCRIPTS) if exponent else ""


ENGLISH = Language()
