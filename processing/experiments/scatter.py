"""The worked solution of whether series scatter equally."""

from collections.abc import Sequence

from processing.experiments import equality
from processing.experiments.equality import Statistic
from processing.experiments.groups import Anova, Group
from processing.messages import Message, Quantity, msg
from processing.steps import Check, Equation, Step, Table, quotient


def scatter_tests(groups: Sequence[Group], q: float) -> list[Step]:
    """F for two series; for more, Bartlett's test, and Cochran's too if they are equally long."""
    if len(groups) == 2:
        return [_fisher(groups, q)]
    steps = [_bartlett(groups, q)]
    if len({group.n for group in groups}) == 1:
        steps.append(cochran([group.variance for group in groups], groups[0].dof, q))
    return steps


def _step(name: str, title: Message, found: Statistic, *lines: Equation) -> Step:
    verdict = msg("The scatter is the same.") if found.equal else msg("The scatter differs.")
    check = Check(name, title, verdict, found.equal, found.value, found.limit)
    return Step(name, msg("Equality of scatter: {test}", test=title), lines, checks=(check,))


def fisher_line(point: Sequence[float], limit: float) -> Equation:
    formula = r"F(q; \nu_{1}; \nu_{2})"
    return Equation("F_{T}", formula, "F(#; #; #)", tuple(point), Quantity(limit))


def chi_square_line(q: float, dof: int, limit: float) -> Equation:
    return Equation(r"\chi^{2}_{T}", "", r"\chi^{2}(#; #)", (q, dof), Quantity(limit))


def _fisher(groups: Sequence[Group], q: float) -> Step:
    narrow, wide = sorted(groups, key=lambda group: group.std)
    found = equality.fisher(wide, narrow, q)
    formula, put_in = r"\frac{S_{\max}^{2}}{S_{\min}^{2}}", r"\frac{#^{2}}{#^{2}}"
    ratio = Equation("F", formula, put_in, (wide.std, narrow.std), Quantity(found.value))
    limit = fisher_line(found.parts, found.limit)
    return _step("fisher", msg("Fisher's F, two-sided"), found, ratio, limit)


def _bartlett(groups: Sequence[Group], q: float) -> Step:
    anova = Anova.of(groups)
    found = equality.bartlett(groups, anova, q)
    m, inverses, c = found.parts
    squares = r"\sum \nu_{j} \cdot S_{j}^{2}"
    logarithms = r"\sum \nu_{j} \cdot \ln\left(\frac{S_{w}^{2}}{S_{j}^{2}}\right)"
    lines = (
        quotient("S_{w}^{2}", squares, r"\sum \nu_{j}", anova.within_squares, anova.within_dof),
        Equation("M", logarithms, value=Quantity(m)),
        Equation(
            "C",
            r"1 + \frac{\sum (1/\nu_{j}) - 1/\sum \nu_{j}}{3 \cdot (L - 1)}",
            r"1 + \frac{# - 1/#}{3 \cdot #}",
            (inverses, anova.within_dof, anova.between_dof),
            Quantity(c),
        ),
        quotient(r"\chi^{2}", "M", "C", m, c),
        chi_square_line(q, anova.between_dof, found.limit),
    )
    return _step("bartlett", msg("Bartlett's test"), found, *lines)


def cochran(variances: Sequence[float], dof: int, q: float) -> Step:
    found, point = equality.cochran(variances, dof, q), (q, len(variances), dof)
    ratio = quotient("G", r"\max S_{j}^{2}", r"\sum S_{j}^{2}", *found.parts)
    limit = Equation("G_{T}", r"G_{T}(q; N; \nu)", "G_{T}(#; #; #)", point, Quantity(found.limit))
    return _step("cochran", msg("Cochran's test"), found, ratio, limit)


def variance_intervals(groups: Sequence[Group], q: float) -> Step:
    """The handbooks' rough test: do the confidence intervals of the variances share a point?"""
    lows, highs = zip(*(equality.variance_interval(group, q) for group in groups), strict=True)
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
