"""A teacher's table of a class."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt5.QtWidgets import QWidget

from daq.lessons.marks import MarkedFile, class_table, export_class
from processing.messages import msg
from ui.desktop import dialogs
from ui.desktop.shell import Shell
from ui.desktop.widgets import markup
from ui.desktop.widgets.basic import Banner, Button, ShortLabel
from ui.desktop.widgets.document import DocumentView
from ui.desktop.widgets.layout import card, column, row
from ui.locales import current


class ClassView(QWidget):
    def __init__(
        self, shell: Shell, folder: Path, marked: Sequence[MarkedFile], leave: Callable[[], object]
    ) -> None:
        super().__init__()
        self._shell, self._folder, self._marked = shell, folder, marked
        self.table, self.doubts = DocumentView(margin=16), Banner()
        head = row(
            Button(msg("Lessons"), leave),
            (ShortLabel(folder.name, "title"), 1),
            Button(msg("Export…"), self.export, "primary"),
        )
        self.setLayout(column(head, self.doubts, (card(column(self.table, margin=4)), 1)))
        self.table.show_markup(lambda: markup.table(class_table(marked)))
        if doubtful := [one.file for one in marked if one.problem]:
            self.doubts.say("warning", msg("See the remarks on: {files}", files=doubtful))

    def export(self) -> None:
        def write(path: Path, _kind: object) -> list[Path]:
            export_class(path, self._marked, current())
            return [path]

        self._shell.save_file(self._folder.name, dialogs.SPREADSHEETS[::-1], write)
