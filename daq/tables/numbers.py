"""A column of cells to a series that keeps every written digit.

Cells that differ only in their digits are judged once, by the rules for a single numeral, and
converted together. So a million cells and three take the same path.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import numpy as np

from daq.tables.cells import OTHER_MARK, is_missing, is_overload, numeral, split_unit
from daq.tables.decimal_marks import Notation, decimal_mark
from daq.tables.grid import AlikeCells, Cells, Codes, Places
from daq.tables.notes import RowNumbers, excerpt
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, msg, unit_text
from processing.series import Series, listed
from processing.units import parse_unit

# SCPI meters send ±9.9E+37 for an overload and 9.91E+37 for "not a number".
_OVERLOAD_FROM, _OVERLOAD_TO = 9.9e37, 1e38
# Loggers write these for a missing reading.
_FILL_CODES = (-999, -999.9, -6999, -7999, -9999, -9999.9, -99999, -999999)
_FAR_BELOW = 20
_NEAR_THE_TOP = 10
# A float holds a whole number of 15 digits, and a power of ten up to 22, exactly.
_EXACT_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])
_SMALLEST_POWER = 300
# Past this many readings of over 15 digits, floats serve, unless the scatter is in those digits.
_MOST_DECIMALS = 20_000
_FINE_SCATTER = 1e-9
_TIMES = re.compile(r"[*·⋅∙•×xх^⁰¹²³⁴-⁹]")


@dataclass(frozen=True)
class ParsedNumbers:
    """`kept` has the place of each reading among the cells, and `empty` those of blank cells."""

    series: Series
    kept: Places
    empty: Places
    warnings: tuple[Message, ...]


def read_numbers(
    name: str, unit: str, cells: Cells, rows: RowNumbers, notation: Notation
) -> ParsedNumbers:
    """Overloads and marks of a missing reading are left out. Any other text is an error."""
    groups = [group._replace(text=_bare(group.text, unit)) for group in cells.patterns()]
    present = [mark for mark in OTHER_MARK if any(mark in group.text for group in groups)]
    mark, doubt = decimal_mark(cells, present, rows, notation)
    values = np.full(len(cells), np.nan)
    powers = np.zeros(len(cells), dtype=np.int32)
    empty, missing, converted = np.zeros((3, len(cells)), dtype=np.bool_)
    exact = partial(_exact, mark=mark, unit=unit)
    for group in groups:
        if not group.text:
            empty[group.places] = True
        elif is_missing(group.text):
            missing[group.places] = True
        elif is_overload(group.text):
            values[group.places] = _OVERLOAD_FROM
        elif (typed := split_unit(group.text)[1]) or _TIMES.search(group.text):
            converted[group.places] = bool(typed)
            values[group.places], powers[group.places] = _one_by_one(cells[group.places], exact)
        else:
            values[group.places], powers[group.places] = _converted(group, mark)
    sizes = np.abs(values)
    if (faulty := np.isinf(sizes)).any():
        place = int(faulty.argmax())
        raise _not_a_number(name, cells.text(place), int(rows[place]), place, mark)
    overload = (sizes >= _OVERLOAD_FROM) & (sizes <= _OVERLOAD_TO)
    missing[_fill_codes(values)] = True
    kept = np.flatnonzero(~(overload | empty | missing))
    finest = int(powers[kept].min()) if len(kept) else 0
    origin, offsets = _centred(values[kept], finest, cells, kept, exact)
    resolution = float(f"1e{finest}") if abs(finest) < _SMALLEST_POWER else None
    left_out = (_overloads(name, rows[overload]), _gaps(name, cells[missing], rows[missing]))
    notes = (doubt, *left_out, _conversions(name, unit, rows[converted]))
    series = Series(name, origin, offsets, unit, resolution)
    return ParsedNumbers(series, kept, np.flatnonzero(empty), tuple(note for note in notes if note))


def _fill_codes(values: Floats) -> Places:
    """Their places, if there are other readings and none comes anywhere near them."""
    low = np.flatnonzero(values <= max(_FILL_CODES))
    codes = low[np.isin(values[low], _FILL_CODES)]
    if not len(codes):
        return codes
    others = np.delete(values, codes)
    others = others[np.abs(others) < _OVERLOAD_FROM]
    apart = len(others) and others.min() > values[codes].max() / _FAR_BELOW
    return codes if apart else codes[:0]


def _bare(cell: str, unit: str) -> str:
    """Without the column's own unit, which may be typed after each number."""
    number, typed = split_unit(cell)
    return number if typed == unit else cell


def _converted(group: AlikeCells, mark: str | None) -> tuple[Floats | float, Places | int]:
    """The values, infinite for what is not a number, and the power of ten of each last digit."""
    pattern = numeral(group.text, mark)
    if pattern is None:
        return np.inf, 0
    digits = group.codes[:, group.codes[0] - np.uint8(ord("0")) < 10]
    mantissa, _, exponent = pattern.lower().partition("e")
    count = mantissa.count("1")
    powers: Places | int = -len(mantissa.partition(".")[2])
    if exponent:
        powers = powers + _whole(digits[:, count:]) * (-1 if exponent[0] == "-" else 1)
    if count > _EXACT_DIGITS or np.abs(powers).max() >= len(_POWERS_OF_TEN):
        values = _parsed(pattern, digits)
    else:
        values = _whole(digits[:, :count]) / _POWERS_OF_TEN[np.maximum(-powers, 0)]
        values *= _POWERS_OF_TEN[np.maximum(powers, 0)] * (-1 if mantissa[0] == "-" else 1)
    if mark and OTHER_MARK[mark] in group.text:
        # The pattern hides the zero that shows 0,123 to have no thousands.
        values[digits[:, 0] == ord("0")] = np.inf
    return values, powers


def _exact(cell: str, mark: str | None, unit: str) -> Decimal:
    """Infinite for what is not a number. A meter that changes its range writes mV among V."""
    written, typed = split_unit(cell)
    number = Decimal(numeral(written, mark) or "inf")
    if typed is None or typed == unit:
        return number
    own, wanted = parse_unit(typed), parse_unit(unit)
    if own.unprefixed() != wanted.unprefixed():
        return Decimal("inf")
    return number.scaleb(round(np.log10(own.factor_to(wanted))))


def _one_by_one(cells: Cells, exact: Callable[[str], Decimal]) -> tuple[Floats, Places]:
    """For cells that their pattern does not settle: it hides the ten of 3,01·10^-3."""
    numbers = [exact(cell) for cell in cells]
    powers = [int(number.as_tuple().exponent) if number.is_finite() else 0 for number in numbers]
    return np.array(numbers, dtype=np.float64), np.array(powers)


def _whole(digits: Codes) -> Places:
    numbers = np.zeros(len(digits), dtype=np.intp)
    for digit in digits.T:
        numbers *= 10
        numbers += digit - np.uint8(ord("0"))
    return numbers


def _parsed(pattern: str, digits: Codes) -> Floats:
    """Numerals that one exact multiplication or division cannot convert."""
    template = np.frombuffer(pattern.encode(), dtype=np.uint8)
    numerals = np.tile(template, (len(digits), 1))
    numerals[:, template == ord("1")] = digits
    texts = numerals.view(f"S{len(template)}").ravel().tolist()
    return np.fromiter(map(float, texts), np.float64, len(texts))


def _centred(
    values: Floats, finest: int, cells: Cells, kept: Places, exact: Callable[[str], Decimal]
) -> tuple[float, Floats]:
    """An origin and exact offsets from it. Widely spread values are exact as they are."""
    if not len(values):
        return 0.0, values
    low, high = float(values.min()), float(values.max())
    largest, origin = max(high, -low), float(values[0])
    if high - low >= largest / 2:
        return 0.0, values
    if -finest < len(_POWERS_OF_TEN):
        scale = float(_POWERS_OF_TEN[max(-finest, 0)])
        if largest * scale < 10**_EXACT_DIGITS:
            steps = np.rint(values * scale)
            return origin, (steps - steps[0]) / scale
    if len(values) > _MOST_DECIMALS and high - low > _FINE_SCATTER * largest:
        return origin, values - origin
    written = [exact(cell) for cell in cells[kept]]
    return origin, np.array([float(reading - written[0]) for reading in written])


def _not_a_number(name: str, cell: str, row: int, place: int, mark: str | None) -> InputError:
    advice = msg("Correct it, delete it, or give the table with {@cells}.")
    if cell.startswith("="):
        advice = msg("It is a formula with no value. Save the file from a spreadsheet.")
    elif mark and numeral(cell, OTHER_MARK[mark]):
        advice = msg("Its decimal mark is not the column's. Correct it, or set {@decimal}.")
    elif split_unit(cell)[1]:
        advice = msg("Give all the column's readings in one unit, or choose some with {@cells}.")
    elif place < _NEAR_THE_TOP:
        advice = msg("Correct it, give the header with {@header_row}, or the table with {@cells}.")
    return InputError(
        msg(
            "Row {row}, column “{name}”: “{text}” is not a number. {advice}",
            row=row,
            name=name,
            text=excerpt(cell),
            advice=advice,
        )
    )


def _overloads(name: str, rows: RowNumbers) -> Message | None:
    if not len(rows):
        return None
    return msg("{name}: overloads were left out. Rows: {rows}.", name=name, rows=listed(rows))


def _conversions(name: str, unit: str, rows: RowNumbers) -> Message | None:
    if not len(rows):
        return None
    return msg(
        "{name}: readings with another prefix were converted to {unit}. Rows: {rows}.",
        name=name,
        unit=unit_text(unit),
        rows=listed(rows),
    )


def _gaps(name: str, cells: Cells, rows: RowNumbers) -> Message | None:
    if not len(rows):
        return None
    return msg(
        "{name}: cells with “{text}” in place of a reading were left out. Rows: {rows}.",
        name=name,
        text=excerpt(cells.text(0)),
        rows=listed(rows),
    )
