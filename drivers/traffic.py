"""A record of every byte sent and received, to attach to a bug report."""

import contextlib
import threading
import time
from pathlib import Path
from typing import Self

from drivers.links.link import Traffic
from processing.errors import InputError
from processing.messages import msg


class TrafficFile:
    """Appends lines such as `   0.012345 dmm > READ?\\n`. Several instruments can share it."""

    def __init__(self, path: Path) -> None:
        try:
            self._file = path.open("a", encoding="utf-8", buffering=1)
        except OSError as error:
            raise InputError(
                msg("Cannot write {path}: {reason}.", path=str(path), reason=error.strerror)
            ) from error
        self._lock = threading.Lock()
        self._start = time.perf_counter()

    def recorder(self, name: str) -> Traffic:
        """The `traffic` argument for the driver of one instrument."""

        def record(direction: str, data: bytes) -> None:
            text = data.decode("latin-1").encode("unicode_escape").decode("ascii")
            # A log that cannot be written must not stop a measurement.
            with self._lock, contextlib.suppress(OSError, ValueError):
                elapsed = time.perf_counter() - self._start
                self._file.write(f"{elapsed:11.6f} {name} {direction} {text}\n")

        return record

    def close(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
