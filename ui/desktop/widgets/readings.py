"""A run's readings as a table, in which one can be excluded with a reason and taken back."""

from collections.abc import Callable, Mapping
from typing import Any

from PyQt5.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QAbstractItemView, QLineEdit, QTableView, QWidget

from daq.storage.readings import Readings
from daq.storage.recording import Recording
from processing.messages import Quantity, Text, msg
from processing.results import Analysis
from ui.desktop.shell import Shell, explain
from ui.desktop.theme import colours
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.editors import Choice
from ui.desktop.widgets.layout import column, row
from ui.desktop.widgets.take_out import offer_cells
from ui.locales import tr

_TOP = QModelIndex()
_HEADINGS = (msg("No."), msg("Reading"), msg("Left out because"))


def plain_table(view: QTableView, *, numbered: bool = False) -> None:
    """Whole rows are selected, nothing is edited, and Tab leaves the table."""
    view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    view.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    view.setTabKeyNavigation(False)
    view.setShowGrid(False)
    view.setWordWrap(False)
    rows, columns = view.verticalHeader(), view.horizontalHeader()
    assert rows is not None
    assert columns is not None
    rows.setVisible(numbered)
    rows.setHighlightSections(False)
    rows.setDefaultSectionSize(view.fontMetrics().height() + 10)
    columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    columns.setHighlightSections(False)
    columns.setStretchLastSection(True)
    offer_cells(view)


class _ReadingsModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.readings, self.unit = Readings(), ""
        self.reasons: Mapping[int, Text] = {}

    def restart(self) -> None:
        self.beginResetModel()
        self.readings = Readings()
        self.endResetModel()

    def grow(self, readings: Readings) -> None:
        if len(readings) > len(self.readings):
            self.beginInsertRows(_TOP, len(self.readings), len(readings) - 1)
            self.readings = readings
            self.endInsertRows()

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return len(self.readings)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        named = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return tr(_HEADINGS[section]) if named else None

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        roles = Qt.ItemDataRole
        if role not in (roles.DisplayRole, roles.ForegroundRole, roles.UserRole):
            return None
        sweep, value = int(self.readings.sweeps[index.row()]), self.readings.values[index.row()]
        if role == roles.ForegroundRole:
            return QColor(colours().bad) if sweep in self.reasons else None
        cells = (sweep, Quantity(float(value), self.unit, digits=12), self.reasons.get(sweep))
        return cells[index.column()] if role == roles.UserRole else tr(cells[index.column()])


class ReadingsView(QWidget):
    """`store` is given the channel, the reading's number and the reason, on a task's thread."""

    def __init__(self, shell: Shell, store: Callable[[str, int, str | None], None]) -> None:
        super().__init__()
        self.channel, self.table, self.reason = Choice({}), QTableView(), QLineEdit()
        self.exclude = Button(msg("Exclude"), lambda: self._store(self.reason.text()))
        self.take_back = Button(msg("Take back"), lambda: self._store(None))
        self.mistake = Label(role="mistake", wrap=True)
        self._shell, self._store_exclusion, self._model = shell, store, _ReadingsModel()
        self.recording: Recording | None = None
        self._analysis: Analysis | None = None
        self.table.setModel(self._model)
        plain_table(self.table)
        self.table.setColumnWidth(1, 190)
        self.table.activated.connect(lambda _: self.reason.setFocus())
        if selection := self.table.selectionModel():
            selection.currentChanged.connect(self._enable)
        self.reason.setPlaceholderText(tr(msg("Choose a reading, and say why it is left out")))
        self.reason.returnPressed.connect(self.exclude.click)
        self.channel.widget.setMinimumWidth(130)
        self.channel.edited.connect(self._change_channel)
        self.mistake.hide()
        controls = row(self.channel.widget, (self.reason, 1), self.exclude, self.take_back)
        self.setLayout(column((self.table, 1), controls, self.mistake, spacing=6, margin=8))
        self._enable()

    def show_recording(self, recording: Recording | None, analysis: Analysis | None) -> None:
        before, self.recording, self._analysis = self.recording, recording, analysis
        if (before and before.path) != (recording and recording.path):
            names = list(recording.logs) if recording else []
            self.channel.set(None)
            self.channel.offer({name: name for name in names})
            self.channel.set(next(iter(names), None))
            self.channel.widget.setVisible(len(names) > 1)
            self._model.restart()
        self._update()

    def point_at(self, channel: str, sweep: float) -> None:
        """Select the reading nearest to this number."""
        self.channel.set(channel)
        self._change_channel()
        sweeps = self._model.readings.sweeps
        self.table.selectRow(min(int(sweeps.searchsorted(sweep - 0.5)), len(sweeps) - 1))
        self.reason.setFocus()

    def _change_channel(self) -> None:
        self._model.restart()
        self._update()

    def _update(self) -> None:
        if self.recording:
            name, results = self.channel.get(), self._analysis.results if self._analysis else ()
            found = (r for result in results if result.name == name for r in result.rejected or ())
            reasons: dict[int, Text] = {reading.number: reading.reason for reading in found}
            self._model.reasons = reasons | self.recording.excluded[name].copy()
            self._model.unit = self.recording.setup.channels[name].reading_unit
            self._model.grow(self.recording.logs[name].readings)
        if viewport := self.table.viewport():
            viewport.update()
        self._enable()

    def _chosen(self) -> int | None:
        place, sweeps = self.table.currentIndex().row(), self._model.readings.sweeps
        return int(sweeps[place]) if 0 <= place < len(sweeps) else None

    def _enable(self) -> None:
        sweep, recording = self._chosen(), self.recording
        excluded = bool(recording and sweep in recording.excluded.get(self.channel.get(), ()))
        self.exclude.setEnabled(sweep is not None and not excluded)
        self.take_back.setEnabled(excluded)

    def _store(self, reason: str | None) -> None:
        name, sweep, recording = self.channel.get(), self._chosen(), self.recording
        assert sweep
        assert recording

        def stored(_: None) -> None:
            self.reason.clear()
            self.mistake.hide()
            self._update()
            self._shell.run_changed.emit(recording.path)

        self._shell.tasks.run(
            lambda: self._store_exclusion(name, sweep, reason),
            stored,
            lambda error: self.mistake.say_or_hide(explain(error)),
            writes=True,
        )
