import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from processing.errors import InputError
from processing.experiments.compare import CompareOptions, compare
from processing.series import Component, Series

pytestmark = pytest.mark.filterwarnings("error")


def sample(mean, std, n, seed=0):
    return mean + std * stats.zscore(np.random.default_rng(seed).normal(size=n), ddof=1)


def run(*samples, components=((), (), (), ()), **options):
    named = zip(samples, "ABCD", components, strict=False)
    return compare(
        [Series.of(x, name, "V", own) for x, name, own in named], CompareOptions(**options)
    )


def statistics(analysis):
    return {check.name: check.statistic for check in analysis.checks}


@given(
    st.lists(st.integers(5, 14), min_size=2, max_size=4),
    st.sampled_from([1, 30]),
    st.integers(0, 99),
)
def test_statistics_agree_with_scipy(sizes, ratio, seed):
    x = [sample(5 + j / 3, ratio ** (j == 0), n, seed + j).round(1) for j, n in enumerate(sizes)]
    oracles = {"anova": stats.f_oneway(*x).statistic}
    if len(x) == 2:
        variances = sorted(one.var(ddof=1) for one in x)
        oracles["fisher"] = variances[1] / variances[0]
        t = stats.ttest_ind(*x, equal_var=ratio == 1).statistic
        oracles["student" if ratio == 1 else "welch"] = abs(t)
        p = stats.mannwhitneyu(*x, method="asymptotic").pvalue
        oracles["mann_whitney"] = stats.norm.isf(p / 2)
    else:
        oracles["bartlett"] = stats.bartlett(*x).statistic
        oracles["kruskal_wallis"] = stats.kruskal(*x).statistic
        if ratio > 1:
            oracles["welch_anova"] = stats.f_oneway(*x, equal_var=False).statistic
    found = statistics(run(*x, ranks=True, handbook=True))
    assert {name: found[name] for name in oracles} == pytest.approx(oracles, abs=1e-9)


def test_equal_series_are_pooled():
    x = [sample(5, 1, 8), sample(5.2, 1.1, 12)]
    (result,), together = run(*x).results, np.concatenate(x)
    assert (result.value, result.std_error, result.dof) == pytest.approx(
        (5.12, stats.sem(together), 19)
    )


def test_unequal_scatter_gives_the_weighted_mean_with_each_instrument_by_its_share():
    x, own = (
        [sample(5, 0.3, 9), sample(5.1, 1.2, 4)],
        [[Component("a", 0.1)], [Component("b", 0.4)]],
    )
    (result,) = run(*x, components=own, handbook=True).results
    a, b = 36 / 37, 1 / 37
    assert (result.value, result.std_error) == pytest.approx((5 + 0.1 * b, 0.1 * a**0.5))
    assert result.dof == pytest.approx(1 / (a**2 / 8 + b**2 / 3))
    assert [line.limit for line in result.budget[1:]] == pytest.approx([0.1 * a, 0.4 * b])
    one_meter = [[Component("meter", 0.1, instrument="dmm")]] * 2
    assert [line.limit for line in run(*x, components=one_meter)["x"].budget[1:]] == pytest.approx(
        [0.1]
    )


def test_short_series_get_fairweathers_weights_with_the_handbooks_bound_beside():
    x = sample(5, 0.2, 4), sample(5.1, 0.4, 4), sample(4.9, 1.6, 4)
    result, weights = run(*x)["x"], np.array([10, 5, 1.25])
    assert result.value == pytest.approx(np.average([5, 5.1, 4.9], weights=weights))
    sums = np.random.default_rng(0).standard_t(3, (200_000, 3)).sum(axis=1)
    assert result.bound == pytest.approx(np.quantile(abs(sums), 0.95) / weights.sum(), rel=0.05)
    assert result.handbook_bound == run(*x, handbook=True)["x"].bound < result.bound


def test_the_weighted_mean_of_many_short_series_holds_the_truth():
    random, stds = np.random.default_rng(0), np.geomspace(1, 10, 8)
    found = [compare([random.normal(0, std, 4) for std in stds])["x"] for _ in range(250)]
    assert np.mean([abs(one.value) <= one.bound for one in found if one.bound]) > 0.91


@pytest.mark.parametrize("std", [1e-4, 0.009, 0.09])
def test_a_coarse_instrument_does_not_spoil_a_fine_one(std):
    x = sample(10.003, std, 6), sample(10, 0.009, 6)
    analysis = run(*x, components=[[Component("a", 0.5)], [Component("b", 0.002)]])
    assert analysis["x"].bound == pytest.approx(analysis.details["series"][1]["bound"], rel=0.01)


def test_one_instruments_limit_does_not_enter_the_weights():
    x = sample(5, 0.3, 9), sample(5.1, 1.2, 4)
    meter = [[Component("meter", 10, instrument="dmm")]] * 2
    assert run(*x, components=meter)["x"].value == pytest.approx(run(*x)["x"].value)


def test_unequal_means_get_no_common_bound():
    analysis = run(sample(5, 1, 10), sample(8, 1, 10), sample(11, 1, 10))
    whole = analysis["x"]
    assert whole.bound is None
    assert (whole.gum.u, whole.gum.dof) == pytest.approx((3**0.5, 2))
    assert whole.details == pytest.approx(
        {"std_within": 1, "std_between": 8.9**0.5, "std_of_means": 3}
    )
    assert analysis["B"].text == "(8.0 ± 0.7) V, P = 0.95"
    assert "systematic difference" in str(analysis.warnings[0])
    assert analysis.charts[0].layers[-1].y == pytest.approx([5, 8, 11])


def test_series_that_are_not_normal_are_judged_by_ranks():
    skewed = np.random.default_rng(0).exponential(size=(2, 200))
    assert "mann_whitney" in statistics(run(*skewed))


def test_an_outlier_is_pointed_out_and_rejected_only_on_request():
    x = [np.append(sample(5, 0.1, 10), 9), sample(5, 0.1, 10)]
    assert "9 V looks like an outlier" in str(run(*x).warnings[0])
    assert [reading.value for reading in run(*x, outliers="grubbs")["x"].rejected] == [9]


def test_thirteen_constant_leading_digits_cost_nothing():
    digits = ([4, 3, 5, 3, 5], [3, 2, 4, 2, 4], [5, 4, 6, 4, 6])
    series = [Series.from_text([f"1000000000000.{d}" for d in row], str(row)) for row in digits]
    assert statistics(compare(series))["anova"] == pytest.approx(5, rel=1e-13)


@pytest.mark.parametrize("samples", [([1, 2],), ([1, 2], [3]), ([1, 2], [3, 3])])
def test_what_cannot_be_compared_is_refused(samples):
    with pytest.raises(InputError):
        run(*samples)


@pytest.mark.parametrize("shift", [0.1, 3])
def test_unequal_series_are_judged_by_alexander_and_governs_test(shift):
    x = [sample(5 + shift * j, 0.1 * 4**j, 4 + j, j) for j in range(4)]
    oracle, analysis = stats.alexandergovern(*x), run(*x)
    assert statistics(analysis)["alexander_govern"] == pytest.approx(oracle.statistic)
    assert (analysis["x"].bound is None) == (oracle.pvalue < 0.05)
    assert "alexander_govern" not in statistics(run(*x, handbook=True))
