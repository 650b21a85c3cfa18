import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from PyQt5.QtCore import QPointF, Qt
from PyQt5.QtGui import QColor, QFontMetrics, QTextDocumentFragment
from PyQt5.QtWidgets import QAbstractButton, QLabel, QScrollArea

from daq.storage.run_list import list_runs
from processing.charts import Band, Bars, Chart, Line, Points
from processing.errors import InputError
from processing.messages import msg
from processing.results import Result
from tests.signals import APART, send
from tests.ui.desktop.user import DIAL
from ui import locales
from ui.desktop import launch
from ui.desktop.contents import PAGES
from ui.desktop.shell import Page, PageEntry
from ui.desktop.theme import THEMES
from ui.desktop.widgets.chart import ChartView, tick_labels
from ui.desktop.widgets.editors import as_numbers
from ui.desktop.widgets.headline import Headline
from ui.laboratory import load_laboratory
from ui.preferences import preference, set_preference, settings_folder

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="X11 is for Linux")


@on_linux
def test_with_no_display_the_terminal_is_suggested(cli, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    outcome = cli()
    assert outcome.status == 2
    assert "metrobench run" in outcome.err


@on_linux
def test_missing_x_libraries_are_named(cli, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(
        launch, "_loads", lambda name: "icccm" not in name and "keysyms" not in name
    )
    outcome = cli()
    assert outcome.status == 2
    assert "apt install libxcb-icccm4 libxcb-keysyms1." in outcome.err


PRESSES_START = """
from PyQt5.QtCore import QTimer
from ui.cli.main import main
from ui.desktop.window import Window
show = Window.show
Window.show = lambda self: (show(self), QTimer.singleShot(0, self.page.examples.try_it.click))
raise SystemExit(main([]))
"""


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_run_and_ends_the_program_cleanly(name):
    folder = settings_folder() / "Metrobench"
    command = [sys.executable, "-c", PRESSES_START]
    with subprocess.Popen(command, stderr=subprocess.PIPE, **APART) as program:
        while not list_runs([], folder) and program.poll() is None:
            time.sleep(0.02)
        send(program, name)
        assert b"Traceback" not in program.communicate(timeout=60)[1]
    assert program.returncode == 0
    assert [run.state for run in list_runs([], folder)] in (["stopped"], ["finished"])
    assert [path.suffix for path in folder.iterdir()] == [".run"]


def test_one_line_adds_a_page_and_its_entry_on_start(open_window):
    others = [entry for entry in PAGES if entry.key != "learn"]
    user = open_window(entries=[*others, PageEntry("learn", msg("Learn"), Page)])
    user.click(user.page.tiles["learn"])
    assert user.page is user.window.pages["learn"]
    assert user.window.rail.buttons["learn"].isChecked()


def test_settings_and_layout_are_kept(open_window, tmp_path):
    user = open_window()
    page = user.go("settings")
    user.fill(
        page.form, {"theme": "Dark", "language": "Русский", "runs_folder": str(tmp_path / "r")}
    )
    user.fill(page.laboratory, {"name": "Лаборатория <1>"})
    assert "следующем запуске" in page.restart.label.text()
    assert user.window.grab().toImage().pixelColor(1360, 300) == QColor(THEMES["dark"].window)
    user.go("process")
    user.shell.splitters["process"].moveSplitter(520, 1)
    user.window.close()
    assert (preference("language"), load_laboratory().name) == ("ru", "Лаборатория <1>")
    again = open_window()
    again.go("process")
    assert again.shell.splitters["process"].sizes()[0] == pytest.approx(520, abs=15)
    assert (again.shell.memory["theme"], again.shell.memory.runs_folder) == ("dark", tmp_path / "r")


def test_damaged_settings_do_not_keep_the_window_shut(open_window):
    for key, value in {
        "theme": "pink",
        "layout": {"window": 3},
        "recent_runs": [1, "gone"],
    }.items():
        set_preference(key, value)
    assert open_window().notice == ""


def clipped(window):
    """Visible texts that are wider than their widgets, and forms that scroll sideways."""
    texts = [w for w in window.findChildren(QLabel) if not w.wordWrap() and w.minimumWidth() == 0]
    # A button inside a field shows only its icon.
    texts += [
        b for b in window.findChildren(QAbstractButton) if not b.parent().inherits("QLineEdit")
    ]
    narrow = [
        w.text()
        for w in texts
        if w.isVisible() and w.fontMetrics().horizontalAdvance(w.text()) > w.width()
    ]
    areas = window.findChildren(QScrollArea)
    return narrow + [a for a in areas if a.isVisible() and a.horizontalScrollBar().maximum()]


@pytest.mark.parametrize("language", ["en", "ru"])
def test_nothing_is_clipped_on_a_small_screen(open_window, language):
    locales.choose(language)
    user = open_window()
    if not QFontMetrics(user.window.font()).inFont("Ж"):
        pytest.skip("this machine has no fonts to measure")

    def look():
        for button in user.page.findChildren(QAbstractButton):
            if button.isVisible() and button.text().startswith("▸"):
                button.click()
        user.bot.wait(20)
        assert clipped(user.window) == []
        assert (user.window.width(), user.window.height()) == (1366, 700)

    for key in user.shell.entries:
        user.go(key)
        look()
    for index in range(user.go("setup").tabs.count()):
        user.page.tabs.setCurrentIndex(index)
        look()
    for _ in range(user.go("process").procedure.widget.count()):
        user.bot.keyClick(user.page.procedure.widget, Qt.Key_Down)
        look()


def test_russian_reaches_numbers_ticks_and_qt_s_own_buttons(open_window, tmp_path):
    locales.choose("ru")
    user = open_window()
    page = user.start(tmp_path, DIAL)
    user.give("24.0", "24,2", "24.1")
    user.until(lambda: page.view.headline.lines[:1] and "24,10" in page.view.headline.lines[0])
    assert page.view.headline.lines[0].endswith(" В, P = 0,95")
    assert page.bench.trace.axes["left"].tickStrings([24.0, 24.05], 1, 0.05) == ["24,00", "24,05"]
    user.window.close()
    user.answer("Отмена")


@pytest.mark.parametrize(
    ("values", "spacing", "labels"),
    [
        ([-0.2, 1e-17, 0.2], 0.2, ["−0.2", "0.0", "0.2"]),
        ([10.000001, 10.000002], 1e-6, ["10.000001", "10.000002"]),
        ([0, 2e-12], 2e-12, ["0", "2·10⁻¹²"]),
        ([500000, 1000000], 500000, ["500000", "1000000"]),
    ],
)
def test_ticks_are_whole_values(values, spacing, labels):
    assert tick_labels(values, spacing) == labels


@pytest.mark.parametrize("text", ["1,5; 200", "1.5, 200", "1,5 200", "1.5;200;"])
def test_a_list_of_numbers_takes_either_decimal_mark(text):
    assert as_numbers(text) == [1.5, 200]


@pytest.mark.parametrize(("origin", "step"), [(0, 1), (0, 1e-13), (1e7, 1e-3), (5, 0)])
def test_a_chart_is_drawn_at_any_scale_and_its_words_stay_text(user, origin, step):
    x, y = np.arange(3.0), origin + step * np.array([1.0, 3.0, 2.0])
    name = "<i>U</i>&amp;"
    layers = [Points(x, y, name, error=np.full(3, step / 9)), Line(x, y, "m"), Band(x, y, y + step)]
    layers += [Bars(x, y, 0.5, role="muted")] * (origin == 0)
    view = ChartView()
    user.bot.addWidget(view)
    view.resize(600, 400)
    view.show_chart(Chart("any", msg("Of {name}", name=name), name, name, tuple(layers)))
    image = view.plot.grab().toImage()
    box = view.plot.getViewBox()
    spot = view.plot.mapFromScene(box.mapViewToScene(QPointF(1, y[1])))
    assert image.pixelColor(spot) == QColor(THEMES["light"].accent)
    assert QTextDocumentFragment.fromHtml(view.heading.text()).toPlainText().count(name) == 2
    assert view.axes["left"].label.toPlainText().strip() == name


def test_the_result_shrinks_to_fit(user):
    headline = Headline()
    user.bot.addWidget(headline)
    headline.show_results([Result("E", "V", 0.67144, 0.00063, 0.99)])
    sizes = []
    for width in (2000, 400):
        headline.resize(width, headline.height())
        assert QFontMetrics(headline.fitted_font()).horizontalAdvance(headline.lines[0]) <= width
        sizes.append(headline.fitted_font().pixelSize())
    assert sizes[0] >= 48 > sizes[1]


@pytest.mark.parametrize("fails", [False, True])
def test_closing_waits_for_a_file_and_stays_to_say_that_it_failed(user, fails):
    disk = threading.Event()

    def write():
        disk.wait()
        if fails:
            raise InputError(msg("Fill this in."))

    user.shell.tasks.run(write, lambda _: None, writes=True)
    closed = user.window.close()
    disk.set()
    assert not closed
    user.settle()
    user.until(lambda: user.notice or not user.window.isVisible())
    user.bot.wait(100)
    assert user.window.isVisible() == fails


OPENS_A_FILE = """
import sys
from ui.cli.main import main
from ui.desktop.pages.runs import RunsPage
RunsPage.open_file = lambda page, path: (print(path), page.shell.window.close())
raise SystemExit(main(sys.argv[1:]))
"""


def test_a_file_on_the_command_line_goes_to_its_page(tmp_path):
    file = tmp_path / "запись №1.RUN"
    command = [sys.executable, "-c", OPENS_A_FILE, "window", file]
    assert subprocess.check_output(command, encoding="utf-8").strip() == str(file)
