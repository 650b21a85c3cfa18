from dataclasses import replace

import numpy as np
import pytest

from processing import Series, compare, direct, indirect, joint
from tests.processing.repeated.test_dependence import filtered, said


def column(name, level, noise):
    return Series.of(level + noise, name)


def white(seed, n=400):
    return np.random.default_rng([seed, 1]).normal(size=n)


@pytest.mark.parametrize("changes", [{}, {"reduction": True}, {"normal_quantile": True}])
def test_a_formula_of_one_series_is_bounded_as_that_series_is(changes):
    x = column("x", 10, 0.01 * filtered(1, 400))
    own, doubled = direct(x)["x"], indirect("y = 2*x", [x], **changes)["y"]
    assert (doubled.bound, doubled.dof) == (pytest.approx(2 * own.bound), own.dof)
    assert doubled.std == pytest.approx(2 * own.std)
    printed = indirect("y = 2*x", [x], handbook=True, **changes)["y"]
    assert doubled.handbook_bound == printed.bound < doubled.bound / 3


@pytest.mark.parametrize("changes", [{}, {"reduction": True}])
def test_paired_series_are_bounded_as_their_rows_results_are(changes):
    a, b = column("a", 10, filtered(1, 400)), column("b", 5, 1e3 * filtered(2, 400, 0.5))
    rows = direct(a.values - b.values / 1e3)["x"]
    result = indirect("y = a - b/1000", [a, b], **changes)["y"]
    assert (result.bound, result.dof) == (pytest.approx(rows.bound), rows.dof)


def test_unpaired_series_bring_their_own_scatter():
    a, b = column("a", 10, filtered(1, 400)), column("b", 5, white(2, 30))
    result = indirect("y = a + b", [a, b])["y"]
    own = [direct(one).results[0].std_error for one in (a, b)]
    assert result.std_error == pytest.approx(np.hypot(*own))
    assert result.dof < 30


def test_a_wander_of_the_source_widens_the_power_but_cancels_in_the_resistance():
    source = 1 + 1e-3 * filtered(1, 400, 0.97)
    u, i = column("U", 0, 10 * source + 1e-3 * white(1)), column("I", 0, source + 1e-4 * white(2))
    analysis = indirect("P = U*I; R = U/I", [u, i])
    assert analysis["P"].bound > 4 * analysis["P"].handbook_bound
    assert (analysis["R"].handbook_bound, analysis["R"].dof) == (None, 399)
    assert abs(analysis.details["correlation"]["matrix"][0][1]) < 0.2


def test_monte_carlo_draws_the_wander_even_where_the_tangent_is_flat():
    noise = filtered(1, 400)
    x = column("x", 0, noise - noise.mean())
    result = indirect("y = x^2", [x], trials=50_000)["y"]
    assert result.bound == pytest.approx(direct(x)["x"].bound ** 2, rel=0.1)


def test_rows_ranked_by_one_column_are_exempt_only_without_times():
    a = column("a", 10, np.sort(white(1, 40)))
    b = column("b", 0, a.values + white(2, 40))
    table = indirect("y = a + b", [a, b])
    assert (table["y"].dof, "ranked order" in said(table)) == (39, True)
    assert indirect("y = a + b", [replace(one, timed=True) for one in (a, b)])["y"].dof == 2


def test_an_argument_on_two_codes_brings_half_a_step():
    x = Series.from_text(["5.00000"] * 9 + ["5.00100"] + ["5.00000"] * 10, "x")
    result = indirect("y = 2*x", [x])["y"]
    assert (result.n, result.systematic_bound) == (20, pytest.approx(0.001))
    assert result.handbook_bound < 0.0003


def test_compared_series_are_bounded_as_by_direct_and_their_wander_is_no_difference():
    pairs = [[filtered(2 * seed + k, 200) for k in (0, 1)] for seed in range(100)]
    found = [compare(pair) for pair in pairs]
    assert sum(one.details["outcome"] == "different" for one in found) <= 9
    assert sum(compare(p, handbook=True).details["outcome"] == "different" for p in pairs[:30]) > 12
    assert [one["bound"] for one in found[0].details["series"]] == pytest.approx(
        [direct(one, outliers="none")["x"].bound for one in pairs[0]]
    )


def test_a_real_difference_between_wandering_series_is_found():
    analysis = compare([filtered(1, 400), 9 + filtered(2, 400), filtered(3, 300)])
    assert analysis.details["outcome"] == "different"
    assert analysis["x2"].handbook_bound < analysis["x2"].bound / 2


def test_two_meters_on_one_wandering_source_do_not_even_it_out():
    source = filtered(1, 400)
    both = compare([source + 0.01 * white(1), source + 0.01 * white(2)])["x"]
    assert both.bound == pytest.approx(direct(source)["x"].bound, rel=0.02)


def line(seed, timed=True, rho=0.9, **changes):
    t = np.arange(400.0)
    columns = [
        Series.of(t, "t"),
        replace(column("y", 0.1 * t, filtered(seed, 400, rho)), timed=timed),
    ]
    return joint("y = a + b*t", columns, **changes)


def test_a_fit_in_time_allows_for_correlated_residuals():
    slopes = [line(seed)["b"] for seed in range(100)]
    assert np.mean([abs(b.value - 0.1) <= b.bound for b in slopes]) > 0.87
    assert np.mean([abs(b.value - 0.1) <= b.handbook_bound for b in slopes]) < 0.5
    assert line(0, timed=False)["b"].bound == line(0, handbook=True)["b"].bound
    assert line(0, handbook=True)["b"].bound == slopes[0].handbook_bound
    assert line(0, rho=0)["b"].handbook_bound is None


def test_a_new_reading_adds_only_its_own_scatter_to_a_wandering_fit():
    curve, new = (line(0, predict=[{"y": 20, **n}]).results[-1] for n in ({}, {"n": 1}))
    assert (new.std_error**2 - curve.std_error**2) ** 0.5 == pytest.approx(1 / 0.1, rel=0.25)


def test_a_wander_that_hides_in_another_arguments_noise_is_still_allowed_for():
    found = [
        indirect(
            "y = U - W", [column("U", 0, filtered(k, 200)), column("W", 0, 3 * white(k + 50, 200))]
        )["y"]
        for k in range(20)
    ]
    assert sum(one.handbook_bound is not None for one in found) >= 16
