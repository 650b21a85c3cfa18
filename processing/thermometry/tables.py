"""The notes and tables that follow a calibration's points, in a result or on a certificate."""

from collections.abc import Iterator

import numpy as np

from processing.messages import Message, Quantity, Text, msg
from processing.steps import Table
from processing.thermometry.calibration import Calibration
from processing.thermometry.fits import SensorFit
from processing.thermometry.places import places_of_two_digits, rounded, to_place
from processing.thermometry.plots import CURVE_U
from processing.thermometry.status import advice
from processing.thermometry.thermometer import CELSIUS, celsius

_MOST_PLACES = 5
_COEFFICIENT_DIGITS = 9
_HELD_UNITS = {"R0": "Ω", "C": "1/°C⁴"}
_READOUT = (("R0", "R0", "Ω"), ("α", "alpha", "1/°C"), ("δ", "delta", "°C"), ("β", "beta", "°C"))


def coverage_factors(one: Calibration) -> Text:
    """The one k of all its points, or the least and the greatest."""
    ks = {round(point.budget.k, 2) for point in one.points if point.expanded}
    low, high = Quantity(min(ks)), Quantity(max(ks))
    return low if low == high else msg("{low} to {high}", low=low, high=high)


def explanations(one: Calibration) -> Iterator[Message]:
    if one.sensor.family:
        yield msg("A deviation Δt is sensor minus reference, by the standard curve.")
    else:
        own = msg("A deviation Δt is sensor minus reference, by the sensor's own curve.")
        yield advice(own) if one.on_own_curve else own
    if junctions := {
        rounded(p.cold_junction, 2) for p in one.points if p.cold_junction is not None
    }:
        ends = [celsius(t) for t in sorted({min(junctions), max(junctions)})]
        if len(ends) == 1:
            yield msg("The cold junction is at {t}.", t=ends[0])
        else:
            yield msg("The cold junction is at {low} to {high}.", low=ends[0], high=ends[1])
    if any(point.expanded for point in one.points):
        yield msg(
            "U is the expanded uncertainty with k = {k}; Δ is the GOST bound at P = {p}.",
            k=coverage_factors(one),
            p=one.confidence,
        )
    if t := one.where(lambda point: point.budget.floored):
        yield msg("At {t}, U is raised to the laboratory's accredited uncertainty.", t=t)
    if one.fit:
        yield msg(
            "Fitted curve: {formula}, valid from {low} to {high}.",
            formula=one.fit.model.formula,
            low=celsius(one.fit.sensor.t_min),
            high=celsius(one.fit.sensor.t_max),
        )
        yield from one.fit.model.notes


def points_title(one: Calibration, *, found: bool = False) -> Message:
    if found:
        return msg("As found, before adjustment: {name}", name=one.title)
    if one.as_found:
        return msg("As left, after adjustment: {name}", name=one.title)
    return msg("Calibration points of {name}", name=one.title)


def further_tables(one: Calibration) -> Iterator[Table]:
    if one.revisited:
        yield _visits(one)
    if one.drifts:
        yield _drift(one)
    if one.fit:
        yield _coefficients(one.title, one.fit)
        yield from _curve(one.title, one.fit)


def _two_digits(value: float) -> Quantity:
    return to_place(value, CELSIUS, min(places_of_two_digits(value), _MOST_PLACES) if value else 0)


def _visits(one: Calibration) -> Table:
    rows = tuple(
        (to_place(visits.t, CELSIUS, 2), len(visits.points), _two_digits(visits.difference))
        for visits in one.revisited
    )
    title = msg("Hysteresis or instability of {name}", name=one.title)
    return Table(title, ("t", msg("Visits"), msg("Later Δt minus earlier")), rows)


def _drift(one: Calibration) -> Table:
    points, latest = (one.as_found or one).points, one.drifts[-1]
    sizes = [u for u in latest.expanded if u] or [abs(x) for x in latest.values if x] or [0.01]
    places = min(places_of_two_digits(min(sizes) if any(latest.expanded) else max(sizes)), 4)
    header: list[Text] = ["t", *(drift.title for drift in one.drifts)]
    columns = [drift.values for drift in one.drifts]
    if any(latest.expanded):
        header.append("U")
        columns.append(latest.expanded)
    rows = tuple(
        (
            to_place(p.t, CELSIUS, 2),
            *(None if x is None else to_place(x, CELSIUS, places) for x in xs),
        )
        for p, xs in zip(points, zip(*columns, strict=True), strict=True)
    )
    return Table(msg("Drift of {name}", name=one.title), tuple(header), rows)


def coefficients(fit: SensorFit) -> list[tuple[str, Quantity]]:
    """They are correlated: each rounded to its own bound, they would not give the curve."""
    units = {key: _HELD_UNITS[key] for key in fit.model.held} | dict(fit.model.units)
    return [
        (fit.model.symbol(key), Quantity(fit.coefficients[key], units[key], _COEFFICIENT_DIGITS))
        for key in sorted(units, key=lambda key: (key != "R0", key in fit.model.held))
    ]


def readout_form(fit: SensorFit) -> list[tuple[str, Quantity]]:
    form = fit.callendar_van_dusen
    return (
        [(s, Quantity(form[k], unit, _COEFFICIENT_DIGITS)) for s, k, unit in _READOUT]
        if form
        else []
    )


def _coefficients(name: Text, fit: SensorFit) -> Table:
    header: tuple[Text, ...] = (msg("Coefficient"), msg("Value"))
    rows: list[tuple[Text, ...]] = [*coefficients(fit)]
    if readout := readout_form(fit):
        header += (msg("The same curve for a readout"), msg("Value"))
        rows = [(*row, *other) for row, other in zip([*rows, ("C", 0)], readout, strict=False)]
    title = msg("Coefficients of {name}, with the digits to use", name=name)
    return Table(title, header, tuple(rows))


def _curve(name: Text, fit: SensorFit) -> Iterator[Table]:
    t = np.array([point.t for point in fit.points])
    columns: dict[Text, list[Quantity]] = {"t": [to_place(x, CELSIUS, 2) for x in t]}
    if fit.dof:
        columns[msg("Residual")] = [*map(_two_digits, fit.residuals)]
    if fit.sensor.certificate and fit.sensor.certificate.uncertainty:
        columns[CURVE_U] = [*map(_two_digits, fit.expanded(t))]
    if len(columns) > 1:
        rows = tuple(zip(*columns.values(), strict=True))
        yield Table(msg("Fitted curve of {name}", name=name), tuple(columns), rows)
