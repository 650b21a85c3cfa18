"""Everything that a run has stored, in memory. It is the same while recording and after."""

import threading
from bisect import insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

import numpy as np

from daq.plan.experiments import Point
from daq.plan.null import MeasuredNull
from daq.plan.overrange import largest_reading
from daq.plan.processing import RunSettings
from daq.plan.setup import Setup, stored_setup
from daq.storage.doubts import with_overloads, without_frozen
from daq.storage.reader import reading
from daq.storage.readings import ChannelLog, Readings
from daq.storage.records import BEGINNINGS, Event, Header, Records, ending_of
from daq.storage.retyped import retyped_as
from daq.storage.withdrawals import after_withdrawals
from processing.messages import Message, msg

SILENT_AFTER = 10
"""Sweeps in a row with no reading to use."""
_USUAL_COUNT = 20
_USUAL_COUNT_AT_A_POINT = 5


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A recording at one instant, which later readings do not change.

    Its `readings` lack those of a frozen meter, and its `events` have a warning of that.
    """

    path: Path
    header: Header
    setup: Setup
    readings: Mapping[str, Readings]
    excluded: Mapping[str, Mapping[int, str]]
    events: tuple[Event, ...]
    finished_points: Mapping[int, int]
    """For each finished point, counted from 1, the take that holds its readings."""
    count: int | None
    last_reading_time: float
    points: Sequence[Point]
    settings: RunSettings
    notes: Mapping[str, Any]
    checksum: str
    """Of all that the file holds but its notes."""
    changes: Mapping[str, object]
    """The settings that differ from the run's own."""
    frozen: frozenset[str] = frozenset()
    """The channels whose meter was frozen at some time."""
    silent: frozenset[str] = frozenset()
    """Those that are dead or frozen at the last sweep."""

    @property
    def ending(self) -> Event | None:
        """How the last session ended; None while it goes on, and after a crash."""
        return ending_of(self.events)

    @property
    def simulated(self) -> bool:
        """A real run is no better than the simulated calibration that one of its sensors has."""
        sensors = (channel.sensor for channel in self.setup.channels.values())
        made_up = any(s and s.certificate and s.certificate.simulated for s in sensors)
        return self.header.simulated or made_up

    @property
    def checksums(self) -> tuple[Message, ...]:
        """For a report. Settings other than the run's own decide its result too."""
        own = msg("SHA-256 of the run: {checksum}", checksum=self.checksum)
        if not self.changes:
            return (own,)
        both = sha256(f"{self.checksum}{sorted(self.changes.items())}".encode()).hexdigest()
        changed = msg("SHA-256 of the run with this report's settings: {checksum}", checksum=both)
        return changed, own

    def identities(self, instrument: str) -> list[str]:
        """What the instrument answered at the start of each session."""
        own = (e for e in self.events if (e.kind, e.subject) == ("identity", instrument))
        return [str(event.message.values["identity"]) for event in own]

    def time_at(self, seconds: float) -> datetime:
        return (self.header.started + timedelta(seconds=seconds)).astimezone()


class Recording:
    """One thread adds to it, and any may look."""

    def __init__(self, path: Path, header: Header, setup: Setup) -> None:
        self.path = path
        self.header = header
        self.setup = setup
        experiment = setup.plan.experiment
        self.points: list[Point] = experiment.points(header.seed) if experiment else []
        self.logs = {name: ChannelLog() for name in setup.channels}
        self.events: list[Event] = []
        self.excluded: dict[str, dict[int, str]] = {name: {} for name in setup.channels}
        self.finished_points: dict[int, int] = {}
        self.overrides: dict[str, Any] = {}
        """`count`, and keys of [processing], that stand in place of the plan's."""
        self.notes: dict[str, Any] = {}
        """What is kept with the run and has no bearing on its result, by key."""
        self.checksum = ""
        self.takes = self.sweeps = self.sessions = 0
        self.last_time = self.last_reading_time = self.measuring_time = 0.0
        self.revision = 0
        """Goes up with every change that may alter the result."""
        self._guard = threading.Lock()

    @classmethod
    def load(cls, path: Path) -> Self:
        with reading(path) as file:
            header = file.header()
            recording = cls(path, header, stored_setup(header.documents, str(path)))
            unchecked = file.version == 1 or file.chain.converted
            largest = [largest_reading(channel) for channel in recording.setup.channels.values()]
            events = file.events()
            for stored in file.records():
                records = after_withdrawals(stored, events)
                recording.add_records(with_overloads(records, largest) if unchecked else records)
            for event in events:
                recording.add_event(event)
            for exclusion in file.exclusions():
                recording.add_exclusion(*exclusion)
            recording.overrides = file.overrides()
            recording.notes = file.notes()
            recording.measuring_time = file.measuring_time
            recording.checksum = file.chain.checksum
        return recording

    @property
    def count(self) -> int | None:
        """Valid readings wanted of each channel, at each point if the plan has points."""
        rule = self.setup.plan.acquisition
        count: int | None = self.overrides.get("count", rule.count)
        if count or rule.duration or rule.target_bound:
            return count
        if calibration := self.setup.plan.calibration:
            return calibration.cycles
        return _USUAL_COUNT_AT_A_POINT if self.points else _USUAL_COUNT

    def add_records(self, records: Records) -> None:
        with self._guard:
            logs = list(self.logs.values())
            if len(logs) == 1:
                logs[0].extend(records)
            else:
                ordered = records.take(np.argsort(records["channel"], kind="stable"))
                ends = np.bincount(records["channel"], minlength=len(logs)).cumsum()
                for log, start, end in zip(logs, (0, *ends), ends, strict=False):
                    log.extend(ordered[start:end])
            self.sweeps = max(self.sweeps, int(records["sweep"].max()))
            self.last_reading_time = float(records["time"][-1])
            self.last_time = max(self.last_time, self.last_reading_time)
            self.revision += 1

    def add_event(self, event: Event) -> None:
        with self._guard:
            self.events.append(event)
            self.last_time = max(self.last_time, event.time)
            self.sessions += event.kind in BEGINNINGS
            self.takes += event.kind == "point"
            if event.kind == "null":
                channels, name = dict(self.setup.channels), event.subject
                channels[name] = replace(channels[name], null=MeasuredNull.of(event.message))
                self.setup = replace(self.setup, channels=channels)
            if event.kind == "retyped":
                self.logs[event.subject].retype(*retyped_as(event))
            if event.kind == "point-done":
                self.finished_points[int(event.subject)] = self.takes
            self.revision += 1

    def add_exclusion(self, channel: str, sweep: int, reason: str | None) -> None:
        with self._guard:
            if reason is None:
                self.excluded[channel].pop(sweep, None)
            else:
                self.excluded[channel][sweep] = reason
            self.revision += 1

    def choices(self, changes: Mapping[str, object] | None = None) -> dict[str, object]:
        """The plan's [processing], the run's own options over it, and `changes` over those."""
        laid = [*self.overrides.items(), *(changes or {}).items()]
        given = {key: value for key, value in laid if key != "count" and value is not None}
        return self.setup.plan.choices | given

    def snapshot(self, choices: Mapping[str, object] | None = None) -> Snapshot:
        own = self.setup.plan.settings(self.choices())
        settings = own if choices is None else self.setup.plan.settings(choices)
        changes = {key: value for key, value in vars(settings).items() if value != vars(own)[key]}
        with self._guard:
            sweeps = self.sweeps
            stored = Snapshot(
                self.path,
                self.header,
                self.setup,
                {name: log.readings for name, log in self.logs.items()},
                {name: dict(reasons) for name, reasons in self.excluded.items()},
                tuple(self.events),
                dict(self.finished_points),
                self.count,
                self.last_reading_time,
                self.points,
                settings,
                dict(self.notes),
                self.checksum,
                changes,
            )
        return self._screened(stored, sweeps)

    def _screened(self, stored: Snapshot, sweeps: int) -> Snapshot:
        readings, events, job = {}, list(stored.events), self.setup.plan.calibration
        for name, channel in self.setup.channels.items():
            set_points = {}
            if job and name in (job.reference, *job.sensors):
                finished = stored.finished_points.items()
                set_points = {take: job.set_points[number - 1] for number, take in finished}
            readings[name], warnings = without_frozen(
                channel,
                stored.readings[name],
                self.logs[name].trace,
                set_points,
                steady=not self.points,
            )
            for warning in warnings:
                insort(events, warning, key=lambda event: event.time)
        frozen = frozenset(name for name in readings if readings[name] is not stored.readings[name])
        last = {name: int(one.sweeps[-1:].sum()) for name, one in readings.items()}
        silent = frozenset(name for name in readings if last[name] + SILENT_AFTER <= sweeps)
        return replace(
            stored, readings=readings, events=tuple(events), frozen=frozen, silent=silent
        )
