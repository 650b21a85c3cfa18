"""Indicators, transmitters, adjustments, drift, ITS-90 and the laboratory's own budget."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from daq import load_calibration
from processing import sensor
from processing.thermometry.coefficients import FIXED_POINTS
from processing.thermometry.its90 import SUBRANGES, Deviation, its90_thermometer

UNIFORM = 2 / math.sqrt(3)  # U for each degree of a limit
INDICATOR = "t (°C),indication (°C)\n0.01,0.1\n50.02,50.2\n100.01,100.3\n"
TRANSMITTER = "t (°C),I (мкА)\n-50,4008\n50,12000\n150,20024\n"


def pt100(t, errors):
    signals = sensor("Pt100").signal(np.add(t, errors))
    return "t,R\n" + "".join(f"{x},{r:.9f}\n" for x, r in zip(t, signals, strict=True))


def column(answer, key):
    return [point.get(key) for point in answer["points"]]


@pytest.fixture
def calibrate(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, sensor, *options):
        Path("data.csv").write_text(text, encoding="utf-8")
        return cli("calibrate", "data.csv", "--sensor", sensor, *options, "--json")

    return run


@pytest.mark.parametrize(("options", "step"), [((), 0.1), (("--resolution", "0,5"), 0.5)])
def test_an_indicator_has_half_a_digit(calibrate, options, step):
    answer = calibrate(INDICATOR, "indicator", "--tolerance", "0,25", *options).json
    assert column(answer, "deviation") == pytest.approx([0.09, 0.18, 0.29])
    assert column(answer, "passed") == [True, True, False]
    assert column(answer, "expanded") == pytest.approx([UNIFORM * step / 2] * 3)


@pytest.mark.parametrize(
    ("tolerance", "limits"),
    [
        ("0.1% span", [0.2] * 3),
        ("0,1 % от диапазона", [0.2] * 3),
        ("±(0.3 + 0.5%)", [0.55, 0.55, 1.05]),
        ("0.15 + 0.002*|t|", [0.25, 0.25, 0.45]),
        ("0.2% of reading + 0.1% span 0..400 + 50 mK", [0.55, 0.55, 0.75]),
    ],
)
def test_a_transmitter_and_any_tolerance(calibrate, tolerance, limits):
    answer = calibrate(TRANSMITTER, "4–20 мА -50..150 °C", "--tolerance", tolerance).json
    assert column(answer, "deviation") == pytest.approx([0.1, 0, 0.3], abs=1e-9)
    assert column(answer, "tolerance") == pytest.approx(limits)
    assert column(answer, "expanded") == pytest.approx([UNIFORM * 0.0005 * 12.5] * 3)


@pytest.mark.parametrize(
    ("name", "options", "problem"),
    [
        ("4-20mA", (), "span in °C"),
        ("indicator", ("--tolerance", "0.1% span"), "what the span is"),
        ("indicator", ("--tolerance", "0"), "above zero"),
        ("indicator", ("--tolerance", "0.1 mA"), "in °C"),
        ("indicator", ("--class", "A"), "no tolerance classes"),
        ("Pt100", ("--class", "A", "--tolerance", "1"), "not both"),
        ("thermistor", ("--tolerance", "1"), "own curve"),
        ("indicator", ("--uniformity", "0:1 0:2"), "different temperatures"),
        ("indicator", ("--uniformity", "0:1 50:-2"), "from 0 to"),
        ("indicator", ("--term", "0.1"), "Name the term"),
        ("indicator", ("--reference-corrections", "0:0 50:0.1"), "outside the table"),
        ("ITS-90", (), "--subrange"),
        ("ITS-90", ("--fit", "its-90"), "sub-range"),
    ],
)
def test_mistakes(calibrate, name, options, problem):
    outcome = calibrate(INDICATOR, name, *options)
    assert (outcome.status, problem in outcome.err) == (2, True), outcome.err


def test_the_laboratorys_own_budget(calibrate):
    answer = calibrate(
        pt100([0, 100, 300], 0),
        "Pt100",
        *("--uniformity", "0:0,01 200:0,05", "--reference-uncertainty", "0.01 + 0.0002*t"),
        *("--term", "Loading=0.01", "--term", "Bridge=0.03 k=3", "--cmc", "0.04"),
        *("--reference-corrections", "0:0.02 400:-0.02"),
    ).json
    assert column(answer, "deviation") == pytest.approx([-0.02, -0.01, 0.01], abs=1e-6)
    hundred, beyond = (
        math.hypot(UNIFORM * limit, certified, UNIFORM * 0.01, 0.02)
        for limit, certified in ((0.03, 0.03), (0.07, 0.07))
    )
    assert column(answer, "expanded") == pytest.approx([0.04, hundred, beyond], rel=1e-3)
    assert answer["results"][0]["bound"] == pytest.approx(0.04)
    assert any("does not reach 299.99 °C" in line for line in answer["warnings"])
    assert any("raised to the laboratory's" in line for line in answer["notes"])


def test_drift_is_from_the_earlier_points_and_not_from_their_curve(calibrate):
    t, errors = [0, 50, 100, 150, 200], np.array([0, 0.05, -0.04, 0.06, 0])
    for year, moved in ((2021, 0.03), (2020, 0.0)):
        Path("job.toml").write_text(f"calibrated = {year}-03-01\nserial = 7", encoding="utf-8")
        calibrate(pt100(t, errors + moved), "Pt100", "--details=job.toml", f"--save={year}.toml")
    now, earlier = (
        pt100([*t, 300], [*errors + 0.04, 0]),
        ("--previous=2021.toml", "--previous=2020.toml"),
    )
    answer = calibrate(now, "Pt100", *earlier).json
    assert column(answer, "drift") == pytest.approx([0.01] * 5 + [None], abs=1e-4)
    assert answer["sensors"][0]["previous"][0]["drift"][:5] == pytest.approx([0.04] * 5, abs=1e-4)
    assert "another type" in calibrate(now, "100П", *earlier).err
    Path("job.toml").write_text("serial = 8", encoding="utf-8")
    assert "serial number 7" in calibrate(now, "Pt100", "--details=job.toml", *earlier).err


def test_as_found_and_as_left(calibrate):
    calibrate(INDICATOR.replace("100.3", "100.0"), "indicator", "--save", "old.toml")
    Path("before.csv").write_text(INDICATOR, encoding="utf-8")
    options = ("--tolerance=0.25", "--as-found=before.csv", "--previous=old.toml")
    (one,) = calibrate(INDICATOR.replace("100.3", "100.1"), "indicator", *options).json["sensors"]
    assert (one["as_found"]["passed"], one["passed"]) == (False, True)
    assert column(one["as_found"], "drift") == pytest.approx([0, 0, 0.3], abs=0.002)
    assert column(one, "drift") == [None] * 3


@pytest.mark.parametrize("name", SUBRANGES)
def test_an_its90_fit_finds_the_coefficients(calibrate, name):
    span = SUBRANGES[name]
    truth = {key: -2e-4 / 12**n for n, key in enumerate(span.names)}
    true = its90_thermometer("x", 25.4, [Deviation(name, truth)])
    kelvins = np.geomspace((span.t_min or 10) + 273.15, span.t_max + 273.15, len(truth) + 3)
    t = np.unique([0.01, *(kelvins - 273.15).round(4)])
    table = "t,R (Ω)\n" + "".join(f"{x},{true.signal(float(x))!r}\n" for x in t)
    options = ("--subrange", name.lower(), "--reference-uncertainty=0.002", "--save=s.toml")
    fit = calibrate(table, "ITS-90", *options).json["sensors"][0]["fit"]
    assert fit["coefficients"]["R_tpw"] == pytest.approx(25.4, abs=3e-7)
    assert fit["coefficients"]["a"] == pytest.approx(truth["a"], rel=0.01)
    between = np.linspace(span.t_min, span.t_max, 30)[1:]
    saved = load_calibration("s.toml")
    assert saved.temperature(true.signal(between)) == pytest.approx(between, abs=2e-5)


def test_an_its90_fit_keeps_to_its_subrange(calibrate):
    table = f"t,R\n0.01,25.5\n{FIXED_POINTS['Sn']},48.26\n{FIXED_POINTS['Zn']},65.5\n"
    assert "outside the sub-range Sn" in calibrate(table, "ITS-90", "--subrange=Sn").err
    assert "0.01 °C" in calibrate(table.replace("0.01,25.5\n", ""), "ITS-90", "--subrange=Zn").err


def test_published_certificates(cli, shared, tmp_path, monkeypatch):
    """PTB's example of a Pt100, and Isotech's of an SPRT."""
    folder = shared / "cases" / "field" / "calibration"
    monkeypatch.chdir(tmp_path)
    for file in folder.glob("*.csv"):
        shutil.copyfile(file, file.name)
    cases = json.loads((folder / "expected.json").read_text(encoding="utf-8"))["cases"]
    ptb, next_year, sprt = (cli(*case["args"], "--json").json for case in cases[-3:])
    found = ptb["sensors"][0]["fit"]["callendar_van_dusen"]
    for key, value, digit in (
        ("R0", 100.0225, 1e-4),
        ("A", 3.9155e-3, 1e-7),
        ("B", -6.469e-7, 1e-10),
    ):
        assert found[key] == pytest.approx(value, abs=1.5 * digit)
    assert column(next_year, "drift") == pytest.approx([0.005] * 4, abs=0.001)
    found = sprt["sensors"][0]["fit"]["coefficients"]
    assert [found[key] for key in "abc"] == pytest.approx(
        [-2.9824e-4, -2.347e-5, 5.06e-6], abs=2e-8
    )


def test_format_2_stays_readable(calibrate):
    stored = Path(__file__).parents[2] / "compatibility" / "data" / "format-2" / "calibration.toml"
    table = "t,I\n0,4.016\n50,12.032\n100,20.016\n"  # the readings that it was made from
    answer = calibrate(table, "4-20mA 0..100", "--previous", stored).json
    assert column(answer, "drift") == pytest.approx([0, 0, 0], abs=1e-3)


def test_format_1_serves_as_an_earlier_calibration(calibrate):
    stored = Path(__file__).parents[2] / "compatibility" / "data" / "format-1" / "calibration.toml"
    then = 100.05305 * (1 + 3.909586e-3 * 100 - 5.796925e-7 * 100**2)  # its alpha is A, beta B
    answer = calibrate(f"t,R\n100,{then + 0.03796}\n", "Pt100", "--previous", stored).json
    assert column(answer, "drift") == pytest.approx([0.1], abs=1e-4)


@pytest.mark.parametrize(
    ("last", "verdict"),
    [
        ("0.01,", "incomplete"),
        ("0.01,9.9E37", "incomplete"),
        (",100.01", "incomplete"),
        (",175.86", "incomplete"),
        ("100.01,", "passed"),
        (",138.51", "passed"),
    ],
)
def test_a_visit_that_was_not_read_is_no_pass(calibrate, last, verdict):
    answer = calibrate(f"{pt100([0, 100], 0)}{last}\n", "Pt100", "--class=A").json
    assert answer["sensors"][0]["verdict"] == verdict


@pytest.mark.parametrize(("second", "remarked"), [(0.2, True), (0.14, False)])
def test_a_failing_cycle_is_not_hidden_in_the_mean(calibrate, second, remarked):
    table = pt100([0, 0, 100] * 2, [0.2, -0.1, 0, second, second, 0])
    answer = calibrate(table, "Pt100", "--class=A").json
    assert any("not every cycle" in line for line in answer["warnings"]) == remarked


@pytest.mark.parametrize(
    ("error", "option", "verdict"),
    [
        (0.05, "--cmc=0.02", "incomplete"),
        (0.145, "--cmc=0.02", "failed"),
        (0.05, "--reference-uncertainty=0.02", "passed"),
        (0.05, "--bound=t=0.02", "passed"),
    ],
)
def test_a_guarded_pass_needs_the_references_error(calibrate, cli, error, option, verdict):
    options = ("--class=A", "--rule=guarded", "--bound=0.004", option)
    assert calibrate(pt100([0], error), "Pt100", *options).json["sensors"][0]["verdict"] == verdict
    told = cli("calibrate", "data.csv", "--sensor=Pt100", *options, "--report=c.html")
    assert ("Tolerance: UNDECIDED" in told.out) == (verdict == "incomplete")
    assert ("Reference's uncertainty" in told.err) == (verdict != "passed")


@pytest.mark.parametrize("head", ["t,Эталон ЛТ-300", "temperature,standard", "Indication,bath"])
def test_an_indicator_is_not_taken_for_the_reference(calibrate, head):
    answer = calibrate(f"{head}\n0.4,0.01\n100.1,100.02\n", "indicator").json
    assert column(answer, "deviation") == pytest.approx([0.39, 0.08])


def test_a_drifting_point_is_allowed_for_unless_the_handbook_is_asked(calibrate):
    errors = np.linspace(0, 0.05, 40) + np.random.default_rng(1).normal(0, 0.002, 40)
    table, printed = pt100([50] * 40, errors), 2.0227 * errors.std(ddof=1) / math.sqrt(40)
    allowed, plain = (calibrate(table, "Pt100", *flag).json for flag in ((), ("--handbook",)))
    assert plain["results"][0]["bound"] == pytest.approx(printed, rel=1e-3)
    assert allowed["results"][0]["handbook_bound"] == pytest.approx(printed, rel=1e-3)
    assert allowed["results"][0]["bound"] > 3 * printed
    assert any("still drifting" in line for line in allowed["warnings"])
