"""What the residuals of a joint measurement say of its model and its weights."""

from collections.abc import Sequence

import numpy as np

from processing import critical
from processing.messages import Quantity, msg
from processing.models.adjustment import Adjustment
from processing.series import Series
from processing.steps import Check

_FEWEST_DOF_FOR_PATTERN = 8
_FEWEST_DOF_AT_AN_END = 2


def residual_checks(adjustment: Adjustment, arguments: Sequence[Series]) -> tuple[Check, ...]:
    """A wrong model leaves large residuals at the ends, which must not pass for a fan."""
    pattern = _pattern(adjustment, arguments)
    fan = _fan(adjustment, arguments) if all(check.passed for check in pattern) else ()
    return (*_consistency(adjustment), *pattern, *fan)


def _consistency(adjustment: Adjustment) -> tuple[Check, ...]:
    """χ² of the residuals against the uncertainties that were given."""
    if (limit := adjustment.chi_square_limit) is None:
        return ()
    solution, allowed_for = adjustment.solution, not adjustment.as_given
    passed, factor = solution.sum_of_squares <= limit, Quantity(solution.sigma, digits=3)
    if passed:
        verdict = msg("The residuals agree with the uncertainties that were given.")
    elif allowed_for:
        verdict = msg(
            "The residuals are {factor} times what the given uncertainties explain, so the "
            "uncertainties are multiplied by that. Check them, and the model.",
            factor=factor,
        )
    else:
        verdict = msg(
            "The residuals are {factor} times what the given uncertainties explain, so the "
            "bounds are too small. Check the uncertainties and the model.",
            factor=factor,
        )
    title, squares = msg("Scatter beyond the given uncertainties (χ²)"), solution.sum_of_squares
    return (Check("chi_square", title, verdict, passed, squares, limit, allowed_for=allowed_for),)


def _fan(adjustment: Adjustment, arguments: Sequence[Series]) -> tuple[Check, ...]:
    """Goldfeld and Quandt: the variances of the first and the last third, by Fisher's F."""
    solution, conditions = adjustment.solution, adjustment.conditions
    if adjustment.known or np.ptp(solution.weights) or not solution.sigma:
        return ()
    fitted = conditions.observed - solution.residuals
    order = np.argsort(arguments[0].offsets if len(arguments) == 1 else fitted, kind="stable")
    order = order[~adjustment.suspect[order]]
    third = max(round(len(order) / 3), 1)
    first = conditions.columns[0]
    rounding = (
        (first.resolution or 0) * conditions.slope(first.name, solution.estimates)
    ) ** 2 / 12
    ends = []
    for rows in (order[:third], order[-third:]):
        dof, squares = float((1 - solution.leverage[rows]).sum()), solution.residuals[rows] ** 2
        if dof < _FEWEST_DOF_AT_AN_END or not squares.any():
            return ()
        ends.append((max(float(squares.sum()) / dof, float(rounding[rows].mean())), dof))
    (least, its_dof), (most, dof) = sorted(ends)
    limit = critical.fisher((adjustment.options.significance or 0.02) / 2, dof, its_dof)
    ratio = most / least
    verdict = (
        msg("The residuals scatter alike at both ends.")
        if ratio <= limit
        else msg(
            "The residuals fan out: they scatter {factor} times more at one end than at the other, "
            "yet every row has the same weight, so the bounds may be wrong either way. "
            "Weight the rows with {@uncertainty} or {@deviations}.",
            factor=Quantity(ratio**0.5, digits=2),
        )
    )
    title = msg("Equal scatter of the residuals")
    return (Check("residual_scatter", title, verdict, ratio <= limit, ratio, limit),)


def _pattern(adjustment: Adjustment, arguments: Sequence[Series]) -> tuple[Check, ...]:
    """Abbe's criterion on the residuals in the argument's order: a wrong model leaves a wave."""
    solution = adjustment.solution
    if len(arguments) != 1 or solution.dof < _FEWEST_DOF_FOR_PATTERN or not solution.sigma:
        return ()
    order = np.argsort(arguments[0].offsets, kind="stable")
    residuals = (solution.residuals * np.sqrt(solution.weights))[order]
    ratio = float(np.sum(np.diff(residuals) ** 2)) / (2 * solution.sum_of_squares)
    limit = critical.abbe(adjustment.options.significance or 0.01, len(order))
    verdict = (
        msg("The residuals show no pattern.")
        if ratio >= limit
        else msg(
            "The residuals follow a pattern along {name}: the model does not describe the data "
            "fully, and the bounds may be too small.",
            name=arguments[0].name,
        )
    )
    title = msg("Pattern in the residuals (Abbe)")
    return (Check("residual_pattern", title, verdict, ratio >= limit, ratio, limit),)
