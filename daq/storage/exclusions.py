"""The operator's amendments. They are added to the record; no reading is ever changed."""

from datetime import UTC, datetime

from daq.storage.recording import Recording
from daq.storage.records import Event, EventKind
from daq.storage.writer import RunWriter, writing
from processing.errors import InputError, require_choice
from processing.messages import Message, msg


def store_exclusion(
    recording: Recording, writer: RunWriter | None, channel: str, sweep: int, reason: str | None
) -> None:
    """With no `reason`, the reading is taken back in. With no `writer`, the file is opened."""
    require_choice(channel, recording.logs)
    if not recording.logs[channel].readings.has(sweep):
        raise InputError(msg("{name} has no valid reading {number}.", name=channel, number=sweep))
    if reason is None:
        told = msg("Reading {number} of {name} was taken back in.", number=sweep, name=channel)
    elif reason := reason.strip():
        told = msg(
            "Reading {number} of {name} was excluded: {reason}",
            number=sweep,
            name=channel,
            reason=reason,
        )
    else:
        raise InputError(msg("Say why the reading is excluded. The reason goes into the protocol."))
    amend(recording, writer, ("exclusion", told, channel), (channel, sweep, reason))


def amend(
    recording: Recording,
    writer: RunWriter | None,
    told: tuple[EventKind, Message, str],
    *exclusions: tuple[str, int, str | None],
) -> None:
    """Add an event of the operator's, during the run or after it."""
    since_start = (datetime.now(UTC) - recording.header.started).total_seconds()
    event = Event(max(since_start, recording.last_time), *told)
    with writing(recording.path, writer) as file:
        up_to_date = recording.checksum == file.checksum
        for exclusion in exclusions:
            file.append_exclusion(*exclusion)
        file.append_event(event)
        if up_to_date:
            recording.checksum = file.checksum
    for exclusion in exclusions:
        recording.add_exclusion(*exclusion)
    recording.add_event(event)
