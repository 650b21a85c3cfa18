"""Signs that a table does not mean what it seems to: ragged rows, series laid along the rows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from daq.tables.cells import is_number
from daq.tables.grid import Grid
from daq.tables.headings import MILLI_OR_MEGA, known_unit
from daq.tables.layout import Layout
from daq.tables.table import Column
from processing.errors import InputError
from processing.messages import Message, msg, unit_text
from processing.series import listed

_SAMPLE_ROWS = 300


def check_widths(body: Grid, layout: Layout) -> tuple[Message, ...]:
    """A stray or lost delimiter moves readings into the wrong column."""
    if body.delimiter is None:
        return ()
    filled = body[:_SAMPLE_ROWS].filled_rows()
    usual = int(np.bincount([len(row.cells) for row in filled] or [0]).argmax())
    width = len(layout.headings) if layout.header else max(usual, len(body.row(0).cells))
    longer = body[body.lengths > width]
    for position in range(width, int(longer.lengths.max(initial=0))):
        extra = (g.places[0] for g in longer.column(position).patterns() if is_number(g.text))
        if (place := min(extra, default=None)) is not None:
            row = longer.row(int(place))
            raise InputError(
                msg(
                    "Row {row} (“{text}”) has more cells than the table has columns ({width}). "
                    "Look for a stray delimiter or a decimal comma, "
                    "or set {@delimiter}, {@header_row} or {@block}.",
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


def without_column_numbers(body: Grid, layout: Layout) -> tuple[Grid, tuple[Message, ...]]:
    """Printed forms number their columns 1, 2, 3 under the header."""
    first, *below = islice(body.filled_rows(), 2)
    cells = list(filter(None, first.cells))
    if len(cells) < 2 or cells != [str(number) for number in range(1, len(cells) + 1)]:
        return body, ()
    following = [cell for row in below for cell in row.cells if cell]
    if following[:1] == ["2"] or all(map(str.isdigit, following)):
        return body, ()
    if layout.header and (len(cells) > 2 or following[0] == "1"):
        note = msg("Row {row} (“{text}”) only numbers the columns, and was left out.")
        body = body[first.place + 1 :]
    else:
        note = msg(
            "Row {row} (“{text}”) was read as readings. If it only numbers the columns, delete it."
        )
    return body, (replace(note, values={"row": first.number, "text": first.excerpt}),)


def check_unit_case(grid: Grid, layout: Layout, columns: Sequence[Column]) -> tuple[Message, ...]:
    """Looks wherever a unit can stand: in the header, below it, and in the first readings."""
    top = layout.header.names.place if layout.header else max(layout.start - 1, 0)
    cells = " ".join(" ".join(row.cells) for row in grid[top : layout.start + 1].filled_rows())
    units = {column.unit for column in columns}
    return tuple(
        msg(
            "“{written}” was read as {unit}, but its letter case does not tell milli (m) from "
            "mega (M). If that is wrong, write the unit in full, like millivolt or megavolt.",
            written=written,
            unit=unit_text(unit),
        )
        for written in dict.fromkeys(MILLI_OR_MEGA.findall(cells))
        if (unit := known_unit(written)) and unit in units
    )
