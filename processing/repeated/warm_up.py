"""Where a warm-up ends: White's MSER rule, then the tail of an exponential fitted to the rest."""

import math

import numpy as np

from processing import critical
from processing.charts import Floats

FEWEST_READINGS = 10
_MOST_BATCHES = 400
# A level counts as reached only if it has held for this share of the record.
_HELD_FOR = 0.25
_SIGNIFICANCE = 0.002
# What is left of a warm-up may shift the mean by this many of its standard errors.
_TOLERATED_BIAS = 0.2
_SPIKE = 5
_POOR_FIT = 1.3


def warm_up_length(readings: Floats) -> int | None:
    """How many readings at the start belong to a warm-up; None if they never settle."""
    if len(readings) < FEWEST_READINGS:
        return None
    size = -(-len(readings) // _MOST_BATCHES)
    odd = len(readings) % size
    means = _without_spikes(readings[odd:].reshape(-1, size).mean(axis=1))
    latest = len(means) - max(math.ceil(_HELD_FOR * len(means)), FEWEST_READINGS // 2)
    cut = _least_error(means, latest + 1)
    if cut <= latest:
        # Readings before the cut show the tail best, unless the approach is no exponential.
        fits = _exponential(means[cut // 2 :])[1].var() <= _POOR_FIT * means[cut:].var()
        start = cut // 2 if fits else cut
        cut = max(cut, start + _end_of_tail(means[start:], latest + 1 - start))
    return None if cut > latest else cut and odd + cut * size


def _without_spikes(values: Floats) -> Floats:
    """A blunder must not pass for the end of a warm-up."""
    padded = np.pad(values, 2, "edge")
    padded[-2:] = values[-4:-2]
    level = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
    steps = np.abs(np.diff(values))
    scatter = np.median(steps) or np.sqrt(np.mean(steps**2))
    return np.where(np.abs(values - level) > _SPIKE * scatter, level, values) - float(level[-1])


def _least_error(values: Floats, most: int) -> int:
    """The cut that leaves the least standard error, if what it cuts is more than chance."""
    backward, kept = values[::-1], np.arange(1, len(values) + 1)
    squares = np.maximum(np.cumsum(backward**2) - np.cumsum(backward) ** 2 / kept, 0)[::-1]
    cut = int(np.argmin((squares / kept[::-1] ** 2)[: most + 1]))
    if not cut:
        return 0
    tail = values[cut:]
    excess = float(np.mean((values[:cut] - tail.mean()) ** 2))
    memory = _memory(tail - _trend(tail))
    dofs = (max(round(cut / memory), 1), max(round((len(tail) - 1) / memory), 2))
    return cut if excess > critical.fisher(_SIGNIFICANCE, *dofs) * tail.var(ddof=1) else 0


def _exponential(values: Floats) -> tuple[Floats, Floats]:
    """The decaying term of the best c + a·exp(−i/τ), and the residuals."""
    count, centred = len(values), values - values.mean()
    decays = np.exp(-np.arange(count) / np.geomspace(0.5, 10 * count, 60)[:, None])
    shapes = decays - decays.mean(axis=1, keepdims=True)
    norms = np.sum(shapes**2, axis=1)
    amplitudes = shapes @ centred / norms
    best = int(np.argmax(amplitudes**2 * norms))
    return amplitudes[best] * decays[best], centred - amplitudes[best] * shapes[best]


def _end_of_tail(values: Floats, most: int) -> int:
    """Where that term no longer shifts the mean; 0 if chance explains it."""
    term, residuals = _exponential(values)
    count, memory = len(values), _memory(residuals)
    variance = memory * float(residuals @ residuals) / (count - 3)
    limit = critical.fisher(_SIGNIFICANCE, 1, max(round((count - 3) / memory), 2))
    if count * term.var() <= limit * variance:
        return 0
    kept = np.arange(count, 0, -1)
    bias = np.abs(np.cumsum(term[::-1]))[::-1] / kept
    negligible = bias <= _TOLERATED_BIAS * np.sqrt(variance / kept)
    return int(np.argmax(np.append(negligible[:most], True)))


def _trend(values: Floats) -> Floats:
    lever = np.arange(len(values)) - (len(values) - 1) / 2
    return np.asarray(values.mean() + lever * (lever @ values) / (lever @ lever))


def _memory(residuals: Floats) -> float:
    """How many neighbours count as one reading, from their lag-1 correlation."""
    squares = float(residuals @ residuals)
    r = min(float(residuals[1:] @ residuals[:-1]) / squares, 0.98) if squares else 0.0
    return max((1 + r) / (1 - r), 1.0)
