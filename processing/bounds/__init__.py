"""From scatter and limits of error to the stated bound: GOST R 8.736, 7.5 to 10, and the GUM."""

from processing.bounds.composition import (
    METHODS,
    Bound,
    Method,
    Systematic,
    effective_dof,
    expand,
    relative_bounds,
    systematic_bound,
    total_bound,
)
from processing.bounds.statement import Stated, no_bound, state_result
from processing.bounds.working import total_step

__all__ = [
    "METHODS",
    "Bound",
    "Method",
    "Stated",
    "Systematic",
    "effective_dof",
    "expand",
    "no_bound",
    "relative_bounds",
    "state_result",
    "systematic_bound",
    "total_bound",
    "total_step",
]
