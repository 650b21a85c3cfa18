"""A decimal comma between comma delimiters: `1,05` reads as 1, and shifts the rest of its row."""

import re
from collections.abc import Iterator
from itertools import islice

from daq.tables.cells import is_number
from daq.tables.grid import Grid, Row
from daq.tables.layout import Layout
from processing.errors import InputError
from processing.messages import msg

_SAMPLE_ROWS = 300
_WHOLE = re.compile(r"[-+−–]?\d+")
_FRACTION = re.compile(r"\d+(?:[eE][-+]?\d+)?")
_NOTES = re.compile(r"notes?|comments?|remarks?|прим\w*\.?|комментари\w", re.IGNORECASE)


def refuse_split_numbers(body: Grid, layout: Layout) -> None:
    """Among fractions, `1,5` may well be two whole readings, so a further sign is needed."""
    sample = list(body[:_SAMPLE_ROWS].filled_rows())
    width = max((len(row.cells) for row in sample), default=0)
    fractional = [p for p in range(width) if any(_has_point(row.cell(p)) for row in sample)]
    found = [
        *_with_leading_zero(body, fractional),
        *_too_long(body, fractional, len(layout.headings) or len(layout.shape)),
        *_spilt(body, sample, fractional, layout),
    ]
    if found:
        row, number = min(found)
        raise InputError(
            msg(
                "Row {row}: “{text}” looks like one number, but commas separate the columns here. "
                "Write it with a point. If these are two cells, add {@decimal} point.",
                row=row,
                text=number,
            )
        )


def _has_point(cell: str) -> bool:
    return "." in cell and is_number(cell)


def _split_in(row: Row, positions: list[int]) -> tuple[int, str] | None:
    for position in positions:
        whole, fraction = row.cell(position), row.cell(position + 1)
        if _WHOLE.fullmatch(whole) and _FRACTION.fullmatch(fraction):
            return row.number, f"{whole},{fraction}"
    return None


def _with_leading_zero(body: Grid, fractional: list[int]) -> Iterator[tuple[int, str]]:
    """No column of fractions holds `05`."""
    for position in fractional:
        if position + 1 in fractional:
            places = body.column(position + 1).zero_padded()[:_SAMPLE_ROWS].tolist()
            yield from filter(None, (_split_in(r, [position]) for r in body.filled_rows(places)))


def _too_long(body: Grid, fractional: list[int], width: int) -> Iterator[tuple[int, str]]:
    longer = body[body.lengths > width]
    if 2 * len(longer) < len(body):
        rows = longer[:_SAMPLE_ROWS].filled_rows()
        yield from filter(None, (_split_in(row, fractional) for row in rows))


def _spilt(
    body: Grid, sample: list[Row], fractional: list[int], layout: Layout
) -> Iterator[tuple[int, str]]:
    """A column for notes, or one that is mostly without numbers, has them only in such rows."""
    for position, heading in enumerate(layout.headings):
        for_notes = bool(_NOTES.fullmatch(heading.name))
        if not for_notes and 2 * sum(is_number(r.cell(position)) for r in sample) >= len(sample):
            continue
        before = [p for p in fractional if p < position]
        if for_notes and position and not fractional:
            before = [position - 1]
        places = body.column(position).numeric().tolist() if before else []
        rows = islice(body.filled_rows(places), _SAMPLE_ROWS)
        splits = [_split_in(row, before) for row in rows if is_number(row.cell(position))]
        if all(splits):
            yield from filter(None, splits)
