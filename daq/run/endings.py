"""However the process ends, if it can see that coming, a run that heats is stopped first."""

import atexit
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Protocol

from processing.messages import Message


class Stoppable(Protocol):
    @property
    def hazard(self) -> Message | None: ...

    def stop(self) -> None: ...

    def wait(self, timeout: float | None = None) -> bool: ...


_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
    if hasattr(signal, name)
]
_heating: set[Stoppable] = set()
_log = logging.getLogger("metrobench")


def stop_before_exit(run: Stoppable) -> None:
    """A signal that the program already handles, or ignores, is left to it."""
    _heating.add(run)
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _exit)
    if sys.platform == "win32":
        from daq.run.windows import call_at_closing

        call_at_closing(_stop_all)


def forget(run: Stoppable) -> None:
    """A script may never ask how its run ended, so a hazard is logged."""
    if run.hazard:
        _log.critical("%s", run.hazard)
    _heating.discard(run)


@contextmanager
def on_ending_signals(act: Callable[[], None]) -> Iterator[None]:
    """For a view, which stops its run itself, and tells of a hazard in the user's language."""
    earlier, quiet = {}, logging.NullHandler()
    _log.addHandler(quiet)
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            # Under nohup the run is meant to outlive the terminal.
            if not (number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                earlier[number] = signal.signal(number, lambda *_: act())
    try:
        yield
    finally:
        _log.removeHandler(quiet)
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _exit(number: int, _frame: FrameType | None) -> None:
    """It does not wait here, since the interrupted code may hold a lock that the run needs."""
    if not (runs := [*_heating]):
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    for run in runs:
        run.stop()
    raise SystemExit(128 + number)


@atexit.register
def _stop_all() -> None:
    while runs := [*_heating]:
        with suppress(KeyboardInterrupt, SystemExit):
            for run in runs:
                run.stop()
            for run in runs:
                run.wait()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_heating.clear)
