import math
import re
import statistics

import openpyxl
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication, QDialog
from scipy import stats

from daq.lessons import bundled_lessons
from processing.messages import ENGLISH, msg
from processing.worksheets.marking import right_answer
from tests.daq.lessons.test_marks import edit, worked
from ui.desktop.pages.learn.critical import CriticalValues
from ui.locales import choose, tr

CELL = r"""
format = 1
title = "A <dry> cell"
theory = ['The mean of $n$ readings <b>scatters</b> less.', '$$S_{\bar{x}} = \frac{S}{\sqrt{n}}$$']

[[experiments]]
task = "Read the cell six times."
draws.U = { value = [1.45, 1.6], noise = [0.002, 0.004] }
ask = ["estimates", "random", "systematic_bound", "bound", "record"]

[experiments.plan]
instruments.voltmeter.model = "manual"
acquisition.count = 6
processing.outliers = "none"
simulation.values.U = 1.5

[experiments.plan.channels.U]
instrument = "voltmeter"
unit = "V"
range = 2
resolution = 0.001
accuracy.class = "0.2"
"""


def begin(user, variant, name="Anna K"):
    shelf = user.page.shelf
    user.fill(shelf.student, {"name": name, "variant": variant})
    user.click(shelf.begin)
    user.settle()
    return user.page.work_view


def open_cell(user, folder):
    (folder / "cell.toml").write_text(CELL, encoding="utf-8")
    user.go("learn")
    user.click("Open a lesson…")
    user.name_file(folder / "cell.toml")
    return user.page.shelf


def answer(user, text):
    """By the keyboard alone. Returns the mark."""
    user.type(text)
    user.press(Qt.Key_Return)
    return user.page.work_view.questions.mark.label.text()


def test_a_teachers_lesson_is_solved_from_what_the_page_shows(open_window, tmp_path):
    user = open_window()
    theory = open_cell(user, tmp_path).theory
    assert "<b>scatters</b>" in theory.toPlainText()
    assert "<img" in theory.toHtml()
    work_view = begin(user, "7")
    assert work_view.simulated.isVisible()
    assert not re.search(r"1\.\d{3}", work_view.task.toPlainText())
    user.press(Qt.Key_Return)
    user.settle()
    readings = [float(x) for x in re.findall(r"\b1\.\d{3}\b", work_view.task.toPlainText())]
    assert len(readings) == 6
    mean, s = statistics.fmean(readings), statistics.stdev(readings)
    s_mean, t, theta = s / math.sqrt(6), stats.t.ppf(0.975, 5), 0.002 * 2
    s_theta = theta / math.sqrt(3)
    bound = (t * s_mean + theta) / (s_mean + s_theta) * math.hypot(s_mean, s_theta)

    assert answer(user, f"{mean:.5f}".replace(".", ",")).startswith("✓")
    slip = answer(user, f"{statistics.pstdev(readings):.4g}")
    assert slip.startswith("✕")
    assert "Check the divisor" in slip
    assert work_view.questions.question.key == "U.std"
    assert not work_view.tabs.isTabVisible(work_view.tabs.indexOf(work_view.truth))
    assert answer(user, f"{s:.4g}").startswith("✓")

    user = open_window()  # Another day.
    open_cell(user, tmp_path)
    work_view = begin(user, "7")
    assert f"{s:.4g}" in work_view.questions.answers.toPlainText()
    for value in (f"{s_mean:.4g}", "5"):
        assert answer(user, value).startswith("✓")
    user.press(Qt.Key_F1)
    user.type("5")
    user.settle()
    looked_up = work_view.handbook.value.text().removeprefix("t = ")
    assert float(looked_up) == pytest.approx(t, abs=1e-4)
    user.press(Qt.Key_Return)
    for value in (looked_up, f"{t * s_mean:.4g}", f"{theta}", f"{bound:.4g}"):
        assert answer(user, value).startswith("✓")
    assert 0.004 <= bound < 0.0095  # So that the record keeps one digit of it.
    assert answer(user, f"({mean:.5f} +- {bound:.5f}) V, P = 0.95").startswith("✕")
    half_up = math.floor(round(1000 * mean, 6) + 0.5) / 1000
    assert answer(user, f"({half_up:.3f} +- {bound:.3f}) V, P = 0.95").startswith("✓")
    user.settle()

    assert work_view.truth.isVisible()
    assert "Hidden error" in work_view.truth.toPlainText()
    assert f"{s:.5g}" in user.tab(work_view.tabs, "Solution").toPlainText()
    user.tab(work_view.tabs, "Repeats")
    user.click("Repeat a thousand times")
    user.settle()
    without_nsp, with_nsp = work_view.repeats.view.chart.layers[0].y
    assert without_nsp < 85 < 93 < with_nsp
    user.press(Qt.Key_P, Qt.ControlModifier)
    user.name_file(tmp_path / "work.html")
    report = (tmp_path / "work.html").read_text(encoding="utf-8")
    assert all(part in report for part in ("Anna K", "Wrong tries: 1", "of 1000 intervals"))


def test_a_lesson_of_two_experiments_shows_the_second_once_the_first_is_done(user):
    shelf = user.go("learn").shelf
    assert shelf.list.count() == len(bundled_lessons())
    user.click_row(shelf.list, 4)
    assert begin(user, "0") is None
    assert "from 1 to 9999" in shelf.student.cells["variant"].mistake.text()
    work_view = begin(user, "3")
    first, second = work_view.work.experiments
    user.click("Take the readings")
    user.settle()
    while question := work_view.questions.question:
        assert answer(user, ENGLISH.text(right_answer(first.sheet, question))).startswith("✓")
    assert (work_view.experiment, work_view.truth.isVisible()) == (first, True)
    user.press(Qt.Key_Return)
    user.settle()
    assert (work_view.experiment, work_view.task.isVisible()) == (second, True)
    assert not work_view.tabs.isTabVisible(work_view.tabs.indexOf(work_view.solution))
    user.click("Lessons")
    assert begin(user, "3", "Boris").work.question is None  # He does not get Anna's work.


def test_a_teacher_gets_task_sheets_and_their_key(user, tmp_path):
    user.fill(open_cell(user, tmp_path).teacher, {"variants": "2"})
    user.click("Task sheets and key…")
    user.name_file(tmp_path / "tasks.html")
    tasks, key = ((tmp_path / f"{n}.html").read_text("utf-8") for n in ("tasks", "tasks-key"))
    assert ("Variant 2" in tasks, "Variant 3" in tasks) == (True, False)
    assert ("True values" in tasks, "True values" in key) == (False, True)


def test_a_critical_value_is_looked_up_from_any_page(user):
    user.press(Qt.Key_F2)
    QApplication.processEvents()
    tables = user.window.findChild(QDialog).findChild(CriticalValues)
    user.fill(tables.form, {"law": "Fisher's F", "dof": "3", "dof2": "12", "significance": "0,01"})
    assert float(tables.value.text().removeprefix("F = ")) == pytest.approx(5.953, abs=1e-3)
    user.fill(tables.form, {"dof": "2,5"})
    assert not tables.value.text()
    assert tables.form.cells["dof"].mistake.text() == "A whole number is needed here."
    user.fill(tables.form, {"law": "Normal distribution function Φ(z)", "z": "1,25"})
    assert tables.value.text() == "Φ = 0.8944"


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_stuck_student_finishes_and_the_teacher_marks_the_class(open_window, tmp_path, language):
    spoken = choose(language)
    user = open_window()
    shelf = user.go("learn").shelf
    user.click_row(shelf.list, 2)
    view = begin(user, "7")
    user.press(Qt.Key_Return)
    user.settle()
    user.press(Qt.Key_F1)
    for _ in range(3):
        assert not view.questions.show_step.isVisible()
        answer(user, "98765")
    user.click(view.questions.show_step)
    assert spoken.decimal("0.075") in view.questions.mark.label.text()
    while question := view.work.question:
        answer(user, tr(right_answer(view.experiment.sheet, question, spoken)))
    user.settle()
    assert re.findall(r"\d+", view.questions.step.text()) == ["13", "14", "1", "3", "1"]
    tabs = view.tabs.tabBar()
    assert tabs.tabRect(tabs.count() - 1).right() < view.tabs.width()
    user.click(tr(msg("Lessons")))
    user.settle()
    assert [n for n in range(8) if "✓" in shelf.list.item(n).text()] == [2]
    user.fill(shelf.student, {"name": "Boris"})
    assert "✓" not in shelf.list.item(2).text()

    folder = view.work.path.parent
    forged = worked(folder / "b.lesson", "Boris").path
    edit(forged, lambda saved: saved["experiments"][0]["attempts"][0].update(text="1"))
    user.click(shelf.mark)
    user.name_file(folder)
    assert "Anna K" in user.page.class_view.table.toPlainText()
    assert user.page.class_view.doubts.label.text().endswith(": b.lesson")
    user.click(tr(msg("Export…")))
    user.name_file(tmp_path / "marks.xlsx")
    _, anna, _ = openpyxl.load_workbook(tmp_path / "marks.xlsx").active.values
    assert anna[:8] == ("Anna K", tr(view.work.lesson.title), 7, 13, 14, 3, 1, 1)
