"""Tables written as CSV or xlsx, a row at a time."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import TextIO, TypeAlias

from daq.storage.whole_files import replacing
from daq.tables.cells import guarded
from daq.tables.options import SHEET_ROWS
from processing.errors import InputError, reason_of
from processing.messages import Language, msg

Value: TypeAlias = str | int | float | Decimal | datetime | None

TABLE_SUFFIXES = (".csv", ".xlsx")
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DATE_TIME_FORMAT = "yyyy-mm-dd hh:mm:ss.000"
_DATE_TIME_WIDTH = 24
_COLUMN_WIDTH = 14


def write_table(
    target: Path | TextIO,
    header: Sequence[str],
    rows: Iterable[Sequence[Value]],
    *,
    spreadsheet: Language | None = None,
) -> None:
    """Write CSV to a stream or a .csv file, or a workbook to an .xlsx file.

    CSV is plain (commas, decimal points, no BOM) unless `spreadsheet` gives the language of the
    spreadsheet that is to open it. A file appears whole or not at all.
    """
    if not isinstance(target, Path):
        _write_csv(target, header, rows, spreadsheet)
        return
    if target.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(msg("The name must end in one of: {endings}.", endings=TABLE_SUFFIXES))
    with _replacing(target) as draft:
        if target.suffix.lower() == ".xlsx":
            _write_workbook(draft, header, rows)
        else:
            with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
                _write_csv(file, header, rows, spreadsheet)


@contextmanager
def _replacing(target: Path) -> Iterator[Path]:
    try:
        with replacing(target) as draft:
            yield draft
    except OSError as error:
        raise InputError(
            msg(
                "{path} cannot be written ({reason}). "
                "Check the folder, and close the file if another program has it open.",
                path=str(target),
                reason=reason_of(error),
            )
        ) from error


def _write_csv(
    file: TextIO,
    header: Sequence[str],
    rows: Iterable[Sequence[Value]],
    spreadsheet: Language | None,
) -> None:
    mark = spreadsheet.decimal_separator if spreadsheet else "."
    if spreadsheet:
        # Without the byte-order mark, Excel takes UTF-8 for the system's code page.
        file.write("\ufeff")

    def written(value: Value) -> str:
        if isinstance(value, str):
            return guarded(value)
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M:%S}" if spreadsheet else value.isoformat()
        if value is None or not math.isfinite(value):
            return ""
        return str(value).replace(".", mark)

    writer = csv.writer(file, delimiter=";" if mark == "," else ",", lineterminator="\n")
    writer.writerows(map(written, row) for row in chain([header], rows))


def _write_workbook(path: Path, header: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def written(value: Value) -> object:
        if isinstance(value, str):
            text = WriteOnlyCell(sheet, _CONTROL_CHARACTERS.sub(" ", value))
            text.data_type = "s"
            return text
        if isinstance(value, datetime):
            # A spreadsheet knows no time zones, so it gets the time that the wall clock showed.
            moment = WriteOnlyCell(sheet, value.replace(tzinfo=None))
            moment.number_format = _DATE_TIME_FORMAT
            return moment
        if value is None or not math.isfinite(value):
            return None
        # Given a float, openpyxl would keep 16 digits, and some need 17.
        number = WriteOnlyCell(sheet, str(value))
        number.data_type = "n"
        return number

    workbook = Workbook(write_only=True)
    remaining = iter(rows)
    first = list(islice(remaining, 1))
    try:
        while first or not workbook.sheetnames:
            sheet = workbook.create_sheet(str(len(workbook.sheetnames) + 1))
            sheet.freeze_panes = "A2"
            for position, value in enumerate(first[0] if first else header, 1):
                width = _DATE_TIME_WIDTH if isinstance(value, datetime) else _COLUMN_WIDTH
                sheet.column_dimensions[get_column_letter(position)].width = width
            for row in chain([header], first, islice(remaining, SHEET_ROWS - 2)):
                sheet.append([written(value) for value in row])
            first = list(islice(remaining, 1))
    finally:
        # Saving is also what makes openpyxl close and delete its own temporary files.
        workbook.save(path)
