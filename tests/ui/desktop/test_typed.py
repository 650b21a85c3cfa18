"""Typed readings in the window, by the keyboard."""

import re

import pytest
from PyQt5.QtCore import Qt

from daq.plan.setup import load_plan
from processing.messages import msg
from tests.ui.desktop.user import DIAL
from ui.desktop.widgets.basic import Tile
from ui.desktop.wording import IN_THE_WINDOW
from ui.locales import choose, load_language, tr


def test_a_slip_is_queried_and_the_last_entry_can_be_typed_again(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 3}})
    bar = page.question
    user.give("122")
    assert bar.unit.text() == "V"
    assert "122 V is beyond the range" in bar.mistake.text()
    user.give("12200 мВ", "21.3")
    user.until(lambda: "21.3 V" in bar.take_back.text())
    user.press(Qt.Key_F4)
    assert bar.prompt.text() == "Reading 2 of U: type it again"
    user.press(Qt.Key_Escape)
    assert bar.prompt.text() == "Reading 3 of U"
    user.click(bar.take_back)
    user.give("12.3", "31")
    user.press(Qt.Key_Return)  # The operator insists.
    assert user.result()["U"].value == pytest.approx((12.2 + 12.3 + 31) / 3)
    user.press(Qt.Key_F4)
    user.give("12.4")
    assert user.result()["U"].value == pytest.approx(12.3)
    user.press(Qt.Key_P, Qt.ControlModifier)
    user.name_file(tmp_path / "protocol.html")
    protocol = " ".join((tmp_path / "protocol.html").read_text(encoding="utf-8").split())
    assert "typed as 21.3 V, taken back, and typed as 12.3 V" in protocol


def channels(user):
    setup = user.go("setup")
    user.tab(setup.tabs, tr(msg("Channels")))
    return setup, setup.channels.form


def test_fields_take_units(user):
    setup, form = channels(user)
    user.click("Accuracy: a class, a scale division or data-sheet terms")
    user.fill(form, {"range": "1500 мВ", "resolution": "0,01 В", "accuracy.class": "0.5"})
    channel = setup.draft.get("channels", "U")
    assert (channel["unit"], channel["range"], channel["resolution"]) == ("mV", 1500, 10)
    user.fill(form, {"unit": "V"})
    assert (channel["range"], channel["resolution"]) == (1.5, 0.01)
    user.fill(form, {"range": "15 A"})
    assert "different quantities" in form.cells["range"].mistake.text()
    user.fill(form, {"range": "±100 mV"})
    assert channel["range"] == "-0.1..0.1"
    user.tab(setup.tabs, "Stop rule and processing")
    user.fill(
        setup.rules.form, {"acquisition.duration": "2 мин", "acquisition.target_bound": "5 mV"}
    )
    assert setup.draft.get("acquisition") == {"count": 20, "duration": 120, "target_bound": 0.005}
    user.tab(setup.tabs, "Description")
    user.fill(setup.description.form, {"conditions.temperature": "293.15 K"})
    assert setup.draft.get("conditions", "temperature") == 20
    assert setup.status.label.text().startswith("Ready to start")


def test_an_unsaved_plan_can_be_saved_on_the_way_and_the_operator_is_remembered(
    open_window, tmp_path
):
    user = open_window()
    setup = user.go("setup")
    user.tab(setup.tabs, "Description")
    user.fill(setup.description.form, {"title": "Cell", "operator": "A. Petrov"})
    user.click("New")
    user.click("Save", user.dialog())
    user.name_file(tmp_path / "cell.toml")
    assert load_plan(tmp_path / "cell.toml").plan.title == "Cell"
    assert setup.description.form.values() == {"operator": "A. Petrov"}
    user.shell.memory.flush()
    user = open_window()
    setup = user.go("setup")
    assert not setup.draft.modified
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 4}})
    user.give("12.1", "12.2", "12.3", "12.2")
    record = user.result()["U"].record()
    assert page.processed.provenance.operator == "A. Petrov"
    assert user.tab(page.view.tabs, "Worked steps").toPlainText().strip().endswith(record)


def test_a_russian_window_has_russian_names_and_no_keys(open_window):
    choose("ru")
    user = open_window()
    setup, form = channels(user)
    assert (setup.draft.name, setup.draft.names("instruments")) == ("план", ["прибор"])
    assert form.cells["range"].editor.widget.lineEdit().placeholderText() == "Авто"
    page = user.start_plan()
    user.give("1", "2")
    user.until(lambda: page.view.processed and "U" in page.view.processed.analysis)
    said = " ".join(map(tr, page.view.processed.analysis.warnings))
    assert "класс точности" in said
    assert not re.search("[a-z]{3}", said)


def test_each_wording_of_the_window_stands_for_a_message():
    templates = [template for _, template in load_language("ru").catalogue]
    for opening, wording in IN_THE_WINDOW.items():
        assert any(one.startswith(opening) and one != wording.template for one in templates), (
            opening
        )


@pytest.mark.parametrize("language", ["en", "ru"])
def test_two_thermocouples_are_typed_from_a_blank_plan_up_to_certificates(
    open_window, tmp_path, language
):
    choose(language)
    user = open_window()
    user.click(user.go("calibrate").plans.findChildren(Tile)[0])
    setup, form = channels(user)
    assert tr(msg("Set points in order, °C")) in setup.status.label.text()
    user.click(tr(msg("Accuracy: a class, a scale division or data-sheet terms")))
    user.fill(form, {"accuracy.constant": "0,05 °C"})
    user.click_row(setup.channels.list, 1)
    for name in ("K1", "K2"):
        if name == "K2":
            user.click(setup.channels.add)
        user.enter(setup.channels.name, name)
        user.fill(form, {"sensor": "K", "tolerance_class": "2", "accuracy.constant": "5 мкВ"})
    form = user.tab(setup.tabs, tr(setup.calibration.title)).form
    form.cells["sensors"].editor.widget.item(2).setCheckState(Qt.Checked)
    stability = {"stability.drift": "0,02", "stability.spread": "0,2", "stability.window": "10 мин"}
    user.fill(form, {"set_points": "200 °C", "cycles": "2", **stability})
    page = user.start_plan()
    bar = page.question
    user.give("", "200")
    user.until(lambda: re.search(r"2:\d\d\. .* (10:00|9:\d\d)", bar.waiting.text()))
    user.click(bar.stable)
    user.give("200", "200", "200,3")
    assert bar.unit.text() in ("mV", "мВ")
    assert re.search("8[.,]138", bar.mistake.text())
    # IEC 60584-1: 8.138 mV at 200 °C, and 40 µV for each degree.
    user.give("8,178", "8,098", "200", "200", "8,178", "8,098", "200")
    found = [one.points[0].deviation for one in user.result().calibrations]
    assert found == pytest.approx([1, -1], abs=0.02)
    user.settle()
    user.click(page.bar.report)
    user.name_file(tmp_path / "c.html")
    [certificate] = tmp_path.glob("c*K2.html")
    assert re.search(
        "operator.{1,6}s word|со слов оператора",
        " ".join(certificate.read_text(encoding="utf-8").split()),
    )


def test_closing_the_window_offers_to_save_the_plan(user, tmp_path):
    setup = user.go("setup")
    user.tab(setup.tabs, "Description")
    user.fill(setup.description.form, {"title": "Cell"})
    user.window.close()
    user.click("Save", user.dialog())
    user.dialog().reject()
    user.settle()
    assert user.window.isVisible()
    user.window.close()
    user.click("Save", user.dialog())
    user.name_file(tmp_path / "cell.toml")
    user.until(lambda: not user.window.isVisible())
    assert load_plan(tmp_path / "cell.toml").plan.title == "Cell"
