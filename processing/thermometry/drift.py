"""How far a sensor has moved since its earlier calibrations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from processing.errors import InputError
from processing.messages import Message, msg
from processing.option_types import OptionType
from processing.options import Option
from processing.thermometry.points import SOURCE_OVERRUN, CalibrationPoint
from processing.thermometry.thermometer import Certificate, Sensor

PREVIOUS = Option(
    OptionType(str, "FILE", "file").repeated(),
    msg("Earlier calibration files, for the drift"),
    msg("An earlier calibration file of this sensor, to state its drift. May be repeated."),
)


@dataclass(frozen=True)
class Drift:
    """In °C, point by point: how much higher the sensor reads than it did at `earlier`.

    A point that the earlier calibration does not reach has None.
    """

    earlier: Sensor
    values: tuple[float | None, ...]
    expanded: tuple[float | None, ...]
    """Of each difference, with the two calibrations taken as independent."""

    @property
    def day(self) -> date | None:
        return self.earlier.certificate.day if self.earlier.certificate else None

    @property
    def title(self) -> Message:
        return msg("Since {when}", when=str(self.day or self.earlier.name))


def check_same_type(earlier: Sensor, sensor: Sensor) -> None:
    then, now = earlier.nominal, sensor.nominal or sensor
    if (earlier.kind, earlier.unit) != (now.kind, now.unit) or (
        then and now.family and then.name != now.name
    ):
        raise InputError(
            msg(
                "{name} is the calibration of another type of sensor: {type}.",
                name=earlier.name,
                type=earlier.description,
            )
        )


def drifts(points: Sequence[CalibrationPoint], previous: Sequence[Sensor]) -> tuple[Drift, ...]:
    """The latest comes last: by date if each has one, else as they were given."""
    found = [_since(points, earlier) for earlier in previous]
    if all(one.day for one in found):
        found.sort(key=lambda one: str(one.day))
    return tuple(found)


def _since(points: Sequence[CalibrationPoint], earlier: Sensor) -> Drift:
    certificate = earlier.certificate or Certificate()
    t, signal = np.array([(point.t, point.signal) for point in points]).T
    moved = earlier.indicated(signal) - t
    if certificate.residuals:  # what the earlier curve missed of its own points is no drift
        moved -= np.interp(t, *np.array(certificate.residuals).T)
    reached = (t >= earlier.t_min - SOURCE_OVERRUN) & (t <= earlier.t_max + SOURCE_OVERRUN)
    values = [round(x, 10) if ok else None for x, ok in zip(moved.tolist(), reached, strict=True)]
    both = [(point.expanded, certificate.expanded(point.t)) for point in points]
    expanded = [
        math.hypot(now, then) if ok and now and then else None
        for (now, then), ok in zip(both, reached, strict=True)
    ]
    return Drift(earlier, tuple(values), tuple(expanded))
