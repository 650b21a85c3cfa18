"""Fits with known uncertainties, and predictions from new readings, against GTC."""

import math

import GTC
import numpy as np
import pytest
from GTC import type_a
from scipy import optimize, stats

from processing import Component, InputError, Series, joint
from processing.messages import Quantity

LINE = "y = a + b*x"


def sample(seed, count=10, x_scale=0.3):
    random = np.random.default_rng(seed)
    true = np.sort(random.uniform(0, 10, count))
    u_x, u_y = random.uniform(0.2, 1, (2, count)) * [[x_scale], [0.4]]
    return random.normal(true, u_x), random.normal(2 - 1.5 * true, u_y), u_x, u_y


def fitted(x, y, formula=LINE, **options):
    return joint(formula, [Series.of(x, "x"), Series.of(y, "y")], **options)


def assert_same_line(ours, theirs, rel):
    a, b = theirs.a_b
    found = [figure for name in "ab" for figure in (ours[name].value, ours[name].gum.u)]
    assert found == pytest.approx([a.x, a.u, b.x, b.u], rel=rel)
    r = ours.details["correlation"]["matrix"][0][1]
    assert r == pytest.approx(GTC.get_correlation(a, b), rel=rel)
    assert ours.details["chi_square"] == pytest.approx(theirs.ssr, rel=rel)
    assert ours["a"].gum.dof == math.inf


@pytest.mark.parametrize("seed", range(10))
def test_known_errors_in_y_agree_with_gtc(seed):
    x, y, _, u_y = sample(seed, x_scale=0)
    theirs = type_a.line_fit_wls(x, y, u_y)
    assert_same_line(fitted(x, y, uncertainty={"y": u_y}, handbook=True), theirs, 1e-9)
    ours = fitted(x, y, uncertainty={"y": 0.3}, handbook=True).curve.predict({"y": -4, "n": 3})
    expected = type_a.line_fit_wls(x, y, [0.3] * len(x)).x_from_y([-4.1, -4, -3.9], 0.3)
    assert (ours.value, ours.gum.u) == pytest.approx((expected.x, expected.u), rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_known_errors_in_both_agree_with_gtc(seed):
    x, y, u_x, u_y = sample(seed)
    ours = fitted(x, y, uncertainty={"x": u_x, "y": u_y}, handbook=True)
    assert_same_line(ours, type_a.line_fit_wtls(x, y, u_x, u_y), 1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_a_prediction_from_new_readings_agrees_with_gtc(seed):
    x, y, *_ = sample(seed)
    curve, theirs = fitted(x, y).curve, type_a.line_fit(x, y)
    for point, expected in (
        ({"y": -4, "n": 2}, theirs.x_from_y([-4.1, -3.9])),
        ({"x": 3, "n": 1}, theirs.y_from_x(3)),
    ):
        ours = curve.predict(point)
        found = (ours.value, ours.gum.u, ours.gum.dof)
        assert found == pytest.approx((expected.x, expected.u, expected.df), rel=1e-9)


def test_a_curve_with_errors_in_x_is_the_least_sum_of_shifts_and_u_follows_the_readings():
    random, x = np.random.default_rng(1), np.linspace(0, 4, 7)
    readings = np.r_[random.normal(x, 0.05), random.normal(5 * np.exp(-x / 2), 0.1)]
    u = np.repeat([0.05, 0.1], 7)

    def least(readings):
        def shifts(p):
            return (np.r_[p[2:], p[0] * np.exp(-p[2:] / p[1])] - readings) / u

        return optimize.leastsq(shifts, np.r_[5, 2, x], ftol=1e-15, xtol=1e-15)[0][:2]

    slopes = [(least(readings + step) - least(readings - step)) / 0.02 for step in np.diag(u / 100)]
    known = {"x": 0.05, "y": 0.1}
    ours = fitted(*readings.reshape(2, 7), "y = a*exp(-x/b)", uncertainty=known, handbook=True)
    assert [one.value for one in ours] == pytest.approx(least(readings), rel=1e-6)
    assert [one.gum.u for one in ours] == pytest.approx(np.linalg.norm(slopes, axis=0), rel=1e-3)


def test_york_keeps_its_digits_far_from_zero_and_takes_units_and_shares():
    x, y, u_x, u_y = sample(0)
    near = fitted(x, y, uncertainty={"x": u_x, "y": u_y})["b"]
    far = fitted(x + 1e6, y, uncertainty={"x": u_x, "y": u_y})["b"]
    assert (far.value, far.bound) == pytest.approx((near.value, near.bound), rel=1e-5)
    columns = [Series.of(x, "x", "A"), Series.of(y, "y", "V")]
    stated = joint(LINE, columns, uncertainty={"x": "5%", "y": Quantity(200, "mV")})
    plain = fitted(x, y, uncertainty={"x": 0.05 * abs(x), "y": 0.2})
    assert stated["b"].bound == pytest.approx(plain["b"].bound)


def test_uncertainties_that_the_residuals_belie_give_way_to_them():
    x, y, *_ = sample(0)
    ours, line = fitted(x, y, uncertainty={"y": 0.01}), stats.linregress(x, y)
    [check] = (check for check in ours.checks if check.name == "chi_square")
    assert (check.passed, check.allowed_for) == (False, True)
    assert check.critical == pytest.approx(15.507, abs=1e-3)
    assert ours["b"].bound == pytest.approx(stats.t.ppf(0.975, 8) * line.stderr)
    printed = fitted(x, y, uncertainty={"y": 0.01}, handbook=True)
    assert printed["b"].bound == ours["b"].handbook_bound < ours["b"].bound / 10
    assert "too small" in str(printed.warnings[0])


def test_a_new_reading_brings_its_instruments_limit():
    y = Series.of([0, 2], "y", components=[Component("meter", 0.1)])
    curve = joint(LINE, [Series.of([0, 1]), y], uncertainty={"y": 0.01}).curve
    thetas = [curve.predict({"y": 1} | n).systematic_bound for n in ({}, {"n": 4})]
    assert thetas == pytest.approx([0.05, 0.1])


def test_a_fan_is_told_and_equal_scatter_seldom_is():
    random, x = np.random.default_rng(0), np.arange(1.0, 31)

    def told(scatter):
        found = (fitted(x, random.normal(x, scatter)) for _ in range(60))
        return np.mean(["fan out" in str(one.warnings) for one in found])

    assert told(0.02 * x) > 0.75
    assert told(0.3) < 0.07


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"uncertainty": {"z": 1}}, "not measured"),
        ({"uncertainty": {"y": -1}}, "negative"),
        ({"uncertainty": {"y": 0}}, "exact"),
        ({"uncertainty": {"y": [1, 2]}}, "differ in length"),
        ({"uncertainty": {"y": 1}, "weights": Series.of([1] * 10)}, "not both"),
        ({"predict": [{"y": 1, "n": 1.5}]}, "whole number"),
        ({"predict": [{"n": 2}]}, "all but one"),
    ],
)
def test_refusals(options, problem):
    with pytest.raises(InputError, match=problem):
        fitted(*sample(0)[:2], **options)
