"""A result as plain text, the same on a screen and in a file."""

import shutil
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from daq.results.provenance import Provenance
from processing.messages import Language, Message, Quantity, msg
from processing.results import Analysis, Result
from processing.steps import Check, Step, Table
from processing.verdicts import verdict_lines
from ui import summaries
from ui.equations import equation_text

_MOST_BUDGETS = 4
_MOST_CHECKS = 8


def analysis_text(
    analysis: Analysis, provenance: Provenance, language: Language, *, steps: bool = False
) -> str:
    """The stated result comes last, where the eye lands when the command ends."""
    with_budget = steps or len(analysis.results) <= _MOST_BUDGETS
    blocks: list[Iterable[str]] = [_heading(analysis, provenance, language)]
    if steps:
        blocks += [_step(number, step, language) for number, step in enumerate(analysis.steps, 1)]
    blocks += [table_lines(table, language) for table in analysis.tables]
    blocks += [_behind(result, language) for result in analysis.results if with_budget]
    blocks += [
        _titled(msg("Checks"), _checks(analysis.checks, language), language),
        _titled(msg("Notes"), map(language.text, analysis.notes), language),
        _titled(msg("Warnings"), map(language.text, analysis.warnings), language),
        map(language.text, summaries.handbook_figures(() if with_budget else analysis.results)),
        [result.named_record(language) for result in analysis.results],
        [
            language.text(line)
            for result in analysis.results
            for line in verdict_lines(result, named=len(analysis.results) > 1) or ()
        ],
        [language.text(summaries.SIMULATED)] if provenance.simulated else [],
    ]
    return printable("\n\n".join(filter(None, ("\n".join(block) for block in blocks))))


def printable(text: str) -> str:
    """Without control characters, which a file's text could use to redraw the terminal."""
    return "".join(c for c in text if c == "\n" or unicodedata.category(c) != "Cc")


def table_lines(table: Table, language: Language) -> list[str]:
    cells = [[language.text(cell) for cell in row] for row in (table.header, *table.rows)]
    count = max(map(len, cells))
    cells = [row + [""] * (count - len(row)) for row in cells]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    numeric = {
        index
        for row in table.rows
        for index, cell in enumerate(row)
        if isinstance(cell, Quantity | float | int)
    }

    def padded(index: int, cell: str) -> str:
        gap = " " * (widths[index] - _width(cell))
        return gap + cell if index in numeric else cell + gap

    rows = ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells]
    return [language.text(table.title), *_indented(rows)]


def _width(text: str) -> int:
    return sum(not unicodedata.combining(character) for character in text)


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _wrapped(text: str, bullet: str = "") -> list[str]:
    """Wrapped for a screen; a file or a pipe gets whole lines, which can be searched."""
    width = shutil.get_terminal_size((100_000, 0)).columns - 3
    return textwrap.wrap(
        text, max(width, 40), initial_indent=bullet, subsequent_indent=" " * len(bullet)
    )


def _titled(title: Message, items: Iterable[str], language: Language) -> list[str]:
    lines = [line for item in items for line in _wrapped(item, "- ")]
    return [language.text(title), *_indented(lines)] if lines else []


def _heading(analysis: Analysis, provenance: Provenance, language: Language) -> Iterator[str]:
    parts = (analysis.title, provenance.title, provenance.sample, provenance.source)
    yield " · ".join(dict.fromkeys(language.text(part) for part in parts if part))
    for used in provenance.instruments:
        model = language.text(used.model)
        yield f"{used.name}: {model}" + (f" ({used.identity})" if used.identity else "")
        yield from _indented(map(language.text, used.accuracy))


def _behind(result: Result, language: Language) -> Iterator[str]:
    if figures := [language.text(figure) for figure in summaries.figures(result)]:
        yield f"{result.name}: " + "; ".join(figures[:3])
        yield from _indented(filter(None, ["; ".join(figures[3:])]))
    if gum := summaries.gum_line(result):
        yield f"  {language.text(gum)}" if figures else f"{result.name}: {language.text(gum)}"
    if result.budget:
        yield from _indented(table_lines(summaries.budget_table(result), language))
    if result.rejected:
        yield from _indented(table_lines(summaries.rejection_table(result), language))


def _checks(checks: Sequence[Check], language: Language) -> Iterator[str]:
    """Among many, only those that failed are spelt out, so that none is overlooked."""
    several, many = len({check.subject for check in checks}) > 1, len(checks) > _MOST_CHECKS
    yield from (_check(c, several, language) for c in checks if not many or c.passed is False)
    if many:
        outcomes = [check.passed for check in checks]
        yield language.text(
            msg(
                "Passed: {passed}. Not tested: {untested}. --steps shows each check.",
                passed=outcomes.count(True),
                untested=outcomes.count(None),
            )
        )


def _check(check: Check, several: bool, language: Language) -> str:
    text = f"{language.text(summaries.check_title(check, several))}: "
    text += language.text(summaries.outcome(check))
    if comparison := summaries.comparison(check):
        text += f" ({language.text(comparison)})"
    return f"{text}. {language.text(check.verdict)}"


def _step(number: int, step: Step, language: Language) -> Iterator[str]:
    yield f"{number}. {language.text(step.title)}"
    for table in step.tables:
        yield from _indented(table_lines(table, language))
    yield from _indented(equation_text(equation, language) for equation in step.equations)
    for text in (
        *(_check(check, False, language) for check in step.checks),
        *map(language.text, step.remarks),
    ):
        yield from _indented(_wrapped(text))
