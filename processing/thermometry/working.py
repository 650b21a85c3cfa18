"""The worked solution of a calibration: each point's deviation, budget and verdict, and the fit."""

import math
from collections.abc import Iterator
from dataclasses import replace

from processing import critical
from processing.bounds import Stated, beside_handbook, state_result
from processing.messages import Message, Quantity, Text, msg
from processing.results import Gum
from processing.series import Component
from processing.steps import Equation, Step, Table
from processing.thermometry.budget import SOURCES, Budget, Law
from processing.thermometry.calibration import Calibration
from processing.thermometry.fits import SensorFit
from processing.thermometry.places import labelled
from processing.thermometry.points import SOURCE_OVERRUN, CalibrationPoint
from processing.thermometry.thermometer import CELSIUS, celsius

_LAWS: dict[Law, tuple[Message, str]] = {
    "scatter": (msg("S of the mean"), "1"),
    "uniform": (msg("limit, uniform"), "√3"),
    "normal": (msg("U, normal"), "2"),
}


def state_deviation(name: str, point: CalibrationPoint, calibration: Calibration) -> Stated:
    """Δt with its GOST bound, and with the budget's own U as the GUM view."""
    stated = _stated(name, point, point.budget, calibration)
    if (printed := point.budget.printed) != point.budget:
        return beside_handbook(stated, _stated(name, point, printed, calibration))
    return stated


def _stated(name: str, point: CalibrationPoint, budget: Budget, calibration: Calibration) -> Stated:
    std_error, dof = budget.scatter
    stated = state_result(
        name,
        CELSIUS,
        point.deviation,
        std_error=std_error or None,
        dof=dof if std_error else None,
        components=[Component(term.name, term.limit) for term in budget.systematic],
        confidence=calibration.confidence,
        rounding=calibration.rounding,
    )
    if budget.expanded is None:
        return stated
    least = budget.floor * critical.normal(calibration.confidence) / critical.normal(0.95)
    if (stated.result.bound or 0) < least:
        remark = msg("Δ is raised to the accredited uncertainty, {bound}.", bound=celsius(least, 4))
        last = Step("floor", remark, remarks=(remark,))
        raised = replace(stated.result, bound=least)
        stated = stated._replace(result=raised, steps=(*stated.steps, last))
    gum = Gum(budget.u, budget.dof, budget.k, budget.expanded)
    return stated._replace(
        result=replace(stated.result, n=point.n, gum=gum, budget=budget.contributions, details={})
    )


def point_verdict(point: CalibrationPoint) -> Message:
    if point.passed is None:
        return msg("no verdict")
    if point.passed:
        return msg("within tolerance")
    if abs(point.deviation) <= (point.tolerance or 0):
        return msg("FAILS: within U of the limit")
    return msg("OUT OF TOLERANCE")


def budget_table(budget: Budget) -> Table:
    header = (
        *(msg("Source of error"), msg("Figure"), msg("Stated as"), msg("Divisor")),
        *(msg("Coefficient"), "u", msg("Share")),
    )
    rows: list[tuple[Text, ...]] = [
        (
            term.name if term.confirmed else msg("{name} (unconfirmed)", name=term.name),
            Quantity(term.size, term.unit, 4),
            *_LAWS[term.law],
            Quantity(abs(term.coefficient), "" if term.unit == CELSIUS else f"°C/{term.unit}", 4),
            celsius(term.u, 4),
            Quantity(round(100 * line.share, 1), "%"),
        )
        for term, line in zip(budget.terms, budget.contributions, strict=True)
    ]
    rows += [(SOURCES[key], None, msg("not included"), *[None] * 4) for key in budget.not_included]
    return Table(msg("Uncertainty budget"), header, tuple(rows))


def point_steps(
    point: CalibrationPoint, stated: Stated, calibration: Calibration
) -> Iterator[Step]:
    def title(what: Message) -> Message:
        return msg("{what} at {t}", what=what, t=labelled(point.t))

    yield Step("deviation", title(msg("Deviation")), _deviation(point, calibration))
    if point.expanded is not None:
        tables = (budget_table(point.budget),)
        yield Step("budget", title(msg("Uncertainty")), _uncertainty(point, calibration), tables)
        yield _bound_step(title(msg("GOST bound")), stated)
    if calibration.comparison.tolerance:
        equations = _decision(point, calibration)
        verdict = msg("Verdict: {verdict}.", verdict=point_verdict(point))
        yield Step("verdict", title(msg("Tolerance")), equations, remarks=(verdict,))


def _bound_step(title: Message, stated: Stated) -> Step:
    """Steps 7–9 as one. The budget stands for their GUM view; a deviation has no relative error."""
    steps = [step for step in stated.steps if step.name != "gum"]
    return Step(
        "bound",
        title,
        tuple(line for step in steps for line in step.equations if line.symbol != r"\delta"),
        tuple(table for step in steps for table in step.tables),
        remarks=tuple(remark for step in steps for remark in step.remarks),
    )


def _deviation(point: CalibrationPoint, calibration: Calibration) -> tuple[Equation, ...]:
    sensor = calibration.sensor
    x = sensor.symbol

    def signal(value: float, digits: int = 8) -> Quantity:
        return Quantity(value, sensor.unit, digits)

    def bare(*values: float) -> tuple[Quantity, ...]:
        return tuple(Quantity(value, digits=8) for value in values)

    if point.cold_junction:
        parts = bare(point.measured, point.signal - point.measured)
        formula = r"\bar{E} + E_{\mathrm{nom}}(t_{0})"
        reading = [
            Equation("t_{0}", value=celsius(point.cold_junction)),
            Equation("E", formula, "# + #", parts, signal(point.signal)),
        ]
    else:
        reading = [Equation(x, rf"\bar{{{x}}}", value=signal(point.signal))]
    nominal = rf"{x}_{{\mathrm{{nom}}}}"
    return (
        Equation("n", value=Quantity(point.n, digits=9)),
        Equation("t", value=celsius(point.t)),
        *reading,
        Equation(f"{nominal}(t)", value=signal(point.nominal_signal)),
        Equation(
            rf"\Delta {x}",
            f"{x} - {nominal}(t)",
            "# - #",
            bare(point.signal, point.nominal_signal),
            signal(point.signal_deviation, 5),
        ),
        Equation(
            "s",
            rf"\frac{{\partial {x}}}{{\partial t}}",
            value=Quantity(point.sensitivity, sensor.sensitivity_unit),
        ),
        Equation(
            r"\Delta t",
            rf"t_{{\mathrm{{nom}}}}({x}) - t",
            "# - #",
            bare(point.t + point.deviation, point.t),
            celsius(point.deviation, 5),
        ),
    )


def _uncertainty(point: CalibrationPoint, calibration: Calibration) -> tuple[Equation, ...]:
    budget, sensor = point.budget, calibration.sensor
    parts = tuple(Quantity(term.u, digits=4) for term in budget.terms)
    squares = r"\sqrt{" + " + ".join(["#^{2}"] * len(parts)) + "}"
    slope = abs(point.sensitivity)
    equations = [
        Equation("u", r"\sqrt{\sum u_{i}^{2}}", squares, parts, celsius(budget.u, 4)),
        Equation(
            f"u({sensor.symbol})",
            r"|s| \cdot u",
            r"# \cdot #",
            (slope, budget.u),
            Quantity(slope * budget.u, sensor.unit, 4),
        ),
        Equation(
            "U",
            r"k \cdot u",
            r"# \cdot #",
            (budget.k, budget.u),
            celsius(budget.k * budget.u, 4),
        ),
    ]
    if math.isfinite(budget.dof):
        formula = r"\frac{u^{4}}{\sum \frac{u_{i}^{4}}{\nu_{i}}}"
        equations[-1:-1] = [
            Equation(r"\nu_{\mathrm{eff}}", formula, value=Quantity(budget.dof, digits=3)),
            Equation("k", r"\max(2; t(\nu_{\mathrm{eff}}))", value=Quantity(budget.k, digits=4)),
        ]
    if budget.floored:
        equations[-1] = replace(equations[-1], symbol="U_{0}")
        equations.append(Equation("U", r"U_{\mathrm{CMC}}", value=celsius(budget.floor, 4)))
    return tuple(equations)


def _decision(point: CalibrationPoint, calibration: Calibration) -> tuple[Equation, ...]:
    tolerance, rules = calibration.comparison.tolerance, calibration.comparison.rules
    span = tolerance.span(point.t, SOURCE_OVERRUN) if tolerance else None
    if span is None or point.tolerance is None:
        return ()
    limit = Equation(r"\Delta t_{\max}", value=celsius(point.tolerance, 5))
    if span.slope:
        numbers = (span.constant, span.slope, abs(point.t - span.origin))
        limit = replace(limit, substitution=r"# + # \cdot #", numbers=numbers)
        if not span.constant:
            limit = replace(limit, substitution=r"# \cdot #", numbers=numbers[1:])
    size = abs(point.deviation)
    if rules.decision == "simple" or point.expanded is None:
        return limit, Equation(r"|\Delta t|", value=celsius(size, 5))
    total = celsius(size + point.expanded, 5)
    return limit, Equation(r"|\Delta t| + U", "", "# + #", (size, point.expanded), total)


def fit_steps(fit: SensorFit) -> Iterator[Step]:
    equations = [Equation(fit.model.latex)]
    if fit.residual_std is not None:
        equations.append(
            Equation(
                r"\sigma",
                r"\sqrt{\frac{\sum V_{i}^{2}}{n - m}}",
                r"\sqrt{\frac{#}{# - #}}",
                (float(fit.residuals @ fit.residuals), len(fit.residuals), len(fit.stated)),
                celsius(fit.residual_std, 4),
            )
        )
    method = msg(
        "The coefficients come from least squares. Each systematic error gives a coefficient x the "
        "limit Σ|∂x/∂li|·Θi over the points, so it does not average out."
    )
    of_curve = msg(
        "In the U of the curve, an error common to all points moves them together, and the "
        "scatter and the source's instability add in quadrature. The misfit σ is included."
    )
    yield Step("fit", msg("Fitted curve"), tuple(equations), remarks=(method, of_curve))
    for stated in fit.stated:
        if stated.steps:
            yield _bound_step(msg("Bound of {name}", name=stated.result.name), stated)
