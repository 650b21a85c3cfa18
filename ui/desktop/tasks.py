"""Work that must not hold up the window: files, instruments and calculations."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias, TypeVar

from PyQt5.QtCore import QObject, pyqtSignal

from daq.results.provenance import Processed

Outcome = TypeVar("Outcome")
OnFailure: TypeAlias = Callable[[Exception], object]


class Tasks(QObject):
    """`work` gets a thread of its own; `done` or `failed` is then called on the window's."""

    _ended = pyqtSignal(object, bool)

    def __init__(self, parent: QObject, failed: OnFailure) -> None:
        super().__init__(parent)
        self.pending = self.writing = 0
        self.failed = failed
        self._ended.connect(self._deliver)

    def run(
        self,
        work: Callable[[], Outcome],
        done: Callable[[Outcome], object],
        failed: OnFailure | None = None,
        *,
        writes: bool = False,
    ) -> None:
        """The window does not close in the middle of a task that `writes`."""

        def attempt() -> None:
            try:
                sequel = partial(done, work())
            except Exception as error:
                sequel = partial(failed or self.failed, error)
            with suppress(RuntimeError):  # The window has gone, and nobody waits for this.
                self._ended.emit(sequel, writes)

        self.pending += 1
        self.writing += writes
        threading.Thread(target=attempt, name="window task", daemon=not writes).start()

    def _deliver(self, sequel: Callable[[], object], wrote: bool) -> None:
        self.pending -= 1
        self.writing -= wrote
        sequel()


class Latest:
    """One task at a time, of which only the last one asked for is answered."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self._wanted: tuple[Callable[[], Any], Callable[[Any], object], OnFailure] | None = None
        self._working = False

    def run(
        self,
        work: Callable[[], Outcome],
        done: Callable[[Outcome], object],
        failed: OnFailure | None = None,
    ) -> None:
        self._wanted = (work, done, failed or self._tasks.failed)
        self._begin()

    def cancel(self) -> None:
        self._wanted = None

    def _begin(self) -> None:
        if (request := self._wanted) and not self._working:
            work, done, failed = request
            self._working = True
            self._tasks.run(
                work, partial(self._end, request, done), partial(self._end, request, failed)
            )

    def _end(self, request: object, answer: Callable[[Any], object], outcome: object) -> None:
        self._working = False
        if request is self._wanted:
            self._wanted = None
            answer(outcome)
        else:
            self._begin()


def with_charts(processed: Processed) -> Processed:
    """Makes the charts now, on the task's thread, so that the window finds them ready."""
    _ = processed.analysis.charts
    return processed
