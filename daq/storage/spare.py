"""A second copy of a run's rows while it is recorded, in a temporary file that has no name."""

import marshal
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO

from daq.storage.schema import Row


class SpareCopy:
    """A run does not depend on it: where it cannot be written, it is given up."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._count = 0

    def begin(self, rows: Iterable[tuple[str, Row]]) -> None:
        with suppress(OSError):
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self.append(rows)

    def __bool__(self) -> bool:
        return self._file is not None

    def append(self, rows: Iterable[tuple[str, Row]]) -> None:
        if self._file is None:
            return
        try:
            for table, row in rows:
                self._file.write(marshal.dumps((table, tuple(row))))
                self._count += 1
        except OSError:
            self.close()

    def rows(self) -> Iterator[tuple[str, Row]]:
        assert self._file
        try:
            self._file.seek(0)
            yield from (marshal.load(self._file) for _ in range(self._count))
        finally:
            self._file.seek(0, 2)

    def close(self) -> None:
        file, self._file = self._file, None
        with suppress(OSError):
            if file:
                file.close()
