"""What Windows does in its own way: consoles, names, files that are held, sleep and log-off."""

import ctypes
import subprocess
import sys
from contextlib import closing, contextmanager
from ctypes import wintypes

import pytest

from daq.storage.access import is_held
from daq.storage.labels import label_in
from daq.storage.recording import Recording
from tests.daq.benches import start, until, values_of, voltmeter_plan
from tests.daq.mock_block import MockBlock
from tests.signals import APART

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows does this")
SHORT_RUN = ("run", "emf", "--simulate", "--count", 5)
IN_A_DOS_CONSOLE = """
import ctypes, msvcrt, os, subprocess, sys
kernel, screen = ctypes.windll.kernel32, ctypes.create_unicode_buffer(20_000)
assert kernel.SetConsoleOutputCP(866)
console = os.open("CONOUT$", os.O_RDWR)
subprocess.run([sys.executable, "-m", "ui", *sys.argv[1:]], stdout=console, stderr=console)
handle = ctypes.c_void_p(msvcrt.get_osfhandle(console))
kernel.ReadConsoleOutputCharacterW(handle, screen, 19_999, 0, ctypes.byref(ctypes.c_ulong()))
sys.stdout.buffer.write(screen.value.encode())
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Мои замеры").mkdir()
    return tmp_path / "Мои замеры"


@contextmanager
def held(path, others_may_read):
    """As Word holds a document, or as a backup program holds any file."""
    import _winapi

    create = ctypes.WinDLL("kernel32").CreateFileW
    create.restype = wintypes.HANDLE
    access = wintypes.DWORD(_winapi.GENERIC_READ)
    handle = create(str(path), access, others_may_read, None, _winapi.OPEN_EXISTING, 0, None)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@pytest.mark.parametrize("label", ['a<b>c:"d"/e\\f|g?h*', "CON", "nul.txt", "Проба 7. ", "..", "?"])
def test_any_label_is_kept_and_gives_a_name_that_windows_allows(cli, folder, monkeypatch, label):
    monkeypatch.chdir(folder)
    assert cli(*SHORT_RUN, "--sample", label).status == 0
    [path] = folder.iterdir()
    assert not set(path.name) & set('<>:"/\\|?*')
    assert label_in(Recording.load(path).notes) == label.strip()


@on_windows
def test_a_forbidden_character_in_a_name_is_called_that(cli, folder):
    assert "a character that is not allowed" in cli(*SHORT_RUN, "--out", folder / "а?.run").err


@on_windows
def test_a_dos_console_shows_russian_and_the_signs(folder):
    command = [sys.executable, "-c", IN_A_DOS_CONSOLE, *map(str, SHORT_RUN), "--lang", "ru"]
    screen = subprocess.check_output([*command, "--out", folder / "а.run"], **APART).decode()
    assert " ± " in screen
    assert ") В, P = 0,95" in screen


@on_windows
@pytest.mark.parametrize("others_may_read", [True, False])
@pytest.mark.parametrize(
    "words", ["show --report а.html", "export --out а.csv", "export --out а.xlsx"]
)
def test_a_file_open_in_another_program_is_named_and_kept(cli, folder, words, others_may_read):
    command, flag, name = words.split()
    cli(*SHORT_RUN, "--out", folder / "а.run")
    arguments = (command, folder / "а.run", flag, folder / name)
    assert cli(*arguments).status == 0
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with held(folder / name, others_may_read):
        outcome = cli(*arguments)
    assert (outcome.status, name in outcome.err) == (2, True)
    assert "another program" in outcome.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@on_windows
@pytest.mark.parametrize(
    ("command", "others_may_read"),
    [("show", False), ("verify", False), ("resume", False), ("resume", True)],
)
def test_a_run_open_in_another_program_is_not_called_damaged(cli, folder, command, others_may_read):
    path = folder / "а.run"
    cli(*SHORT_RUN, "--out", path)
    arguments = (command, path, *(("--count", 8) if command == "resume" else ()))
    with held(path, others_may_read):
        outcome = cli(*arguments)
    assert outcome.status
    assert "another program has it open" in outcome.err
    assert cli(*arguments).status == 0


@on_windows
def test_a_run_goes_on_while_another_program_reads_it(cli, folder):
    run = start(voltmeter_plan(acquisition={"interval": 0.1}), folder / "а.run", True, count=40)
    until(lambda: run.recording.sweeps > 4)
    with run.path.open("rb"):
        assert is_held(run.path)
        run.result()
    assert not is_held(run.path)
    assert (len(values_of(run.path)), cli("verify", run.path).status) == (40, 0)


@on_windows
def test_the_computer_stays_awake_for_a_run_and_no_longer(cli, folder, monkeypatch):
    from daq.run.windows import _kernel

    ask, earlier = _kernel.SetThreadExecutionState, []
    # The system answers each request with the state that was in force.
    monkeypatch.setattr(
        _kernel, "SetThreadExecutionState", lambda state: earlier.append((ask(state), ask(state)))
    )
    cli(*SHORT_RUN, "--out", folder / "а.run")
    assert [(before & 1, after & 1) for before, after in earlier] == [(0, 1), (1, 0)]


@on_windows
def test_a_log_off_waits_until_the_heat_source_is_off(folder):
    user, end_session = ctypes.WinDLL("user32"), 0x16
    if not (trial := user.CreateWindowExW(0, "STATIC", "", *[0] * 5, *[None] * 4)):
        pytest.skip("there is no desktop")
    user.DestroyWindow(trial)
    # In a virtual environment the process that we start is only a launcher.
    script = "import os, sys; from ui.cli.main import main; print(os.getpid(), flush=True); main()"
    with closing(MockBlock()) as block:
        (folder / "p.toml").write_text(block.plan(), encoding="utf-8")
        command = [
            sys.executable,
            "-c",
            script,
            "run",
            folder / "p.toml",
            "--out",
            folder / "а.run",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, **APART) as child:
            try:
                ours, window, owner = int(child.stdout.readline()), 0, wintypes.DWORD()
                until(lambda: block.heard.count("SOUR:SENS:DATA?") > 3)
                while owner.value != ours:
                    window = user.FindWindowExW(None, window, "STATIC", "Metrobench")
                    assert window
                    user.GetWindowThreadProcessId(window, ctypes.byref(owner))
                user.SendMessageW(window, end_session, 1, 0)
                assert block.left == ("off", 50)
            finally:
                child.kill()
