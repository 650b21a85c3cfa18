"""How a result settles as readings come: its history, and its next value from running sums."""

import math
from dataclasses import replace

import numpy as np

from processing.bounds import Method, effective_dof, expand, total_bound
from processing.charts import Chart, Line
from processing.messages import msg
from processing.repeated.running import RunningSums
from processing.results import Result
from processing.series import Series

_POINTS = 60
_FIRST = 3


def limits_of(result: Result) -> list[float]:
    return [line.limit for line in result.budget if line.limit]


def topped_up(result: Result, later: RunningSums, method: Method) -> Result:
    """A direct result with the readings that came after it, not yet screened for outliers."""
    if not later.count or not (result.n and result.confidence):
        return result
    n, shift = result.n + later.count, later.mean - result.value
    squares = (result.n - 1) * (result.std or 0) ** 2 + (later.count - 1) * later.std**2
    std = math.sqrt((squares + shift**2 * result.n * later.count / n) / (n - 1))
    bound = total_bound(std / math.sqrt(n), n - 1, limits_of(result), result.confidence, method)
    parts = [(std / math.sqrt(n), n - 1.0), *((x.u, x.dof) for x in result.budget if x.limit)]
    u = math.hypot(*(u for u, _ in parts))
    return replace(
        result,
        gum=expand(u, effective_dof(parts), result.confidence),
        value=result.value + shift * later.count / n,
        bound=bound.total,
        n=n,
        std=std,
        std_error=std / math.sqrt(n),
        dof=n - 1,
        random_bound=bound.random,
    )


def settling_chart(series: Series, result: Result, method: Method) -> Chart | None:
    """ε, Θ and Δ against n, over the readings that the result kept."""
    if len(series) <= _FIRST or not result.confidence:
        return None
    rejected = [reading.number for reading in result.rejected or ()]
    if series.numbers is None:
        dropped = np.array(rejected, np.intp) - 1
    else:
        dropped = np.searchsorted(series.numbers, np.array(rejected, series.numbers.dtype))
    ends = np.unique(np.geomspace(_FIRST, len(series), _POINTS).round().astype(int))
    sums, rows = RunningSums(), []
    for start, end in zip((0, *ends), ends, strict=False):
        here = dropped[(dropped >= start) & (dropped < end)] - start
        sums.extend(np.delete(series.offsets[start:end], here))
        if sums.count >= _FIRST:
            limits = limits_of(result)
            bound = total_bound(sums.std_error, sums.count - 1, limits, result.confidence, method)
            rows.append((sums.count, bound.total, bound.random, bound.systematic.bound))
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
