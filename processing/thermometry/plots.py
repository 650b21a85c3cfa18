"""The charts of a calibration."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from processing.charts import Band, Chart, Floats, Layer, Line, Points
from processing.messages import Message, msg
from processing.thermometry.calibration import Calibration
from processing.thermometry.drift import Drift
from processing.thermometry.fits import SensorFit
from processing.thermometry.points import SOURCE_OVERRUN
from processing.thermometry.thermometer import CELSIUS

CURVE_U = msg("U of the curve")
DRIFT = msg("Drift")
_SAMPLES = 80


def calibration_charts(calibration: Calibration) -> Iterator[Chart]:
    t, deviation, expanded = np.array(
        [(point.t, point.deviation, point.expanded or 0) for point in calibration.points]
    ).T

    def chart(name: str, title: Message, y: Message, unit: str, *layers: Layer) -> Chart:
        titled = msg("{title} ({subject})", title=title, subject=calibration.title)
        return Chart(name, titled, msg("Temperature"), y, layers, CELSIUS, unit)

    errors = expanded if expanded.any() else None
    label = msg("Deviation") if errors is None else msg("Deviation ± U")
    failed = np.array([point.passed is False for point in calibration.points])
    layers: list[Layer] = [*_tolerance(calibration, t)]
    if not failed.all():
        layers.append(_some(Points(t, deviation, label, "data", errors), ~failed))
    if failed.any():
        layers.append(_some(Points(t, deviation, msg("Failed points"), "rejected", errors), failed))
    found = (calibration.as_found or calibration).points
    if calibration.as_found:
        before = np.array([(point.t, point.deviation) for point in found]).T
        layers.append(Points(before[0], before[1], msg("As found"), "model"))
    yield chart("deviations", msg("Deviations"), msg("Deviation"), CELSIUS, *layers)
    if moved := [*_drifts(calibration.drifts, np.array([point.t for point in found]))]:
        yield chart("drift", DRIFT, DRIFT, CELSIUS, *moved)
    if (fit := calibration.fit) is None:
        return
    grid = np.linspace(fit.sensor.t_min, fit.sensor.t_max, _SAMPLES)
    band = fit.expanded(grid)
    t, signal, expanded = np.array([(p.t, p.signal, p.expanded or 0) for p in fit.points]).T
    known = bool(fit.sensor.certificate and fit.sensor.certificate.uncertainty)
    curve, width, observed, axis = _fitted(calibration, fit, grid, band, t, signal)
    yield chart(
        "fit",
        msg("Fitted curve"),
        axis,
        fit.sensor.unit,
        *([Band(grid, curve - width, curve + width, CURVE_U)] if known else []),
        Line(grid, curve, fit.model.formula),
        Points(t, observed, msg("Calibration points")),
    )
    yield chart(
        "residuals",
        msg("Residuals"),
        msg("Residual"),
        CELSIUS,
        *([Band(grid, -band, band, CURVE_U)] if known else []),
        Points(t, fit.residuals, msg("Residual"), error=expanded if expanded.any() else None),
    )


def _drifts(drifts: Sequence[Drift], t: Floats) -> Iterator[Layer]:
    for drift in drifts:
        values, errors = np.array([drift.values, drift.expanded], dtype=float)
        error = np.nan_to_num(errors) if any(drift.expanded) else None
        if (known := np.isfinite(values)).any():
            yield _some(Points(t, values, drift.title, "data", error), known)


def _some(points: Points, chosen: NDArray[np.bool_]) -> Points:
    error = None if points.error is None else points.error[chosen]
    return Points(points.x[chosen], points.y[chosen], points.label, points.role, error)


def _tolerance(calibration: Calibration, t: Floats) -> Iterator[Band]:
    if (tolerance := calibration.comparison.tolerance) is None:
        return
    margin = max(0.03 * float(np.ptp(t)), 1.0)
    low = max(t.min() - margin, tolerance.t_min - SOURCE_OVERRUN)
    high = min(t.max() + margin, tolerance.t_max + SOURCE_OVERRUN)
    if low < high:
        corners = [x for x in (0, *(span.t_max for span in tolerance.spans)) if low < x < high]
        grid = np.union1d(np.linspace(low, high, _SAMPLES), corners)
        limit = np.array([tolerance.at(x, SOURCE_OVERRUN) for x in grid], dtype=float)
        yield Band(grid, -limit, limit, msg("Tolerance"), "limit")


def _fitted(
    calibration: Calibration, fit: SensorFit, grid: Floats, band: Floats, t: Floats, signal: Floats
) -> tuple[Floats, Floats, Floats, Message]:
    """The curve, its band and the points in the signal's unit, and what the axis is called."""
    curve, width = fit.sensor.signal(grid), band * np.abs(fit.sensor.sensitivity(grid))
    if fit.model.form != "deviation":
        return curve, width, signal, msg("Signal")
    nominal = calibration.sensor.curve
    return curve - nominal.value(grid), width, signal - nominal.value(t), msg("Deviation")
