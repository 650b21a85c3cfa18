"""Rich text that can be selected and copied, and is laid out only when it can be seen."""

from collections.abc import Callable

from PyQt5.QtCore import QEvent, QUrl
from PyQt5.QtGui import QShowEvent, QTextDocument, QTextOption
from PyQt5.QtWidgets import QTextBrowser

from processing.steps import Table
from ui.desktop.widgets import markup, take_out


class DocumentView(QTextBrowser):
    def __init__(self, margin: int = 12) -> None:
        self._write: Callable[[], str] = str
        self._shown: str | None = None
        self._tables: list[Table] = []
        super().__init__()
        self._document = QTextDocument(self)
        self._document.setDocumentMargin(margin)
        self._document.setDefaultFont(self.font())
        self.setDocument(self._document)
        self.setOpenLinks(False)
        self.anchorClicked.connect(self._take_out)
        self.setWordWrapMode(QTextOption.WrapMode.WordWrap)  # Never in the middle of a number.

    def show_markup(self, write: Callable[[], str]) -> None:
        """`write` is called again for a new theme. The place scrolled to is kept."""
        self._write = write
        if self.isVisible():
            self._lay_out()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._lay_out()

    def changeEvent(self, event: QEvent | None) -> None:
        super().changeEvent(event)
        if event and event.type() == QEvent.Type.StyleChange:
            self._shown = None
            self.show_markup(self._write)

    def _take_out(self, link: QUrl) -> None:
        act = take_out.copy_table if link.scheme() == "copy" else take_out.save_table
        act(self, self._tables[int(link.path())])

    def _lay_out(self) -> None:
        html, self._tables = markup.with_tables(self._write)
        if html != self._shown and (bar := self.verticalScrollBar()):
            self._shown, place = html, bar.value()
            self._document.setDefaultStyleSheet(markup.style_sheet())
            self.setHtml(html)
            if place:
                self._document.size()  # Lays it all out, so that the place exists again.
                bar.setValue(place)
