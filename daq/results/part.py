"""The part of a run that its settings take: some sweeps, or those after the warm-up."""

from dataclasses import replace

import numpy as np

from daq.storage.readings import Readings
from daq.storage.recording import Snapshot
from processing.messages import Message
from processing.repeated.settled import never_settles, warm_up_left_out
from processing.repeated.warm_up import warm_up_length


def taken(snapshot: Snapshot) -> tuple[Snapshot, tuple[Message, ...]]:
    """With the warnings that say what was left out."""
    settings, whole = snapshot.settings, snapshot.readings
    part = settings.part
    warnings: list[Message] = []
    if part:
        if snapshot.ending:
            part.check([readings.sweeps for readings in whole.values()])
        chosen = {name: one.only(part.takes(one.sweeps)) for name, one in whole.items()}
        for name, readings in chosen.items():
            warnings += part.told(name, len(readings), len(whole[name]))
        excluded = {
            name: {**snapshot.excluded[name], **part.reasons(readings.sweeps)}
            for name, readings in chosen.items()
        }
        snapshot = replace(snapshot, readings=chosen, excluded=excluded)
    if settings.settled:
        snapshot = _after_warm_up(snapshot, warnings)
    return snapshot, tuple(warnings)


def settled_count(snapshot: Snapshot, take: int | None = None) -> int | None:
    """The fewest readings that a channel has since all settled; None while one has not."""
    starts = _settled_from(snapshot, take)
    if None in starts.values():
        return None
    first = max(filter(None, starts.values()), default=0)
    readings = (_of(snapshot.readings[name], take) for name in starts)
    return min((int((one.sweeps >= first).sum()) for one in readings), default=None)


def _of(readings: Readings, take: int | None) -> Readings:
    return readings if take is None else readings.of_take(take)


def _settled_from(snapshot: Snapshot, take: int | None = None) -> dict[str, int | None]:
    """Each channel's first settled sweep: 0 if it had no warm-up, None if it has not settled."""
    found: dict[str, int | None] = {}
    for name, whole in snapshot.readings.items():
        readings = _of(whole, take)
        if excluded := snapshot.excluded[name]:
            readings = readings.only(~np.isin(readings.sweeps, list(excluded)))
        if len(readings):
            cut = warm_up_length(readings.values)
            found[name] = cut and int(readings.sweeps[cut])
    return found


def _after_warm_up(snapshot: Snapshot, warnings: list[Message]) -> Snapshot:
    """All channels wait for the slowest, so that their sweeps stay paired."""
    readings = dict(snapshot.readings)
    for take in snapshot.finished_points.values() if snapshot.points else [None]:
        starts = _settled_from(snapshot, take)
        first = max((sweep or 0 for sweep in starts.values()), default=0)
        for name, sweep in starts.items():
            own = _of(readings[name], take)
            warming = own.sweeps[own.sweeps < first]
            if sweep is None:
                warnings.append(never_settles(name, len(own)))
            if len(warming):
                warnings.append(warm_up_left_out(name, warming))
                sweeps = readings[name].sweeps
                readings[name] = readings[name].only((sweeps < warming[0]) | (sweeps >= first))
    return replace(snapshot, readings=readings, settings=replace(snapshot.settings, settled=False))
