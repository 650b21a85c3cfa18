"""Stretches in which a meter repeated one value, though its readings had been scattering.

A quiet or coarse meter repeats itself too. So equal readings count only against the noise of
those next to them, which must zigzag over several steps of the last digit.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from processing.charts import Floats

_Counts = NDArray[np.intp]
_WINDOW = 40
_FEWEST_LIVE = 4
_SHORTEST = 8
_CHANCE = 1e-5
_GREATEST_SHARE = 0.4
_NEAR = 10  # times the scatter of the live readings
_AMPLE = 3  # times the length needed: then less noise is proof enough
_LATELY = 9
_FINE = 1e-3  # their range, relative to their level


def frozen_stretches(
    values: Floats, *, steady: bool = True, moved: Sequence[tuple[int, int]] = ()
) -> list[tuple[int, int]]:
    """The start and end of each. The quantity is `steady` unless the operator sets it anew.

    Within each of the spans `moved`, it is known to have changed.
    """
    repeats = values[1:] == values[:-1]
    edges = np.flatnonzero(np.diff(repeats, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2] + 1
    long = ends - starts >= _SHORTEST
    starts, ends = starts[long], ends[long]
    if not len(starts):
        return []
    padded = np.concatenate([np.zeros(_WINDOW, bool), [False], repeats])
    repeats_before = sliding_window_view(padded, _WINDOW)[starts].sum(axis=1)
    needed = _length_needed(repeats_before, np.minimum(starts, _WINDOW), starts)
    if starts[0] < _FEWEST_LIVE:
        after = repeats[ends[0] : ends[0] + _WINDOW]
        needed[:1] = _length_needed(after.sum(keepdims=True), np.array([len(after)]), ends[:1])
    frozen = np.zeros(len(starts), bool)
    for first, last in moved:
        frozen |= (starts <= first) & (ends >= last)
    for index in np.flatnonzero(ends - starts >= needed):
        start, end = starts[index], ends[index]
        live = values[max(start - _WINDOW, 0) : start]
        if start < _FEWEST_LIVE:
            live = values[end : end + _WINDOW][::-1]
        if _is_noisy(live, values[start], steady, end - start >= _AMPLE * needed[index]):
            # Once a meter has frozen, its later pauses need no new proof.
            enough = np.minimum(needed, 2 * needed[index]) if steady else needed
            frozen |= (ends - starts >= enough) & (starts >= start)
            break
    return list(zip(starts[frozen].tolist(), ends[frozen].tolist(), strict=True))


def _length_needed(repeats: _Counts, readings: _Counts, passed: _Counts) -> Floats:
    """From the chance of one repeat, taken on the high side. A long run has more chances."""
    chance = (repeats + 2 * np.sqrt(repeats) + 1) / (readings + 2)
    allowed = _CHANCE / np.maximum(passed, _SHORTEST) ** 2
    return np.asarray(1 + np.log(allowed) / np.log(np.minimum(chance, 1 - 1e-12)))


def _is_noisy(live: Floats, stuck: float, steady: bool, is_ample: bool) -> bool:
    """`live` ends next to the stretch."""
    codes = np.unique(np.append(live, stuck))
    if len(codes) < 3 or np.count_nonzero(live == stuck) > _GREATEST_SHARE * len(live):
        return False
    moves, step = np.diff(np.append(live, stuck)), np.diff(codes).min()
    level, typical_move = np.median(live), np.median(abs(moves))
    fine = np.ptp(live) < _FINE * max(abs(stuck), abs(level))
    # If the moves are not whole steps, the last digit is much finer than the step that was found.
    whole = abs(moves / step - np.round(moves / step)).max() < 0.3
    away, third = abs(live - stuck), max(len(live) // 3, 2)
    # A quantity that settles may flicker by one step, but does not draw back by two.
    draws_back = (away[-_LATELY:] - np.minimum.accumulate(away[-_LATELY:])).max() > 1.5 * step
    if not _zigzags(moves, (0.5 if is_ample and draws_back else 1.5) * step):
        # Under a drift, the noise shows in the changes of the moves.
        abrupt = abs(moves[-3:]).max() > typical_move / 2
        return bool(fine and abrupt and not whole and _zigzags(np.diff(moves), step / 10))
    # A few noisy readings can end small by chance, so their middle must have shrunk too.
    shrinks = len(live) > _LATELY or 2 * away[third:].max() < away[:third].max()
    if whole and shrinks and away[-1] < 2.5 * step and 5 * away[-third:].max() < away[:third].max():
        return False  # a swing that has died away
    among = abs(stuck - level) < _NEAR * np.median(abs(live - level))
    follows_on = away[-1] < _NEAR * typical_move
    # Far from them, the value may be true: a lead was connected, or a source switched off.
    return bool(among or (follows_on and (fine or not whole)) or (fine and steady))


def _zigzags(moves: Floats, size: float) -> bool:
    """Noise turns back at two readings of three; a warm-up or a ramp never does."""
    moves = moves[moves != 0]
    turns = np.minimum(abs(moves[1:]), abs(moves[:-1]))[moves[1:] * moves[:-1] < 0]
    often = len(turns) >= max(len(moves) / 5, 2)
    return often and int(np.count_nonzero(turns > size)) >= len(moves) / 10
