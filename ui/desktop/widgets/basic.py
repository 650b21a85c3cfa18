"""Labels, buttons and banners. They take `Text`, and never read a user's words as markup."""

from collections.abc import Callable
from html import escape
from typing import TypeAlias

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QPainter, QPaintEvent
from PyQt5.QtWidgets import QFrame, QLabel, QPushButton, QSizePolicy, QWidget

from processing.messages import Message, Text, msg
from ui.desktop.theme import Tone
from ui.desktop.widgets.layout import row
from ui.locales import tr

Action: TypeAlias = tuple[Message, Callable[[], object]]
_MOST_LETTERS = 900


def slot(act: Callable[[], object]) -> Callable[..., None]:
    """Calls `act` without the arguments that a signal brings."""

    def call(*_: object) -> None:
        act()

    return call


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        if style := widget.style():
            style.unpolish(widget)
            style.polish(widget)


class Label(QLabel):
    """`role` is one of the style sheet's: title, heading, muted, caption, mistake."""

    def __init__(self, text: Text = None, role: str = "", *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        if wrap:  # One long word, such as a path, must not widen the window.
            self.setMinimumWidth(40)
        self.say(text)

    def say(self, text: Text) -> None:
        self.setText(tr(text))

    def say_or_hide(self, text: Text) -> None:
        self.say(text)
        self.setVisible(bool(self.text()))


class ShortLabel(Label):
    """One line, which takes the room that is left and ends in “…” if that is too little."""

    def __init__(self, text: Text = None, role: str = "") -> None:
        super().__init__(text, role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def say(self, text: Text) -> None:
        super().say(text)
        self.setToolTip(f"<p>{escape(self.text())}</p>" if self.text() else "")

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.rect(), int(self.alignment()), text)


class Chip(Label):
    """A state in a word or two, on a coloured ground. It hides when it has nothing to say."""

    def __init__(self) -> None:
        super().__init__(role="chip")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.hide()

    def mark(self, tone: Tone, text: Text) -> None:
        restyle(self, "tone", tone)
        self.say_or_hide(text)

    def mark_simulated(self, simulated: bool) -> None:
        self.mark("simulated", msg("SIMULATED") if simulated else None)


class Button(QPushButton):
    """`role` is one of the style sheet's: primary, danger, quiet."""

    def __init__(self, text: Text, act: Callable[[], object], role: str = "") -> None:
        super().__init__(tr(text))
        self.setProperty("role", role)
        self.clicked.connect(slot(act))


class Tile(Button):
    """A large button, which is as tall as the layout that it is given."""

    def __init__(self, title: Message, act: Callable[[], object]) -> None:
        super().__init__(None, act, "tile")
        self.setAccessibleName(tr(title))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def sizeHint(self) -> QSize:
        layout = self.layout()
        return layout.sizeHint() if layout else QSize()


class Banner(QFrame):
    """A message across the page, with buttons for what can be done about it."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setMinimumHeight(self.fontMetrics().height() + 8)
        self._buttons: list[Button] = []
        self._row = row((self.label, 1))
        self._row.setContentsMargins(14, 6, 8, 6)
        self.setLayout(self._row)
        self.hide()

    def say(self, tone: Tone, text: Text, *actions: Action, closable: bool = False) -> None:
        restyle(self, "tone", tone)
        words = tr(text)
        self.label.say(words[:_MOST_LETTERS] + "…" * (len(words) > _MOST_LETTERS))
        wanted = [*actions, *([(msg("Dismiss"), self.hide)] if closable else [])]
        for old in self._buttons:
            old.hide()
            old.deleteLater()
        self._buttons = [Button(*action) for action in wanted]
        for button in self._buttons:
            self._row.addWidget(button)
            button.show()
        self.setVisible(bool(words))
