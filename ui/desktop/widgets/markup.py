"""The parts of an `Analysis` as Qt's rich text. Every word passes through `words`."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from html import escape

from daq.results.provenance import Processed, Provenance
from processing.messages import Message, Quantity, Text, msg
from processing.results import Analysis, Result
from processing.steps import Check, Step, Table
from processing.verdicts import VERDICTS
from ui import summaries
from ui.desktop.theme import colours
from ui.desktop.widgets.take_out import COPY, SAVE
from ui.equations import equation_html
from ui.locales import current, tr

# More than this would take seconds to lay out; a report has it all.
_MOST_PARTS = 120
_MOST_ROWS = 500
_MOST_BUDGETS = 12
_FEW_COLUMNS = 8
_tables: ContextVar[list[Table] | None] = ContextVar("tables", default=None)


def with_tables(write: Callable[[], str]) -> tuple[str, list[Table]]:
    """The markup, and the tables that its links `copy:N` and `save:N` stand for."""
    found: list[Table] = []
    token = _tables.set(found)
    try:
        return write(), found
    finally:
        _tables.reset(token)


def words(text: Text) -> str:
    return escape(tr(text)).replace("\n", "<br>")


def style_sheet() -> str:
    c = colours()
    return f"""
        h3 {{ font-size: medium; margin: 14px 0 4px 0; }}
        a {{ color: {c.accent}; font-size: small; font-weight: normal; text-decoration: none; }}
        p {{ margin: 3px 0; }}
        th {{ color: {c.muted}; font-weight: normal; }}
        .muted {{ color: {c.muted}; }}
        .equation {{ margin: 5px 0 5px 18px; }}
        .ruled {{ border-collapse: collapse; margin: 4px 0 8px 0; }}
        .cell, .figure {{ border-bottom: 1px solid {c.border}; padding: 3px 7px; }}
        .figure {{ white-space: pre; }}
    """


def heading(text: Text) -> str:
    return f"<h3>{words(text)}</h3>"


def aside(text: Text) -> str:
    return f'<p class="muted">{words(text)}</p>' if text else ""


def summary(processed: Processed) -> str:
    analysis, provenance = processed
    opening = [warnings(analysis.warnings), "".join(map(table, analysis.tables[:_MOST_PARTS]))]
    return "".join(
        (
            # The table of samples is the result itself.
            *(reversed(opening) if analysis.kind == "samples" else opening),
            *(_result(r, n < _MOST_BUDGETS) for n, r in enumerate(analysis.results[:_MOST_ROWS])),
            _cut(len(analysis.results) - _MOST_ROWS),
            checks(analysis.checks),
            _titled(msg("Notes"), map(aside, analysis.notes[:_MOST_PARTS])),
            _instruments(provenance),
        )
    )


def steps(analysis: Analysis) -> str:
    shown = (_step(number, step) for number, step in enumerate(analysis.steps[:_MOST_PARTS], 1))
    records = (one.named_record(current()) for one in analysis.results[:_MOST_PARTS])
    ending = _titled(msg("The result, rounded"), (f"<p><b>{words(one)}</b></p>" for one in records))
    return "".join(shown) + _cut(len(analysis.steps) - _MOST_PARTS) + ending


def warnings(found: Sequence[Message]) -> str:
    cell = f'<td bgcolor="{colours().warning_soft}">'
    rows = "".join(f"<tr>{cell}{words(warning)}</td></tr>" for warning in found[:_MOST_PARTS])
    listed = f'<table width="100%" cellspacing="2" cellpadding="6">{rows}</table>'
    return heading(msg("Warnings")) + listed + _cut(len(found) - _MOST_PARTS) if found else ""


def checks(found: Sequence[Check], *, brief: bool = False) -> str:
    """Failed ones come first. A `brief` one that passed does not give its figures."""
    several = len({check.subject for check in found}) > 1
    ordered = sorted(found, key=lambda check: not check.failed)[:_MOST_PARTS]
    lines = (_check(check, several, brief) for check in ordered)
    return _titled(msg("Checks"), lines) + _cut(len(found) - _MOST_PARTS)


def budget(result: Result) -> str:
    """Each source with a bar for its share of the variance."""
    source = summaries.budget_table(result)
    lines = []
    for (name, limit, u, share), line in zip(source.rows, result.budget, strict=True):
        figures = msg("u = {u}", u=u)
        if limit is not None:
            figures = msg("limit {limit}; u = {u}", limit=limit, u=u)
        lines.append(
            f'<table width="100%" cellspacing="0" style="margin: 5px 0 2px 0"><tr><td>{words(name)}'
            f'<br><font size="-1" color="{colours().muted}">{words(figures)}</font></td>'
            f'<td align="right" valign="bottom"><nobr><b>{words(share)}</b></nobr></td></tr>'
            f"</table>{_bar(line.share)}"
        )
    title = f"<h3>{words(source.title)}{_links(source)}</h3>" if lines else ""
    return title + "".join(lines[:_MOST_PARTS]) + _cut(len(lines) - _MOST_PARTS)


def table(source: Table) -> str:
    rows = source.rows[:_MOST_ROWS]
    numeric = {
        index
        for cells in rows
        for index, cell in enumerate(cells)
        if isinstance(cell, Quantity | float | int)
    }

    small = 'style="font-size: small" ' * (len(source.header) > _FEW_COLUMNS)

    def line(cells: Sequence[Text], tag: str) -> str:
        shown = (
            f'<td {small}class="figure" align="right">{words(cell)}</td>'
            if index in numeric and tag == "td"
            else f'<{tag} {small}class="cell" align="{"right" if index in numeric else "left"}">'
            f"{_stressed(cell)}</{tag}>"
            for index, cell in enumerate(cells)
        )
        return f"<tr>{''.join(shown)}</tr>"

    body = line(source.header, "th") + "".join(line(cells, "td") for cells in rows)
    title = f'<p style="margin-top: 10px"><i>{words(source.title)}</i>{_links(source)}</p>'
    return f'{title}<table class="ruled">{body}</table>{_cut(len(source.rows) - _MOST_ROWS)}'


def _stressed(cell: Text) -> str:
    failed = cell == VERDICTS[False]
    return f'<b style="color: {colours().bad}">{words(cell)}</b>' if failed else words(cell)


def _links(source: Table) -> str:
    if (tables := _tables.get()) is None:
        return ""
    tables.append(source)
    return " " + "".join(
        f'&nbsp;&nbsp;<a href="{act}:{len(tables) - 1}">{words(text)}</a>'
        for act, text in (("copy", COPY), ("save", SAVE))
    )


def _bar(share: float) -> str:
    filled = min(max(round(100 * share), 0), 100)
    cells = (
        f'<td width="{width}%" bgcolor="{colour}" style="font-size: 5px">&nbsp;</td>'
        for width, colour in ((filled, colours().accent), (100 - filled, colours().hover))
        if width
    )
    return f'<table width="100%" cellspacing="0"><tr>{"".join(cells)}</tr></table>'


def _result(result: Result, in_full: bool) -> str:
    parts = [
        heading(result.named_record(current())),
        aside("; ".join(map(tr, summaries.figures(result)))),
        aside(summaries.gum_line(result)),
    ]
    if in_full:
        parts.append(budget(result))
    if result.rejected:
        parts.append(table(summaries.rejection_table(result)))
    return "".join(parts)


def _check(check: Check, several: bool, brief: bool = False) -> str:
    c = colours()
    signs = {True: ("✓", c.good), False: ("✕", c.bad), None: ("–", c.muted)}
    sign, colour = signs[None if check.allowed_for and not check.passed else check.passed]
    detail = tr(check.verdict)
    if (comparison := summaries.comparison(check)) and not (brief and check.passed):
        detail += f" ({tr(comparison)})"
    return (
        f'<p style="margin: 5px 0"><font color="{colour}"><b>{sign}</b></font> '
        f"{words(summaries.check_title(check, several))}: "
        f'<font color="{colour}"><b>{words(summaries.outcome(check))}</b></font><br>'
        f'<font size="{"-1" if brief else "+0"}" color="{c.muted}">{words(detail)}</font></p>'
    )


def _step(number: int, step: Step) -> str:
    return "".join(
        (
            heading(f"{number}. {tr(step.title)}"),
            *map(table, step.tables),
            *(f'<p class="equation">{equation_html(e, current())}</p>' for e in step.equations),
            *(_check(check, False) for check in step.checks),
            *map(aside, step.remarks),
        )
    )


def _instruments(provenance: Provenance) -> str:
    lines = []
    for used in provenance.instruments[:_MOST_PARTS]:
        identity = f" ({used.identity})" if used.identity else ""
        lines.append(f"<p>{words(f'{used.name}: {tr(used.model)}{identity}')}</p>")
        lines += map(aside, used.accuracy[:_MOST_PARTS])
    return _titled(msg("Instruments"), lines)


def _titled(title: Text, parts: Iterable[str]) -> str:
    body = "".join(parts)
    return heading(title) + body if body else ""


def _cut(count: int) -> str:
    return aside(msg("Not shown here: {count}. A report has them.", count=count)) * (count > 0)
