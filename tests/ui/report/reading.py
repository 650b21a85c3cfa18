"""Reads reports back, with no help from the code that wrote them."""

import re
import zipfile
from html.parser import HTMLParser
from xml.etree import ElementTree

from pypdf import PdfReader

from processing.messages import Language
from ui import locales

FORMATS = ("pdf", "docx", "html")
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
MATH = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
COMMAS = Language("ru", {("decimal separator", "."): ",", ("unit", "V"): "В"})


def russian():
    return locales.load_language("ru")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data


def docx_part(path, name="document"):
    with zipfile.ZipFile(path) as file:
        return ElementTree.fromstring(file.read(f"word/{name}.xml"))


def pdf_pages(path):
    return [page.extract_text() for page in PdfReader(path).pages]


def squeezed(text):
    return re.sub(r"\s", "", text)


class Content:
    """A report's text, in which to look for a phrase however its lines were broken."""

    def __init__(self, path):
        if path.suffix == ".pdf":
            self.text = "\n".join(pdf_pages(path))
        elif path.suffix == ".html":
            self.text = Page(path).text
        else:
            parts = (docx_part(path, name) for name in ("header1", "document", "footer1"))
            self.text = " ".join(text for part in parts for text in part.itertext())

    def count(self, phrase):
        return squeezed(self.text).count(squeezed(phrase))

    def __contains__(self, phrase):
        return self.count(phrase) > 0

    def __repr__(self):
        return self.text


def formula_count(path):
    if path.suffix == ".html":
        return sum(tag == "math" for tag, _ in Page(path).tags)
    return len(list(docx_part(path).iter(f"{MATH}oMath")))
