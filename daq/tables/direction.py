"""Series that run along the rows: how to tell them, and how to turn them into columns."""

import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, pairwise, zip_longest

import numpy as np

from daq.tables.cells import Kind, kind_of, numeral
from daq.tables.grid import Grid, Row, joined
from daq.tables.options import MAX_COLUMNS, limit_cells
from daq.tables.table import Column, ColumnKind
from processing.errors import InputError
from processing.messages import msg

_SAMPLE = 60
_FAR_APART = 3


def transposed(grid: Grid) -> Grid:
    """A line of text above a row of numbers names it. Such captions make row 0."""
    if len(grid) > MAX_COLUMNS:
        raise InputError(
            msg("It has more than {most} rows. Leave out {@by_rows}.", most=MAX_COLUMNS)
        )
    limit_cells(len(grid) * int(grid.lengths.max(initial=0)))
    rows = list(grid.filled_rows())
    text = {row.number for row, below in pairwise(rows) if _is_caption(row, below)}
    captions = {
        below.number: ", ".join(filter(None, row.cells)).rstrip(":")
        for row, below in pairwise(rows)
        if row.number in text and kind_of(next(filter(None, below.cells))) is not Kind.TEXT
    }
    rows = [row for row in rows if row.number not in text]
    # One line of text above several rows is the title of them all.
    named = len(captions) > 1 or len(captions) == len(rows)
    lines = ([captions.get(row.number, "") if named else "", *row.cells] for row in rows)
    turned = Grid.of_text(joined(zip_longest(*lines, fillvalue="")))
    return replace(
        turned,
        numbers=np.array([0, *grid.columns[: len(turned) - 1]]),
        columns=[row.number for row in rows],
        delimiter=grid.delimiter,
        warnings=grid.warnings,
        across=True,
    )


def _is_caption(row: Row, below: Row) -> bool:
    cells = list(filter(None, row.cells))
    short = len(cells) == 1 or 2 * len(cells) < sum(map(bool, below.cells))
    return short and all(kind_of(cell) is not Kind.NUMBER for cell in cells)


def runs_along_rows(body: Grid, columns: Sequence[Column], headed: bool) -> bool:
    """Columns that are only numbered, under rows that are few and long or far apart in value."""
    names = [column.name for column in columns if column.kind is ColumnKind.DATA]
    if len(names) < 3 or any(column.kind is ColumnKind.TIME for column in columns):
        return False
    labelled = columns[0].kind is ColumnKind.TEXT
    numbered = len({re.sub(r"\d+", "", name) for name in names}) == 1
    data = [c.footprint.columns[0] for c in columns if c.kind is ColumnKind.DATA and c.footprint]
    positions = [body.columns.index(number) for number in data[:_SAMPLE]]
    rows = [
        {p: float(written) for p in positions if (written := numeral(row.cell(p), None))}
        for row in islice(body.filled_rows(), _SAMPLE)
    ]
    rows = list(filter(None, rows))
    if numbered and (labelled or not headed) and len(names) > len(rows) + (not labelled):
        return True
    along = _usual_spread(list(row.values()) for row in rows)
    down = _usual_spread([row[p] for row in rows if p in row] for p in positions)
    return (numbered or labelled) and _FAR_APART * along < down


def _usual_spread(series: Iterable[list[float]]) -> float:
    return statistics.median([max(one) - min(one) for one in series if len(one) > 1] or [0])
