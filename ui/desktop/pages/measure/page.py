"""The Measure page: a run in progress, and its result when it has ended."""

import time
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QStackedLayout, QWidget

from daq.plan.setup import load_plan
from daq.results.outcome import exclude_from_stored
from processing.messages import Message, msg
from ui.desktop.pages.measure.bench import BenchView
from ui.desktop.pages.measure.events import EventsView
from ui.desktop.run_watcher import RunPage
from ui.desktop.shell import Shell
from ui.desktop.widgets.analysis import AnalysisView
from ui.desktop.widgets.basic import Button, Label, restyle
from ui.desktop.widgets.label_dialog import ask_for_next_sample
from ui.desktop.widgets.layout import STRETCH, card, column, holder, row
from ui.desktop.widgets.question_bar import QuestionBar
from ui.desktop.widgets.readings import ReadingsView
from ui.desktop.widgets.run_controls import ProblemStrip, ProgressLine, RunBar

_SECONDS_BETWEEN_DETAILS = 1.0


class MeasurePage(RunPage):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        watcher = self.watcher
        self.bar, self.view = RunBar(shell, watcher), AnalysisView()
        self.problem = ProblemStrip(shell, watcher)
        self.progress, self.question = ProgressLine(watcher), QuestionBar(watcher)
        self.bench, self.events = BenchView(shell), EventsView()
        self.readings = ReadingsView(shell, self._exclude)
        self.samples = Button(msg("Samples"), self._show_samples)
        self.next = Button(msg("Next sample"), self.next_sample, "primary")
        self.next.setAutoDefault(True)
        self.next.setToolTip("F8")
        restyle(self.bar.again, "role", "")
        self.bar.add_button(self.samples)
        self.bar.add_button(self.next, last=True)
        self._batch: dict[Path, object] = {}
        self._details_shown_at = 0.0
        self.view.top.addWidget(self.progress)
        self.view.between.addWidget(self.problem)
        self.view.between.addWidget(self.question)
        self.view.add_tab(0, self.bench, msg("Bench"))
        self.view.add_tab(1, self.readings, msg("Readings"))
        self.view.add_tab(5, self.events, msg("Events"))
        self._faces = QStackedLayout(self)
        self._faces.addWidget(self._invitation())
        self._faces.addWidget(holder(column(self.bar, (self.view, 1))))
        self.view.tabs.currentChanged.connect(self._redraw)
        self.bench.channel.edited.connect(self._redraw)
        self.bench.trace.clicked.connect(self._point_at)
        self.bench.trace.rows_chosen.connect(self._take_rows)
        watcher.began.connect(self._begin)
        watcher.changed.connect(self._refresh)
        watcher.changed.connect(self._offer_samples)
        watcher.outdated.connect(self.view.await_result)
        watcher.concluded.connect(self._conclude)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._redraw()

    def next_sample(self) -> None:
        ask_for_next_sample(self.shell, self.watcher.start_again)

    def _offer_samples(self) -> None:
        """The batch is the labelled runs made here in a row, of the same quantities."""
        watcher, recording = self.watcher, self.watcher.recording
        ended = bool(recording and not watcher.active)
        if recording and ended and watcher.label and watcher.stored:
            plan = recording.setup.plan
            kind = (plan.main_results, recording.header.simulated)
            self._batch = {path: own for path, own in self._batch.items() if own == kind}
            self._batch[recording.path] = kind
        self.next.setVisible(ended)
        self.samples.setVisible(ended and len(self._batch) > 1)
        if ended and watcher.label and self.isVisible():
            self.next.setFocus()

    def _show_samples(self) -> None:
        self.shell.go("runs").open_samples(list(self._batch))

    def _invitation(self) -> QWidget:
        shell = self.shell
        start = partial(shell.start_run, simulate=True)
        buttons = row(
            STRETCH,
            Button(msg("Set up a measurement"), partial(shell.go, "setup"), "primary"),
            Button(
                msg("Try it with no hardware"),
                partial(shell.tasks.run, partial(load_plan, "emf"), start),
            ),
            STRETCH,
        )
        title = Label(msg("Nothing is being measured"), "title")
        title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        return card(column(STRETCH, title, buttons, STRETCH, spacing=18))

    def _begin(self) -> None:
        recording = self.watcher.recording
        self._faces.setCurrentIndex(1)
        self.bench.trace.offers_rows = False
        self._forget_result(msg("Connecting…"))
        self.bench.begin(recording)
        self.readings.show_recording(None, None)
        self.events.show_recording(None)
        self.view.tabs.setCurrentWidget(self.bench)

    def _forget_result(self, placeholder: Message) -> None:
        recording = self.watcher.recording
        self.view.clear(placeholder)
        self.bench.forget_result()
        self.view.simulated.mark_simulated(bool(recording and recording.header.simulated))

    def _redraw(self) -> None:
        self._refresh(at_once=True)

    def _refresh(self, at_once: bool = False) -> None:
        run, recording = self.watcher.run, self.watcher.recording
        if not (run and recording and self.isVisible() and self.watcher.stored):
            return
        estimate = self.watcher.estimate
        results, processed = estimate.results, estimate.processed
        analysis = processed.analysis if processed else None
        due = at_once or time.monotonic() > self._details_shown_at + _SECONDS_BETWEEN_DETAILS
        if processed and due and processed is not self.view.processed:
            self._details_shown_at = time.monotonic()
            self.view.show_details(processed)
        waiting = msg("No result yet") if self.watcher.active else msg("No result")
        if self.view.processed and not processed:
            self._forget_result(waiting)
        self.view.show_results(results, waiting)
        if self.watcher.stopping:
            return
        if self.bench.isVisible():
            self.bench.refresh(recording, results, analysis, at_once=at_once)
        elif self.readings.isVisible():
            self.readings.show_recording(recording, analysis)
        elif self.events.isVisible():
            self.events.show_recording(recording)

    def _conclude(self) -> None:
        watcher = self.watcher
        self.bench.trace.offers_rows = watcher.stored
        if not watcher.processed:
            self._forget_result(msg("No result"))
        if watcher.stored and watcher.run:
            self.progress.advice.say(msg("The readings are in {path}", path=str(watcher.run.path)))
        self._redraw()

    def _take_rows(self, rows: list[str]) -> None:
        if rows and self.watcher.run:
            self.shell.go("runs").open_part(self.watcher.run.path, rows)

    def _point_at(self, sweep: float) -> None:
        self.view.tabs.setCurrentWidget(self.readings)
        self.readings.point_at(self.bench.channel.get(), sweep)

    def _exclude(self, channel: str, sweep: int, reason: str | None) -> None:
        run, recording = self.watcher.run, self.watcher.recording
        if run and recording is run.recording:
            run.exclude(channel, sweep, reason)
        elif recording:
            exclude_from_stored(recording, channel, sweep, reason)
