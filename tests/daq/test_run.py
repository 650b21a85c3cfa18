"""Whole runs through real drivers, against simulators that the test sets up."""

import io
import itertools
import math
import random
import socket
import statistics
import threading

import numpy as np
import pytest
from scipy import stats

from daq.plan.setup import plan_text
from daq.results.process import show_run
from daq.run.run import Run, RunOptions
from daq.run.sequence import is_complete
from daq.storage.recording import Recording
from drivers.interface import InstrumentError
from drivers.simulated import Fault
from processing.errors import InputError
from tests.daq.benches import (
    EXACT,
    counter,
    rows_of,
    start,
    until,
    values_of,
    voltmeter,
    voltmeter_plan,
)
from tests.drivers.bench import SERIAL


def noisy(mean, spread, seed=3):
    generator = random.Random(seed)
    return lambda: generator.gauss(mean, spread)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "test.run"


@pytest.mark.parametrize(
    ("model", "transport"),
    [("keysight-34461a", "tcp"), ("hp-34401a", SERIAL)],
)
def test_result_has_the_data_sheets_limit_in_it(cli, tmp_path, path, model, transport):
    with voltmeter(noisy(5, 3e-4), model, transport) as meter:
        plan = tmp_path / "plan.toml"
        plan.write_text(voltmeter_plan(meter.address, model), encoding="utf-8")
        live = cli("run", plan, "--out", path, "--json").json
    values = values_of(path)
    mean, s = statistics.fmean(values), statistics.stdev(values) / math.sqrt(20)
    epsilon, theta = stats.t.ppf(0.975, 19) * s, 0.0035e-2 * mean + 0.0005e-2 * 10
    s_theta = theta / math.sqrt(3)
    [result] = live["results"]
    assert (result["n"], result["unit"], live["simulated"]) == (20, "V", False)
    assert result["value"] == pytest.approx(mean, rel=1e-13)
    assert result["systematic_bound"] == pytest.approx(theta)
    assert result["bound"] == pytest.approx(
        (epsilon + theta) / (s + s_theta) * math.hypot(s, s_theta)
    )
    assert cli("show", path, "--json").json == live
    assert cli("direct", path, "--json").json["results"][0]["bound"] == result["bound"]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["plan.toml", "test.run"]


def test_options_of_a_run_are_kept_and_can_be_changed_later(cli, path):
    arguments = ("--simulate", "--count", 5, "--confidence", "0,99", "--digits", 3, "--json")
    live = cli("run", "emf", "--out", path, *arguments).json
    before = path.read_bytes()
    assert live["results"][0]["confidence"] == 0.99
    assert cli("show", path, "--json").json == live
    assert cli("show", path, "--confidence", 0.9, "--json").json["results"][0]["confidence"] == 0.9
    assert path.read_bytes() == before


def test_a_seed_repeats_a_simulation_that_touches_no_real_address(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as real:
        plan = voltmeter_plan(f"TCPIP::127.0.0.1::{real.getsockname()[1]}::SOCKET")
        for name, seed in (("a", 7), ("b", 7), ("c", 8)):
            assert start(plan, tmp_path / name, True, seed).result().provenance.simulated
        real.setblocking(False)
        with pytest.raises(BlockingIOError):
            real.accept()
    assert values_of(tmp_path / "a") == values_of(tmp_path / "b") != values_of(tmp_path / "c")
    assert {row["simulated"] for row in rows_of(tmp_path / "a")} == {"yes"}


def test_no_instrument_and_the_wrong_one_are_failures_that_leave_no_file(cli, tmp_path, path):
    plan = tmp_path / "plan.toml"
    with voltmeter(counter(), "keithley-dmm6500") as other:
        plan.write_text(voltmeter_plan(other.address), encoding="utf-8")
        wrong = cli("run", plan, "--out", path)
    absent = cli("run", plan, "--out", path)
    assert (wrong.status, absent.status) == (1, 1)
    assert "DMM6500" in wrong.err
    assert "Check" in absent.err
    assert not path.exists()


def test_a_plan_with_no_address_asks_for_one(cli, path):
    refused = cli("run", "emf", "--out", path)
    assert refused.status == 2
    assert "--simulate" in refused.err


def test_autorange_stores_each_range_and_takes_the_largest_limit(path):
    levels = itertools.cycle([1.15, 1.25])
    with voltmeter(lambda: next(levels), full_scale=None, **EXACT) as meter:
        run = start(voltmeter_plan(meter.address, channel={"range": "auto"}), path, count=6)
        [result] = run.result().analysis.results
    assert {row["range"] for row in rows_of(path) if row["value"] == "1.25"} == {"10.0"}
    assert result.systematic_bound == pytest.approx(0.0035e-2 * 1.2 + 0.0005e-2 * 10)


def test_bursts_stop_at_the_count(path):
    with voltmeter(counter(), **EXACT) as meter:
        start(
            voltmeter_plan(meter.address, acquisition={"count": 250, "burst": 100}), path
        ).result()
    assert values_of(path) == pytest.approx([5 + 1e-4 * n for n in range(250)], abs=1e-9)
    assert len(meter.log) <= 250


def test_intervals_keep_to_their_grid(path):
    rule = {"count": 40, "interval": 60}
    start(voltmeter_plan(acquisition=rule, simulation={"speed": 1200}), path, True).result()
    times = np.array([float(row["elapsed"]) for row in rows_of(path)])
    lateness = (times - times[0] + 20) % 60 - 20
    # A drifting schedule would fall behind a little more with every sweep.
    assert abs(np.median(lateness[20:]) - np.median(lateness[:20])) < 10
    assert times[-1] - times[0] > 38 * 60


def test_duration_ends_a_run(path):
    rule = {"duration": 100, "interval": 10}
    start(voltmeter_plan(acquisition=rule, simulation={"speed": 200}), path, True).result()
    assert 1 <= len(values_of(path)) <= 10
    assert Run.resume(path).result().analysis.results[0].n == len(values_of(path))


@pytest.mark.parametrize(("spread", "least", "most"), [(1e-5, 75, 80), (3e-3, 150, 600)])
def test_target_bound_ends_an_automatic_run_once_it_has_held(path, spread, least, most):
    with voltmeter(noisy(5, spread)) as meter:
        run = start(voltmeter_plan(meter.address, acquisition={"target_bound": 5e-4}), path)
        [result] = run.result().analysis.results
    assert least <= result.n <= most
    assert result.bound <= 5e-4


def test_a_drifting_run_with_only_a_target_ends(path):
    noise, drift = noisy(0, 1e-3), counter(5, 5e-5)
    with voltmeter(lambda: noise() + drift(), **EXACT) as meter:
        run = start(voltmeter_plan(meter.address, acquisition={"target_bound": 3e-4}), path)
        analysis = run.result().analysis
    assert 500 <= analysis["U"].n < 700
    assert "was not reached" in str(analysis.warnings[0])
    assert "drift or wander" in str(run.recording.snapshot().ending.message)
    assert is_complete(Recording.load(path))


def test_a_run_that_has_held_its_target_is_complete_when_opened_again(path):
    with voltmeter(noisy(5, 1e-5)) as meter:
        start(voltmeter_plan(meter.address, acquisition={"target_bound": 5e-4}), path).result()
    assert is_complete(Recording.load(path))


def test_a_target_under_the_instruments_limit_ends_with_a_warning(path):
    analysis = (
        start(voltmeter_plan(acquisition={"target_bound": 1e-6}), path, True).result().analysis
    )
    assert analysis.results[0].n == 10
    assert "was not reached" in str(analysis.warnings[0])
    assert "cannot reach" in str(analysis.notes[-1])


@pytest.mark.parametrize(
    ("model", "transport"),
    [("keysight-34461a", "tcp"), ("hp-34401a", SERIAL)],
)
def test_every_fault_is_recorded_and_the_run_reaches_its_count(path, model, transport):
    faults = dict(zip(itertools.count(3, 3), Fault))
    with voltmeter(counter(), model, transport, scripted=faults, **EXACT) as meter:
        plan = voltmeter_plan(meter.address, model, {"timeout": 0.3}, acquisition={"count": 40})
        start(plan, path).result()
    values = values_of(path)
    assert len(values) == 40
    assert values == sorted(set(values))
    assert all(5 <= value < 5.01 for value in values)
    invalid = sum(row["status"] != "ok" for row in rows_of(path))
    events = sum(event.kind == "fault" for event in Recording.load(path).events)
    assert invalid + events >= len(faults) - 1  # a driver may see through an echo


def test_a_run_gives_up_in_bounded_time_and_resumes_at_another_address(cli, path):
    rule = {"count": 30, "interval": 0.02, "recovery_time": 0.5}
    with voltmeter(counter(), **EXACT) as meter:
        run = start(
            voltmeter_plan(meter.address, instrument={"timeout": 0.3}, acquisition=rule), path
        )
        until(lambda: run.recording.sweeps >= 3)
    with pytest.raises(InstrumentError, match="did not recover"):
        run.result()
    assert "not reached its end" in cli("show", path, "--json").json["warnings"][0]
    with voltmeter(counter(6.0), **EXACT) as meter:
        assert cli("resume", path, "--address", f"dmm={meter.address}").status == 0
    assert [int(row["sweep"]) for row in rows_of(path)] == list(range(1, 31))


def test_a_dead_channel_holds_no_other_up_and_then_fails_the_run(path):
    plan = {
        "instruments": {name: {"model": "keysight-34461a"} for name in "ab"},
        "channels": {
            "good": {"instrument": "a", "function": "dc-voltage", "range": 10},
            "dead": {"instrument": "b", "function": "dc-voltage", "range": 1},
        },
        "derived": {"twice": "2*good", "ratio": "good/dead"},
        "acquisition": {"count": 15, "recovery_time": 0.2},
        "simulation": {"values": {"good": 5, "dead": 5}},
    }
    with pytest.raises(InstrumentError, match="No valid reading of dead"):
        start(plan_text(plan), path, True).result()
    analysis = show_run(path).analysis
    assert [result.name for result in analysis.results] == ["good", "twice"]
    assert analysis["good"].n >= 15
    assert "overload" in " ".join(map(str, analysis.warnings))


def test_links_are_read_in_parallel_and_sweeps_stay_paired_through_a_fault(path):
    together = threading.Barrier(2, timeout=20)

    def meeting(signal):
        return lambda: (together.wait(), signal())[1]

    with (
        voltmeter(meeting(counter(1.0)), **EXACT) as first,
        voltmeter(meeting(counter(2.0)), scripted={4: Fault.NOISE}, **EXACT) as second,
    ):
        plan = {
            "instruments": {
                name: {"model": "keysight-34461a", "address": meter.address}
                for name, meter in (("a", first), ("b", second))
            },
            "channels": {
                name.upper(): {"instrument": name, "function": "dc-voltage", "range": 10}
                for name in "ab"
            },
            "derived": {"gap": "B - A"},
        }
        gap = start(plan_text(plan), path, count=8).result().analysis["gap"]
    assert [row["sweep"] for row in rows_of(path) if row["status"] == "no-reply"] == ["4"]
    assert (gap.n, gap.value) == (8, pytest.approx(1.0))
    assert gap.std_error == pytest.approx(0, abs=1e-12)


def test_pause_takes_no_reading_and_stop_keeps_what_was_taken(path):
    with voltmeter(counter(), **EXACT) as meter:
        run = start(
            voltmeter_plan(meter.address, acquisition={"interval": 0.01}), path, count=10**6
        )
        until(lambda: run.recording.sweeps >= 3)
        run.pause()
        until(lambda: run.recording.events[-1].kind == "paused")
        held = len(meter.log)
        until(lambda: run.standing.results and run.standing.results[0].n == held)
        assert (run.phase, len(meter.log)) == ("paused", held)
        run.proceed()
        until(lambda: run.recording.sweeps > held)
        run.stop()
        assert run.result().analysis.results[0].n == len(values_of(path))
    assert run.phase == "stopped"
    assert len(meter.log) - len(values_of(path)) <= 1


def test_asking_ahead_takes_no_reading_that_is_not_stored(path, monkeypatch):
    monkeypatch.setattr("drivers.protocols.multimeter._WORTH_ASKING_AHEAD", math.inf)
    faults = {50: Fault.DROP, 60: Fault.TORN, 70: Fault.OVERLOAD}
    with voltmeter(counter(1.0), scripted=faults, **EXACT) as meter:
        run = start(voltmeter_plan(meter.address, instrument={"timeout": 0.5}), path, count=3000)
        until(lambda: run.recording.sweeps >= 100)
        run.pause()
        until(lambda: run.recording.events[-1].kind in ("paused", "finished"))
        assert len(values_of(path)) == sum(sent.fault is None for sent in meter.log)
        run.proceed()
        run.result()
    assert values_of(path) == [sent.readings[0].value for sent in meter.log if sent.fault is None]


def test_stop_does_not_wait_for_a_silent_instrument(path):
    with voltmeter(counter(), scripted={3: Fault.SILENCE}) as meter:
        run = start(voltmeter_plan(meter.address, instrument={"timeout": 3000}), path)
        until(lambda: len(meter.log) == 3)
        run.stop()
        assert run.wait(60)
    assert "fault" not in [event.kind for event in run.recording.events]


def test_an_exclusion_needs_a_reason_and_can_be_taken_back(path):
    run = start(voltmeter_plan(), path, True, count=8)
    whole = run.result().analysis.results[0]
    values = values_of(path)
    with pytest.raises(InputError, match="Say why"):
        run.exclude("U", 3, " ")
    with pytest.raises(InputError, match="no valid reading 9"):
        run.exclude("U", 9, "door")
    run.exclude("U", 3, "=door slammed")
    [result] = show_run(path).analysis.results
    assert result.value == pytest.approx(statistics.fmean(values[:2] + values[3:]), rel=1e-13)
    assert "door slammed" in str(result.rejected[0].reason)
    assert values_of(path) == values
    run.exclude("U", 3, None)
    assert show_run(path).analysis.results[0] == whole


def test_typed_and_automatic_channels_mix(cli, tmp_path, path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("10,1\n1.O2\n10,3\n\n10.2\n"))
    with voltmeter(lambda: 5.0, **EXACT) as meter:
        plan = {
            "instruments": {
                "dmm": {"model": "keysight-34461a", "address": meter.address},
                "dial": {"model": "manual"},
            },
            "channels": {
                "U": {"instrument": "dmm", "function": "dc-voltage", "range": 10},
                "I": {"instrument": "dial", "unit": "мА", "range": 15, "accuracy": {"class": 1.0}},
            },
            "derived": {"P": "U*I"},
        }
        (tmp_path / "plan.toml").write_text(plan_text(plan), encoding="utf-8")
        outcome = cli("run", tmp_path / "plan.toml", "--out", path, "--json")
    _, current, power = outcome.json["results"]
    assert "“1.O2” is not a number" in outcome.err
    assert values_of(path, "I") == [10.1, 10.3, 10.2]
    assert current["systematic_bound"] == pytest.approx(0.15)
    assert (power["value"], power["unit"]) == (pytest.approx(51.0), "mW")


def test_traffic_is_logged_but_never_into_another_kind_of_file(cli, tmp_path, path):
    log = tmp_path / "wire.log"
    assert (
        cli("run", "emf", "--simulate", "--count", 2, "--out", path, "--traffic", log).status == 0
    )
    assert "*IDN?" in log.read_text(encoding="utf-8")
    other = cli("run", "emf", "--simulate", "--out", tmp_path / "b.run", "--traffic", path)
    assert other.status == 2


def test_a_finished_run_resumes_only_to_a_higher_count(path):
    start(voltmeter_plan(), path, True, count=5).result()
    first = values_of(path)
    Run.resume(path).result()
    assert values_of(path) == first
    Run.resume(path, RunOptions(count=10)).result()
    assert values_of(path)[:5] == first != values_of(path)[5:]
    assert len(values_of(path)) == 10
