"""Where in a grid the table is: its header, its row of units, and its first row of readings."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice, zip_longest

from daq.tables.cells import Kind, is_number, kind_of, numeral, unguarded
from daq.tables.grid import Grid, Row
from daq.tables.headings import known_unit, lone_unit, parse_heading
from daq.tables.options import MAX_COLUMNS, SURVEYED_ROWS
from daq.tables.summary_rows import is_rule, is_summary
from processing.errors import InputError
from processing.messages import Message, msg
from processing.series import listed

Shape = tuple[Kind, ...]

_SAMPLE_ROWS = 60
_LABVIEW_UNITS = "Y_Unit_Label"
_SETTING = re.compile(r"[-+]?[\d.,]+ ?[°%]?[^\W\d]*(?<![\d.,])")
_VALUE = re.compile("value|reading|result|значение|отсч[её]т|результат", re.IGNORECASE)
_NUMBER_FOR_NAME = re.compile(r"[-+]?\d[^()\[\]]*")


@dataclass(frozen=True)
class Layout:
    """`shape` tells what each cell of a usual row of readings is. `headings` are (name, unit)."""

    shape: Shape
    start: int
    header: Row | None = None
    headings: tuple[tuple[str, str], ...] = ()
    warnings: tuple[Message, ...] = ()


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
    shape = _usual_shape([row for row in head if row.number > (header_row or 0)][-_SAMPLE_ROWS:])
    if header_row is not None:
        return _given_layout(head, shape, header_row)
    first = _past_key_value_lines(head, _first_usual_row(head, shape), shape)
    start, header = _extend_upward(head, first, shape)
    if header is None:
        return Layout(shape, head[start].place)
    if grid.delimiter == " " and len(head[header].cells) > max(len(r.cells) for r in head[start:]):
        note = msg(
            "Row {row} has more words than there are columns, and was not used for their names.",
            row=head[header].number,
        )
        return Layout(shape, head[start].place, warnings=(note,))
    names, units = head[header], None
    if grid.delimiter == ",":
        names = _with_units_rejoined(names, len(head[first].cells))
    if header and _are_units(names, head[header - 1]):
        header, names, units = header - 1, head[header - 1], names
    headings = _headings(names, units, head[:header])
    doubts = _doubts(head[:header], names, head[first], shape)
    return Layout(shape, head[start].place, names, headings, doubts)


def _given_layout(head: Sequence[Row], shape: Shape, header_row: int) -> Layout:
    below = [row for row in head if row.number > header_row]
    if not header_row:
        roles = ((row, _role(row, shape)) for row in below)
        start = next(row for row, role in roles if role in (_Role.READINGS, _Role.MIXED))
        return Layout(shape, start.place)
    above = [row for row in head if row.number <= header_row]
    if not above or above[-1].number != header_row:
        raise InputError(msg("Row {row} is empty. Check {@header_row}.", row=header_row))
    names = above.pop()
    units = below.pop(0) if len(below) > 1 and _are_units(below[0], names) else None
    return Layout(shape, below[0].place, names, _headings(names, units, above))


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


def _with_units_rejoined(header: Row, width: int) -> Row:
    """Without quotes, `t, °C,R, Ом` falls into more cells than there are columns."""
    cells: list[str] = []
    for cell in header.cells:
        if cells and known_unit(cell) and not parse_heading(cells[-1])[1]:
            cells[-1] += f", {cell}"
        else:
            cells.append(cell)
    certain = all(len(cell) > 1 or not cell.isascii() for cell in header.cells[-1:])
    return header._replace(cells=cells) if len(cells) == width and certain else header


def _are_units(row: Row, names: Row) -> bool:
    """Whether a row holds the units of the names right above it."""
    filled = [(cell, names.cell(position)) for position, cell in enumerate(row.cells) if cell]
    if row.number != names.number + 1 or not all(name for _, name in filled):
        return False
    known = [cell for cell, _ in filled if lone_unit(cell) is not None]
    if any(len(cell) > 1 for cell in known):
        return 2 * len(known) >= len(filled) and not any(is_number(cell) for cell, _ in filled)
    # Single letters are names as often as units, so what is above them must not be a title.
    titled = any(
        name.endswith(":") or len(parse_heading(name)[0].split()) > 1 for _, name in filled
    )
    return len(known) == len(filled) and (not titled or any(not c.isascii() for c in known))


def _headings(names: Row, units: Row | None, above: Sequence[Row]) -> tuple[tuple[str, str], ...]:
    labview = next((row for row in above if row.cell(0) == _LABVIEW_UNITS), None)
    unit_cells = units.cells if units else ["", *labview.cells[1:]] if labview else []
    # A cell merged across two rows of header has its text in the upper one.
    upper = above[-1] if above and above[-1].number == names.number - 1 else None
    merged = upper.cells if upper and sum(map(bool, upper.cells)) > 1 else []
    headings = []
    for own, over, unit_cell in zip_longest(names.cells, merged, unit_cells, fillvalue=""):
        name, unit = parse_heading(unguarded(own or over))
        stated = lone_unit(unit_cell)
        headings.append((name, unit or (unit_cell if stated is None else stated)))
    return tuple(headings[: len(names.cells)])


def _doubts(above: Sequence[Row], header: Row, first: Row, shape: Shape) -> tuple[Message, ...]:
    doubts = []
    if any(_resembles(header.cell(position), first.cell(position)) for position in _numeric(shape)):
        doubts.append(
            msg(
                "Row {row} (“{text}”) was taken for the header. If it holds readings, correct it.",
                row=header.number,
                text=header.excerpt,
            )
        )
    skipped = [
        row.number
        for row in above
        if _fits(row, shape) or (any(map(is_number, row.cells)) and _only_numbers(row))
    ]
    if skipped:
        doubts.append(
            msg(
                "Rows with numbers above the header (row {row}) were not read: {rows}. "
                "If the header is elsewhere, give it with {@header_row}.",
                row=header.number,
                rows=listed(skipped),
            )
        )
    return tuple(doubts)


def _resembles(heading: str, reading: str) -> bool:
    """A heading that begins as a number does, or has one like the reading below: `about 1203`."""
    if _NUMBER_FOR_NAME.fullmatch(heading):
        return True
    below = float(numeral(reading, None) or 0)
    numbers = (numeral(word, None) for word in heading.split() if len(word) > 1)
    return any(math.isclose(float(number), below, rel_tol=0.3) for number in numbers if number)


def _only_numbers(row: Row) -> bool:
    return all(kind_of(cell) is not Kind.TEXT for cell in row.cells)
