"""What a plan asks of the operator."""

from collections.abc import Callable
from dataclasses import dataclass, field

from daq.plan.experiments import Point
from processing.amounts import Amount
from processing.messages import Message


@dataclass(frozen=True, eq=False)
class OperatorQuestion:
    """Something for the operator to do. With `channel`, it is to type that channel's reading."""

    prompt: Message
    channel: str | None = None
    unit: str = ""
    point: Point | None = None
    shorted: str | None = None
    """The channel whose input is to be nulled, until the next question."""
    doubt: Callable[[float], Message | None] = field(default=lambda _: None, repr=False)
    """Why a value cannot be right. A view asks the operator before it answers with one."""

    def reading(self, text: str) -> float:
        """What was typed, bare or with a unit, in the unit that is asked for."""
        return Amount.parse(text).on_scale(self.unit) if self.channel else 0.0
