"""A limit of error is taken at the reading, and follows it through corrections and conversions."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from processing import Component, Correction, Series, direct, indirect, joint, sensor
from processing.repeated.corrections import correct
from processing.rescale import in_unit
from processing.thermometry.channel import in_celsius

SCATTER = np.array([1, 2, 0, 1, 1, 3, 2]) * 1e-4
METER = [Component("meter", 0.002, 0.001), Component("leads", 0.0005)]


def figures(result):
    return pytest.approx([result.value, result.systematic_bound, result.bound], rel=1e-7, abs=1e-9)


@given(st.floats(-9, 9), st.floats(0.01, 1000), st.floats(-100, 100), st.floats(0, 2))
def test_a_correction_and_the_same_formula_agree(level, factor, constant, slope):
    series = Series.of(round(level, 3) + SCATTER, "U", "V", METER)
    table = ((-20, 0.3), (-10, -10 * slope), (10, 10 * slope), (20, 0.1)) if slope else ()
    corrected = direct(series, correction=Correction(constant, factor, table))["U"]
    formula = indirect(f"y = U*{factor + slope:.17e}/1.0 + {constant:.17e}", [series])["y"]
    assert [corrected.value, corrected.systematic_bound, corrected.bound] == figures(formula)


def test_a_share_of_celsius_stays_one_in_kelvins_and_in_a_fit():
    t = np.array([-20.0, 0, 20, 50, 100])
    celsius = Series.of(t, "t", "°C", [Component("meter", 0.1, 0.01)])
    shifted = correct(celsius, Correction(273.15), np.empty(0, int))
    y = Series.of(2 * t + SCATTER[:5], "y")
    expected = joint("y = a + b*t", [celsius, y])["b"].systematic_bound
    for series in (in_unit(celsius, "K"), shifted):
        assert series.components[0].limit(293.15) == pytest.approx(0.3)
        assert joint("y = a + b*t", [series, y])["b"].systematic_bound == pytest.approx(expected)


def test_a_sensors_limit_follows_the_temperature():
    # IEC 60751: a Pt100 has 100, 175.856 and 247.092 Ω, and 0.39083, 0.36773 and 0.34463 Ω/°C.
    read = Series.of([100, 175.856, 247.092], "t", "Ω", [Component("meter", 0, 0.001)])
    [meter] = in_celsius(read, sensor("Pt100")).series.components
    expected = [0.1 / 0.39083, 0.175856 / 0.36773, 0.247092 / 0.34463]
    assert [meter.limit(t) for t in (0, 200, 400)] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("heading", "flags", "theta"),
    [
        ("U (V)", "--class 0.5 --range 15 --correction-factor 100", 7.5),
        ("U (V)", "--bound 0.002 --correction-factor 100", 0.2),
        ("U (V)", "--accuracy 0.01% --correction -10", 0.001),
        ("t (°C)", "--accuracy 1% --unit K", 0.1),
        ("t (°C)", "--bound 1% --unit K", 0.1),
        ("t (°F)", "--class 0.5 --range 180 --unit °C", 0.5),
    ],
)
def test_a_files_limits_follow(cli, tmp_path, heading, flags, theta):
    path = tmp_path / "readings.csv"
    path.write_text("\n".join([heading, *(f"{10 + x:.4f}" for x in SCATTER)]), "utf-8")
    [result] = cli("direct", path, *flags.split(), "--json").json["results"]
    assert result["systematic_bound"] == pytest.approx(theta, rel=1e-4)
