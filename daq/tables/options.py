"""What the user can say about a file that does not speak for itself, and the reader's limits."""

import re
from dataclasses import dataclass

from processing.errors import InputError, unknown_choice
from processing.messages import msg

MEGABYTE = 1 << 20
MAX_FILE_BYTES = 500 * MEGABYTE
MAX_CELLS = 30_000_000
MAX_COLUMNS = 2000
SHEET_ROWS = 1_048_576
MAX_HEADER_ROW = 1000
# The layout is judged from this many rows at the top.
SURVEYED_ROWS = MAX_HEADER_ROW + 100

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|", "none": ""}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class TableOptions:
    """What is None is worked out from the file.

    `delimiter` and `decimal` are the characters themselves; an empty delimiter means one column.
    `sheet` is a name, or a position from 1. `header_row` counts from 1, and 0 means no header.
    With `block`, all the numbers are one series, read row by row. `asked` holds names that the
    user has given for columns, so that the V of `I,V` is not suspected of being a unit.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    block: bool = False
    asked: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        for given, known in ((self.delimiter, DELIMITERS), (self.decimal, DECIMAL_MARKS)):
            if given is not None:
                _require(given, known)
        if self.header_row is not None and not 0 <= self.header_row <= MAX_HEADER_ROW:
            raise InputError(
                msg("The header must be in the first {most} rows.", most=MAX_HEADER_ROW)
            )


DEFAULT_OPTIONS = TableOptions()


def limit_bytes(count: int) -> None:
    if count > MAX_FILE_BYTES:
        raise InputError(
            msg("It holds more than {most} MB. Split it.", most=MAX_FILE_BYTES // MEGABYTE)
        )


def limit_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(
            msg(
                "It spans more than {most} cells. Split it, or delete far-off stray cells.",
                most=MAX_CELLS,
            )
        )


def character_named(name: str, known: dict[str, str]) -> str:
    """The character that the user named, or typed itself."""
    return _require(known.get(name.lower(), name.replace("\\t", "\t")), known)


def _require(character: str, known: dict[str, str]) -> str:
    if character not in known.values():
        raise InputError(unknown_choice(character, known))
    return character


def names_in(text: str) -> frozenset[str]:
    """For `TableOptions.asked`: the names in a formula, or that of a response."""
    return frozenset(re.findall(r"\w+", text))
