"""A document as pandoc's syntax tree. No text passes through a parser, so none can be markup."""

import base64
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from itertools import zip_longest
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

import pypandoc

from processing.errors import MetrobenchError
from processing.messages import Language, Text, msg
from processing.steps import Equation, Table
from ui import summaries
from ui.equations import plain
from ui.laboratory import read_logo
from ui.report import figures, tables
from ui.report.document import (
    MISSING,
    Block,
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
from ui.report.formulas import equation_lines, inline_formula
from ui.report.prose import Phrase, passages

Node: TypeAlias = dict[str, Any]
Cell: TypeAlias = list[Node]

LABEL_SHARE = 0.3
_API_VERSION = [1, 23]
_LONGEST_FOOTER = 90
UNPRINTABLE = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def node(kind: str, content: object = None) -> Node:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def template(name: str) -> str:
    return (resources.files("ui.report") / "templates" / name).read_text(encoding="utf-8")


def _attributes(pairs: Mapping[str, str] | None = None) -> list[object]:
    return ["", [], list((pairs or {}).items())]


class Writer:
    """What the formats share. Each adds its page around the body, and its own page break."""

    target: ClassVar[str]
    page_break: ClassVar[Node]
    picture_format: ClassVar[Literal["svg", "png"]] = "svg"

    def __init__(self, document: Document, language: Language) -> None:
        self.document, self.language = document, language
        self._unreadable: set[str] = set()

    def render(self) -> bytes:
        raise NotImplementedError

    def words(self, text: Text) -> str:
        return UNPRINTABLE.sub(" ", self.language.text(text))

    @property
    def banner(self) -> str:
        marks = {msg("DRAFT"): self.document.draft, summaries.SIMULATED: self.document.simulated}
        return " · ".join(self.words(mark) for mark, applies in marks.items() if applies)

    @property
    def footer(self) -> str:
        text = " ".join(self.words(self.document.footer or self.document.title).split())
        return (
            text if len(text) <= _LONGEST_FOOTER else f"{text[: _LONGEST_FOOTER - 25]}…{text[-24:]}"
        )

    @property
    def page_number(self) -> list[str]:
        """Words and the placeholders `{page}` and `{pages}`, in the language's order."""
        pattern = self.language.template(msg("Page {page} of {pages}"))
        return [part for part in re.split(r"(\{pages?\})", pattern) if part]

    def convert(self, *options: str, files: Mapping[str, bytes] | None = None) -> bytes:
        """Runs pandoc beside `files`. A formula that it cannot read is written on one line."""
        tree = {"pandoc-api-version": _API_VERSION, "meta": self.meta(), "blocks": self._body()}
        with tempfile.TemporaryDirectory(prefix="metrobench-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for file, content in (files or {}).items():
                (folder / file).write_bytes(content)
            _run_pandoc(["--to", self.target, *options], json.dumps(tree), folder)
            log = json.loads((folder / "log").read_bytes())
            failed = {e["contents"] for e in log if e["type"] == "CouldNotConvertTeXMath"}
            if failed <= self._unreadable:
                return (folder / "output").read_bytes()
        self._unreadable |= failed
        return self.convert(*options, files=files)

    def meta(self) -> dict[str, Node]:
        return {}

    def string(self, text: str) -> Node:
        return node("Str", text)

    def styled(self, style: str, blocks: list[Node]) -> list[Node]:
        return [node("Div", [_attributes({"custom-style": style}), blocks])]

    def image(self, content: bytes, description: str) -> Node:
        kind = "image/svg+xml" if self.picture_format == "svg" else "image/png"
        source = f"data:{kind};base64,{base64.b64encode(content).decode()}"
        size = _attributes({"width": f"{figures.WIDTH_MM}mm"})
        return node("Image", [size, [self.string(description)], [source, ""]])

    def _body(self) -> list[Node]:
        document = self.document
        opening = [
            *(("Letterhead", line) for line in document.letterhead),
            ("Title", document.title),
            ("Subtitle", document.subtitle),
        ]
        body = [one for style, text in opening if text for one in self._paragraph(style, text)]
        if document.logo:
            logo = figures.logo(read_logo(document.logo), self.picture_format)
            body[:0] = self.styled("Plot", [node("Para", [self.image(logo, "")])])
        for block, following in zip_longest(document.blocks, document.blocks[1:]):
            body += self._kept(block, following)
        return body

    def _kept(self, block: Block, following: Block | None) -> list[Node]:
        """The origin and the signatures take the table or plot before them to their page."""
        last = isinstance(following, Paragraph) and following.style == "Origin"
        nodes = self._block(block)
        if last and nodes and isinstance(block, Table | Plots):
            return self.styled("Closing", nodes)
        return nodes

    def _inlines(self, text: Text) -> list[Node]:
        if isinstance(text, Symbol) and text:
            return [self.formula(inline_formula(text.latex, self.language))]
        inlines = []
        for line in self.words(text).strip("\n").split("\n"):
            inlines += [node("LineBreak"), self.string(line)]
        return [node("Emph", inlines[1:])] if text == MISSING else inlines[1:]

    def _paragraph(self, style: str, text: Text, lead: Text = None) -> list[Node]:
        opening = [node("Strong", self._inlines(lead)), self.string(" ")] if lead else []
        return self.styled(style, [node("Para", [*opening, *self._inlines(text)])])

    def _block(self, block: Block) -> list[Node]:
        match block:
            case Heading(text, level):
                return [node("Header", [level, _attributes(), self._inlines(text)])]
            case Paragraph(text, style, lead):
                return self._paragraph(style, text, lead)
            case Prose():
                return list(self._prose(block))
            case Bullets(items):
                return self._list([self._inlines(item) for item in items])
            case Fields(rows):
                cells = [[self._inlines(a), self._inlines(b or MISSING)] for a, b in rows]
                return self._table("Fields", [LABEL_SHARE, 1 - LABEL_SHARE], cells)
            case Table():
                return [n for grid in tables.grids(block, self.language) for n in self._grid(grid)]
            case Equation():
                return self._equation(block)
            case Plots(charts):
                drawn = figures.picture(charts, self.language, self.picture_format)
                image = self.image(drawn, self.words([chart.title for chart in charts]))
                return self.styled("Plot", [node("Para", [image])])
            case Signatures(signers, end):
                last = self._paragraph("Centred", None, end) if end else []
                return self.styled("Unbroken", self._signatures(signers) + last)
            case PageBreak():
                return [self.page_break]

    def formula(self, latex: str, kind: str = "InlineMath") -> Node:
        latex = UNPRINTABLE.sub(" ", latex).replace("\n", " ")
        if latex in self._unreadable:
            return self.string(plain(latex))
        return node("Math", [node(kind), latex])

    def _equation(self, equation: Equation) -> list[Node]:
        return [
            one
            for line in equation_lines(equation, self.language)
            for one in self.styled("Equation", [node("Para", [self.formula(line, "DisplayMath")])])
        ]

    def _run(self, run: Phrase) -> Node:
        if run.formula:
            return self.formula(inline_formula(run.text, self.language))
        text = self.string(self.words(run.text))
        return node("Strong", [text]) if run.bold else text

    def _prose(self, prose: Prose) -> Iterator[Node]:
        items: list[Cell] = []
        for kind, runs in passages(prose, self.language):
            inlines = [self._run(run) for run in runs]
            if kind == "item":
                items.append(inlines)
                continue
            yield from self._list(items)
            items = []
            if kind == "formula":
                yield from self._equation(Equation(runs[0].text.replace("#", "")))
            elif kind == "heading":
                yield node("Header", [2, _attributes(), inlines])
            else:
                yield from self.styled("Plain", [node("Para", inlines)])
        yield from self._list(items)

    def _list(self, items: Sequence[Cell]) -> list[Node]:
        return [node("BulletList", [[node("Plain", item)] for item in items])] if items else []

    def _grid(self, grid: tables.PrintedTable) -> list[Node]:
        caption = self._paragraph("TableTitle", grid.title) if grid.title else []
        blocks = caption + self._table(
            "Grid",
            [width / tables.PAGE_WIDTH for width in grid.widths],
            [[self._inlines(cell) for cell in row] for row in grid.rows],
            [self._inlines(column.heading) for column in grid.columns],
            [column.numeric for column in grid.columns],
        )
        return self.styled("Unbroken", blocks) if grid.small else blocks

    def _signatures(self, signers: Sequence[tuple[Text, Text]]) -> list[Node]:
        def blank(what: Text, length: int) -> Cell:
            return [*self._inlines("_" * length), node("LineBreak"), *self._inlines(what)]

        rows = [
            [
                self._inlines(role),
                self._inlines(name) if name else blank(msg("full name"), 26),
                blank(msg("signature"), 20),
                blank(msg("date"), 14),
            ]
            for role, name in signers
        ]
        return self._table("Signatures", [0.25, 0.32, 0.25, 0.18], rows)

    def _table(
        self,
        style: str,
        widths: Sequence[float],
        rows: Sequence[Sequence[Cell]],
        header: Sequence[Cell] = (),
        numeric: Sequence[bool] = (),
    ) -> list[Node]:
        def row(cells: Sequence[Cell]) -> list[object]:
            paragraphs = [[node("Para", cell)] for cell in cells]
            return [
                _attributes(),
                [[_attributes(), node("AlignDefault"), 1, 1, c] for c in paragraphs],
            ]

        if not rows:
            return []
        columns = [
            [node("AlignRight" if right else "AlignLeft"), node("ColWidth", width)]
            for width, right in zip(widths, numeric or [False] * len(widths), strict=True)
        ]
        head = [_attributes(), [row(header)] if header else []]
        body = [_attributes(), 0, [], [row(cells) for cells in rows]]
        named = _attributes({"custom-style": f"{style}Table"})
        table = node("Table", [named, [None, []], columns, head, [body], [_attributes(), []]])
        return self.styled(style, [table])


def _run_pandoc(options: Sequence[str], tree: str, folder: Path) -> None:
    command = [pypandoc.get_pandoc_path(), "--from=json", "--wrap=none", "--data-dir=."]
    finished = subprocess.run(
        [*command, "--log=log", "--output=output", *options],
        input=tree.encode(),
        cwd=folder,
        capture_output=True,
        check=False,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if finished.returncode:
        raise typesetting_failed(finished.stderr.decode(errors="replace"))


def typesetting_failed(reason: str) -> MetrobenchError:
    return MetrobenchError(
        msg(
            "The report could not be typeset ({reason}). Try another format.", reason=reason.strip()
        )
    )
