"""The block or bath of a heat source."""

import cmath
import math
import random
import threading

from drivers.clock import Clock


class ThermalBlock:
    """Follows its set point as a damped second-order system, solved exactly between calls.

    `lag` is the time constant of the approach, in seconds of the clock. `overshoot` is the share
    of a step by which it goes too far. `noise` is the standard deviation of its wander, in °C.
    """

    def __init__(
        self,
        clock: Clock,
        *,
        seed: int = 0,
        session: int = 0,
        ambient: float = 23.0,
        lag: float = 60.0,
        overshoot: float = 0.02,
        noise: float = 0.002,
    ) -> None:
        self._clock = clock
        self._ambient = ambient
        self._lag = lag
        self._noise = noise
        self._random = random.Random(f"block/{seed}/{session}")
        ringing = -math.pi / math.log(overshoot) if 0 < overshoot < 1 else 1e-3
        self._pole = complex(-1, ringing) / lag
        self._lock = threading.Lock()
        self._time = clock.now()
        self._target = ambient
        # The distance from the target is the real part of this.
        self._mode = 0j
        self._wander = 0.0

    def control(self, set_point: float | None) -> None:
        """Go to a set point; with None, drift back to the room's temperature."""
        with self._lock:
            self._advance()
            target = self._ambient if set_point is None else set_point
            distance = self._target + self._mode.real - target
            speed = (self._mode * self._pole).real
            self._target = target
            self._mode = complex(distance, (distance * self._pole.real - speed) / self._pole.imag)

    def temperature(self) -> float:
        """The true temperature now, in °C."""
        with self._lock:
            self._advance()
            return self._target + self._mode.real + self._wander

    def _advance(self) -> None:
        now = self._clock.now()
        elapsed, self._time = now - self._time, now
        self._mode *= cmath.exp(self._pole * elapsed)
        kept = math.exp(-elapsed / self._lag)
        fresh = self._random.gauss(0.0, self._noise * math.sqrt(1 - kept**2))
        self._wander = self._wander * kept + fresh
