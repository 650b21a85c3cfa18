import math

import GTC
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from processing.bounds import METHODS, state_result, systematic_bound, total_bound
from processing.errors import InputError
from processing.series import Component

SIZES = st.floats(1e-3, 1e3)
T9 = stats.t.ppf(0.975, 9)


def state(std_error, dof, limits, **settings):
    components = [Component("limit", limit) for limit in limits]
    return state_result(
        "x", "V", 5.0, std_error=std_error, dof=dof, components=components, **settings
    )


@pytest.mark.parametrize(
    ("limits", "confidence", "method", "theta", "std"),
    [
        ([3], 0.95, "gost-8.736", 3, 3 / 3**0.5),
        ([3, 4, 0], 0.95, "gost-8.736", 7, 7 / 3**0.5),
        ([1, 2, 2], 0.95, "gost-8.736", 3.3, 3 / 3**0.5),
        ([2] * 9, 0.99, "gost-8.736", 8.4, 6 / 3**0.5),
        ([3], 0.95, "gost-8.207", 3, 3 / 3**0.5),
        ([3, 4], 0.95, "gost-8.207", 5.5, 5 / 3**0.5),
        ([1, 1], 0.99, "gost-8.207", 1.8, (2 / 3) ** 0.5),
    ],
)
def test_systematic_bound(limits, confidence, method, theta, std):
    assert systematic_bound(limits, confidence, method)[:2] == pytest.approx((theta, std))


@pytest.mark.parametrize(
    ("confidence", "count", "k"), [(0.95, 3, 1.1), (0.95, 9, 1.1), (0.99, 5, 1.4), (0.99, 6, 1.4)]
)
def test_k_is_the_standards_figure(confidence, count, k):
    assert systematic_bound([1] * count, confidence).k == k


@pytest.mark.parametrize(("confidence", "count"), [(0.99, 3), (0.99, 4), (0.9, 5), (0.98, 5)])
def test_where_the_standard_gives_no_k_it_comes_from_the_sum_of_uniform_errors(confidence, count):
    exact = 2 * stats.irwinhall.ppf((1 + confidence) / 2, count) - count
    assert systematic_bound([1] * count, confidence).bound == pytest.approx(exact)


@pytest.mark.parametrize(
    ("method", "theta", "total"),
    [
        ("gost-8.736", 3, (T9 + 3) / (1 + 3**0.5) * 2),
        ("gost-8.207", 0.79, T9),
        ("gost-8.207", 0.8, (T9 + 0.8) / (1 + 0.8 / 3**0.5) * math.hypot(1, 0.8 / 3**0.5)),
        ("gost-8.207", 8, (T9 + 8) / (1 + 8 / 3**0.5) * math.hypot(1, 8 / 3**0.5)),
        ("gost-8.207", 3, (T9 + 3) / (1 + 3**0.5) * 2),
        ("gost-8.207", 8.01, 8.01),
        ("gost-8.207-table", 2.5, 0.72 * (T9 + 2.5)),
        ("quadrature", 3, math.hypot(T9, 1.959964)),
    ],
)
def test_methods(method, theta, total):
    assert total_bound(1, 9, [theta], 0.95, method).total == pytest.approx(total)


@given(SIZES, st.integers(1, 500), st.lists(SIZES, max_size=12), st.sampled_from(METHODS))
def test_gum_agrees_with_gtc_and_the_quick_bound_with_the_stated(std_error, dof, limits, method):
    result = state(std_error, dof, limits, confidence=0.99, method=method).result
    oracle = sum((GTC.ureal(0, a / 3**0.5) for a in limits), GTC.ureal(5, std_error, dof))
    assert (result.gum.u, result.gum.dof) == pytest.approx((oracle.u, oracle.df), rel=1e-9)
    assert result.gum.k == pytest.approx(stats.t.ppf(0.995, np.floor(oracle.df + 1e-9)))
    assert sum(line.share for line in result.budget) == pytest.approx(1)
    assert result.bound == total_bound(std_error, dof, limits, 0.99, method).total


def test_the_bound_holds_the_truth_about_as_often_as_it_says():
    generator, limits = np.random.default_rng(1), [0.5, 0.4, 0.3]
    readings = (
        generator.normal(size=(1500, 8)) + generator.uniform(-1, 1, (1500, 3)) @ np.c_[limits]
    )
    held = [abs(x.mean()) <= total_bound(stats.sem(x), 7, limits).total for x in readings]
    assert 0.93 < np.mean(held) < 0.975


def test_what_must_be_said_beside_a_result():
    assert state(0, 9, []).result.bound is None
    assert "accuracy class" in str(state(None, None, []).warnings[0])
    assert "under the random bound" in str(state(1, 3, [0.3]).notes[0])
    assert "unconfirmed" in str(state(1, 9, [2], method="gost-8.207-table").warnings[0])
    doubtful = state_result("x", "", 1, components=[Component("Old meter", 1, confirmed=False)])
    assert "Old meter" in str(doubtful.warnings[0])


@pytest.mark.parametrize(
    ("confidence", "method"), [(95, "gost-8.736"), (0.95, "gost"), (0.9, "gost-8.207-table")]
)
def test_bad_settings_are_refused(confidence, method):
    with pytest.raises(InputError):
        total_bound(1, 9, [1], confidence, method)
