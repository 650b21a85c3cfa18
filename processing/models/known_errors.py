"""A fit whose readings have known standard uncertainties, in the arguments too: ISO/TS 28037.

With errors in an argument it is the generalised distance regression, which for a line is York's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from processing.accuracy import SHARES
from processing.amounts import Amount, no_unit
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.models.conditions import Conditions
from processing.models.expression import Node, evaluate_all
from processing.models.fitting import Fit, fit, no_convergence
from processing.models.least_squares import Solution, solve
from processing.series import Series, row_numbers

# One for every reading, or one for each. In % or ppm it is a share of the reading.
Uncertainty: TypeAlias = float | str | Quantity | Series | ArrayLike

_MOST_STEPS = 500
_SETTLED = 1e-9


def as_column(given: Uncertainty, readings: Series) -> Series:
    """The uncertainties as a series, to be paired with the readings by row."""
    if isinstance(given, Series):
        return given
    given = Quantity(*Amount.parse(given)) if isinstance(given, str) else given
    value, unit = (given.value, given.unit) if isinstance(given, Quantity) else (given, "")
    sizes = np.asarray(value, dtype=float)
    sizes = np.full(len(readings), sizes) if not sizes.ndim else sizes
    column = Series.of(sizes, f"u({readings.name})", unit)
    return replace(column, numbers=readings.numbers) if len(column) == len(readings) else column


def in_unit_of(column: Series, readings: Series) -> Floats:
    if (unusable := ~((column.values >= 0) & (column.values < 1e40))).any():
        rows = column.listed(row_numbers(column)[unusable])
        problem = msg(
            "{name}: an uncertainty cannot be negative, and is in these rows: {rows}.",
            name=column.name,
            rows=rows,
        )
        raise InputError(problem, option="uncertainty")
    if column.unit in SHARES and column.unit != readings.unit:
        return column.values * SHARES[column.unit] * np.abs(readings.values)
    if column.unit and not readings.unit:
        raise InputError(no_unit(Quantity(column.origin, column.unit)), option="uncertainty")
    return column.values * Amount(1, column.unit).to(readings.unit)


def fit_known(
    conditions: Conditions, known: Mapping[str, Floats], start: Mapping[str, float]
) -> tuple[Conditions, Fit]:
    """Each row's weight is 1/u² of its misfit. `known` holds the readings' u by column."""
    arguments = conditions.equations[0].right.names
    observed = {name: u for name, u in known.items() if name not in arguments}
    variances = _variances(conditions, observed, np.zeros(len(conditions.unknowns)))
    if len(observed) == len(known) or variances.all():
        conditions = replace(conditions, weights=_weights(conditions, variances))
    first = fit(conditions, start)
    if len(observed) == len(known):
        return conditions, first
    solution = _with_arguments_adjusted(conditions, known, first.solution.estimates)
    return replace(conditions, weights=solution.weights), first._replace(solution=solution)


def _variances(conditions: Conditions, known: Mapping[str, Floats], estimates: Floats) -> Floats:
    parts = ((conditions.slope(name, estimates) * u) ** 2 for name, u in known.items())
    return sum(parts, np.zeros(len(conditions)))


def _weights(conditions: Conditions, variances: Floats) -> Floats:
    if (unusable := ~((variances > 1e-90) & (variances < 1e90))).any():
        problem = msg(
            "The uncertainties leave these rows exact, or with no finite error: {rows}. "
            "Give the observed quantity an uncertainty above zero in each.",
            rows=conditions.columns[0].listed(conditions.numbers[unusable]),
        )
        raise InputError(problem, option="uncertainty")
    return 1 / variances


def _with_arguments_adjusted(
    conditions: Conditions, known: Mapping[str, Floats], estimates: Floats
) -> Solution:
    """Gauss–Helmert steps: the readings move onto the curve by the least Σ(shift/u)²."""
    shifts = {name: np.zeros(len(conditions)) for name in known}
    last = np.inf
    for _ in range(_MOST_STEPS):
        columns = (
            replace(c, offsets=c.offsets + shifts.get(c.name, 0)) for c in conditions.columns
        )
        moved = replace(conditions, columns=tuple(columns))
        slopes = {name: moved.slope(name, estimates) for name in known}
        weights = _weights(conditions, _variances(moved, known, estimates))
        design, misfit = moved.linearised(estimates)
        misfit = misfit - sum(slopes[name] * shifts[name] for name in known)
        solution = solve(design, misfit, weights, names=conditions.unknowns, around=estimates)
        pull = weights * solution.residuals
        fresh = {name: -pull * slopes[name] * u**2 for name, u in known.items()}
        # In units of u: how far this step took the unknowns and the adjusted readings.
        moves = [design @ (solution.estimates - estimates)]
        moves += [slopes[name] * (fresh[name] - shifts[name]) for name in known]
        step = float((np.abs(moves) * np.sqrt(weights)).max())
        if step < _SETTLED or last <= step < 1e-4:
            return replace(solution, root=_propagated(moved, known, solution, pull))
        estimates, shifts, last = solution.estimates, fresh, step
    raise no_convergence(conditions)


def _propagated(
    moved: Conditions, known: Mapping[str, Floats], solution: Solution, pull: Floats
) -> Floats:
    """The root of the unknowns' covariance, from how the minimum follows each reading.

    That is the derivative of the conditions for the minimum, with Lagrange's multipliers `pull`.
    Readings count in their own u, and the unknowns in `solution.root`, so that no digit is lost.
    """
    misfit, count, size = moved.equations[0].misfit, len(moved), len(known)
    names = [*known, *moved.unknowns]
    values = {**moved.constants, **moved.readings}
    values |= dict(zip(moved.unknowns, solution.estimates, strict=True))

    def table(nodes: Sequence[Node]) -> Floats:
        return np.stack([np.broadcast_to(x, count) for x in evaluate_all(nodes, values)], axis=-1)

    scale = np.zeros((count, len(names), len(names)))
    scale[:, range(size), range(size)] = np.column_stack(list(known.values()))
    scale[:, size:, size:] = solution.root
    slopes = [misfit.derivative(name) for name in names]
    first = np.einsum("ni,nij->nj", table(slopes), scale) * np.sqrt(solution.weights)[:, None]
    second = table([slope.derivative(name) for slope in slopes for name in names])
    second = scale.mT @ (np.nan_to_num(second).reshape(scale.shape) * pull[:, None, None]) @ scale
    within = np.zeros((count, size + 1, size + 1))
    within[:, :size, :size] = np.eye(size) + second[:, :size, :size]
    within[:, :size, size] = within[:, size, :size] = first[:, :size]
    across = np.concatenate([second[:, :size, size:], first[:, None, size:]], axis=1)
    following = np.linalg.solve(within, across)
    curvature = (across.mT @ following - second[:, size:, size:]).sum(axis=0)
    influence = np.linalg.solve(curvature, following[:, :size].reshape(count * size, -1).T)
    return np.asarray(solution.root @ np.linalg.qr(influence.T).R.T)
