"""A plan's corrections carry the limits of error, by whichever route a result is reached."""

import tomllib

import pytest

from daq.plan.examples import example_text
from daq.plan.processing import RunSettings
from daq.plan.setup import plan_text
from daq.procedures.run_comparison import compare_runs
from daq.results.process import show_run
from processing.repeated.running import RunningSums
from processing.repeated.settling import topped_up
from tests.daq.benches import start, voltmeter_plan

METER = {"accuracy": {"percent_of_reading": 0.1, "constant": 0.001}, "bounds": [0.002]}
COMMON = {
    "acquisition": {"count": 12, "interval": 0},
    "simulation": {"values": {"U": 5.0}, "integration_delay": False},
}


def test_channel_processing_show_and_formula_agree(tmp_path):
    def run(name, channel=METER, **sections):
        plan = voltmeter_plan(channel=channel, **COMMON, **sections)
        return start(plan, tmp_path / name, True).result().analysis

    plain = run("plain.run", derived={"y": "U*100 - 500.5"})
    own = METER | {"correction": {"factor": 100, "constant": -500.5}}
    given = {"correction_factor": 100, "correction": -500.5}
    results = [
        plain["y"],
        run("channel.run", own)["U"],
        run("processing.run", processing=given)["U"],
        run("derived.run", own, derived={"y": "U"})["y"],
        show_run(tmp_path / "plain.run", **given).analysis["U"],
    ]
    theta = 100 * (0.001 * plain["U"].value + 0.003)
    assert [one.systematic_bound for one in results] == pytest.approx([theta] * len(results))
    runs = [tmp_path / "channel.run", tmp_path / "processing.run"]
    joined = compare_runs(runs, "U", RunSettings()).analysis.results[0]
    assert sum(line.limit or 0 for line in joined.budget) == pytest.approx(theta)


def test_the_points_of_an_experiment_carry_the_correction(tmp_path):
    plan = tomllib.loads(example_text("resistors"))
    plan["acquisition"]["interval"] = 0
    plain = start(plan_text(plan), tmp_path / "a.run", True).result().analysis["R1"]
    scaled = show_run(tmp_path / "a.run", correction_factor=100).analysis["R1"]
    assert scaled.systematic_bound == pytest.approx(100 * plain.systematic_bound)


def test_a_live_gum_record_follows_the_readings(tmp_path):
    plan = voltmeter_plan(channel=METER, processing={"gum": True}, **COMMON)
    result = start(plan, tmp_path / "a.run", True).result().analysis["U"]
    later = RunningSums()
    later.extend([4.0, 6.0] * 6)
    assert ", k = " in result.text
    assert topped_up(result, later, "gost-8.736").gum.expanded > 0.25
