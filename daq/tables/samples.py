"""A table of samples for a spreadsheet: its numbers are numbers, and unrounded."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from daq.results.samples import SAMPLE, MeasuredSample
from daq.tables.writing import Value, write_table
from processing.messages import Language, msg
from processing.verdicts import RULE_NAMES, VERDICTS

_HEADER = (
    *(SAMPLE, msg("Quantity"), msg("Result"), msg("Value"), "Δ", msg("Unit"), "P"),
    *(msg("Lower limit"), msg("Upper limit"), msg("Decision rule"), msg("Verdict")),
    *(msg("Probability of conformity"), msg("Time"), msg("Data file"), msg("Warnings")),
)


def export_samples(samples: Sequence[MeasuredSample], target: Path, language: Language) -> None:
    header = [language.text(title) for title in _HEADER]
    write_table(target, header, list(_rows(samples, language)), spreadsheet=language)


def _rows(samples: Sequence[MeasuredSample], language: Language) -> Iterator[tuple[Value, ...]]:
    for sample in samples:
        source = sample.provenance
        said = [*([msg("simulated")] if source.simulated else []), *sample.warnings]
        origin = (source.started, source.source, "; ".join(map(language.text, said)))
        if not sample.main:
            yield (sample.label, *[None] * (len(_HEADER) - 4), *origin)
        for one in sample.main:
            stated = (one.record(language), one.value, one.bound, language.unit(one.unit))
            verdict: tuple[Value, ...] = (None,) * 5
            if found := one.conformity:
                rule, word = RULE_NAMES[found.rule], VERDICTS[found.passed]
                words = map(language.text, (rule, word))
                verdict = (found.low, found.high, *words, found.probability)
            yield (sample.label, one.name, *stated, one.confidence, *verdict, *origin)
