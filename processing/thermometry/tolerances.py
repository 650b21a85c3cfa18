"""Tolerance classes: IEC 60584-1 and 60751, GOST R 8.585 and 6651, or the user's own."""

import re
from dataclasses import dataclass

from processing.accuracy import PERCENT
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg
from processing.option_types import TEXT
from processing.options import ESSENTIAL, Option
from processing.thermometry.curves import KELVIN
from processing.thermometry.indicators import temperature_span
from processing.thermometry.influences import parse_terms
from processing.thermometry.sensors import fold
from processing.thermometry.status import Confirmation
from processing.thermometry.thermometer import CELSIUS, HOTTEST, Sensor, celsius
from processing.thermometry.tolerance_tables import (
    GOST_8_585,
    GOST_6651,
    IEC_60584,
    IEC_60751,
    Classes,
    ToleranceBand,
)

_TABLES = (
    ("iec", msg("IEC 60584-1:2013"), IEC_60584),
    ("iec", msg("IEC 60751:2008"), IEC_60751),
    ("gost", msg("GOST R 8.585-2001"), GOST_8_585),
    ("gost", msg("GOST 6651-2009"), GOST_6651),
)
_ROUND_OFF = 1e-9
_OF_SPAN = re.compile(
    r"(?:of\s+(?:the\s+)?|от\s+)?(?:span|range|fs|диапазона)([^+)]*)", re.IGNORECASE
)
_OF_READING = re.compile(r"(?:of\s+(?:the\s+)?|от\s+)?(?:reading|rdg|показани[яй])", re.IGNORECASE)

CLASS_OR_TOLERANCE = msg("Give a tolerance class or a tolerance, not both.")
TOLERANCE = Option(
    TEXT,
    msg("Or a tolerance, ±°C"),
    msg("A tolerance in place of a class, in °C: 0.25, “0.3 + 0.5%” or “0.25% span”."),
    group=ESSENTIAL,
    example=msg("0.3 + 0.5%, or 0.25% span"),
    wide=True,
)


@dataclass(frozen=True)
class ToleranceClass:
    """`title` names the class and its standard, as a conformity statement must."""

    name: str
    title: Message
    spans: tuple[ToleranceBand, ...]
    status: Confirmation

    @property
    def t_min(self) -> float:
        return self.spans[0].t_min

    @property
    def t_max(self) -> float:
        return self.spans[-1].t_max

    @property
    def confirmed(self) -> bool:
        return self.status is Confirmation.CONFIRMED

    @property
    def warnings(self) -> tuple[Message, ...]:
        return self.status.doubts(msg("the tolerance and range of {title}", title=self.title))

    def span(self, t: float, beyond: float = 0.0) -> ToleranceBand | None:
        """The band that holds `t`, or else the outer one if it ends no further than `beyond`."""
        if not self.t_min - beyond - _ROUND_OFF <= t <= self.t_max + beyond + _ROUND_OFF:
            return None
        return next((s for s in self.spans if t <= s.t_max + _ROUND_OFF), self.spans[-1])

    def at(self, t: float, beyond: float = 0.0) -> float | None:
        """The tolerance in °C; None outside the range of the class."""
        span = self.span(t, beyond)
        return None if span is None else span.constant + span.slope * abs(t - span.origin)

    def undefined_at(self, where: Text) -> Message:
        return msg(
            "No tolerance is defined at {t}: {title} holds from {low} to {high}.",
            t=where,
            title=self.title,
            low=celsius(self.t_min),
            high=celsius(self.t_max),
        )


def tolerance_class(
    sensor: Sensor, name: str, standard: str | None = None, element: str | None = None
) -> ToleranceClass:
    """A class of this sensor. By default from IEC where it covers the curve, and for wire."""
    nominal = sensor.nominal or sensor
    source, classes = _classes(nominal, standard, element)
    key = fold(name)
    if key not in classes:
        raise InputError(
            msg(
                "{sensor} has no class “{name}” in {standard}. The choices are: {choices}.",
                sensor=nominal.name,
                name=name,
                standard=source,
                choices=list(classes),
            )
        )
    status, spans = classes[key]
    if nominal.name.startswith("gr"):
        status = Confirmation.UNVERIFIED  # the old graduations had classes of their own
    title = msg("class {name} of {standard}", name=key, standard=source)
    if nominal.family == "platinum":
        build = msg("film element") if element == "film" else msg("wire element")
        title = msg("{title} ({element})", title=title, element=build)
    clipped = tuple(
        span._replace(t_min=max(span.t_min, nominal.t_min), t_max=min(span.t_max, nominal.t_max))
        for span in spans
    )
    return ToleranceClass(key, title, clipped, status)


def stated_tolerance(sensor: Sensor, text: str) -> ToleranceClass:
    """A sum of a constant in °C, a share of the reading in °C, and a share of the span."""
    try:
        terms = parse_terms(_OF_READING.sub("", _OF_SPAN.sub("range", text)), CELSIUS)
    except InputError:
        terms = None
    if not terms or terms.counts:
        raise InputError(
            msg("Write the tolerance in °C, above zero: 0.25, “0.3 + 0.5%” or “0.25% span”.")
        )
    constant, parts = terms.constant, list[Text]()
    if terms.constant:
        parts.append(celsius(terms.constant))
    if terms.of_reading:
        parts.append(msg("{share} of the reading", share=Quantity(terms.of_reading / PERCENT, "%")))
    if terms.of_range:
        named = "".join(_OF_SPAN.findall(text)).strip()
        if not (span := temperature_span(named) if named else (sensor.nominal or sensor).span):
            raise InputError(msg("Say what the span is, in °C: “0.25% span 0..200”."))
        constant += terms.of_range * (span.high - span.low)
        share, width = Quantity(terms.of_range / PERCENT, "%"), celsius(span.high - span.low)
        parts.append(msg("{share} of the {width} span", share=share, width=width))
    slots = {f"term{n}": part for n, part in enumerate(parts)}
    summed = " + ".join(f"{{{slot}}}" for slot in slots)
    limit = Message(f"±({summed})" if terms.of_reading or terms.of_range else f"±{summed}", slots)
    band = ToleranceBand(-KELVIN, HOTTEST, constant, terms.of_reading)
    title = msg("the limit {limit}", limit=limit)
    return ToleranceClass(text.strip(), title, (band,), Confirmation.CONFIRMED)


def standard_of(sensor: Sensor) -> Message | None:
    """The standard, with its edition, that gives this sensor's nominal curve."""
    try:
        return None if sensor.name.startswith("gr") else _classes(sensor, None, None)[0]
    except InputError:
        return None


def _classes(sensor: Sensor, standard: str | None, element: str | None) -> tuple[Message, Classes]:
    if element == "film" and sensor.family != "platinum":
        raise InputError(msg("Only platinum thermometers have classes for film elements."))
    row = "platinum film" if element == "film" else sensor.family
    # IEC 60751 knows one platinum curve, α = 0.00385.
    gost_only = sensor.family == "platinum" and not sensor.name.startswith("Pt")
    found = {
        key: (title, table[row])
        for key, title, table in _TABLES
        if row in table and not (gost_only and key == "iec")
    }
    if not found:
        raise InputError(msg("{sensor} has no tolerance classes.", sensor=sensor.name))
    if standard is None:
        return next(iter(found.values()))
    if standard not in found:
        raise InputError(
            msg(
                "The classes of {sensor} are in this standard only: {choices}.",
                sensor=sensor.name,
                choices=list(found),
            )
        )
    return found[standard]
