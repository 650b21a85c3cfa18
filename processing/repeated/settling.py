"""How a result settles as readings come: its history, and its next value from running sums."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from processing.bounds import Method, effective_dof, expand, total_bound
from processing.charts import Chart, Floats, Line
from processing.messages import msg
from processing.repeated.autocorrelation import FEWEST_IN_ORDER, examine_order
from processing.repeated.outliers import without
from processing.repeated.running import RunningSums
from processing.results import Result
from processing.series import Series

_POINTS = 60
_FIRST = 3


def limits_of(result: Result) -> list[float]:
    return [line.limit for line in result.budget if line.limit]


def topped_up(result: Result, later: RunningSums, method: Method) -> Result:
    """A direct result with the readings that came after it, not yet screened for outliers.

    Running sums give only S/√n, so any other bound stays as it is until the next full result.
    """
    if not later.count or not (result.n and result.confidence):
        return result
    n, shift = result.n + later.count, later.mean - result.value
    squares = (result.n - 1) * (result.std or 0) ** 2 + (later.count - 1) * later.std**2
    std = math.sqrt((squares + shift**2 * result.n * later.count / n) / (n - 1))
    value = result.value + shift * later.count / n
    if result.handbook_bound or result.details.keys() & {"dependent", "repeatability"}:
        return replace(result, value=value, n=n, std=std)
    bound = total_bound(std / math.sqrt(n), n - 1, limits_of(result), result.confidence, method)
    parts = [(std / math.sqrt(n), n - 1.0), *((x.u, x.dof) for x in result.budget if x.limit)]
    u = math.hypot(*(u for u, _ in parts))
    return replace(
        result,
        gum=expand(u, effective_dof(parts), result.confidence),
        value=value,
        bound=bound.total,
        n=n,
        std=std,
        std_error=std / math.sqrt(n),
        dof=n - 1,
        random_bound=bound.random,
    )


def settling_chart(
    series: Series, result: Result, method: Method, significance: float = 0.01
) -> Chart | None:
    """ε, Θ and Δ against n, over the readings that the result kept."""
    if len(series) <= _FIRST or not result.confidence:
        return None
    rejected = [reading.number for reading in result.rejected or ()]
    if series.numbers is None:
        dropped = np.array(rejected, np.intp) - 1
    else:
        dropped = np.searchsorted(series.numbers, np.array(rejected, series.numbers.dtype))
    kept, rows = without(series.offsets, dropped), []
    for count, std_error, dof in _history(kept, result, significance):
        bound = total_bound(std_error, dof, limits_of(result), result.confidence, method)
        rows.append((count, bound.total, bound.random, bound.systematic.bound))
    if not rows:
        return None
    n, total, random, systematic = np.array(rows).T
    layers = (
        Line(n, total, "Δ", "model"),
        Line(n, random, "ε", "data"),
        Line(n, systematic, "Θ", "limit"),
    )
    title = msg("Bounds of {name} against the number of readings", name=result.name)
    return Chart("settling", title, "n", msg("Bound"), layers, y_unit=result.unit)


def _history(
    kept: Floats, result: Result, significance: float
) -> Iterator[tuple[int, float, float | None]]:
    """The scatter of the mean of the first readings, found in the way that the result's was."""
    ends = np.unique(np.geomspace(_FIRST, max(len(kept), _FIRST), _POINTS).round().astype(int))
    sums = RunningSums()
    for end in ends[ends <= len(kept)].tolist():
        sums.extend(kept[sums.count : end])
        if "repeatability" in result.details:
            yield end, (result.std_error or 0) * math.sqrt(len(kept) / end), result.dof
        elif "dependent" in result.details and end >= FEWEST_IN_ORDER and sums.std:
            order = examine_order(kept[:end], significance)
            yield end, order.std_error, order.dof
        else:
            yield end, sums.std_error, end - 1
