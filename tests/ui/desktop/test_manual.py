import re
from urllib.parse import unquote

from PyQt5.QtCore import Qt, QUrl
from PyQt5.QtGui import QTextDocument

from ui.desktop.manual import FOLDER, Manual, page_html


def test_every_link_and_picture_of_the_manual_leads_into_it():
    paths = [FOLDER / "README.md", *(FOLDER / "docs").glob("*.md")]
    pages = {path: page_html(path.read_text(encoding="utf-8")) for path in paths}
    links = [(p, unquote(a)) for p in paths for a in re.findall(r'(?:href|src)="(.*?)"', pages[p])]
    assert len(links) > 20
    for path, link in links:
        name, _, anchor = link.partition("#")
        if not link.startswith("http"):
            target = (path.parent / name).resolve() if name else path
            assert target in pages or (target.is_file() and "docs" in target.parts), (path, link)
            assert not anchor or f'name="{anchor}"' in pages[target], (path, link)


def test_f1_opens_the_manual_with_its_pictures_and_links(user):
    user.press(Qt.Key_F1)
    manual = user.window.findChild(Manual)
    pages = manual.pages
    assert manual.isVisible()
    assert pages.toPlainText().startswith("The window")
    picture = pages.document().resource(QTextDocument.ImageResource, QUrl("images/window.png"))
    assert picture.width() > 500
    pages.anchorClicked.emit(QUrl("teaching.md#how-an-answer-is-judged"))
    assert pages.source().fileName() == "teaching.md"
    assert pages.verticalScrollBar().value() > 0
    user.click("Contents", manual)
    assert pages.toPlainText().startswith("Metrobench")
    user.click("Back", manual)
    assert pages.source().fileName() == "teaching.md"
    user.enter(manual.search, "variant")
    user.bot.keyClick(manual.search, Qt.Key_Return)
    assert pages.textCursor().selectedText().lower() == "variant"
