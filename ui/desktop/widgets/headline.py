"""Stated results, in the largest type that fits."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from PyQt5.QtCore import QRect, Qt
from PyQt5.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from processing.messages import Message, Text
from processing.results import Result
from processing.verdicts import verdict_lines
from ui.desktop.theme import colours
from ui.locales import current, tr

MOST_RESULTS = 6
_HEIGHTS = {1: 68, 2: 84, 3: 96}
_TYPE_TO_LINE = 0.74
_GUTTER = 28


class Statement(NamedTuple):
    text: Text
    colour: Literal["text", "good", "bad"] = "text"


def _verdict(result: Result, named: bool) -> Statement:
    conformity, lines = result.conformity, verdict_lines(result, named=named)
    assert conformity
    assert lines
    if conformity.passed is None:
        return Statement(lines[0])
    sign = "✓" if conformity.passed else "✕"
    text = Message(sign + " {verdict}", {"verdict": lines[0]})
    return Statement(text, "good" if conformity.passed else "bad")


class Headline(QWidget):
    """Up to three results stand one under another, and more of them in two columns."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self._colours: list[str] = []
        self._placeholder = ""
        self._stale = False
        self.magnify(1.0)

    def show_results(self, results: Sequence[Result], placeholder: Text = None) -> None:
        stated = [Statement(r.named_record(current())) for r in results[:MOST_RESULTS]]
        verdicts = [_verdict(r, len(results) > 1) for r in results if r.requirement]
        # A failure must never be among the lines that find no room.
        verdicts = sorted(verdicts, key=lambda line: line.colour != "bad")[: MOST_RESULTS // 2]
        self.show_statements([*stated[: MOST_RESULTS - len(verdicts)], *verdicts], placeholder)

    def show_statements(self, statements: Sequence[Statement], placeholder: Text = None) -> None:
        lines = [tr(statement.text) for statement in statements]
        self._colours = [statement.colour for statement in statements]
        if (lines, tr(placeholder), False) != (self.lines, self._placeholder, self._stale):
            self.lines, self._placeholder, self._stale = lines, tr(placeholder), False
            self.setAccessibleName("; ".join(lines) or self._placeholder)
            self.magnify(self._scale)
            self.update()

    def magnify(self, scale: float) -> None:
        self._scale = scale
        self.setFixedHeight(round(scale * _HEIGHTS[self._shape()[0]]))

    def fade(self) -> None:
        """Show that the results are about to be replaced."""
        self._stale = True
        self.update()

    def fitted_font(self) -> QFont:
        rows, columns = self._shape()
        room = (self.width() - _GUTTER * (columns - 1)) // columns
        font = QFont(self.font())
        font.setWeight(QFont.Weight.DemiBold if self.lines else QFont.Weight.Normal)
        size = int(_TYPE_TO_LINE * self.height() / rows) if self.lines else 20
        while True:
            font.setPixelSize(size)
            width = max(map(QFontMetrics(font).horizontalAdvance, self._texts()))
            if width <= room or size == 1:
                return font
            size = max(1, min(size - 1, size * room // width))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        rows, columns = self._shape()
        width, height = (self.width() + _GUTTER) // columns, self.height() // rows
        painter = QPainter(self)
        painter.setFont(self.fitted_font())
        for index, text in enumerate(self._texts()):
            colour = "faint" if self._stale or not self.lines else self._colours[index]
            painter.setPen(QColor(getattr(colours(), colour)))
            cell = QRect(index // rows * width, index % rows * height, width, height)
            painter.drawText(cell, Qt.AlignmentFlag.AlignVCenter, text)

    def _texts(self) -> list[str]:
        return self.lines or [self._placeholder]

    def _shape(self) -> tuple[int, int]:
        count = max(len(self.lines), 1)
        return (count, 1) if count <= len(_HEIGHTS) else (-(-count // 2), 2)
