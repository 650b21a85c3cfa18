"""Stored before shown: readings reach the recording in memory only through the run file."""

import math
import threading
import time
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from daq.storage.recording import Recording
from daq.storage.records import PACKED, RECORD, Event, EventKind
from daq.storage.withdrawals import after_withdrawals
from daq.storage.writer import RunWriter, StorageError
from drivers.clock import Clock
from processing.messages import Message

# Up to this rate every sweep is a commit of its own. Above it, sweeps wait for each other.
_COMMITS_PER_SECOND = 250
_COMMITS_IN_A_ROW = 20
_LONGEST_WAIT = 0.008
_SWEEP = 3


class Recorder:
    def __init__(self, writer: RunWriter, recording: Recording, clock: Clock) -> None:
        self.recording = recording
        self._writer = writer
        writer.look_after(recording)
        if recording.notes and not recording.sessions:
            writer.append_notes(recording.notes)
        self._clock = clock
        # The wall clock only bridges the time before a resume, and never moves a run backwards.
        since_start = (datetime.now(UTC) - recording.header.started).total_seconds()
        self._origin = max(since_start, recording.last_time + 1e-3) - clock.now()
        self._idle_time = self.now() - recording.measuring_time
        self._guard = threading.RLock()
        self._waiting = bytearray()
        self._held, self._held_from = bytearray(), math.inf
        self._waiting_since = self._last_arrival = time.perf_counter()
        self._credit = float(_COMMITS_IN_A_ROW)
        self._something_waits = threading.Event()
        self._closed = False
        self._watcher = threading.Thread(target=self._watch, name="run commit", daemon=True)
        self._watcher.start()

    def now(self) -> float:
        """Seconds since the run began."""
        return self._origin + self._clock.now()

    def measuring_time(self) -> float:
        return self.now() - self._idle_time

    def add_idle_time(self, seconds: float) -> None:
        self._idle_time += seconds

    def store(self, packed: bytes, sweeps: int = 1) -> None:
        with self._guard:
            now = time.perf_counter()
            earned = (now - self._last_arrival) * _COMMITS_PER_SECOND
            self._credit = max(min(self._credit + earned, _COMMITS_IN_A_ROW) - sweeps, -1)
            self._last_arrival = now
            first = not self._waiting
            if first:
                self._waiting_since = now
            self._waiting += packed
            if self._credit >= 0 or sweeps > 1 or now - self._waiting_since >= _LONGEST_WAIT:
                self.commit()
            elif first:
                self._something_waits.set()

    def commit(self) -> None:
        with self._guard:
            if self._waiting:
                block, measuring_time = bytes(self._waiting), self.measuring_time()
                self._writer.append_block(block, measuring_time)
                self._waiting.clear()
                self._held += block
                self._admit()
                self.recording.measuring_time = measuring_time

    def note(self, kind: EventKind, message: Message, subject: str = "") -> None:
        with self._guard:
            self.commit()
            event = Event(self.now(), kind, message, subject)
            self._writer.append_event(event)
            self.recording.add_event(event)

    def hold(self, sweep: float) -> None:
        """From this sweep on, readings are stored but kept out of the recording."""
        with self._guard:
            self._held_from = sweep
            self._admit()

    def withdraw(self, withdrawal: Message, instrument: str) -> Counter[int]:
        """Of readings that are held. Returns how many valid ones each channel has lost."""
        with self._guard:
            self.note("withdrawn", withdrawal, instrument)
            event = Event(0.0, "withdrawn", withdrawal)
            before = np.frombuffer(bytes(self._held), RECORD)
            after = after_withdrawals(before, [event])
            self._held = bytearray(after.tobytes())
        return Counter(before["channel"][(before["status"] == 0) & (after["status"] != 0)].tolist())

    def _admit(self) -> None:
        if self._held and PACKED.unpack_from(self._held)[_SWEEP] < self._held_from:
            records = np.frombuffer(bytes(self._held), RECORD)
            if records["sweep"][-1] >= self._held_from:
                records = records[records["sweep"] < self._held_from]
            del self._held[: records.nbytes]
            self.recording.add_records(records)

    def close(self) -> None:
        self._closed = True
        self._something_waits.set()
        self._watcher.join()

    def _watch(self) -> None:
        """Commits what waits when the next sweep is late."""
        while not self._closed:
            self._something_waits.wait()
            self._something_waits.clear()
            time.sleep(_LONGEST_WAIT + 0.002)
            # The block stays waiting, so the loop meets the same failure and reports it.
            with self._guard, suppress(StorageError):
                if time.perf_counter() - self._waiting_since >= _LONGEST_WAIT:
                    self.commit()
