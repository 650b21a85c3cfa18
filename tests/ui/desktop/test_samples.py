import csv
import shutil
import socket

import pytest
from pypdf import PdfReader
from PyQt5.QtCore import Qt

from configs import bundled
from daq.plan.setup import parse_plan, plan_text
from daq.run.run import Run, RunOptions
from daq.storage.exclusions import store_exclusion
from daq.storage.labels import next_label
from daq.storage.recording import Recording
from daq.storage.run_list import summarise
from tests.ui.desktop.user import DIAL, METER
from ui.desktop.pages.setup.draft import Draft
from ui.locales import choose

FOUR = DIAL | {"acquisition": {"count": 4}}
READINGS = ("24.0", "24.1", "24.2", "24.1")


def label_it(user, text=""):
    """Returns the label that was offered."""
    entry = user.dialog().entry
    offered = entry.text()
    user.type(text, entry)
    user.bot.keyClick(entry, Qt.Key_Return)
    user.window.activateWindow()
    user.settle()
    return offered


def record(path, label, value=5.0):
    plan = METER | {"acquisition": {"count": 6}, "processing": {"tolerance": "5±1%"}}
    plan["simulation"] = {"values": {"U": {"value": value, "noise": 0.001}}}
    path.parent.mkdir(exist_ok=True)
    setup = parse_plan(plan_text(plan))
    return Run.start(setup, path, simulate=True, seed=1, sample=label).result().analysis["U"]


@pytest.mark.parametrize(
    ("label", "following"),
    [("", "1"), ("R-09", "R-10"), ("99", "100"), ("2026/007 б", "2026/008 б"), ("Ra", "Ra 2")],
)
def test_the_next_label(label, following):
    assert next_label(label) == following


def test_start_again_takes_the_present_set_up_and_names_do_not_grow(user, tmp_path):
    page = user.start(tmp_path, FOUR)
    user.give(*READINGS)
    assert user.result()["U"].systematic_bound == pytest.approx(0.15)
    setup = user.go("setup")
    user.fill(user.tab(setup.tabs, "Channels").form, {"accuracy.class": "2.5"})
    user.fill(user.tab(setup.tabs, "Description").form, {"title": "Second cell"})
    user.go("measure")
    user.click("Start again")
    user.give(*READINGS)
    assert user.result()["U"].systematic_bound == pytest.approx(0.75)
    assert page.bar.title.text() == "Second cell"
    assert len(page.watcher.run.path.name) <= len("plan-20260101-120000-2.run")
    user.fill(user.tab(user.go("setup").tabs, "Channels").form, {"accuracy.class": "x"})
    user.go("measure")
    user.click("Start again")
    user.until(lambda: user.page is setup)
    assert not user.window.busy


def test_start_again_repeats_a_run_that_did_not_come_from_set_up(user):
    user.go("setup")
    user.shell.start_run(parse_plan(plan_text(FOUR)), simulate=False)
    user.give(*READINGS)
    user.result()
    user.click("Start again")
    user.give(*READINGS)
    assert user.result()["U"].systematic_bound == pytest.approx(0.15)
    user.go("setup").new_plan(Draft.of_calibration)
    page = user.go("measure")
    user.click("Start again")
    user.give(*READINGS)
    assert user.page is page


def test_samples_by_the_keyboard_up_to_their_table_and_protocol(user, tmp_path):
    (tmp_path / "plan.toml").write_text(plan_text(FOUR), encoding="utf-8")
    setup = user.open(tmp_path / "plan.toml")
    tab = user.tab(setup.tabs, "Tolerance")
    user.fill(tab.form, {"processing.tolerance": "24±"})
    assert setup.tabs.tabText(setup.tabs.indexOf(tab)) == "⚠ Tolerance"
    assert not setup.tabs.tabText(setup.tabs.indexOf(setup.rules)).startswith("⚠")
    user.fill(tab.form, {"processing.tolerance": "24±0,5", "processing.rule": "With a guard band"})
    user.press(Qt.Key_F8)
    assert label_it(user, "R/09") == "1"
    user.give(*READINGS)
    user.result()
    page = user.page
    assert page.watcher.run.path.name.startswith("R-09-")
    assert page.view.headline.lines[1].startswith("✓ PASSED")
    user.press(Qt.Key_Return)
    assert label_it(user) == "R/10"
    user.give("24.4", "24.5", "24.4", "24.5")  # Inside the tolerance, but Θ = 0.15 reaches out.
    user.result()
    assert page.view.headline.lines[1].startswith("✕ FAILED")
    user.press(Qt.Key_F4)
    user.type("24.4")
    user.press(Qt.Key_Return)
    assert user.result()["U"].value == pytest.approx(24.425)
    assert summarise(page.watcher.run.path).outcome.results[0].value == pytest.approx(24.425)
    user.click("Samples")
    analysis = user.result()
    assert (analysis.kind, analysis.results) == ("samples", ())
    assert user.page.view.headline.lines == ["Passed: 1. Failed: 1. No verdict: 0."]
    assert analysis.charts[0].categories == ("R/09", "R/10")
    user.click("Export…")
    user.name_file(tmp_path / "table")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        rows = [(r["Sample"], float(r["Value"]), r["Verdict"]) for r in csv.DictReader(file)]
    assert rows == [
        ("R/09", pytest.approx(24.1), "PASSED"),
        ("R/10", pytest.approx(24.425), "FAILED"),
    ]
    user.click("Report…")
    user.name_file(tmp_path / "all.pdf")
    text = " ".join(sheet.extract_text() for sheet in PdfReader(tmp_path / "all.pdf").pages)
    assert all(word in text for word in ("R/09: SHA-256", "FAILED", "Guarded rule"))


def test_runs_are_listed_with_results_searched_relabelled_and_compared(user):
    folder = user.shell.memory.runs_folder
    good, bad = record(folder / "a.run", "left"), record(folder / "b.run", "right", 5.2)
    before = (folder / "b.run").read_bytes()
    page = user.go("runs")
    listed = [page.list.item(place).data(Qt.UserRole) for place in range(2)]
    assert listed == [f"✕ U = {bad.text}", f"✓ U = {good.text}"]
    user.enter(page.search, "PASSED lef")
    assert [run.label for run in page.list.runs] == ["left"]
    user.click("Label…")
    assert label_it(user, "middle") == "left"
    user.until(lambda: page.title.text() == "middle")
    assert user.result().details["sample"] == "middle"
    user.bot.keyClick(page.search, Qt.Key_Return)
    assert user.result().kind == "samples"
    user.enter(page.treatment.widget, "Series of one quantity")
    assert {"middle", "right"} <= {row[0] for t in user.result().tables for row in t.rows}
    assert (folder / "b.run").read_bytes() == before


def test_a_search_for_a_russian_verdict_does_not_find_its_opposite(open_window):
    choose("ru")
    user = open_window()
    for label, value in (("внешний", 5.0), ("второй", 5.2)):
        record(user.shell.memory.runs_folder / f"{label}.run", label, value)
    page = user.go("runs")
    for words, label in (("годен", "внешний"), ("не годен", "второй")):
        user.enter(page.search, words)
        assert [run.label for run in page.list.runs] == [label]


def test_the_list_never_shows_a_result_that_is_out_of_date(user, tmp_path):
    record(path := tmp_path / "a.run", "A")
    readings = user.tab(user.open(path).view.tabs, "Readings")
    user.click_row(readings.table, 2)
    user.enter(readings.reason, "knocked")
    user.click("Exclude")
    user.settle()
    kept = Recording.load(path).logs["U"].readings.values[[0, 1, 3, 4, 5]]
    assert summarise(path).outcome.results[0].value == pytest.approx(kept.mean(), abs=1e-9)
    store_exclusion(Recording.load(path), None, "U", 1, "knocked")
    assert not summarise(path).outcome.results


def test_a_run_gives_back_its_plan_with_a_profile_that_is_gone(user, tmp_path):
    shutil.copy(bundled("instruments")["keysight-34461a"], tmp_path / "own.toml")
    plan = METER | {"instruments": {"dmm": {"model": "own.toml"}}, "acquisition": {"count": 9}}
    options = RunOptions(count=5, processing={"confidence": 0.99, "rows": ["2-5"]})
    setup = parse_plan(plan_text(plan), folder=tmp_path)
    first = Run.start(setup, tmp_path / "a.run", options, simulate=True).result().analysis["U"]
    (tmp_path / "own.toml").unlink()
    user.open(tmp_path / "a.run")
    user.click("Open in Set-up")
    user.settle()
    assert "own.toml" in user.notice
    assert user.page.simulate.isChecked()
    assert user.page.draft.data["processing"] == {"confidence": 0.99}
    user.start_plan()
    again = user.result()["U"]
    assert (again.n + len(again.rejected), again.confidence) == (5, 0.99)
    assert again.systematic_bound == pytest.approx(first.systematic_bound, rel=1e-2)


def test_set_up_is_not_ready_beside_an_address_that_refused(user, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        meter = {"dmm": {"model": "keysight-34461a", "address": address}}
        user.start(tmp_path, METER | {"instruments": meter, "acquisition": {"count": 5}})
        user.until(lambda: not user.window.busy)
        page = user.go("setup")
        assert address in page.status.label.text()
        user.click("Test connection")
        user.settle()
    assert f"Nothing answered the test at {address}" in page.status.label.text()
    user.fill(page.instruments.form, {"address": "no such thing"})
    assert "is not an instrument's address" in page.status.label.text()
    user.fill(page.instruments.form, {"address": "127.0.0.1:1"})
    assert page.status.label.text() == "Ready to start."


def test_set_up_is_not_ready_for_a_calibration_whose_meter_has_no_accuracy(user, tmp_path):
    plan = Draft.of_calibration().data
    plan["channels"]["reference"]["accuracy"] = {"constant": 0.02}
    plan["calibration"] |= {"set_points": [0, 100], "stability": {"drift": 0.1, "spread": 0.1}}
    (tmp_path / "plan.toml").write_text(plan_text(plan), encoding="utf-8")
    page = user.open(tmp_path / "plan.toml")
    assert "probe has no class or other accuracy" in page.status.label.text()
    user.click("Show")
    user.fill(page.channels.form, {"accuracy.constant": "0,01"})
    assert page.status.label.text() == "Ready to start."


def test_the_wait_for_a_warm_up_has_a_field(user):
    page = user.go("setup")
    user.fill(
        user.tab(page.tabs, "Stop rule and processing").form, {"acquisition.settle_within": "80"}
    )
    assert parse_plan(page.draft.text).plan.acquisition.settle_within == 80
