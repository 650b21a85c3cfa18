"""A run file shows its damage, keeps its notes, and is written again if it is taken away."""

import os
import random
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from daq.results.process import show_run
from daq.run.run import Run, RunOptions
from daq.storage.access import is_held
from daq.storage.exclusions import store_exclusion
from daq.storage.recording import Recording
from daq.storage.records import Event
from daq.storage.run_list import summarise
from daq.storage.verification import save_intact, verify_run
from daq.storage.writer import writing
from processing.errors import InputError
from processing.messages import msg
from tests.daq.benches import (
    metrobench,
    posix_only,
    rows_of,
    start,
    until,
    values_of,
    voltmeter_plan,
)

FORMAT_1 = Path(__file__).parents[1] / "compatibility" / "data" / "format-1"
SLOW = voltmeter_plan(acquisition={"interval": 0.005}, simulation={"speed": 1})


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A sealed run with a row in every table."""
    path = tmp_path_factory.mktemp("recorded") / "whole.run"
    run = start(voltmeter_plan(acquisition={"burst": 25}), path, True, count=1000)
    run.result()
    run.exclude("U", 7, "A door slammed")
    with writing(path) as file:
        file.append_notes({"sample": "A-17"})
    return path


@pytest.fixture
def path(recorded, tmp_path):
    return Path(shutil.copy(recorded, tmp_path / "copy.run"))


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(FORMAT_1 / "heater.run", tmp_path))


@pytest.fixture
def killed(tmp_path):
    script = (
        "import os, sys, time\n"
        "from tests.daq.benches import start\n"
        "run = start(sys.argv[1], sys.argv[2], True, count=10**6)\n"
        "while run.recording.sweeps < 30: time.sleep(0.003)\n"
        "os._exit(9)"
    )
    path = tmp_path / "killed.run"
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", script, SLOW, path], check=False, cwd=root)
    return path


def edit(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def contents(folder):
    return {file.name: (file.read_bytes(), file.stat().st_mtime_ns) for file in folder.iterdir()}


def held(path):
    """All that a result is made from."""
    run = Recording.load(path)
    readings = [
        (log.readings.values.tolist(), log.readings.sweeps.tolist(), log.readings.ranges)
        for log in run.logs.values()
    ]
    return run.header, readings, run.events, run.excluded, run.overrides, run.notes, run.checksum


def spoiled(whole, seed):
    chance = random.Random(seed)
    if seed % 3 == 0:
        return whole[: chance.randrange(len(whole))]
    if seed % 10 == 1:
        at = chance.randrange(len(whole) // 512) * 512
        return whole[:at] + bytes(512) + whole[at + 512 :]
    flipped = bytearray(whole)
    used = [at for at in chance.sample(range(len(whole)), 200) if whole[at]]
    flipped[used[0]] ^= 1 << chance.randrange(8)
    return flipped


def test_no_cut_or_flipped_file_gives_other_contents_in_silence(recorded, path):
    whole, truth, refused = recorded.read_bytes(), held(recorded), 0
    for seed in range(300):
        path.write_bytes(spoiled(whole, seed))
        try:
            assert held(path) == truth, seed
        except InputError:
            refused += 1
            with pytest.raises(InputError, match=path.name):
                verify_run(path)
    assert refused > 270


def test_the_intact_part_is_the_first_readings_and_its_result_says_so(recorded, path, tmp_path):
    whole, truth, sizes = recorded.read_bytes(), values_of(recorded), set()
    for seed in range(30):
        path.write_bytes(spoiled(whole, seed))
        saved = tmp_path / f"{seed}.run"
        try:
            count = save_intact(path, saved)
        except InputError:
            assert not saved.exists()
            continue
        assert values_of(saved) == truth[:count]
        assert verify_run(saved).readings == count
        if count < len(truth):
            assert "only the intact part" in str([*map(str, show_run(saved).analysis.warnings)])
        sizes.add(count)
    assert len(sizes) > 5


def test_a_short_run_that_is_cut_keeps_its_plan_and_readings(cli, tmp_path):
    path, part = tmp_path / "short.run", tmp_path / "part.run"
    start(voltmeter_plan(), path, True).result()
    whole = values_of(path)
    path.write_bytes(path.read_bytes()[:-1000])
    assert "its end is cut off" in cli("show", path).err
    saved = cli("verify", path, "--intact", part)
    assert (saved.status, values_of(part)) == (2, whole)
    assert "never overwritten" in cli("verify", path, "--intact", part).err


def test_an_intact_part_keeps_later_exclusions_and_can_be_resumed(path, tmp_path):
    edit(path, "DELETE FROM blocks WHERE id = 21")
    assert save_intact(path, tmp_path / "part.run") == 500
    [result] = Run.resume(tmp_path / "part.run").result().analysis.results
    assert result.n + len(result.rejected) == 1000
    assert 7 in [reading.number for reading in result.rejected]


@pytest.mark.parametrize(
    ("script", "named"),
    [
        ("UPDATE run SET simulated = 0", "mark of simulation"),
        ("UPDATE run SET seed = 2", "seed"),
        ("UPDATE documents SET text = replace(text, 'range = 10', 'range = 100')", "plan"),
        ("DELETE FROM documents WHERE name != 'plan'", "profile"),
        ("DELETE FROM blocks WHERE id = 3", "after sweep 50 "),
        ("DELETE FROM blocks WHERE id = 40", "after sweep 975 "),
        ("DELETE FROM blocks", "from the first sweep"),
        ("UPDATE blocks SET id = 99 WHERE id = 2", "after sweep 25 "),
        ("UPDATE blocks SET measuring_time = 1 WHERE id = 2", "after sweep 25 "),
        ("INSERT INTO blocks SELECT NULL, measuring_time, readings, checksum FROM blocks", "1000"),
        ("DELETE FROM events WHERE kind = 'exclusion'", "events"),
        ("DELETE FROM exclusions", "exclusions"),
        ("INSERT INTO exclusions (channel, sweep, reason) VALUES ('U', 9, 'high')", "exclusions"),
        ("UPDATE overrides SET value = '5'", "options"),
        ("UPDATE notes SET value = '\"B-2\"'", "notes"),
        ("DROP TABLE notes", "notes"),
        ("UPDATE seal SET sealed = 0", "seal"),
        ("DELETE FROM seal", "seal"),
        ("DROP TABLE seal; PRAGMA user_version = 1", "seal"),
    ],
)
def test_an_edit_is_named_by_every_command_and_nothing_is_written(cli, path, script, named):
    edit(path, script)
    before = contents(path.parent)
    for command in ("show", "resume", "export", "direct", "verify"):
        refused = cli(command, path)
        assert (refused.status, refused.out) == (2, ""), command
        assert "copy.run is damaged or was edited" in refused.err
        assert named in refused.err
    assert contents(path.parent) == before


def test_a_damaged_file_of_format_1_never_ends_in_an_unexpected_error(cli, old):
    whole = old.read_bytes()
    for seed in range(150):
        old.write_bytes(damaged := spoiled(whole, seed))
        status = cli("show", old).status
        assert status == 2 if len(damaged) < len(whole) else status in (0, 2), seed


@pytest.mark.parametrize(
    "script",
    [
        "DELETE FROM blocks WHERE id = 2",
        "DELETE FROM blocks WHERE id = 2; UPDATE blocks SET id = id - 1 WHERE id > 2",
        "UPDATE blocks SET readings = zeroblob(length(readings)) WHERE id = 5",
        "UPDATE blocks SET readings = substr(readings, 2) WHERE id = 5",
        "DELETE FROM events WHERE id = 2",
        "UPDATE exclusions SET channel = 'none'",
    ],
)
def test_what_no_run_could_have_written_shows_in_format_1(old, script):
    edit(old, script)
    for read in (verify_run, Recording.load):
        with pytest.raises(InputError, match="damaged or was edited"):
            read(old)


def test_a_reports_checksums_follow_all_that_decides_its_result(cli, path, old, tmp_path):
    def printed(run, *flags):
        report = tmp_path / "report.html"
        report.unlink(missing_ok=True)
        assert cli("show", run, "--report", report, "--short", *flags).status == 0
        text = " ".join(report.read_text(encoding="utf-8").split())
        return re.search("SHA-256 of the run[^:]*: ([0-9a-f]{64})", text)[1]

    assert printed(path) in cli("verify", path).out
    sums = [printed(old), printed(old, "--confidence", 0.9)]
    for script in ("UPDATE run SET simulated = 0", "UPDATE documents SET text = text || ' '"):
        edit(old, script)
        sums.append(printed(old))
    assert len(set(sums)) == 4


def test_notes_change_neither_the_readings_nor_the_checksum_in_either_format(path, old):
    for run in (path, old):
        before, checksum, own = rows_of(run), verify_run(run).checksum, summarise(run).notes
        for notes in ({"sample": "Проба 1", "details": {"number": 4}}, {"sample": "2", "x": None}):
            with writing(run) as file:
                file.append_notes(notes)
        expected = own | {"sample": "2", "details": {"number": 4}}
        assert Recording.load(run).snapshot().notes == summarise(run).notes == expected
        found = verify_run(run)
        assert (rows_of(run), found.checksum, found.format) == (before, checksum, 2)
        assert found.sealed
    assert (verify_run(path).converted, verify_run(old).converted) == (0, 42)


def test_an_exclusion_and_a_resume_keep_the_file_verifiable(path, old):
    for run in (path, old):
        recording = Recording.load(run)
        checksums = [recording.checksum]
        store_exclusion(recording, None, next(iter(recording.logs)), 2, "Draught")
        checksums.append(recording.checksum)
        assert verify_run(run).checksum == recording.checksum
        resumed = Run.resume(run, RunOptions(count=recording.sweeps + 3))
        resumed.result()
        assert verify_run(run).checksum == resumed.recording.checksum not in checksums
        assert verify_run(run).sealed


def test_reading_leaves_a_folder_as_it_was(cli, path, old, killed):
    assert Path(f"{killed}-wal").stat().st_size
    shutil.copy(killed, path.with_name("without-its-log.run"))
    before = contents(path.parent)
    for run in path.parent.glob("*.run"):
        assert cli("export", run).status == 0
        verify_run(run)
        summarise(run)
    assert contents(path.parent) == before


def test_a_killed_run_is_whole_and_stays_unsealed_until_it_is_resumed(killed):
    with writing(killed) as file:
        file.append_event(Event(1, "notice", msg("Paused.")))
    found = verify_run(killed)
    assert (found.sealed, found.readings >= 30) == (False, True)
    Run.resume(killed, RunOptions(count=found.readings + 5)).result()
    assert verify_run(killed).sealed


def test_the_later_readings_of_an_unsealed_run_cannot_be_deleted_unseen(killed):
    edit(killed, "DELETE FROM blocks WHERE id > 1")
    with pytest.raises(InputError, match="readings after sweep"):
        verify_run(killed)


@posix_only
@pytest.mark.parametrize("make_link", [os.symlink, os.link])
def test_a_link_does_not_get_past_the_lock(tmp_path, make_link):
    path, other = tmp_path / "a.run", tmp_path / "b.run"
    with start(SLOW, path, True, count=10**6) as run:
        until(lambda: run.recording.sweeps > 4)
        make_link(path, other)
        with pytest.raises(InputError, match="another program"):
            Run.resume(other)
    assert run.failure is None
    Run.resume(other, RunOptions(count=run.recording.sweeps + 2)).result()
    assert verify_run(path).readings == run.recording.sweeps + 2


@posix_only
def test_deleting_the_lock_does_not_let_a_second_program_in(tmp_path):
    path = tmp_path / "a.run"
    with start(SLOW, path, True, count=10**6) as run:
        until(lambda: run.recording.sweeps > 4)
        Path(f"{path}.lock").unlink()
        assert is_held(path)
        with metrobench("resume", path) as second:
            assert "another program" in second.communicate()[1]
    assert not is_held(path)
    assert verify_run(path).readings == run.recording.sweeps


@posix_only
@pytest.mark.parametrize(
    ("mishap", "found_at"),
    [
        ("deleted", "runs/a.run"),
        ("deleted at the end", "runs/a.run"),
        ("moved to another disk", "runs/a.run"),
        ("renamed", "runs/a.run"),
        ("replaced", "runs/a-2.run"),
        ("written over", "runs/a-2.run"),
        ("folder deleted", "a.run"),
    ],
)
def test_a_run_that_is_taken_away_is_written_again(
    recorded, tmp_path, monkeypatch, mishap, found_at
):
    monkeypatch.setenv("HOME", str(tmp_path))
    if mishap == "deleted at the end":
        monkeypatch.setattr("daq.storage.writer.SYNC_PERIOD", 1000)
    path, other = tmp_path / "runs" / "a.run", tmp_path / "other.run"
    path.parent.mkdir()
    start(SLOW, path, True, count=5).result()
    with Run.resume(path, RunOptions(count=10**6)) as run:
        until(lambda: run.recording.sweeps > 20)
        {
            "moved to another disk": lambda: (shutil.copy(path, other), path.unlink()),
            "renamed": lambda: path.rename(other),
            "replaced": lambda: shutil.copy(recorded, other).replace(path),
            "written over": lambda: shutil.copy(recorded, path),
            "folder deleted": lambda: shutil.rmtree(path.parent),
        }.get(mishap, path.unlink)()
        if mishap != "deleted at the end":
            until(lambda: any(event.kind == "warning" for event in run.recording.events))
        taken = run.recording.sweeps
        until(lambda: run.recording.sweeps > taken + 5)
    assert run.path.resolve() == (tmp_path / found_at).resolve()
    assert values_of(run.path) == run.recording.logs["U"].readings.values.tolist()
    assert verify_run(run.path).sealed
    assert any(f"are in {run.path.resolve()}" in str(w) for w in run.result().analysis.warnings)
    if found_at == "runs/a-2.run":
        assert path.read_bytes() == recorded.read_bytes()
    assert {file.suffix for file in tmp_path.rglob("*.*")} == {".run"}
