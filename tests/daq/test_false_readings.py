"""A frozen meter, a reading beyond the range and a dead channel never pass for a result."""

import itertools
import shutil
import socketserver
import sqlite3
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from daq.plan.overrange import largest_reading
from daq.plan.setup import parse_plan, plan_text
from daq.results.process import conclude, show_run
from daq.run.run import Run, RunOptions
from daq.storage.reader import reading
from daq.storage.recording import Recording
from daq.storage.records import RECORD
from drivers.interface import InstrumentError
from processing.errors import InputError
from processing.repeated.frozen import frozen_stretches
from tests.daq.benches import rows_of, start, until, voltmeter_plan
from tests.daq.test_calibration_run import simulated

LIVE = np.round(np.random.default_rng(3).normal(5, 2e-4, 9), 7).tolist()
STUCK = 5.00031


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.run"


@contextmanager
def meter(values):
    """A 34461A that gives these values in turn. It shares no code with the simulators."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            settings = {"SYST:ERR": '+0,"No error"', "*IDN": "Keysight Technologies,34461A,1,A"}
            for line in self.rfile:
                replies = []
                for command in line.decode().strip().split(";"):
                    name, _, argument = command.strip(": ").removeprefix("SENS:").partition(" ")
                    if name == "READ?":
                        taken = itertools.islice(values, int(settings.get("SAMP:COUN", 1)))
                        replies.append(",".join(f"{value:+.8E}" for value in taken))
                    elif name.endswith("?"):
                        replies.append(settings.get(name[:-1], "10"))
                    elif name.startswith("CONF:"):
                        settings["VOLT:DC:RANG"] = argument
                    else:
                        settings[name] = {"ON": "1", "OFF": "0"}.get(argument, argument)
                if replies:
                    self.wfile.write(";".join(replies).encode() + b"\n")

    values = iter(values)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"tcp://127.0.0.1:{server.server_address[1]}"
        server.shutdown()


def freezing():
    return itertools.chain(LIVE, itertools.repeat(STUCK))


def told(analysis):
    return " ".join(map(str, analysis.warnings))


def test_a_frozen_meter_is_named_and_every_result_is_of_its_live_readings(cli, path):
    with meter(freezing()) as address:
        run = start(voltmeter_plan(address, derived={"P": "2*U"}), path, count=200)
        analysis = run.result().analysis
    assert "frozen from sweep 10 to sweep 200" in told(analysis)
    assert (analysis["U"].n, analysis["U"].value) == (9, pytest.approx(np.mean(LIVE), abs=1e-9))
    assert analysis["P"].value == pytest.approx(2 * np.mean(LIVE), abs=1e-9)
    for command in ("show", "direct"):
        shown = cli(command, path, "--json").json
        assert shown["results"][0]["value"] == pytest.approx(np.mean(LIVE), abs=1e-9)
        assert "frozen from sweep 10" in str(shown["warnings"])
    assert len(rows_of(path)) == 200


def test_a_frozen_thermometer_gets_no_verdict_and_a_frozen_reference_gives_none(tmp_path):
    recorded = simulated(tmp_path).recording
    with reading(recorded.path) as file:
        whole = np.concatenate(list(file.records()))

    def with_frozen(channel, take):
        records = whole.copy()
        own = np.flatnonzero(records["channel"] == channel)
        first = own[records["take"][own] == take][2]
        records["value"][own[own > first]] = records["value"][first]
        recording = Recording(recorded.path, recorded.header, recorded.setup)
        recording.add_records(records)
        for event in recorded.events:
            recording.add_event(event)
        return recording.snapshot()

    assert not recorded.snapshot().frozen
    for take in (1, 2, 3):
        analysis = conclude(with_frozen(1, take)).analysis
        assert [one.name for one in analysis.calibrations] == ["TC2", "TC3"]
        assert "TC1: the meter was frozen" in told(analysis)
        with pytest.raises(InputError, match="reference: the meter was frozen"):
            conclude(with_frozen(0, take))


@pytest.mark.parametrize("seed", range(20))
def test_each_frozen_stretch_is_found_wherever_it_lies(seed):
    def live(count):
        return np.round(chance.normal(5, 1e-4, count), 7)

    chance = np.random.default_rng(seed)
    stuck = np.full(100, 5.00002345)
    assert frozen_stretches(np.r_[live(12), stuck]) == [(12, 112)]
    assert frozen_stretches(np.r_[stuck, live(50)]) == [(0, 100)]
    assert frozen_stretches(np.r_[live(50), stuck, live(3), stuck]) == [(50, 150), (153, 253)]
    assert frozen_stretches(np.r_[live(30) + 1e-3 * np.arange(-30, 0) / 7, stuck]) == [(30, 130)]


@pytest.mark.parametrize(
    "steps",
    [
        [-25, -19, -17, -16, -19, -18, -21, -22, -21],
        [-14, -14, -15, -14, -10, -8, -9, -10, -11],
        [-4, -3, -4, -5, -3, -4, -5, -4, -3],
        [-19, -17, -5, 0, -8, 16, -3, -2, 0],
    ],
)
def test_nine_live_readings_of_a_coarse_meter_show_that_it_froze(steps):
    ((start, end),) = frozen_stretches(5 + 1e-5 * np.r_[steps, [0] * 191])
    assert (start, end) == (9 if steps[-1] else 8, 200)


@pytest.mark.parametrize("noise", [0, 0.1, 0.3, 0.5, 1, 3])
def test_a_quiet_or_coarse_meter_is_not_accused(noise):
    chance, time = np.random.default_rng(1), np.arange(1000)
    for _ in range(40):
        size, pace = 10 ** chance.uniform(0, 3), 10 ** chance.uniform(0, 2)
        signals = {
            "steady": 0 * time,
            "warming up": size * np.exp(-time / pace),
            "ramp to a plateau": size * np.minimum(time / pace, 1),
            "wandering": np.cumsum(chance.normal(0, 0.1, len(time))),
            "spikes": (chance.random(len(time)) < 0.01) * chance.normal(0, 30, len(time)),
            "lead connected late": np.where(time < 20, chance.normal(-5000, 300, len(time)), 0),
            "source switched off": np.where(time < 20, chance.normal(0, 3, len(time)), -5000),
        }
        for name, steps in signals.items():
            values = 5 + 1e-3 * np.round(steps + chance.normal(chance.random(), noise, len(time)))
            assert not frozen_stretches(values), name
        assert not frozen_stretches(np.repeat(chance.normal(5, 1, 50), int(pace) + 1))


def test_a_reading_beyond_the_range_in_a_file_of_format_1_is_left_out(tmp_path):
    stored = Path(__file__).parents[1] / "compatibility" / "data" / "format-1" / "resistors.run"
    path = shutil.copy(stored, tmp_path)
    with closing(sqlite3.connect(path)) as database, database:
        [(block,)] = database.execute("SELECT readings FROM blocks WHERE id = 2")
        records = np.frombuffer(block, RECORD).copy()
        records["value"] = 500 * records["range"]
        database.execute("UPDATE blocks SET readings = ? WHERE id = 2", [records.tobytes()])
    analysis = show_run(path).analysis
    assert "(overload): 1" in told(analysis)
    assert analysis.results[0].value == pytest.approx(
        show_run(stored).analysis.results[0].value, rel=1e-3
    )


@pytest.mark.parametrize("burst", [1, 6])
@pytest.mark.parametrize(("full_scale", "highest"), [(10, 11.99), (1, -1.19)])
def test_a_number_beyond_the_range_is_an_overload(path, burst, full_scale, highest):
    given = [0.5, 5000, highest, -1.3 * full_scale, 0.6, 0.7]
    with meter(itertools.cycle(given)) as address:
        plan = voltmeter_plan(address, channel={"range": full_scale}, acquisition={"burst": burst})
        start(plan, path, count=4).result()
    stored = [(row["value"] and float(row["value"]), row["status"]) for row in rows_of(path)]
    assert stored[:4] == [(0.5, "ok"), ("", "overload"), (highest, "ok"), ("", "overload")]
    assert len(stored) == 6


@pytest.mark.parametrize(
    ("model", "channel", "largest"),
    [
        ("keysight-34461a", {"range": "auto"}, 1250),
        ("generic-scpi", {}, 20),
        ("generic-lines", {"accuracy": {"class": 0.5}}, 20),
        ("generic-scpi", {"range": "auto"}, np.inf),
    ],
)
def test_the_largest_reading_follows_from_what_is_known_of_the_meter(model, channel, largest):
    setup = parse_plan(voltmeter_plan(model=model, channel=channel))
    assert largest_reading(setup.channels["U"]) == largest


def test_the_live_result_is_not_of_frozen_readings(path):
    with meter(freezing()) as address:
        plan = voltmeter_plan(address, acquisition={"interval": 0.002})
        with start(plan, path, count=10**6) as run:
            until(lambda: run.recording.sweeps > 100)
            [result] = until(lambda: [r for r in run.standing.results if r.n == 9])
    assert result.value == pytest.approx(np.mean(LIVE), abs=1e-9)


def test_a_frozen_meter_reaches_no_target(path):
    with meter(freezing()) as address:
        rule = {"target_bound": 1, "recovery_time": 0.05}
        with pytest.raises(InstrumentError, match="meter of U is frozen"):
            start(voltmeter_plan(address, acquisition=rule), path).result()
    assert show_run(path).analysis["U"].n == 9


@pytest.mark.parametrize(
    "rule",
    [
        {"target_bound": 1},
        {"target_bound": 1, "target_of": "good"},
        {"target_bound": 1, "count": 10**6},
        {"target_bound": 1, "duration": 0.5, "recovery_time": 100},
        {"duration": 0.5},
    ],
)
def test_a_run_with_a_dead_channel_fails_whatever_its_rule(cli, tmp_path, path, rule):
    plan = {
        "instruments": {name: {"model": "keysight-34461a"} for name in "ab"},
        "channels": {
            "good": {"instrument": "a", "function": "dc-voltage", "range": 10},
            "dead": {"instrument": "b", "function": "dc-voltage", "range": 1},
        },
        "acquisition": {"recovery_time": 0.1, **rule},
        "simulation": {"values": {"good": 5, "dead": 5}},
    }
    (tmp_path / "plan.toml").write_text(plan_text(plan), encoding="utf-8")
    ended = cli("run", tmp_path / "plan.toml", "--simulate", "--out", path)
    assert ended.status == 1
    assert "No valid reading of dead" in ended.err
    assert "is reached" not in ended.err + ended.out


def test_a_channel_that_was_mended_lets_a_resumed_run_reach_its_target(path):
    live = (5 + 1e-4 * noise for noise in np.random.default_rng(1).normal(size=10**4))
    with meter(freezing()) as address:
        rule = {"target_bound": 1, "recovery_time": 0.2, "interval": 0.002}
        start(voltmeter_plan(address, acquisition=rule), path).wait()
    with meter(live) as address:
        run = Run.resume(path, RunOptions(addresses={"dmm": address}))
        assert run.result().analysis["U"].n > 9
    assert "target bound is reached" in str(run.recording.snapshot().ending.message)
