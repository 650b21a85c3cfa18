"""From scatter and limits of error to the stated bound: GOST R 8.736, 7.5 to 10, and the GUM."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from processing import critical
from processing.errors import InputError, choices_hint
from processing.messages import Message, Quantity, Text, msg
from processing.record import DEFAULT_ROUNDING, Rounding, round_result
from processing.results import Contribution, Gum, Result
from processing.series import Component
from processing.steps import Equation, Step, Table

Method: TypeAlias = Literal["gost-8.736", "gost-8.207", "gost-8.207-table", "quadrature"]
METHODS: tuple[Method, ...] = get_args(Method)
_Rule: TypeAlias = Literal["random", "systematic", "composed", "table", "quadrature"]

_ROOT_3 = math.sqrt(3)
_MOST_TERMS_SHOWN = 8
_RANDOM_ONLY, _SYSTEMATIC_ONLY = 0.8, 8.0
# MI 2083: K against Θ/S.
_K_RATIOS = (0.5, 0.75, 1, 2, 3, 4, 5, 6, 7, 8)
_K_TABLE = {
    0.95: (0.81, 0.77, 0.74, 0.71, 0.73, 0.76, 0.78, 0.79, 0.80, 0.81),
    0.99: (0.87, 0.85, 0.82, 0.80, 0.81, 0.82, 0.83, 0.83, 0.84, 0.85),
}


class Systematic(NamedTuple):
    """Θ and SΘ. `k` is None where the limits were simply added."""

    bound: float
    std: float
    k: float | None = None


class Bound(NamedTuple):
    """Δ, which is 0 when nothing is known of either error, and the figures behind it."""

    total: float
    random: float
    quantile: float
    systematic: Systematic
    rule: _Rule
    factor: float = 1.0


class Stated(NamedTuple):
    result: Result
    steps: tuple[Step, ...]
    warnings: tuple[Message, ...]
    notes: tuple[Message, ...]


def systematic_bound(
    limits: Iterable[float], confidence: float = 0.95, method: Method = "gost-8.736"
) -> Systematic:
    """GOST R 8.736, section 8; GOST 8.207 takes the root of squares from two components on."""
    limits = [limit for limit in limits if limit > 0]
    if len(limits) < (2 if method.startswith("gost-8.207") else 3):
        return Systematic(math.fsum(limits), math.fsum(limits) / _ROOT_3)
    root = math.hypot(*limits)
    k = _printed_k(confidence, len(limits)) or critical.uniform_sum(confidence, limits) / root
    return Systematic(k * root, root / _ROOT_3, k)


def _printed_k(confidence: float, count: int) -> float | None:
    return 1.1 if confidence == 0.95 else 1.4 if confidence == 0.99 and count > 4 else None


def total_bound(
    std_error: float | None,
    dof: float | None,
    limits: Iterable[float] = (),
    confidence: float = 0.95,
    method: Method = "gost-8.736",
    *,
    normal_quantile: bool = False,
) -> Bound:
    """GOST R 8.736, section 9: the numbers of `state_result` alone, in microseconds."""
    _check_settings(confidence, method)
    std_error = std_error or 0.0
    t = critical.student(confidence, math.inf if normal_quantile or not dof else dof)
    epsilon, nsp = t * std_error, systematic_bound(limits, confidence, method)
    theta = nsp.bound
    if not theta:
        return Bound(epsilon, epsilon, t, nsp, "random")
    if method == "quadrature":
        factor = critical.normal(confidence) / 3
        return Bound(math.hypot(epsilon, factor * theta), epsilon, t, nsp, "quadrature", factor)
    by_ratio = method != "gost-8.736"
    if not std_error or (by_ratio and theta > _SYSTEMATIC_ONLY * std_error):
        return Bound(theta, epsilon, t, nsp, "systematic")
    if by_ratio and theta < _RANDOM_ONLY * std_error:
        return Bound(epsilon, epsilon, t, nsp, "random")
    if method == "gost-8.207-table":
        factor = float(np.interp(theta / std_error, _K_RATIOS, _K_TABLE[confidence]))
        return Bound(factor * (epsilon + theta), epsilon, t, nsp, "table", factor)
    factor = (epsilon + theta) / (std_error + nsp.std)
    return Bound(factor * math.hypot(nsp.std, std_error), epsilon, t, nsp, "composed", factor)


def _check_settings(confidence: float, method: Method) -> None:
    if not 0 < confidence < 1:
        raise InputError(msg("A probability lies between 0 and 1: write 0.95 for 95 %."))
    if method not in METHODS:
        hint = choices_hint(method, METHODS)
        raise InputError(msg("“{given}” is not known. {hint}", given=method, hint=hint))
    if method == "gost-8.207-table" and confidence not in _K_TABLE:
        raise InputError(msg("The table of K exists only for P = 0.95 and P = 0.99."))


def effective_dof(parts: Iterable[tuple[float, float]]) -> float:
    """Welch–Satterthwaite (JCGM 100, G.2b), from pairs of an uncertainty and its dof."""
    parts = [(u, dof) for u, dof in parts if u]
    if len(parts) == 1:
        return parts[0][1]
    total = math.hypot(*(u for u, _ in parts))
    inverse = math.fsum((u / total) ** 4 / dof for u, dof in parts)
    return 1 / inverse if inverse else math.inf


def expand(u: float, dof: float, confidence: float) -> Gum:
    """JCGM 100, G.4.1: U = t(P, ⌊dof⌋)·u."""
    whole = max(1, math.floor(dof * (1 + 1e-12))) if dof < 1e15 else math.inf
    k = critical.student(confidence, whole)
    return Gum(u, dof, k, k * u)


def state_result(
    name: str,
    unit: str,
    value: float,
    *,
    std_error: float | None = None,
    dof: float | None = None,
    components: Iterable[Component] = (),
    confidence: float = 0.95,
    rounding: Rounding = DEFAULT_ROUNDING,
    method: Method = "gost-8.736",
    normal_quantile: bool = False,
    fiducial_value: float | None = None,
    scatter_symbol: str = r"S_{\bar{x}}",
) -> Stated:
    """The result with its bound, GUM view, budget and working.

    Each component is taken at `value`, so one with an influence coefficient comes as a constant.
    With neither scatter nor a limit the result has no bound, and a warning asks for one.
    """
    active = [component for component in components if component.limit(value) > 0]
    limits = [component.limit(value) for component in active]
    bound = total_bound(std_error, dof, limits, confidence, method, normal_quantile=normal_quantile)
    if not (math.isfinite(value) and math.isfinite(bound.total)):
        raise InputError(msg("{name}: the numbers are too large to work with.", name=name))
    if not bound.total:
        bare = Result(name, unit, value, std_error=std_error, dof=dof, rounding=rounding)
        return Stated(bare, (), (no_bound(name),), ())
    budget = _budget(std_error, dof, active, limits)
    u = math.hypot(*(line.u for line in budget))
    result = Result(
        name,
        unit,
        value,
        bound.total,
        confidence,
        std_error=std_error,
        dof=dof,
        random_bound=None if std_error is None else bound.random,
        systematic_bound=bound.systematic.bound,
        gum=expand(u, effective_dof((line.u, line.dof) for line in budget), confidence),
        budget=budget,
        rounding=rounding,
        details=relative_bounds(bound.total, value, fiducial_value),
    )
    steps = working(result, bound, method, scatter_symbol, fiducial_value, normal_quantile)
    return Stated(result, steps, _warnings(active, bound), _notes(name, bound, method))


def no_bound(name: str) -> Message:
    return msg(
        "{name}: the readings show no scatter and no limit of error is known, so no bound can be "
        "stated. Give the instrument's accuracy class, its resolution or a bound.",
        name=name,
    )


def relative_bounds(bound: float, value: float, fiducial_value: float | None) -> dict[str, float]:
    """Δ as a fraction of the value and of XN, where those are not zero."""
    bases = {"relative_bound": value, "fiducial_bound": fiducial_value}
    ratios = {key: bound / abs(base) for key, base in bases.items() if base}
    return {key: ratio for key, ratio in ratios.items() if math.isfinite(100 * ratio)}


def _budget(
    std_error: float | None,
    dof: float | None,
    components: Sequence[Component],
    limits: Sequence[float],
) -> tuple[Contribution, ...]:
    total = math.hypot(std_error or 0, math.hypot(*limits) / _ROOT_3)
    lines = []
    if std_error:
        share = (std_error / total) ** 2
        lines.append(Contribution(msg("Scatter"), std_error, share, dof=dof or math.inf))
    for component, limit in zip(components, limits, strict=True):
        u = limit / _ROOT_3
        share = (u / total) ** 2
        lines.append(Contribution(component.name, u, share, limit, confirmed=component.confirmed))
    return tuple(lines)


def _warnings(components: Sequence[Component], bound: Bound) -> tuple[Message, ...]:
    warnings = [
        msg(
            "Unconfirmed accuracy figure: {name}. Check it against the instrument's documents.",
            name=component.name,
        )
        for component in components
        if not component.confirmed
    ]
    if bound.rule == "table":
        warnings.append(msg("The table of K is unconfirmed. Check it against MI 2083."))
    return tuple(warnings)


def _notes(name: str, bound: Bound, method: Method) -> tuple[Message, ...]:
    notes = []
    if bound.rule == "composed" and bound.total < bound.random:
        notes.append(
            msg(
                "{name}: Δ is a little under the random bound ε. The standard's formula does this "
                "when readings are few and Θ is small.",
                name=name,
            )
        )
    if method.startswith("gost-8.207") and bound.systematic.k:
        notes.append(msg("The rule of GOST 8.207 for summing limits is unconfirmed."))
    return tuple(notes)


def working(
    result: Result,
    bound: Bound,
    method: Method,
    scatter: str,
    fiducial_value: float | None,
    normal_quantile: bool,
) -> tuple[Step, ...]:
    limits = [line.limit for line in result.budget if line.limit]
    steps = [_random_step(result, bound, scatter, normal_quantile)] if result.std_error else []
    if limits:
        steps.append(_systematic_step(result, bound.systematic, limits))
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
        if not _printed_k(result.confidence or 0, len(limits)):
            remarks.append(msg("k comes from the exact composition of the uniform components."))
    rows: list[tuple[Text, ...]] = [
        (line.name, Quantity(line.limit, result.unit)) for line in result.budget if line.limit
    ]
    table = Table(msg("Limits of systematic errors"), (msg("Component"), "Θi"), tuple(rows))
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
