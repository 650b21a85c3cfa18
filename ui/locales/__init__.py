"""Languages. Each is a gettext catalogue in this folder, read as it is, with no compiling."""

import locale
import os
import sys
from functools import cache
from pathlib import Path

from processing.errors import InputError, choices_hint
from processing.messages import ENGLISH, Language, Text, msg
from ui.preferences import preference

FOLDER = Path(__file__).parent
_current = [ENGLISH]


def available() -> list[str]:
    return ["en", *sorted(path.stem for path in FOLDER.glob("*.po"))]


@cache
def load_language(code: str) -> Language:
    if code not in available():
        raise InputError(
            msg(
                "There is no language “{code}”. {hint}",
                code=code,
                hint=choices_hint(code, available()),
            )
        )
    if code == "en":
        return ENGLISH
    from babel.messages.pofile import read_po

    with (FOLDER / f"{code}.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id and entry.string]
    return Language(code, {(e.context or "", str(e.id)): str(e.string) for e in entries})


def choose(code: str | None = None) -> Language:
    """Speak the language asked for, else the one in the settings, else the system's."""
    if code is None:
        wishes = (os.environ.get("METROBENCH_LANG"), preference("language"), _system_language())
        code = next((wish for wish in wishes if wish in available()), None)
    return speak(load_language((code or "en").lower()))


def speak(language: Language) -> Language:
    _current[0] = language
    return language


def current() -> Language:
    return _current[0]


def tr(text: Text) -> str:
    """`text` in the language in use."""
    return _current[0].text(text)


def _system_language() -> str:
    names = [os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")]
    if sys.platform == "win32":
        import ctypes

        names.append(locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage()))
    else:
        names.append(locale.getlocale()[0])
    return next((name for name in names if name), "en")[:2]
