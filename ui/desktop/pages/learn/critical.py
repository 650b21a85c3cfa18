"""The handbook's tables for any n and q: a tab of a lesson, and a small window from the menu."""

from collections.abc import Mapping
from functools import partial

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QDialog, QLineEdit, QWidget

from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg
from processing.option_types import NUMBER
from processing.options import Option, build, options_of
from processing.repeated.lookup import LAWS, LookupOptions, look_up
from processing.worksheets.shape import phi
from ui.desktop.shell import Shell, explain
from ui.desktop.tasks import Latest, Tasks
from ui.desktop.widgets.basic import Label
from ui.desktop.widgets.form import FieldGroup, Form, choice
from ui.desktop.widgets.layout import STRETCH, column
from ui.desktop.widgets.option_fields import fields_of
from ui.locales import tr

TITLE = msg("Critical values")
_PHI = "phi"
_TABLES = {key: law.title for key, law in LAWS.items()} | {
    _PHI: msg("Normal distribution function Φ(z)")
}
_Z = Option(NUMBER, "z", None, key="z")
_FIELDS = (
    choice("law", msg("Table of"), _TABLES, span=3),
    *fields_of([_Z, *options_of(LookupOptions).values()]),
)
_FILL_IN = msg("Fill in the fields above.")


class CriticalValues(QWidget):
    left = pyqtSignal()
    """Enter was pressed: the reader has what they came for."""

    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self._looking = Latest(tasks)
        self.form = Form([FieldGroup(None, [field]) for field in _FIELDS], columns=1)
        self.form.setMaximumWidth(380)
        self.value, self.remark = Label(role="title", wrap=True), Label(role="muted", wrap=True)
        self.value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.form.edited.connect(self._look_up)
        for line in self.form.findChildren(QLineEdit):
            line.returnPressed.connect(self.left)
        self.setLayout(column(self.form, self.value, self.remark, STRETCH, margin=16))
        self.form.set("law", "student")
        self._look_up()

    def turn_to(self, law: str) -> None:
        """It takes the keyboard. A `law` that it does not have leaves the table as it is."""
        if law in _TABLES and law != self.form["law"]:
            self.form.fill({"law": law})
            self._look_up()
        first = next(iter(_asked(self.form["law"]))) if law in _TABLES else "law"
        self.form.cells[first].editor.widget.setFocus(Qt.FocusReason.TabFocusReason)

    def _look_up(self) -> None:
        law = self.form["law"]
        for key in self.form.cells:
            self.form.show_group_of(key, key in ("law", *_asked(law)))
        line = self.form.cells["significance"].editor.widget
        assert isinstance(line, QLineEdit)
        line.setPlaceholderText(tr(LAWS[law].significance if law in LAWS else None))
        self.value.clear()
        self.form.show_mistakes({})
        work = partial(_find, law, {key: self.form[key] for key in _asked(law)})
        self._looking.run(work, self._show, self._show_failure)

    def _show(self, found: tuple[str, Text]) -> None:
        self.value.say(found[0])
        self.remark.say(found[1])

    def _show_failure(self, error: Exception) -> None:
        placed = isinstance(error, InputError) and self.form.show_mistakes(error.mistakes)
        self.remark.say(None if placed else explain(error))


def _asked(law: str) -> tuple[str, ...]:
    if law == _PHI:
        return ("z",)
    return (*(field.key for field in _FIELDS if field.key in LAWS[law].sizes), "significance")


def _find(law: str, given: Mapping[str, object]) -> tuple[str, Message | None]:
    """The values, and what they mean."""
    if law == _PHI:
        if given["z"] is None:
            raise InputError(_FILL_IN, "missing")
        return tr(msg("Φ = {value}", value=Quantity(round(phi(_Z.read(given["z"])), 4)))), None
    asked = build(LookupOptions, given)
    if any(given[key] is None for key in LAWS[law].sizes):
        hint = LAWS[law].meaning
        raise InputError(msg("{problem} {hint}", problem=_FILL_IN, hint=hint), "missing")
    found = look_up(law, **vars(asked))
    values = (f"{one.name} = {tr(Quantity(one.value, digits=5))}" for one in found.results)
    return ";  ".join(values), msg("{title}. {meaning}", title=found.title, meaning=found.notes[0])


def show_critical_values(shell: Shell) -> None:
    """In a window that can stay open beside any page."""
    dialog = shell.window.findChild(QDialog, "critical values")
    if dialog is None:
        dialog = QDialog(shell.window)
        dialog.setObjectName("critical values")
        dialog.setWindowTitle(tr(TITLE))
        dialog.setLayout(column(CriticalValues(shell.tasks)))
        dialog.resize(420, 420)
    dialog.show()
    dialog.activateWindow()
