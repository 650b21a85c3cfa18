"""The measurement protocol of any result."""

from collections.abc import Iterator

from daq.results.provenance import Provenance
from processing.messages import Language, Text, msg, msg_in
from processing.results import Analysis
from ui.laboratory import Laboratory
from ui.report import parts
from ui.report.document import Block, Document, Fields, Heading, PageBreak, Signatures
from ui.report.parts import listed, section
from ui.report.readings import checksum, readings_blocks

_MOST_NAMED = 4
_MOST_STEPS_BEFORE_THE_RESULT = 30


def protocol(
    analysis: Analysis, provenance: Provenance, laboratory: Laboratory, language: Language
) -> Document:
    results = analysis.results
    summed = checksum(provenance.series) if provenance.series else None
    working = [
        *section(msg("Calculation"), parts.steps_blocks(analysis.steps)),
        *section(msg("Plots"), parts.charts_blocks(analysis.charts)),
        *section(msg("Error budget"), parts.budget_blocks(results, headed=True)),
    ]
    annexed = len(analysis.steps) > _MOST_STEPS_BEFORE_THE_RESULT
    blocks = [
        Fields(list(circumstances(analysis, provenance, laboratory, language))),
        *section(msg("Instruments"), map(parts.instrument_fields, provenance.instruments)),
        *section(
            msg("Conditions"), [Fields(provenance.conditions)] if provenance.conditions else []
        ),
        *section(msg("Events"), parts.events_blocks(provenance.events)),
        *section(msg("Readings"), readings_blocks(provenance.series, results, language)),
        *([] if annexed else working),
        *section(msg("Checks"), parts.checks_blocks(analysis.checks)),
        *listed(msg("Notes"), analysis.notes),
        *listed(msg("Warnings"), analysis.warnings),
        *section(msg("Tables of results"), analysis.tables),
        *section(msg("Result"), parts.results_blocks(results, language)),
        parts.origin(summed, provenance.checksums),
        signatures(provenance.operator),
        *([PageBreak(), Heading(msg("Annex: the working")), *working] if annexed else []),
    ]
    return titled(msg("Measurement protocol"), blocks, analysis, provenance, laboratory)


def circumstances(
    analysis: Analysis, provenance: Provenance, laboratory: Laboratory, language: Language
) -> Iterator[tuple[Text, Text]]:
    """What, when and by whom. What has no section, for lack of facts, is shown as missing."""
    if not laboratory.name:
        yield msg("Laboratory"), None
    read = parts.some(language, [series.name for series in provenance.series])
    found = parts.some(language, [result.name for result in analysis.results])
    measured: Text = read or found
    if read and read != found and 0 < len(analysis.results) <= _MOST_NAMED:
        measured = msg("{results} — from readings of {series}", results=found, series=read)
    yield msg("What was measured"), parts.lines(provenance.title, measured)
    if provenance.sample:
        yield msg_in("measured", "Sample"), provenance.sample
    yield msg("Data file"), provenance.source
    yield msg("Time of measurement"), parts.period_text(provenance)
    yield msg("Operator"), provenance.operator
    if not provenance.instruments:
        yield msg("Instruments"), None
    if not provenance.conditions:
        yield msg("Conditions"), None


def signatures(operator: str) -> Signatures:
    return Signatures([(msg("Measured by"), operator), (msg("Checked by"), None)])


def titled(
    title: Text,
    blocks: list[Block],
    analysis: Analysis,
    provenance: Provenance,
    laboratory: Laboratory,
) -> Document:
    footer = msg("{title} · {source}", title=title, source=provenance.source or analysis.title)
    return Document(
        title, blocks, analysis.title, parts.letterhead(laboratory), footer, provenance.simulated
    )
