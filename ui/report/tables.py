"""A table set for the page: units in the headings, columns measured, a wide one in parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from math import isfinite

from processing.messages import Language, Quantity, Text, msg
from processing.numerals import plain_numeral
from processing.steps import Table

# Widths are counted in digits of a table's type.
PAGE_WIDTH = 92
PADDING = 2
_LONGEST_WORD = 22
_ROUNDED_ALREADY = 12  # a Quantity with this many digits has been rounded to a place of its own


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[str]
    numeric: bool

    @property
    def least(self) -> float:
        """The width at which no number and no ordinary word is broken."""
        words = [word for text in (self.heading, *self.cells) for word in text.split(" ")]
        longest = min(max(map(text_width, words)), _LONGEST_WORD)
        whole = max(map(text_width, self.cells), default=0)
        return max(longest, min(whole, 2 * _LONGEST_WORD if self.numeric else 14)) + PADDING

    @property
    def most(self) -> float:
        """The width at which nothing wraps."""
        return max(map(text_width, (self.heading, *self.cells))) + PADDING


@dataclass(frozen=True)
class Grid:
    """A table, or a part of one, that fits the page."""

    title: str
    columns: Sequence[Column]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def small(self) -> bool:
        """Better moved to the next page than broken."""
        return len(self.rows) <= 10 and sum(len(cell) for row in self.rows for cell in row) < 1500

    @property
    def widths(self) -> list[float]:
        least = [column.least for column in self.columns]
        wanted = [max(column.most - column.least, 0) for column in self.columns]
        spare = max(PAGE_WIDTH - sum(least), 0)
        granted = min(1, spare / (sum(wanted) or 1))
        widths = [low + granted * more for low, more in zip(least, wanted, strict=True)]
        total = sum(widths)
        roomy = PAGE_WIDTH if total > 0.6 * PAGE_WIDTH else 1.4 * total
        return [width * roomy / total for width in widths]


def text_width(text: str) -> float:
    return len(text) + 0.35 * sum(letter.isupper() or letter in "mwжмшщюы%№" for letter in text)


def grids(table: Table, language: Language) -> Iterator[Grid]:
    """Each part of a table that is too wide repeats the first column."""
    columns = [
        _column(heading, cells, language)
        for heading, *cells in zip_longest(table.header, *table.rows)
        if heading or any(cell not in (None, "") for cell in cells)
    ]
    title, part = language.text(table.title), columns[:1]
    for column in columns[1:]:
        if len(part) > 1 and sum(one.least for one in (*part, column)) > PAGE_WIDTH:
            yield Grid(title, part)
            title, part = language.text(msg("{title} (continued)", title=table.title)), columns[:1]
        part.append(column)
    if part:
        yield Grid(title, part)


def _column(heading: Text, cells: Sequence[Text], language: Language) -> Column:
    given = [cell for cell in cells if cell not in (None, "", "…")]
    quantities = [cell for cell in given if isinstance(cell, Quantity)]
    title = language.text(heading)
    if title and len(quantities) == len(given) and len({q.unit for q in quantities}) == 1:
        title = ", ".join(filter(None, (title, language.unit(quantities[0].unit))))
        bare = iter(_lined_up([replace(quantity, unit="") for quantity in quantities], language))
        cells = [next(bare) if isinstance(cell, Quantity) else cell for cell in cells]
    numeric = 2 * sum(map(_is_number, given)) > len(given)
    return Column(title, [language.text(cell) for cell in cells], numeric)


def _is_number(cell: Text) -> bool:
    if isinstance(cell, str):
        return cell == "—" or plain_numeral(cell.strip("* ")) is not None
    return isinstance(cell, Quantity | int | float)


def _lined_up(numbers: Sequence[Quantity], language: Language) -> Sequence[Text]:
    """With trailing zeros to a common place, if each number is known that far."""
    if any(n.split()[1] or n.digits >= _ROUNDED_ALREADY or not isfinite(n.value) for n in numbers):
        return numbers
    split = [number.split()[0].partition(".") for number in numbers]
    places = max(len(fraction) for _, _, fraction in split)
    padded = [f"{whole}.{fraction.ljust(places, '0')}".rstrip(".") for whole, _, fraction in split]
    for number, text in zip(numbers, padded, strict=True):
        digits = len(text.replace(".", "").lstrip("-0"))
        if text != number.split()[0] and digits > number.digits:
            return numbers
    return [language.decimal(text) for text in padded]
