"""Numbers shown to a decimal place, and rounded the same way wherever they appear."""

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

from processing.messages import Quantity
from processing.thermometry.thermometer import celsius

_HALF_UP = Context(prec=700, rounding=ROUND_HALF_UP)


@dataclass(frozen=True)
class _Fixed(Quantity):
    places: int = 0

    def split(self) -> tuple[str, int]:
        return f"{self.value:.{max(self.places, 0)}f}", 0


def rounded(value: float, places: int) -> float:
    """As by hand: 400.015 goes up, whichever side of it the nearest float lies."""
    return float(_HALF_UP.quantize(Decimal(f"{value:.13e}"), Decimal(1).scaleb(-places))) + 0.0


def to_place(value: float, unit: str, places: int) -> Quantity:
    """With its trailing zeros, which are significant."""
    return _Fixed(rounded(value, places), unit, digits=12, places=places)


def places_for(step: float, digits: int = 1) -> int:
    """The decimal places that show this many digits of `step`."""
    return digits - 1 - math.floor(math.log10(step))


def places_of_two_digits(value: float) -> int:
    """0.0996 is 0.10."""
    return places_for(float(f"{abs(value):.2g}"), 2)


def labelled(t: float) -> Quantity:
    """The temperature by which a point is named in a sentence."""
    return celsius(rounded(t, 2))
