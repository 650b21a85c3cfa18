"""Every way of stating an instrument's accuracy, as a limit of error: GOST 8.401, data sheets.

An instrument's basic limit is one component, however many terms it has. Additional errors are
further components.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal, Self

from processing.amounts import Amount
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg
from processing.numerals import parse_number, plain_numeral
from processing.series import Component

PERCENT = 1e-2
PPM = 1e-6
SHARES = {"%": PERCENT, "ppm": PPM}
_LOWEST_CLASS = 60
_PLUS = re.compile(r"(?<!\d[eE])\+")
_TERM = re.compile(
    r"(.*?)\s*(?:(?P<range>range|предела)|(?P<counts>counts?|емр)|(?P<x>[*·]?\s*x)|reading|)",
    re.IGNORECASE,
)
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


@dataclass(frozen=True, kw_only=True)
class Specification:
    """A limit of error in `unit`, as a flag, a plan or a profile states it.

    It is a class, or else a data sheet's terms, whose parts are fractions: `0.0035 * PERCENT`.
    With `at_least`, the limit is the greater of that and the terms.
    """

    unit: str = ""
    accuracy_class: AccuracyClass | None = None
    of_reading: float = 0.0
    of_range: float = 0.0
    counts: float = 0.0
    constant: float = 0.0
    at_least: float = 0.0
    confirmed: bool = True

    def __bool__(self) -> bool:
        terms = (self.of_reading, self.of_range, self.counts, self.constant, self.at_least)
        return bool(self.accuracy_class) or any(terms)

    @classmethod
    def parse(cls, text: str, unit: str) -> Self:
        """`0.05% + 0.01% range + 2 counts + 5 µV`, or a passport's `0.002*x + 0.1`."""
        of_reading = of_range = counts = constant = 0.0
        for written in _PLUS.split(text.strip().removeprefix("±").removeprefix("+-").strip("()")):
            term = _TERM.fullmatch(written.strip())
            try:
                amount = Amount.parse(term[1] if term else written)
            except InputError:
                amount = Amount(-1)
            share = SHARES.get(amount.unit)
            if not term or amount.value < 0 or (term["range"] and not share):
                raise InputError(
                    msg(
                        "“{text}” is not understood. Write the accuracy like "
                        "“0.05% + 0.01% range + 2 counts + 5 µV” or “0.002*x + 0.1”.",
                        text=written.strip(),
                    )
                )
            if term["counts"]:
                counts += parse_number(term[1])
            elif term["range"]:
                of_range += amount.value * (share or 0)
            elif share or term["x"]:
                of_reading += amount.value * (share or 1)
            else:
                constant += amount.to(unit)
        return cls(
            unit=unit, of_reading=of_reading, of_range=of_range, counts=counts, constant=constant
        )

    def component(
        self,
        span: Span | None = None,
        resolution: float | None = None,
        *,
        name: Text = None,
        fiducial_value: float | None = None,
        instrument: str = "",
        reading: float = 0.0,
    ) -> Component:
        """The limit on this range, near `reading`. `fiducial_value` is XN where one is named."""
        if self.accuracy_class:
            terms, scale, own_name = self._of_class(self.accuracy_class, span, fiducial_value)
        else:
            terms, scale, own_name = self, span.end if span else 0.0, self.text
        name = own_name if name is None else name
        if (terms.of_range and not scale) or (terms.counts and not resolution):
            raise InputError(
                msg("{name}: this limit needs the range and its resolution.", name=name)
            )
        fixed = terms.of_range * scale + terms.counts * (resolution or 0) + terms.constant
        confirmed, part = self.confirmed and terms.confirmed, (terms.of_range, scale)
        if fixed + terms.of_reading * abs(reading) < self.at_least:
            return Component(name, self.at_least, 0.0, instrument, confirmed, unit=self.unit)
        return Component(name, fixed, terms.of_reading, instrument, confirmed, part, self.unit)

    def _of_class(
        self, stated: AccuracyClass, span: Span | None, named: float | None
    ) -> tuple["Specification", float, Message]:
        """Its terms, the value that their share of the range is taken of, and its name."""
        c, d = stated.c, stated.d
        if stated.kind == "relative":
            return Specification(of_reading=c * PERCENT), 0.0, msg("Class {c} in a circle", c=c)
        if stated.kind == "two-term" and span:
            name = msg("Class {c}/{d}, range {end}", c=c, d=d, end=Quantity(span.end, self.unit))
            return Specification(of_reading=(c - d) * PERCENT, of_range=d * PERCENT), span.end, name
        if stated.kind == "two-term" or not (
            value := named or (span and span.fiducial_value(self.unit))
        ):
            raise InputError(msg("This accuracy class needs the range of the instrument."))
        # The rule for a range that does not reach zero was not seen in the standard's text.
        confirmed = bool(named or (span and span.low <= 0 <= span.high))
        name = msg("Class {c} of {fiducial}", c=c, fiducial=Quantity(value, self.unit))
        return Specification(of_range=c / 100, confirmed=confirmed), value, name

    @property
    def text(self) -> Message:
        """As a data sheet would print it."""
        if stated := self.accuracy_class:
            return {
                "fiducial": msg("class {c}", c=stated.c),
                "relative": msg("class {c} in a circle", c=stated.c),
                "two-term": msg("class {c}/{d}", c=stated.c, d=stated.d),
            }[stated.kind]
        terms = [
            (self.of_reading, msg("{part} % of reading", part=self.of_reading / PERCENT)),
            (self.of_range, msg("{part} % of range", part=self.of_range / PERCENT)),
            (self.counts, msg("{count} × resolution", count=self.counts)),
            (self.constant, Message("{value}", {"value": Quantity(self.constant, self.unit)})),
        ]
        given = [text for size, text in terms if size]
        least = Quantity(self.at_least, self.unit)
        if not given:
            return Message("±{value}", {"value": least}) if self else msg("no accuracy figure")
        total = reduce(lambda a, b: Message("{a} + {b}", {"a": a, "b": b}), given)
        if self.at_least:
            return msg("±({terms}), at least ±{least}", terms=total, least=least)
        return Message("±({terms})", {"terms": total})


def accuracy_class(
    text: str | float, span: Span | float | None = None, unit: str = "", *, instrument: str = ""
) -> Component:
    """The limit of a class as written on the dial. A bare number is a range from zero."""
    stated = Specification(unit=unit, accuracy_class=AccuracyClass.parse(str(text)))
    span = span if span is None or isinstance(span, Span) else Span(0, float(span))
    return stated.component(span, instrument=instrument)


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
    return replace(
        per_degree,
        name=msg("Ambient temperature {ambient}", ambient=Quantity(ambient, "°C")),
        constant=per_degree.constant * degrees,
        relative=per_degree.relative * degrees,
        of_full_scale=(0.0, 0.0),
    )


def leads(resistance: float, *, instrument: str = "") -> Component:
    """Two-wire leads whose resistance was not nulled."""
    return Component(msg("Resistance of the leads"), resistance, instrument=instrument)


def loading(source: float, meter: float, *, instrument: str = "") -> Component:
    """A voltmeter of input resistance `meter` reads low by source/meter of its reading."""
    if source < 0 or meter <= 0:
        raise InputError(msg("The resistances of the source and the meter must be positive."))
    return Component(msg("Loading of the source"), 0.0, source / meter, instrument)
