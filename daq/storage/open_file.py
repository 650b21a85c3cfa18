"""A run file that is open for writing: its lock, its checksums and its log."""

import os
import sqlite3
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import filelock

from daq.storage.access import FileHeader, beside, connect, has_log, hold_log
from daq.storage.chain import Chain, link
from daq.storage.reader import reading
from daq.storage.records import ending_of
from daq.storage.schema import COLUMNS, FORMAT, SEAL, Row, migrate
from processing.errors import InputError
from processing.messages import msg

_INSERT = {
    table: f"INSERT INTO {table} ({', '.join(names)}, checksum) VALUES ({'?, ' * len(names)}?)"
    for table, names in COLUMNS.items()
}
_MOVE_ON = "UPDATE seal SET ends = ?, sealed = ?, converted = ?, checksum = ? WHERE checksum = ?"
# Someone who only looks whether the file is held has the lock for a moment.
_LOCK_PATIENCE = 0.25
# Blocks that come faster than this are chained, but spared the cost of storing the ends.
_SEAL_PERIOD = 0.1
_PAGE = 4096


class OpenFile:
    """With `rows`, the empty file at `path` is filled with them; without, it is a run already."""

    def __init__(self, path: Path, rows: Iterable[tuple[str, Row]] | None = None) -> None:
        self.path = path.resolve()
        self.chain = Chain()
        self._version, self._seal, self._seal_due = FORMAT, b"", 0.0
        with ExitStack() as cleanup:
            self._lock(cleanup)
            if rows is None:
                self._check()
            # Closed after SQLite's connections, whose locks would go with it.
            self._file = cleanup.enter_context(self.path.open("rb", buffering=0))
            self._database = cleanup.enter_context(closing(connect(path, "mode=rw")))
            if rows is not None:
                self._fill(rows)
            self._database.execute("PRAGMA journal_mode = WAL")
            self._database.execute("PRAGMA synchronous = NORMAL")
            # `sync` keeps up; this only restarts a log that never has a quiet moment.
            self._database.execute("PRAGMA wal_autocheckpoint = 4000")
            self._convert()
            # A connection of its own, so that a slow disk never holds up a commit.
            self._syncer = cleanup.enter_context(closing(connect(path, "mode=rw")))
            # On macOS a plain sync stops at the drive's own cache.
            self._syncer.execute("PRAGMA checkpoint_fullfsync = ON")
            self.sync()
            self._size, self._first_row = self._look()
            self._log = beside(path, "-wal").stat()
            hold_log(path, cleanup)
            self._cleanup = cleanup.pop_all()

    def append(self, rows: Sequence[tuple[str, Row]], sealed: bool | None = None) -> None:
        """All the rows and the chain's new ends, or nothing."""
        if len(rows) == 1 and rows[0][0] == "blocks" and time.monotonic() < self._seal_due:
            self._insert(self.chain, rows)
            return
        before = self.chain
        sealed = before.sealed if sealed is None else sealed
        chain = replace(before, ends=dict(before.ends), sealed=sealed)
        with self._transaction():
            self._insert(chain, rows)
            seal = chain.row()
            if not self._database.execute(_MOVE_ON, (*seal, self._seal)).rowcount:
                raise sqlite3.IntegrityError("another program has written to it")
        self.chain, self._seal = chain, seal[-1]
        self._seal_due = time.monotonic() + _SEAL_PERIOD

    def rows(self) -> Iterator[tuple[str, Row]]:
        for table, names in COLUMNS.items():
            query = f"SELECT {', '.join(names)} FROM {table} ORDER BY rowid"
            yield from ((table, row) for row in self._database.execute(query))

    def sync(self) -> None:
        [(_, logged, copied)] = self._syncer.execute("PRAGMA wal_checkpoint(PASSIVE)")
        # A long read holds the checkpoint back, and with it SQLite's own sync of the log.
        if copied < logged:
            with suppress(FileNotFoundError), Path(f"{self.path}-wal").open("r+b") as log:
                os.fsync(log.fileno())

    def is_lost(self) -> bool:
        """Whether the file was deleted, moved, replaced or written over."""
        try:
            here = os.path.samestat(self.path.stat(), os.fstat(self._file.fileno()))
            size, first_row = self._look()
        except OSError:
            return True
        self._size = max(self._size, size)
        return not here or size < self._size or first_row != self._first_row

    def close(self) -> None:
        """Folds the log into the file, so that the run is one file again."""
        with self._cleanup, suppress(sqlite3.Error):
            self._syncer.close()
            # With a full disk or a reader at work the log stays, and the next opening uses it.
            self._database.execute("PRAGMA busy_timeout = 200")
            self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            self._database.execute("PRAGMA journal_mode = DELETE")

    def abandon(self) -> None:
        """Lets go of a lost file. Its log must not reach whatever has taken its place."""
        log = Path(f"{self.path}-wal")
        with self._cleanup, suppress(OSError):
            if os.path.samestat(log.stat(), self._log):
                os.truncate(log, 0)
                log.unlink()
                Path(f"{self.path}-shm").unlink()

    def _lock(self, cleanup: ExitStack) -> None:
        lock = Path(f"{self.path}.lock")
        owner = filelock.FileLock(lock, timeout=_LOCK_PATIENCE, thread_local=False)
        try:
            owner.acquire()
        except filelock.Timeout as error:
            raise self._in_use() from error

        def release() -> None:
            with suppress(OSError):
                owner.release()
                lock.unlink()

        cleanup.callback(release)

    def _check(self) -> None:
        """Nothing is added to a damaged file, or to one whose log lies under another name."""
        path = self.path
        if sys.platform == "win32":
            # SQLite would call a file that another program holds a read-only database.
            path.open("r+b").close()
        if path.stat().st_nlink > 1 and FileHeader(path).unclosed and not has_log(path):
            raise InputError(
                msg(
                    "{path} is a hard link to a run that is being recorded by another program, "
                    "or was cut off, under another name. Use that name.",
                    path=str(path),
                )
            )
        with reading(path) as file:
            count = file.check()
            self.chain, self._version = file.chain, file.version
            if file.version == 1:
                self.chain.sealed, self.chain.converted = bool(ending_of(file.events())), count
            self._seal = (file.seal or self.chain).row()[-1]
        if has_log(path):
            # Someone may have deleted the lock of a living program. SQLite's own is still there.
            with closing(connect(path, "mode=rw")) as database:
                database.execute("PRAGMA busy_timeout = 2000")
                database.execute("PRAGMA locking_mode = EXCLUSIVE")
                try:
                    database.execute("BEGIN EXCLUSIVE")
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                        raise self._in_use() from error
                    raise

    def _in_use(self) -> InputError:
        told = msg(
            "{path} is being recorded by another program. Stop that first.", path=str(self.path)
        )
        return InputError(told)

    def _fill(self, rows: Iterable[tuple[str, Row]]) -> None:
        with self._transaction():
            migrate(self._database, 0)
            self._insert(self.chain, rows)
            self._add_seal()

    def _convert(self) -> None:
        """The rows of a format-1 file stay as they are, and get their checksums."""
        if self._version == FORMAT:
            return
        with self._transaction():
            sums: dict[str, list[bytes]] = {table: [end] for table, end in Chain().ends.items()}
            migrate(self._database, self._version)
            for table, row in self.rows():
                sums[table].append(link(sums[table][-1], table, row))
            for table, found in sums.items():
                update = f"UPDATE {table} SET checksum = ?2 WHERE rowid = ?1"
                self._database.executemany(update, enumerate(found[1:], 1))
            self._add_seal()

    def _add_seal(self) -> None:
        row = self.chain.row()
        self._database.execute(SEAL)
        self._database.execute("INSERT INTO seal VALUES (?, ?, ?, ?)", row)
        self._seal = row[-1]

    def _insert(self, chain: Chain, rows: Iterable[tuple[str, Row]]) -> None:
        for table, row in rows:
            end = link(chain.ends[table], table, row)
            self._database.execute(_INSERT[table], (*row, end))
            chain.ends[table] = end

    def _look(self) -> tuple[int, bytes]:
        """The file's size, and its second page: that holds the run's start, and never changes."""
        self._file.seek(_PAGE)
        return os.fstat(self._file.fileno()).st_size, self._file.read(_PAGE)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield
