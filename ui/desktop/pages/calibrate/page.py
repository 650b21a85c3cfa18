"""The Calibrate page: a calibration from the choice of its plan to its certificates."""

from functools import partial

from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QApplication, QStackedLayout

from daq.calibration.journal import last_word_on_source
from daq.calibration.progress import steadiness
from daq.results.provenance import Processed
from daq.run.run import Run
from processing.messages import Quantity, Text, msg
from ui.desktop.pages.calibrate import certificates
from ui.desktop.pages.calibrate.bench import CalibrationBench
from ui.desktop.pages.calibrate.plans import PlanChooser
from ui.desktop.pages.measure.events import EventsView
from ui.desktop.run_watcher import RunPage
from ui.desktop.shell import Shell
from ui.desktop.widgets.analysis import AnalysisView
from ui.desktop.widgets.basic import Banner, Button
from ui.desktop.widgets.headline import Statement
from ui.desktop.widgets.layout import column, holder, row
from ui.desktop.widgets.question_bar import QuestionBar
from ui.desktop.widgets.run_controls import ProblemStrip, ProgressLine, RunBar
from ui.locales import tr


class CalibratePage(RunPage):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        watcher = self.watcher
        self._faces = QStackedLayout(self)
        self.plans = PlanChooser(shell, partial(self._faces.setCurrentIndex, 1))
        self.bar, self.view = RunBar(shell, watcher), AnalysisView()
        self.progress, self.question = ProgressLine(watcher), QuestionBar(watcher)
        self.problem, self.heat_source = ProblemStrip(shell, watcher), Banner()
        self.news = Banner()
        self.bench, self.events = CalibrationBench(shell), EventsView()
        self.certificate = certificates.RunCertificateTab(shell)
        self.files = Button(
            certificates.CALIBRATION_FILES,
            lambda: certificates.save_calibration_files(shell, self.processed),
        )
        self.other_plan = Button(msg("Plans"), partial(self._faces.setCurrentIndex, 0))
        self._lay_out()
        self.view.tabs.currentChanged.connect(self._refresh)
        watcher.began.connect(self._begin)
        watcher.changed.connect(self._refresh)
        watcher.concluded.connect(self._conclude)

    @property
    def processed(self) -> Processed | None:
        return self.certificate.added_to(self.watcher.processed)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._refresh()

    def _lay_out(self) -> None:
        view = self.view
        self.bar.report.setText(tr(certificates.CERTIFICATES))
        self.bar.add_button(self.files)
        view.top.addWidget(self.progress)
        for strip in (self.heat_source, self.problem, self.news, self.question):
            view.between.addWidget(strip)
        view.add_tab(0, self.bench, msg("Bench"))
        view.add_tab(4, self.events, msg("Events"))
        view.add_tab(5, self.certificate, self.certificate.title)
        self._faces.addWidget(self.plans)
        self._faces.addWidget(holder(column(row(self.other_plan, (self.bar, 1)), (view, 1))))

    def _begin(self) -> None:
        self._faces.setCurrentIndex(1)
        self.plans.back.show()
        self.heat_source.hide()
        self.news.hide()
        self.view.clear(msg("Connecting…"))
        self.bench.begin()
        self.events.show_recording(None)
        self.view.tabs.setCurrentWidget(self.bench)
        self._offer_certificates()

    def _offer_certificates(self) -> None:
        watcher, tabs = self.watcher, self.view.tabs
        ready = bool(certificates.calibrated(watcher.processed))
        if watcher.processed and ready:
            self.certificate.follow(watcher.processed)
        tabs.setTabEnabled(tabs.indexOf(self.certificate), ready)
        self.files.setVisible(ready)
        self.other_plan.setVisible(not watcher.active)

    def _refresh(self) -> None:
        watcher = self.watcher
        run, recording = watcher.run, watcher.recording
        if not (run and recording and self.isVisible()):
            return
        progress, processed = run.calibration, watcher.estimate.processed
        if processed and processed is not self.view.processed:
            self.view.show_details(processed)
        self.view.simulated.mark_simulated(recording.header.simulated)
        self._show_headline(run)
        # A broken wire, say, can be mended only if it is seen while the source is on its way.
        latest = recording.events[-1:] if watcher.active else []
        self.news.say("warning", [event.message for event in latest if event.kind == "notice"])
        if progress and self.bench.isVisible():
            self.bench.refresh(recording, progress, processed.analysis if processed else None)
        elif self.events.isVisible():
            self.events.show_recording(recording)

    def _show_headline(self, run: Run) -> None:
        """Verdicts stand there only once every point is taken."""
        progress, processed, view = run.calibration, self.watcher.processed, self.view
        under: Text = None
        if run.hazard:
            view.headline.show_statements([Statement(msg("CHECK THE HEAT SOURCE"), "bad")])
        elif progress and processed and set(progress.states) == {"done"}:
            view.show_verdicts(processed.analysis)
            return
        elif progress and self.watcher.active:
            view.headline.show_statements([Statement(progress.message)])
            under = progress.reference
            self.progress.advice.say(_demand(run))
        elif not self.watcher.active:
            view.headline.show_statements([], _outcome(run))
        view.figures.say(under)

    def _conclude(self) -> None:
        run = self.watcher.run
        if not self.watcher.processed:
            self.view.clear(msg("No result"))
        self._offer_certificates()
        if run and self.heat_source.isHidden():
            self._tell_of_source(run)
        self._refresh()

    def _tell_of_source(self, run: Run) -> None:
        if run.hazard:
            self.heat_source.say("bad", run.hazard)
            self._faces.setCurrentIndex(1)
            self.shell.go("calibrate")
            QApplication.alert(self.shell.window)
        elif run.calibration and run.bench and not run.bench.source:
            by_hand = msg("This run does not control the heat source. Switch it off by hand.")
            self.heat_source.say("warning", by_hand)
            if not self.isVisible():
                self.shell.window.warn(by_hand)
        elif word := last_word_on_source(run.recording.events):
            self.progress.advice.say(word.message)


def _demand(run: Run) -> Text:
    section = run.recording.setup.plan.calibration
    assert section
    return msg(
        "Stable means, over {window}, at most: {limits}",
        window=Quantity(section.stability.window, "s"),
        limits=steadiness(section.stability.drift, section.stability.spread),
    )


def _outcome(run: Run) -> Text:
    progress = run.calibration
    if progress and set(progress.states) == {"done"}:
        return progress.message
    return msg("The calibration is not complete.") if progress else msg("No result")
