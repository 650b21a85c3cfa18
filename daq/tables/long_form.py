"""A run as `metrobench export` writes it, a row for each reading, turned into a column a channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from daq.tables.cells import unguarded
from daq.tables.contents import GridColumn, stated_unit
from daq.tables.decimal_marks import Notation
from daq.tables.grid import Grid
from daq.tables.notes import RowNumbers, listed
from daq.tables.options import MAX_COLUMNS
from daq.tables.table import Column, ColumnKind
from processing.errors import InputError
from processing.messages import msg

_NAMES = ["time", "channel", "value", "unit", "status"]
_CHANNEL, _VALUE, _UNIT, _STATUS = range(1, 5)


def is_long_form(names: Sequence[str]) -> bool:
    return [name.casefold() for name in names[: len(_NAMES)]] == _NAMES


def is_simulated(body: Grid, names: Sequence[str]) -> bool:
    return bool(_equal(_further(body, names, "simulated"), "yes").any())


def channel_columns(body: Grid, names: Sequence[str], notation: Notation) -> tuple[Column, ...]:
    """Channels in the order of their first reading. Readings of one sweep share a number."""
    places: dict[str, list[int]] = {}
    for place, cell in enumerate(body.column(_CHANNEL)):
        places.setdefault(cell.strip(), []).append(place)
    if stray := next(body.filled_rows(places.pop("", [])), None):
        raise InputError(msg("Row {row} names no channel. Correct it.", row=stray.number))
    if len(places) > MAX_COLUMNS:
        raise InputError(msg("It has more than {most} columns. Split it.", most=MAX_COLUMNS))
    return tuple(
        _channel(unguarded(name), position, body[np.array(own)], names, notation)
        for position, (name, own) in enumerate(places.items(), 1)
    )


def _channel(
    name: str, position: int, rows: Grid, names: Sequence[str], notation: Notation
) -> Column:
    ok = _equal(rows.column(_STATUS), "ok")
    note = msg(
        "{name}: readings whose status is not “ok” were left out. Rows: {rows}.",
        name=name,
        rows=listed(rows.numbers[~ok]),
    )
    content = GridColumn(rows[ok], _VALUE, notation, units_at=_UNIT)
    content = replace(
        content, numbers=_sweeps(rows, names, ok), warnings=() if ok.all() else (note,)
    )
    unit = stated_unit(rows.row(int(ok.argmax())).cell(_UNIT))
    return Column(name, unit, position, ColumnKind.DATA, content)


def _sweeps(rows: Grid, names: Sequence[str], ok: NDArray[np.bool_]) -> RowNumbers:
    """Without a usable `sweep` column, the channels' readings are paired in their order."""
    cells = [cell.strip() for cell in _further(rows[ok], names, "sweep")]
    if cells and all(cell.isdecimal() and len(cell) < 18 for cell in cells):
        sweeps = np.array(list(map(int, cells)))
        if len(np.unique(sweeps)) == len(sweeps):
            return sweeps
    return np.flatnonzero(ok) + 1


def _further(body: Grid, names: Sequence[str], wanted: str) -> list[str]:
    folded = [name.casefold() for name in names]
    return body.column(folded.index(wanted)) if wanted in folded else []


def _equal(cells: Sequence[str], word: str) -> NDArray[np.bool_]:
    spellings = {cell for cell in set(cells) if cell.strip().casefold() == word}
    return np.array([cell in spellings for cell in cells], dtype=np.bool_)
