"""Which character separates the columns. The hard case is `1,5`: one number, or two?"""

import csv
import re
import statistics
from collections.abc import Collection, Sequence

from daq.tables.cells import Kind, is_number, kind_of, numeral, split_unit
from daq.tables.grid import SEPARATOR
from daq.tables.headings import known_unit, parse_heading
from daq.tables.notes import excerpt
from daq.tables.spaced import split_spaced
from processing.errors import InputError
from processing.messages import Message, msg

ONE_COLUMN = ""
# A list of numbers with decimal commas, as in running text: 10,1, 10,2.
COMMA_AND_SPACE = ", "

_PLAIN_DELIMITERS = (";", "|", "\t")
_CANDIDATES = (*_PLAIN_DELIMITERS, COMMA_AND_SPACE, ",", " ", ONE_COLUMN)
_SAMPLE_LINES = 60
_SAMPLE_WIDTH = 600
_NEARLY = 0.9
_DECIMAL_COMMA = re.compile(r"\d,\d")
_UNSPLIT = re.compile(r"[,;][-+]?\d")
_LEADING_ZERO = re.compile(r",0\d")
_LEADING_GROUP = re.compile(r"[-+−–]?(\d+)[, ]")
_GROUP = 1000


def find_delimiter(head: Sequence[str], asked: Collection[str] = ()) -> tuple[str, Message | None]:
    """The delimiter that turns most of the data lines into numbers, and any doubt about it."""
    lines = [line[:_SAMPLE_WIDTH] for line in head if line.strip()]
    shares = _data_lines(lines[-_SAMPLE_LINES:])
    if not shares:
        last = lines[-1] if lines else ""
        return next((d for d in (*_PLAIN_DELIMITERS, ",") if d in last), ONE_COLUMN), None
    good = _good([share for _, share in shares])
    data = [line for line, _ in shares]
    for delimiter in _PLAIN_DELIMITERS:
        # A line of preamble, such as `Date: 01.02.2024`, must not outvote the lines that have it.
        own = [share for line, share in shares if delimiter in line]
        if own and delimiter in (_good(own) if 2 * len(own) > len(data) else good):
            return delimiter, None
    listed = [line for line in data if COMMA_AND_SPACE in line and _DECIMAL_COMMA.search(line)]
    if COMMA_AND_SPACE in good and 2 * len(listed) >= len(data):
        return COMMA_AND_SPACE, None
    whole = [split_unit(line.strip())[0] for line, share in shares if share[ONE_COLUMN] == 1]
    if 2 * len(whole) <= len(data):
        return ("," if "," in good and any("," in line for line in data) else " "), None
    if any(share[" "] == 1 > share[ONE_COLUMN] for _, share in shares):
        return " ", None
    return _one_column_or_two(_header(lines), whole, data, asked)


def _good(shares: Sequence[dict[str, float]]) -> list[str]:
    scores = {d: sum(share[d] ** 2 for share in shares) for d in _CANDIDATES}
    return [d for d in _CANDIDATES if scores[d] >= _NEARLY * max(scores.values())]


def _data_lines(lines: Sequence[str]) -> list[tuple[str, dict[str, float]]]:
    """Lines about as full of numbers as the last ones, with the share under each delimiter."""
    shares = [(line, {d: _numeric_share(line, d) for d in _CANDIDATES}) for line in lines]
    best = [max(share.values()) for _, share in shares]
    if not any(best):
        return []
    usual = statistics.median([share for share in best if share][-10:])
    return [line for line, share in zip(shares, best, strict=True) if share >= 0.6 * usual]


def _numeric_share(line: str, delimiter: str) -> float:
    cells = [split_unit(cell.strip())[0] for cell in _split(line, delimiter)]
    numeric = [c for c in cells if kind_of(c) in (Kind.NUMBER, Kind.TIME) and not c.endswith(",")]
    if delimiter == " " and any(_UNSPLIT.search(cell) for cell in cells if cell not in numeric):
        return 0
    return sum(map(len, numeric)) / (sum(map(len, cells)) or 1)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return split_spaced(line)
    if delimiter == COMMA_AND_SPACE:
        return line.rstrip(", ").split(delimiter)
    return next(csv.reader([line], delimiter=delimiter or SEPARATOR, skipinitialspace=True))


def _header(lines: Sequence[str]) -> str:
    """The line above the first number, if it is text."""
    above = ""
    for line in lines:
        if kind_of(split_unit(line.strip().strip('"'))[0]) is Kind.NUMBER:
            break
        if kind_of(line) is Kind.TEXT and any(map(str.isalpha, line)):
            above = line.strip()
    return above


def _one_column_or_two(
    header: str, whole: Sequence[str], data: Sequence[str], asked: Collection[str]
) -> tuple[str, Message | None]:
    """Most lines are numbers as they stand, but a comma or a space in them may divide columns."""
    bare = [line for line in whole if not line.startswith('"')]
    if spaced := [line for line in bare if " " in line]:
        return _thousands_or_columns(" ", len(split_spaced(header)), spaced, bare)
    names = _split(header, ",") if header else []
    with_comma = [line for line in bare if "," in line]
    if not with_comma:
        several = len(names) > 1 and any(len(_split(line, ",")) > 1 for line in data)
        return ("," if several and not known_unit(names[-1]) else ONE_COLUMN), None
    if not all(numeral(line, None) for line in with_comma):
        if len(names) == 2 and ", " in header and known_unit(names[1]):
            return ONE_COLUMN, None
        return _thousands_or_columns(",", len(names), with_comma, bare)
    if len(names) == 2 and parse_heading(names[1])[0] in asked and ", " not in header:
        return ",", None
    return _decimals_or_columns(header, names, with_comma)


def _decimals_or_columns(
    header: str, names: Sequence[str], lines: Sequence[str]
) -> tuple[str, Message | None]:
    leading = _leading_groups(lines)
    if len(names) == 2 and names[0].casefold() in ("№", "#", "n") and _counts_up(leading):
        return ",", None
    if len(names) == 1 or (names and _header_is_one_name(header)):
        return ONE_COLUMN, None
    leading_zero = any(map(_LEADING_ZERO.search, lines))
    steady = max(leading, default=0) - min(leading, default=0) <= 1
    if names:
        # "U,V" may be two names or a name and its unit, and "Length, inner" one name or two.
        if ", " not in header and not known_unit(names[-1]) and not leading_zero:
            return ",", None
        if leading_zero and (", " in header or known_unit(names[-1])):
            return ONE_COLUMN, None
        if ", " in header and len(parse_heading(header)[1]) > 1:
            return ONE_COLUMN, (None if steady else _taken_as_one(lines[0], ","))
        raise _ambiguous(lines[0], ",")
    if leading_zero:
        return ONE_COLUMN, None
    if _counts_up(leading):
        raise _ambiguous(lines[0], ",")
    return ONE_COLUMN, (None if steady else _taken_as_one(lines[0], ","))


def _header_is_one_name(header: str) -> bool:
    """Its comma is in brackets, or before a unit that would hardly be a column's name."""
    name, _, unit = re.sub(r"\([^()]*\)", "", header).partition(",")
    if not unit:
        return not header.endswith(",")
    unmistakable = unit.startswith(" ") or len(unit) > 1 or not unit.isascii()
    return unmistakable and bool(known_unit(unit)) and not is_number(name)


def _thousands_or_columns(
    separator: str, names: int, split: Sequence[str], lines: Sequence[str]
) -> tuple[str, Message | None]:
    as_columns = names == split[0].count(separator) + 1
    if names == 1:
        return ONE_COLUMN, None
    if names and separator == ",":
        return separator, None
    values = [float(n) for line in lines if (n := numeral(line, None) or numeral(line, "."))]
    if values and max(values) - min(values) < _GROUP / 2:
        doubt = as_columns or (not names and separator == ",")
        return ONE_COLUMN, (_taken_as_one(split[0], separator) if doubt else None)
    if as_columns or _counts_up(_leading_groups(split)):
        return separator, None
    raise _ambiguous(split[0], separator)


def _leading_groups(lines: Sequence[str]) -> list[int]:
    return [int(group[1]) for line in lines if (group := _LEADING_GROUP.match(line))]


def _counts_up(numbers: list[int]) -> bool:
    return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _option_value(separator: str) -> str:
    return "comma" if separator == "," else "space"


def _ambiguous(line: str, separator: str) -> InputError:
    return InputError(
        msg(
            "“{line}” may be one number or several columns. "
            "Add {@delimiter} none for one number, or {@delimiter} {name} for columns.",
            line=excerpt(line),
            name=_option_value(separator),
        )
    )


def _taken_as_one(line: str, separator: str) -> Message:
    return msg(
        "Lines such as “{line}” were read as one number. "
        "If they are columns, add {@delimiter} {name}.",
        line=excerpt(line),
        name=_option_value(separator),
    )
