"""Text to a grid of cells: line ends, comments, the `sep=` line, quotes and delimiters."""

import csv
import io
import re
import statistics
from collections.abc import Iterator
from dataclasses import replace

from daq.tables.cells import is_number
from daq.tables.comments import without_comments
from daq.tables.delimiters import COMMA_AND_SPACE, find_delimiter
from daq.tables.grid import SEPARATOR, Grid, joined
from daq.tables.logs import ARROW, is_log, log_grid
from daq.tables.options import SURVEYED_ROWS, TableOptions
from daq.tables.spaced import spaced_rows, split_spaced
from processing.errors import InputError
from processing.messages import msg

_HEAD_LENGTH = 1 << 20
_INVISIBLE = "\ufeff\u200b\u200e\u200f"
_SEP_LINE = re.compile(r'"?sep=([,;\t| ])"?[,;\t]*(?=\n)', re.IGNORECASE)
# Graphtec pads between the sign and the digits. At the start of a line that is a list's dash.
_PADDED_SIGN = re.compile(r"(?<=[,;\t][+-]) +(?=\d)")
_NIST_HEADER = re.compile(r"Data:\s+(?=[A-Za-z])")


def text_grid(text: str, options: TableOptions) -> Grid:
    """Lines that are not part of the table are blanked, so each row keeps its number."""
    text = _tidied(text)
    delimiter = options.delimiter
    if declared := _SEP_LINE.match(text):
        text = text[declared.end() :]
        delimiter = declared[1] if delimiter is None else delimiter
    text = _without_nist_preamble(text)
    text, commented, names_row = without_comments(text, captions=options.by_rows)
    if delimiter is None and is_log(_head(text)):
        log = log_grid(text)
        return replace(log, warnings=(*filter(None, [commented]), *log.warnings))
    text = _without_arrows(text, options)
    doubt = None
    if delimiter is None:
        delimiter, doubt = find_delimiter(_head(text), options.asked)
    if delimiter == COMMA_AND_SPACE:
        text, delimiter = re.sub(r",(?: |$)", ";", text, flags=re.MULTILINE), ";"
    warnings = tuple(warning for warning in (commented, doubt) if warning)
    grid = _split(text, delimiter)
    return replace(grid, delimiter=delimiter, warnings=warnings, names_row=names_row)


def _tidied(text: str) -> str:
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    if not text.isascii():
        for character in _INVISIBLE:
            text = text.replace(character, "")
    if _PADDED_SIGN.search(text, 0, _HEAD_LENGTH >> 4):
        text = _PADDED_SIGN.sub("", text)
    # Blank rows at the end go, but not the empty cells that end the last filled row.
    return _cut_after_line(text, len(text.rstrip(" \t\n,;")))[0]


def _head(text: str) -> list[str]:
    start, _ = _cut_after_line(text[: _HEAD_LENGTH + 1000], _HEAD_LENGTH)
    return start.split("\n", SURVEYED_ROWS)[:SURVEYED_ROWS]


def _without_nist_preamble(text: str) -> str:
    """In NIST's reference sets the names follow the last `Data:`, under a page of other numbers."""
    if not text.startswith("Data:") and text.find("\nData:", 0, 1 << 16) < 0:
        return text
    head = _head(text)
    for index in reversed(range(len(head))):
        if label := _NIST_HEADER.match(head[index]):
            below = next((line for line in head[index + 1 :] if line.strip("- ")), "")
            if below and all(map(is_number, below.split())):
                start = sum(map(len, head[:index])) + index + label.end()
                return "\n" * index + text[start:]
    return text


def _without_arrows(text: str, options: TableOptions) -> str:
    """A serial monitor stamps every line, the header too: `10:02:12.107 -> 23.4,41`."""
    head = _head(text)
    if 2 * sum(bool(ARROW.match(line)) for line in head) <= sum(map(bool, head)):
        return text
    delimiter = options.delimiter
    if delimiter is None:
        delimiter, _ = find_delimiter([ARROW.sub(r"\2", line) for line in head], options.asked)

    def restamped(line: re.Match[str]) -> str:
        time = line[1] if any(map(is_number, re.split(r"[,;\s]", line[2]))) else "time"
        return line[2] and time + (delimiter or ";") + line[2]

    return ARROW.sub(restamped, text)


def _split(text: str, delimiter: str) -> Grid:
    """Only the lines that need it are split one by one."""
    if delimiter == " ":
        return Grid.of_text(_spaced(text))
    separator = delimiter or SEPARATOR
    if '"' not in text:
        return Grid.of_text(text, separator)
    quoted, rest = _cut_after_line(text, text.rfind('"'))
    if quoted.count('"') % 2:
        quoted, rest = text, ""
    return Grid.of_text(
        joined(_quoted_rows(quoted, separator)) + rest.replace(separator, SEPARATOR)
    )


def _cut_after_line(text: str, position: int) -> tuple[str, str]:
    end = text.find("\n", position)
    return (text, "") if end < 0 else (text[:end], text[end:])


def _spaced(text: str) -> str:
    head = _head(text)
    width = _usual_width(head[-100:])
    top, rest = _cut_after_line(text, len("\n".join(head)))
    if not _is_evenly_spaced(rest, width):
        top, rest = text, ""
    return joined(spaced_rows(top.split("\n"), width)) + rest.replace(" ", SEPARATOR)


def _is_evenly_spaced(text: str, width: int) -> bool:
    """Lines of plain numbers, as many as there are columns, with one space between them."""
    gaps = text.encode(errors="replace").translate(None, b"0123456789+-.,eE")
    if gaps != (b"\n" + b" " * (width - 1)) * text.count("\n"):
        return False
    return not any(gap in text + "\n" for gap in ("  ", " \n", "\n "))


def _usual_width(lines: list[str]) -> int:
    """That of the fullest line of nothing but numbers, else that of most lines."""
    rows = [cells for cells in map(split_spaced, lines) if cells]
    widths = [len(cells) for cells in rows if all(map(is_number, cells))]
    return max(widths, default=0) or statistics.mode([len(cells) for cells in rows[::-1]] or [0])


def _quoted_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """A row for each line: a cell that spans lines is followed by blank rows."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            yield cells
            done += 1
            if reader.line_num > done:
                swallowed = (line for cell in cells for line in cell.split("\n")[1:])
                if any(is_number(part) for line in swallowed for part in line.split(delimiter)):
                    raise _unclosed_quote(done)
                yield from [[]] * (reader.line_num - done)
                done = reader.line_num
    except csv.Error as error:
        raise _unclosed_quote(done + 1) from error


def _unclosed_quote(row: int) -> InputError:
    return InputError(
        msg("Row {row}: a quotation mark is not closed. Close it or delete it.", row=row)
    )
