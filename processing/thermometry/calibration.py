"""The calibration of one sensor by comparison with a reference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from processing.errors import InputError
from processing.messages import Message, Quantity, Text, about, msg
from processing.record import DEFAULT_CONFIDENCE, DEFAULT_ROUNDING, Rounding
from processing.thermometry.budget import SOURCES
from processing.thermometry.drift import Drift, check_same_type, drifts
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.fits import SensorFit, fit_curve, own_curve
from processing.thermometry.places import labelled
from processing.thermometry.points import (
    CalibrationPoint,
    Comparison,
    PointReadings,
    evaluate,
    readings_of,
    reference_temperatures,
)
from processing.thermometry.thermometer import Sensor
from processing.thermometry.visits import (
    MAX_POINTS,
    TOO_MANY,
    Visits,
    by_temperature,
    revisited,
    temperature_numbers,
    with_hysteresis,
)

Outcome: TypeAlias = Literal["passed", "failed", "incomplete"]
Worked = TypeVar("Worked")

_MOST_LISTED = 12


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """All that a certificate states of one sensor. `sensor` is the curve it was compared with."""

    name: str
    sensor: Sensor
    comparison: Comparison
    points: tuple[CalibrationPoint, ...]
    fit: SensorFit | None
    confidence: float
    rounding: Rounding
    simulated: bool
    fit_failure: Message | None = None
    missing: tuple[float, ...] = ()
    """The temperatures that were to be points, but have no valid reading."""
    findings: tuple[Message, ...] = ()
    """Warnings about this sensor's readings, from whatever gathered them."""
    wires: int = 0
    """By which its resistance was read, where that is known."""
    on_own_curve: bool = False
    """Its deviations are only the residuals of its fit."""
    as_found: "Calibration | None" = None
    """Before an adjustment, which makes this one the calibration as left."""

    @property
    def title(self) -> Text:
        """Its name, or what it is if it has only the keyword of its type."""
        unnamed = self.sensor.converts and self.name == self.sensor.name
        return self.sensor.description if unnamed else self.name

    @cached_property
    def drifts(self) -> tuple[Drift, ...]:
        """Of the sensor as it was found: an adjustment is no drift."""
        return drifts((self.as_found or self).points, self.comparison.previous)

    def after(self, as_found: "Calibration") -> "Calibration":
        if self.on_own_curve or as_found.sensor.name != self.sensor.name:
            raise InputError(
                msg(
                    "{name}: results as found and as left need one standard type of sensor.",
                    name=self.name,
                )
            )
        as_found = replace(as_found, fit=None, fit_failure=None)
        return replace(self, as_found=as_found, simulated=self.simulated or as_found.simulated)

    @property
    def outcome(self) -> Outcome | None:
        """None with no tolerance. One failed point decides; a pass needs every point."""
        if self.comparison.tolerance is None:
            return None
        verdicts = {point.passed for point in self.points}
        if False in verdicts:
            return "failed"
        return "incomplete" if None in verdicts or self.missing else "passed"

    @property
    def passed(self) -> bool | None:
        return None if self.outcome in (None, "incomplete") else self.outcome == "passed"

    @property
    def verdict(self) -> Message:
        """The statement of conformity: which points, and to what (ISO/IEC 17025, 7.8.6)."""
        tolerance = self.comparison.tolerance
        if tolerance is None:
            return msg("No tolerance class was given, so there is no verdict.")
        t = self.where(lambda point: point.passed is self.passed)
        if self.passed is None:
            return msg(
                "Incomplete: conformity to {title} could not be judged at {t}.",
                title=tolerance.title,
                t=[*t, *map(labelled, self.missing)],
            )
        if self.passed:
            return msg("Meets {title} at {t}.", title=tolerance.title, t=t)
        return msg("Does not meet {title} at {t}.", title=tolerance.title, t=t)

    @property
    def revisited(self) -> list[Visits]:
        return revisited(self.points, self.comparison.same_within)

    @property
    def not_included(self) -> tuple[str, ...]:
        """The keys of the SOURCES that apply, but that some point's budget lacks."""
        missing = {source for point in self.points for source in point.budget.not_included}
        return tuple(source for source in SOURCES if source in missing)

    def where(self, condition: Callable[[CalibrationPoint], object]) -> list[Quantity | str]:
        found = [labelled(point.t) for point in self.points if condition(point)]
        if len(found) <= _MOST_LISTED:
            return [*found]
        return [*found[: _MOST_LISTED - 1], "…", found[-1]]


def calibrate(
    sensor: Sensor | None,
    readings: Sequence[PointReadings],
    comparison: Comparison | None = None,
    *,
    name: str = "",
    fit: FitChoice | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    rounding: Rounding = DEFAULT_ROUNDING,
    simulated: bool = False,
) -> Calibration:
    """Compare a sensor with its standard curve. With no `sensor`, its own fit stands in for one.

    A fit that was asked for by name raises InputError if it cannot be made; "auto" only warns.
    """
    comparison = comparison or Comparison()
    if not 0 < len(readings) <= MAX_POINTS:
        raise InputError(TOO_MANY)
    own = sensor is None
    if sensor is None:
        fit = fit or FitChoice()
        sensor = _own_curve(name or ("SPRT" if fit.subrange else "NTC"), fit, readings, comparison)
    for earlier in comparison.previous:
        check_same_type(earlier, sensor)
    name, standard = name or sensor.name, sensor.nominal or sensor
    points = _each_point(readings, lambda point: evaluate(point, standard, comparison))
    points = with_hysteresis(points, comparison)
    certificate = comparison.reference.certificate if comparison.reference else None
    calibration = Calibration(
        name=name,
        sensor=standard,
        comparison=comparison,
        points=points,
        fit=None,
        on_own_curve=own,
        confidence=confidence,
        rounding=rounding,
        simulated=simulated or bool(certificate and certificate.simulated),
    )
    if fit is None:
        return calibration
    means = [visits.mean(standard) for visits in by_temperature(points, comparison.same_within)]
    try:
        fitted = fit_curve(name, standard, means, fit, confidence, rounding)
    except InputError as error:
        if fit != FitChoice():
            raise
        return replace(calibration, fit_failure=error.message)
    return replace(calibration, fit=fitted)


def _each_point(
    readings: Sequence[PointReadings], work: Callable[[PointReadings], Worked]
) -> tuple[Worked, ...]:
    outcomes = []
    for number, point in enumerate(readings, 1):
        try:
            outcomes.append(work(point))
        except InputError as error:
            where = point.label or msg("Point {number}", number=number)
            raise InputError(about(where, error.message)) from error
    return tuple(outcomes)


def _own_curve(
    name: str, fit: FitChoice, readings: Sequence[PointReadings], comparison: Comparison
) -> Sensor:
    def means(point: PointReadings) -> tuple[float, float]:
        t = reference_temperatures(point, comparison.reference)
        return float(t.mean()), float(readings_of(point.signal).mean())

    t, resistance = np.array(_each_point(readings, means)).T
    numbers = temperature_numbers(t, comparison.same_within)
    t, resistance = (np.bincount(numbers, part) / np.bincount(numbers) for part in (t, resistance))
    return own_curve(name, fit, t, resistance)
