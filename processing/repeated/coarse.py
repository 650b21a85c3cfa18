"""Readings whose step is coarse beside their scatter, so that averaging leaves their rounding."""

import math
from dataclasses import replace

import numpy as np

from processing.charts import Floats
from processing.messages import msg
from processing.repeated.sample import stretches
from processing.series import Component, Series

_PROBES = 10_000
# A lone reading further from the rest than this share of the value may be a blunder.
_LARGEST_LONE_STEP = 1e-3
_BINARY_STEPS = [2.0**-bits for bits in range(3, 8)]
# Readings shared evenly between two codes scatter by a little over half a step.
_COARSE = 0.55


def with_true_step(series: Series) -> Series:
    """Where half the readings share one code, the gap to the next code may be the resolution."""
    offsets = series.offsets
    if len(offsets) < 4:
        return series
    codes, counts = np.unique(offsets[:: len(offsets) // _PROBES + 1], return_counts=True)
    if 2 * counts.max() < counts.sum():
        return series
    code = float(codes[counts.argmax()])
    gap, count = _nearest(offsets, code)
    wide = gap > _LARGEST_LONE_STEP * abs(series.origin + code)
    # No meter whose own step is known moves in far wider ones: it is the quantity that jumps.
    known = series.resolution and any(part.instrument for part in series.components)
    # A digital sensor counts in binary fractions, which no slip of the hand is likely to hit.
    binary = any(
        math.isclose(gap, step) and _is_multiple(series.origin + code, step)
        for step in _BINARY_STEPS
    )
    if (
        not count
        or (wide and ((count < 2 and not binary) or known))
        or gap < 1.5 * (series.resolution or 0)
    ):
        return series
    return replace(series, resolution=gap)


def _is_multiple(value: float, step: float) -> bool:
    return abs(math.remainder(value, step)) < 1e-6 * step


def _nearest(offsets: Floats, code: float) -> tuple[float, int]:
    """How far the nearest other code is, and how many readings are that far from this one."""

    def gaps(part: Floats) -> Floats:
        return np.asarray(np.abs(part[part != code] - code))

    gap = min(float(gaps(part).min(initial=math.inf)) for part in stretches(offsets))
    return gap, sum(int((gaps(part) <= gap * (1 + 1e-6)).sum()) for part in stretches(offsets))


def rounding_error(series: Series, mean: float, std: float) -> tuple[Component, ...]:
    """Half a step as a further limit, unless the scatter or the other limits cover it."""
    step = series.resolution or 0.0
    covered = math.fsum(part.limit(mean) for part in series.components) >= step / 2 * (1 - 1e-6)
    if covered or not 0 < std <= _COARSE * step:
        return ()
    return (Component(msg("Rounding to the step of the readings"), step / 2),)
