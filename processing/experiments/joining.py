"""What several series give together: a pooled or weighted mean, or the parts of their scatter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from processing.experiments import weights
from processing.experiments.groups import (
    Anova,
    Group,
    inverse_variance_shares,
    mean_of_means,
    variance_parts,
    weighted_centre,
    weighted_scatter,
)
from processing.messages import Quantity, msg
from processing.series import Component
from processing.steps import Equation, Step, Table


class Joined(NamedTuple):
    """`shares` are the series' parts of the weight."""

    value: float
    std_error: float
    dof: float
    shares: list[float]
    step: Step
    figures: dict[str, float]


def pooled(groups: Sequence[Group], unit: str) -> Joined:
    """Equal scatter and equal means: all the readings are one series."""
    anova = Anova.of(groups)
    n, value = anova.n, groups[0].origin + anova.centre
    std, std_error = anova.pooled_scatter()
    equations = (
        _mean_line(r"\frac{\sum n_{j} \cdot \bar{x}_{j}}{n}", value, std_error, unit),
        Equation(
            "S",
            r"\sqrt{\frac{\sum (n_{j} - 1) \cdot S_{j}^{2} + "
            r"\sum n_{j} \cdot (\bar{x}_{j} - \bar{x})^{2}}{n - 1}}",
            r"\sqrt{\frac{# + #}{#}}",
            (anova.within_squares, anova.between_squares, n - 1),
            Quantity(std, unit),
        ),
        _std_error_line(r"\frac{S}{\sqrt{n}}", std, n, Quantity(std_error, unit)),
    )
    step = Step("pooled", msg("The series pooled"), equations)
    return Joined(value, std_error, n - 1, [g.n / n for g in groups], step, {"std": std})


def weighted(groups: Sequence[Group], unit: str) -> Joined:
    """The handbook's weights, 1/Sx̄², with Welch–Satterthwaite degrees of freedom."""
    shares = inverse_variance_shares(groups)
    pairs = list(zip(groups, shares, strict=True))
    value = groups[0].origin + weighted_centre(groups, shares)
    total, std_error, dof = weighted_scatter(groups, shares)
    equations = (
        _mean_line(r"\sum w_{j} \cdot \bar{x}_{j}", value, std_error, unit),
        Equation(
            r"S_{\bar{x}}",
            r"\frac{1}{\sqrt{\sum p_{j}}}",
            r"\frac{1}{\sqrt{#}}",
            (total,),
            Quantity(std_error, unit),
        ),
        Equation(r"\nu", r"\frac{1}{\sum w_{j}^{2}/(n_{j} - 1)}", value=Quantity(dof)),
    )
    rows = tuple((g.name, Quantity(g.std_error**-2), Quantity(share)) for g, share in pairs)
    table = Table(msg("Weights"), (msg("Series"), "pⱼ = 1/Sx̄²", "wⱼ = pⱼ/Σp"), rows)
    step = Step("weighted", msg("Weighted mean"), equations, (table,))
    return Joined(value, std_error, dof, shares, step, {})


def tempered(groups: Sequence[Group], unit: str) -> Joined:
    """The weighted mean whose bound holds for short series, and for unequal limits of error."""
    shares = weights.tempered_shares(groups)
    value = groups[0].origin + weighted_centre(groups, shares)
    std_error, dof = weights.tempered_scatter(groups, shares)
    formulas = (
        r"\sqrt{\sum g_{j}^{2} \cdot S_{\bar{x}j}^{2}}",
        r"\frac{S_{\bar{x}}^{2}}{\sum g_{j}^{2} \cdot S_{\bar{x}j}^{2}/\nu_{j}}",
    )
    remarks = [
        msg(
            "The weights allow for each series' own SΘ. They go as 1/Sx̄ among series whose "
            "scatter could differ by chance, and as 1/Sx̄² beyond that."
        )
    ]
    if common := weights.common_wander(groups, shares, std_error, dof):
        std_error, dof, formulas = common.std_error, common.dof, ("", "")
        remarks.append(
            msg("The series may wander together, so Sx̄ is that of their weighted mean row by row.")
        )
    equations = (
        _mean_line(r"\sum g_{j} \cdot \bar{x}_{j}", value, std_error, unit),
        Equation(r"S_{\bar{x}}", formulas[0], value=Quantity(std_error, unit)),
        Equation(r"\nu", formulas[1], value=Quantity(dof)),
    )
    rows = tuple(
        (g.name, Quantity(g.std_error), Quantity(own), Quantity(share))
        for g, own, share in zip(groups, weights.own_systematic(groups), shares, strict=True)
    )
    table = Table(msg("Weights"), (msg("Series"), "Sx̄ⱼ", "SΘⱼ", "gⱼ"), rows)
    step = Step("weighted", msg("Weighted mean"), equations, (table,), remarks=tuple(remarks))
    return Joined(value, std_error, dof, shares, step, {})


def apart(groups: Sequence[Group], unit: str) -> Joined:
    """Unequal means: the within- and between-series parts, JCGM 100, H.5."""
    anova, count = Anova.of(groups), len(groups)
    within, between, size = variance_parts(groups, anova)
    value, of_means, std_error = mean_of_means(groups)
    equations = (
        Equation(
            "s_{W}", r"\sqrt{S_{w}^{2}}", r"\sqrt{#}", (anova.within,), Quantity(within, unit)
        ),
        Equation("n_{0}", r"\frac{n - \sum n_{j}^{2}/n}{L - 1}", value=Quantity(size)),
        Equation(
            "s_{B}",
            r"\sqrt{\frac{S_{b}^{2} - S_{w}^{2}}{n_{0}}}",
            r"\sqrt{\frac{# - #}{#}}",
            (max(anova.between, anova.within), anova.within, size),
            Quantity(between, unit),
        ),
        _mean_line(r"\frac{\sum \bar{x}_{j}}{L}", value, std_error, unit),
        Equation(
            "s",
            r"\sqrt{\frac{\sum (\bar{x}_{j} - \bar{x})^{2}}{L - 1}}",
            value=Quantity(of_means, unit),
        ),
        _std_error_line(r"\frac{s}{\sqrt{L}}", of_means, count, Quantity(std_error, unit)),
    )
    step = Step("variance_parts", msg("Scatter within and between the series"), equations)
    figures = {"std_within": within, "std_between": between, "std_of_means": of_means}
    return Joined(value, std_error, count - 1, [1 / count] * count, step, figures)


def _mean_line(formula: str, value: float, std_error: float, unit: str) -> Equation:
    return Equation(r"\bar{x}", formula, value=Quantity(value, unit, 6, std_error / 10))


def _std_error_line(formula: str, std: float, count: int, value: Quantity) -> Equation:
    return Equation(r"S_{\bar{x}}", formula, r"\frac{#}{\sqrt{#}}", (std, count), value)


def shared_components(groups: Sequence[Group], shares: Sequence[float]) -> list[Component]:
    """Each limit times its series' share. Those of one instrument add up into one component."""
    found: dict[object, Component] = {}
    for group, share in zip(groups, shares, strict=True):
        for component in group.components:
            key, limit = component.instrument or object(), share * component.limit(group.mean)
            if earlier := found.get(key):
                confirmed = earlier.confirmed and component.confirmed
                found[key] = replace(
                    earlier, constant=earlier.constant + limit, confirmed=confirmed
                )
                continue
            name = component.name
            if not component.instrument:
                name = msg("{name}: {component}", name=group.name, component=name)
            found[key] = replace(component, name=name, constant=limit, relative=0.0)
    return list(found.values())
