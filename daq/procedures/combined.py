"""A combined measurement from a table whose rows hold an equation and its value."""

from dataclasses import dataclass, replace

from daq.procedures.fits import LeastSquares, Weighting
from daq.procedures.limits import LIMITS_OF_ONE, Limit
from daq.results.provenance import Processed
from daq.tables import Column, ColumnKind, DataTable
from processing.errors import InputError
from processing.messages import msg, once
from processing.models.combined import combined
from processing.option_types import COLUMN
from processing.options import AUTOMATIC, ESSENTIAL, option
from processing.series import listed, row_numbers

_WEIGHT_HEADINGS = ("weight", "weights", "вес", "веса")
_EQUATION_HEADINGS = ("equation", "уравнение")


@dataclass(frozen=True, kw_only=True)
class Combined(LeastSquares):
    title = msg("Combined measurement")
    purpose = msg("Each row has an equation, such as R1 + R2, and its measured value.")

    equations: str | None = option(
        None,
        COLUMN,
        msg("Equations"),
        msg("The column of equations, by name or position."),
        group=ESSENTIAL,
        unset=AUTOMATIC,
    )
    column: str | None = option(
        None,
        COLUMN,
        msg("Readings"),
        msg("The column of readings, by name or position."),
        group=ESSENTIAL,
        unset=AUTOMATIC,
    )
    limits: tuple[Limit, ...] = LIMITS_OF_ONE.row(())

    def run(self, table: DataTable) -> Processed:
        """A column headed “weight” gives the weights without being asked for."""
        weighting = self.weighting
        if not weighting.column:
            named = (c.name for c in table.columns if c.name.casefold() in _WEIGHT_HEADINGS)
            weighting = Weighting(next(named, None) if len(table.data_columns) > 1 else None)
        equations = _equation_column(table, self.equations)
        taken = [equations, *([table.column(weighting.column)] if weighting.column else [])]
        spare = [column for column in table.data_columns if column not in taken]
        values, left_out = table.series(self.column or (spare[0] if len(spare) == 1 else None))
        weights, weights_left_out = weighting.read(table)
        (values,) = self.applied(table, [values])
        texts, rows = table.texts(equations), row_numbers(values).tolist()
        warnings = [*left_out, *weights_left_out]
        if unmeasured := sorted({row for row, text in texts.items() if text.strip()} - set(rows)):
            warnings.append(
                msg(
                    "Rows left out because their equation has no value: {rows}.",
                    rows=listed(unmeasured),
                )
            )
        analysis = combined(
            [texts.get(row, "") for row in rows],
            values,
            self.options,
            weights=weights,
            start=self.start,
        )
        if weighting.column:
            note = msg("The rows are weighted by the column {name}.", name=weighting.column)
            analysis = replace(analysis, notes=(note, *analysis.notes))
        provenance = replace(table.provenance, series=(values,))
        return Processed(analysis.with_warnings(*once(warnings)), provenance)


def _equation_column(table: DataTable, selector: str | None) -> Column:
    if selector:
        return table.column(selector)
    found = [column for column in table.columns if column.name.casefold() in _EQUATION_HEADINGS]
    found = found or [column for column in table.columns if column.kind is ColumnKind.TEXT]
    if len(found) != 1:
        raise InputError(
            msg(
                "{source}: one column must hold the equations, such as R1 + R2, and another their "
                "values. If several hold text, choose one with {@equations}.",
                source=table.name,
            )
        )
    return found[0]
