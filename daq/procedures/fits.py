"""The choices that combined and joint measurements share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from daq.procedures.limits import Limit, with_limits
from daq.tables import DataTable
from processing.errors import InputError
from processing.messages import Message, msg
from processing.models.common import ModelOptions, with_exclusions
from processing.series import Series, row_numbers


@dataclass(frozen=True)
class Weighting:
    """A column of weights w, or one of standard deviations s, which give w = 1/s²."""

    weights: str | None = None
    deviations: str | None = None

    def __post_init__(self) -> None:
        if self.weights and self.deviations:
            raise InputError(msg("Give either --weights or --deviations, not both."))

    @property
    def column(self) -> str | None:
        return self.weights or self.deviations

    def read(self, table: DataTable) -> tuple[Series | None, tuple[Message, ...]]:
        if not self.column:
            return None, ()
        series, left_out = table.series(self.column)
        if (unusable := ~((series.values > 1e-40) & (series.values < 1e40))).any():
            raise InputError(
                msg(
                    "{name} must be greater than zero, and is not in these rows: {rows}.",
                    name=series.name,
                    rows=series.listed(row_numbers(series)[unusable]),
                )
            )
        if self.deviations:
            series = replace(series, origin=0.0, offsets=series.values**-2.0)
        return series, left_out


@dataclass(frozen=True, kw_only=True)
class FitChoices:
    """`excluded` maps a row to the reason for leaving it out."""

    limits: tuple[Limit, ...] = ()
    weighting: Weighting = field(default_factory=Weighting)
    start: Mapping[str, float] = field(default_factory=dict)
    excluded: Mapping[int, str] = field(default_factory=dict)
    options: ModelOptions = field(default_factory=ModelOptions)

    def applied(self, table: DataTable, series: Sequence[Series]) -> tuple[Series, ...]:
        """The series with their limits and exclusions."""
        return with_exclusions(with_limits(table, series, self.limits), self.excluded)
