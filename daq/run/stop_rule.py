"""When a run ends: at its count, its duration or its target bound, whichever comes first."""

import math
from collections.abc import Callable, Sequence

from daq.results.process import advice_on, aimed_at, process
from daq.storage.recording import Recording
from processing.messages import Message, msg
from processing.repeated.advice import FEWEST_TO_STOP, target_reached

# The target is tested by the full procedure, each time the run has grown by this factor. So the
# cost for each reading stays level, and the same readings always stop at the same place.
_GROWTH = 1.05
_PLENTY = 10**9
# A result that has no bound after this many readings is not waited for.
_PATIENCE = 100


class StopRule:
    def __init__(self, recording: Recording, commit: Callable[[], None] = lambda: None) -> None:
        self._recording = recording
        self._commit = commit
        self._rule = recording.setup.plan.acquisition
        self._count = recording.count
        self._next_test = FEWEST_TO_STOP
        self.reason = msg("The run is complete.")

    def wanted(self, valid: Sequence[int], measuring_time: float) -> int:
        """How many more sweeps to take before asking again; 0 ends the run."""
        rule = self._rule
        more = max(self._count - min(valid), 0) if self._count else _PLENTY
        if not more or (rule.duration and measuring_time >= rule.duration):
            return 0
        if not rule.target_bound:
            return more
        if max(valid) >= self._next_test:
            if reason := self._test_target(rule.target_bound, max(valid)):
                self.reason = reason
                return 0
            self._next_test = math.ceil(max(valid) * _GROWTH)
        return min(more, self._next_test - max(valid))

    def _test_target(self, target: float, taken: int) -> Message | None:
        self._commit()
        snapshot = self._recording.snapshot()
        results = process(snapshot).analysis.results
        aimed = aimed_at(snapshot, results)
        if aimed and all(target_reached(r.n or 0, r.bound, target) for r in aimed):
            return msg("The target bound is reached.")
        if self._count or self._rule.duration:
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
        return None
