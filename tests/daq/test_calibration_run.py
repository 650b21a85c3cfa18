"""Whole calibration runs: on the simulated bench, and against simulators at their addresses."""

import io
import tomllib
from contextlib import ExitStack

import numpy as np
import pytest

from benchmarks import calibration_coverage
from daq.calibration.guardian import wait_for_rescue
from daq.plan.examples import example_text
from daq.plan.setup import parse_plan, plan_text
from daq.results.process import conclude, show_run
from daq.run.calibration_sequence import CalibrationSequence
from daq.run.run import Run
from daq.storage.writer import RunWriter, StorageError
from drivers.clock import Clock
from drivers.documents import DocumentError
from drivers.interface import ChannelSetup, InstrumentError
from drivers.profile import load_profile
from drivers.simulated import Behaviour, ThermalBlock, simulate_heat_source, simulate_meter
from processing.errors import InputError
from processing.messages import msg
from processing.thermometry.stability import latest_window
from tests.daq.benches import EXACT, metrobench, rows_of, start, until
from tests.signals import send


def changed(plan, changes):
    """`changes` are by dotted key; None removes one."""
    for path, value in changes.items():
        *tables, key = path.split(".")
        table = plan
        for name in tables:
            table = table.setdefault(name, {})
        if value is None:
            del table[key]
        else:
            table[key] = value
    return plan_text(plan)


def quick(name="thermocouple", changes=None):
    plan = tomllib.loads(example_text(name))
    plan["simulation"]["speed"] = 1e6
    plan["calibration"]["stability"]["interval"] = 50
    return changed(plan, changes or {})


def simulated(tmp_path, changes=None, name="thermocouple", seed=1):
    run = start(quick(name, changes), tmp_path / f"{seed}.run", True, seed)
    run.wait()
    return run


def warnings_of(analysis):
    return "\n".join(map(str, analysis.warnings))


def assert_finds_the_hidden_errors(run, count):
    calibrations = run.result().analysis.calibrations
    assert (len(calibrations), run.live_failure) == (count, None)
    for one in calibrations:
        for point in one.points:
            hidden = run.bench.simulation.hidden_error(one.name, point.t)
            assert point.deviation == pytest.approx(hidden, abs=1.5 * point.expanded)


def test_drift_and_spread_are_those_of_the_last_window():
    times = np.arange(0.0, 200, 10)
    t = 100 + 0.002 * times + np.random.default_rng(1).normal(0, 0.01, len(times))
    window = latest_window(list(times), list(t), 60)
    assert (window.start, window.end, window.full) == (130, 190, True)
    assert window.drift == pytest.approx(60 * np.polyfit(times[-7:], t[-7:], 1)[0])
    assert window.spread == pytest.approx(np.ptp(t[-7:]))
    assert not latest_window(list(times[:6]), [100] * 6, 60).is_steady(1, 1)
    assert not latest_window([0, 600], [100, 100], 60).is_steady(1, 1)


def test_u_holds_the_hidden_errors_and_one_sensor_is_out_of_class():
    trials = [calibration_coverage.trial(seed) for seed in range(4)]
    assert calibration_coverage.coverage(trials) >= calibration_coverage.FLOOR
    # The stated influences are really there: the misses are not small beside U.
    assert 0.3 < np.sqrt(np.mean([miss**2 for one in trials for miss in one.misses])) < 0.65
    assert [one.out_of_class for one in trials] == [["TC3"], ["RTD2"]] * 2


def test_a_seed_repeats_the_readings_at_any_speed(tmp_path):
    def readings(speed):
        path = tmp_path / f"{speed}.run"
        start(quick("rtd", {"simulation.speed": speed}), path, True, 5).result()
        return [(row["channel"], row["value"]) for row in rows_of(path)]

    assert readings(1e6) == readings(1e4)


def test_a_point_is_worked_from_its_brackets_alone(tmp_path):
    run = simulated(tmp_path, name="rtd")
    rows = rows_of(run.path)
    first = [row for row in rows if row["point"] == "1"]
    assert [r["channel"] for r in first] == ["reference", "RTD1", "RTD2", "RTD3", "reference"] * 6
    assert any(not row["point"] for row in rows)

    def mean_t(name):
        r = np.mean([float(row["value"]) for row in first if row["channel"] == name])
        return (r - 100) / 0.39083  # IEC 60751 at 0 °C

    point = run.result().analysis.calibrations[1].points[0]
    assert point.deviation == pytest.approx(mean_t("RTD2") - mean_t("reference"), abs=1e-4)
    progress = run.calibration
    assert (progress.phase, set(progress.states), progress.fraction) == ("ended", {"done"}, 1)
    assert progress.window.spread <= 0.05
    assert progress.curve.value[-1] == pytest.approx(150, abs=0.2)


def test_show_repeats_the_result_and_its_files_serve_a_later_plan(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.toml").write_text(quick("rtd", {"certificate.number": "C-9"}), encoding="utf-8")
    live = cli("run", "a.toml", "--simulate", "--seed", 2, "--out", "a.run", "--json").json
    assert cli("show", "a.run", "--json", "--save", "curves").json == live
    assert set(live["points"][0]) == {"sensor", "t", "deviation", "tolerance", "expanded", "passed"}
    assert {p["sensor"] for p in live["points"] if not p["passed"]} == {"RTD2"}
    assert show_run("a.run").provenance.certificate.number == "C-9"
    assert "already exists" in cli("show", "a.run", "--save", "curves").err

    later = {
        "channels.reference.sensor": "curves/RTD2.toml",
        "channels.RTD1.sensor": "curves/RTD1.toml",
        "calibration.influences.reference_uncertainty": None,
    }
    run = simulated(tmp_path, later, "rtd")
    assert_finds_the_hidden_errors(run, 3)
    saved = tomllib.loads((tmp_path / "curves/RTD2.toml").read_text(encoding="utf-8"))
    terms = {
        term.source: term for term in run.result().analysis.calibrations[0].points[1].budget.terms
    }
    at_50 = np.interp(
        50, *zip(*((row["t"], row["U"]) for row in saved["uncertainty"]), strict=True)
    )
    assert terms["reference_uncertainty"].size == pytest.approx(at_50, rel=0.01)
    with pytest.raises(DocumentError, match=r"set_points: Beyond the limits of reference"):
        parse_plan(quick("rtd", later | {"calibration.set_points": [0, 50, 155]}))


BENCHES = {
    "a readout in °C, corrected": {
        "instruments.readout": {"model": "fluke-1502a"},
        "channels.reference": {
            "instrument": "readout",
            "function": "temperature",
            "accuracy": {"constant": 0.01},
            "correction": {"table": [[100, 0.6], [550, -0.6]]},
        },
    },
    "all by hand": {
        "calibration.heat_source": None,
        "instruments": {"eye": {"model": "manual"}},
        "channels": {
            "reference": {"instrument": "eye", "unit": "K", "resolution": 0.01},
            **{
                name: {"instrument": "eye", "unit": "µV", "resolution": 1, "sensor": "K"}
                for name in ("TC1", "TC2", "TC3")
            },
        },
    },
    "a measured junction and a thermocouple for reference": {
        "channels.cold": {
            "instrument": "scanner",
            "input": 105,
            "function": "resistance-4w",
            "range": 1000,
            "sensor": "Pt100",
            "tolerance_class": "A",
        },
        "channels.reference.function": "dc-voltage",
        "channels.reference.range": 0.1,
        "channels.reference.sensor": "N",
        "channels.reference.cold_junction": "cold",
        "channels.TC1.cold_junction": "cold",
        "channels.TC2.cold_junction": 20,
        "channels.TC2.cold_junction_limit": 0.5,
    },
    "mixed kinds": {
        "channels.TC1": {
            "instrument": "scanner",
            "input": 102,
            "function": "temperature",
            "transducer": "K",
            "accuracy": {"constant": 1.0},
        },
        "channels.TC2": {
            "instrument": "scanner",
            "input": 103,
            "function": "resistance",
            "sensor": "thermistor",
            "bounds": [0.1],
        },
        "calibration.set_points": [50, 70, 90, 110],
        "calibration.influences.leads": None,
    },
    "faulty links": {
        "simulation.faults": 0.03,
        "instruments.scanner.timeout": 0.3,
        "instruments.block.timeout": 0.3,
        "calibration.set_points": [100],
    },
}


@pytest.mark.parametrize("bench", BENCHES)
def test_any_bench_can_be_simulated(tmp_path, bench):
    run = simulated(tmp_path, BENCHES[bench])
    if bench == "mixed kinds":
        tc1, ntc, _ = run.result().analysis.calibrations
        assert all(abs(point.deviation) < 2 for point in tc1.points)
        assert ntc.fit.sensor.signal(70.0) == pytest.approx(1752, rel=0.03)  # a 10 kΩ NTC's table
    else:
        assert_finds_the_hidden_errors(run, 3)


@pytest.mark.parametrize(
    ("fault", "reason"), [({"opens_above": 200}, "250 °C: overload"), ({"noise": 5}, "unstable")]
)
def test_a_bad_sensor_fails_alone(tmp_path, fault, reason):
    analysis = simulated(tmp_path, {"simulation.sensors.TC1": fault}).result().analysis
    assert [(one.name, len(one.points)) for one in analysis.calibrations] == [
        ("TC2", 4),
        ("TC3", 4),
    ]
    [failure] = analysis.failures
    assert failure.name == "TC1"
    assert reason in str(failure.reason)


def test_a_failed_reference_stops_the_run(tmp_path):
    run = simulated(tmp_path, {"simulation.sensors.reference": {"opens_above": 200}})
    assert "The reference reference gives no valid reading" in str(run.failure)
    assert not run.bench.simulation.simulators["block"].device.controlling
    assert "says nothing of 250 °C, 400 °C, 550 °C" in warnings_of(show_run(run.path).analysis)


def test_a_source_that_wavers_gives_no_point(tmp_path):
    run = simulated(tmp_path, {"simulation.block.noise": 0.5, "calibration.set_points": [100, 200]})
    assert "did not stabilise at 100 °C, 200 °C" in str(run.failure)
    assert run.calibration.states == ("unstable", "unstable")
    with pytest.raises(InputError, match="not stable at 100 °C within 60 min"):
        show_run(run.path)


def test_a_reference_that_never_arrives_stops_the_run_at_once(tmp_path):
    run = simulated(tmp_path, {"simulation.sensors.reference": {"error": -40}})
    assert "did not come within 5 °C of 100 °C" in str(run.failure)
    assert run.calibration.states == ("unstable", "waiting", "waiting", "waiting")


def test_readings_during_which_the_source_moved_are_taken_again(tmp_path, monkeypatch):
    cycle, jolts = CalibrationSequence._cycle, iter([True])

    def jolted(self, sensors, take):
        if next(jolts, False):
            self._loop.bench.simulation.block.control(400)
        cycle(self, sensors, take)
        self._loop.bench.simulation.block.control(100)

    monkeypatch.setattr(CalibrationSequence, "_cycle", jolted)
    analysis = simulated(tmp_path, {"calibration.set_points": [100]}).result().analysis
    assert "only the last readings count: 100 °C" in warnings_of(analysis)
    assert analysis.calibrations[0].points[0].spread < 0.15


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"calibration.set_points": [0, 170]}, "calibration.set_points"),
        ({"channels.RTD3.limits": [10, 200]}, "calibration.set_points"),
        ({"channels.reference.limits": [0, 100]}, "calibration.set_points"),
        (
            {
                "instruments.bath.limits": [0, 300],
                "channels.RTD2.sensor": "100Н",
                "channels.RTD2.tolerance_class": None,
                "calibration.set_points": [0, 190],
            },
            "calibration.set_points",
        ),
        ({"instruments.bath.limits": None}, "instruments.bath.limits"),
        ({"instruments.bath.limits": [100]}, "instruments.bath.limits"),
        ({"instruments.bath.safe_temperature": None}, "instruments.bath.safe_temperature"),
        ({"instruments.bath.safe_temperature": 170}, "instruments.bath.safe_temperature"),
        ({"calibration.heat_source": None}, "instruments.bath.limits"),
        ({"calibration.heat_source": "dmm"}, "calibration.heat_source"),
        ({"calibration.reference": "ref"}, "calibration.reference"),
        ({"calibration.sensors": ["RTD1", "RTD2", "RTD3", "reference"]}, "calibration.sensors"),
        ({"calibration.sensors": ["RTD1", "RTD2"]}, "calibration.sensors"),
        ({"channels.reference.sensor": None}, "channels.reference.sensor"),
        ({"channels.RTD1.correction": {"constant": 1}}, "channels.RTD1.correction"),
        ({"calibration.influences.parasitic": 0.001}, "calibration.influences.parasitic"),
        ({"calibration.stability.time_limit": 60}, "calibration.stability"),
        ({"calibration.fit": "emf"}, "calibration.fit"),
        ({"calibration.degree": 5}, "calibration.fit"),
        ({"calibration.procedure": "gost"}, "calibration.procedure"),
        ({"acquisition.duration": 5}, "acquisition.duration"),
        ({"certificate.sensors.RTD9.serial": "1"}, "certificate.sensors.RTD9"),
    ],
)
def test_a_bad_plan_is_refused_by_its_key(changes, key):
    with pytest.raises(DocumentError) as refusal:
        parse_plan(quick("rtd", changes))
    assert key in refusal.value.mistakes


def test_typed_readings_and_a_source_set_by_hand(cli, tmp_path, monkeypatch):
    plan = {
        "instruments": {"eye": {"model": "manual"}},
        "channels": {
            "t": {"instrument": "eye", "unit": "°C"},
            "R": {"instrument": "eye", "unit": "Ω", "sensor": "Pt100", "tolerance_class": "B"},
        },
        "calibration": {
            "reference": "t",
            "sensors": ["R"],
            "set_points": [100],
            "cycles": 1,
            "stability": {"drift": 1e3, "spread": 0.1, "window": 0.01},
        },
    }
    (tmp_path / "p.toml").write_text(plan_text(plan), encoding="utf-8")
    typed = ["", "90", *["100"] * 5, "99,98", "138,8848", "100,02"]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(typed) + "\n"))
    outcome = cli("run", tmp_path / "p.toml", "--out", tmp_path / "a.run", "--json")
    [point] = outcome.json["points"]
    # IEC 60751 gives 138.8847 Ω at 101 °C.
    assert (point["t"], point["deviation"]) == pytest.approx((100, 1), abs=1e-3)
    assert point["passed"] is False
    assert "set the heat source to 100 °C" in outcome.err
    assert "Switch it off by hand" in outcome.err


class Rig:
    """A dry block and a scanner at addresses of their own, as a real run meets them."""

    def __init__(self, cleanup, path):
        self.path, clock = path, Clock()
        block = ThermalBlock(clock, lag=0.005, noise=0)
        self.source = cleanup.enter_context(
            simulate_heat_source(load_profile("fluke-9144"), block, clock=clock)
        )
        self.heater = self.source.device
        self.scanner = cleanup.enter_context(
            simulate_meter(
                load_profile("hp-34970a"),
                [ChannelSetup("resistance-4w", 1000, input) for input in ("101", "102")],
                [lambda: 100 + 0.385 * block.temperature()] * 2,
                seed=1,
                clock=clock,
                behaviour=Behaviour(**EXACT),
            )
        )

    def plan(self, window=0.1, recovery_time=30):
        ohms = {"instrument": "dmm", "function": "resistance-4w", "range": 1000, "sensor": "Pt100"}
        stability = {"drift": 1, "spread": 0.1, "window": window, "interval": window / 5}
        return plan_text(
            {
                "instruments": {
                    "block": {"model": "fluke-9144", "address": self.source.address},
                    "dmm": {"model": "hp-34970a", "address": self.scanner.address},
                },
                "channels": {"ref": ohms | {"input": 101}, "R": ohms | {"input": 102}},
                "acquisition": {"recovery_time": recovery_time},
                "calibration": {
                    "reference": "ref",
                    "sensors": ["R"],
                    "heat_source": "block",
                    "set_points": [100, 200],
                    "cycles": 2,
                    "stability": stability,
                },
            }
        )

    def heating(self, set_point):
        until(lambda: self.heater.controlling and self.heater.set_point == set_point)


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.calibration.source._PAUSE", 0.01)
    with ExitStack() as cleanup:
        yield Rig(cleanup, tmp_path / "a.run")


@pytest.mark.parametrize("error", [StorageError(msg("Disk full.")), ZeroDivisionError()])
def test_the_source_is_made_safe_after_an_error(rig, monkeypatch, error):
    run = start(rig.plan(window=5), rig.path)
    rig.heating(100)

    def fail(*_):
        raise error

    if isinstance(error, StorageError):
        monkeypatch.setattr(RunWriter, "append_event", fail)
        monkeypatch.setattr(RunWriter, "append_block", fail)
    else:
        monkeypatch.setattr(CalibrationSequence, "_attend", fail)
    run.wait()
    assert (type(run.failure), run.hazard, rig.heater.controlling) == (type(error), None, False)


def test_the_source_is_made_safe_however_often_stop_is_pressed(rig):
    run = start(rig.plan(window=5), rig.path)
    rig.heating(100)
    while not run.wait(0.001):
        run.stop()
    assert (run.phase, run.hazard, rig.heater.controlling) == ("stopped", None, False)


def test_the_source_is_made_safe_when_stopped_while_its_link_is_recovered(rig):
    run = start(rig.plan(window=5), rig.path)
    rig.heating(100)
    rig.heater.respond = lambda _: b"\xff\r"
    until(lambda: "block" in run.link_faults)
    del rig.heater.respond
    run.stop()
    run.wait()
    assert (run.hazard, rig.heater.controlling) == (None, False)


def test_the_source_is_made_safe_when_another_instrument_does_not_open(rig):
    rig.heater.control(300, on=True)
    rig.scanner.close()
    with pytest.raises(InstrumentError, match="dmm"):
        start(rig.plan(), rig.path).result()
    assert not rig.heater.controlling


def test_a_safe_state_that_is_not_confirmed_is_told_everywhere(rig, cli):
    run = start(rig.plan(window=1, recovery_time=0.1), rig.path)
    rig.heating(200)
    rig.source.close()
    run.wait()
    assert str(run.hazard).startswith("CHECK THE HEAT SOURCE: block did not confirm")
    assert run.hazard in conclude(run.recording.snapshot()).analysis.warnings
    assert str(run.hazard) in cli("show", rig.path, "--json").json["warnings"]
    again = cli("resume", rig.path)
    assert again.status == 1
    assert "CHECK THE HEAT SOURCE" in again.err


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_finished_points_outlive_the_program(rig, tmp_path, ending):
    (tmp_path / "p.toml").write_text(rig.plan(window=1), encoding="utf-8")
    with metrobench("run", tmp_path / "p.toml", "--out", rig.path) as child:
        try:
            rig.heating(200)
        finally:
            send(child, ending)
        child.communicate()
    until(lambda: not rig.heater.controlling)
    wait_for_rescue(rig.path)
    before = show_run(rig.path).analysis
    assert "HEAT SOURCE" not in warnings_of(before)
    after = Run.resume(rig.path).result().analysis
    first, second = after.calibrations[0].points
    assert (first, second.set_point) == (before.calibrations[0].points[0], 200)
    assert "HEAT SOURCE" not in warnings_of(after)
    assert not rig.heater.controlling
