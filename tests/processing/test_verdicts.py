"""Each verdict's critical value, as its procedure uses it, against scipy or a published table.

Series are unequally long and q is not the default, so that a swapped or a lost argument shows.
"""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from processing import (
    CompareOptions,
    DirectOptions,
    FactorialOptions,
    IndirectOptions,
    Input,
    ModelOptions,
    MonteCarlo,
    Series,
    compare,
    direct,
    factorial,
    indirect,
    joint,
)

Q = 0.03
levels = pytest.mark.parametrize("q", [0.01, 0.1])


def normal(n, mean=5, std=1, seed=0):
    return mean + std * stats.zscore(np.random.default_rng([n, seed]).normal(size=n), ddof=1)


def checks(analysis):
    return {check.name: check for check in analysis.checks}


def compared(samples, q=Q, **options):
    series = [Series.of(x, name) for x, name in zip(samples, "ABCD", strict=False)]
    return checks(compare(series, CompareOptions(significance=q, **options)))


def measured(x, **options):
    return checks(direct(Series.of(x), DirectOptions(**options)))


def assert_decides(check, statistic, limit, within=1e-8):
    """The verdict passes up to the limit."""
    assert check.statistic == pytest.approx(statistic, rel=1e-8)
    assert check.critical == pytest.approx(limit, rel=within)
    assert check.passed == (statistic <= limit)


def cochran_limit(q, count, dof):
    return 1 / (1 + (count - 1) / stats.f.isf(q / count, dof, (count - 1) * dof))


def grubbs_limit(tail, n):
    """NIST/SEMATECH e-Handbook, 1.3.5.17.1."""
    t = stats.t.isf(tail / n, n - 2)
    return (n - 1) / math.sqrt(n) * math.sqrt(t * t / (n - 2 + t * t))


@levels
@pytest.mark.parametrize("wider", [1.3, 9])
@pytest.mark.parametrize("order", [1, -1])
def test_fisher_is_two_sided_with_the_wider_series_first(q, wider, order):
    found = compared([normal(6, std=wider), normal(13)][::order], q)
    assert_decides(found["fisher"], wider**2, stats.f.isf(q / 2, 5, 12))


@levels
@pytest.mark.parametrize("shift", [0.2, -20])
@pytest.mark.parametrize(("name", "wider"), [("student", 1.2), ("welch", 6)])
def test_two_means(q, shift, name, wider):
    x = normal(6, 5 + shift, wider), normal(13)
    oracle = stats.ttest_ind(*x, equal_var=name == "student")
    assert_decides(compared(x, q)[name], abs(oracle.statistic), stats.t.isf(q / 2, oracle.df))


@pytest.mark.parametrize("shift", [0.2, 9])
@pytest.mark.parametrize("sizes", [(5, 8, 13), (7, 7, 7, 7)])
@pytest.mark.parametrize("wider", [0.1, 4])
def test_several_series(shift, sizes, wider):
    x = [normal(n, 5 + shift * j, 1 + wider * j, j) for j, n in enumerate(sizes)]
    found, between = compared(x, ranks=True), len(x) - 1
    limit = stats.f.isf(Q, between, sum(sizes) - len(x))
    assert_decides(found["anova"], stats.f_oneway(*x).statistic, limit)
    for name, oracle in (("bartlett", stats.bartlett), ("kruskal_wallis", stats.kruskal)):
        assert_decides(found[name], oracle(*x).statistic, stats.chi2.isf(Q, between))
    variances, dofs = np.array([one.var(ddof=1) for one in x]), np.array(sizes) - 1
    if len(set(sizes)) == 1:
        share = variances.max() / variances.sum()
        assert_decides(found["cochran"], share, cochran_limit(Q, len(x), dofs[0]))
    low, high = (dofs * variances / end for end in stats.chi2.interval(1 - Q, dofs)[::-1])
    assert_decides(found["variance_overlap"], low.max(), high.min())


@pytest.mark.parametrize("count", [3, 4])
def test_welchs_analysis_of_variance_turns_where_scipy_gives_that_p(count):
    x = [normal(5 + 3 * j, 5 + 3 * j, 1 + 4 * j) for j in range(count)]
    oracle = stats.f_oneway(*x, equal_var=False)
    check = compared(x, oracle.pvalue)["welch_anova"]
    assert (check.statistic, check.critical) == pytest.approx([oracle.statistic] * 2)


@pytest.mark.parametrize("shift", [0.5, 3])
def test_mann_whitney_is_two_sided(shift):
    x = normal(9), normal(14, 5 + shift)
    z = stats.norm.isf(stats.mannwhitneyu(*x, method="asymptotic").pvalue / 2)
    assert_decides(compared(x, ranks=True)["mann_whitney"], z, stats.norm.isf(Q / 2))


@pytest.mark.parametrize("suspect", [6, 15])
@pytest.mark.parametrize(
    ("criterion", "ddof", "limit"),
    [
        ("grubbs", 1, grubbs_limit(Q / 2, 20)),
        ("romanovsky", 0, grubbs_limit(Q / 2, 20) * math.sqrt(20 / 19)),
        ("nu-max", 0, grubbs_limit(Q, 20) * math.sqrt(20 / 19)),
        ("three-sigma", 1, 3),
        ("charlier", 1, stats.norm.isf(1 / 40)),
        ("chauvenet", 1, stats.norm.isf(1 / 80)),
        ("kurtosis", 1, None),
    ],
)
def test_outlier_criteria(suspect, criterion, ddof, limit):
    x = np.append(normal(19), suspect)
    limit = limit or 1.55 + 0.8 * math.sqrt(stats.kurtosis(x) + 2) * math.log10(2)
    first = direct(Series.of(x), DirectOptions(outliers=criterion, significance=Q)).checks[0]
    assert first.name == criterion.replace("-", "_")
    assert_decides(first, np.abs(stats.zscore(x, ddof=ddof)).max(), limit)


@pytest.mark.parametrize(
    ("n", "q", "limit"), [(6, 0.05, 0.625), (10, 0.05, 0.466), (10, 0.1, 0.412)]
)
def test_dixon_is_two_sided(n, q, limit):
    """Rorabacher, Analytical Chemistry 63 (1991), r10."""
    check = measured(np.append(np.arange(n - 1), n), outliers="dixon", significance=q)["dixon"]
    assert_decides(check, 2 / n, limit, within=5e-3)


def test_the_default_levels():
    """GOST R 8.736, tables А.1 and Б.1; Abbe's table; the usual tables of F and t."""
    found = measured(normal(20))
    assert found["grubbs"].critical == pytest.approx(3.001, abs=6e-4)
    assert found["abbe"].critical == pytest.approx(0.520, abs=6e-4)
    assert measured(normal(21))["composite"].critical == pytest.approx(0.9001)
    found = measured(normal(20), normality=("omega-square",))
    assert found["omega_square"].critical == pytest.approx(2.492, abs=6e-4)
    found = checks(compare([Series.of(normal(6, std=1.2), "a"), Series.of(normal(11), "b")]))
    limits = found["fisher"].critical, found["student"].critical
    assert limits == pytest.approx((4.236, 2.131), abs=6e-4)


@pytest.mark.parametrize("drift", [0, 1])
@pytest.mark.parametrize(("n", "q", "least"), [(10, 0.05, 0.531), (20, 0.01, 0.520)])
def test_drift_and_correlation_are_one_sided(drift, n, q, least):
    x = normal(n, seed=2) + drift * np.arange(n)
    found, d = measured(x, significance=q, outliers="none"), x - x.mean()
    nu, abbe = np.square(np.diff(x)).sum() / (2 * d @ d), found["abbe"]
    assert abbe.statistic == pytest.approx(nu)
    assert (abbe.critical, abbe.passed) == (pytest.approx(least, abs=6e-4), not drift)
    r = d[1:] @ d[:-1] / (d @ d)
    assert_decides(found["autocorrelation"], r, stats.norm.isf(q) / math.sqrt(n))


@pytest.mark.parametrize(("q1", "ends"), [(0.02, (0.7040, 0.8901)), (0.1, (0.7360, 0.8686))])
@pytest.mark.parametrize(
    ("law", "passed"), [(stats.norm, True), (stats.cauchy, False), (stats.arcsine, False)]
)
def test_first_part_of_the_composite_criterion(q1, ends, law, passed):
    """GOST R 8.736, table Б.1, n = 26."""
    x = law.ppf((np.arange(26) + 0.5) / 26)
    check = measured(x, q1=q1, q2=0.01, outliers="none")["composite"]
    assert check.statistic == pytest.approx(np.abs(stats.zscore(x)).mean())
    assert ((check.critical_low, check.critical), check.passed) == (pytest.approx(ends), passed)


@pytest.mark.parametrize(
    ("q2", "far", "passed"), [(0.05, 3, False), (0.05, 2, True), (0.01, 3, True)]
)
def test_second_part_of_the_composite_criterion(q2, far, passed):
    """Table Б.2, n = 40: two readings may lie beyond z(0.98) at q2 = 0.05, z(0.99) at 0.01."""
    tails = np.resize([2.45, -2.45], far)
    body = np.linspace(-1, 1, 40 - far)
    x = np.append(body * math.sqrt((39 - tails @ tails) / (body @ body)), tails)
    beyond = np.abs(stats.zscore(x, ddof=1))[-far:]
    assert all(stats.norm.isf(0.01) < z < stats.norm.isf(0.005) for z in beyond)
    assert measured(x, q2=q2, outliers="none")["composite"].passed is passed


@pytest.mark.parametrize("power", [1, 3])
def test_normality_by_the_distribution_function(power):
    x = stats.norm.ppf((np.arange(80) + 0.5) / 80, 5, 1.5) ** power
    tests = ("omega-square", "kolmogorov", "shapiro-wilk")
    found = measured(x, normality=tests, significance=0.1, outliers="none")
    fitted = {"loc": x.mean(), "scale": x.std(ddof=1)}
    anderson = stats.goodness_of_fit(stats.norm, x, known_params=fitted, n_mc_samples=1).statistic
    assert_decides(
        found["omega_square"], anderson, 1.933, within=3e-4
    )  # Anderson and Darling, 1954
    distance = stats.kstest(x, stats.norm(**fitted).cdf).statistic
    assert_decides(found["kolmogorov"], distance * math.sqrt(80), stats.kstwobign.isf(0.1))
    assert found["shapiro_wilk"].passed == (stats.shapiro(x).pvalue > 0.1) == (power == 1)


def test_shapiro_wilk_turns_where_scipy_gives_that_p():
    x = normal(30) ** 3
    w, p = stats.shapiro(x)
    check = measured(x, normality=("shapiro-wilk",), significance=p, outliers="none")[
        "shapiro_wilk"
    ]
    assert (check.statistic, check.critical) == pytest.approx((w, w), abs=1e-6)


@pytest.mark.parametrize("law", [stats.norm, stats.uniform])
def test_pearson_loses_three_degrees_of_freedom(law):
    tests = ("chi-square", "chi-square-midpoints", "romanovsky")
    options = DirectOptions(normality=tests, significance=Q, outliers="none")
    steps = direct(Series.of(law.rvs(size=400, random_state=1)), options).steps
    plain, midpoints, romanovsky = (step for step in steps if step.name == "normality")

    def from_table(step):
        rows = step.tables[0].rows
        return sum((row[1] - row[2].value) ** 2 / row[2].value for row in rows), len(rows) - 3

    chi, dof = from_table(plain)
    assert_decides(plain.checks[0], chi, stats.chi2.isf(Q, dof))
    assert_decides(romanovsky.checks[0], abs(chi - dof) / stats.chi2.std(dof), 3)
    (chi, dof), (check,) = from_table(midpoints), midpoints.checks
    low, high = stats.chi2.interval(1 - Q, dof)
    assert (check.critical_low, check.critical) == pytest.approx((low, high))
    assert check.passed == (low < chi < high) == (law is stats.norm)


@pytest.mark.parametrize("link", [0.1, -3])
@pytest.mark.parametrize(("given", "q"), [(None, 0.05), (Q, Q)])
def test_correlation_is_two_sided_on_n_less_two(link, given, q):
    a, b = normal(9), normal(9, seed=1) + link * normal(9)
    options = IndirectOptions(significance=given, outliers="none")
    found = checks(indirect("a + b", [Series.of(a, "a"), Series.of(b, "b")], options))
    t = stats.t.isf(stats.pearsonr(a, b).pvalue / 2, 7)
    assert_decides(found["correlation"], t, stats.t.isf(q / 2, 7))


@pytest.mark.parametrize("u", [0.44, 0.48])
def test_linearisation_holds_while_the_remainder_is_under_four_tenths_of_u(u):
    """For x² at x = 1 the remainder is δ², whose root mean square is √3·u²."""
    found = indirect("x^2", [Input("x", 1, u=u)], IndirectOptions(monte_carlo=MonteCarlo(10_000)))
    assert_decides(checks(found)["linearisation"], math.sqrt(3) * u**2, 0.4 * 2 * u)


@pytest.mark.parametrize("blunder", [0, 12])
@pytest.mark.parametrize(("given", "q"), [(None, 0.01), (Q, Q)])
def test_residuals_are_judged_each_against_the_fit_without_it(blunder, given, q):
    x = np.arange(14.0)
    y, design = 2 * x + normal(14) + blunder * (x == 4), np.vander(x, 2)

    def studentised(row):
        rest = x != row
        b, (squares,), *_ = np.linalg.lstsq(design[rest], y[rest])
        lever = design[row] @ np.linalg.inv(design[rest].T @ design[rest]) @ design[row]
        return abs(y[row] - design[row] @ b) / math.sqrt(squares / 11 * (1 + lever))

    table = [Series.of(x, "x"), Series.of(y, "y")]
    found = checks(joint("y = a + b*x", table, ModelOptions(significance=given)))
    largest = max(map(studentised, range(14)))
    assert_decides(found["residual_outliers"], largest, stats.t.isf(q / 2 / 14, 11))


@pytest.mark.parametrize("bend", [0, 1])
@pytest.mark.parametrize(("n", "q", "least"), [(10, 0.05, 0.531), (20, None, 0.520)])
def test_a_pattern_in_the_residuals_is_judged_by_abbes_table(bend, n, q, least):
    x = np.arange(float(n))
    y = bend * x**2 + normal(n)
    table = [Series.of(x, "x"), Series.of(y, "y")]
    check = checks(joint("y = a + b*x", table, ModelOptions(significance=q)))["residual_pattern"]
    v = y - np.polyval(np.polyfit(x, y, 1), x)
    assert check.statistic == pytest.approx(np.square(np.diff(v)).sum() / (2 * v @ v))
    assert (check.critical, check.passed) == (pytest.approx(least, abs=6e-4), not bend)


@pytest.mark.parametrize(("share", "kept"), [(0.3, False), (0.999, False), (1.001, True)])
def test_factorial(share, kept):
    """Eight runs, thrice each. The effects of b and c, and all interactions, are `share` of Δb."""
    runs = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
    spreads = np.linspace(1, 2, 8)
    variance = np.square(spreads).mean()
    effect = share * stats.t.isf(0.01, 16) * math.sqrt(variance / 24)
    a, b, c = runs.T
    means = 50 + 9 * a + effect * (b + c + a * b + a * c + b * c + a * b * c)
    y = np.concatenate([means - spreads, means, means + spreads])
    factors = [Series.of(np.tile(x, 3), name) for x, name in zip(runs.T, "abc", strict=True)]
    options = FactorialOptions(confidence=0.98, significance=Q)
    analysis = factorial(factors, Series.of(y, "y"), options)
    assert [r.details["significant"] for r in analysis.results] == [True] * 2 + [kept] * 6
    found = checks(analysis)
    assert_decides(found["cochran"], 4 / (8 * variance), cochran_limit(Q, 8, 2))
    if not kept:
        assert_decides(found["adequacy"], 24 * effect**2 / variance, stats.f.isf(Q, 6, 16))
