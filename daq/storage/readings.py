"""One channel's stored readings, in memory."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from daq.storage.records import Records
from daq.storage.trace import Trace, TracePoints
from drivers.interface import Status
from processing.charts import Floats


@dataclass(frozen=True, eq=False)
class Readings:
    """A channel at one moment. Later readings never change it, so any thread may use it.

    `values` and `sweeps` are those of the valid readings. `invalid` counts the others by status.
    """

    values: Floats = field(default_factory=lambda: np.empty(0))
    sweeps: NDArray[np.uint32] = field(default_factory=lambda: np.empty(0, np.uint32))
    ranges: frozenset[float] = frozenset()
    invalid: Counter[int] = field(default_factory=Counter)
    takes: dict[int, tuple[int, int, frozenset[float]]] = field(default_factory=dict)
    """For each take of a point: where its valid readings start and end, and their ranges."""

    def __len__(self) -> int:
        return len(self.values)

    def has(self, sweep: int) -> bool:
        if not 0 < sweep <= int(self.sweeps[-1:].sum()):
            return False
        return bool(self.sweeps[self.sweeps.searchsorted(np.uint32(sweep))] == sweep)

    def only(self, kept: NDArray[np.bool_]) -> "Readings":
        if kept.all():
            return self
        takes = {
            take: (int(kept[:start].sum()), int(kept[:end].sum()), ranges)
            for take, (start, end, ranges) in self.takes.items()
        }
        return replace(self, values=self.values[kept], sweeps=self.sweeps[kept], takes=takes)

    def of_take(self, take: int) -> "Readings":
        start, end, ranges = self.takes.get(take, (0, 0, frozenset()))
        return Readings(self.values[start:end], self.sweeps[start:end], ranges)


class ChannelLog:
    """Grows by appending; `readings` and the traces are replaced, never changed."""

    def __init__(self) -> None:
        self.readings = Readings()
        self._values, self._sweeps = self.readings.values, self.readings.sweeps
        self._valid_trace, self._invalid_trace = Trace(), Trace()
        self._ahead: dict[int, float] = {}

    @property
    def trace(self) -> TracePoints:
        return self._valid_trace.points

    @property
    def invalid_trace(self) -> TracePoints:
        """Where readings were invalid; its values are their statuses."""
        return self._invalid_trace.points

    def extend(self, records: Records) -> None:
        if records["status"].any():
            self._add_invalid(records[records["status"] != Status.OK])
            records = records[records["status"] == Status.OK]
        if len(records):
            self._add_valid(records)
        if self._ahead:
            for sweep in [*self._ahead]:
                self.retype(sweep, self._ahead.pop(sweep))

    def retype(self, sweep: int, value: float) -> None:
        """A sweep that is stored may yet be held back from here. It then gets it on arrival."""
        before = self.readings
        if before.has(sweep):
            self._reserve(len(self._values))
            self._values[before.sweeps.searchsorted(sweep)] = value
            self._valid_trace.correct(sweep, value)
            self.readings = replace(before, values=self._values[: len(before)])
        elif sweep:
            self._ahead[sweep] = value

    def _add_invalid(self, records: Records) -> None:
        self._invalid_trace.extend(records["sweep"], records["time"], records["status"])
        invalid = self.readings.invalid + Counter(records["status"].tolist())
        self.readings = replace(self.readings, invalid=invalid)

    def _add_valid(self, records: Records) -> None:
        before = self.readings
        start, end = len(before), len(before) + len(records)
        if end > len(self._values):
            self._reserve(2 * end)
        self._values[start:end] = records["value"]
        self._sweeps[start:end] = records["sweep"]
        self._valid_trace.extend(records["sweep"], records["time"], records["value"])
        self.readings = Readings(
            self._values[:end],
            self._sweeps[:end],
            before.ranges | _ranges(records),
            before.invalid,
            _with_takes(before, records) if records["take"].any() else before.takes,
        )

    def _reserve(self, size: int) -> None:
        held = len(self.readings)
        self._values, self._sweeps = np.empty(size), np.empty(size, np.uint32)
        self._values[:held], self._sweeps[:held] = self.readings.values, self.readings.sweeps


def _ranges(records: Records) -> frozenset[float]:
    ranges = records["range"]
    return frozenset(ranges[1:][ranges[1:] != ranges[:-1]].tolist()) | {float(ranges[0])}


def _with_takes(before: Readings, records: Records) -> dict[int, tuple[int, int, frozenset[float]]]:
    takes = dict(before.takes)
    position = len(before)
    for part in np.split(records, np.flatnonzero(np.diff(records["take"])) + 1):
        if take := int(part["take"][0]):
            start, _, ranges = takes.get(take, (position, 0, frozenset()))
            takes[take] = (start, position + len(part), ranges | _ranges(part))
        position += len(part)
    return takes
