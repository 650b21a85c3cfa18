"""The charts of an indirect measurement."""

from collections.abc import Sequence

import numpy as np

from processing.charts import Bars, Chart, Points
from processing.messages import Quantity, msg
from processing.models.arguments import Correlation
from processing.models.propagation import PartialError
from processing.results import Result

_MOST_POINTS = 2000


def partials_chart(result: Result, partials: Sequence[PartialError]) -> Chart:
    sizes = np.array([partial.size for partial in partials])
    small = np.array([partial.negligible for partial in partials])
    places = np.arange(len(sizes), dtype=float)
    layers = [Bars(places[~small], sizes[~small], 0.7)]
    if small.any():
        layers.append(Bars(places[small], sizes[small], 0.7, msg("negligible"), "muted"))
    return Chart(
        "partial_errors",
        msg("Partial errors of {name}", name=result.name),
        msg("Argument"),
        "|c|·Δ",
        tuple(layers),
        y_unit=result.unit,
        categories=tuple(partial.name for partial in partials),
    )


def correlation_chart(pair: Correlation) -> Chart:
    first, second = pair.first, pair.second
    shown = slice(None, None, -(-len(first) // _MOST_POINTS))
    r = Quantity(round(pair.r, 3))
    return Chart(
        "correlation",
        msg("{second} against {first}, r = {r}", first=first.name, second=second.name, r=r),
        first.name,
        second.name,
        (Points(first.values[shown], second.values[shown]),),
        first.unit,
        second.unit,
    )
