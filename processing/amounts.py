"""A number as the user types it, with or without a unit."""

import re
from typing import NamedTuple, Self

from processing import units
from processing.errors import InputError
from processing.messages import Message, Quantity, msg
from processing.numerals import parse_number
from processing.option_types import OptionType

_NUMBER_AND_REST = re.compile(r"(.*?\d[.,]?)\s*((?![eеEЕ][-+−]?\d)[^\d\s.,].*)?", re.DOTALL)
_LIMITS_AND_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,][^\d]*)")


class Amount(NamedTuple):
    """A number as typed, with its unit if it had one."""

    value: float
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        match = _NUMBER_AND_REST.fullmatch(text.strip())
        unit = units.canonical_unit(match[2]) if match and match[2] else None
        return cls(parse_number(match[1]), unit) if match and unit else cls(parse_number(text))

    def to(self, unit: str) -> float:
        """As a difference in `unit`. A bare number is in that unit already."""
        if self.unit and not unit:
            raise InputError(no_unit(Quantity(self.value, self.unit)))
        return units.convert(self.value, self.unit or unit, unit, difference=True)

    def on_scale(self, unit: str) -> float:
        """As a reading in `unit`, where 300 K is 26.85 °C. It has the digits that were typed."""
        if not (self.unit and unit):
            return self.to(unit)
        return float(f"{units.convert(self.value, self.unit, unit):.13g}")


def split_unit(text: str) -> tuple[str, str]:
    """`-50..150 °C` gives `-50..150` and `°C`. With no known unit at its end, the text is whole."""
    match = _LIMITS_AND_UNIT.fullmatch(text.strip())
    unit = units.canonical_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (text, "")


def no_unit(amount: Quantity) -> Message:
    return msg(
        "The readings have no unit, so {amount} cannot be applied to them. "
        "Name their unit, or give a bare number.",
        amount=amount,
    )


AMOUNT = OptionType(Amount.parse, "X")
