"""Which readings are one point, and what separate visits to one temperature show."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import msg
from processing.option_types import one_of
from processing.options import AUTOMATIC, Option
from processing.thermometry.budget import HYSTERESIS, Term
from processing.thermometry.points import CalibrationPoint, Comparison
from processing.thermometry.thermometer import Sensor

Rows: TypeAlias = NDArray[np.intp]
Repeats: TypeAlias = Literal["auto", "cycles", "visits"]

MAX_POINTS = 5000
TOO_MANY = msg("A calibration has from 1 to {most} points.", most=MAX_POINTS)
REPEATS = Option(
    one_of(
        {"auto": AUTOMATIC, "cycles": msg("Cycles, averaged"), "visits": msg("Separate visits")}
    ),
    msg("Returns to a temperature"),
    msg("Returns to a temperature are cycles, which are averaged, or visits, judged separately."),
)
_ICE_WITHIN = 1.0  # °C


def temperature_numbers(t: Floats, within: float) -> Rows:
    """The same number for values that lie `within` the lowest of their group."""
    if within < 0:
        raise InputError(msg("The width of a group of rows cannot be negative."))
    rising = np.sort(t)
    lowest: list[float] = []
    start = 0
    while start < len(t):
        if len(lowest) == MAX_POINTS:
            raise InputError(TOO_MANY)
        lowest.append(rising[start])
        start = int(np.searchsorted(rising, rising[start] + within + 1e-9, side="right"))
    return np.searchsorted(lowest, t, side="right") - 1


def rows_of_points(t: Floats, within: float, repeats: Repeats) -> tuple[list[Rows], bool]:
    """The rows of each point in the order taken, and whether any point joins several visits."""
    numbers = temperature_numbers(t, within)
    begins = np.diff(numbers, prepend=-1) != 0
    visited, points = numbers[begins], np.arange(begins.sum())
    if repeats == "cycles":
        points = visited
    elif repeats == "auto" and (period := _period(visited)):
        points %= period
        if len(visited) % period == 1 and abs(t[-1]) < _ICE_WITHIN:
            points[-1] = period  # a closing ice point is a check, not the start of a cycle
    groups = _grouped(points[np.cumsum(begins) - 1])
    return groups, len(groups) < len(visited)


def _period(visited: Rows) -> int:
    """The length of a sequence that is gone through at least twice; else 0."""
    returns = np.flatnonzero(visited[: min(len(visited) // 2, MAX_POINTS) + 1] == visited[0])
    return next((int(n) for n in returns[1:] if np.array_equal(visited[n:], visited[:-n])), 0)


def _grouped(numbers: Rows) -> list[Rows]:
    order = np.argsort(numbers, kind="stable")
    ends = np.flatnonzero(np.diff(numbers[order])) + 1
    if len(ends) >= MAX_POINTS:
        raise InputError(TOO_MANY)
    return sorted(np.split(order, ends), key=lambda rows: int(rows[0]))


@dataclass(frozen=True)
class Visits:
    """The points at one temperature, in the order taken."""

    points: tuple[CalibrationPoint, ...]

    @property
    def t(self) -> float:
        return fmean(point.t for point in self.points)

    @property
    def difference(self) -> float:
        """Between the two deviations furthest apart: the later minus the earlier."""
        deviations = np.array([point.deviation for point in self.points])
        earlier, later = sorted((deviations.argmin(), deviations.argmax()))
        return float(deviations[later] - deviations[earlier])

    def mean(self, sensor: Sensor) -> CalibrationPoint:
        """What a fit takes. It keeps the largest budget, but lies midway between the visits."""
        widest = max(self.points, key=lambda point: point.budget.u)
        if len(self.points) == 1:
            return widest
        nominal = float(sensor.curve.value(np.array([self.t]))[0])
        signal = nominal + fmean(point.signal_deviation for point in self.points)
        deviation = fmean(point.deviation for point in self.points)
        terms = (
            replace(term, size=term.size / 2) if term.source == "hysteresis" else term
            for term in widest.budget.terms
        )
        budget = replace(widest.budget, terms=tuple(terms))
        return replace(
            widest,
            budget=budget,
            t=self.t,
            signal=signal,
            nominal_signal=nominal,
            deviation=deviation,
        )


def by_temperature(points: Sequence[CalibrationPoint], within: float) -> list[Visits]:
    """By their set points, if they all have one."""
    set_points = [point.set_point for point in points]
    if None in set_points:
        numbers = temperature_numbers(np.array([point.t for point in points]), within)
    else:
        numbers = temperature_numbers(np.array(set_points), 0.0)
    return [Visits(tuple(points[row] for row in rows)) for rows in _grouped(numbers)]


def revisited(points: Sequence[CalibrationPoint], within: float) -> list[Visits]:
    found = (visits for visits in by_temperature(points, within) if len(visits.points) > 1)
    return sorted(found, key=lambda visits: visits.t)


def with_hysteresis(
    points: Sequence[CalibrationPoint], comparison: Comparison
) -> tuple[CalibrationPoint, ...]:
    """Each visit is stated by itself, so the whole difference is its limit.

    A temperature visited once takes its larger neighbour's.
    """
    if not (repeated := revisited(points, comparison.same_within)):
        return tuple(points)
    t, widths = np.array([(visits.t, abs(visits.difference)) for visits in repeated]).T
    centres = {id(point): visits.t for visits in repeated for point in visits.points}

    def widened(point: CalibrationPoint) -> CalibrationPoint:
        centre = centres.get(id(point), point.t)
        around = [np.searchsorted(t, centre, "right") - 1, np.searchsorted(t, centre)]
        if not (limit := round(float(widths.take(around, mode="clip").max()), 11)):
            return point
        term = Term("hysteresis", HYSTERESIS, "sensor", limit)
        budget = replace(point.budget, terms=(*point.budget.terms, term))
        passed = comparison.decide(point.deviation, budget, point.tolerance)
        return replace(point, budget=budget, passed=passed)

    return tuple(map(widened, points))
