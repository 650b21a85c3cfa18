"""A run ends when it should, and only then; its protocol has what was read."""

import hashlib
import os
import subprocess
import sys

import pytest

from daq.results.process import show_run
from processing.messages import ENGLISH
from tests.daq.benches import (
    EXACT,
    rows_of,
    start,
    until,
    values_of,
    voltmeter,
    voltmeter_plan,
)
from tests.drivers.scripted import scripted
from ui.report.readings import checksum, readings_blocks


@pytest.fixture
def path(tmp_path):
    return tmp_path / "test.run"


def test_a_target_is_not_waited_for_where_the_readings_give_no_bound(path):
    replies = {"*IDN?": "A,B,C,D", "SYST:ERR?": "0", "CONF?": "V", "VOLT:DC:RANG?": "10"}
    with scripted(replies | {"READ?": "1.5"}) as (address, _):
        plan = voltmeter_plan(address, "generic-scpi", acquisition={"target_bound": 1e-3})
        run = start(plan, path)
        warnings = run.result().analysis.warnings
    assert 100 <= len(values_of(path)) <= 105
    assert "no bound" in str(run.recording.events[-1].message)
    assert any("was not reached" in str(warning) for warning in warnings)


def test_a_target_is_not_waited_for_with_the_largest_deviation(path):
    sections = {"acquisition": {"target_bound": 1e-9}, "processing": {"method": "max-deviation"}}
    assert start(voltmeter_plan(**sections), path, simulate=True).result().analysis["U"].n <= 10


def test_a_run_outlives_the_pipe_that_takes_its_messages(path):
    unread, messages = os.pipe()
    os.close(unread)
    command = [sys.executable, "-m", "ui", "run", "emf", "--simulate", "--count", "5", "--out"]
    done = subprocess.run([*command, path], stdout=subprocess.PIPE, stderr=messages, check=False)
    os.close(messages)
    assert (done.returncode, b"P = " in done.stdout, len(rows_of(path))) == (0, True, 5)


def test_a_run_stopped_before_any_result_is_no_success(cli, tmp_path, path, monkeypatch):
    with scripted({}) as (address, heard):

        def interrupted(run):
            until(lambda: heard)
            run.stop()
            run.wait()

        monkeypatch.setattr("ui.cli.runs.watch", interrupted)
        plan = tmp_path / "plan.toml"
        plan.write_text(voltmeter_plan(address, instrument={"timeout": 60}), encoding="utf-8")
        stopped = cli("run", plan, "--out", path, "--json")
    assert (stopped.status, stopped.out) == (1, "")


@pytest.mark.parametrize(
    "channel", [{"sensor": "K"}, {"unit": "mV"}, {"correction": {"constant": 0.001}}]
)
def test_a_protocol_lists_and_sums_what_was_read_and_marks_the_blunder(path, channel):
    volts = ["0.016901", "0.016903", "0.016902", "0.018001", *["0.016902", "0.016904"] * 3]
    signal = map(float, volts)
    with voltmeter(lambda: next(signal), full_scale=0.1, **EXACT) as meter:
        plan = voltmeter_plan(
            meter.address, channel={"range": 0.1, **channel}, acquisition={"count": 10}
        )
        start(plan, path).result()
    analysis, provenance = show_run(path)
    text = "".join(f"{value}\n" for value in volts)
    assert checksum(provenance.series) == hashlib.sha256(text.encode()).hexdigest()
    listing, rejected = readings_blocks(provenance.series, analysis.results, ENGLISH)
    assert listing.rows[2:4] == ((3, "0.0169020"), (4, "* 0.0180010"))
    assert [row[0] for row in rejected.rows] == [4]


def test_a_long_export_shows_its_progress(cli, path, monkeypatch):
    start(voltmeter_plan(), path, simulate=True).result()
    assert "%" not in cli("export", path, "--out", path.with_suffix(".xlsx")).err
    monkeypatch.setattr("daq.tables.runs._ROWS_A_REPORT", 8)
    said = cli("export", path, "--out", path.with_suffix(".xlsx")).err
    assert said.splitlines()[:-1] == ["Saving: 40 %", "Saving: 80 %"]
    assert cli("direct", path.with_suffix(".xlsx"), "--json").json["results"][0]["n"] == 20
