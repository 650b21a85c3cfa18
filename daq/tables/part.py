"""A table seen through the user's choice of its rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from daq.tables.table import DataTable, Selection, Selector
from processing.errors import OptionError
from processing.messages import msg, once
from processing.part import RowSelection, only
from processing.series import Series, row_numbers


@dataclass(frozen=True)
class _PartOfTable(DataTable):
    part: RowSelection = field(default_factory=RowSelection)
    keeps_excluded: bool = True

    def each(self, selectors: Iterable[Selector] | None = None) -> Selection:
        whole, warnings = super().each(selectors)
        self.part.check([row_numbers(one) for one in whole])
        taken = [only(one, self.part.takes(row_numbers(one))) for one in whole]
        for one, before in zip(taken, whole, strict=True):
            warnings += tuple(self.part.told(one.name, len(one), len(before)))
        if not self.keeps_excluded:
            warnings += tuple(
                msg(
                    "Rows left out by the operator, {rows}: {reason}", rows=str(rows), reason=reason
                )
                for rows, reason in self.part.excluded
            )
        return Selection(tuple(map(self._marked, taken)), once(warnings))

    def texts(self, selector: Selector) -> dict[int, str]:
        texts = super().texts(selector)
        rows = np.array(list(texts), np.int64)
        return {row: texts[row] for row in rows[self.part.takes(rows)].tolist()}

    def _marked(self, series: Series) -> Series:
        numbers = row_numbers(series)
        reasons = self.part.reasons(numbers)
        if len(reasons) == len(series):
            problem = msg("No reading of {name} is left.", name=series.name)
            raise OptionError("exclude" if reasons else "rows", problem)
        if self.keeps_excluded:
            return replace(series, excluded={**series.excluded, **reasons})
        return only(series, ~np.isin(numbers, list(reasons)))


def part_of(table: DataTable, part: RowSelection, *, keeps_excluded: bool = True) -> DataTable:
    """Without `keeps_excluded`, excluded rows are dropped and not just marked."""
    return _PartOfTable(**vars(table), part=part, keeps_excluded=keeps_excluded) if part else table
