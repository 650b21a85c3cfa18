"""A file of format 1 has no checksums. What no run could have written still shows damage."""

from collections.abc import Iterable, Iterator
from typing import get_args

import numpy as np

from daq.storage.records import RECORD, STATUS_NAMES, EventKind, Records, decode_message
from daq.storage.schema import Row

_TYPES: dict[str, tuple[type | tuple[type, ...], ...]] = {
    "run": (str, str, int, int),
    "documents": (str, str),
    "blocks": (float, bytes),
    "events": (float, str, str, str),
    "exclusions": (str, int, (str, type(None))),
    "overrides": (str, str),
}
_LONGEST_RUN = 1e10  # seconds


def possible_rows(table: str, numbered: Iterable[Row]) -> Iterator[Row]:
    """Each row without its number. Raises at the first that is out of turn or impossible."""
    types = _TYPES[table]
    for expected, (number, *row) in enumerate(numbered, 1):
        if number != expected or not all(map(isinstance, row, types)) or not _possible(table, row):
            raise ValueError(table)
        yield row


def _possible(table: str, row: Row) -> bool:
    if table == "blocks":
        return bool(row[1]) and len(row[1]) % RECORD.itemsize == 0
    if table == "events":
        time, kind, _, message = row
        told = str(decode_message(message))
        return bool(told) and 0 <= time < _LONGEST_RUN and kind in get_args(EventKind)
    return table != "run" or row[2] in (0, 1)


def possible_records(records: Records, last_sweep: int, channels: int) -> int:
    """How many of these, in whole sweeps, come before the first impossible one."""
    sweeps, times, ranges = records["sweep"], records["time"], records["range"]
    step = np.diff(sweeps.astype(np.int64), prepend=last_sweep)
    next_channel = np.diff(records["channel"].astype(np.int64), prepend=channels) > 0
    possible = (step == 1) | (step == 0) & next_channel
    possible &= (records["channel"] < channels) & np.isin(records["status"], list(STATUS_NAMES))
    possible &= np.isnan(records["value"]) == (records["status"] != 0)
    possible &= (times >= 0) & (times < _LONGEST_RUN) & (ranges >= 0) & np.isfinite(ranges)
    if possible.all():
        return len(records)
    first = int(possible.argmin())
    # With several channels, the sweep begun last may lack some of them.
    return first if channels == 1 else int(np.flatnonzero(step[:first]).max(initial=0))
