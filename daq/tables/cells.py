"""What one cell is: a number, a marker, a time, a mistyped number or text."""

import re
from enum import Enum, auto

from daq.tables.headings import known_unit
from processing.numerals import plain_numeral

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
LONGEST_CELL = 200
OTHER_MARK = {".": ",", ",": "."}

_OVERLOAD = re.compile(
    r"[+-]?(?:o\.?l\.?|ovld|ovl|ovf|ovr|over(?:[ _-]?(?:load|flow|range))?|open|inf(?:inity)?|∞"
    r"|burnout|\+{4,}|перегрузка|перегр\.?|обрыв)",
    re.IGNORECASE,
)
_MISSING = re.compile(r"[-–—−]{1,8}|-?nan|n/?a|#n/a|null|none|undefined|#?н/д", re.IGNORECASE)
DATE = r"(?:\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./](?:\d{4}|\d\d))"
CLOCK = r"\d+:\d\d(?::\d\d)?(?:[.,:]\d+)?(?: ?[AP]M)?(?:Z| ?[+-]\d\d:?\d\d)?"
_TIME = re.compile(rf"{DATE}(?:[ T_]+{CLOCK})?|{CLOCK}")
# By decimal mark: numerals whose thousands the other mark sets off.
GROUPED = {
    ".": re.compile(r"[-+−–]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+−–]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_WITH_UNIT = re.compile(r"(.{0,40}\d)\s?([^\d\s.,()\[\]]{1,10}(?:\s(?:AC\+DC|[AD]C|[CF]))?)")
_LIST_ITEM = re.compile(r"\d+[):]")
_LIKE_DIGITS = "OoОоlIЗб"
_MISTYPED = re.compile(
    rf"""
    [^\w\s]{{0,2}} \s? \d [\d{_LIKE_DIGITS}\ .,_'/+-]* [^\w\s]?        # 1.O2, 1..2, (0.5), 0.5-
    | [-+−–]? [{_LIKE_DIGITS}] (?: \d* [.,] [\d{_LIKE_DIGITS}]+ | \d\d+ )    # O.67, l02
    | [-+−–]? \d+ [.,]? \d* [^\W\d] (?: [-+]? \d+ )?                # 12a, 1.0w2, 1.2D-3
    | [-+−–]? \d+ [.,] \w+ (?: \s? [^\s*]+ )?                          # 1.q2, 1.02 V
    | [^\s\d*]+ \s? [-+−–]? \d+ [.,] \d+                               # about 1.02
    | [-+−–]? \d+ \s [°%]? [^\W\d]{{0,3}}                               # 12 V
    | [\W\d_]* \d [\W_]*                                               # digits among signs
    | \# [A-ZА-Я/0]+ [!?] | Err:\d+ | \#{{3,}} | = .+                  # a spreadsheet's failure
    """,
    re.VERBOSE,
)


class Kind(Enum):
    EMPTY = auto()
    MISSING = auto()
    NUMBER = auto()
    MISTYPED = auto()
    """Nearly a number: one with a typo, or with a unit after it."""
    TIME = auto()
    TEXT = auto()


def kind_of(cell: str) -> Kind:
    """An overload marker counts as a number, since it stands where a reading would."""
    cell = cell.strip()
    if not cell:
        return Kind.EMPTY
    if len(cell) > LONGEST_CELL:
        return Kind.TEXT
    if is_number(cell) or is_overload(cell):
        return Kind.NUMBER
    if is_missing(cell):
        return Kind.MISSING
    if _TIME.fullmatch(cell):
        return Kind.TIME
    if _LIST_ITEM.fullmatch(cell):
        return Kind.TEXT
    nearly = _MISTYPED.fullmatch(cell) or is_number(split_unit(cell)[0])
    return Kind.MISTYPED if nearly else Kind.TEXT


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return any(numeral(cell, mark) for mark in (None, ".", ","))


def is_overload(cell: str) -> bool:
    return _is_marker(_OVERLOAD, cell)


def is_missing(cell: str) -> bool:
    return _is_marker(_MISSING, cell)


def _is_marker(markers: re.Pattern[str], cell: str) -> bool:
    """A meter may write its unit after it: `OL V DC`."""
    first, _, unit = cell.partition(" ")
    return bool(markers.fullmatch(cell) or (markers.fullmatch(first) and known_unit(unit)))


def numeral(cell: str, mark: str | None) -> str | None:
    """The number as Python writes it. With no `mark`, a point and a comma are both decimal."""
    # A spreadsheet's apostrophe says "stored as text".
    cell = cell.strip().removeprefix("'")
    if mark and OTHER_MARK[mark] in cell:
        if not GROUPED[mark].fullmatch(cell):
            return None
        cell = cell.replace(OTHER_MARK[mark], "")
    return plain_numeral(cell)


def split_unit(cell: str) -> tuple[str, str | None]:
    """A number and the known unit that is typed after it; else the cell as it is, and None."""
    parts = _WITH_UNIT.fullmatch(cell)
    return (parts[1], unit) if parts and (unit := known_unit(parts[2])) else (cell, None)


def guarded(text: str) -> str:
    """Text for a CSV cell, which no spreadsheet will run as a formula."""
    return "'" + text if text.startswith(FORMULA_STARTS) else text


def unguarded(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
