"""Controls that each hold one value, as TOML would. An empty one holds None.

What is not understood is kept as it was typed, so that whatever checks it can say what is wrong.
"""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from PyQt5.QtCore import QObject, Qt, pyqtSignal
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtWidgets import (
    QAction,
    QCheckBox,
    QComboBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QWidget,
)

from processing.messages import Text, msg
from processing.numerals import plain_numeral
from ui.desktop import dialogs
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.layout import STRETCH, column, holder, row
from ui.locales import current, tr

Options: TypeAlias = Mapping[Any, Text]
_LONGEST_WHOLE_NUMBER = 18


class Editor(QObject):
    """`edited` comes from the user's doing only, never from `set`."""

    edited = pyqtSignal()
    widget: QWidget

    def get(self) -> Any:
        raise NotImplementedError

    def set(self, value: Any) -> None:
        raise NotImplementedError


def as_number(text: str) -> int | float | str:
    numeral = plain_numeral(text)
    if numeral is None:
        return text
    whole = numeral.lstrip("+-").isdigit() and len(numeral) < _LONGEST_WHOLE_NUMBER
    return int(numeral) if whole else float(numeral)


def as_typed(value: object) -> str:
    """With every digit, and the reader's decimal separator."""
    if isinstance(value, float):
        return current().decimal(repr(value).removesuffix(".0"))
    if isinstance(value, list):
        return "; ".join(map(as_typed, value))
    return "" if value is None else str(value)


def as_texts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def as_numbers(text: str) -> list[int | float | str]:
    """`1,5; 2`, `1.5, 2` and `1,5 2` are all two numbers. A unit stays with its number."""
    parts = as_texts(text) if ";" in text else re.split(r",?\s+(?=[-+−.,\d])", text)
    return [as_number(part) for part in parts]


def as_date(text: str) -> datetime.date | str:
    for form in ("%Y-%m-%d", "%d.%m.%Y"):
        with suppress(ValueError):
            return datetime.datetime.strptime(text, form).date()
    return text


class LineEditor(Editor):
    """When the user leaves it, it shows what was understood."""

    widget: QLineEdit

    def __init__(self, read: Callable[[str], object] = str, example: Text = None) -> None:
        super().__init__()
        self._read = read
        self.widget = QLineEdit()
        self.widget.setPlaceholderText(tr(example))
        self.widget.setAcceptDrops(False)
        self.widget.textEdited.connect(self.edited)
        self.widget.editingFinished.connect(lambda: self.set(self.get()))

    def get(self) -> Any:
        text = self.widget.text().strip()
        return self._read(text) if text else None

    def set(self, value: Any) -> None:
        if as_typed(value) != self.widget.text():
            self.widget.setText(as_typed(value))
            self.widget.setCursorPosition(0)


class FileEditor(LineEditor):
    """A file's name, typed or picked. With `several`, each pick joins the list."""

    def __init__(self, *, several: bool = False) -> None:
        super().__init__(as_texts if several else str)
        self._several = several
        self.browse = QAction(tr(msg("Open…")), self.widget)
        if style := self.widget.style():
            self.browse.setIcon(style.standardIcon(QStyle.StandardPixmap.SP_DirOpenIcon))
        self.browse.triggered.connect(self._choose)
        self.widget.addAction(self.browse, QLineEdit.ActionPosition.TrailingPosition)

    def _choose(self) -> None:
        last = self.widget.text().rpartition(";")[2].strip()
        dialogs.choose_file(self.widget, Path(last).parent, (), self._take)

    def _take(self, path: Path) -> None:
        self.set([*dict.fromkeys([*(self.get() or ()), str(path)])] if self._several else str(path))
        self.edited.emit()


class ComboBox(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setItemDelegate(QStyledItemDelegate(self))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setMaxVisibleItems(16)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling a form must not change the choices that pass under the pointer."""
        if event:
            event.ignore()

    def showPopup(self) -> None:
        if view := self.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 16)
        super().showPopup()


class Choice(Editor):
    """With `read`, any other value can be typed. `default` is shown in place of None."""

    widget: ComboBox

    def __init__(
        self,
        options: Options,
        read: Callable[[str], object] | None = None,
        example: Text = None,
        default: object = None,
    ) -> None:
        super().__init__()
        self._read, self._default = read, default
        self._values: list[Any] = []
        self.widget = ComboBox()
        self.widget.setEditable(read is not None)
        self.widget.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.widget.activated.connect(self.edited)
        if line := self.widget.lineEdit():
            self.widget.setCompleter(None)
            line.setPlaceholderText(tr(example))
            line.textEdited.connect(self.edited)
        self._fill(options)
        self.set(None)

    def offer(self, options: Options) -> None:
        """The value stays, whether or not it is among the new options."""
        shown = [self.widget.itemText(index) for index in range(self.widget.count())]
        if (list(options), [*map(tr, options.values())]) != (self._values, shown):
            value = self.get()
            self._fill(options)
            self.set(value)

    def get(self) -> Any:
        text, index = self.widget.currentText(), self.widget.currentIndex()
        if self._read and (index := self.widget.findText(text)) < 0:
            return self._read(text.strip()) if text.strip() else None
        return self._values[index] if index >= 0 else None

    def set(self, value: Any) -> None:
        value = self._default if value is None else value
        if value not in self._values and value is not None and not self._read:
            self._values.append(value)
            self.widget.addItem(as_typed(value))
        self.widget.setCurrentIndex(self._values.index(value) if value in self._values else -1)
        if line := self.widget.lineEdit():
            if value not in self._values:
                line.setText(as_typed(value))
            line.setCursorPosition(0)

    def _fill(self, options: Options) -> None:
        self._values = list(options)
        self.widget.clear()
        self.widget.addItems([*map(tr, options.values())])


class Tick(Editor):
    widget: QCheckBox

    def __init__(self, text: Text) -> None:
        super().__init__()
        self.widget = QCheckBox(tr(text))
        self.widget.clicked.connect(self.edited)

    def get(self) -> bool | None:
        return self.widget.isChecked() or None

    def set(self, value: Any) -> None:
        self.widget.setChecked(value is True)


class Picks(Editor):
    """Any number of the options."""

    widget: QListWidget

    def __init__(self) -> None:
        super().__init__()
        self._items: dict[Any, QListWidgetItem] = {}
        self.widget = QListWidget()
        self.widget.setProperty("role", "picks")
        self.widget.itemChanged.connect(self.edited)
        self.offer({})

    def offer(self, options: Options) -> None:
        self.widget.clear()
        self._items = {value: QListWidgetItem(tr(text)) for value, text in options.items()}
        for item in self._items.values():
            item.setCheckState(Qt.CheckState.Unchecked)
            self.widget.addItem(item)
        line = self.widget.fontMetrics().height() + 6
        self.widget.setFixedHeight(line * min(max(len(options), 1), 5) + 6)

    def get(self) -> list[Any] | None:
        return [value for value, item in self._items.items() if item.checkState()] or None

    def set(self, value: Any) -> None:
        self.blockSignals(True)
        for own, item in self._items.items():
            ticked = isinstance(value, list) and own in value
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self.blockSignals(False)


class Rows(Editor):
    """A small table. `pack` and `unpack` go between its rows and the value that they stand for.

    `columns` has a heading, a reader and a share of the width for each.
    """

    def __init__(
        self,
        columns: Sequence[tuple[Text, Callable[[str], object], int]],
        pack: Callable[[list[list[Any]]], object],
        unpack: Callable[[Any], Iterable[Sequence[object]]],
    ) -> None:
        super().__init__()
        self.rows: dict[QWidget, list[LineEditor]] = {}
        self._columns, self._pack, self._unpack = columns, pack, unpack
        self._list = column(spacing=4)
        headings = row(*((Label(title, "caption"), share) for title, _, share in columns))
        headings.addSpacing(36)
        self._headings = holder(headings)
        self.add = Button(msg("+ Add a row"), self._add_empty, "quiet")
        self.widget = holder(column(self._headings, self._list, row(self.add, STRETCH), spacing=2))
        self.set(None)

    def get(self) -> Any:
        rows = [[line.get() for line in lines] for lines in self.rows.values()]
        filled = [cells for cells in rows if any(cell is not None for cell in cells)]
        return self._pack(filled) if filled else None

    def set(self, value: Any) -> None:
        for strip in list(self.rows):
            self._drop(strip)
        # A plan written by hand may hold anything here; its check then says what is wrong.
        with suppress(AttributeError, TypeError):
            for cells in self._unpack(value) if value else ():
                self._add(cells)
        self._headings.setVisible(bool(self.rows))

    def _add(self, cells: Sequence[object] = ()) -> list[LineEditor]:
        lines = [LineEditor(read) for _, read, _ in self._columns]
        for line, (title, _, _) in zip(lines, self._columns, strict=True):
            line.widget.setAccessibleName(tr(title))
            line.edited.connect(self.edited)
        for line, cell in zip(lines, cells, strict=False):
            line.set(cell)
        remove = Button("✕", lambda: self._remove(strip), "quiet")
        remove.setFixedWidth(28)
        remove.setAccessibleName(tr(msg("Remove")))
        shares = (share for _, _, share in self._columns)
        strip = holder(row(*zip((line.widget for line in lines), shares, strict=True), remove))
        self._list.addWidget(strip)
        self.rows[strip] = lines
        before: QWidget = self.add.previousInFocusChain() or self.add
        for control in (*(line.widget for line in lines), remove):
            QWidget.setTabOrder(before, control)
            before = control
        return lines

    def _add_empty(self) -> None:
        self._headings.show()
        self._add()[0].widget.setFocus()

    def _remove(self, strip: QWidget) -> None:
        self._drop(strip)
        self._headings.setVisible(bool(self.rows))
        self.edited.emit()

    def _drop(self, strip: QWidget) -> None:
        del self.rows[strip]
        strip.hide()
        strip.deleteLater()


def pairs(first: Text, second: Text) -> Rows:
    columns = ((first, as_number, 1), (second, as_number, 1))
    return Rows(columns, lambda rows: [["" if c is None else c for c in r] for r in rows], list)
