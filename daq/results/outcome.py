"""Keeps a run's note of its result true, whenever the run is added to."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from daq.results.process import process
from daq.results.samples import main_of, verdict_on
from daq.storage.exclusions import store_exclusion
from daq.storage.outcome import NotedOutcome
from daq.storage.recording import Recording
from daq.storage.writer import RunWriter, writing
from processing.thermometry.analysis import CalibrationAnalysis

_MOST_NOTED = 4


def note_outcome(recording: Recording, writer: RunWriter) -> None:
    # It only serves a list. What goes wrong here is told when the result itself is asked for.
    with suppress(Exception):
        if recording.checksum != writer.checksum:
            return
        analysis = process(recording.snapshot()).analysis
        if isinstance(analysis, CalibrationAnalysis):
            verdicts = [one.passed for one in analysis.calibrations]
            verdicts += [None] * len(analysis.failures)
            whole = len(recording.finished_points) == len(recording.points)
            outcome = NotedOutcome((), verdict_on(verdicts) if whole else None)
        else:
            main = main_of(analysis.results, recording.setup.plan)
            passed = verdict_on([one.conformity.passed for one in main if one.conformity])
            outcome = NotedOutcome(main[:_MOST_NOTED], passed)
        if (notes := recording.notes | outcome.note(writer.checksum)) != recording.notes:
            writer.append_notes(outcome.note(writer.checksum))
            recording.notes = notes


@contextmanager
def amending(recording: Recording, own: RunWriter | None = None) -> Iterator[RunWriter]:
    """A run in progress has its `own` writer, and notes its result when it ends."""
    with writing(recording.path, own) as writer:
        yield writer
        if own is None:
            note_outcome(recording, writer)


def exclude_from_stored(recording: Recording, channel: str, sweep: int, reason: str | None) -> None:
    with amending(recording) as writer:
        store_exclusion(recording, writer, channel, sweep, reason)
