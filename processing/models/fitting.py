"""Finds the unknowns: at once where the model is linear in them, else by iteration."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, msg
from processing.models.conditions import Conditions
from processing.models.least_squares import InseparableError, Solution, require_enough, solve

_SEARCH_ROWS = 400
_SEARCH_ROUNDS = 4
_GUESSES, _DESCENTS = 120, 4
_SAME_MINIMUM = 1e-3
_MOST_UNKNOWNS_SEARCHED_WELL = 3
_NO_VALUE = 1e60


class _Minimum(NamedTuple):
    squares: float
    estimates: Floats


class Fit(NamedTuple):
    """`doubtful`: the search met many minima, and no start of the user's picks this one."""

    solution: Solution
    warnings: tuple[Message, ...] = ()
    doubtful: bool = False


def fit(conditions: Conditions, start: Mapping[str, float]) -> Fit:
    """An unknown without a start value starts from 1."""
    require_enough(len(conditions), conditions.unknowns)
    if conditions.linear.all():
        return Fit(_solve_at(conditions, np.zeros(len(conditions.unknowns))))
    _require_values(conditions, conditions.observed)
    given = np.array([name in start for name in conditions.unknowns])
    first = np.array([start.get(name, 1.0) for name in conditions.unknowns], dtype=float)
    sample = conditions.thinned(_SEARCH_ROWS)
    with np.errstate(all="ignore"):
        own = _descend(sample, first if given.all() else _with_linear_part(sample, first).estimates)
        trusted = bool((given | conditions.linear).all())
        best, doubtful = _search(sample, first, own, trusted)
        final = best if sample is conditions else _descend(conditions, best.estimates)
        solution = _polish(conditions, final.estimates)
    warnings = []
    if given.any() and best is not own:
        warnings.append(
            msg(
                "The start values did not lead to the best fit, so it was searched for more "
                "widely. Check that the values found make physical sense."
            )
        )
    elif doubtful:
        warnings.append(
            msg(
                "The model may fit in more than one way, and this is the best that was found. "
                "Give start values near the expected ones to be sure of it."
            )
        )
    return Fit(solution, tuple(warnings), doubtful)


def _require_values(conditions: Conditions, table: Floats) -> None:
    undefined = ~np.isfinite(table.reshape(len(conditions), -1)).all(axis=1)
    if undefined.any():
        raise InputError(
            msg(
                "The equation has no value in these rows: {rows}. Look for a division by zero, "
                "or a root or logarithm of a number that is not positive.",
                rows=conditions.columns[0].listed(conditions.numbers[undefined]),
            )
        )


def _solve_at(conditions: Conditions, estimates: Floats) -> Solution:
    design, misfit = conditions.linearised(estimates)
    _require_values(conditions, np.column_stack([design, misfit]))
    return solve(
        design,
        misfit,
        conditions.weights,
        names=conditions.unknowns,
        precise=lambda: conditions.linearised_long(estimates),
        around=estimates,
    )


def _rated(conditions: Conditions, estimates: Floats) -> _Minimum:
    squares = float(conditions.weights @ conditions.misfit(estimates) ** 2)
    return _Minimum(squares if squares < _NO_VALUE else math.inf, estimates)


def _with_linear_part(conditions: Conditions, guess: Floats) -> _Minimum:
    """The guess with the best values of the unknowns that need no iteration."""
    design, misfit = conditions.linearised(np.where(conditions.linear, 0.0, guess))
    design = design[:, conditions.linear]
    scales = np.linalg.norm(design, axis=0)
    if len(scales) and scales.all() and np.isfinite(scales).all() and np.isfinite(misfit).all():
        guess = guess.copy()
        guess[conditions.linear] = np.linalg.lstsq(design / scales, misfit)[0] / scales
    return _rated(conditions, guess)


def _descend(conditions: Conditions, start: Floats) -> _Minimum:
    """Levenberg–Marquardt, with the symbolic derivatives."""
    from scipy.optimize import leastsq

    rows = np.sqrt(conditions.weights)

    def misfit(estimates: Floats) -> Floats:
        found = conditions.misfit(estimates) * rows
        return np.where(np.abs(found) < _NO_VALUE, found, _NO_VALUE)

    def slopes(estimates: Floats) -> Floats:
        found = conditions.linearised(estimates)[0] * -rows[:, None]
        return np.where(np.abs(found) < _NO_VALUE, found, 0.0)

    if math.isinf(_rated(conditions, start).squares):
        return _Minimum(math.inf, start)
    found = leastsq(
        misfit, start, Dfun=slopes, full_output=True, ftol=1e-15, xtol=1e-15, maxfev=1000
    )
    return _rated(conditions, found[0])


def _search(
    conditions: Conditions, first: Floats, own: _Minimum, trusted: bool
) -> tuple[_Minimum, bool]:
    """Tries other starts, since a descent can stop in a hollow that is not the lowest.

    The lowest is beyond doubt if the user's start led to it, or if most descents met there.
    One that was reached only once is no result.
    """
    generator = np.random.default_rng(0)
    exact = 1e-24 * float(conditions.weights @ conditions.observed**2)
    minima, best = [own], own
    for _ in range(_SEARCH_ROUNDS):
        guesses = _guesses(conditions, np.stack([first, best.estimates]), generator)
        rated = sorted((_with_linear_part(conditions, g) for g in guesses), key=lambda m: m.squares)
        minima += [_descend(conditions, guess.estimates) for guess in rated[:_DESCENTS]]
        lowest = min(minimum.squares for minimum in minima)
        equal = [m for m in minima if m.squares <= lowest * (1 + _SAME_MINIMUM) + exact]
        best = own if equal[0] is own else min(equal, key=lambda minimum: minimum.squares)
        if math.isfinite(lowest) and trusted and best is own:
            return best, False
        if math.isfinite(lowest) and 2 * len(equal) > len(minima):
            # A sine has its aliases, and two exponentials can change places.
            unique = all(np.allclose(m.estimates, best.estimates, 0.05, 0) for m in equal)
            return best, not unique or (~conditions.linear).sum() > _MOST_UNKNOWNS_SEARCHED_WELL
    if len(equal) < 2 or math.isinf(lowest):
        raise no_convergence(conditions)
    return best, True


def _guesses(conditions: Conditions, centres: Floats, generator: np.random.Generator) -> Floats:
    """Near the centres, far from them, and at the scale of the readings or its inverse."""
    shape = (_GUESSES, centres.shape[1])
    sizes = np.concatenate([np.abs(column) for column in conditions.readings.values()])
    scales = generator.choice(np.append(sizes[sizes > 0], 1.0), shape)
    by_data = scales ** generator.choice([-1.0, 0.0, 1.0], shape)
    by_start = centres[generator.integers(len(centres), size=_GUESSES)]
    decades = generator.choice([0.1, 0.5, 2.0], (_GUESSES, 1))
    signs = np.where(generator.random(shape) < decades / 4, -1.0, 1.0)
    base = np.where((generator.random((_GUESSES, 1)) < 0.5) & (by_start != 0), by_start, by_data)
    return np.asarray(base * signs * 10 ** (decades * generator.uniform(-1, 1, shape)))


def _polish(conditions: Conditions, estimates: Floats) -> Solution:
    """Gauss–Newton steps. They reach the last digits, and show whether this is a minimum at all."""
    best, least = None, math.inf
    for _ in range(20):
        try:
            solution = _solve_at(conditions, estimates)
        except InputError:
            break
        rounding = 1e-9 * np.linalg.norm(conditions.observed * np.sqrt(conditions.weights))
        scatter = (solution.sigma + rounding) * np.linalg.norm(solution.root, axis=1)
        step = float(np.max(np.abs(solution.estimates - estimates) / scatter))
        if not step < least:
            break
        best, least, estimates = solution, step, solution.estimates
        if step < 1e-9:
            break
    if best is None or least > 1e-4:
        _require_separable(conditions, estimates)
        raise no_convergence(conditions)
    return best


def _require_separable(conditions: Conditions, estimates: Floats) -> None:
    """Unknowns that are tied wherever one looks are a fault of the model, not of the start."""
    generator = np.random.default_rng(0)
    errors = []
    for centre in (estimates, np.ones(len(estimates))):
        try:
            _solve_at(conditions, centre * generator.uniform(0.8, 1.2, len(centre)))
        except InseparableError as error:
            errors.append(error)
        except InputError:
            continue
        else:
            return
    if errors:
        raise errors[0]


def no_convergence(conditions: Conditions) -> InputError:
    return InputError(
        msg(
            "The fit did not converge, so there is no result. Check that the model suits the "
            "data, and give start values near the expected ones for: {names}.",
            names=list(conditions.unknowns),
        )
    )
