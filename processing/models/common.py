"""What indirect, combined and joint measurements share: options, paired rows, instruments."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, about, msg
from processing.series import Component, Series, row_numbers
from processing.steps import Step, Table

MOST_ROWS_SHOWN = 50


class LinearGroup(NamedTuple):
    """Limits that add linearly into one component, each with the name of its series."""

    name: Text
    limits: tuple[tuple[str, Component], ...]

    @property
    def confirmed(self) -> bool:
        return all(component.confirmed for _, component in self.limits)


def instruments_of(series: Sequence[Series]) -> list[LinearGroup]:
    """Components stay apart, but for those of an instrument that read several of the series."""
    reads = Counter(name for one in series for name in {c.instrument for c in one.components})
    shared: dict[str, list[tuple[str, Component]]] = {}
    apart = []
    for one in series:
        for component in one.components:
            if component.instrument and reads[component.instrument] > 1:
                shared.setdefault(component.instrument, []).append((one.name, component))
            else:
                apart.append(LinearGroup(about(one.name, component.name), ((one.name, component),)))
    return apart + [
        LinearGroup(about(list(dict(limits)), name), tuple(limits))
        for name, limits in shared.items()
    ]


def titled(name: str, steps: Iterable[Step]) -> list[Step]:
    """For a solution that works through several quantities in turn."""
    return [replace(step, title=about(name, step.title)) for step in steps]


def correlation_table(title: Message, names: Sequence[str], matrix: Floats) -> Table:
    rows: Iterable[tuple[Text, ...]] = (
        (name, *(Quantity(round(float(r), 5), digits=5) for r in row))
        for name, row in zip(names, matrix, strict=True)
    )
    return Table(title, ("", *names), tuple(rows))


def without_rows(series: Series, rows: Sequence[int] | NDArray[np.integer]) -> Series:
    if not len(rows):
        return series
    kept = ~np.isin(row_numbers(series), rows)
    return replace(
        series, offsets=series.offsets[kept], numbers=row_numbers(series)[kept], excluded={}
    )


def align(series: Sequence[Series]) -> tuple[list[Series], list[Message]]:
    """The rows that every series has and that the operator has not excluded from any."""
    if len({len(one) for one in series if one.numbers is None}) > 1:
        raise InputError(
            msg(
                "These must have one reading each in every row, but differ in length: {names}.",
                names=[one.name for one in series],
            )
        )
    excluded = {row: reason for one in series for row, reason in one.excluded.items()}
    by_reason: dict[Text, list[int]] = {}
    for row, reason in sorted(excluded.items()):
        by_reason.setdefault(reason, []).append(row)
    warnings = [
        msg(
            "Rows left out by the operator, {rows}: {reason}",
            rows=series[0].listed(rows),
            reason=reason,
        )
        for reason, rows in by_reason.items()
    ]
    rows = [row_numbers(one) for one in series]
    dropped = list(excluded)
    if not all(np.array_equal(own, rows[0]) for own in rows[1:]):
        incomplete = np.setdiff1d(np.concatenate(rows), reduce(np.intersect1d, rows))
        dropped += incomplete.tolist()
        warnings.append(
            msg(
                "Rows left out because one of the columns has no valid reading there: {rows}.",
                rows=series[0].listed(incomplete),
            )
        )
    return [without_rows(one, dropped) for one in series], warnings
