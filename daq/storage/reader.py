"""Reads a run file without changing it, even while another program is recording into it."""

import json
import sqlite3
import struct
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from daq.plan.setup import PLAN, stored_setup
from daq.storage import format_1
from daq.storage.access import connect_to_read
from daq.storage.chain import Chain, link
from daq.storage.damage import DamagedRun, problem_in
from daq.storage.records import RECORD, Event, Header, Records, decode_message
from daq.storage.schema import APPLICATION_ID, COLUMNS, FORMAT, Row
from drivers.documents import newer_format, parse_toml
from processing.errors import InputError, cannot_read
from processing.messages import msg

_BYTES_AT_ONCE = 1 << 21
# What decoding may raise when the bytes are not what was written.
_GARBLED = (sqlite3.Error, struct.error, ValueError, TypeError, LookupError, AttributeError)
_NOT_DAMAGE = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR)


class RunReader:
    """One consistent view of a run file. Each part is checked as it is read.

    A method gives what comes before any damage, and then calls `damaged`.
    """

    def __init__(self, database: sqlite3.Connection, path: Path, cut_short: bool = False) -> None:
        self.path = path
        self._query = database.execute
        self._query("BEGIN")
        self.version = format_of(database, path)
        self.chain = Chain()
        """Of the rows that have been read."""
        self.sweeps = 0
        self.measuring_time = 0.0
        """Without pauses and the time between a stop and a resume. `records` finds it."""
        self.seal: Chain | None = None
        if cut_short:
            self.damaged("size")
        with self._reading("seal"):
            if self.version > 1:
                [row] = self._query("SELECT ends, sealed, converted, checksum FROM seal")
                self.seal = Chain.from_row(row)
                self.chain.sealed, self.chain.converted = self.seal.sealed, self.seal.converted
            elif len(self._query("SELECT * FROM run").description) > len(COLUMNS["run"]):
                raise ValueError("a later format, marked as the first")

    def damaged(self, part: str) -> None:
        problem = problem_in(part, self.sweeps)
        try:
            self.header()
        except DamagedRun as worse:
            raise DamagedRun(self.path, problem, *worse.problems, salvable=False) from None
        raise DamagedRun(self.path, problem)

    def header(self) -> Header:
        return self._header

    @cached_property
    def _header(self) -> Header:
        part = "run"
        try:
            [(started, software, simulated, seed)] = self.rows(part)
            began = datetime.fromisoformat(started)
            if not began.tzinfo or not 1970 < began.year < 9000:
                raise ValueError(started)
            part = "documents"
            documents = {row[0]: row[1] for row in self.rows(part)}
            if not self.seal:
                stored_setup(documents, str(self.path))
        except _GARBLED as error:
            _pass_on_if_not_damage(error)
            raise DamagedRun(self.path, problem_in(part), salvable=False) from error
        return Header(began, software, bool(simulated), seed, documents)

    def records(self) -> Iterator[Records]:
        """Every reading, in the order taken, a few megabytes at a time."""
        self.sweeps, channels = 0, len(self._channels())
        with self._reading("blocks"):
            for packed in self._gathered():
                records = np.frombuffer(packed, RECORD)
                count = len(records)
                if channels:
                    count = format_1.possible_records(records, self.sweeps, channels)
                if count:
                    self.sweeps = int(records["sweep"][count - 1])
                    yield records[:count]
                if count < len(records):
                    raise ValueError("an impossible reading")

    def record_count(self) -> int:
        return sum(map(len, self.records()))

    def events(self) -> list[Event]:
        found = []
        with self._reading("events"):
            for time, kind, subject, text in self.rows("events"):
                if kind in ("point", "point-done"):
                    int(subject)
                found.append(Event(time, kind, decode_message(text), subject))
        return found

    def exclusions(self) -> list[tuple[str, int, str | None]]:
        """Channel, sweep and reason, oldest first. No reason takes an exclusion back."""
        found, channels = [], self._channels()
        with self._reading("exclusions"):
            for channel, sweep, reason in self.rows("exclusions"):
                if channels and channel not in channels:
                    raise LookupError(channel)
                found.append((channel, sweep, reason))
        return found

    def overrides(self) -> dict[str, Any]:
        """What was last asked for in place of the plan's own values, by key."""
        return self._by_key("overrides")

    def notes(self) -> dict[str, Any]:
        notes = self._by_key("notes") if self.version > 1 else {}
        return {key: value for key, value in notes.items() if value is not None}

    def check(self) -> int:
        """Read everything, and have SQLite check its own structure. Counts the readings."""
        self.header()
        count = self.record_count()
        for part in (self.events, self.exclusions, self.overrides, self.notes):
            part()
        with self._reading("structure"):
            if self._query("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                raise ValueError("structure")
        return count

    def rows(self, table: str) -> Iterator[Row]:
        """Raises one of _GARBLED at the first row that is not as written, or is missing."""
        columns, ends = ", ".join(COLUMNS[table]), self.chain.ends
        ends[table] = Chain().ends[table]
        if self.version == 1:
            numbered = self._query(f"SELECT rowid, {columns} FROM {table} ORDER BY rowid")
            for row in format_1.possible_rows(table, numbered):
                ends[table] = link(ends[table], table, row)
                yield row
            return
        # A killed run may have a few blocks beyond the end that was last stored.
        last = self.seal.ends[table] if self.seal else ends[table]
        reached = ends[table] == last
        for stored in self._query(f"SELECT {columns}, checksum FROM {table} ORDER BY rowid"):
            ends[table] = link(ends[table], table, row := stored[:-1])
            if ends[table] != stored[-1]:
                raise ValueError(table)
            reached = reached or ends[table] == last
            yield row
        if not reached:
            raise ValueError(table)

    def _channels(self) -> Collection[str]:
        """For the checks of format 1; a later one has no need of them."""
        if self.version > 1:
            return ()
        return list(parse_toml(self.header().documents[PLAN], str(self.path))["channels"])

    def _gathered(self) -> Iterator[bytearray]:
        gathered = bytearray()
        try:
            for measuring_time, block in self.rows("blocks"):
                self.measuring_time = measuring_time
                gathered += block
                if len(gathered) >= _BYTES_AT_ONCE:
                    yield gathered
                    gathered = bytearray()
        except _GARBLED:
            yield gathered
            raise
        yield gathered

    def _by_key(self, table: str) -> dict[str, Any]:
        found = {}
        with self._reading(table):
            for key, value in self.rows(table):
                found[key] = json.loads(value)
        return found

    @contextmanager
    def _reading(self, part: str) -> Iterator[None]:
        try:
            yield
        except _GARBLED as error:
            _pass_on_if_not_damage(error)
            self.damaged(part)


def _pass_on_if_not_damage(error: Exception) -> None:
    if getattr(error, "sqlite_errorcode", 0) & 0xFF in _NOT_DAMAGE:
        raise error


@contextmanager
def opened(path: Path) -> Iterator[tuple[sqlite3.Connection, bool]]:
    """The database, and whether it is cut short."""
    try:
        if not path.is_file():
            raise InputError(msg("There is no run file {path}. Check the name.", path=str(path)))
        database, cut_short = connect_to_read(path)
    except (OSError, sqlite3.Error) as error:
        raise _unreadable(path, error) from error
    with closing(database):
        try:
            yield database, cut_short
        except sqlite3.Error as error:
            raise _unreadable(path, error) from error


@contextmanager
def reading(path: Path) -> Iterator[RunReader]:
    with opened(path) as (database, cut_short):
        yield RunReader(database, path, cut_short)


def _unreadable(path: Path, error: Exception) -> InputError:
    if isinstance(error, OSError) or getattr(error, "sqlite_errorcode", 0) & 0xFF in _NOT_DAMAGE:
        return cannot_read(str(path), error)
    return InputError(
        msg(
            "{path} is not a run file, or its beginning is damaged. Use another copy of the "
            "file; for a table of readings, use “metrobench direct”.",
            path=str(path),
        )
    )


def format_of(database: sqlite3.Connection, path: Path) -> int:
    [(application,)] = database.execute("PRAGMA application_id")
    [(version,)] = database.execute("PRAGMA user_version")
    if application != APPLICATION_ID or version < 1:
        raise InputError(msg("{path} is not a Metrobench run file.", path=str(path)))
    if version > FORMAT:
        raise InputError(newer_format(str(path), version, FORMAT))
    return int(version)
