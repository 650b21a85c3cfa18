"""The window at 1,000 readings a second, with a million already in the run.

python -m benchmarks.window uses the display that there is, else Qt's offscreen platform.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

import numpy as np
from PyQt5.QtCore import QEventLoop, QTimer
from PyQt5.QtWidgets import QApplication

from benchmarks.harness import Figure, instant_meter, scratch, voltmeters
from daq.plan.setup import parse_plan
from daq.run.run import Run, RunOptions
from daq.storage.recording import Recording
from daq.storage.run_list import summarise
from daq.storage.writer import RunWriter
from ui.desktop.application import make_application
from ui.desktop.pages.measure.page import MeasurePage
from ui.desktop.window import Window

STORED = 1_000_000
SESSIONS, SECONDS = 5, 8


def long_run(address: str, path: Path) -> None:
    """A run that is recorded at full speed, and whose plan then asks for 1,000 readings/s."""
    paced = voltmeters(address, count=10 * STORED, burst=25, interval=0.025)
    setup = parse_plan(voltmeters(address, count=STORED, burst=5000))
    setup.documents["plan"] = paced
    Run.start(setup, path, RunOptions()).result()
    # Without its "finished", the run can be resumed to the count of the paced plan.
    writer = RunWriter.reopen(path)
    writer.append_event(Recording.load(path).events[0])
    writer.close()


def run_until(done: Callable[[], object]) -> None:
    loop, check = QEventLoop(), QTimer()
    check.timeout.connect(lambda: loop.quit() if done() else None)
    check.start(5)
    loop.exec_()


def paint() -> None:
    """Layout, then painting, then the flush to the screen: all that a change has asked for."""
    for _ in range(3):
        QApplication.sendPostedEvents()


def watch(window: Window, page: MeasurePage, path: Path) -> tuple[list[float], float, float, float]:
    """One session: each refresh, the rate, and the times from Stop to its answer and to the end."""
    watcher, refreshes = page.watcher, []

    def timed_refresh() -> None:
        began = time.perf_counter()
        watcher.refresh()
        paint()
        refreshes.append(time.perf_counter() - began)

    watcher.timer.timeout.disconnect()
    watcher.timer.timeout.connect(timed_refresh)
    window.shell.resume_run(summarise(path))
    run_until(lambda: page.bench.small[0].chart and page.view.headline.lines)
    refreshes.clear()
    began, before = time.perf_counter(), watcher.recording.sweeps
    run_until(lambda: time.perf_counter() > began + SECONDS + np.random.default_rng().random())
    pressed, measured = time.perf_counter(), list(refreshes)
    rate = (watcher.recording.sweeps - before) / (pressed - began)
    page.bar.stop.click()
    paint()
    answered = time.perf_counter() - pressed
    run_until(lambda: not watcher.active)
    ended = time.perf_counter() - pressed
    run_until(lambda: watcher.processed)
    return measured, rate, answered, ended


def figures() -> Iterator[Figure]:
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with (
        scratch() as folder,
        instant_meter() as address,
        mock.patch.dict(os.environ, METROBENCH_HOME=str(folder)),
    ):
        long_run(address, folder / "long.run")
        application, window = make_application(), Window()
        window.showNormal()
        window.resize(1366, 768)
        page = window.show_page("measure")
        sessions = [watch(window, page, folder / "long.run") for _ in range(SESSIONS)]
        window.close()
    refreshes, rates, answers, ends = zip(*sessions, strict=True)
    median, slow = 1000 * np.percentile(np.concatenate(refreshes), [50, 95])
    answer, end = 1000 * max(answers), 1000 * max(ends)
    yield Figure(
        f"Window refresh with painting, {min(rates):.0f} readings/s, 10⁶ in the run",
        f"{slow:.0f} ms at the 95th percentile, median {median:.0f} ms "
        f"({application.platformName()})",
        "< 33 ms",
        slow < 33,
    )
    yield Figure(
        f"Stop in the window, slowest of {SESSIONS}",
        f"{answer:.0f} ms to show it, {end:.0f} ms until the file is closed",
        "< 200 ms",
        end < 200,
    )


if __name__ == "__main__":
    for figure in figures():
        print(f"{figure.work}: {figure.measured}; goal {figure.goal}")
