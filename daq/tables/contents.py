"""What the columns of a file hold: cells of a grid, which become numbers on demand."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from daq.tables.cells import unguarded
from daq.tables.decimal_marks import Notation
from daq.tables.grid import Cells, Grid
from daq.tables.headings import lone_unit
from daq.tables.notes import RowNumbers, excerpt
from daq.tables.numbers import read_numbers
from daq.tables.table import Selected
from processing.errors import InputError
from processing.messages import Message, msg
from processing.series import listed


@dataclass(frozen=True, eq=False)
class GridColumn:
    """`units_at` is the position of a column that states the unit of each reading.

    A column that `may_end_early` stands beside other series, which can be longer.
    `numbers` stand in for the file's rows in pairing readings.
    """

    body: Grid
    position: int
    notation: Notation
    units_at: int | None = None
    may_end_early: bool = False
    numbers: RowNumbers | None = None
    excluded: Mapping[int, str] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()

    def readings(self, name: str, unit: str) -> Selected:
        cells = self.body.column(self.position)
        read = read_numbers(name, unit, cells, self.body.numbers, self.notation)
        kept = read.kept
        if self.units_at is not None:
            _require_unit(name, unit, self.body[kept], self.units_at)
        empty = read.empty
        if self.may_end_early and len(kept):
            empty = empty[empty < kept[-1]]
        warnings = [*self.warnings, *read.warnings]
        if gaps := [row.number for row in self.body.filled_rows(empty.tolist())]:
            warnings.append(
                msg("{name}: empty cells were skipped. Rows: {rows}.", name=name, rows=listed(gaps))
            )
        series = replace(
            read.series,
            numbers=self._numbers[kept],
            excluded=self.excluded,
            by_sweep=self.numbers is not None,
        )
        return Selected(series, tuple(warnings))

    def texts(self, most: int | None = None) -> dict[int, str]:
        return {
            int(self._numbers[row.place]): unguarded(row.cell(self.position))
            for row in self.body[:most].filled_rows()
        }

    @property
    def _numbers(self) -> RowNumbers:
        return self.body.numbers if self.numbers is None else self.numbers


def _require_unit(name: str, unit: str, body: Grid, position: int) -> None:
    for cell, places in body.column(position).distinct().items():
        if cell and stated_unit(cell) != unit:
            raise InputError(
                msg(
                    "Row {row}: the unit is “{found}”, but column “{name}” is in “{unit}”. "
                    "Give all its readings in one unit.",
                    row=int(body.numbers[places[0]]),
                    found=excerpt(cell),
                    name=name,
                    unit=unit,
                )
            )


def stated_unit(cell: str) -> str:
    known = lone_unit(cell)
    return unguarded(cell) if known is None else known


@dataclass(frozen=True, eq=False)
class BlockOfReadings:
    """Readings typed several to a row. They are numbered in the order of reading."""

    body: Grid
    notation: Notation

    def readings(self, name: str, unit: str) -> Selected:
        cells, rows = self._cells()
        read = read_numbers(name, unit, cells, rows, self.notation)
        return Selected(replace(read.series, numbers=read.kept + 1), read.warnings)

    def texts(self, most: int | None = None) -> dict[int, str]:
        return dict(enumerate(self._cells()[0][:most], 1))

    def _cells(self) -> tuple[Cells, RowNumbers]:
        cells, rows = self.body.all_cells()
        filled = cells.filled()
        return cells[filled], rows[filled]
