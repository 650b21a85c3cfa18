"""How scatter and limits of error add up: GOST R 8.736, 7.5 to 9, and the GUM."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from processing import critical
from processing.errors import InputError, require_choice
from processing.messages import msg
from processing.record import DEFAULT_CONFIDENCE
from processing.results import Gum

Method: TypeAlias = Literal["gost-8.736", "gost-8.207", "gost-8.207-table", "quadrature"]
METHODS: tuple[Method, ...] = get_args(Method)
_Rule: TypeAlias = Literal["random", "systematic", "composed", "table", "quadrature"]

ROOT_3 = math.sqrt(3)
_RANDOM_ONLY, _SYSTEMATIC_ONLY = 0.8, 8.0
# MI 2083: K against Θ/S.
_K_RATIOS = (0.5, 0.75, 1, 2, 3, 4, 5, 6, 7, 8)
_K_TABLE = {
    0.95: (0.81, 0.77, 0.74, 0.71, 0.73, 0.76, 0.78, 0.79, 0.80, 0.81),
    0.99: (0.87, 0.85, 0.82, 0.80, 0.81, 0.82, 0.83, 0.83, 0.84, 0.85),
}


class Systematic(NamedTuple):
    """Θ and SΘ. `k` is None where the limits were simply added."""

    bound: float
    std: float
    k: float | None = None


class Bound(NamedTuple):
    """Δ, which is 0 when nothing is known of either error, and the figures behind it."""

    total: float
    random: float
    quantile: float
    systematic: Systematic
    rule: _Rule
    factor: float = 1.0


def systematic_bound(
    limits: Iterable[float], confidence: float = DEFAULT_CONFIDENCE, method: Method = "gost-8.736"
) -> Systematic:
    """GOST R 8.736, section 8; GOST 8.207 takes the root of squares from two components on."""
    limits = [limit for limit in limits if limit > 0]
    if len(limits) < (2 if method.startswith("gost-8.207") else 3):
        return Systematic(math.fsum(limits), math.fsum(limits) / ROOT_3)
    root = math.hypot(*limits)
    k = printed_k(confidence, len(limits)) or critical.uniform_sum(confidence, limits) / root
    return Systematic(k * root, root / ROOT_3, k)


def printed_k(confidence: float, count: int) -> float | None:
    return 1.1 if confidence == 0.95 else 1.4 if confidence == 0.99 and count > 4 else None


def total_bound(
    std_error: float | None,
    dof: float | None,
    limits: Iterable[float] = (),
    confidence: float = DEFAULT_CONFIDENCE,
    method: Method = "gost-8.736",
    *,
    normal_quantile: bool = False,
) -> Bound:
    """GOST R 8.736, section 9: the numbers of `state_result` alone, in microseconds."""
    _check_settings(confidence, method)
    std_error = std_error or 0.0
    t = critical.student(confidence, math.inf if normal_quantile or not dof else dof)
    epsilon, nsp = t * std_error, systematic_bound(limits, confidence, method)
    theta = nsp.bound
    if not theta:
        return Bound(epsilon, epsilon, t, nsp, "random")
    if method == "quadrature":
        factor = critical.normal(confidence) / 3
        return Bound(math.hypot(epsilon, factor * theta), epsilon, t, nsp, "quadrature", factor)
    by_ratio = method != "gost-8.736"
    if not std_error or (by_ratio and theta > _SYSTEMATIC_ONLY * std_error):
        return Bound(theta, epsilon, t, nsp, "systematic")
    if by_ratio and theta < _RANDOM_ONLY * std_error:
        return Bound(epsilon, epsilon, t, nsp, "random")
    if method == "gost-8.207-table":
        factor = float(np.interp(theta / std_error, _K_RATIOS, _K_TABLE[confidence]))
        return Bound(factor * (epsilon + theta), epsilon, t, nsp, "table", factor)
    factor = (epsilon + theta) / (std_error + nsp.std)
    return Bound(factor * math.hypot(nsp.std, std_error), epsilon, t, nsp, "composed", factor)


def _check_settings(confidence: float, method: Method) -> None:
    if not 0 < confidence < 1:
        raise InputError(msg("A probability lies between 0 and 1: write 0.95 for 95 %."))
    require_choice(method, METHODS)
    if method == "gost-8.207-table" and confidence not in _K_TABLE:
        raise InputError(msg("The table of K exists only for P = 0.95 and P = 0.99."))


def effective_dof(parts: Iterable[tuple[float, float]]) -> float:
    """Welch–Satterthwaite (JCGM 100, G.2b), from pairs of an uncertainty and its dof."""
    parts = [(u, dof) for u, dof in parts if u]
    if len(parts) == 1:
        return parts[0][1]
    total = math.hypot(*(u for u, _ in parts))
    inverse = math.fsum((u / total) ** 4 / dof for u, dof in parts)
    return 1 / inverse if inverse else math.inf


def expand(u: float, dof: float, confidence: float) -> Gum:
    """JCGM 100, G.4.1: U = t(P, ⌊dof⌋)·u."""
    whole = max(1, math.floor(dof * (1 + 1e-12))) if dof < 1e15 else math.inf
    k = critical.student(confidence, whole)
    return Gum(u, dof, k, k * u, confidence)


def relative_bounds(bound: float, value: float, fiducial_value: float | None) -> dict[str, float]:
    """Δ as a fraction of the value and of XN, where those are not zero."""
    bases = {"relative_bound": value, "fiducial_bound": fiducial_value}
    ratios = {key: bound / abs(base) for key, base in bases.items() if base}
    return {key: ratio for key, ratio in ratios.items() if math.isfinite(100 * ratio)}
