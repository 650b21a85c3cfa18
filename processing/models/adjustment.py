"""From a least-squares solution to stated results, with each instrument's NSP carried through."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from processing import critical
from processing.bounds import Stated, state_result
from processing.charts import Chart, Floats, Layer, Line, Points, keep_extremes
from processing.errors import InputError
from processing.messages import Message, Text, msg
from processing.models import adjustment_steps
from processing.models.common import (
    MOST_ROWS_SHOWN,
    LinearGroup,
    correlation_table,
    instruments_of,
    once,
    titled,
)
from processing.models.conditions import Conditions
from processing.models.least_squares import Solution
from processing.repeated.options import ModelOptions
from processing.results import Analysis
from processing.series import Component
from processing.steps import Check, Step

_COLLINEAR = 0.9999


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`units` are those of all the names; `unit` is that of the observed side."""

    conditions: Conditions
    solution: Solution
    units: Mapping[str, str]
    unit: str
    options: ModelOptions

    @cached_property
    def instruments(self) -> list[tuple[LinearGroup, Floats]]:
        """With the limit that each puts on every equation; an argument's goes through the slope."""
        return [
            (instrument, np.sum([self._limits(*limit) for limit in instrument.limits], axis=0))
            for instrument in instruments_of(self.conditions.columns)
        ]

    def _limits(self, column: str, component: Component) -> Floats:
        slope = self.conditions.slope(column, self.solution.estimates)
        if not np.isfinite(slope).all():
            raise InputError(
                msg(
                    "The model's slope in {name} is infinite in these rows: {rows}. "
                    "The limit of error of {name} cannot be carried through them.",
                    name=column,
                    rows=self.conditions.columns[0].listed(
                        self.conditions.numbers[~np.isfinite(slope)]
                    ),
                )
            )
        size = component.size(self.conditions.readings[column])
        return np.abs(slope) * (component.constant + component.relative * size)

    def components(self, gradient: Floats) -> list[Component]:
        """Σ|∂x/∂li|·Θi for each instrument: its error does not average out over the rows."""
        influence = np.abs(gradient @ self.solution.influence)
        return [
            Component(instrument.name, float(influence @ limits), confirmed=instrument.confirmed)
            for instrument, limits in self.instruments
        ]

    def state(self, name: str, unit: str, value: float, gradient: Floats) -> Stated:
        """A function of the unknowns, given by its value and its derivatives in them."""
        dof = self.solution.dof
        stated = state_result(
            name,
            unit,
            value,
            std_error=float(self.solution.std_error_of(gradient)) if dof else None,
            dof=dof or None,
            components=self.components(gradient),
            confidence=self.options.confidence,
            rounding=self.options.rounding,
            method=self.options.composition,
            normal_quantile=self.options.normal_quantile,
            scatter_symbol="S",
        )
        return Stated(
            replace(stated.result, n=len(self.conditions)),
            tuple(titled(name, stated.steps)),
            stated.warnings if stated.result.bound else (),
            stated.notes,
        )

    @cached_property
    def unknowns(self) -> list[Stated]:
        names, estimates = self.conditions.unknowns, self.solution.estimates
        return [
            self.state(name, self.units.get(name, ""), float(value), gradient)
            for name, value, gradient in zip(names, estimates, np.eye(len(names)), strict=True)
        ]

    @cached_property
    def studentised(self) -> Floats:
        """Each residual over its own σ, that σ being found without its row."""
        solution = self.solution
        room = 1 - solution.leverage
        own = solution.weights * solution.residuals**2 / np.where(room > 1e-9, room, np.inf)
        rest = np.maximum(solution.sum_of_squares - own, 1e-12 * solution.sum_of_squares)
        ratios = np.sqrt(own / rest * (solution.dof - 1))
        # What the rounding of the readings can explain is never a gross error.
        first = self.conditions.columns[0]
        step = (first.resolution or 0) * np.abs(
            self.conditions.slope(first.name, solution.estimates)
        )
        return np.where(np.abs(solution.residuals) <= step, 0.0, ratios)

    @cached_property
    def outlier_limit(self) -> float | None:
        """Student's quantile at q/n, which is Grubbs' test where the only unknown is a mean."""
        if self.solution.dof < 2 or not self.solution.sigma:
            return None
        tail = (self.options.significance or 0.01) / (2 * len(self.conditions))
        return critical.student_tail(tail, self.solution.dof - 1)

    @cached_property
    def suspect(self) -> NDArray[np.bool_]:
        limit = self.outlier_limit
        return self.studentised > limit if limit else np.zeros(len(self.conditions), bool)

    def outlier_check(self) -> tuple[Check, ...]:
        if self.outlier_limit is None:
            return ()
        passed = not self.suspect.any()
        verdict = (
            msg("No residual stands out.")
            if passed
            else msg(
                "These rows lie too far from the rest: {rows}. They are kept in the fit. "
                "Check them, and exclude any that is a blunder.",
                rows=self.conditions.columns[0].listed(self.conditions.numbers[self.suspect]),
            )
        )
        largest = float(self.studentised.max())
        title = msg("Outliers among the residuals")
        return (Check("residual_outliers", title, verdict, passed, largest, self.outlier_limit),)

    def warnings(self) -> list[Message]:
        solution, names = self.solution, self.conditions.unknowns
        found = []
        if not solution.dof:
            found.append(
                msg(
                    "There are only as many equations as unknowns, so the random error is not "
                    "known and is in no bound. Measure more than this."
                )
            )
        if bare := [stated.result.name for stated in self.unknowns if not stated.result.bound]:
            found.append(
                msg(
                    "The equations agree exactly and no limit of error is known, so no bound can "
                    "be stated for: {names}. Give the instrument's accuracy or a bound.",
                    names=bare,
                )
            )
        # 1 − 1/inflation is the squared correlation of one unknown with all the others.
        design = self.conditions.linearised(solution.estimates)[0]
        inflation = (solution.weights @ design**2) * (solution.root**2).sum(axis=1)
        if tied := [
            n for n, f in zip(names, inflation, strict=True) if f > 1 / (1 - _COLLINEAR**2)
        ]:
            found.append(
                msg(
                    "These unknowns are nearly collinear: {names}. Each is poorly determined on "
                    "its own, and their rounded values may not reproduce the data. "
                    "Widen the range, count the argument from its middle, or use fewer terms.",
                    names=tied,
                )
            )
        return found

    def analysis(
        self,
        kind: str,
        title: Message,
        model: Step,
        row_labels: Mapping[str | Message, Sequence[Text]],
        checks: Sequence[Check] = (),
    ) -> Analysis:
        """`row_labels` are the first columns of the table of residuals, by their headings."""
        solution, names = self.solution, self.conditions.unknowns
        checks = (*self.outlier_check(), *checks)
        results = tuple(stated.result for stated in self.unknowns)
        shown = self.conditions.numbers[:MOST_ROWS_SHOWN].tolist()
        scatter = {"residual_std": solution.sigma} if solution.dof else {}
        table = correlation_table(msg("Correlation of the unknowns"), names, solution.correlation)
        return Analysis(
            kind=kind,
            title=title,
            results=results,
            checks=checks,
            warnings=once(
                [
                    *self.warnings(),
                    *(check.verdict for check in checks if not check.passed),
                    *(warning for stated in self.unknowns for warning in stated.warnings),
                ]
            ),
            notes=once(note for stated in self.unknowns for note in stated.notes),
            tables=(table,) if len(names) > 1 and solution.sigma else (),
            steps=(
                model,
                adjustment_steps.normal_equations(self.conditions, solution, results),
                adjustment_steps.residuals(
                    self.conditions, solution, self.unit, row_labels, checks
                ),
                *adjustment_steps.deviations(solution, results),
                *adjustment_steps.influences(self.instruments, solution, results, shown),
                *(step for stated in self.unknowns for step in stated.steps),
            ),
            details={
                **scatter,
                "correlation": {"names": list(names), "matrix": solution.correlation.tolist()},
                "residuals": solution.residuals[: adjustment_steps.MOST_RESIDUALS].tolist(),
                "suspect_rows": self.conditions.numbers[self.suspect].tolist(),
            },
        )

    def residual_chart(self, x: Floats, x_label: Text, x_unit: str = "") -> Chart:
        residuals, suspect = self.solution.residuals, self.suspect
        shown = keep_extremes(residuals)
        layers: list[Layer] = [
            Line(np.array([x.min(), x.max()]), np.zeros(2), role="muted"),
            Points(x[shown], residuals[shown]),
        ]
        if suspect.any():
            layers.append(Points(x[suspect], residuals[suspect], msg("Suspect"), "rejected"))
        title = msg("Residuals")
        return Chart("residuals", title, x_label, msg("Residual"), tuple(layers), x_unit, self.unit)
