"""What any instrument does to a true value: a hidden error, drift, noise and quantisation."""

from itertools import count

from drivers.clock import Clock
from drivers.simulated.behaviour import NORMAL, Behaviour
from drivers.simulated.slow_errors import SlowCourse
from drivers.simulated.streams import Stream
from processing.series import Component

NOISE_IN_COUNTS = 2.0
_BLUNDER_SIZES = (8.0, 15.0)


class Sensing:
    """One input of one instrument; `name` tells it from the others with the same seed.

    `seed` fixes the hidden error, and `(seed, session)` the noise: a resumed run meets the same
    instrument, but not the same readings.
    """

    def __init__(
        self, name: str, *, seed: int, session: int = 0, clock: Clock, behaviour: Behaviour = NORMAL
    ) -> None:
        share = Stream(f"error/{seed}/{name}").uniform(-1, 1)
        self._share = share if behaviour.hidden_error else 0.0
        self._random = Stream(f"noise/{seed}/{session}/{name}")
        self._clock = clock
        self._behaviour = behaviour
        self._slow = behaviour.slow and SlowCourse(behaviour.slow, f"{seed}/{session}/{name}")
        self._taken = count()

    def hidden_error(self, true: float, limit: Component | None) -> float:
        """The same share of the limit at every value, drawn uniformly from ±1."""
        return self._share * limit.limit(true) if limit else 0.0

    def read(
        self,
        true: float,
        limit: Component | None = None,
        resolution: float | None = None,
        noise: float | None = None,
    ) -> float:
        """One reading. `noise` is a standard deviation; by default two counts."""
        behaviour = self._behaviour
        if noise is None:
            noise = NOISE_IN_COUNTS * (resolution or 0.0)
        spread = noise * behaviour.noise
        value = true + self.hidden_error(true, limit) + self._random.gauss(0.0, spread)
        if behaviour.drift:
            value += behaviour.drift * self._clock.now()
        if self._slow:
            value += self._slow.at(next(self._taken))
        if behaviour.blunder_rate and self._random.random() < behaviour.blunder_rate:
            size = self._random.uniform(*_BLUNDER_SIZES) * (spread or noise)
            value += self._random.choice((-size, size))
        return float(f"{round(value / resolution, 0) * resolution:.15g}") if resolution else value
