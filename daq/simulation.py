"""A plan's bench, simulated: true values, and instruments on loopback that measure them."""

import math
import random
import threading
import zlib
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial

from daq.acquisition.control import Question
from daq.plan.channel import Channel
from daq.plan.experiments import Point
from daq.plan.schema import TrueValue
from daq.plan.setup import Setup
from drivers.clock import Clock
from drivers.simulated import Behaviour, Sensing, Simulator, simulate_meter
from processing.models.expression import Node, evaluate
from processing.models.formula import parse
from processing.series import Component
from processing.units import convert

_ROOM = 23.0
_PART_OF_RANGE = 0.6714
_USUAL = {"dc-voltage": 0.6714, "dc-current": 0.006714, "temperature": _ROOM}
_BLUNDER_SIZES = (6.0, 10.0)
_SCATTER_IN_LIMITS = 0.3


class Circuit:
    """The true values of [simulation.values], which wander from one sweep to the next."""

    def __init__(self, setup: Setup, seed: int, session: int) -> None:
        self._values = dict(setup.plan.simulation.values)
        self._formulas = setup.plan.simulation.formulas()
        self._channels = setup.channels
        self._noise = {n: random.Random(f"circuit/{seed}/{session}/{n}") for n in self._values}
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
            state[name] = value + (_wander(true, self._noise[name], sweep) if sweep else 0.0)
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


def _wander(true: TrueValue, source: random.Random, sweep: int) -> float:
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


class Simulation:
    """Serves every instrument of a plan, and plays its operator. No real address is touched."""

    def __init__(self, setup: Setup, seed: int, session: int, clock: Clock) -> None:
        self.circuit = Circuit(setup, seed, session)
        self.simulators: dict[str, Simulator] = {}
        self._setup = setup
        self._seeds = (seed, session)
        self.clock = clock
        self._cleanup = ExitStack()
        self._shares = {
            name: [
                random.Random(f"bound/{seed}/{name}/{n}").uniform(-1, 1)
                for n in range(len(c.bounds()))
            ]
            for name, c in setup.channels.items()
        }
        self._bounds = {name: channel.bounds() for name, channel in setup.channels.items()}
        self._eyes = {
            name: Sensing(name, seed=seed, session=session, clock=clock)
            for name, channel in setup.channels.items()
            if channel.manual
        }

    def serve(self, behaviour: Behaviour | None = None) -> dict[str, str]:
        """Start the simulators, and give their addresses."""
        (seed, session), settings = self._seeds, self._setup.plan.simulation
        usual = Behaviour(fault_rate=settings.faults, instant=not settings.integration_delay)
        for name, profile in self._setup.profiles.items():
            channels = self._setup.channels_of(name)
            if profile.kind == "meter" and channels:
                simulator = simulate_meter(
                    profile,
                    [channel.setup for channel in channels if channel.setup],
                    [partial(self.signal, channel) for channel in channels],
                    seed=zlib.crc32(f"{seed}/{name}".encode()),
                    session=session,
                    clock=self.clock,
                    behaviour=behaviour or usual,
                    limits=[_stated_limit(channel) for channel in channels],
                )
                self.simulators[name] = self._cleanup.enter_context(simulator)
        return {name: simulator.address for name, simulator in self.simulators.items()}

    def begin_sweep(self, sweep: int) -> None:
        self.circuit.begin_sweep(sweep)

    def signal(self, channel: Channel) -> float:
        """What reaches the instrument's terminals; the plan's own bounds hide real errors."""
        state = self.circuit.state(channel.name)
        value = state[channel.name]
        for share, bound in zip(
            self._shares[channel.name], self._bounds[channel.name], strict=True
        ):
            value += share * bound.limit(value)
        sensor = channel.sensor
        if sensor is None:
            return convert(value, channel.unit, channel.reading_unit)
        if not sensor.holds(value):
            return math.nan
        junction = channel.section.cold_junction
        signal = sensor.signal(value, state[junction] if isinstance(junction, str) else junction)
        return convert(signal, sensor.unit, channel.reading_unit or sensor.unit)

    def answer(self, question: Question) -> float:
        """Does at once what a person would be asked to do."""
        if question.point:
            self.circuit.arrange(question.point)
        if question.channel is None:
            return 0.0
        channel = self._setup.channels[question.channel]
        true, full_scale = self.signal(channel), channel.fixed_range
        limit, step = channel.basic(full_scale, true), channel.resolution([full_scale])
        size = limit.limit(true) if limit else 1e-3 * abs(true)
        step = step or 10.0 ** math.floor(math.log10(size or 1) - 1)
        noise = max(_SCATTER_IN_LIMITS * size, step / 2)
        return self._eyes[channel.name].read(true, limit, step, noise)

    def close(self) -> None:
        self._cleanup.close()


def _stated_limit(channel: Channel) -> Component | None:
    """The plan's own accuracy, within which the simulator must then hide its error."""
    if channel.section.accuracy is None:
        return None
    return channel.basic(channel.fixed_range or min(channel.ranges, default=0.0), 0.0)
