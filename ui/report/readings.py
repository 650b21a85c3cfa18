"""The readings as they were written, in tables, and their checksum."""

import hashlib
import math
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Context, Decimal

import numpy as np

from processing.charts import Floats
from processing.messages import Language, Text, msg, unit_text
from processing.results import Rejection, Result
from processing.series import Series
from processing.steps import Table
from ui import summaries
from ui.report.document import Block, Paragraph
from ui.report.tables import PADDING, PAGE_WIDTH

MOST_LISTED = 1000
CHECKSUM_RULE = msg(
    "The checksum is SHA-256 of a text with every reading, rejected ones too, in order on a line "
    "of its own: with a decimal point, no exponent, no trailing zeros after the point, and a line "
    "feed at the end. An empty line separates series."
)
RUN_CHECKSUM_RULE = msg(
    "It covers the plan, profiles, readings, events, exclusions, options and mark of simulation; "
    "“metrobench verify” prints it. It shows accidents and casual edits, and is not a signature."
)
_MOST_REJECTED = 200
_ENDS_SHOWN = 20
_LONGEST_UNFOLDED = 12
_FLOAT_DIGITS = 15
_EXACT = Context(prec=700)


def numerals(series: Series, offsets: Floats) -> list[str]:
    """Plain decimals without trailing zeros, and without the noise of binary arithmetic."""
    origin, written = Decimal(repr(float(series.origin))), _written_places(series)

    def numeral(offset: float) -> str:
        largest = max(abs(series.origin), abs(offset)) or 1
        places = max(written, _FLOAT_DIGITS - 1 - math.floor(math.log10(largest)))
        reading = _EXACT.quantize(
            _EXACT.add(origin, Decimal(repr(offset))), Decimal(f"1e{-places}")
        )
        return f"{_EXACT.normalize(reading):f}" if reading else "0"

    distinct, order = np.unique(offsets, return_inverse=True)
    texts = [numeral(offset) for offset in distinct.tolist()]
    return [texts[index] for index in order.tolist()]


def checksum(all_series: Sequence[Series], stretch: int = 1 << 17) -> str:
    digest = hashlib.sha256()
    for position, series in enumerate(all_series):
        digest.update(b"\n" if position else b"")
        for start in range(0, len(series), stretch):
            lines = numerals(series, series.offsets[start : start + stretch])
            digest.update(("\n".join(lines) + "\n").encode())
    return digest.hexdigest()


def readings_blocks(
    all_series: Sequence[Series], results: Sequence[Result], language: Language
) -> Iterator[Block]:
    """Every reading, or the two ends of thousands; then those that were rejected, and why."""
    all_series = [series for series in all_series if len(series)]
    summarised = sum(map(len, all_series)) > MOST_LISTED
    reasons, others = _attribute(all_series, results)
    if summarised:
        yield Paragraph(
            msg(
                "There are too many readings to list: only the first and the last are shown. "
                "The checksum covers them all."
            )
        )
        yield _summary(all_series, language)
    if any(one.number(0) != 1 or one.number(len(one) - 1) != len(one) for one in all_series):
        yield Paragraph(msg("A reading's number is that of its row or sweep in the data file."))
    for group in _taken_together(all_series):
        columns = [_listed(one, summarised, reasons[one], language) for one in group]
        yield _listing(group, columns)
    yield from (_rejection_table(one, why, language) for one, why in reasons.items() if why)
    yield from (summaries.rejection_table(result, _MOST_REJECTED) for result in others)


def _label(series: Series) -> Text:
    return [series.name, unit_text(series.unit)] if series.unit else series.name


def _written_places(series: Series) -> int:
    if not series.resolution:
        return 0
    return max(0, -int(Decimal(f"{series.resolution:.6g}").normalize().as_tuple().exponent))


def _as_written(series: Series, indices: Sequence[int], language: Language) -> list[str]:
    """With the zeros that the resolution says were read."""
    places = _written_places(series)
    split = [text.partition(".") for text in numerals(series, series.offsets[list(indices)])]
    return [language.decimal(f"{a}.{b.ljust(places, '0')}".rstrip(".")) for a, _, b in split]


def _indices(series: Series, numbers: Sequence[int]) -> dict[int, int]:
    """Where the readings with these numbers stand, for those that the series has."""
    own = np.arange(1, len(series) + 1) if series.numbers is None else series.numbers
    return {int(own[index]): int(index) for index in np.flatnonzero(np.isin(own, numbers))}


def _attribute(
    all_series: Sequence[Series], results: Sequence[Result]
) -> tuple[dict[Series, dict[int, Text]], list[Result]]:
    """The reasons by series and number, and the results whose rejections are of no series."""
    reasons: dict[Series, dict[int, Text]] = {series: {} for series in all_series}
    others = []
    for result in results:
        left = list(result.rejected or ())
        # A result made of several series lists the rejections of them all.
        for series in sorted(all_series, key=lambda one: one.name != result.name) if left else ():
            where, rest = _indices(series, [rejection.number for rejection in left]), []
            for rejection in left:
                if rejection.number not in reasons[series] and _holds(series, where, rejection):
                    reasons[series][rejection.number] = rejection.reason
                else:
                    rest.append(rejection)
            left = rest
        # A corrected or converted reading no longer has the value that was read.
        if left and (own := next((one for one in all_series if one.name == result.name), None)):
            where = _indices(own, [rejection.number for rejection in left])
            reasons[own] |= {one.number: one.reason for one in left if one.number in where}
            left = [one for one in left if one.number not in where]
        if left:
            others.append(replace(result, rejected=tuple(left)))
    return {series: {**series.excluded, **found} for series, found in reasons.items()}, others


def _holds(series: Series, where: Mapping[int, int], rejection: Rejection) -> bool:
    if rejection.number not in where:
        return False
    reading = series.origin + series.offsets[where[rejection.number]]
    return math.isclose(reading, rejection.value, rel_tol=1e-12, abs_tol=1e-13 * abs(series.origin))


def _rejection_table(series: Series, reasons: Mapping[int, Text], language: Language) -> Table:
    where = _indices(series, sorted(reasons)[:_MOST_REJECTED])
    written = _as_written(series, list(where.values()), language)
    rows: list[tuple[Text, ...]] = [
        (number, text, reasons[number]) for number, text in zip(where, written, strict=True)
    ]
    if len(reasons) > _MOST_REJECTED:
        rows.append(("…", None, msg("More of them: {count}", count=len(reasons) - _MOST_REJECTED)))
    title = msg("Rejected readings of {name}", name=series.name)
    return Table(title, (msg("No."), _label(series), msg("Reason")), tuple(rows))


def _summary(all_series: Sequence[Series], language: Language) -> Table:
    rows = []
    for series in all_series:
        extremes = [int(series.offsets.argmin()), int(series.offsets.argmax())]
        rows.append((_label(series), len(series), *_as_written(series, extremes, language)))
    header = (msg("Series"), "n", msg("Lowest"), msg("Highest"))
    return Table(msg("Summary of the readings"), header, tuple(rows))


def _taken_together(all_series: Sequence[Series]) -> list[list[Series]]:
    """Neighbours whose rows or sweeps overlap share a table."""

    def overlap(a: Series, b: Series) -> bool:
        return a.number(0) <= b.number(len(b) - 1) and b.number(0) <= a.number(len(a) - 1)

    groups: list[list[Series]] = []
    for series in all_series:
        if groups and overlap(groups[-1][0], series):
            groups[-1].append(series)
        else:
            groups.append([series])
    return groups


def _listed(
    series: Series, summarised: bool, rejected: Container[int], language: Language
) -> dict[int, str]:
    """The cells of a series by the readings' numbers."""
    indices: Sequence[int] = range(len(series))
    if summarised and len(series) > 2 * _ENDS_SHOWN:
        indices = [*indices[:_ENDS_SHOWN], *indices[-_ENDS_SHOWN:]]
    cells = zip(map(series.number, indices), _as_written(series, indices, language), strict=True)
    return {number: f"* {text}" if number in rejected else text for number, text in cells}


def _listing(group: Sequence[Series], columns: Sequence[Mapping[int, str]]) -> Table:
    """Folded into as many runs of columns, side by side, as the page holds."""
    numbers = sorted({number for column in columns for number in column})
    rows: list[tuple[Text, ...]] = [(n, *(column.get(n) for column in columns)) for n in numbers]
    header = (msg("No."), *map(_label, group))
    widths = [
        max(len(str(numbers[-1])), 4),
        *(
            max(*map(len, column.values()), min(len(series.name + series.unit) + 4, 24))
            for series, column in zip(group, columns, strict=True)
        ),
    ]
    fitting = PAGE_WIDTH // sum(width + PADDING for width in widths)
    runs = 1 if len(rows) <= _LONGEST_UNFOLDED else max(1, min(fitting, 5))
    depth = -(-len(rows) // runs)
    folds = -(-len(rows) // depth)
    folded = [tuple(cell for row in rows[top::depth] for cell in row) for top in range(depth)]
    marked = any("*" in text for column in columns for text in column.values())
    title = msg("Readings; * marks a rejected one") if marked else msg("Readings as recorded")
    return Table(title, header * folds, tuple(folded))
