import csv

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from scipy import stats

from daq.plan.setup import parse_plan, plan_text
from daq.run.run import Run
from daq.storage.recording import Recording
from tests.ui.desktop.user import DIAL, METER


def record(path, seed):
    plan = METER | {"acquisition": {"count": 12}, "processing": {"outliers": "none", "digits": 3}}
    path.parent.mkdir(exist_ok=True)
    Run.start(parse_plan(plan_text(plan)), path, simulate=True, seed=seed).result()
    return Recording.load(path).logs["U"].readings.values


def test_a_run_is_reopened_reprocessed_and_exported_untouched(user, tmp_path):
    path = tmp_path / "cell.run"
    readings, before = record(path, 1), path.read_bytes()
    page = user.open(path)
    assert user.result()["U"].value == pytest.approx(readings.mean())
    assert page.view.simulated.isVisible()
    user.tab(page.view.tabs, "Reprocess")
    user.fill(page.settings, {"confidence": "0,99"})
    result = user.result()["U"]
    assert result.random_bound == pytest.approx(stats.t.ppf(0.995, 11) * stats.sem(readings))
    assert result.rounding.digits == 3
    user.fill(page.settings, {"digits": "Automatic"})
    assert user.result()["U"].rounding.digits is None
    user.click("Export…")
    user.name_file(tmp_path / "cell")
    with (tmp_path / "cell.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == readings.tolist()
    assert path.read_bytes() == before
    user.click_row(user.go("start").recent, 0)
    assert user.page is page


def test_two_runs_are_compared(user):
    folder = user.shell.memory.runs_folder
    series = [record(folder / f"{seed}.run", seed) for seed in (1, 2)]
    (folder / "junk.run").write_text("not a run")
    page = user.go("runs")
    assert page.list.count() == 2
    user.click_row(page.list, 1, Qt.ControlModifier)
    user.tab(page.view.tabs, "Reprocess")
    user.fill(page.settings, {"outliers": "Do not test"})
    checks = {check.name: check for check in user.result().checks}
    assert checks["anova"].statistic == pytest.approx(stats.f_oneway(*series).statistic)
    assert page.view.simulated.isVisible()


def test_an_exclusion_in_a_stored_run_reaches_the_page_that_recorded_it(user, tmp_path):
    measure = user.start(tmp_path, DIAL | {"acquisition": {"count": 4}})
    user.give("24.0", "24.2", "24.6", "24.1")
    user.result()
    readings = user.tab(user.go("runs").view.tabs, "Readings")
    user.click_row(readings.table, 2)
    user.enter(readings.reason, "parallax")
    user.click("Exclude")
    user.settle()
    assert user.result()["U"].value == pytest.approx(np.mean([24.0, 24.2, 24.1]))
    assert user.go("measure") is measure
    assert measure.view.headline.lines[0].startswith("U = (24.10 ±")


def test_a_file_that_is_not_a_run_is_named(user, tmp_path):
    (tmp_path / "notes.run").write_text("hello")
    user.open(tmp_path / "notes.run")
    assert "notes.run" in user.notice
    assert "unexpected" not in user.notice


def test_a_damaged_run_is_named_and_its_intact_part_is_saved_on_request(user, tmp_path):
    path = tmp_path / "cell.run"
    plan = METER | {"acquisition": {"count": 1000, "burst": 25}}
    run = Run.start(parse_plan(plan_text(plan)), path, simulate=True, seed=1)
    run.result()
    path.write_bytes(path.read_bytes()[:-1000])
    page = user.open(path)
    user.until(lambda: "cell.run is damaged" in page.problem.label.text())
    assert page.processed is None
    assert [listed.state for listed in page.list.chosen] == ["damaged"]
    user.click("Save the intact part…")
    user.name_file(tmp_path / "part")
    user.until(lambda: page.processed)
    kept = Recording.load(tmp_path / "part.run").logs["U"].readings.values.tolist()
    assert kept == run.recording.logs["U"].readings.values[: len(kept)].tolist()
    assert 800 < len(kept) < 1000
    assert "only the intact part" in " ".join(map(str, page.processed.analysis.warnings))
