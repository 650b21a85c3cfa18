"""The mean and S of a growing series, at a cost that does not grow with it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from processing.errors import InputError
from processing.messages import msg


class RunningSums:
    """Welford's sums, on offsets from the first reading so that leading digits cost nothing.

    No reading is screened here: that is for the full procedure.
    """

    __slots__ = ("_mean", "_origin", "_squares", "count", "maximum", "minimum")

    def __init__(self) -> None:
        self.count = 0
        self.minimum, self.maximum = math.inf, -math.inf
        self._origin = self._mean = self._squares = 0.0

    def add(self, reading: float) -> None:
        self._widen(reading, reading, reading)
        self._merge(1, reading - self._origin, 0.0)

    def extend(self, readings: ArrayLike) -> None:
        values = np.asarray(readings, dtype=np.float64)
        if not len(values):
            return
        first = float(values[0])
        self._widen(first, float(values.min()), float(values.max()))
        deviations = values - first
        mean = float(deviations.mean())
        deviations -= mean
        self._merge(len(values), first - self._origin + mean, float(deviations @ deviations))

    def _widen(self, first: float, low: float, high: float) -> None:
        if not -math.inf < low <= high < math.inf:
            raise InputError(msg("A reading must be a finite number."))
        if not self.count:
            self._origin = first
        self.minimum, self.maximum = min(self.minimum, low), max(self.maximum, high)

    def _merge(self, count: int, mean: float, squares: float) -> None:
        shift, total = mean - self._mean, self.count + count
        self._mean += shift * count / total
        self._squares += squares + shift * shift * (self.count * count / total)
        self.count = total

    @property
    def mean(self) -> float:
        """0 before the first reading."""
        return self._origin + self._mean

    @property
    def std(self) -> float:
        """S on divisor n − 1; 0 before the second reading."""
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else 0.0

    @property
    def std_error(self) -> float:
        return self.std / math.sqrt(self.count or 1)
