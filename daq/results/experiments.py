"""Joint, combined and factorial results, from the means at the finished points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from daq.plan.experiments import CombinedSection, FactorialSection, JointSection, Point
from daq.plan.processing import RunSettings
from daq.results.measurands import Measurand, measurands
from daq.results.quantities import nothing_yet, quantities
from daq.storage.recording import Snapshot
from processing.errors import InputError
from processing.experiments.factorial import FactorialOptions, factorial
from processing.messages import Message, Quantity, Text, about, msg, once
from processing.models.combined import combined
from processing.models.joint import joint
from processing.repeated.options import ModelOptions
from processing.results import Analysis, Result
from processing.series import Component, Series, listed
from processing.steps import Step, Table
from processing.units import canonical_unit

_TITLES = {
    JointSection: ("joint", msg("Joint measurement")),
    CombinedSection: ("combined", msg("Combined measurement")),
    FactorialSection: ("factorial", msg("Factorial experiment")),
}


class _PointMeans(NamedTuple):
    number: int
    point: Point
    means: Mapping[str, Result]
    found: Mapping[str, Measurand]
    warnings: tuple[Message, ...]


def experiment_result(
    section: JointSection | CombinedSection | FactorialSection,
    snapshot: Snapshot,
    whole: Mapping[str, Measurand],
    settings: RunSettings,
) -> Analysis:
    """Until there are points enough, the result has only a warning that says so."""
    rows = [
        _row(number, take, snapshot, settings) for number, take in snapshot.finished_points.items()
    ]
    warnings = [warning for measurand in whole.values() for warning in measurand.warnings]
    warnings += [*(warning for row in rows for warning in row.warnings), *_retaken(snapshot)]
    warnings += [warning for name in whole for warning in _wandering(name, rows)]
    try:
        if snapshot.points and not rows:
            raise InputError(msg("No point is finished yet."))
        analysis = _with_wander(section, rows, whole, settings)
    except InputError as error:
        analysis = nothing_yet(*_TITLES[type(section)], error.message)
    if rows:
        step = Step("points", msg("Means at each point"), tables=(_means_table(rows),))
        analysis = replace(analysis, steps=(step, *analysis.steps))
    if not analysis.results:
        analysis = replace(analysis, tables=tuple(t for s in analysis.steps for t in s.tables))
    return analysis.with_warnings(*once(warnings))


def _row(number: int, take: int, snapshot: Snapshot, settings: RunSettings) -> _PointMeans:
    found = measurands(snapshot, take)
    analysis = quantities(snapshot.setup.plan, found, replace(settings, monte_carlo=None))
    point = msg("Point {number}", number=number)
    warnings = [
        msg(
            "{point}: reading {number} of {name} is left out. {reason}",
            point=point,
            number=reading.number,
            name=result.name,
            reason=reading.reason,
        )
        for result in analysis.results
        for reading in result.rejected or ()
        if result.name in found
    ]
    warnings += [about(point, w) for m in found.values() if m.series is None for w in m.warnings]
    means = {result.name: result for result in analysis.results}
    return _PointMeans(number, snapshot.points[number - 1], means, found, tuple(warnings))


def _retaken(snapshot: Snapshot) -> Iterator[Message]:
    begun = [event.subject for event in snapshot.events if event.kind == "point"]
    if again := [int(number) for number in dict.fromkeys(begun) if begun.count(number) > 1]:
        yield msg(
            "These points were interrupted and taken again: {points}. Their first readings stay "
            "in the record, but not in the result.",
            points=again,
        )


def _wandering(name: str, rows: Sequence[_PointMeans]) -> Iterator[Message]:
    means = {row.number: row.means[name] for row in rows if name in row.means}
    if points := [number for number, mean in means.items() if "effective_n" in mean.details]:
        yield msg(
            "{name}: the readings are correlated, wander or drift at these points: {points}. "
            "No fit can tell a drift that keeps step with the points from the effect measured.",
            name=name,
            points=listed(points),
        )


def _with_wander(
    section: JointSection | CombinedSection | FactorialSection,
    rows: Sequence[_PointMeans],
    whole: Mapping[str, Measurand],
    settings: RunSettings,
) -> Analysis:
    """A fit finds the points' wander in its residuals. One that has none takes it as a limit."""
    analysis = _solve(section, rows, whole, settings)
    wanders = any("dependent" in mean.details for row in rows for mean in row.means.values())
    if not wanders or any(result.dof for result in analysis.results):
        return analysis
    wider = _solve(section, rows, whole, settings, wander=True)
    pairs = zip(wider.results, analysis.results, strict=True)
    return replace(wider, results=tuple(one.beside(plain.bound) for one, plain in pairs))


def _solve(
    section: JointSection | CombinedSection | FactorialSection,
    rows: Sequence[_PointMeans],
    whole: Mapping[str, Measurand],
    settings: RunSettings,
    *,
    wander: bool = False,
) -> Analysis:
    options = settings.carried_to(ModelOptions)
    if isinstance(section, CombinedSection):
        [name] = whole
        connections = [row.point.connection for row in rows if name in row.means]
        return combined(connections, _means(name, rows, wander), options)
    if isinstance(section, FactorialSection):
        rows = [row for row in rows if section.response in row.means]
        factors = [_settings(name, levels.unit, rows) for name, levels in section.factors.items()]
        return factorial(
            factors, _means(section.response, rows, wander), settings.carried_to(FactorialOptions)
        )
    if section.vary:
        columns = [_means(name, rows, wander) for name in whole]
        if section.vary not in whole:
            limit = Component(msg("Error of the setting"), section.limit)
            columns.append(
                replace(_settings(section.vary, section.unit, rows), components=(limit,))
            )
    else:
        columns = [_swept(name, measurand) for name, measurand in whole.items()]
    return joint(
        section.formula, columns, options, constants=section.constants, start=section.start
    )


def _swept(name: str, measurand: Measurand) -> Series:
    if (series := measurand.corrected()) is None:
        raise InputError(msg("{name} has no valid reading.", name=name))
    return series


def _settings(name: str, unit: str, rows: Sequence[_PointMeans]) -> Series:
    series = Series.of(
        [row.point.settings[name] for row in rows], name, canonical_unit(unit) or unit
    )
    return replace(series, numbers=np.array([row.number for row in rows]))


def _means(name: str, rows: Sequence[_PointMeans], wander: bool) -> Series:
    rows = [row for row in rows if name in row.means]
    if not rows:
        raise InputError(msg("{name} has no valid reading.", name=name))
    results = [row.means[name] for row in rows]
    at_each = [_components(name, row) for row in rows]
    values = [result.value for result in results]
    components = _envelope(at_each, values)
    if wander and (slow := [r.random_bound or 0 for r in results if "dependent" in r.details]):
        components.append(Component(msg("Wander at the points"), max(slow)))
    series = Series.of(values, name, results[0].unit, components)
    numbers = np.array([row.number for row in rows])
    return replace(series, resolution=None, numbers=numbers, timed=True)


def _components(name: str, row: _PointMeans) -> tuple[Component, ...]:
    if name in row.found and (series := row.found[name].corrected()) is not None:
        return series.components
    lines = row.means[name].budget
    return tuple(Component(x.name, x.limit, confirmed=x.confirmed) for x in lines if x.limit)


def _envelope(at_each: Sequence[tuple[Component, ...]], values: Sequence[float]) -> list[Component]:
    """Limits that hold at every point, though the range or the sensor's slope has changed."""
    covering = []
    for place in range(max(map(len, at_each))):
        pairs = [(own[place], x) for own, x in zip(at_each, values, strict=True) if own[place:]]
        widest = max(pairs, key=lambda pair: pair[0].limit(pair[1]))[0]
        shortfall = max(part.limit(x) - widest.limit(x) for part, x in pairs)
        confirmed = all(part.confirmed for part, _ in pairs)
        covering.append(replace(widest, constant=widest.constant + shortfall, confirmed=confirmed))
    return covering


def _means_table(rows: Sequence[_PointMeans]) -> Table:
    names = list(dict.fromkeys(name for row in rows for name in row.means))

    def cells(result: Result | None) -> tuple[Text, Text]:
        if result is None:
            return None, None
        random = Quantity(result.random_bound, result.unit, 2) if result.random_bound else None
        return Quantity(result.value, result.unit, 6, result.std_error), random

    body = tuple(
        (row.number, row.point.label, *(x for name in names for x in cells(row.means.get(name))))
        for row in rows
    )
    header = (heading for name in names for heading in (name, f"ε({name})"))
    return Table(msg("Means at each point"), (msg("No."), msg("Point"), *header), body)
