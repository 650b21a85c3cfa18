"""A sheet of an xlsx, xls or ods workbook as a grid of cells."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from itertools import chain
from typing import TypeAlias
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from daq.tables.cells import is_number
from daq.tables.grid import Grid, joined
from daq.tables.options import SHEET_ROWS, SURVEYED_ROWS, TableOptions
from daq.tables.workbook_scan import Failures, inspect_workbook
from processing.errors import InputError, choices_hint, quoted
from processing.messages import msg

Rows: TypeAlias = list[list[str]]


@dataclass(frozen=True)
class _Workbook:
    book: CalamineWorkbook
    failures: Failures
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
    with _refusing_damage():
        failures, unplaced = inspect_workbook(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        workbook = _Workbook(book, failures, options.decimal or ".")
        grid = Grid.of_text(joined(_chosen_rows(workbook, options.sheet)))
    note = msg("The workbook has cells with errors, such as #DIV/0!. They were read as empty.")
    return replace(grid, warnings=(note,)) if unplaced else grid


def _chosen_rows(workbook: _Workbook, wanted: str | None) -> Iterable[list[str]]:
    """The sheet asked for, else the only one with numbers, else those that continue one table."""
    if wanted is not None:
        return workbook.rows(_sheet_named(wanted, workbook.book.sheet_names))
    sheets = {
        sheet.name: rows
        for sheet in workbook.book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        if (rows := workbook.rows(sheet.name))
    }
    with_numbers = {name: rows for name, rows in sheets.items() if _has_numbers(rows)}
    first, *others = list((with_numbers or sheets).values()) or [[]]
    if len(with_numbers) > 1 and not _continues([first, *others]):
        raise InputError(
            msg(
                "Several sheets hold numbers: {sheets}. Choose one with {@sheet}.",
                sheets=quoted(with_numbers),
            )
        )
    return chain(first, *(rows[1:] for rows in others if with_numbers))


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
    return any(is_number(cell) for row in rows[:SURVEYED_ROWS] for cell in row if cell)


def _continues(sheets: Sequence[Rows]) -> bool:
    """Each sheet but the last is full, and all have one header, as `write_table` makes them."""
    same_header = all(rows[0] == sheets[0][0] for rows in sheets)
    return same_header and all(len(rows) == SHEET_ROWS for rows in sheets[:-1])
