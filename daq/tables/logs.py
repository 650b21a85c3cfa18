"""What a serial monitor saves: `10:02:12.107 -> Temperature: 23.45 C  Humidity: 41 %`."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from daq.tables.cells import CLOCK, DATE
from daq.tables.grid import Grid, joined
from daq.tables.headings import known_unit
from daq.tables.options import limit_cells
from processing.messages import msg
from processing.series import listed

_TIME = rf"(?:{DATE}[ T_]+)?{CLOCK}"
_STAMP = re.compile(
    rf"\s*(?:\[\s*({_TIME}|[\d.]+)\]|({_TIME}|\d+(?=[,;\s])))\s*(?:->|[>|,;:-](?!\d))?"
)
ARROW = re.compile(rf"^({_TIME}) -> ?(.*)", re.MULTILINE)
_VALUE = re.compile(
    r"[:=]\s*([-+−]?(?:\.?\d(?:[\d.:/]|,(?=\d)|e[-+]?\d)*|(?:nan|inf|ovf|null)\b))", re.IGNORECASE
)
# The hours of `Mon Feb 3 10:00` are not the end of a name.
_CLOCK_IN_NAME = re.compile(r"[^:=]*(?<!\w)\d\d?:\d\d(?![.,]?\d)|[^:=]*\d:\d\d:\d\d")
_UNIT = re.compile(r"\s*((?:deg\w* (?=[CF]\b))?[^\s,;|]*(?: [AD]C\b)?)(.*)")
_GAP = re.compile(r"[,;|\t]|  ")
_CELLS = re.compile(r"[;\t]|,(?! )|, [-+]?\d")
_DIGIT = re.compile(r"\d")
_PUNCTUATION = str.maketrans("", "", '{}">')
_LONGEST_LINE = 2000
_SAMPLE_LINES = 60


class _Label(NamedTuple):
    """`turn` tells apart the values that share a name within one line."""

    name: str
    unit: str
    turn: int


class _Line(NamedTuple):
    """Each value comes with any word after it that is not a known unit."""

    time: str
    values: dict[_Label, tuple[str, str]]
    unread: str


def is_log(head: Sequence[str]) -> bool:
    """Most lines with numbers name them, and the names recur."""
    lines = [_parsed(line) for line in [line for line in head if line.strip()][-_SAMPLE_LINES:]]
    channels = _recurring(lines)
    named = sum(any(channel in channels for channel in line.values) for line in lines)
    return 2 * named > sum(bool(line.values or _DIGIT.search(line.unread)) for line in lines)


def log_grid(text: str) -> Grid:
    """A column for each name. A row takes in lines until a name recurs, and has its first's number.

    The names, which are on no line of their own, make row 0.
    """
    lines = [_parsed(line) for line in text.split("\n")]
    channels = _recurring(lines)
    limit_cells(len(lines) * len(channels))
    rows: dict[int, _Line] = {}
    left_out, partly_read = [], []
    row = None
    for number, line in enumerate(lines, 1):
        values = {channel: value for channel, value in line.values.items() if channel in channels}
        unread = len(values) < len(line.values) or _DIGIT.search(line.unread)
        if not values:
            left_out += [number] if unread or (rows and any(map(str.isalpha, line.unread))) else []
            continue
        partly_read += [number] if unread else []
        if row is None or values.keys() & row.values.keys():
            row = rows[number] = _Line(line.time, {}, "")
        row.values.update(values)
    columns = [_column(channel, rows.values()) for channel in channels]
    if any(row.time for row in rows.values()):
        columns.insert(0, ["time", *(row.time for row in rows.values())])
    notes = (
        (left_out, msg("Rows left out because they are not readings: {rows}.")),
        (partly_read, msg("Numbers with no name of their own were not read. Rows: {rows}.")),
    )
    return replace(
        Grid.of_text(joined(zip(*columns, strict=True))),
        numbers=np.array([0, *rows]),
        warnings=tuple(replace(note, values={"rows": listed(own)}) for own, note in notes if own),
    )


def _recurring(lines: Iterable[_Line]) -> dict[_Label, None]:
    counts = Counter(channel for line in lines for channel in line.values)
    return dict.fromkeys(channel for channel, count in counts.items() if count > 1)


def _column(channel: _Label, rows: Iterable[_Line]) -> list[str]:
    """A word after every number is its unit. Words that differ stay in the cells, to be refused."""
    values = [row.values.get(channel, ("", "")) for row in rows]
    words = {word for value, word in values if _DIGIT.search(value)}
    common = words.pop() if len(words) == 1 else ""
    unit = channel.unit or common
    cells = (value if word == common else f"{value} {word}" for value, word in values)
    return [f"{channel.name} ({unit})" if unit else channel.name, *cells]


def _parsed(line: str) -> _Line:
    stamp = _STAMP.match(line)
    time, text = (stamp[1] or stamp[2], line[stamp.end() :]) if stamp else ("", line)
    if len(text) > _LONGEST_LINE or _CLOCK_IN_NAME.match(text):
        return _Line(time, {}, text)
    name, *pieces = _VALUE.split(text.translate(_PUNCTUATION).strip())
    if not pieces or not name[:1].isalpha() or _CELLS.search(name):
        return _Line(time, {}, text)
    values: dict[_Label, tuple[str, str]] = {}
    unread = ""
    for index in range(0, len(pieces), 2):
        value, last = pieces[index], index + 2 == len(pieces)
        word, rest = _word_after(pieces[index + 1], last)
        unit = known_unit(word) or ""
        if not unit and _DIGIT.search(word):
            value, word = value + pieces[index + 1].removesuffix(rest), ""
        name = " ".join(name.split())
        turn = sum(other[:2] == (name, unit) for other in values)
        values[_Label(name, unit, turn)] = (value, "" if unit else word)
        *skipped, name = [rest, ""] if last else _GAP.split(rest.strip())
        unread += "".join(skipped)
    return _Line(time, values, unread)


def _word_after(text: str, last: bool) -> tuple[str, str]:
    """The word that belongs to a number, and the rest of what stands before the next one."""
    parts = _UNIT.fullmatch(text)
    word, rest = parts.groups() if parts else ("", text)
    if text[:1].isspace() and (_DIGIT.search(word[:2]) or word in ("-", "/")):
        return "", text
    apart = not text[:1].isspace() or _GAP.match(rest) or known_unit(word) or not word[:1].isalpha()
    return (word, rest) if last or (apart and rest.strip()) else ("", text)
