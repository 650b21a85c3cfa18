"""Runs whose readings wander: live, stored, and at the points of an experiment."""

import tomllib

import numpy as np
import pytest

from daq.plan.examples import example_text
from daq.plan.setup import parse_plan, plan_text
from daq.results.process import show_run
from daq.run.live import LiveResult
from daq.storage.recording import Recording
from daq.storage.records import RECORD
from daq.tables.runs import export_run
from processing.errors import InputError
from tests.daq.benches import EXACT, counter, start, voltmeter, voltmeter_plan

WANDERING = {"value": 5, "noise": 0.001, "wander": 0.01, "wander_time": 10}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.run"


def wandering(path, **sections):
    plan = voltmeter_plan(simulation={"values": {"U": WANDERING}}, **sections)
    return start(plan, path, True).result().analysis


def test_a_plan_and_show_both_take_the_handbook(path, cli):
    allowed = wandering(path, acquisition={"count": 300})["U"]
    printed = wandering(
        path.with_stem("b"), acquisition={"count": 300}, processing={"handbook": True}
    )
    assert printed["U"].bound == allowed.handbook_bound < allowed.bound / 2
    assert cli("show", path, "--json").json["results"][0]["handbook_bound"] == printed["U"].bound
    [shown] = cli("show", path, "--handbook", "--json").json["results"]
    assert (shown["bound"], "handbook_bound" in shown) == (printed["U"].bound, False)


def test_the_live_result_and_its_history_keep_the_wider_bound(path):
    analysis = wandering(path, acquisition={"count": 300})
    [history] = [chart for chart in analysis.charts if chart.name == "settling"]
    assert history.layers[0].y[-1] == pytest.approx(analysis["U"].bound)
    recording = Recording.load(path)
    live = LiveResult(recording)
    while not live.estimate.results:
        live.update()
    later = np.zeros(1, RECORD)
    later["value"], later["sweep"], later["range"] = 5, 301, 10
    recording.add_records(later)
    [result] = live._top_up(live._base).results
    live.close()
    assert (result.n, result.bound) == (analysis["U"].n + 1, analysis["U"].bound)


def test_a_run_in_ranked_order_is_a_drift_and_so_is_its_export(path, cli):
    with voltmeter(counter(step=0.01), **EXACT) as meter:
        run = start(voltmeter_plan(meter.address, acquisition={"count": 30}), path)
        result = run.result().analysis["U"]
    assert result.bound > 5 * result.handbook_bound
    export_run(path, path.with_suffix(".csv"))
    [exported] = cli("direct", path.with_suffix(".csv"), "--json").json["results"]
    assert exported["random_bound"] == pytest.approx(result.random_bound)


@pytest.mark.parametrize(("heading", "exempt"), [("No.", True), ("time (s)", False)])
def test_a_ranked_file_is_exempt_only_without_times(cli, tmp_path, heading, exempt):
    file = tmp_path / "log.csv"
    file.write_text(f"{heading},U\n" + "".join(f"{k},{5 + k / 97:.4f}\n" for k in range(1, 31)))
    assert ("handbook_bound" not in cli("direct", file, "--json").json["results"][0]) == exempt


def test_typed_readings_stop_at_ten(path):
    channel = {"instrument": "eye", "unit": "V", "resolution": 0.001}
    plan = {
        "instruments": {"eye": {"model": "manual"}},
        "channels": {"U": channel},
        "acquisition": {"target_bound": 0.1},
        "simulation": {"values": {"U": {"value": 5, "noise": 0.01}}},
    }
    assert start(plan_text(plan), path, True).result().analysis["U"].n == 10


def test_a_plan_and_show_both_take_a_repeatability(path):
    known = "0.05 dof=30"
    planned = wandering(path, acquisition={"count": 3}, processing={"repeatability": known})["U"]
    assert (planned.std_error, planned.dof) == (pytest.approx(0.05 / 3**0.5), 30)
    assert show_run(path, repeatability="100 mV dof=9").analysis["U"].std_error == pytest.approx(
        2 * planned.std_error
    )
    with pytest.raises(InputError, match="one channel"):
        parse_plan(voltmeter_plan(derived={"P": "U^2"}, processing={"repeatability": known}))


def test_an_experiment_with_no_residuals_takes_the_wander_of_its_points(path):
    plan = tomllib.loads(example_text("resistors"))
    plan["combined"] = {"connections": ["R1", "R1 + R2"]}
    plan["acquisition"] = {"count": 100}
    plan["simulation"]["values"]["R1"] |= {"wander": 0.2, "wander_time": 5}
    analysis = start(plan_text(plan), path, True).result().analysis
    assert analysis["R1"].handbook_bound < abs(analysis["R1"].value - 12.28) < analysis["R1"].bound
    assert any("at these points: 1, 2" in str(warning) for warning in analysis.warnings)
