"""Linear least squares by an orthogonal factorisation of the scaled problem."""

import decimal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import msg

Decimals: TypeAlias = NDArray[np.object_]
Precise: TypeAlias = Callable[[], tuple[Decimals, Decimals]]

LONG_ARITHMETIC = decimal.Context(prec=50, traps=[])
_EPSILON = float(np.finfo(float).eps)
_SINGULAR = 1e13
_MOST_LONG_OPERATIONS = 100_000


class InseparableError(InputError):
    """The equations do not determine some of the unknowns."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Of n conditional equations A·x = l in m unknowns."""

    estimates: Floats
    residuals: Floats
    """V = l − A·x. All are exactly 0 where the equations agree to the last digit."""
    weights: Floats
    root: Floats
    """(AᵀWA)⁻¹ = root·rootᵀ. Variances taken through it lose no digits."""
    influence: Floats
    """∂xj/∂li, m × n."""
    leverage: Floats
    """How much of its own reading each fitted value follows, from 0 to 1."""
    condition: float

    @property
    def dof(self) -> int:
        return len(self.residuals) - len(self.estimates)

    @property
    def sum_of_squares(self) -> float:
        return float(self.weights @ self.residuals**2)

    @property
    def sigma(self) -> float:
        """σ of an equation of unit weight; 0 when n = m, which leaves nothing to find it from."""
        return (self.sum_of_squares / self.dof) ** 0.5 if self.dof else 0.0

    @property
    def cofactors(self) -> Floats:
        return self.root @ self.root.T

    @property
    def covariance(self) -> Floats:
        return self.sigma**2 * self.cofactors

    @property
    def correlation(self) -> Floats:
        rows: Floats = self.root / np.linalg.norm(self.root, axis=1, keepdims=True)
        return np.clip(rows @ rows.T, -1.0, 1.0)

    def std_error_of(self, gradients: Floats) -> Floats:
        """Of functions of the unknowns, one a row, such as points of the fitted curve."""
        return np.asarray(self.sigma * np.linalg.norm(gradients @ self.root, axis=-1))


def solve(
    design: ArrayLike,
    observed: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    names: Sequence[str] = (),
    precise: Precise | None = None,
    around: Floats | None = None,
) -> Solution:
    """Minimise Σw·(l − A·x)². `names` of the unknowns are for the error messages.

    A small problem that floats cannot solve to nine digits is solved again in long decimals, from
    the A and l that `precise` gives, if any. With `around`, the equations are a model linearised
    at those values of the unknowns, and the estimates are those values, corrected.
    """
    matrix, right = np.asarray(design, dtype=float), np.asarray(observed, dtype=float)
    weight = np.ones(len(right)) if weights is None else np.asarray(weights, dtype=float)
    names = names or [f"x{j + 1}" for j in range(matrix.shape[1])]
    _require_solvable(matrix, right, weight, names)
    rows = np.sqrt(weight)
    scales = np.linalg.norm(matrix * rows[:, None], axis=0)
    scales[scales == 0] = 1.0
    q, r = np.linalg.qr(matrix * rows[:, None] / scales)
    condition = _condition(r, names)
    inverse = np.linalg.inv(r)
    scaled = np.linalg.solve(r, q.T @ (right * rows))
    misfit = right * rows - q @ (q.T @ (right * rows))

    shift = np.zeros(len(scales)) if around is None else around * scales
    if matrix.size * len(scales) <= _MOST_LONG_OPERATIONS and _loses_digits(
        scaled + shift, misfit, condition
    ):
        long_matrix, long_right = precise() if precise else (decimals(matrix), decimals(right))
        q, inverse, scaled, misfit = _solve_long(long_matrix, long_right, rows, scales)
    scaled = scaled + shift
    noise = 8 * _EPSILON * float(np.abs(scaled).sum())
    if len(right) == len(scales) or np.linalg.norm(misfit) <= noise:
        misfit = np.zeros(len(right))
        scaled[np.abs(scaled) <= noise] = 0.0
    root = inverse / scales[:, None]
    leverage = np.einsum("ij,ij->i", q, q)
    return Solution(
        scaled / scales, misfit / rows, weight, root, root @ q.T * rows, leverage, condition
    )


def decimals(values: ArrayLike) -> Decimals:
    """Each float as the shortest decimal that gives it: the reading as it was written."""
    array = np.asarray(values, dtype=float)
    written = [decimal.Decimal(repr(value)) for value in array.ravel().tolist()]
    return np.array(written, dtype=object).reshape(array.shape)


def require_enough(equations: int, names: Sequence[str]) -> None:
    if equations < len(names):
        raise InputError(
            msg(
                "Too few rows to find {names}: {count} given, at least {least} needed.",
                names=list(names),
                count=equations,
                least=len(names),
            )
        )


def _require_solvable(matrix: Floats, right: Floats, weights: Floats, names: Sequence[str]) -> None:
    require_enough(len(right), names)
    if not (weights > 0).all():
        raise InputError(msg("Every weight must be greater than zero."))
    if not all((np.abs(part) < 1e100).all() for part in (matrix, right, weights)):
        raise InputError(msg("The equations hold numbers too large to work with. Rescale them."))


def _condition(r: Floats, names: Sequence[str]) -> float:
    _, singular, directions = np.linalg.svd(r)
    free = directions[singular <= singular[0] / _SINGULAR]
    if len(free):
        involved = np.abs(free).max(axis=0) > 1e-6
        raise InseparableError(
            msg(
                "The data cannot separate these unknowns: {names}. "
                "Add measurements under other conditions, or fix or remove one of the unknowns.",
                names=[name for name, tied in zip(names, involved, strict=True) if tied],
            )
        )
    return float(singular[0] / singular[-1])


def _loses_digits(estimates: Floats, misfit: Floats, condition: float) -> bool:
    """By the perturbation bound of least squares (Wedin), for the estimates and the residuals."""
    size, scatter = float(np.linalg.norm(estimates)), float(np.linalg.norm(misfit))
    error = _EPSILON * condition * (size + condition * scatter)
    return bool(error > 1e-9 * np.abs(estimates).min() or _EPSILON * size > 1e-9 * scatter)


def _solve_long(
    matrix: Decimals, right: Decimals, rows: Floats, scales: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Q, R⁻¹, the scaled estimates and the residuals, by modified Gram–Schmidt."""
    with decimal.localcontext(LONG_ARITHMETIC):
        q = matrix * decimals(rows)[:, None] / decimals(scales)
        misfit = right * decimals(rows)
        inverse = decimals(np.eye(len(scales)))
        projections = decimals(np.zeros(len(scales)))
        for j in range(len(scales)):
            length = (q[:, j] @ q[:, j]).sqrt()
            q[:, j] /= length
            inverse[:, j] /= length
            overlaps = q[:, j] @ q[:, j + 1 :]
            q[:, j + 1 :] -= np.outer(q[:, j], overlaps)
            inverse[:, j + 1 :] -= np.outer(inverse[:, j], overlaps)
            projections[j] = q[:, j] @ misfit
            misfit -= q[:, j] * projections[j]
        estimates = inverse @ projections
    return q.astype(float), inverse.astype(float), estimates.astype(float), misfit.astype(float)
