"""The statistics that tell whether series have equal scatter and equal means, and their limits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from processing import critical
from processing.bounds import effective_dof
from processing.charts import Floats
from processing.experiments.groups import Anova, Group, inverse_variance_shares, weighted_centre


class Statistic(NamedTuple):
    """`parts` are the figures on the way, for the worked solution."""

    value: float
    limit: float
    parts: tuple[float, ...]

    @property
    def equal(self) -> bool:
        return self.value <= self.limit


def fisher(wide: Group, narrow: Group, q: float) -> Statistic:
    """Either series could have been the wider, so the tail holds q/2."""
    point = q / 2, wide.dof, narrow.dof
    return Statistic(wide.variance / narrow.variance, critical.fisher(*point), point)


def bartlett(groups: Sequence[Group], anova: Anova, q: float) -> Statistic:
    m = max(0.0, math.fsum(g.dof * math.log(anova.within / g.variance) for g in groups))
    inverses = math.fsum(1 / group.dof for group in groups)
    c = 1 + (inverses - 1 / anova.within_dof) / (3 * anova.between_dof)
    return Statistic(m / c, critical.chi_square(q, anova.between_dof), (m, inverses, c))


def cochran(variances: Sequence[float], dof: int, q: float) -> Statistic:
    """For variances of equal degrees of freedom, not all zero."""
    largest, total = max(variances), math.fsum(variances)
    return Statistic(largest / total, critical.cochran(q, len(variances), dof), (largest, total))


def variance_interval(group: Group, q: float) -> tuple[float, float]:
    squares, dof = group.dof * group.variance, group.dof
    return squares / critical.chi_square(q / 2, dof), squares / critical.chi_square_low(q / 2, dof)


def analysis_of_variance(anova: Anova, q: float) -> Statistic:
    point = q, anova.between_dof, anova.within_dof
    return Statistic(anova.between / anova.within, critical.fisher(*point), point)


def two_means(a: Group, b: Group, equal_scatter: bool, q: float) -> Statistic:
    """Student's t, or Welch's where the scatter differs."""
    anova = Anova.of([a, b])
    dof: float = anova.within_dof
    if equal_scatter:
        std = math.sqrt(anova.within * (1 / a.n + 1 / b.n))
    else:
        std = math.hypot(a.std_error, b.std_error)
        dof = effective_dof((group.std_error, group.mean_dof) for group in (a, b))
    t = abs(a.centre - b.centre) / std
    return Statistic(t, critical.student_tail(q / 2, dof), (anova.within, std, dof))


def welch_anova(groups: Sequence[Group], q: float) -> Statistic:
    """Welch (1951): three or more means, where unequal scatter misleads the plain analysis."""
    count, shares = len(groups), inverse_variance_shares(groups)
    centre = weighted_centre(groups, shares)
    a = math.fsum(((g.centre - centre) / g.std_error) ** 2 for g in groups) / (count - 1)
    terms = ((1 - w) ** 2 / g.mean_dof for g, w in zip(groups, shares, strict=True))
    b = math.fsum(terms) / (count**2 - 1)
    point = q, count - 1, 1 / (3 * b)
    return Statistic(a / (1 + 2 * (count - 2) * b), critical.fisher(*point), (a, b, *point))


def alexander_govern(groups: Sequence[Group], q: float) -> Statistic:
    """Alexander and Govern (1994). It keeps its level for many short series; Welch's does not."""
    centre = weighted_centre(groups, inverse_variance_shares(groups))
    scores = [_normal_score((g.centre - centre) / g.std_error, g.mean_dof) for g in groups]
    limit = critical.chi_square(q, len(groups) - 1)
    return Statistic(math.fsum(z**2 for z in scores), limit, tuple(scores))


def _normal_score(t: float, dof: float) -> float:
    """The normal variable that is as far in the tail as Student's, by Hill's series (1970)."""
    a = dof - 0.5
    b, c = 48 * a**2, math.sqrt(a * math.log1p(t**2 / dof))
    last = (4 * c**7 + 33 * c**5 + 240 * c**3 + 855 * c) / (10 * b**2 + 8 * b * c**4 + 1000 * b)
    return math.copysign(c + (c**3 + 3 * c) / b - last, t)


def rank_sums(readings: Sequence[Floats]) -> tuple[list[float], float]:
    """Each series' sum of ranks, and the correction for ties."""
    together = np.concatenate(readings)
    # Equal readings of different series may differ in the last bit, and must still tie.
    levels = np.rint(together / 10.0 ** (math.floor(math.log10(np.ptp(together))) - 12))
    _, places, ties = np.unique(levels, return_inverse=True, return_counts=True)
    ranks, n = (ties.cumsum() - (ties - 1) / 2)[places], len(together)
    sums = np.add.reduceat(ranks, np.cumsum([0, *map(len, readings[:-1])])).tolist()
    return sums, 1 - float((ties.astype(np.float64) ** 3 - ties).sum()) / (n**3 - n)


def mann_whitney(n1: int, n2: int, rank_sum: float, untied: float, q: float) -> Statistic:
    """The normal approximation, with corrections for ties and continuity."""
    u, std = rank_sum - n1 * (n1 + 1) / 2, math.sqrt(n1 * n2 * (n1 + n2 + 1) * untied / 12)
    z = max(0.0, abs(u - n1 * n2 / 2) - 0.5) / std
    return Statistic(z, critical.normal_tail(q / 2), (u, n1 * n2 / 2, std))


def kruskal_wallis(sizes: list[int], sums: list[float], untied: float, q: float) -> Statistic:
    n = sum(sizes)
    spread = math.fsum(m * (r / m - (n + 1) / 2) ** 2 for r, m in zip(sums, sizes, strict=True))
    h = 12 * spread / (n * (n + 1) * untied)
    return Statistic(h, critical.chi_square(q, len(sizes) - 1), (spread, n, n + 1, untied))
