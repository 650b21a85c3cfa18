"""Whether readings in time order are independent: Abbe's criterion and the lag-1 correlation."""

import math
from typing import NamedTuple

import numpy as np

from processing import critical
from processing.repeated.sample import Sample, stretches


class Neighbours(NamedTuple):
    """`jumps` is Σ(xᵢ₊₁ − xᵢ)², and `products` is Σ(xᵢ − x̄)·(xᵢ₊₁ − x̄)."""

    jumps: float
    products: float
    nu: float
    least_nu: float
    r: float
    z: float
    most_r: float


def neighbours(sample: Sample, significance: float) -> Neighbours:
    """Both tests are one-sided: drift and filters make neighbours alike."""
    sums = []
    for part in stretches(sample.offsets, overlap=1):
        deviations = part - sample.moments.mean
        sums.append((np.square(np.diff(part)).sum(), (deviations[1:] * deviations[:-1]).sum()))
    jumps, products = map(math.fsum, zip(*sums, strict=True))
    n, squares, z = sample.n, sample.moments.squares, critical.normal_tail(significance)
    nu, least = jumps / (2 * squares), critical.abbe(significance, n)
    return Neighbours(jumps, products, nu, least, products / squares, z, z / math.sqrt(n))


def effective_count(n: int, r: float) -> float:
    """How many independent readings would give the mean the same scatter."""
    return n * (1 - r) / (1 + r)
