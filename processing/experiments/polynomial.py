"""The plan and the fitted polynomial of a factorial experiment, as tables, text and charts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from processing.charts import Bars, Chart, Floats, Layer, Line, Points
from processing.experiments import design
from processing.experiments.design import Term
from processing.experiments.observations import Observations
from processing.messages import ENGLISH, Message, Quantity, Text, msg
from processing.results import Result
from processing.steps import Equation, Step, Table

Rows: TypeAlias = tuple[tuple[Text, ...], ...]
_MOST_EFFECTS_DRAWN = 31
Shown: TypeAlias = Mapping[Term, Quantity]
_EXACT_DIGITS = 10


def _coded_names(data: Observations) -> list[str]:
    return [f"X{place}" for place in range(1, len(data.factors) + 1)]


def _natural_names(data: Observations) -> list[str]:
    return [factor.name for factor in data.factors]


def _response(data: Observations, value: float, unit: str = "") -> Quantity:
    return Quantity(value, unit, scatter=float(np.ptp(data.offsets)) / 100)


def plan_step(data: Observations) -> Step:
    equations = [
        Equation("N", "2^{k}", "2^{#}", (len(data.factors),), Quantity(data.runs)),
        Equation("n", value=Quantity(data.replicates, digits=9)),
    ]
    for place, factor in enumerate(data.factors, 1):
        numbers = tuple(Quantity(float(x), digits=12) for x in (factor.centre, factor.interval))
        formula = rf"\frac{{x_{{{place}}} - #}}{{#}}"
        equations.append(Equation(f"X_{{{place}}}", "", formula, numbers))
    rows: Rows = tuple(
        (
            run + 1,
            *("+1" if level > 0 else "−1" for level in coded),
            _response(data, data.response.origin + centre),
            Quantity(variance) if data.dof else None,
        )
        for run, (coded, centre, variance) in enumerate(
            zip(design.coded_runs(len(data.factors)), data.centres, data.variances, strict=True)
        )
    )
    table = Table(msg("Matrix of the plan"), ("j", *_coded_names(data), "ȳⱼ", "Sⱼ²"), rows)
    return Step("plan", msg("The plan in coded factors"), tuple(equations), (table,))


def factors_table(data: Observations) -> Table:
    rows: Rows = tuple(
        (
            code,
            factor.name,
            *(
                Quantity(float(level), factor.unit, digits=12)
                for level in (factor.low, factor.high, factor.centre, factor.interval)
            ),
        )
        for code, factor in zip(_coded_names(data), data.factors, strict=True)
    )
    header: tuple[Text, ...] = ("", msg("Factor"), "−1", "+1", "x₀", "λ")
    return Table(msg("Factors, coded as X = (x − x₀)/λ"), header, rows)


def runs_table(data: Observations, fitted: Floats) -> Table:
    unit = data.response.unit
    rows: Rows = tuple(
        (
            run + 1,
            *(Quantity(level, digits=12) for level in design.settings(data.factors, run)),
            _response(data, data.response.origin + centre, unit),
            _response(data, model, unit),
        )
        for run, (centre, model) in enumerate(zip(data.centres, fitted, strict=True))
    )
    header: tuple[Text, ...] = ("j", *_natural_names(data), msg("Mean"), msg("By the model"))
    return Table(msg("Runs of the plan"), header, rows)


def shown_coded(coded: Mapping[Term, float], threshold: float) -> Shown:
    """To the second digit of Δb."""
    return {term: _shown(value, 10 * threshold) for term, value in coded.items()}


def shown_natural(data: Observations, natural: Mapping[Term, float], threshold: float) -> Shown:
    """The terms cancel one another. Together, their rounding moves no run by a tenth of Δb."""
    reach = [max(abs(factor.low), abs(factor.high)) for factor in data.factors]
    return {
        term: _shown(value, 20 * threshold / len(natural) / math.prod(reach[p] for p in term))
        for term, value in natural.items()
    }


def _shown(value: float, scatter: float) -> Quantity:
    return Quantity(value, digits=2 if scatter else _EXACT_DIGITS, scatter=scatter)


def coefficients_table(
    data: Observations,
    terms: Sequence[Term],
    results: Sequence[Result],
    natural: Shown,
) -> Table:
    verdicts: dict[object, Message] = {True: msg("kept"), False: msg("dropped")}
    rows = tuple(
        (
            result.name,
            _product(term, _natural_names(data), "·") or "1",
            Quantity(result.value, result.unit, scatter=result.std_error),
            verdicts.get(result.details.get("significant")),
            natural.get(term),
        )
        for term, result in zip(terms, results, strict=True)
    )
    header = ("", msg("Term"), msg("Coded"), msg("Verdict"), msg("In natural units"))
    return Table(msg("Coefficients"), header, rows)


def _product(term: Term, names: Sequence[str], times: str) -> str:
    return times.join(names[place] for place in term)


def _polynomial(
    name: str,
    coefficients: Shown,
    names: Sequence[str],
    signs: tuple[str, str] = ("−", "·"),
) -> Message:
    """`K = 16 − 2·X1`, with its numbers left for the reader's language to write."""
    minus, times = signs
    template = ""
    values: dict[str, Text] = {"y": name}
    for index, (term, shown) in enumerate(coefficients.items()):
        sign = minus if shown.value < 0 else "+"
        template += (f" {sign} " if index else sign.strip("+")) + f"{{b{index}}}{{x{index}}}"
        values[f"b{index}"] = replace(shown, value=abs(shown.value))
        values[f"x{index}"] = times + _product(term, names, times) if term else ""
    return Message("{y} = " + (template or "0"), values)


def equations_text(data: Observations, coded: Shown, natural: Shown) -> tuple[Message, Message]:
    name = data.response.name
    return (
        msg("In coded factors: {model}", model=_polynomial(name, coded, _coded_names(data))),
        msg("In natural units: {model}", model=_polynomial(name, natural, _natural_names(data))),
    )


def details(
    data: Observations,
    results: Sequence[Result],
    coded: Mapping[Term, float],
    natural: Mapping[Term, float],
) -> dict[str, object]:
    """The JSON of the model. Its formulas are the same in every language, ready to compute."""

    def formula(coefficients: Mapping[Term, float], names: Sequence[str]) -> str:
        exact = {term: Quantity(value) for term, value in coefficients.items()}
        written = _polynomial(data.response.name, exact, names, ("-", "*"))
        plain = {
            key: f"{item.value:.12g}" if isinstance(item, Quantity) else item
            for key, item in written.values.items()
        }
        return ENGLISH.text(Message(written.template, plain))

    return {
        "factors": [vars(factor) for factor in data.factors],
        "replicates": data.replicates,
        "insignificant": [r.name for r in results if r.details.get("significant") is False],
        "coded": formula(coded, _coded_names(data)),
        "natural": formula(natural, _natural_names(data)),
    }


def charts(
    data: Observations, results: Sequence[Result], threshold: float, fitted: Floats
) -> tuple[Chart, ...]:
    """The effects against Δb, and the runs' means beside the model."""
    name, unit = data.response.name, data.response.unit
    effects = sorted(results[1:], key=lambda result: -abs(result.value))[:_MOST_EFFECTS_DRAWN]
    places = np.arange(len(effects), dtype=np.float64)
    bars: list[Layer] = [Bars(places, np.array([effect.value for effect in effects]), 0.6)]
    if threshold:
        ends = np.array([-0.5, len(effects) - 0.5])
        bars.append(Line(ends, np.full(2, threshold), "± Δb", "limit"))
        bars.append(Line(ends, np.full(2, -threshold), role="limit"))
    runs, names = np.arange(1.0, data.runs + 1), tuple(effect.name for effect in effects)
    scatter = np.sqrt(data.variances) if data.dof else None
    points = (
        Points(runs, data.response.origin + data.centres, msg("Mean ± S"), error=scatter),
        Points(runs, fitted, msg("By the model"), "model"),
    )
    return (
        Chart("effects", msg("Effects by size"), msg("Term"), name, tuple(bars), "", unit, names),
        Chart("runs", msg("Runs of the plan"), "j", name, points, y_unit=unit),
    )
