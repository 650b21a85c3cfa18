"""Opens the window, or says why it cannot be opened. Qt itself would abort."""

import ctypes
import os
import sys
from pathlib import Path

from processing.errors import InputError
from processing.messages import msg
from ui.locales import tr

# What Qt's X11 plug-in needs beyond its wheel, with the Debian and Ubuntu package of each.
_PACKAGES = {
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libXext.so.6": "libxext6",
    "libxcb.so.1": "libxcb1",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xinerama.so.0": "libxcb-xinerama0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_ERROR_SIGN = 0x10
_NO_DISPLAY = msg(
    "There is no display to open the window on. To measure in the terminal, use "
    "“metrobench run”, for example: metrobench run emf --simulate"
)


def launch(file: Path | None = None) -> int:
    """Returns the exit status, once the window has closed."""
    if sys.platform == "linux":
        _require_display()
    try:
        from ui.desktop.application import run_application
    except ImportError as error:
        problem = msg(
            "The window cannot be opened: {reason}. Install what is missing, or use "
            "“metrobench run” in the terminal.",
            reason=str(error),
        )
        if sys.platform == "win32" and sys.__stderr__ is None:  # Started with no console.
            ctypes.windll.user32.MessageBoxW(None, tr(problem), "Metrobench", _ERROR_SIGN)
        raise InputError(problem) from error
    return run_application(file)


def _require_display() -> None:
    platform = os.environ.get("QT_QPA_PLATFORM")
    if not platform and not os.environ.get("DISPLAY"):
        if not os.environ.get("WAYLAND_DISPLAY"):
            raise InputError(_NO_DISPLAY)
        os.environ["QT_QPA_PLATFORM"] = "wayland"
    elif platform in (None, "", "xcb"):
        if missing := [package for name, package in _PACKAGES.items() if not _loads(name)]:
            raise InputError(
                msg(
                    "The window needs system libraries that are not installed. On Debian or "
                    "Ubuntu: sudo apt install {packages}. “metrobench run” works without them.",
                    packages=" ".join(missing),
                )
            )
        if not _display_answers():
            raise InputError(_NO_DISPLAY)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _display_answers() -> bool:
    """The connection is left open: a bare X server resets when its last client leaves."""
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
