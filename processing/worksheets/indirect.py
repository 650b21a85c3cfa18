"""An indirect measurement by hand, from readings taken in pairs: MI 2083."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from processing.messages import Message, msg
from processing.models.expression import Node, evaluate
from processing.models.formula import Definition
from processing.series import Series
from processing.steps import symbol_for
from processing.units import parse_unit
from processing.worksheets import direct, hints, stating
from processing.worksheets.direct import Estimates
from processing.worksheets.sheet import (
    SEVERAL_STEPS,
    Outcome,
    Question,
    Rule,
    Sheet,
    StepQuestions,
    Values,
    clearly_apart,
    given,
)

Pairs = Mapping[tuple[str, str], Question]


def indirect_sheet(
    sheet: Sheet,
    series: Sequence[Series],
    definitions: Sequence[Definition],
    full_scales: Mapping[str, float],
) -> None:
    found = {one.name: direct.estimates(sheet.page(one.name, "estimates"), one) for one in series}
    pairs = {
        (a, b): _correlation(sheet.page(f"{a},{b}", "correlation"), found[a], found[b])
        for a, b in itertools.combinations(found, 2)
    }
    for one in series:
        direct.stated(sheet.page(one.name, "random"), one, found[one.name], full_scales[one.name])
    for definition in definitions:
        used = [one for one in series if one.name in definition.expression.names]
        _derived(sheet.page(definition.name, "value"), definition, used, found, pairs)


def _correlation(page: StepQuestions, first: Estimates, second: Estimates) -> Question:
    n = len(first.readings)

    def coefficient(divisor: float) -> Rule:
        def rule(v: Values) -> float:
            products = (first.readings - v[first.mean]) @ (second.readings - v[second.mean])
            return float(products) / (divisor * v[first.std] * v[second.std])

        return rule

    r = page.add(
        Question(
            "r",
            msg("Correlation coefficient"),
            coefficient(n - 1),
            "r",
            r"\frac{\sum (a_{i} - \bar{a}) \cdot (b_{i} - \bar{b})}"
            r"{(n - 1) \cdot S_{a} \cdot S_{b}}",
            within=given(0.005),
            slips=[
                (hints.DIVISOR_N, coefficient(n)),
                (hints.OF_THE_MEAN, coefficient((n - 1) / n)),
            ],
        )
    )
    statistic = page.add(
        Question(
            "t_of_r",
            msg("Statistic of the correlation"),
            lambda v: abs(v[r]) * math.sqrt((n - 2) / (1 - v[r] ** 2)),
            "t_{r}",
            r"|r| \cdot \sqrt{\frac{n - 2}{1 - r^{2}}}",
            tolerance=SEVERAL_STEPS,
        )
    )
    page.sheet.demands.append((r, lambda v: abs(v[r]) < 0.98))
    dof = stating.degrees_of_freedom(page, n - 2, "n - 2", (n - 1, n))
    limit = stating.student(page, dof, level=1 - (page.sheet.significance or 0.05))
    page.exceeds("correlated", msg("Are the arguments correlated?"), statistic, limit)
    return r


def _derived(
    page: StepQuestions,
    definition: Definition,
    series: Sequence[Series],
    found: Mapping[str, Estimates],
    pairs: Pairs,
) -> None:
    name, unit, expression = definition

    def at_means(node: Node) -> Rule:
        return lambda v: float(evaluate(node, {one: v[found[one].mean] for one in node.names}))

    value = page.add(
        Question(
            "value",
            msg("Value at the means of the arguments"),
            at_means(expression),
            symbol_for(name),
            unit=unit,
            within=lambda v: v[f"{name}.bound"] / 30,
        )
    )
    slopes = {
        one.name: page.add(
            Question(
                f"slope_{one.name}",
                msg("Influence coefficient of {name}", name=one.name),
                at_means(expression.derivative(one.name)),
                f"c_{{{symbol_for(one.name)}}}",
                rf"\frac{{\partial {symbol_for(name)}}}{{\partial {symbol_for(one.name)}}}",
                str(parse_unit(unit) / parse_unit(one.unit)),
            )
        )
        for one in series
    }
    std_error = _std_error(page.turn("random"), unit, slopes, found, pairs)
    t = page.sheet.question(f"{series[0].name}.t")
    random = (std_error, stating.random_bound(page, stating.Scatter(std_error, t)))
    outcome = stating.state(
        page,
        value,
        random,
        _limits(page, unit, series, slopes),
        lambda true: float(np.mean(evaluate(expression, true))),
    )
    _partials(page.turn("partials"), outcome, slopes)


def _std_error(
    page: StepQuestions,
    unit: str,
    slopes: Mapping[str, Question],
    found: Mapping[str, Estimates],
    pairs: Pairs,
) -> Question:
    def combined(cross: float, scale: float = 1.0) -> Rule:
        def rule(v: Values) -> float:
            parts = {name: v[c] * v[found[name].std_error] for name, c in slopes.items()}
            mixed = sum(v[r] * parts.get(a, 0) * parts.get(b, 0) for (a, b), r in pairs.items())
            return scale * math.sqrt(abs(sum(x * x for x in parts.values()) + cross * mixed))

        return rule

    n = len(next(iter(found.values())).readings)
    return page.add(
        Question(
            "std_error",
            msg("Standard deviation of the result"),
            combined(2),
            "S_{y}",
            r"\sqrt{\sum (c_{i} \cdot S_{\bar{x}i})^{2} + "
            r"2 \sum r \cdot c_{i} \cdot S_{\bar{x}i} \cdot c_{j} \cdot S_{\bar{x}j}}",
            unit,
            # Where the terms cancel, their rounding does not.
            within=lambda v: SEVERAL_STEPS * max(combined(2)(v), combined(0)(v)),
            slips=[
                (hints.NO_CORRELATION, combined(0)),
                (hints.CORRELATION_SIGN, combined(-2)),
                (hints.OF_A_READING, combined(2, math.sqrt(n))),
            ],
        )
    )


def _limits(
    page: StepQuestions, unit: str, series: Sequence[Series], slopes: Mapping[str, Question]
) -> list[Question]:
    def carried(name: str, place: int) -> Rule:
        return lambda v: abs(v[slopes[name]]) * v[f"{name}.limit{place}"]

    sources = [(one.name, *part) for one in series for part in enumerate(one.components, 1)]
    return [
        stating.limit(page, number, component, carried(name, place), unit, r"|c| \cdot \Theta")
        for number, (name, place, component) in enumerate(sources, 1)
    ]


def _partials(page: StepQuestions, outcome: Outcome, slopes: Mapping[str, Question]) -> None:
    def size(name: str) -> Rule:
        return lambda v: abs(v[slopes[name]]) * v[f"{name}.bound"]

    partials = {
        name: page.add(
            Question(
                f"partial_{name}",
                msg("Partial error of {name}", name=name),
                size(name),
                f"E_{{{symbol_for(name)}}}",
                rf"|c| \cdot \Delta_{{{symbol_for(name)}}}",
                outcome.value.unit,
            )
        )
        for name in slopes
    }

    def third(v: Values) -> float:
        return min(v[outcome.bound], math.hypot(*(v[one] for one in partials.values()))) / 3

    def least(v: Values) -> tuple[float, int]:
        return min((v[one], number) for number, one in enumerate(partials.values(), 1))

    choices: list[Message | str] = [*partials, msg("none of them")]
    negligible = page.add(
        Question(
            "negligible",
            msg("Whose partial error is the smallest, and small enough to neglect?"),
            lambda v: least(v)[1] if least(v)[0] < third(v) else len(choices),
            kind="choice",
            choices=choices,
        )
    )
    page.sheet.demands.append((negligible, lambda v: clearly_apart(least(v)[0], third(v))))
