"""The entry in a Linux desktop's menu."""

import configparser
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the menu entry is for Linux")


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    return tmp_path / "applications" / "metrobench.desktop"


def keys(entry):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(entry, encoding="utf-8")
    return parser["Desktop Entry"]


def test_the_entry_starts_the_window_from_any_folder_and_can_be_removed(cli, entry, tmp_path):
    assert str(entry) in cli("menu").out
    assert Path(keys(entry)["Icon"]).is_file()
    assert keys(entry)["Comment[ru]"] != keys(entry)["Comment"]
    (tmp_path / "ui.py").write_text("raise SystemExit(9)", encoding="utf-8")
    command = shlex.split(keys(entry)["Exec"].replace("%f", "--help"))
    assert b"metrobench window" in subprocess.check_output(command, cwd=tmp_path)
    assert (cli("menu", "--remove").status, entry.exists()) == (0, False)


def test_an_odd_folder_is_quoted_as_the_specification_says(cli, entry, monkeypatch):
    monkeypatch.setattr(sys, "executable", '/моя "папка"/$1 50%/python')
    cli("menu")
    assert keys(entry)["Exec"].startswith(r'"/моя \\"папка\\"/\\$1 50%%/python" ')
