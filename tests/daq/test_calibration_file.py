import datetime

import numpy as np
import pytest

from daq.plan.calibration_file import (
    load_calibration,
    parse_calibration,
    resolve_sensor,
    save_calibration,
)
from processing.errors import InputError
from processing.series import Component
from processing.thermometry.calibration import calibrate
from processing.thermometry.doubts import doubts
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.influences import Influences
from processing.thermometry.points import Comparison, PointReadings
from processing.thermometry.sensors import sensor

SPRT = """
curve = "its-90"
uncertainty = 0.004
[coefficients]
R_tpw = 25.5
[subranges.Zn]
a = 0
b = 0
"""
NTC = """
curve = "steinhart-hart"
range = [0, 60]
coefficients = { A = 1.129241e-3, B = 2.341077e-4, C = "8,775468e-8" }
"""
# As release 1.0 writes it; every later release must read it.
FORMAT_1 = """
format = 1
name = "TC-17"
type = "K"
curve = "deviation"
date = 2026-03-01
range = [99, 701]
not_included = ["leads"]
uncertainty = [{ t = 100.0, U = 0.4 }, { t = 700.0, U = 1.0 }]
[coefficients]
d0 = 0.01
d1 = 0.0001
"""


def calibration(name="Pt100", form="auto", **others):
    nominal = sensor(name)
    meter = (Component("dmm", 0.002, confirmed=False),)
    readings = [PointReadings(t, nominal.signal(t + 0.2), meter=meter) for t in range(20, 171, 30)]
    comparison = Comparison(influences=Influences(reference_uncertainty=0.03))
    return calibrate(nominal, readings, comparison, fit=FitChoice(form), **others)


@pytest.mark.parametrize(
    ("name", "form"), [("100П", "resistance"), ("50M-426", "deviation"), ("L", "emf")]
)
def test_a_saved_curve_comes_back_the_same(tmp_path, name, form):
    made = calibration(name, form)
    save_calibration(made, tmp_path / "one.toml", date=datetime.date(2026, 3, 1))
    loaded, t = resolve_sensor(str(tmp_path / "one.toml")), np.linspace(19, 171, 9)
    assert loaded.signal(t).tolist() == made.fit.sensor.signal(t).tolist()
    assert loaded.certificate.expanded(90) == pytest.approx(
        made.fit.sensor.certificate.expanded(90), rel=0.01
    )
    with pytest.raises(InputError, match="19 °C to 171 °C"):
        loaded.signal(200)


def test_marks_pass_down_a_chain_of_references(tmp_path):
    save_calibration(calibration(simulated=True), tmp_path / "reference.toml")
    reference = load_calibration(tmp_path / "reference.toml")
    readings = PointReadings(sensor("Pt100").signal(100.2), 4.096)
    second = calibrate(sensor("K"), [readings], Comparison(reference=reference))
    assert second.points[0].t == pytest.approx(100)
    assert second.points[0].expanded == pytest.approx(reference.certificate.expanded(100))
    assert second.simulated
    text = "\n".join(map(str, doubts(second)))
    assert all(word in text for word in ("simulated bench", "unconfirmed", "leaves out"))


def test_a_file_is_never_overwritten_silently(tmp_path):
    path = tmp_path / "one.toml"
    path.write_text("precious", encoding="utf-8")
    with pytest.raises(InputError, match="already exists"):
        save_calibration(calibration(), path)
    assert path.read_text(encoding="utf-8") == "precious"
    save_calibration(calibration(), path, overwrite=True)
    assert load_calibration(path).name == "Pt100"


def test_typed_certificates():
    assert parse_calibration(SPRT, "a.toml").temperature(25.5 * 1.89279768) == pytest.approx(
        231.928
    )
    assert parse_calibration(NTC, "a.toml").temperature(10000) == pytest.approx(25, abs=0.001)
    overdue = parse_calibration("due = 2001-01-01" + SPRT, "a.toml")
    assert "ran out on 2001-01-01" in str(overdue.overdue(datetime.date(2001, 1, 2))[0])
    assert not overdue.overdue(datetime.date(2001, 1, 1))


def test_format_1_stays_readable():
    found = parse_calibration(FORMAT_1, "a.toml")
    assert found.signal(400) == pytest.approx(16.397 + 0.05, abs=0.0005)
    assert found.certificate.expanded(400) == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (FORMAT_1.replace("format = 1", "format = 3"), "newer Metrobench"),
        (FORMAT_1.replace("range", "rnage"), "Did you mean “range”"),
        (FORMAT_1.replace("[99, 701]", "[701, 99]"), "lower and the upper end"),
        (FORMAT_1.replace("701", "2000"), "outside the range of K"),
        (FORMAT_1.replace('type = "K"', ""), "needs the sensor's standard type"),
        (FORMAT_1.replace("d1 = 0.0001", "d1 = -1"), "one temperature for each signal"),
        (FORMAT_1.replace("d1 = 0.0001", "d1 = 1e308"), "one temperature for each signal"),
        (FORMAT_1.replace("d1", "e1"), "has the coefficients"),
        (FORMAT_1.replace('"deviation"', '"deviaton"'), "Did you mean “deviation”"),
        (FORMAT_1.replace("U = 0.4", "U = -0.4"), "above 0"),
        (SPRT.replace("Zn", "Zi"), "Did you mean “Zn”"),
        (SPRT.replace("R_tpw", "R0"), "R_tpw"),
        (NTC.replace("range = [0, 60]", ""), "Add the valid range"),
        (NTC.replace("B = 2", "B = -2"), "above zero"),
    ],
)
def test_mistakes_name_the_file(text, problem):
    with pytest.raises(InputError, match=f"a.toml.*{problem}"):
        parse_calibration(text, "a.toml")
