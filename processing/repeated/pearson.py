"""Pearson's χ² against a normal law: GOST R 8.736, annex В."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from processing.charts import Floats
from processing.messages import Message, Quantity, msg
from processing.repeated.histogram import MOST_ROWS, Histogram
from processing.repeated.sample import Sample
from processing.steps import Equation, Table

_LEAST_EXPECTED = 5
_MOST_EQUAL_BINS = 9


class Pearson(NamedTuple):
    """`groups` has the first and last bin of each group, from 1."""

    groups: list[tuple[int, int]]
    observed: Floats
    expected: Floats
    remarks: tuple[Message, ...] = ()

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
    """Expected counts from the distribution function, with open end bins and small bins merged.

    Where the histogram's bins leave no degree of freedom, bins of equal probability are taken.
    """
    fit = _expect(sample, grouped.edges[1:-1], grouped.counts, grouped.stepped)
    bins = min(sample.n // 8, _MOST_EQUAL_BINS)
    if fit.dof >= 1 or bins < 4:
        return fit
    edges = sample.moments.mean + sample.std * special.ndtri(np.arange(1, bins) / bins)
    counts = np.diff(np.searchsorted(sample.ordered, edges), prepend=0, append=sample.n)
    regrouped = _expect(sample, edges, counts, sample.step > 0)
    remark = msg(
        "The histogram has too few full bins, so {count} bins of equal probability are used, "
        "parted at: {edges}.",
        count=bins,
        edges=[sample.reading(edge) for edge in edges],
    )
    return regrouped._replace(remarks=(remark, *regrouped.remarks))


def _expect(sample: Sample, edges: Floats, counts: NDArray[np.intp], stepped: bool) -> Pearson:
    std, step = sample.std, sample.step
    remarks = [msg("The end bins are open, and bins that expect under five readings are merged.")]
    if stepped:
        # Rounding moves the true edge to midway between two possible readings, and adds to S.
        above = counts.cumsum()[:-1]
        lower = sample.ordered[np.maximum(above - 1, 0)] - step * (above == 0)
        upper = sample.ordered[np.minimum(above, sample.n - 1)] + step * (above == sample.n)
        edges = np.clip((lower + upper) / 2, edges - step / 2, edges + step / 2)
        std = math.sqrt(max(std**2 - step**2 / 12, std**2 / 2))
        remarks.append(
            msg(
                "Since the readings come in steps, each edge is put midway between two of them, "
                "and S is taken as {std} (Sheppard's correction).",
                std=sample.difference(std),
            )
        )
    below = special.ndtr((edges - sample.moments.mean) / std)
    expected = sample.n * np.diff(below, prepend=0, append=1)
    return _merged(counts, expected, _LEAST_EXPECTED)._replace(remarks=tuple(remarks))


def from_midpoints(sample: Sample, grouped: Histogram) -> Pearson:
    """The handbooks' form: n·h/S·φ(midpoint). Only bins expected to be empty are merged."""
    z = (grouped.midpoints - sample.moments.mean) / sample.std
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return _merged(grouped.counts, sample.n * grouped.width / sample.std * density, 0.5)


def _merged(observed: NDArray[np.intp], expected: Floats, least: float) -> Pearson:
    """Joins bins from each end towards the middle, until every group expects `least` readings."""
    peak, counts = int(expected.argmax()), expected.tolist()
    left, right = _cuts(counts[:peak], least), _cuts(counts[:peak:-1], least)
    starts = [0, *left, *(len(counts) - cut for cut in reversed(right))]
    middle = starts[len(left) : len(left) + 2]
    if len(starts) > 1 and sum(counts[middle[0] : [*middle, len(counts)][1]]) < least:
        del starts[len(left) or 1]
    groups = [
        (first + 1, last) for first, last in zip(starts, [*starts[1:], len(counts)], strict=True)
    ]
    found = np.add.reduceat(observed.astype(np.float64), starts)
    return Pearson(groups, found, np.add.reduceat(expected, starts))


def _cuts(expected: list[float], least: float) -> list[int]:
    cuts, gathered = [], 0.0
    for taken, count in enumerate(expected, 1):
        gathered += count
        if gathered >= least:
            cuts.append(taken)
            gathered = 0.0
    return cuts
