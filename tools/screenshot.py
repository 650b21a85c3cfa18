"""Makes the README's picture of the window, from a simulated run. It needs no display.

python tools/screenshot.py [FILE]
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from PyQt5.QtGui import QFont
from PyQt5.QtTest import QTest

from daq.plan.examples import example_text
from daq.plan.setup import parse_plan
from ui import locales
from ui.desktop.application import make_application
from ui.desktop.window import Window

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "window.png"
READINGS = 90


def wait_until(done: Callable[[], object]) -> None:
    while not done():
        QTest.qWait(20)


def photograph(target: Path) -> None:
    """The bundled EMF plan, made longer."""
    plan = example_text("emf").replace("count = 30", "count = 120")
    window = Window()
    window.showNormal()
    window.resize(1366, 768)
    window.shell.start_run(parse_plan(plan), simulate=True)
    watcher = window.page.watcher
    wait_until(lambda: not watcher.active or (watcher.run and watcher.recording.sweeps >= READINGS))
    target.parent.mkdir(exist_ok=True)
    saved = watcher.active and window.grab().save(str(target))
    window.shut_down()
    wait_until(lambda: not window.busy and not window.shell.tasks.pending)
    if not saved:
        sys.exit(f"The picture could not be made: {watcher.failure or target}")


if __name__ == "__main__":
    with TemporaryDirectory() as home:
        os.environ.update(METROBENCH_HOME=home, QT_QPA_PLATFORM="offscreen", QT_FONT_DPI="96")
        locales.choose("en")
        application = make_application()
        application.setFont(QFont(application.font().family(), 10))
        photograph(Path(sys.argv[1]) if sys.argv[1:] else PICTURE)
