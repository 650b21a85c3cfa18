"""The arithmetic of a two-level full factorial experiment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing import critical
from processing.bounds import Stated, state_result
from processing.charts import Floats
from processing.experiments import design
from processing.experiments.design import Term
from processing.experiments.observations import Observations
from processing.repeated.options import BoundOptions


@dataclass(frozen=True, eq=False)
class Regression:
    data: Observations
    options: BoundOptions

    @cached_property
    def terms(self) -> list[Term]:
        return design.subsets(range(len(self.data.factors)))

    @cached_property
    def signs(self) -> Floats:
        return design.term_columns(design.coded_runs(len(self.data.factors)), self.terms)

    @cached_property
    def means(self) -> Floats:
        return self.data.response.origin + self.data.centres

    @cached_property
    def coefficients(self) -> Floats:
        centres = self.data.centres
        found = self.signs.T @ centres / self.data.runs
        found[0] += self.data.response.origin
        # An effect that is exactly zero comes out as rounding error.
        found[np.abs(found) < 1e-14 * np.abs(centres).max()] = 0
        return found

    @cached_property
    def variance(self) -> float:
        return float(self.data.variances.mean())

    @property
    def std_error(self) -> float:
        return math.sqrt(self.variance / self.data.offsets.size)

    @cached_property
    def threshold(self) -> float:
        """Δb: from the scatter alone, since an instrument's error is the same in a replicate."""
        return critical.student(self.options.confidence, self.data.dof or 1) * self.std_error

    @cached_property
    def kept(self) -> Floats:
        """The coefficients, with zeros for those that are not significant."""
        return np.where(np.abs(self.coefficients) > self.threshold, self.coefficients, 0.0)

    @property
    def terms_kept(self) -> int:
        return int(np.count_nonzero(self.kept))

    @property
    def misfit(self) -> float:
        """Σ(ŷⱼ − ȳⱼ)², which in an orthogonal plan is N·Σb² of the dropped terms."""
        return self.data.runs * float(np.square(self.coefficients - self.kept).sum())

    @property
    def adequacy_variance(self) -> float:
        return self.data.replicates * self.misfit / (self.data.runs - self.terms_kept)

    def predict(self, name: str, coded: Sequence[float]) -> Stated:
        """A dropped term is not known to be zero, so the bound allows for every term."""
        products = design.term_columns(np.array([coded]), self.terms)[0]
        return self.state(name, float(products @ self.kept), self.signs @ products / self.data.runs)

    def state(self, name: str, value: float, weights: Floats) -> Stated:
        """A weighted sum of the runs' means. NSP does not average out: Θ = Σ|wⱼ|·Θ(ȳⱼ)."""
        response, options = self.data.response, self.options
        components = [
            replace(c, constant=float(np.abs(weights) @ list(map(c.limit, self.means))), relative=0)
            for c in response.components
        ]
        std_error = math.sqrt(self.variance / self.data.replicates * float(weights @ weights))
        stated = state_result(
            name,
            response.unit,
            value,
            std_error=std_error if self.data.dof else None,
            dof=self.data.dof or None,
            components=components,
            confidence=options.confidence,
            rounding=options.rounding,
            method=options.composition,
            scatter_symbol="S_{b}",
        )
        if components:
            return stated
        return stated._replace(result=replace(stated.result, budget=()), warnings=())
