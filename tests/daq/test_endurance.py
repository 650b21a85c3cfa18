import time
from datetime import datetime, timedelta

import pytest

from daq.run.run import Run, RunOptions
from tests.daq.benches import rows_of, start, until, voltmeter_plan
from tests.daq.soaks import fault_soak
from tests.drivers.bench import SERIAL


@pytest.mark.parametrize(
    ("model", "transport"),
    [("keysight-34461a", "tcp"), ("hp-34401a", SERIAL)],
)
def test_no_fault_is_stored_as_a_reading(tmp_path, model, transport):
    tally = fault_soak(tmp_path / "a.run", 1000, 0.04, model, transport)
    assert (tally.stored, tally.wrong) == (1000, 0)
    assert tally.faults > 20


def set_wall_clock(monkeypatch, hours):
    class Shifted(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(hours=hours)

    monkeypatch.setattr("daq.run.recorder.datetime", Shifted)
    monkeypatch.setattr(time, "time", lambda: time.time_ns() / 1e9 + 3600 * hours)


@pytest.mark.parametrize("hours", [-1, 1])
def test_a_change_of_the_wall_clock_disturbs_neither_intervals_nor_order(
    tmp_path, monkeypatch, hours
):
    path = tmp_path / "a.run"
    run = start(voltmeter_plan(acquisition={"interval": 0.02}), path, True, count=20)
    until(lambda: run.recording.sweeps >= 2)
    set_wall_clock(monkeypatch, hours)
    run.result()
    Run.resume(path, RunOptions(count=25)).result()
    times = [datetime.fromisoformat(row["time"]) for row in rows_of(path)]
    assert times == sorted(set(times))
    assert timedelta(seconds=0.3) < times[19] - times[0] < timedelta(minutes=5)
