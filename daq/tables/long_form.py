"""A run as `metrobench export` writes it, a row a reading, turned into a column a channel."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from daq.tables.cells import unguarded
from daq.tables.contents import GridColumn, stated_unit
from daq.tables.decimal_marks import Notation
from daq.tables.grid import Cells, Grid
from daq.tables.notes import RowNumbers
from daq.tables.numbers import read_numbers
from daq.tables.options import MAX_COLUMNS
from daq.tables.table import Column, ColumnKind
from processing.errors import InputError
from processing.messages import msg
from processing.series import listed

_NAMES = ["time", "channel", "value", "unit", "status"]
_MOST_SWEEPS = 1e15
_CHANNEL, _VALUE, _UNIT, _STATUS = range(1, 5)


def is_long_form(names: Sequence[str]) -> bool:
    return [name.casefold() for name in names[: len(_NAMES)]] == _NAMES


def is_simulated(body: Grid, names: Sequence[str]) -> bool:
    cells = _further(body, names, "simulated")
    return cells is not None and bool(_equal(cells, "yes").any())


def channel_columns(body: Grid, names: Sequence[str], notation: Notation) -> tuple[Column, ...]:
    """Channels in the order of their first reading. Readings of one sweep share a number."""
    places = body.column(_CHANNEL).distinct()
    if "" in places and (stray := next(body[places.pop("")].filled_rows(), None)):
        raise InputError(msg("Row {row} names no channel. Correct it.", row=stray.number))
    if len(places) > MAX_COLUMNS:
        raise InputError(msg("It has more than {most} columns. Split it.", most=MAX_COLUMNS))
    return tuple(
        _channel(unguarded(name), position, body[own], names, notation)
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
    valid = rows[ok]
    sweeps = _sweeps(valid, names, in_order=np.flatnonzero(ok) + 1)
    content = GridColumn(
        valid,
        _VALUE,
        notation,
        units_at=_UNIT,
        numbers=sweeps,
        excluded=_exclusions(valid, names, sweeps),
        warnings=() if ok.all() else (note,),
    )
    unit = stated_unit(rows.row(int(ok.argmax())).cell(_UNIT))
    return Column(name, unit, position, ColumnKind.DATA, content, timed=True)


def _sweeps(valid: Grid, names: Sequence[str], in_order: RowNumbers) -> RowNumbers:
    """Without a usable `sweep` column, the channels' readings are paired in their order."""
    if (cells := _further(valid, names, "sweep")) is not None:
        values = read_numbers("sweep", "", cells, valid.numbers, Notation()).series.values
        if len(values) == len(valid) and (np.abs(values) < _MOST_SWEEPS).all():
            sweeps = np.rint(values).astype(np.int64)
            if np.diff(np.sort(sweeps)).all():
                return sweeps
    return in_order


def _exclusions(valid: Grid, names: Sequence[str], sweeps: RowNumbers) -> dict[int, str]:
    """The operator's reasons for leaving readings out, which keep the run's result."""
    if (cells := _further(valid, names, "excluded")) is None:
        return {}
    reasons = ((int(sweeps[place]), unguarded(cells.text(place))) for place in cells.filled())
    return {sweep: reason for sweep, reason in reasons if reason}


def _further(body: Grid, names: Sequence[str], wanted: str) -> Cells | None:
    folded = [name.casefold() for name in names]
    return body.column(folded.index(wanted)) if wanted in folded else None


def _equal(cells: Cells, word: str) -> NDArray[np.bool_]:
    equal = np.zeros(len(cells), dtype=np.bool_)
    for text, places in cells.distinct().items():
        equal[places] = text.casefold() == word
    return equal
