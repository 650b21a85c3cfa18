"""A second process, which makes the heat source safe if the run's own process dies.

It reads orders from a pipe. The system closes that pipe however the run dies, and frees its
serial port and its locks with it. Its own side is `guardian_process`.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from daq.calibration.guardian_process import stand_guard; stand_guard()"
)
_MOST_STARTS = 3
# Seconds. The first outlasts a guardian's work, and the second the clearing up of a dead process.
_LONGEST_RESCUE = 90.0
_LONGEST_DEATH = 3.0


class Guardian:
    """The run's side."""

    def __init__(self) -> None:
        self._orders: dict[str, object] = {}
        self._process: subprocess.Popen[bytes] | None = None
        self._starts = 0

    def brief(self, **orders: object) -> bool:
        """Adds to its orders, and starts it if it is not running. False if it cannot be kept up."""
        news = {key: value for key, value in orders.items() if self._orders.get(key) != value}
        self._orders |= news
        if self._process and self._process.poll() is None and self._send(news):
            return True
        self.dismiss()
        if self._starts < _MOST_STARTS and sys.executable:
            self._starts += 1
            with suppress(OSError):
                self._process = _start()
        return self._send(self._orders)

    def dismiss(self) -> None:
        self._send({"dismissed": True})
        process, self._process = self._process, None
        if process:
            with suppress(OSError, subprocess.TimeoutExpired):
                process.communicate(timeout=_LONGEST_DEATH)

    def _send(self, orders: dict[str, object]) -> bool:
        if not (self._process and self._process.stdin):
            return False
        try:
            self._process.stdin.write(json.dumps(orders).encode() + b"\n")
            self._process.stdin.flush()
        except OSError:
            return False
        return True


def _start() -> subprocess.Popen[bytes]:
    """Apart from the run's terminal and process group, so that it does not share their end."""

    def start(flags: int) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=flags,
        )

    apart = 0
    if sys.platform == "win32":
        apart = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        with suppress(PermissionError):  # The run's job may forbid it.
            return start(apart | subprocess.CREATE_BREAKAWAY_FROM_JOB)
    return start(apart)


@contextmanager
def sole_rescuer(path: str, place: str) -> Iterator[None]:
    """Raises filelock.Timeout if another run has taken the source over."""
    with (
        _lock(f"rescue of {path}", _LONGEST_RESCUE),
        _lock(f"rescue of {place}", _LONGEST_RESCUE),
        _lock(place, _LONGEST_DEATH),
    ):
        yield


def claim_source(place: str) -> AbstractContextManager[object] | None:
    """The sole right to command the source at this address; None if a live run has it."""
    with suppress(filelock.Timeout), _lock(f"rescue of {place}", _LONGEST_RESCUE):
        return _lock(place, 0)
    return None


def wait_for_rescue(path: Path) -> None:
    """Let the guardian of this run finish, if it is at work."""
    with suppress(filelock.Timeout):
        _lock(f"rescue of {os.path.realpath(path)}", _LONGEST_RESCUE).close()


def _lock(name: str, patience: float) -> ExitStack:
    """Where no lock can be made, the source must be looked after all the same."""
    digest, held = hashlib.sha256(os.fsencode(name)).hexdigest()[:24], ExitStack()
    try:
        path = Path(tempfile.gettempdir(), f"metrobench-{digest}.lock")
        held.enter_context(filelock.FileLock(path, timeout=patience, thread_local=False))
    except filelock.Timeout:
        raise
    except OSError:
        pass
    return held
