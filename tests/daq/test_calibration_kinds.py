"""Runs with hysteresis, indicators, transmitters, ITS-90 and earlier calibrations."""

import pytest

from benchmarks import calibration_coverage
from daq.plan.certificate_details import CertificateDetails
from daq.plan.setup import parse_plan
from daq.results.calibration_files import save_calibrations
from daq.results.process import amend_details, show_run
from daq.run.run import Run
from drivers.documents import DocumentError
from processing.errors import InputError
from tests.daq.test_calibration_run import changed
from ui.laboratory import Laboratory
from ui.missing_details import before_issue

ONE_SENSOR = {
    "channels.RTD2": None,
    "channels.RTD3": None,
    "calibration.sensors": ["RTD1"],
    "calibration.set_points": [0, 75, 150],
}


def setup_of(folder, name, changes):
    return parse_plan(changed(calibration_coverage.plan_of(name), changes), folder=folder)


def result(folder, changes, name="hysteresis", out="a.run"):
    setup = setup_of(folder, name, changes)
    return Run.start(setup, folder / out, simulate=True, seed=1).result()


def alone(folder, changes, out="a.run"):
    return result(folder, ONE_SENSOR | {"simulation.sensors": {}} | changes, out=out)


@pytest.mark.parametrize("name", ["hysteresis", "indicator", "transmitter"])
def test_u_holds_the_hidden_errors(name):
    misses = calibration_coverage.trial(1, (name,)).misses
    assert 0.3 < max(misses) < 1.3


def test_hysteresis_is_found_on_the_way_down(tmp_path):
    widest = result(tmp_path, {"simulation.block.overshoot": 0}).analysis.calibrations[2]
    assert widest.revisited[1].difference == pytest.approx(0.4, abs=0.02)


def test_a_plan_may_average_its_cycles(tmp_path):
    changes = {"calibration.set_points": [20, 60, 20, 60], "calibration.repeats": "cycles"}
    (one,) = alone(tmp_path, changes).analysis.calibrations
    assert [point.n for point in one.points] == [12, 12]


def test_a_references_class_stays_in_the_budget_beyond_its_range(tmp_path):
    changes = {
        "channels.reference.tolerance_class": "AA",
        "channels.reference.element": "film",  # 0 to 150 °C
        "calibration.set_points": [-20, 20],
    }
    analysis = alone(tmp_path, changes).analysis
    below, above = (point.expanded for point in analysis.calibrations[0].points)
    assert below == pytest.approx(above, rel=0.05)
    assert any("beyond the range of its class AA" in str(line) for line in analysis.warnings)


def test_drift_since_the_last_run_and_the_laboratorys_terms(tmp_path):
    first = alone(tmp_path, {"simulation.sensors": {"RTD1": {"error": 0.1}}})
    save_calibrations(first, tmp_path)
    changes = {
        "simulation.sensors": {"RTD1": {"error": 0.17}},
        "channels.RTD1.previous": ["RTD1.toml"],
        "calibration.influences.cmc": "0:0.5 150:0.8",
        "calibration.influences.terms": ["Loading=0.001"],
    }
    points = alone(tmp_path, changes, "b.run").analysis.details["points"]
    assert [point["drift"] for point in points] == pytest.approx([0.07] * 3, abs=0.01)
    assert [point["expanded"] for point in points] == pytest.approx([0.5, 0.65, 0.8], abs=0.01)


def test_an_its90_thermometer_is_fitted_at_the_bench(tmp_path):
    changes = {
        "channels.RTD1.sensor": "ITS-90",
        "channels.RTD1.tolerance_class": None,
        "calibration.subrange": "In",
        "simulation.sensors": {"RTD1": {"error": [0, -0.3]}},
    }
    fit = alone(tmp_path, changes).analysis.calibrations[0].fit
    assert fit.coefficients["R_tpw"] == pytest.approx(25.5, abs=0.02)
    assert fit.coefficients["a"] == pytest.approx(-0.3 / 150, abs=6e-4)


def test_details_and_the_run_as_found_are_kept_with_a_run(tmp_path):
    alone(tmp_path, {"simulation.sensors": {"RTD1": {"error": 2}}}, "before.run")
    alone(tmp_path, {"certificate.customer": "Boiler house", "certificate.number": "1"})
    run = tmp_path / "a.run"
    amend_details(run, CertificateDetails(number="2", as_found="before.run"))
    with pytest.raises(InputError, match="this same run"):
        amend_details(run, CertificateDetails(as_found="a.run"))
    analysis, provenance = show_run(run)
    assert (provenance.certificate.customer, provenance.certificate.number) == ("Boiler house", "2")
    (one,) = analysis.calibrations
    assert (one.as_found.passed, one.passed) == (False, True)
    (tmp_path / "before.run").unlink()
    analysis, provenance = show_run(run)
    assert "before.run cannot serve" in str(analysis.warnings[0])
    assert "Results before adjustment" in str(before_issue(analysis, provenance, Laboratory())[0])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("channels.RTD1.tolerance", "1 +"),
        ("channels.RTD1.previous", ["absent.toml"]),
        ("calibration.influences.uniformity", "0:1"),
        ("calibration.influences.leads", 0.1),
        ("calibration.fit", "resistance"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, key, value):
    with pytest.raises(DocumentError) as raised:
        setup_of(tmp_path, "indicator", {key: value})
    assert list(raised.value.mistakes) == [key]


def test_a_meters_limit_follows_the_references_correction(tmp_path):
    def limits(out, **correction):
        reference = {"instrument": "typed", "unit": "°C", "accuracy": {"percent_of_reading": 0.1}}
        changes = ONE_SENSOR | {
            "channels.reference": reference | correction,
            "calibration.set_points": [75],
        }
        (point,) = result(tmp_path, changes, "indicator", out).analysis.calibrations[0].points
        return [term.limit for term in point.budget.terms if term.source == "reference_meter"]

    # It reads 73 °C for 75, and then 71.4 °C, whose 0.1 % the factor widens again.
    assert limits("a.run", correction={"constant": 2}) == pytest.approx([0.073], abs=3e-4)
    assert limits("b.run", correction={"factor": 1.05}) == pytest.approx([0.075], abs=3e-4)


def test_an_indicator_read_by_a_meter_hides_only_the_stated_error(tmp_path):
    reader = {"instrument": "scanner", "input": 101, "function": "temperature", "transducer": "K"}
    changes = ONE_SENSOR | {
        "instruments.typed": None,
        "instruments.scanner": {"model": "hp-34970a"},
        "channels.RTD1": {"sensor": "indicator", "tolerance": 1, **reader},
        "simulation.sensors": {"RTD1": {"error": 0.4}},
    }
    (one,) = result(tmp_path, changes, "indicator").analysis.calibrations
    assert [point.deviation for point in one.points] == pytest.approx([0.4] * 3, abs=0.05)
    assert all(point.expanded < 0.1 for point in one.points)  # without the meter's own 1 °C
