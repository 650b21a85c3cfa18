"""Gross errors: GOST R 8.736, section 6, and the handbooks' other criteria."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from processing import critical
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg
from processing.repeated.sample import Moments, Sample, as_written, median, sort_readings
from processing.results import Rejection
from processing.series import Series
from processing.steps import Check, Equation, Step, Table

Criterion: TypeAlias = Literal[
    "grubbs",
    "three-sigma",
    "charlier",
    "chauvenet",
    "romanovsky",
    "nu-max",
    "kurtosis",
    "dixon",
    "none",
]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
_MOST_SHOWN = 10


class _Rule(NamedTuple):
    """`limit` takes q, n and the kurtosis. `formula` is that of the limit, where it has one."""

    title: Message
    limit: Callable[[float, int, float], float]
    formula: str = ""
    uses_q: bool = False
    divisor_n: bool = False
    fewest: int = 4
    most: float = math.inf


_RULES: dict[Criterion, _Rule] = {
    "grubbs": _Rule(msg("Grubbs' criterion"), lambda q, n, _: critical.grubbs(q, n), uses_q=True),
    # In ten readings or fewer, none can lie three sigma from their mean.
    "three-sigma": _Rule(msg("Three-sigma rule"), lambda *_: 3.0, fewest=11),
    "charlier": _Rule(
        msg("Charlier's criterion"),
        lambda _, n, __: critical.normal_tail(1 / (2 * n)),
        r"\Phi^{-1}\left(1 - \frac{1}{2 \cdot n}\right)",
    ),
    "chauvenet": _Rule(
        msg("Chauvenet's criterion"),
        lambda _, n, __: critical.normal_tail(1 / (4 * n)),
        r"\Phi^{-1}\left(1 - \frac{1}{4 \cdot n}\right)",
    ),
    "romanovsky": _Rule(
        msg("Romanovsky's criterion"),
        lambda q, n, _: critical.romanovsky(q, n),
        uses_q=True,
        divisor_n=True,
    ),
    "nu-max": _Rule(
        msg("One-sided criterion ν max"),
        lambda q, n, _: critical.romanovsky(2 * q, n),
        uses_q=True,
        divisor_n=True,
    ),
    "kurtosis": _Rule(
        msg("Outlier limit from the kurtosis"),
        lambda _, n, kurtosis: 1.55 + 0.8 * math.sqrt(max(kurtosis - 1, 0)) * math.log10(n / 10),
        r"1.55 + 0.8 \cdot \sqrt{\mathrm{Ex} + 2} \cdot \lg\left(\frac{n}{10}\right)",
        fewest=10,
    ),
    "dixon": _Rule(
        msg("Dixon's criterion"), lambda q, n, _: critical.dixon(q / 2, n), uses_q=True, most=30
    ),
}


@dataclass(frozen=True, eq=False)
class Screening:
    """`dropped` holds the index in the series of each of `rejected`."""

    sample: Sample
    rejected: tuple[Rejection, ...]
    dropped: NDArray[np.intp]
    step: Step
    warnings: tuple[Message, ...]


class _Trial(NamedTuple):
    """One suspect: its distance from `centre`, in units of `scale`, against the limit."""

    n: int
    suspect: float
    centre: float
    scale: float
    limit: float
    protected: bool

    @property
    def statistic(self) -> float:
        return abs(self.suspect - self.centre) / self.scale

    @property
    def rejects(self) -> bool:
        return self.statistic > self.limit and not self.protected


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
        if self._sums[3] < 1e-6 * self._summed.fourths:
            self._add_up()

    def estimates(self) -> tuple[float, float, float]:
        """The mean, the variance on divisor n, and the kurtosis."""
        shift, m2, m3, m4 = (total / len(self.ordered) for total in self._sums)
        variance = m2 - shift**2
        fourth = m4 - 4 * shift * m3 + 6 * shift**2 * m2 - 3 * shift**4
        return self._summed.mean + shift, variance, fourth / variance**2 if fourth else 1.0

    def moments(self) -> Moments:
        fresh = self._summed.n == len(self.ordered)
        return self._summed if fresh else Moments.of_ordered(self.ordered)


def screen(
    series: Series, criterion: Criterion = "grubbs", significance: float = 0.01
) -> Screening:
    """Leave out what the operator excluded, then reject outliers one by one until none is left."""
    excluded = excluded_indices(series)
    remaining = _Remaining(sort_readings(series, without(series.offsets, excluded)))
    trials: list[_Trial] = []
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
    sample = Sample(series, kept, remaining.ordered, remaining.moments())
    _require_digits(sample)
    step = _step(sample, criterion, significance, trials)
    return Screening(sample, rejected, dropped, step, _warnings(series, rejected, len(excluded)))


def _require_digits(sample: Sample) -> None:
    """Offsets from a first reading that was itself a vast blunder have lost the others' digits."""
    series = sample.series
    if (
        math.ulp(sample.moments.mean)
        > 1e-3 * (sample.std_error or series.resolution or abs(sample.mean) * 1e-6)
        and sample.moments.mean
    ):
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
    numbers = np.arange(1, len(series) + 1) if series.numbers is None else series.numbers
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


def _try(remaining: _Remaining, criterion: Criterion, q: float, series: Series) -> _Trial | None:
    """The end that is rejected, else the more suspect one; None where no test can be made."""
    ordered, rule = remaining.ordered, _RULES[criterion]
    n, low, high = len(ordered), float(ordered[0]), float(ordered[-1])
    if not rule.fewest <= n <= rule.most or low == high:
        return None
    mean, variance, kurtosis = remaining.estimates()
    if criterion == "dixon":
        centres, scale = (float(ordered[1]), float(ordered[-2])), high - low
    else:
        centres, scale = (mean, mean), math.sqrt(variance * (1 if rule.divisor_n else n / (n - 1)))
    limit, middle = rule.limit(q, n, kurtosis), median(ordered)
    one_step = (series.resolution or 0) * (1 + 1e-6)
    ends = (
        _Trial(n, end, centre, scale, limit, abs(end - middle) <= one_step)
        for end, centre in zip((low, high), centres, strict=True)
    )
    return max(ends, key=lambda trial: (trial.rejects, trial.statistic))


def _locate(offsets: Floats, failed: list[_Trial], excluded: NDArray[np.intp]) -> NDArray[np.intp]:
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


def _operator_reason(reason: str) -> Message:
    return msg("Excluded by the operator: {reason}", reason=reason)


def _reason(trial: _Trial, criterion: Criterion) -> Message:
    return msg(
        "{criterion}: {statistic} > {limit}",
        criterion=_RULES[criterion].title,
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


def _step(sample: Sample, criterion: Criterion, q: float, trials: list[_Trial]) -> Step:
    title = msg("Outliers")
    if criterion == "none":
        return Step("outliers", title, remarks=(msg("Outliers were not looked for."),))
    rule, name = _RULES[criterion], criterion.replace("-", "_")
    if not trials:
        check = Check(name, rule.title, _why_not(sample, rule), None, subject=sample.series.name)
        return Step("outliers", title, checks=(check,))
    ends = trials if len(trials) == 1 else [trials[0], trials[-1]]
    equations = [line for trial in ends for line in _equations(sample, trial, criterion, q)]
    checks = tuple(
        Check(
            name,
            rule.title,
            _verdict(sample, trial),
            not trial.rejects,
            trial.statistic,
            trial.limit,
            subject=sample.series.name,
        )
        for trial in ends
    )
    tables = (_rounds(sample, trials),) if len(trials) > 1 else ()
    remarks = (msg("S* is the standard deviation on divisor n."),) if rule.divisor_n else ()
    return Step("outliers", title, tuple(equations), tables, checks, remarks)


def _why_not(sample: Sample, rule: _Rule) -> Message:
    if sample.n > rule.most:
        raise InputError(
            msg(
                "{criterion} is for at most {most} readings. Choose another, such as grubbs.",
                criterion=rule.title,
                most=rule.most,
            )
        )
    if sample.n < rule.fewest:
        return too_few(rule.fewest)
    return msg("All readings are equal.")


def too_few(fewest: int) -> Message:
    return msg("This test needs at least {fewest} readings.", fewest=fewest)


def _plain(sample: Sample, offset: float, trial: _Trial) -> Quantity:
    return Quantity(sample.series.origin + offset, digits=6, scatter=trial.scale / 100)


def _equations(sample: Sample, trial: _Trial, criterion: Criterion, q: float) -> list[Equation]:
    rule = _RULES[criterion]
    if criterion == "dixon":
        symbol, formula = "r", r"\frac{|x_{1} - x_{2}|}{x_{\max} - x_{\min}}"
    else:
        scale = "S^{*}" if rule.divisor_n else "S"
        symbol, formula = "G", rf"\frac{{|x_{{i}} - \bar{{x}}|}}{{{scale}}}"
    numbers = (
        _plain(sample, trial.suspect, trial),
        _plain(sample, trial.centre, trial),
        trial.scale,
    )
    limit = rf"{symbol}_{{T}}"
    return [
        Equation(symbol, formula, r"\frac{|# - #|}{#}", numbers, Quantity(trial.statistic)),
        Equation(limit, f"{limit}(q; n)", f"{limit}(#; #)", (q, trial.n), Quantity(trial.limit))
        if rule.uses_q
        else Equation(limit, rule.formula, value=Quantity(trial.limit)),
    ]


def _verdict(sample: Sample, trial: _Trial) -> Message:
    suspect = Quantity(as_written(sample.series, trial.suspect), sample.series.unit, digits=12)
    if trial.rejects:
        return msg("{reading} is an outlier and is left out.", reading=suspect)
    if trial.statistic > trial.limit:
        return msg(
            "{reading} is kept: it lies within one step of resolution of the median.",
            reading=suspect,
        )
    return msg("No outlier among {n} readings.", n=trial.n)


def _rounds(sample: Sample, trials: list[_Trial]) -> Table:
    def row(trial: _Trial) -> tuple[Text, ...]:
        suspect = Quantity(as_written(sample.series, trial.suspect), digits=12)
        centre = _plain(sample, trial.centre, trial)
        figures = (Quantity(x) for x in (trial.scale, trial.statistic, trial.limit))
        return (
            trial.n,
            suspect,
            centre,
            *figures,
            msg("rejected") if trial.rejects else msg("kept"),
        )

    rows = [row(trial) for trial in trials[:-1][:_MOST_SHOWN]]
    rows += [("…",)] * (len(trials) > _MOST_SHOWN + 1) + [row(trials[-1])]
    header = (
        "n",
        msg("Suspect"),
        msg("Measured from"),
        msg("Divided by"),
        msg("Statistic"),
        msg("Critical value"),
        msg("Verdict"),
    )
    return Table(msg("Rounds of the test"), header, tuple(rows))
