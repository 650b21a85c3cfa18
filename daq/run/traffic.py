"""A log of everything on the wire, for bug reports."""

import threading
import time
from contextlib import suppress
from pathlib import Path

from drivers.links.link import Traffic
from processing.errors import InputError, reason_of
from processing.messages import msg


class TrafficLog:
    """A line an exchange: seconds, instrument, direction, bytes. It is only ever added to."""

    def __init__(self, path: Path) -> None:
        try:
            if path.is_file() and path.stat().st_size and not _is_a_log(path):
                raise InputError(
                    msg("{path} holds something else. Choose another name.", path=str(path))
                )
            self._file = path.open("a", encoding="utf-8", buffering=1)
            self._file.write(_HEADING)
        except OSError as error:
            raise InputError(
                msg("Cannot write to {path}: {reason}.", path=str(path), reason=reason_of(error))
            ) from error
        self._start = time.perf_counter()
        self._guard = threading.Lock()

    def tap(self, instrument: str) -> Traffic:
        def write(direction: str, data: bytes) -> None:
            line = f"{time.perf_counter() - self._start:.4f} {instrument} {direction} {data!r}\n"
            # A log that cannot be written must not stop the run that it is about.
            with self._guard, suppress(OSError):
                self._file.write(line)

        return write

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


_HEADING = "# Metrobench wire traffic\n"


def _is_a_log(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(100).strip() == _HEADING.strip().encode()
