"""The main window: the side bar, the page in view, messages, and closing."""

import sys
import traceback
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QByteArray, QEvent, QSize, Qt, QTimer, QUrl
from PyQt5.QtGui import QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent, QIcon
from PyQt5.QtWidgets import (
    QFrame,
    QSizePolicy,
    QStackedWidget,
    QToolButton,
)

from processing.errors import MetrobenchError
from processing.messages import Text, msg
from ui.desktop import dialogs, icons
from ui.desktop.contents import PAGES
from ui.desktop.menu_entry import ICON
from ui.desktop.menus import add_menus
from ui.desktop.shell import MainWindow, Page, PageEntry, Shell, explain
from ui.desktop.theme import apply_theme, colours
from ui.desktop.widgets.basic import Banner, slot
from ui.desktop.widgets.layout import STRETCH, column, holder, row
from ui.locales import tr

_USUAL_SIZE = QSize(1320, 800)
_NOTICE_MS = 10_000
_CLOSING_CHECK_MS = 30


class Rail(QFrame):
    """The side bar. Its last entry stands at the foot, and a page at work has a green icon."""

    def __init__(self, shell: Shell, pages: Mapping[str, Page]) -> None:
        super().__init__()
        self.setProperty("role", "rail")
        self._pages = pages
        self.buttons = {key: QToolButton() for key in shell.entries}
        for key, button in self.buttons.items():
            button.setText(tr(shell.entries[key].title))
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
            button.setIconSize(QSize(24, 24))
            button.setMinimumWidth(max(76, button.sizeHint().width()))
            button.setCheckable(True)
            button.setAutoExclusive(True)
            button.clicked.connect(slot(partial(shell.go, key)))
        *upper, last = self.buttons.values()
        self.setLayout(column(*upper, STRETCH, last, spacing=4, margin=6))
        shell.run_changed.connect(self._paint_icons)
        self._paint_icons()

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.StyleChange and self.layout():
            self._paint_icons()
        super().changeEvent(event)

    def _paint_icons(self) -> None:
        for key, button in self.buttons.items():
            busy = key in self._pages and self._pages[key].busy
            icon = QIcon(icons.pixmap(key, colours().good if busy else colours().muted))
            icon.addPixmap(icons.pixmap(key, colours().accent), state=QIcon.State.On)
            button.setIcon(icon)


class Window(MainWindow):
    def __init__(self, entries: Sequence[PageEntry] = PAGES) -> None:
        super().__init__()
        self.shell = Shell(self, entries)
        self.pages: dict[str, Page] = {}
        apply_theme(self.shell.memory["theme"])
        self.rail = Rail(self.shell, self.pages)
        self.notice, self._stack = Banner(), QStackedWidget()
        self._closing = self._failed_in_closing = False
        self._fading = QTimer(self)
        self._fading.setSingleShot(True)
        self._fading.timeout.connect(self.notice.hide)
        body = column((self._stack, 1), self.notice, margin=14)
        self.setCentralWidget(holder(row(self.rail, (body, 1), spacing=0)))
        self.setWindowTitle("Metrobench")
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        self.shell.failed.connect(self._show_failure)
        add_menus(self)
        self._restore_geometry()
        self.show_page(entries[0].key).setFocus()

    @property
    def page(self) -> Page:
        page = self._stack.currentWidget()
        assert isinstance(page, Page)
        return page

    @property
    def busy(self) -> bool:
        return any(page.busy for page in self.pages.values())

    @property
    def _at_work(self) -> bool:
        return self.busy or self.shell.tasks.writing > 0

    def show_page(self, key: str) -> Page:
        if key not in self.pages:
            self.pages[key] = self.shell.entries[key].make(self.shell)
            self._stack.addWidget(self.pages[key])
        self._stack.setCurrentWidget(self.pages[key])
        self.rail.buttons[key].setChecked(True)
        return self.pages[key]

    def save_report(self) -> None:
        self.page.save_report()

    def set_theme(self, name: str) -> None:
        self.shell.memory["theme"] = name
        apply_theme(name)

    def tell(self, text: Text, opens: Path | None = None) -> None:
        """A passing message, with a button for the file that it speaks of."""
        actions = []
        if opens and opens.suffix != ".toml":
            address = QUrl.fromLocalFile(str(opens))
            actions = [(msg("Open"), partial(QDesktopServices.openUrl, address))]
        self.notice.say("good" if opens else "info", text, *actions, closable=True)
        self._fading.start(_NOTICE_MS)

    def warn(self, text: Text) -> None:
        self.notice.say("warning", text, closable=True)

    def shut_down(self, *, attended: bool = False) -> None:
        """Stop any run, and close once every file is written and the instruments are released.

        An `attended` window stays open to show a hazard, or a file that could not be saved.
        """
        stopped = [page for page in self.pages.values() if page.busy]
        self._closing, self._failed_in_closing = True, False
        self.stop_runs()

        def close_when_idle() -> None:
            if self._at_work:
                QTimer.singleShot(_CLOSING_CHECK_MS, close_when_idle)
                return
            hazards = [page.hazard for page in stopped if page.hazard]
            for hazard in hazards:
                print(tr(hazard), file=sys.stderr)
            self._closing = not (attended and (hazards or self._failed_in_closing))
            if self._closing:
                self.close()

        close_when_idle()

    def stop_runs(self) -> None:
        for page in self.pages.values():
            page.stop()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event
        questions = [text for page in self.pages.values() if (text := page.closing_question())]
        if questions and not self._closing:
            event.ignore()
            action = msg("Stop and close") if self.busy else msg("Close without saving")
            save = next(filter(None, (page.saver() for page in self.pages.values())), None)
            dialogs.confirm(self, questions, action, partial(self.shut_down, attended=True), save)
        elif self._at_work:
            event.ignore()
            if not self._closing:
                self.shut_down(attended=True)
        else:
            self._keep_layout()

    def _keep_layout(self) -> None:
        states = {name: splitter.saveState() for name, splitter in self.shell.splitters.items()}
        self.shell.memory["layout"] = self.shell.memory["layout"] | {
            name: state.toBase64().data().decode()
            for name, state in {"window": self.saveGeometry(), **states}.items()
        }
        self.shell.memory.flush()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped_file(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped_file(event)):
            self.shell.open_file(path)

    def _restore_geometry(self) -> None:
        state, screen = self.shell.memory["layout"].get("window"), self.screen()
        if isinstance(state, str) and self.restoreGeometry(QByteArray.fromBase64(state.encode())):
            return
        room = screen.availableSize() if screen else _USUAL_SIZE
        self.resize(_USUAL_SIZE.boundedTo(room))
        if self.size() != _USUAL_SIZE:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _show_failure(self, error: BaseException) -> None:
        """A strip and not a dialog: an error that repeats must not stand between user and Stop."""
        self._fading.stop()
        self._failed_in_closing = self._closing
        actions = []
        if not isinstance(error, MetrobenchError):
            actions = [(msg("Details"), partial(self._show_details, error))]
        self.notice.say("bad", explain(error), *actions, closable=True)

    def _show_details(self, error: BaseException) -> None:
        box = dialogs.message_box(self, tr(explain(error)))
        box.setDetailedText("".join(traceback.format_exception(error)))
        box.open()


def _dropped_file(event: QDropEvent) -> Path | None:
    content = event.mimeData()
    files = [url.toLocalFile() for url in (content.urls() if content else ()) if url.isLocalFile()]
    return Path(files[0]) if len(files) == 1 else None
