"""When a run ends: at its count, its duration or its target bound, whichever comes first."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

from daq.results.part import settled_count
from daq.results.process import advice_on, aimed_at, is_typed, process
from daq.run.silence import SilenceWatch
from daq.storage.readings import Readings
from daq.storage.recording import Recording, Snapshot
from processing.messages import Message, msg
from processing.repeated.advice import FEWEST_TO_HOLD, FEWEST_TO_STOP, HOLD, target_reached
from processing.results import Result

# The target is tested by the full procedure, each time the run has grown by this factor. So the
# cost for each reading stays level, and the same readings always stop at the same place.
_GROWTH = 1.05
_PLENTY = 10**9
# A result that has no bound after this many readings is not waited for.
_PATIENCE = 100
# Nor, from this many on, is one whose bound has only risen while the run grew by this factor.
_PATIENCE_WITH_DRIFT, _DRIFT_SPAN = 500, 4
# From this many on, it is enough that the scatter is still growing.
_PATIENCE_WITH_WANDER = 5000
# A run waits at least this many readings for them to settle.
_WAIT = 1000
_UNSETTLED = msg("Stopped: the readings have not settled. To wait longer, set settle_within.")


class _TargetTest(NamedTuple):
    """`growing` is the widest bound that misses the target with its scatter still growing, or 0."""

    within: bool
    growing: float

    @classmethod
    def of(cls, aimed: Sequence[Result], target: float) -> Self:
        missing = [r for r in aimed if not target_reached(r.n or 0, r.bound, target)]
        growing = [r.bound or 0 for r in missing if r.details.get("still_growing")]
        return cls(bool(aimed) and not missing, max(growing, default=0))


def _tests() -> Iterator[int]:
    """The numbers of readings at which the target is tested."""
    count = FEWEST_TO_STOP
    while True:
        yield count
        count = math.ceil(count * _GROWTH)


def _first(readings: Readings, count: int) -> Readings:
    return replace(readings, values=readings.values[:count], sweeps=readings.sweeps[:count])


class StopRule:
    def __init__(self, recording: Recording, commit: Callable[[], None] = lambda: None) -> None:
        self._recording = recording
        self._commit = commit
        self._rule = recording.setup.plan.acquisition
        self._count = recording.count
        self._next_test = FEWEST_TO_STOP
        self._seen: dict[int, _TargetTest] = {}
        self._settled = recording.snapshot().settings.settled
        self._longest_wait = self._rule.settle_within or max(_WAIT, 20 * (self._count or 0))
        self._next_look: dict[int, int] = {}
        self._silence = SilenceWatch(recording)
        self.reason = msg("The run is complete.")

    def wanted(self, valid: Sequence[int], measuring_time: float) -> int:
        """How many more sweeps to take before asking again; 0 ends the run."""
        rule = self._rule
        more = max(self._count - min(valid), 0) if self._count else _PLENTY
        if self._settled and self._count and not more:
            more = self._until_settled(self._count, min(valid))
        if not more or (rule.duration and measuring_time >= rule.duration):
            self._silence.require_readings(valid)
            return 0
        if not rule.target_bound:
            return more
        if max(valid) >= self._next_test:
            if reason := self._test_target(rule.target_bound, max(valid)):
                self.reason = reason
                return 0
            self._next_test = next(count for count in _tests() if count > max(valid))
        return min(more, self._next_test - max(valid))

    def _until_settled(self, count: int, taken: int) -> int:
        """Readings of the warm-up do not count."""
        take = self._recording.takes
        if taken >= self._next_look.get(take, 0):
            self._commit()
            counted = settled_count(self._recording.snapshot(), take or None)
            if counted is None and taken >= self._longest_wait:
                self.reason = _UNSETTLED
                return 0
            lacking = math.ceil(taken / 8) if counted is None else count - counted
            self._next_look[take] = taken + lacking
        return max(self._next_look[take] - taken, 0)

    def _test_target(self, target: float, taken: int) -> Message | None:
        self._commit()
        snapshot = self._recording.snapshot()
        if self._silence.waits(snapshot):
            return None
        if self._settled and settled_count(snapshot) is None:
            self._seen[taken] = _TargetTest(False, 0)
            return _UNSETTLED if taken >= self._longest_wait else None
        results = process(snapshot).analysis.results
        aimed = aimed_at(snapshot, results)
        now = self._seen[taken] = _TargetTest.of(aimed, target)
        typed = is_typed(snapshot)
        if now.within and (typed or self._has_held(snapshot, target, taken)):
            return msg("The target bound is reached.")
        if now.within or self._count or self._rule.duration:
            return None
        # With no other rule, a target that is out of reach must not keep the run going for ever.
        if aimed and snapshot.settings.method == "max-deviation":
            return msg(
                "Stopped short of the target: more readings cannot narrow the largest deviation."
            )
        if (advice := advice_on(snapshot, results)) and advice.unreachable:
            return advice.message
        if taken >= _PATIENCE and not (aimed and all(r.bound and r.n for r in aimed)):
            return msg(
                "Stopped short of the target: the readings give no bound to compare with it."
            )
        if self._keeps_growing(snapshot, target, taken):
            return msg(
                "Stopped short of the target: the readings drift or wander, and more of them have "
                "not narrowed the bound. Let the set-up settle, or give the run a duration."
            )
        return None

    def _has_held(self, snapshot: Snapshot, target: float, taken: int) -> bool:
        earlier = self._since(snapshot, target, taken, HOLD)
        return taken >= FEWEST_TO_HOLD * HOLD and all(then.within for then in earlier)

    def _keeps_growing(self, snapshot: Snapshot, target: float, taken: int) -> bool:
        fewest = _PATIENCE if is_typed(snapshot) else _PATIENCE_WITH_DRIFT
        if taken < fewest:
            return False
        long = taken >= _PATIENCE_WITH_WANDER
        bounds = []
        for then in self._since(snapshot, target, taken, HOLD if long else _DRIFT_SPAN):
            if not then.growing:
                return False
            bounds.append(then.growing)
        return long or bounds[0] >= bounds[-1]

    def _since(
        self, snapshot: Snapshot, target: float, taken: int, factor: float
    ) -> Iterator[_TargetTest]:
        """The tests since the run was `factor` times shorter, latest first.

        A resumed run makes them again, so that it stops where an unbroken one would.
        """
        counts = [*itertools.takewhile(lambda count: count < taken, _tests()), taken]
        for count in reversed(counts):
            if count not in self._seen:
                first = {
                    name: _first(readings, len(readings) * count // taken)
                    for name, readings in snapshot.readings.items()
                }
                results = process(replace(snapshot, readings=first)).analysis.results
                self._seen[count] = _TargetTest.of(aimed_at(snapshot, results), target)
            yield self._seen[count]
            if count * factor <= taken:
                return
