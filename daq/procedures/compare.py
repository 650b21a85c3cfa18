"""Several series of one quantity from a table."""

from dataclasses import dataclass, replace

import numpy as np

from daq.procedures.limits import LIMITS, Limit, in_stated_unit, with_limits
from daq.procedures.procedure import ALL_IF_NONE, COLUMNS, UNIT, Procedure
from daq.results.provenance import Processed
from daq.tables import ColumnKind, DataTable, Selection
from processing import units
from processing.errors import InputError
from processing.experiments.compare import CompareOptions, compare, compare_groups
from processing.experiments.groups import Group
from processing.messages import msg
from processing.models.common import align
from processing.option_types import COLUMN, SWITCH
from processing.options import ESSENTIAL, included, option
from processing.repeated.sample import as_written
from processing.series import Series


@dataclass(frozen=True, kw_only=True)
class Compare(Procedure):
    title = msg("Comparison of series")
    purpose = msg("Series of one quantity, a column each. They are joined if they agree.")

    columns: tuple[str, ...] = option(
        (),
        COLUMNS,
        msg("Columns"),
        msg("A column to use; by default all that hold numbers. May be repeated."),
        key="column",
        group=ESSENTIAL,
        note=ALL_IF_NONE,
    )
    by: str | None = option(
        None,
        COLUMN,
        msg("Column that names each row's series"),
        msg("The column that says which series a row belongs to."),
        wide=True,
    )
    summary: bool = option(
        False,
        SWITCH,
        msg("Each row is a mean, S and n"),
        msg("Each row is a series: its mean, S and n."),
    )
    limits: tuple[Limit, ...] = LIMITS.row(
        (),
        help=msg("A limit of error of one series, or of an instrument that read them all."),
        example=msg("A=0.02; B=0.05"),
    )
    options: CompareOptions = included(CompareOptions)
    unit: str | None = UNIT.row()

    def run(self, table: DataTable) -> Processed:
        if self.summary:
            return _from_summary(table, self)
        options = self.options
        if self.by is None:
            series, left_out = table.each(self.columns or None)
        else:
            (readings,), left_out = _all_but_labels(table, self, 1)
            series, options = _split(table, readings, self.by), replace(options, name=readings.name)
        _require_distinct([one.name for one in series])
        unit = self.unit or next((one.unit for one in series if one.unit), "")
        unnamed = [one.name for one in series if not one.unit and not self.unit]
        if unit and unnamed:
            raise InputError(
                msg(
                    "Some series have a unit and these do not: {names}. Add it to their headings, "
                    "give it with {@unit}, or choose the series with {@column}.",
                    names=unnamed,
                )
            )
        series = with_limits(table, series, self.limits, common=True)
        series = tuple(in_stated_unit(one, unit) for one in series)
        analysis = compare(series, options).with_warnings(*left_out)
        return Processed(analysis, replace(table.provenance, series=series))


def _require_distinct(names: list[str]) -> None:
    if twice := [name for index, name in enumerate(names) if name in names[:index]]:
        raise InputError(msg("Two series are called “{name}”. Rename one.", name=twice[0]))


def _all_but_labels(table: DataTable, choices: Compare, count: int) -> Selection:
    labels = None if choices.by is None else table.column(choices.by)
    columns = choices.columns or [column for column in table.data_columns if column is not labels]
    if len(columns) == count:
        return table.paired(columns)
    if count == 1:
        raise InputError(msg("Name the one column that holds the readings with {@column}."))
    raise InputError(
        msg(
            "A summary has three columns: the mean, S and n. "
            "Name them in this order with {@column}."
        )
    )


def _labels(table: DataTable, series: Series, column: str) -> list[str]:
    texts = table.texts(column)
    labels = [texts.get(series.number(index), "").strip() for index in range(len(series))]
    if "" in labels:
        raise InputError(
            msg(
                "{source}: row {row} does not say which series it belongs to.",
                source=table.name,
                row=series.number(labels.index("")),
            )
        )
    return labels


def _split(table: DataTable, readings: Series, by: str) -> tuple[Series, ...]:
    rows: dict[str, list[int]] = {}
    for index, label in enumerate(_labels(table, readings, by)):
        rows.setdefault(label, []).append(index)
    return tuple(
        replace(
            readings,
            name=label,
            offsets=readings.offsets[indices],
            numbers=np.array([readings.number(index) for index in indices]),
            excluded={
                row: readings.excluded[row]
                for row in map(readings.number, indices)
                if row in readings.excluded
            },
        )
        for label, indices in rows.items()
    )


def _from_summary(table: DataTable, choices: Compare) -> Processed:
    columns, left_out = _all_but_labels(table, choices, 3)
    (means, stds, sizes), excluded = align(columns)
    left_out = (*left_out, *excluded)
    counts = np.rint(sizes.values)
    if np.abs(sizes.values - counts).max() > 1e-9 or counts.max() > 1e12:
        raise InputError(msg("“{name}” must hold the numbers of readings.", name=sizes.name))
    unit = choices.unit or means.unit
    stds = replace(stds, unit=stds.unit or means.unit or unit)
    scale = units.convert(1.0, stds.unit, unit, difference=True)
    means = in_stated_unit(means, unit)
    named = (column.name for column in table.columns if column.kind is ColumnKind.TEXT)
    by = choices.by or next(named, None)
    names = _labels(table, means, by) if by else [str(row + 1) for row in range(len(means))]
    _require_distinct(names)
    rows = with_limits(table, [replace(means, name=n) for n in names], choices.limits, common=True)
    groups = [
        Group(row.name, int(n), scale * as_written(stds, std), means.origin, mean, row.components)
        for row, n, std, mean in zip(
            rows, counts, stds.offsets, means.offsets.tolist(), strict=True
        )
    ]
    analysis = compare_groups(groups, unit, choices.options).with_warnings(*left_out)
    return Processed(analysis, table.provenance)
