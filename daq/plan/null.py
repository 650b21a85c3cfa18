"""A channel's offset, measured with its leads shorted: `null = "measure"`."""

import math
import statistics
from dataclasses import dataclass
from typing import Any, Self

from processing.critical import student
from processing.messages import Message, Quantity, msg
from processing.series import Component

# Its error enters as a limit, so it must hold at any confidence that a result is stated with.
_CONFIDENCE = 0.99


@dataclass(frozen=True)
class MeasuredNull:
    """`range` is the highest that was in use."""

    readings: tuple[float, ...]
    range: float

    @property
    def offset(self) -> float:
        return statistics.fmean(self.readings)

    def component(self, resolution: float) -> Component:
        count = len(self.readings)
        bound = student(_CONFIDENCE, count - 1) * statistics.stdev(self.readings) / math.sqrt(count)
        return Component(msg("Measured null"), max(bound, resolution / 2))

    def told(self, channel: str, unit: str) -> Message:
        """For the event that keeps it, with its readings, in the run file."""
        return msg(
            "{name}: a null of {offset} was measured, and is subtracted from every reading.",
            name=channel,
            offset=Quantity(self.offset, unit, digits=6),
            readings=list(self.readings),
            range=self.range,
        )

    @classmethod
    def of(cls, told: Message) -> Self:
        values: Any = told.values
        return cls(tuple(values["readings"]), values["range"])
