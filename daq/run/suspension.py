"""Notices the time for which the program did not run: the computer slept, or it was stopped."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.clock import real_time

_BEAT = 0.2
_LONGEST_SILENCE = 2.0


class Suspensions:
    """A thread keeps a beat, and a long silence is a suspension. Times are in real seconds."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._last_beat: float | None = None
        self._total = 0.0

    def total(self) -> float:
        """Every caller beats too, since any thread may be the first to wake."""
        with self._guard:
            if self._last_beat is not None:
                now = real_time()
                if now - self._last_beat > _LONGEST_SILENCE:
                    self._total += now - self._last_beat
                self._last_beat = now
            return self._total

    def awake_time(self) -> float:
        """A monotonic clock that stands still through a suspension."""
        return real_time() - self.total()

    @contextmanager
    def watching(self) -> Iterator[None]:
        ended = threading.Event()

        def beat() -> None:
            while not ended.wait(_BEAT):
                self.total()

        self._last_beat = real_time()
        threading.Thread(target=beat, name="run beat", daemon=True).start()
        try:
            yield
        finally:
            ended.set()
