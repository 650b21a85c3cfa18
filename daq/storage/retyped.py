"""A typed reading that was taken back. The file keeps the first entry, and an event the second."""

from collections.abc import Iterable
from typing import Any

from daq.storage.records import Event, Records
from processing.messages import Message, Quantity, msg


def retyping(name: str, number: int, before: Quantity, after: Quantity, sweep: int) -> Message:
    """For an event of the kind `retyped`. `sweep` is 0 if the first entry was not yet stored."""
    return msg(
        "Reading {number} of {name} was typed as {before}, taken back, and typed as {after}.",
        number=number,
        name=name,
        before=before,
        after=after,
        sweep=sweep,
    )


def retyped_as(event: Event) -> tuple[int, float]:
    """The sweep, and the value that stands there."""
    told: Any = event.message.values
    return told["sweep"], told["after"].value


def after_retyping(records: Records, events: Iterable[Event], channels: list[str]) -> Records:
    for event in events:
        if event.kind == "retyped":
            (sweep, value), records = retyped_as(event), records.copy()
            own = (records["sweep"] == sweep) & (
                records["channel"] == channels.index(event.subject)
            )
            records["value"][own] = value
    return records
