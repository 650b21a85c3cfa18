"""The errors of an indirect result, allowing for dependent readings and for coarse steps."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from processing import bounds
from processing.charts import Floats
from processing.messages import Quantity, about, msg
from processing.models.arguments import Batch, ErrorSource
from processing.models.propagation import Part, Propagation
from processing.models.statement import linear_statement
from processing.repeated.autocorrelation import FEWEST_IN_ORDER, Order, examine_order, slow_waves
from processing.repeated.coarse import rounding_error
from processing.repeated.dependence import SLOW_WAVES, dependence_warnings
from processing.steps import Equation, Step

# A second chance to fail the tests of order must seldom come to independent readings.
_STRICTER = 10
# Of the result's S, and of the power that the arguments' slow waves have apart.
_TELLING_SHARE, _CANCELLED = 0.5, 0.25


class Allowance(NamedTuple):
    """`printed` is the handbook's propagation. `orders` are of the batches found dependent."""

    printed: Propagation
    propagation: Propagation
    orders: dict[Batch, Order]


def allowance(printed: Propagation) -> Allowance:
    """Each formula is judged by its own rows: a wander that cancels in U/I does not widen R."""
    options, sources, orders = printed.options, [], {}
    if options.handbook:
        return Allowance(printed, printed, {})
    for part in printed.parts:
        source = part.source
        if source.batch and (order := _order(printed, part, source.batch)):
            orders[source.batch] = order
            source = _widened(printed, part, source.batch, order)
        sources.append(source)
    sources += _rounding(printed)
    if not orders and len(sources) == len(printed.sources):
        return Allowance(printed, printed, {})
    options = replace(options, normal_quantile=options.normal_quantile and not orders)
    return Allowance(printed, replace(printed, sources=sources, options=options), orders)


def _places(printed: Propagation, batch: Batch) -> list[int]:
    return [list(printed.centre).index(one.name) for one in batch.series]


def _order(printed: Propagation, part: Part, batch: Batch) -> Order | None:
    """That of the rows' results; of the arguments too, where the tangent tells too little."""
    if batch.n < FEWEST_IN_ORDER or batch.may_be_sorted:
        return None
    series: list[Floats] = []
    if part.u and printed.rows is not None:
        series.append((printed.rows - printed.value) / part.u)
    elif part.u:
        series.append(printed.gradient[_places(printed, batch)] / part.u @ batch.deviations)
    if not printed.is_linear:
        used = (one.name in printed.uncertain for one in batch.series)
        series += [row for row, read in zip(batch.deviations, used, strict=True) if read]
    q = printed.options.significance or 0.01
    orders = (examine_order(one, q) for one in series if np.ptp(one))
    dependent = [one for one in orders if one.dependent] or _masked(printed, part, batch, q)
    return min(dependent, key=lambda one: one.dof, default=None)


def _masked(printed: Propagation, part: Part, batch: Batch, q: float) -> Iterator[Order]:
    """One argument's wander may hide in another's noise. It counts if large, and not cancelled."""
    if not part.u or len(batch.series) < 2 or printed.rows is not None:
        return
    rows = printed.gradient[_places(printed, batch), None] / part.u * batch.deviations
    for row in filter(np.ptp, rows):
        order = examine_order(row, q / _STRICTER)
        if order.dependent and order.std_error > _TELLING_SHARE:
            waves = np.array([slow_waves(one)[: order.dof] for one in rows])
            if np.square(waves.sum(axis=0)).sum() > _CANCELLED * np.square(waves).sum():
                yield order


def _widened(printed: Propagation, part: Part, batch: Batch, order: Order) -> ErrorSource:
    """The covariance of the means comes from the slowest waves of all the series together.

    Its root keeps the axes of the handbook's, so that results can still be correlated.
    """
    waves = np.array([slow_waves(row)[: order.dof] for row in batch.deviations])
    sizes = np.linalg.norm(batch.root, axis=1, keepdims=True)
    sizes[sizes == 0] = 1
    along = np.linalg.pinv(batch.root / sizes, 1e-10) @ (waves / sizes)
    axes, stretch, _ = np.linalg.svd(along / math.sqrt(order.dof * batch.n), full_matrices=False)
    effects = part.source.effects @ (axes * stretch) @ axes.T
    if printed.rows is not None:
        return replace(part.source, effects=effects, dof=order.dof, widening=order.widening)
    wider = np.linalg.norm(printed.gradient @ effects) >= part.u
    return replace(part.source, effects=effects if wider else part.source.effects, dof=order.dof)


def _rounding(printed: Propagation) -> Iterator[ErrorSource]:
    for batch in (source.batch for source in printed.sources if source.batch):
        for one, place, row in zip(batch.series, _places(printed, batch), batch.root, strict=True):
            std = float(np.linalg.norm(row)) * math.sqrt(batch.n)
            for error in rounding_error(one, batch.means[one.name], std):
                effects = np.zeros((len(printed.centre), 1))
                effects[place] = error.constant / math.sqrt(3)
                name = about(one.name, error.name)
                yield ErrorSource(name, "systematic", effects, "uniform", linear=True)


def with_allowance(stated: bounds.Stated, found: Allowance) -> bounds.Stated:
    """With the handbook's figure, and the working and warnings of what was allowed for."""
    if found.propagation is found.printed:
        return stated
    stated = bounds.beside_handbook(stated, linear_statement(found.printed))
    for batch, order in found.orders.items():
        names = [one.name for one in batch.series]
        title = about(names, msg("Drift and dependence"))
        line = Equation("m", value=Quantity(order.dof))
        step = Step("slow_waves", title, (line,), remarks=(SLOW_WAVES,))
        # A single series, or the rows of a reduction, have been told of when they were screened.
        told = len(names) == 1 or found.printed.rows is not None
        warnings = () if told else dependence_warnings(stated.result.name, batch.n, order)
        stated = stated._replace(
            steps=(step, *stated.steps), warnings=(*warnings, *stated.warnings)
        )
    growing = any(order.growing for order in found.orders.values())
    return bounds.with_wander(stated, growing=growing) if found.orders else stated
