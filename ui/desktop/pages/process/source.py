"""The table being processed: its first rows as they were read, and how to read it otherwise."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QTableWidget, QTableWidgetItem, QWidget

from daq.procedures.procedure import reading_options
from daq.tables import ColumnKind, DataTable, TableOptions, parse_table, read_table
from processing.messages import msg
from processing.options import options_of
from ui.desktop.theme import colours
from ui.desktop.widgets.basic import Label
from ui.desktop.widgets.form import FieldGroup, Form
from ui.desktop.widgets.layout import column
from ui.desktop.widgets.option_fields import fields_of
from ui.desktop.widgets.readings import plain_table
from ui.locales import tr

_ROWS, _COLUMNS = 100, 60
_READING = FieldGroup(
    msg("If the table is read wrongly"), fields_of(options_of(TableOptions).values()), folded=True
)


class Loaded(NamedTuple):
    """`rows` are the first ones, by the numbers that warnings and exclusions know them by."""

    table: DataTable
    rows: dict[int, tuple[str, ...]]

    @property
    def selectors(self) -> dict[str, str]:
        """Each column's heading, by what selects it: the heading, or its position if two agree."""
        columns = self.table.columns
        alike = Counter(column.heading for column in columns)
        return {c.heading if alike[c.heading] == 1 else str(c.position): c.heading for c in columns}


def load(source: Path | str, given: Mapping[str, object]) -> Loaded:
    """From a file or from pasted text, for a task."""
    options = reading_options(given)
    if isinstance(source, Path):
        table = read_table(source.absolute(), options)
    else:
        table = parse_table(source, options, tr(msg("Pasted table")))
    return Loaded(table, table.preview(_ROWS))


class Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.grid, self.form = QTableWidget(), Form([_READING], columns=5)
        self.remark = Label(role="caption", wrap=True)
        self._empty = Label(
            msg("Drop a CSV, text, spreadsheet or run file here,\nor copy cells and press Ctrl+V."),
            "muted",
            wrap=True,
        )
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        plain_table(self.grid, numbered=True)
        parts = ((self.grid, 1), (self._empty, 1), self.remark, self.form)
        self.setLayout(column(*parts, spacing=4, margin=8))
        self.show_table(None)

    def show_table(self, loaded: Loaded | None) -> None:
        self.grid.setVisible(loaded is not None)
        self._empty.setVisible(loaded is None)
        self.remark.hide()
        if loaded is None:
            return
        columns = loaded.table.columns[:_COLUMNS]
        self.grid.clear()
        self.grid.setRowCount(len(loaded.rows))
        self.grid.setColumnCount(len(columns))
        self.grid.setHorizontalHeaderLabels([one.heading for one in columns])
        self.grid.setVerticalHeaderLabels(map(str, loaded.rows))
        for place, cells in enumerate(loaded.rows.values()):
            for index, (one, cell) in enumerate(zip(columns, cells, strict=False)):
                item = QTableWidgetItem(cell)
                if one.kind is not ColumnKind.DATA:
                    item.setForeground(QColor(colours().faint))
                self.grid.setItem(place, index, item)
        for index in range(len(columns)):
            self.grid.resizeColumnToContents(index)
            self.grid.setColumnWidth(index, min(max(self.grid.columnWidth(index) + 20, 120), 320))
        if len(loaded.rows) == _ROWS or len(columns) < len(loaded.table.columns):
            self.remark.say_or_hide(msg("Only the beginning is shown. The whole table is used."))
