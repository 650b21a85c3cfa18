"""Readings grouped in equal bins, and the estimates that handbooks take from the groups."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.messages import Quantity, msg
from processing.repeated.sample import Sample
from processing.steps import Equation, Step, Table

BinRule: TypeAlias = Literal["odd", "sturges", "log", "sqrt"]
BIN_RULES: tuple[BinRule, ...] = get_args(BinRule)
MOST_BINS = 1000
MOST_ROWS = 40


@dataclass(frozen=True, eq=False)
class Histogram:
    """A bin holds its lower edge. Edges are offsets; `stepped` bins span whole instrument steps."""

    edges: Floats
    counts: NDArray[np.intp]
    stepped: bool

    @property
    def width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def midpoints(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2


def bin_count(n: int, rule: BinRule | int) -> int:
    """By default the odd number nearest the middle of 0.55·n^0.4…1.25·n^0.4."""
    if isinstance(rule, int):
        return rule
    if rule == "odd":
        return min(2 * math.floor(0.9 * n**0.4 / 2) + 1, MOST_BINS - 1)
    counts = {"sturges": 1 + math.log2(n), "log": 5 * math.log10(n), "sqrt": math.sqrt(n)}
    return max(1, min(round(counts[rule]), MOST_BINS))


def histogram(sample: Sample, rule: BinRule | int = "odd") -> Histogram:
    """Needs readings that are not all equal."""
    bins, low, step = bin_count(sample.n, rule), float(sample.ordered[0]), sample.step
    # Bins that hold now k possible values, now k + 1, add about this much to χ².
    ripple = sample.n * (step * bins / sample.spread) ** 2 / 6
    stepped = sample.n > 50 and ripple > math.sqrt(2 * bins) / 4
    if stepped:
        levels = round(sample.spread / step) + 1
        step, in_a_bin = sample.spread / (levels - 1), math.ceil(levels / bins)
        edges = low + step * (in_a_bin * np.arange(math.ceil(levels / in_a_bin) + 1) - 0.5)
    else:
        edges = np.linspace(low, sample.ordered[-1], bins + 1)
    below = np.searchsorted(sample.ordered, edges[1:-1] - 1e-12 * sample.spread)
    return Histogram(edges, np.diff(below, prepend=0, append=sample.n), stepped)


def grouped_estimates(grouped: Histogram) -> tuple[float, float, float]:
    """The mean, mode and median as offsets; the last two interpolated within their own bin."""
    counts, n = grouped.counts, int(grouped.counts.sum())
    top = int(counts.argmax())
    before, peak, after = np.pad(counts, 1)[top : top + 3].tolist()
    mode = grouped.edges[top] + grouped.width * (peak - before) / (2 * peak - before - after)
    running = counts.cumsum()
    middle = int(np.searchsorted(running, n / 2))
    short = n / 2 - (running[middle] - counts[middle])
    median = grouped.edges[middle] + grouped.width * short / counts[middle]
    return float(grouped.midpoints @ counts) / n, float(mode), float(median)


def histogram_details(sample: Sample, grouped: Histogram) -> dict[str, object]:
    origin = sample.series.origin
    mean, mode, median = (origin + offset for offset in grouped_estimates(grouped))
    edges, counts = (origin + grouped.edges).tolist(), grouped.counts.tolist()
    return {"edges": edges, "counts": counts, "mean": mean, "mode": mode, "median": median}


def histogram_step(sample: Sample, grouped: Histogram) -> Step:
    bins, width = len(grouped.counts), sample.difference(grouped.width)
    mean, mode, median = map(sample.reading, grouped_estimates(grouped))
    equations = (
        Equation("r", value=Quantity(bins)),
        Equation("h", value=width)
        if grouped.stepped
        else Equation("h", r"\frac{R}{r}", r"\frac{#}{#}", (sample.spread, bins), width),
        Equation(r"\bar{x}_{g}", r"\frac{\sum n_{j} \cdot x_{j}}{n}", value=mean),
        Equation(
            r"\mathrm{Mo}_{g}",
            r"a_{j} + h \cdot \frac{n_{j} - n_{j-1}}{2 \cdot n_{j} - n_{j-1} - n_{j+1}}",
            value=mode,
        ),
        Equation(r"\mathrm{Me}_{g}", r"a_{j} + h \cdot \frac{n/2 - N_{j-1}}{n_{j}}", value=median),
    )
    remarks = [msg("The last three are the mean, mode and median of the grouped readings.")]
    if grouped.stepped:
        remarks.append(
            msg(
                "The readings come in steps of {step}, so each bin spans a whole number of steps.",
                step=sample.difference(sample.step),
            )
        )
    tables = (_table(sample, grouped),) if bins <= MOST_ROWS else ()
    return Step("histogram", msg("Histogram"), equations, tables, remarks=tuple(remarks))


def _table(sample: Sample, grouped: Histogram) -> Table:
    edges = [sample.reading(edge) for edge in grouped.edges]
    columns = (
        range(1, len(edges)),
        edges[:-1],
        edges[1:],
        map(sample.reading, grouped.midpoints),
        grouped.counts.tolist(),
        grouped.counts.cumsum().tolist(),
    )
    header = ("j", "aⱼ", "aⱼ₊₁", "xⱼ", "nⱼ", "Nⱼ")
    return Table(msg("Bins, their midpoints and counts"), header, tuple(zip(*columns, strict=True)))
