"""A direct measurement by hand: GOST R 8.736."""

import math
from typing import NamedTuple

import numpy as np

from processing import critical
from processing.charts import Floats
from processing.messages import Message, msg
from processing.repeated.criteria import Criterion
from processing.repeated.outliers import screen, without
from processing.series import Series
from processing.worksheets import hints, shape, stating
from processing.worksheets.sheet import Outcome, Question, Rule, Sheet, StepQuestions, given

CRITERIA: tuple[Criterion, ...] = ("grubbs", "three-sigma", "none")
_FEWEST_TESTED = {"grubbs": 4, "three-sigma": 11, "none": math.inf}


class Estimates(NamedTuple):
    readings: Floats
    mean: Question
    std: Question
    std_error: Question


def direct_sheet(sheet: Sheet, series: Series, criterion: Criterion, full_scale: float) -> None:
    page = sheet.page(series.name, "estimates")
    if len(series) == 1:
        reading = given(float(series.values[0]))
        value = page.add(
            Question("mean", msg("Reading"), reading, "x", unit=series.unit, tolerance=1e-9)
        )
        limits = limits_of(page, series, value, full_scale)
        stating.state(page, value, None, limits, lambda true: float(true[series.name][0]))
        return
    screening = screen(series, criterion, sheet.significance or 0.01)
    dropped, before = screening.dropped, None
    for done in range(len(dropped)):
        readings, suffix = without(series.values, dropped[:done]), f"_round{done + 1}"
        mean, std = mean_and_std(page, readings, series.unit, suffix, before)
        _suspect(page.turn("outliers"), readings, mean, std, criterion, suffix)
        before = readings
    readings = without(series.values, dropped)
    mean, std = mean_and_std(page, readings, series.unit, "", before)
    if len(readings) >= _FEWEST_TESTED[criterion]:
        _suspect(page.turn("outliers"), readings, mean, std, criterion, "")
    rejected = msg("Number of readings rejected")
    page.turn("outliers").add(Question("rejected", rejected, given(len(dropped)), kind="count"))
    shape.drift(page.turn("drift"), readings, mean)
    shape.normality(page.turn("normality"), screening.sample, mean, std)
    found = Estimates(readings, mean, std, std_of_mean(page.turn("random"), std, len(readings)))
    stated(page, series, found, full_scale)


def estimates(page: StepQuestions, series: Series) -> Estimates:
    mean, std = mean_and_std(page, series.values, series.unit)
    return Estimates(series.values, mean, std, std_of_mean(page, std, len(series)))


def stated(page: StepQuestions, series: Series, found: Estimates, full_scale: float) -> Outcome:
    n, page = len(found.readings), page.turn("random")
    dof = stating.degrees_of_freedom(page, n - 1, "n - 1", (n, n - 2, len(series) - 1))
    scatter = stating.Scatter(found.std_error, stating.student(page, dof), found.std)
    random = (found.std_error, stating.random_bound(page, scatter))
    limits = limits_of(page, series, found.mean, full_scale)
    return stating.state(page, found.mean, random, limits, lambda true: float(true[series.name][0]))


def limits_of(
    page: StepQuestions, series: Series, value: Question, full_scale: float
) -> list[Question]:
    return [
        stating.limit_of(page, number, component, value, full_scale if number == 1 else 0)
        for number, component in enumerate(series.components, 1)
    ]


def mean_and_std(
    page: StepQuestions, x: Floats, unit: str, suffix: str = "", before: Floats | None = None
) -> tuple[Question, Question]:
    """`before` holds the readings as they were before the last outlier was rejected."""
    n = len(x)
    left_in: dict[str, list[tuple[Message, Rule]]] = {"mean": [], "std": []}
    if before is not None:
        left_in["mean"].append((hints.OUTLIER_LEFT_IN, lambda _: float(before.mean())))
        left_in["std"].append((hints.OUTLIER_LEFT_IN, lambda _: float(before.std(ddof=1))))
    mean = page.add(
        Question(
            f"mean{suffix}",
            msg("Mean of the readings") if before is None else msg("Mean without the outlier"),
            lambda _: float(x.mean()),
            r"\bar{x}",
            r"\frac{\sum x_{i}}{n}",
            unit,
            within=lambda _: 0.1 * float(x.std(ddof=1)) / math.sqrt(n),
            slips=left_in["mean"],
        )
    )

    def deviation(divisor: int, power: float = 0.5) -> Rule:
        return lambda v: float((np.square(x - v[mean]).sum() / divisor) ** power)

    slips = [
        (hints.DIVISOR_N, deviation(n)),
        (hints.NO_ROOT, deviation(n - 1, 1)),
        (hints.OF_THE_MEAN, deviation(n * (n - 1))),
    ]
    std = page.add(
        Question(
            f"std{suffix}",
            msg("Standard deviation of one reading"),
            deviation(n - 1),
            "S",
            r"\sqrt{\frac{\sum (x_{i} - \bar{x})^{2}}{n - 1}}",
            unit,
            slips=[*slips, *left_in["std"]],
        )
    )
    return mean, std


def std_of_mean(page: StepQuestions, std: Question, n: int) -> Question:
    slips: list[tuple[Message, Rule]] = [
        (hints.OF_A_READING, lambda v: v[std]),
        (hints.ROOT_OF_N, lambda v: v[std] / n),
        (hints.ROOT_OF_N, lambda v: v[std] / math.sqrt(n - 1)),
        (hints.ROOT_OF_N, lambda v: v[std] / math.sqrt(n + 1)),
    ]
    return page.add(
        Question(
            "std_error",
            msg("Standard deviation of the mean"),
            lambda v: v[std] / math.sqrt(n),
            r"S_{\bar{x}}",
            r"\frac{S}{\sqrt{n}}",
            std.unit,
            slips=slips,
        )
    )


def _suspect(
    page: StepQuestions, x: Floats, mean: Question, std: Question, criterion: Criterion, suffix: str
) -> None:
    """One round of the search for outliers: GOST R 8.736, section 6."""
    n, q = len(x), page.sheet.significance or 0.01

    def farthest(scale: float) -> Rule:
        return lambda v: float(np.abs(x - v[mean]).max()) / v[std] * scale

    statistic = page.add(
        Question(
            f"grubbs{suffix}",
            msg("Largest deviation from the mean, in units of S"),
            farthest(1),
            "G",
            r"\frac{\max |x_{i} - \bar{x}|}{S}",
            slips=[
                (hints.OF_THE_MEAN, farthest(math.sqrt(n))),
                (hints.DIVISOR_N, farthest(math.sqrt(n / (n - 1)))),
            ],
        )
    )
    limit: Question | float = 3.0
    prompt = msg("Is that reading an outlier by the three-sigma rule?")
    if criterion == "grubbs":
        slips: list[tuple[Message, Rule]] = [
            (hints.GRUBBS_ON_N, lambda _: critical.romanovsky(q, n)),
            (hints.ONE_SIDED, lambda _: critical.grubbs(2 * q, n)),
            (hints.WRONG_ROW, lambda _: critical.grubbs(q, n - 1)),
            (hints.WRONG_ROW, lambda _: critical.grubbs(q, n + 1)),
            (hints.OTHER_LEVEL, lambda _: critical.grubbs(0.05 if q == 0.01 else 0.01, n)),
        ]
        limit = page.critical(
            f"grubbs_limit{suffix}", "grubbs", "G_{T}", q, lambda _: critical.grubbs(q, n), slips
        )
        prompt = msg("Is that reading an outlier?")
    page.exceeds(f"outlier{suffix}", prompt, statistic, limit)
