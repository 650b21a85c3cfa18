"""A run in progress. It works on a thread of its own; a terminal or a window watches it."""

import math
import secrets
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Literal, Self, TypeAlias

from daq.calibration.guardian import wait_for_rescue
from daq.calibration.progress import CalibrationProgress, StabilityWait
from daq.calibration.source import controlled_source
from daq.plan.operator import OperatorQuestion
from daq.plan.setup import Setup, load_plan
from daq.results.process import conclude
from daq.results.provenance import Processed
from daq.run import endings
from daq.run.bench import Bench
from daq.run.live import LiveEstimate
from daq.run.session import RunOptions, Session
from daq.run.typist import TypedEntry
from daq.storage.labels import LABEL, checked_label, free_name
from daq.storage.recording import Recording
from daq.storage.records import Header
from daq.storage.writer import RunWriter, refuse_existing
from processing.errors import InputError
from processing.messages import Message, msg

__all__ = ["Phase", "Run", "RunOptions"]

Phase: TypeAlias = Literal[
    "connecting", "measuring", "paused", "asking", "recovering", "finished", "stopped", "failed"
]
# On Windows, Ctrl-C does not cut a wait short.
_SLICE = 0.1


def _finite(reading: float) -> float:
    if not math.isfinite(reading):
        raise InputError(msg("A reading must be a finite number."))
    return float(reading)


class Run:
    """No method waits for an instrument. `wait` waits for the end, and `result` gives it."""

    def __init__(self, recording: Recording, options: RunOptions, writer: RunWriter | None) -> None:
        self.recording = recording
        self.resumed = writer is not None
        self._session = Session(recording, options, writer)
        self._control = self._session.control
        self._heats = bool(controlled_source(recording.setup)) and not recording.header.simulated
        self._ended = threading.Event()
        self._in_stop = False

    def _begin(self) -> Self:
        """The interpreter's exit waits for a run to finish, but stops one that heats."""
        try:
            if self._heats:
                endings.stop_before_exit(self)
            threading.Thread(target=self._work, name="run", daemon=self._heats or None).start()
        except BaseException:
            self.stop()
            endings.forget(self)
            raise
        return self

    def _work(self) -> None:
        try:
            self._session.work()
        finally:
            endings.forget(self)
            self._ended.set()

    @classmethod
    def start(
        cls,
        setup: Setup | str | Path,
        path: str | Path | None = None,
        options: RunOptions | None = None,
        *,
        simulate: bool = False,
        seed: int | None = None,
        sample: str | None = None,
    ) -> Self:
        """The file is made once the instruments have answered. `seed` repeats a simulation."""
        setup = setup if isinstance(setup, Setup) else load_plan(setup)
        label = None if sample is None else checked_label(sample)
        path = Path(path) if path else free_name(label or setup.name)
        refuse_existing(path)
        header = Header(
            datetime.now(UTC),
            f"Metrobench {metadata.version('metrobench')}",
            simulate,
            secrets.randbelow(10**6) if seed is None else seed,
            dict(setup.documents),
        )
        recording = Recording(path, header, setup)
        recording.notes |= {LABEL: label} if label else {}
        return cls(recording, options or RunOptions(), None)._begin()

    @classmethod
    def resume(cls, path: str | Path, options: RunOptions | None = None) -> Self:
        """Go on with a stopped or killed run. A simulated one stays simulated."""
        path = Path(path)
        wait_for_rescue(path)
        writer = RunWriter.reopen(path)
        try:
            run = cls(Recording.load(path), options or RunOptions(), writer)
        except BaseException:
            writer.close()
            raise
        return run._begin()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Stops the run if it is still going, and waits until its instruments are released."""
        if not self.wait(0):
            self.stop()
        self.wait()

    @property
    def path(self) -> Path:
        return self.recording.path

    @property
    def failure(self) -> Exception | None:
        return self._session.failure

    @property
    def hazard(self) -> Message | None:
        """The warning to show if a heat source did not confirm its safe state."""
        return self._session.hazard

    @property
    def bench(self) -> Bench | None:
        return self._session.bench

    @property
    def phase(self) -> Phase:
        if self._session.ending or not self._session.loop:
            return self._session.ending or "connecting"
        if self.question:
            return "asking"
        if self.link_faults:
            return "recovering"
        return "paused" if self._control.pausing else "measuring"

    @property
    def question(self) -> OperatorQuestion | None:
        return self._control.question

    @property
    def last_entry(self) -> TypedEntry | None:
        """The typed reading that `retype` can still replace."""
        loop = self._session.loop
        return loop.typist.last if loop else None

    @property
    def stability_wait(self) -> StabilityWait | None:
        return self._control.stability_wait

    @property
    def link_faults(self) -> Mapping[str, Message]:
        loop = self._session.loop
        return dict(loop.recovery.faults) if loop else {}

    @property
    def standing(self) -> LiveEstimate:
        return self._session.live.estimate

    @property
    def calibration(self) -> CalibrationProgress | None:
        """None for other plans, and until the instruments have answered."""
        procedure, ending = self._session.procedure, self._session.ending
        if procedure is None:
            return None
        progress, source = procedure.tracker.progress, self.bench and self.bench.source
        if ending or (source and source.released):
            return replace(progress, phase="ended" if ending else "securing", seconds_left=0)
        return progress

    @property
    def live_failure(self) -> Exception | None:
        return self._session.live.failure

    def answer(self, question: OperatorQuestion, reading: float = 0.0) -> None:
        """Confirm what was asked, or give the reading that was asked for."""
        self._control.answer(question, _finite(reading))

    def retype(self, entry: TypedEntry, reading: float) -> None:
        """Put a reading in place of `last_entry`, even after the end. The record keeps both."""
        self._session.retype(entry, _finite(reading))

    def vouch_for_stability(self) -> None:
        """End the `stability_wait` on the operator's word, which the result then mentions."""
        self._control.vouch()

    def pause(self) -> None:
        self._control.set_paused(True)

    def proceed(self) -> None:
        self._control.set_paused(False)

    def stop(self) -> None:
        # A signal's handler that came in the middle would wait for a lock that is held here.
        if self._in_stop:
            return
        try:
            self._in_stop = True
            self._control.stop()
            if self.bench:
                self.bench.interrupt()
        finally:
            self._in_stop = False

    def exclude(self, channel: str, sweep: int, reason: str | None) -> None:
        """Leave a reading out of the result; with no reason, take that back."""
        self._session.exclude(channel, sweep, reason)

    def wait(self, timeout: float | None = None) -> bool:
        """True once the run has ended, the instruments are released and the file is closed.

        Ctrl-C during the wait stops the run, and is raised when the run has ended.
        """
        try:
            return self._wait(math.inf if timeout is None else timeout)
        except (KeyboardInterrupt, SystemExit):
            self.stop()
            self._wait(math.inf)
            raise

    def _wait(self, timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not self._ended.wait(min(max(deadline - time.monotonic(), 0), _SLICE)):
            if time.monotonic() >= deadline:
                return False
        return True

    def result(self) -> Processed:
        """Waits for the end. Raises what made the run fail, if it failed."""
        self.wait()
        if self.failure:
            raise self.failure
        return conclude(self.recording.snapshot())
