"""A curve through the calibration points, with its U and the bounds of its coefficients."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from processing.bounds import Stated, effective_dof, state_result
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, msg
from processing.models.least_squares import Solution, solve
from processing.record import Rounding
from processing.series import Component
from processing.thermometry.budget import DIVISORS, Term, coverage_factor
from processing.thermometry.curves import KELVIN
from processing.thermometry.fit_models import (
    STEINHART_HART,
    FitChoice,
    Model,
    choose_model,
    its90_model,
)
from processing.thermometry.points import CalibrationPoint
from processing.thermometry.status import advice
from processing.thermometry.thermometer import Certificate, Sensor

_MOST_CERTIFICATE_ROWS = 21
_ROUND_OFF = 1e-9


class _Source(NamedTuple):
    """One systematic error, with its limit in each point's equation."""

    term: Term
    limits: Floats


@dataclass(frozen=True, eq=False)
class _Errors:
    """How the points' errors reach any linear function of the unknowns, one a row of gradients."""

    solution: Solution
    sources: tuple[_Source, ...]
    scatter: Floats
    scatter_dof: float

    @property
    def dof(self) -> float:
        return self.solution.dof or self.scatter_dof

    def from_scatter(self, gradients: Floats) -> Floats:
        parts = gradients @ self.solution.influence * self.scatter
        return np.asarray(np.linalg.norm(parts, axis=1))

    def random(self, gradients: Floats) -> Floats:
        """From the residuals; a curve through every point has only the points' own scatter."""
        if self.solution.dof:
            return self.solution.std_error_of(gradients)
        return self.from_scatter(gradients)

    def systematic(self, gradients: Floats) -> Floats:
        """Σ|∂x/∂li|·Θi, a column for each source."""
        influence = np.abs(gradients @ self.solution.influence)
        limits = np.reshape([source.limits for source in self.sources], (-1, len(self.scatter)))
        return np.asarray(influence @ limits.T)

    def type_b(self, gradients: Floats) -> Floats:
        """A common error moves every point one way; independent ones add in quadrature."""
        influence, variance = gradients @ self.solution.influence, np.zeros(len(gradients))
        for term, limits in self.sources:
            parts = influence * limits / DIVISORS[term.law]
            variance += parts.sum(axis=1) ** 2 if term.common else (parts**2).sum(axis=1)
        return np.sqrt(variance)


@dataclass(frozen=True, eq=False)
class SensorFit:
    """`sensor` is the fitted curve, with its valid range and uncertainty, ready for use."""

    model: Model
    coefficients: Mapping[str, float]
    """Fitted and held, under the names that a calibration file gives them."""
    stated: tuple[Stated, ...]
    sensor: Sensor
    points: tuple[CalibrationPoint, ...]
    """One for each temperature."""
    residuals: Floats
    """Point minus curve, °C."""
    errors: _Errors

    @property
    def dof(self) -> int:
        return self.errors.solution.dof

    @property
    def residual_std(self) -> float | None:
        """In °C; None for a curve through every point."""
        return math.sqrt(self.residuals @ self.residuals / self.dof) if self.dof else None

    @property
    def warnings(self) -> tuple[Message, ...]:
        if self.dof:
            return ()
        unchecked = msg(
            "The curve has as many coefficients as there are points, so nothing checks it "
            "between them. Add a point."
        )
        finding = msg("The curve passes through every point, so nothing checks it between them.")
        return (advice(unchecked, finding),)

    @property
    def callendar_van_dusen(self) -> dict[str, float] | None:
        """Of a platinum curve: R0, A, B, C, and the same curve as the α, δ, β of a readout."""
        nominal = self.sensor.nominal
        if self.model.form != "resistance" or (nominal and nominal.family != "platinum"):
            return None
        r0, a, b, c = (self.coefficients.get(key, 0.0) for key in ("R0", "alpha", "beta", "C"))
        alpha = a + 100 * b
        readout = {"alpha": alpha, "delta": -1e4 * b / alpha, "beta": -1e8 * c / alpha + 0.0}
        return {"R0": r0, "A": a, "B": b, "C": c, **readout}

    def expanded(self, t: Floats) -> Floats:
        """U of a temperature read from the curve, its misfit included, in °C."""
        gradients, errors = self._gradients(t), self.errors
        fitted, scatter = errors.random(gradients), errors.from_scatter(gradients)
        misfit, type_b = self.residual_std or 0.0, errors.type_b(gradients)
        expanded = []
        for from_residuals, from_points, rest in zip(fitted, scatter, type_b, strict=True):
            parts = [(math.hypot(from_residuals, misfit), errors.dof)]
            if from_points > from_residuals:
                parts = [(from_points, errors.scatter_dof), (misfit, errors.dof)]
            parts.append((rest, math.inf))
            u = math.hypot(*(part for part, _ in parts))
            expanded.append(coverage_factor(effective_dof(parts)) * u)
        floors = np.array(sorted((point.t, point.budget.floor) for point in self.points)).T
        return np.asarray(np.maximum(expanded, np.interp(t, *floors)))

    def _gradients(self, t: Floats) -> Floats:
        curve = self.sensor.curve
        per_degree = self.model.per_degree(t, curve.slope(t))
        return self.model.design(t, curve.value(t)) / per_degree[:, None]


def fit_curve(
    name: str,
    sensor: Sensor,
    points: Sequence[CalibrationPoint],
    choice: FitChoice,
    confidence: float,
    rounding: Rounding,
) -> SensorFit:
    t, signal, sensitivity = np.array([(p.t, p.signal, p.sensitivity) for p in points]).T
    model = choose_model(choice, sensor, t, signal)
    solution = _solve(model, t, signal)
    values, jacobian = model.coefficients(solution.estimates)
    coefficients = {**dict(zip(model.units, values.tolist(), strict=True)), **model.held}
    nominal = sensor if sensor.family else None
    fitted = model.sensor(name, coefficients, _valid_range(t), nominal)
    fitted.check_curve()
    residuals = (signal - fitted.curve.value(t)) / fitted.curve.slope(t)
    residuals[np.abs(residuals) < _ROUND_OFF] = 0.0
    errors = _errors(solution, points, model.per_degree(t, sensitivity))
    stated = tuple(
        _state(
            model.symbol(key),
            model.units[key],
            coefficients[key],
            row,
            errors,
            confidence,
            rounding,
        )
        for key, row in zip(model.units, jacobian, strict=True)
    )
    fit = SensorFit(model, coefficients, stated, fitted, tuple(points), residuals, errors)
    return replace(fit, sensor=replace(fitted, certificate=_certificate(fit, points)))


def own_curve(name: str, choice: FitChoice, t: Floats, resistance: Floats) -> Sensor:
    """A thermistor or an ITS-90 thermometer has no standard curve: its own fit stands in."""
    if resistance.min() <= 0 or t.min() <= 1 - KELVIN:
        raise InputError(msg("The resistances and the kelvins must all be above zero."))
    if not choice.subrange and resistance[t.argmax()] > resistance[t.argmin()]:
        raise InputError(msg("This resistance rises with temperature; a thermistor's must fall."))
    model = its90_model(choice.subrange, t, resistance) if choice.subrange else STEINHART_HART
    estimates = _solve(model, t, resistance).estimates.tolist()
    return model.sensor(name, dict(zip(model.units, estimates, strict=True)), _valid_range(t), None)


def _solve(model: Model, t: Floats, signal: Floats) -> Solution:
    names = [model.symbol(key) for key in model.units]
    if (count := len(np.unique(np.rint(t)))) < len(names):
        raise InputError(
            msg(
                "To find {names}, the fit needs at least {least} different temperatures; "
                "there are {count}. Add points, or choose a simpler curve.",
                names=names,
                least=len(names),
                count=count,
            )
        )
    return solve(model.design(t, signal), model.observed(t, signal), model.weights(t), names=names)


def _valid_range(t: Floats) -> tuple[float, float]:
    """Whole degrees just beyond the end points, so that the same set points can be used again."""
    return math.floor(t.min() - 0.5), math.ceil(t.max() + 0.5)


def _errors(solution: Solution, points: Sequence[CalibrationPoint], per_degree: Floats) -> _Errors:
    sources: dict[tuple[str, str, int], _Source] = {}
    for index, point in enumerate(points):
        # A meter's limit changes its name with the range, but keeps its place in the budget.
        places: Counter[tuple[str, str]] = Counter()
        for term in point.budget.systematic:
            places[term.source, term.side] += 1
            key = (term.source, term.side, places[term.source, term.side])
            if key not in sources:
                sources[key] = _Source(term, np.zeros(len(points)))
            sources[key].limits[index] = term.limit * per_degree[index]
    scatter, dof = np.array([point.budget.scatter for point in points]).T
    return _Errors(solution, tuple(sources.values()), scatter * per_degree, float(dof.min()))


def _state(
    symbol: str,
    unit: str,
    value: float,
    gradient: Floats,
    errors: _Errors,
    confidence: float,
    rounding: Rounding,
) -> Stated:
    limits = errors.systematic(gradient[None, :])[0].tolist()
    std_error = float(errors.random(gradient[None, :])[0])
    return state_result(
        symbol,
        unit,
        value,
        std_error=std_error or None,
        dof=errors.dof if std_error else None,
        components=[
            Component(source.term.name, limit, confirmed=source.term.confirmed)
            for source, limit in zip(errors.sources, limits, strict=True)
        ],
        confidence=confidence,
        rounding=rounding,
        scatter_symbol="S",
    )


def _certificate(fit: SensorFit, points: Sequence[CalibrationPoint]) -> Certificate:
    """Residuals alone are no uncertainty: without the points' own, the curve gets none."""
    residuals = tuple(sorted(zip((p.t for p in points), fit.residuals.tolist(), strict=True)))
    if any(point.expanded is None for point in points):
        return Certificate(residuals=residuals)
    rows = min(2 * len(points) + 1, _MOST_CERTIFICATE_ROWS)
    t = np.unique(np.rint(np.linspace(fit.sensor.t_min, fit.sensor.t_max, rows)))
    return Certificate(
        tuple(zip(t.tolist(), fit.expanded(t).tolist(), strict=True)),
        confirmed=all(term.confirmed for point in points for term in point.budget.terms),
        residuals=residuals,
    )
