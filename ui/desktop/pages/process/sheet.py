"""A table's cells as they are written, shaded by what each was taken for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from PyQt5.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QKeyEvent
from PyQt5.QtWidgets import QAbstractItemDelegate, QTableView, QWidget

from daq.tables import Column, ColumnKind
from daq.tables.grid import Grid, joined
from daq.tables.ranges import CellRange, column_letters
from ui.desktop.theme import colours
from ui.desktop.widgets.readings import plain_table

Part: TypeAlias = Literal["names", "units", "readings"]
EMPTY = Grid.of_text("")
_SPARE_ROWS, _SPARE_COLUMNS = 30, 5
_NARROWEST, _WIDEST = 100, 240
_ROLES = Qt.ItemDataRole
_NO_PARENT = QModelIndex()


class EditedSheet(NamedTuple):
    """`edits` are by a cell's row and column in the view, from 0."""

    base: Grid = EMPTY
    edits: Mapping[tuple[int, int], str] = {}

    @property
    def size(self) -> tuple[int, int]:
        rows, columns = zip((len(self.base) - 1, 0), *self.edits, strict=True)
        return max(rows) + 1, max(max(columns) + 1, int(self.base.lengths.max()))

    def number(self, row: int) -> int:
        last = min(row, len(self.base) - 1)
        return int(self.base.numbers[last]) + row - last

    def cell(self, row: int, column: int) -> str:
        base = self.base
        if (row, column) in self.edits or row >= len(base) or column >= base.lengths[row]:
            return self.edits.get((row, column), "")
        return base.cells.text(base.starts[row] + column)

    def grid(self, decimal: str) -> Grid:
        """Where commas are `decimal`, it is read as their CSV is: 3,201 raises no doubt."""
        height, width = self.size
        rows = ([self.cell(row, column) for column in range(width)] for row in range(height))
        return replace(
            Grid.of_text(joined(rows)),
            numbers=np.array([self.number(row) for row in range(height)]),
            delimiter=";" if decimal == "," else None,
            warnings=self.base.warnings,
            names_row=self.base.names_row,
        )


class SheetModel(QAbstractTableModel):
    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.sheet, self.editable = EditedSheet(), False
        self._size = (0, 0)
        self._taken: dict[int, Column] = {}

    def show(self, grid: Grid, *, editable: bool) -> None:
        self.beginResetModel()
        self.sheet, self.editable = EditedSheet(grid), editable
        self._size = self._wanted_size()
        self.endResetModel()

    def shade(self, columns: tuple[Column, ...]) -> None:
        self._taken = {n: one for one in columns if one.footprint for n in one.footprint.columns}

    def part(self, row: int, column: int) -> Part | None:
        across = any(c.footprint and c.footprint.across for c in [*self._taken.values()][:1])
        number = self.sheet.number(row)
        series, place = (number, column + 1) if across else (column + 1, number)
        if across and series not in self._taken and not column:
            series, place = series + 1, 0  # A caption above its row.
        taken = self._taken.get(series)
        if not (taken and taken.footprint and self.sheet.cell(row, column)):
            return None
        _, names, units, cells, _ = taken.footprint
        if place in names or place in units:
            return "names" if place in names else "units"
        read = place in cells[np.searchsorted(cells, place) :][:1]
        return "readings" if read and taken.kind is ColumnKind.DATA else None

    def write(self, cells: Mapping[tuple[int, int], str]) -> None:
        changes = {at: text for at, text in cells.items() if text != self.sheet.cell(*at)}
        if not changes:
            return
        self.sheet = self.sheet._replace(edits={**self.sheet.edits, **changes})
        (rows, columns), (height, width) = self._size, self._wanted_size()
        if height > rows:
            self.beginInsertRows(_NO_PARENT, rows, height - 1)
            self._size = (height, columns)
            self.endInsertRows()
        if width > columns:
            self.beginInsertColumns(_NO_PARENT, columns, width - 1)
            self._size = (height, width)
            self.endInsertColumns()
        self.dataChanged.emit(self.index(0, 0), self.index(height - 1, width - 1))
        self.edited.emit()

    def _wanted_size(self) -> tuple[int, int]:
        height, width = self.sheet.size
        return height + _SPARE_ROWS * self.editable, width + _SPARE_COLUMNS * self.editable

    def rowCount(self, parent: QModelIndex = _NO_PARENT) -> int:
        return 0 if parent.isValid() else self._size[0]

    def columnCount(self, parent: QModelIndex = _NO_PARENT) -> int:
        return 0 if parent.isValid() else self._size[1]

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != _ROLES.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return column_letters(section + 1)
        return str(self.sheet.number(section) or "")

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        if role in (_ROLES.DisplayRole, _ROLES.EditRole):
            return self.sheet.cell(index.row(), index.column())
        if role == _ROLES.BackgroundRole and (part := self.part(index.row(), index.column())):
            now = colours()
            shades = {"names": now.accent_soft, "units": now.warning_soft}
            return QColor(shades.get(part, now.good_soft))
        return None

    def flags(self, index: QModelIndex) -> Qt.ItemFlags:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if self.editable else flags

    def setData(self, index: QModelIndex, value: Any, role: int = _ROLES.EditRole) -> bool:
        self.write({(index.row(), index.column()): " ".join(str(value).split())})
        return True


class SheetView(QTableView):
    """The keys are a spreadsheet's: typing replaces a cell, Enter goes down, Delete empties."""

    def __init__(self) -> None:
        super().__init__()
        self.cells = SheetModel()
        self.setModel(self.cells)
        triggers = self.editTriggers()
        plain_table(self, numbered=True)
        self.setShowGrid(True)
        self.setSelectionBehavior(self.SelectionBehavior.SelectItems)
        self.setSelectionMode(self.SelectionMode.ContiguousSelection)
        self.setEditTriggers(triggers)
        # The usual shade of a selection is that of the names.
        self.setStyleSheet(
            "QTableView::item:selected {background: palette(highlight); color: white}"
        )
        if (header := self.horizontalHeader()) is not None:
            header.setStretchLastSection(False)

    def show_sheet(self, grid: Grid, *, editable: bool) -> None:
        self.cells.show(grid, editable=editable)
        for column in range(min(self.cells.columnCount(), 60)):
            self.setColumnWidth(
                column, min(max(self.sizeHintForColumn(column) + 16, _NARROWEST), _WIDEST)
            )

    def paste(self, text: str) -> None:
        """Cells from a spreadsheet, from the current cell on."""
        at = self.currentIndex()
        self.cells.write(
            {
                (row, column): cell.strip()
                for row, line in enumerate(text.splitlines(), max(at.row(), 0))
                for column, cell in enumerate(line.split("\t"), max(at.column(), 0))
            }
        )

    def begin_typing(self) -> None:
        self.setCurrentIndex(self.cells.index(0, 0))
        self.setFocus()

    def shade(self, columns: tuple[Column, ...]) -> None:
        self.cells.shade(columns)
        # The model does not signal it, since that would undo what is being typed in a cell.
        if viewport := self.viewport():
            viewport.update()

    @property
    def chosen(self) -> CellRange | None:
        """The selected cells, if they are more than one."""
        selection = self.selectionModel()
        parts = list(selection.selection()) if selection else []
        if not parts or (len(parts) == 1 and parts[0].width() == parts[0].height() == 1):
            return None
        top, bottom = min(part.top() for part in parts), max(part.bottom() for part in parts)
        left, right = min(part.left() for part in parts), max(part.right() for part in parts)
        number = self.cells.sheet.number
        return CellRange(max(number(top), 1), left + 1, max(number(bottom), 1), right + 1)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if (
            event
            and self.cells.editable
            and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
        ):
            self.cells.write({(at.row(), at.column()): "" for at in self.selectedIndexes()})
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget | None, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            at = self.currentIndex()
            self.setCurrentIndex(at.siblingAtRow(at.row() + 1))
