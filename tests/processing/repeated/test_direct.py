import json
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from daq.results.provenance import Provenance
from processing.errors import InputError
from processing.messages import ENGLISH
from processing.repeated.corrections import Correction
from processing.repeated.criteria import CRITERIA
from processing.repeated.direct import direct
from processing.repeated.histogram import BIN_RULES, bin_count
from processing.repeated.normality import Test
from processing.repeated.options import DirectOptions, Method
from processing.repeated.outliers import screen
from processing.series import Component, Series
from ui.json_view import analysis_json

pytestmark = pytest.mark.filterwarnings("error")
LIMIT = (Component("limit", 0.01),)
TESTS = get_args(Test)


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(10, 1, n)


def run(readings, components=(), **options):
    return direct(Series.of(readings, components=components), DirectOptions(**options))


def check(analysis, name):
    return next(check for check in analysis.checks if check.name == name)


def said(messages):
    return " ".join(map(str, messages))


@pytest.mark.parametrize("n", [4, 37, 70_000])
def test_estimates_agree_with_scipy(n):
    x = normal(n)
    analysis = run(x, outliers="none")
    result, d = analysis["x"], x - x.mean()
    assert (result.value, result.std) == pytest.approx((x.mean(), x.std(ddof=1)), rel=1e-12)
    assert result.bound == pytest.approx(stats.t.ppf(0.975, n - 1) * stats.sem(x))
    keys = ("median", "range", "skewness", "excess", "autocorrelation")
    expected = (np.median(x), np.ptp(x), stats.skew(x), stats.kurtosis(x), d[1:] @ d[:-1] / (d @ d))
    assert [result.details[key] for key in keys] == pytest.approx(expected)
    assert check(analysis, "abbe").statistic == pytest.approx(
        np.square(np.diff(x)).sum() / (2 * d @ d)
    )


def test_leading_digits_cost_nothing():
    result = direct(Series.from_text(["10000000.2"] + ["10000000.1", "10000000.3"] * 500))["x"]
    assert (result.value, result.std) == pytest.approx((10000000.2, 0.1), rel=1e-15)


@pytest.mark.parametrize("seed", range(6))
def test_grubbs_rejects_what_the_plain_loop_does(seed):
    x = np.random.default_rng(seed).standard_cauchy(300).round(3)
    x[seed + 1] = 1e12
    kept, numbers = dict(enumerate(x, 1)), []
    while True:
        values, n = np.array(list(kept.values())), len(kept)
        t, g = stats.t.isf(0.01 / (2 * n), n - 2), np.abs(stats.zscore(values, ddof=1))
        if g.max() <= (n - 1) / n**0.5 * t / (n - 2 + t * t) ** 0.5:
            break
        numbers.append(list(kept)[g.argmax()])
        del kept[numbers[-1]]
    result = run(x)["x"]
    assert [(r.number, r.value) for r in result.rejected] == [(i, x[i - 1]) for i in numbers]
    assert result.std == pytest.approx(values.std(ddof=1))


@pytest.mark.parametrize(
    ("criterion", "limit"),
    [
        ("grubbs", 3.001),
        ("three-sigma", 3),
        ("charlier", 1.960),
        ("chauvenet", 2.241),
        ("romanovsky", 3.079),
        ("nu-max", 2.959),
        ("kurtosis", None),
        ("dixon", 0.425),
    ],
)
def test_each_criterion_finds_a_blunder(criterion, limit):
    x = np.insert(np.tile([9.9, 10.1], 10)[:19], 7, 14.0)
    analysis = run(x, outliers=criterion)
    limit = limit or 1.55 + 0.8 * (stats.kurtosis(x) + 2) ** 0.5 * np.log10(2)
    assert analysis.checks[0].critical == pytest.approx(limit, abs=2e-3)
    assert [(r.number, r.value) for r in analysis["x"].rejected] == [(8, 14.0)]


def test_sums_are_made_afresh_after_a_blunder_that_swamped_them():
    analysis = run([0, 0.1, 0.2, 0.1, 0, 0.2, 453481405])
    assert analysis.checks[1].statistic == pytest.approx(1.25**0.5)


def test_a_reading_one_step_from_the_median_stays():
    assert not screen(Series.from_text(["5.000"] * 19 + ["5.001"])).rejected
    assert screen(Series.from_text(["5.000"] * 19 + ["5.002"])).rejected


def test_a_vast_first_reading_cannot_wipe_out_the_rest():
    with pytest.raises(InputError, match="first reading"):
        run([1e30, 5.1, 5.2, 5.0, 5.1, 5.3], LIMIT)


def test_the_operator_excludes_by_number_and_the_chart_follows():
    series = replace(Series.of([1, 2, 9, 3]), numbers=np.array([2, 3, 5, 6]), excluded={5: "knock"})
    analysis = direct(series)
    assert analysis["x"].value == pytest.approx(2)
    assert "knock" in str(analysis["x"].rejected[0].reason)
    _, readings, _, rejected = analysis.charts[0].layers
    assert (readings.x.tolist(), rejected.x.tolist(), rejected.y.tolist()) == ([2, 3, 6], [5], [9])
    with pytest.raises(InputError, match="no reading number 4"):
        direct(replace(series, excluded={4: "typo"}))


def test_corrections():
    x, table = np.append(normal(12).round(2), 19.5), ((20, 0.3), (0, 0.1))
    result = run(x, correction=Correction(-0.5, 1.02, table))["x"]
    assert result.value == pytest.approx(1.03 * x[:-1].mean() - 0.4)
    assert result.rejected[0].value == 19.5
    with pytest.raises(InputError, match="outside the table"):
        run([*x, 21], correction=Correction(table=table))


def test_a_drift_warns_and_is_removed_only_on_request():
    x = normal(40) + 0.5 * np.arange(40)
    plain = run(x)
    assert plain["x"].std == pytest.approx(x.std(ddof=1))
    assert "drift" in said(plain.warnings)
    assert plain["x"].details["effective_n"] < 5
    level = run([*x, 500], remove_drift=True)["x"]
    squares = np.polyfit(np.arange(40), x, 1, full=True)[1][0]
    assert (level.value, level.std, level.dof) == pytest.approx(
        (x.mean(), (squares / 38) ** 0.5, 38)
    )
    assert run(np.arange(9) / 10, remove_drift=True)["x"].bound is None


@pytest.mark.parametrize(
    ("n", "name"), [(15, "normality"), (16, "composite"), (50, "composite"), (51, "chi_square")]
)
def test_the_test_of_normality_goes_by_n(n, name):
    for seed in range(20):
        last = run(normal(n, seed), outliers="none").checks[-1]
        assert (last.name, last.passed is None) == (name, n == 15)


def test_statistics_of_normality_agree_with_scipy():
    x = normal(200)
    analysis, z = run(x, normality=TESTS), stats.zscore(x, ddof=1)
    counts, edges = np.histogram(z, 7)
    expected = 200 * np.diff(stats.norm.cdf([-np.inf, *edges[1:-1], np.inf]))
    assert expected.min() > 5
    chi = stats.chisquare(counts, expected).statistic
    oracles = {
        "chi_square": chi,
        "romanovsky_normality": abs(chi - 4) / 8**0.5,
        "omega_square": stats.goodness_of_fit(stats.norm, x, n_mc_samples=1).statistic,
        "kolmogorov": stats.kstest(z, "norm").statistic * 200**0.5,
        "shapiro_wilk": stats.shapiro(x).statistic,
    }
    assert {name: check(analysis, name).statistic for name in oracles} == pytest.approx(oracles)


@pytest.mark.parametrize("test", [test for test in TESTS if test != "none"])
def test_a_wrong_law_warns_and_still_gives_a_result(test):
    n = 40 if test == "composite" else 400
    analysis = run(normal(n) + 9 * np.tile([0, 1], n // 2), normality=(test,))
    assert "do not follow a normal law" in said(analysis.warnings)
    assert analysis["x"].bound > 0


@pytest.mark.parametrize("steps_in_s", [0.3, 0.9, 2, 10, 60])
def test_quantised_readings_pass_for_normal(steps_in_s):
    verdicts = [
        run((np.rint(normal(20_000, seed) * steps_in_s) * 0.0305176).round(3)).checks[-1].passed
        for seed in range(12)
    ]
    assert verdicts.count(False) <= 2
    assert (None in verdicts) == (steps_in_s < 0.8)


def test_bin_rules():
    assert [bin_count(100, rule) for rule in BIN_RULES] == [5, 8, 10, 10]
    for n in (20, 51, 150, 10**4, 10**7):
        assert bin_count(n, "odd") % 2
        assert 0.55 * n**0.4 <= bin_count(n, "odd") <= 1.25 * n**0.4


def test_few_or_equal_readings():
    equal, single = run([5.1] * 9, LIMIT), run([5.1], LIMIT)
    assert equal["x"].text == single["x"].text == "(5.100 ± 0.010), P = 0.95"
    assert "hides the scatter" in said(equal.notes)
    assert "single measurement" in said(single.notes)
    assert "at least four" in said(run([1, 2]).warnings)
    assert run([5.1] * 9)["x"].bound is None


def test_other_methods():
    x = [1, 2, 3, 6]
    assert run(x, method="max-deviation")["x"].text == "(3.0 ± 3.0)"
    assert "does not include" in said(run(x, LIMIT, method="max-deviation").warnings)
    assert run(x, normal_quantile=True)["x"].bound == pytest.approx(1.959964 * stats.sem(x))


def test_steps_and_charts_stay_small_for_a_long_series():
    x = normal(200_000)
    x[5::100] += 50
    analysis = run(x)
    assert len(analysis["x"].rejected) == 2000
    assert max(len(table.rows) for step in analysis.steps for table in step.tables) < 60
    assert max(len(layer.x) for chart in analysis.charts for layer in chart.layers) < 2100


@settings(max_examples=150)
@given(
    st.lists(st.integers(-3, 3) | st.floats(-1e9, 1e9), min_size=1, max_size=12),
    st.sampled_from([1, 3, 30]),
    st.builds(
        DirectOptions,
        outliers=st.sampled_from(CRITERIA),
        normality=st.just(TESTS[:1] + TESTS[2:]),
        method=st.sampled_from(get_args(Method)),
        bins=st.sampled_from([*BIN_RULES, 1, 200]),
        remove_drift=st.booleans(),
    ),
)
def test_any_readings_give_a_whole_result_or_a_message(values, times, options):
    try:
        analysis = direct(Series.of(values * times, components=LIMIT), options)
    except InputError:
        return
    result = analysis["x"]
    assert result.bound > 0
    assert result.n + len(result.rejected) == len(values) * times
    document = analysis_json(analysis, Provenance(), ENGLISH, steps=True)
    assert None not in [check["statistic"] for check in json.loads(json.dumps(document))["checks"]]
    assert all(np.isfinite(layer.x).all() for chart in analysis.charts for layer in chart.layers)
