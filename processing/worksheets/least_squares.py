"""Combined and joint measurements by hand, through the normal equations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import msg
from processing.models.expression import Node, Numeric, evaluate
from processing.series import Series
from processing.steps import symbol_for
from processing.worksheets import hints, stating
from processing.worksheets.sheet import (
    SEVERAL_STEPS,
    Question,
    Rule,
    Sheet,
    Slips,
    StepQuestions,
    Values,
    given,
)

# Determinants cancel, so what they are made from must not be rounded.
_UNROUNDED = 1e-6


@dataclass(frozen=True, eq=False)
class Equations:
    """Row i says that `rows[i]`, which is linear in the unknowns, equals reading i of `observed`.

    `units` has the unit of each unknown. `arguments` are the other columns.
    """

    rows: Sequence[Node]
    units: Mapping[str, str]
    observed: Series
    arguments: Sequence[Series] = ()

    def __post_init__(self) -> None:
        slopes = (row.derivative(name) for row in set(self.rows) for name in self.units)
        linear = all(self.units.keys().isdisjoint(slope.names) for slope in slopes)
        if not linear or len(self.rows) <= len(self.units):
            raise InputError(
                msg("A lesson needs a model linear in its unknowns, and more rows than unknowns.")
            )

    @property
    def readings(self) -> dict[str, Floats]:
        return {one.name: one.values for one in (self.observed, *self.arguments)}

    def each_row(self, values: Mapping[str, Numeric], by: str | None = None) -> Floats:
        """The model, or its derivative, in every row."""
        found = np.empty(len(self.rows))
        for row in set(self.rows):
            column = evaluate(row.derivative(by) if by else row, values)
            found = np.where([one is row for one in self.rows], column, found)
        return found

    def linearised(self, readings: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """The coefficients A of the unknowns, and the free terms l."""
        values: dict[str, Numeric] = {**readings, **dict.fromkeys(self.units, 0.0)}
        design = np.column_stack([self.each_row(values, name) for name in self.units])
        return design, np.subtract(readings[self.observed.name], self.each_row(values))


def least_squares_sheet(sheet: Sheet, equations: Equations) -> None:
    design, free = equations.linearised(equations.readings)
    page = sheet.page("", "equations")
    unknowns = _solution(page, equations, design, free)
    sigma, t = _residuals(page.turn("residuals"), design, free, unknowns, equations.observed.unit)
    cofactors = np.linalg.inv(design.T @ design)
    for j, (name, value) in enumerate(zip(equations.units, unknowns, strict=True)):
        page = sheet.page(name, "random")
        std_error = _std_error(page, j + 1, float(cofactors[j, j]), sigma, value.unit)
        random = (std_error, stating.random_bound(page, stating.Scatter(std_error, t, sigma)))
        limits = _limits(page, equations, design @ cofactors[j], unknowns, value.unit)

        def estimator(true: Mapping[str, Floats], j: int = j) -> float:
            return float(np.linalg.lstsq(*equations.linearised(true), rcond=None)[0][j])

        stating.state(page, value, random, limits, estimator)


def _solution(
    page: StepQuestions, equations: Equations, design: Floats, free: Floats
) -> list[Question]:
    names = list(equations.units)
    places = range(len(names))

    def entry(name: str, symbol: str, formula: str, value: float, row: int) -> Question:
        prompt = msg("Normal equation for {name}", name=names[row])
        return page.add(Question(name, prompt, given(value), symbol, formula, tolerance=_UNROUNDED))

    matrix, sides = {}, []
    for j in places:
        for k in places[j:]:
            index, formula = f"{j + 1}{k + 1}", rf"\sum a_{{i{j + 1}}} \cdot a_{{i{k + 1}}}"
            total = float(design[:, j] @ design[:, k])
            matrix[j, k] = matrix[k, j] = entry(f"n{index}", f"N_{{{index}}}", formula, total, j)
        formula, total = rf"\sum a_{{i{j + 1}}} \cdot l_{{i}}", float(design[:, j] @ free)
        sides.append(entry(f"l{j + 1}", f"L_{{{j + 1}}}", formula, total, j))

    def unknown(j: int, name: str) -> Question:
        def rule(v: Values) -> float:
            normal = [[v[matrix[row, column]] for column in places] for row in places]
            return float(np.linalg.solve(normal, [v[side] for side in sides])[j])

        return page.sheet.page(name, "equations").add(
            Question(
                "value",
                msg("Estimate of the unknown"),
                rule,
                symbol_for(name),
                rf"\frac{{D_{{{j + 1}}}}}{{D}}",
                equations.units[name],
                within=lambda v: 0.03 * v[f"{name}.std_error"],
            )
        )

    return [unknown(j, name) for j, name in enumerate(names)]


def _residuals(
    page: StepQuestions, design: Floats, free: Floats, unknowns: Sequence[Question], unit: str
) -> tuple[Question, Question]:
    """σ and Student's coefficient."""
    n, m = design.shape

    def deviation(divisor: int) -> Rule:
        return lambda v: math.hypot(*(free - design @ [v[x] for x in unknowns])) / divisor**0.5

    dof = stating.degrees_of_freedom(page, n - m, "n - m", (n, n - 1))
    sigma = page.add(
        Question(
            "sigma",
            msg("Standard deviation of one equation"),
            deviation(n - m),
            r"\sigma",
            r"\sqrt{\frac{\sum V_{i}^{2}}{n - m}}",
            unit,
            tolerance=2 * SEVERAL_STEPS,
            slips=[(hints.WRONG_DOF, deviation(n)), (hints.WRONG_DOF, deviation(n - 1))],
        )
    )
    page.sheet.demands.append((sigma, lambda v: v[sigma] > 1e-9 * np.abs(free).max()))
    return sigma, stating.student(page, dof)


def _std_error(
    page: StepQuestions, j: int, cofactor: float, sigma: Question, unit: str
) -> Question:
    return page.add(
        Question(
            "std_error",
            msg("Standard deviation of the unknown"),
            lambda v: v[sigma] * math.sqrt(cofactor),
            f"S_{{{j}}}",
            rf"\sigma \cdot \sqrt{{Q_{{{j}{j}}}}}",
            unit,
            slips=[
                (hints.COFACTOR, lambda v: v[sigma]),
                (hints.COFACTOR, lambda v: v[sigma] * cofactor),
            ],
        )
    )


def _limits(
    page: StepQuestions,
    equations: Equations,
    influence: Floats,
    unknowns: Sequence[Question],
    unit: str,
) -> list[Question]:
    """An argument's limit goes through the slope of the model."""

    def rules(column: Series, limits: Floats) -> tuple[Rule, Slips]:
        def terms(v: Values) -> Floats:
            if column is equations.observed:
                return influence * limits
            values: dict[str, Numeric] = {
                **equations.readings,
                **{x.subject: v[x] for x in unknowns},
            }
            return influence * limits * np.abs(equations.each_row(values, column.name))

        return lambda v: float(np.abs(terms(v)).sum()), [
            (hints.AVERAGED_OUT, lambda v: math.hypot(*terms(v))),
            (hints.AVERAGED_OUT, lambda v: abs(float(terms(v).sum()))),
        ]

    formula, found = r"\sum |w_{i}| \cdot \Theta(l_{i})", list[Question]()
    for column in (equations.observed, *equations.arguments):
        for part in column.components:
            rule, slips = rules(column, part.constant + part.relative * np.abs(column.values))
            found.append(
                stating.limit(page, len(found) + 1, part, rule, unit, formula, slips, SEVERAL_STEPS)
            )
    return found
