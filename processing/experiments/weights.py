"""Weights that allow for each series' own limits of error, and for being estimates themselves."""

import math
from collections.abc import Sequence

import numpy as np

from processing import critical
from processing.experiments.groups import Anova, Group
from processing.record import DEFAULT_CONFIDENCE
from processing.repeated.autocorrelation import Order, examine_order

# An S of ν degrees of freedom may be under its neighbour's by 1 + this/ν times through luck alone.
_LUCK = 24
# Pooling is given up once the series' limits make its variance this much larger than it need be.
_WASTE = 1.1


def own_systematic(groups: Sequence[Group]) -> list[float]:
    """√(ΣΘi²/3) of each series, less the limits of an instrument that read them all."""
    common = set.intersection(*({c.instrument for c in g.components} for g in groups)) - {""}
    shared = {
        name: min(
            sum(c.limit(g.mean) for c in g.components if c.instrument == name) for g in groups
        )
        for name in common
    }
    limits = (
        [max(c.limit(g.mean) - shared.get(c.instrument, 0), 0) for c in g.components]
        for g in groups
    )
    return [math.hypot(*own) / math.sqrt(3) for own in limits]


def limits_forbid_pooling(groups: Sequence[Group], anova: Anova) -> bool:
    pairs = zip(groups, own_systematic(groups), strict=True)
    variances = [(g.n, anova.within / g.n + own**2) for g, own in pairs]
    pooled = math.fsum((n / anova.n) ** 2 * variance for n, variance in variances)
    return pooled * math.fsum(1 / variance for _, variance in variances) > _WASTE


def tempered_shares(groups: Sequence[Group]) -> list[float]:
    """As 1/Sx̄ among series that luck could have parted (Fairweather), and 1/Sx̄² beyond.

    Weights of 1/Sx̄² would favour whichever series happens to scatter least.
    """
    pairs = list(zip(groups, own_systematic(groups), strict=True))
    least = min(math.hypot(g.std_error, own) for g, own in pairs)
    luck = 1 + _LUCK / min(g.mean_dof for g in groups)
    weights = [1 / (g.std_error * max(least, g.std_error / luck) + own**2) for g, own in pairs]
    total = math.fsum(weights)
    return [weight / total for weight in weights]


def tempered_scatter(groups: Sequence[Group], shares: Sequence[float]) -> tuple[float, float]:
    """S of the weighted mean, and its degrees of freedom.

    Its error is a sum of Student variables, so the series' degrees of freedom average, not add.
    """
    parts = [((w * g.std_error) ** 2, g.mean_dof) for g, w in zip(groups, shares, strict=True)]
    variance = math.fsum(part for part, _ in parts)
    return math.sqrt(variance), variance / math.fsum(part / dof for part, dof in parts)


def common_wander(
    groups: Sequence[Group], shares: Sequence[float], std_error: float, dof: float
) -> Order | None:
    """Series that were read side by side may wander together, which no mean of them evens out."""
    rows = [w * g.offsets for g, w in zip(groups, shares, strict=True) if g.offsets is not None]
    if sum(bool(g.wander) for g in groups) < 2 or len(rows) < len(groups):
        return None
    if len({len(row) for row in rows}) > 1 or not np.ptp(together := np.sum(rows, axis=0)):
        return None
    order = examine_order(together)
    apart = critical.student(DEFAULT_CONFIDENCE, dof) * std_error
    return (
        order if critical.student(DEFAULT_CONFIDENCE, order.dof) * order.std_error > apart else None
    )
