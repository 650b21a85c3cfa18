"""Questions and file dialogs. None blocks: each calls back, and a run goes on being shown."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFileDialog, QMessageBox, QWidget

from processing.messages import Message, Text, msg
from ui.locales import tr

Saver: TypeAlias = Callable[[Callable[[], object]], None]
"""Saves, and goes on with what it is given only if that has succeeded."""
_SUFFIX = re.compile(r"\.[A-Za-z]+")


class FileKind(NamedTuple):
    title: Message
    suffixes: tuple[str, ...]

    @property
    def filter(self) -> str:
        return f"{tr(self.title)} ({' '.join(f'*{suffix}' for suffix in self.suffixes)})"


ANY_FILE = FileKind(msg("All files"), ("",))
PLANS = FileKind(msg("Plans"), (".toml",))
RUNS = FileKind(msg("Runs"), (".run",))
LESSONS = FileKind(msg("Lessons and saved work"), (".toml", ".lesson"))
DOCUMENTS = (
    FileKind(msg("PDF document"), (".pdf",)),
    FileKind(msg("Word document"), (".docx",)),
    FileKind(msg("Web page"), (".html",)),
)
SPREADSHEETS = (FileKind(msg("CSV table"), (".csv",)), FileKind(msg("Excel workbook"), (".xlsx",)))
TABLES = FileKind(
    msg("Tables"), (".csv", ".tsv", ".txt", ".dat", ".log", ".xlsx", ".xls", ".ods", ".run")
)


def message_box(parent: QWidget, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Metrobench", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def confirm(
    parent: QWidget,
    questions: Sequence[Text],
    action: Message,
    agreed: Callable[[], None],
    save: Saver | None = None,
) -> None:
    """Cancel is the default, so that a stray Enter loses nothing."""
    box = message_box(parent, "\n\n".join(map(tr, questions)))
    if save:
        keep = box.addButton(tr(msg("Save")), QMessageBox.ButtonRole.AcceptRole)
        box.finished.connect(lambda _: save(agreed) if box.clickedButton() is keep else None)
    agree = box.addButton(tr(action), QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.finished.connect(lambda _: agreed() if box.clickedButton() is agree else None)
    box.open()


def choose_file(
    parent: QWidget, folder: Path, kinds: Sequence[FileKind], chosen: Callable[[Path], None]
) -> None:
    dialog = _file_dialog(parent, msg("Open"), folder)
    dialog.setNameFilters([kind.filter for kind in (*kinds, ANY_FILE)])
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    dialog.open()


def choose_folder(parent: QWidget, folder: Path, chosen: Callable[[Path], None]) -> None:
    dialog = _file_dialog(parent, msg("Choose a folder"), folder)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    dialog.open()


def choose_target(
    parent: QWidget,
    suggested: Path,
    kinds: Sequence[FileKind],
    chosen: Callable[[Path, FileKind], None],
) -> None:
    """`suggested` has no suffix: the kind of file that the user picks adds its own."""
    by_filter = {kind.filter: kind for kind in kinds}
    dialog = _file_dialog(parent, msg("Save as"), suggested.parent)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(by_filter))
    dialog.setDefaultSuffix(kinds[0].suffixes[0])
    dialog.selectFile(suggested.name + kinds[0].suffixes[0])
    dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(by_filter[name].suffixes[0]))

    def named(name: str) -> None:
        path, kind = Path(name), by_filter.get(dialog.selectedNameFilter(), kinds[0])
        # Qt takes the end of “cell 1.5 V” or “20.12.2026” for a suffix, and adds none.
        whole = path if _SUFFIX.fullmatch(path.suffix) else Path(name + kind.suffixes[0])
        if whole != path and whole.exists():
            question = msg("There is already a file {path}.", path=str(whole))
            confirm(parent, [question], msg("Replace"), lambda: chosen(whole, kind))
        else:
            chosen(whole, kind)

    dialog.fileSelected.connect(named)
    dialog.open()


def _file_dialog(parent: QWidget, title: Message, folder: Path) -> QFileDialog:
    dialog = QFileDialog(parent, tr(title), str(folder))
    dialog.finished.connect(dialog.deleteLater)
    return dialog
