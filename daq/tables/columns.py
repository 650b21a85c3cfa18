"""The columns of a table, and which of them are readings and not numbering, time or text."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise, takewhile

from daq.tables.cells import Kind, kind_of, numeral, split_unit
from daq.tables.contents import GridColumn, stated_unit
from daq.tables.decimal_marks import Notation
from daq.tables.grid import Grid
from daq.tables.header_rows import ColumnHeading
from daq.tables.headings import known_unit, lone_unit, parse_heading
from daq.tables.layout import Layout
from daq.tables.notes import excerpt
from daq.tables.summary_rows import summaries_at_foot
from daq.tables.table import Column, ColumnKind
from processing.errors import quoted
from processing.messages import Message, msg

_NUMBERING = re.compile(
    r"[#№].*|no\.?|nr\.?|n ?[°º].*|n? ?п/?п|номер.*|.*(?:\b|_)(?:number|index|no\.?|id|#|№)"
    r"|idx|scan|sweep|row|record|unnamed: 0",
    re.IGNORECASE,
)
_OFTEN_NUMBERING = re.compile(
    r"[nijk]|num|sample|reading|trial|run|point|obs\w*|опыт|замер|отсч[её]т|наблюдение",
    re.IGNORECASE,
)
_TIME = re.compile(
    r".*(?:time|время|elapsed).*|date|дата|(?:fractional )?seconds|x_value", re.IGNORECASE
)
_UNIT = re.compile(r"units?|ед\.? ?изм\w*\.?|единиц\w*(?: измерения)?", re.IGNORECASE)
_STATUS = re.compile(
    r"(?<![^\W\d_])(?:alarms?|alm|status|state|flags?|статус|состояние|тревога|авария|флаг)"
    r"(?![^\W\d_])",
    re.IGNORECASE,
)
_OFTEN_STATUS = re.compile(r"err|fault|valid|limit|quality|qc|ошибк", re.IGNORECASE)
_LIKE_READING = re.compile(r"\d[.,]?\d|^\W*\d")
_FRACTION_FIRST = re.compile(r"[-+−]?\d+[.,]\d+(?![\d.])")
_MOST_HEADINGS = 3
_UNIX_TIME = 1e9
_TIME_UNITS = ("s", "ms", "µs", "min", "h")
_SAMPLE_CELLS = 200


@dataclass(frozen=True)
class _Draft:
    """A column before its kind is known. `sample` is its first filled cells."""

    position: int
    name: str
    unit: str
    aliases: tuple[str, ...]
    sample: list[str]
    rows: Grid
    heading_rows: tuple[int, ...] = ()
    warnings: tuple[Message, ...] = ()

    @property
    def holds(self) -> ColumnKind:
        kinds = Counter(map(kind_of, self.sample))
        numbers = kinds[Kind.NUMBER] + kinds[Kind.MISTYPED]
        if numbers and numbers >= max(kinds[Kind.TIME], kinds[Kind.TEXT]):
            return ColumnKind.DATA
        return ColumnKind.TIME if kinds[Kind.TIME] > kinds[Kind.TEXT] else ColumnKind.TEXT

    @property
    def typed_unit(self) -> str:
        """The first one, if a unit follows every number in its own cell."""
        units = [split_unit(cell)[1] for cell in self.sample if any(map(str.isdigit, cell))]
        return (units[0] or "") if units and all(units) else ""

    @cached_property
    def values(self) -> list[float]:
        return [float(written) for cell in self.sample if (written := numeral(cell, None))]


def find_columns(body: Grid, layout: Layout, notation: Notation) -> tuple[Column, ...]:
    """Columns with neither a name nor a cell are not counted."""
    width = max(len(layout.headings), int(body.lengths.max()))
    headings = [*layout.headings, *[ColumnHeading()] * (width - len(layout.headings))]
    drafts = [_draft(body, position, heading) for position, heading in enumerate(headings)]
    drafts = [draft for draft in drafts if draft.sample or draft.name]
    kinds = [draft.holds for draft in drafts]
    numeric = [draft for draft, kind in zip(drafts, kinds, strict=True) if kind is ColumnKind.DATA]
    auxiliary = _auxiliary(numeric, alone=len(drafts) == 1, texts=ColumnKind.TEXT in kinds)
    columns = []
    for index, draft in enumerate(drafts):
        name = draft.name or (f"x{index + 1}" if len(drafts) > 1 else "x")
        kind, sure = auxiliary.get(draft.position, (kinds[index], True))
        units = _units_beside(drafts[index + 1 :][:1]) if kind is ColumnKind.DATA else None
        rows, summaries = draft.rows, list[Message]()
        if kind is ColumnKind.DATA:
            rows, summaries = summaries_at_foot(rows, draft.position)
        content = GridColumn(
            rows,
            draft.position,
            notation,
            units_at=units.position if units else None,
            may_end_early=len(numeric) - len(auxiliary) > 1,
            warnings=(*draft.warnings, *summaries),
        )
        unit = draft.unit or (stated_unit(units.sample[0]) if units else draft.typed_unit)
        doubt = _doubt(name, kind, sure, draft.sample)
        place = layout.footprint(rows, [body.columns[draft.position]], draft.heading_rows)
        columns.append(Column(name, unit, index + 1, kind, content, doubt, draft.aliases, place))
    return tuple(columns)


def _doubt(name: str, kind: ColumnKind, sure: bool, sample: Sequence[str]) -> Message | None:
    """What is said when a column with numbers in it is passed over."""
    if kind is ColumnKind.TEXT and (cell := next(filter(_FRACTION_FIRST.match, sample), None)):
        return msg(
            "Column “{name}” was taken for text, although it has cells such as “{text}”.",
            name=name,
            text=excerpt(cell),
        )
    if sure:
        return None
    if kind is ColumnKind.STATUS:
        return msg("Column “{name}” holds alarms or states, and they are not all zero.", name=name)
    return msg(
        "Column “{name}” looks like numbering or time, and was not taken for readings. "
        "To take it, name it with {@column}.",
        name=name,
    )


def _draft(body: Grid, position: int, heading: ColumnHeading) -> _Draft:
    """Where tables stand side by side, a column's own headings may reach into others' readings."""
    draft = _Draft(position, *heading, _sample(body, position), body)
    words = list(takewhile(_is_word, draft.sample))
    below = replace(draft, sample=draft.sample[len(words) :])
    if not 0 < len(words) <= _MOST_HEADINGS or len(below.values) < 2:
        return draft
    if below.holds is not ColumnKind.DATA:
        return draft
    rows = list(islice((row for row in body.filled_rows() if row.cell(position)), len(words)))
    parsed = [("", u) if (u := lone_unit(w)) and heading.name else parse_heading(w) for w in words]
    name = heading.name or parsed[0][0]
    note = msg(
        "Column “{name}”: {texts} above its numbers was taken for a heading.",
        name=name,
        texts=quoted(map(excerpt, words)),
    )
    return replace(
        below,
        name=name,
        unit=heading.unit or next((u for _, u in parsed if u), lone_unit(words[-1]) or ""),
        aliases=(*heading.aliases, *words),
        rows=body[rows[-1].place + 1 :],
        heading_rows=tuple(row.number for row in rows),
        warnings=(note,),
    )


def _is_word(cell: str) -> bool:
    """With no number in it that could be a reading."""
    return kind_of(cell) is Kind.TEXT and not _LIKE_READING.search(cell)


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


def _auxiliary(
    numeric: Sequence[_Draft], alone: bool, texts: bool
) -> dict[int, tuple[ColumnKind, bool]]:
    """Numeric columns that count rows, tell time or hold states, and whether that is sure.

    If that would leave no data, the likeliest of them is data after all.
    """
    found = {}
    for draft in numeric:
        others = [other for other in numeric if other is not draft]
        if verdict := _status(draft) or _numbering(draft, others) or _time(draft):
            found[draft.position] = verdict
    possible = [p for p in reversed(found) if alone or _may_be_data(*found[p], texts)]
    if possible and len(found) == len(numeric):
        del found[min(possible, key=lambda position: found[position][1])]
    # Where the readings could not be read, a counter must not pass for them.
    left = [draft for draft in numeric if draft.position not in found]
    if len(left) == 1 and not alone and _counts_rows(left[0]):
        found[left[0].position] = ColumnKind.NUMBERING, False
    return found


def _may_be_data(kind: ColumnKind, sure: bool, texts: bool) -> bool:
    """Beside `texts`, which may be readings that were not understood, a sure clock is one."""
    return kind is not ColumnKind.STATUS and (not sure or (kind is ColumnKind.TIME and not texts))


def _counts_rows(draft: _Draft) -> bool:
    values = draft.values
    steps = [b - a for a, b in pairwise(values)]
    if draft.unit or not steps or min(steps) <= 0 or not all(map(float.is_integer, values)):
        return False
    return 3 * steps.count(1) >= 2 * len(steps) and (values[0] in (0, 1) or len(values) > 4)


def _status(draft: _Draft) -> tuple[ColumnKind, bool] | None:
    flag = _OFTEN_STATUS.search(draft.name) and set(draft.values) <= {0, 1}
    coded = _STATUS.search(draft.name) and all(map(float.is_integer, draft.values))
    if draft.unit or not (flag or coded):
        return None
    cells = draft.rows.column(draft.position).distinct()
    return ColumnKind.STATUS, not any(float(numeral(cell, None) or 0) for cell in cells)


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
    return ColumnKind.TIME, named and (not 0 < values[0] < _UNIX_TIME or len(values) > 9)
