"""Nothing is lost: kills, Ctrl-C, a full disk, and files that must be left alone."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from daq.run.run import Run
from processing.errors import InputError
from tests.daq.benches import (
    EXACT,
    counter,
    metrobench,
    posix_only,
    rows_of,
    start,
    until,
    values_of,
    voltmeter,
    voltmeter_plan,
)
from tests.drivers.bench import SERIAL
from tests.signals import send


@pytest.fixture
def path(tmp_path):
    return tmp_path / "запись #1 50%.run"


def plan_file(folder, *arguments, **sections):
    (folder / "plan.toml").write_text(voltmeter_plan(*arguments, **sections), encoding="utf-8")
    return folder / "plan.toml"


def test_a_killed_run_loses_at_most_the_reading_in_flight_and_resumes(cli, tmp_path, path):
    with voltmeter(counter(), **EXACT) as meter:
        plan = plan_file(tmp_path, meter.address, acquisition={"count": 150, "interval": 0.01})
        with metrobench("run", plan, "--out", path) as process:
            until(lambda: len(meter.log) >= 40)
            process.kill()
        kept = values_of(path)
        assert len(meter.log) - len(kept) <= 1
        assert kept == pytest.approx([5 + 1e-4 * n for n in range(len(kept))], abs=1e-9)
        assert cli("resume", path, "--json").json["results"][0]["n"] == 150
    rows, values = rows_of(path), values_of(path)
    assert values[: len(kept)] == kept
    assert values == sorted(set(values))
    assert [int(row["sweep"]) for row in rows] == list(range(1, 151))
    assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)
    assert {file.name for file in tmp_path.iterdir()} == {plan.name, path.name}


def test_a_reading_that_was_shown_survives_a_kill_at_full_speed(tmp_path, path):
    watcher = (
        "import os, sys, time, daq\n"
        "options = daq.RunOptions(count=10**8)\n"
        "run = daq.Run.start(daq.load_plan(sys.argv[1]), sys.argv[2], options)\n"
        "while len(run.recording.logs['U'].readings) < 2000: time.sleep(0.003)\n"
        "print(len(run.recording.logs['U'].readings), flush=True)\n"
        "os._exit(9)"
    )
    with voltmeter(counter(1.0), **EXACT) as meter:
        command = [sys.executable, "-c", watcher, plan_file(tmp_path, meter.address), path]
        shown = int(subprocess.run(command, capture_output=True, check=False).stdout)
    kept = values_of(path)
    assert len(kept) >= shown >= 2000
    assert kept == pytest.approx([1 + 1e-4 * n for n in range(len(kept))], abs=1e-9)


@pytest.mark.parametrize("name", ["SIGINT", "SIGQUIT", "SIGTERM"])
def test_ctrl_c_prints_the_result_so_far_and_frees_the_instrument(tmp_path, path, name):
    with voltmeter(counter(), "hp-34401a", SERIAL) as meter:
        rule = {"count": 10**6, "interval": 0.01}
        plan = plan_file(tmp_path, meter.address, "hp-34401a", acquisition=rule)
        with metrobench("run", plan, "--out", path, "--json") as process:
            until(lambda: len(meter.log) >= 5)
            send(process, name)
            out, err = process.communicate()
        until(lambda: "LOC" in str(meter.commands[-1]).upper())
    assert process.returncode == 0
    assert json.loads(out)["results"][0]["n"] == len(values_of(path))
    assert "metrobench resume" in err


@posix_only
def test_a_full_disk_stops_the_run_and_leaves_a_file_that_opens(cli, tmp_path, path):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    arguments = ("run", plan_file(tmp_path), "--simulate", "--count", 10**7, "--out", path)
    with metrobench(*arguments, "--json", preexec_fn=small_disk) as process:
        out, err = process.communicate()
    assert process.returncode == 1
    assert "disk may be full" in err
    stored = len(values_of(path))
    [shown] = json.loads(out)["results"]
    assert shown["n"] + len(shown["rejected"]) == stored > 0
    assert cli("resume", path, "--count", stored + 5).status == 0
    assert len(values_of(path)) == stored + 5


def test_readings_reach_the_file_itself_while_the_run_goes_on(path):
    run = start(voltmeter_plan(acquisition={"interval": 1000}), path, True)

    def in_the_file():
        # `immutable` makes SQLite ignore the log, so it sees only what a sync has folded in.
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            return database.execute("SELECT count(*) FROM blocks").fetchone()[0]

    try:
        until(lambda: run.recording.sweeps)
        assert until(in_the_file) == 1
    finally:
        run.stop()
        run.wait()


def test_a_run_being_recorded_can_be_shown_but_not_resumed(cli, path):
    run = start(voltmeter_plan(acquisition={"interval": 0.01}), path, True, count=10**6)
    try:
        until(lambda: run.recording.sweeps > 4)
        assert cli("show", path, "--json").json["results"][0]["n"] >= 4
        with pytest.raises(InputError, match="another program"):
            Run.resume(path)
    finally:
        run.stop()
        run.wait()
    assert run.failure is None


def test_an_existing_file_is_never_overwritten(cli, path):
    path.write_text("mine", encoding="utf-8")
    refused = cli("run", "emf", "--simulate", "--out", path)
    assert refused.status == 2
    assert "never overwritten" in refused.err
    assert path.read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize("command", ["show", "resume", "export", "direct"])
def test_a_newer_file_is_refused_and_left_untouched(cli, path, command):
    start(voltmeter_plan(), path, True).result()
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    refused = cli(command, path)
    assert (refused.status, refused.out) == (2, "")
    assert "newer Metrobench" in refused.err
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("damage", ["empty", "text", "cut", "foreign", "absent"])
@pytest.mark.parametrize("command", ["show", "resume", "export"])
def test_what_is_not_a_whole_run_file_is_named(cli, path, command, damage):
    if damage == "cut":
        start(voltmeter_plan(acquisition={"burst": 500}), path, True, count=2000).result()
        os.truncate(path, path.stat().st_size // 2)
    elif damage == "foreign":
        with closing(sqlite3.connect(path)) as database:
            database.execute("CREATE TABLE other (x)")
    elif damage != "absent":
        path.write_text("1.5\n1.6\n" * 100 if damage == "text" else "", encoding="utf-8")
    refused = cli(command, path)
    assert refused.status == 2
    assert path.name in refused.err


def test_export_is_plain_csv_and_files_for_spreadsheets_read_back(cli, tmp_path, path):
    mean = start(voltmeter_plan(), path, True).result().analysis.results[0].value
    assert cli("export", path).out.startswith("time,channel,value,unit,status,")
    for name, language in (("a.csv", "en"), ("b.csv", "ru"), ("c.xlsx", "ru")):
        assert cli("export", path, "--out", tmp_path / name, "--lang", language).status == 0
        back = cli("direct", tmp_path / name, "--json").json
        assert (back["results"][0]["value"], back["simulated"]) == (pytest.approx(mean), True)
