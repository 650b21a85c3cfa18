"""Appends to a run file. A commit outlives a killed program; a sync outlives a power cut."""

import json
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Self

import filelock

from daq.storage.reader import connect, format_of, reading
from daq.storage.records import Event, Header, encode_message
from daq.storage.schema import FORMAT, migrate
from processing.errors import InputError, MetrobenchError, reason_of
from processing.messages import msg

SYNC_PERIOD = 0.4


class StorageError(MetrobenchError):
    """The run file cannot be written. What it already holds is safe. Exit status 1."""


def refuse_existing(path: Path) -> None:
    if path.exists() or Path(f"{path}-wal").exists():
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

    def __init__(self, path: Path, header: Header | None) -> None:
        self.path = path
        self._guard = threading.Lock()
        self._closing = threading.Event()
        self._sync_failure: Exception | None = None
        self._owner = filelock.FileLock(f"{path}.lock", timeout=0, thread_local=False)
        try:
            with self._explained():
                self._owner.acquire()
                self._database = connect(path, "mode=rw")
                self._prepare(header)
        except BaseException:
            if hasattr(self, "_database"):
                self._database.close()
            self._release()
            raise
        self._syncer = threading.Thread(target=self._keep_synced, name="run sync", daemon=True)
        self._syncer.start()

    @classmethod
    def create(cls, path: Path, header: Header) -> Self:
        refuse_existing(path)
        try:
            path.touch(exist_ok=False)
        except OSError as error:
            raise _cannot_write(path, error) from error
        try:
            return cls(path, header)
        except StorageError:
            for suffix in ("", "-wal", "-shm", "-journal"):
                Path(f"{path}{suffix}").unlink(missing_ok=True)
            raise

    @classmethod
    def reopen(cls, path: Path) -> Self:
        with reading(path):  # refuses a foreign or newer file before anything can touch it
            pass
        return cls(path, None)

    def append_block(self, packed: bytes, measuring_time: float) -> None:
        self._insert("INSERT INTO blocks VALUES (NULL, ?, ?)", measuring_time, packed)

    def append_event(self, event: Event) -> None:
        row = (event.time, event.kind, event.subject, encode_message(event.message))
        self._insert("INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", *row)

    def append_exclusion(self, channel: str, sweep: int, reason: str | None) -> None:
        self._insert("INSERT INTO exclusions VALUES (NULL, ?, ?, ?)", channel, sweep, reason)

    def append_override(self, key: str, value: object) -> None:
        self._insert("INSERT INTO overrides VALUES (NULL, ?, ?)", key, json.dumps(value))

    def close(self) -> None:
        """Folds the log into the file, so that the run is one file again."""
        self._closing.set()
        self._syncer.join()
        with self._guard:
            # With a full disk or a reader at work the log stays, and the next opening uses it.
            with suppress(sqlite3.Error):
                self._database.execute("PRAGMA busy_timeout = 200")
                self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
                self._database.execute("PRAGMA journal_mode = DELETE")
            self._database.close()
        self._release()

    def _prepare(self, header: Header | None) -> None:
        database = self._database
        version = 0 if header else format_of(database, self.path)
        if version < FORMAT:
            with database:
                database.execute("BEGIN")
                migrate(database, version)
                if header:
                    row = (header.started.isoformat(), header.software, header.simulated)
                    database.execute("INSERT INTO run VALUES (?, ?, ?, ?)", (*row, header.seed))
                    documents = header.documents.items()
                    database.executemany("INSERT INTO documents VALUES (?, ?)", documents)
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = NORMAL")
        # The sync thread keeps up; this only restarts a log that never has a quiet moment.
        database.execute("PRAGMA wal_autocheckpoint = 4000")

    def _insert(self, statement: str, *values: object) -> None:
        with self._guard, self._explained():
            if self._sync_failure:
                raise self._sync_failure
            self._database.execute(statement, values)

    def _keep_synced(self) -> None:
        """On a connection of its own, so that a slow disk never holds up a commit."""
        try:
            with closing(connect(self.path, "mode=rw")) as database:
                # On macOS a plain sync stops at the drive's own cache.
                database.execute("PRAGMA checkpoint_fullfsync = ON")
                while not self._closing.wait(SYNC_PERIOD):
                    [(_, logged, copied)] = database.execute("PRAGMA wal_checkpoint(PASSIVE)")
                    if copied < logged:
                        self._sync_log()
        except (sqlite3.Error, OSError) as error:
            self._sync_failure = error

    def _sync_log(self) -> None:
        """A long read holds the checkpoint back, and with it SQLite's own sync of the log."""
        with Path(f"{self.path}-wal").open("r+b") as log:
            os.fsync(log.fileno())

    def _release(self) -> None:
        if self._owner.is_locked:
            self._owner.release()
            with suppress(OSError):
                Path(self._owner.lock_file).unlink()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except filelock.Timeout as error:
            raise InputError(
                msg(
                    "{path} is being recorded by another program. Stop that first.",
                    path=str(self.path),
                )
            ) from error
        except (sqlite3.Error, OSError) as error:
            raise _cannot_write(self.path, error) from error


def _cannot_write(path: Path, error: Exception) -> StorageError:
    return StorageError(
        msg(
            "Cannot write to {path}: {reason}. The disk may be full or protected. The readings "
            "stored so far are safe; free some space or choose another folder.",
            path=str(path),
            reason=reason_of(error),
        )
    )
