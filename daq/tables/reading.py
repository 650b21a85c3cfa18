"""The one reader: CSV, TSV, text, xlsx, xls, ods, standard input, pasted text and run files."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from daq.results.provenance import Provenance
from daq.tables.columns import find_columns
from daq.tables.contents import BlockOfReadings
from daq.tables.decimal_marks import Notation, marks_seen
from daq.tables.decoding import decode
from daq.tables.delimited import text_grid
from daq.tables.grid import Grid
from daq.tables.headings import parse_heading
from daq.tables.layout import Layout, find_layout
from daq.tables.long_form import channel_columns, is_long_form, is_simulated
from daq.tables.options import (
    DEFAULT_OPTIONS,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    TableOptions,
    limit_bytes,
)
from daq.tables.shape_checks import (
    check_column_numbers,
    check_direction,
    check_unit_case,
    check_widths,
)
from daq.tables.split_numbers import refuse_split_numbers
from daq.tables.summary_rows import readings_only
from daq.tables.table import Column, ColumnKind, DataTable, in_source
from processing.errors import InputError, reason_of
from processing.messages import msg

STANDARD_INPUT = "-"
_SQLITE = b"SQLite format 3\x00"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE_ROWS = 30


def read_table(source: Path | str, options: TableOptions = DEFAULT_OPTIONS) -> DataTable:
    """A table from a file, or from standard input if `source` is "-". Content tells the format."""
    path = None if str(source) == STANDARD_INPUT else Path(source)
    name = (path.name or str(path)) if path else "stdin"
    with _reading(str(path) if path else name):
        content = _content(path)
    if path and content == _SQLITE:
        from daq.tables.runs import run_table

        return run_table(path)
    with _reading(name):
        if content.startswith(_SQLITE):
            raise InputError(msg("A run file cannot come through a pipe. Give its name."))
        if content.startswith(_WORKBOOKS):
            from daq.tables.workbook import workbook_grid

            return _table(workbook_grid(content, options), options, name)
        text = decode(content, options.encoding)
    return parse_table(text, options, name)


def parse_table(text: str, options: TableOptions = DEFAULT_OPTIONS, name: str = "") -> DataTable:
    """A table from text, such as cells pasted from a spreadsheet."""
    with _reading(name):
        limit_bytes(len(text))
        if options.sheet is not None:
            raise InputError(msg("It is text and has no sheets. Leave out {@sheet}."))
        return _table(text_grid(text, options), options, name)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise in_source(name, error.message) from error
    except FileNotFoundError as error:
        raise in_source(name, msg("There is no such file. Check its name and folder.")) from error
    except OSError as error:
        problem = msg("It cannot be read ({reason}).", reason=reason_of(error))
        raise in_source(name, problem) from error


def _content(path: Path | None) -> bytes:
    """Of a run file, which may be of any size, only the signature."""
    if path is None:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError(msg("Nothing is piped in. Give the name of a file."))
        content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    elif path.is_dir():
        raise InputError(msg("It is a folder. Give the name of a file."))
    else:
        with path.open("rb") as file:
            if file.peek(len(_SQLITE)).startswith(_SQLITE):
                return _SQLITE
            limit_bytes(path.stat().st_size)
            content = file.read(MAX_FILE_BYTES + 1)
    limit_bytes(len(content))
    return content


def _table(grid: Grid, options: TableOptions, name: str) -> DataTable:
    if not options.block and grid.lengths.max(initial=0) > MAX_COLUMNS:
        raise InputError(
            msg(
                "It has more than {most} columns. If they are all one series, add {@block}.",
                most=MAX_COLUMNS,
            )
        )
    grid = grid.without_empty_rows()
    layout = find_layout(grid, options.header_row)
    body, passed_over = readings_only(grid[layout.start :], layout.header)
    if not any(body.filled_rows()):
        raise InputError(msg("It holds no readings."))
    sample = (cell for row in islice(body.filled_rows(), _SAMPLE_ROWS) for cell in row.cells[:100])
    notation = Notation(options.decimal, marks_seen(sample), grid.delimiter)
    warnings = (*grid.warnings, *layout.warnings, *passed_over)
    if options.block:
        column = _block_column(grid, layout, BlockOfReadings(body, notation))
        warnings += check_unit_case(grid, layout, [column])
        return DataTable((column,), Provenance(source=name), warnings)
    warnings += check_widths(body, layout) + check_column_numbers(body)
    if grid.delimiter == "," and options.decimal != ".":
        refuse_split_numbers(body, layout)
    names = [name for name, _ in layout.headings]
    if is_long_form(names):
        provenance = Provenance(source=name, simulated=is_simulated(body, names))
        return DataTable(channel_columns(body, names, notation), provenance, warnings)
    columns = find_columns(body, layout.headings, notation)
    warnings += check_direction(body, layout, columns) + check_unit_case(grid, layout, columns)
    return DataTable(columns, Provenance(source=name), warnings, headed=layout.header is not None)


def _block_column(grid: Grid, layout: Layout, block: BlockOfReadings) -> Column:
    """A lone heading right above the block names it: `U, мВ`."""
    name = unit = ""
    if above := next(grid.filled_rows(reversed(range(layout.start))), None):
        name, unit = parse_heading(
            (" " if grid.delimiter == " " else ", ").join(filter(None, above.cells))
        )
        if not unit and sum(map(bool, above.cells)) > 1:
            name = ""
    return Column(name or "x", unit, 1, ColumnKind.DATA, block)
