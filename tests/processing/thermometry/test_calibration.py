import math
from dataclasses import replace

import numpy as np
import pytest
from GTC import type_a, type_b, ureal
from scipy import signal

from processing.errors import InputError
from processing.messages import msg
from processing.series import Component
from processing.thermometry.analysis import Failure, analyse
from processing.thermometry.calibration import calibrate
from processing.thermometry.doubts import doubts
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.influences import Influences
from processing.thermometry.points import Comparison, PointReadings
from processing.thermometry.rules import PROCEDURES, Rules
from processing.thermometry.sensors import sensor
from processing.thermometry.tolerances import tolerance_class

K, PT100 = sensor("K"), sensor("Pt100")
CLASS_A = tolerance_class(PT100, "A")


def said(messages):
    return "\n".join(map(str, messages))


def scattered(mean, std_error, n=10):
    """Readings with exactly this mean and S of the mean."""
    return mean + np.resize([1, -1], n) * std_error * math.sqrt(n - 1)


def off_by(t, error, **others):
    return PointReadings(t, PT100.signal(t + error), **others)


def test_ea_4_02_example_s5():
    reference, tested = sensor("R"), sensor("N")
    # The voltmeter's U = 2 µV at k = 2 is the standard uncertainty of a uniform ±√3 µV.
    voltmeter = (Component("calibration", 0.001 * math.sqrt(3)), Component("resolution", 0.0005))
    readings = PointReadings(
        scattered(reference.signal(1000.5), 0.10 * reference.sensitivity(1000.5)),
        scattered(36.248, 0.0016),
        voltmeter,
        voltmeter,
    )
    influences = Influences(
        reference_uncertainty=0.3,
        reference_drift=0.3,
        uniformity=1,
        cold_junction=0.1,
        parasitic=0.002,
        leads=0.005,
    )
    found = calibrate(tested, [readings], Comparison(reference=reference, influences=influences))
    (point,) = found.points
    of_furnace = [term.u for term in point.budget.terms if term.side == "reference"]
    assert np.linalg.norm(of_furnace) == pytest.approx(0.641, abs=0.0006)
    assert 1000 * point.budget.u * point.sensitivity == pytest.approx(25.0, abs=0.05)
    assert point.expanded == pytest.approx(1.3, abs=0.01)
    assert tested.signal(1000) + point.signal_deviation == pytest.approx(36.229, abs=0.0005)
    assert found.not_included == ("stability", "inhomogeneity")


def test_budget_agrees_with_gtc():
    t, r = [100.01, 100.03, 99.99, 100.02], [138.55, 138.56, 138.53]
    readings = PointReadings(t, r, meter=(Component("dmm", 0.002, 1e-4),))
    given = Influences(reference_uncertainty=0.02, stability=0.01, leads=0.003, self_heating=0.005)
    (point,) = calibrate(PT100, [readings], Comparison(influences=given)).points

    def uniform(limit):
        return ureal(0, type_b.uniform(limit))

    ratio = (type_a.estimate(r) + uniform(0.002 + 1e-4 * np.mean(r)) + uniform(0.003)) / 100
    a, b = 3.9083e-3, -5.775e-7
    indicated = (-a + (a * a - 4 * b * (1 - ratio)) ** 0.5) / (2 * b)
    expected = indicated - type_a.estimate(t) + ureal(0, 0.01) + uniform(0.01) + uniform(0.005)
    assert point.deviation == pytest.approx(expected.x, abs=1e-9)
    assert point.budget.u == pytest.approx(expected.u, rel=1e-4)
    assert point.budget.dof == pytest.approx(expected.df, rel=1e-3)


def test_u_covers_a_hidden_error():
    rng = np.random.default_rng(5)
    given = Influences(reference_uncertainty=0.2, uniformity=0.15, cold_junction=0.2)
    covered = []
    for _ in range(400):
        hidden, t = rng.uniform(-2, 2), rng.uniform(100, 900)
        at_sensor = t + rng.uniform(-0.15, 0.15) + hidden
        emf = K.signal(at_sensor, 22 + rng.uniform(-0.2, 0.2)) + rng.uniform(-0.004, 0.004)
        readings = PointReadings(
            t + rng.normal(0, 0.1) + rng.normal(0, 0.05, 8),
            emf + rng.normal(0, 0.003, 8),
            meter=(Component("dmm", 0.004),),
            cold_junction=22,
        )
        (point,) = calibrate(K, [readings], Comparison(influences=given)).points
        covered.append(abs(point.deviation - hidden) <= point.expanded)
    assert 0.93 <= np.mean(covered) <= 0.985


def test_u_allows_for_readings_that_follow_one_another():
    rng, held = np.random.default_rng(7), []
    for _ in range(200):
        errors = signal.lfilter([1], [1, -0.9], rng.normal(0, 0.01, 400))[100:]
        readings = off_by(np.full(len(errors), 50.0), errors, paired=True)
        (point,) = calibrate(PT100, [readings]).points
        held.append(abs(point.deviation) <= point.expanded)
    assert np.mean(held) > 0.9  # S/√n holds a third


def test_paired_readings_cancel_the_wander_of_the_source():
    t = np.array([99.8, 100.0, 100.2])
    apart, paired = (
        calibrate(PT100, [off_by(t, 0.1, paired=flag)]).points[0] for flag in (False, True)
    )
    assert apart.budget.u == pytest.approx(0.2 / math.sqrt(3) * math.sqrt(2))
    assert paired.expanded is None


@pytest.mark.parametrize(
    ("error", "simple", "guarded"),
    [(0.2, True, True), (-0.3, True, False), (0.35, True, False), (-0.36, False, False)],
)
def test_decision_rules(error, simple, guarded):
    base = Comparison(tolerance=CLASS_A, influences=Influences(reference_uncertainty=0.1))
    strict = replace(base, rules=Rules(decision="guarded"))
    verdicts = [calibrate(PT100, [off_by(100, error)], one).passed for one in (base, strict)]
    assert verdicts == [simple, guarded]


def test_no_verdict_outside_the_class_or_without_u_for_a_guard():
    found = calibrate(PT100, [off_by(100, 0), off_by(500, 3)], Comparison(tolerance=CLASS_A))
    assert [point.passed for point in found.points] == [True, None]
    assert "No tolerance is defined at 500 °C" in said(doubts(found))
    assert (found.outcome, found.passed) == ("incomplete", None)
    assert str(found.verdict).endswith("could not be judged at 500 °C.")
    guarded = Comparison(tolerance=CLASS_A, rules=Rules(decision="guarded"))
    found = calibrate(PT100, [off_by(100, 0)], guarded)
    assert found.passed is None
    assert "guarded rule needs a U" in said(doubts(found))


def test_warnings_that_bear_on_trust():
    meter = (Component("old meter", 0.01, confirmed=False),)
    readings = PointReadings([50, 50.4], [119.3, 119.6], meter=meter, set_point=70)
    rules = replace(PROCEDURES["gost-8.461"], min_points=2, min_readings=3, max_offset=10)
    text = said(doubts(calibrate(PT100, [readings], Comparison(tolerance=CLASS_A, rules=rules))))
    for expected in (
        "U is too large for the class",
        "U rests on few readings",
        "Unconfirmed accuracy figure: Meter of the sensor: old meter",
        "No conformity to that standard is claimed",
        "more points",
        "more readings at 50.2 °C",
        "a point from 90 °C to 103 °C",
        "The source moved",
        "from its set point",
        "Not included in the uncertainty: calibration of the reference",
    ):
        assert expected in text
    assert "Stability" not in text


def test_a_sensor_that_reads_high_at_the_top_of_its_range_has_a_deviation():
    (point,) = calibrate(sensor("50M"), [PointReadings(200.02, 50 * (1 + 0.00428 * 201))]).points
    assert point.deviation == pytest.approx(0.98)


@pytest.mark.parametrize(
    ("tested", "readings", "given", "problem"),
    [
        (PT100, PointReadings(100, 9.9e37), {}, "Point 1: .* outside the range of Pt100"),
        (PT100, PointReadings(900, 300), {}, "900 °C is outside"),
        (PT100, PointReadings(100, []), {}, "needs readings"),
        (PT100, PointReadings(math.nan, 100), {}, "finite"),
        (PT100, PointReadings(0, 100), {"inhomogeneity": 1}, "does not apply"),
        (sensor("B"), PointReadings(25, 0), {}, "two-valued"),
    ],
)
def test_bad_readings(tested, readings, given, problem):
    with pytest.raises(InputError, match=problem):
        calibrate(tested, [readings], Comparison(influences=Influences(**given)))


def test_several_sensors_and_a_failure_in_one_analysis():
    comparison = Comparison(tolerance=CLASS_A, influences=Influences(reference_uncertainty=0.02))
    good, bad = (
        calibrate(
            PT100,
            [off_by(t, error) for t in (0, 50, 100)],
            comparison,
            name=name,
            fit=FitChoice(),
        )
        for name, error in (("good", 0.05), ("bad", 0.3))
    )
    analysis = analyse([good, bad], [Failure("open", msg("Its circuit is open."))])
    assert analysis.with_warnings(msg("Late.")).calibrations == (good, bad)
    assert [(check.subject, check.passed) for check in analysis.checks] == [
        ("good", True),
        ("bad", False),
    ]
    assert analysis["bad: Δt(50 °C)"].value == pytest.approx(0.3)
    assert [point["sensor"] for point in analysis.details["points"]] == ["good"] * 3 + ["bad"] * 3
    assert str(analysis.warnings[0]) == "open was not calibrated. Its circuit is open."
    assert said(analysis.warnings).count("Not included") == 1
    assert [chart.name for chart in analysis.charts] == ["deviations", "fit", "residuals"] * 2
    band = analysis.charts[0].layers[0]
    assert np.interp(100, band.x, band.high) == pytest.approx(0.35)
