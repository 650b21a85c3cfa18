"""Observations in any order, sorted into the runs of a two-level plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.charts import Floats
from processing.errors import InputError
from processing.experiments.design import Factor, require_factors, settings
from processing.messages import Message, Quantity, msg
from processing.repeated.sample import as_written, sort_readings
from processing.series import Series


@dataclass(frozen=True, eq=False)
class Observations:
    """`offsets` has a row for each run, in standard order, and a column for each replicate."""

    factors: tuple[Factor, ...]
    response: Series
    offsets: Floats

    @classmethod
    def of(cls, columns: Sequence[Series], response: Series) -> Self:
        """From a series of settings for each factor, row for row with the response."""
        require_factors([column.name for column in columns])
        if any(len(column) != len(response) for column in columns):
            raise InputError(msg("Every observation needs a setting of each factor."))
        sort_readings(response, response.offsets)
        factors = tuple(map(_factor, columns))
        runs = np.zeros(len(response), np.intp)
        for place, column in enumerate(columns):
            runs[column.offsets > column.offsets.min()] += 1 << place
        counts = np.bincount(runs, minlength=2 ** len(factors))
        if counts.min() != counts.max():
            raise InputError(
                msg(
                    "Every combination of levels needs the same number of observations. "
                    "For {rare} there are {few}, and for {common} there are {many}.",
                    rare=settings_text(factors, settings(factors, int(counts.argmin()))),
                    few=int(counts.min()),
                    common=settings_text(factors, settings(factors, int(counts.argmax()))),
                    many=int(counts.max()),
                )
            )
        offsets = response.offsets[np.argsort(runs, kind="stable")].reshape(len(counts), -1)
        return cls(factors, response, offsets)

    @property
    def runs(self) -> int:
        return len(self.offsets)

    @property
    def replicates(self) -> int:
        return self.offsets.size // self.runs

    @property
    def dof(self) -> int:
        return self.runs * (self.replicates - 1)

    @property
    def centres(self) -> Floats:
        """The runs' means, as offsets."""
        means: Floats = self.offsets.mean(axis=1)
        return means

    @property
    def variances(self) -> Floats:
        """On divisor n − 1; zeros where there are no replicates."""
        if not self.dof:
            return np.zeros(self.runs)
        variances: Floats = (self.offsets - self.offsets[:, :1]).var(axis=1, ddof=1)
        return variances


def _factor(column: Series) -> Factor:
    levels = [as_written(column, offset) for offset in np.unique(column.offsets)[:6]]
    if len(levels) != 2:
        raise InputError(
            msg(
                "A factor takes exactly two levels, but “{name}” has: {levels}. Correct the "
                "settings, or name the columns that are factors with {@factor}.",
                name=column.name,
                levels=[Quantity(level, digits=12) for level in levels[:5]]
                + ["…"] * (len(levels) > 5),
            )
        )
    return Factor(column.name, levels[0], levels[1], column.unit)


def settings_text(factors: Sequence[Factor], values: Sequence[float]) -> list[Message]:
    return [
        msg("{name} = {value}", name=factor.name, value=Quantity(value, factor.unit, digits=12))
        for factor, value in zip(factors, values, strict=True)
    ]
