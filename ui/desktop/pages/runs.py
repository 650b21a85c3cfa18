"""The Runs page: reopen, reprocess, compare, export and report stored runs."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QAbstractItemView

from daq.plan.processing import RunSettings
from daq.procedures.run_comparison import compare_runs
from daq.results.process import conclude
from daq.results.provenance import Processed
from daq.storage.damage import DamagedRun
from daq.storage.exclusions import store_exclusion
from daq.storage.recording import Recording
from daq.storage.run_list import RunSummary, list_entry, list_runs
from daq.storage.verification import save_intact
from processing.errors import InputError
from processing.messages import msg
from ui.desktop import dialogs
from ui.desktop.pages.calibrate import certificates
from ui.desktop.pages.measure.events import EventsView
from ui.desktop.pages.vocabulary import processing_groups
from ui.desktop.shell import Page, Shell, explain
from ui.desktop.tasks import Latest, with_charts
from ui.desktop.widgets.analysis import AnalysisView
from ui.desktop.widgets.basic import Banner, Button, Label, ShortLabel
from ui.desktop.widgets.editors import Choice
from ui.desktop.widgets.form import Form
from ui.desktop.widgets.layout import card, column, row, scrolled, split
from ui.desktop.widgets.readings import ReadingsView
from ui.desktop.widgets.run_list import RunList
from ui.locales import tr


class RunsPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._recording: Recording | None = None
        self._wanted: Path | None = None
        self._part: tuple[Path, list[str]] | None = None
        self._reprocessing = False
        self._listing, self._processing = Latest(shell.tasks), Latest(shell.tasks)
        self.list, self.view, self.problem = RunList(), AnalysisView(), Banner()
        self.readings, self.events = ReadingsView(shell, self._exclude), EventsView()
        self.settings, self.channel = Form(processing_groups(None), columns=4), Choice({})
        self.title = ShortLabel(role="title")
        self.resume_button = Button(msg("Resume"), lambda: shell.resume_run(self.list.chosen[0]))
        self.export = Button(
            msg("Export…"), lambda: shell.export_readings(self.list.chosen[0].path)
        )
        self.report = Button(msg("Report…"), lambda: shell.save_report(self.processed), "primary")
        self.certificate = certificates.RunCertificateTab(shell)
        self.files = Button(
            certificates.CALIBRATION_FILES,
            lambda: certificates.save_calibration_files(shell, self.processed),
        )
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.list.itemSelectionChanged.connect(self._choose)
        self.settings.edited.connect(self._change_setting)
        self.view.offer_rows(self._take_rows)
        self.channel.edited.connect(self._process)
        shell.run_changed.connect(self._list_runs)
        self._lay_out()
        self._choose()

    @property
    def processed(self) -> Processed | None:
        return self.certificate.added_to(self.view.processed)

    def open_file(self, path: Path) -> None:
        def opened(summary: RunSummary) -> None:
            self.shell.memory.add_path("recent_runs", summary.path)
            self._wanted = summary.path
            self._list_runs()

        self.shell.tasks.run(partial(list_entry, path.absolute()), opened)

    def open_part(self, path: Path, rows: list[str]) -> None:
        self._part = path.absolute(), rows
        self.open_file(path)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._list_runs()

    def _lay_out(self) -> None:
        untouched = msg(
            "These settings change only what is shown and reported, never the run file."
        )
        reprocess = scrolled(Label(untouched, "muted", wrap=True), self.settings)
        self.view.add_tab(3, self.readings, msg("Readings"))
        self.view.add_tab(4, self.events, msg("Events"))
        self.view.add_tab(5, reprocess, msg("Reprocess"))
        self.view.add_tab(6, self.certificate, self.certificate.title)
        self.view.between.addWidget(self.problem)
        self.channel.widget.setMinimumWidth(140)
        hint = Label(
            msg("To compare runs, choose several with Ctrl or Shift."), "caption", wrap=True
        )
        parts = split((card(column((self.list, 1), hint, margin=10)), 350), (self.view, 880))
        self.shell.remember_layout("runs", parts)
        browse = Button(
            msg("Open…"), partial(self.shell.choose_file, [dialogs.RUNS], self.open_file)
        )
        buttons = (self.channel.widget, browse, self.resume_button, self.export, self.files)
        self.setLayout(column(row((self.title, 1), *buttons, self.report), (parts, 1)))

    def _list_runs(self) -> None:
        if self.isVisible():
            memory = self.shell.memory
            listing = partial(list_runs, memory.paths("recent_runs"), memory.runs_folder)
            self._listing.run(listing, self._show_runs)

    def _show_runs(self, runs: Sequence[RunSummary]) -> None:
        before = [run.path for run in self.list.chosen]
        wanted = [self._wanted] if self._wanted else before or [run.path for run in runs[:1]]
        self._wanted = None
        self.list.show_runs(runs, wanted)
        self._choose(afresh=[run.path for run in self.list.chosen] != before)

    def _choose(self, afresh: bool = True) -> None:
        chosen = self.list.chosen
        one = chosen[0] if len(chosen) == 1 else None
        self._recording = None
        if afresh:
            self._reprocessing = False
            self.settings.fill({})
            self.view.clear()
            self._offer_certificates()
            self._show_recording()
            channels = chosen[0].channels if chosen else ()
            common = [name for name in channels if all(name in run.channels for run in chosen)]
            self.channel.set(None)
            self.channel.offer({name: name for name in common or channels[:1]})
            self.channel.widget.setCurrentIndex(0)
        self.channel.widget.setVisible(len(chosen) > 1 and self.channel.widget.count() > 1)
        self.resume_button.setVisible(bool(one and one.resumable))
        self.export.setEnabled(one is not None)
        for tab in (self.readings, self.events):
            self.view.tabs.setTabEnabled(self.view.tabs.indexOf(tab), one is not None)
        several = msg("Runs compared: {count}", count=len(chosen))
        self.title.say(
            one.title if one else several if chosen else self.shell.entries["runs"].title
        )
        self._process()

    def _take_rows(self, rows: list[str]) -> None:
        self.settings.set("rows", rows or None)
        self._change_setting()

    def _change_setting(self) -> None:
        self._reprocessing = True
        self._process()

    def _process(self) -> None:
        paths, settings = [run.path for run in self.list.chosen], self.settings.values()
        self.report.setEnabled(False)
        self.files.setEnabled(False)
        self.view.await_result()
        if len(paths) == 1:
            work = partial(
                _reprocess, self._recording or paths[0], settings if self._reprocessing else None
            )
        elif paths:
            work = partial(_compare, paths, self.channel.get(), settings)
        else:
            self._processing.cancel()
            self.problem.hide()
            self.view.clear(
                msg("No run is chosen.") if self.list.runs else msg("There are no runs yet.")
            )
            return
        self._processing.run(work, self._show, lambda error: self._show((None, error)))

    def _show(self, outcome: tuple[Recording | None, Processed | Exception]) -> None:
        self._recording, result = outcome
        mistakes = result.mistakes if isinstance(result, InputError) else {}
        self.settings.show_mistakes(mistakes)
        if isinstance(result, Exception):
            self.view.clear(msg("No result"))
            if isinstance(result, DamagedRun) and result.salvable:
                save = (msg("Save the intact part…"), partial(self._save_intact, result.path))
                self.problem.say("bad", result.finding, save)
            else:
                self.problem.say("bad", next(iter(mistakes.values()), explain(result)))
        else:
            self.view.show_processed(result)
            self.problem.say("info", _REPROCESSED if self._reprocessing else None)
            self.report.setEnabled(True)
        if self._recording and not self._reprocessing:
            self.settings.fill(self._recording.choices())
        self._offer_certificates()
        self._show_recording()
        if self._part and self._recording and self._recording.path == self._part[0]:
            (_, rows), self._part = self._part, None
            self._take_rows(rows)

    def _save_intact(self, damaged: Path) -> None:
        def write(path: Path, _kind: dialogs.FileKind) -> list[Path]:
            save_intact(damaged, path)
            return [path]

        self.shell.save_file(f"{damaged.stem}-intact", [dialogs.RUNS], write, self.open_file)

    def _offer_certificates(self) -> None:
        """A calibration has them. Once it is complete, its verdicts stand at the top."""
        processed, recording, tabs = self.view.processed, self._recording, self.view.tabs
        ready = bool(certificates.calibrated(processed))
        if processed and recording and ready:
            self.certificate.follow(processed)
            if len(recording.finished_points) == len(recording.points):
                self.view.show_verdicts(processed.analysis)
        tabs.setTabVisible(tabs.indexOf(self.certificate), ready)
        self.files.setVisible(ready)
        self.files.setEnabled(ready)
        self.report.setText(tr(certificates.CERTIFICATES if ready else msg("Report…")))

    def _show_recording(self) -> None:
        self.readings.show_recording(self._recording, self.processed and self.processed.analysis)
        self.events.show_recording(self._recording)

    def _exclude(self, channel: str, sweep: int, reason: str | None) -> None:
        if recording := self.readings.recording:
            store_exclusion(recording, None, channel, sweep, reason)


_REPROCESSED = msg("This is the result with the settings on the Reprocess tab.")


def _reprocess(
    run: Recording | Path, settings: Mapping[str, object] | None
) -> tuple[Recording | None, Processed | Exception]:
    """A run with no result still has its readings and events to show."""
    recording = Recording.load(run) if isinstance(run, Path) else run
    try:
        return recording, with_charts(conclude(recording.snapshot(settings)))
    except InputError as error:
        return recording, error


def _compare(
    paths: Sequence[Path], channel: str, settings: Mapping[str, object]
) -> tuple[Recording | None, Processed | Exception]:
    return None, with_charts(compare_runs(paths, channel, RunSettings.of(settings)))
