"""Lines that start with `#` or `//`. They are blanked, unless they name the columns."""

import re
from typing import NamedTuple

from daq.tables.cells import Kind, is_number, kind_of
from daq.tables.headings import known_unit, parse_heading
from daq.tables.spaced import split_spaced
from processing.messages import Message, msg
from processing.series import listed

# Not comments: "#" as the name of a column, and a spreadsheet's #N/A, #DIV/0! or ####.
_COMMENT = re.compile(
    r"\n[ \t]*(?:#(?! *[,;\t|]|N/A|Н/Д|[A-ZА-Я/0]+[!?])#*|//|%(?= +\w)|```)([^\n]*)"
)
_REMARK = re.compile(r"(?<=\d)[ \t]+# [^\n]*")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_ANY_DELIMITER = re.compile(r"[,;\s]+")
# QCoDeS writes the names, their labels in quotes, and the numbers of points.
_QCODES = re.compile(r'^# ?([^"\n]+\n)(?:# ?|(?="# ""))("[^\n]*\n)#[ \t,;\d]+$', re.MULTILINE)
_HEAD_LENGTH = 1 << 16
_LONGEST_LINE = 1000


class Uncommented(NamedTuple):
    text: str
    warning: Message | None = None
    names_row: int | None = None


def without_comments(text: str, *, captions: bool) -> Uncommented:
    """With `captions`, a comment may name the series in the row below, and stays as one cell."""
    if not any(sign in text for sign in "#%`") and not ("/" in text and "//" in text):
        return Uncommented(text)
    names_row = None
    if qcodes := _QCODES.search(text, 0, _HEAD_LENGTH):
        names_row = text.count("\n", 0, qcodes.start()) + 1
        text = text[: qcodes.start()] + qcodes[1] + qcodes[2] + text[qcodes.end() :]
    text = "\n" + text
    pieces: list[str] = []
    readings = []
    leading: dict[int, str] = {}
    below = ""
    row = done = 0
    above_table, titled = True, False
    for comment in _COMMENT.finditer(text):
        between = text[done : comment.start()]
        if above_table and between.strip():
            above_table = titled = _is_title(between)
        row += between.count("\n") + 1
        done = comment.end()
        words = _words(comment[1])
        pieces += [between, "\n", ""]
        if words and all(map(is_number, words)):
            readings.append(row)
        elif words and "```" not in comment[0]:
            if captions:
                pieces[-1] = '"{}"'.format(comment[1].strip(" \t,;").replace('"', ""))
            elif above_table and (not titled or _has_unit(comment[1])):
                leading[len(pieces) - 1] = comment[1]
        if above_table:
            below = text[done : done + _LONGEST_LINE].lstrip("\n").partition("\n")[0]
    for place, header in _headers(leading, below).items():
        pieces[place] = header
    note = msg("Rows left out because they are commented out: {rows}.", rows=listed(readings))
    text = _REMARK.sub("", "".join([*pieces, text[done:]]))[1:]
    return Uncommented(text, note if readings else None, names_row)


def _words(line: str) -> list[str]:
    return [word for word in _ANY_DELIMITER.split(_BRACKETS.sub("", line[:_LONGEST_LINE])) if word]


def _is_title(text: str) -> bool:
    """Lines that are neither readings nor a header with a unit."""
    return len(text) < _LONGEST_LINE and all(
        kind_of(words[0]) is Kind.TEXT and not _has_unit(line)
        for line in text.split("\n")
        if (words := _words(line))
    )


def _has_unit(line: str) -> bool:
    line = line[:_LONGEST_LINE]
    cells = (*re.split(r"[\t;]|,(?! )", line), *split_spaced(line))
    return any(known_unit(parse_heading(cell)[1]) for cell in cells)


def _headers(comments: dict[int, str], below: str) -> dict[int, str]:
    """Comments with a word for each column, else the last if it has no more: `# t E`."""
    cells = _words(below)
    kinds = set(map(kind_of, cells))
    if not comments or not any(
        is_number(c) and not (c.isdigit() and Kind.TEXT in kinds) for c in cells
    ):
        return {}
    for delimiter in "\t;,":
        count = below.strip().count(delimiter)
        alike = {p: c.strip() for p, c in comments.items() if c.strip().count(delimiter) == count}
        if count and alike and (delimiter != "," or "." in below):
            return alike
    place, last = comments.popitem()
    if Kind.TEXT in kinds or any(map(is_number, _words(last))):
        return {}
    names, width = len(split_spaced(last)), len(split_spaced(below))
    if names + 1 == width and cells[0] in ("0", "1"):
        return {place: "#" + last}
    if len(_words(last)) > len(cells):
        return {}
    # The last comment may hold the units of the one above.
    above = {p: c.strip() for p, c in [*comments.items()][-1:] if len(split_spaced(c)) == names}
    return above | {place: last.strip()}
