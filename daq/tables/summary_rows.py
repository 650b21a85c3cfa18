"""Rows inside a table that are not readings: summaries, signatures, a repeated header."""

import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice

import numpy as np

from daq.tables.cells import Kind, kind_of, numeral
from daq.tables.grid import Grid, Row
from processing.messages import Message, msg
from processing.series import listed

_SUMMARY = re.compile(
    r"(?:mean|average|avg|median|(?:sub|grand )?totals?|sum|count|min(?:imum)?|max(?:imum)?"
    r"|st\.? ?dev|std|sd|standard dev\w*|variance"
    r"|средн\w*|ср|медиана|сумма|итого?|всего|мин(?:имум)?|макс(?:имум)?|ско|дисперсия)\b"
    r"|x̄|[Σ∑]",
    re.IGNORECASE,
)
# After a number, such a word is a remark on a reading.
_EXTREME = re.compile("min|max|мин|макс", re.IGNORECASE)
_RULE = re.compile(r"[-=_*+:|~ ]*")
_FOOT_ROWS = 100
_MOST_NOTES = 5
_MOST_AVERAGED = 10_000


def is_rule(row: Row) -> bool:
    """A line drawn across the table. A dash or two in a cell stands for a missing reading."""
    return any(len(cell) > 2 for cell in row.cells) and bool(_RULE.fullmatch("".join(row.cells)))


def is_summary(row: Row) -> bool:
    """A word such as Mean stands before the row's numbers, or after its only one."""
    label = next((p for p, cell in enumerate(row.cells) if _SUMMARY.match(cell)), None)
    if label is None:
        return False
    kinds = [kind_of(cell) for cell in row.cells]
    if kinds.count(Kind.NUMBER) == 1 and label and kinds[label - 1] is Kind.NUMBER:
        return Kind.TIME not in kinds and not _EXTREME.match(row.cells[label])
    return Kind.NUMBER not in kinds[:label] and Kind.TIME not in kinds[:label]


def readings_only(body: Grid, header: Row | None) -> tuple[Grid, list[Message]]:
    """The rows of readings, and a note on each row that is left out."""
    usual = _usual_kinds(body)
    foot = _foot(body, usual)
    if foot and foot[0].place > next(body.filled_rows()).place:
        body = body[: foot[0].place]
    else:
        foot = []
    passed_over = [*_top(body, usual), *_inside(body, usual, header)]
    if passed_over:
        body = body[~np.isin(body.numbers, [row.number for row in passed_over])]
    if total := _unlabelled_summary(body, usual):
        body, passed_over = body[: total.place], [*passed_over, total]
    by_number = {
        row.number: row for row in sorted((*passed_over, *foot), key=_number) if not is_rule(row)
    }
    if len(by_number) > _MOST_NOTES:
        rows = listed(list(by_number))
        return body, [msg("Rows left out because they are not readings: {rows}.", rows=rows)]
    return body, [_note(row, row is total, header) for row in by_number.values()]


def summaries_at_foot(body: Grid, position: int) -> tuple[Grid, list[Message]]:
    """A column beside a longer table has its `Mean` next to it, in a row with other readings."""
    filled = body.column(position).filled() if position else np.arange(0)
    rows = [body.row(int(place)) for place in (*filled[:1], *filled[1:][-_MOST_NOTES:])]
    pairs = [row._replace(cells=row.cells[position - 1 : position + 1]) for row in rows]
    labelled = [bool(_SUMMARY.match(pair.cell(0))) for pair in pairs]
    if not any(labelled) or labelled[0] or not labelled[-1]:
        return body, []
    foot = pairs[len(pairs) - labelled[::-1].index(False) :]
    if all(_EXTREME.match(pair.cell(0)) for pair in foot):
        return body, []
    return body[: foot[0].place], [_note(pair, True, None) for pair in foot]


def _number(row: Row) -> int:
    return row.number


def _note(row: Row, summary: bool, header: Row | None) -> Message:
    if header and row.cells == header.cells:
        return msg(
            "Row {row} repeats the header, and the readings below it were joined to those above. "
            "To take one part, give {@cells}.",
            row=row.number,
        )
    if summary or is_summary(row):
        return msg(
            "Row {row} (“{text}”) is a summary, and was left out.", row=row.number, text=row.excerpt
        )
    return msg(
        "Row {row} (“{text}”) is not a reading, and was left out.", row=row.number, text=row.excerpt
    )


def _usual_kinds(body: Grid) -> list[Kind]:
    rows = [row for row in islice(body.filled_rows(), 15) if not is_summary(row)]
    width = max((len(row.cells) for row in rows), default=0)
    columns = ([kind_of(row.cell(position)) for row in rows] for position in range(min(width, 50)))
    return [_usual_kind(kinds) for kinds in columns]


def _usual_kind(kinds: Sequence[Kind]) -> Kind:
    """A column of labels may be mostly blank, or mostly dashes as the levels of a factor are."""
    usual = statistics.mode(kinds)
    labels = usual is Kind.MISSING or (usual is Kind.EMPTY and Kind.TEXT in kinds[:-1])
    return Kind.TEXT if labels else usual


def _is_word(cell: str) -> bool:
    return kind_of(cell) is Kind.TEXT and not cell[0].isdigit()


def _is_labelled(row: Row, usual: Sequence[Kind]) -> bool:
    """A word stands before the readings, where other rows have a number, a time or nothing."""
    for cell, kind in zip(row.cells, usual, strict=False):
        if cell:
            beside_others = kind is not Kind.EMPTY or not _is_numbered(row, usual)
            return _is_word(cell) and kind is not Kind.TEXT and beside_others
    return False


def _is_numbered(row: Row, usual: Sequence[Kind]) -> bool:
    """It has the several numbers that the other rows have."""
    numeric = [row.cell(position) for position, kind in enumerate(usual) if kind is Kind.NUMBER]
    return len(numeric) > 1 and all(kind_of(cell) is Kind.NUMBER for cell in numeric)


def _foot(body: Grid, usual: Sequence[Kind]) -> list[Row]:
    """The rows below the last reading. Those under a summary need no label of their own."""
    below: list[Row] = []
    count = 0
    for row in islice(body.filled_rows(reversed(range(len(body)))), _FOOT_ROWS):
        below.append(row)
        wordy = all(map(_is_word, filter(None, row.cells)))
        if is_summary(row):
            count = len(below)
        elif wordy or is_rule(row) or _is_labelled(row, usual):
            if count < len(below) - 1:
                break
            count = len(below)
        elif row.cells[0] or usual[:1] == [Kind.EMPTY]:
            break
    return below[:count][::-1]


def _top(body: Grid, usual: Sequence[Kind]) -> Iterator[Row]:
    """Captions between the header and the readings of a table with several columns."""
    for row in body.filled_rows():
        alone = sum(map(bool, row.cells)) == 1 and usual.count(Kind.NUMBER) > 1
        if not is_rule(row) and not (alone and _is_labelled(row, usual)):
            return
        yield row


def _inside(body: Grid, usual: Sequence[Kind], header: Row | None) -> list[Row]:
    """Subtotals, rules and repeats of the header. Other text stays, to be refused by its row."""
    position = next((p for p, kind in enumerate(usual) if kind is not Kind.EMPTY), 0)
    cells = body.column(position)
    wordy = cells.wordy()
    name = header.cell(position) if header else None
    rows = body.filled_rows(
        int(place)
        for text, places in cells[wordy].distinct().items()
        if text == name or _SUMMARY.match(text) or "---" in text
        for place in wordy[places]
    )
    return [
        row
        for row in rows
        if is_rule(row)
        or (header and row.cells == header.cells)
        or (is_summary(row) and any(map(str.isdigit, "".join(row.cells))))
    ]


def _unlabelled_summary(body: Grid, usual: Sequence[Kind]) -> Row | None:
    """A last row that is set apart, and holds the mean or the sum of each column above it."""
    last_rows = list(islice(body.filled_rows(reversed(range(len(body)))), 3))
    if len(last_rows) < 3 or len(body) > _MOST_AVERAGED:
        return None
    last, previous, _ = last_rows
    unnumbered = not last.cells[0] and previous.cells[0] == str(len(body) - 1)
    if last.number == previous.number + 1 and not unnumbered:
        return None
    totals = {p: total for p, cell in enumerate(last.cells) if (total := numeral(cell, None))}
    above = body[: last.place]
    agree = (_sums_up(Decimal(total), above.column(p), unnumbered) for p, total in totals.items())
    return last if totals and all(agree) else None


def _sums_up(total: Decimal, cells: Iterable[str], unnumbered: bool) -> bool:
    readings = [Decimal(written) for cell in cells if (written := numeral(cell, None))]
    if len(readings) < 2:
        return False
    place = int(total.as_tuple().exponent)
    tolerance = max(Decimal(1).scaleb(place) / 2, abs(total).scaleb(-14))
    # A reading may well equal the mean. A computed mean shows by its extra digits.
    finer = place < min(int(reading.as_tuple().exponent) for reading in readings)
    is_mean = (finer or unnumbered) and abs(total - statistics.mean(readings)) <= tolerance
    beyond = abs(total) > Decimal("1.5") * max(map(abs, readings))
    return is_mean or (beyond and abs(total - sum(readings)) <= tolerance)
