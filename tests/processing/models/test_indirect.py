import math
from dataclasses import replace

import GTC
import numpy as np
import pytest
from scipy import stats

from processing.errors import InputError
from processing.models.arguments import IndirectOptions
from processing.models.indirect import indirect
from processing.models.inputs import Input
from processing.montecarlo import MonteCarlo
from processing.series import Component, Series

U = Series.of([5.01, 5.02, 4.99, 5.00, 5.03, 5.01], "U", "V")
I = Series.of([2.002, 2.009, 1.995, 2.001, 2.011, 2.006], "I", "A")  # noqa: E741
UNARY = {
    "sqrt(1 + ({})^2)": lambda a: GTC.sqrt(1 + a**2),
    "exp(sin({}))": lambda a: GTC.exp(GTC.sin(a)),
    "ln(2 + cos({}))": lambda a: GTC.log(2 + GTC.cos(a)),
    "arctan({})": GTC.atan,
}
BINARY = {
    "({}) + ({})": lambda a, b: a + b,
    "({}) - 2*({})": lambda a, b: a - 2 * b,
    "({})*({})": lambda a, b: a * b,
    "({})/(1 + ({})^2)": lambda a, b: a / (1 + b**2),
}


def random_formula(random, leaves):
    """The same random function of all the leaves, as text and as GTC's uncertain number."""
    (text, value), *rest = leaves
    for name, leaf in rest:
        binary, unary = random.choice(list(BINARY)), random.choice(list(UNARY))
        text, value = binary.format(text, name), BINARY[binary](value, leaf)
        if random.random() < 0.5:
            text, value = unary.format(text), UNARY[unary](value)
    return text, value


@pytest.mark.parametrize("seed", range(60))
def test_random_problems_agree_with_gtc(seed):
    random, paired = np.random.default_rng(seed), seed % 2 == 0
    sizes = [7, 7, 7] if paired else [5, 8, 11]
    common = random.normal(0, 1e-5, 11)
    data = [random.uniform(1, 2) + common[:n] + random.normal(0, 1e-5, n) for n in sizes]
    limits = random.uniform(0, 1e-5, 3)
    means = (
        GTC.type_a.multi_estimate_real([list(x) for x in data])
        if paired
        else [GTC.type_a.estimate(list(x)) for x in data]
    )
    leaves = [m + GTC.ureal(0, GTC.type_b.uniform(a)) for m, a in zip(means, limits, strict=True)]
    leaves += [GTC.ureal(0.7, 2e-5, 9), GTC.ureal(1.1, GTC.type_b.triangular(3e-5))]
    leaves += [GTC.ureal(0.4, GTC.type_b.arcsine(1e-5), 30)]
    quantities = [
        *(
            Series.of(x, name, components=[Component("meter", a)])
            for x, name, a in zip(data, "abc", limits, strict=True)
        ),
        Input("d", 0.7, u=2e-5, dof=9),
        Input("f", 1.1, limit=3e-5, distribution="triangular"),
        Input("g", 0.4, limit=1e-5, distribution="arcsine", dof=30),
    ]
    named = list(zip("abcdfg", leaves, strict=True))
    (first, y), (second, z) = random_formula(random, named), random_formula(random, named[::-1])
    found = indirect(
        [f"y = {first}", f"z = {second}"],
        quantities,
        IndirectOptions(outliers="none", handbook=True),
    )
    for result, expected in zip(found.results, (y, z), strict=True):
        ours = (result.value, result.gum.u, result.gum.dof)
        assert ours == pytest.approx((expected.x, expected.u, expected.df), rel=1e-9, abs=0)
    r = found.details["correlation"]["matrix"][0][1]
    assert r == pytest.approx(GTC.get_correlation(y, z), abs=1e-9)


def test_paired_readings_use_their_covariance():
    analysis = indirect("D = U - 2*E", [U, replace(I, name="E", unit="V")])
    differences = U.values - 2 * I.values
    low, high = stats.ttest_1samp(differences, 0).confidence_interval()
    assert (analysis["D"].bound, analysis["D"].dof) == (pytest.approx((high - low) / 2), 5)
    (check,) = (check for check in analysis.checks if check.name == "correlation")
    assert 2 * stats.t.sf(check.statistic, 4) == pytest.approx(
        stats.pearsonr(U.values, I.values)[1]
    )
    assert not check.passed
    assert [chart.name for chart in analysis.charts] == ["partial_errors", "correlation"]


def test_independent_series_follow_welch_and_warn_of_correlation():
    series = [replace(U, unit=""), replace(I, unit="")]
    analysis = indirect("U - I", series, IndirectOptions(independent=True))
    welch = stats.ttest_ind(U.values, I.values, equal_var=False)
    assert analysis["y"].dof == pytest.approx(welch.df)
    assert analysis["y"].value + analysis["y"].bound == pytest.approx(
        welch.confidence_interval()[1]
    )
    assert "correlated" in str(analysis.warnings[0])


def test_a_rejected_or_incomplete_row_is_dropped_from_every_series():
    blunder = replace(Series.of([*U.values, 9, 5.0], "U", "V"), numbers=np.arange(1, 9))
    current = replace(Series.of([*I.values, 2.0], "I", "A"), numbers=np.arange(1, 8))
    analysis, clean = indirect("R = U/I", [blunder, current]), indirect("R = U/I", [U, I])
    assert (analysis["R"].n, analysis["R"].text) == (6, clean["R"].text)
    told = " ".join(map(str, analysis.warnings))
    assert "there: 8." in told
    assert "whole: 7." in told


@pytest.mark.parametrize(
    ("instruments", "groups", "theta"),
    [("abc", (), 1.1 * 14**0.5), ("aaa", (), 6), ("aac", (), 6), ("abc", (("x", "y", "z"),), 6)],
)
def test_limits_of_one_instrument_add_linearly(instruments, groups, theta):
    series = [
        Series.of([100], name, components=[Component("limit", 0, limit / 100, instrument)])
        for name, limit, instrument in zip("xyz", (1, 2, 3), instruments, strict=True)
    ]
    result = indirect("s = x - y + z", series, IndirectOptions(groups=groups))["s"]
    assert result.systematic_bound == result.bound == pytest.approx(theta)


def test_finished_results_join_the_rest_in_quadrature():
    inputs = [Input("a", 1, "V", 0.01), Input("b", 2, "V", 0.02), Input("c", 3, "V", 0.001)]
    result = indirect("U + a - b + c", [U, *inputs], IndirectOptions(groups=(("a", "b"),)))["y"]
    epsilon = stats.t.ppf(0.975, 5) * stats.sem(U.values)
    assert result.bound == pytest.approx(math.hypot(epsilon, 0.03, 0.001))
    z = stats.norm.ppf(0.975)
    assert result.gum.u == pytest.approx(math.hypot(stats.sem(U.values), 0.03 / z, 0.001 / z))
    marks = {p["name"]: p["negligible"] for p in result.details["partial_errors"]}
    assert marks == {"U": False, "a": True, "b": False, "c": True}


def test_reduction_is_a_direct_measurement_of_the_rows():
    result = indirect("y = U^3/I", [U, I], IndirectOptions(reduction=True))["y"]
    rows = U.values**3 / I.values
    assert (result.value, result.std_error) == pytest.approx((rows.mean(), stats.sem(rows)), 1e-12)


@pytest.mark.parametrize(
    ("formula", "bound", "u"),
    [
        ("x^2", stats.chi2(1).ppf(0.95), 2**0.5),
        ("abs(x)", 1.96, stats.halfnorm.std()),
        ("exp(x)", stats.lognorm(1).ppf(0.95) - 1, stats.lognorm(1).std()),
        ("x^3", 1.96**3, 15**0.5),
        ("sqrt(x^2 + z^2)", stats.rayleigh.ppf(0.95), stats.rayleigh.std()),
    ],
)
def test_where_linearisation_fails_the_record_holds_the_share_p(formula, bound, u):
    options = IndirectOptions(monte_carlo=MonteCarlo(300_000))
    analysis = indirect(formula, [Input("x", 0, u=1), Input("z", 0, u=1)], options)
    found = analysis["y"]
    assert (found.bound, found.gum.u) == pytest.approx((bound, u), rel=0.02)
    assert found.gum.k * found.gum.u == pytest.approx(found.bound)
    assert sum(line.share for line in found.budget) == pytest.approx(1)
    assert "too far from linear" in str(analysis.warnings[0])


def test_the_handbook_keeps_the_linear_bound_and_a_pole_has_no_u():
    near_a_pole = [Input("x", 1, u=0.5)]
    printed = indirect("1/x", near_a_pole, handbook=True, trials=10**5)
    allowed = indirect("1/x", near_a_pole, trials=10**5)["y"]
    assert printed["y"].bound == allowed.handbook_bound == pytest.approx(0.98, rel=1e-4)
    assert "too far from linear" in str(printed.warnings[0])
    assert allowed.gum is None


def test_second_order_u_has_the_third_derivative():
    options = IndirectOptions(second_order=True)
    result = indirect("exp(x)", [Input("x", 0, u=0.1)], options)["y"]
    assert result.details["u_second_order"] == pytest.approx(stats.lognorm(0.1).std(), rel=1e-4)


@pytest.mark.parametrize("formula", ["U - U", "U*I/(I*U)", "5"])
def test_a_formula_that_cancels_gets_no_bound(formula):
    limited = replace(U, components=(Component("meter", 0.1),))
    analysis = indirect(formula, [limited, I])
    assert analysis["y"].bound is None
    assert "no bound" in str(analysis.warnings[-1])


@pytest.mark.parametrize(
    ("formula", "quantities", "problem"),
    [
        ("U/J", [U, I], "no column or input"),
        ("U/x", [U, Input("x", 0, bound=1)], "has no value"),
        ("U", [U, U.of([1.0], "U")], "more than once"),
        ("U*I", [Series.of([], "U"), Series.of([], "I")], "No row"),
        ("U + 1 = I", [U, I], "stand alone"),
    ],
)
def test_refusals(formula, quantities, problem):
    with pytest.raises(InputError, match=problem):
        indirect(formula, quantities)
