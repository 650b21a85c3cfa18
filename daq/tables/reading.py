"""The one reader."""

import csv
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq.provenance import Provenance
from daq.tables.headings import parse_heading
from daq.tables.options import DEFAULT_OPTIONS, TableOptions
from daq.tables.table import Column, ColumnKind, DataTable, Selected
from processing.numerals import plain_numeral
from processing.series import Series


@dataclass(frozen=True)
class _Cells:
    cells: dict[int, str]

    def readings(self, name: str, unit: str) -> Selected:
        filled = {row: cell for row, cell in self.cells.items() if cell}
        series = Series.from_text(filled.values(), name, unit)
        return Selected(replace(series, numbers=np.array(list(filled))))

    def texts(self, most: int | None = None) -> dict[int, str]:
        return dict(list(self.cells.items())[:most])


def read_table(source: Path | str, options: TableOptions = DEFAULT_OPTIONS) -> DataTable:
    """A table from a file, or from standard input if `source` is "-"."""
    text = sys.stdin.read() if source == "-" else Path(source).read_text(encoding="utf-8-sig")
    return parse_table(text, options, Path(source).name)


def parse_table(text: str, options: TableOptions = DEFAULT_OPTIONS, name: str = "") -> DataTable:
    """A table from pasted text."""
    rows = [row for row in csv.reader(text.splitlines()) if row]
    headed = plain_numeral(rows[0][-1]) is None
    made_up = [f"x{i + 1}" if len(rows[0]) > 1 else "x" for i in range(len(rows[0]))]
    columns = []
    for i, heading in enumerate(rows[0] if headed else made_up):
        cells = {n: "".join(row[i : i + 1]).strip() for n, row in enumerate(rows, 1) if n > headed}
        kind = ColumnKind.DATA if plain_numeral(cells[1 + headed]) else ColumnKind.TEXT
        columns.append(Column(*parse_heading(heading), i + 1, kind, _Cells(cells)))
    return DataTable(tuple(columns), Provenance(source=name), headed=headed)
