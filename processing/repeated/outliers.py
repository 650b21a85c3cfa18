"""Gross errors: GOST R 8.736, section 6, and the handbooks' other criteria."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, msg
from processing.repeated.criteria import RULES, Criterion, Trial, outliers_step
from processing.repeated.sample import (
    SMALLEST_SPREAD,
    Moments,
    Sample,
    as_written,
    median,
    require_workable,
    sort_readings,
)
from processing.results import Rejection
from processing.series import Series, row_numbers
from processing.steps import Step


class Screening(NamedTuple):
    """`dropped` holds the index in the series of each of `rejected`."""

    sample: Sample
    rejected: tuple[Rejection, ...]
    dropped: NDArray[np.intp]
    step: Step
    warnings: tuple[Message, ...]


class _Remaining:
    """Sorted readings that lose one end at a time; their sums follow without another pass."""

    def __init__(self, ordered: Floats) -> None:
        self.ordered = ordered
        self._add_up()

    def _add_up(self) -> None:
        self._summed = Moments.of_ordered(self.ordered)
        self._sums = [0.0, *self._summed[3:]]

    def drop(self, high: bool) -> None:
        deviation = float(self.ordered[-1 if high else 0]) - self._summed.mean
        self.ordered = self.ordered[:-1] if high else self.ordered[1:]
        self._sums = [total - deviation**power for power, total in enumerate(self._sums, 1)]
        # Taking away what made up nearly the whole sum leaves only its rounding error.
        if self._central()[2] * len(self.ordered) < 1e-7 * self._summed.fourths:
            self._add_up()

    def _central(self) -> tuple[float, float, float]:
        """The mean, and the second and fourth moments about it."""
        count = len(self.ordered)
        shift, m2, m3, m4 = (total / count for total in self._sums)
        fourth = m4 - 4 * shift * m3 + 6 * shift**2 * m2 - 3 * shift**4
        return self._summed.mean + shift, m2 - shift**2, fourth

    def estimates(self) -> tuple[float, float, float]:
        """The mean, the variance on divisor n, and the kurtosis."""
        mean, variance, fourth = self._central()
        return mean, variance, fourth / variance**2

    def moments(self) -> Moments:
        fresh = self._summed.n == len(self.ordered)
        return self._summed if fresh else Moments.of_ordered(self.ordered)


def screen(
    series: Series, criterion: Criterion = "grubbs", significance: float = 0.01
) -> Screening:
    """Leave out what the operator excluded, then reject outliers one by one until none is left."""
    excluded = excluded_indices(series)
    remaining = _Remaining(sort_readings(series, without(series.offsets, excluded)))
    trials: list[Trial] = []
    while criterion != "none" and (trial := _try(remaining, criterion, significance, series)):
        trials.append(trial)
        if not trial.rejects:
            break
        remaining.drop(high=trial.suspect > trial.centre)
    failed = [trial for trial in trials if trial.rejects]
    dropped = np.concatenate([excluded, _locate(series.offsets, failed, excluded)])
    reasons = [_operator_reason(series.excluded[series.number(index)]) for index in excluded]
    reasons += [_reason(trial, criterion) for trial in failed]
    rejected = tuple(
        Rejection(series.number(index), as_written(series, series.offsets[index]), reason)
        for index, reason in zip(dropped.tolist(), reasons, strict=True)
    )
    kept = without(series.offsets, dropped)
    sample = Sample(series, kept, remaining.ordered, remaining.moments(), dropped=dropped)
    require_workable(series, sample.ordered)
    _require_digits(sample)
    step = outliers_step(sample, criterion, significance, trials)
    return Screening(sample, rejected, dropped, step, _warnings(series, rejected, len(excluded)))


def _require_digits(sample: Sample) -> None:
    """Offsets from a first reading that was itself a vast blunder have lost the others' digits."""
    series, offset = sample.series, sample.moments.mean
    needed = sample.std_error or series.resolution or 1e-6 * abs(sample.mean)
    if abs(offset) > 100 * abs(sample.mean) and math.ulp(offset) > 1e-3 * needed:
        raise InputError(
            msg(
                "{name}: the first reading, {reading}, is so far from the others that they lose "
                "their digits beside it. Correct or delete it.",
                name=series.name,
                reading=Quantity(series.origin, series.unit),
            )
        )


def without(values: Floats, indices: NDArray[np.intp]) -> Floats:
    return np.delete(values, indices) if len(indices) else values


def excluded_indices(series: Series) -> NDArray[np.intp]:
    if not series.excluded:
        return np.empty(0, np.intp)
    numbers = row_numbers(series)
    indices = np.flatnonzero(np.isin(numbers, list(series.excluded)))
    if missing := sorted(set(series.excluded) - set(numbers[indices].tolist())):
        raise InputError(
            msg(
                "{name}: there is no reading number {number} to exclude. "
                "The numbers run from {first} to {last}.",
                name=series.name,
                number=missing[0],
                first=int(numbers.min()),
                last=int(numbers.max()),
            )
        )
    return indices


def _try(remaining: _Remaining, criterion: Criterion, q: float, series: Series) -> Trial | None:
    """The end that is rejected, else the more suspect one; None where no test can be made."""
    ordered, rule = remaining.ordered, RULES[criterion]
    n, low, high = len(ordered), float(ordered[0]), float(ordered[-1])
    if not rule.fewest <= n <= rule.most or high - low < SMALLEST_SPREAD:
        return None
    mean, variance, kurtosis = remaining.estimates()
    if criterion == "dixon":
        centres, scale = (float(ordered[1]), float(ordered[-2])), high - low
    else:
        centres, scale = (mean, mean), math.sqrt(variance * (1 if rule.divisor_n else n / (n - 1)))
    limit, middle = rule.limit(q, n, kurtosis), median(ordered)
    one_step = (series.resolution or 0) * (1 + 1e-6)
    ends = (
        Trial(n, end, centre, scale, limit, abs(end - middle) <= one_step)
        for end, centre in zip((low, high), centres, strict=True)
    )
    return max(ends, key=lambda trial: (trial.rejects, trial.statistic))


def _locate(offsets: Floats, failed: list[Trial], excluded: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where each rejected value stands in time order, found in one pass for all of them."""
    if not failed:
        return np.empty(0, np.intp)
    low = max((t.suspect for t in failed if t.suspect < t.centre), default=-math.inf)
    high = min((t.suspect for t in failed if t.suspect > t.centre), default=math.inf)
    places: dict[float, list[int]] = {}
    outside = np.setdiff1d(np.flatnonzero((offsets <= low) | (offsets >= high)), excluded)
    for index in reversed(outside.tolist()):
        places.setdefault(float(offsets[index]), []).append(index)
    return np.array([places[trial.suspect].pop() for trial in failed], np.intp)


def _operator_reason(reason: str | Message) -> Message:
    return msg("Excluded by the operator: {reason}", reason=reason)


def _reason(trial: Trial, criterion: Criterion) -> Message:
    return msg(
        "{criterion}: {statistic} > {limit}",
        criterion=RULES[criterion].title,
        statistic=Quantity(trial.statistic),
        limit=Quantity(trial.limit),
    )


def _warnings(
    series: Series, rejected: tuple[Rejection, ...], excluded: int
) -> tuple[Message, ...]:
    warnings = []
    name, outliers = series.name, len(rejected) - excluded
    if excluded:
        warnings.append(
            msg("{name}: readings excluded by the operator: {count}.", name=name, count=excluded)
        )
    if outliers:
        warnings.append(
            msg(
                "{name}: readings rejected as outliers: {count} of {total}.",
                name=name,
                count=outliers,
                total=len(series) - excluded,
            )
        )
    if outliers > max(2, len(series) / 10):
        warnings.append(
            msg(
                "{name}: over a tenth of the readings were rejected, so the bound may be too "
                "small. Look for the cause before you use the result.",
                name=name,
            )
        )
    return tuple(warnings)
