"""Ordinary calibration jobs in which a bad sensor must not pass."""

import math

import pytest
from scipy import stats

from processing import sensor

STANDARD = """
name = "Working standard"
curve = "resistance"
type = "Pt100"
range = [-5, 160]
uncertainty = 0.2
due = 2020-06-01
coefficients = { R0 = 100, alpha = 3.9083e-3, beta = -5.775e-7 }
"""


def pt100(*points):
    """A table from pairs of a temperature and an error."""
    return "t,R\n" + "".join(f"{t},{sensor('Pt100').signal(t + error)!r}\n" for t, error in points)


@pytest.fixture
def calibrate(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "standard.toml").write_text(STANDARD, encoding="utf-8")

    def run(text, options):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return cli("calibrate", "data.csv", *options.split(), "--json").json

    return run


@pytest.mark.parametrize(("typed", "expanded"), [(0, 0.2), (0.015, 0.2), (0.3, 0.3)])
def test_the_larger_uncertainty_of_the_reference_holds(calibrate, typed, expanded):
    options = f"--sensor Pt100 --reference standard.toml --reference-uncertainty {typed}"
    answer = calibrate("ref,R\n100,100.06\n", options)
    assert answer["points"][0]["expanded"] == pytest.approx(expanded)
    assert any("states a larger U" in line for line in answer["warnings"]) == (typed < 0.2)


@pytest.mark.parametrize(("day", "late"), [("2020-06-01", False), ("'02.06.2020'", True)])
def test_a_due_date_is_compared_with_the_day_of_the_work(calibrate, tmp_path, day, late):
    (tmp_path / "job.toml").write_text(f"calibrated = {day}", encoding="utf-8")
    options = "--sensor Pt100 --reference standard.toml --details job.toml"
    warnings = calibrate("ref,R\n100,100.06\n", options)["warnings"]
    assert any("ran out on 2020-06-01" in line for line in warnings) == late


def test_an_ice_point_before_and_after_is_judged_twice(calibrate):
    table = pt100(*[(0, 0.08)] * 4, (100, 0.1), *[(0, 0.18)] * 4)
    (one,) = calibrate(table, "--sensor Pt100 --class A --fit deviation --degree 0")["sensors"]
    assert [point["passed"] for point in one["points"]] == [True, True, False]
    assert one["visits"] == [{"t": 0, "difference": pytest.approx(0.1)}]
    assert [p["expanded"] for p in one["points"]] == pytest.approx([2 * 0.1 / math.sqrt(3)] * 3)
    mean = (0.13 * 0.39083 + 0.1 * 0.37928) / 2
    assert one["fit"]["coefficients"]["d0"] == pytest.approx(mean, rel=1e-3)


@pytest.mark.parametrize(
    ("temperatures", "option", "counts"),
    [
        ([0, 50, 0, 50], "", [2, 2]),
        ([0, 50, 0, 50], "--repeats visits", [1, 1, 1, 1]),
        ([0, 50, 0], "--repeats cycles", [2, 1]),
        ([0, 50, 0, 50, 0], "", [2, 2, 1]),
        ([0, 0, 50, 100, 50, 0], "", [2, 1, 1, 1, 1]),
        ([20, 50, 90, 50] * 2, "", [2, 2, 2, 2]),
    ],
)
def test_cycles_are_told_from_visits(calibrate, temperatures, option, counts):
    table = pt100(*((t, 0.01 * n) for n, t in enumerate(temperatures)))
    (one,) = calibrate(table, f"--sensor Pt100 {option}")["sensors"]
    assert [point["n"] for point in one["points"]] == counts


@pytest.mark.parametrize(
    ("last", "verdict"),
    [
        ("1000.4,41.62", "failed"),
        ("1000.9,41.32", "passed"),
        ("1001.1,41.32", "incomplete"),
        ("900,", "incomplete"),
    ],
)
def test_a_pass_needs_every_point(calibrate, last, verdict):
    (one,) = calibrate(f"t,E\n400,16.4\n700,29.13\n{last}\n", "--sensor K --class 1")["sensors"]
    assert (one["verdict"], one["passed"]) == (verdict, verdict == "passed")


def test_k_follows_the_degrees_of_freedom(calibrate):
    (point,) = calibrate(pt100((0, 0.05), (0, 0.11)), "--sensor Pt100")["points"]
    assert point["expanded"] == pytest.approx(stats.t.ppf(0.975, 1) * 0.03)


def test_a_and_b_are_printed_so_but_keep_their_names_in_json(calibrate, cli):
    options = "--sensor Pt100 --fit resistance"
    answer = calibrate(pt100((0, 0), (50, 0), (100, 0), (150, 0)), options)
    named = {result["name"]: result["value"] for result in answer["results"]}
    assert (named["α"], named["β"]) == pytest.approx((3.9083e-3, -5.775e-7))
    printed = cli("calibrate", "data.csv", *options.split()).out
    assert "A = 0.0039083" in printed
    assert "α = 0.0039" not in printed
    assert "0.00385055" in printed
