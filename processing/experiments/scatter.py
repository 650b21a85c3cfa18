"""Whether series scatter equally: Fisher's, Bartlett's and Cochran's tests."""

import math
from collections.abc import Sequence

from processing import critical
from processing.experiments.groups import Anova, Group
from processing.messages import Message, Quantity, msg
from processing.steps import Check, Equation, Step, Table


def scatter_tests(groups: Sequence[Group], q: float) -> list[Step]:
    """F for two series; for more, Bartlett's test, and Cochran's too if they are equally long."""
    if len(groups) == 2:
        return [_fisher(groups, q)]
    steps = [_bartlett(groups, q)]
    if len({group.n for group in groups}) == 1:
        steps.append(cochran([group.variance for group in groups], groups[0].dof, q))
    return steps


def _step(name: str, title: Message, lines: Sequence[Equation], value: float, limit: float) -> Step:
    equal = value <= limit
    verdict = msg("The scatter is the same.") if equal else msg("The scatter differs.")
    check = Check(name, title, verdict, equal, value, limit)
    return Step(name, msg("Equality of scatter: {test}", test=title), tuple(lines), checks=(check,))


def fisher_limit(q: float, dof1: float, dof2: float) -> tuple[float, Equation]:
    limit = critical.fisher(q, dof1, dof2)
    formula = r"F(q; \nu_{1}; \nu_{2})"
    return limit, Equation("F_{T}", formula, "F(#; #; #)", (q, dof1, dof2), Quantity(limit))


def _fisher(groups: Sequence[Group], q: float) -> Step:
    """Either series could have been the wider, so the tail holds q/2."""
    narrow, wide = sorted(groups, key=lambda group: group.std)
    ratio = wide.variance / narrow.variance
    limit, limit_line = fisher_limit(q / 2, wide.dof, narrow.dof)
    equations = (
        Equation(
            "F",
            r"\frac{S_{\max}^{2}}{S_{\min}^{2}}",
            r"\frac{#^{2}}{#^{2}}",
            (wide.std, narrow.std),
            Quantity(ratio),
        ),
        limit_line,
    )
    return _step("fisher", msg("Fisher's F, two-sided"), equations, ratio, limit)


def _bartlett(groups: Sequence[Group], q: float) -> Step:
    anova = Anova.of(groups)
    m = max(0.0, math.fsum(g.dof * math.log(anova.within / g.variance) for g in groups))
    inverses = math.fsum(1 / group.dof for group in groups)
    c = 1 + (inverses - 1 / anova.within_dof) / (3 * anova.between_dof)
    limit = critical.chi_square(q, anova.between_dof)
    equations = (
        Equation(
            "S_{w}^{2}",
            r"\frac{\sum \nu_{j} \cdot S_{j}^{2}}{\sum \nu_{j}}",
            r"\frac{#}{#}",
            (anova.within_squares, anova.within_dof),
            Quantity(anova.within),
        ),
        Equation(
            "M",
            r"\sum \nu_{j} \cdot \ln\left(\frac{S_{w}^{2}}{S_{j}^{2}}\right)",
            value=Quantity(m),
        ),
        Equation(
            "C",
            r"1 + \frac{\sum (1/\nu_{j}) - 1/\sum \nu_{j}}{3 \cdot (L - 1)}",
            r"1 + \frac{# - 1/#}{3 \cdot #}",
            (inverses, anova.within_dof, anova.between_dof),
            Quantity(c),
        ),
        Equation(r"\chi^{2}", r"\frac{M}{C}", r"\frac{#}{#}", (m, c), Quantity(m / c)),
        Equation(r"\chi^{2}_{T}", "", r"\chi^{2}(#; #)", (q, anova.between_dof), Quantity(limit)),
    )
    return _step("bartlett", msg("Bartlett's test"), equations, m / c, limit)


def cochran(variances: Sequence[float], dof: int, q: float) -> Step:
    """For variances of equal degrees of freedom, not all zero."""
    largest, total = max(variances), math.fsum(variances)
    limit = critical.cochran(q, len(variances), dof)
    equations = (
        Equation(
            "G",
            r"\frac{\max S_{j}^{2}}{\sum S_{j}^{2}}",
            r"\frac{#}{#}",
            (largest, total),
            Quantity(largest / total),
        ),
        Equation(
            "G_{T}",
            r"G_{T}(q; N; \nu)",
            "G_{T}(#; #; #)",
            (q, len(variances), dof),
            Quantity(limit),
        ),
    )
    return _step("cochran", msg("Cochran's test"), equations, largest / total, limit)


def variance_intervals(groups: Sequence[Group], q: float) -> Step:
    """The handbooks' rough test: do the confidence intervals of the variances share a point?"""
    lows = [g.dof * g.variance / critical.chi_square(q / 2, g.dof) for g in groups]
    highs = [g.dof * g.variance / critical.chi_square_low(q / 2, g.dof) for g in groups]
    overlap = max(lows) <= min(highs)
    verdict = (
        msg("They overlap: the highest lower end is under the lowest upper end.")
        if overlap
        else msg("They do not overlap: the highest lower end is above the lowest upper end.")
    )
    title = msg("Confidence intervals of the variances")
    rows = tuple(
        (group.name, Quantity(group.variance), Quantity(low), Quantity(high))
        for group, low, high in zip(groups, lows, highs, strict=True)
    )
    header = (msg("Series"), "S²", "ν·S²/χ²(q/2)", "ν·S²/χ²(1 − q/2)")
    return Step(
        "variance_intervals",
        title,
        tables=(Table(msg("Intervals at P = {confidence}", confidence=1 - q), header, rows),),
        checks=(Check("variance_overlap", title, verdict, overlap, max(lows), min(highs)),),
    )
