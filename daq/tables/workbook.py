"""A sheet of an xlsx, xls or ods workbook as a grid of cells."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import chain
from typing import TypeAlias
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from daq.tables.cells import is_number
from daq.tables.grid import Grid
from daq.tables.options import HEAD_ROWS, SHEET_ROWS, TableOptions, limit_bytes, limit_cells
from processing.errors import InputError, choices_hint
from processing.messages import msg

Rows: TypeAlias = list[list[str]]

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FAILED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:'
    rb'[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)</v>'
    rb'|(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_PART = re.compile(rb"<table:table(-row|-cell|)(\s[^>]*)?>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})"')


@dataclass(frozen=True)
class _Workbook:
    """`failures` has, by sheet, the cells with an error or a formula that was never computed."""

    book: CalamineWorkbook
    failures: dict[str, dict[tuple[int, int], str]]
    decimal: str

    def rows(self, name: str) -> Rows:
        sheet = self.book.get_sheet_by_name(name)
        rows = [list(map(self._text, row)) for row in sheet.to_python(skip_empty_area=False)]
        for (row, column), text in self.failures.get(name, {}).items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        return rows

    def _text(self, value: object) -> str:
        if isinstance(value, float):
            written = repr(value).removesuffix(".0")
            return written.replace(".", self.decimal)
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, timedelta):
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return value.isoformat() if isinstance(value, date | time) else str(value)


def workbook_grid(content: bytes, options: TableOptions) -> Grid:
    """The sheet asked for, else the only one with numbers, else those that continue one table."""
    with _refusing_damage():
        failures = _inspect(content) if zipfile.is_zipfile(io.BytesIO(content)) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        workbook = _Workbook(book, failures, options.decimal or ".")
        if options.sheet is not None:
            return Grid.of_rows(workbook.rows(_sheet_named(options.sheet, book.sheet_names)))
        sheets = {
            sheet.name: rows
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
            if (rows := workbook.rows(sheet.name))
        }
    with_numbers = {name: rows for name, rows in sheets.items() if _has_numbers(rows)}
    first, *others = list((with_numbers or sheets).values()) or [[]]
    if len(with_numbers) > 1 and not _continues([first, *others]):
        raise InputError(
            msg(
                "Several sheets hold numbers: {sheets}. Choose one with --sheet.",
                sheets=list(with_numbers),
            )
        )
    return Grid.of_rows(chain(first, *(rows[1:] for rows in others if with_numbers)))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    damaged = msg(
        "It cannot be opened as a workbook. It may be damaged, locked with a password, "
        "or another kind of document. Save it again as xlsx or CSV."
    )
    try:
        yield
    except InputError:
        raise
    except (
        *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError),
        *(EOFError, KeyError, OSError, OverflowError, RuntimeError, ValueError),
    ) as error:
        raise InputError(damaged) from error
    except BaseException as error:
        # The reader is written in Rust, and its panic has no class that can be imported.
        if type(error).__name__ == "PanicException":
            raise InputError(damaged) from error
        raise


def _sheet_named(wanted: str, names: Sequence[str]) -> str:
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    known = by_position | {name.casefold(): name for name in names}
    if (found := known.get(wanted.strip().casefold())) is None:
        hint = choices_hint(wanted, names)
        raise InputError(msg("There is no sheet “{name}”. {hint}", name=wanted, hint=hint))
    return found


def _has_numbers(rows: Rows) -> bool:
    return any(is_number(cell) for row in rows[:HEAD_ROWS] for cell in row if cell)


def _continues(sheets: Sequence[Rows]) -> bool:
    """Each sheet but the last is full, and all have one header, as `write_table` makes them."""
    same_header = all(rows[0] == sheets[0][0] for rows in sheets)
    return same_header and all(len(rows) == SHEET_ROWS for rows in sheets[:-1])


def _inspect(content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Refuses what would unpack beyond the limits, and finds what the reader passes over."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limit_bytes(sum(member.file_size for member in archive.infolist()))
        if "content.xml" in archive.namelist():
            limit_cells(_ods_extent(archive.read("content.xml")))
            return {}
        failures = {}
        cells = 0
        for name, part in _xlsx_parts(archive).items():
            sheet = archive.read(part)
            cells += _xlsx_extent(sheet)
            limit_cells(cells)
            failures[name] = {
                (int(row) - 1, _column_number(letters) - 1): html.unescape(
                    (error or b"=" + formula).decode(errors="replace")
                )
                for letters, row, error, formula in _FAILED_CELL.findall(sheet)
            }
        return failures


def _xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and targets[link]
    }


def _column_number(letters: bytes) -> int:
    return sum(
        (letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1][:9])
    )


def _xlsx_extent(sheet: bytes) -> int:
    """The reader takes memory for every cell up to the farthest filled one."""
    columns = set()
    rows = 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    return rows * max(map(_column_number, columns), default=0)


def _ods_extent(content: bytes) -> int:
    total = row = column = rows = columns = 0
    for part in _ODS_PART.finditer(content):
        attributes = part[2] or b""
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
        if part[1] == b"-cell":
            column += count
            if b"value" in attributes:
                rows, columns = row, max(columns, column)
        elif part[1] == b"-row":
            row, column = row + count, 0
        else:
            total, row, rows, columns = total + rows * columns, 0, 0, 0
    return total + rows * columns
