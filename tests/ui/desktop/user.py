"""Works the window as a person does: by mouse and keyboard."""

from PyQt5.QtCore import QEvent, Qt
from PyQt5.QtGui import QKeyEvent
from PyQt5.QtWidgets import QAbstractButton, QApplication, QComboBox, QFileDialog, QLineEdit

from daq.plan.setup import plan_text
from ui.desktop.application import make_application
from ui.desktop.run_watcher import RunPage
from ui.desktop.window import Window

PATIENCE = 60_000
# A class 0.5 voltmeter on 30 V, so that Θ = 0.15 V.
DIAL = {
    "instruments": {"dial": {"model": "manual"}},
    "channels": {"U": {"instrument": "dial", "unit": "V", "range": 30, "accuracy": {"class": 0.5}}},
}
METER = {
    "instruments": {"dmm": {"model": "keysight-34461a"}},
    "channels": {"U": {"instrument": "dmm", "function": "dc-voltage", "range": 10}},
    "simulation": {"values": {"U": {"value": 5.0, "noise": 0.001}}},
}


class Operator:
    def __init__(self, qtbot, **options):
        make_application()
        self.bot, self.window = qtbot, Window(**options)
        self.shell = self.window.shell
        self.window.showNormal()
        self.window.resize(1366, 700)
        self.window.activateWindow()
        self.settle()

    def leave(self):
        self.window.shut_down()
        self.until(lambda: not self.window.isVisible() and not self.shell.tasks.pending)
        self.shell.memory.flush()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.DeferredDelete)

    @property
    def page(self):
        return self.window.page

    @property
    def notice(self):
        return self.window.notice.label.text() if self.window.notice.isVisible() else ""

    def until(self, condition):
        self.bot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self):
        """Until typing has been taken in and no task is left."""
        QApplication.processEvents()
        pause = getattr(self.page, "pause_in_typing", None)
        self.until(lambda: not self.shell.tasks.pending and not (pause and pause.isActive()))

    def click(self, target, within=None):
        """A widget, or the one visible button with this text."""
        if isinstance(target, str):
            buttons = (within or self.window).findChildren(QAbstractButton)
            [target] = [b for b in buttons if b.isVisible() and b.text().strip("▸▾ ") == target]
        assert target.isVisible()
        assert target.isEnabled()
        spot = target.rect().center()
        spot.setX(min(spot.x(), 10))
        self.bot.mouseClick(target, Qt.LeftButton, pos=spot)

    def go(self, key):
        self.click(self.window.rail.buttons[key])
        self.settle()
        return self.page

    def tab(self, tabs, title):
        [index] = [n for n in range(tabs.count()) if tabs.tabText(n).strip("⚠ ") == title]
        self.bot.mouseClick(tabs.tabBar(), Qt.LeftButton, pos=tabs.tabBar().tabRect(index).center())
        return tabs.currentWidget()

    def click_row(self, view, place, modifier=Qt.NoModifier):
        index = view.model().index(place, 0)
        view.scrollTo(index)
        self.bot.mouseClick(
            view.viewport(), Qt.LeftButton, modifier, view.visualRect(index).center()
        )

    def press(self, key, modifier=Qt.NoModifier):
        self.bot.keyClick(QApplication.focusWidget() or self.window, key, modifier)

    def type(self, text, widget=None):
        assert widget or QApplication.focusWidget(), "nothing has the keyboard"
        for letter in text:  # QTest's own typing knows only Latin letters.
            event = QKeyEvent(QEvent.KeyPress, 0, Qt.NoModifier, letter)
            QApplication.sendEvent(widget or QApplication.focusWidget(), event)

    def enter(self, widget, text):
        """Type over a field, or pick the option with this text."""
        assert widget.isVisible()
        if isinstance(widget, QComboBox) and not widget.isEditable():
            index = widget.findText(text)
            assert index >= 0, text
            while widget.currentIndex() != index:
                self.bot.keyClick(
                    widget, Qt.Key_Down if widget.currentIndex() < index else Qt.Key_Up
                )
            return
        line = widget if isinstance(widget, QLineEdit) else widget.lineEdit()
        line.selectAll()
        self.bot.keyClick(line, Qt.Key_Delete)
        self.type(text, line)

    def fill(self, form, values):
        for key, text in values.items():
            self.enter(form.cells[key].editor.widget, text)
        self.settle()

    def add_row(self, form, key, *cells):
        rows = form.cells[key].editor
        self.click(rows.add)
        QApplication.processEvents()
        for line, text in zip(list(rows.rows.values())[-1], cells, strict=False):
            self.enter(line.widget, text)
        self.settle()

    def dialog(self):
        self.until(QApplication.activeModalWidget)
        return QApplication.activeModalWidget()

    def answer(self, text):
        self.click(text, self.dialog())
        self.window.activateWindow()
        self.settle()

    def name_file(self, path):
        dialog = self.dialog()
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.window.activateWindow()
        self.settle()

    def open(self, path):
        self.press(Qt.Key_O, Qt.ControlModifier)
        self.name_file(path)
        return self.page

    def start(self, folder, plan, simulate=False):
        """Opens a plan in Set-up, and presses Start."""
        (folder / "plan.toml").write_text(plan_text(plan), encoding="utf-8")
        setup = self.open(folder / "plan.toml")
        if simulate:
            self.click(setup.simulate)
        return self.start_plan()

    def start_plan(self):
        self.click(self.page.start_button)
        self.until(lambda: isinstance(self.page, RunPage))
        return self.page

    def give(self, *readings):
        """Types each reading when it is asked for, wherever the keyboard's focus is."""
        for reading in readings:
            self.until(lambda: self.page.question.question)
            self.type(reading)
            self.press(Qt.Key_Return)

    def result(self):
        self.until(lambda: self.page.processed)
        return self.page.processed.analysis
