"""One session of a run, from connecting to releasing the instruments, however it ends."""

import sys
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from daq.plan.schema import AcquisitionSection
from daq.results.outcome import amending, note_outcome
from daq.run.bench import Bench
from daq.run.calibration_sequence import CalibrationSequence
from daq.run.control import Control, Stopped
from daq.run.live import LiveResult
from daq.run.loop import Loop
from daq.run.nulling import measure_nulls
from daq.run.recorder import Recorder
from daq.run.sequence import is_complete, take_readings
from daq.run.typist import TypedEntry
from daq.storage.exclusions import amend, store_exclusion
from daq.storage.recording import Recording
from daq.storage.records import Event
from daq.storage.writer import RunWriter, StorageError
from drivers.documents import blaming_extremes, validate
from drivers.interface import InstrumentError
from drivers.simulated import Behaviour
from processing.errors import (
    MetrobenchError,
    require_choice,
)
from processing.messages import Message, msg

Ending: TypeAlias = Literal["finished", "stopped", "failed"]


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """`count` and `processing` stand in place of the plan's, and are kept in the run file.

    `addresses` are for instruments that have moved. `traffic` is a file for the wire traffic.
    """

    count: int | None = None
    processing: Mapping[str, object] = field(default_factory=dict)
    addresses: Mapping[str, str] = field(default_factory=dict)
    traffic: Path | None = None
    charts: bool = False
    behaviour: Behaviour | None = None
    """How the instruments of a simulated run behave, in place of what the plan says."""


class Session:
    """`work` is done on the run's own thread. Any other may look, `exclude` and `retype`."""

    def __init__(self, recording: Recording, options: RunOptions, writer: RunWriter | None) -> None:
        self.recording = recording
        self.control = Control()
        self.live = LiveResult(recording, charts=options.charts)
        self.bench: Bench | None = None
        self.loop: Loop | None = None
        self.procedure: CalibrationSequence | None = None
        self.ending: Ending | None = None
        self.failure: Exception | None = None
        self.hazard: Message | None = None
        self._options = options
        self._writer = writer
        self._writing = threading.Lock()
        self._changes = _changes(recording, options)
        recording.overrides |= self._changes

    def exclude(self, channel: str, sweep: int, reason: str | None) -> None:
        with self._writing, amending(self.recording, self._writer) as writer:
            store_exclusion(self.recording, writer, channel, sweep, reason)

    def retype(self, entry: TypedEntry, value: float) -> None:
        def keep(told: Message) -> None:
            with self._writing, amending(self.recording, self._writer) as writer:
                amend(self.recording, writer, ("retyped", told, entry.channel.name))

        assert self.loop
        self.loop.typist.retype(entry, value, keep)

    def work(self) -> None:
        ending: Ending = "failed"
        try:
            with blaming_extremes(self.recording.setup.documents), ExitStack() as cleanup:
                cleanup.callback(self._close_file)
                ending = "finished" if self._was_finished() else self._measure(cleanup)
        except Exception as error:
            self.failure = error
        if self.hazard and not self.failure:
            self.failure = InstrumentError(self.hazard)
        self.ending = "failed" if self.failure else ending

    def _was_finished(self) -> bool:
        ending = self.recording.snapshot().ending
        extended = "count" in self._changes and not is_complete(self.recording)
        return ending is not None and ending.kind == "finished" and not extended

    def _measure(self, cleanup: ExitStack) -> Ending:
        recording, options = self.recording, self._options
        bench = Bench(recording, self.control, options.addresses, options.traffic)
        cleanup.callback(bench.close)
        cleanup.callback(self._make_safe)
        self.bench = bench
        if sys.platform == "win32":
            from daq.run.windows import staying_awake

            cleanup.enter_context(staying_awake())
        # The clock of a simulated calibration does not count real time.
        if not (recording.header.simulated and recording.setup.plan.calibration):
            cleanup.enter_context(self.control.suspensions.watching())
        # A calibration cut off after its last point has still to make its source safe.
        idle = is_complete(recording) and not recording.setup.plan.calibration
        try:
            identities = {} if idle else bench.open(options.behaviour)
        except InstrumentError:
            if self.control.stopping.is_set():
                return "stopped"
            raise
        recorder = Recorder(self._open_file(), recording, bench.clock)
        cleanup.callback(recorder.close)
        _note_beginning(recorder, identities)
        self.loop = Loop(recorder, bench, self.control)
        self.live.start()
        cleanup.callback(self.live.close)
        try:
            reason = self._take_readings(self.loop)
        except Stopped:
            recorder.note("stopped", msg("Stopped by the operator."))
            return "stopped"
        except Exception as error:
            cause = error.message if isinstance(error, MetrobenchError) else repr(error)
            with suppress(StorageError):
                recorder.note("failed", msg("The run failed. {reason}", reason=cause))
            raise
        recorder.note("finished", reason)
        return "finished"

    def _take_readings(self, loop: Loop) -> Message:
        for station, caveats in loop.bench.each(lambda station: station.meter.caveats).items():
            for caveat in caveats:
                loop.recorder.note("warning", caveat, station.name)
        measure_nulls(loop)
        if (section := self.recording.setup.plan.calibration) is None:
            return take_readings(loop)
        try:
            self.procedure = CalibrationSequence(loop, section)
            reason = self.procedure.take_readings()
        finally:
            self._make_safe()
        if self.hazard:
            raise InstrumentError(self.hazard)
        return reason

    def _make_safe(self) -> None:
        """Once, however the run ends. The outcome is told even if it cannot be stored."""
        source = self.bench.source if self.bench else None
        if source is None or not source.needs_securing:
            return
        kind, outcome = source.make_safe()
        self.hazard = outcome if kind == "source-unsafe" else None
        when = self.loop.recorder.now() if self.loop else self.recording.last_time
        event = Event(when, kind, outcome, source.name)
        with suppress(StorageError):
            if self._writer:
                self._writer.append_event(event)
        self.recording.add_event(event)

    def _open_file(self) -> RunWriter:
        self._writer = self._writer or RunWriter.create(self.recording.path, self.recording.header)
        for key, value in self._changes.items():
            self._writer.append_override(key, value)
        return self._writer

    def _close_file(self) -> None:
        with self._writing:
            if self._writer:
                note_outcome(self.recording, self._writer)
                self._writer.close()
            self._writer = None


def _changes(recording: Recording, options: RunOptions) -> dict[str, object]:
    plan = recording.setup.plan
    plan.settings(recording.choices(options.processing))
    for name in options.addresses:
        require_choice(name, plan.instruments)
    validate(AcquisitionSection, {"count": options.count}, "acquisition")
    given = {**options.processing, "count": options.count}
    return {key: value for key, value in given.items() if value is not None}


def _note_beginning(recorder: Recorder, identities: Mapping[str, str]) -> None:
    earlier = recorder.recording.snapshot()
    if recorder.recording.sessions:
        recorder.note("resumed", msg("The run was resumed."))
    else:
        recorder.note("started", msg("The run began."))
    for name, identity in identities.items():
        recorder.note("identity", msg("{name} is {identity}.", name=name, identity=identity), name)
        if (before := earlier.identities(name)) and identity != before[-1]:
            swapped = msg(
                "{name} is not the instrument that began this run: it was {before}, and is now "
                "{identity}. The readings of two instruments are mixed in the result.",
                name=name,
                before=before[-1],
                identity=identity,
            )
            recorder.note("warning", swapped, name)
