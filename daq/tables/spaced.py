"""Columns set apart by spaces, where names, equations and times have spaces of their own."""

import re
from collections.abc import Iterable, Iterator

from daq.tables.cells import CLOCK, DATE

_WORD = r"[^ \t]+"
_CELL = re.compile(
    rf"""
    "[^"]*"
    | {DATE} \  {CLOCK.replace(" ", "[ ]")} (?![^ \t])
    | (?=[^ \t]{{0,40}}?[^\W\deE]|[eE]) {_WORD}                  # a name, and what belongs to it:
      (?: \ +[-+*/]\ +{_WORD} | \ ?\([^()]*\) | \ ?\[[^\[\]]*\] | (?<=,)\ {_WORD} )*
    | {_WORD}
    """,
    re.VERBOSE,
)
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
_NOT_NUMERIC = re.compile(r"[^-+0-9.,eE \t]")


def split_spaced(line: str) -> list[str]:
    if not _NOT_NUMERIC.search(line):
        return line.split()
    return [cell.strip('"') for cell in _CELL.findall(line)]


def spaced_rows(lines: Iterable[str], usual_width: int) -> Iterator[list[str]]:
    """Rows of cells. A line with too few numbers has them under those of the last full line."""
    full = ""
    for line in lines:
        cells = split_spaced(line)
        if cells and _NOT_NUMERIC.search(line):
            phrases = _WIDE_GAP.split(line.strip())
            if 1 < len(phrases) == usual_width < len(cells):
                cells = phrases
        elif len(cells) >= usual_width:
            full = line
        elif cells and full:
            cells = _aligned(line, full) or cells
        yield cells


def _aligned(line: str, full: str) -> list[str] | None:
    centres = [sum(word.span()) for word in re.finditer(_WORD, full.expandtabs())]
    cells = [""] * len(centres)
    taken = -1
    for word in re.finditer(_WORD, line.expandtabs()):
        distances = [abs(centre - sum(word.span())) for centre in centres]
        nearest = distances.index(min(distances))
        if nearest <= taken:
            return None
        cells[nearest], taken = word[0], nearest
    return cells[: taken + 1]
