"""Critical values, computed from their distributions so that any n, P and q work.

`confidence` is the probability inside a two-sided interval; `significance` is that of the tail
or tails beyond the value returned.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import special

# Beyond this, Student's quantile equals the normal one to eleven digits.
_NORMAL_DOF = 1e13
# Beyond this, a beta law with the exact variance gives Abbe's limit to four decimals.
_EXACT_ABBE = 100
_EXACT_UNIFORMS = 10
_MOST_HARMONICS = 1 << 15

# GOST R 8.736, table Б.1: the lower and upper limits of d for each q1.
_D_SIZES = (16, 21, 26, 31, 36, 41, 46, 51)
_D_TABLE = {
    0.02: (
        (0.6829, 0.6950, 0.7040, 0.7110, 0.7167, 0.7216, 0.7256, 0.7291),
        (0.9137, 0.9001, 0.8901, 0.8826, 0.8769, 0.8722, 0.8682, 0.8648),
    ),
    0.10: (
        (0.7236, 0.7304, 0.7360, 0.7404, 0.7440, 0.7470, 0.7496, 0.7518),
        (0.8884, 0.8768, 0.8686, 0.8625, 0.8578, 0.8540, 0.8508, 0.8481),
    ),
}
# Table Б.2: P for each q2, by the largest n of the row.
_TAIL_SIZES = (10, 14, 20, 22, 23, 27, 35, math.inf)
_TAIL_TABLE = {
    0.01: (0.98, 0.99, 0.99, 0.98, 0.98, 0.98, 0.99, 0.99),
    0.02: (0.98, 0.98, 0.99, 0.97, 0.98, 0.98, 0.98, 0.99),
    0.05: (0.96, 0.97, 0.98, 0.96, 0.96, 0.97, 0.98, 0.98),
}


def normal(confidence: float) -> float:
    """z such that |Z| ≤ z with this probability."""
    return math.sqrt(2) * float(special.erfinv(confidence))


def normal_tail(significance: float) -> float:
    """z such that Z > z with this probability."""
    return -float(special.ndtri(significance))


@lru_cache(maxsize=1024)
def student(confidence: float, dof: float) -> float:
    """Student's two-sided t; `dof` may be fractional or infinite."""
    return student_tail((1 - confidence) / 2, dof)


def student_tail(significance: float, dof: float) -> float:
    """t such that T > t with this probability, which is at most a half."""
    if dof > _NORMAL_DOF:
        return normal_tail(significance)
    return math.sqrt(fisher(2 * significance, 1, dof))


def fisher(significance: float, dof1: float, dof2: float) -> float:
    """The upper point of F. Each side of the beta variable is inverted apart, to keep digits."""
    share = float(special.betainccinv(dof1 / 2, dof2 / 2, significance))
    rest = 1 - share if share < 0.5 else float(special.betaincinv(dof2 / 2, dof1 / 2, significance))
    return share / rest * dof2 / dof1 if rest else math.inf


def chi_square(significance: float, dof: float) -> float:
    """The upper point of χ²."""
    return 2 * float(special.gammainccinv(dof / 2, significance))


def chi_square_low(significance: float, dof: float) -> float:
    """The lower point of χ²."""
    if dof > 1e6:
        # Here scipy's series is cut short, while Wilson and Hilferty's cube is good to 1e-8.
        return dof * (1 - 2 / (9 * dof) - normal_tail(significance) * math.sqrt(2 / (9 * dof))) ** 3
    return 2 * float(special.gammaincinv(dof / 2, significance))


def grubbs(significance: float, n: int) -> float:
    """GOST R 8.736, table А.1: two-sided, for S on divisor n − 1. Needs n ≥ 3."""
    share = float(special.betainccinv(0.5, (n - 2) / 2, significance / n))
    return (n - 1) * math.sqrt(share / n)


def romanovsky(significance: float, n: int) -> float:
    """Grubbs' limit for S on divisor n."""
    return grubbs(significance, n) * math.sqrt(n / (n - 1))


def cochran(significance: float, groups: int, dof: float) -> float:
    """Cochran's G for `groups` variances of `dof` degrees of freedom each: F/(F + N − 1)."""
    return float(special.betainccinv(dof / 2, (groups - 1) * dof / 2, significance / groups))


@lru_cache(maxsize=1024)
def abbe(significance: float, n: int) -> float:
    """The lower point of Abbe's ν (half of von Neumann's ratio). Needs n ≥ 4."""
    reach = math.cos(math.pi / n)
    if n > _EXACT_ABBE:
        shape = (reach**2 * (n * n - 1) / (n - 2) - 1) / 2
        return 1 + reach * (2 * float(special.betaincinv(shape, shape, significance)) - 1)
    eigenvalues = 1 - np.cos(np.pi * np.arange(1, n) / n)
    height = np.exp(np.arange(-24, 24, 0.2))

    def below(ratio: float) -> float:
        """P(Σ(λ − ratio)·z² < 0), by inverting its generating function past the saddle point."""
        weights = eigenvalues - ratio
        trials = np.linspace(0.02, 0.9, 23) / (-2 * weights[0])
        sizes = -0.5 * np.log1p(2 * np.outer(trials, weights)).sum(axis=1) - np.log(trials)
        s = trials[sizes.argmin()] * (1 + 1j * height)
        generating = np.exp(-0.5 * np.log(1 + 2 * np.outer(s, weights)).sum(axis=1))
        return float((generating * height / (1 + 1j * height)).real.sum() * 0.2 / math.pi)

    return invert(below, significance, 1 - reach, 1 + reach)


@lru_cache(maxsize=256)
def dixon(significance: float, n: int) -> float:
    """Dixon's r10 for one suspect end, integrated over the least reading and the range."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    least, spread = 8 * nodes[:, None] - 1, 7 * (nodes + 1)
    density = np.exp(-(least**2 + (least + spread) ** 2) / 2) / (2 * math.pi)
    mass = n * (n - 1) * density * np.outer(8 * weights, 7 * weights)

    def beyond(rest: float) -> float:
        inside = special.ndtr(least + rest * spread) - special.ndtr(least)
        return float((mass * inside ** (n - 2)).sum())

    return 1 - invert(beyond, significance, 0, 1)


def omega_square(significance: float) -> float:
    """The upper point of nΩ² for a law known beforehand: GOST R 8.736, table Г.3."""
    # The limit is Σ z²/(j·(j + 1)); Smirnov's formula gives its tail as an alternating series.
    angles = (np.arange(64) + 0.5) * np.pi / 64
    roots = np.arange(1, 200, 2)[:, None]
    y = roots * (roots + 1) + (roots + 1) * (1 - np.cos(angles))
    determinant = np.cos(np.pi * np.sqrt(y + 0.25)) / (np.pi * y)
    weights = (-1) ** (roots // 2) * (roots + 1) * np.sin(angles) / (64 * y * np.sqrt(determinant))
    return -invert(lambda x: float((weights * np.exp(x * y / 2)).sum()), significance, -40, -0.02)


def shapiro_wilk(significance: float, n: int) -> float:
    """The lower point of W, by Royston's approximation (AS R94). Needs 4 ≤ n ≤ 5000."""
    z, value = normal_tail(significance), np.polynomial.polynomial.polyval
    if n <= 11:
        mean = value(n, (0.544, -0.39978, 0.025054, -6.714e-4))
        std = math.exp(value(n, (1.3822, -0.77857, 0.062767, -0.0020322)))
        return 1 - math.exp(0.459 * n - 2.273 - math.exp(-mean - std * z))
    mean = value(math.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
    std = math.exp(value(math.log(n), (-0.4803, -0.082676, 0.0030302)))
    return 1 - math.exp(mean + std * z)


def composite_d(significance: float, n: int) -> tuple[float, float]:
    """The limits of d, with q1/2 beyond each: table Б.1 where it applies, else computed."""
    if significance in _D_TABLE and _D_SIZES[0] <= n <= _D_SIZES[-1]:
        low, high = (float(np.interp(n, _D_SIZES, row)) for row in _D_TABLE[significance])
        return low, high
    if n < _D_SIZES[0]:
        return _simulated_d(significance, n)
    # Geary's exact mean and variance of d, and his series for its skewness.
    mean = math.sqrt((n - 1) / math.pi) / float(special.poch((n - 1) / 2, 0.5))
    square = (1 + 2 / math.pi * (math.sqrt(n * (n - 2)) + math.asin(1 / (n - 1)))) / n
    std = math.sqrt(square - mean**2)
    skewness = 1.7618 / math.sqrt(n - 1) * (1 - 2.3681 / (n - 1) - 8.8646 / (n - 1) ** 2)
    # The beta law of 1 − d that starts at 0 and has these three moments.
    ratio = std / (1 - mean)
    a = 2 * (1 + skewness * ratio - ratio**2) / (ratio * (4 * ratio + skewness * (ratio**2 - 1)))
    b = a * (a + 1) / (1 / ratio**2 - a)
    scale = (1 - mean) * (a + b) / a
    return (
        1 - scale * float(special.betainccinv(a, b, significance / 2)),
        1 - scale * float(special.betaincinv(a, b, significance / 2)),
    )


@lru_cache(maxsize=64)
def _simulated_d(significance: float, n: int) -> tuple[float, float]:
    """For so few readings no smooth law fits d; seeded trials give its limits to about 0.001."""
    trials = np.random.default_rng(0).standard_normal((200_000, n))
    trials -= trials.mean(axis=1, keepdims=True)
    d = np.abs(trials).mean(axis=1) / trials.std(axis=1)
    low, high = np.quantile(d, [significance / 2, 1 - significance / 2])
    return float(low), float(high)


def composite_tails(significance: float, n: int) -> tuple[int, float]:
    """m and P of table Б.2; for another q2, the P at which more than m of n lie outside."""
    allowed = 1 if n <= 20 else 2
    if significance in _TAIL_TABLE:
        row = next(index for index, size in enumerate(_TAIL_SIZES) if n <= size)
        return allowed, _TAIL_TABLE[significance][row]
    return allowed, 1 - float(special.betaincinv(allowed + 1, n - allowed, significance))


def uniform_sum(confidence: float, limits: Sequence[float]) -> float:
    """The bound of a sum of independent errors, each uniform within ± its positive limit."""
    total = math.fsum(limits)
    shares = [limit / total for limit in limits]
    outside = _exact_tails(shares) if len(shares) <= _EXACT_UNIFORMS else _fourier_tails(shares)
    return total * (1 - invert(outside, 1 - confidence, 0, 1))


def _exact_tails(shares: Sequence[float]) -> Callable[[float], float]:
    """P(|sum| > 1 − depth) by inclusion and exclusion, in integers: floats would cancel."""
    grain = 2.0**60
    widths = [width for share in shares if (width := round(2 * share * grain))]
    corners = [(0, 1)]
    for width in widths:
        corners += [(corner + width, -sign) for corner, sign in corners]
    volume = math.factorial(len(widths)) * math.prod(widths)

    def outside(depth: float) -> float:
        reach = round(depth * grain)
        cut: int = sum(sign * (reach - at) ** len(widths) for at, sign in corners if at < reach)
        return 2 * cut / volume

    return outside


def _fourier_tails(shares: Sequence[float]) -> Callable[[float], float]:
    """The same from the Fourier series of the density, which many components make short."""
    harmonics = np.arange(1.0, _MOST_HARMONICS + 1)
    terms, envelope = 2 / (np.pi * harmonics), 1 / harmonics
    for share in sorted(shares, reverse=True):
        terms *= np.sinc(harmonics * share)
        envelope /= np.maximum(1, np.pi * harmonics * share)
        count = np.count_nonzero(envelope > 1e-17)
        harmonics, terms, envelope = harmonics[:count], terms[:count], envelope[:count]
    return lambda depth: depth - float(terms @ np.sin(np.pi * harmonics * (1 - depth)))


def invert(cdf: Callable[[float], float], probability: float, low: float, high: float) -> float:
    """Where `cdf`, rising from 0 at `low` to 1 at `high`, reaches `probability`.

    Ridders' method on the cube root, which straightens a tail. scipy.optimize is slow to import.
    """

    def miss(x: float) -> float:
        return math.cbrt(cdf(x)) - target

    target, tolerance = math.cbrt(probability), 1e-13 * (high - low)
    under, over, x = -target, 1 - target, low
    while high - low > tolerance:
        middle = (low + high) / 2
        centre = miss(middle)
        if not centre:
            return middle
        x = middle - (middle - low) * centre / math.sqrt(centre**2 - under * over)
        found = miss(x) if low < x < high else centre
        if abs(found) < 1e-12 * target:
            return x
        for point, value in ((middle, centre), (x, found)):
            if low < point < high:
                low, under, high, over = (
                    (point, value, high, over) if value < 0 else (low, under, point, value)
                )
    return x
