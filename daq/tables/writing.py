"""Tables written as CSV or xlsx, a row at a time."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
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
_DATE_TIME_WIDTH = 24.0
_COLUMN_WIDTH = 14.0
_LONGEST_TEXT = 32_767
_DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(days=1)


def write_table(
    target: Path | TextIO,
    header: Sequence[str],
    rows: Iterable[Sequence[Value]],
    *,
    spreadsheet: Language | None = None,
    count: int | None = None,
) -> None:
    """Write CSV to a stream or a .csv file, or a workbook to an .xlsx file.

    CSV is plain (commas, decimal points, no BOM) unless `spreadsheet` gives the language of the
    spreadsheet that is to open it. A file appears whole or not at all. A workbook's rows are
    held in memory unless their `count` is given.
    """
    if not isinstance(target, Path):
        _write_csv(target, header, rows, spreadsheet)
        return
    if target.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(msg("The name must end in one of: {endings}.", endings=TABLE_SUFFIXES))
    with _replacing(target) as draft:
        if target.suffix.lower() == ".xlsx":
            _write_workbook(draft, header, rows, count)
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


def _write_workbook(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Value]], count: int | None
) -> None:
    from rustpy_xlsxwriter import Format, write_worksheets

    if count is None:
        count = len(rows := list(rows))
    remaining = iter(rows)
    first = next(remaining, [None] * len(header))
    remaining = chain([first], remaining)
    # The library takes each row as a dict, so equal headings must be told apart.
    names = [_plain(name) + " " * header[:place].count(name) for place, name in enumerate(header)]
    timed = {name for name, value in zip(names, first, strict=True) if isinstance(value, datetime)}
    records = (dict(zip(names, map(_stored, row), strict=True)) for row in remaining)
    sheets = [str(number + 1) for number in range(max(math.ceil(count / (SHEET_ROWS - 1)), 1))]
    widths = {name: _DATE_TIME_WIDTH if name in timed else _COLUMN_WIDTH for name in names}
    formats = {name: Format().set_num_format(_DATE_TIME_FORMAT) for name in timed}
    write_worksheets(
        [
            (name, records if name == sheets[-1] else islice(records, SHEET_ROWS - 1))
            for name in sheets
        ],
        str(path),
        freeze_panes={"general": {"row": 1}},
        column_widths=dict.fromkeys(sheets, widths),
        column_formats=dict.fromkeys(sheets, formats),
    )


def _stored(value: Value) -> object:
    if isinstance(value, str):
        return _plain(value)
    if isinstance(value, datetime):
        # A spreadsheet knows no time zones, so it gets the days that the wall clock showed.
        # Given the time itself, the library would drop the fraction of a second.
        return (value.replace(tzinfo=None) - _DAY_ZERO) / _DAY
    return value


def _plain(text: str) -> str:
    return (text if text.isprintable() else _CONTROL_CHARACTERS.sub(" ", text))[:_LONGEST_TEXT]
