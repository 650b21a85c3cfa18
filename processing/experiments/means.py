"""The worked solution of whether series have equal means."""

from collections.abc import Sequence
from dataclasses import replace

from processing.charts import Floats
from processing.experiments import equality
from processing.experiments.equality import Statistic
from processing.experiments.groups import Anova, Group
from processing.experiments.scatter import chi_square_line, fisher_line
from processing.messages import Message, Quantity, msg
from processing.steps import Check, Equation, Step, Table, quotient


def _step(name: str, title: Message, found: Statistic, *lines: Equation) -> Step:
    verdict = msg("The means agree.") if found.equal else msg("The means differ.")
    check = Check(name, title, verdict, found.equal, found.value, found.limit)
    return Step(name, msg("Equality of means: {test}", test=title), lines, checks=(check,))


def analysis_of_variance(anova: Anova, q: float) -> Step:
    found = equality.analysis_of_variance(anova, q)
    between = r"\sum n_{j} \cdot (\bar{x}_{j} - \bar{x})^{2}"
    within = r"\sum (n_{j} - 1) \cdot S_{j}^{2}"
    lines = (
        quotient("S_{b}^{2}", between, "L - 1", anova.between_squares, anova.between_dof),
        quotient("S_{w}^{2}", within, r"\sum n_{j} - L", anova.within_squares, anova.within_dof),
        quotient("F", "S_{b}^{2}", "S_{w}^{2}", anova.between, anova.within),
        fisher_line(found.parts, found.limit),
    )
    return _step("anova", msg("Analysis of variance"), found, *lines)


def two_means(first: Group, second: Group, equal_scatter: bool, q: float) -> Step:
    found = equality.two_means(first, second, equal_scatter, q)
    within, std, dof = found.parts
    if equal_scatter:
        name, title = "student", msg("Student's t")
        formula = r"\sqrt{S_{w}^{2} \cdot (1/n_{1} + 1/n_{2})}"
        numbers: tuple[float, ...] = (within, first.n, second.n)
        put_in, dof_formula = r"\sqrt{# \cdot (1/# + 1/#)}", "n_{1} + n_{2} - 2"
    else:
        name, title, numbers = "welch", msg("Welch's t"), (first.std_error, second.std_error)
        formula, put_in = r"\sqrt{S_{\bar{x}1}^{2} + S_{\bar{x}2}^{2}}", r"\sqrt{#^{2} + #^{2}}"
        dof_formula = r"\frac{S_{d}^{4}}{\sum S_{\bar{x}j}^{4}/\nu_{j}}"
    t, means = r"\frac{|\bar{x}_{1} - \bar{x}_{2}|}{S_{d}}", (first.shown(), second.shown())
    lines = (
        Equation("S_{d}", formula, put_in, numbers, Quantity(std)),
        Equation("t", t, r"\frac{|# - #|}{#}", (*means, std), Quantity(found.value)),
        Equation(r"\nu", dof_formula, value=Quantity(dof)),
        Equation("t_{T}", r"t(1 - q; \nu)", "t(#; #)", (1 - q, dof), Quantity(found.limit)),
    )
    return _step(name, title, found, *lines)


def welch_anova(groups: Sequence[Group], q: float) -> Step:
    found = equality.welch_anova(groups, q)
    a, b, *point = found.parts
    spread = r"\frac{\sum p_{j} \cdot (\bar{x}_{j} - \bar{x}_{p})^{2}}{L - 1}"
    formula, put_in = r"\frac{A}{1 + 2 \cdot (L - 2) \cdot B}", r"\frac{#}{1 + 2 \cdot # \cdot #}"
    lines = (
        Equation("p_{j}", r"\frac{1}{S_{\bar{x}j}^{2}}"),
        Equation("A", spread, value=Quantity(a)),
        Equation("B", r"\frac{\sum (1 - p_{j}/\sum p)^{2}/\nu_{j}}{L^{2} - 1}", value=Quantity(b)),
        Equation("F", formula, put_in, (a, len(groups) - 2, b), Quantity(found.value)),
        Equation(r"\nu_{2}", r"\frac{1}{3 \cdot B}", value=Quantity(point[-1])),
        fisher_line(point, found.limit),
    )
    return _step("welch_anova", msg("Welch's analysis of variance"), found, *lines)


def alexander_govern(groups: Sequence[Group], q: float) -> Step:
    found = equality.alexander_govern(groups, q)
    rows = tuple((g.name, Quantity(z)) for g, z in zip(groups, found.parts, strict=True))
    title = msg("Each mean's t from the weighted mean, as a normal variable")
    total = Equation(r"\chi^{2}", r"\sum z_{j}^{2}", value=Quantity(found.value))
    limit = chi_square_line(q, len(groups) - 1, found.limit)
    step = _step("alexander_govern", msg("Alexander–Govern test"), found, total, limit)
    return replace(step, tables=(Table(title, (msg("Series"), "zⱼ"), rows),))


def rank_test(names: Sequence[str], readings: Sequence[Floats], q: float) -> Step:
    """Mann–Whitney for two series, Kruskal–Wallis for more. Neither assumes a normal law."""
    sizes, (sums, untied) = [len(one) for one in readings], equality.rank_sums(readings)
    rows = tuple(zip(names, sizes, (Quantity(total, digits=15) for total in sums), strict=True))
    table = Table(msg("Sums of ranks"), (msg("Series"), "nⱼ", "Rⱼ"), rows)
    ties = Equation("C", r"1 - \frac{\sum (t^{3} - t)}{n^{3} - n}", value=Quantity(untied))
    if len(sizes) == 2:
        step = _mann_whitney(equality.mann_whitney(sizes[0], sizes[1], sums[0], untied, q))
    else:
        step = _kruskal_wallis(equality.kruskal_wallis(sizes, sums, untied, q), q, len(sizes) - 1)
    return replace(step, equations=(ties, *step.equations), tables=(table,))


def _mann_whitney(found: Statistic) -> Step:
    u, _, std = found.parts
    spread = r"\sqrt{\frac{n_{1} \cdot n_{2} \cdot (n + 1) \cdot C}{12}}"
    formula, put_in = r"\frac{|U - n_{1} \cdot n_{2}/2| - 0.5}{S_{U}}", r"\frac{|# - #| - 0.5}{#}"
    lines = (
        Equation("U", r"R_{1} - \frac{n_{1} \cdot (n_{1} + 1)}{2}", value=Quantity(u, digits=15)),
        Equation("S_{U}", spread, value=Quantity(std)),
        Equation("z", formula, put_in, found.parts, Quantity(found.value)),
    )
    return _step("mann_whitney", msg("Mann–Whitney test"), found, *lines)


def _kruskal_wallis(found: Statistic, q: float, dof: int) -> Step:
    h = Equation(
        "H",
        r"\frac{12 \cdot \sum n_{j} \cdot (R_{j}/n_{j} - (n + 1)/2)^{2}}{n \cdot (n + 1) \cdot C}",
        r"\frac{12 \cdot #}{# \cdot # \cdot #}",
        found.parts,
        Quantity(found.value),
    )
    limit = chi_square_line(q, dof, found.limit)
    return _step("kruskal_wallis", msg("Kruskal–Wallis test"), found, h, limit)
