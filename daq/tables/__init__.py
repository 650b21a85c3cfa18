"""Tables of readings: the one reader that serves every command, and the spreadsheet writer."""

from daq.tables.options import TableOptions
from daq.tables.reading import parse_table, read_table
from daq.tables.table import Column, ColumnKind, DataTable, Selected, Selection, Selector
from daq.tables.writing import write_table

__all__ = [
    "Column",
    "ColumnKind",
    "DataTable",
    "Selected",
    "Selection",
    "Selector",
    "TableOptions",
    "parse_table",
    "read_table",
    "write_table",
]
