import sys

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication, QMessageBox

from tests.ui.desktop.user import Operator

# The system's own file dialog has no widgets that a test could type into.
QApplication.setAttribute(Qt.AA_DontUseNativeDialogs)
if sys.platform == "win32":
    # Qt 5.15 asks a message box for its system menu, and crashes where it is offscreen.
    QMessageBox.showEvent = lambda box, event: super(QMessageBox, box).showEvent(event)


@pytest.fixture
def open_window(qtbot, monkeypatch):
    """Opens windows, each worked by an Operator, and closes them whatever they are doing."""
    opened = []
    for page in ("setup", "process"):
        monkeypatch.setattr(f"ui.desktop.pages.{page}.page._PAUSE_IN_TYPING_MS", 1)

    def open_one(**options):
        opened.append(Operator(qtbot, **options))
        return opened[-1]

    yield open_one
    for user in opened:
        user.leave()


@pytest.fixture
def user(open_window):
    return open_window()
