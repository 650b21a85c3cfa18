"""Readings that the operator types: the prompt, what is queried, and taking the last one back."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from daq.plan.channel import Channel
from daq.plan.operator import OperatorQuestion
from daq.plan.thermometer import Thermometer
from daq.run.bench import Bench
from daq.run.recorder import Recorder
from daq.storage.retyped import retyping
from drivers.interface import Reading
from processing.errors import InputError
from processing.messages import Message, Quantity, msg
from processing.thermometry.points import SOURCE_OVERRUN

ROOM = 20.0  # °C
# A digital meter shows a little more than its range. A dial does not.
_OVER_RANGE = 1.2
_DIGITS = 12


def typed_unit(channel: Channel) -> str:
    curve = Thermometer(channel).curve
    return channel.reading_unit or (curve.unit if curve else "")


def in_typed_unit(channel: Channel, value: float, digits: int = _DIGITS) -> Quantity:
    return Quantity(value, typed_unit(channel), digits)


@dataclass(eq=False)
class TypedEntry:
    """`sweep` is 0 until the sweep that it belongs to is stored."""

    question: OperatorQuestion
    channel: Channel
    number: int
    value: float
    sweep: int = 0

    @property
    def shown(self) -> Quantity:
        return in_typed_unit(self.channel, self.value)


class Typist:
    """The run's thread asks and stores. Any other may `retype`."""

    def __init__(self, recorder: Recorder, bench: Bench) -> None:
        self._recorder, self._bench = recorder, bench
        self.last: TypedEntry | None = None
        self.sensor_doubt: Callable[[Channel, float], Message | None] = _beyond_sensor
        """A calibration knows better what each thermometer should read."""
        self._unstored: dict[int, TypedEntry] = {}
        self._guard = threading.Lock()

    def ask(self, place: int, channel: Channel, number: int) -> None:
        prompt = msg("Reading {number} of {name}", number=number, name=channel.name)
        doubt = partial(self._doubt, channel)
        question = OperatorQuestion(prompt, channel.name, typed_unit(channel), doubt=doubt)
        entry = TypedEntry(question, channel, number, self._bench.ask(question))
        with self._guard:
            self._unstored[place] = entry
            self.last = None if self._bench.simulation else entry

    @contextmanager
    def storing(self, columns: list[Sequence[Reading]], sweep: int) -> Iterator[None]:
        """Puts the entries in their columns, and keeps them as they are until those are stored."""
        with self._guard:
            entries, self._unstored = self._unstored, {}
            for place, entry in entries.items():
                columns[place] = (Reading(entry.value, entry.channel.fixed_range),)
                entry.sweep = sweep
            yield
            self._recorder.commit()

    def retype(self, entry: TypedEntry, value: float, keep: Callable[[Message], None]) -> None:
        with self._guard:
            if entry is not self.last:
                raise InputError(msg("Only the last entry can be taken back."))
            if value != entry.value:
                after = in_typed_unit(entry.channel, value)
                keep(retyping(entry.channel.name, entry.number, entry.shown, after, entry.sweep))
                entry.value = value

    def _doubt(self, channel: Channel, value: float) -> Message | None:
        return _beyond_range(channel, value) or self.sensor_doubt(channel, value)


def _beyond_range(channel: Channel, value: float) -> Message | None:
    span = channel.fixed_span
    high = span.high if span else max(channel.ranges, default=math.inf)
    low = span.low if span and span.low else -high  # From zero, the leads may be either way round.
    spare = _OVER_RANGE if channel.ranges else 1
    if low * spare <= value <= high * spare:
        return None
    return msg(
        "{value} is beyond the range, which ends at {end}.",
        value=in_typed_unit(channel, value),
        end=in_typed_unit(channel, high if value > high else low),
    )


def _beyond_sensor(channel: Channel, value: float) -> Message | None:
    one = Thermometer(channel)
    if (sensor := channel.sensor) is None:
        return None
    t = one.celsius(value, junction_of(one, {}))
    if sensor.t_min - SOURCE_OVERRUN <= t <= sensor.t_max + SOURCE_OVERRUN:
        return None
    return msg(
        "{value} is beyond what the sensor {sensor} can give.",
        sensor=sensor.name,
        value=in_typed_unit(channel, value),
    )


def junction_of(one: Thermometer, measured: dict[str, float]) -> float:
    """Until its cold junction has been read, that is taken to be in the room."""
    t = one.junction(measured)
    return t if math.isfinite(t) else ROOM
