import json
import os
import sys
import warnings
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

from ui import locales
from ui.cli.main import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

try:
    import PyQt5.QtWidgets  # noqa: F401
except ImportError as error:
    # A Linux server may lack libGL. Everything but the window works there, and is tested.
    warnings.warn(f"The window's tests are left out: {error}", stacklevel=1)
    collect_ignore = ["ui/desktop"]
else:
    os.environ["PYTEST_QT_API"] = "pyqt5"
    pytest_plugins = ["pytestqt.plugin"]
    if sys.platform == "win32":
        # There the offscreen platform finds no fonts by itself.
        matplotlib = Path(find_spec("matplotlib").origin).parent
        os.environ.setdefault("QT_QPA_FONTDIR", str(matplotlib / "mpl-data" / "fonts" / "ttf"))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """With psutil, xdist would count physical cores, whichever of them this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


@pytest.fixture(autouse=True)
def _own_settings(tmp_path_factory, monkeypatch):
    """No test sees or changes the settings of whoever runs it."""
    monkeypatch.setenv("METROBENCH_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.setenv("METROBENCH_LANG", "en")
    locales.choose("en")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside cases beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the outside cases in ../shared are absent")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs `metrobench …` in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
