"""What several series give together: a pooled or weighted mean, or the parts of their scatter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from processing.bounds import effective_dof
from processing.experiments.groups import Anova, Group, inverse_variance_shares, weighted_centre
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
    std = math.sqrt((anova.within_squares + anova.between_squares) / (n - 1))
    std_error = std / math.sqrt(n)
    equations = (
        Equation(
            r"\bar{x}",
            r"\frac{\sum n_{j} \cdot \bar{x}_{j}}{n}",
            value=Quantity(value, unit, 6, std_error / 10),
        ),
        Equation(
            "S",
            r"\sqrt{\frac{\sum (n_{j} - 1) \cdot S_{j}^{2} + "
            r"\sum n_{j} \cdot (\bar{x}_{j} - \bar{x})^{2}}{n - 1}}",
            r"\sqrt{\frac{# + #}{#}}",
            (anova.within_squares, anova.between_squares, n - 1),
            Quantity(std, unit),
        ),
        Equation(
            r"S_{\bar{x}}",
            r"\frac{S}{\sqrt{n}}",
            r"\frac{#}{\sqrt{#}}",
            (std, n),
            Quantity(std_error, unit),
        ),
    )
    step = Step("pooled", msg("The series pooled"), equations)
    return Joined(value, std_error, n - 1, [g.n / n for g in groups], step, {"std": std})


def weighted(groups: Sequence[Group], unit: str) -> Joined:
    """Unequal scatter: weights 1/Sx̄², with Welch–Satterthwaite degrees of freedom."""
    shares = inverse_variance_shares(groups)
    pairs = list(zip(groups, shares, strict=True))
    value = groups[0].origin + weighted_centre(groups, shares)
    total = math.fsum(group.std_error**-2 for group in groups)
    std_error = total**-0.5
    dof = effective_dof((share * group.std_error, group.dof) for group, share in pairs)
    equations = (
        Equation(
            r"\bar{x}",
            r"\sum w_{j} \cdot \bar{x}_{j}",
            value=Quantity(value, unit, 6, std_error / 10),
        ),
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


def apart(groups: Sequence[Group], unit: str) -> Joined:
    """Unequal means: the within- and between-series parts, JCGM 100, H.5."""
    anova, count = Anova.of(groups), len(groups)
    shares = [1 / count] * count
    centre = weighted_centre(groups, shares)
    of_means = math.sqrt(math.fsum((g.centre - centre) ** 2 for g in groups) / (count - 1))
    size = (anova.n - sum(group.n**2 for group in groups) / anova.n) / (count - 1)
    within, between = (
        math.sqrt(anova.within),
        math.sqrt(max(anova.between - anova.within, 0) / size),
    )
    value, std_error = groups[0].origin + centre, of_means / math.sqrt(count)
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
        Equation(
            r"\bar{x}",
            r"\frac{\sum \bar{x}_{j}}{L}",
            value=Quantity(value, unit, 6, std_error / 10),
        ),
        Equation(
            "s",
            r"\sqrt{\frac{\sum (\bar{x}_{j} - \bar{x})^{2}}{L - 1}}",
            value=Quantity(of_means, unit),
        ),
        Equation(
            r"S_{\bar{x}}",
            r"\frac{s}{\sqrt{L}}",
            r"\frac{#}{\sqrt{#}}",
            (of_means, count),
            Quantity(std_error, unit),
        ),
    )
    step = Step("variance_parts", msg("Scatter within and between the series"), equations)
    figures = {"std_within": within, "std_between": between, "std_of_means": of_means}
    return Joined(value, std_error, count - 1, shares, step, figures)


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
