import re
from pathlib import Path

import openpyxl
import pytest

from daq.storage.labels import free_name, relabel

PLAN = """
[instruments.meter]
model = "hp-34401a"
[channels.R]
instrument = "meter"
function = "resistance-4w"
range = 1000
[acquisition]
count = 8
[processing]
tolerance = "100±1%"
[simulation.values]
R = {{value = {value}, noise = 0.01}}
"""
SAMPLES = {"R 1/a": 100.2, "=2+2": 101.5, "№3": 100.99}


@pytest.fixture
def runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = []
    for label, value in SAMPLES.items():
        Path("plan.toml").write_text(PLAN.format(value=value), encoding="utf-8")
        printed = cli(
            "run", "plan.toml", "--simulate", "--seed", 1, "--sample", label, "--json"
        ).json
        assert printed["sample"] == label
        paths.append(printed["run"])
    return paths


def test_each_sample_keeps_its_own_result_and_verdict(cli, runs):
    assert runs[0].startswith("R-1-a-")
    found = cli("samples", *runs, "--json").json["samples"]
    assert [sample["label"] for sample in found] == list(SAMPLES)
    results = [sample["results"][0] for sample in found]
    assert [one["value"] for one in results] == pytest.approx(list(SAMPLES.values()), abs=0.03)
    assert [one["conformity"]["passed"] for one in results] == [True, False, True]
    guarded = cli("samples", ".", "--rule", "guarded", "--json").json["samples"]
    assert [s["results"][0]["conformity"]["passed"] for s in guarded] == [True, False, False]
    relabel(Path(runs[1]), "second")
    assert re.search(r"second +R = \(101\.\d+ ± .*FAILED", cli("samples", "*.run").out)


def test_the_table_is_exported_and_reported(cli, runs):
    assert cli("samples", *runs, "--out", "all.xlsx", "--report", "all.html").status == 0
    _, *rows = openpyxl.load_workbook("all.xlsx").active.iter_rows()
    assert [(row[0].value, row[0].data_type) for row in rows] == [(name, "s") for name in SAMPLES]
    assert [row[3].value for row in rows] == pytest.approx(list(SAMPLES.values()), abs=0.03)
    page = Path("all.html").read_text(encoding="utf-8")
    assert all(word in page for word in (*SAMPLES, "FAILED", "Simple rule"))


@pytest.mark.parametrize(
    "name", ["a" * 500, "я" * 500, 'a<>:"/\\|?*b', "CON.1", "..", "x-20260101-101010"]
)
def test_any_label_gives_a_name_that_every_system_can_store(tmp_path, name):
    for _ in range(20):
        path = free_name(name, tmp_path)
        path.touch()
        name = path.stem
        assert path.parent == tmp_path
        assert re.fullmatch(r"[\w-]+-\d{8}-\d{6}(-\d+)?", path.stem)
        assert len(re.findall(r"\d{8}-", path.stem)) == 1
