"""What a plan asks of the operator."""

from dataclasses import dataclass

from daq.plan.experiments import Point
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
