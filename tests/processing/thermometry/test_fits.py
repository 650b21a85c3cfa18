import numpy as np
import pytest
from scipy import optimize, stats

from processing.errors import InputError
from processing.series import Component
from processing.thermometry.calibration import calibrate
from processing.thermometry.doubts import doubts
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.influences import Influences
from processing.thermometry.points import Comparison, PointReadings
from processing.thermometry.sensors import sensor

K, PT100 = sensor("K"), sensor("Pt100")


def fitted(tested, t, signal, choice, meter=(), **influences):
    readings = [PointReadings(x, y, meter=meter) for x, y in zip(t, signal, strict=True)]
    comparison = Comparison(influences=Influences(**influences))
    return calibrate(tested, readings, comparison, fit=choice).fit


def callendar(t, r0, a, b, c):
    return r0 * (1 + a * t + b * t**2 + np.where(t < 0, c * (t - 100) * t**3, 0))


def test_the_handbook_thermocouple_with_its_nsp():
    t, emf = [30, 80, 130, 180, 230, 280], [0.373, 1.050, 1.781, 2.553, 3.355, 4.178]
    fit = fitted(sensor("A-1"), t, emf, FitChoice("emf"), (Component("potentiometer", 0.005),))
    alpha, beta = (stated.result for stated in fit.stated)
    assert (alpha.value, alpha.systematic_bound, alpha.bound) == pytest.approx(
        (0.0126188427, 0.0001061666716, 0.0003319770899)
    )
    assert (beta.value, beta.bound) == pytest.approx((8.3554585e-06, 1.410511586e-06))


def test_callendar_van_dusen_agrees_with_a_nonlinear_fit():
    t = np.array([-190.0, -100, -50, 0, 100, 200, 300, 420])
    truth = (100.02, 3.91e-3, -5.8e-7, -4.2e-12)
    r = callendar(t, *truth) + np.random.default_rng(1).normal(0, 0.002, len(t))
    scale = np.array(truth)
    best, covariance = optimize.curve_fit(
        lambda t, *p: callendar(t, *(p * scale)), t, r, np.ones(4)
    )
    fit = fitted(PT100, t, r, FitChoice("resistance"))
    assert list(fit.coefficients.values()) == pytest.approx(best * scale, rel=1e-6, abs=0)
    errors = [stated.result.std_error for stated in fit.stated]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)) * abs(scale), rel=1e-3, abs=0)


def test_held_r0_and_standard_c():
    t = np.array([-20.0, 50, 100, 200])
    r = callendar(t, 100.05, 3.9e-3, -5.7e-7, -4.183e-12)
    fit = fitted(PT100, t, r, FitChoice(r0=100.05))
    expected = {"alpha": 3.9e-3, "beta": -5.7e-7, "R0": 100.05, "C": -4.183e-12}
    assert fit.coefficients == pytest.approx(expected, rel=1e-9, abs=0)
    assert [stated.result.name for stated in fit.stated] == ["A", "B"]


def test_a_deviation_line_and_its_u_agree_with_regression():
    t = np.linspace(100, 900, 9)
    deviation = 0.01 + 5e-5 * t + np.random.default_rng(2).normal(0, 0.002, 9)
    line = stats.linregress(t, deviation)
    fit = fitted(K, t, K.signal(t) + deviation, FitChoice(degree=1))
    assert fit.coefficients == pytest.approx({"d0": line.intercept, "d1": line.slope})
    # The interval of a prediction: the line's own scatter, and a point's about the line.
    at_centre = stats.t.ppf(0.975, 7) * line.stderr * t.std() * np.sqrt(1 + 9)
    slope = K.sensitivity(500) + line.slope
    assert fit.expanded(np.array([500.0])) == pytest.approx(at_centre / slope, rel=0.01)
    assert fit.sensor.signal(500, 20) == pytest.approx(K.signal(500, 20) + deviation.mean())


def test_the_reference_uncertainty_does_not_average_out():
    t = np.linspace(0, 20, 21)
    fit = fitted(PT100, t, PT100.signal(t) + 0.01, FitChoice(degree=0), reference_uncertainty=0.05)
    assert fit.sensor.certificate.expanded(10) == pytest.approx(0.05, rel=1e-3)


def test_a_common_error_keeps_its_size_and_an_independent_one_follows_the_leverage():
    t, between = np.array([0.0, 10, 20, 200]), np.linspace(0, 200, 9)
    choice = FitChoice("resistance")
    common = fitted(PT100, t, PT100.signal(t), choice, reference_uncertainty=0.05)
    assert common.expanded(between) == pytest.approx(0.05, rel=1e-3)
    apart = fitted(PT100, t, PT100.signal(t), choice, stability=0.05)
    errors = np.random.default_rng(3).uniform(-0.05, 0.05, (4, 20_000))
    curves = np.polyfit(t, PT100.sensitivity(t)[:, None] * errors, 2)
    spread = (np.vander(between, 3) @ curves).std(axis=1) / PT100.sensitivity(between)
    assert apart.expanded(between) == pytest.approx(2 * spread, rel=0.02)


def test_the_readouts_form_is_the_same_curve():
    t = np.array([-100.0, -50, 0, 100, 200])
    form = fitted(PT100, t, PT100.signal(t), FitChoice("resistance")).callendar_van_dusen
    x = t / 100
    bracket = t - form["delta"] * x * (x - 1) - (t < 0) * form["beta"] * (x - 1) * x**3
    assert form["R0"] * (1 + form["alpha"] * bracket) == pytest.approx(PT100.signal(t))
    assert form["alpha"] == pytest.approx(0.00385055)


def test_steinhart_hart():
    truth = {"A": 1.129241e-3, "B": 2.341077e-4, "C": 8.775468e-8}
    r = np.array([97000.0, 32650, 10000, 3602, 680])
    t = 1 / (truth["A"] + truth["B"] * np.log(r) + truth["C"] * np.log(r) ** 3) - 273.15
    fit = fitted(None, t, r, None, reference_uncertainty=0.02)
    assert fit.coefficients == pytest.approx(truth, rel=1e-8, abs=0)
    assert fit.sensor.temperature(10000) == pytest.approx(t[2])
    assert fit.sensor.certificate.expanded(25) == pytest.approx(0.02, rel=1e-3)


def test_a_curve_through_every_point_says_so():
    fit = fitted(PT100, [0, 100], [100.01, 138.55], FitChoice(), reference_uncertainty=0.02)
    assert "nothing checks it" in str(fit.warnings[0])
    assert all(stated.result.bound for stated in fit.stated)


@pytest.mark.parametrize(
    ("choice", "problem"),
    [(FitChoice("emf"), "does not suit Pt100"), (FitChoice("resistance"), "at least 3 different")],
)
def test_impossible_fits(choice, problem):
    with pytest.raises(InputError, match=problem):
        fitted(PT100, [0, 100, 100.1], [100, 138.5, 138.54], choice)


def test_an_automatic_fit_that_fails_keeps_the_points():
    readings = [PointReadings(0, 120), PointReadings(100, 100)]
    found = calibrate(PT100, readings, fit=FitChoice())
    assert (len(found.points), found.fit) == (2, None)
    assert any("No curve was fitted" in str(warning) for warning in doubts(found))
