"""Random numbers that a seed repeats on every machine and in every release."""

import math
import random


class Stream(random.Random):
    """Python promises to keep `random()` for a seed, but not `gauss`; lessons need both kept."""

    _spare: float | None = None

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        """Box–Muller, which makes two deviates at a time."""
        deviate, self._spare = self._spare, None
        if deviate is None:
            angle = self.random() * math.tau
            radius = math.sqrt(-2.0 * math.log(1.0 - self.random()))
            deviate, self._spare = radius * math.cos(angle), radius * math.sin(angle)
        return mu + deviate * sigma
