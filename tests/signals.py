"""Ends a child process as its user or the system would, on Windows too."""

import ctypes
import signal
import subprocess
import sys

import pytest

# A child started so has a console or session to itself, and no key meant for it reaches the tests.
APART = {"start_new_session": True, "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0)}
_KEYS = {"SIGINT": 0, "SIGQUIT": 1}  # Ctrl-C and Ctrl-Break.
if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    del _KEYS["SIGQUIT"]  # Wine never brings Ctrl-Break to a program's handler.
_PRESS = """
import ctypes, signal, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
for number in (signal.SIGINT, signal.SIGBREAK):
    signal.signal(number, signal.SIG_IGN)
assert kernel.GenerateConsoleCtrlEvent(int(sys.argv[2]), 0)
"""


def send(child, name):
    if sys.platform != "win32":
        child.send_signal(getattr(signal, name))
    elif name in _KEYS:
        command = [sys.executable, "-c", _PRESS, str(child.pid), str(_KEYS[name])]
        subprocess.run(command, check=False, **APART)
    else:
        child.kill()
        if name != "SIGKILL":
            pytest.skip(f"{name} cannot be sent here")
