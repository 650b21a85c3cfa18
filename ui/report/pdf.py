"""PDF, typeset by typst with its own fonts and matplotlib's."""

import re
from functools import cache

import typst

from ui.report.figures import FONTS
from ui.report.pandoc import Node, Writer, node, template, typesetting_failed

# Scripts that the bundled fonts lack. Only for these is the system's slow search for fonts made.
_OTHER_SCRIPTS = re.compile("[\u0700-\u1cff\u2e80-\U0010ffff]")


@cache
def _fonts(*, with_system: bool) -> typst.Fonts:
    return typst.Fonts(with_system, font_paths=[FONTS])


def _literal(text: str) -> str:
    """In a string, nothing but the backslash and the quote means anything to typst."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _code(source: str) -> Node:
    return node("RawBlock", ["typst", source])


class PdfWriter(Writer):
    target = "typst"
    page_break = _code("#pagebreak(weak: true)")

    def render(self) -> bytes:
        settings = {
            "title": self.words(self.document.title),
            "language": self.language.code[:2],
            "banner": self.banner,
            "footer": self.footer,
            "page-number": "".join(self.page_number),
        }
        source = template("page.typ") + self.convert().decode()
        fonts = _fonts(with_system=bool(_OTHER_SCRIPTS.search(source)))
        try:
            return typst.compile(source.encode(), font_paths=fonts, sys_inputs=settings)
        except RuntimeError as error:
            raise typesetting_failed(str(error)) from error

    def string(self, text: str) -> Node:
        return node("RawInline", ["typst", f"#{_literal(text)};"])

    def styled(self, style: str, blocks: list[Node]) -> list[Node]:
        return [_code(f"#{style}-style["), *blocks, _code("]")]

    def image(self, content: bytes, description: str) -> Node:
        picture = f"bytes({_literal(content.decode())})"
        call = f'#image({picture}, format: "svg", width: 100%, alt: {_literal(description)});'
        return node("RawInline", ["typst", call])
