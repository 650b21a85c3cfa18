"""Whether series have equal means: analysis of variance, Student, Welch, and the rank tests."""

import math
from collections.abc import Sequence

import numpy as np

from processing import critical
from processing.bounds import effective_dof
from processing.charts import Floats
from processing.experiments.groups import Anova, Group, inverse_variance_shares, weighted_centre
from processing.experiments.scatter import fisher_limit
from processing.messages import Message, Quantity, msg
from processing.steps import Check, Equation, Step, Table


def _step(
    name: str,
    title: Message,
    equations: Sequence[Equation],
    statistic: float,
    limit: float,
    tables: tuple[Table, ...] = (),
) -> Step:
    equal = statistic <= limit
    verdict = msg("The means agree.") if equal else msg("The means differ.")
    check = Check(name, title, verdict, equal, statistic, limit)
    return Step(
        name, msg("Equality of means: {test}", test=title), tuple(equations), tables, (check,)
    )


def analysis_of_variance(anova: Anova, q: float) -> Step:
    ratio = anova.between / anova.within
    limit, limit_line = fisher_limit(q, anova.between_dof, anova.within_dof)
    equations = (
        Equation(
            "S_{b}^{2}",
            r"\frac{\sum n_{j} \cdot (\bar{x}_{j} - \bar{x})^{2}}{L - 1}",
            r"\frac{#}{#}",
            (anova.between_squares, anova.between_dof),
            Quantity(anova.between),
        ),
        Equation(
            "S_{w}^{2}",
            r"\frac{\sum (n_{j} - 1) \cdot S_{j}^{2}}{\sum n_{j} - L}",
            r"\frac{#}{#}",
            (anova.within_squares, anova.within_dof),
            Quantity(anova.within),
        ),
        Equation(
            "F",
            r"\frac{S_{b}^{2}}{S_{w}^{2}}",
            r"\frac{#}{#}",
            (anova.between, anova.within),
            Quantity(ratio),
        ),
        limit_line,
    )
    return _step("anova", msg("Analysis of variance"), equations, ratio, limit)


def two_means(first: Group, second: Group, equal_scatter: bool, q: float) -> Step:
    """Student's t, or Welch's where the scatter differs."""
    dof: float
    if equal_scatter:
        name, title, anova = "student", msg("Student's t"), Anova.of([first, second])
        std, dof = math.sqrt(anova.within * (1 / first.n + 1 / second.n)), anova.within_dof
        formula = r"\sqrt{S_{w}^{2} \cdot (1/n_{1} + 1/n_{2})}"
        numbers: tuple[float, ...] = (anova.within, first.n, second.n)
        put_in, dof_formula = r"\sqrt{# \cdot (1/# + 1/#)}", "n_{1} + n_{2} - 2"
    else:
        name, title = "welch", msg("Welch's t")
        numbers = (first.std_error, second.std_error)
        std = math.hypot(*numbers)
        dof = effective_dof((group.std_error, group.dof) for group in (first, second))
        formula, put_in = r"\sqrt{S_{\bar{x}1}^{2} + S_{\bar{x}2}^{2}}", r"\sqrt{#^{2} + #^{2}}"
        dof_formula = r"\frac{S_{d}^{4}}{\sum S_{\bar{x}j}^{4}/(n_{j} - 1)}"
    t, limit = abs(first.centre - second.centre) / std, critical.student_tail(q / 2, dof)
    equations = (
        Equation("S_{d}", formula, put_in, numbers, Quantity(std)),
        Equation(
            "t",
            r"\frac{|\bar{x}_{1} - \bar{x}_{2}|}{S_{d}}",
            r"\frac{|# - #|}{#}",
            (first.shown(), second.shown(), std),
            Quantity(t),
        ),
        Equation(r"\nu", dof_formula, value=Quantity(dof)),
        Equation("t_{T}", r"t(1 - q; \nu)", "t(#; #)", (1 - q, dof), Quantity(limit)),
    )
    return _step(name, title, equations, t, limit)


def welch_anova(groups: Sequence[Group], q: float) -> Step:
    """Welch (1951): three or more means, where unequal scatter misleads the plain analysis."""
    count, shares = len(groups), inverse_variance_shares(groups)
    centre = weighted_centre(groups, shares)
    a = math.fsum(((g.centre - centre) / g.std_error) ** 2 for g in groups) / (count - 1)
    b = math.fsum((1 - w) ** 2 / g.dof for g, w in zip(groups, shares, strict=True)) / (
        count**2 - 1
    )
    ratio = a / (1 + 2 * (count - 2) * b)
    limit, limit_line = fisher_limit(q, count - 1, 1 / (3 * b))
    equations = (
        Equation("p_{j}", r"\frac{1}{S_{\bar{x}j}^{2}}"),
        Equation(
            "A",
            r"\frac{\sum p_{j} \cdot (\bar{x}_{j} - \bar{x}_{p})^{2}}{L - 1}",
            value=Quantity(a),
        ),
        Equation("B", r"\frac{\sum (1 - p_{j}/\sum p)^{2}/\nu_{j}}{L^{2} - 1}", value=Quantity(b)),
        Equation(
            "F",
            r"\frac{A}{1 + 2 \cdot (L - 2) \cdot B}",
            r"\frac{#}{1 + 2 \cdot # \cdot #}",
            (a, count - 2, b),
            Quantity(ratio),
        ),
        Equation(r"\nu_{2}", r"\frac{1}{3 \cdot B}", value=Quantity(1 / (3 * b))),
        limit_line,
    )
    return _step("welch_anova", msg("Welch's analysis of variance"), equations, ratio, limit)


def rank_test(names: Sequence[str], readings: Sequence[Floats], q: float) -> Step:
    """Mann–Whitney for two series, Kruskal–Wallis for more. Neither assumes a normal law."""
    sizes, together = [len(one) for one in readings], np.concatenate(readings)
    # Equal readings of different series may differ in the last bit, and must still tie.
    levels = np.rint(together / 10.0 ** (math.floor(math.log10(np.ptp(together))) - 12))
    _, places, ties = np.unique(levels, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[places]
    sums = np.add.reduceat(ranks, np.cumsum([0, *sizes[:-1]])).tolist()
    n = len(ranks)
    untied = 1 - float((ties.astype(np.float64) ** 3 - ties).sum()) / (n**3 - n)
    rows = tuple(zip(names, sizes, (Quantity(total, digits=15) for total in sums), strict=True))
    table = Table(msg("Sums of ranks"), (msg("Series"), "nⱼ", "Rⱼ"), rows)
    tie_line = Equation("C", r"1 - \frac{\sum (t^{3} - t)}{n^{3} - n}", value=Quantity(untied))
    if len(sizes) == 2:
        z, lines = _mann_whitney(sizes[0], sizes[1], sums[0], untied)
        limit = critical.normal_tail(q / 2)
        return _step(
            "mann_whitney", msg("Mann–Whitney test"), [tie_line, *lines], z, limit, (table,)
        )
    spread = math.fsum(m * (r / m - (n + 1) / 2) ** 2 for r, m in zip(sums, sizes, strict=True))
    h, limit = 12 * spread / (n * (n + 1) * untied), critical.chi_square(q, len(sizes) - 1)
    lines = [
        tie_line,
        Equation(
            "H",
            r"\frac{12 \cdot \sum n_{j} \cdot (R_{j}/n_{j} - (n + 1)/2)^{2}}"
            r"{n \cdot (n + 1) \cdot C}",
            r"\frac{12 \cdot #}{# \cdot # \cdot #}",
            (spread, n, n + 1, untied),
            Quantity(h),
        ),
        Equation(r"\chi^{2}_{T}", "", r"\chi^{2}(#; #)", (q, len(sizes) - 1), Quantity(limit)),
    ]
    return _step("kruskal_wallis", msg("Kruskal–Wallis test"), lines, h, limit, (table,))


def _mann_whitney(n1: int, n2: int, rank_sum: float, untied: float) -> tuple[float, list[Equation]]:
    """The normal approximation, with corrections for ties and continuity."""
    u, std = rank_sum - n1 * (n1 + 1) / 2, math.sqrt(n1 * n2 * (n1 + n2 + 1) * untied / 12)
    z = max(0.0, abs(u - n1 * n2 / 2) - 0.5) / std
    return z, [
        Equation("U", r"R_{1} - \frac{n_{1} \cdot (n_{1} + 1)}{2}", value=Quantity(u, digits=15)),
        Equation(
            "S_{U}",
            r"\sqrt{\frac{n_{1} \cdot n_{2} \cdot (n + 1) \cdot C}{12}}",
            value=Quantity(std),
        ),
        Equation(
            "z",
            r"\frac{|U - n_{1} \cdot n_{2}/2| - 0.5}{S_{U}}",
            r"\frac{|# - #| - 0.5}{#}",
            (u, n1 * n2 / 2, std),
            Quantity(z),
        ),
    ]
