"""Tables of readings: the one reader that serves every command, and the spreadsheet writer."""

from daq.tables.options import TableOptions as TableOptions
from daq.tables.reading import parse_table as parse_table, read_table as read_table
from daq.tables.table import (
    Column as Column,
    ColumnKind as ColumnKind,
    DataTable as DataTable,
    Selected as Selected,
    Selection as Selection,
    Selector as Selector,
)
from daq.tables.writing import write_table as write_table
