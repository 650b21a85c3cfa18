"""Asks for a sample's label. Enter takes the one that is offered, and typing replaces it."""

from collections.abc import Callable

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QLineEdit, QWidget

from daq.storage.labels import checked_label, next_label
from processing.errors import InputError
from processing.messages import Message, msg, msg_in
from ui.desktop.shell import Shell
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.layout import STRETCH, column, row


class LabelDialog(QDialog):
    def __init__(
        self, parent: QWidget, offered: str, action: Message, given: Callable[[str], object]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Metrobench")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self._given = given
        prompt = Label(msg("Label of the sample"), "heading")
        self.entry, self.mistake = QLineEdit(offered), Label(role="mistake", wrap=True)
        self.entry.setProperty("role", "reading")
        self.entry.setAccessibleName(prompt.text())
        self.entry.selectAll()
        agree = Button(action, self._take, "primary")
        agree.setDefault(True)
        buttons = row(STRETCH, Button(msg("Cancel"), self.reject), agree)
        self.setLayout(column(prompt, self.entry, self.mistake, buttons, margin=16))
        self.entry.setFocus()

    def _take(self) -> None:
        try:
            label = checked_label(self.entry.text())
        except InputError as error:
            self.mistake.say(error.message)
        else:
            self.accept()
            self._given(label)


def ask_for_next_sample(shell: Shell, start: Callable[[str], object]) -> None:
    if not shell.refuses_a_run():
        offered = next_label(shell.memory["last_sample"])
        LabelDialog(shell.window, offered, msg_in("run", "Start"), start).open()
