"""A plan's bench, simulated: instruments on loopback that measure a circuit, and an operator."""

import math
import random
import zlib
from contextlib import ExitStack
from functools import partial

from daq.plan.channel import Channel
from daq.plan.operator import OperatorQuestion
from daq.plan.setup import Setup
from daq.simulation.circuit import Circuit
from drivers.clock import Clock
from drivers.simulated import Behaviour, Sensing, Simulator
from drivers.simulated.catalogue import serve_meter
from drivers.simulated.terminals import Terminals, Wire
from processing.series import Component
from processing.units import convert

_SCATTER_IN_LIMITS = 0.3
# Leads, thermal EMF and leakage, for a channel that measures its null.
_OFFSETS = {"resistance": 0.15, "resistance-4w": 0.001, "dc-voltage": 5e-6, "dc-current": 5e-9}


class SimulatedBench:
    """Serves every instrument of a plan, and plays its operator. No real address is touched."""

    def __init__(self, setup: Setup, seed: int, session: int, clock: Clock) -> None:
        self.circuit = Circuit(setup, seed, session)
        self.simulators: dict[str, Simulator] = {}
        self._setup = setup
        self._seeds = (seed, session)
        self.clock = clock
        self._cleanup = ExitStack()
        self._shorted: str | None = None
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
        settings = self._setup.plan.simulation
        usual = Behaviour(fault_rate=settings.faults, instant=not settings.integration_delay)
        for name, profile in self._setup.profiles.items():
            if profile.kind == "meter" and self._setup.channels_of(name):
                simulator = serve_meter(self.terminals(name, behaviour or usual))
                self.simulators[name] = self._cleanup.enter_context(simulator)
        return {name: simulator.address for name, simulator in self.simulators.items()}

    def terminals(self, instrument: str, behaviour: Behaviour) -> Terminals:
        """A simulated meter's converter, wired to the circuit."""
        wires = [
            Wire(
                channel.setup,
                partial(self._with_offset if channel.section.null else self.signal, channel),
                self._stated_limit(channel),
            )
            for channel in self._setup.channels_of(instrument)
            if channel.setup
        ]
        (seed, session), profile = self._seeds, self._setup.profiles[instrument]
        own_seed = zlib.crc32(f"{seed}/{instrument}".encode())
        return Terminals(profile, wires, own_seed, session, self.clock, behaviour)

    def _stated_limit(self, channel: Channel) -> Component | None:
        """The plan's own accuracy, within which the simulator must then hide its error."""
        if channel.section.accuracy is None:
            return None
        return channel.basic(channel.fixed_range or min(channel.ranges, default=0.0), 0.0)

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

    def _with_offset(self, channel: Channel) -> float:
        offset = _OFFSETS[channel.section.function or ""]
        return offset if channel.name == self._shorted else offset + self.signal(channel)

    def answer(self, question: OperatorQuestion) -> float:
        """Does at once what a person would be asked to do."""
        self._shorted = question.shorted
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
