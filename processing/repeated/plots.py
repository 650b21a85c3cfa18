"""The charts of a series, each with a bounded number of points."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from processing.charts import Band, Bars, Chart, Floats, Layer, Line, Points, keep_extremes
from processing.messages import msg
from processing.repeated.allan import AllanCurve
from processing.repeated.histogram import Histogram
from processing.repeated.sample import Sample
from processing.results import Result
from processing.series import Series

_MOST_POINTS = 2000
_MOST_MARKERS = 500


def trace(series: Series, sample: Sample, dropped: NDArray[np.intp], result: Result) -> Chart:
    """The readings in time order, with the mean, its bound and the rejected ones."""

    def numbers(indices: NDArray[np.intp]) -> Floats:
        own = indices + 1 if series.numbers is None else series.numbers[indices]
        return own.astype(np.float64)

    shown, dropped = keep_extremes(sample.offsets, _MOST_POINTS), np.sort(dropped)
    in_series = shown + np.searchsorted(dropped - np.arange(len(dropped)), shown, side="right")
    x, y = numbers(in_series), series.origin + sample.offsets[shown]
    ends, level = numbers(np.array([0, len(series) - 1])), np.full(2, result.value)
    layers: list[Layer] = []
    if result.bound:
        layers.append(Band(ends, level - result.bound, level + result.bound, "± Δ"))
    readings = msg("Readings")
    layers.append(
        Points(x, y, readings) if len(x) <= _MOST_MARKERS else Line(x, y, readings, "data")
    )
    layers.append(Line(ends, level, msg("Mean")))
    if len(dropped):
        marked = dropped[keep_extremes(series.offsets[dropped], _MOST_MARKERS)]
        values = series.origin + series.offsets[marked]
        layers.append(Points(numbers(marked), values, msg("Rejected"), "rejected"))
    title, x_label = msg("Readings in order"), msg("Reading number")
    return Chart("trace", title, x_label, series.name, tuple(layers), y_unit=series.unit)


def allan_chart(series: Series, curve: AllanCurve) -> tuple[Chart, ...]:
    """Beside the line that independent readings would follow. Empty if no deviation is above 0."""
    shown = curve.deviations > 1e-9 * curve.deviations.max()
    if not shown.any():
        return ()
    x, y = np.log10(curve.lengths[shown]), np.log10(curve.deviations[shown])
    layers = (
        Line(x, y[0] - (x - x[0]) / 2, msg("Independent readings"), "limit"),
        Line(x, y, role="data"),
        Points(x, y, msg("Readings")),
    )
    title = msg("Allan deviation of {name}", name=series.name)
    labels = msg("Readings averaged"), msg("Allan deviation")
    return (Chart("allan", title, *labels, layers, y_unit=series.unit, logarithmic=True),)


def distribution_charts(sample: Sample, grouped: Histogram) -> tuple[Chart, ...]:
    """The histogram, polygon, cumulative curve and normal probability plot."""
    name, unit, origin = sample.series.name, sample.series.unit, sample.series.origin
    edges, middles, width = origin + grouped.edges, origin + grouped.midpoints, grouped.width
    counts, law, readings = grouped.counts.astype(np.float64), msg("Normal law"), msg("Readings")
    z = np.linspace(-3.5, 3.5, 141)
    along = sample.mean + sample.std * z
    height = sample.n * width / (sample.std * math.sqrt(2 * math.pi))
    bell = Line(along, height * np.exp(-z * z / 2), law)
    corners = np.concatenate([[middles[0] - width], middles, [middles[-1] + width]])
    running = np.concatenate([[0], counts.cumsum()]) / sample.n
    bars = (Bars(middles, counts, width, readings), bell)
    polygon = (Line(corners, np.pad(counts, 1), readings, "data"), bell)
    cumulative = (Line(edges, running, readings, "data"), Line(along, special.ndtr(z), law))
    count, share = msg("Readings in the bin"), msg("Share of the readings")
    return (
        Chart("histogram", msg("Histogram"), name, count, bars, unit),
        Chart("polygon", msg("Frequency polygon"), name, count, polygon, unit),
        Chart("cumulative", msg("Cumulative curve"), name, share, cumulative, unit),
        _probability_plot(sample),
    )


def _probability_plot(sample: Sample) -> Chart:
    n, series = sample.n, sample.series
    ranks = np.arange(min(n, _MOST_MARKERS))
    if n > _MOST_MARKERS:
        # Even in z, so that the tails, where a law shows itself, keep their points.
        reach = -float(special.ndtri(0.5 / n))
        spaced = special.ndtr(np.linspace(-reach, reach, _MOST_MARKERS))
        ranks = np.unique((n * spaced).astype(np.intp))
    z = special.ndtri((ranks + 0.625) / (n + 0.25))
    layers = (
        Points(z, series.origin + sample.ordered[ranks], msg("Readings")),
        Line(z[[0, -1]], sample.mean + sample.std * z[[0, -1]], msg("Normal law")),
    )
    title, x_label = msg("Normal probability plot"), msg("Normal quantile")
    return Chart("probability", title, x_label, series.name, layers, y_unit=series.unit)
