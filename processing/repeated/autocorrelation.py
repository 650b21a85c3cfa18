"""Whether readings in time order are independent, and how far their mean scatters if not."""

import math
from typing import NamedTuple

import numpy as np

from processing import critical
from processing.charts import Floats
from processing.repeated.sample import stretches

FEWEST_IN_ORDER = 4
# A longer series is first averaged in this many blocks, which leaves its slow waves as they are.
_BLOCKS = 4096
_FEWEST_WAVES = 2
# Waves count as equally strong only if they pass this lenient a test: taking too many of them
# understates the scatter, while taking too few only costs degrees of freedom.
_LEVEL = 0.5
_NEXT_WAVES, _GROWTH_SIGNIFICANCE = 32, 0.05


class Neighbours(NamedTuple):
    """`jumps` is Σ(xᵢ₊₁ − xᵢ)², and `products` is Σ(xᵢ − x̄)·(xᵢ₊₁ − x̄)."""

    squares: float
    jumps: float
    products: float
    nu: float
    least_nu: float
    r: float
    z: float
    most_r: float


class Excess(NamedTuple):
    """Fisher's F of the slowest waves against the faster ones, and its critical value."""

    statistic: float
    limit: float


class Order(NamedTuple):
    """What the order of the readings shows. If they are independent, `std_error` is S/√n.

    `power` is the sum of the squares of the `dof` slowest waves. With `growing`, the slowest of all
    still stand out, so the series is too short to hold its own wander.
    """

    neighbours: Neighbours
    slow: Excess
    dependent: bool
    std_error: float
    dof: int
    power: float
    growing: bool = False
    widening: float = 1.0
    """`std_error` over S/√n."""

    def effective_count(self, n: int) -> float:
        """How many independent readings would give the mean the same scatter."""
        return max(1.0, n / self.widening**2)


def neighbours(offsets: Floats, significance: float) -> Neighbours:
    """Both tests are one-sided: drift and filters make neighbours alike."""
    n, mean, sums = len(offsets), float(offsets.mean()), []
    for part in stretches(offsets, overlap=1):
        deviations = part - mean
        later, steps = deviations[1:], np.diff(part)
        sums.append(
            [(a * b).sum() for a, b in ((later, later), (steps, steps), (later, deviations[:-1]))]
        )
    squares, jumps, products = map(math.fsum, zip(*sums, strict=True))
    squares, z = squares + (float(offsets[0]) - mean) ** 2, critical.normal_tail(significance)
    nu, least = jumps / (2 * squares), critical.abbe(significance, n)
    return Neighbours(squares, jumps, products, nu, least, products / squares, z, z / math.sqrt(n))


def slow_waves(offsets: Floats) -> Floats:
    """The orthonormal cosine transform (DCT-II) without its constant term, slowest wave first."""
    n, count = len(offsets), min(len(offsets), _BLOCKS)
    edges = np.arange(count + 1) * n // count
    sizes = np.diff(edges)
    blocks = (np.add.reduceat(offsets, edges[:-1]) - sizes * offsets.mean()) / np.sqrt(sizes)
    spectrum = np.fft.rfft(np.concatenate([blocks, blocks[::-1]]))[1:count]
    turned = spectrum * np.exp(-0.5j * math.pi * np.arange(1, count) / count)
    return np.asarray(turned.real / math.sqrt(2 * count))


def examine_order(offsets: Floats, significance: float = 0.01, fitted: int = 1) -> Order:
    """Needs four readings that are not all equal. A fitted line has taken the slowest wave.

    Independent readings put the same power into every wave. Otherwise the variance of the mean is
    the power of the slowest ones over n, and their number is its degrees of freedom.
    """
    n, near = len(offsets), neighbours(offsets, significance)
    powers = np.square(slow_waves(offsets)[fitted - 1 :]).cumsum().tolist()
    whole = n - fitted
    counts = [1 << k for k in range(len(powers).bit_length()) if k == 0 or 1.4 * (1 << k) <= whole]
    power = {count: powers[count - 1] for count in counts} | {whole: near.squares}

    def excess(band: int, q: float, slowest: list[int]) -> Excess:
        """The worst of the tests of each number of `slowest` waves against the rest of `band`."""
        tests = []
        for m in (tried := [m for m in slowest if m < band]):
            rest = max(power[band] - power[m], 1e-15 * near.squares) / (band - m)
            tests.append(Excess(power[m] / m / rest, critical.fisher(q / len(tried), m, band - m)))
        return max(tests, key=lambda test: test.statistic / test.limit, default=Excess(0, 1))

    def level(band: int, q: float, slowest: list[int]) -> bool:
        statistic, limit = excess(band, q, slowest)
        return statistic <= limit

    slow, plain = excess(whole, significance, counts), math.sqrt(near.squares / whole / n)
    if near.nu >= near.least_nu and near.r <= near.most_r and slow.statistic <= slow.limit:
        return Order(near, slow, False, plain, whole, near.squares)
    band = next(count for count in reversed(counts) if level(count, _LEVEL, counts))
    dof = max(band // 2, _FEWEST_WAVES)
    beyond = min(_NEXT_WAVES, whole) if _NEXT_WAVES in power else whole
    growing = dof == _FEWEST_WAVES and not level(beyond, _GROWTH_SIGNIFICANCE, [dof])
    std_error = max(plain, math.sqrt(power[dof] / dof / n))
    return Order(near, slow, True, std_error, dof, power[dof], growing, std_error / plain)
