"""The compared series side by side: their tables, their JSON and their chart."""

from collections.abc import Sequence

import numpy as np

from processing.charts import Band, Chart, Layer, Points, keep_extremes
from processing.experiments.groups import Anova, Group
from processing.messages import Quantity, Text, msg
from processing.results import Result
from processing.steps import Step, Table


def series_table(groups: Sequence[Group], own: Sequence[Result], unit: str) -> Table:
    printed = any(result.handbook_bound for result in own)
    rows = tuple(
        (
            group.name,
            group.n,
            group.shown(unit),
            *(
                Quantity(figure, unit, digits=3) if figure else None
                for figure in (
                    group.std,
                    group.std_error,
                    result.systematic_bound,
                    result.bound,
                    *[result.handbook_bound or result.bound] * printed,
                )
            ),
        )
        for group, result in zip(groups, own, strict=True)
    )
    header: tuple[Text, ...] = (
        msg("Series"),
        "n",
        "x̄",
        "S",
        "Sx̄",
        "Θ",
        "Δ",
        *[msg("Handbook's Δ")] * printed,
    )
    return Table(msg("Each series alone"), header, rows)


def series_step(groups: Sequence[Group]) -> Step:
    rows = tuple(
        (
            g.name,
            g.n,
            g.mean_dof,
            g.shown(),
            Quantity(g.std),
            Quantity(g.variance),
            Quantity(g.std_error),
        )
        for g in groups
    )
    header = (msg("Series"), "nⱼ", "νⱼ", "x̄ⱼ", "Sⱼ", "Sⱼ²", "Sx̄ⱼ")
    table = Table(msg("The L = {count} series", count=len(groups)), header, rows)
    return Step("estimates", msg("Estimates"), tables=(table,))


def series_details(result: Result) -> dict[str, object]:
    keys = ("name", "n", "value", "std", "std_error", "systematic_bound", "bound")
    printed = ("handbook_bound",) if result.handbook_bound else ()
    return {key: getattr(result, key) for key in (*keys, *printed)}


def anova_details(anova: Anova) -> dict[str, object]:
    keys = ("between_squares", "between_dof", "within_squares", "within_dof")
    return {key: getattr(anova, key) for key in keys}


def charts(
    groups: Sequence[Group], own: Sequence[Result], whole: Result | None, name: str
) -> tuple[Chart, ...]:
    """The means with their bounds, over the readings and the common result."""
    layers: list[Layer] = []
    if whole and whole.bound:
        ends, level = np.array([-0.5, len(groups) - 0.5]), np.full(2, whole.value)
        layers.append(Band(ends, level - whole.bound, level + whole.bound, msg("Common result")))
    readings = [
        group.origin + group.offsets[keep_extremes(group.offsets, 2000 // len(groups))]
        for group in groups
        if group.offsets is not None
    ]
    places = np.arange(len(groups), dtype=np.float64)
    if len(readings) == len(groups):
        beside = np.repeat(places - 0.12, [len(one) for one in readings])
        layers.append(Points(beside, np.concatenate(readings), msg("Readings"), "muted"))
    values, bounds = np.array([(result.value, result.bound) for result in own]).T
    layers.append(Points(places, values, msg("Mean ± Δ"), error=bounds))
    names = tuple(group.name for group in groups)
    title = msg("Means of the series")
    return (Chart("means", title, msg("Series"), name, tuple(layers), "", own[0].unit, names),)
