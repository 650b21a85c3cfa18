"""Two series of unequal precision by hand: their tests, and their weighted mean."""

import math
from collections.abc import Sequence

from processing import critical
from processing.bounds import effective_dof
from processing.messages import msg
from processing.series import Series
from processing.steps import symbol_for
from processing.worksheets import direct, hints, stating
from processing.worksheets.direct import Estimates
from processing.worksheets.sheet import (
    SEVERAL_STEPS,
    YES,
    Question,
    Rule,
    Sheet,
    StepQuestions,
    Values,
    given,
)


def weighted_sheet(
    sheet: Sheet, name: str, series: Sequence[Series], full_scales: Sequence[float]
) -> None:
    """The weighted mean is right only where the scatter differs and the means agree."""
    found = [direct.estimates(sheet.page(one.name, "estimates"), one) for one in series]
    differs = _fisher(sheet.page("", "scatter"), found)
    agree = _welch(sheet.page("", "means"), found)
    page, unit = sheet.page(name, "weights"), series[0].unit
    shares = [_share(page, one.name, own, found) for one, own in zip(series, found, strict=True)]
    pairs = list(zip(shares, found, strict=True))
    value = page.add(
        Question(
            "value",
            msg("Mean of the series, each by its weight"),
            # By the sum of the shares, since rounded ones may not add up to 1.
            lambda v: sum(v[w] * v[one.mean] for w, one in pairs) / sum(v[w] for w in shares),
            r"\bar{x}",
            r"\frac{\sum w_{j} \cdot \bar{x}_{j}}{\sum w_{j}}",
            unit,
            within=lambda v: 0.1 * v[f"{name}.std_error"],
            slips=[(hints.UNWEIGHTED, lambda v: sum(v[one.mean] for one in found) / len(found))],
        )
    )
    sheet.demands.append((value, lambda v: v[differs] == v[agree] == YES))
    std_error = page.add(
        Question(
            "std_error",
            msg("Standard deviation of the weighted mean"),
            lambda v: _total_weight(v, found) ** -0.5,
            r"S_{\bar{x}}",
            r"\frac{1}{\sqrt{\sum p_{j}}}",
            unit,
            slips=[(hints.NO_ROOT, lambda v: 1 / _total_weight(v, found))],
        )
    )
    dof = _effective_dof(
        page.turn("random"),
        lambda v: effective_dof((v[w] * v[x.std_error], len(x.readings) - 1) for w, x in pairs),
        r"\frac{1}{\sum w_{j}^{2}/(n_{j} - 1)}",
        found,
    )
    scatter = stating.Scatter(std_error, stating.student(page.turn("random"), dof))
    random = (std_error, stating.random_bound(page, scatter))
    limits: list[Question] = []
    for one, (share, own), full_scale in zip(series, pairs, full_scales, strict=True):
        alone = direct.limits_of(sheet.page(one.name, "systematic"), one, own.mean, full_scale)
        for component, limit in zip(one.components, alone, strict=True):
            rule, formula = _product(share, limit), r"w_{j} \cdot \Theta_{j}"
            limits.append(stating.limit(page, len(limits) + 1, component, rule, unit, formula))
    stating.state(page, value, random, limits, lambda true: float(true[series[0].name][0]))


def _product(first: Question, second: Question) -> Rule:
    return lambda v: v[first] * v[second]


def _total_weight(v: Values, found: Sequence[Estimates], power: int = -2) -> float:
    return sum(v[one.std_error] ** power for one in found)


def _share(page: StepQuestions, name: str, own: Estimates, found: Sequence[Estimates]) -> Question:
    return page.add(
        Question(
            f"share_{name}",
            msg("Share of {name} in the weight", name=name),
            lambda v: v[own.std_error] ** -2 / _total_weight(v, found),
            f"w_{{{symbol_for(name)}}}",
            r"\frac{p_{j}}{\sum p_{j}}",
            within=given(0.001),
            slips=[
                (hints.NOT_SQUARED, lambda v: 1 / v[own.std_error] / _total_weight(v, found, -1)),
                (hints.UNWEIGHTED, lambda v: v[own.std_error] ** 2 / _total_weight(v, found, 2)),
                (hints.UNWEIGHTED, given(1 / len(found))),
            ],
        )
    )


def _fisher(page: StepQuestions, found: Sequence[Estimates]) -> Question:
    q = (page.sheet.significance or 0.05) / 2
    narrow, wide = sorted(found, key=lambda one: page.sheet.exact[one.std])
    above, below = len(wide.readings) - 1, len(narrow.readings) - 1
    ratio = page.add(
        Question(
            "fisher",
            msg("Ratio of the larger variance to the smaller"),
            lambda v: (v[wide.std] / v[narrow.std]) ** 2,
            "F",
            r"\frac{S_{\max}^{2}}{S_{\min}^{2}}",
            slips=[(hints.NOT_SQUARED, lambda v: v[wide.std] / v[narrow.std])],
        )
    )
    limit = page.critical(
        "fisher_limit",
        "fisher",
        "F_{T}",
        q,
        lambda _: critical.fisher(q, above, below),
        [
            (hints.OTHER_LEVEL, lambda _: critical.fisher(2 * q, above, below)),
            (hints.WRONG_ROW, lambda _: critical.fisher(q, above + 1, below + 1)),
        ],
    )
    return page.exceeds("differs", msg("Does the scatter differ?"), ratio, limit)


def _welch(page: StepQuestions, found: Sequence[Estimates]) -> Question:
    first, second = found

    def gap(v: Values) -> float:
        return abs(v[first.mean] - v[second.mean])

    statistic = page.add(
        Question(
            "welch",
            msg("Difference of the means, in units of its standard deviation"),
            lambda v: gap(v) / math.hypot(v[first.std_error], v[second.std_error]),
            "t_{d}",
            r"\frac{|\bar{x}_{1} - \bar{x}_{2}|}{\sqrt{S_{\bar{x}1}^{2} + S_{\bar{x}2}^{2}}}",
            within=given(SEVERAL_STEPS),
            slips=[
                (hints.OF_A_READING, lambda v: gap(v) / math.hypot(v[first.std], v[second.std]))
            ],
        )
    )
    dof = _effective_dof(
        page,
        lambda v: effective_dof((v[one.std_error], len(one.readings) - 1) for one in found),
        r"\frac{(\sum S_{\bar{x}j}^{2})^{2}}{\sum S_{\bar{x}j}^{4}/(n_{j} - 1)}",
        found,
    )
    limit = stating.student(page, dof, level=1 - (page.sheet.significance or 0.05))
    return page.exceeds("agree", msg("Do the means agree?"), limit, statistic)


def _effective_dof(
    page: StepQuestions, rule: Rule, formula: str, found: Sequence[Estimates]
) -> Question:
    pooled = sum(len(one.readings) - 1 for one in found)
    return page.add(
        Question(
            "dof",
            msg("Effective degrees of freedom"),
            rule,
            r"\nu",
            formula,
            tolerance=SEVERAL_STEPS,
            also=(lambda v: math.floor(rule(v)), lambda v: round(rule(v))),
            slips=[(hints.POOLED_DOF, given(pooled)), (hints.POOLED_DOF, given(pooled + 1))],
        )
    )
