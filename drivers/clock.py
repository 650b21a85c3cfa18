"""Time for the loop and the simulators. It is monotonic, and a simulation can compress it."""

import sys
import threading
import time
from functools import partial

# Monotonic seconds that go on while the computer sleeps. On Linux and macOS perf_counter does not.
if sys.platform == "linux":
    real_time = partial(time.clock_gettime, time.CLOCK_BOOTTIME)
elif sys.platform == "darwin":
    real_time = partial(time.clock_gettime, time.CLOCK_MONOTONIC)
else:
    # monotonic ticks only every 16 ms on Windows before Python 3.13.
    real_time = time.perf_counter


class Clock:
    """Seconds since this clock was made, running `speed` times faster than real time."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._start = real_time()

    def now(self) -> float:
        return (real_time() - self._start) * self.speed

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        """Wait for `seconds` of this clock's time, or until `stop` is set."""
        if seconds <= 0:
            return
        wait = min(seconds / self.speed, threading.TIMEOUT_MAX / 2)
        if stop is None:
            time.sleep(wait)
        else:
            stop.wait(wait)
