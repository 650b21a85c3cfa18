"""Drift, the histogram and normality by hand: Abbe's criterion, and GOST R 8.736, section 7."""

import math

import numpy as np
from scipy import special

from processing import critical
from processing.charts import Floats
from processing.messages import Message, msg
from processing.repeated import pearson
from processing.repeated.histogram import histogram
from processing.repeated.sample import Sample
from processing.worksheets import hints, stating
from processing.worksheets.sheet import (
    SEVERAL_STEPS,
    Question,
    Rule,
    StepQuestions,
    Values,
    clearly_apart,
    given,
)

_Q_OF_EACH_PART = 0.02
_NORMAL = msg("Do the readings agree with a normal law?")


def phi(z: float) -> float:
    """The normal distribution function Φ."""
    return float(special.ndtr(z))


def drift(page: StepQuestions, x: Floats, mean: Question) -> None:
    n, q = len(x), page.sheet.significance or 0.01
    if n < 4:
        return

    def ratio(divisor: int) -> Rule:
        return lambda v: float(np.square(np.diff(x)).sum() / np.square(x - v[mean]).sum() / divisor)

    statistic = page.add(
        Question(
            "abbe",
            msg("Abbe's ratio, with the readings in the order taken"),
            ratio(2),
            "A",
            r"\frac{\sum (x_{i+1} - x_{i})^{2}}{2 \cdot \sum (x_{i} - \bar{x})^{2}}",
            tolerance=SEVERAL_STEPS,
            slips=[(hints.NO_TWO, ratio(1))],
        )
    )
    slips: list[tuple[Message, Rule]] = [
        (hints.OTHER_LEVEL, lambda _: critical.abbe(0.05 if q == 0.01 else 0.01, n)),
        (hints.WRONG_ROW, lambda _: critical.abbe(q, n + 1)),
    ]
    limit = page.critical("abbe_limit", "abbe", "A_{T}", q, lambda _: critical.abbe(q, n), slips)
    page.exceeds("drifts", msg("Do the readings drift?"), limit, statistic)


def normality(page: StepQuestions, sample: Sample, mean: Question, std: Question) -> None:
    """The standard's choice by n. It tests no series of 15 readings or fewer."""
    if sample.n > 50 and sample.spread:
        _chi_square(page, sample, mean, std)
    elif sample.n > 15:
        _composite(page, sample.series.origin + sample.offsets, mean, std)


def _composite(page: StepQuestions, x: Floats, mean: Question, std: Question) -> None:
    n, q = len(x), _Q_OF_EACH_PART
    allowed, probability = critical.composite_tails(q, n)
    z = critical.normal(probability)

    def ratio(divisor: int) -> Rule:
        return lambda v: float(np.abs(x - v[mean]).mean() / v[std]) * math.sqrt(divisor / (n - 1))

    def beyond(v: Values, reach: float = z) -> int:
        return int(np.count_nonzero(np.abs(x - v[mean]) > reach * v[std]))

    def edge(name: str, prompt: Message, symbol: str, end: int) -> Question:
        rule = given(critical.composite_d(q, n)[end])
        return page.add(Question(name, prompt, rule, symbol, tolerance=SEVERAL_STEPS, law="d"))

    d = page.add(
        Question(
            "d",
            msg("Ratio of the composite criterion"),
            ratio(n),
            "d",
            r"\frac{\sum |x_{i} - \bar{x}|}{n \cdot S^{*}}",
            tolerance=SEVERAL_STEPS,
            slips=[(hints.DIVISOR_N_LESS_ONE, ratio(n - 1))],
        )
    )
    low = edge("d_low", msg("Its lower limit at q = {q}", q=q), r"d_{\min}", 0)
    high = edge("d_high", msg("Its upper limit at q = {q}", q=q), r"d_{\max}", 1)
    prompt = msg(
        "Number of readings further than {z}·S from the mean (at most {allowed} may be)",
        z=round(z, 2),
        allowed=allowed,
    )
    tails = page.add(Question("tails", prompt, beyond, "m", kind="count"))
    verdict = page.verdict(
        "normal", _NORMAL, lambda v: v[low] < v[d] <= v[high] and v[tails] <= allowed
    )
    page.sheet.demands += [
        (verdict, lambda v: clearly_apart(v[d], v[low]) and clearly_apart(v[d], v[high])),
        (tails, lambda v: beyond(v, 0.98 * z) == beyond(v, 1.02 * z)),
    ]


def _histogram(page: StepQuestions, sample: Sample, counts: list[int]) -> Question:
    """Returns the width of a bin."""
    width = page.add(
        Question(
            "bin_width",
            msg("Width of a bin, with {count} bins", count=len(counts)),
            given(sample.spread / len(counts)),
            "h",
            r"\frac{x_{\max} - x_{\min}}{r}",
            sample.series.unit,
            tolerance=1e-4,
        )
    )
    for j, count in enumerate(counts, 1):
        prompt = msg("Readings in bin {number} (a bin holds its lower edge)", number=j)
        page.add(Question(f"count{j}", prompt, given(count), f"n_{{{j}}}", kind="count"))
    return width


def _expected(
    page: StepQuestions, sample: Sample, edges: Floats, mean: Question, std: Question
) -> list[Question]:
    def count(low: float, high: float) -> Rule:
        return lambda v: sample.n * (phi((high - v[mean]) / v[std]) - phi((low - v[mean]) / v[std]))

    opened = [-math.inf, *edges[1:-1], math.inf]
    return [
        page.add(
            Question(
                f"expected{j}",
                msg("Readings that a normal law expects in bin {number}", number=j),
                count(opened[j - 1], opened[j]),
                f"E_{{{j}}}",
                r"n \cdot (\Phi(z_{j+1}) - \Phi(z_{j}))",
                # A table of Φ is entered with z to two decimals.
                within=given(0.005 * sample.n),
                slips=[(hints.CLOSED_END, count(edges[j - 1], edges[j]))],
                law="phi",
            )
        )
        for j in range(1, len(edges))
    ]


def _chi_square(page: StepQuestions, sample: Sample, mean: Question, std: Question) -> None:
    """Annex В."""
    q, grouped = page.sheet.significance or 0.05, histogram(sample)
    fit, counts = pearson.from_distribution(sample, grouped), grouped.counts.tolist()
    width = _histogram(page.turn("histogram"), sample, counts)
    # The product's remedies for coarse steps and for too few full bins are no work for a hand.
    plain = len(fit.remarks) == 1 and fit.dof >= 1
    page.sheet.demands.append((width, lambda _: plain))
    expected = _expected(page, sample, sample.series.origin + grouped.edges, mean, std)

    def chi_square(v: Values) -> float:
        bins = [slice(first - 1, last) for first, last in fit.groups]
        pairs = [(sum(counts[part]), sum(v[one] for one in expected[part])) for part in bins]
        return sum((found - due) ** 2 / due for found, due in pairs)

    statistic = page.add(
        Question(
            "chi_square",
            msg("Pearson's χ², with bins that expect under five readings merged inwards"),
            chi_square,
            r"\chi^{2}",
            r"\sum \frac{(n_{j} - E_{j})^{2}}{E_{j}}",
            within=lambda v: 0.02 * (1 + chi_square(v)),
        )
    )
    page.sheet.demands.append(
        (statistic, lambda v: plain and all(abs(v[one] - 5) > 0.3 for one in expected))
    )
    wrong = (fit.dof + 1, fit.dof + 2, fit.dof + 3, len(counts) - 3)
    stating.degrees_of_freedom(page, fit.dof, "r - 3", wrong, "chi_square_dof")
    limit = page.critical(
        "chi_square_limit",
        "chi-square",
        r"\chi^{2}_{T}",
        q,
        lambda _: critical.chi_square(q, fit.dof),
        [
            (hints.WRONG_ROW, lambda _: critical.chi_square(q, fit.dof + 1)),
            (hints.WRONG_ROW, lambda _: critical.chi_square(q, fit.dof + 2)),
            (hints.OTHER_LEVEL, lambda _: critical.chi_square_low(q, fit.dof)),
        ],
    )
    page.exceeds("normal", _NORMAL, limit, statistic)
