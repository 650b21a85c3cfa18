"""Time for which the program did not run is neither measuring time nor part of a window."""

import signal
import sys
import time
from contextlib import closing

import pytest

from daq.storage.recording import Recording
from drivers import clock
from tests.daq.benches import (
    counter,
    metrobench,
    posix_only,
    start,
    until,
    voltmeter,
    voltmeter_plan,
)
from tests.daq.mock_block import MockBlock


@pytest.fixture
def sleep_for(monkeypatch):
    """The computer's sleep: our clock leaps, and those that Python's waits use do not."""
    slept, true_time = [], clock.real_time
    for module in ("drivers.clock", "daq.run.suspension"):
        monkeypatch.setattr(f"{module}.real_time", lambda: true_time() + sum(slept))
    return slept.append


def told(run, words):
    return [event for event in run.events if words in str(event.message)]


@pytest.mark.skipif(sys.platform != "linux", reason="each system has its own clock")
def test_the_clock_is_one_that_counts_sleep():
    assert clock.real_time.args == (time.CLOCK_BOOTTIME,)


@pytest.mark.parametrize("interval", [0, 0.05])
def test_a_sleep_is_no_measuring_time_but_shows_in_the_times(tmp_path, sleep_for, interval):
    with voltmeter(counter(step=1e-7)) as meter:
        plan = voltmeter_plan(meter.address, acquisition={"duration": 1, "interval": interval})
        run = start(plan, tmp_path / "a.run")
        until(lambda: run.recording.sweeps)
        sleep_for(60)
        warnings = run.result().analysis.warnings
    assert 0.8 < run.recording.measuring_time < 3
    assert run.recording.last_reading_time > 60.5
    assert any("Nothing was measured for 6" in str(warning) for warning in warnings)


def test_a_sleep_during_a_pause_is_taken_off_once(tmp_path, sleep_for):
    with voltmeter(counter(step=1e-7)) as meter:
        plan = voltmeter_plan(meter.address, acquisition={"duration": 0.5, "interval": 0.05})
        with start(plan, tmp_path / "a.run") as run:
            run.pause()
            until(lambda: told(run.recording, "Paused"))
            sleep_for(600)
            run.proceed()
            assert run.wait(30)


@posix_only
def test_a_stopped_process_measures_for_its_whole_duration(tmp_path):
    with voltmeter(counter(step=1e-7)) as meter:
        plan = voltmeter_plan(meter.address, acquisition={"duration": 2, "interval": 0.05})
        (tmp_path / "p.toml").write_text(plan, encoding="utf-8")
        with metrobench("run", tmp_path / "p.toml", "--out", tmp_path / "a.run") as child:
            until(lambda: meter.log)
            child.send_signal(signal.SIGSTOP)
            time.sleep(2.5)
            child.send_signal(signal.SIGCONT)
            assert "Nothing was measured for" in child.communicate()[1]
    recording = Recording.load(tmp_path / "a.run")
    assert recording.last_reading_time - recording.events[0].time > 4.2


@pytest.mark.parametrize("gap", ["sleep", "pause", "lost link"])
def test_no_stability_window_spans_a_gap(tmp_path, sleep_for, gap):
    with closing(MockBlock()) as block:
        run = start(block.plan(window=1.5, timeout=0.5), tmp_path / "a.run")
        until(lambda: block.heard.count("SOUR:SENS:DATA?") > 5)
        if gap == "sleep":
            sleep_for(7200)  # Beyond the time limit too.
        elif gap == "pause":
            run.pause()
            time.sleep(1.5)
            run.proceed()
        else:
            block.deaf = True
            time.sleep(1.5)
            block.deaf = False
        run.result()
    [anew, *_], [stable] = told(run.recording, "anew"), told(run.recording, "stable at")
    assert stable.time - anew.time >= 1.5
