"""From a least-squares solution to stated results, with each instrument's NSP carried through."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from processing import critical
from processing.bounds import Stated, beside_handbook, state_result
from processing.charts import Chart, Floats, Layer, Line, Points, keep_extremes
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg, once
from processing.models import adjustment_steps
from processing.models.common import (
    MOST_ROWS_SHOWN,
    LinearGroup,
    correlation_table,
    instruments_of,
    titled,
)
from processing.models.conditions import Conditions
from processing.models.least_squares import Solution
from processing.repeated.autocorrelation import Order, examine_order
from processing.repeated.options import ModelOptions
from processing.results import Analysis, SharedErrors
from processing.series import Component
from processing.steps import Check, Step

_COLLINEAR = 0.9999
_FEWEST_DOF_FOR_WANDER = 10


class NewReadings(NamedTuple):
    """What they add to a prediction: their scatter in units of σ, and each instrument's limit."""

    spread: float
    limits: Sequence[float]


@dataclass(frozen=True, eq=False)
class Adjustment:
    """`units` are those of all the names; `unit` is that of the observed side.

    `known` holds the readings' standard uncertainties, by column, where the weights came from them.
    """

    conditions: Conditions
    solution: Solution
    units: Mapping[str, str]
    unit: str
    options: ModelOptions
    known: Mapping[str, Floats] = field(default_factory=dict)
    calculation: int = field(default_factory=lambda: uuid4().int)

    @property
    def chi_square_limit(self) -> float | None:
        if not (self.known and self.solution.dof):
            return None
        return critical.chi_square(self.options.significance or 0.05, self.solution.dof)

    @cached_property
    def as_given(self) -> bool:
        """Whether the known uncertainties stand. If the residuals belie them, those rule."""
        belied = self.solution.sum_of_squares > (self.chi_square_limit or math.inf)
        return bool(self.known) and (self.options.handbook or not belied)

    @cached_property
    def wander(self) -> Order | None:
        """Of residuals that are known to be in the order of time, if they are not independent."""
        solution, timed = self.solution, any(one.timed for one in self.conditions.columns)
        if self.options.handbook or not (timed and solution.sigma):
            return None
        if solution.dof < _FEWEST_DOF_FOR_WANDER:
            return None
        scaled = solution.residuals * np.sqrt(solution.weights) / solution.sigma
        q, fitted = self.options.significance or 0.01, len(self.conditions.unknowns)
        order = examine_order(scaled, q, fitted) if np.ptp(scaled) else None
        return order if order and order.dependent else None

    @property
    def reading_sigma(self) -> float:
        """σ of an equation of unit weight."""
        return 1.0 if self.as_given else self.solution.sigma

    @property
    def sigma(self) -> float:
        """The σ that gives the unknowns their scatter: with wander, that of the slowest waves."""
        slow = self.solution.sigma * self.wander.widening if self.wander else 0.0
        return max(self.reading_sigma, slow)

    @property
    def dof(self) -> float:
        if self.wander:
            return self.wander.dof
        return math.inf if self.as_given else self.solution.dof

    def std_error_of(self, gradient: Floats) -> float:
        return self.sigma * float(np.linalg.norm(gradient @ self.solution.root))

    @cached_property
    def instruments(self) -> list[tuple[LinearGroup, Floats]]:
        """With the limit that each puts on every equation; an argument's goes through the slope."""
        return [
            (instrument, np.sum([self._limits(*limit) for limit in instrument.limits], axis=0))
            for instrument in instruments_of(self.conditions.columns)
        ]

    def limits_at(self, point: Mapping[str, float], slopes: Mapping[str, float]) -> list[float]:
        """What each instrument adds by new readings at `point`, which enter with these slopes."""
        return [
            sum(abs(slopes.get(name, 0)) * part.limit(point[name]) for name, part in group.limits)
            for group, _ in self.instruments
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

    def state(
        self, name: str, unit: str, value: float, gradient: Floats, new: NewReadings | None = None
    ) -> Stated:
        """A function of the unknowns, given by its value and its derivatives in them."""
        spread = float(np.linalg.norm(gradient @ self.solution.root))
        components, added = self.components(gradient), new.spread if new else 0.0
        if new:
            pairs = zip(components, new.limits, strict=True)
            components = [replace(part, constant=part.constant + more) for part, more in pairs]

        def stated_with(sigma: float, of_reading: float, dof: float, normal: bool) -> Stated:
            return state_result(
                name,
                unit,
                value,
                std_error=math.hypot(sigma * spread, of_reading * added) if dof else None,
                dof=dof or None,
                components=components,
                confidence=self.options.confidence,
                rounding=self.options.rounding,
                method=self.options.composition,
                normal_quantile=normal,
                scatter_symbol="S",
            )

        normal = self.options.normal_quantile
        stated = stated_with(self.sigma, self.reading_sigma, self.dof, normal and not self.wander)
        if self.wander or (self.known and not self.as_given):
            sigma, dof = (1.0, math.inf) if self.known else (self.solution.sigma, self.solution.dof)
            stated = beside_handbook(stated, stated_with(sigma, sigma, dof, normal))
        # Limits of error enter by their worst pattern, which is another for each result.
        gum, signature = stated.result.gum, None
        if gum and gum.u and not components:
            signature = tuple(self.sigma / gum.u * gradient @ self.solution.root)
        shared = SharedErrors(self.calculation, signature)
        return Stated(
            replace(stated.result, n=len(self.conditions), _shared=shared),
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
        if not self.dof:
            found.append(
                msg(
                    "There are only as many equations as unknowns, so the random error is not "
                    "known and is in no bound. Measure more than this."
                )
            )
        if self.wander:
            found.append(
                msg(
                    "The residuals are correlated in time: they wander, or the model is wrong. "
                    "The bounds allow for it with σ = {sigma}, that of their slowest waves.",
                    sigma=Quantity(self.sigma, digits=3),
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
        if self.known:
            scatter["chi_square"] = solution.sum_of_squares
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
            tables=(table,) if len(names) > 1 and self.sigma else (),
            steps=(
                model,
                adjustment_steps.normal_equations(self.conditions, solution, results, self.known),
                adjustment_steps.residuals(
                    self.conditions, solution, self.unit, row_labels, checks
                ),
                *adjustment_steps.deviations(
                    solution, results, self.sigma, self.as_given and not self.wander
                ),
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
