"""Plots and tables, copied or saved. What comes from a simulated bench says so."""

import re
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Literal

from PyQt5.QtCore import QBuffer, QRectF, Qt
from PyQt5.QtGui import QImage, QKeySequence, QPainter, QTextDocument
from PyQt5.QtSvg import QSvgGenerator
from PyQt5.QtWidgets import QAction, QApplication, QTableView, QWidget

from daq.storage.labels import file_stem
from daq.storage.whole_files import write_whole
from daq.tables.plain import plain_cells, tab_separated
from daq.tables.writing import write_table
from processing.charts import Chart
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg
from processing.numerals import plain_numeral
from processing.steps import Table
from ui.desktop.dialogs import SPREADSHEETS, FileKind
from ui.desktop.shell import MainWindow
from ui.desktop.widgets.basic import Chip, slot
from ui.locales import current, tr

COPY, SAVE = msg("Copy"), msg("Save…")
_PICTURES = (FileKind(msg("PNG picture"), (".png",)), FileKind(msg("SVG drawing"), (".svg",)))
_SIMULATED = msg("SIMULATED")
_MOST_CELLS = 300_000
_MOST_PICTURED = 300
_DOTS_IN_A_PIXEL = 2


def copy_chart(view: QWidget, chart: Chart) -> None:
    window, chart = _window(view), _marked(view, chart)

    def drawn(png: bytes) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setImage(QImage.fromData(png))
            window.tell(msg("The plot is copied."))

    window.shell.tasks.run(lambda: _chart_picture(chart, "png"), drawn)


def save_chart(view: QWidget, chart: Chart) -> None:
    marked = _marked(view, chart)

    def write(path: Path, _kind: FileKind) -> list[Path]:
        write_whole(path, _chart_picture(marked, _form(path)))
        return [path]

    _window(view).shell.save_file(file_stem(tr(chart.title)), _PICTURES, write)


def copy_table(view: QWidget, table: Table) -> None:
    header, rows = plain_cells(_with_mark(view, table), current())
    if clipboard := QApplication.clipboard():
        clipboard.setText(tab_separated([[*header], *rows] if any(header) else rows, current()))
        _window(view).tell(msg("The table is copied."))


def save_table(view: QWidget, table: Table) -> None:
    marked = _with_mark(view, table)

    def write(path: Path, _kind: FileKind) -> list[Path]:
        if path.suffix.lower() in (".png", ".svg"):
            write_whole(path, _table_picture(marked, _form(path)))
        else:
            write_table(path, *plain_cells(marked, current()), spreadsheet=current())
        return [path]

    _window(view).shell.save_file(file_stem(tr(table.title)), SPREADSHEETS + _PICTURES, write)


def offer_cells(view: QTableView) -> None:
    """Gives it a menu. Its model may hold a cell's number under UserRole."""

    def take(act: Message, selected: bool) -> None:
        try:
            (copy_table if act is COPY else save_table)(view, _table_of(view, selected))
        except InputError as error:
            _window(view).shell.failed.emit(error)

    view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    for text, keys, act in (
        (COPY, "Ctrl+C", lambda: take(COPY, True)),
        (msg("Copy the table"), "", lambda: take(COPY, False)),
        (msg("Save the table…"), "", lambda: take(SAVE, False)),
    ):
        action = QAction(tr(text), view)
        action.setShortcut(QKeySequence(keys))
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(slot(act))
        view.addAction(action)


def _table_of(view: QTableView, selected: bool) -> Table:
    model, selection = view.model(), view.selectionModel()
    assert model
    rows, columns = range(model.rowCount()), range(model.columnCount())
    if selected and selection and (parts := list(selection.selection())):
        rows = range(min(p.top() for p in parts), max(p.bottom() for p in parts) + 1)
        columns = range(min(p.left() for p in parts), max(p.right() for p in parts) + 1)
    if len(rows) * len(columns) > _MOST_CELLS:
        raise InputError(msg("This table is too long. Select a part of it, or export the run."))

    def cell(row: int, column: int) -> Text:
        index = model.index(row, column)
        own: Text = index.data(Qt.ItemDataRole.UserRole)
        shown = str(index.data() or "")
        if own is None and (numeral := plain_numeral(shown)) and not re.match(r"0\d", shown):
            return Quantity(float(numeral), digits=15)
        return (shown or None) if own is None else own

    body = [tuple(cell(row, column) for column in columns) for row in rows]
    header = (None if selected else model.headerData(c, Qt.Orientation.Horizontal) for c in columns)
    return Table(msg("Table"), tuple(header), tuple(body))


def _window(view: QWidget) -> MainWindow:
    parent = view.parentWidget()
    assert parent
    return parent if isinstance(parent, MainWindow) else _window(parent)


def _simulated(view: QWidget) -> bool:
    chips = _window(view).page.findChildren(Chip)
    return any(chip.isVisible() and chip.property("tone") == "simulated" for chip in chips)


def _marked(view: QWidget, chart: Chart) -> Chart:
    title = msg("{title} ({subject})", title=chart.title, subject=_SIMULATED)
    return replace(chart, title=title) if _simulated(view) else chart


def _with_mark(view: QWidget, table: Table) -> Table:
    mark = (_SIMULATED, *[None] * (len(table.header) - 1))
    return replace(table, rows=(*table.rows, mark)) if _simulated(view) else table


def _form(path: Path) -> Literal["png", "svg"]:
    if (suffix := path.suffix.lower()) not in (endings := [".png", ".svg"]):
        raise InputError(msg("The name must end in one of: {endings}.", endings=endings))
    return "png" if suffix == ".png" else "svg"


def _chart_picture(chart: Chart, form: Literal["png", "svg"]) -> bytes:
    from ui.report.figures import picture

    return picture([chart], current(), form)


def _table_picture(table: Table, form: Literal["png", "svg"]) -> bytes:
    if len(table.rows) > _MOST_PICTURED:
        raise InputError(msg("This table is too long for a picture. Save it as .csv or .xlsx."))
    lines = "".join(
        "<tr>" + "".join(f"<{tag}>{escape(tr(cell))}</{tag}>" for cell in cells) + "</tr>"
        for tag, cells in (("th", table.header), *(("td", row) for row in table.rows))
    )
    document, file, svg = QTextDocument(), QBuffer(), QSvgGenerator()
    document.setDefaultStyleSheet("td, th, p {color: black; padding: 4px}")
    document.setHtml(
        f"<p>{escape(tr(table.title))}</p>"
        f'<table border="1" style="border-collapse: collapse">{lines}</table>'
    )
    size = document.size().toSize()
    image = QImage(size * _DOTS_IN_A_PIXEL, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_DOTS_IN_A_PIXEL)
    svg.setOutputDevice(file)
    svg.setResolution(image.logicalDpiY())
    svg.setViewBox(area := QRectF(0, 0, size.width(), size.height()))
    with QPainter(image if form == "png" else svg) as painter:
        painter.fillRect(area, Qt.GlobalColor.white)
        document.drawContents(painter)
    if form == "png":
        image.save(file, "PNG")
    return file.data().data()
