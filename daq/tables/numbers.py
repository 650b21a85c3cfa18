"""A column of cells to a series that keeps every written digit, at a million cells a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from daq.tables.cells import OTHER_MARK, is_missing, is_overload, numeral
from daq.tables.decimal_marks import Notation, decimal_mark
from daq.tables.notes import RowNumbers, excerpt, listed
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, msg
from processing.series import Series

Codes = NDArray[np.uint8]
Places = NDArray[np.intp]

# SCPI meters send ±9.9E+37 for an overload and 9.91E+37 for "not a number".
_OVERLOAD_FROM, _OVERLOAD_TO = 9.9e37, 1e38
_NO_READING = "nan"
_NUMERAL_BYTES = b"0123456789+-.,eE\n"
_NEAR_THE_TOP = 10
_EXPONENT_DIGITS = 3
_EXACT_INTEGER = 2e15
_EXACT_POWERS = 22
# Past this many readings of over 15 digits, floats serve, unless the scatter is in those digits.
_MOST_DECIMALS = 20_000
_FINE_SCATTER = 1e-9


@dataclass(frozen=True)
class Readings:
    """`empty` has the indices of the cells that held nothing."""

    series: Series
    warnings: list[Message]
    empty: Places


def read_numbers(
    name: str, unit: str, cells: list[str], rows: RowNumbers, notation: Notation
) -> Readings:
    """The series' `numbers` are indices of `cells`. `rows` serve the messages."""
    text = "\n".join(cells)
    if " " in text or text.count("\n") >= len(cells):
        cells = [cell.strip().replace("\n", " ") for cell in cells]
        text = "\n".join(cells)
    mark, doubt = decimal_mark(cells, text, rows, notation)
    numerals = text.replace(",", ".").split("\n") if "," in text else cells.copy()
    odd = _odd_cells(text, mark) if cells else []
    try:
        for place in odd:
            numerals[place] = _rewritten(cells[place], mark)
        values = np.fromiter(map(float, numerals), np.float64, len(numerals))
        places = _decimal_places("\n".join(numerals) if odd else text)[: len(cells)]
        if np.isinf(values).any():
            raise ValueError
    except ValueError:
        _refuse_first_fault(name, cells, rows, mark)
    overload = (np.abs(values) >= _OVERLOAD_FROM) & (np.abs(values) <= _OVERLOAD_TO)
    overload[[place for place in odd if is_overload(cells[place].strip())]] = True
    missing = [place for place in odd if is_missing(cells[place].strip())]
    empty = np.array([place for place in odd if not cells[place].strip()], dtype=np.intp)
    kept = np.flatnonzero(~(overload | np.isnan(values)))
    finest = int(places[kept].max()) if len(kept) else 0
    origin, offsets = _centred(values[kept], finest, numerals, kept)
    resolution = float(Decimal(1).scaleb(-finest)) if abs(finest) < 300 else None
    warnings = [doubt] if doubt else []
    if overload.any():
        warnings.append(
            msg(
                "{name}: overloads were left out. Rows: {rows}.",
                name=name,
                rows=listed(rows[overload]),
            )
        )
    if missing:
        warnings.append(
            msg(
                "{name}: cells with “{text}” in place of a reading were left out. Rows: {rows}.",
                name=name,
                text=excerpt(cells[missing[0]]),
                rows=listed(rows[missing]),
            )
        )
    return Readings(Series(name, origin, offsets, unit, resolution, numbers=kept), warnings, empty)


def _codes(text: str) -> Codes:
    return np.frombuffer((text + "\n").encode("ascii", errors="replace"), dtype=np.uint8)


def _odd_cells(text: str, mark: str | None) -> list[int]:
    """Cells that end in no digit, or hold more than digits, signs, a mark and an exponent.

    For all the others, `float` accepts just what a numeral is.
    """
    usual = _NUMERAL_BYTES.replace(OTHER_MARK[mark].encode(), b"") if mark else _NUMERAL_BYTES
    codes = _codes(text)
    ends = np.flatnonzero(codes == ord("\n"))
    last = codes[ends - 1]
    odd = (last < ord("0")) | (last > ord("9"))
    if codes.tobytes().translate(None, usual):
        foreign = np.isin(np.arange(256), list(usual), invert=True)[codes]
        odd[np.searchsorted(ends, np.flatnonzero(foreign))] = True
    places: list[int] = np.flatnonzero(odd).tolist()
    return places


def _rewritten(cell: str, mark: str | None) -> str:
    cell = cell.strip()
    if not cell or is_overload(cell) or is_missing(cell):
        return _NO_READING
    if (written := numeral(cell, mark)) is None:
        raise ValueError(cell)
    return written


def _refuse_first_fault(
    name: str, cells: Sequence[str], rows: RowNumbers, mark: str | None
) -> NoReturn:
    for cell, row in zip(cells, rows.tolist(), strict=True):
        try:
            _rewritten(cell, mark)
        except ValueError:
            advice = msg("Correct it or delete it.")
            if cell.startswith("="):
                advice = msg("It is a formula with no value. Save the file from a spreadsheet.")
            elif mark and numeral(cell, OTHER_MARK[mark]):
                advice = msg("Its decimal mark is not the column's. Correct it, or set --decimal.")
            elif row < rows[0] + _NEAR_THE_TOP:
                advice = msg("Correct it. If the header is there or below, give --header-row.")
            raise InputError(
                msg(
                    "Row {row}, column “{name}”: “{text}” is not a number. {advice}",
                    row=row,
                    name=name,
                    text=excerpt(cell),
                    advice=advice,
                )
            ) from None
    raise AssertionError("The two readings of a numeral disagree.")


def _decimal_places(text: str) -> Places:
    """For each numeral, the decimal place of its last digit: 2 for 1.50, -2 for 1.5e3."""
    codes = _codes(text)
    ends = np.flatnonzero(codes == ord("\n"))
    places = np.zeros(len(ends), dtype=np.intp)
    mantissa_ends = ends
    if "e" in text or "E" in text:
        letters = np.flatnonzero((codes == ord("e")) | (codes == ord("E")))
        owners = _owners(letters, ends)
        mantissa_ends = ends.copy()
        mantissa_ends[owners] = letters
        places[owners] = -_exponents(codes, letters, ends[owners])
    marks = np.flatnonzero((codes == ord(".")) | (codes == ord(",")))
    owners = _owners(marks, ends)
    places[owners] += mantissa_ends[owners] - marks - 1
    return places


def _owners(found: Places, ends: Places) -> Places | slice:
    """The numerals that hold these characters, of which each has one at most."""
    return slice(None) if len(found) == len(ends) else np.searchsorted(ends, found)


def _exponents(codes: Codes, letters: Places, ends: Places) -> Places:
    sign = codes[letters + 1]
    digits = ends - letters - 1 - (sign < ord("0"))
    if (digits > _EXPONENT_DIGITS).any():
        raise ValueError
    exponents = np.zeros(len(letters), dtype=np.intp)
    for power in range(_EXPONENT_DIGITS):
        digit = codes[ends - 1 - power].astype(np.intp) - ord("0")
        exponents += np.where(digits > power, digit * 10**power, 0)
    return np.where(sign == ord("-"), -exponents, exponents)


def _centred(
    values: Floats, places: int, numerals: Sequence[str], kept: Places
) -> tuple[float, Floats]:
    """An origin and exact offsets from it. Widely spread values are exact as they are."""
    if not len(values):
        return 0.0, values
    low, high = float(values.min()), float(values.max())
    largest, origin = max(high, -low), float(values[0])
    if high - low >= largest / 2:
        return 0.0, values
    if places <= _EXACT_POWERS and largest * (scale := 10.0 ** max(places, 0)) < _EXACT_INTEGER:
        steps = np.rint(values * scale)
        return origin, (steps - steps[0]) / scale
    if len(values) > _MOST_DECIMALS and high - low > _FINE_SCATTER * largest:
        return origin, values - origin
    first = Decimal(numerals[kept[0]])
    return origin, np.array([float(Decimal(numerals[place]) - first) for place in kept.tolist()])
