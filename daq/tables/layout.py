"""Where in a grid the table is: its header, its row of units, and its first row of readings."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice, takewhile

from daq.tables.cells import Kind, is_number, kind_of, numeral
from daq.tables.grid import Grid, Row
from daq.tables.header_rows import (
    ColumnHeading,
    HeaderRows,
    are_units,
    campbell_names,
    headings_of,
    upper_row,
    with_units_rejoined,
)
from daq.tables.headings import parse_heading
from daq.tables.options import MAX_COLUMNS, SURVEYED_ROWS
from daq.tables.several_tables import settings, unread, with_readings
from daq.tables.summary_rows import is_rule, is_summary
from daq.tables.table import Footprint
from processing.errors import InputError
from processing.messages import Message, msg

Shape = tuple[Kind, ...]

_SAMPLE_ROWS = 60
_SETTING = re.compile(r"[-+]?[\d.,]+ ?[°%]?[^\W\d]*(?<![\d.,])")
_VALUE = re.compile("value|reading|result|значение|отсч[её]т|результат", re.IGNORECASE)
_NUMBER_FOR_NAME = re.compile(r"[-+]?\d[^()\[\]]*")


@dataclass(frozen=True)
class Layout:
    """`shape` tells what each cell of a usual row of readings is."""

    shape: Shape
    start: int
    header: HeaderRows | None = None
    headings: tuple[ColumnHeading, ...] = ()
    warnings: tuple[Message, ...] = ()

    def footprint(self, body: Grid, columns: Sequence[int], own: Sequence[int] = ()) -> Footprint:
        """`own` are further rows with these columns' headings."""
        header = self.header
        names = [row.number for row in (header.names, *header.further)] if header else []
        units = [header.units.number] if header and header.units else []
        return Footprint(columns, [*names, *own], units, body.numbers, body.across)


class _Role(Enum):
    READINGS = auto()
    HEADER = auto()
    MIXED = auto()
    CAPTION = auto()


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    """Works up from rows that are surely readings, so that no preamble is too odd."""
    head = [
        row._replace(cells=row.cells[:MAX_COLUMNS])
        for row in islice(grid.filled_rows(), SURVEYED_ROWS)
        if not is_rule(row)
    ]
    known = grid.names_row if any(row.number == grid.names_row for row in head) else None
    if stated := header_row is None and (known or campbell_names(head)):
        header_row = stated
    shape = _usual_shape([row for row in head if row.number > (header_row or 0)][-_SAMPLE_ROWS:])
    if header_row is not None:
        return _given_layout(grid, head, shape, header_row, bool(stated))
    first = _past_key_value_lines(head, _first_usual_row(head, shape), shape)
    start, header = _extend_upward(head, first, shape)
    if header is None:
        return Layout(shape, head[start].place, warnings=_unread(grid, head[:start], shape))
    if grid.delimiter == " " and len(head[header].cells) > max(len(r.cells) for r in head[start:]):
        note = msg(
            "Row {row} has more words than there are columns, and was not used for their names.",
            row=head[header].number,
        )
        return Layout(
            shape, head[start].place, None, (), (note, *_unread(grid, head[:start], shape))
        )
    names, units = head[header], None
    if grid.delimiter == ",":
        names = with_units_rejoined(names, len(head[first].cells))
    # Among units, a logger may repeat the names of its times and alarms.
    over_numbers = names._replace(
        cells=[cell if p in _numeric(shape) else "" for p, cell in enumerate(names.cells)]
    )
    if header and any(are_units(row, head[header - 1]) for row in (names, over_numbers)):
        header, names, units = header - 1, head[header - 1], names
    above = head[:header]
    rows = HeaderRows(names, units, upper_row(above, names))
    doubts = (*_doubts(names, head[first], shape), *_unread(grid, above, shape))
    return Layout(shape, head[start].place, rows, headings_of(rows, above), doubts)


def header_above(above: Grid, shape: Shape) -> Grid:
    """The nearest header over some chosen readings, with the rows that may belong to it."""
    wordy = {int(p) for c in _numeric(shape)[:3] for p in above.column(c).wordy()[-_SAMPLE_ROWS:]}
    for row in above.filled_rows(sorted(wordy, reverse=True)):
        if _role(row, shape) is _Role.HEADER:
            rows = list(above[max(row.place - 2, 0) : row.place].filled_rows())
            text = takewhile(lambda one: not any(map(is_number, one.cells)), reversed(rows))
            return above[row.place - len(list(text)) : row.place + 1]
    return above[:0]


def _given_layout(
    grid: Grid, head: Sequence[Row], shape: Shape, header_row: int, stated: bool
) -> Layout:
    """A header that the file's format has `stated` goes on to the first reading."""
    below = [row for row in head if row.number > header_row]
    if not header_row:
        roles = ((row, _role(row, shape)) for row in below)
        start = next(row for row, role in roles if role in (_Role.READINGS, _Role.MIXED))
        return Layout(shape, start.place)
    above = [row for row in head if row.number <= header_row]
    if not above or above[-1].number != header_row:
        raise InputError(msg("Row {row} is empty. Check {@header_row}.", row=header_row))
    names = above.pop()
    units = below.pop(0) if len(below) > 1 and are_units(below[0], names) else None
    further = []
    while len(below) > 1 and _role(below[0], shape) in (_Role.HEADER, _Role.CAPTION):
        if not stated and sum(map(bool, below[0].cells)) == 1:
            break
        further.append(below.pop(0))
    rows = HeaderRows(names, units, tuple(further))
    return Layout(
        shape, below[0].place, rows, headings_of(rows, above), _unread(grid, above, shape)
    )


def _shape(row: Row, numeric: tuple[Kind, ...]) -> Shape:
    plain = {Kind.MISSING: Kind.EMPTY, Kind.MISTYPED: Kind.TEXT} | dict.fromkeys(
        numeric, Kind.NUMBER
    )
    kinds = [plain.get(kind, kind) for kind in map(kind_of, row.cells)]
    while kinds and kinds[-1] is Kind.EMPTY:
        kinds.pop()
    return tuple(kinds)


def _usual_shape(rows: Sequence[Row]) -> Shape:
    """The shape that holds the most numbers below the last text that could be a header."""
    for numeric in ((Kind.NUMBER,), (Kind.NUMBER, Kind.MISTYPED)):
        weights: Counter[Shape] = Counter()
        count = 0
        for row in reversed(rows):
            shape = _shape(row, numeric)
            if Kind.NUMBER not in shape:
                if count > 1 or (count and shape.count(Kind.TEXT) > 1):
                    break
            elif not is_summary(row):
                weights[shape] += shape.count(Kind.NUMBER) + shape.count(Kind.TIME)
                count += 1
        if weights:
            return weights.most_common(1)[0][0]
    if not rows:
        raise InputError(msg("It holds no readings."))
    raise InputError(
        msg(
            "No readings were found. Row {row} holds “{text}”. If there are numbers, "
            "put each in a cell of its own, or say what separates them with {@delimiter}.",
            row=rows[-1].number,
            text=rows[-1].excerpt,
        )
    )


def _fits(row: Row, shape: Shape) -> bool:
    """A number or a time wherever the usual row has one, and no label where it has nothing."""
    allowed = {
        Kind.NUMBER: (Kind.NUMBER, Kind.MISTYPED),
        Kind.TIME: (Kind.TIME,),
        Kind.EMPTY: (Kind.EMPTY, Kind.MISSING, Kind.NUMBER),
    }
    return all(
        usual is Kind.TEXT or kind_of(row.cell(position)) in allowed[usual]
        for position, usual in enumerate(shape)
    )


def _first_usual_row(head: Sequence[Row], shape: Shape) -> int:
    """One with a plain number if there is any, since `5V,12V` can be a header."""
    fitting = []
    for index, row in enumerate(head):
        if _fits(row, shape):
            if any(kind_of(row.cell(position)) is Kind.NUMBER for position in _numeric(shape)):
                return index
            fitting.append(index)
    return fitting[0]


def _numeric(shape: Shape) -> list[int]:
    return [position for position, kind in enumerate(shape) if kind is Kind.NUMBER]


def _role(row: Row, shape: Shape) -> _Role:
    numeric = _numeric(shape)
    kinds = [kind_of(row.cell(position)) for position in numeric]
    timed = [kind_of(row.cell(p)) for p, usual in enumerate(shape) if usual is Kind.TIME]
    if Kind.TIME in timed:
        return _Role.READINGS
    words = Kind.TEXT in kinds
    if len(kinds) > 1 and set(kinds) == {Kind.MISTYPED}:
        return _Role.MIXED
    if Kind.NUMBER in kinds or Kind.MISTYPED in kinds:
        return _Role.MIXED if words or Kind.TEXT in timed else _Role.READINGS
    alone = sum(map(bool, row.cells)) == 1
    if not words:
        titled = Kind.TIME in kinds and alone and len(numeric) > 1
        return _Role.CAPTION if titled or set(kinds) == {Kind.EMPTY} else _Role.READINGS
    return _Role.CAPTION if alone and len(numeric) > 1 and kinds[0] is Kind.TEXT else _Role.HEADER


def _past_key_value_lines(head: Sequence[Row], first: int, shape: Shape) -> int:
    """Where readings have labels, `Temperature,23` above the header looks like one of them."""
    above = map(parse_heading, head[first - 1].cells if first else [])
    if shape[0] is not Kind.TEXT or any(unit or _VALUE.fullmatch(name) for name, unit in above):
        return first
    for index in range(first + 1, len(head) - 1):
        row = head[index]
        if _role(row, shape) is _Role.HEADER and _fits(head[index + 1], shape):
            label = row.cell(0)
            is_reading = any(map(str.isdigit, label)) or sum(r.cell(0) == label for r in head) > 1
            if label and not is_reading and 2 * (index - first) <= len(head) - first:
                return index + 1
            break
    return first


def _extend_upward(head: Sequence[Row], first: int, shape: Shape) -> tuple[int, int | None]:
    """The first row of the body, faulty ones included, and the header above it if there is one."""
    start = first
    for index in reversed(range(first)):
        role = _role(head[index], shape)
        if role is _Role.MIXED:
            role = _mixed_role(head[: index + 1], shape)
        if role is _Role.HEADER:
            return index + 1, index
        if role is _Role.READINGS:
            start = index
    return start, None


def _mixed_role(rows: Sequence[Row], shape: Shape) -> _Role:
    """Words beside numbers: a faulty row of readings, or a header: `Scan,101,102`, `5V,12V`."""
    row = rows[-1]
    for above in reversed(rows[:-1]):
        role = _role(above, shape)
        if role is _Role.HEADER and all(above.cell(position) for position in _numeric(shape)):
            return _Role.READINGS
        if role is not _Role.MIXED:
            break
    cells = list(filter(None, row.cells))
    labels = [
        kind_of(cell) is Kind.TEXT or bool(_SETTING.fullmatch(cell)) or (index and cell.isdigit())
        for index, cell in enumerate(cells)
    ]
    return _Role.HEADER if all(labels) else _Role.READINGS


def _doubts(header: Row, first: Row, shape: Shape) -> tuple[Message, ...]:
    if not any(_resembles(header.cell(p), first.cell(p)) for p in _numeric(shape)):
        return ()
    doubt = msg(
        "Row {row} (“{text}”) was taken for the header. If it holds readings, correct it.",
        row=header.number,
        text=header.excerpt,
    )
    return (doubt,)


def _unread(grid: Grid, above: Sequence[Row], shape: Shape) -> tuple[Message, ...]:
    """Readings and other numbers above the header."""
    places = [row.place for row in (*with_readings(above), *(r for r in above if _fits(r, shape)))]
    span = range(min(places, default=0), max(places, default=-1) + 1)
    others = settings(row for row in above if row.place not in span)
    return (*unread([grid[span.start : span.stop]] if span else []), *others)


def _resembles(heading: str, reading: str) -> bool:
    """A heading that begins as a number does, or has one like the reading below: `about 1203`."""
    if _NUMBER_FOR_NAME.fullmatch(heading):
        return True
    below = float(numeral(reading, None) or 0)
    numbers = (numeral(word, None) for word in heading.split() if len(word) > 1)
    return any(math.isclose(float(number), below, rel_tol=0.3) for number in numbers if number)
