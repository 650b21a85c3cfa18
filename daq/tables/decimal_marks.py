"""Whether the comma in `1,234`, or the point in `1.234`, is decimal or sets off thousands."""

import math
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from daq.tables.cells import GROUPED, OTHER_MARK, numeral, split_unit
from daq.tables.grid import Cells
from daq.tables.notes import RowNumbers, excerpt
from processing.errors import InputError
from processing.messages import Message, msg

_EITHER_WAY = re.compile(r"[-+−–]?[1-9]\d{0,2}[.,]\d{3}")
_SAMPLE = 500


@dataclass(frozen=True)
class Notation:
    """How a table writes numbers: the mark that was `declared`, and those `seen` beyond doubt."""

    declared: str | None = None
    seen: frozenset[str] = frozenset()
    delimiter: str | None = None


def marks_seen(cells: Iterable[str]) -> frozenset[str]:
    """The decimal marks of those cells that can be read in one way only."""
    return frozenset(
        mark
        for cell in cells
        for mark in OTHER_MARK
        if mark in cell and not _EITHER_WAY.fullmatch(cell) and numeral(cell, mark)
    )


def decimal_mark(
    cells: Cells, present: Sequence[str], rows: RowNumbers, notation: Notation
) -> tuple[str | None, Message | None]:
    """A column's decimal mark, given those `present` in it, and any doubt.

    None means that a point and a comma are both decimal marks.
    """
    if notation.declared or not present:
        return notation.declared, None
    sample = [split_unit(cell)[0] for cell in (cells[:_SAMPLE] if len(present) == 1 else cells)]
    for cell in sample:
        for mark, grouped in GROUPED.items():
            if grouped.fullmatch(cell) and not numeral(cell, None):
                return mark, None
    doubt = None
    for mark in present:
        marked = [place for place, cell in enumerate(sample) if mark in cell]
        if marked and all(_EITHER_WAY.fullmatch(sample[place]) for place in marked):
            first = marked[0]
            doubt = doubt or _weigh(
                mark, sample, excerpt(sample[first]), int(rows[first]), notation
            )
    return None, doubt


def _weigh(
    mark: str, cells: Sequence[str], example: str, row: int, notation: Notation
) -> Message | None:
    """Every number with this mark has three digits after it. The rest of the table decides."""
    ambiguous = InputError(
        msg(
            "Row {row}: “{text}” may be a decimal fraction or have its thousands set off. "
            "Name the decimal mark: {@decimal} comma or {@decimal} point.",
            row=row,
            text=example,
        )
    )
    marked, others = (_decade(c for c in cells if (mark in c) is side) for side in (True, False))
    unusual = mark == "," or "," in notation.seen or notation.delimiter == ";"
    if marked is not None and others is not None:
        if unusual and others - marked > 1.5:
            raise ambiguous
        return None
    if mark in notation.seen or not (mark == "," or "," in notation.seen):
        return None
    if mark == "," and ("." in notation.seen or notation.delimiter == ","):
        raise ambiguous
    if mark == "," and notation.delimiter == ";":
        return None
    return msg(
        "Numbers such as “{text}” were read as decimal fractions. "
        "If the mark sets off thousands, add {@decimal} {name}.",
        text=example,
        name="point" if mark == "," else "comma",
    )


def _decade(cells: Iterable[str]) -> float | None:
    """The usual order of magnitude of the numbers among the cells."""
    values = [abs(float(written)) for cell in cells if (written := numeral(cell, None))]
    return math.log10(statistics.median(values) or 1) if values else None
