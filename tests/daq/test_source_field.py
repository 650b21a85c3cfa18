"""A heat source's stability and uniformity enter a calibration where the plan gives none."""

import math

import pytest

from daq.results.process import show_run
from tests.daq.benches import start
from tests.daq.test_calibration_run import quick

BLOCK = {"model": "fluke-9143"}


def calibrated(tmp_path, changes):
    base = {"instruments.bath": BLOCK, "calibration.set_points": [200], "calibration.cycles": 2}
    plan = quick("rtd", base | {"channels.RTD1.limits": None} | changes)
    with start(plan, tmp_path / "a.run", simulate=True) as run:
        run.wait()
    return show_run(tmp_path / "a.run").analysis


@pytest.mark.parametrize(
    ("influences", "stability", "uniformity", "doubted"),
    [
        ({}, 0.02, math.hypot(0.1, 0.015), True),
        ({"uniformity": 0.03}, 0.02, 0.03, True),
        ({"stability": 0.005, "uniformity": 0}, 0.005, None, False),
    ],
)
def test_the_plan_comes_before_the_profile(tmp_path, influences, stability, uniformity, doubted):
    analysis = calibrated(tmp_path, {"calibration.influences": influences})
    terms = {term.source: term.size for term in analysis.calibrations[0].points[0].budget.terms}
    assert (terms["stability"], terms.get("uniformity")) == pytest.approx((stability, uniformity))
    assert any("Fluke 9143. Check" in str(warning) for warning in analysis.warnings) == doubted


@pytest.mark.parametrize("model", ["keysight-34465a", "generic-scpi"])
def test_a_calibrations_record_says_if_a_meter_has_no_limit(tmp_path, model):
    result = calibrated(tmp_path, {"instruments.dmm.model": model}).results[0]
    assert result.text.endswith("(without instrument error)") == (model == "generic-scpi")
