import base64
import errno
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

from processing.charts import Bars, Chart, Line, Points
from processing.errors import InputError
from processing.messages import ENGLISH, Quantity, msg
from processing.steps import Equation, Table, symbol_for
from tests.ui.report.reading import (
    COMMAS,
    FORMATS,
    WORD,
    Content,
    Page,
    docx_part,
    formula_count,
    pdf_pages,
)
from ui.report import write_document
from ui.report.document import (
    Bullets,
    Document,
    Fields,
    Heading,
    PageBreak,
    Paragraph,
    Plots,
    Prose,
    Signatures,
    Symbol,
)
from ui.report.figures import picture, tick_labels

MARKUP = (
    '#panic("x") ]; // */',
    r"\input{a} $x_1$ \\",
    "**b** _i_ `c` [l](u) ~ -- @r",
    "</style><script>f()</script>&lt;",
    "= - 1. {page} $body </w:t>",
)
X = np.arange(3.0)
NOTE = Document("Note", [Paragraph("Text")])


def chart_of(text):
    layers = (Points(X, X, text), Line(X, X, "_" + text), Bars(X, X, 0.5))
    return Chart("c", msg("{a}", a=text), text, text, layers, text, text, (text, "b", "c"))


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("text", MARKUP)
def test_users_text_stays_text_everywhere(tmp_path, form, text):
    blocks = [
        Heading(text),
        Paragraph(text, lead=text),
        Bullets([text]),
        Fields([(text, text)]),
        Table(msg("{a}", a=text), (text, "b"), ((text, Quantity(1.5, "")),)),
        Prose(msg("**{a}** and $x$", a=text)),
        Signatures([("Role", text)]),
        Equation(symbol_for(text), value=Quantity(1, text)),
    ]
    path = tmp_path / f"a.{form}"
    write_document(path, Document(text, blocks, text, [text], text), ENGLISH)
    # Eleven in the blocks and three at the top; then the footer, and in HTML the tab's title.
    assert Content(path).count(text) >= 15 + (form == "html")
    if form != "pdf":
        assert formula_count(path) >= 2
    if form == "html":
        assert not {"script", "a", "code"} & {tag for tag, _ in Page(path).tags}
        assert path.read_text(encoding="utf-8").count("</style>") == 1


@pytest.mark.filterwarnings("error")
def test_chart_labels_are_not_formulas():
    drawn = picture([chart_of(r"$\frac$ 温")], ENGLISH, "svg").decode()
    # Matplotlib names each text in a comment, and would refuse this one as a formula.
    assert r"<!-- $\frac$ □ -->" in drawn
    assert r"<!-- _$\frac$ □ -->" in drawn


@pytest.mark.parametrize("form", FORMATS)
def test_control_characters_do_not_spoil_the_file(tmp_path, form):
    text = "a\x00b\x1bc\udc80d\u202ee"
    path = tmp_path / f"a.{form}"
    blocks = [Equation(symbol_for(text)), Plots([chart_of(text)])]
    write_document(path, Document(text, blocks), ENGLISH)
    assert "a b c d e" in Content(path)


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([0.5, 1.0, 1.5], ["0,5", "1,0", "1,5"]),
        ([10000000.1, 10000000.2], ["10000000,1", "10000000,2"]),
        ([-1e-7, 1e-23, 1e-7], ["−1·10⁻⁷", "0", "1·10⁻⁷"]),
    ],
)
def test_ticks_keep_their_digits_and_take_the_comma(ticks, labels):
    assert tick_labels(ticks, COMMAS) == labels


def test_every_pdf_page_is_a4_numbered_and_says_simulated(tmp_path):
    blocks = [Paragraph("Отсчёт"), PageBreak(), Paragraph("2"), PageBreak(), Paragraph("3")]
    write_document(tmp_path / "a.pdf", Document("T", blocks, simulated=True), ENGLISH)
    pages = pdf_pages(tmp_path / "a.pdf")
    assert "Отсчёт" in pages[0]
    assert [("SIMULATED" in p, f"Page {n} of 3" in p) for n, p in enumerate(pages, 1)] == [
        (True, True)
    ] * 3
    box = PdfReader(tmp_path / "a.pdf").pages[0].mediabox
    assert (round(box.width), round(box.height)) == (595, 842)


def test_docx_has_the_warning_and_page_fields_in_its_margins(tmp_path):
    path = tmp_path / "a.docx"
    write_document(path, Document("T", [], simulated=True), ENGLISH)
    assert "SIMULATED" in "".join(docx_part(path, "header1").itertext())
    fields = docx_part(path, "footer1").iter(f"{WORD}fldSimple")
    assert [field.get(f"{WORD}instr") for field in fields] == ["PAGE", "NUMPAGES"]
    section = next(docx_part(path).iter(f"{WORD}sectPr"))
    assert section.find(f"{WORD}headerReference") is not None
    assert section.find(f"{WORD}pgSz").get(f"{WORD}w") == "11906"


def test_html_needs_no_other_file(tmp_path):
    path = tmp_path / "a.html"
    write_document(path, Document("T", [Plots([chart_of("a")])], simulated=True), ENGLISH)
    links = [v for _, given in Page(path).tags for k, v in given.items() if k in ("src", "href")]
    (link,) = links
    assert b"<svg" in base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"))
    assert "SIMULATED" in path.read_text(encoding="utf-8").partition("</thead>")[0]


@pytest.mark.parametrize("form", FORMATS)
def test_a_real_measurement_is_not_called_simulated(tmp_path, form):
    write_document(tmp_path / f"a.{form}", NOTE, ENGLISH)
    assert "SIMULATED" not in Content(tmp_path / f"a.{form}")


def test_prose_has_formulas_bold_lists_and_headings(tmp_path):
    text = (
        "# Head\nThe **mean** is $0.5 x$,\nfor \\$5.\n\n$$a = b$$\n- one\n  more\n- $\\nosuch{y}$"
    )
    path = tmp_path / "a.html"
    write_document(path, Document("T", [Prose(text)]), COMMAS)
    tags = [tag for tag, _ in Page(path).tags]
    assert [tags.count(tag) for tag in ("h2", "strong", "math", "ul", "li")] == [1, 1, 2, 1, 2]
    assert "The mean is 0,5x, for $5. a = b one more nosuch y" in Content(path)


def test_threads_can_write_at_once(tmp_path):
    paths = [tmp_path / f"a.{form}" for form in FORMATS]
    document = Document("Title", [Plots([chart_of("a")])])
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda path: write_document(path, document, ENGLISH), paths))
    assert all("Title" in Content(path) for path in paths)


def test_a_full_disk_leaves_the_earlier_report_and_nothing_else(tmp_path, monkeypatch):
    def write_half(self, content):
        with self.open("wb") as file:
            file.write(content[:10])
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.html"
    path.write_text("earlier")
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(InputError, match=r"a\.html cannot be written \(the disk is full"):
        write_document(path, NOTE, ENGLISH)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.html", "earlier")]


@pytest.mark.parametrize("name", ["absent/a.pdf", "folder.pdf", "a.txt"])
def test_a_bad_place_is_named(tmp_path, name):
    (tmp_path / "folder.pdf").mkdir()
    with pytest.raises(InputError, match=r"cannot be written|must end in"):
        write_document(tmp_path / name, NOTE, ENGLISH)
    assert [file.name for file in tmp_path.iterdir()] == ["folder.pdf"]


def test_a_run_is_never_replaced(tmp_path):
    path = tmp_path / "run.pdf"
    with closing(sqlite3.connect(path)) as run:
        run.execute("create table readings (value)")
    before = path.read_bytes()
    with pytest.raises(InputError, match="holds readings"):
        write_document(path, NOTE, ENGLISH)
    assert path.read_bytes() == before


@pytest.mark.parametrize("rows", [44, 46])
def test_signatures_do_not_stand_on_a_page_alone(tmp_path, rows):
    filler = Table(msg("First"), ("x",), (("a",),) * (rows - 12))
    results = Table(msg("Second"), ("y",), (("result",),) * 12)
    blocks = [filler, results, Paragraph("Written", "Origin"), Signatures([("Role", None)] * 2)]
    write_document(tmp_path / "a.pdf", Document("Note", blocks), ENGLISH)
    assert "result" in pdf_pages(tmp_path / "a.pdf")[-1]


@pytest.mark.parametrize("form", ["docx", "html"])
def test_a_symbol_in_a_table_is_typeset(tmp_path, form):
    table = Table(msg("T"), ("Symbol",), ((Symbol("G_{T}"),), (Symbol(""),), ("G_{T}",)))
    write_document(tmp_path / f"a.{form}", Document("Note", [table]), ENGLISH)
    assert formula_count(tmp_path / f"a.{form}") == 1
