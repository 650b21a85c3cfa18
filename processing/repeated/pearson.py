"""Pearson's χ² against a normal law: GOST R 8.736, annex В."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from processing.charts import Floats
from processing.messages import Quantity, msg
from processing.repeated.histogram import MOST_ROWS, Histogram
from processing.repeated.sample import Sample
from processing.steps import Equation, Table

_LEAST_EXPECTED = 5


class Pearson(NamedTuple):
    """`groups` has the first and last bin of each group, from 1."""

    groups: list[tuple[int, int]]
    observed: Floats
    expected: Floats

    @property
    def terms(self) -> Floats:
        return (self.observed - self.expected) ** 2 / self.expected

    @property
    def statistic(self) -> float:
        return float(self.terms.sum())

    @property
    def dof(self) -> int:
        return len(self.groups) - 3

    def equations(self) -> tuple[Equation, ...]:
        formula = r"\sum \frac{(n_{j} - E_{j})^{2}}{E_{j}}"
        return (
            Equation(r"\chi^{2}", formula, value=Quantity(self.statistic)),
            Equation(r"\nu", "r - 3", "# - 3", (len(self.groups),), Quantity(self.dof)),
        )

    def tables(self) -> tuple[Table, ...]:
        if len(self.groups) > MOST_ROWS:
            return ()
        columns = (
            [str(first) if first == last else f"{first}–{last}" for first, last in self.groups],
            map(round, self.observed.tolist()),
            map(Quantity, self.expected.tolist()),
            (Quantity(term, digits=4) for term in self.terms.tolist()),
        )
        rows = tuple(zip(*columns, strict=True))
        return (
            Table(msg("Observed and expected counts"), ("j", "nⱼ", "Eⱼ", "(nⱼ − Eⱼ)²/Eⱼ"), rows),
        )


def from_distribution(sample: Sample, grouped: Histogram) -> Pearson:
    """Expected counts from the distribution function, with open end bins and small bins merged."""
    edges, std = grouped.edges[1:-1], sample.std
    if grouped.stepped:
        # Rounding moves the true edge to midway between two possible readings, and adds to S.
        above, half = grouped.counts.cumsum()[:-1], sample.step / 2
        midway = (sample.ordered[above - 1] + sample.ordered[above]) / 2
        edges = np.clip(midway, edges - half, edges + half)
        std = math.sqrt(max(std**2 - sample.step**2 / 12, std**2 / 2))
    below = special.ndtr((edges - sample.moments.mean) / std)
    return _merged(grouped, sample.n * np.diff(below, prepend=0, append=1), _LEAST_EXPECTED)


def from_midpoints(sample: Sample, grouped: Histogram) -> Pearson:
    """The handbooks' form: n·h/S·φ(midpoint). Only bins expected to be empty are merged."""
    z = (grouped.midpoints - sample.moments.mean) / sample.std
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return _merged(grouped, sample.n * grouped.width / sample.std * density, 0.5)


def _merged(grouped: Histogram, expected: Floats, least: float) -> Pearson:
    """Joins bins from each end towards the middle, until every group expects `least` readings."""
    peak, counts = int(expected.argmax()), expected.tolist()
    left, right = _cuts(counts[:peak], least), _cuts(counts[:peak:-1], least)
    starts = [0, *left, *(len(counts) - cut for cut in reversed(right))]
    if left and sum(counts[left[-1] : len(counts) - max(right, default=0)]) < least:
        starts.remove(left[-1])
    groups = [
        (first + 1, last) for first, last in zip(starts, [*starts[1:], len(counts)], strict=True)
    ]
    observed = np.add.reduceat(grouped.counts.astype(np.float64), starts)
    return Pearson(groups, observed, np.add.reduceat(expected, starts))


def _cuts(expected: list[float], least: float) -> list[int]:
    cuts, gathered = [], 0.0
    for taken, count in enumerate(expected, 1):
        gathered += count
        if gathered >= least:
            cuts.append(taken)
            gathered = 0.0
    return cuts
