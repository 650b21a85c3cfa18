"""Lists whose items have a title and a quieter line under it, and the list of runs."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from PyQt5.QtCore import QModelIndex, QRect, QSize, Qt
from PyQt5.QtGui import QColor, QPainter
from PyQt5.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from daq.storage.run_list import RunSummary
from processing.messages import Message, Text, msg, msg_in
from processing.verdicts import VERDICTS
from ui.desktop.theme import colours
from ui.locales import current, tr

STATES = {
    "recording": msg_in("run", "Being recorded"),
    "interrupted": msg_in("run", "Interrupted"),
    "stopped": msg_in("run", "Stopped"),
    "failed": msg_in("run", "Failed"),
    "finished": msg_in("run", "Finished"),
    "damaged": msg_in("run", "Damaged"),
}
_SECOND_LINE = Qt.ItemDataRole.AccessibleDescriptionRole
_RESULT = Qt.ItemDataRole.UserRole
_PADDING = 7
_SIGNS = {True: "✓ ", False: "✕ ", None: ""}


def labelled(label: str, title: Text) -> Text:
    return Message("{label} · {title}", {"label": label, "title": title}) if label else title


def began(run: RunSummary) -> str:
    year, month, day = run.started.date().isoformat().split("-")
    date = msg_in("date", "{year}-{month}-{day}", year=year, month=month, day=day)
    return f"{tr(date)} {run.started:%H:%M}"


class _Item(QStyledItemDelegate):
    """It paints the ground of a chosen item, and leaves the words to `write`."""

    def write(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        raise NotImplementedError

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        assert painter
        painter.save()
        selected = option.state & QStyle.StateFlag.State_Selected
        if selected or option.state & QStyle.StateFlag.State_MouseOver:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours().accent_soft if selected else colours().hover))
            painter.drawRoundedRect(option.rect.adjusted(0, 1, 0, -1), 6, 6)
        self.write(painter, option, index)
        painter.restore()


class _TwoLines(_Item):
    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        lines = 3 if index.data(_RESULT) else 2
        return QSize(100, lines * (option.fontMetrics.height() + 1) + 2 * _PADDING)

    def write(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        box = option.rect.adjusted(10, _PADDING, -10, -_PADDING)
        result = index.data(_RESULT) or ""
        tones = {_SIGNS[True]: colours().good, _SIGNS[False]: colours().bad}
        for text, colour, side, scale in (
            (index.data(), colours().text, Qt.AlignmentFlag.AlignTop, 1.0),
            (result, tones.get(result[:2], colours().text), Qt.AlignmentFlag.AlignVCenter, 1.0),
            (index.data(_SECOND_LINE), colours().muted, Qt.AlignmentFlag.AlignBottom, 0.9),
        ):
            font = painter.font()
            font.setPointSizeF(scale * option.font.pointSizeF())
            painter.setFont(font)
            painter.setPen(QColor(colour))
            fitted = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, box.width()
            )
            painter.drawText(box, side, fitted)


class _Wrapped(_Item):
    """Qt's own leaves the style sheet's padding out of its sums, and then cuts the last line."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        room = QRect(0, 0, option.widget.width() - 4 * _PADDING, 0)
        text = option.fontMetrics.boundingRect(room, Qt.TextFlag.TextWordWrap, index.data())
        return QSize(room.width(), text.height() + 2 * _PADDING)

    def write(self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        painter.setPen(QColor(colours().text))
        flags = int(Qt.AlignmentFlag.AlignVCenter) | int(Qt.TextFlag.TextWordWrap)
        painter.drawText(option.rect.adjusted(_PADDING, 0, -_PADDING, 0), flags, index.data())


class WrappingList(QListWidget):
    """For titles that must be read in full."""

    def __init__(self) -> None:
        super().__init__()
        self.setItemDelegate(_Wrapped(self))
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)


class TwoLineList(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setItemDelegate(_TwoLines(self))
        self.setUniformItemSizes(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def add(self, title: Text, detail: Text) -> QListWidgetItem:
        item = QListWidgetItem(self)
        self.relabel(self.count() - 1, title, detail)
        return item

    def relabel(self, place: int, title: Text, detail: Text) -> None:
        if item := self.item(place):
            item.setText(tr(title))
            item.setData(_SECOND_LINE, tr(detail))
            item.setToolTip(f"<p>{escape(tr(title))}<br>{escape(tr(detail))}</p>")


def matches(run: RunSummary, search: str) -> bool:
    """Whether each word is in what the list says of it, in its verdict or in its file's name."""
    verdict = "" if run.outcome.passed is None else tr(VERDICTS[run.outcome.passed])
    words = search.casefold().split()
    # One verdict may contain the other, as «не годен» does «годен».
    asked = [v for v in map(tr, VERDICTS.values()) if set(v.casefold().split()) <= set(words)]
    if asked and verdict and verdict != max(asked, key=len):
        return False
    said = " ".join((*_lines(run), verdict, run.path.name)).casefold()
    return all(word in said for word in words)


def _lines(run: RunSummary) -> tuple[str, str, str]:
    passed = run.outcome.passed
    result = run.outcome.text(current()) or ("" if passed is None else tr(VERDICTS[passed]))
    parts = (began(run), msg("simulated") if run.simulated else None, STATES[run.state])
    detail = " · ".join(tr(part) for part in parts if part)
    return tr(name_of(run)), _SIGNS[passed] + result, detail


def name_of(run: RunSummary) -> Text:
    """With no title of its own, a run has its file's name, which only repeats the label."""
    return run.label if run.label and run.title == run.path.stem else labelled(run.label, run.title)


class RunList(TwoLineList):
    def __init__(self) -> None:
        super().__init__()
        self.runs: Sequence[RunSummary] = ()
        self.setUniformItemSizes(False)

    @property
    def chosen(self) -> list[RunSummary]:
        """Oldest first."""
        rows = sorted((index.row() for index in self.selectedIndexes()), reverse=True)
        return [self.runs[place] for place in rows]

    def show_runs(self, runs: Sequence[RunSummary], chosen: Sequence[Path] = ()) -> None:
        """It does not signal the change of selection."""
        self.blockSignals(True)
        self.clear()
        self.runs = runs
        for run in runs:
            title, result, detail = _lines(run)
            item = self.add(title, detail)
            item.setData(_RESULT, result)
            item.setToolTip(f"<p>{'<br>'.join(map(escape, (title, result, detail)))}</p>")
            if run.path in chosen:
                item.setSelected(True)
                self.scrollToItem(item)
        self.blockSignals(False)
