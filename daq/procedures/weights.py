"""The weights of a fit's rows, from a column of its table."""

from dataclasses import dataclass, replace

from daq.tables import DataTable
from processing.errors import InputError
from processing.messages import Message, msg
from processing.models.common import row_numbers, some_rows
from processing.series import Series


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
                    rows=some_rows(row_numbers(series)[unusable]),
                )
            )
        if self.deviations:
            series = replace(series, origin=0.0, offsets=series.values**-2.0)
        return series, left_out
