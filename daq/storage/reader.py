"""Reads a run file without changing it, even while another program is recording into it."""

import json
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from daq.storage.records import RECORD, Event, Header, Records, decode_message
from daq.storage.schema import APPLICATION_ID, FORMAT, migrate
from drivers.documents import newer_format
from processing.errors import InputError
from processing.messages import msg

_BYTES_AT_ONCE = 1 << 21
_UNLOCKED = "win32-none" if sys.platform == "win32" else "unix-none"


class RunReader:
    """One consistent view of a run file."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._query = database.execute

    def header(self) -> Header:
        [(started, software, simulated, seed)] = self._query(
            "SELECT started, software, simulated, seed FROM run"
        )
        documents = dict(self._query("SELECT name, text FROM documents"))
        return Header(datetime.fromisoformat(started), software, bool(simulated), seed, documents)

    def records(self) -> Iterator[Records]:
        """Every reading, in the order taken, a few megabytes at a time."""
        gathered = bytearray()
        for (block,) in self._query("SELECT readings FROM blocks ORDER BY id"):
            gathered += block
            if len(gathered) >= _BYTES_AT_ONCE:
                yield np.frombuffer(gathered, RECORD)
                gathered = bytearray()
        if gathered:
            yield np.frombuffer(gathered, RECORD)

    def record_count(self) -> int:
        [(size,)] = self._query("SELECT total(length(readings)) FROM blocks")
        return int(size) // RECORD.itemsize

    def events(self) -> list[Event]:
        rows = self._query("SELECT time, kind, message, subject FROM events ORDER BY id")
        return [Event(time, kind, decode_message(text), on) for time, kind, text, on in rows]

    def exclusions(self) -> list[tuple[str, int, str | None]]:
        """Channel, sweep and reason, oldest first. No reason takes an exclusion back."""
        return list(self._query("SELECT channel, sweep, reason FROM exclusions ORDER BY id"))

    def overrides(self) -> dict[str, Any]:
        """What was last asked for in place of the plan's own values, by key."""
        rows = self._query("SELECT key, value FROM overrides ORDER BY id")
        return {key: json.loads(value) for key, value in rows}

    def measuring_time(self) -> float:
        """Seconds spent measuring, without pauses and the time between a stop and a resume."""
        row = self._query("SELECT measuring_time FROM blocks ORDER BY id DESC LIMIT 1").fetchone()
        return float(row[0]) if row else 0.0


@contextmanager
def reading(path: Path) -> Iterator[RunReader]:
    try:
        with closing(_connect(path)) as database:
            database.execute("BEGIN")
            version = format_of(database, path)
            if version == FORMAT:
                yield RunReader(database)
                return
            # An older file is migrated in memory, so that reading never changes it.
            with closing(sqlite3.connect(":memory:")) as copy:
                database.backup(copy)
                migrate(copy, version)
                yield RunReader(copy)
    except InputError:
        raise
    except (sqlite3.Error, ValueError) as error:
        raise InputError(
            msg(
                "{path} is damaged or is not a run file ({reason}). For a table of readings, "
                "use “metrobench direct”.",
                path=str(path),
                reason=str(error),
            )
        ) from error


def format_of(database: sqlite3.Connection, path: Path) -> int:
    [(application,)] = database.execute("PRAGMA application_id")
    [(version,)] = database.execute("PRAGMA user_version")
    if application != APPLICATION_ID or version < 1:
        raise InputError(msg("{path} is not a Metrobench run file.", path=str(path)))
    if version > FORMAT:
        raise InputError(newer_format(str(path), version, FORMAT))
    return int(version)


def _connect(path: Path) -> sqlite3.Connection:
    if not path.is_file():
        raise InputError(msg("There is no run file {path}. Check the name.", path=str(path)))
    database = connect(path, "mode=ro")
    try:
        database.execute("PRAGMA user_version")
    except sqlite3.OperationalError:
        # An unclosed file on a full or read-only disk has no room for its log's index. Without
        # locks SQLite keeps that in memory; nothing can be recording there meanwhile.
        database.close()
        if not Path(f"{path}-wal").exists():
            return connect(path, "immutable=1")
        database = connect(path, "mode=ro&vfs=" + _UNLOCKED)
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
    return database


def connect(path: Path, options: str) -> sqlite3.Connection:
    # SQLite wants a network share as file:////server/share, not as file://server/share.
    address = path.absolute().as_uri()
    if not address.startswith("file:///"):
        address = address.replace("file://", "file:////", 1)
    return sqlite3.connect(
        f"{address}?{options}", uri=True, isolation_level=None, check_same_thread=False
    )
