"""Time for the loop and the simulators. It is monotonic, and a simulation can compress it."""

import threading
import time


class Clock:
    """Seconds since this clock was made, running `speed` times faster than real time."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        # perf_counter, since monotonic ticks only every 16 ms on Windows before Python 3.13.
        self._start = time.perf_counter()

    def now(self) -> float:
        return (time.perf_counter() - self._start) * self.speed

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        """Wait for `seconds` of this clock's time, or until `stop` is set."""
        if seconds <= 0:
            return
        if stop is None:
            time.sleep(seconds / self.speed)
        else:
            stop.wait(seconds / self.speed)
