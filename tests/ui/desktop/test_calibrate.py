import re
import tomllib
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from PyQt5.QtCore import Qt

from daq.plan.calibration_file import load_calibration
from daq.plan.examples import example_text
from daq.results.process import show_run
from daq.storage.run_list import RunSummary
from processing.charts import Band
from ui.desktop.widgets.basic import Tile

# IEC 60751: a Pt100 has 100 Ω at 0 °C, and 138.5055 Ω and 0.37928 Ω/°C at 100 °C.
AT_100, SLOPE_AT_100 = 138.5055, 0.37928


def two_rtds(speed):
    plan = tomllib.loads(example_text("rtd"))
    del plan["channels"]["RTD3"]
    plan["calibration"] |= {"set_points": [0, 50], "cycles": 3, "sensors": ["RTD1", "RTD2"]}
    plan["calibration"]["stability"]["interval"] = 30
    plan["simulation"]["speed"] = speed
    return plan


def test_a_bundled_calibration_is_running_after_two_clicks(user):
    user.click(user.page.tiles["calibrate"])
    user.click("Run simulated")
    page = user.page
    user.until(lambda: page.bench.stability.chart)
    assert re.match(r"Point \d of 4, \d+ °C: ", page.view.headline.lines[0])
    assert page.view.simulated.isVisible()
    [allowed] = [layer for layer in page.bench.stability.chart.layers if isinstance(layer, Band)]
    assert allowed.high - allowed.low == pytest.approx([0.05, 0.05])
    user.click("Pause")
    user.until(lambda: page.bar.state.text() == "Paused")
    user.click("Stop")
    user.until(lambda: "safe temperature, 25 °C" in page.progress.advice.text())
    assert not page.view.headline.lines
    user.click("Resume")
    user.until(lambda: page.watcher.run and page.watcher.run.resumed and page.bar.stop.isVisible())


def test_a_calibration_goes_to_its_verdicts_certificates_and_files(user, tmp_path):
    page = user.start(tmp_path, two_rtds(speed=1e5), simulate=True)
    analysis = user.result()
    assert page.view.headline.lines == ["✕ RTD2: FAILED", "✓ RTD1: passed"]
    assert "Does not meet class B" in page.bench.findings.toPlainText()
    # The plan hides these errors in RTD2, where class B allows 0.3 + 0.005·t.
    band, failed = page.bench.deviations[1].chart.layers
    assert failed.y == pytest.approx([-0.55, -0.75], abs=0.15)
    assert band.high == pytest.approx(0.3 + 0.005 * abs(band.x))
    assert list(failed.error) == [point.expanded for point in analysis.calibrations[1].points]

    details = user.tab(page.view.tabs, "Certificate")
    user.fill(details.form, {"certificate.customer": "Boiler house 3"})
    user.fill(details.sensor, {"name": "RTD2"})
    user.fill(details.own, {"serial": "7731-X"})
    assert "RTD1: The certificate is a DRAFT" in details.lacking.label.text()
    user.click("Certificates…")
    user.name_file(tmp_path / "job.html")
    first, second = (
        (tmp_path / f"job-{n}-RTD{n}.html").read_text(encoding="utf-8") for n in (1, 2)
    )
    assert "Boiler house 3" in first
    assert ("7731-X" in first, "7731-X" in second) == (False, True)

    stored = user.go("runs")
    user.settle()
    assert stored.view.headline.lines == page.view.headline.lines
    kept = show_run(page.watcher.run.path).provenance.certificate
    assert (kept.customer, kept.sensors["RTD2"].serial) == ("Boiler house 3", "7731-X")
    (tmp_path / "RTD2.toml").write_text("earlier", encoding="utf-8")
    user.click("Calibration files…")
    user.name_file(tmp_path)
    assert (tmp_path / "RTD2.toml").read_text(encoding="utf-8") == "earlier"
    user.answer("Replace")
    assert load_calibration(tmp_path / "RTD2.toml").temperature(100.0) == pytest.approx(
        0.55, abs=0.15
    )


def test_a_broken_wire_and_a_silent_heat_source_cannot_be_missed(user, tmp_path, monkeypatch):
    monkeypatch.setattr("daq.calibration.source._PAUSE", 0)
    plan = two_rtds(speed=100)
    plan["calibration"]["stability"] |= {"window": 20_000, "time_limit": 40_000}
    plan["simulation"]["sensors"]["RTD1"] = {"opens_above": -100}
    page = user.start(tmp_path, plan, simulate=True)
    user.until(lambda: "RTD1 gives no valid reading" in page.news.label.text())

    def unplugged():
        raise OSError("unplugged")

    page.watcher.run.bench.source.driver.make_safe = unplugged
    user.go("settings")
    user.press(Qt.Key_F7)
    user.until(page.heat_source.isVisible)
    assert page.view.headline.lines == ["CHECK THE HEAT SOURCE"]
    assert "bath did not confirm its safe state" in page.heat_source.label.text()


def test_a_calibration_is_planned_in_the_forms_and_read_by_hand(user, tmp_path):
    user.go("calibrate")
    user.click(next(b for b in user.page.findChildren(Tile) if b.accessibleName() == "New plan"))
    user.settle()
    page = user.page
    channels = user.tab(page.tabs, "Channels")
    user.click_row(channels.list, 1)
    user.enter(channels.name, "RT7")
    user.fill(channels.form, {"tolerance_class": "A", "limits": "-50; 90"})
    form = user.tab(page.tabs, "Calibration").form
    assert form["sensors"] == ["RT7"]
    assert form.cells["set_points"].mistake.text() == "Fill this in."
    stability = {"stability.drift": "1", "stability.spread": "0,1", "stability.window": "0,01"}
    user.fill(form, {"set_points": "100", "cycles": "1", **stability})
    assert "Beyond the limits of RT7" in form.cells["set_points"].mistake.text()
    user.fill(form, {"influences.reference_uncertainty": "0,02"})
    user.fill(user.tab(page.tabs, "Channels").form, {"limits": ""})
    user.fill(user.tab(page.tabs, "Certificate").own, {"serial": "40412"})
    user.click("Save")
    user.name_file(tmp_path / "job")
    saved = tomllib.loads((tmp_path / "job.toml").read_text(encoding="utf-8"))
    assert saved["certificate"] == {"sensors": {"RT7": {"serial": "40412"}}}
    assert saved["calibration"]["stability"] == {"drift": 1, "spread": 0.1, "window": 0.01}

    page = user.start_plan()
    user.until(lambda: page.question.question)
    assert page.question.prompt.text() == "Point 1 of 1: set the heat source to 100 °C."
    user.press(Qt.Key_Return)
    while page.busy:
        user.until(lambda: page.question.question or not page.busy)
        if question := page.question.question:
            user.give("138,7" if question.channel == "RT7" else "100")
    [point] = user.result().details["points"]
    assert point["deviation"] == pytest.approx((138.7 - AT_100) / SLOPE_AT_100, abs=1e-3)
    assert page.view.headline.lines == ["✕ RT7: FAILED"]  # Class A allows 0.35 °C.
    assert "Switch it off by hand" in page.heat_source.label.text()


def test_an_ordinary_plan_becomes_a_calibration_and_goes_back(user):
    page = user.go("setup")
    before = page.draft.text
    kind = user.tab(page.tabs, "Formulas and experiment").kind
    user.fill(kind, {"kind": "Calibration of thermometers: see its own tabs"})
    assert "acquisition" not in page.draft.data
    user.fill(user.tab(page.tabs, "Certificate").form, {"certificate.number": "C-1"})
    user.tab(page.tabs, "Formulas and experiment")
    user.fill(kind, {"kind": "None: one series of readings"})
    assert tomllib.loads(page.draft.text) == tomllib.loads(before)
    assert not page.tabs.isTabVisible(page.tabs.indexOf(page.certificate))
    form = user.tab(page.tabs, "Instruments").form
    user.fill(form, {"model": "Hart 6000 or 7000 series bath"})
    user.fill(form, {"limits": "-30; 160", "safe_temperature": "25,5"})
    assert page.draft.get("instruments", "meter") == {
        "model": "hart-bath",
        "limits": [-30, 160],
        "safe_temperature": 25.5,
    }


@pytest.mark.parametrize("simulated", [False, True])
def test_after_a_crash_a_real_heat_source_comes_first(open_window, monkeypatch, simulated):
    newer = RunSummary(Path("a.run"), "Cell", datetime.now(), False, "interrupted", (), frozenset())
    bath = replace(newer, title="Bath", simulated=simulated, sections=frozenset({"calibration"}))
    monkeypatch.setattr("ui.desktop.pages.start.list_runs", lambda _: [newer, bath])
    offer = open_window().page.offer.label.text()
    assert offer.startswith("The run “Cell”" if simulated else "CHECK THE HEAT SOURCE")
    assert ("Bath" in offer) != simulated


def test_earlier_calibrations_are_picked_as_files(user, tmp_path):
    page = user.go("setup")
    form = user.tab(page.tabs, "Channels").form
    files = [tmp_path / "2024.toml", tmp_path / "2025.toml"]
    for file in files:
        file.touch()
        form.cells["previous"].editor.browse.trigger()
        user.name_file(file)
    assert [*map(Path, form["previous"])] == files
    assert "2025.toml" in page.draft.text
