"""A file may hold several tables, one under another. One is read, and the others are named."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from daq.tables.cells import Kind, is_number, kind_of, split_unit
from daq.tables.grid import Grid, Row
from daq.tables.headings import parse_heading, short_names
from daq.tables.summary_rows import is_summary
from processing.errors import InputError
from processing.messages import Message, msg
from processing.series import listed

_SAMPLE_ROWS = 40
_SAMPLE_CELLS = 40
_MOST_HEADERS = 200
_MOST_NAMED = 8
_MOSTLY_WORDS = 4
# 34970A is no current.
_MODEL = re.compile(r"\d{4,}[A-Z]")
_FRACTION = re.compile(r"\d[.,]\d")


class Chosen(NamedTuple):
    """`question` is put if another table is as likely, unless a column of this one is named."""

    table: Grid
    warnings: Sequence[Message] = ()
    question: Message | None = None


def one_table(grid: Grid, asked: Collection[str], *, first: bool) -> Chosen:
    """The `first` table, else the one with the columns asked for, else the one of readings."""
    starts = [0, *_later_starts(grid), len(grid)]
    if len(starts) == 2:
        return Chosen(grid)
    tables = [grid[start:stop] for start, stop in pairwise(starts)]
    wanted = {parse_heading(name)[0].casefold() for name in asked}
    likely = tables[:1] if first else _likely(tables, wanted)
    table, question = likely[-1], None
    if len(likely) > 1:
        named = [
            msg("{cells} (“{text}”)", cells=one.extent, text=_heading(one).excerpt)
            for one in likely[:_MOST_NAMED]
        ]
        question = msg("It holds several tables: {tables}. Choose one with {@cells}.", tables=named)
        if wanted & _names(table) or any(map(str.isdecimal, wanted)):
            raise InputError(question)
    return Chosen(table, unread([other for other in tables if other is not table]), question)


def unread(parts: Sequence[Grid]) -> list[Message]:
    text = msg(
        "Numbers outside the table were not read: {cells}. To take them, give {@cells} {first}."
    )
    return [_naming(text, parts)] if parts else []


def joined_blocks(rows: Grid, readings: Grid) -> tuple[Message, ...]:
    """Blank lines may part two tables, or only space out the rows of one."""
    # Lines of nothing but spaces are still among the rows.
    sieved = map(rows.row, rows.column(0).wordy()[:_MOST_HEADERS])
    blank = [row.number for row in sieved if not any(row.cells)]
    body = rows[(rows.numbers <= readings.numbers[-1]) & ~np.isin(rows.numbers, blank)]
    starts = (np.flatnonzero(np.diff(body.numbers) > 1) + 1).tolist()
    if not 0 < 2 * len(starts) < len(body) - 1:
        return ()
    edges = [0, *starts, len(body)][: _MOST_NAMED + 2]
    text = msg(
        "Empty or comment lines part the readings into blocks, which were joined: {cells}. "
        "To take one, give {@cells} {first}."
    )
    return (_naming(text, [body[start:stop] for start, stop in pairwise(edges)]),)


def _naming(text: Message, parts: Sequence[Grid]) -> Message:
    extents = [part.extent for part in parts]
    shown = extents if len(extents) <= _MOST_NAMED else [*extents[:_MOST_NAMED], "…"]
    return replace(text, values={"cells": shown, "first": extents[0]})


def settings(rows: Iterable[Row]) -> tuple[Message, ...]:
    """A word on the rows above a table that hold numbers."""
    numbered = [row.number for row in rows if _numbers(row)]
    return (
        (
            msg(
                "Rows above the table were taken for settings, and their numbers not read: {rows}.",
                rows=listed(numbered),
            ),
        )
        if numbered
        else ()
    )


def with_readings(rows: Iterable[Row]) -> list[Row]:
    """Not settings such as `Range,10`: a label with one number counts only among several such."""
    sure, labelled = [], []
    for row in rows:
        numbers, cells = _numbers(row).values(), list(filter(None, row.cells[:_SAMPLE_CELLS]))
        fractional = any(map(_FRACTION.search, numbers))
        among_words = not fractional and _MOSTLY_WORDS * len(numbers) <= len(cells)
        if not numbers or among_words or is_summary(row):
            continue
        if len(set(numbers)) > 1 or kind_of(cells[0]) is not Kind.TEXT:
            sure.append(row)
        elif fractional and len(numbers) == 1:
            labelled.append(row)
    return sure or (labelled if len(labelled) > 2 else [])


def _numbers(row: Row) -> dict[int, str]:
    cells = ((p, c) for p, c in enumerate(row.cells[:_SAMPLE_CELLS]) if not _MODEL.fullmatch(c))
    return {position: cell for position, cell in cells if is_number(split_unit(cell)[0])}


def _is_text(row: Row) -> bool:
    return not _numbers(row) and Kind.TIME not in map(kind_of, row.cells[:_SAMPLE_CELLS])


def _later_starts(grid: Grid) -> Iterator[int]:
    """Text between two runs of readings. One stray line inside a run stays, to be refused."""
    start = 0
    for place in _fewer_numbers(grid):
        if place <= start or not _is_text(grid.row(place)):
            continue
        following = list(grid[place : place + _SAMPLE_ROWS].filled_rows())
        before = with_readings(grid[max(start, place - _SAMPLE_ROWS) : place].filled_rows())
        text, after = list(takewhile(_is_text, following)), with_readings(following)
        if not (before and text and after):
            continue
        above = (row.cells for row in grid[start:place][:_SAMPLE_ROWS].filled_rows())
        if len(text) == 1 and text[0].cells in above:
            continue
        apart = len(text) > 1 or text[0].number > before[-1].number + 1
        unlike = all(_numbers(row).keys() != _numbers(after[0]).keys() for row in before)
        if unlike or (apart and len(before) > 1):
            yield (start := place)


def _fewer_numbers(grid: Grid) -> list[int]:
    """A quick sieve for rows that may begin a header."""
    places = grid[1:].led_by_text() + 1
    own, above = grid[places].numeric_counts(), grid[places - 1].numeric_counts()
    return [int(place) for place in places[2 * own <= above - (above == 0)][:_MOST_HEADERS]]


def _sample(table: Grid) -> list[Row]:
    return list(table[-_SAMPLE_ROWS:].filled_rows())


def _heading(table: Grid) -> Row:
    """The fullest row of text at its top."""
    rows = list(islice(table.filled_rows(), _SAMPLE_ROWS))
    return max(filter(_is_text, rows), key=lambda row: sum(map(bool, row.cells)), default=rows[0])


def _likely(tables: Sequence[Grid], wanted: set[str]) -> list[Grid]:
    ranks = [(len(wanted & _names(table)), _likeness_to_readings(table)) for table in tables]
    best = [table for table, rank in zip(tables, ranks, strict=True) if rank == max(ranks)]
    return best if max(ranks)[1] else [max(best[::-1], key=len)]


def _names(table: Grid) -> set[str]:
    names = [parse_heading(cell)[0] for cell in _heading(table).cells]
    return {own.casefold() for name in names for own in (name, *short_names(name))}


def _likeness_to_readings(table: Grid) -> int:
    """0 for one row of totals or a list of settings, 1 for rows of numbers, 2 for a timed log."""
    rows = with_readings(_sample(table))
    kinds = [kind_of(cell) for row in rows for cell in row.cells[:_SAMPLE_CELLS] if cell]
    if len(rows) < 2 or 2 * kinds.count(Kind.TEXT) > len(kinds):
        return 0
    return 1 + (Kind.TIME in kinds)
