"""A reduced copy of a channel's readings for plotting. Its size does not grow with the run."""

from typing import NamedTuple

import numpy as np

from processing.charts import Floats

_STRETCHES = 1000
_MOST_POINTS = 3 * _STRETCHES


class TracePoints(NamedTuple):
    sweep: Floats
    time: Floats
    value: Floats


class Trace:
    """Keeps the lowest and the highest reading of each stretch of sweeps, so spikes stay."""

    def __init__(self) -> None:
        self._points = np.empty((3, 0))
        self._width = 1

    @property
    def points(self) -> TracePoints:
        return TracePoints(*self._points)

    def extend(self, sweeps: Floats, times: Floats, values: Floats) -> None:
        points = np.concatenate([self._points, [sweeps, times, values]], axis=1)
        self._points = self._reduced(points) if points.shape[1] > _MOST_POINTS else points

    def correct(self, sweep: int, value: float) -> None:
        points = self._points.copy()
        points[2, points[0] == sweep] = value
        self._points = points

    def _reduced(self, points: Floats) -> Floats:
        sweeps, _, values = points
        while (sweeps[-1] - sweeps[0]) / self._width > _STRETCHES:
            self._width *= 2
        starts = np.flatnonzero(np.diff(sweeps // self._width, prepend=-1))
        lengths = np.diff(starts, append=len(values))
        kept = [np.array([0, len(values) - 1])]
        for extreme in (np.minimum, np.maximum):
            hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), lengths))
            kept.append(hits[np.searchsorted(hits, starts)])
        return points[:, np.unique(np.concatenate(kept))]
