"""The readings of a simulated bench: through the drivers, or the same ones without the wire."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from daq.plan.channel import Channel
from daq.plan.experiments import Point
from daq.plan.operator import OperatorQuestion
from daq.plan.schema import TrueValue
from daq.plan.setup import Setup
from daq.run.run import Run
from daq.simulation.bench import SimulatedBench
from daq.storage.recording import Recording, Snapshot
from daq.storage.records import RECORD, Header
from drivers.clock import Clock
from drivers.interface import Status
from drivers.simulated import Behaviour, Sensing
from drivers.simulated.terminals import Terminals
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import msg
from processing.units import convert


def with_values(setup: Setup, values: Mapping[str, TrueValue]) -> Setup:
    """The same bench with other true values."""
    simulation = setup.plan.simulation.model_copy(update={"values": dict(values)})
    return replace(setup, plan=setup.plan.model_copy(update={"simulation": simulation}))


def through_drivers(setup: Setup, seed: int) -> Snapshot:
    """An ordinary simulated run, whose file is not kept."""
    with tempfile.TemporaryDirectory(prefix="metrobench-", ignore_cleanup_errors=True) as folder:
        run = Run.start(setup, Path(folder) / "lesson.run", simulate=True, seed=seed)
        try:
            run.wait()
        finally:
            run.stop()
            run.wait()
    if run.failure:
        raise run.failure
    return run.recording.snapshot()


class Rig:
    """The simulators' own converters, read with no link.

    A run through the drivers is too slow to be made a thousand times.
    """

    def __init__(self, setup: Setup, seed: int, points: Sequence[Point] = ()) -> None:
        """A lesson takes one sweep at each point. `points` keeps the order of another seed."""
        plan = setup.plan
        own = points or (plan.experiment.points(seed) if plan.experiment else ())
        self._points = own or [Point(None)] * (plan.acquisition.count or 0)
        self._setup, self._seed, self._clock = setup, seed, Clock()
        self._simulation = SimulatedBench(setup, seed, 0, self._clock)
        self._wiring: dict[str, tuple[Terminals, int]] = {}
        for instrument, profile in setup.profiles.items():
            if profile.kind == "meter":
                channels = setup.channels_of(instrument)
                meter = self._simulation.terminals(instrument, Behaviour())
                self._wiring |= {one.name: (meter, place) for place, one in enumerate(channels)}

    def read(self) -> dict[str, list[float]]:
        """Every sweep of every channel, in the unit of the instrument."""
        circuit, channels = self._simulation.circuit, self._setup.channels
        found: dict[str, list[float]] = {name: [] for name in channels}
        for sweep, point in enumerate(self._points, 1):
            circuit.arrange(point)
            circuit.begin_sweep(sweep)
            for name, channel in channels.items():
                found[name].append(self._convert(channel))
        return found

    def record(self) -> Snapshot:
        """The readings as a run would hold them."""
        header = Header(datetime.now(UTC), "", True, self._seed, {})
        recording, channels = Recording(Path(), header, self._setup), self._setup.channels
        records = [
            (0.0, value, channels[name].fixed_range, sweep, 0, place, Status.OK)
            for place, (name, values) in enumerate(self.read().items())
            for sweep, value in enumerate(values, 1)
        ]
        recording.add_records(np.array(records, RECORD))
        return recording.snapshot()

    def true_values(self) -> dict[str, Floats]:
        """What each channel would read at each sweep, with no error of any kind."""
        states = []
        for point in self._points:
            self._simulation.circuit.arrange(point)
            states.append(self._simulation.circuit.nominal())
        return {name: np.array([state[name] for state in states]) for name in states[0]}

    def hidden_errors(self) -> dict[str, Floats]:
        """The systematic error in each reading: the instrument's, and those of the bounds."""
        values = self._setup.plan.simulation.values
        still = {name: TrueValue(value=true.value) for name, true in values.items()}
        quiet = Rig(with_values(self._setup, still), self._seed)
        return {
            name: np.array([quiet._steady(channel, point) for point in self._points]) - true
            for name, true in self.true_values().items()
            if (channel := self._setup.channels.get(name))
        }

    def _steady(self, channel: Channel, point: Point) -> float:
        self._simulation.circuit.arrange(point)
        self._simulation.circuit.begin_sweep(1)
        signal = self._simulation.signal(channel)
        if channel.manual:
            eye = Sensing(channel.name, seed=self._seed, clock=self._clock)
            signal += eye.hidden_error(signal, channel.basic(channel.fixed_range, signal))
        else:
            meter, place = self._wiring[channel.name]
            signal += meter.hidden_error(place, signal)
        return convert(signal, channel.reading_unit, channel.unit)

    def _convert(self, channel: Channel) -> float:
        if channel.manual:
            return self._simulation.answer(OperatorQuestion(channel.profile.title, channel.name))
        meter, place = self._wiring[channel.name]
        reading = meter.convert(meter.wires[place].setup)
        if reading.status != Status.OK:
            raise InputError(
                msg("{name} is beyond its range. Check the simulated values.", name=channel.name)
            )
        return reading.value
