"""Draws any `Chart`. Drag to move, turn the wheel to zoom, and double-click to see it all.

Where a page takes a part of the readings, dragging across their trace chooses that part.
"""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QEvent, QPointF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QContextMenuEvent, QResizeEvent
from PyQt5.QtWidgets import QGraphicsView, QLabel, QMenu, QSizePolicy, QWidget

from processing.charts import Band, Bars, Chart, Floats, Layer, Line, Points, Role, powers_of_ten
from processing.messages import Quantity, Text, msg, unit_text
from ui.desktop.theme import colours
from ui.desktop.widgets import take_out
from ui.desktop.widgets.basic import Button
from ui.desktop.widgets.layout import column, row
from ui.locales import current, tr

# Roles differ in marker and dash too, for those who cannot tell the colours apart.
_MARKERS: dict[Role, tuple[tuple[str, str], ...]] = {
    "data": (("o", "●"), ("s", "■"), ("t1", "▲"), ("d", "◆")),
    "rejected": (("x", "✕"),),
    "invalid": (("t", "▼"),),
}
_DIAMOND = (("d", "◆"),)
_DASHES = {"limit": Qt.PenStyle.DashLine, "muted": Qt.PenStyle.DotLine}
# A line of more points is drawn thin and unsmoothed, which is many times quicker.
_SMOOTH_UP_TO = 300
_FEW_BARS = 50
_MOST_IN_LEGEND = 10
_PLAIN_DECADES = range(-5, 7)
_TAKE_OUT = msg("Copy or save the plot")
_DRAG = msg("Drag across to use a part; double-click for all.")


def tick_labels(values: Sequence[float], spacing: float) -> list[str]:
    """Whole values, with no common offset or factor that could be overlooked."""
    values = [0.0 if abs(value) < 1e-6 * spacing else value for value in values]
    largest = max(map(abs, values), default=0.0)
    if largest and math.floor(math.log10(largest)) not in _PLAIN_DECADES:
        labels = [tr(Quantity(value, digits=3, scatter=spacing)) for value in values]
    else:
        places = len(f"{spacing:.12f}".rstrip("0").partition(".")[2])
        labels = [current().decimal(f"{value:.{places}f}") for value in values]
    return [label.replace("-", "−") for label in labels]


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """One level of ticks, as many as there is room to label."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.counts = self.logarithmic = False
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=0, tickTextOffset=6, hideOverlappingLabels=False)

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        if high <= low or size <= 0:
            return []
        decade = 10.0 ** math.floor(math.log10((high - low) / 20))
        for step in (factor * decade for factor in (2, 5, 10, 20, 50, 100, 200)):
            letters = max(map(len, tick_labels([low, high], step)))
            needed = min(24, max(size / 5, 13)) if self.orientation == "left" else 8 * letters + 30
            if size * step / (high - low) >= needed:
                break
        return [(max(step, 1.0) if self.counts else step, 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.logarithmic:
            return [*map(tr, powers_of_ten(values))]
        return tick_labels(values, spacing)


class _View(pg.ViewBox):  # type: ignore[misc]
    swept = pyqtSignal(float, float)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.selects = False

    def mouseDragEvent(self, drag: Any, axis: int | None = None) -> None:
        if drag.button() == Qt.MouseButton.RightButton:  # That one is for the menu.
            return
        if not self.selects or axis is not None or drag.button() != Qt.MouseButton.LeftButton:
            super().mouseDragEvent(drag, axis)
            return
        drag.accept()
        ends = drag.buttonDownPos().x(), drag.pos().x()
        self.updateScaleBox(QPointF(ends[0], 0), QPointF(ends[1], self.height()))
        if drag.isFinish():
            self.rbScaleBox.hide()
            self.swept.emit(*sorted(self.mapToView(QPointF(x, 0)).x() for x in ends))


class ChartView(QWidget):
    """A chart with the layers of the last one reuses its items, and keeps the user's zoom."""

    clicked = pyqtSignal(float)
    """The x of a click."""
    rows_chosen = pyqtSignal(list)
    """As the option `rows` takes them; empty after a double click, which asks for them all."""

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self.offers_rows = False
        self._view = _View()
        self.heading = QLabel()
        self.heading.setTextFormat(Qt.TextFormat.RichText)
        self.heading.setWordWrap(True)
        self.heading.setMinimumWidth(40)
        self.axes = {side: _Axis(side) for side in ("left", "bottom")}
        self.plot = pg.PlotWidget(viewBox=self._view, axisItems=self.axes, enableMenu=False)
        self.plot.hideButtons()
        self.plot.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.plot.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setMinimumSize(160, 70)
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.plot.getPlotItem().layout.setContentsMargins(2, 8, 22, 2)
        self._view.swept.connect(self._choose_rows)
        self._view.disableAutoRange()
        self._view.sigRangeChangedManually.connect(self._hold_zoom)
        self.plot.scene().sigMouseClicked.connect(self._click)
        self._items: list[list[Any]] = []
        self._framing: object = None
        self._kinds: object = None
        self._zoomed = False
        self.menu = QMenu(self)
        for text, act in (
            (take_out.COPY, take_out.copy_chart),
            (take_out.SAVE, take_out.save_chart),
        ):
            self.menu.addAction(tr(text), partial(self._take_out, act))
        self.more = Button("⋯", self._open_menu, "quiet")
        self.more.setAccessibleName(tr(_TAKE_OUT))
        self.more.setToolTip(tr(_TAKE_OUT))
        self.more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.more.setStyleSheet("padding: 0 6px; font-weight: bold")
        head = row((self.heading, 1), self.more, spacing=0)
        self.setLayout(column(head, (self.plot, 1), spacing=0, margin=5))
        self._colour()
        self.show_chart(None)

    def show_chart(self, chart: Chart | None) -> None:
        self.chart = chart
        self.plot.setVisible(chart is not None)
        self.more.setVisible(chart is not None)
        if chart is None:
            self.heading.clear()
            return
        self._view.selects = self.offers_rows and chart.name == "trace"
        reframed = self._frame(chart)
        variants = list(_variants(chart.layers))
        kinds = [
            (type(a), a.role, len(a.x) < _FEW_BARS, len(a.x) > _SMOOTH_UP_TO) for a in chart.layers
        ]
        if kinds != self._kinds:
            self._kinds = kinds
            # ViewBox.clear() would leave them in the scene, to be drawn at false places.
            for item in (item for items in self._items for item in items):
                self._view.removeItem(item)
            self._items = [_items(*pair) for pair in zip(chart.layers, variants, strict=True)]
            for item in (item for items in self._items for item in items):
                self._view.addItem(item, ignoreBounds=True)
        for layer, items in zip(chart.layers, self._items, strict=True):
            _fill(layer, items)
        self.heading.setText(_heading(chart, variants, _DRAG if self._view.selects else None))
        if not self._zoomed:
            self._show_all(chart, steady=not reframed)
        self.plot.scene().prepareForPaint()  # Left to the painting, this would ask for another.

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        if event and self.chart:
            self.menu.popup(event.globalPos())

    def _open_menu(self) -> None:
        self.menu.popup(self.more.mapToGlobal(self.more.rect().bottomLeft()))

    def _take_out(self, act: Callable[[QWidget, Chart], None]) -> None:
        if self.chart:
            act(self, self.chart)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.show_chart(self.chart)

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.StyleChange and self.layout():
            self._colour()
            self.show_chart(self.chart)
        super().changeEvent(event)

    def _colour(self) -> None:
        self._framing = self._kinds = None
        self.plot.setBackground(colours().surface)
        font = self.font()
        font.setPointSizeF(0.88 * font.pointSizeF())
        for axis in self.axes.values():
            axis.setPen(colours().outline)
            axis.setTickPen(colours().border)
            axis.setTextPen(colours().muted)
            axis.setTickFont(font)
            axis.label.setFont(font)
            axis.setGrid(170)
            axis.setZValue(-1000)
        self.axes["bottom"].setHeight(2 * self.fontMetrics().height() + 4)

    def _frame(self, chart: Chart) -> bool:
        """Label the axes. True if they now mean something else."""
        letter = self.fontMetrics().averageCharWidth()
        labels = (
            _axis_label(chart.x_label, chart.x_unit, self.width() // letter),
            _axis_label(chart.y_label, chart.y_unit, (self.height() - 70) // letter),
        )
        bottom, categories = self.axes["bottom"], [tr(name) for name in chart.categories]
        bottom.counts = all(np.array_equal(a.x, np.rint(a.x)) for a in chart.layers)
        bottom.counts |= chart.logarithmic
        bottom.logarithmic = self.axes["left"].logarithmic = chart.logarithmic
        if (framing := (chart.name, labels, categories)) == self._framing:
            return False
        self._framing, self._zoomed = framing, False
        bottom.setLabel(labels[0], color=colours().muted)
        self.axes["left"].setLabel(labels[1], color=colours().muted)
        bottom.setTicks([list(enumerate(categories))] if categories else None)
        return True

    def _show_all(self, chart: Chart, *, steady: bool) -> None:
        """`steady` axes stay as they are for as long as they nearly fit."""
        x, y = zip(*map(_extent, chart.layers), strict=True) if chart.layers else ((), ())
        across = (-0.6, len(chart.categories) - 0.4) if chart.categories else _span(x, 0.03)
        wanted = (across, _span(y, 0.07))
        if not (steady and all(map(_nearly, self._view.viewRange(), wanted))):
            self._view.setRange(xRange=wanted[0], yRange=wanted[1], padding=0)

    def _hold_zoom(self) -> None:
        self._zoomed = True

    def _choose_rows(self, low: float, high: float) -> None:
        first, last = max(math.ceil(low), 1), math.floor(high)
        if first < last:
            self._zoomed = False
            self.rows_chosen.emit([f"{first}-{last}"])

    def _click(self, click: Any) -> None:
        if click.button() != Qt.MouseButton.LeftButton:
            return
        if click.double():
            self._zoomed = False
            self.show_chart(self.chart)
            if self._view.selects:
                self.rows_chosen.emit([])
        elif self._view.sceneBoundingRect().contains(click.scenePos()):
            self.clicked.emit(self._view.mapSceneToView(click.scenePos()).x())


def _axis_label(label: Text, unit: str, letters: int) -> str:
    words = ", ".join(filter(None, (tr(label), tr(unit_text(unit)))))
    return f"<center>{'<br>'.join(map(escape, textwrap.wrap(words, max(letters, 12))))}</center>"


def _variants(layers: Sequence[Layer]) -> Iterator[int]:
    """For each layer, how many like it come before."""
    kinds = [(type(layer), layer.role) for layer in layers]
    return (kinds[:index].count(kind) for index, kind in enumerate(kinds))


def _look(layer: Layer, variant: int) -> tuple[str, str, str]:
    """The colour, pyqtgraph's marker, and the sign in the legend."""
    c = colours()
    palette = {
        "data": (c.accent, c.good, c.simulated, c.warning),
        "model": (c.model, c.muted, c.good),
        "limit": (c.good,),
        "rejected": (c.bad,),
        "invalid": (c.warning,),
        "muted": (c.faint,),
    }[layer.role]
    markers = _MARKERS.get(layer.role, _DIAMOND)
    marker, sign = markers[variant % len(markers)]
    if not isinstance(layer, Points):
        sign = ("╍" if layer.role in _DASHES else "━") if isinstance(layer, Line) else "▇"
    return palette[variant % len(palette)], marker, sign


def _heading(chart: Chart, variants: Sequence[int], hint: Text) -> str:
    entries = {}
    for layer, variant in zip(chart.layers, variants, strict=True):
        if layer.label:
            colour, _, sign = _look(layer, variant)
            shade = _thinned(colour, 90).name(QColor.NameFormat.HexArgb)
            name = escape(tr(layer.label)).replace(" ", "&nbsp;")
            entries[name] = f'<font color="{shade if sign == "▇" else colour}">{sign}</font>'
    shown = list(entries.items())[:_MOST_IN_LEGEND] if len(entries) > 1 else []
    legend = " &nbsp; ".join(f"{sign}&#8288;&nbsp;{name}" for name, sign in shown)
    legend += f" &nbsp; {escape(tr(hint))}" if hint else ""
    title = escape(tr(chart.title))
    return f'<b>{title}</b> &nbsp; <font size="-1" color="{colours().muted}">{legend}</font>'


def _thinned(colour: str, alpha: int) -> QColor:
    thinned = QColor(colour)
    thinned.setAlpha(alpha)
    return thinned


def _items(layer: Layer, variant: int) -> list[Any]:
    colour, marker, _ = _look(layer, variant)
    few = len(layer.x) <= _SMOOTH_UP_TO
    match layer:
        case Line():
            dash = _DASHES.get(layer.role, Qt.PenStyle.SolidLine)
            pen = pg.mkPen(colour, width=2 if few else 1, style=dash)
            line = pg.PlotCurveItem(pen=pen, antialias=few)
            line.setZValue(1)
            return [line]
        case Points():
            size = 11 if layer.role in ("rejected", "invalid") else 7 if few else 4
            points = pg.ScatterPlotItem(pen=None, brush=colour, symbol=marker, size=size)
            points.opts["antialias"] = True
            points.setZValue(2)
            return [points, pg.ErrorBarItem(pen=pg.mkPen(colour, width=1.5))]
        case Bars():
            pen = pg.mkPen(colours().surface if len(layer.x) < _FEW_BARS else None)
            brush = _thinned(colour, 150)
            return [pg.BarGraphItem(x=[0], height=[0], width=1, pen=pen, brush=brush)]
        case Band():
            band = pg.PlotCurveItem(pen=None, brush=_thinned(colour, 45), fillLevel="enclosed")
            band.setZValue(-1)
            return [band]


def _fill(layer: Layer, items: Sequence[Any]) -> None:
    match layer:
        case Line(x, y):
            items[0].setData(x, y, connect="finite")
        case Points(x, y):
            items[0].setData(x, y)
            if layer.error is None:
                items[1].hide()
            else:
                items[1].setData(x=x, y=y, height=2 * layer.error)
        case Bars(x, y, width):
            items[0].setOpts(x=x, height=y, width=width)
        case Band(x, low, high):
            items[0].setData(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]))


def _extent(layer: Layer) -> tuple[Floats, Floats]:
    """The x and the y that must be in view."""
    match layer:
        case Band(x, low, high):
            return x, np.append(low, high)
        case Bars(x, y, width):
            return np.append(x - width / 2, x + width / 2), np.append(y, 0.0)
        case Points(x, y) if layer.error is not None:
            return x, np.append(y - layer.error, y + layer.error)
    return layer.x, layer.y


def _nearly(shown: Sequence[float], wanted: Sequence[float]) -> bool:
    return bool(np.abs(np.subtract(shown, wanted)).max() < 0.015 * (wanted[1] - wanted[0]))


def _span(parts: Sequence[Floats], padding: float) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *parts])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    room = padding * (high - low) or 1e-3 * abs(high) or 1.0
    return low - room, high + room
