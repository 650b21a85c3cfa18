"""What the user can say about a file that does not speak for itself, and the reader's limits."""

from dataclasses import dataclass

from daq.tables.ranges import CellRange
from processing.errors import InputError, unknown_choice
from processing.messages import Text, msg
from processing.option_types import SWITCH, TEXT, OptionType, whole_number
from processing.options import AUTOMATIC, check, option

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
_COMMA, _ONE = msg("Comma"), msg("One column")


def _character(known: dict[str, str], labels: tuple[Text, ...]) -> OptionType:
    """One that the user names, or types itself."""

    def parse(name: str) -> str:
        character = known.get(name.lower(), name.replace("\\t", "\t"))
        if character not in known.values():
            raise InputError(unknown_choice(character, known))
        return character

    return OptionType(parse, "NAME", "choice", dict(zip(known.values(), labels, strict=True)))


def _cell_range(text: str) -> str:
    CellRange.parse(text)
    return text.strip()


@dataclass(frozen=True)
class TableOptions:
    """What is None is worked out from the file.

    `delimiter` and `decimal` are the characters themselves; an empty delimiter means one column.
    `sheet` is a name, or a position from 1. `header_row` counts from 1, and 0 means no header.
    With `block`, all the numbers are one series, read row by row. `asked` holds names that the
    user has given for columns, so that the V of `I,V` is not suspected of being a unit, and
    so that the table that has them is taken out of several. `cells` is a range such as "A3:B7".
    """

    encoding: str | None = option(
        None,
        OptionType(str, "NAME").suggesting(("utf-8", "cp1251", "cp1252", "cp866")),
        msg("Encoding"),
        msg("The file's encoding, such as utf-8 or cp1251."),
        unset=AUTOMATIC,
    )
    delimiter: str | None = option(
        None,
        _character(DELIMITERS, (_COMMA, msg("Semicolon"), msg("Tab"), msg("Space"), "|", _ONE)),
        msg("Between columns"),
        msg("What separates the columns: comma, semicolon, tab, space, bar or none."),
        unset=AUTOMATIC,
        wide=False,
    )
    decimal: str | None = option(
        None,
        _character(DECIMAL_MARKS, (msg("Decimal point"), _COMMA)),
        msg("Decimal mark"),
        msg("The decimal mark: point or comma. The other one then separates thousands."),
        unset=AUTOMATIC,
        wide=False,
    )
    sheet: str | None = option(
        None, TEXT, msg("Sheet"), msg("The sheet of a workbook, by name or position.")
    )
    header_row: int | None = option(
        None,
        whole_number(0, MAX_HEADER_ROW),
        msg("Row of headings"),
        msg("The row with the names of the columns; 0 if there is none."),
        unset=AUTOMATIC,
    )
    block: bool = option(
        False,
        SWITCH,
        msg("All the numbers are one series"),
        msg("Read all the numbers as one series, row by row."),
    )
    asked: frozenset[str] = frozenset()
    cells: str | None = option(
        None,
        OptionType(_cell_range, "RANGE"),
        msg("Cells"),
        msg("Read only these cells, named as in a spreadsheet: A3:B7, or B:C for whole columns."),
        example="A3:B7",
    )
    by_rows: bool = option(
        False,
        SWITCH,
        msg("Series run along the rows"),
        msg("Each row is a series, with its name in its first cell or on the line above."),
    )

    def __post_init__(self) -> None:
        check(self)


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
