import csv
import gc
from xml.etree import ElementTree

import pytest
from PyQt5.QtCore import QPoint, Qt
from PyQt5.QtGui import QContextMenuEvent, QImage
from PyQt5.QtWidgets import QApplication

from daq.tables.plain import plain_cells, tab_separated
from processing.messages import Quantity, msg
from processing.steps import Table
from tests.ui.desktop.user import DIAL, METER
from ui.locales import load_language


@pytest.fixture
def measured(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 4}})
    user.give("24.0", "24.2", "24.6", "24.1")
    user.result()
    return page


def right_click(user, view):
    viewport = view.plot.viewport()
    spot = viewport.rect().center()
    user.bot.mouseClick(viewport, Qt.RightButton, pos=spot)
    event = QContextMenuEvent(QContextMenuEvent.Mouse, spot, viewport.mapToGlobal(spot))
    QApplication.sendEvent(viewport, event)
    return QApplication.activePopupWidget()


def choose(user, menu, text):
    [action] = [action for action in menu.actions() if action.text() == text]
    user.bot.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(action).center())


def follow_link(user, view, link):
    places = (QPoint(x, y) for y in range(0, view.height(), 5) for x in range(0, view.width(), 8))
    spot = next(place for place in places if view.anchorAt(place) == link)
    user.bot.mouseClick(view.viewport(), Qt.LeftButton, pos=spot)


def test_a_change_of_theme_after_a_right_click_leaves_no_old_points(user, measured):
    trace = measured.bench.trace
    scene = trace.plot.scene()
    gc.collect()
    before = scene.items()  # Held, as pyqtgraph holds those under a click.
    menu = right_click(user, trace)
    assert [action.text() for action in menu.actions()] == ["Copy", "Save…"]
    menu.close()
    user.window.activateWindow()
    user.settle()
    user.press(Qt.Key_D, Qt.ControlModifier)
    assert user.shell.memory["theme"] == "dark"
    assert len(scene.items()) == len(before)
    assert measured.view.tabs.currentWidget() is measured.bench


def test_a_plot_is_saved_and_copied(user, measured, tmp_path):
    trace = measured.bench.trace
    for name in ("trace.png", "trace.svg"):
        user.click(trace.more)
        choose(user, trace.menu, "Save…")
        user.name_file(tmp_path / name)
    assert QImage(str(tmp_path / "trace.png")).width() > 1000
    assert ElementTree.parse(tmp_path / "trace.svg").getroot().tag.endswith("svg")
    assert "SIMULATED" not in (tmp_path / "trace.svg").read_text(encoding="utf-8")
    choose(user, right_click(user, trace), "Copy")
    user.settle()
    assert QApplication.clipboard().image().size() == QImage(str(tmp_path / "trace.png")).size()


def test_what_is_taken_from_a_simulated_run_says_so(user, tmp_path):
    page = user.start(tmp_path, METER | {"acquisition": {"count": 5}}, simulate=True)
    user.result()
    choose(user, right_click(user, page.bench.trace), "Save…")
    user.name_file(tmp_path / "trace.svg")
    assert "SIMULATED" in (tmp_path / "trace.svg").read_text(encoding="utf-8")
    follow_link(user, page.bench.findings, "copy:0")
    assert QApplication.clipboard().text().splitlines()[-1].startswith("SIMULATED")


def test_a_table_of_a_result_is_saved_as_numbers_or_a_picture(user, measured, tmp_path):
    summary = user.tab(measured.view.tabs, "Summary")
    for name in ("budget.csv", "budget.png", "budget.svg"):
        follow_link(user, summary, "save:0")
        user.name_file(tmp_path / name)
    with (tmp_path / "budget.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header[1].endswith(", V")
    assert "0.15" in [row[1] for row in rows]
    picture = QImage(str(tmp_path / "budget.png"))
    assert not picture.isNull()
    assert picture.convertToFormat(QImage.Format_Indexed8).colorCount() > 2
    assert "0.15 V" in " ".join(ElementTree.parse(tmp_path / "budget.svg").getroot().itertext())


def test_readings_are_copied(user, measured):
    table = user.tab(measured.view.tabs, "Readings").table
    user.click_row(table, 2)
    user.press(Qt.Key_C, Qt.ControlModifier)
    assert "3\t24.6\t\n" in QApplication.clipboard().text()
    table.actions()[1].trigger()
    header, *rows = QApplication.clipboard().text().splitlines()
    assert header.split("\t")[1] == "Reading, V"
    assert [float(row.split("\t")[1]) for row in rows] == [24.0, 24.2, 24.6, 24.1]


def test_copied_text_stays_text_and_mixed_units_stay_with_their_numbers():
    rows = (("=A1", Quantity(-1.5, "V"), Quantity(2, "V")), ('"a\tb', None, Quantity(3, "A")))
    russian = load_language("ru")
    header, cells = plain_cells(Table(msg("Table"), ("n", "U", "x"), rows), russian)
    assert header == ["n", "U, В", "x"]
    assert tab_separated(cells, russian) == '\'=A1\t-1,5\t2 В\n"""a b"\t\t3 А\n'
