"""How steady a temperature has been over a window of time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

FEWEST_READINGS = 5
_MINUTE = 60.0
_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class StabilityWindow:
    """Times are in seconds and temperatures in °C. `drift` is the fitted slope, in °C a minute.

    It is `full` once it is as long as was asked, and has readings enough to judge by.
    """

    start: float
    end: float
    low: float
    high: float
    drift: float
    full: bool

    @property
    def spread(self) -> float:
        return self.high - self.low

    def within(self, low: float, high: float) -> bool:
        return low <= self.low and self.high <= high

    def is_steady(self, drift: float, spread: float) -> bool:
        return self.full and abs(self.drift) <= drift and self.spread <= spread + _ROUND_OFF


def latest_window(
    times: Sequence[float], temperatures: Sequence[float], length: float
) -> StabilityWindow:
    """Over the fewest last readings that reach back `length` seconds. Times must not fall."""
    first = len(times) - FEWEST_READINGS
    while first >= 0 and times[-1] - times[first] < length * (1 - _ROUND_OFF):
        first -= 1
    x, t = np.array(times[max(first, 0) :]), np.array(temperatures[max(first, 0) :])
    centred = x - x.mean()
    slope = float(centred @ (t - t[0]) / (centred @ centred)) if x[-1] > x[0] else 0.0
    low, high = float(t.min()), float(t.max())
    return StabilityWindow(float(x[0]), float(x[-1]), low, high, slope * _MINUTE, first >= 0)
