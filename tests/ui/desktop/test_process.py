import numpy as np
import openpyxl
import pytest
from PyQt5.QtCore import QMimeData, QPoint, Qt, QUrl
from PyQt5.QtGui import QDropEvent
from PyQt5.QtWidgets import QApplication
from scipy import stats

from daq.plan.calibration_file import load_calibration

LENGTHS = [55.2, 55.0, 55.5, 55.9, 55.7, 55.2]


def process(user, procedure, table, choices):
    page = user.go("process")
    user.enter(page.procedure.widget, procedure)
    if table:
        QApplication.clipboard().setText(table)
        user.click("Paste")
        user.settle()
    user.fill(page.form, choices)
    assert page.processed, page.problem.label.text()
    return page.processed.analysis


def draw_every_plot(user):
    gallery = user.tab(user.page.view.tabs, "Plots")
    names = []
    for place in range(gallery.list.count()):
        gallery.list.setCurrentRow(place)
        gallery.grab()
        names.append(gallery.view.chart.name)
    return names


def test_a_dropped_file_is_previewed_processed_and_reported(user, tmp_path):
    path, content = tmp_path / "rod.csv", QMimeData()
    rows = "".join(f"{x};{20 + n % 2}\n" for n, x in enumerate(LENGTHS)).replace(".", ",")
    path.write_text("l, см;t\n" + rows, encoding="cp1251")
    content.setUrls([QUrl.fromLocalFile(str(path))])
    user.window.dropEvent(
        QDropEvent(QPoint(), Qt.CopyAction, content, Qt.LeftButton, Qt.NoModifier)
    )
    user.settle()
    page = user.page
    assert page.preview.grid.cells.index(1, 0).data() == "55,2"
    assert "Choose one with “Column”" in page.problem.label.text()
    user.fill(page.form, {"column": "l (cm)", "class": "0,2", "range": "150"})
    result = page.processed.analysis["l"]
    assert result.random_bound == pytest.approx(stats.t.ppf(0.975, 5) * stats.sem(LENGTHS))
    assert page.view.headline.lines == ["l = (55.4 ± 0.5) cm, P = 0.95"]
    assert "2.5706" in user.tab(page.view.tabs, "Worked steps").toPlainText()
    user.click("Report…")
    user.name_file(tmp_path / "rod.html")
    assert "55.4 ± 0.5" in (tmp_path / "rod.html").read_text("utf-8").replace("\xa0", " ")
    user.press(Qt.Key_C, Qt.ControlModifier | Qt.ShiftModifier)
    assert QApplication.clipboard().text() == "l = (55.4 ± 0.5) cm, P = 0.95"


def test_a_result_never_outlives_the_choices_that_gave_it(user):
    values = np.random.default_rng(1).normal(10, 0.1, 60).round(3)
    process(user, "Direct measurement", "x\n" + "\n".join(map(str, values)), {})
    assert {"histogram", "polygon", "cumulative", "probability"} < set(draw_every_plot(user))
    page = user.page
    user.enter(page.form.cells["bound"].editor.widget, "0,1; much")
    assert page.processed is None
    assert not page.report.isEnabled()
    user.settle()
    assert page.view.headline.lines == []
    assert "“much” is not a number" in page.form.cells["bound"].mistake.text()


def test_rows_left_out_of_one_table_are_not_left_out_of_the_next(user):
    process(user, "Direct measurement", "x\n1\n2\n3\n6", {})
    grid = user.page.preview.grid
    assert grid.verticalHeader().isVisible()
    assert (grid.cells.headerData(4, Qt.Vertical), grid.cells.index(4, 0).data()) == ("5", "6")
    user.click("More settings")
    user.fill(user.page.form, {"exclude": "5=slip"})
    assert user.result()["x"].value == 2
    assert process(user, "Direct measurement", "x\n1\n2\n3\n10", {})["x"].value == 4


def test_indirect_from_typed_inputs_and_from_columns(user):
    typed = {"formula": "P = U*I", "input": "U=10+-0,3 V; I=2±0.08 A"}
    power = process(user, "Indirect measurement", None, typed)["P"]
    assert (power.value, power.bound) == pytest.approx((20, 1.0))  # √(0.6² + 0.8²)
    table = "U (V)\tI (A)\n10,0\t2,01\n10,2\t2,03\n9,8\t1,95\n10,0\t2,01\n"
    assert process(user, "Indirect measurement", table, {"input": ""})["P"].value == pytest.approx(
        20
    )
    assert "correlation" in draw_every_plot(user)


def test_combined(user):
    table = "equation,value\nA,10\nB,5\nA + B,15.3\n"
    results = process(user, "Combined measurement", table, {}).results
    assert [result.value for result in results] == pytest.approx([10.1, 5.1])


def test_joint(user):
    x, y = [1, 2, 3, 4, 5], [2.1, 3.9, 6.2, 7.8, 10.1]
    table = "x,y\n" + "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True))
    fit = process(user, "Joint measurement", table, {"formula": "y = a*x + b", "predict": "x=2,5"})
    line = stats.linregress(x, y)
    assert (fit["a"].value, fit["a"].std_error) == pytest.approx((line.slope, line.stderr))
    assert fit.results[-1].value == pytest.approx(line.intercept + 2.5 * line.slope)
    assert draw_every_plot(user)[:2] == ["fit", "residuals"]


def test_comparison(user):
    a, b = [10.1, 10.3, 9.9, 10.0], [10.2, 10.4, 10.0, 10.3]
    table = "A,B\n" + "".join(f"{p},{q}\n" for p, q in zip(a, b, strict=True))
    checks = {
        check.name: check for check in process(user, "Comparison of series", table, {}).checks
    }
    assert checks["anova"].statistic == pytest.approx(stats.f_oneway(a, b).statistic)
    assert draw_every_plot(user) == ["means"]


def test_factorial(user):
    rows = [(p, q, 10 + 3 * p - 2 * q + e) for p in (-1, 1) for q in (-1, 1) for e in (-0.1, 0.1)]
    table = "p,q,K\n" + "".join(f"{p},{q},{k:.1f}\n" for p, q, k in rows)
    found = process(user, "Factorial experiment", table, {"response": "K"})
    assert [found[name].value for name in ("b0", "b1", "b2")] == pytest.approx([10, 3, -2])
    assert "effects" in draw_every_plot(user)


def test_calibration_from_a_table_is_judged_and_saved(user, tmp_path):
    # IEC 60751 gives 100, 119.397, 138.506 and 175.856 Ω; the last reading is 1 °C high.
    table = "t (°C),R (Ω)\n0,100.000\n50,119.397\n100,138.506\n200,176.224\n"
    choices = {"sensor": "Pt100", "class": "A", "bound": "0,002"}
    points = process(user, "Calibration of a thermometer", table, choices).details["points"]
    assert [point["deviation"] for point in points] == pytest.approx([0, 0, 0, 1], abs=0.005)
    assert [point["passed"] for point in points] == [True, True, True, False]
    assert user.page.view.failures.isVisible()
    assert draw_every_plot(user)
    user.click("Save the calibration…")
    user.name_file(tmp_path / "probe")
    assert load_calibration(tmp_path / "probe.toml").signal(200) == pytest.approx(176.224, abs=0.05)


def test_sensor_converter(user):
    [result] = process(user, "Sensor converter", None, {"sensor": "ТХА", "signal": "4,096"}).results
    assert result.value == pytest.approx(100, abs=0.02)


def test_a_table_can_be_read_another_way(user):
    page = user.go("process")
    QApplication.clipboard().setText("1.0 2.0 3.0\n4.0 5.0 9.0\n")
    user.press(Qt.Key_V, Qt.ControlModifier)
    user.settle()
    assert "“All the numbers are one series”" in page.problem.label.text()
    user.click("If the table is read wrongly")
    user.click("All the numbers are one series")
    assert user.result().results[0].value == pytest.approx(4)


def test_the_advanced_fields_correct_the_readings_and_add_limits(user):
    process(user, "Direct measurement", "U (V)\n9.9\n10.0\n10.1\n", {})
    page = user.page
    user.click("Advanced")
    for row in (("0", "0"), ("20", "0,4")):
        user.add_row(page.form, "correction_table", *row)
    user.fill(page.form, {"loading": "1 kΩ"})
    assert page.processed is None
    user.fill(page.form, {"meter_resistance": "1 MΩ", "q1": "0,1"})
    result = page.processed.analysis["U"]
    assert result.value == pytest.approx(10.2)
    assert result.systematic_bound == pytest.approx(10.2 * 1e3 / 1e6, rel=2e-3)


def test_a_formula_settles_whether_a_heading_is_two_names(user):
    page = user.go("process")
    user.enter(page.procedure.widget, "Joint measurement")
    QApplication.clipboard().setText("I,V\n1,12\n2,19\n3,31\n4,38\n")
    user.click("Paste")
    user.settle()
    assert page.loaded is None
    user.fill(page.form, {"formula": "V = R*I"})
    assert user.result()["R"].value == pytest.approx((12 + 38 + 93 + 152) / 30)
    user.enter(page.procedure.widget, "Direct measurement")
    user.settle()
    assert page.loaded is None


def test_rows_left_out_of_one_sheet_are_not_left_out_of_another(user, tmp_path):
    book = openpyxl.Workbook()
    for sheet, last in ((book.active, 6), (book.create_sheet("next"), 10)):
        for cell in ("x", 1, 2, 3, last):
            sheet.append([cell])
    book.save(tmp_path / "day.xlsx")
    page = user.open(tmp_path / "day.xlsx")
    user.click("More settings")
    user.fill(page.preview.form, {"sheet": "1"})
    user.fill(page.form, {"exclude": "5=slip"})
    assert user.result()["x"].value == 2
    user.fill(page.preview.form, {"sheet": "next"})
    assert user.result()["x"].value == 4


def click_cell(user, row, column, modifier=Qt.NoModifier):
    grid = user.page.preview.grid
    spot = grid.visualRect(grid.cells.index(row, column)).center()
    user.bot.mouseClick(grid.viewport(), Qt.LeftButton, modifier, spot)


def type_cells(user, *texts):
    for text in texts:
        for letter in text:
            user.type(letter)
        user.press(Qt.Key_Return)
        user.settle()


def shading(user, rows, columns):
    cells = user.page.preview.grid.cells
    return [[cells.part(row, column) for column in range(columns)] for row in range(rows)]


def test_cells_are_chosen_in_a_shaded_preview(user, tmp_path):
    (tmp_path / "a.csv").write_text("n;U\n;mV\n1;1,5\n2;1,7\n3;1,9\n\nn;I\n1;7,1\n2;7,3\n", "utf-8")
    page = user.open(tmp_path / "a.csv")
    assert "several tables" in page.problem.label.text()
    click_cell(user, 2, 1)
    user.type("9")
    assert not page.preview.use.isEnabled()
    click_cell(user, 3, 1, Qt.ShiftModifier)
    user.click("Use the selected cells")
    user.settle()
    assert page.preview.form["cells"] == "B3:B4"
    assert (user.result()["U"].value, user.result()["U"].unit) == (pytest.approx(1.6), "mV")
    assert [row[1] for row in shading(user, 5, 2)] == ["names", "units", *["readings"] * 2, None]
    user.click("Use all the cells")
    user.settle()
    assert page.processed is None


def test_series_along_the_rows_are_shaded_along_them(user):
    page = user.go("process")
    QApplication.clipboard().setText("U\t1.5\t1.7\t1.9\n")
    user.click("Paste")
    user.settle()
    assert "“Series run along the rows”" in page.problem.label.text()
    user.click("If the table is read wrongly")
    user.click("Series run along the rows")
    assert user.result()["U"].value == pytest.approx(1.7)
    assert shading(user, 1, 5) == [["names", *["readings"] * 3, None]]


def test_a_pasted_table_is_mended_in_place(user):
    page = user.go("process")
    QApplication.clipboard().setText("U\n1.5\n1.O\n1.9\n7\n")
    user.click("Paste")
    user.settle()
    assert "Row 3" in page.problem.label.text()
    click_cell(user, 2, 0)
    type_cells(user, "1.7")
    click_cell(user, 4, 0)
    user.press(Qt.Key_Delete)
    assert (user.result()["U"].n, user.result()["U"].value) == (3, pytest.approx(1.7))


def test_an_empty_grid_takes_typed_readings(user):
    process(user, "Direct measurement", "x\n1\n2\n4", {})
    user.click("New table")
    user.settle()
    assert user.page.processed is None
    type_cells(user, "l, cm", *(str(x).replace(".", ",") for x in LENGTHS))
    result = user.result()["l"]
    assert (result.n, result.value, result.unit) == (6, pytest.approx(np.mean(LENGTHS)), "cm")
    QApplication.clipboard().setText("55,4\n55,6\n")
    user.press(Qt.Key_V, Qt.ControlModifier)
    assert user.result()["l"].value == pytest.approx(np.mean([*LENGTHS, 55.4, 55.6]))
