"""A channel in a calibration: the reference, a sensor under test or a cold junction."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from daq.plan.calibration import CalibrationSection
from daq.plan.channel import Channel
from processing.errors import InputError
from processing.messages import msg
from processing.repeated.corrections import Correction
from processing.series import Component
from processing.thermometry.influences import Influences
from processing.thermometry.its90 import ideal_thermometer
from processing.thermometry.points import Comparison, idle_sources, reaching
from processing.thermometry.sensors import is_thermistor, thermistor
from processing.thermometry.thermometer import CELSIUS, Sensor
from processing.units import convert

# A 10 kΩ NTC and a 25 Ω SPRT stand for sensors whose curve is not known until they are calibrated.
TYPICAL_THERMISTOR = thermistor("NTC", (1.129148e-3, 2.34125e-4, 0.0, 8.76741e-8), -80, 300)
TYPICAL_SPRT = ideal_thermometer("SPRT", 25.5)


@dataclass(frozen=True)
class Thermometer:
    channel: Channel

    @property
    def name(self) -> str:
        return self.channel.name

    @cached_property
    def on_own_curve(self) -> bool:
        return bool(self.channel.section.sensor) and self.channel.sensor is None

    @cached_property
    def curve(self) -> Sensor | None:
        """What turns its readings into °C. None for a readout, which does that by itself."""
        if not self.on_own_curve:
            return self.channel.sensor
        return (
            TYPICAL_THERMISTOR if is_thermistor(self.channel.section.sensor or "") else TYPICAL_SPRT
        )

    @property
    def indicator(self) -> bool:
        return self.curve is not None and self.curve.kind == "indicator"

    @cached_property
    def standard(self) -> Sensor | None:
        """The curve that it is compared with when it is under test."""
        own = self.curve or self.channel.transducer
        return own and (own.nominal or own)

    @property
    def previous(self) -> tuple[Sensor, ...]:
        """A calibration file named as the sensor is an earlier calibration too."""
        own = self.channel.sensor
        return (*self.channel.previous, *([own] if own and own.certificate else []))

    @property
    def thermocouple(self) -> bool:
        return self.curve is not None and self.curve.kind == "thermocouple"

    @property
    def junction_channel(self) -> str | None:
        given = self.channel.section.cold_junction
        return given if isinstance(given, str) else None

    @property
    def span(self) -> tuple[float, float]:
        """Where it can serve as the reference: within its curve and its table of corrections."""
        curve = self.curve or self.standard
        spans = [(curve.single_valued_from or curve.t_min, curve.t_max)] if curve else []
        if table := self.channel.correction.table:
            spans.append((min(table)[0], max(table)[0]))
        lows, highs = zip((-math.inf, math.inf), *spans, strict=True)
        return max(lows), min(highs)

    @cached_property
    def correction(self) -> Correction:
        return reaching(self.channel.correction)

    def junction(self, measured: Mapping[str, float]) -> float:
        """The cold junction's temperature: fixed, or its channel's among those `measured`."""
        given = self.channel.section.cold_junction
        return measured.get(given, math.nan) if isinstance(given, str) else given

    def celsius(self, reading: float, junction: float) -> float:
        """Good enough to watch a run by. NaN if the reading or the junction gives none."""
        curve, unit = self.curve, self.channel.reading_unit
        if curve is None:
            return convert(reading, unit, CELSIUS)
        signal = np.array([convert(reading, unit or curve.unit, curve.unit)])
        try:
            return float(curve.indicated(signal, junction)[0])
        except InputError:
            return math.nan

    def reading(self, t: float, junction: float, stray_signal: float = 0.0) -> float:
        """What a perfect meter would read at `t`; the curve runs on beyond its range."""
        curve, unit = self.curve, self.channel.reading_unit
        if curve is None:
            return convert(t, CELSIUS, unit)
        signal = float(curve.curve.value(np.array([t]))[0] - curve.junction_emf(junction))
        return convert(signal + stray_signal, curve.unit, unit or curve.unit)


@dataclass(frozen=True)
class Roles:
    """Which channel is what in a calibration."""

    section: CalibrationSection
    channels: Mapping[str, Channel]

    @cached_property
    def reference(self) -> Thermometer:
        return Thermometer(self.channels[self.section.reference])

    @cached_property
    def sensors(self) -> tuple[Thermometer, ...]:
        return tuple(Thermometer(self.channels[name]) for name in self.section.sensors)

    @cached_property
    def junctions(self) -> tuple[Thermometer, ...]:
        names = dict.fromkeys(one.junction_channel for one in (self.reference, *self.sensors))
        return tuple(Thermometer(self.channels[name]) for name in names if name)

    def idle(self, sensor: Thermometer) -> set[str]:
        return idle_sources(sensor.standard, self.reference.curve)

    def influences_on(self, sensor: Thermometer) -> Influences:
        """Those of the plan that apply to this sensor: a plan may mix kinds."""
        given, idle = self.section.stated_influences, self.idle(sensor)
        return Influences(**{k: size for k, size in vars(given).items() if k not in idle})

    def bounds(self, thermometer: Thermometer, t: float) -> Iterator[Component]:
        """A channel's further limits in °C. A reference adds its class, beyond its range too."""
        yield from thermometer.channel.bounds()
        tolerance = (
            thermometer.channel.tolerance if thermometer.name == self.reference.name else None
        )
        if tolerance and (limit := tolerance.at(t, math.inf)) is not None:
            title = msg("Tolerance, {title}", title=tolerance.title)
            yield Component(title, limit, confirmed=tolerance.confirmed)

    def comparison(self, sensor: Thermometer, day: date) -> Comparison:
        return Comparison(
            day=day,
            reference=self.reference.curve,
            tolerance=sensor.channel.tolerance,
            influences=self.influences_on(sensor),
            previous=sensor.previous,
            rules=self.section.rules,
        )


def is_indicator_under_test(channel: Channel, section: CalibrationSection | None) -> bool:
    """The accuracy that it claims is what the calibration tests, so it needs no limit."""
    return bool(section and channel.name in section.sensors and Thermometer(channel).indicator)
