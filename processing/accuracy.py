"""Every way of stating an instrument's accuracy, as a limit of error: GOST 8.401, data sheets.

An instrument's basic limit is one component, however many terms it has. Additional errors are
further components.
"""

import math
import re
from dataclasses import dataclass
from typing import Literal, Self

from processing.errors import InputError
from processing.messages import Quantity, Text, msg
from processing.numerals import parse_number, plain_numeral
from processing.series import Component

PERCENT = 1e-2
PPM = 1e-6
_LOWEST_CLASS = 60
_BETWEEN_LIMITS = re.compile(r"\.{2,3}|[…:;÷]|(?<=\d)\s*[-–—](?=\s*[\d+])")


@dataclass(frozen=True)
class Span:
    """The limits of a measuring range."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not -math.inf < self.low < self.high < math.inf:
            raise InputError(msg("A range runs from a lower limit to a higher one: 0..150."))

    @classmethod
    def parse(cls, text: str) -> Self:
        """`150` (from zero), `-50..150` or `±10`."""
        text = text.strip().replace("+-", "±")
        parts = [text[1:]] if text.startswith("±") else _BETWEEN_LIMITS.split(text)
        if len(parts) > 2 or not all(plain_numeral(part) for part in parts):
            raise InputError(
                msg("“{text}” is not a range. Write it like 150, -50..150 or ±10.", text=text)
            )
        limits = [parse_number(part) for part in parts]
        if len(limits) == 2:
            return cls(*limits)
        return cls(-limits[0], limits[0]) if text.startswith("±") else cls(*sorted((0, limits[0])))

    @property
    def end(self) -> float:
        """Xk, the larger modulus of the two limits."""
        return max(abs(self.low), abs(self.high))

    def fiducial_value(self, unit: str = "") -> float:
        """XN of GOST 8.401: the span if zero is inside it or conventional (°C), else Xk."""
        return self.high - self.low if self.low < 0 < self.high or _is_celsius(unit) else self.end


def _is_celsius(unit: str) -> bool:
    return unit in {"°C", "°С", "℃"}


@dataclass(frozen=True)
class AccuracyClass:
    """A class of GOST 8.401. `c` and `d` are in per cent; only the c/d kind has `d`."""

    kind: Literal["fiducial", "relative", "two-term"]
    c: float
    d: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Self:
        """`0.5`, `(0.5)` for a number in a circle, or `0.05/0.02`."""
        text = text.strip()
        circled = text.startswith("(") and text.endswith(")")
        parts = [text[1:-1]] if circled else text.split("/")
        figures = [float(plain_numeral(part) or 0) for part in parts]
        if len(figures) > 2 or not all(0 < figure <= _LOWEST_CLASS for figure in figures):
            raise InputError(
                msg(
                    "“{text}” is not an accuracy class. Write it like 0.5, like (0.5) for a "
                    "number in a circle, or like 0.05/0.02.",
                    text=text,
                )
            )
        if len(figures) == 1:
            return cls("relative" if circled else "fiducial", figures[0])
        if figures[0] < figures[1]:
            raise InputError(
                msg("In a class c/d, c is not less than d. Check “{text}”.", text=text)
            )
        return cls("two-term", *figures)

    def component(
        self,
        span: Span | None = None,
        unit: str = "",
        *,
        fiducial_value: float | None = None,
        instrument: str = "",
    ) -> Component:
        """The basic limit on this range. `fiducial_value` is XN where the instrument names one."""
        if self.kind == "relative":
            name = msg("Class {c} in a circle", c=self.c)
            return Component(name, 0.0, self.c * PERCENT, instrument)
        if self.kind == "fiducial" and fiducial_value is not None:
            return self._fiducial(fiducial_value, unit, instrument, confirmed=True)
        if span is None:
            raise InputError(msg("This accuracy class needs the range of the instrument."))
        if self.kind == "fiducial":
            # The rule for a range that does not reach zero was not seen in the standard's text.
            confirmed = span.low <= 0 <= span.high
            return self._fiducial(span.fiducial_value(unit), unit, instrument, confirmed)
        name = msg("Class {c}/{d}, range {end}", c=self.c, d=self.d, end=Quantity(span.end, unit))
        part, relative = self.d * PERCENT, (self.c - self.d) * PERCENT
        return Component(name, part * span.end, relative, instrument, True, (part, span.end))

    def _fiducial(self, value: float, unit: str, instrument: str, confirmed: bool) -> Component:
        name = msg("Class {c} of {fiducial}", c=self.c, fiducial=Quantity(value, unit))
        return Component(
            name, self.c * value / 100, 0.0, instrument, confirmed, (self.c / 100, value)
        )


def accuracy_class(
    text: str, span: Span | float | None = None, unit: str = "", *, instrument: str = ""
) -> Component:
    """The limit of a class as written on the dial. A bare number is a range from zero."""
    if isinstance(span, int | float):
        span = Span(0, span)
    return AccuracyClass.parse(text).component(span, unit, instrument=instrument)


def data_sheet(
    name: Text,
    *,
    of_reading: float = 0.0,
    of_range: float = 0.0,
    range_in_use: float = 0.0,
    counts: float = 0.0,
    resolution: float = 0.0,
    constant: float = 0.0,
    instrument: str = "",
    confirmed: bool = True,
) -> Component:
    """Of reading + of range + counts + a constant. Parts are fractions: `0.0035 * PERCENT`."""
    if min(of_reading, of_range, range_in_use, counts, resolution, constant) < 0:
        raise InputError(msg("{name}: a limit of error cannot be negative.", name=name))
    if (of_range and not range_in_use) or (counts and not resolution):
        raise InputError(msg("{name}: this limit needs the range and its resolution.", name=name))
    fixed = of_range * range_in_use + counts * resolution + constant
    return Component(name, fixed, of_reading, instrument, confirmed, (of_range, range_in_use))


def half_division(division: float, *, instrument: str = "") -> Component:
    """An analogue scale with no class."""
    return Component(msg("Half a scale division"), division / 2, instrument=instrument)


def one_count(resolution: float, *, instrument: str = "") -> Component:
    """A digital display with no class."""
    return Component(msg("One count of the display"), resolution, instrument=instrument)


def vernier(step: float, *, instrument: str = "") -> Component:
    """A vernier scale with no class."""
    return Component(msg("Step of the vernier"), step, instrument=instrument)


def temperature_error(
    per_degree: Component, ambient: float, rated: tuple[float, float]
) -> Component:
    """The additional error for each degree by which the room lies outside the rated band."""
    degrees = max(rated[0] - ambient, ambient - rated[1], 0.0)
    return Component(
        msg("Ambient temperature {ambient}", ambient=Quantity(ambient, "°C")),
        per_degree.constant * degrees,
        per_degree.relative * degrees,
        per_degree.instrument,
        per_degree.confirmed,
    )


def leads(resistance: float, *, instrument: str = "") -> Component:
    """Two-wire leads whose resistance was not nulled."""
    return Component(msg("Resistance of the leads"), resistance, instrument=instrument)


def loading(source: float, meter: float, *, instrument: str = "") -> Component:
    """A voltmeter of input resistance `meter` reads low by source/meter of its reading."""
    if source < 0 or meter <= 0:
        raise InputError(msg("The resistances of the source and the meter must be positive."))
    return Component(msg("Loading of the source"), 0.0, source / meter, instrument)
