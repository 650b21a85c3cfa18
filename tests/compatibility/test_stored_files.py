"""Files that a release wrote open whole. They are never edited; a new format gets a new folder."""

import json
import shutil
from pathlib import Path

import pytest

from daq import load_calibration, verify_run
from daq.storage.recording import Recording
from tests.compatibility.names import json_keys
from tests.daq.benches import rows_of

FORMAT_1 = Path(__file__).parent / "data" / "format-1"
RUNS = {"heater": 42, "resistors": 12, "bath": 562}


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FORMAT_1, tmp_path / "stored"))


@pytest.mark.usefixtures("stored")
@pytest.mark.parametrize("name", RUNS)
def test_a_run_has_all_its_readings_and_the_result_that_it_had(cli, name):
    then = json.loads(Path(f"{name}.json").read_text(encoding="utf-8"))
    now = cli("show", f"{name}.run", "--json").json
    assert len(rows_of(Path(f"{name}.run"))) == RUNS[name]
    assert set(json_keys(then)) <= set(json_keys(now))
    for old, new in zip(then["results"], now["results"], strict=True):
        assert new["text"] == old["text"]
        assert (new["value"], new["bound"]) == pytest.approx((old["value"], old["bound"]))


@pytest.mark.usefixtures("stored")
def test_a_run_can_be_resumed_and_keeps_its_exclusion(cli):
    before = rows_of(Path("heater.run"))
    results = cli("resume", "heater.run", "--count", 15, "--json").json["results"]
    assert rows_of(Path("heater.run"))[: len(before)] == before
    assert results[0]["n"] >= 15
    assert "Parallax" in results[1]["rejections"][0]["reason"]


@pytest.mark.usefixtures("stored")
def test_a_plan_runs_with_its_own_profile_and_calibration(cli):
    voltage, _, temperature, _ = cli("run", "plan.toml", "--simulate", "--seed", 1, "--json").json[
        "results"
    ]
    class_limit = 0.05e-2 * 12 + 0.02e-2 * (20 - 12)
    assert voltage["systematic_bound"] == pytest.approx(class_limit + 0.001, rel=0.01)
    assert temperature["value"] == pytest.approx(64.3, abs=0.15)


def test_a_calibration_gives_back_the_points_that_it_was_made_from():
    probe = load_calibration(FORMAT_1 / "calibration.toml")
    assert probe.temperature([100.053, 138.5895]) == pytest.approx([0, 100], abs=0.005)


def test_a_run_of_format_2_keeps_its_checksum_and_notes_and_can_be_resumed(cli, tmp_path):
    path = Path(shutil.copy(FORMAT_1.with_name("format-2") / "heater.run", tmp_path))
    found = verify_run(path)
    assert (found.format, found.sealed, found.readings, found.converted) == (2, True, 51, 42)
    assert found.checksum == "0518022d3779b97ae7adec5786298da58c72b0dc434155ba77455b59a9d9f354"
    assert Recording.load(path).notes == {"sample": "Нагреватель 2"}
    assert cli("resume", path, "--count", 20, "--json").json["results"][0]["n"] >= 20
    assert cli("verify", path).status == 0
