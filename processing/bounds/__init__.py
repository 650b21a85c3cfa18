"""From scatter and limits of error to the stated bound: GOST R 8.736, 7.5 to 10, and the GUM."""

from processing.bounds.composition import (
    METHODS as METHODS,
    Bound as Bound,
    Method as Method,
    Systematic as Systematic,
    effective_dof as effective_dof,
    expand as expand,
    relative_bounds as relative_bounds,
    systematic_bound as systematic_bound,
    total_bound as total_bound,
)
from processing.bounds.statement import (
    Stated as Stated,
    beside_handbook as beside_handbook,
    no_bound as no_bound,
    state_result as state_result,
    with_wander as with_wander,
)
from processing.bounds.working import total_step as total_step
