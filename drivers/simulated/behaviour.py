"""How well or badly a simulated instrument behaves."""

import enum
from collections.abc import Mapping
from dataclasses import dataclass, field

from drivers.simulated.slow_errors import SlowErrors


class Fault(enum.StrEnum):
    """What can happen to one query for a reading."""

    LATE = "late"
    """The reply is held back until the next command has been sent."""
    TORN = "torn"
    """Half of it comes at once, the rest after the next command."""
    SILENCE = "silence"
    NOISE = "noise"
    ERROR = "error"
    OVERLOAD = "overload"
    NOT_A_NUMBER = "not-a-number"
    OPEN_SENSOR = "open-sensor"
    ECHO = "echo"
    DROP = "drop"
    UNPLUG = "unplug"
    RESTART = "restart"
    """The settings are lost just before the query. A TCP connection is lost with them."""


@dataclass(frozen=True)
class Behaviour:
    noise: float = 1.0
    """Scales the instrument's own noise."""
    drift: float = 0.0
    """In the function's unit, per second of the clock."""
    blunder_rate: float = 0.0
    """The share of readings that are 8 to 15 standard deviations off."""
    hidden_error: bool = True
    fault_rate: float = 0.0
    """The share of reading queries that meet one of `faults`."""
    faults: tuple[Fault, ...] = tuple(Fault)
    scripted: Mapping[int, Fault] = field(default_factory=dict, hash=False)
    """Faults by the number of the reading query, from 1."""
    instant: bool = True
    """False makes each reading take its integration time, by the clock."""
    keep_log: bool = False
    """Fill `Simulator.log` and `Simulator.commands`, which grow without bound."""
    slow: SlowErrors | None = None


NORMAL = Behaviour()
