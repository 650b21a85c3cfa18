"""Known systematic errors, taken out before anything else: GOST R 8.736, 4.2."""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.option_types import NUMBER
from processing.options import option
from processing.series import Component, Series
from processing.steps import Equation, Step, Table

_MOST_ROWS = 30
_SLACK = 1e-12


@dataclass(frozen=True)
class Correction:
    """Reading x becomes `factor·x + constant + table(x)`.

    `table` holds pairs of a reading and the correction to add to it, as a certificate gives them.
    """

    constant: float = option(
        0.0, NUMBER, msg("Add to each reading"), msg("Add this to every reading."), key="correction"
    )
    factor: float = option(
        1.0,
        NUMBER,
        msg("Multiply each reading by"),
        msg("Multiply every reading by this."),
        key="correction_factor",
    )
    table: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        if not self.factor > 0:
            raise InputError(msg("A correction factor must be positive, such as 1.002."))
        points = sorted(reading for reading, _ in self.table)
        if len(points) == 1 or any(a == b for a, b in itertools.pairwise(points)):
            raise InputError(msg("A table of corrections needs two or more different readings."))

    def __bool__(self) -> bool:
        return bool(self.constant or self.factor != 1 or self.table)

    def then(self, other: "Correction") -> "Correction":
        """This one, followed by the factor and the constant of another."""
        table = tuple((reading, added * other.factor) for reading, added in self.table)
        constant = self.constant * other.factor + other.constant
        return Correction(constant, self.factor * other.factor, table)


def correct(series: Series, correction: Correction, ignored: NDArray[np.intp]) -> Series:
    """The corrected readings, with their limits of error, which go through the same change.

    The table is interpolated, and must cover all but the `ignored`.
    """
    factor = correction.factor
    components = tuple(
        _through_table(part, correction, series)
        if correction.table
        else part.scaled(factor, correction.constant)
        for part in series.components
    )
    offsets = series.offsets if factor == 1 else series.offsets * factor
    if correction.table:
        readings, added = np.array(sorted(correction.table)).T
        _require_inside(series, readings[0], readings[-1], ignored)
        interpolated = np.interp(series.offsets, readings - series.origin, added)
        offsets = np.add(interpolated, offsets, out=interpolated)
        factor += float(np.abs(np.diff(added) / np.diff(readings)).max())
    return replace(
        series,
        origin=series.origin * correction.factor + correction.constant,
        offsets=offsets,
        resolution=series.resolution and series.resolution * factor,
        components=components,
    )


def _through_table(part: Component, correction: Correction, series: Series) -> Component:
    """On each stretch of the table, the limit at the reading times that stretch's slope."""
    if not len(series):
        return part
    least, most = series.origin + series.offsets.min(), series.origin + series.offsets.max()
    corners, limits = [part.zero, *(x for x, _ in part.curve)], []
    for (low, first), (high, last) in itertools.pairwise(sorted(correction.table)):
        if low > most + _SLACK * abs(low) or high < least - _SLACK * abs(high):
            continue
        slope = correction.factor + (last - first) / (high - low)
        start = correction.factor * low + correction.constant + first
        for x in (low, *(corner for corner in corners if low < corner < high), high):
            limits.append((start + slope * (x - low), abs(slope) * part.limit(x)))
    return part.along(limits) if limits else part


def _require_inside(series: Series, low: float, high: float, ignored: NDArray[np.intp]) -> None:
    slack = _SLACK * max(abs(low), abs(high))
    outside = series.offsets < low - series.origin - slack
    outside |= series.offsets > high - series.origin + slack
    outside[ignored] = False
    if outside.any():
        raise InputError(
            msg(
                "{name}: reading number {number} lies outside the table of corrections, which "
                "runs from {low} to {high}. Extend the table, or exclude the reading.",
                name=series.name,
                number=series.number(int(outside.argmax())),
                low=float(low),
                high=float(high),
            )
        )


def correction_step(correction: Correction, unit: str) -> Step:
    terms = ["x" if correction.factor == 1 else r"a \cdot x"]
    equations, tables = [], []
    if correction.factor != 1:
        equations.append(Equation("a", value=Quantity(correction.factor, digits=12)))
    if correction.constant:
        terms.append("b")
        equations.append(Equation("b", value=Quantity(correction.constant, unit, digits=12)))
    if correction.table:
        terms.append("c(x)")
        rows = tuple(
            (Quantity(reading, unit, digits=12), Quantity(added, unit, digits=12))
            for reading, added in sorted(correction.table)
        )
        title = msg("Corrections, interpolated linearly")
        tables.append(
            Table(title, ("x", "c(x)"), rows[:_MOST_ROWS] + (("…",),) * (len(rows) > _MOST_ROWS))
        )
    formula = Equation("x_{i}", " + ".join(terms))
    remark = msg(
        "Every limit of error is taken at the reading before its correction, and is multiplied "
        "by the correction's slope."
    )
    title = msg("Corrections")
    return Step("corrections", title, (formula, *equations), tuple(tables), remarks=(remark,))


class Detrended(NamedTuple):
    """The readings as they would have been at reading number `centre`."""

    series: Series
    slope: float
    centre: float


def remove_drift(series: Series, ignored: NDArray[np.intp]) -> Detrended:
    """Take out the least-squares line against the reading's number, fitted without `ignored`."""
    count = len(series) - len(ignored)
    if count < 3:
        raise InputError(msg("Removing a drift needs at least three readings."))
    numbers = series.numbers
    lever = np.arange(1.0, len(series) + 1) if numbers is None else numbers.astype(np.float64)
    centre = float(lever.sum() - lever[ignored].sum()) / count
    lever -= centre
    aside, lever[ignored] = lever[ignored], 0
    slope = float(lever @ series.offsets) / float(lever @ lever)
    lever[ignored] = aside
    lever *= -slope
    lever += series.offsets
    # What a perfect line leaves is rounding error, and must not pass for scatter.
    level = float(lever[np.setdiff1d(np.arange(len(ignored) + 1), ignored)[0]])
    noise = 1e-13 * abs(slope) * len(series)
    lever[(lever > level - noise) & (lever < level + noise)] = level
    return Detrended(replace(series, offsets=lever), slope, centre)


def drift_step(slope: float, centre: float, unit: str) -> Step:
    equations = (
        Equation(r"\bar{i}", value=Quantity(centre, digits=9)),
        Equation(
            "v",
            r"\frac{\sum (i - \bar{i}) \cdot x}{\sum (i - \bar{i})^{2}}",
            value=Quantity(slope, unit),
        ),
        Equation("x_{i}", r"x - v \cdot (i - \bar{i})"),
    )
    remark = msg("The slope v takes one more degree of freedom, so n − 2 are left.")
    return Step("drift_removal", msg("Removal of a linear drift"), equations, remarks=(remark,))
