"""Where a calibration stands, for a terminal or a window to show."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from daq.storage.trace import TracePoints
from processing.messages import Message, Quantity, msg, msg_in
from processing.thermometry.stability import StabilityWindow
from processing.thermometry.thermometer import CELSIUS, celsius

Phase: TypeAlias = Literal["approaching", "stabilising", "reading", "securing", "ended"]
PointState: TypeAlias = Literal["waiting", "current", "done", "unstable"]

_PHASES: dict[Phase, Message] = {
    "approaching": msg_in("calibration phase", "approaching"),
    "stabilising": msg_in("calibration phase", "stabilising"),
    "securing": msg("Sending the heat source to its safe state…"),
    "ended": msg("The calibration has ended."),
}


@dataclass(frozen=True, kw_only=True)
class CalibrationProgress:
    """`curve` and `window` share one axis of time: seconds of the bench's clock in this session.

    `point` counts from 1. `seconds_left` is a rough figure, in seconds of the operator's time.
    """

    set_points: tuple[float, ...]
    states: tuple[PointState, ...]
    point: int
    phase: Phase
    cycle: int
    cycles: int
    temperature: float | None
    window: StabilityWindow | None
    curve: TracePoints
    failed: Mapping[str, Message]
    fraction: float
    seconds_left: float

    @property
    def set_point(self) -> float:
        return self.set_points[self.point - 1]

    @property
    def message(self) -> Message:
        if self.phase in ("securing", "ended"):
            return _PHASES[self.phase]
        reading = msg("reading, cycle {cycle} of {cycles}", cycle=self.cycle, cycles=self.cycles)
        return msg(
            "Point {number} of {total}, {t}: {phase}",
            number=self.point,
            total=len(self.set_points),
            t=celsius(self.set_point),
            phase=_PHASES.get(self.phase, reading),
        )

    @property
    def reference(self) -> Message | None:
        """The reference's temperature, with its drift and spread."""
        if self.temperature is None or self.window is None:
            return None
        return msg(
            "Reference {t}; {steadiness}",
            t=celsius(round(self.temperature, 3)),
            steadiness=steadiness(self.window.drift, self.window.spread),
        )


@dataclass(frozen=True)
class StabilityWait:
    """Times by `time.monotonic`: the next typed reading, the soonest end, and the time limit."""

    next_reading: float
    earliest: float
    limit: float
    vouched: bool = False

    @property
    def message(self) -> Message:
        if self.vouched:
            return msg("Your word is taken once this reading of the reference is in.")
        now = time.monotonic()
        times = {key: _left(due - now) for key, due in vars(self).items()}
        told = msg("Not steady yet. Time left for this point: {limit}.", limit=times["limit"])
        if self.earliest > now:
            told = msg(
                "Stable in {time} at the earliest. Time left for this point: {limit}.",
                time=times["earliest"],
                limit=times["limit"],
            )
        if self.next_reading > now:
            return msg("Next reading in {time}. {wait}", time=times["next_reading"], wait=told)
        return told


def _left(seconds: float) -> str:
    minutes, rest = divmod(max(math.ceil(seconds), 0), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes > 59 else f"{minutes}:{rest:02}"
    )


def steadiness(drift: float, spread: float) -> Message:
    return msg(
        "drift {drift}, spread {spread}",
        drift=Quantity(round(drift, 4), f"{CELSIUS}/min", 3),
        spread=celsius(round(spread, 4), 3),
    )
