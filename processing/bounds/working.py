"""The worked solution from the random bound to the record."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from processing.bounds.composition import (
    Bound,
    Method,
    Systematic,
    printed_k,
    relative_bounds,
)
from processing.messages import Quantity, Text, msg
from processing.record import round_result
from processing.results import Gum, Result
from processing.series import Component
from processing.steps import Equation, Step, Table

_MOST_TERMS_SHOWN = 8
_PER_CENT_OF = r"\frac{#}{100} \cdot #"


def working(
    result: Result,
    bound: Bound,
    components: Sequence[Component],
    method: Method,
    scatter: str,
    fiducial_value: float | None,
    normal_quantile: bool,
) -> tuple[Step, ...]:
    limits = [line.limit for line in result.budget if line.limit]
    steps = [_random_step(result, bound, scatter, normal_quantile)] if result.std_error else []
    if limits:
        step = _systematic_step(result, bound.systematic, limits)
        each = _limit_equations(components[:_MOST_TERMS_SHOWN], result)
        steps.append(replace(step, equations=(*each, *step.equations)))
    total = _total_equations(result, bound, method, scatter)
    steps.append(total_step(result, total, fiducial_value))
    if result.gum:
        steps.append(_gum_step(result, result.gum, limits, scatter))
    return tuple(steps)


def _random_step(result: Result, bound: Bound, scatter: str, normal_quantile: bool) -> Step:
    t, confidence = bound.quantile, result.confidence or 0
    if normal_quantile or not result.dof or math.isinf(result.dof):
        quantile = Equation("z", "z(P)", "z(#)", (confidence,), Quantity(t))
    else:
        quantile = Equation("t", r"t(P; \nu)", "t(#; #)", (confidence, result.dof), Quantity(t))
    epsilon = Equation(
        r"\varepsilon",
        rf"{quantile.symbol} \cdot {scatter}",
        r"# \cdot #",
        (t, result.std_error or 0),
        Quantity(bound.random, result.unit),
    )
    return Step("random_bound", msg("Bound of the random error"), (quantile, epsilon))


def _terms(term: str, limits: Sequence[float], around: str = "{}") -> tuple[str, tuple[float, ...]]:
    """A sum written out with its numbers, unless it is too long to read."""
    if len(limits) > _MOST_TERMS_SHOWN:
        return "", ()
    return around.replace("{}", " + ".join([term] * len(limits))), tuple(limits)


def _limit_equations(components: Sequence[Component], result: Result) -> Iterator[Equation]:
    """How each limit that is stated in per cent comes out at this value."""
    for number, component in enumerate(components, 1):
        part, full_scale = component.of_full_scale
        terms: list[tuple[str, str, tuple[float, ...]]] = []
        if component.relative and not component.curve:
            numbers = (100 * component.relative, abs(result.value - component.zero))
            size = "|x - x_{0}|" if component.zero else "|x|"
            terms.append((rf"\frac{{a}}{{100}} \cdot {size}", _PER_CENT_OF, numbers))
        if part and math.isclose(part * full_scale, component.constant):
            terms.append((r"\frac{b}{100} \cdot X_{N}", _PER_CENT_OF, (100 * part, full_scale)))
        elif terms and component.constant:
            terms.append((r"\Theta_{0}", "#", (component.constant,)))
        if terms:
            formulas, put_in, figures = zip(*terms, strict=True)
            limit = Quantity(component.limit(result.value), result.unit)
            symbol = rf"\Theta_{{{number}}}"
            yield Equation(
                symbol, " + ".join(formulas), " + ".join(put_in), sum(figures, ()), limit
            )


def _systematic_step(result: Result, nsp: Systematic, limits: Sequence[float]) -> Step:
    theta, std = Quantity(nsp.bound, result.unit), Quantity(nsp.std, result.unit)
    remarks = []
    if nsp.k is None:
        added = _terms("#", limits) if len(limits) > 1 else ("", ())
        equations = [
            Equation(r"\Theta", r"\sum \Theta_{i}", *added, theta),
            Equation(
                r"S_{\Theta}", r"\frac{\Theta}{\sqrt{3}}", r"\frac{#}{\sqrt{3}}", (nsp.bound,), std
            ),
        ]
    else:
        root, rooted = math.hypot(*limits), r"\sqrt{\sum \Theta_{i}^{2}}"
        squares = _terms("#^{2}", limits, r"\sqrt{{}}")
        equations = [
            Equation(rooted, "", *squares, Quantity(root, result.unit)),
            Equation("k", value=Quantity(nsp.k)),
            Equation(r"\Theta", rf"k \cdot {rooted}", r"# \cdot #", (nsp.k, root), theta),
            Equation(
                r"S_{\Theta}",
                rf"\frac{{{rooted}}}{{\sqrt{{3}}}}",
                r"\frac{#}{\sqrt{3}}",
                (root,),
                std,
            ),
        ]
        if not printed_k(result.confidence or 0, len(limits)):
            remarks.append(msg("k comes from the exact composition of the uniform components."))
    named = [line for line in result.budget if line.limit]
    rows: list[tuple[Text, ...]] = [
        (number, line.name, Quantity(limit, result.unit))
        for number, (line, limit) in enumerate(zip(named, limits, strict=True), 1)
    ]
    table = Table(msg("Limits of systematic errors"), ("i", msg("Component"), "Θi"), tuple(rows))
    title = msg("Non-excluded systematic error (NSP)")
    return Step("systematic_bound", title, tuple(equations), (table,), remarks=tuple(remarks))


def _total_equations(result: Result, bound: Bound, method: Method, scatter: str) -> list[Equation]:
    delta, s = Quantity(bound.total, result.unit), result.std_error or 0
    epsilon, (theta, s_theta, _), factor = bound.random, bound.systematic, bound.factor
    equations = []
    if method.startswith("gost-8.207") and s and theta:
        ratio = rf"\frac{{\Theta}}{{{scatter}}}"
        equations.append(Equation(ratio, "", r"\frac{#}{#}", (theta, s), Quantity(theta / s)))
    match bound.rule:
        case "random":
            equations.append(Equation(r"\Delta", r"\varepsilon", value=delta))
        case "systematic":
            equations.append(Equation(r"\Delta", r"\Theta", value=delta))
        case "quadrature":
            formula = r"\sqrt{\varepsilon^{2} + \left(\frac{z}{3} \cdot \Theta\right)^{2}}"
            put_in = r"\sqrt{#^{2} + \left(\frac{#}{3} \cdot #\right)^{2}}"
            numbers = (epsilon, 3 * factor, theta)
            equations.append(Equation(r"\Delta", formula, put_in, numbers, delta))
        case "table":
            formula, numbers = r"K \cdot (\varepsilon + \Theta)", (factor, epsilon, theta)
            equations.append(Equation("K", value=Quantity(factor)))
            equations.append(Equation(r"\Delta", formula, r"# \cdot (# + #)", numbers, delta))
        case "composed":
            s_total = math.hypot(s_theta, s)
            equations += [
                Equation(
                    r"S_{\Sigma}",
                    rf"\sqrt{{S_{{\Theta}}^{{2}} + {scatter}^{{2}}}}",
                    r"\sqrt{#^{2} + #^{2}}",
                    (s_theta, s),
                    Quantity(s_total, result.unit),
                ),
                Equation(
                    "K",
                    rf"\frac{{\varepsilon + \Theta}}{{{scatter} + S_{{\Theta}}}}",
                    r"\frac{# + #}{# + #}",
                    (epsilon, theta, s, s_theta),
                    Quantity(factor),
                ),
                Equation(r"\Delta", r"K \cdot S_{\Sigma}", r"# \cdot #", (factor, s_total), delta),
            ]
    return equations


def total_step(result: Result, equations: Sequence[Equation], fiducial_value: float | None) -> Step:
    """The step that ends in Δ, with the relative and fiducial errors and the rounding."""
    delta, equations = result.bound or 0, list(equations)
    ratios = relative_bounds(delta, result.value, fiducial_value)
    for key, symbol, base_symbol, base in (
        ("relative_bound", r"\delta", "|x|", abs(result.value)),
        ("fiducial_bound", r"\gamma", "X_{N}", fiducial_value or 0),
    ):
        if key in ratios:
            formula = rf"\frac{{\Delta}}{{{base_symbol}}} \cdot 100"
            percent = Quantity(100 * ratios[key], "%", digits=3)
            equations.append(
                Equation(symbol, formula, r"\frac{#}{#} \cdot 100", (delta, base), percent)
            )
    place = int(round_result(result.value, delta, result.rounding)[1].as_tuple().exponent)
    rounded = msg(
        "For the record, the bound and the value are both rounded to {place}.",
        place=Quantity(10.0**place, result.unit),
    )
    if result.rounding.gum:
        rounded = msg("The record gives the expanded uncertainty U in place of this bound.")
    elif result.rounding.round_up:
        rounded = msg(
            "For the record, the bound is rounded up to {place}, and the value to the same place.",
            place=rounded.values["place"],
        )
    return Step(
        "total_bound", msg("Bound of the total error"), tuple(equations), remarks=(rounded,)
    )


def _gum_step(result: Result, gum: Gum, limits: Sequence[float], scatter: str) -> Step:
    s, dof = result.std_error or 0, result.dof or math.inf
    equations = [
        Equation(
            "u",
            rf"\sqrt{{{scatter}^{{2}} + \frac{{\sum \Theta_{{i}}^{{2}}}}{{3}}}}",
            r"\sqrt{#^{2} + \frac{#^{2}}{3}}",
            (s, math.hypot(*limits)),
            Quantity(gum.u, result.unit),
        )
    ]
    if math.isfinite(gum.dof):
        equations.append(
            Equation(
                r"\nu_{\mathrm{eff}}",
                rf"\nu \cdot \left(\frac{{u}}{{{scatter}}}\right)^{{4}}",
                r"# \cdot \left(\frac{#}{#}\right)^{4}",
                (dof, gum.u, s),
                Quantity(gum.dof),
            )
        )
    expanded = Quantity(gum.expanded, result.unit)
    equations.append(Equation("k", r"t(P; \nu_{\mathrm{eff}})", value=Quantity(gum.k)))
    equations.append(Equation("U", r"k \cdot u", r"# \cdot #", (gum.k, gum.u), expanded))
    return Step("gum", msg("Uncertainty by the GUM"), tuple(equations))
