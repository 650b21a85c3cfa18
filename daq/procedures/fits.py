"""The options that combined and joint measurements share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from daq.procedures.limits import LIMITS, Limit, with_limits
from daq.procedures.procedure import Procedure
from daq.tables import DataTable
from processing.errors import InputError
from processing.messages import Message, msg
from processing.models.inputs import split_name
from processing.numerals import parse_number
from processing.option_types import COLUMN, OptionType, once_each
from processing.options import included, option
from processing.repeated.options import ModelOptions
from processing.series import Series, row_numbers


def _start(text: str) -> tuple[str, float]:
    name, rest = split_name(text, "a=1")
    return name, parse_number(rest)


@dataclass(frozen=True)
class Weighting:
    weights: str | None = option(
        None, COLUMN, msg("Column of weights"), msg("The column that holds each row's weight.")
    )
    deviations: str | None = option(
        None,
        COLUMN,
        msg("Column of deviations s"),
        msg("The column of each row's standard deviation s; its weight is then 1/s²."),
    )

    def __post_init__(self) -> None:
        if self.weights and self.deviations:
            raise InputError(msg("Give either {@weights} or {@deviations}, not both."), "conflict")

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
class LeastSquares(Procedure):
    limits: tuple[Limit, ...] = LIMITS.row(())
    start: Mapping[str, float] = option(
        {},
        OptionType(_start, "NAME=X").repeated(once_each),
        msg("Start values"),
        msg("The start value of an unknown, in its own unit, for a model that is not linear."),
        example="a=1; b=2",
    )
    weighting: Weighting = included(Weighting)
    options: ModelOptions = included(ModelOptions)

    def applied(self, table: DataTable, series: Sequence[Series]) -> tuple[Series, ...]:
        return with_limits(table, series, self.limits)
