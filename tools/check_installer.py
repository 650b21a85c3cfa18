"""Installs, uses, upgrades and removes the Windows installer's program. It runs on Windows.

python -m tools.check_installer FILE.exe

It takes the user's Start-menu entry and file types over, so it is for a machine kept for tests.
"""

import ctypes
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import winreg
from collections.abc import Callable
from contextlib import closing
from ctypes import wintypes
from pathlib import Path

from tests.daq.mock_block import MockBlock
from tools.check_install import ROOT, call, require, try_main_jobs

MENU = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs")
WORK = next((ROOT / "tests").rglob("*.lesson"))
_WM_CLOSE, _QUERY_PROCESS = 0x10, 0x1000
user, kernel = ctypes.WinDLL("user32"), ctypes.WinDLL("kernel32")


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + 180
    while not condition():
        require(time.monotonic() < deadline, what)
        time.sleep(0.2)


def silently(program: Path, last: str) -> int:
    """NSIS takes a folder last and without quotes, even if it has spaces."""
    return subprocess.run(f'"{program}" /S {last}', check=False).returncode


def window_of(program: Path) -> int:
    """The visible main window of a process of this program, or 0."""
    window, process, name = 0, wintypes.DWORD(), ctypes.create_unicode_buffer(1024)
    while window := user.FindWindowExW(None, window, None, "Metrobench"):
        user.GetWindowThreadProcessId(window, ctypes.byref(process))
        handle = kernel.OpenProcess(_QUERY_PROCESS, False, process)
        known = kernel.QueryFullProcessImageNameW(
            handle, 0, name, wintypes.PDWORD(wintypes.DWORD(1024))
        )
        kernel.CloseHandle(handle)
        if known and user.IsWindowVisible(window) and program.samefile(name.value):
            break
    return window


def registered(name: str) -> str:
    try:
        return winreg.QueryValue(winreg.HKEY_CURRENT_USER, rf"Software\Classes\{name}")
    except FileNotFoundError:
        return ""


def double_click(file: Path) -> None:
    """Wine's shell ignores a user's own file types, so their command is looked up here."""
    if kind := registered(file.suffix):
        subprocess.Popen(registered(rf"{kind}\shell\open\command").replace("%1", str(file)))
    else:
        os.startfile(file)


def try_double_clicks(installer: Path, place: Path, folder: Path) -> None:
    pythonw, settings = place / "program" / "pythonw.exe", folder / "home" / "settings.json"
    os.environ["METROBENCH_HOME"] = str(settings.parent)
    run = shutil.copy(folder / "a.run", folder / "образец №1 & 50%.run")
    for file in (MENU / "Metrobench.lnk", shutil.copy(WORK, folder), run):
        double_click(Path(file))
        wait_for(lambda: window_of(pythonw), f"a window for {file}")
        if file == run:
            wait_for(lambda: run.name in settings.read_text("utf-8"), "the run in its window")
            require(silently(installer, f"/D={place}") == 2, "a refusal to replace what runs")
            require((place / "licences" / "README.txt").exists(), "its files after the refusal")
        user.PostMessageW(window_of(pythonw), _WM_CLOSE, 0, 0)
        wait_for(lambda: not window_of(pythonw), "a window that closes")
    require(json.loads(settings.read_text("utf-8"))["layout"], "its settings")


def try_guardian(folder: Path, *program: object) -> None:
    with closing(MockBlock()) as block:
        (folder / "hot.toml").write_text(block.plan(), encoding="utf-8")
        with subprocess.Popen([*program, "run", "hot.toml"], cwd=folder) as run:
            try:
                wait_for(lambda: block.heard.count("SOUR:SENS:DATA?") > 3, "a run that heats")
            finally:
                run.kill()
        wait_for(lambda: block.left == ("off", 50), f"its guardian under {program[0]}")


def check(installer: Path, folder: Path) -> None:
    place = folder / "Мои программы" / "Metrobench"
    program = place / "program"
    require(silently(installer, f"/D={place}") == 0, "an installer that ends well")
    try_main_jobs(folder, place / "metrobench.exe", program / "python.exe")
    require((place / "licences" / "PyQt5" / "LICENSE.txt").exists(), "the GPL")
    try_guardian(folder, place / "metrobench.exe")
    try_guardian(folder, program / "pythonw.exe", "-m", "ui")
    try_double_clicks(installer, place, folder)
    size = sum(path.stat().st_size for path in place.rglob("*") if path.is_file())
    print(f"After use, with Python's caches, it takes {size / 1e6:.0f} MB.")

    kept = {place / "mine.run", program / "Lib" / "site-packages" / "ui" / "mine.txt"}
    for path in kept:
        shutil.copy(folder / "a.run", path)
    wait_for(lambda: silently(installer, f"/D={place}") == 0, "an upgrade")
    require(
        "P = 0.95" in call(folder, place / "metrobench.exe", "show", place / "mine.run"), "runs"
    )

    subprocess.run([place / "uninstall.exe", "/S"], check=True)
    wait_for(lambda: not (place / "uninstall.exe").exists(), "an uninstaller")
    left = {path for path in place.rglob("*") if path.is_file()}
    require(left == kept, f"a clean removal: {sorted(left ^ kept)[:5]}")
    require((folder / "home" / "settings.json").exists(), "respect for the settings")
    require(not [*MENU.glob("*Metrobench*")], "a removal from the menu")
    require(not any(map(registered, (".run", ".lesson"))), "a removal of its file types")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        check(Path(sys.argv[1]).resolve(), Path(scratch))
    print("The installer works.")
