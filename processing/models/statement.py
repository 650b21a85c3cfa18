"""The stated result of one indirect measurement, with its working."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from processing import bounds, critical
from processing.bounds import Stated
from processing.messages import Message, Quantity, Text, msg
from processing.models.latex import worked
from processing.models.propagation import REMAINDER_SHARE, Part, PartialError, Propagation
from processing.montecarlo import MonteCarloResult
from processing.results import Contribution, Gum, Result
from processing.series import Component
from processing.steps import Check, Equation, Step, Table, symbol_for
from processing.units import parse_unit

_MOST_TERMS_SHOWN = 10


def linear_statement(propagation: Propagation) -> Stated:
    """Scatter and limits go through steps 8–9; finished results then join in quadrature."""
    name, unit, _ = propagation.definition
    options, random = propagation.options, propagation.with_role("random")
    measured = bool(random) or any(source.batch for source in propagation.sources)
    dof = bounds.effective_dof((part.u, part.source.dof) for part in random) if random else None
    stated = bounds.state_result(
        name,
        unit,
        propagation.value,
        std_error=math.hypot(*(part.u for part in random)) if measured else None,
        dof=dof,
        components=[
            Component(
                part.source.name, propagation.limit_of(part) or 0, confirmed=part.source.confirmed
            )
            for part in propagation.with_role("systematic")
        ],
        confidence=options.confidence,
        rounding=options.rounding,
        method=options.composition,
        normal_quantile=options.normal_quantile,
        scatter_symbol="S",
    )
    if not propagation.u:
        return stated._replace(warnings=(no_error(name),))
    steps = [*_scatter_step(propagation, stated.result), *stated.steps[:-1]]
    result = stated.result
    if finished := propagation.with_role("finished"):
        result, steps = _with_finished(result, steps, finished, options.confidence)
    gum, budget = _gum(propagation)
    result = replace(result, gum=gum, budget=budget)
    warnings = stated.warnings if stated.result.bound else ()
    return Stated(result, (*steps, _gum_step(propagation, gum)), warnings, stated.notes)


def no_error(name: str) -> Message:
    return msg(
        "{name}: no input brings an error into the result, so no bound can be stated. "
        "Give the inputs' bounds or the instruments' accuracy.",
        name=name,
    )


def simulated_statement(propagation: Propagation, simulation: MonteCarloResult) -> Stated:
    """Where linearisation fails, the bound holds the share P of the trials about the value."""
    name, unit, _ = propagation.definition
    options, printed = propagation.options, linear_statement(propagation)
    half_width = simulation.reach(propagation.value)
    low, high = (Quantity(end, unit, 3, half_width) for end in simulation.interval)
    if options.handbook and printed.result.bound:
        warning = msg(
            "{name}: the formula is too far from linear for the handbook's bound to hold. "
            "By Monte Carlo the result lies from {low} to {high}.",
            name=name,
            low=low,
            high=high,
        )
        return printed._replace(warnings=(warning, *printed.warnings))
    u = simulation.u
    result = Result(
        name,
        unit,
        propagation.value,
        half_width,
        options.confidence,
        gum=Gum(u, math.inf, half_width / u, half_width, options.confidence) if u else None,
        budget=_with_curvature(printed.result.budget, propagation.u, u) if u else (),
        rounding=options.rounding,
        details=bounds.relative_bounds(half_width, propagation.value, None)
        | {"u_first_order": propagation.u},
        handbook_bound=printed.result.bound,
        _quantiles=tuple(simulation.quantiles.tolist()),
    )
    total = Equation(r"\Delta", value=Quantity(half_width, unit))
    warnings = [
        msg(
            "{name}: the formula is too far from linear over the errors of its inputs. By Monte "
            "Carlo the result lies from {low} to {high}. The bound is centred on the value, and "
            "is wide enough to hold the share P of the trials.",
            name=name,
            low=low,
            high=high,
        )
    ]
    warnings += [
        msg(
            "Unconfirmed accuracy figure: {name}. Check it against the instrument's documents.",
            name=source.name,
        )
        for source in propagation.sources
        if not source.confirmed
    ]
    return Stated(result, (bounds.total_step(result, [total], None),), tuple(warnings), ())


def _with_curvature(
    budget: Sequence[Contribution], linear: float, u: float
) -> tuple[Contribution, ...]:
    """The budget of a simulated u. There is none where the first-order terms alone exceed it."""
    if u <= linear:
        return ()
    lines = [*budget, Contribution(msg("Non-linearity"), math.sqrt(u**2 - linear**2), 0)]
    return tuple(replace(line, share=(line.u / u) ** 2) for line in lines)


def _root_of_squares(symbol: str, formula: str, terms: Sequence[float], unit: str) -> Equation:
    total = Quantity(math.hypot(*terms), unit)
    if not 1 < len(terms) <= _MOST_TERMS_SHOWN:
        return Equation(symbol, formula, value=total)
    return Equation(
        symbol, formula, rf"\sqrt{{{' + '.join(['#^{2}'] * len(terms))}}}", (*terms,), total
    )


def _satterthwaite(symbol: str, total: str, parts: Sequence[Part], dof: float) -> list[Equation]:
    finite = [part for part in parts if math.isfinite(part.source.dof)]
    if len(parts) < 2 or not finite:
        return []
    formula = rf"\frac{{{total}^{{4}}}}{{\sum \frac{{{total}_{{i}}^{{4}}}}{{\nu_{{i}}}}}}"
    if len(finite) > _MOST_TERMS_SHOWN:
        return [Equation(symbol, formula, value=Quantity(dof))]
    terms = " + ".join([r"\frac{#^{4}}{#}"] * len(finite))
    numbers = [math.hypot(*(part.u for part in parts))]
    numbers += [number for part in finite for number in (part.u, part.source.dof)]
    return [Equation(symbol, formula, rf"\frac{{#^{{4}}}}{{{terms}}}", (*numbers,), Quantity(dof))]


def _scatter_step(propagation: Propagation, result: Result) -> list[Step]:
    parts, unit = propagation.with_role("random"), result.unit
    if not parts:
        return []
    equations = []
    for place, part in enumerate(parts, 1):
        symbol = "S" if len(parts) == 1 else f"S_{{{place}}}"
        equations += _scatter_of(propagation, part, symbol)
    if len(parts) > 1:
        equations.append(
            _root_of_squares("S", r"\sqrt{\sum S_{i}^{2}}", [p.u for p in parts], unit)
        )
    equations += _satterthwaite(r"\nu", "S", parts, result.dof or math.inf)
    return [Step("scatter", msg("Standard deviation of the result"), tuple(equations))]


def _scatter_of(propagation: Propagation, part: Part, symbol: str) -> list[Equation]:
    """The term c·S of each argument, then their sum with the correlations r between them."""
    unit = propagation.definition.unit
    if part.source.batch and propagation.rows is not None:
        own = r"S_{\bar{x}}" if part.source.widening == 1 else "u_{A}"
        return [Equation(symbol, own, value=Quantity(part.u, unit))]
    scatters = ((part.source.effects**2).sum(axis=1) ** 0.5).tolist()
    terms = zip(propagation.centre, propagation.gradient.tolist(), scatters, strict=True)
    equations = [
        Equation(rf"c \cdot S({symbol_for(name)})", "", r"# \cdot #", (c, s), Quantity(c * s, unit))
        for name, c, s in terms
        if c and s
    ]
    if len(equations) == 1:
        return [*equations, Equation(symbol, value=Quantity(part.u, unit))]
    squares = math.fsum(line.value.value**2 for line in equations if line.value)
    cross = part.u**2 - squares
    total = Equation(
        symbol,
        r"\sqrt{\sum (c_{i} S_{i})^{2} + 2 \sum r_{ij} \cdot c_{i} S_{i} \cdot c_{j} S_{j}}",
        r"\sqrt{# + #}",
        tuple(Quantity(number, scatter=part.u**2 / 100) for number in (squares, cross)),
        Quantity(part.u, unit),
    )
    return [*equations, total]


def _with_finished(
    result: Result, steps: list[Step], finished: Sequence[Part], confidence: float
) -> tuple[Result, list[Step]]:
    z, equations, terms = critical.normal(confidence), [], []
    if result.bound:
        own = steps.pop().equations
        last = next(place for place, equation in enumerate(own) if equation.symbol == r"\Delta")
        equations = [*own[:last], replace(own[last], symbol=r"\Delta_{0}")]
        terms.append(result.bound)
    for place, part in enumerate(finished, 1):
        partials = tuple(float(z * abs(u)) for u in part.loading)
        summed = part.source.linear and len(partials) > 1
        added = (" + ".join("#" * len(partials)), partials) if summed else ("", ())
        formula = rf"\Delta({symbol_for(str(part.source.name))})"
        terms.append(z * part.u)
        equations.append(
            Equation(rf"\Delta_{{{place}}}", formula, *added, Quantity(terms[-1], result.unit))
        )
    equations.append(_root_of_squares(r"\Delta", r"\sqrt{\sum \Delta_{i}^{2}}", terms, result.unit))
    total = math.hypot(*terms)
    details = bounds.relative_bounds(total, result.value, None)
    result = replace(result, bound=total, confidence=confidence, details=details)
    step = bounds.total_step(result, equations, None)
    rule = msg("Partial errors add linearly inside a group; the groups add in quadrature.")
    return result, [*steps, replace(step, remarks=(rule, *step.remarks))]


def _gum(propagation: Propagation) -> tuple[Gum, tuple[Contribution, ...]]:
    budget = tuple(
        Contribution(
            part.source.name,
            part.u,
            (part.u / propagation.u) ** 2,
            propagation.limit_of(part),
            part.source.dof,
            part.source.confirmed,
        )
        for part in propagation.parts
        if part.u
    )
    dof = bounds.effective_dof((line.u, line.dof) for line in budget)
    return bounds.expand(propagation.u, dof, propagation.options.confidence), budget


def _gum_step(propagation: Propagation, gum: Gum) -> Step:
    parts, unit = [part for part in propagation.parts if part.u], propagation.definition.unit
    equations = (
        _root_of_squares("u", r"\sqrt{\sum u_{i}^{2}}", [part.u for part in parts], unit),
        *_satterthwaite(r"\nu_{\mathrm{eff}}", "u", parts, gum.dof),
        Equation("k", r"t(P; \nu_{\mathrm{eff}})", value=Quantity(gum.k)),
        Equation("U", r"k \cdot u", r"# \cdot #", (gum.k, gum.u), Quantity(gum.expanded, unit)),
    )
    return Step("gum", msg("Uncertainty by the GUM"), equations)


def value_step(propagation: Propagation, units: Mapping[str, str], bound: float | None) -> Step:
    """The formula and its derivatives, with the numbers put in."""
    name, unit, expression = propagation.definition
    numbers = {key: Quantity(value, digits=8) for key, value in propagation.centre.items()}
    value = Quantity(propagation.at_centre, unit, digits=6, scatter=bound and bound / 10)
    equations = [worked(symbol_for(name), expression, numbers, value)]
    for argument, slope in zip(propagation.centre, propagation.slopes.tolist(), strict=True):
        if argument in propagation.uncertain:
            symbol = rf"\frac{{\partial {symbol_for(name)}}}{{\partial {symbol_for(argument)}}}"
            coefficient = Quantity(slope, _per(unit, units[argument]))
            equations.append(worked(symbol, expression.derivative(argument), numbers, coefficient))
    return Step("value", msg("Value and influence coefficients"), tuple(equations))


def _per(unit: str, argument: str) -> str:
    return str(parse_unit(unit) / parse_unit(argument))


def linearisation_step(propagation: Propagation, linear: bool) -> Step:
    name, unit, _ = propagation.definition
    remainder, limit = propagation.remainder, REMAINDER_SHARE * propagation.u
    verdict = (
        msg("The remainder is small, so the linear formulas hold.")
        if linear
        else msg("The remainder is not small, so the linear formulas do not hold.")
        if propagation.options.handbook
        else msg("The remainder is not small, so the bound comes from Monte Carlo.")
    )
    statistic = remainder if math.isfinite(remainder) else None
    check = Check(
        "linearisation", msg("Non-linearity"), verdict, linear, statistic, limit, None, name
    )
    check = replace(check, allowed_for=not propagation.options.handbook)
    curvature = r"\frac{\partial^{2} f}{\partial x_{i} \partial x_{j}}"
    equations = [
        Equation(
            "R_{2}",
            rf"0.5 \cdot \sum \left({curvature}\right) \cdot \delta_{{i}} \delta_{{j}}",
            value=Quantity(remainder, unit),
        ),
        Equation(
            "",
            r"# \cdot u",
            r"# \cdot #",
            (REMAINDER_SHARE, REMAINDER_SHARE, propagation.u),
            Quantity(limit, unit),
        ),
    ]
    remark = msg("R₂ is given as its root mean square over the errors δ of the arguments.")
    return Step(
        "linearisation", msg("Second-order remainder"), tuple(equations), (), (check,), (remark,)
    )


def partials_table(
    propagation: Propagation, partials: Sequence[PartialError], units: Mapping[str, str]
) -> Table:
    name, unit, _ = propagation.definition
    rows: list[tuple[Text, ...]] = [
        (
            partial.name,
            Quantity(propagation.centre[partial.name], units[partial.name], 4, partial.bound),
            Quantity(partial.bound, units[partial.name], digits=3),
            Quantity(partial.slope, _per(unit, units[partial.name]), digits=4),
            Quantity(partial.size, unit, digits=3),
            msg("negligible") if partial.negligible else None,
        )
        for partial in partials
    ]
    header = (msg("Argument"), msg("Value"), "Δ", "c", "|c|·Δ", None)
    return Table(msg("Partial errors of {name}", name=name), header, tuple(rows))
