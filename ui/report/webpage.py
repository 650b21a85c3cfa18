"""One HTML file that needs nothing else: formulas are MathML, and charts are inside it."""

import html
import re
from string import Template

from ui.report.pandoc import Writer, node, template

_COUNTERS = {"{page}": "counter(page)", "{pages}": "counter(pages)"}


def _css_string(text: str) -> str:
    return '"' + "".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in text) + '"'


class HtmlWriter(Writer):
    target = "html"
    page_break = node("RawBlock", ["html", '<div class="page-break"></div>'])

    def render(self) -> bytes:
        body = self.convert("--mathml").decode()
        body = re.sub(r"<annotation .*?</annotation>", "", body)
        page = Template(template("page.html")).substitute(
            language=self.language.code,
            title=html.escape(self.words(self.document.title)),
            banner=html.escape(self.banner),
            footer=html.escape(self.footer),
            printed_footer=_css_string(self.footer),
            page_number=" ".join(_COUNTERS.get(p) or _css_string(p) for p in self.page_number),
            body=body,
        )
        return page.encode()
