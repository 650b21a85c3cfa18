"""The calibrations of one or several sensors as one Analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from processing.bounds import Stated
from processing.messages import Message, Quantity, Text, msg
from processing.results import Analysis, Result, present
from processing.steps import Check, Step, Table
from processing.thermometry.calibration import Calibration
from processing.thermometry.doubts import as_found, by_sensor, doubts
from processing.thermometry.fits import SensorFit
from processing.thermometry.places import places_for, places_of_two_digits, to_place
from processing.thermometry.plots import calibration_charts
from processing.thermometry.points import CalibrationPoint
from processing.thermometry.tables import explanations, further_tables, points_title
from processing.thermometry.thermometer import CELSIUS
from processing.thermometry.working import fit_steps, point_steps, point_verdict, state_deviation

_MOST_POINTS_WORKED = 30
_USUAL_PLACES = 3
_IN_JSON = {"A": "α", "B": "β"}  # as programs know them


class Failure(NamedTuple):
    """A sensor that could not be calibrated, while the others went on."""

    name: str
    reason: Message


@dataclass(frozen=True, kw_only=True, repr=False)
class CalibrationAnalysis(Analysis):
    calibrations: tuple[Calibration, ...] = ()
    failures: tuple[Failure, ...] = ()

    @property
    def names(self) -> list[str]:
        """Of the sensors; those that were calibrated come first."""
        return [*(one.name for one in self.calibrations), *(one.name for one in self.failures)]

    def __getitem__(self, name: str) -> Result:
        return self._by_name[name]

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    @property
    def _by_name(self) -> dict[object, Result]:
        """By the printed name, and by that in JSON."""
        return {key: r for r in self.results for key in (r.details.get("name", r.name), r.name)}


def analyse(
    calibrations: Sequence[Calibration], failures: Sequence[Failure] = ()
) -> CalibrationAnalysis:
    """With several sensors, each result, step and warning of one of them carries its name."""
    several = len(calibrations) + len(failures) > 1
    sheets = [_Sheet(calibration, several) for calibration in calibrations]
    lost = [
        msg("{name} was not calibrated. {reason}", name=failure.name, reason=failure.reason)
        for failure in failures
    ]
    return CalibrationAnalysis(
        kind="calibration",
        title=msg("Calibration by comparison"),
        results=tuple(result for sheet in sheets for result in sheet.results()),
        checks=tuple(sheet.check() for sheet in sheets),
        warnings=(*lost, *by_sensor([(c.name, doubts(c)) for c in calibrations])),
        notes=by_sensor([(sheet.calibration.name, tuple(sheet.notes())) for sheet in sheets]),
        tables=tuple(table for sheet in sheets for table in sheet.tables()),
        steps=tuple(step for sheet in sheets for step in sheet.steps()),
        details={
            "points": [point for sheet in sheets for point in sheet.brief_points()],
            "sensors": [
                *(sheet.details() for sheet in sheets),
                *({"name": failure.name, "failure": failure.reason} for failure in failures),
            ],
        },
        draw=lambda: tuple(chart for one in calibrations for chart in calibration_charts(one)),
        calibrations=tuple(calibrations),
        failures=tuple(failures),
    )


def _to_place(value: float | None, unit: str, places: int) -> Quantity | None:
    return None if value is None else to_place(value, unit, places)


class _Sheet:
    """One sensor's part of the Analysis."""

    def __init__(self, calibration: Calibration, named: bool) -> None:
        self.calibration, self.named = calibration, named
        self.as_found: _Sheet | None = (
            _Sheet(calibration.as_found, named) if calibration.as_found else None
        )
        degrees = [round(point.t) for point in calibration.points]
        unique = len(set(degrees)) == len(degrees)
        names = [f"Δt({t} °C)" if unique else f"Δt{n}" for n, t in enumerate(degrees, 1)]
        self.points: list[tuple[CalibrationPoint, Stated]] = [
            (point, state_deviation(name, point, calibration))
            for name, point in zip(names, calibration.points, strict=True)
        ]

    def results(self) -> Iterator[Result]:
        """The deviations that have a bound, then the coefficients."""
        fit = self.calibration.fit
        deviations = [stated for _, stated in self.points if stated.result.bound]
        prefix = f"{self.calibration.name}: " if self.named else ""
        for stated in (*deviations, *(fit.stated if fit else ())):
            result = replace(stated.result, name=prefix + stated.result.name)
            if fit and fit.model.form == "resistance" and stated.result.name in _IN_JSON:
                named = {"name": prefix + _IN_JSON[stated.result.name], "symbol": result.name}
                result = replace(result, details={**result.details, **named})
            yield result

    def check(self) -> Check:
        one = self.calibration
        check = Check("tolerance", msg("Tolerance"), one.verdict, one.passed, subject=one.name)
        return replace(check, undecided=one.outcome == "incomplete")

    def notes(self) -> Iterator[Message]:
        one = self.calibration
        yield msg("Sensor: {description}.", description=one.sensor.description)
        if reference := one.comparison.reference:
            yield msg("Reference: {name}, {type}.", name=reference.name, type=reference.description)
        if one.as_found and one.comparison.tolerance:
            yield as_found(one.as_found.verdict)
        if one.comparison.tolerance:
            yield one.comparison.rules.statement
        yield from explanations(one)

    def tables(self) -> Iterator[Table]:
        if self.as_found:
            yield self.as_found.points_table(points_title(self.calibration, found=True))
        yield self.points_table(points_title(self.calibration))
        yield from further_tables(self.calibration)

    def points_table(self, title: Message) -> Table:
        one = self.calibration
        symbol = one.sensor.symbol
        header: tuple[Text, ...] = (
            *("t", "n", symbol, msg("Nominal"), f"Δ{symbol}", "Δt", "U", "Δ"),
            *(msg("Tolerance"), msg("Verdict")),
        )
        rows = [self._row(point, stated.result.bound) for point, stated in self.points]
        filled = [i for i in range(len(header)) if any(row[i] is not None for row in rows)]
        return Table(
            title,
            tuple(header[i] for i in filled),
            tuple(tuple(row[i] for i in filled) for row in rows),
        )

    def _row(self, point: CalibrationPoint, bound: float | None) -> tuple[Text, ...]:
        one = self.calibration
        places = places_of_two_digits(point.expanded) if point.expanded else _USUAL_PLACES
        finest = places_for(10.0 ** (1 - places) * abs(point.sensitivity), 3)
        signals: list[float | None] = [point.signal, point.nominal_signal, point.signal_deviation]
        if one.sensor.kind == "indicator":
            signals[1:] = None, None
        return (
            _to_place(point.t, CELSIUS, max(places, 2)),
            point.n,
            *(_to_place(value, one.sensor.unit, finest) for value in signals),
            _to_place(point.deviation, CELSIUS, max(places, 2)),
            *(_to_place(value, CELSIUS, places) for value in (point.expanded, bound)),
            _to_place(point.tolerance, CELSIUS, max(places, 2)),
            point_verdict(point) if one.comparison.tolerance else None,
        )

    def steps(self) -> Iterator[Step]:
        one = self.calibration
        steps = [
            step
            for point, stated in self.points[:_MOST_POINTS_WORKED]
            for step in point_steps(point, stated, one)
        ]
        if (more := len(self.points) - _MOST_POINTS_WORKED) > 0:
            rest = msg("Further points, worked in the same way: {count}.", count=more)
            steps[-1] = replace(steps[-1], remarks=(*steps[-1].remarks, rest))
        if self.as_found:
            before = _Sheet(self.as_found.calibration, named=False).steps()
            steps[:0] = [replace(step, title=as_found(step.title)) for step in before]
        for step in (*steps, *(fit_steps(one.fit) if one.fit else ())):
            titled = msg("{title} ({subject})", title=step.title, subject=one.name)
            yield replace(step, title=titled) if self.named else step

    def brief_points(self) -> Iterator[dict[str, object]]:
        named = present(sensor=self.calibration.name if self.named else None)
        for (point, _), drift in zip(self.points, self._latest_drift(), strict=True):
            yield named | _brief(point) | drift

    def _latest_drift(self) -> list[dict[str, object]]:
        """The points as left have none: it stands with those as found."""
        drifts = () if self.as_found else self.calibration.drifts
        values = drifts[-1].values if drifts else [None] * len(self.points)
        return [present(drift=value) for value in values]

    def details(self) -> dict[str, object]:
        one = self.calibration
        tolerance, fit = one.comparison.tolerance, one.fit
        return present(
            name=one.name,
            type=one.sensor.name,
            unit=one.sensor.unit,
            tolerance_class=tolerance.name if tolerance else None,
            tolerance_confirmed=tolerance.confirmed if tolerance else None,
            decision_rule=one.comparison.rules.decision if tolerance else None,
            passed=one.outcome and one.outcome == "passed",
            verdict=one.outcome,
            visits=[{"t": v.t, "difference": v.difference} for v in one.revisited] or None,
            not_included=list(one.not_included),
            points=[
                _full(point, stated.result) | drift
                for (point, stated), drift in zip(self.points, self._latest_drift(), strict=True)
            ],
            as_found=self.as_found.details() if self.as_found else None,
            previous=[
                present(name=d.earlier.name, date=d.day and str(d.day), drift=d.values)
                for d in one.drifts
            ]
            or None,
            fit=_fit_details(fit) if fit else None,
        )


def _brief(point: CalibrationPoint) -> dict[str, object]:
    return present(
        t=point.t,
        deviation=point.deviation,
        tolerance=point.tolerance,
        expanded=point.expanded,
        passed=point.passed,
    )


def _full(point: CalibrationPoint, result: Result) -> dict[str, object]:
    return _brief(point) | present(
        set_point=point.set_point,
        n=point.n,
        cold_junction=point.cold_junction,
        signal=point.signal,
        signal_deviation=point.signal_deviation,
        sensitivity=point.sensitivity,
        bound=result.bound,
        k=point.expanded and point.budget.k,
    )


def _fit_details(fit: SensorFit) -> dict[str, object]:
    certified = fit.sensor.certificate.uncertainty if fit.sensor.certificate else ()
    return present(
        curve=fit.model.form,
        subrange=fit.model.subrange or None,
        coefficients=dict(fit.coefficients),
        callendar_van_dusen=fit.callendar_van_dusen,
        range=[fit.sensor.t_min, fit.sensor.t_max],
        residuals=fit.residuals.tolist(),
        residual_std=fit.residual_std,
        uncertainty=[{"t": t, "U": u} for t, u in certified] or None,
    )
