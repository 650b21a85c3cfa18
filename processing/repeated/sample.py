"""The readings that enter a result, and their estimates: GOST R 8.736, section 5."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Quantity, Text, msg
from processing.series import Series, row_numbers
from processing.steps import Equation, Step, Table
from processing.units import parse_unit

_STRETCH = 1 << 15
SMALLEST_SPREAD = 1e-70
_MOST_ROWS = 50
_PROBES = 63


def stretches(values: Floats, overlap: int = 0) -> Iterator[Floats]:
    """Views that fit the processor's cache, so that no temporary is as long as the series."""
    for start in range(0, len(values) - overlap, _STRETCH):
        yield values[start : start + _STRETCH + overlap]


class Moments(NamedTuple):
    """The mean, and the sums of the powers of the deviations from it."""

    n: int
    mean: float
    absolute: float
    squares: float
    cubes: float
    fourths: float

    @classmethod
    def of_ordered(cls, ordered: Floats) -> Self:
        if ordered[0] == ordered[-1]:
            return cls(len(ordered), float(ordered[0]), 0.0, 0.0, 0.0, 0.0)
        mean, sums = float(ordered.mean()), []
        for part in stretches(ordered):
            deviations = part - mean
            squares = deviations * deviations
            powers = (np.abs(deviations), squares, squares * deviations, squares * squares)
            sums.append([float(power.sum()) for power in powers])
        return cls(len(ordered), mean, *map(math.fsum, zip(*sums, strict=True)))


def median(ordered: Floats) -> float:
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def sort_readings(series: Series, offsets: Floats) -> Floats:
    if not len(offsets):
        raise InputError(msg("{name}: there are no readings to process.", name=series.name))
    ordered = np.sort(offsets)
    require_workable(series, ordered)
    return ordered


def require_workable(series: Series, ordered: Floats) -> None:
    """Refuses readings whose fourth powers a float cannot hold."""
    spread = float(ordered[-1]) - float(ordered[0])
    if not (spread == 0 or SMALLEST_SPREAD < spread < 1 / SMALLEST_SPREAD):
        raise InputError(
            msg(
                "{name}: the readings are too far apart or too close together to work with. "
                "Check them, or write them in another unit.",
                name=series.name,
            )
        )


def as_written(series: Series, offset: float) -> float:
    """The reading itself, without the last bit that adding the origin back can disturb."""
    largest = max(abs(series.origin), abs(offset))
    places = 14 - math.floor(math.log10(largest)) if largest else 0
    return round(series.origin + float(offset), places)


@dataclass(frozen=True, eq=False)
class Sample:
    """Offsets from the origin of `series`, in time order and sorted.

    `fitted` counts the parameters taken from the readings: the mean, and any drift removed.
    `dropped` holds the indices in the series of the readings that are not among them.
    """

    series: Series
    offsets: Floats
    ordered: Floats
    moments: Moments
    fitted: int = 1
    dropped: NDArray[np.intp] | None = None

    @classmethod
    def of(cls, series: Series, offsets: Floats, fitted: int = 1) -> Self:
        ordered = sort_readings(series, offsets)
        return cls(series, offsets, ordered, Moments.of_ordered(ordered), fitted)

    @property
    def n(self) -> int:
        return self.moments.n

    @property
    def dof(self) -> int:
        return self.n - self.fitted

    @property
    def mean(self) -> float:
        return self.series.origin + self.moments.mean

    @property
    def std(self) -> float:
        return math.sqrt(self.moments.squares / self.dof) if self.dof else 0.0

    @property
    def std_error(self) -> float:
        return self.std / math.sqrt(self.n)

    @property
    def spread(self) -> float:
        return float(self.ordered[-1] - self.ordered[0])

    @property
    def largest_deviation(self) -> float:
        mean = self.moments.mean
        return float(max(self.ordered[-1] - mean, mean - self.ordered[0]))

    @cached_property
    def step(self) -> float:
        """The usual gap between neighbouring values, if they repeat: the instrument's real step."""
        probes = self.ordered[np.linspace(0, self.n - 1, _PROBES + 2).astype(np.intp)[1:-1]]
        probes = probes[probes < self.ordered[-1]]
        if not len(probes):
            probes = self.ordered[:1]
        above = np.minimum(np.searchsorted(self.ordered, probes, side="right"), self.n - 1)
        if np.median(above - np.searchsorted(self.ordered, probes)) < 2 < len(np.unique(probes)):
            return 0.0
        gaps = np.sort(self.ordered[above] - probes)
        return float(gaps[(len(gaps) - 1) // 2])

    def reading(self, offset: float) -> Quantity:
        """A value on the scale of the readings, with enough digits to show their scatter."""
        value = self.series.origin + float(offset)
        return Quantity(value, self.series.unit, 6, (self.std_error / 10) or self.series.resolution)

    def written(self, offset: float, unit: str = "") -> Quantity:
        """One reading, down to its last written digit."""
        last_digit = self.series.resolution or self.std_error / 1000
        return Quantity(as_written(self.series, offset), unit, 7, 100 * last_digit)

    def difference(self, value: float) -> Quantity:
        return Quantity(value, self.series.unit)


def shape(sample: Sample) -> dict[str, float]:
    """Median, range, mean absolute deviation; skewness and excess from moments on divisor n."""
    n, _, absolute, squares, cubes, fourths = sample.moments
    figures = {
        "median": sample.series.origin + median(sample.ordered),
        "range": sample.spread,
        "mean_absolute_deviation": absolute / n,
    }
    if fourths:
        figures["skewness"] = cubes / n / (squares / n) ** 1.5
        figures["excess"] = fourths / n / (squares / n) ** 2 - 3
    return figures


def estimates_step(sample: Sample) -> Step:
    n, squares, unit = sample.n, sample.moments.squares, sample.series.unit
    mean = sample.reading(sample.moments.mean)
    total = Quantity(mean.value * n, digits=8, scatter=mean.scatter)
    equations = [
        Equation("n", value=Quantity(n, digits=12)),
        Equation(r"\bar{x}", r"\frac{\sum x_{i}}{n}", r"\frac{#}{#}", (total, n), mean),
    ]
    if n == 1:
        return Step("estimates", msg("Estimates"), tuple(equations))
    figures = shape(sample)
    ends = [sample.written(sample.ordered[end]) for end in (-1, 0)]
    equations += [
        Equation(
            "S",
            rf"\sqrt{{\frac{{\sum (x_{{i}} - \bar{{x}})^{{2}}}}{{n - {sample.fitted}}}}}",
            r"\sqrt{\frac{#}{#}}",
            (squares, sample.dof),
            Quantity(sample.std, unit),
        ),
        Equation(
            r"S_{\bar{x}}",
            r"\frac{S}{\sqrt{n}}",
            r"\frac{#}{\sqrt{#}}",
            (sample.std, n),
            Quantity(sample.std_error, unit),
        ),
        Equation("R", r"x_{\max} - x_{\min}", "# - #", tuple(ends), Quantity(sample.spread, unit)),
        Equation(r"\mathrm{Me}", value=sample.reading(median(sample.ordered))),
        Equation(
            r"\bar{d}",
            r"\frac{\sum |x_{i} - \bar{x}|}{n}",
            r"\frac{#}{#}",
            (sample.moments.absolute, n),
            Quantity(figures["mean_absolute_deviation"], unit),
        ),
    ]
    remarks = [msg("R is the range, Me the median and d̄ the mean absolute deviation.")]
    if "skewness" in figures:
        equations += _shape_equations(sample.moments, figures["skewness"], figures["excess"])
        remarks.append(msg("As is the skewness and Ex the excess; m are the central moments."))
    tables = (_deviations_table(sample),) if n <= _MOST_ROWS else ()
    return Step("estimates", msg("Estimates"), tuple(equations), tables, remarks=tuple(remarks))


def _shape_equations(moments: Moments, skewness: float, excess: float) -> list[Equation]:
    m2, m3, m4 = (power / moments.n for power in moments[3:])
    skewness = round(skewness, 10)
    return [
        Equation(
            r"\mathrm{As}",
            r"\frac{m_{3}}{\sqrt{m_{2}^{3}}}",
            r"\frac{#}{\sqrt{#^{3}}}",
            (m3 if skewness else 0, m2),
            Quantity(skewness, digits=3),
        ),
        Equation(
            r"\mathrm{Ex}",
            r"\frac{m_{4}}{m_{2}^{2}} - 3",
            r"\frac{#}{#^{2}} - 3",
            (m4, m2),
            Quantity(excess, digits=3),
        ),
    ]


def _deviations_table(sample: Sample) -> Table:
    deviations = sample.offsets - sample.moments.mean
    deviations[np.abs(deviations) < 1e-12 * sample.spread] = 0
    unit = sample.series.unit
    squared = str(parse_unit(unit) ** Fraction(2))
    header: list[Text] = ["i", "xᵢ", "xᵢ − x̄", "(xᵢ − x̄)²"]
    columns: list[list[Text]] = [
        [*range(1, sample.n + 1)],
        [sample.reading(offset) for offset in sample.offsets.tolist()],
        [Quantity(deviation, unit) for deviation in deviations.tolist()],
        [Quantity(deviation**2, squared) for deviation in deviations.tolist()],
    ]
    numbers = row_numbers(sample.series)
    if sample.dropped is not None:
        numbers = np.delete(numbers, sample.dropped)
    if numbers.tolist() != columns[0]:
        header.insert(1, msg("No."))
        columns.insert(1, numbers.tolist())
    return Table(msg("Readings used"), tuple(header), tuple(zip(*columns, strict=True)))
