"""Forms from a list of fields, each with a place under it for its mistake."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QGridLayout, QWidget

from processing.messages import Message, Text, msg
from ui.desktop.widgets import editors
from ui.desktop.widgets.basic import Button, Label, restyle
from ui.desktop.widgets.editors import Choice, Editor, Options, Picks
from ui.desktop.widgets.layout import column, holder
from ui.locales import tr


@dataclass(frozen=True)
class Field:
    """`span` is how many of the form's columns it takes. `note` stands under it."""

    key: str
    label: Text
    editor: Callable[[], Editor]
    span: int = 1
    note: Text = None


@dataclass(frozen=True)
class FieldGroup:
    """A `folded` group opens on a click, and by itself when it holds a value or a mistake."""

    title: Message | None
    fields: Sequence[Field]
    folded: bool = False


def like(example: Text) -> Message:
    """Grey text in a field is its default, unless it is marked as an example by this."""
    return msg("e.g. {example}", example=example)


def text(key: str, label: Text, example: Text = None, span: int = 1, note: Text = None) -> Field:
    return Field(key, label, partial(editors.LineEditor, str, example), span, note)


def texts(key: str, label: Text, example: Text = None, span: int = 2, note: Text = None) -> Field:
    """A list, parted by semicolons."""
    return Field(key, label, partial(editors.LineEditor, editors.as_texts, example), span, note)


def number(key: str, label: Text, default: Text = None) -> Field:
    return Field(key, label, partial(editors.LineEditor, editors.as_number, default))


def numbers(key: str, label: Text, example: Text = None, span: int = 1) -> Field:
    return Field(key, label, partial(editors.LineEditor, editors.as_numbers, example), span)


def choice(key: str, label: Text, options: Options | None = None, span: int = 1) -> Field:
    return Field(key, label, partial(Choice, options or {}), span)


def open_choice(
    key: str, label: Text, options: Sequence[str] = (), example: Text = None, span: int = 1
) -> Field:
    """Text, with suggestions."""
    return Field(key, label, partial(Choice, {o: o for o in options}, str, example), span)


def tick(key: str, label: Text, span: int = 2) -> Field:
    return Field(key, label, partial(editors.Tick, label), span)


class _Cell(QWidget):
    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field, self.editor = field, field.editor()
        self.editor.widget.setAccessibleName(tr(field.label))
        self.mistake = Label(role="mistake", wrap=True)
        self.mistake.hide()
        parts = [self.editor.widget, self.mistake]
        is_tick = isinstance(self.editor, editors.Tick)
        if field.label and not is_tick:
            parts.insert(0, Label(field.label, "caption", wrap=True))
        if field.note:
            parts.append(Label(field.note, "caption", wrap=True))
        layout = column(*parts, spacing=3)
        layout.setAlignment(Qt.AlignmentFlag.AlignBottom if is_tick else Qt.AlignmentFlag.AlignTop)
        self.setLayout(layout)

    def mark(self, mistake: Text) -> None:
        self.mistake.say_or_hide(mistake)
        restyle(self.editor.widget, "wrong", mistake is not None)


class _Fold(QWidget):
    def __init__(self, group: FieldGroup, columns: int) -> None:
        super().__init__()
        self.group, self.cells = group, [_Cell(field) for field in group.fields]
        grid, place = QGridLayout(), 0
        grid.setContentsMargins(0, 0, 0, 6)
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(8)
        for cell in self.cells:
            span = min(cell.field.span, columns)
            if place % columns + span > columns:
                place += -place % columns
            grid.addWidget(cell, place // columns, place % columns, 1, span)
            place += span
        for index in range(columns):
            grid.setColumnStretch(index, 1)
        self.body = holder(grid)
        self.head = Button(None, lambda: self.open(self.body.isHidden()), "fold")
        self.setLayout(column(self.head, self.body, spacing=2))
        self.head.setVisible(group.title is not None)
        self.open(not group.folded)

    def open(self, opened: bool = True) -> None:
        self.body.setVisible(opened)
        self.head.setText(f"{'▾' if opened else '▸'}  {tr(self.group.title)}")


class Form(QWidget):
    edited = pyqtSignal(str)
    """The key of the field that the user changed."""

    def __init__(self, groups: Sequence[FieldGroup], columns: int = 2) -> None:
        super().__init__()
        self._folds = [_Fold(group, columns) for group in groups]
        self.cells = {cell.field.key: cell for fold in self._folds for cell in fold.cells}
        for key, cell in self.cells.items():
            cell.editor.edited.connect(partial(self.edited.emit, key))
        self.setLayout(column(*self._folds, spacing=4))

    def __getitem__(self, key: str) -> Any:
        return self.cells[key].editor.get()

    def values(self) -> dict[str, Any]:
        """Those that are given."""
        return {key: value for key in self.cells if (value := self[key]) is not None}

    def fill(self, values: Mapping[str, object]) -> None:
        for key, cell in self.cells.items():
            cell.editor.set(values.get(key))
        self.reveal([key for key in self.cells if values.get(key) is not None])

    def set(self, key: str, value: object) -> None:
        self.cells[key].editor.set(value)

    def offer(self, key: str, options: Options) -> None:
        editor = self.cells[key].editor
        assert isinstance(editor, Choice | Picks)
        editor.offer(options)

    def show_mistakes(self, mistakes: Mapping[str, Text]) -> list[str]:
        """Each goes to the field of its dotted key, or the nearest. Returns the keys placed."""
        homes = {key: home for key in mistakes if (home := self._home_of(key))}
        for key, cell in self.cells.items():
            cell.mark(next((mistakes[own] for own, home in homes.items() if home == key), None))
        self.reveal(list(homes.values()))
        return list(homes)

    def _home_of(self, key: str) -> str | None:
        within = (own for own in self.cells if f"{key}.".startswith(f"{own}."))
        around = (own for own in self.cells if own.startswith(f"{key}."))
        return next(within, None) or max(around, key=self._is_given, default=None)

    def _is_given(self, key: str) -> bool:
        return self[key] is not None

    def show_group_of(self, key: str, shown: bool) -> None:
        for fold in self._folds:
            if self.cells[key] in fold.cells:
                fold.setVisible(shown)

    def reveal(self, keys: Sequence[str]) -> None:
        for fold in self._folds:
            if any(cell.field.key in keys for cell in fold.cells):
                fold.open()
