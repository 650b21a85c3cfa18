"""Installs the program as a user would, outside the checkout, and tries its main jobs.

python tools/check_install.py          from a wheel built here
python tools/check_install.py --git    from the checkout's git URL
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OPEN_THE_WINDOW = """
from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QApplication
from ui.desktop.application import make_application
from ui.desktop.launch import launch

def look():
    print(sum(window.isVisible() for window in QApplication.topLevelWidgets()))
    QApplication.quit()

application = make_application()
QTimer.singleShot(1000, look)
launch()
"""
FIND_THE_MANUAL = """
from ui.desktop.manual import FOLDER
print(all((FOLDER / name).is_file() for name in ("README.md", "docs/images/window.png")))
"""


def call(folder: Path, *command: object) -> str:
    settings = {
        "QT_QPA_PLATFORM": "windows" if sys.platform == "win32" else "offscreen",
        "METROBENCH_HOME": str(folder / "home"),
        "METROBENCH_LANG": "en",
    }
    return subprocess.run(
        [str(part) for part in command],
        cwd=folder,
        env=os.environ | settings,
        check=True,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        timeout=300,
    ).stdout


def require(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"The installed program lacks {what}.")


def check(folder: Path, from_git: bool) -> None:
    call(folder, sys.executable, "-m", "venv", "--without-pip", "env")
    programs = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = (sys.executable, "-m", "pip", "-q", "--disable-pip-version-check")
    source: object = f"git+{ROOT.as_uri()}"
    if not from_git:
        call(folder, *pip, "wheel", "--no-deps", ROOT)
        source = next(folder.glob("metrobench-*.whl"))
    python = programs / ("python.exe" if sys.platform == "win32" else "python")
    call(folder, *pip, "--python", python, "install", "--no-compile", source)

    try_main_jobs(folder, programs / "metrobench", python)


def try_main_jobs(folder: Path, program: Path, python: Path) -> None:
    metrobench, script = partial(call, folder, program), partial(call, folder, python, "-c")
    run = json.loads(metrobench("run", "emf", "--simulate", "--out", "a.run", "--json"))
    require(run["results"][0]["systematic_bound"] > 0, "the instrument's accuracy")
    for report in ("a.pdf", "a.docx", "a.html"):
        russian = metrobench("show", "a.run", "--lang", "ru", "--report", report)
        require(") В, P = 0,95" in russian, "its translation")
        require((folder / report).stat().st_size > 10_000, report)
    require("keysight-34461a" in metrobench("instruments"), "its profiles")
    require("potentiometer" in metrobench("lesson", "list"), "its lessons")
    require(script(FIND_THE_MANUAL).strip() == "True", "its manual")
    require(script(OPEN_THE_WINDOW).strip() == "1", "its window")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch), "--git" in sys.argv)
    print("The installed program works.")
