"""The questions that end every sheet, from ε to the record: GOST R 8.736, sections 7 to 10."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from processing import critical
from processing.bounds.composition import ROOT_3, systematic_bound
from processing.bounds.statement import no_bound
from processing.errors import InputError
from processing.messages import Message, msg
from processing.series import Component
from processing.worksheets import hints
from processing.worksheets.sheet import (
    SEVERAL_STEPS,
    THREE_DIGITS,
    Estimator,
    Outcome,
    Question,
    Rule,
    Slips,
    StepQuestions,
    Values,
    given,
)


class Scatter(NamedTuple):
    """`of_a_reading` is the S that a student may take for `std_error` by mistake."""

    std_error: Question
    t: Question
    of_a_reading: Question | None = None


def degrees_of_freedom(
    page: StepQuestions, dof: int, formula: str, wrong: Sequence[int], name: str = "dof"
) -> Question:
    slips = [(hints.WRONG_DOF, given(other)) for other in wrong]
    prompt = msg("Degrees of freedom")
    return page.add(Question(name, prompt, given(dof), r"\nu", formula, kind="count", slips=slips))


def student(
    page: StepQuestions, dof: Question, name: str = "t", level: float | None = None
) -> Question:
    """With fractional degrees of freedom, the row on either side will do."""
    p = level or page.sheet.confidence
    rows: tuple[Callable[[float], float], ...] = (math.floor, math.ceil)

    def quantile(at: float, row: Callable[[float], float] = float) -> Rule:
        return lambda v: critical.student(at, max(row(v[dof]), 1))

    slips = [
        (hints.WRONG_ROW, quantile(p, lambda nu: math.ceil(nu) + 1)),
        (hints.WRONG_ROW, quantile(p, lambda nu: math.floor(nu) - 1)),
        *((hints.ONE_SIDED, quantile(abs(2 * p - 1), row)) for row in rows),
        (hints.NORMAL_QUANTILE, given(critical.normal(p))),
        *((hints.OTHER_LEVEL, quantile(0.99 if p == 0.95 else 0.95, row)) for row in rows),
    ]
    return page.add(
        Question(
            name,
            msg("Student's coefficient at P = {confidence}", confidence=p),
            quantile(p),
            "t",
            r"t(P; \nu)",
            also=[quantile(p, row) for row in rows],
            slips=slips,
            law="student",
        )
    )


def limit_of(
    page: StepQuestions, number: int, component: Component, value: Question, full_scale: float
) -> Question:
    """One component at the measured value. `full_scale` is 0 unless it is the basic error."""
    slips: list[tuple[Message, Rule]] = []
    if component.constant and component.relative:
        slips.append((hints.PART_MISSING, given(component.constant)))
        slips.append((hints.PART_MISSING, lambda v: component.relative * abs(v[value])))
        if full_scale:
            at_the_end = component.limit(full_scale)
            slips.append((hints.END_OF_RANGE, given(at_the_end)))
            slips.append((hints.END_OF_RANGE, lambda v: at_the_end * abs(v[value]) / full_scale))
    elif full_scale and component.constant:
        share = component.constant / full_scale
        slips.append((hints.OF_THE_RANGE, lambda v: share * abs(v[value])))
    elif full_scale:
        slips.append((hints.OF_THE_READING, given(component.relative * full_scale)))
    return limit(
        page, number, component, lambda v: component.limit(v[value]), value.unit, "", slips
    )


def limit(
    page: StepQuestions,
    number: int,
    component: Component,
    rule: Rule,
    unit: str,
    formula: str,
    slips: Slips = (),
    tolerance: float = THREE_DIGITS,
) -> Question:
    """A component of the NSP. One with a `formula` has been carried through to the result."""
    prompt = (
        msg("Limit of the error that reaches the result ({name})", name=component.name)
        if formula
        else msg("Limit of error ({name})", name=component.name)
    )
    symbol = rf"\Theta_{{{number}}}"
    return page.turn("systematic").add(
        Question(
            f"limit{number}", prompt, rule, symbol, formula, unit, tolerance=tolerance, slips=slips
        )
    )


def random_bound(page: StepQuestions, scatter: Scatter) -> Question:
    std_error, t, std = scatter
    return page.turn("random").add(
        Question(
            "random_bound",
            msg("Bound of the random error"),
            lambda v: v[t] * v[std_error],
            r"\varepsilon",
            rf"t \cdot {std_error.symbol}",
            std_error.unit,
            slips=[(hints.OF_A_READING, lambda v: v[t] * v[std])] if std else (),
        )
    )


def state(
    page: StepQuestions,
    value: Question,
    random: tuple[Question, Question] | None,
    limits: Sequence[Question],
    estimator: Estimator,
) -> Outcome:
    """`random` is the standard deviation of the result and its bound ε."""
    systematic = _systematic(page.turn("systematic"), limits) if limits else None
    bound = _total(page.turn("total"), value.unit, random, systematic)
    page.turn("total").add(
        Question(
            "relative_bound",
            msg("Relative error"),
            lambda v: 100 * v[bound] / abs(v[value]),
            r"\delta",
            r"\frac{\Delta}{|x|} \cdot 100",
            "%",
            tolerance=2 * SEVERAL_STEPS,
        )
    )
    prompt = msg("The result, rounded and written as (x ± Δ) unit, P = …")
    page.turn("record").add(
        Question("record", prompt, lambda v: v[value], unit=value.unit, kind="record")
    )
    outcome = Outcome(page.subject, value, random[1] if random else None, bound, estimator)
    page.sheet.outcomes[page.subject] = outcome
    return outcome


def _systematic(page: StepQuestions, limits: Sequence[Question]) -> tuple[Question, Question]:
    """Θ and SΘ."""
    p, unit, few = page.sheet.confidence, limits[0].unit, len(limits) < 3

    def sizes(v: Values) -> list[float]:
        return [v[one] for one in limits]

    slips: Slips = [
        (hints.K_TOO_EARLY if few else hints.K_FORGOTTEN, lambda v: math.hypot(*sizes(v))),
        (hints.K_TOO_EARLY, lambda v: 1.1 * math.hypot(*sizes(v)))
        if few
        else (hints.PLAIN_SUM, lambda v: sum(sizes(v))),
    ]
    theta = page.add(
        Question(
            "systematic_bound",
            msg("Bound of the NSP"),
            lambda v: systematic_bound(sizes(v), p).bound,
            r"\Theta",
            r"\sum \Theta_{i}" if few else r"k \cdot \sqrt{\sum \Theta_{i}^{2}}",
            unit,
            slips=slips,
        )
    )
    std = page.turn("total").add(
        Question(
            "systematic_std",
            msg("Standard deviation of the NSP"),
            lambda v: (v[theta] if few else math.hypot(*sizes(v))) / ROOT_3,
            r"S_{\Theta}",
            r"\frac{\Theta}{\sqrt{3}}" if few else r"\sqrt{\frac{\sum \Theta_{i}^{2}}{3}}",
            unit,
            slips=[] if few else [(hints.K_NOT_IN_STD, lambda v: v[theta] / ROOT_3)],
        )
    )
    return theta, std


def _total(
    page: StepQuestions,
    unit: str,
    random: tuple[Question, Question] | None,
    systematic: tuple[Question, Question] | None,
) -> Question:
    prompt = msg("Bound of the total error")
    if not (random and systematic):
        only = random[1] if random else systematic[0] if systematic else None
        if only is None:
            raise InputError(no_bound(page.subject))
        return page.add(Question("bound", prompt, lambda v: v[only], r"\Delta", only.symbol, unit))
    (s, epsilon), (theta, s_theta) = random, systematic
    s_total = page.add(
        Question(
            "total_std",
            msg("Standard deviation of the total error"),
            lambda v: math.hypot(v[s_theta], v[s]),
            r"S_{\Sigma}",
            rf"\sqrt{{S_{{\Theta}}^{{2}} + {s.symbol}^{{2}}}}",
            unit,
        )
    )
    factor = page.add(
        Question(
            "factor",
            msg("Factor that joins the two errors"),
            lambda v: (v[epsilon] + v[theta]) / (v[s] + v[s_theta]),
            "K",
            rf"\frac{{\varepsilon + \Theta}}{{{s.symbol} + S_{{\Theta}}}}",
        )
    )
    return page.add(
        Question(
            "bound",
            prompt,
            lambda v: v[factor] * v[s_total],
            r"\Delta",
            r"K \cdot S_{\Sigma}",
            unit,
            tolerance=SEVERAL_STEPS,
            slips=[
                (hints.SHORT_CUT, lambda v: v[epsilon] + v[theta]),
                (hints.SHORT_CUT, lambda v: math.hypot(v[epsilon], v[theta])),
            ],
        )
    )
