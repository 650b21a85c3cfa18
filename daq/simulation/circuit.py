"""What a simulated bench measures: the true values, and how they wander."""

import math
import threading
import zlib
from collections.abc import Mapping

from daq.plan.channel import Channel
from daq.plan.experiments import Point
from daq.plan.schema import TrueValue
from daq.plan.setup import Setup
from drivers.simulated.slow_errors import SlowCourse
from drivers.simulated.streams import Stream
from processing.models.expression import Node, evaluate
from processing.models.formula import parse
from processing.units import convert

_ROOM = 23.0
_PART_OF_RANGE = 0.6714
_USUAL = {"dc-voltage": 0.6714, "dc-current": 0.006714, "temperature": _ROOM}
_USUAL |= {"ac-voltage": 0.6714, "ac-current": 0.6714, "frequency": 50.0}
_BLUNDER_SIZES = (6.0, 10.0)


class Circuit:
    """The true values of [simulation.values], which wander from one sweep to the next."""

    def __init__(self, setup: Setup, seed: int, session: int) -> None:
        self._values = dict(setup.plan.simulation.values)
        self._formulas = setup.plan.simulation.formulas()
        self._channels = setup.channels
        self._noise = {n: Stream(f"circuit/{seed}/{session}/{n}") for n in self._values}
        self._slow = {
            name: SlowCourse(true.slow, f"{seed}/{session}/{name}")
            for name, true in self._values.items()
            if true.warm_up or true.wander
        }
        self._guard = threading.Lock()
        self._settings: Mapping[str, float] = {}
        self._connection: Node | None = None
        self._sweep = 1
        self._states: list[dict[str, float]] = []
        self._conversions: dict[str, int] = {}

    def arrange(self, point: Point) -> None:
        self._settings = point.settings
        self._connection = parse(point.connection) if point.connection else None

    def begin_sweep(self, sweep: int) -> None:
        with self._guard:
            self._sweep, self._states, self._conversions = sweep, [], {}

    def state(self, channel: str) -> Mapping[str, float]:
        """Every true value at this channel's next conversion.

        The n-th conversions of all channels in a burst see the same state, whatever order their
        threads run in; that is what correlates U with I, and lets a seed repeat a run.
        """
        with self._guard:
            index = self._conversions.get(channel, 0)
            self._conversions[channel] = index + 1
            if index == len(self._states):
                self._states.append(self._work_out(self._sweep + index))
            return self._states[index]

    def nominal(self) -> Mapping[str, float]:
        """The values that the measurement is after: with no noise, drift or blunder."""
        return self._work_out(None)

    def _work_out(self, sweep: int | None) -> dict[str, float]:
        state = dict(self._settings)
        for name, formula in self._formulas.items():
            true = self._values[name]
            value = self._value_of(formula, state) if formula else float(true.value)
            state[name] = value + (_noise(true, self._noise[name], sweep) if sweep else 0.0)
            if sweep and name in self._slow:
                state[name] += self._slow[name].at(sweep - 1)
        for name, channel in self._channels.items():
            if name not in state:
                connection = self._connection
                state[name] = self._value_of(connection, state) if connection else _usual(channel)
        return state

    def _value_of(self, formula: Node, state: Mapping[str, float]) -> float:
        """What the plan gives no value for gets a share of the range, different for each name."""
        usual = _usual(next(iter(self._channels.values())))
        unknown = {n: usual * (0.2 + zlib.crc32(n.encode()) % 100 / 400) for n in formula.names}
        return float(evaluate(formula, unknown | dict(state)))


def _noise(true: TrueValue, source: Stream, sweep: int) -> float:
    noise = source.gauss(0.0, true.noise)
    if true.blunders and source.random() < true.blunders:
        noise = math.copysign(source.uniform(*_BLUNDER_SIZES) * true.noise, noise)
    return noise + true.drift * (sweep - 1)


def _usual(channel: Channel) -> float:
    """A plausible value, in the channel's unit, where the plan simulates none."""
    if sensor := channel.sensor:
        low = sensor.single_valued_from or sensor.t_min
        return 100.0 if low < 100 <= sensor.t_max else (low + sensor.t_max) / 2
    if span := channel.fixed_span:
        reading = span.low + _PART_OF_RANGE * (span.high - span.low)
    elif channel.fixed_range and channel.section.function != "temperature":
        reading = _PART_OF_RANGE * channel.fixed_range
    else:
        reading = _USUAL.get(channel.section.function or "", 100 * _PART_OF_RANGE)
    return convert(reading, channel.reading_unit, channel.unit)
