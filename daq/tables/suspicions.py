"""Signs that a table does not mean what it seems to: ragged rows, series laid along the rows."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from daq.tables.cells import is_number
from daq.tables.grid import Grid
from daq.tables.layout import Layout
from daq.tables.notes import listed
from daq.tables.table import Column, ColumnKind
from processing.errors import InputError
from processing.messages import Message, msg

_SAMPLE_ROWS = 300


def check_widths(body: Grid, layout: Layout) -> tuple[Message, ...]:
    """A stray or lost delimiter moves readings into the wrong column."""
    if body.delimiter is None:
        return ()
    filled = body[:_SAMPLE_ROWS].filled_rows()
    usual = int(np.bincount([len(row.cells) for row in filled] or [0]).argmax())
    width = len(layout.header.cells) if layout.header else max(usual, len(body.row(0).cells))
    longer = body[body.lengths > width]
    for position in range(width, int(longer.lengths.max(initial=0))):
        extra = (g.places[0] for g in longer.column(position).patterns() if is_number(g.text))
        if (place := min(extra, default=None)) is not None:
            row = longer.row(int(place))
            raise InputError(
                msg(
                    "Row {row} (“{text}”) has more cells than the table has columns ({width}). "
                    "Look for a stray delimiter or a decimal comma, "
                    "or set --delimiter, --header-row or --block.",
                    row=row.number,
                    text=row.excerpt,
                    width=width,
                )
            )
    # Rows may shorten towards the end, where the shorter series have run out.
    longest_below = np.maximum.accumulate(body.lengths[::-1])[::-1]
    short = body.lengths < np.minimum(longest_below, len(layout.shape))
    uneven = short | ((body.lengths > max(width, usual)) & (body.delimiter == ","))
    if rows := [row.number for row in body[uneven].filled_rows()]:
        note = msg(
            "Some rows have fewer or more cells than the rest. "
            "Check that their readings are in the right columns. Rows: {rows}.",
            rows=listed(rows),
        )
        return (note,)
    return ()


def check_column_numbers(body: Grid) -> tuple[Message, ...]:
    """Printed forms number their columns 1, 2, 3 under the header."""
    first, *below = islice(body.filled_rows(), 2)
    cells = list(filter(None, first.cells))
    if len(cells) < 2 or cells != [str(number) for number in range(1, len(cells) + 1)]:
        return ()
    following = [cell for row in below for cell in row.cells if cell]
    if following[:1] == ["2"] or all(map(str.isdigit, following)):
        return ()
    note = msg(
        "Row {row} (“{text}”) was read as readings. If it only numbers the columns, delete it.",
        row=first.number,
        text=first.excerpt,
    )
    return (note,)


def check_direction(body: Grid, layout: Layout, columns: Sequence[Column]) -> tuple[Message, ...]:
    """A few long rows with a label each, and no header, are likely to be a series each."""
    if layout.header or columns[0].kind is not ColumnKind.TEXT or len(columns) <= len(body) + 1:
        return ()
    note = msg(
        "Each column was read as a series. If the series run along the rows, transpose the table."
    )
    return (note,)
