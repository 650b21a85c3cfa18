import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import optimize, stats

from processing.errors import InputError
from processing.models.combined import combined
from processing.models.joint import joint
from processing.models.least_squares import solve
from processing.series import Component, Series

X = np.arange(1.0, 13)
NOISE = np.random.default_rng(3).normal(0, 0.05, len(X))


def table(y, x=X, x_limit=0.0, y_limit=0.0):
    return [
        Series.of(x, "x", components=[Component("argument", x_limit)]),
        Series.of(y, "y", components=[Component("response", y_limit)]),
    ]


@given(st.integers(0, 1000))
def test_weighted_solution_agrees_with_polyfit(seed):
    random = np.random.default_rng(seed)
    y, weights = random.normal(size=len(X)), random.uniform(0.1, 10, len(X))
    expected, covariance = np.polyfit(X, y, 2, w=weights**0.5, cov=True)
    solution = solve(np.vander(X, 3), y, weights)
    assert solution.estimates == pytest.approx(expected)
    assert solution.influence @ y == pytest.approx(expected)
    assert solution.covariance == pytest.approx(covariance)
    assert solution.residuals == pytest.approx(y - np.polyval(expected, X))


def test_a_huge_residual_costs_no_digits():
    """A sixth difference is orthogonal to every quintic, so the true coefficients stay all 1."""
    x = np.arange(100.0, 121)
    ripple = np.convolve([(-1) ** k * math.comb(6, k) for k in range(7)], np.arange(15) ** 3 % 7)
    y = np.vander(x, 6).sum(axis=1) + 1e6 * ripple
    formula = "y = " + " + ".join(f"b{k}*x^{k}" for k in range(6))
    found = joint(formula, table(y, x))
    assert [result.value for result in found.results] == pytest.approx([1] * 6, rel=1e-10)
    assert "collinear" in str(found.warnings[0])


def test_readings_with_a_large_offset_keep_their_digits():
    cells = ["10000000.000001", "10000000.000003", "10000000.000004", "10000000.000008"]
    found = joint("y = a + b*x", [Series.of([1, 2, 3, 4]), Series.from_text(cells, "y")])
    assert found["b"].value == pytest.approx(float(Fraction(11, 5) / 10**6), rel=1e-12, abs=0)


def test_a_line_and_its_predictions_agree_with_the_textbook():
    y = 2 + 0.5 * X + NOISE
    found, line = joint("y = a + b*x", table(y)), stats.linregress(X, y)
    t, s = stats.t.ppf(0.975, 10), found.details["residual_std"]
    assert (found["b"].value, found["b"].bound) == pytest.approx((line.slope, t * line.stderr))
    at_ten = t * s * (1 / 12 + (10 - X.mean()) ** 2 / (12 * X.var())) ** 0.5
    forward = found.curve.predict({"x": 10})
    assert (forward.value, forward.bound) == pytest.approx(
        (line.intercept + 10 * line.slope, at_ten)
    )
    back = found.curve.predict({"y": forward.value})
    assert (back.value, back.bound) == pytest.approx((10, at_ten / line.slope))
    band = found.charts[0].layers[0]
    assert np.interp(10, band.x, band.high - band.low) == pytest.approx(2 * at_ten, rel=1e-3)


def test_a_prediction_says_when_it_is_doubtful():
    series = table((X - 6) ** 2 + NOISE)
    found = joint("y = a + b*x + c*x^2", series, predict=[{"x": 20}])
    assert "extrapolation" in str(found.warnings[0])
    for y, problem in ((9, "more than one answer"), (-5, "no such point")):
        with pytest.raises(InputError, match=problem):
            found.curve.predict({"y": y})


def test_nsp_is_the_worst_shift_that_errors_within_the_limits_can_make():
    y = 2 + 0.5 * X
    found = joint("y = a + b*x", table(y, x_limit=0.02, y_limit=0.03))
    worst = np.sign(X - X.mean())
    shift = stats.linregress(X, y + (0.03 + 0.5 * 0.02) * worst).slope - 0.5
    assert found["b"].systematic_bound == found["b"].bound == pytest.approx(shift)
    assert found.curve.predict({"x": X.mean()}).bound == pytest.approx(0.04)


def test_an_exact_fit_states_no_bound():
    found = joint("y = a + b*x + c*x^2", table(np.round(0.1 + 0.3 * X, 1)))
    assert [result.text for result in found.results] == ["0.1", "0.3", "0"]
    assert "no bound" in str(found.warnings[0])


@pytest.mark.parametrize("start", [{}, {"tau": 3}, {"a": 1, "tau": 3, "c": 0}, {"tau": -1e-4}])
def test_a_nonlinear_fit_agrees_with_scipy(start):
    y = 7 * np.exp(-X / 4) + 1 + NOISE
    expected, covariance = optimize.curve_fit(
        lambda x, a, tau, c: a * np.exp(-x / tau) + c, X, y, (7, 4, 1), xtol=1e-14, ftol=1e-14
    )
    found = joint("y = a*exp(-x/tau) + c", table(y), start=start).results
    assert [r.value for r in found] == pytest.approx(expected, rel=1e-6)
    assert [r.std_error for r in found] == pytest.approx(covariance.diagonal() ** 0.5, rel=1e-5)


def test_a_function_on_the_left_is_fitted_and_inverted():
    y = np.exp(1 - 0.3 * X + NOISE)
    found, line = joint("ln(y) = a + b*x", table(y)), stats.linregress(X, np.log(y))
    expected = math.exp(line.intercept + 30 * line.slope)
    assert found.curve.predict({"x": 30}).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "problem"),
    [
        ("y = a*x + b*x + c", "separate these unknowns: a, b\\."),
        ("y = a*exp(b + x/9) + c*x", "separate these unknowns: a, b\\."),
        ("y = a*(1 - exp(-b^2*x))", "did not converge"),
        ("y = a*ln(x - 2)", "rows: 1, 2\\."),
        ("y = a + b*z", "no argument"),
        ("y = 2*x", "unknowns on the right"),
        ("y - a = b*x", "no column “a”"),
    ],
)
def test_a_fit_that_fails_says_so(formula, problem):
    with pytest.raises(InputError, match=problem):
        joint(formula, table(X + 0.1 * X**2 + NOISE))


def test_a_fit_with_aliases_asks_for_a_start_value():
    series, formula = table(3 * np.sin(0.5 * X) + NOISE), "y = a*sin(w*x)"
    assert "more than one way" in str(joint(formula, series).warnings[0])
    started = joint(formula, series, start={"w": 0.4})
    assert (started["w"].value, started.warnings) == (pytest.approx(0.5, abs=0.005), ())


def test_too_few_points_are_an_input_error():
    for count in (0, 1):
        with pytest.raises(InputError, match="Too few rows"):
            joint("y = a + b*x", table(X[:count], X[:count]))


def test_a_blunder_is_flagged_and_kept():
    found = joint("y = a + b*x", table(X + NOISE + (X == 5)))
    assert (found.details["suspect_rows"], found["a"].n) == ([5], 12)


def test_a_wrong_model_is_told_by_its_residuals():
    assert "pattern" in str(joint("y = a + b*x", table(X**2)).warnings[0])
    assert not joint("y = a + b*x", table(X + NOISE)).warnings


def test_combined_measurement_by_hand():
    meter = Component("meter", 0.01, 0.001)
    found = combined(["R1", "R2", "R1 + R2"], Series.of([10, 20, 30.3], "R", "Ω", [meter]))
    assert [(r.value, r.unit) for r in found.results] == [
        (pytest.approx(10.1), "Ω"),
        (pytest.approx(20.1), "Ω"),
    ]
    assert found["R1"].std_error == pytest.approx((0.03 * 2 / 3) ** 0.5)
    assert found["R1"].systematic_bound == pytest.approx((2 * 0.02 + 0.03 + 0.0403) / 3)


def test_as_many_equations_as_unknowns_give_nsp_only():
    values = Series.of([30, 10], "A", components=[Component("meter", 0.1)])
    found = combined(["A + B", "A - B"], values)
    assert (found["B"].value, found["B"].bound) == pytest.approx((10, 0.1))
    assert found["B"].std_error is None


def test_combined_equations_need_not_be_linear():
    values = Series.of([100, 300, 400, 75], "R", "kΩ")
    found = combined(["R1", "R2", "R1 + R2", "1/(1/R1 + 1/R2)"], values)
    assert [result.text for result in found.results] == ["100 kΩ", "300 kΩ"]
