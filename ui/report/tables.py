"""A table set for the page: units in the headings, columns measured, a wide one in parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import zip_longest
from math import isfinite

from processing.messages import Language, Quantity, Text, msg
from processing.numerals import plain_numeral
from processing.steps import Table

# Widths are counted in digits of a table's type.
PAGE_WIDTH = 92
PADDING = 2
_LONGEST_WORD = 22
_LONGEST_WRITTEN_OUT = 14
_ROUNDED_ALREADY = 12  # a Quantity with this many digits has been rounded to a place of its own


@dataclass(frozen=True)
class PrintedColumn:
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
class PrintedTable:
    """A table, or a part of one, that fits the page."""

    title: str
    columns: Sequence[PrintedColumn]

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


def grids(table: Table, language: Language) -> Iterator[PrintedTable]:
    """Each part of a table that is too wide repeats the first column."""
    columns = [
        _column(heading, cells, language)
        for heading, *cells in zip_longest(table.header, *table.rows)
        if heading or any(cell not in (None, "") for cell in cells)
    ]
    title, part = language.text(table.title), columns[:1]
    for column in columns[1:]:
        if len(part) > 1 and sum(one.least for one in (*part, column)) > PAGE_WIDTH:
            yield PrintedTable(title, part)
            title, part = language.text(msg("{title} (continued)", title=table.title)), columns[:1]
        part.append(column)
    if part:
        yield PrintedTable(title, part)


def _column(heading: Text, cells: Sequence[Text], language: Language) -> PrintedColumn:
    given = [cell for cell in cells if cell not in (None, "", "…")]
    quantities = [cell for cell in given if isinstance(cell, Quantity)]
    title = language.text(heading)
    if title and len(quantities) == len(given) and len({q.unit for q in quantities}) == 1:
        title = ", ".join(filter(None, (title, language.unit(quantities[0].unit))))
        bare = iter(_lined_up([replace(quantity, unit="") for quantity in quantities], language))
        cells = [next(bare) if isinstance(cell, Quantity) else cell for cell in cells]
    numeric = 2 * sum(map(_is_number, given)) > len(given)
    return PrintedColumn(title, [language.text(cell) for cell in cells], numeric)


def _is_number(cell: Text) -> bool:
    if isinstance(cell, str):
        return cell == "—" or plain_numeral(cell.strip("* ")) is not None
    return isinstance(cell, Quantity | int | float)


def _lined_up(numbers: Sequence[Quantity], language: Language) -> Sequence[Text]:
    """In one notation, with trailing zeros to a common place if each number is known that far."""
    plain = _without_powers(numbers)
    if plain is None:
        return numbers
    places = max(len(text.partition(".")[2]) for text in plain)
    padded = [f"{Decimal(text):.{places}f}" for text in plain]
    known = all(
        text == bare or len(text.replace(".", "").lstrip("-0")) <= number.digits < _ROUNDED_ALREADY
        for number, bare, text in zip(numbers, plain, padded, strict=True)
    )
    return [language.decimal(text) for text in (padded if known else plain)]


def _without_powers(numbers: Sequence[Quantity]) -> list[str] | None:
    """3.8·10⁻⁵ as 0.000038, where it stands among plain numbers and the zeros are not too many."""
    split = [number.split() for number in numbers]
    if not all(isfinite(number.value) for number in numbers) or any(p > 0 for _, p in split):
        return None
    plain = [f"{Decimal(f'{mantissa}e{power}'):f}" for mantissa, power in split]
    small = [text for text, (_, power) in zip(plain, split, strict=True) if power]
    if small and len(small) == sum(bool(number.value) for number in numbers):
        return None
    return None if any(len(text) > _LONGEST_WRITTEN_OUT for text in small) else plain
