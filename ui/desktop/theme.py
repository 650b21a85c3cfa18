"""The light and the dark palette. A widget that paints by itself redraws on a StyleChange."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template
from typing import Literal, TypeAlias

from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication

Tone: TypeAlias = Literal["plain", "info", "good", "warning", "bad", "simulated"]
_FOLDER = Path(__file__).parent / "style"


@dataclass(frozen=True, kw_only=True)
class Colours:
    """A `_soft` colour is the ground for text in its namesake; `fill` is that for white text."""

    window: str
    surface: str
    field: str
    hover: str
    border: str
    outline: str
    text: str
    muted: str
    faint: str
    fill: str
    accent: str
    accent_soft: str
    good: str
    good_soft: str
    warning: str
    warning_soft: str
    bad: str
    bad_soft: str
    simulated: str
    simulated_soft: str
    model: str


THEMES = {
    "light": Colours(
        window="#f3f5f8", surface="#ffffff", field="#ffffff", hover="#e9edf3", border="#dde2ea",
        outline="#c3cbd7", text="#1b2430", muted="#566273", faint="#8a95a5", fill="#1f62c9",
        accent="#1b5cc0", accent_soft="#e4edfb", good="#156e3b", good_soft="#e2f4e8",
        warning="#825400", warning_soft="#fdf1d6", bad="#b4222f", bad_soft="#fce7e8",
        simulated="#6538b8", simulated_soft="#eee6fc", model="#d0641a",
    ),
    "dark": Colours(
        window="#14181e", surface="#1d232b", field="#171c23", hover="#29313c", border="#2e3743",
        outline="#434f5f", text="#e6ebf2", muted="#a0acbc", faint="#6f7c8d", fill="#2f6fd6",
        accent="#79b0ff", accent_soft="#213653", good="#63d08f", good_soft="#193626",
        warning="#f0c060", warning_soft="#3b3016", bad="#ff8c92", bad_soft="#442226",
        simulated="#c4a6ff", simulated_soft="#32264f", model="#ffa35c",
    ),
}  # fmt: skip
_current = [THEMES["light"]]


def colours() -> Colours:
    return _current[0]


def apply_theme(name: str) -> None:
    _current[0] = chosen = THEMES.get(name, THEMES["light"])
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    size = application.font().pointSizeF()
    sheet = Template((_FOLDER / "window.qss").read_text(encoding="utf-8")).substitute(
        asdict(chosen),
        folder=_FOLDER.as_posix(),
        small=round(0.9 * size),
        heading=round(1.2 * size),
        title=round(1.6 * size),
    )
    if not application.styleSheet():
        application.setStyle("Fusion")
    if sheet != application.styleSheet():
        application.setPalette(_palette(chosen))
        application.setStyleSheet(sheet)


def _palette(chosen: Colours) -> QPalette:
    palette, roles = QPalette(QColor(chosen.surface), QColor(chosen.window)), QPalette.ColorRole
    for role, colour in (
        (roles.Base, chosen.surface),
        (roles.AlternateBase, chosen.window),
        (roles.Highlight, chosen.fill),
        (roles.HighlightedText, "white"),
        (roles.Link, chosen.accent),
    ):
        palette.setColor(role, QColor(colour))
    for role in (roles.WindowText, roles.Text, roles.ButtonText):
        palette.setColor(role, QColor(chosen.text))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(chosen.faint))
    return palette
