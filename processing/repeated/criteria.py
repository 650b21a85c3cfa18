"""The criteria for outliers, and the worked solution of applying one."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias, get_args

from processing import critical
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg
from processing.repeated.sample import Sample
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


RULES: dict[Criterion, _Rule] = {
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


class Trial(NamedTuple):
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


def outliers_step(sample: Sample, criterion: Criterion, q: float, trials: list[Trial]) -> Step:
    title = msg("Outliers")
    if criterion == "none":
        return Step("outliers", title, remarks=(msg("Outliers were not looked for."),))
    rule, name = RULES[criterion], criterion.replace("-", "_")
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
    tables = (_rounds(sample, trials, criterion),) if len(trials) > 1 else ()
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


def _plain(sample: Sample, offset: float, trial: Trial) -> Quantity:
    return Quantity(sample.series.origin + offset, digits=6, scatter=trial.scale / 100)


def _equations(sample: Sample, trial: Trial, criterion: Criterion, q: float) -> list[Equation]:
    rule = RULES[criterion]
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


def _verdict(sample: Sample, trial: Trial) -> Message:
    suspect = sample.written(trial.suspect, sample.series.unit)
    if trial.rejects:
        return msg("{reading} is an outlier and is left out.", reading=suspect)
    if trial.statistic > trial.limit:
        return msg(
            "{reading} is kept: it lies within one step of resolution of the median.",
            reading=suspect,
        )
    return msg("No outlier among {n} readings.", n=trial.n)


def _rounds(sample: Sample, trials: list[Trial], criterion: Criterion) -> Table:
    def row(trial: Trial) -> tuple[Text, ...]:
        suspect = sample.written(trial.suspect)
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
        msg("Its neighbour") if criterion == "dixon" else msg("Mean"),
        msg("Divided by"),
        msg("Statistic"),
        msg("Critical value"),
        msg("Verdict"),
    )
    return Table(msg("Rounds of the test"), header, tuple(rows))
