import time

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QPointF, Qt
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QApplication

from tests.ui.desktop.user import METER


def drag(chart, first, last):
    """Across the readings with these numbers."""
    chart.grab()
    view, port = chart.plot.getViewBox(), chart.plot.viewport()
    level = view.viewRect().center().y()
    steps = [
        (QEvent.MouseButtonPress, first - 0.5, Qt.LeftButton, Qt.LeftButton),
        (QEvent.MouseMove, (first + last) / 2, Qt.NoButton, Qt.LeftButton),
        (QEvent.MouseMove, last + 0.5, Qt.NoButton, Qt.LeftButton),
        (QEvent.MouseButtonRelease, last + 0.5, Qt.LeftButton, Qt.NoButton),
    ]
    for kind, x, button, held in steps:
        spot = chart.plot.mapFromScene(view.mapViewToScene(QPointF(x, level)))
        event = QMouseEvent(kind, spot, port.mapToGlobal(spot), button, held, Qt.NoModifier)
        QApplication.sendEvent(port, event)
        time.sleep(0.02)  # The plot passes over moves that come too close together.


def test_dragging_across_a_table_takes_those_rows(user):
    values = np.random.default_rng(1).normal(10, 0.1, 40).round(3)
    page = user.go("process")
    QApplication.clipboard().setText("x\n" + "\n".join(map(str, values)))
    user.click("Paste")
    user.settle()
    drag(user.tab(page.view.tabs, "Plots").view, 12, 31)
    user.settle()
    assert page.form["rows"] == ["12-31"]
    assert page.form.cells["rows"].isVisible()
    assert user.result()["x"].value == pytest.approx(values[10:30].mean())


def test_dragging_across_a_finished_run_reprocesses_that_part(user, tmp_path):
    page = user.start(tmp_path, METER | {"acquisition": {"count": 40}}, simulate=True)
    assert user.result()["U"].n == 40
    values = page.watcher.recording.logs["U"].readings.values
    drag(page.bench.trace, 11, 30)
    user.until(lambda: user.page is not page and user.page.processed)
    user.settle()
    assert user.result()["U"].value == pytest.approx(values[10:30].mean())
    drag(user.tab(user.page.view.tabs, "Plots").view, 15, 24)
    user.settle()
    assert user.result()["U"].n == 10
