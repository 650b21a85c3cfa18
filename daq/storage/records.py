"""What a run file holds, and how it is encoded."""

import json
import struct
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drivers.interface import Status
from processing.messages import Message, Quantity, Text

SUFFIX = ".run"
# Readings are packed, a block to a commit: ten million rows would take too long to reopen.
PACKED = struct.Struct("<dddIHHB")
RECORD = np.dtype(
    [
        ("time", "<f8"),
        ("value", "<f8"),
        ("range", "<f8"),
        ("sweep", "<u4"),
        ("take", "<u2"),
        ("channel", "<u2"),
        ("status", "u1"),
    ]
)
Records: TypeAlias = NDArray[np.void]

# The statuses of drivers.interface.Status keep their numbers; these are the loop's own.
NO_REPLY, WITHDRAWN = 255, 254
STATUS_NAMES = {int(s): s.name.lower().replace("_", "-") for s in Status}
STATUS_NAMES |= {NO_REPLY: "no-reply", WITHDRAWN: "settings-changed"}

EventKind: TypeAlias = Literal[
    "started", "resumed", "identity", "paused", "continued", "fault", "recovered", "point",
    "point-done", "exclusion", "warning", "stopped", "failed", "finished",
    "notice", "sensor-failed", "point-unstable", "source-safe", "source-unsafe",
    "unchecked", "checked", "withdrawn", "null", "retyped", "vouched",
]  # fmt: skip
BEGINNINGS, ENDINGS = ("started", "resumed"), ("stopped", "failed", "finished")
# Of a calibration. A notice is for the operator and the protocol, and does not bear on the result.
CALIBRATION_KINDS = (
    "notice",
    "sensor-failed",
    "point-unstable",
    "source-safe",
    "source-unsafe",
    "vouched",
)


@dataclass(frozen=True)
class Event:
    """`time` is in seconds since the run began. `subject` is an instrument, channel or point."""

    time: float
    kind: EventKind
    message: Message
    subject: str = ""


@dataclass(frozen=True)
class Header:
    """What is fixed when a run begins. `documents` are the plan and the files that it names."""

    started: datetime
    software: str
    simulated: bool
    seed: int
    documents: dict[str, str]


def ending_of(events: Sequence[Event]) -> Event | None:
    """How the last session ended; None while it goes on, and after a crash."""
    last = next((e for e in reversed(events) if e.kind in (*BEGINNINGS, *ENDINGS)), None)
    return last if last and last.kind in ENDINGS else None


def encode_message(message: Message) -> str:
    """Kept as template and values, so that it can be read later in any language."""
    return json.dumps(_encode(message), ensure_ascii=False)


def decode_message(text: str) -> Message:
    message: Message = _decode(json.loads(text))
    return message


def _encode(item: Text) -> object:
    match item:
        case Message():
            values = {key: _encode(value) for key, value in item.values.items()}
            return {"template": item.template, "context": item.context, "values": values}
        case Quantity():
            return asdict(item)
        case list() | tuple():
            return [_encode(part) for part in item]
    return item


def _decode(item: Any) -> Any:
    match item:
        case {"template": template, "context": context, "values": values}:
            return Message(template, {key: _decode(v) for key, v in values.items()}, context)
        case dict():
            return Quantity(**item)
        case list():
            return [_decode(part) for part in item]
    return item
