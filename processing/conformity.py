"""Whether a result lies within a tolerance, and how probable that is: JCGM 106."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

Decision: TypeAlias = Literal["simple", "guarded"]
_ROUND_OFF = 1e-12


class Conformity(NamedTuple):
    """An open end is None. So is what cannot be told for want of an uncertainty."""

    low: float | None
    high: float | None
    passed: bool | None
    probability: float | None
    rule: Decision


class Requirement(NamedTuple):
    """The tolerance limits in the result's unit, and the decision rule."""

    low: float
    high: float
    rule: Decision

    def assess(self, value: float, bound: float | None, probability: float | None) -> Conformity:
        """The guarded rule narrows the tolerance by the stated bound at each end."""
        guard = 0.0 if self.rule == "simple" else bound
        slack = _ROUND_OFF * abs(value)
        passed = (
            None
            if guard is None
            else self.low + guard - slack <= value <= self.high - guard + slack
        )
        if passed is None and not self.low <= value <= self.high:
            passed = False
        low, high = (end if math.isfinite(end) else None for end in (self.low, self.high))
        return Conformity(low, high, passed, probability, self.rule)

    def share_of(self, quantiles: Sequence[float]) -> float:
        """For a law that is known by its quantiles at even steps from 0 to 1."""
        levels = np.linspace(0, 1, len(quantiles))
        below, under = np.interp([self.low, self.high], quantiles, levels)
        return float(under - below)

    def probability(self, value: float, u: float, dof: float) -> float:
        """JCGM 106, 7.4, with Student's law in place of the normal one where dof is finite."""
        low, high = (self.low - value) / u, (self.high - value) / u
        if low > 0:  # Mirrored, so that a small probability keeps its digits.
            low, high = -high, -low
        below, under = (special.stdtr(min(dof, 1e12), end) for end in (low, high))
        return float(under - below)
