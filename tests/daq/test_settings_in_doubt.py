"""On a slow link the settings are read back only now and then. The peer is no simulator."""

import pytest

from daq.results.process import show_run
from tests.daq.benches import metrobench, rows_of, start, until, values_of, voltmeter_plan
from tests.drivers.peers import Multimeter, on_socket

SLOW = 0.004
TRUE, WRONG = 5.0, 5.00002


class Telltale(Multimeter):
    """Readings at another integration time differ, but by too little to look like a jump."""

    def reading(self):
        super().reading()
        level = TRUE if self.settings["VOLT:DC:NPLC"] == "10" else WRONG
        return level + self.readings % 3 * 1e-4


def plan(port, full_scale="auto", **acquisition):
    channel = {"range": full_scale}
    return voltmeter_plan(f"127.0.0.1:{port}", "hp-34401a", None, channel, acquisition=acquisition)


def words(analysis):
    return " ".join(map(str, (*analysis.warnings, *analysis.notes)))


def assert_only_good_ones(path, analysis):
    values = values_of(path)
    assert {round(value, 6) for value in values} <= {5.0, 5.0001, 5.0002}
    for found in (analysis, show_run(path).analysis):
        (result,) = found.results
        assert (result.n, result.value) == (len(values), pytest.approx(sum(values) / len(values)))
        assert "were not checked" not in words(found)


@pytest.mark.parametrize(
    ("changed_at", "full_scale", "burst"),
    [(5, "auto", 1), (29, "auto", 1), (30, 10, 1), (12, 10, 4)],
)
def test_no_reading_under_a_changed_setting_enters_the_result(
    tmp_path, changed_at, full_scale, burst
):
    peer, path = Telltale(), tmp_path / "a.run"
    peer.before_reading = {changed_at: {"VOLT:DC:NPLC": "0.02"}}
    with on_socket(peer, SLOW) as port:
        analysis = start(plan(port, full_scale, count=30, burst=burst), path).result().analysis
    assert_only_good_ones(path, analysis)
    assert analysis.results[0].n == 30
    assert "settings had changed" in words(analysis)
    assert "settings-changed" in {row["status"] for row in rows_of(path)}


@pytest.mark.parametrize("ending", ["stop", "pause"])
def test_the_last_readings_are_checked_at_a_stop_and_a_pause(tmp_path, ending):
    peer, path = Telltale(), tmp_path / "a.run"
    peer.before_reading = {4: {"VOLT:DC:NPLC": "0.02"}}
    with on_socket(peer, SLOW) as port, start(plan(port, count=10**6), path) as run:
        until(lambda: peer.readings >= 6)
        if ending == "pause":
            run.pause()
            until(lambda: any(event.kind == "paused" for event in run.recording.events))
            assert run.recording.sweeps == len(rows_of(path))
        run.stop()
        analysis = run.result().analysis
    assert_only_good_ones(path, analysis)


def test_a_fault_of_the_link_costs_no_reading_whose_settings_held(tmp_path):
    class Stammering(Telltale):
        def answer(self, line):
            reply = super().answer(line)
            return b"+5.0" if (line, self.readings) == ("READ?", 6) else reply

    with on_socket(Stammering(), SLOW) as port:
        start(plan(port, count=12), tmp_path / "a.run").result()
    assert [row["status"] for row in rows_of(tmp_path / "a.run")] == ["ok"] * 12


def test_most_of_the_traffic_is_readings(tmp_path):
    peer = Telltale()
    with on_socket(peer, SLOW) as port:
        start(plan(port, count=120), tmp_path / "a.run").result()
    measuring = peer.heard[peer.heard.index("READ?") :]
    assert measuring.count("READ?") > 0.7 * len(measuring)


def test_after_a_kill_the_unchecked_readings_count_with_a_note(tmp_path):
    peer, path, plan_file = Telltale(), tmp_path / "a.run", tmp_path / "plan.toml"
    with on_socket(peer, 5 * SLOW) as port:
        plan_file.write_text(plan(port, count=40), encoding="utf-8")
        with metrobench("run", plan_file, "--out", path) as process:
            until(lambda: peer.readings >= 12)
            process.kill()
        analysis = show_run(path).analysis
    assert analysis.results[0].n >= 10
    assert "were not checked. They count" in words(analysis)


def test_a_setting_that_the_meter_did_not_take_is_in_the_result(tmp_path):
    with on_socket(Telltale(mute=("INP:IMP:AUTO",))) as port:
        start(plan(port, count=5), tmp_path / "a.run").result()
    assert "100 ppm low" in words(show_run(tmp_path / "a.run").analysis)
