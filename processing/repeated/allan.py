"""The Allan deviation: how far the means of neighbouring stretches of m readings differ."""

import math
from typing import NamedTuple, Self

import numpy as np

from processing.charts import Floats

FEWEST_FOR_ALLAN = 100
# A longer series is averaged in blocks first, and its short stretches are sampled in windows.
_MOST_VALUES = 1 << 16
_WINDOWS = 16
_FEWEST_STRETCHES = 4
# Doubling m takes the deviation of independent readings down to 0.71.
_NO_GAIN = 0.9


class AllanCurve(NamedTuple):
    """The overlapping Allan deviation at m = 1, 2, 4…"""

    lengths: Floats
    deviations: Floats

    @classmethod
    def of(cls, offsets: Floats) -> Self:
        n = len(offsets)
        block = 1 << ((n - 1) // _MOST_VALUES).bit_length()
        means = offsets[: n // block * block].reshape(-1, block).mean(axis=1)
        width = max(_MOST_VALUES // _WINDOWS, _FEWEST_STRETCHES * block)
        starts = np.linspace(0, n - width, _WINDOWS).astype(np.intp) if block > 1 else ()
        windows = np.array([offsets[start : start + width] for start in starts])
        lengths = [1 << k for k in range((n // _FEWEST_STRETCHES).bit_length())]
        deviations = [
            _deviation(windows, m) if m < block else _deviation(means[None], m // block)
            for m in lengths
        ]
        return cls(np.array(lengths, np.float64), np.array(deviations))

    @property
    def useful_length(self) -> int | None:
        """The first m whose doubling gains next to nothing; None if every doubling gains."""
        stalled = np.flatnonzero(self.deviations[1:] > _NO_GAIN * self.deviations[:-1])
        return int(self.lengths[stalled[0]]) if len(stalled) else None


def _deviation(rows: Floats, m: int) -> float:
    differences = (rows[:, m:] - rows[:, :-m]).cumsum(axis=1)
    differences[:, m:] -= differences[:, :-m].copy()
    return math.sqrt(np.square(differences[:, m - 1 :]).mean() / 2) / m
