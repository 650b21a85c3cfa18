"""Appends to a run file. A commit outlives a killed program; a sync outlives a power cut."""

import itertools
import json
import os
import sqlite3
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Self

from daq.storage.open_file import OpenFile
from daq.storage.reader import reading
from daq.storage.recording import Recording
from daq.storage.records import BEGINNINGS, Event, Header, encode_message
from daq.storage.schema import Row
from daq.storage.spare import SpareCopy
from processing.errors import InputError, MetrobenchError, reason_of
from processing.messages import msg

SYNC_PERIOD = 0.4


class StorageError(MetrobenchError):
    """The run file cannot be written. What it already holds is safe. Exit status 1."""


def refuse_existing(path: Path) -> None:
    if _is_taken(path):
        raise InputError(
            msg(
                "{path} already exists, and a run file is never overwritten. Choose another "
                "name, or continue that run with “metrobench resume”.",
                path=str(path),
            )
        )
    if not path.absolute().parent.is_dir():
        raise InputError(msg("There is no folder {path}. Create it first.", path=str(path.parent)))


class RunWriter:
    """The only writer of its file. Any thread may call it."""

    def __init__(self, path: Path, file: OpenFile) -> None:
        self.path = path
        self._file = file
        self._recording: Recording | None = None
        self._spare = SpareCopy()
        self._began = False
        self._guard, self._syncing = threading.RLock(), threading.Lock()
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._syncer = threading.Thread(target=self._keep_synced, name="run sync", daemon=True)
        self._syncer.start()

    @classmethod
    def create(cls, path: Path, header: Header) -> Self:
        refuse_existing(path)
        run = (header.started.isoformat(), header.software, int(header.simulated), int(header.seed))
        rows = [("run", run), *(("documents", item) for item in header.documents.items())]
        with _explained(path):
            return cls(path, _new_file(path, rows))

    @classmethod
    def reopen(cls, path: Path) -> Self:
        """A damaged file is refused. One of an earlier format is brought to the present one."""
        with reading(path):  # refuses a foreign or newer file before anything can touch it
            pass
        with _explained(path):
            return cls(path, OpenFile(path))

    @property
    def checksum(self) -> str:
        return self._file.chain.checksum

    def look_after(self, recording: Recording) -> None:
        """Keep its checksum and path true. If the file is taken away, write it all out again."""
        with self._guard, _explained(self.path):
            self._recording = recording
            self._spare.begin(self._file.rows())

    def append_block(self, packed: bytes, measuring_time: float) -> None:
        self._append([("blocks", (measuring_time + 0.0, packed))])

    def append_event(self, event: Event) -> None:
        row = (float(event.time) + 0.0, event.kind, event.subject, encode_message(event.message))
        begins = event.kind in BEGINNINGS
        self._append([("events", row)], sealed=False if begins else None)
        self._began |= begins

    def append_exclusion(self, channel: str, sweep: int, reason: str | None) -> None:
        self._append([("exclusions", (channel, int(sweep), reason))])

    def append_override(self, key: str, value: object) -> None:
        self._append([("overrides", (key, json.dumps(value)))])

    def append_notes(self, notes: Mapping[str, object]) -> None:
        """Values are anything that JSON holds. The last for a key stands, and None removes it."""
        self._append([("notes", (key, json.dumps(value))) for key, value in notes.items()])

    def close(self) -> None:
        """Seals the file if a session was recorded into it."""
        self._closing.set()
        self._syncer.join()
        with self._guard:
            try:
                self._mend_if_lost()
                if self._began:
                    with suppress(StorageError):
                        self._append([], sealed=True)
            finally:
                self._file.close()
                self._spare.close()

    def _append(self, rows: list[tuple[str, Row]], sealed: bool | None = None) -> None:
        with self._guard, _explained(self.path):
            if self._failure:
                raise self._failure
            try:
                self._file.append(rows, sealed)
            except sqlite3.Error:
                if not self._mend_if_lost():
                    raise
                self._file.append(rows, sealed)
            self._spare.append(rows)
            if self._recording:
                self._recording.checksum = self.checksum

    def _keep_synced(self) -> None:
        while not self._closing.wait(SYNC_PERIOD) and not self._failure:
            try:
                with self._guard:
                    self._mend_if_lost()
                with self._syncing:
                    self._file.sync()
            except (sqlite3.Error, OSError, StorageError) as error:
                with self._guard:
                    # The next round mends a file that has just gone.
                    if not (self._recording and self._file.is_lost()):
                        self._failure = error

    def _mend_if_lost(self) -> bool:
        if not self._recording or not self._file.is_lost():
            return False
        lost = self._file
        with self._syncing:
            lost.abandon()
            self._file, self._failure = self._written_again(lost.path), None
        self._file.chain.converted = lost.chain.converted
        if self._file.path != lost.path:
            self.path = self._recording.path = self._file.path
        told = msg(
            "{lost} was deleted, moved or replaced while the run was being recorded. All the "
            "readings were written out again, and are in {path}",
            lost=str(lost.path),
            path=str(self._file.path),
        )
        event = Event(self._recording.last_time, "warning", told)
        self.append_event(event)
        self._recording.add_event(event)
        return True

    def _written_again(self, lost: Path) -> OpenFile:
        for path in _other_places(lost) if self._spare else ():
            with suppress(sqlite3.Error, OSError, InputError):
                return _new_file(path, self._spare.rows())
        self._recording = None
        self._failure = StorageError(
            msg(
                "{path} was deleted, moved or replaced while the run was being recorded, and "
                "there was no room to write the readings out again.",
                path=str(lost),
            )
        )
        raise self._failure


@contextmanager
def writing(path: Path, writer: RunWriter | None = None) -> Iterator[RunWriter]:
    """The writer of a run in progress; with none, the file is opened for the block."""
    with nullcontext(writer) if writer else closing(RunWriter.reopen(path)) as file:
        yield file


def _is_taken(path: Path) -> bool:
    return path.exists() or Path(f"{path}-wal").exists()


def _other_places(lost: Path) -> Iterator[Path]:
    """The same name where it is free; in the same folder where that is still there."""
    with suppress(OSError, RuntimeError):
        for folder in (lost.parent, Path.home(), Path(tempfile.gettempdir())):
            names = (f"{lost.stem}-{n}{lost.suffix}" for n in itertools.count(2))
            paths = (folder / name for name in itertools.chain([lost.name], names))
            yield next(path for path in paths if not os.path.lexists(path) and not _is_taken(path))


def _new_file(path: Path, rows: Iterable[tuple[str, Row]]) -> OpenFile:
    path.touch(exist_ok=False)
    try:
        return OpenFile(path, rows)
    except BaseException:
        for suffix in ("", "-wal", "-shm", "-journal"):
            with suppress(OSError):
                Path(f"{path}{suffix}").unlink()
        raise


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise StorageError(
            msg(
                "Cannot write to {path}: {reason}. The disk may be full or protected. The readings "
                "stored so far are safe; free some space or choose another folder.",
                path=str(path),
                reason=reason_of(error),
            )
        ) from error
