from dataclasses import replace

import numpy as np
import pytest
from scipy import fft, signal, stats

from processing import Component, Series, direct
from processing.errors import InputError
from processing.repeated.allan import AllanCurve
from processing.repeated.autocorrelation import examine_order, slow_waves


def filtered(seed, n, rho=0.9):
    noise = np.random.default_rng(seed).normal(size=n + 200)
    return signal.lfilter([(1 - rho**2) ** 0.5], [1, -rho], noise)[200:]


def said(analysis):
    return " ".join(map(str, (*analysis.warnings, *analysis.notes)))


@pytest.mark.parametrize("n", [4, 7, 100, 4096])
def test_the_waves_are_those_of_the_cosine_transform(n):
    readings = filtered(n, n)
    assert slow_waves(readings) == pytest.approx(fft.dct(readings, norm="ortho")[1:], abs=1e-9)


def test_blocks_keep_the_slow_waves_of_a_long_series():
    readings = 1e6 + filtered(0, 50_001, 0.99)
    exact = fft.dct(readings - 1e6, norm="ortho")[1:33]
    assert slow_waves(readings)[:32] == pytest.approx(exact, abs=0.03 * exact.std())


@pytest.mark.parametrize(("n", "rho"), [(100, 0.5), (200, 0.9), (10_000, 0.99)])
def test_the_bound_holds_the_mean_of_correlated_readings(n, rho):
    series = [filtered(seed, n, rho) for seed in range(300)]
    bounds = [stats.t.ppf(0.975, o.dof) * o.std_error for o in map(examine_order, series)]
    assert np.mean(np.abs(np.mean(series, axis=1)) <= bounds) > 0.89
    assert np.median(bounds) < 1.5 * 1.96 * ((1 + rho) / (1 - rho) / n) ** 0.5


@pytest.mark.parametrize("rho", [0, -0.7])
def test_readings_that_do_not_follow_each_other_keep_the_handbooks_bound(rho):
    found = [examine_order(filtered(seed, 60, rho)).dependent for seed in range(600)]
    assert np.mean(found) < 0.035


def test_the_handbooks_figure_stands_beside_the_headline_or_takes_its_place():
    readings = filtered(3, 500)
    printed = stats.t.ppf(0.975, 499) * stats.sem(readings)
    allowed, plain = direct(readings), direct(readings, handbook=True)
    assert allowed["x"].handbook_bound == pytest.approx(printed)
    assert allowed["x"].bound == pytest.approx(allowed["x"].gum.expanded)
    assert allowed["x"].bound > 3 * printed
    assert (plain["x"].bound, plain["x"].handbook_bound) == (pytest.approx(printed), None)
    assert "does not allow" in said(plain)
    assert [c.name for c in plain.checks if c.failed][:3] == ["abbe", "autocorrelation", "wander"]
    assert not {"abbe", "autocorrelation", "wander"} & {c.name for c in allowed.checks if c.failed}


def test_monte_carlo_draws_the_wider_scatter():
    result = direct(filtered(3, 500), monte_carlo=True, trials=50_000)["x"]
    assert np.ptp(result.details["monte_carlo"]["interval"]) / 2 == pytest.approx(
        result.bound, 0.05
    )


@pytest.mark.parametrize("direction", [1, -1])
def test_a_ranked_table_is_exempt_only_without_times(direction):
    series = Series.of(np.sort(np.random.default_rng(0).normal(size=40))[::direction])
    table, log = direct(series), direct(replace(series, timed=True))
    assert table["x"].handbook_bound is None
    assert "ranked order" in said(table)
    assert log["x"].bound > 5 * table["x"].bound == 5 * log["x"].handbook_bound


def test_a_drift_is_told_as_still_growing_until_it_is_removed():
    readings = np.random.default_rng(0).normal(size=2000) + np.arange(2000) / 200
    assert "still growing" in said(direct(readings))
    assert "worth while only up to about n = 32" in said(direct(readings))
    level = direct(readings, remove_drift=True)
    assert (level["x"].handbook_bound, level["x"].dof) == (None, 1998)
    assert "keeps falling" in said(level)


@pytest.mark.parametrize("n", [1000, 200_000])
def test_the_allan_deviation_follows_its_definition(n):
    readings = filtered(1, n, 0.5)
    curve = AllanCurve.of(readings)
    for length, deviation in zip(curve.lengths[:7].astype(int), curve.deviations, strict=False):
        means = np.convolve(readings, np.ones(length) / length, "valid")
        exact = np.sqrt(np.mean((means[length:] - means[:-length]) ** 2) / 2)
        assert deviation == pytest.approx(exact, rel=1e-9 if n == 1000 else 0.02)


def test_only_a_long_series_has_the_allan_plot():
    assert "allan" in [chart.name for chart in direct(filtered(0, 100)).charts]
    assert "allan" not in [chart.name for chart in direct(filtered(0, 99)).charts]


@pytest.mark.parametrize("readings", [[10.001], [10.001, 10.003], [10.0] * 4])
@pytest.mark.parametrize("given", ["0.002 dof=30", "2 mV dof=30", "0,002; dof = 30"])
def test_a_known_repeatability_gives_the_random_bound(readings, given):
    result = direct(
        Series.of(readings, unit="V", components=[Component("c", 1e-9)]), repeatability=given
    )["x"]
    assert result.random_bound == pytest.approx(
        stats.t.ppf(0.975, 30) * 0.002 / len(readings) ** 0.5
    )
    assert result.dof == 30


def test_a_repeatability_follows_a_correction_factor():
    result = direct([1.001, 1.003], repeatability="0.002 dof=30", correction_factor=100)["x"]
    assert result.std_error == pytest.approx(0.2 / 2**0.5)


def test_readings_that_belie_the_repeatability_keep_their_own_scatter():
    readings = [10.01, 10.05, 9.97, 10.03, 9.99]
    analysis = direct(readings, repeatability="0.002 dof=30")
    assert analysis["x"].bound == direct(readings)["x"].bound
    assert "well above" in said(analysis)
    printed = direct(readings, repeatability="0.002 dof=30", handbook=True)["x"].bound
    assert analysis["x"].handbook_bound == printed < analysis["x"].bound / 10


def test_wander_overrules_a_repeatability():
    readings = filtered(3, 500)
    assert direct(readings, repeatability="1 dof=30")["x"].bound == direct(readings)["x"].bound


@pytest.mark.parametrize(
    "given", ["0.002", "0 dof=3", "-1 dof=3", "0.002 dof=0", "dof=3", "a dof=b"]
)
def test_a_repeatability_needs_both_its_figures(given):
    with pytest.raises(InputError):
        direct([1.0, 2.0], repeatability=given)
