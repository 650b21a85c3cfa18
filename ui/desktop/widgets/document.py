"""Rich text that can be selected and copied, and is laid out only when it can be seen."""

from collections.abc import Callable

from PyQt5.QtCore import QEvent
from PyQt5.QtGui import QShowEvent, QTextDocument, QTextOption
from PyQt5.QtWidgets import QTextBrowser

from ui.desktop.widgets import markup


class DocumentView(QTextBrowser):
    def __init__(self, margin: int = 12) -> None:
        self._write: Callable[[], str] = str
        self._shown: str | None = None
        super().__init__()
        self._document = QTextDocument(self)
        self._document.setDocumentMargin(margin)
        self._document.setDefaultFont(self.font())
        self.setDocument(self._document)
        self.setOpenLinks(False)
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

    def _lay_out(self) -> None:
        if (html := self._write()) != self._shown and (bar := self.verticalScrollBar()):
            self._shown, place = html, bar.value()
            self._document.setDefaultStyleSheet(markup.style_sheet())
            self.setHtml(html)
            if place:
                self._document.size()  # Lays it all out, so that the place exists again.
                bar.setValue(place)
