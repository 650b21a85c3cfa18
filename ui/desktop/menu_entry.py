"""The window's entry in a Linux desktop's menu, by the Desktop Entry Specification."""

import re
import sys
from pathlib import Path

import platformdirs

from daq.storage.whole_files import write_whole
from processing.errors import InputError
from processing.messages import msg
from ui.locales import available, load_language

ICON = Path(__file__).parent / "style" / "metrobench.svg"
_PURPOSE = msg("Measure, and state the result with its error")


def add_to_menu() -> Path:
    path = _entry()
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=Metrobench",
        f"Comment={_PURPOSE}",
        *(f"Comment[{code}]={load_language(code).text(_PURPOSE)}" for code in available()),
        # -P: a folder named ui in the user's home must not be taken for ours.
        f"Exec={_quoted(sys.executable)} -P -m ui window %f",
        f"Icon={ICON}",
        "Terminal=false",
        "Categories=Science;Physics;",
        "StartupWMClass=Metrobench",
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, "\n".join(lines).replace("\\", "\\\\") + "\n")
    return path


def remove_from_menu() -> None:
    _entry().unlink(missing_ok=True)


def _entry() -> Path:
    if sys.platform != "linux":
        raise InputError(
            msg("This command is for Linux. On Windows the installer adds the Start-menu entry.")
        )
    return platformdirs.user_data_path("applications") / "metrobench.desktop"


def _quoted(argument: str) -> str:
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("%", "%%") + '"'
