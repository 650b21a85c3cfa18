"""The one reader: CSV, TSV, text, xlsx, xls, ods, standard input, pasted text and run files."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from daq.results.provenance import Provenance
from daq.tables.columns import find_columns
from daq.tables.contents import BlockOfReadings
from daq.tables.decimal_marks import Notation, marks_seen
from daq.tables.decoding import decode
from daq.tables.delimited import text_grid
from daq.tables.direction import runs_along_rows, transposed
from daq.tables.grid import Grid
from daq.tables.header_rows import campbell_names
from daq.tables.headings import known_unit, parse_heading
from daq.tables.layout import Layout, find_layout, header_above
from daq.tables.long_form import channel_columns, is_long_form, is_simulated
from daq.tables.options import (
    DEFAULT_OPTIONS,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    TableOptions,
    limit_bytes,
)
from daq.tables.ranges import CellRange
from daq.tables.several_tables import joined_blocks, one_table
from daq.tables.shape_checks import (
    check_unit_case,
    check_widths,
    without_column_numbers,
)
from daq.tables.split_numbers import refuse_split_numbers
from daq.tables.summary_rows import readings_only
from daq.tables.table import Column, ColumnKind, DataTable, in_source
from processing.errors import InputError, reason_of
from processing.messages import Message, msg
from processing.options import changed

STANDARD_INPUT = "-"
_SQLITE = b"SQLite format 3\x00"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE_ROWS = 30


def read_table(
    source: Path | str, options: TableOptions = DEFAULT_OPTIONS, **changes: object
) -> DataTable:
    """A table from a file, or from standard input if `source` is "-". Content tells the format.

    Keywords change the options: `read_table("lab.xlsx", cells="A3:B7", by_rows=True)`.
    """
    options = changed(options, changes)
    path = None if str(source) == STANDARD_INPUT else Path(source)
    return file_table(path, file_sheet(path, options), options)


def parse_table(text: str, options: TableOptions = DEFAULT_OPTIONS, name: str = "") -> DataTable:
    """A table from text, such as cells pasted from a spreadsheet."""
    return sheet_table(text_sheet(text, options, name), options, name)


def file_sheet(path: Path | None, options: TableOptions) -> Grid | None:
    """All the cells of a file, or of standard input. A run file has none."""
    with _reading(str(path) if path else _name(path)):
        content = _content(path)
    if path and content == _SQLITE:
        return None
    with _reading(_name(path)):
        if content.startswith(_SQLITE):
            raise InputError(msg("A run file cannot come through a pipe. Give its name."))
        if content.startswith(_WORKBOOKS):
            from daq.tables.workbook import workbook_grid

            return workbook_grid(content, options)
        text = decode(content, options.encoding)
    return text_sheet(text, options, _name(path))


def file_table(path: Path | None, sheet: Grid | None, options: TableOptions) -> DataTable:
    if sheet is not None:
        return sheet_table(sheet, options, _name(path))
    if options.cells or options.by_rows:
        raise in_source(_name(path), msg("It is a run. Leave out {@cells} and {@by_rows}."))
    from daq.tables.runs import run_table

    return run_table(Path(path or ""))


def text_sheet(text: str, options: TableOptions, name: str) -> Grid:
    with _reading(name):
        limit_bytes(len(text))
        if options.sheet is not None:
            raise InputError(msg("It is text and has no sheets. Leave out {@sheet}."))
        return text_grid(text, options)


def sheet_table(sheet: Grid, options: TableOptions, name: str) -> DataTable:
    """The range of cells becomes a part of the source's name, and so reaches the report."""
    name = ", ".join(filter(None, (name, options.cells)))
    with _reading(name):
        return _table(sheet, options, name)


def _name(path: Path | None) -> str:
    return (path.name or str(path)) if path else "stdin"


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


def _table(sheet: Grid, options: TableOptions, name: str) -> DataTable:
    grid, layout, question = _located(sheet, options)
    body, passed_over = readings_only(grid[layout.start :], layout.header and layout.header.names)
    if not any(body.filled_rows()):
        raise InputError(msg("It holds no readings."))
    sample = (cell for row in islice(body.filled_rows(), _SAMPLE_ROWS) for cell in row.cells[:100])
    notation = Notation(options.decimal, marks_seen(sample), grid.delimiter)
    warnings = (*grid.warnings, *layout.warnings, *passed_over)
    if options.block:
        column = _block_column(grid, layout, BlockOfReadings(body, notation))
        warnings += check_unit_case(grid, layout, [column])
        return DataTable((column,), Provenance(source=name), warnings, question=question)
    if not options.cells and not grid.across:
        warnings += joined_blocks(grid[layout.start :], body)
    body, numbering = without_column_numbers(body, layout)
    warnings += check_widths(body, layout) + numbering
    if grid.delimiter == "," and options.decimal != "." and not grid.across:
        refuse_split_numbers(body, layout)
    names = [heading.name for heading in layout.headings]
    if is_long_form(names):
        provenance = Provenance(source=name, simulated=is_simulated(body, names))
        return DataTable(channel_columns(body, names, notation), provenance, warnings)
    columns = find_columns(body, layout, notation)
    warnings += check_unit_case(grid, layout, columns)
    headed = layout.header is not None
    if not grid.across and runs_along_rows(body, columns, headed):
        question = msg(
            "The series seem to run along the rows. If so, add {@by_rows}; "
            "if they run down the columns, name these with {@column}."
        )
        warnings += () if headed else (question,)
    return DataTable(columns, Provenance(source=name), warnings, headed, question)


def _located(sheet: Grid, options: TableOptions) -> tuple[Grid, Layout, Message | None]:
    """The part of the sheet that is the table, its layout, and any doubt of the choice."""
    grid, header_row = sheet.without_empty_rows(), options.header_row
    above, question = grid[:0], None
    if options.cells:
        above, grid = _cut(grid, CellRange.parse(options.cells), options)
    elif options.by_rows:
        grid = transposed(grid)
    else:
        start = int(np.searchsorted(grid.numbers, header_row or 0))
        table, notes, question = one_table(grid[start:], options.asked, first=bool(header_row))
        grid = grid[: start + len(table)] if header_row else table
        grid = replace(grid, warnings=(*grid.warnings, *notes))
    if not options.block and grid.lengths.max(initial=0) > MAX_COLUMNS:
        raise InputError(
            msg(
                "It has more than {most} columns. If they are all one series, add {@block}; "
                "if each row is one, add {@by_rows}.",
                most=MAX_COLUMNS,
            )
        )
    layout = find_layout(grid, header_row)
    if layout.header or header_row is not None or layout.start or not len(above):
        return grid, layout, question
    # Readings that were chosen without their header must not lose its unit.
    headed = header_above(above, layout.shape).followed_by(grid)
    return headed, find_layout(headed, None), None


def _cut(grid: Grid, cells: CellRange, options: TableOptions) -> tuple[Grid, Grid]:
    """The part of their table that is above the cells, and the cells; both turned `by_rows`."""
    if names_row := campbell_names(list(grid[:_SAMPLE_ROWS].filled_rows())):
        grid = replace(grid, names_row=names_row)
    ends = grid[np.flatnonzero((np.diff(grid.numbers) > 1) & (grid.numbers[:-1] < cells.top))]
    grid = grid[grid.numbers > ends.numbers[ends.numeric_counts() > 0].max(initial=-1)]
    whole, grid = grid, grid.between(cells.left, cells.right)
    inside = (grid.numbers >= cells.top) & (grid.numbers <= cells.bottom)
    if not any(grid[inside].filled_rows()):
        raise InputError(msg("These cells are empty. Check {@cells}."))
    if not options.by_rows:
        return grid[grid.numbers < cells.top], grid[inside | (grid.numbers == options.header_row)]
    chosen = transposed(grid[inside])
    if cells.left == 1 or any(chosen.row(0).cells):
        return chosen[:0], chosen
    # The names of the rows may stand to the left of the cells.
    turned = transposed(whole[np.isin(whole.numbers, chosen.columns)].between(1, cells.right))
    return turned[turned.numbers < cells.left], turned[turned.numbers >= cells.left]


def _block_column(grid: Grid, layout: Layout, block: BlockOfReadings) -> Column:
    """A lone heading right above the block names it: `U, мВ`."""
    name = unit = ""
    if above := next(grid.filled_rows(reversed(range(layout.start))), None):
        name, unit = parse_heading(
            (" " if grid.delimiter == " " else ", ").join(filter(None, above.cells))
        )
        if not known_unit(unit) and sum(map(bool, above.cells)) > 1 and grid.delimiter != " ":
            name = unit = ""
        elif not unit and sum(map(bool, above.cells)) > 1:
            name = ""
    columns = grid.columns[: int(block.body.lengths.max())]
    place = layout.footprint(block.body, columns, [above.number] if above and name else [])
    return Column(name or "x", unit, 1, ColumnKind.DATA, block, footprint=place)
