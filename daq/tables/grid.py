"""Rows of text cells, whatever file they came from, before anything is known of their meaning."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from daq.tables.notes import RowNumbers, excerpt
from daq.tables.options import limit_cells
from processing.messages import Message


class Row(NamedTuple):
    """`place` is the index in the grid, `number` the row in the file."""

    place: int
    number: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def excerpt(self) -> str:
        return excerpt(" ".join(filter(None, self.cells)))


@dataclass(frozen=True, eq=False)
class Grid:
    """All cells in one flat list, which a million rows fill far faster than a list a row.

    `delimiter` is None for a sheet of a workbook, where a cell cannot slip into another column.
    """

    cells: list[str]
    starts: NDArray[np.intp]
    lengths: NDArray[np.intp]
    numbers: RowNumbers
    delimiter: str | None = None
    warnings: tuple[Message, ...] = ()

    @classmethod
    def of_cells(cls, cells: list[str], lengths: NDArray[np.intp]) -> Self:
        return cls(cells, np.cumsum(lengths) - lengths, lengths, np.arange(1, len(lengths) + 1))

    @classmethod
    def of_rows(cls, rows: Iterable[Sequence[str]]) -> Self:
        cells: list[str] = []
        lengths = []
        for row in rows:
            cells += row
            lengths.append(len(row))
            limit_cells(len(cells))
        return cls.of_cells(cells, np.array(lengths, dtype=np.intp))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        return replace(
            self, starts=self.starts[rows], lengths=self.lengths[rows], numbers=self.numbers[rows]
        )

    def row(self, place: int) -> Row:
        start = self.starts[place]
        cells = [cell.strip() for cell in self.cells[start : start + self.lengths[place]]]
        return Row(place, int(self.numbers[place]), cells)

    def filled_rows(self, places: Iterable[int] | None = None) -> Iterator[Row]:
        """The rows that are not blank."""
        rows = map(self.row, range(len(self)) if places is None else places)
        return (row for row in rows if any(row.cells))

    def column(self, position: int) -> list[str]:
        """One cell of each row, as written. A row that is too short gives an empty one."""
        if not len(self):
            return []
        width = int(self.lengths[0])
        if position < width == self.lengths.min() and (np.diff(self.starts) == width).all():
            return self.cells[self.starts[0] + position : self.starts[-1] + width : width]
        places = np.where(position < self.lengths, self.starts + position, -1)
        return [self.cells[place] if place >= 0 else "" for place in places.tolist()]
