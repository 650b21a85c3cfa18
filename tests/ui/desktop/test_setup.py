import tomllib

import pytest
from PyQt5.QtCore import Qt

from configs import bundled
from daq.plan.setup import load_plan, plan_text
from drivers.profile import load_profile
from drivers.simulated import Behaviour
from drivers.simulated.standalone import simulate_alone
from tests.ui.desktop.user import DIAL, METER


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def test_a_plan_made_in_the_forms_is_tested_saved_and_run_on_a_meter(user, tmp_path):
    page = user.go("setup")
    with simulate_alone(
        load_profile("keysight-34461a"),
        value=1.5,
        noise=1e-5,
        seed=0,
        behaviour=Behaviour(),
        transport="tcp",
        port=0,
    ) as meter:
        user.fill(page.instruments.form, {"address": meter.address})
        user.click("Test connection")
        user.until(lambda: "34461A" in page.instruments.verdict.label.text())
        user.click("Use what was found")
        assert page.instruments.verdict.isVisible()
        user.fill(page.instruments.form, {"address": meter.address})
        assert not page.instruments.verdict.isVisible()  # It spoke of the address as it was.
        user.enter(page.instruments.name, "dmm")
        channels = user.tab(page.tabs, "Channels")
        user.fill(channels.form, {"function": "DC voltage", "range": "10"})
        user.click("Further errors")
        user.add_row(channels.form, "bounds", "Thermal EMF", "0,0002")
        user.add_row(user.tab(page.tabs, "Formulas and experiment").form, "derived", "D", "2*U")
        user.fill(user.tab(page.tabs, "Stop rule and processing").form, {"acquisition.count": "6"})
        user.click("Save")
        user.name_file(tmp_path / "cell")
        assert read(tmp_path / "cell.toml")["channels"]["U"] == {
            "instrument": "dmm",
            "function": "dc-voltage",
            "range": 10,
            "bounds": [{"name": "Thermal EMF", "limit": 0.0002}],
        }
        assert load_plan(tmp_path / "cell.toml").plan.acquisition.count == 6
        assert page.closing_question() is None
        user.start_plan()
        analysis = user.result()
    assert analysis["D"].value == pytest.approx(3.0, abs=0.001)
    # The 34461A on 10 V: 0.0035 % of the reading and 0.0005 % of the range.
    limits = sorted(line.limit for line in analysis["U"].budget if line.limit)
    assert limits == pytest.approx([1.5 * 35e-6 + 10 * 5e-6, 0.0002], rel=1e-3)


def test_a_mistake_is_shown_beside_its_field_and_stops_the_start(user):
    page = user.go("setup")
    form = user.tab(page.tabs, "Stop rule and processing").form
    user.fill(form, {"acquisition.interval": "1,5 x", "processing.confidence": "95"})
    assert "not a number" in form.cells["acquisition.interval"].mistake.text()
    assert "between 0 and 1" in form.cells["processing.confidence"].mistake.text()
    user.tab(page.tabs, "Description")
    user.click(page.start_button)
    user.settle()
    assert user.page is page
    assert form.isVisible()
    user.fill(form, {"acquisition.interval": "1,5", "processing.confidence": "0.99"})
    assert not form.cells["acquisition.interval"].mistake.isVisible()
    assert page.draft.data["acquisition"]["interval"] == 1.5
    assert "You can start" in page.status.label.text()


def test_a_real_run_needs_an_address_and_a_simulated_one_does_not(user, tmp_path):
    (tmp_path / "plan.toml").write_text(plan_text(METER), encoding="utf-8")
    page = user.open(tmp_path / "plan.toml")
    assert "“Simulate”" in page.instruments.form.cells["address"].mistake.text()
    user.click(page.simulate)
    user.settle()
    assert "simulated bench" in page.status.label.text()


def test_every_bundled_plan_passes_through_the_forms_unharmed(user, tmp_path):
    page = user.go("setup")
    for name, path in bundled("plans").items():
        page.open_file(path)
        user.settle()
        assert "Ready to start" in page.status.label.text(), name
        for title in ("Instruments", "Channels"):
            section = user.tab(page.tabs, title)
            for place in range(section.list.count()):
                user.click_row(section.list, place)
        assert page.draft.text == path.read_text(encoding="utf-8")
        user.enter(user.tab(page.tabs, "Description").form.cells["operator"].editor.widget, "Я")
        user.click("Save")
        user.name_file(tmp_path / path.name)
        assert read(tmp_path / path.name) == read(path) | {"operator": "Я"}


def test_tables_with_no_form_are_saved_as_they_were(user, tmp_path):
    unknown = {"certificate": {"customer": "A & B"}, "calibration": {"later": [1, {"key": 2.5}]}}
    path = tmp_path / "plan.toml"
    path.write_text(plan_text(METER | unknown), encoding="utf-8")
    before = read(path)
    page = user.open(path)
    user.fill(user.tab(page.tabs, "Description").form, {"title": "Cell"})
    user.press(Qt.Key_S, Qt.ControlModifier)
    user.settle()
    assert read(path) == before | {"title": "Cell"}


def test_a_sensor_is_put_on_a_channel(user):
    page = user.go("setup")
    form = user.tab(page.tabs, "Channels").form
    user.click("Temperature sensor")
    user.fill(form, {"unit": "Ом", "sensor": "Pt100", "tolerance_class": "A"})
    user.fill(user.tab(page.tabs, "Stop rule and processing").form, {"acquisition.count": "2"})
    user.start_plan()
    user.give("138,5055", "138,5055")  # IEC 60751 at 100 °C, where class A allows 0.35 °C.
    result = user.result()["U"]
    assert (result.value, result.systematic_bound) == pytest.approx((100, 0.35), abs=1e-3)


def test_a_combined_experiment_is_set_up_and_run(user, tmp_path):
    (tmp_path / "plan.toml").write_text(plan_text(DIAL | {"acquisition": {"count": 1}}), "utf-8")
    section = user.tab(user.open(tmp_path / "plan.toml").tabs, "Formulas and experiment")
    user.fill(section.kind, {"kind": "Combined: measure combinations"})
    form = section.experiments["combined"]
    assert form.cells["connections"].mistake.text() == "Fill this in."
    user.fill(form, {"connections": "A; B; A + B"})
    page = user.start_plan()
    for reading in ("10", "5", "15,3"):
        user.until(lambda: page.question.question)
        user.press(Qt.Key_Return)
        user.give(reading)
    # The misclosure of 0.3 is shared equally among the three equations.
    assert [result.value for result in user.result().results] == pytest.approx([10.1, 5.1])


def test_the_joint_and_factorial_forms_write_their_tables(user):
    page = user.go("setup")
    section = user.tab(page.tabs, "Formulas and experiment")
    user.fill(section.kind, {"kind": "Joint: fit a relation"})
    joint = section.experiments["joint"]
    user.fill(joint, {"formula": "U = k*x + c", "vary": "x", "values": "1,5; 2; 3.5"})
    user.add_row(joint, "constants", "c", "0,25")
    assert "You can start" in page.status.label.text()
    assert page.draft.data["joint"]["values"] == [1.5, 2, 3.5]
    assert page.draft.data["joint"]["constants"] == {"c": 0.25}
    user.fill(section.kind, {"kind": "Factorial: two levels of each factor"})
    factorial = section.experiments["factorial"]
    user.fill(factorial, {"response": "U"})
    user.add_row(factorial, "factors", "R1", "9", "11", "kΩ")
    user.add_row(factorial, "factors", "R1", "1", "2")
    assert "more than once" in factorial.cells["factors"].mistake.text()
    user.enter(list(factorial.cells["factors"].editor.rows.values())[1][0].widget, "R2")
    user.settle()
    assert "You can start" in page.status.label.text()
    assert "joint" not in page.draft.data
    assert page.draft.data["factorial"]["factors"] == {
        "R1": {"low": 9, "high": 11, "unit": "kΩ"},
        "R2": {"low": 1, "high": 2},
    }


def test_unsaved_changes_are_not_lost_without_a_question(user):
    page = user.go("setup")
    user.tab(page.tabs, "Channels")
    user.click("Add")
    user.click("New")
    user.answer("Cancel")
    assert page.draft.names("channels") == ["U", "X2"]
    user.window.close()
    user.answer("Cancel")
    assert user.window.isVisible()
    user.click("New")
    user.answer("Discard the changes")
    assert page.draft.names("channels") == ["U"]


def test_a_name_with_points_gets_its_suffix_and_replaces_nothing_unasked(user, tmp_path):
    saved = tmp_path / "cell 20.12.2026.toml"
    saved.write_text("earlier work")
    user.go("setup")
    user.click("Save")
    user.name_file(tmp_path / "cell 20.12.2026")
    assert saved.read_text() == "earlier work"
    user.answer("Replace")
    assert "instruments" in read(saved)


def test_the_driver_is_checked_once_the_user_agrees(user):
    page = user.go("setup")
    options = {"value": None, "noise": None, "seed": 0, "transport": "tcp", "port": 0}
    behaviour = Behaviour(keep_log=True)
    with simulate_alone(load_profile("keysight-34461a"), behaviour=behaviour, **options) as meter:
        user.fill(page.instruments.form, {"address": f"127.0.0.1:{meter.port}"})
        user.click("Test connection")
        user.until(lambda: "34461A" in page.instruments.verdict.label.text())
        user.click("Check the driver…")
        assert b"*RST" not in meter.commands
        user.answer("Check the driver")
        user.until(lambda: "transcript" in page.instruments.verdict.label.text())
    assert "AC current: works" in page.instruments.verdict.label.text()
