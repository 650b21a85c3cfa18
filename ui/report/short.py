"""The protocol on one page. What the page cannot hold is counted, never dropped in silence."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from daq.results.provenance import Provenance
from processing.messages import Language, Text, msg
from processing.results import Analysis, Result
from processing.steps import Table
from ui import summaries
from ui.laboratory import Laboratory
from ui.report import figures, parts, tables
from ui.report.document import Block, Bullets, Document, Fields, Heading, Paragraph, Plots
from ui.report.pandoc import LABEL_SHARE
from ui.report.protocol import circumstances, signatures, titled
from ui.report.readings import checksum
from ui.summaries import handbook_figures

# Heights are in millimetres, for the widest font that a word processor is likely to put in.
_ROOM = 210  # between the title and the signatures
_LETTERS_ACROSS = 84
_LINE, _TABLE_LINE, _ROW_PADDING = 4.5, 3.7, 1.4
_LONGEST_FIELD = 180
_LONGEST_NAME = 50
_MOST_FRAMED = 2
_MOST_ITEMS = 40


def short_form(
    analysis: Analysis, provenance: Provenance, laboratory: Laboratory, language: Language
) -> Document:
    """The results have the first claim on the page, then the warnings, then all else."""
    page = _Page(language)
    results, warnings = analysis.results, [*_failures(analysis), *analysis.warnings]
    summed = checksum(provenance.series) if provenance.series else None
    page.take([Paragraph(line, "Small") for line in parts.letterhead(laboratory)])
    opening = page.take([_facts(analysis, provenance, laboratory, language)])
    remark = msg("Short form. The full protocol has the readings and the working.")
    of_runs, of_samples = provenance.checksums, analysis.kind == "samples"
    if of_samples:
        of_runs, remark = (), msg("Short form. The full protocol has the checksums of the runs.")
    closing = page.take([parts.origin(summed, of_runs, remark)])
    notes = parts.listed(msg("Notes"), analysis.notes)
    # Those of samples are the count of verdicts and their rule, which must not give way to rows.
    noted = page.take_if_room(notes) if of_samples else []
    heading = page.take([Heading(msg("Result"))])
    warn = partial(_first_warnings, warnings)
    kept_back = min(page.height(warn(len(warnings))), page.room / 2)
    stated = page.take_most(partial(_first_results, results, language), len(results), kept_back)
    warned = page.take_most(warn, len(warnings))
    rows = sum(len(table.rows) for table in analysis.tables)
    tabled = page.take_most(partial(_first_rows, analysis.tables), rows)
    noted = noted or page.take_if_room(notes)
    checked = page.take_if_room(parts.checks_blocks(analysis.checks))
    budgets = page.take_if_room(parts.budget_blocks(results))
    drawn = page.take_if_room(parts.charts_blocks(analysis.charts[:1]))
    blocks = [*opening, *drawn, *budgets, *checked, *noted, *warned, *heading, *tabled, *stated]
    blocks += [*closing, signatures(_clipped(provenance.operator, _LONGEST_NAME))]
    return titled(msg("Measurement protocol"), blocks, analysis, provenance, laboratory)


def _facts(
    analysis: Analysis, provenance: Provenance, laboratory: Laboratory, language: Language
) -> Fields:
    instruments = [
        parts.labelled(used.name, [used.model, used.identity] if used.identity else used.model)
        for used in provenance.instruments
    ]
    conditions = [parts.labelled(*condition) for condition in provenance.conditions]
    rejected = [
        parts.labelled(result.name, len(result.rejected))
        for result in analysis.results
        if result.rejected
    ]
    confirmed = [used.confirmed for used in provenance.instruments]
    confirmed += [line.confirmed for result in analysis.results for line in result.budget]
    unconfirmed = [] if all(confirmed) else [msg("some are UNCONFIRMED")]
    known = (
        (msg("Instruments"), instruments),
        (msg("Conditions"), conditions),
        (msg("Accuracy figures"), unconfirmed),
        (msg("Readings rejected"), rejected),
    )
    rows = [
        *circumstances(analysis, provenance, laboratory, language),
        *((label, parts.some(language, items)) for label, items in known if items),
    ]
    return Fields([(label, _clipped(language.text(value))) for label, value in rows])


def _failures(analysis: Analysis) -> Iterator[Text]:
    """There may be no room for the table of checks, and a failed one must be seen."""
    for check in analysis.checks:
        if check.failed:
            yield parts.labelled(summaries.check_title(check, several=True), check.verdict)


def _clipped(text: str, most: int = _LONGEST_FIELD) -> str:
    text = " · ".join(text.splitlines())
    return text if len(text) <= most else text[:most] + "…"


def _left_out(what: Text, count: int) -> list[Block]:
    more = msg("{what}: {count} more in the full protocol.", what=what, count=count)
    return [Paragraph(None, lead=more)] if count else []


def _first_warnings(warnings: Sequence[Text], count: int) -> list[Block]:
    shown: list[Block] = [Bullets(warnings[:count])] if count else []
    return parts.section(msg("Warnings"), shown + _left_out(msg("Warnings"), len(warnings) - count))


def _first_results(results: Sequence[Result], language: Language, count: int) -> list[Block]:
    if len(results) <= _MOST_FRAMED and count == len(results):
        return list(parts.results_blocks(results, language))
    table = parts.results_table(results[:count], language)
    printed = [Paragraph(figure, "Small") for figure in handbook_figures(results[:count])]
    return [table, *printed, *_left_out(msg("Results"), len(results) - count)]


def _first_rows(all_tables: Sequence[Table], count: int) -> list[Block]:
    shown: list[Block] = []
    left_out = sum(len(table.rows) for table in all_tables) - count
    for table in all_tables:
        if count > 0:
            shown.append(replace(table, rows=table.rows[:count]))
        count -= len(table.rows)
    return shown + _left_out(msg("Rows of tables"), left_out)


class _Page:
    """Keeps count of the room that is left."""

    def __init__(self, language: Language) -> None:
        self.room: float = _ROOM
        self._language = language

    def take(self, blocks: list[Block]) -> list[Block]:
        self.room -= self.height(blocks)
        return blocks

    def take_if_room(self, blocks: Iterable[Block]) -> list[Block]:
        wanted = list(blocks)
        return self.take(wanted) if self.height(wanted) <= self.room else []

    def take_most(
        self, first: Callable[[int], list[Block]], count: int, kept_back: float = 0
    ) -> list[Block]:
        """`first(n)` gives the blocks for the first n of `count` items."""
        count = min(count, _MOST_ITEMS)
        while count and self.height(first(count)) > self.room - kept_back:
            count -= 1
        return self.take(first(count))

    def height(self, blocks: Iterable[Block]) -> float:
        return sum(height for block in blocks for height in self._heights(block))

    def _heights(self, block: Block) -> Iterator[float]:
        match block:
            case Heading():
                yield 10
            case Paragraph(text, "Result"):
                yield 6 + 5 * self._lines(text, 0.75 * _LETTERS_ACROSS)
            case Paragraph(text, "Small" | "Origin" as style):
                yield (4 if style == "Origin" else 1.5)
                yield _TABLE_LINE * self._lines(text, 1.2 * _LETTERS_ACROSS)
            case Paragraph(text, _, lead):
                yield 1.5 + _LINE * self._lines([lead, text], _LETTERS_ACROSS)
            case Bullets(items):
                yield from (1 + _LINE * self._lines(item, _LETTERS_ACROSS - 8) for item in items)
            case Fields(rows):
                widths = [share * tables.PAGE_WIDTH for share in (LABEL_SHARE, 1 - LABEL_SHARE)]
                yield 2 + sum(self._row(row, widths) for row in rows)
            case Table():
                for grid in tables.grids(block, self._language):
                    lines = [[column.heading for column in grid.columns], *grid.rows]
                    yield 3 + 6 * bool(grid.title) + sum(self._row(r, grid.widths) for r in lines)
            case Plots():
                yield figures.HEIGHT_MM + 3

    def _row(self, cells: Sequence[Text], widths: Sequence[float]) -> float:
        room = (width - tables.PADDING for width in widths)
        return _ROW_PADDING + _TABLE_LINE * max(map(self._lines, cells, room))

    def _lines(self, text: Text, across: float) -> int:
        lengths = map(tables.text_width, self._language.text(text).split("\n"))
        # A line that wraps loses about a tenth of its width at the breaks.
        return sum(1 if n <= across + 0.01 else math.ceil(1.1 * n / across) for n in lengths)
