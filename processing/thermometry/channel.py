"""A channel that names a sensor: its readings in °C, with every error that the bound needs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, about, msg
from processing.rescale import in_unit
from processing.series import Component, Series, row_numbers, typical
from processing.thermometry.budget import SOURCES
from processing.thermometry.places import labelled
from processing.thermometry.thermometer import CELSIUS, Sensor, celsius
from processing.thermometry.tolerances import ToleranceClass

# Over less than this many degrees, no limit changes enough to matter.
_STEADY = 0.1
_KNOTS = 17


@dataclass(frozen=True)
class FixedJunction:
    """A cold junction held at `t`, within ± `limit` if that is known; both in °C."""

    t: float = 0.0
    limit: float | None = None


class Converted(NamedTuple):
    series: Series
    warnings: tuple[Message, ...]
    notes: tuple[Message, ...]


def in_celsius(
    signal: Series,
    sensor: Sensor,
    cold_junction: FixedJunction | Series | None = None,
    tolerance: ToleranceClass | None = None,
) -> Converted:
    """Each limit follows the sensor's slope. A calibration's U takes the place of a class.

    A measured cold junction is paired with the readings by their `numbers`.
    """
    signal = in_unit(signal, sensor.unit)
    if isinstance(cold_junction, Series):
        cold_junction = in_unit(cold_junction, CELSIUS)
    junction = cold_junction if cold_junction is not None else FixedJunction()
    numbers, values = row_numbers(signal), signal.values
    junctions = _paired_junctions(junction, numbers)
    paired = sensor.junction_type.holds(junctions) | (junctions == 0)
    junctions[~paired] = 0.0
    kept = paired & sensor.covers(values, junctions)
    warnings = list(_left_out(signal.name, sensor, values, junctions, paired, kept))
    if not kept.any():
        if warnings:
            raise InputError(warnings[-1])
        return Converted(Series(signal.name, 0.0, np.empty(0), CELSIUS), sensor.warnings, ())
    t = sensor.temperature(values[kept], junctions[kept])
    counted = ~np.isin(numbers[kept], list(signal.excluded))
    centre, cold = (
        float(part[counted].mean() if counted.any() else part.mean())
        for part in (t, junctions[kept])
    )

    def errors_at(t: float) -> list[Component | Message]:
        reading = float(sensor.curve.value(np.array([t]))[0] - sensor.junction_emf(cold))
        slope = abs(sensor.sensitivity(t))
        return [
            *(_scaled(part, reading, 1 / slope) for part in signal.components),
            *_junction_errors(signal.name, sensor, junction, cold, slope),
            *sensor_errors(signal.name, sensor, tolerance, t),
        ]

    errors = over_range(errors_at, t, centre)
    series = replace(
        signal,
        origin=float(t[0]),
        offsets=t - t[0],
        unit=CELSIUS,
        resolution=signal.resolution and signal.resolution / abs(sensor.sensitivity(centre)),
        components=tuple(error for error in errors if isinstance(error, Component)),
        numbers=numbers[kept],
    )
    warnings += [error for error in errors if isinstance(error, Message)]
    notes = tuple(_notes(signal.name, sensor, junction))
    return Converted(series, (*warnings, *sensor.warnings), notes)


def over_range(
    errors_at: Callable[[float], Iterable[Component | Message]], t: Floats, centre: float
) -> list[Component | Message]:
    """Those at the centre; where the temperature moves, each limit also follows it."""
    errors = list(errors_at(centre))
    if np.ptp(t) < _STEADY:
        return errors
    knots = {centre, typical(t), *np.linspace(t.min(), t.max(), _KNOTS).tolist()}
    found = {knot: list(errors_at(knot)) for knot in knots}
    return [
        error.along(
            (knot, part.limit(knot))
            for knot, there in found.items()
            for part in there[place : place + 1]
            if isinstance(part, Component)
        )
        if isinstance(error, Component)
        else error
        for place, error in enumerate(errors)
    ]


def _paired_junctions(junction: FixedJunction | Series, numbers: NDArray[np.integer]) -> Floats:
    """NaN where a reading has no cold junction of its own."""
    if isinstance(junction, FixedJunction):
        return np.full(len(numbers), float(junction.t))
    own = row_numbers(junction)
    valid = ~np.isin(own, list(junction.excluded))
    _, ours, theirs = np.intersect1d(numbers, own[valid], return_indices=True)
    temperatures = np.full(len(numbers), np.nan)
    temperatures[ours] = junction.values[valid][theirs]
    return temperatures


def _left_out(
    name: str,
    sensor: Sensor,
    values: Floats,
    junctions: Floats,
    paired: NDArray[np.bool_],
    kept: NDArray[np.bool_],
) -> Iterator[Message]:
    if not paired.all():
        yield msg(
            "{name}: readings left out for want of a valid cold-junction temperature: {count}.",
            name=name,
            count=int((~paired).sum()),
        )
    if (outside := paired & ~kept).any():
        first = outside.argmax()
        yield msg(
            "{name}: readings left out as beyond the sensor's range: {count}. {reason}",
            name=name,
            count=int(outside.sum()),
            reason=sensor.beyond_range(values[first], junctions[first]),
        )


def _scaled(part: Component, reading: float, coefficient: float) -> Component:
    return replace(part, constant=part.limit(reading) * abs(coefficient), relative=0.0)


def _junction_errors(
    name: str, sensor: Sensor, junction: FixedJunction | Series, t: float, slope: float
) -> Iterator[Component | Message]:
    """The components, or the warning that there are none."""
    if sensor.kind != "thermocouple":
        return
    source = SOURCES["cold_junction"]
    if isinstance(junction, Series):
        parts = [replace(part, name=about(source, part.name)) for part in junction.components]
    else:
        parts = [] if junction.limit is None else [Component(source, junction.limit)]
    if not parts:
        yield msg(
            "{name}: the cold junction's error is not known, so the bound lacks it.", name=name
        )
    ratio = sensor.junction_type.sensitivity(t) / slope
    yield from (_scaled(part, t, ratio) for part in parts)


def sensor_errors(
    name: str, sensor: Sensor, tolerance: ToleranceClass | None, t: float
) -> Iterator[Component | Message]:
    if (certificate := sensor.certificate) and (expanded := certificate.expanded(t)) is not None:
        title = msg("Calibration of {name}", name=sensor.name)
        yield Component(title, expanded, confirmed=certificate.confirmed)
    elif tolerance is None:
        yield msg(
            "{name}: the sensor's own error is not in the bound. Give its tolerance class, or a "
            "calibration with an uncertainty.",
            name=name,
        )
    elif (limit := tolerance.at(t)) is None:
        yield msg(
            "{name}: the sensor's own error is not in the bound. {reason}",
            name=name,
            reason=tolerance.undefined_at(labelled(t)),
        )
    else:
        title = msg("Tolerance, {title}", title=tolerance.title)
        yield Component(title, limit, confirmed=tolerance.confirmed)
        yield from tolerance.warnings


def _notes(name: str, sensor: Sensor, junction: FixedJunction | Series) -> Iterator[Message]:
    yield msg("{name} is read with this sensor: {type}.", name=name, type=sensor.description)
    if sensor.kind == "thermocouple" and isinstance(junction, FixedJunction):
        yield msg("{name}: the cold junction is at {t}.", name=name, t=celsius(junction.t))
