"""The bundled plans, each against the truth of its simulated circuit."""

import io
import tomllib

import numpy as np
import pytest

from daq.plan.examples import example_text
from daq.plan.setup import plan_text
from daq.results.process import show_run
from daq.run.run import Run
from tests.daq.benches import EXACT, rows_of, start, until, values_of, voltmeter, voltmeter_plan

CURRENT = 9 / 1010.6
TRUTH = {
    "emf": {"E": 0.67144},
    "dial": {"U": 24.1},
    "power": {"P": 1000 * CURRENT**2 * 998.6, "R": 0.9986},
    "load-line": {"E": 4.512, "r": 2.35},
    "resistors": {"R1": 12.28, "R2": 36.51},
    "amplifier": {"b0": 1 + 25 * (1 / 0.9 + 1 / 1.1) / 2, "b2": 5 * (1 / 0.9 + 1 / 1.1) / 2},
    "furnace": {"furnace": 412.6, "terminals": 24.2},
}


def hurried(name):
    plan = tomllib.loads(example_text(name))
    plan["acquisition"]["interval"] = 0
    return plan_text(plan)


@pytest.mark.parametrize("name", TRUTH)
def test_the_bound_holds_the_truth(tmp_path, name):
    held = []
    for seed in range(6):
        path = tmp_path / f"{seed}.run"
        live = start(hurried(name), path, True, seed).result().analysis
        held += [
            abs(live[key].value - true) <= live[key].bound for key, true in TRUTH[name].items()
        ]
        assert all(live[key].bound < 0.05 * true for key, true in TRUTH[name].items())
    assert np.mean(held) >= 0.8
    assert show_run(path).analysis.results == live.results


def test_a_thermocouples_bound_has_meter_junction_and_tolerance(tmp_path):
    furnace = start(hurried("furnace"), tmp_path / "a.run", True).result().analysis["furnace"]
    meter = (0.005e-2 * 15.96 + 0.004e-2 * 100) / 0.0423  # mV over mV/°C
    junction = (0.15 + 0.002 * 24.2) * 0.0405 / 0.0423
    limits = [line.limit for line in furnace.budget if line.limit]
    assert (limits[0], limits[-2], limits[-1]) == pytest.approx((meter, junction, 1.65), rel=0.01)


def test_a_joint_fit_of_sweeps_agrees_with_numpy(tmp_path):
    plan = tomllib.loads(hurried("power"))
    del plan["derived"]
    plan["joint"] = {"formula": "U = a + b*I"}
    plan["simulation"]["values"]["supply"]["drift"] = 0.03
    path = tmp_path / "a.run"
    analysis = start(plan_text(plan), path, True).result().analysis
    slope, _ = np.polyfit(values_of(path, "I"), values_of(path, "U"), 1)
    assert (analysis["b"].value, analysis["b"].unit) == (pytest.approx(slope / 1000), "kΩ")


def test_an_interrupted_point_is_taken_again_and_finished_ones_are_kept(tmp_path):
    connected, path = [0.0], tmp_path / "a.run"
    experiment = {"connections": ["A", "B", "A + B"]}

    def connect(run, value):
        question = until(lambda: run.question)
        connected[0] = value
        run.answer(question)
        return str(question.prompt)

    with voltmeter(lambda: connected[0], **EXACT) as meter:
        rule = {"count": 3, "interval": 0.2}
        run = start(voltmeter_plan(meter.address, combined=experiment, acquisition=rule), path)
        assert connect(run, 1.0) == "Point 1 of 3: connect A."
        connect(run, 9.0)
        until(lambda: run.recording.sweeps > 3)
        run.stop()
        run.wait()
        resumed = Run.resume(path)
        assert connect(resumed, 2.0) == "Point 2 of 3: connect B."
        connect(resumed, 3.003)
        analysis = resumed.result().analysis
    assert (analysis["A"].value, analysis["B"].value) == pytest.approx((1.001, 2.001))
    assert "taken again: 2" in str(analysis.warnings[0])
    assert {row["point"] for row in rows_of(path) if row["value"] == "9.0"} == {"2"}


def test_a_factorial_order_is_random_but_fixed_by_the_seed(cli, tmp_path, monkeypatch):
    plan = {
        "instruments": {"eye": {"model": "manual"}},
        "channels": {"K": {"instrument": "eye"}},
        "factorial": {"response": "K", "factors": {x: {"low": 1, "high": 2} for x in "ab"}},
        "acquisition": {"count": 1},
    }
    (tmp_path / "p.toml").write_text(plan_text(plan), encoding="utf-8")

    def order(seed, name):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"\n{n}\n" for n in range(8))))
        told = cli("run", tmp_path / "p.toml", "--seed", seed, "--out", tmp_path / name).err
        return [line.split(": set ")[1][:12] for line in told.splitlines() if ": set " in line]

    first = order(1, "a")
    assert len(set(first[:4])) == len(set(first[4:])) == 4
    assert first == order(1, "b") != order(2, "c")
