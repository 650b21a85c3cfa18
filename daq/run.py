"""A run in progress. It works on a thread of its own; a terminal or a window watches it."""

import math
import secrets
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Literal, Self, TypeAlias

from daq.acquisition.bench import Bench
from daq.acquisition.conduct import conduct, is_complete
from daq.acquisition.control import Control, Question, Stopped
from daq.acquisition.loop import Loop
from daq.acquisition.recorder import Recorder
from daq.calibration import journal
from daq.calibration.procedure import Procedure
from daq.calibration.progress import CalibrationProgress
from daq.exclusions import store_exclusion
from daq.live import LiveResult, Standing
from daq.plan.schema import AcquisitionSection
from daq.plan.setup import Setup
from daq.provenance import Processed
from daq.recording import Recording
from daq.results.process import conclude
from daq.storage.records import Event, EventKind, Header
from daq.storage.writer import RunWriter, StorageError, refuse_existing
from drivers.documents import validate
from drivers.interface import InstrumentError
from drivers.simulated import Behaviour
from processing.errors import InputError, MetrobenchError, choices_hint
from processing.messages import Message, msg

SUFFIX = ".run"
Phase: TypeAlias = Literal[
    "connecting", "measuring", "paused", "asking", "recovering", "finished", "stopped", "failed"
]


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


def free_name(setup: Setup, folder: Path = Path()) -> Path:
    stem = f"{setup.name}-{datetime.now():%Y%m%d-%H%M%S}"
    names = (folder / f"{stem}{f'-{n}' if n > 1 else ''}{SUFFIX}" for n in count(1))
    return next(name for name in names if not name.exists())


class Run:
    """No method waits for an instrument. `wait` waits for the end, and `result` gives it."""

    def __init__(self, recording: Recording, options: RunOptions, writer: RunWriter | None) -> None:
        self.recording = recording
        self.resumed = writer is not None
        self.failure: Exception | None = None
        self.hazard: Message | None = None
        """The warning to show if a heat source did not confirm its safe state."""
        self.bench: Bench | None = None
        self._options = options
        self._writer = writer
        self._control = Control()
        self._live = LiveResult(recording, charts=options.charts)
        self._loop: Loop | None = None
        self._procedure: Procedure | None = None
        self._ending: Phase | None = None
        self._writing = threading.Lock()
        self._thread = threading.Thread(target=self._work, name="run")
        self._changes = _changes(recording, options)
        recording.overrides |= self._changes

    @classmethod
    def start(
        cls,
        setup: Setup,
        path: str | Path | None = None,
        options: RunOptions | None = None,
        *,
        simulate: bool = False,
        seed: int | None = None,
    ) -> Self:
        """The file is made once the instruments have answered. `seed` repeats a simulation."""
        path = Path(path) if path else free_name(setup)
        refuse_existing(path)
        header = Header(
            datetime.now(UTC),
            f"Metrobench {metadata.version('metrobench')}",
            simulate,
            secrets.randbelow(10**6) if seed is None else seed,
            dict(setup.documents),
        )
        run = cls(Recording(path, header, setup), options or RunOptions(), None)
        run._thread.start()
        return run

    @classmethod
    def resume(cls, path: str | Path, options: RunOptions | None = None) -> Self:
        """Go on with a stopped or killed run. A simulated one stays simulated."""
        path = Path(path)
        writer = RunWriter.reopen(path)
        try:
            run = cls(Recording.load(path), options or RunOptions(), writer)
        except BaseException:
            writer.close()
            raise
        run._thread.start()
        return run

    @property
    def path(self) -> Path:
        return self.recording.path

    @property
    def phase(self) -> Phase:
        if self._ending or not self._loop:
            return self._ending or "connecting"
        if self.question:
            return "asking"
        if self.link_faults:
            return "recovering"
        return "paused" if self._control.pausing else "measuring"

    @property
    def question(self) -> Question | None:
        return self._control.question

    @property
    def link_faults(self) -> Mapping[str, Message]:
        return dict(self._loop.link_faults) if self._loop else {}

    @property
    def standing(self) -> Standing:
        return self._live.standing

    @property
    def calibration(self) -> CalibrationProgress | None:
        """None for other plans, and until the instruments have answered."""
        if self._procedure is None:
            return None
        progress, source = self._procedure.tracker.progress, self.bench and self.bench.source
        if self._ending or (source and source.released):
            return replace(progress, phase="ended" if self._ending else "securing", seconds_left=0)
        return progress

    @property
    def live_failure(self) -> Exception | None:
        return self._live.failure

    def answer(self, question: Question, reading: float = 0.0) -> None:
        """Confirm what was asked, or give the reading that was asked for."""
        if not math.isfinite(reading):
            raise InputError(msg("A reading must be a finite number."))
        self._control.answer(question, reading)

    def pause(self) -> None:
        self._control.set_paused(True)

    def proceed(self) -> None:
        self._control.set_paused(False)

    def stop(self) -> None:
        self._control.stop()
        if self.bench:
            self.bench.interrupt()

    def exclude(self, channel: str, sweep: int, reason: str | None) -> None:
        """Leave a reading out of the result; with no reason, take that back."""
        with self._writing:
            store_exclusion(self.recording, self._writer, channel, sweep, reason)

    def wait(self, timeout: float | None = None) -> bool:
        """True once the run has ended, the instruments are released and the file is closed."""
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def result(self) -> Processed:
        """Waits for the end. Raises what made the run fail, if it failed."""
        self.wait()
        if self.failure:
            raise self.failure
        return conclude(self.recording.moment())

    def _work(self) -> None:
        ending: Phase = "failed"
        try:
            with ExitStack() as cleanup:
                cleanup.callback(self._close_file)
                ending = "finished" if self._was_finished() else self._measure(cleanup)
        except Exception as error:
            self.failure = error
        if self.hazard and not self.failure:
            self.failure = InstrumentError(self.hazard)
        self._ending = "failed" if self.failure else ending

    def _was_finished(self) -> bool:
        ending = self.recording.moment().ending
        extended = "count" in self._changes and not is_complete(self.recording)
        return ending is not None and ending.kind == "finished" and not extended

    def _measure(self, cleanup: ExitStack) -> Phase:
        recording, options = self.recording, self._options
        bench = Bench(recording, self._control, options.addresses, options.traffic)
        cleanup.callback(bench.close)
        cleanup.callback(self._make_safe)
        self.bench = bench
        # A calibration cut off after its last point has still to make its source safe.
        idle = is_complete(recording) and not recording.setup.plan.calibration
        try:
            identities = {} if idle else bench.open(options.behaviour)
        except InstrumentError:
            if self._control.stopping.is_set():
                return "stopped"
            raise
        recorder = Recorder(self._open_file(), recording, bench.clock)
        cleanup.callback(recorder.close)
        _note_beginning(recorder, identities)
        self._loop = Loop(recorder, bench, self._control)
        self._live.start()
        cleanup.callback(self._live.close)
        try:
            reason = self._conduct(self._loop)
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

    def _conduct(self, loop: Loop) -> Message:
        if (section := self.recording.setup.plan.calibration) is None:
            return conduct(loop)
        try:
            self._procedure = Procedure(loop, section)
            reason = self._procedure.conduct()
        finally:
            self._make_safe()
        if self.hazard:
            raise InstrumentError(self.hazard)
        return reason

    def _make_safe(self) -> None:
        """Once, however the run ends. The outcome is told even if it cannot be stored."""
        source = self.bench.source if self.bench else None
        if source is None or source.released:
            return
        self.hazard = source.make_safe()
        kind: EventKind = "warning" if self.hazard else "recovered"
        when = self._loop.recorder.now() if self._loop else self.recording.last_time
        event = Event(when, kind, self.hazard or source.confirmation, journal.SAFE_STATE)
        with suppress(StorageError):
            if self._writer:
                self._writer.append_event(event)
        self.recording.add_event(event)

    def _open_file(self) -> RunWriter:
        self._writer = self._writer or RunWriter.create(self.path, self.recording.header)
        for key, value in self._changes.items():
            self._writer.append_override(key, value)
        return self._writer

    def _close_file(self) -> None:
        with self._writing:
            if self._writer:
                self._writer.close()
            self._writer = None


def _changes(recording: Recording, options: RunOptions) -> dict[str, object]:
    plan = recording.setup.plan
    plan.processing.changed(options.processing)
    for name in options.addresses:
        if name not in plan.instruments:
            hint = choices_hint(name, plan.instruments)
            raise InputError(msg("“{given}” is not known. {hint}", given=name, hint=hint))
    validate(AcquisitionSection, {"count": options.count}, "acquisition")
    given = {**options.processing, "count": options.count}
    return {key: value for key, value in given.items() if value is not None}


def _note_beginning(recorder: Recorder, identities: Mapping[str, str]) -> None:
    earlier = recorder.recording.moment()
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
