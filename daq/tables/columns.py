"""The columns of a table, and which of them are readings and not numbering, time or text."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from daq.tables.cells import Kind, kind_of, numeral, split_unit
from daq.tables.contents import GridColumn, stated_unit
from daq.tables.decimal_marks import Notation
from daq.tables.grid import Grid
from daq.tables.headings import known_unit
from daq.tables.table import Column, ColumnKind
from processing.messages import msg

_NUMBERING = re.compile(
    r"[#№].*|no\.?|nr\.?|n ?[°º].*|n? ?п/?п|номер.*|.*(?:\b|_)(?:number|index|no\.?|id|#|№)"
    r"|idx|scan|sweep|row|unnamed: 0",
    re.IGNORECASE,
)
_OFTEN_NUMBERING = re.compile(
    r"[nijk]|num|sample|trial|run|point|obs\w*|опыт|замер|отсч[её]т|наблюдение", re.IGNORECASE
)
_TIME = re.compile(
    r".*(?:time|время|elapsed).*|date|дата|(?:fractional )?seconds|x_value", re.IGNORECASE
)
_UNIT = re.compile(r"units?|ед\.? ?изм\w*\.?|единиц\w*(?: измерения)?", re.IGNORECASE)
_TIME_UNITS = ("s", "ms", "µs", "min", "h")
_SAMPLE_CELLS = 200


@dataclass(frozen=True)
class _Draft:
    """A column before its kind is known. `sample` is its first filled cells."""

    position: int
    name: str
    unit: str
    sample: list[str]

    @property
    def holds(self) -> ColumnKind:
        kinds = Counter(map(kind_of, self.sample))
        numbers = kinds[Kind.NUMBER] + kinds[Kind.MISTYPED]
        if numbers and numbers >= max(kinds[Kind.TIME], kinds[Kind.TEXT]):
            return ColumnKind.DATA
        return ColumnKind.TIME if kinds[Kind.TIME] > kinds[Kind.TEXT] else ColumnKind.TEXT

    @property
    def typed_unit(self) -> str:
        """The unit that follows every number in its own cell."""
        typed = {split_unit(cell)[1] for cell in self.sample if any(map(str.isdigit, cell))}
        return (typed.pop() or "") if len(typed) == 1 else ""

    @cached_property
    def values(self) -> list[float]:
        return [float(written) for cell in self.sample if (written := numeral(cell, None))]


def find_columns(
    body: Grid, headings: Sequence[tuple[str, str]], notation: Notation
) -> tuple[Column, ...]:
    """Columns with neither a name nor a cell are not counted."""
    drafts = [
        _Draft(position, *(headings[position] if position < len(headings) else ("", "")), sample)
        for position in range(max(len(headings), int(body.lengths.max())))
        if (sample := _sample(body, position)) or any(n for n, _ in headings[position:][:1])
    ]
    kinds = [draft.holds for draft in drafts]
    numeric = [draft for draft, kind in zip(drafts, kinds, strict=True) if kind is ColumnKind.DATA]
    auxiliary = _auxiliary(numeric, alone=len(drafts) == 1)
    columns = []
    for index, draft in enumerate(drafts):
        name = draft.name or (f"x{index + 1}" if len(drafts) > 1 else "x")
        kind, sure = auxiliary.get(draft.position, (kinds[index], True))
        units = _units_beside(drafts[index + 1 :][:1]) if kind is ColumnKind.DATA else None
        content = GridColumn(
            body,
            draft.position,
            notation,
            units_at=units.position if units else None,
            may_end_early=len(numeric) - len(auxiliary) > 1,
        )
        unit = draft.unit or (stated_unit(units.sample[0]) if units else draft.typed_unit)
        doubt = msg(
            "Column “{name}” looks like numbering or time, and was not taken for readings.",
            name=name,
        )
        columns.append(Column(name, unit, index + 1, kind, content, None if sure else doubt))
    return tuple(columns)


def _sample(body: Grid, position: int) -> list[str]:
    for part in (body[: 2 * _SAMPLE_CELLS], body):
        cells = part.column(position)
        if sample := list(filter(None, cells[cells.filled()[:_SAMPLE_CELLS]])):
            return sample
    return []


def _units_beside(following: Sequence[_Draft]) -> _Draft | None:
    """The next column, if it states the unit of each reading."""
    for draft in following:
        if draft.sample and (
            _UNIT.fullmatch(draft.name) or (not draft.name and known_unit(draft.sample[0]))
        ):
            return draft
    return None


def _auxiliary(numeric: Sequence[_Draft], alone: bool) -> dict[int, tuple[ColumnKind, bool]]:
    """Numeric columns that count rows or tell time, and whether that is sure.

    If that would leave no data, the likeliest of them is data after all.
    """
    found = {}
    for draft in numeric:
        others = [other for other in numeric if other is not draft]
        if verdict := _numbering(draft, others) or _time(draft):
            found[draft.position] = verdict
    possible = [p for p in reversed(found) if alone or found[p] != (ColumnKind.NUMBERING, True)]
    if possible and len(found) == len(numeric):
        del found[min(possible, key=lambda position: found[position][1])]
    return found


def _numbering(draft: _Draft, others: Sequence[_Draft]) -> tuple[ColumnKind, bool] | None:
    if draft.unit:
        return None
    values = draft.values
    whole = all(value.is_integer() for value in values)
    rising = bool(values) and all(a < b for a, b in pairwise(values))
    counting = len(values) > 1 and all(b - a == 1 for a, b in pairwise(values))
    if _NUMBERING.fullmatch(draft.name) and whole and (rising or draft.name[0] in "#№"):
        return ColumnKind.NUMBERING, True
    if not whole or not rising:
        return None
    if _OFTEN_NUMBERING.fullmatch(draft.name) and (counting or values[0] <= 1):
        return ColumnKind.NUMBERING, draft.name != "N" and counting and values[0] <= 1
    first = all(draft.position < other.position for other in others)
    if first and counting and values[0] in (0, 1):
        # Beside other whole numbers, a named 1, 2, 3 is as likely a series as they are.
        fractional = any(not value.is_integer() for other in others for value in other.values)
        if not draft.name or fractional:
            return ColumnKind.NUMBERING, False
    return None


def _time(draft: _Draft) -> tuple[ColumnKind, bool] | None:
    """Times that were measured, as with a stopwatch, go up and down. A clock only goes up."""
    named = bool(_TIME.fullmatch(draft.name)) and draft.unit in ("", *_TIME_UNITS)
    if not named and not (draft.name in ("t", "τ") and draft.unit in _TIME_UNITS):
        return None
    if draft.name.casefold() == "fractional seconds":
        return ColumnKind.TIME, True
    values = draft.values
    if len(values) < 2 or values[0] == values[-1] or any(a > b for a, b in pairwise(values)):
        return None
    return ColumnKind.TIME, named and (values[0] == 0 or len(values) > 9)
