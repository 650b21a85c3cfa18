"""Standard streams whose loss costs no run and no report, and is named afterwards."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from processing.errors import MetrobenchError, reason_of
from processing.messages import msg


class OutputLost(Exception):
    """Ends a command that has nothing left to do but print."""


class _Stream(io.TextIOBase):
    encoding, errors = "utf-8", "replace"

    def __init__(self, stream: TextIO | None, *, essential: bool) -> None:
        self.failure: OSError | None = None
        self._stream = stream
        self._essential = essential
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output would get the system's code page, which may lack ±, Δ or Cyrillic.
            stream.reconfigure(encoding="utf-8", errors="replace")

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def fileno(self) -> int:
        return self._stream.fileno() if self._stream else super().fileno()

    def write(self, text: str) -> int:
        if text + "":  # Click tells a text stream by its refusal of bytes.
            self._attempt(lambda stream: stream.write(text))
            if self.failure and self._essential:
                raise OutputLost
        return len(text)

    def flush(self) -> None:
        if self._stream and not self._stream.closed:
            self._attempt(lambda stream: stream.flush())

    def _attempt(self, action: Callable[[TextIO], object]) -> None:
        try:
            if self._stream is None:
                raise OSError(errno.EBADF, "")
            action(self._stream)
        except OSError as error:
            self.failure = self.failure or error
            # What is left in its buffer would fail again at the exit.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())


@contextmanager
def guarded_streams() -> Iterator[None]:
    """A reader that has had enough, as `head` does, is no error. Lost messages never are."""
    earlier = sys.stdout, sys.stderr
    output = _Stream(sys.stdout, essential=True)
    sys.stdout, sys.stderr = output, _Stream(sys.stderr, essential=False)
    try:
        with suppress(OutputLost):
            yield
    finally:
        output.flush()
        sys.stdout, sys.stderr = earlier
    # On Windows a closed pipe is an invalid argument.
    if (error := output.failure) and error.errno not in (errno.EPIPE, errno.EINVAL):
        raise MetrobenchError(
            msg(
                "The standard output cannot be written: {reason}. What was printed there is "
                "incomplete.",
                reason=msg("it is closed") if error.errno == errno.EBADF else reason_of(error),
            )
        )
