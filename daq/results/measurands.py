"""Each channel's readings as a series in its own unit, with every limit of error that applies."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from daq.plan.channel import Channel
from daq.storage.readings import Readings
from daq.storage.recording import Snapshot
from daq.storage.records import NO_REPLY, WITHDRAWN
from drivers.interface import STATUS_REASONS
from processing.errors import InputError
from processing.messages import Message, msg
from processing.repeated.corrections import Correction, correct
from processing.repeated.outliers import excluded_indices
from processing.rescale import in_unit
from processing.series import Series, typical
from processing.thermometry.channel import FixedJunction, in_celsius, over_range, sensor_errors

_WHY_INVALID: dict[int, Message] = dict(
    [
        *STATUS_REASONS.items(),
        (NO_REPLY, msg("no usable reply")),
        (WITHDRAWN, msg("the meter's settings had changed")),
    ]
)


class Measurand(NamedTuple):
    """`series` is None for a channel with no valid reading; a warning then says why.

    `read` is what the instrument gave, before any conversion: a protocol lists that.
    """

    channel: Channel
    read: Series | None
    series: Series | None
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()
    correction: Correction = Correction()

    def corrected(self) -> Series | None:
        """For a formula or a fit, which unlike a direct measurement corrects nothing itself."""
        if self.series is None or not self.correction:
            return self.series
        return correct(self.series, self.correction, excluded_indices(self.series))


def level(readings: Readings) -> float:
    """A typical reading, which no outlier moves."""
    return typical(readings.values)


def signal(channel: Channel, readings: Readings, excluded: Mapping[int, str]) -> Series:
    """The readings as the instrument gave them, less a null, with the instrument's errors."""
    components = channel.components(readings.ranges, level(readings))
    series = Series.of(readings.values, channel.name, channel.reading_unit, components)
    if channel.null:
        series = correct(series, Correction(-channel.null.offset), excluded_indices(series))
        errors = (*series.components, *channel.null_errors(readings.ranges))
        series = replace(series, components=errors)
    sweeps = readings.sweeps
    return replace(
        series,
        resolution=channel.resolution(readings.ranges) or series.resolution,
        numbers=sweeps,
        timed=True,
        excluded={sweep: why for sweep, why in excluded.items() if readings.has(sweep)},
    )


def measurands(snapshot: Snapshot, take: int | None = None) -> dict[str, Measurand]:
    """Of the whole run, or of one take of a point."""
    found: dict[str, Measurand] = {}
    channels = snapshot.setup.channels
    # A cold junction's channel comes before the thermocouples that refer to it.
    for channel in sorted(
        channels.values(), key=lambda c: isinstance(c.section.cold_junction, str)
    ):
        readings = snapshot.readings[channel.name]
        readings = readings if take is None else readings.of_take(take)
        read = signal(channel, readings, snapshot.excluded[channel.name]) if len(readings) else None
        try:
            correction = channel.correction.then(snapshot.settings.correction)
            measurand = _measurand(channel, readings, read, found)
            found[channel.name] = measurand._replace(correction=correction)
        except InputError as error:
            found[channel.name] = Measurand(channel, read, None, (error.message,))
    return {name: found[name] for name in channels}


def left_out(name: str, readings: Readings) -> Iterator[Message]:
    for status, count in sorted(readings.invalid.items()):
        yield msg(
            "{name}: readings left out as invalid ({reason}): {count}.",
            name=name,
            reason=_WHY_INVALID[status],
            count=count,
        )


def _measurand(
    channel: Channel, readings: Readings, read: Series | None, others: Mapping[str, Measurand]
) -> Measurand:
    if read is None:
        raise InputError(msg("{name} has no valid reading.", name=channel.name))
    series = read
    peak = max(float(readings.values.max()), -float(readings.values.min()))
    warnings = list(channel.warnings(readings.ranges, level(readings), peak))
    notes: tuple[Message, ...] = ()
    if channel.sensor:
        junction = _junction(channel, others)
        series, doubts, notes = in_celsius(series, channel.sensor, junction, channel.tolerance)
        warnings += doubts
    else:
        if channel.transducer:
            errors_at = partial(sensor_errors, channel.name, channel.transducer, channel.tolerance)
            errors = over_range(errors_at, readings.values, level(readings))
            warnings += [error for error in errors if isinstance(error, Message)]
            limits = (error for error in errors if not isinstance(error, Message))
            series = replace(series, components=(*series.components, *limits))
        series = in_unit(series, channel.unit)
    series = replace(series, components=(*series.components, *channel.bounds()))
    return Measurand(channel, read, series, tuple(warnings), notes)


def _junction(channel: Channel, others: Mapping[str, Measurand]) -> FixedJunction | Series:
    given = channel.section.cold_junction
    if not isinstance(given, str):
        return FixedJunction(given, channel.section.cold_junction_limit)
    if (series := others[given].corrected()) is None:
        raise InputError(
            msg(
                "{name} has no result, for want of its cold junction's temperature.",
                name=channel.name,
            )
        )
    return series


def as_read(found: Mapping[str, Measurand]) -> Iterator[Series]:
    """For a protocol. Readings that needed no conversion come with all their limits of error."""
    for one in found.values():
        if one.series and not one.channel.sensor and one.channel.unit == one.channel.reading_unit:
            yield one.series
        elif one.read:
            yield one.read
