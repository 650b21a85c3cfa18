"""The rows of a header, and the name and the unit that they give to each column."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from daq.tables.cells import Kind, is_number, kind_of, unguarded
from daq.tables.grid import Row
from daq.tables.headings import known_unit, lone_unit, parse_heading

_LABVIEW_UNITS = "Y_Unit_Label"
# Campbell's TOA5 has these in its row of units, under its own two columns.
_CAMPBELL_UNITS = {"TIMESTAMP": "TS", "RECORD": "RN"}


class ColumnHeading(NamedTuple):
    """`aliases` are what else the header calls the column."""

    name: str = ""
    unit: str = ""
    aliases: tuple[str, ...] = ()


class HeaderRows(NamedTuple):
    """`further` rows stand right above the names, or below them and their units."""

    names: Row
    units: Row | None = None
    further: tuple[Row, ...] = ()


def campbell_names(head: Sequence[Row]) -> int | None:
    return next((row.number for row, below in pairwise(head) if _is_campbell(below, row)), None)


def _is_campbell(units: Row, names: Row) -> bool:
    return _CAMPBELL_UNITS.get(names.cell(0)) == units.cell(0)


def with_units_rejoined(header: Row, width: int) -> Row:
    """Without quotes, `t, °C,R, Ом` falls into more cells than there are columns."""
    cells: list[str] = []
    for cell in header.cells:
        if cells and known_unit(cell) and not parse_heading(cells[-1])[1]:
            cells[-1] += f", {cell}"
        else:
            cells.append(cell)
    certain = all(len(cell) > 1 or not cell.isascii() for cell in header.cells[-1:])
    return header._replace(cells=cells) if len(cells) == width and certain else header


def are_units(row: Row, names: Row) -> bool:
    """Whether a row holds the units of the names right above it."""
    if _is_campbell(row, names):
        return True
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


def upper_row(above: Sequence[Row], names: Row) -> tuple[Row, ...]:
    """The row right above the names, if it is a row of headings too, and no title or setting."""
    if not above or above[-1].number != names.number - 1:
        return ()
    upper = above[-1]
    cells = list(filter(None, upper.cells))
    title = len(cells) == 1 and upper.cell(0) and len(names.cells) > 1
    setting = any(cell.endswith(":") or kind_of(cell) is not Kind.TEXT for cell in cells)
    return () if title or setting else (upper,)


def headings_of(header: HeaderRows, above: Sequence[Row]) -> tuple[ColumnHeading, ...]:
    names, units, further = header
    labview = next((row for row in above if row.cell(0) == _LABVIEW_UNITS), None)
    units = units or (labview and labview._replace(cells=["", *labview.cells[1:]]))
    width = max(len(row.cells) for row in (names, *further) if row.number <= names.number)
    width = width if not names.cells[0] else len(names.cells)
    others = [_spread(row, names, width) for row in further]
    headings = []
    for position in range(width):
        written = [names.cell(position), *(cells[position] for cells in others)]
        own, *aliases = [unguarded(cell) for cell in written if cell] or [""]
        name, unit = parse_heading(own)
        stated = units.cell(position) if units else ""
        if stated != _CAMPBELL_UNITS.get(name):
            known = lone_unit(stated)
            unit = (known_unit(unit) and unit) or known or unit or (stated if known is None else "")
        unit = unit or next(filter(None, (known_unit(parse_heading(a)[1]) for a in aliases)), "")
        headings.append(ColumnHeading(name, unit, (own, *aliases)))
    alike = Counter(heading[:2] for heading in headings)
    return tuple(_in_full(one) if alike[one[:2]] > 1 else one for one in headings)


def _spread(row: Row, names: Row, width: int) -> list[str]:
    """A merged cell has its text in its first column and its upper row."""
    cells = [row.cell(position) for position in range(width)]
    merged = row.number < names.number and any(c and not names.cell(p) for p, c in enumerate(cells))
    if not merged:
        return cells
    for position in range(1, width):
        if names.cell(position):
            cells[position] = cells[position] or cells[position - 1]
    return cells


def _in_full(heading: ColumnHeading) -> ColumnHeading:
    """For columns that would share a name: `U (ref)` and `U (dut)`, or `U` under `A` and `B`."""
    own, *others = heading.aliases
    if others:
        return heading._replace(name=f"{parse_heading(others[0])[0]} {heading.name}")
    return (
        heading if own.rstrip(")]").endswith(heading.unit or "\0") else heading._replace(name=own)
    )
