"""What a run's events say of its calibration."""

from collections.abc import Iterable, Sequence

from daq.storage.records import Event
from processing.messages import Message


def failed_sensors(events: Iterable[Event]) -> dict[str, Message]:
    """With the reasons. A failure counts once its point is finished: else it is tried again."""
    failed: dict[str, Message] = {}
    pending: dict[str, Message] = {}
    for event in events:
        if event.kind == "sensor-failed":
            pending[event.subject] = event.message
        elif event.kind in ("point", "point-done"):
            failed |= pending if event.kind == "point-done" else {}
            pending = {}
    return failed


def why_unstable(events: Sequence[Event], number: int) -> Message | None:
    wanted = ("point-unstable", str(number))
    return next((e.message for e in reversed(events) if (e.kind, e.subject) == wanted), None)


def vouched_points(events: Iterable[Event]) -> set[int]:
    """Those whose last readings were begun on the operator's word, not on a steady window."""
    on_word, said = {}, False
    for event in events:
        if event.kind == "point":
            on_word[int(event.subject)] = said
        if event.kind in ("vouched", "point", "resumed"):
            said = event.kind == "vouched"
    return {number for number, vouched in on_word.items() if vouched}


def last_word_on_source(events: Sequence[Event]) -> Event | None:
    """None if the source has been in use since it was last sent to its safe state."""
    for event in reversed(events):
        if event.kind in ("source-safe", "source-unsafe"):
            return event
        if event.kind in ("started", "resumed"):
            break
    return None
