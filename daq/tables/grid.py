"""Rows of text cells, whatever file they came from, before anything is known of their meaning.

A cell is a span of one buffer of UTF-8. Making a string of each would cost more time and memory
than all the rest of reading.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq.tables.notes import RowNumbers, excerpt
from daq.tables.options import limit_cells
from daq.tables.ranges import OPEN_END, CellRange
from processing.messages import Message

Codes: TypeAlias = NDArray[np.uint8]
Places: TypeAlias = NDArray[np.intp]

# Joins cells that were split by other means: a character that no table holds.
SEPARATOR = "\x1f"
_MOST_PASSES = 30
_DIGITS_AS_ONES = bytes.maketrans(b"0123456789", b"1111111111")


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


class AlikeCells(NamedTuple):
    """Cells that are alike: their common text, their places, and a row of bytes for each."""

    text: str
    places: Places
    codes: Codes


@dataclass(frozen=True, eq=False)
class Cells:
    buffer: bytes
    begins: Places
    ends: Places

    def __len__(self) -> int:
        return len(self.begins)

    def __getitem__(self, which: slice | Places | NDArray[np.bool_]) -> "Cells":
        return Cells(self.buffer, self.begins[which], self.ends[which])

    def __iter__(self) -> Iterator[str]:
        for begin, end in zip(self.begins.tolist(), self.ends.tolist(), strict=True):
            yield self.buffer[begin:end].decode().strip()

    def text(self, place: int) -> str:
        return self.buffer[self.begins[place] : self.ends[place]].decode().strip()

    def filled(self) -> Places:
        return np.flatnonzero(self.ends > self.begins)

    def wordy(self) -> Places:
        """A quick sieve, which holds back most numbers and times and no word or rule."""
        return np.flatnonzero(~self._look_numeric() & (self.ends > self.begins))

    def numeric(self) -> Places:
        """The filled cells that `wordy` holds back."""
        return np.flatnonzero(self._look_numeric() & (self.ends > self.begins))

    def _look_numeric(self) -> NDArray[np.bool_]:
        first, last = self._codes(self.begins), self._codes(self.ends - 1)
        return (_is_digit(first) | _is_digit(last)) & (first < ord("A"))

    def zero_padded(self) -> Places:
        """Cells that begin like `05`."""
        first, second = self._codes(self.begins), self._codes(self.begins + 1)
        return np.flatnonzero((first == ord("0")) & _is_digit(second) & (self.ends > self.begins))

    def _codes(self, places: Places) -> Codes:
        return np.frombuffer(self.buffer, dtype=np.uint8).take(places, mode="clip")

    def distinct(self) -> dict[str, Places]:
        """The places of each text, in the order of first appearance."""
        found: dict[str, list[Places]] = {}
        for group in sorted(self._groups(None), key=lambda group: int(group.places[0])):
            found.setdefault(group.text, []).append(group.places)
        return {text: np.sort(np.concatenate(parts)) for text, parts in found.items()}

    def patterns(self) -> list[AlikeCells]:
        """Cells that differ only in their digits. In a group's text, every digit is a 1."""
        return list(self._groups(_DIGITS_AS_ONES))

    def _groups(self, translation: bytes | None) -> Iterator[AlikeCells]:
        sizes = self.ends - self.begins
        buffer = np.frombuffer(self.buffer, dtype=np.uint8)
        for size in np.flatnonzero(np.bincount(sizes)).tolist():
            places = np.flatnonzero(sizes == size)
            if not size:
                yield AlikeCells("", places, np.empty((len(places), 0), dtype=np.uint8))
                continue
            spans = sliding_window_view(buffer, size).view(f"V{size}")[:, 0][self.begins[places]]
            codes = spans.view(np.uint8).reshape(-1, size)
            keys = np.frombuffer(codes.tobytes().translate(translation), dtype=f"S{size}")
            for alike in _equal_keys(keys):
                text = bytes(keys[alike[0]]).ljust(size, b"\0").decode().strip()
                everyone = len(alike) == len(places)
                yield AlikeCells(
                    text, *((places, codes) if everyone else (places[alike], codes[alike]))
                )


def _is_digit(codes: Codes) -> NDArray[np.bool_]:
    return (codes >= ord("0")) & (codes <= ord("9"))


def _equal_keys(keys: NDArray[np.bytes_]) -> Iterator[Places]:
    """A column seldom has more than a few keys, and a pass for each is quicker than sorting."""
    places = np.arange(len(keys))
    for _ in range(_MOST_PASSES):
        same = keys == keys[0]
        if same.all():
            yield places
            return
        yield places[same]
        places, keys = places[~same], keys[~same]
    order = np.argsort(keys, kind="stable")
    yield from np.split(places[order], np.flatnonzero(keys[order][1:] != keys[order][:-1]) + 1)


@dataclass(frozen=True, eq=False)
class Grid:
    """Row i is `lengths[i]` of the `cells`, from `starts[i]` on.

    `delimiter` is None for a sheet of a workbook, where a cell cannot slip into another column.
    `numbers` and `columns` tell where each row and each position is in the file; `across`, the
    former are its columns and the latter its rows. `names_row` is known from the file's format.
    """

    cells: Cells
    starts: Places
    lengths: Places
    numbers: RowNumbers
    delimiter: str | None = None
    warnings: tuple[Message, ...] = ()
    columns: Sequence[int] = range(1, OPEN_END + 1)
    across: bool = False
    names_row: int | None = None

    @classmethod
    def of_text(cls, text: str, separator: str = SEPARATOR) -> Self:
        buffer = text.encode(errors="replace") + b"\n"
        codes = np.frombuffer(buffer, dtype=np.uint8)
        breaks = (codes == ord("\n")) | (codes == ord(separator))
        limit_cells(int(np.count_nonzero(breaks)))
        ends = np.flatnonzero(breaks)
        stops = np.flatnonzero(codes[ends] == ord("\n")) + 1
        starts = np.concatenate(([0], stops[:-1]))
        cells = Cells(buffer, np.concatenate(([0], ends[:-1] + 1)), ends)
        return cls(cells, starts, stops - starts, np.arange(1, len(starts) + 1))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | Places) -> Self:
        return replace(
            self, starts=self.starts[rows], lengths=self.lengths[rows], numbers=self.numbers[rows]
        )

    @property
    def extent(self) -> str:
        """As the option `cells` takes it."""
        first = (max(int(self.numbers[0]), 1), max(self.columns[0], 1))
        last = (max(int(self.numbers[-1]), 1), self.columns[int(self.lengths.max()) - 1])
        order = -1 if self.across else 1
        return str(CellRange(*first[::order], *last[::order]))

    def between(self, left: int, right: int) -> Self:
        """These columns, counted from 1, of the rows that reach them."""
        lengths = np.minimum(self.lengths, right) - (left - 1)
        columns = self.columns[left - 1 : right]
        cut = replace(self, starts=self.starts + (left - 1), lengths=lengths, columns=columns)
        return cut[lengths > 0]

    def followed_by(self, other: Self) -> Self:
        """Rows of one sheet."""
        return replace(
            other,
            starts=np.concatenate((self.starts, other.starts)),
            lengths=np.concatenate((self.lengths, other.lengths)),
            numbers=np.concatenate((self.numbers, other.numbers)),
        )

    def led_by_text(self) -> Places:
        """A quick sieve for the rows that begin with neither a digit nor a sign."""
        first = np.frombuffer(self.cells.buffer, dtype=np.uint8)[self.cells.begins[self.starts]]
        return np.flatnonzero(~_is_digit(first) & (first != ord("-")) & (first != ord("+")))

    def numeric_counts(self) -> Places:
        """How many cells of each row look like numbers."""
        rows = np.repeat(np.arange(len(self)), self.lengths)
        return np.bincount(rows[self.all_cells()[0].numeric()], minlength=len(self))

    def without_empty_rows(self) -> Self:
        """A quick sieve, which lets rows of spaces through."""
        spans = self.cells.ends[self.starts + self.lengths - 1] - self.cells.begins[self.starts]
        filled = spans >= self.lengths
        return self if filled.all() else self[filled]

    def row(self, place: int) -> Row:
        start = self.starts[place]
        cells = list(self.cells[start : start + self.lengths[place]])
        return Row(place, int(self.numbers[place]), cells)

    def filled_rows(self, places: Iterable[int] | None = None) -> Iterator[Row]:
        """The rows that are not blank."""
        rows = map(self.row, range(len(self)) if places is None else places)
        return (row for row in rows if any(row.cells))

    def column(self, position: int) -> Cells:
        """One cell of each row. A row that is too short gives an empty one."""
        cells = self.cells[np.minimum(self.starts + position, len(self.cells) - 1)]
        short = self.lengths <= position
        cells.ends[short] = cells.begins[short]
        return cells

    def all_cells(self) -> tuple[Cells, RowNumbers]:
        """Every cell, row by row, and the row of each."""
        skipped = self.starts - (np.cumsum(self.lengths) - self.lengths)
        places = np.arange(self.lengths.sum()) + np.repeat(skipped, self.lengths)
        return self.cells[places], np.repeat(self.numbers, self.lengths)


def joined(rows: Iterable[Sequence[str]]) -> str:
    """Rows of cells as the text that `Grid.of_text` takes."""
    return "\n".join(SEPARATOR.join(row).replace("\n", " ") for row in rows)
