"""Joint measurements: unlike quantities, measured together to find the relation between them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from processing.charts import Band, Chart, Layer, Line, Points, keep_extremes
from processing.errors import InputError, choices_hint
from processing.messages import Message, Quantity, Text, msg, once
from processing.models.adjustment import Adjustment
from processing.models.common import MOST_ROWS_SHOWN, align
from processing.models.conditions import Condition, Conditions
from processing.models.curve import FittedCurve, Given
from processing.models.dimensions import Reconciled, reconcile
from processing.models.expression import variable
from processing.models.fitting import fit, no_convergence
from processing.models.formula import match_names, parse_equation, reading_notes
from processing.models.known_errors import Uncertainty, as_column, fit_known, in_unit_of
from processing.models.latex import equality
from processing.models.residual_checks import residual_checks
from processing.montecarlo import with_monte_carlo
from processing.options import changed
from processing.repeated.options import ModelOptions
from processing.results import Analysis
from processing.series import Series
from processing.steps import Step


@dataclass(frozen=True, kw_only=True, repr=False)
class JointAnalysis(Analysis):
    curve: FittedCurve = field(repr=False, compare=False)


class _Relation(NamedTuple):
    condition: Condition
    columns: tuple[str, ...]
    unknowns: tuple[str, ...]
    units: Reconciled


def joint(
    formula: str,
    series: Iterable[Series],
    options: ModelOptions | None = None,
    *,
    constants: Given | None = None,
    start: Mapping[str, float] | None = None,
    weights: Series | None = None,
    predict: Iterable[Given] = (),
    uncertainty: Mapping[str, Uncertainty] | None = None,
    **changes: object,
) -> JointAnalysis:
    """Fits `formula`, such as `E = a*t + b*t^2`, by least squares.

    Its names that are neither series nor constants are the unknowns. `start` values matter only
    where the model is not linear in them. Each of `predict` adds a result from the curve.
    `uncertainty` gives the known standard uncertainties of the readings, by series.
    """
    options, start = changed(options or ModelOptions(), changes), start or {}
    given = {
        name: value if isinstance(value, Quantity) else Quantity(value)
        for name, value in (constants or {}).items()
    }
    by_name = {one.name: one for one in series}
    model = _model(
        formula,
        tuple((one.name, one.unit) for one in by_name.values()),
        tuple((name, constant.value, constant.unit) for name, constant in given.items()),
        tuple(start),
    )
    used = [by_name[name] for name in model.columns]
    stated = _uncertainties(uncertainty or {}, used, weights)
    rows, left_out = align([*used, *stated.values(), *([] if weights is None else [weights])])
    known = {
        name: in_unit_of(column, rows[model.columns.index(name)])
        for name, column in zip(stated, rows[len(used) :], strict=False)
    }
    conditions = Conditions(
        (model.condition,),
        np.zeros(len(rows[0]), np.intp),
        model.unknowns,
        tuple(rows[: len(used)]),
        {name: constant.value for name, constant in given.items()},
        np.ones(len(rows[0])) if weights is None else rows[-1].values,
    )
    conditions, (solution, search, doubtful) = (
        fit_known(conditions, known, start) if known else (conditions, fit(conditions, start))
    )
    if known and known.keys().isdisjoint(model.condition.left.names):
        search += (
            msg(
                "No uncertainty was given for {name}, so it counts as exact.",
                name=model.condition.left.names[0],
            ),
        )
    curve = FittedCurve(
        Adjustment(conditions, solution, model.units.units, model.units.unit, options, known)
    )
    analysis = _analyse(formula, curve, model, start)
    if doubtful and any(c.name == "residual_pattern" and not c.passed for c in analysis.checks):
        raise no_convergence(conditions)
    analysis = _with_predictions(analysis, curve, predict)
    analysis = analysis.with_warnings(*left_out, *model.units.warnings, *search)
    if options.monte_carlo:
        analysis = with_monte_carlo(analysis, options.monte_carlo)
    return JointAnalysis(
        curve=curve, **{f.name: getattr(analysis, f.name) for f in fields(analysis)}
    )


def _uncertainties(
    given: Mapping[str, Uncertainty], used: Sequence[Series], weights: Series | None
) -> dict[str, Series]:
    if given and weights is not None:
        problem = msg("Give either {@uncertainty} or the rows' weights, not both.")
        raise InputError(problem, "conflict", "uncertainty")
    columns = {one.name: one for one in used}
    names = match_names(given, columns)
    if strangers := [name for name in given if name not in names]:
        problem = msg(
            "The uncertainty is for “{name}”, which is not measured here. It can be for: {names}.",
            name=strangers[0],
            names=list(columns),
        )
        raise InputError(problem, option="uncertainty")
    return {names[key]: as_column(value, columns[names[key]]) for key, value in given.items()}


def columns_named(
    formula: str,
    columns: Collection[str],
    reserved: Collection[str] = (),
    exact_only: Collection[str] = (),
) -> dict[str, str]:
    """The column for each name in the formula that stands for one.

    `reserved` names are constants or have start values. `exact_only` columns need their own case.
    """
    left, right = parse_equation(formula, "e" in columns or "e" in reserved)
    names = [name for name in dict.fromkeys(left.names + right.names) if name not in reserved]
    offered = [c for c in columns if c not in reserved and (c in names or c not in exact_only)]
    matched = match_names(names, offered)
    for name in left.names:
        if name not in matched and name not in reserved:
            hint = choices_hint(name, columns)
            raise InputError(msg("There is no column “{name}”. {hint}", name=name, hint=hint))
    if len(matched) < 2 and len(names) > len(matched) + 1:
        raise InputError(
            msg(
                "None of these is a column, so the model has no argument: {names}. "
                "The columns are: {columns}.",
                names=[name for name in names if name not in matched],
                columns=list(columns),
            )
        )
    return {name: matched[name] for name in names if name in matched}


def doubtful_case(
    formula: str, matched: Mapping[str, str], columns: Collection[str]
) -> list[Message]:
    """The a of `a + b*f` may be a column A only if the model would have no argument without it."""
    arguments = match_names(parse_equation(formula, "e" in columns)[1].names, columns)
    return [
        msg(
            "“{name}” in the formula may be an unknown, or the column “{column}”. "
            "Write “{column}” for the column, or give the unknown another name.",
            name=name,
            column=column,
        )
        for name, column in matched.items()
        if len(arguments) > 1 and name in arguments
        if name.isupper() != column.isupper() and sum(map(str.isalpha, name)) == 1
    ]


@lru_cache(maxsize=64)
def _model(
    formula: str,
    columns: tuple[tuple[str, str], ...],
    constants: tuple[tuple[str, float, str], ...],
    started: tuple[str, ...],
) -> _Relation:
    fixed = {name: unit for name, _, unit in constants}
    values, reserved = {name: value for name, value, _ in constants}, (*fixed, *started)
    matched = columns_named(formula, dict(columns), reserved)
    spellings = {name: variable(column) for name, column in matched.items()}
    sides = parse_equation(formula, "e" in dict(columns) or "e" in reserved)
    left, right = (side.substitute(spellings) for side in sides)
    used = tuple(matched.values())
    unknowns = tuple(name for name in right.names if name not in used and name not in fixed)
    for name in reserved:
        if name not in left.names + right.names or reserved.count(name) > 1:
            raise InputError(
                msg(
                    "{name} must be in the formula, and be either a constant or an unknown. "
                    "The formula has: {names}.",
                    name=name,
                    names=list(dict.fromkeys(left.names + right.names)),
                )
            )
    if not unknowns or set(left.names) - {*used, *fixed} or not set(left.names) & set(used):
        raise InputError(
            msg("Write a measured quantity on the left of “=”, and the unknowns on the right.")
        )
    units = {name: unit for name, unit in columns if name in used} | fixed
    reconciled = reconcile(
        [(left, right)], units, unknowns=unknowns, constants=fixed, values=values
    )
    reconciled = replace(
        reconciled,
        notes=(*reading_notes(formula, matched), *reconciled.notes),
        warnings=(*doubtful_case(formula, matched, dict(columns)), *reconciled.warnings),
    )
    return _Relation(Condition.of(*reconciled.sides[0]), used, unknowns, reconciled)


def _analyse(
    formula: str, curve: FittedCurve, model: _Relation, start: Collection[str]
) -> Analysis:
    adjustment, (left, right, _) = curve.adjustment, model.condition
    conditions = adjustment.conditions
    arguments = [column for column in conditions.columns if column.name not in left.names]
    counts = msg(
        "Unknowns: {names}. Conditional equations, one a row: {count}.",
        names=list(model.unknowns),
        count=len(conditions),
    )
    labels: dict[str | Message, Sequence[Text]] = {
        one.name: [Quantity(one.origin + x, one.unit, 10) for x in one.offsets[:MOST_ROWS_SHOWN]]
        for one in arguments
    }
    analysis = adjustment.analysis(
        "joint",
        msg("Joint measurement"),
        Step("model", msg("Model"), (equality(left, right),), remarks=(counts,)),
        labels,
        residual_checks(adjustment, arguments),
    )
    notes: list[Message] = [*model.units.notes, *analysis.notes]
    unstarted = [
        name
        for name, linear in zip(model.unknowns, conditions.linear, strict=True)
        if not linear and name not in start
    ]
    if unstarted:
        notes.append(
            msg(
                "No start value was given for {names}, so the best fit was searched for. "
                "Look at the residuals to see that it is the one you expect.",
                names=unstarted,
            )
        )
    observed = formula.partition("=")[0].strip()
    return replace(analysis, notes=tuple(notes), draw=lambda: _charts(curve, observed, arguments))


def _with_predictions(analysis: Analysis, curve: FittedCurve, points: Iterable[Given]) -> Analysis:
    predictions = [curve.worked_prediction(point) for point in points]
    return replace(
        analysis,
        results=(*analysis.results, *(stated.result for stated in predictions)),
        steps=(*analysis.steps, *(step for stated in predictions for step in stated.steps)),
        warnings=once([*analysis.warnings, *(w for s in predictions for w in s.warnings)]),
        notes=once([*analysis.notes, *(note for s in predictions for note in s.notes)]),
    )


def _charts(curve: FittedCurve, label: str, arguments: Sequence[Series]) -> tuple[Chart, ...]:
    adjustment = curve.adjustment
    observed, unit = adjustment.conditions.observed, adjustment.unit
    shown = keep_extremes(adjustment.solution.residuals)
    layers: list[Layer]
    x_label: Text
    if len(arguments) == 1:
        x, x_label, x_unit = arguments[0].values, arguments[0].name, arguments[0].unit
        grid = np.linspace(x.min(), x.max(), 121)
        y, bound = curve.band(arguments[0].name, grid)
        grid, y, bound = (part[np.isfinite(bound)] for part in (grid, y, bound))
        layers = [
            Band(grid, y - bound, y + bound, msg("Confidence band")),
            Line(grid, y, msg("Fitted")),
        ]
    else:
        x, x_label, x_unit = observed - adjustment.solution.residuals, msg("Fitted"), unit
        ends = np.array([x.min(), x.max()])
        layers = [Line(ends, ends, msg("Fitted"))]
    layers.append(Points(x[shown], observed[shown], msg("Observed")))
    return (
        Chart("fit", msg("Fitted model"), x_label, label, tuple(layers), x_unit, unit),
        adjustment.residual_chart(x, x_label, x_unit),
    )
