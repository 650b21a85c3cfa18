"""What a calibration notes among a run's events, told apart by their subjects."""

from collections.abc import Iterable, Sequence

from daq.storage.records import Event
from processing.messages import Message

NOTICE = "calibration:notice"
"""For the operator and the protocol. It does not bear on the result."""
SAFE_STATE = "calibration:safe-state"
"""A warning if the source did not confirm its safe state; "recovered" if it did."""
_FAILED_SENSOR = "calibration:sensor:"
_UNSTABLE_POINT = "calibration:point:"


def failed_sensor(name: str) -> str:
    return _FAILED_SENSOR + name


def unstable_point(number: int) -> str:
    return f"{_UNSTABLE_POINT}{number}"


def is_own(event: Event) -> bool:
    return event.subject.startswith("calibration:")


def failed_sensors(events: Iterable[Event]) -> dict[str, Message]:
    """With the reasons. A failure counts once its point is finished: else it is tried again."""
    failed: dict[str, Message] = {}
    pending: dict[str, Message] = {}
    for event in events:
        if event.subject.startswith(_FAILED_SENSOR):
            pending[event.subject.removeprefix(_FAILED_SENSOR)] = event.message
        elif event.kind in ("point", "point-done"):
            failed |= pending if event.kind == "point-done" else {}
            pending = {}
    return failed


def why_unstable(events: Sequence[Event], number: int) -> Message | None:
    return next((e.message for e in reversed(events) if e.subject == unstable_point(number)), None)


def last_word_on_source(events: Sequence[Event]) -> Event | None:
    """None if the source has been in use since it was last sent to its safe state."""
    for event in reversed(events):
        if event.subject == SAFE_STATE:
            return event
        if event.kind in ("started", "resumed"):
            break
    return None
