"""The pieces from which protocols, certificates and lesson sheets are put together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from importlib import metadata

from daq.results.provenance import InstrumentUsed, Provenance
from processing.charts import Chart
from processing.messages import Language, Message, Text, msg, msg_in
from processing.results import Result
from processing.steps import Check, Step, Table
from processing.verdicts import verdict_lines
from ui import summaries
from ui.laboratory import Laboratory
from ui.report.document import Block, Bullets, Fields, Heading, Paragraph, Plots
from ui.report.readings import CHECKSUM_RULE, RUN_CHECKSUM_RULE

_MOST_FRAMED = 6
_MOST_BUDGETS = 48
_MOST_EVENTS = 100
_LONGEST_LINE = 95
UNTITLED = Message("")


def section(title: Text, blocks: Iterable[Block]) -> list[Block]:
    """Nothing at all if there are no blocks."""
    content = list(blocks)
    return [Heading(title), *content] if content else []


def listed(title: Text, items: Sequence[Text]) -> list[Block]:
    return section(title, [Bullets(items)] if items else [])


def lines(*texts: Text) -> Text:
    """Those that are given, each on a line of its own."""
    given = {f"line{number}": text for number, text in enumerate(texts) if text}
    return Message("\n".join(f"{{{key}}}" for key in given), given) if given else None


def labelled(label: Text, value: Text) -> Message:
    return msg("{label}: {value}", label=label, value=value)


def some(language: Language, items: Sequence[Text], most: int = 8) -> str:
    """The first few on one line."""
    return "; ".join(map(language.text, [*items[:most], *(["…"] if items[most:] else [])]))


def letterhead(laboratory: Laboratory) -> list[str]:
    reached = " · ".join(filter(None, (laboratory.address, laboratory.contact)))
    return [line for line in (laboratory.name, reached, laboratory.accreditation) if line]


def date_text(when: date) -> Message:
    return msg_in(
        "date", "{year}-{month}-{day}", year=f"{when:%Y}", month=f"{when:%m}", day=f"{when:%d}"
    )


def moment_text(when: datetime) -> Message:
    zone = f"{when:%z}"
    zone = zone and " UTC" + ("" if zone == "+0000" else f"{zone[:3]}:{zone[3:5]}")
    return msg("{date} {time}", date=date_text(when), time=f"{when:%H:%M:%S}{zone}")


def period_text(provenance: Provenance) -> Text:
    ends = [moment_text(when) for when in (provenance.started, provenance.finished) if when]
    if len(ends) == 2 and ends[0] != ends[1]:
        return msg("{start} – {end}", start=ends[0], end=ends[1])
    return ends[0] if ends else None


def instrument_fields(used: InstrumentUsed) -> Fields:
    flag = None if used.confirmed else msg("UNCONFIRMED: check against the instrument's documents.")
    rows: list[tuple[Text, Text]] = [
        (msg("Instrument"), labelled(used.name, used.model)),
        (msg("Identity"), used.identity),
    ]
    if used.address:
        rows.append((msg("Connection"), used.address))
    rows.append((msg("Accuracy as used"), lines(*used.accuracy, flag)))
    if used.source:
        rows.append((msg("Source of the figures"), used.source))
    return Fields([*rows, (msg("Calibration due"), used.calibration_due)])


def events_blocks(events: Sequence[tuple[datetime, Message]]) -> Iterator[Block]:
    rows: list[tuple[Text, ...]] = [(moment_text(when), what) for when, what in events]
    if (more := len(rows) - _MOST_EVENTS) > 0:
        half = _MOST_EVENTS // 2
        rows[half:-half] = [("…", msg("More of them: {count}", count=more))]
    if rows:
        yield Table(UNTITLED, (msg("Time"), msg("Event")), tuple(rows))


def steps_blocks(steps: Sequence[Step]) -> Iterator[Block]:
    """The worked solution: each step's tables, formulas with their numbers, and verdicts."""
    for number, step in enumerate(steps, 1):
        yield Heading(msg("{number}. {title}", number=number, title=step.title), 2)
        yield from step.tables
        yield from step.equations
        yield from map(check_paragraph, step.checks)
        yield from map(Paragraph, step.remarks)


def check_paragraph(check: Check) -> Paragraph:
    lead = msg("{title}: {outcome}.", title=check.title, outcome=summaries.outcome(check))
    if comparison := summaries.comparison(check):
        verdict = msg("Statistic {figures}. {verdict}", figures=comparison, verdict=check.verdict)
        return Paragraph(verdict, lead=lead)
    return Paragraph(check.verdict, lead=lead)


def checks_blocks(checks: Sequence[Check]) -> Iterator[Block]:
    several = len({check.subject for check in checks}) > 1
    rows = tuple(
        (
            summaries.check_title(check, several),
            summaries.comparison(check) or check.verdict,
            summaries.outcome(check),
        )
        for check in checks
    )
    if rows:
        yield Table(UNTITLED, (msg("Check"), msg("Finding"), msg("Outcome")), rows)


def charts_blocks(charts: Sequence[Chart]) -> Iterator[Block]:
    """In pairs; of an odd number, the first has the width of the page."""
    alone = len(charts) % 2
    if alone:
        yield Plots(charts[:1])
    for start in range(alone, len(charts), 2):
        yield Plots(charts[start : start + 2])


def budget_blocks(results: Sequence[Result], *, headed: bool = False) -> Iterator[Block]:
    """Where a heading says that these are budgets, a caption only tells whose each is."""
    budgeted = [result for result in results if result.budget]
    for result in budgeted[:_MOST_BUDGETS]:
        table = summaries.budget_table(result)
        whose = msg("{name}", name=result.name) if len(results) > 1 else UNTITLED
        yield replace(table, title=whose) if headed else table
    if more := budgeted[_MOST_BUDGETS:]:
        yield Paragraph(msg("Further budgets, not printed: {count}.", count=len(more)))


def results_blocks(results: Sequence[Result], language: Language) -> Iterator[Block]:
    """Each record in a frame with the figures behind it; many records as one table."""
    if len(results) > _MOST_FRAMED:
        yield results_table(results, language)
        if printed := summaries.handbook_figures(results):
            yield Paragraph(lines(*printed), "Small")
        return
    for result in results:
        yield Paragraph(result.named_record(language), "Result")
        if verdict := verdict_lines(result):
            lead = Message("{verdict}.", {"verdict": verdict[0]})
            yield Paragraph(verdict[1], "Closing", lead)
        figures = _packed(map(language.text, summaries.figures(result)))
        if behind := lines(*figures, summaries.gum_line(result)):
            yield Paragraph(behind, "Small")


def _packed(figures: Iterable[str]) -> list[str]:
    """In lines short enough that none is broken between a symbol, its number and its unit."""
    packed: list[str] = []
    for figure in figures:
        if packed and len(packed[-1]) + len(figure) < _LONGEST_LINE:
            packed[-1] += f"; {figure}"
        else:
            packed.append(figure)
    return packed


def results_table(results: Sequence[Result], language: Language) -> Table:
    rows = tuple((result.name, result.record(language)) for result in results)
    header = (msg("Quantity"), msg("Result"))
    if not any(result.requirement for result in results):
        return Table(UNTITLED, header, rows)
    verdicts = (lines(*verdict_lines(result) or ()) for result in results)
    judged = tuple((*row, verdict) for row, verdict in zip(rows, verdicts, strict=True))
    return Table(UNTITLED, (*header, msg("Verdict")), judged)


def origin(checksum: str | None, of_runs: Sequence[Text] = (), remark: Text = None) -> Paragraph:
    """The software, the time of writing, and the checksums with their rules or another `remark`."""
    written = msg(
        "Written by Metrobench {version} on {time}.",
        version=metadata.version("metrobench"),
        time=moment_text(datetime.now().astimezone()),
    )
    runs = [*of_runs, RUN_CHECKSUM_RULE] if of_runs and not remark else of_runs
    if checksum is None:
        return Paragraph(lines(written, *runs, remark), "Origin")
    summed = msg("SHA-256 of the readings: {checksum}", checksum=checksum)
    return Paragraph(lines(written, *runs, summed, remark or CHECKSUM_RULE), "Origin")
