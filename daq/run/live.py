"""The result while a run goes on. An update costs the same however long the run has been."""

import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from daq.results.process import advice_on, process
from daq.results.provenance import Processed
from daq.storage.recording import Recording, Snapshot
from processing.repeated.advice import Advice
from processing.repeated.running import RunningSums
from processing.repeated.settling import topped_up
from processing.results import Result

PERIOD = 0.1
# The full procedure rests in proportion to the run's length, so that its cost a second stays
# level, and several times as long as it worked, so that it never crowds the loop.
_REST_A_READING = 2e-6
_REST_FOR_WORK = 20
# From this many readings on, it runs once a second at most.
_LONG_RUN = 10_000
# Below this many, each reading changes what the checks say, so every result is a full one.
_SHORT_RUN = 30


@dataclass(frozen=True)
class LiveEstimate:
    """`results` include the latest readings; `processed` is the last full procedure."""

    results: tuple[Result, ...] = ()
    advice: Advice | None = None
    processed: Processed | None = None


@dataclass(frozen=True)
class _Base:
    """The last full result, and running sums of each channel's readings since.

    It lets go of the readings that it was made from: in a long run they are most of the memory.
    """

    snapshot: Snapshot
    seen: Mapping[str, int]
    estimate: LiveEstimate
    later: Mapping[str, RunningSums]


class LiveResult:
    """With `charts`, each full result is kept whole and drawn here, off the window's thread."""

    def __init__(self, recording: Recording, *, charts: bool = False) -> None:
        self.estimate = LiveEstimate()
        self.failure: Exception | None = None
        """An unexpected error here leaves the run recording; a view shows it."""
        self._recording = recording
        self._charts = charts
        self._base: _Base | None = None
        self._pending: Future[_Base] | None = None
        self._revision = -1
        self._rested_at = 0.0
        self._worker = ThreadPoolExecutor(1, "full result")
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="live result", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        self._worker.shutdown()

    def update(self) -> None:
        """Start the full procedure if it is due, and add the newest readings to its last result."""
        revision = self._recording.revision
        if not self._pending and revision != self._revision and time.monotonic() >= self._rested_at:
            self._revision, self._pending = revision, self._worker.submit(self._in_full)
            wait([self._pending], PERIOD)
        if self._pending and self._pending.done():
            finished, self._pending = self._pending, None
            self._base = finished.result()
        if self._base:
            self.estimate = self._top_up(self._base)

    def _follow(self) -> None:
        while not self._closing.wait(PERIOD):
            try:
                self.update()
            except Exception as error:
                self.failure = error

    def _in_full(self) -> _Base:
        began, snapshot = time.thread_time(), self._recording.snapshot()
        try:
            processed = process(snapshot)
            if self._charts:
                _ = processed.analysis.charts
        finally:
            worked, size = time.thread_time() - began, sum(map(len, snapshot.readings.values()))
            rest = max(_REST_FOR_WORK * worked, _REST_A_READING * size, min(size / _LONG_RUN, 1))
            short = max(map(len, snapshot.readings.values())) < _SHORT_RUN
            self._rested_at = time.monotonic() + (0 if short else rest)
        summed = [] if short else _summable(snapshot)
        return _Base(
            replace(snapshot, readings={}),
            {name: len(readings) for name, readings in snapshot.readings.items()},
            LiveEstimate(processed.analysis.results, None, processed if self._charts else None),
            {name: RunningSums() for name in summed if name not in snapshot.frozen},
        )

    def _top_up(self, base: _Base) -> LiveEstimate:
        for name, sums in base.later.items():
            seen = base.seen[name] + sums.count
            sums.extend(self._recording.logs[name].readings.values[seen:])
        method = base.snapshot.settings.composition
        results = tuple(
            topped_up(result, base.later[result.name], method)
            if result.name in base.later
            else result
            for result in base.estimate.results
        )
        return replace(base.estimate, results=results, advice=advice_on(base.snapshot, results))


def _summable(snapshot: Snapshot) -> list[str]:
    """The channels whose result is the plain mean of their readings."""
    settings = snapshot.settings
    altered = settings.remove_drift or settings.correction or settings.normal_quantile
    if snapshot.setup.plan.experiment or altered or settings.part or settings.settled:
        return []
    return [
        name
        for name, channel in snapshot.setup.channels.items()
        if channel.unit == channel.reading_unit and not (channel.correction or channel.null)
    ]
