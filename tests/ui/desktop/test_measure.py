import signal
import subprocess
import sys
import time
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from scipy import stats

from daq.plan.setup import plan_text
from daq.storage.recording import Recording
from daq.storage.records import Event
from daq.storage.run_list import summarise
from processing.messages import Message
from tests.ui.desktop.user import DIAL, METER
from ui.desktop.application import reporting_errors
from ui.desktop.pages.measure import bench
from ui.desktop.pages.measure.events import events_markup
from ui.desktop.theme import colours
from ui.preferences import set_preference, settings_folder

ENDLESS = METER | {"acquisition": {"count": 10**6, "interval": 0.01}}


def stored(path):
    return Recording.load(path).logs["U"].readings


def test_a_newcomer_sees_a_live_simulated_result_after_one_click(user):
    user.click("Run simulated")
    user.until(lambda: "measure" in user.window.pages and user.page.view.headline.lines)
    page = user.page
    assert page.view.simulated.isVisible()
    result = user.result()["E"]
    assert result.value == pytest.approx(0.67144, abs=0.002)
    # Class 0.05/0.02 on 1 V: (0.05 + 0.02·(1/x − 1)) % of x.
    assert result.systematic_bound == pytest.approx(0.0003 * result.value + 0.0002)
    assert page.view.headline.lines == [f"E = {result.text}"]
    assert page.watcher.run.path.parent == settings_folder() / "Metrobench"
    assert [view.chart.name for view in page.bench.small] == ["histogram", "settling"]
    assert "Budget of E" in page.bench.findings.toPlainText()
    assert "Grubbs' criterion: " in page.bench.findings.toPlainText()


def test_readings_are_typed_by_the_keyboard_alone(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 4}})
    user.give("24,1", "24.3", "2x")
    assert "not a number" in page.question.mistake.text()
    user.give("23,9", "24.1")
    result = user.result()["U"]
    readings = [24.1, 24.3, 23.9, 24.1]
    assert stored(page.watcher.run.path).values.tolist() == readings
    assert result.random_bound == pytest.approx(stats.t.ppf(0.975, 3) * stats.sem(readings))
    assert result.systematic_bound == pytest.approx(0.15)
    assert not page.view.simulated.isVisible()


def test_a_reading_is_excluded_with_a_reason_and_taken_back(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 5}})
    user.give("24.0", "24.2", "24.6", "24.1")
    readings = user.tab(page.view.tabs, "Readings")
    user.until(lambda: readings.table.model().rowCount() == 4)
    user.click_row(readings.table, 2)
    user.click("Exclude")
    user.until(lambda: "Say why" in readings.mistake.text())
    user.enter(readings.reason, "<b>parallax</b>")
    user.click("Exclude")
    user.until(lambda: page.view.headline.lines[0].startswith("U = (24.10 ±"))
    page.question.entry.setFocus()
    user.give("24.3")
    assert user.result()["U"].value == pytest.approx(np.mean([24.0, 24.2, 24.1, 24.3]))
    assert "<b>parallax</b>" in user.tab(page.view.tabs, "Summary").toPlainText()
    trace = user.tab(page.view.tabs, "Bench").trace.chart
    assert [(a.x[0], a.y[0]) for a in trace.layers if a.role == "rejected"] == [(3, 24.6)]
    user.tab(page.view.tabs, "Readings")
    user.click("Take back")
    user.until(lambda: page.processed and page.processed.analysis["U"].n == 5)
    assert page.view.headline.lines[0].startswith("U = (24.24 ±")
    assert len(stored(page.watcher.run.path)) == 5


def test_a_run_is_paused_continued_stopped_and_resumed(user, tmp_path):
    page = user.start(tmp_path, ENDLESS, simulate=True)
    user.until(lambda: page.view.headline.lines)
    user.click("Pause")
    user.until(lambda: page.watcher.recording.events[-1].kind == "paused")
    assert page.bar.state.text() == "Paused"
    paused_at = page.watcher.recording.sweeps
    user.press(Qt.Key_F6)
    user.until(lambda: page.watcher.recording.sweeps > paused_at + 2)
    user.click("Stop")
    user.result()
    assert page.bar.state.text() == "Stopped"
    path = page.watcher.run.path
    stopped_at = len(stored(path))
    user.click("Resume")
    user.until(
        lambda: page.busy and page.watcher.run and page.watcher.recording.sweeps > stopped_at
    )
    user.press(Qt.Key_F7)
    assert user.result()["U"].value == pytest.approx(5.0, abs=0.005)
    assert stored(path).sweeps.tolist() == list(range(1, len(stored(path)) + 1))


def test_closing_during_a_run_asks_first(user, tmp_path):
    page = user.start(tmp_path, ENDLESS, simulate=True)
    user.until(lambda: page.view.headline.lines)
    user.window.close()
    user.answer("Cancel")
    seen = page.watcher.recording.sweeps
    user.until(lambda: page.watcher.recording.sweeps > seen)
    assert user.window.isVisible()
    user.window.close()
    user.answer("Stop and close")
    user.until(lambda: not user.window.isVisible())
    assert summarise(page.watcher.run.path).state == "stopped"
    assert len(stored(page.watcher.run.path)) > seen


def test_a_second_run_is_refused_while_one_goes_on(user, tmp_path):
    run = user.start(tmp_path, ENDLESS, simulate=True).watcher
    user.until(lambda: run.run)
    first = run.run
    user.go("start")
    user.click("Run simulated")
    user.until(lambda: "Stop it first" in user.notice)
    assert run.run is first


def test_after_a_crash_the_next_start_offers_to_resume(open_window, tmp_path):
    plan, path = tmp_path / "plan.toml", tmp_path / "cut.run"
    plan.write_text(plan_text(DIAL | {"acquisition": {"count": 4}}), encoding="utf-8")
    set_preference("recent_runs", [str(path)])
    command = [sys.executable, "-m", "ui", "run", plan, "--out", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as victim:
        victim.stdin.write(b"24.0\n24.2\n")
        victim.stdin.flush()
        told = b""
        while b"Reading 3" not in told:
            told += victim.stderr.read1() or pytest.fail(told.decode())
        while len(stored(path)) < 2:
            time.sleep(0.01)
        assert summarise(path).state == "recording"
        victim.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    user = open_window()
    assert "was cut short" in user.page.offer.label.text()
    user.click("Resume")
    user.give("24.4", "24.6")
    assert user.result()["U"].value == pytest.approx(24.3)
    assert not user.go("start").offer.isVisible()


def test_an_unexpected_error_is_shown_and_the_run_goes_on_recording(user, tmp_path, monkeypatch):
    page = user.start(tmp_path, ENDLESS, simulate=True)
    user.until(lambda: page.view.headline.lines)
    with reporting_errors(user.window):
        monkeypatch.setattr(bench, "trace_chart", lambda *_: 1 / 0)
        user.until(lambda: "ZeroDivisionError" in user.notice)
        seen = page.watcher.recording.sweeps
        user.until(lambda: page.watcher.recording.sweeps > seen + 10)
        user.click("Stop")
        assert user.result()["U"].value == pytest.approx(5.0, abs=0.005)
        monkeypatch.undo()
    assert len(stored(page.watcher.run.path)) > seen + 10


def test_an_instrument_that_is_not_there_is_named_and_leaves_no_file(user, tmp_path):
    absent = {"dmm": {"model": "hp-34401a", "address": "/no/such/port"}}
    page = user.start(tmp_path, METER | {"instruments": absent})
    user.until(page.problem.isVisible)
    assert "/no/such/port" in page.problem.label.text()
    assert page.bar.state.text() == "Failed"
    assert not list(user.shell.memory.runs_folder.glob("*.run"))


def test_a_joint_experiment_asks_for_each_point(user, tmp_path):
    joint = {"formula": "U = a*x + b", "vary": "x", "values": [1, 2, 3]}
    page = user.start(tmp_path, DIAL | {"joint": joint, "acquisition": {"count": 1}})
    for number, reading in enumerate(("3.1", "4.9", "7.0"), 1):
        user.until(lambda: page.question.question)
        assert f"set x = {number}" in page.question.prompt.text()
        user.press(Qt.Key_Return)
        user.give(reading)
    fitted = user.result()
    assert [fitted["a"].value, fitted["b"].value] == pytest.approx(
        np.polyfit([1, 2, 3], [3.1, 4.9, 7.0], 1)
    )


def test_a_sensor_s_trace_is_in_degrees(user, tmp_path):
    typed = {"instrument": "dial", "unit": "mV", "resolution": 0.001}
    channels = {"t": typed | {"sensor": "K", "cold_junction": "cj"}, "cj": typed | {"unit": "°C"}}
    page = user.start(tmp_path, DIAL | {"channels": channels, "acquisition": {"count": 2}})
    # The ITS-90 table of type K: 4.096 mV at 100 °C, 8.138 mV at 200 °C, 0.798 mV at 20 °C.
    user.give("3.298", "20", "7.340", "20")
    user.result()
    assert page.bench.trace.chart.y_unit == "°C"
    assert page.bench.trace.chart.layers[0].y == pytest.approx([100, 200], abs=0.03)


def test_overloads_are_marked_and_link_faults_are_told(user, tmp_path):
    # The 10 V range reads up to 12 V, so about half of these overload.
    simulation = {"values": {"U": {"value": 12.0, "noise": 0.1}}, "faults": 0.2}
    meter = {"dmm": {"model": "keysight-34461a", "timeout": 0.2}}
    plan = METER | {"instruments": meter, "simulation": simulation}
    page = user.start(tmp_path, plan | {"acquisition": {"count": 10**6}}, simulate=True)
    user.until(lambda: page.view.headline.lines and stored(page.watcher.run.path).invalid)
    user.until(lambda: any(event.kind == "recovered" for event in page.watcher.recording.events))
    user.click("Stop")
    user.result()
    [marks] = [layer for layer in page.bench.trace.chart.layers if layer.role == "invalid"]
    assert not set(marks.x) & set(stored(page.watcher.run.path).sweeps)
    assert "The link works again" in user.tab(page.view.tabs, "Events").toPlainText()


def test_closing_does_not_hide_a_heat_source_left_on(user, tmp_path, monkeypatch):
    page = user.start(tmp_path, ENDLESS, simulate=True)
    user.until(lambda: page.view.headline.lines)
    monkeypatch.setattr(type(page.watcher.run), "hazard", Message("The block may still be hot."))
    user.window.close()
    user.answer("Stop and close")
    user.until(lambda: "still be hot" in user.notice)
    user.result()
    user.bot.wait(100)
    assert user.window.isVisible()


def test_with_every_reading_excluded_no_old_result_stays_on_show(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 2}})
    user.give("24.0", "24.2")
    user.result()
    readings = user.tab(page.view.tabs, "Readings")
    for place in range(2):
        user.click_row(readings.table, place)
        user.enter(readings.reason, "wrong range")
        user.click("Exclude")
        user.settle()
    assert page.view.headline.lines == []
    assert "has no result" in page.problem.label.text()
    assert not page.bar.report.isEnabled()
    user.click("Take back")
    assert user.result()["U"].value == pytest.approx(24.2)


def test_a_run_that_fails_to_start_shows_nothing_of_the_one_before(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 2}})
    user.give("24.0", "24.2")
    user.result()
    user.tab(page.view.tabs, "Events")
    assert user.tab(page.view.tabs, "Readings").table.model().rowCount() == 2
    absent = {"dmm": {"model": "hp-34401a", "address": "/no/such/port"}}
    user.start(tmp_path, METER | {"instruments": absent})
    user.until(page.problem.isVisible)
    assert user.tab(page.view.tabs, "Readings").table.model().rowCount() == 0
    assert user.tab(page.view.tabs, "Events").toPlainText() == ""


def test_a_live_result_goes_with_the_readings_that_gave_it(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 5}})
    user.give("24.0", "24.2")
    user.until(lambda: "±" in user.tab(page.view.tabs, "Summary").toPlainText())
    readings = user.tab(page.view.tabs, "Readings")
    for place in range(2):
        user.click_row(readings.table, place)
        user.enter(readings.reason, "wrong range")
        user.click("Exclude")
        user.settle()
    user.until(lambda: not page.view.headline.lines)
    assert "±" not in user.tab(page.view.tabs, "Summary").toPlainText()
    assert "Budget" not in user.tab(page.view.tabs, "Bench").findings.toPlainText()


@pytest.mark.parametrize(
    ("kind", "tone"), [("source-unsafe", "bad"), ("sensor-failed", "warning"), ("point", "text")]
)
def test_an_event_has_the_colour_of_its_kind(kind, tone):
    recording = SimpleNamespace(header=SimpleNamespace(started=datetime.now(UTC)))
    shown = events_markup(recording, [Event(0.0, kind, Message("Told."))])
    assert f'color: {getattr(colours(), tone)}">Told.' in shown
