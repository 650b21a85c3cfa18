"""What no real bench tells: the true values, the hidden errors, and how often an interval holds."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq.lessons.bench import Rig
from daq.lessons.variant import Experiment
from daq.lessons.worksheet import worksheet
from processing.charts import Bars, Chart, Floats, Layer, Line, Points
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg, msg_in
from processing.series import Series
from processing.steps import Table
from processing.units import convert
from processing.worksheets.sheet import YES_NO

REPEATS = 1000
_INTERVALS_SHOWN = 50


class Revealed(NamedTuple):
    """`shift` is the part of the result's error that the hidden systematic errors made."""

    name: str
    unit: str
    true: float
    found: float
    bound: float
    shift: float

    @property
    def holds(self) -> bool:
        return abs(self.found - self.true) <= self.bound


class HiddenError(NamedTuple):
    """Of a channel's largest reading; `limit` is the sum of its limits there."""

    name: str
    unit: str
    at: float
    error: float
    limit: float


class Truth(NamedTuple):
    results: tuple[Revealed, ...]
    hidden_errors: tuple[HiddenError, ...]

    def tables(self) -> tuple[Table, Table]:
        results: list[tuple[Text, ...]] = [
            (
                one.name,
                Quantity(one.true, one.unit, 3, one.bound),
                Quantity(one.found - one.true, one.unit, 2),
                Quantity(one.shift, one.unit, 2),
                Quantity(one.bound, one.unit, 2),
                YES_NO[not one.holds],
            )
            for one in self.results
        ]
        hidden: list[tuple[Text, ...]] = [
            (name, Quantity(at, unit), Quantity(error, unit, 2), Quantity(limit, unit, 2))
            for name, unit, at, error, limit in self.hidden_errors
        ]
        errors = (msg("Actual error"), msg("Of it, systematic"), "Δ", msg("Within Δ"))
        columns = (msg("Channel"), msg("At the value"), msg("Hidden error"), msg("Limit"))
        return (
            Table(
                msg("True values"), (msg("Quantity"), msg("True value"), *errors), tuple(results)
            ),
            Table(msg("Hidden errors of the instruments"), columns, tuple(hidden)),
        )


def reveal(experiment: Experiment) -> Truth:
    rig, exact = Rig(experiment.setup, experiment.seed), experiment.sheet.exact
    true, hidden = rig.true_values(), rig.hidden_errors()
    shifted = true | {name: true[name] + errors for name, errors in hidden.items()}
    results = [
        Revealed(
            one.name,
            one.value.unit,
            one.estimator(true),
            exact[one.value],
            exact[one.bound],
            one.estimator(shifted) - one.estimator(true),
        )
        for one in experiment.outcomes
    ]
    channels = []
    for name, errors in hidden.items():
        series, row = experiment.columns[name], int(np.abs(true[name]).argmax())
        at = float(true[name][row])
        limit = sum(part.limit(at) for part in series.components)
        channels.append(HiddenError(name, series.unit, at, float(errors[row]), limit))
    return Truth(tuple(results), tuple(channels))


@dataclass(frozen=True, eq=False)
class Coverage:
    """One quantity in every repeat: its actual error, and its bound without and with NSP."""

    name: str
    unit: str
    confidence: float
    errors: Floats
    random_bounds: Floats
    bounds: Floats

    @property
    def without_nsp(self) -> int:
        return int(np.count_nonzero(np.abs(self.errors) < self.random_bounds))

    @property
    def with_nsp(self) -> int:
        return int(np.count_nonzero(np.abs(self.errors) <= self.bounds))

    @property
    def summary(self) -> Message:
        return msg(
            "{name}: of {count} intervals, the true value lies in {whole} with NSP, "
            "and in {bare} without it.",
            name=self.name,
            count=len(self.errors),
            whole=self.with_nsp,
            bare=self.without_nsp,
        )

    def charts(self) -> tuple[Chart, Chart]:
        return self._shares(), self._intervals()

    def _shares(self) -> Chart:
        shares = 100 * np.array([self.without_nsp, self.with_nsp]) / len(self.errors)
        promised = Line(np.array([-0.5, 1.5]), np.full(2, 100 * self.confidence), "P", "limit")
        return Chart(
            "coverage",
            msg("{name}: intervals that hold the true value", name=self.name),
            msg("Bound"),
            msg("Share of the repeats"),
            (Bars(np.arange(2.0), shares, 0.6), promised),
            y_unit="%",
            categories=(msg("without NSP"), msg("with NSP")),
        )

    def _intervals(self) -> Chart:
        shown = slice(_INTERVALS_SHOWN)
        errors, epsilon = self.errors[shown], self.random_bounds[shown]
        places, misses = np.arange(1.0, len(errors) + 1), np.abs(errors) >= epsilon
        layers: tuple[Layer, ...] = (
            Points(places, errors, "± Δ", "muted", self.bounds[shown]),
            Points(places[~misses], errors[~misses], msg("± ε holds"), "data", epsilon[~misses]),
            Points(places[misses], errors[misses], msg("± ε misses"), "rejected", epsilon[misses]),
            Line(places[[0, -1]], np.zeros(2), role="limit"),
        )
        title = msg("{name}: the first repeats", name=self.name)
        return Chart(
            "intervals",
            title,
            msg_in("lesson", "Repeat"),
            msg("Actual error"),
            layers,
            "",
            self.unit,
        )


def repeat(experiment: Experiment, times: int = REPEATS) -> list[Coverage]:
    """The same true values each time, but fresh noise and other instruments of the same model."""
    if times < 1:
        raise InputError(msg("It must be at least {limit}.", limit=1))
    outcomes, found = experiment.outcomes, []
    for number in range(1, times + 1):
        sheet = worksheet(experiment.section, experiment.snapshot, _afresh(experiment, number))
        again = [sheet.outcomes[one.name] for one in outcomes]
        parts = [(one.value, one.random_bound, one.bound) for one in again]
        found.append([[sheet.exact[part] if part else 0.0 for part in row] for row in parts])
    return [
        Coverage(one.name, one.unit, experiment.sheet.confidence, values - one.true, epsilon, delta)
        for one, (values, epsilon, delta) in zip(
            reveal(experiment).results, np.transpose(found, (1, 2, 0)), strict=True
        )
    ]


def _afresh(experiment: Experiment, number: int) -> dict[str, Series]:
    setup, fresh = experiment.setup, dict(experiment.columns)
    rig = Rig(setup, experiment.seed + number, experiment.snapshot.points)
    for name, readings in rig.read().items():
        values = convert(np.array(readings), setup.channels[name].reading_unit, fresh[name].unit)
        fresh[name] = replace(fresh[name], offsets=values - fresh[name].origin)
    return fresh
