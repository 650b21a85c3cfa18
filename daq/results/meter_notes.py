"""What a result must say of its meters' settings."""

from collections.abc import Iterator

from daq.storage.recording import Snapshot
from daq.storage.records import BEGINNINGS
from processing.messages import Message, msg


def meter_notes(snapshot: Snapshot) -> Iterator[Message]:
    yield from (event.message for event in snapshot.events if event.kind == "null")
    for name, channel in snapshot.setup.channels.items():
        lift = channel.setup and channel.profile.table(channel.setup.function).high_impedance
        is_loaded = lift and max(snapshot.readings[name].ranges, default=0) > lift.up_to
        if is_loaded and not channel.section.loading:
            yield msg(
                "{name}: on this range the input has 10 MΩ, so a source of 1 kΩ reads 100 ppm "
                "low. If that matters, give the channel's loading in the plan.",
                name=name,
            )


def left_unchecked(snapshot: Snapshot) -> Iterator[Message]:
    """The instruments whose session ended between two checks of their settings."""
    open_now, left = set[str](), set[str]()
    for event in snapshot.events:
        if event.kind == "unchecked":
            open_now.add(event.subject)
        elif event.kind == "checked":
            open_now.discard(event.subject)
        elif event.kind in BEGINNINGS:
            left, open_now = left | open_now, set()
    for name in sorted(left | open_now):
        yield msg(
            "{name}: the run broke off between two checks of its settings, so its last readings "
            "were not checked. They count in the result.",
            name=name,
        )
