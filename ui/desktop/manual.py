"""The manual, read from the program's own files."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PyQt5.QtCore import Qt, QUrl
from PyQt5.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PyQt5.QtWidgets import QDialog, QLineEdit, QTextBrowser, QWidget

from processing.messages import msg
from ui.desktop.theme import colours
from ui.desktop.widgets.basic import Button, restyle
from ui.desktop.widgets.layout import STRETCH, column, row
from ui.locales import current, tr

_ROOT = Path(__file__).parents[2]
# The wheel has it in a folder of its own; a checkout, at the top.
FOLDER = packed if (packed := _ROOT / "metrobench_manual").is_dir() else _ROOT
_PICTURE_WIDTH = 840


def page_html(text: str) -> str:
    """Headings get the anchors that GitHub gives them, which the pages' links use."""
    from markdown_it import MarkdownIt

    def anchored(heading: re.Match[str]) -> str:
        words = re.sub(r"<.*?>|&\w+;|[^\w\s-]", "", heading[2]).lower().replace(" ", "-")
        return f'{heading[1]}<a name="{words}">{heading[2]}</a>'

    html: str = MarkdownIt("commonmark", {"html": False}).enable("table").render(text)
    html = html.replace("<img ", f'<img width="{_PICTURE_WIDTH}" ')
    return re.sub(r"(<h\d>)(.*?)(?=</h\d>)", anchored, html)


def _style() -> Iterator[str]:
    c = colours()
    yield "table { border-collapse: collapse; margin: 8px 0 }"
    yield f"td, th {{ border: 1px solid {c.border}; padding: 4px 8px; text-align: left }}"
    yield f"pre {{ background: {c.window}; white-space: pre-wrap }}"
    yield f"h2, h3 {{ margin-top: 20px }} a {{ color: {c.accent} }}"


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        path = Path(self.source().resolved(name).toLocalFile())
        if kind == QTextDocument.ResourceType.ImageResource:
            width = round(_PICTURE_WIDTH * self.devicePixelRatioF())
            return QImage(str(path)).scaledToWidth(
                width, Qt.TransformationMode.SmoothTransformation
            )
        return f"<style>{''.join(_style())}</style>{page_html(path.read_text(encoding='utf-8'))}"

    def follow(self, link: QUrl) -> None:
        address = self.source().resolved(link)
        if address.isLocalFile():
            self.setSource(address, QTextDocument.ResourceType.HtmlResource)
        else:
            QDesktopServices.openUrl(address)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr(msg("Manual")))
        self.pages, self.search = _Pages(), QLineEdit()
        self.pages.setOpenLinks(False)
        self.pages.anchorClicked.connect(self.pages.follow)
        self.search.setPlaceholderText(tr(msg("Find on this page")))
        self.search.setMinimumWidth(240)
        self.search.returnPressed.connect(self._find)
        back = Button(msg("Back"), self.pages.backward)
        contents = Button(msg("Contents"), lambda: self._turn_to("README.md", "manual"))
        for button in (back, contents):
            button.setAutoDefault(False)
        self.pages.backwardAvailable.connect(back.setEnabled)
        self.setLayout(column(row(back, contents, STRETCH, self.search), self.pages, margin=10))
        self.resize(940, parent.height() - 40)
        own = f"docs/quick-start.{current().code}.md"
        self._turn_to(own if (FOLDER / own).exists() else "docs/window.md")

    def _turn_to(self, page: str, anchor: str = "") -> None:
        address = QUrl.fromLocalFile(str(FOLDER / page))
        if anchor:
            address.setFragment(anchor)
        self.pages.follow(address)

    def _find(self) -> None:
        if not (found := self.pages.find(self.search.text())):
            self.pages.moveCursor(QTextCursor.MoveOperation.Start)
            found = self.pages.find(self.search.text())
        restyle(self.search, "wrong", not found)


def show_manual(window: QWidget) -> None:
    manual = window.findChild(Manual) or Manual(window)
    manual.show()
    manual.raise_()
    manual.activateWindow()
