"""The calibration of one sensor by comparison with a reference."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from processing import critical
from processing.errors import InputError
from processing.messages import Message, Quantity, msg
from processing.record import DEFAULT_CONFIDENCE, DEFAULT_ROUNDING, Rounding
from processing.thermometry.budget import SOURCES, SOURCES_IN_A_SENTENCE
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.fits import SensorFit, fit_curve, thermistor_through
from processing.thermometry.places import labelled
from processing.thermometry.points import (
    CalibrationPoint,
    Comparison,
    PointReadings,
    evaluate,
    readings_of,
    reference_temperatures,
)
from processing.thermometry.thermometer import Sensor, celsius

Outcome = TypeVar("Outcome")

MAX_POINTS = 5000
_FEW_DOF = 12  # below it, k = 2 covers under 93 %
_IMPLAUSIBLE_DEVIATION = 10.0  # °C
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

    @property
    def passed(self) -> bool | None:
        """Over the points that have a verdict; None if none has."""
        verdicts = [point.passed for point in self.points if point.passed is not None]
        return all(verdicts) if verdicts else None

    @property
    def verdict(self) -> Message:
        """The statement of conformity: which points, and to what (ISO/IEC 17025, 7.8.6)."""
        tolerance = self.comparison.tolerance
        if tolerance is None:
            return msg("No tolerance class was given, so there is no verdict.")
        if self.passed is None:
            return msg("No point could be judged against {title}.", title=tolerance.title)
        t = self._where(lambda point: point.passed is self.passed)
        if self.passed:
            return msg("Meets {title} at {t}.", title=tolerance.title, t=t)
        return msg("Does not meet {title} at {t}.", title=tolerance.title, t=t)

    @property
    def not_included(self) -> tuple[str, ...]:
        """The keys of the SOURCES that apply, but that some point's budget lacks."""
        missing = {source for point in self.points for source in point.budget.not_included}
        return tuple(source for source in SOURCES if source in missing)

    @property
    def warnings(self) -> tuple[Message, ...]:
        reference, tolerance = self.comparison.reference, self.comparison.tolerance
        found = (
            *self._about_uncertainty(),
            *self._about_verdicts(),
            *self._about_procedure(),
            *self._about_fit(),
            *self.sensor.warnings,
            *(reference.warnings if reference else ()),
            *(tolerance.warnings if tolerance else ()),
        )
        return distinct(found)

    def _where(self, condition: Callable[[CalibrationPoint], object]) -> list[Quantity | str]:
        found = [labelled(point.t) for point in self.points if condition(point)]
        if len(found) <= _MOST_LISTED:
            return [*found]
        return [*found[: _MOST_LISTED - 1], "…", found[-1]]

    def _about_uncertainty(self) -> Iterator[Message]:
        if t := self._where(lambda point: point.expanded is None):
            yield msg(
                "No uncertainty can be stated at {t}: there is no scatter to measure and no limit "
                "of error is known. Give the meter's bound and the reference's uncertainty.",
                t=t,
            )
        reference = self.comparison.reference
        if reference and (t := self._where(lambda point: not reference.holds(round(point.t, 2)))):
            yield msg("At {t} the reference is just beyond its range, and is extrapolated.", t=t)
        if self.not_included and any(point.expanded for point in self.points):
            names = [SOURCES_IN_A_SENTENCE[source] for source in self.not_included]
            yield msg("Not included in the uncertainty: {names}.", names=names)
        if t := self._where(lambda point: point.budget.dof < _FEW_DOF):
            dof = min(point.budget.dof for point in self.points)
            yield msg(
                "At {t}, U rests on few readings (effective degrees of freedom: {dof}), so k = 2 "
                "covers less than 95 %; k = {k} would be needed. Take more readings.",
                t=t,
                dof=Quantity(dof, digits=2),
                k=Quantity(critical.student(0.95, dof), digits=3),
            )
        for point in self.points:
            for term in point.budget.terms:
                if not term.confirmed:
                    yield msg(
                        "Unconfirmed accuracy figure: {name}. Check it against the instrument's "
                        "documents.",
                        name=term.name,
                    )

    def _about_verdicts(self) -> Iterator[Message]:
        tolerance, rules = self.comparison.tolerance, self.comparison.rules
        if t := self._where(
            lambda p: abs(p.deviation) > max(_IMPLAUSIBLE_DEVIATION, 3 * (p.tolerance or 0))
        ):
            yield msg(
                "The deviation at {t} is too large for a sound sensor. Check the sensor's type, "
                "the units, the polarity and the cold junction.",
                t=t,
            )
        if tolerance is None:
            return
        if t := self._where(lambda point: point.tolerance is None):
            yield msg("{reason} There is no verdict there.", reason=tolerance.undefined_at(t))
        if t := self._where(lambda point: point.tolerance and point.passed is None):
            yield msg("The guarded rule needs U, so there is no verdict at {t}.", t=t)
        if t := self._where(
            lambda p: p.tolerance and (p.expanded or 0) > rules.max_uncertainty * p.tolerance
        ):
            yield msg(
                "U is too large for the class at {t}: over {part} of the tolerance. The verdict "
                "is weak; reduce the largest terms of the budget.",
                t=t,
                part=rules.max_uncertainty,
            )

    def _about_procedure(self) -> Iterator[Message]:
        rules = self.comparison.rules
        if rules.modelled_on:
            yield msg(
                "The rules are modelled on {standard} but are unconfirmed. No conformity to that "
                "standard is claimed.",
                standard=rules.modelled_on,
            )
        if len(self.points) < rules.min_points:
            yield msg("The rules ask for more points: at least {count}.", count=rules.min_points)
        if t := self._where(lambda point: point.n < rules.min_readings):
            yield msg(
                "The rules ask for more readings at {t}: at least {count}.",
                t=t,
                count=rules.min_readings,
            )
        for low, high in rules.required_ranges:
            if not any(low <= point.t <= high for point in self.points):
                yield msg(
                    "The rules ask for a point from {low} to {high}.",
                    low=celsius(low),
                    high=celsius(high),
                )
        spread, offset = rules.max_spread, rules.max_offset
        if spread and (t := self._where(lambda p: p.tolerance and p.spread > spread * p.tolerance)):
            yield msg(
                "The source moved by more than {part} of the tolerance at {t}.", part=spread, t=t
            )
        if offset and (
            t := self._where(lambda p: p.set_point is not None and abs(p.t - p.set_point) > offset)
        ):
            yield msg(
                "The source was more than {offset} from its set point at {t}.",
                offset=celsius(offset),
                t=t,
            )

    def _about_fit(self) -> Iterator[Message]:
        if self.fit_failure:
            yield msg("No curve was fitted. {reason}", reason=self.fit_failure)
        if self.fit is None:
            return
        yield from self.fit.warnings
        missed = {
            point.t
            for point, residual in zip(self.points, self.fit.residuals, strict=True)
            if point.expanded and abs(residual) > point.expanded
        }
        if t := self._where(lambda point: point.t in missed):
            yield msg(
                "The fitted curve misses the points at {t} by more than their U. Check those "
                "points and the budget, or choose another curve.",
                t=t,
            )


def distinct(messages: Sequence[Message]) -> tuple[Message, ...]:
    return tuple({str(message): message for message in messages}.values())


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
    """Compare a sensor with its standard curve. `sensor` is None for a thermistor, which has none.

    A fit that was asked for by name raises InputError if it cannot be made; "auto" only warns.
    """
    comparison = comparison or Comparison()
    if not 0 < len(readings) <= MAX_POINTS:
        raise InputError(msg("A calibration has from 1 to {most} points.", most=MAX_POINTS))
    if sensor is None:
        sensor = _own_curve(name or "NTC", readings, comparison)
        fit = fit or FitChoice()
    name, standard = name or sensor.name, sensor.nominal or sensor
    points = _each_point(readings, lambda point: evaluate(point, standard, comparison))
    certificate = comparison.reference.certificate if comparison.reference else None
    calibration = Calibration(
        name=name,
        sensor=standard,
        comparison=comparison,
        points=points,
        fit=None,
        confidence=confidence,
        rounding=rounding,
        simulated=simulated or bool(certificate and certificate.simulated),
    )
    if fit is None:
        return calibration
    try:
        fitted = fit_curve(name, standard, points, fit, confidence, rounding)
    except InputError as error:
        if fit != FitChoice():
            raise
        return replace(calibration, fit_failure=error.message)
    return replace(calibration, fit=fitted)


def _each_point(
    readings: Sequence[PointReadings], work: Callable[[PointReadings], Outcome]
) -> tuple[Outcome, ...]:
    outcomes = []
    for number, point in enumerate(readings, 1):
        try:
            outcomes.append(work(point))
        except InputError as error:
            where = point.label or msg("Point {number}", number=number)
            raise InputError(
                msg("{source}: {problem}", source=where, problem=error.message)
            ) from error
    return tuple(outcomes)


def _own_curve(name: str, readings: Sequence[PointReadings], comparison: Comparison) -> Sensor:
    def means(point: PointReadings) -> tuple[float, float]:
        t = reference_temperatures(point, comparison.reference)
        return float(t.mean()), float(readings_of(point.signal).mean())

    t, resistance = np.array(_each_point(readings, means)).T
    return thermistor_through(name, t, resistance)
