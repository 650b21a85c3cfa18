"""What a real bench adds to white noise: a warm-up that dies away, and a wander that does not."""

import math
from dataclasses import dataclass

from drivers.simulated.streams import Stream


@dataclass(frozen=True)
class SlowErrors:
    """An offset at the first reading, a standard deviation, and their times in readings."""

    warm_up: float = 0.0
    warm_up_time: float = 30.0
    wander: float = 0.0
    wander_time: float = 30.0


class SlowCourse:
    """It has a stream of its own, so that a seed's other numbers stay as they are."""

    def __init__(self, errors: SlowErrors, name: str) -> None:
        self._errors, self._random = errors, Stream(f"wander/{name}")
        self._wander = self._random.gauss(0.0, errors.wander)

    def at(self, reading: int) -> float:
        """Counted from 0. Each call moves the wander, a first-order process, one step on."""
        errors = self._errors
        if errors.wander:
            kept = math.exp(-1 / errors.wander_time)
            self._wander = self._random.gauss(
                kept * self._wander, errors.wander * (1 - kept**2) ** 0.5
            )
        return self._wander + errors.warm_up * math.exp(-reading / errors.warm_up_time)
