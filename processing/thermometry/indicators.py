"""Thermometers that convert by themselves: indicators in °C, and transmitters in mA."""

import re

from processing.accuracy import Span
from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.numerals import parse_number
from processing.thermometry.curves import KELVIN, Piecewise
from processing.thermometry.thermometer import CELSIUS, HOTTEST, Sensor, celsius

_SPAN = r"[\s,:]*(?P<span>.*?)\s*(?:°\s*[CС])?"
_INDICATOR = re.compile(rf"(?:indicator|индикатор|показывающий){_SPAN}", re.IGNORECASE)
_CURRENT = r"\d{1,2}(?:[.,]\d+)?"
_TRANSMITTER = re.compile(
    rf"({_CURRENT})\s*(?:[-–—…]|\.\.\.?)\s*({_CURRENT})\s*(?:mA|мА){_SPAN}", re.IGNORECASE
)
_PAST_THE_SPAN = 0.0125  # an output is linear this far out: 3.8 mA for 4–20 mA


def indicator_named(name: str) -> Sensor | None:
    """`indicator`, `indicator -50..200` or `4-20mA 0..200`; None for any other name."""
    if found := _INDICATOR.fullmatch(name.strip()):
        return _indicator(temperature_span(found["span"]) if found["span"] else None)
    if not (found := _TRANSMITTER.fullmatch(name.strip())):
        return None
    if not found["span"]:
        raise InputError(msg("Add the transmitter's span in °C, like “4-20mA 0..200”."))
    output = Span(parse_number(found[1]), parse_number(found[2]))
    return _transmitter(output, temperature_span(found["span"]))


def temperature_span(text: str) -> Span:
    span = Span.parse(text)
    if span.low <= -KELVIN or span.high > HOTTEST:
        raise InputError(msg("A span lies between −273 and {most}.", most=celsius(HOTTEST)))
    return span


def _indicator(span: Span | None) -> Sensor:
    return Sensor(
        name=f"indicator {span.low:g}..{span.high:g}" if span else "indicator",
        description=msg("indicating thermometer"),
        kind="indicator",
        unit=CELSIUS,
        curve=Piecewise.polynomial([0.0, 1.0]),
        t_min=-KELVIN,
        t_max=HOTTEST,
        family="indicator",
        span=span,
    )


def _transmitter(output: Span, span: Span) -> Sensor:
    width = span.high - span.low
    slope = (output.high - output.low) / width
    return Sensor(
        name=f"{output.low:g}-{output.high:g}mA {span.low:.10g}..{span.high:.10g}",
        description=msg(
            "transmitter, {low} to {high} for {t_low} to {t_high}",
            low=Quantity(output.low, "mA"),
            high=Quantity(output.high, "mA"),
            t_low=celsius(span.low),
            t_high=celsius(span.high),
        ),
        kind="transmitter",
        unit="mA",
        curve=Piecewise.polynomial([output.low - slope * span.low, slope]),
        t_min=max(span.low - _PAST_THE_SPAN * width, -KELVIN),
        t_max=span.high + _PAST_THE_SPAN * width,
        family="transmitter",
        span=span,
    )
