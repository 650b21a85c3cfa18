"""Readings that were stored as valid and are not: those of a frozen meter, or beyond its range."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from daq.plan.channel import Channel
from daq.storage.readings import Readings
from daq.storage.records import Event, Records
from daq.storage.trace import TracePoints
from drivers.interface import Status
from processing.messages import Quantity, msg
from processing.repeated.frozen import frozen_stretches

_MOST_TOLD = 5
_SURELY_SEEN = 5  # °C


def with_overloads(records: Records, largest: Sequence[float]) -> Records:
    """Format 1 kept any number as valid. `largest` is each channel's largest true reading."""
    beyond = abs(records["value"]) > np.take(largest, records["channel"])
    if beyond.any():
        records = records.copy()
        records["value"][beyond], records["status"][beyond] = np.nan, Status.OVERLOAD
    return records


def without_frozen(
    channel: Channel,
    readings: Readings,
    trace: TracePoints,
    set_points: Mapping[int, float],
    *,
    steady: bool,
) -> tuple[Readings, list[Event]]:
    """The live readings, and warnings that tell of the others.

    `set_points` are the temperatures that a thermometer's channel was at, by take.
    """
    ends = [
        (readings.takes[take][1], t) for take, t in set_points.items() if take in readings.takes
    ]
    moved = [
        (first - 1, last)
        for (first, before), (last, after) in pairwise(sorted(ends))
        if abs(after - before) >= _SURELY_SEEN
    ]
    stretches = (
        [] if channel.manual else frozen_stretches(readings.values, steady=steady, moved=moved)
    )
    if not stretches:
        return readings, []
    live, warnings = np.ones(len(readings), bool), []
    for start, end in stretches:
        live[start:end] = False
    for start, end in stretches[:_MOST_TOLD]:
        first, last = readings.sweeps[[start, end - 1]].tolist()
        told = msg(
            "{name}: the meter was frozen from sweep {first} to sweep {last}, repeating {value}. "
            "These readings are left out: {count}. Check that it is triggering and is not on hold.",
            name=channel.name,
            first=first,
            last=last,
            value=Quantity(float(readings.values[start]), channel.reading_unit, digits=10),
            count=end - start,
        )
        when = float(np.interp(first, trace.sweep, trace.time))
        warnings.append(Event(when, "warning", told, channel.name))
    if later := stretches[_MOST_TOLD:]:
        told = msg(
            "{name}: the meter froze again after that. More readings are left out: {count}.",
            name=channel.name,
            count=sum(end - start for start, end in later),
        )
        warnings.append(replace(warnings[-1], message=told))
    return readings.only(live), warnings
