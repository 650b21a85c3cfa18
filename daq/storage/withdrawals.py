"""Readings that were stored, and then found to have been taken under settings in doubt."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from daq.storage.records import NO_REPLY, WITHDRAWN, Event, Records
from processing.messages import Message, msg


def withdrawal(instrument: str, places: Sequence[int], first: int, last: int) -> Message:
    """For an event of the kind `withdrawn`. `places` are those of the instrument's channels."""
    return msg(
        "{name}: its settings changed at some moment in sweeps {first}–{last}, so those readings "
        "are left out.",
        name=instrument,
        places=list(places),
        first=first,
        last=last,
    )


def after_withdrawals(records: Records, events: Iterable[Event]) -> Records:
    """The file keeps each reading as it came; this gives the withdrawn ones their status."""
    for event in events:
        if event.kind == "withdrawn" and len(records):
            told: Any = event.message.values
            if told["last"] < records["sweep"][0] or told["first"] > records["sweep"][-1]:
                continue
            records = records if records.flags.owndata else records.copy()
            part = records[slice(*records["sweep"].searchsorted([told["first"], told["last"] + 1]))]
            spoilt = np.isin(part["channel"], told["places"]) & (part["status"] != NO_REPLY)
            part["status"][spoilt] = WITHDRAWN
    return records
