"""A simulated calibration bench: a block, and thermometers with every error that the plan states.

The bench's time moves only when the run moves it, so a seed repeats a run on any machine.
"""

import math
import random
import threading
from dataclasses import dataclass
from functools import cache

import numpy as np

from daq.calibration.source import controlled_source
from daq.plan.calibration import CalibrationSection, SimulatedSensor
from daq.plan.channel import Channel
from daq.plan.operator import OperatorQuestion
from daq.plan.setup import Setup
from daq.plan.thermometer import Roles, Thermometer
from daq.simulation.bench import SimulatedBench
from drivers.clock import Clock
from drivers.simulated import Behaviour, ThermalBlock, simulate_heat_source
from processing.series import Component
from processing.thermometry.budget import COVERAGE_FACTOR

_ROOM = 23.0
_USUAL_LENGTH = 8.0  # real seconds, where the plan gives no speed
_WINDOWS_A_POINT = 3.5
_SWEEPS_A_WINDOW = 300
# An instrument that prints unasked fills its line faster than it is read at a higher speed.
_FASTEST_PRINTING = 25.0
_SOUND_ERROR_IN_TOLERANCES = 0.3
_ERROR_WITH_NO_CLASS = 0.2  # °C
_TURNS_WITHIN = 5.0  # °C of travel that take a sensor halfway across its hysteresis
_INDICATOR_STEP = 0.1  # °C


class SteppedClock(Clock):
    """Stands still between sleeps. It waits for real time, but never counts it."""

    def __init__(self, speed: float) -> None:
        super().__init__(speed)
        self._time = self._lost = 0.0

    def now(self) -> float:
        return self._time

    def step(self, seconds: float) -> None:
        self._time += max(seconds, 0.0)

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        self.step(seconds)
        ahead = self._time + self._lost - super().now()
        self._lost += max(-ahead, 0.0)
        super().sleep(ahead, stop)


@dataclass(frozen=True)
class _Sweep:
    """What is true throughout one sweep, whatever order the instruments' threads run in."""

    number: int
    block: float
    cooled: float = 0.0
    """From −1 after heating to 1 after cooling."""


class SimulatedCalibration(SimulatedBench):
    def __init__(self, setup: Setup, section: CalibrationSection, seed: int, session: int) -> None:
        settings, demand = setup.plan.simulation, section.stability
        speed = _WINDOWS_A_POINT * demand.window * len(section.set_points) / _USUAL_LENGTH
        speed = settings.speed if "speed" in settings.model_fields_set else max(speed, 1.0)
        printing = any(profile.file.protocol == "lines" for profile in setup.profiles.values())
        super().__init__(setup, seed, session, Clock(_FASTEST_PRINTING if printing else speed))
        self.bench_clock = SteppedClock(speed)
        wander = min(demand.spread / 10, demand.drift * demand.window / 400)
        self.block = ThermalBlock(
            self.bench_clock,
            seed=seed,
            session=session,
            lag=settings.block.lag
            or min(demand.window / 5, (demand.time_limit - demand.window) / 25),
            overshoot=settings.block.overshoot,
            noise=wander if settings.block.noise is None else settings.block.noise,
        )
        self._section = section
        self._roles = roles = Roles(section, setup.channels)
        self._thermometers = {
            t.name: t for t in (roles.reference, *roles.sensors, *roles.junctions)
        }
        self._given = section.stated_influences
        self._influences = {one.name: roles.influences_on(one) for one in roles.sensors}
        self._room = self.circuit.nominal()
        self._now = _Sweep(0, _ROOM)
        self._draw = cache(self._new_draw)

    def hidden_error(self, name: str, t: float) -> float:
        """What the calibration of a sensor is after: its deviation in °C at `t`."""
        ends = min(self._section.set_points), max(self._section.set_points)
        errors = self._faults(name).error
        if errors is None:
            tolerance = self._setup.channels[name].tolerance
            limits = [tolerance.at(end) if tolerance else None for end in ends]
            sizes = [x * _SOUND_ERROR_IN_TOLERANCES if x else _ERROR_WITH_NO_CLASS for x in limits]
            errors = sizes[0] * self._draw(name, "low"), sizes[1] * self._draw(name, "high")
        part = (t - ends[0]) / (ends[1] - ends[0]) if ends[1] > ends[0] else 0.0
        return errors[0] + part * (errors[1] - errors[0])

    def serve(self, behaviour: Behaviour | None = None) -> dict[str, str]:
        if name := controlled_source(self._setup):
            seed, session = self._seeds
            simulator = simulate_heat_source(
                self._setup.profiles[name],
                self.block,
                seed=seed,
                session=session,
                clock=self.clock,
                behaviour=behaviour or Behaviour(fault_rate=self._setup.plan.simulation.faults),
            )
            self.simulators[name] = self._cleanup.enter_context(simulator)
        return super().serve(behaviour)

    def begin_sweep(self, sweep: int) -> None:
        self.bench_clock.step(self._section.stability.window / _SWEEPS_A_WINDOW)
        t, before = self.block.temperature(), self._now
        cooled = before.cooled - (t - before.block) / _TURNS_WITHIN
        self._now = _Sweep(sweep, t, min(max(cooled, -1.0), 1.0))

    def signal(self, channel: Channel) -> float:
        thermometer, name, now = self._thermometers[channel.name], channel.name, self._now
        faults = self._faults(name)
        if faults.opens_above is not None and now.block > faults.opens_above:
            return math.nan
        t = self._junction_reading(name) if self._is_junction(name) else self._in_block(name)
        if faults.noise:
            t += random.Random(f"{self._seeds}/{name}/{now.number}").gauss(0.0, faults.noise)
        return thermometer.reading(t, self._junction(thermometer), self._stray(thermometer))

    def answer(self, question: OperatorQuestion) -> float:
        if question.point:
            self.block.control(question.point.settings["t"])
        if question.channel is None:
            return 0.0
        channel = self._setup.channels[question.channel]
        true, full_scale = self.signal(channel), channel.fixed_range
        if math.isnan(true):
            return 0.0
        step, basic = channel.resolution([full_scale]), channel.basic(full_scale, true)
        if self._indicates(channel):
            step, basic = step or _INDICATOR_STEP, None
        step = step or 10.0 ** (_decade(true) - 5)
        return self._eyes[channel.name].read(true, basic, step, step / 5)

    def _indicates(self, channel: Channel) -> bool:
        """An indicator under test adds no error of its own: its whole error is the hidden one."""
        return channel.name in self._section.sensors and self._thermometers[channel.name].indicator

    def _stated_limit(self, channel: Channel) -> Component | None:
        if self._indicates(channel):
            return Component(channel.name, 0.0)
        return super()._stated_limit(channel)

    def _faults(self, name: str) -> SimulatedSensor:
        return self._setup.plan.simulation.sensors.get(name) or SimulatedSensor()

    def _new_draw(self, *key: object) -> float:
        """Uniform in ±1, and the same after a resume: it is the same bench."""
        return random.Random(f"calibration/{self._seeds[0]}/{key}").uniform(-1, 1)

    def _normal(self, key: str = "") -> float:
        """The error behind a U of 1."""
        return random.Random(f"certificate/{self._seeds[0]}{key}").gauss(0, 1) / COVERAGE_FACTOR

    def _is_junction(self, name: str) -> bool:
        return name != self._section.reference and name not in self._section.sensors

    def _in_block(self, name: str) -> float:
        """What a thermometer with the curve that the plan names would have to be at."""
        thermometer, t = self._thermometers[name], self._now.block
        limits = [part.limit(t) for part in self._roles.bounds(thermometer, t)]
        errors = [limit * self._draw(name, "bound", n) for n, limit in enumerate(limits)]
        if name == self._section.reference:
            return _uncorrected(thermometer.channel, t + sum(errors) + self._reference_error(t))
        given = self._influences[name]
        point = min(self._section.set_points, key=lambda set_point: abs(set_point - t))
        errors += [
            (given.at("uniformity", t) or 0) * self._draw(name, "uniformity"),
            (given.at("stability", t) or 0) * self._draw(name, "stability", point),
            (given.at("inhomogeneity", t) or 0) * self._draw(name, "inhomogeneity"),
            (given.at("self_heating", t) or 0) * abs(self._draw(name, "self-heating")),
            self._hysteresis(name, t),
            *(
                own.at(t)
                * (
                    self._normal(f"{name}/{n}")
                    if own.law == "normal"
                    else self._draw(name, "own", n)
                )
                for n, own in enumerate(given.terms)
            ),
        ]
        return self._on_own_curve(thermometer, t + sum(errors) + self.hidden_error(name, t))

    def _hysteresis(self, name: str, t: float) -> float:
        """A loop that is widest in the middle of the set points, and closes at their ends."""
        low, high = min(self._section.set_points), max(self._section.set_points)
        width = max(4 * (t - low) * (high - t), 0) / ((high - low) ** 2 or math.inf)
        return self._faults(name).hysteresis / 2 * width * self._now.cooled

    def _on_own_curve(self, sensor: Thermometer, t: float) -> float:
        """A sensor calibrated before is still compared with, and hides its error from, its type."""
        own, standard = sensor.curve, sensor.standard
        if own is None or standard is None or own is standard:
            return t
        at = np.array([t])
        return t + float(
            ((standard.curve.value(at) - own.curve.value(at)) / own.curve.slope(at))[0]
        )

    def _reference_error(self, t: float) -> float:
        given, curve = self._given, self._roles.reference.curve
        certified = curve.certificate.expanded(t) if curve and curve.certificate else None
        error = self._normal() * max(given.at("reference_uncertainty", t) or 0, certified or 0)
        error += (given.at("reference_drift", t) or 0) * self._draw("drift")
        name = self._section.reference
        return error + (self.hidden_error(name, t) if self._faults(name).error else 0.0)

    def _junction_reading(self, name: str) -> float:
        channel, t = self._setup.channels[name], self._junction_temperature(name)
        limits = [part.limit(t) for part in channel.bounds()]
        limits += [channel.tolerance.at(t) or 0.0] if channel.tolerance else []
        errors = (limit * self._draw(name, "bound", n) for n, limit in enumerate(limits))
        return _uncorrected(channel, t + sum(errors))

    def _junction_temperature(self, name: str) -> float:
        return self._room[name] if name in self._setup.plan.simulation.values else _ROOM

    def _junction(self, thermometer: Thermometer) -> float:
        """Where a thermocouple's cold junction truly is."""
        if not thermometer.thermocouple:
            return 0.0
        name, section = thermometer.junction_channel, thermometer.channel.section
        t = self._junction_temperature(name) if name else thermometer.junction({})
        limits = (self._given.at("cold_junction", self._now.block), section.cold_junction_limit)
        t += sum(
            (x or 0) * self._draw(thermometer.name, "junction", n) for n, x in enumerate(limits)
        )
        return max(t, thermometer.standard.t_min) if thermometer.standard else t

    def _stray(self, thermometer: Thermometer) -> float:
        """In the unit of the signal."""
        name, t = thermometer.name, self._now.block
        leads = self._influences[name].at("leads", t) if name in self._influences else None
        parasitic = self._given.at("parasitic", t) if thermometer.thermocouple else None
        return sum(
            (x or 0) * self._draw(name, "stray", n) for n, x in enumerate((leads, parasitic))
        )


def _decade(value: float) -> int:
    return math.floor(math.log10(max(abs(value), 1e-3)))


def _uncorrected(channel: Channel, t: float) -> float:
    """What reads as `t` once the channel's correction is applied."""
    correction = channel.correction
    added = float(np.interp(t, *np.array(sorted(correction.table)).T)) if correction.table else 0.0
    return (t - correction.constant - added) / correction.factor
