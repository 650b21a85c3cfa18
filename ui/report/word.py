"""An editable DOCX, with Word's own equations, named styles and page fields."""

import io
import re
import zipfile
from collections.abc import Mapping
from string import Template
from xml.sax.saxutils import escape

from ui.report.pandoc import Node, Writer, node, template

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_NAMESPACES = (
    f'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:r="{_OFFICE}"'
)
_FIELDS = {"{page}": "PAGE", "{pages}": "NUMPAGES"}
# A4 and its margins, in twentieths of a point.
_SECTION = (
    '<w:sectPr><w:headerReference w:type="default" r:id="header"/>'
    '<w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1134" w:right="850" w:bottom="1134" w:left="1417" w:header="567" '
    'w:footer="567" w:gutter="0"/></w:sectPr>'
)


def _run(text: str) -> str:
    return f'<w:r><w:t xml:space="preserve">{escape(text)}</w:t></w:r>'


def _field(name: str) -> str:
    return f'<w:fldSimple w:instr="{name}">{_run("1")}</w:fldSimple>'


def _paragraph(style: str, runs: str) -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr>{runs}</w:p>'


def _zipped(parts: Mapping[str, str | bytes]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return archive.getvalue()


class DocxWriter(Writer):
    target = "docx"
    picture_format = "png"
    page_break = node(
        "RawBlock", ["openxml", _paragraph("Gap", '<w:r><w:br w:type="page"/></w:r>')]
    )

    def render(self) -> bytes:
        draft = self.convert("--reference-doc=page.docx", files={"page.docx": self._page()})
        with zipfile.ZipFile(io.BytesIO(draft)) as file:
            parts = {name: file.read(name) for name in file.namelist()}
        # Pandoc centres every equation; a worked solution reads better down the left margin.
        body = parts["word/document.xml"].replace(b'<m:jc m:val="center"', b'<m:jc m:val="left"')
        return _zipped(parts | {"word/document.xml": body})

    def meta(self) -> dict[str, Node]:
        return {"lang": node("MetaString", self.language.code)}

    def formula(self, latex: str, kind: str = "InlineMath") -> Node:
        """LibreOffice would draw the bar of a mean as an acute accent."""
        return super().formula(re.sub(r"\\bar\b", r"\\overline", latex), kind)

    def styled(self, style: str, blocks: list[Node]) -> list[Node]:
        if blocks[0]["t"] != "Table":
            return super().styled(style, blocks)
        # Word joins tables that touch, and has no space after one.
        gap = node("RawBlock", ["openxml", _paragraph("Gap", "")])
        return [*super().styled(style, blocks), gap]

    def _page(self) -> bytes:
        """The empty document from which pandoc takes the styles, the header and the footer."""
        header = _paragraph("Banner" if self.banner else "Gap", _run(self.banner))
        number = "".join(_field(_FIELDS[p]) if p in _FIELDS else _run(p) for p in self.page_number)
        footer = _paragraph("Footer", f"{_run(self.footer)}<w:r><w:tab/></w:r>{number}")
        links = "".join(
            f'<Relationship Id="{part}" Type="{_OFFICE}/{part}" Target="{part}1.xml"/>'
            for part in ("header", "footer")
        )
        parts = {
            "document.xml": f"<w:document {_NAMESPACES}><w:body>{_SECTION}</w:body></w:document>",
            "header1.xml": f"<w:hdr {_NAMESPACES}>{header}</w:hdr>",
            "footer1.xml": f"<w:ftr {_NAMESPACES}>{footer}</w:ftr>",
            "styles.xml": Template(template("styles.xml")).substitute(namespaces=_NAMESPACES),
            "_rels/document.xml.rels": (
                f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'
            ),
        }
        return _zipped({f"word/{name}": content for name, content in parts.items()})
