"""What only Windows needs: staying awake, and hearing of a closed console or a log-off."""

import ctypes
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import wintypes

assert sys.platform == "win32"

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
_CTRL_CLOSE_EVENT = 2  # Log-off and shutdown come after it; Ctrl-C and Ctrl-Break before.
_WM_ENDSESSION, _GWLP_WNDPROC = 0x16, -4
_MESSAGE = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)

_kernel = ctypes.WinDLL("kernel32")


@contextmanager
def staying_awake() -> Iterator[None]:
    """For the calling thread. The screen may go dark, and a closed lid still means sleep."""
    _kernel.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
    try:
        yield
    finally:
        _kernel.SetThreadExecutionState(wintypes.DWORD(_ES_CONTINUOUS))


@functools.cache
def call_at_closing(act: Callable[[], None]) -> object:
    """Windows ends the process when `act` returns, or after about five seconds."""

    def on_console_event(event: int) -> bool:
        if event >= _CTRL_CLOSE_EVENT:
            act()
        return False

    handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_console_event)
    _kernel.SetConsoleCtrlHandler(handler, True)
    threading.Thread(target=_await_log_off, args=(act,), name="log-off", daemon=True).start()
    return handler  # The cache keeps it alive.


def _await_log_off(act: Callable[[], None]) -> None:
    """A process that has loaded user32 hears of a log-off only through a window, a hidden one."""
    user = ctypes.WinDLL("user32")
    user.CreateWindowExW.restype = wintypes.HWND
    user.DefWindowProcW.argtypes, user.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM

    def on_message(window: int, message: int, first: int, second: int) -> int:
        if message == _WM_ENDSESSION and first:
            act()
        return int(user.DefWindowProcW(window, message, first, second))

    procedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)(on_message)
    window = user.CreateWindowExW(0, "STATIC", "Metrobench", 0, 0, 0, 0, 0, None, None, None, None)
    set_procedure = getattr(user, "SetWindowLongPtrW", user.SetWindowLongW)
    set_procedure(wintypes.HWND(window), _GWLP_WNDPROC, procedure)
    received = wintypes.MSG()
    while user.GetMessageW(ctypes.byref(received), None, 0, 0) > 0:
        user.DispatchMessageW(ctypes.byref(received))
