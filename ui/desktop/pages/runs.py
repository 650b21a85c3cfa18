"""The Runs page: reopen, reprocess, compare, export and report stored runs."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QAbstractItemView, QLineEdit

from daq.plan.processing import RunSettings
from daq.procedures.run_comparison import compare_runs
from daq.results.outcome import exclude_from_stored
from daq.results.process import conclude
from daq.results.provenance import Processed
from daq.results.samples import MeasuredSample, measured_sample, samples_result, tally
from daq.storage.damage import DamagedRun
from daq.storage.labels import relabel
from daq.storage.recording import Recording
from daq.storage.run_list import RunSummary, list_entry, list_runs
from daq.storage.verification import save_intact
from daq.tables.samples import export_samples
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
from ui.desktop.widgets.headline import Statement
from ui.desktop.widgets.label_dialog import LabelDialog
from ui.desktop.widgets.layout import card, column, row, scrolled, split
from ui.desktop.widgets.readings import ReadingsView
from ui.desktop.widgets.run_list import RunList, matches, name_of
from ui.locales import current, tr


class RunsPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._recording: Recording | None = None
        self._runs: Sequence[RunSummary] = ()
        self._wanted: Sequence[Path] = ()
        self._samples: Sequence[MeasuredSample] = ()
        self._part: tuple[Path, list[str]] | None = None
        self._edited: set[str] = set()
        self._listing, self._processing = Latest(shell.tasks), Latest(shell.tasks)
        self.list, self.view, self.problem = RunList(), AnalysisView(), Banner()
        self.readings, self.events = ReadingsView(shell, self._exclude), EventsView()
        self.settings, self.channel = Form(processing_groups(None), columns=4), Choice({})
        self.title = ShortLabel(role="title")
        self.resume_button = Button(msg("Resume"), lambda: shell.resume_run(self.list.chosen[0]))
        self.export = Button(msg("Export…"), self._export)
        self.search, self.treatment = QLineEdit(), Choice(_TREATMENTS)
        self.relabel = Button(msg("Label…"), self._ask_for_label)
        self.to_setup = Button(
            msg("Open in Set-up"), lambda: shell.go("setup").open_plan_of(self.list.chosen[0].path)
        )
        self.search.textEdited.connect(self._filter)
        self.treatment.edited.connect(self._process)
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
            self.open_samples([summary.path])

        self.shell.tasks.run(partial(list_entry, path.absolute()), opened)

    def open_samples(self, paths: Sequence[Path]) -> None:
        self._wanted = paths
        self.search.clear()
        self._list_runs()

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
        self.treatment.widget.setMinimumWidth(26 * self.fontMetrics().averageCharWidth() + 30)
        self.search.setPlaceholderText(tr(msg("Find a label, a title or a date")))
        self.search.setClearButtonEnabled(True)
        self.search.returnPressed.connect(self.list.selectAll)
        several = msg("For a table of samples or a comparison, choose several with Ctrl or Shift.")
        hint, own = Label(several, "caption", wrap=True), row(self.relabel, self.to_setup)
        side = column(self.search, (self.list, 1), own, hint, spacing=6, margin=10)
        parts = split((card(side), 350), (self.view, 880))
        self.shell.remember_layout("runs", parts)
        browse = Button(
            msg("Open…"), partial(self.shell.choose_file, [dialogs.RUNS], self.open_file)
        )
        buttons = (
            self.treatment.widget,
            self.channel.widget,
            browse,
            self.resume_button,
            self.export,
            self.files,
        )
        self.setLayout(column(row((self.title, 1), *buttons, self.report), (parts, 1)))

    def _list_runs(self) -> None:
        if self.isVisible():
            memory = self.shell.memory
            listing = partial(list_runs, memory.paths("recent_runs"), memory.runs_folder)
            self._listing.run(listing, self._show_runs)

    def _show_runs(self, runs: Sequence[RunSummary]) -> None:
        self._runs = runs
        self._filter()

    def _filter(self) -> None:
        runs = [run for run in self._runs if matches(run, self.search.text())]
        before = [(run.path, run.label) for run in self.list.chosen]
        kept = [run.path for run in runs if run.path in (self._wanted or dict(before))]
        self._wanted = ()
        self.list.show_runs(runs, kept or [run.path for run in runs[:1]])
        self._choose(afresh=[(run.path, run.label) for run in self.list.chosen] != before)

    def _choose(self, afresh: bool = True) -> None:
        chosen = self.list.chosen
        one = chosen[0] if len(chosen) == 1 else None
        self._recording = None
        if afresh:
            self._edited.clear()
            self.settings.fill({})
            self.view.clear()
            self._offer_certificates()
            self._show_recording()
            channels = chosen[0].channels if chosen else ()
            common = [name for name in channels if all(name in run.channels for run in chosen)]
            self.channel.set(None)
            self.channel.offer({name: name for name in common or channels[:1]})
            self.channel.widget.setCurrentIndex(0)
            self.treatment.set("samples" if len({run.label for run in chosen}) > 1 else "series")
        self.treatment.widget.setVisible(len(chosen) > 1)
        for button in (self.relabel, self.to_setup):
            button.setEnabled(bool(one and one.state != "damaged"))
        self.resume_button.setVisible(bool(one and one.resumable))
        for tab in (self.readings, self.events):
            self.view.tabs.setTabEnabled(self.view.tabs.indexOf(tab), one is not None)
        several = msg("Runs chosen: {count}", count=len(chosen))
        self.title.say(
            name_of(one) if one else several if chosen else self.shell.entries["runs"].title
        )
        self._process()

    def _take_rows(self, rows: list[str]) -> None:
        self.settings.set("rows", rows or None)
        self._change_setting("rows")

    def _change_setting(self, key: str) -> None:
        self._edited.add(key)
        self._process()

    def _process(self) -> None:
        paths, settings = [run.path for run in self.list.chosen], self.settings.values()
        as_samples = len(paths) > 1 and self.treatment.get() == "samples"
        as_series = len(paths) > 1 and not as_samples
        self.channel.widget.setVisible(as_series and self.channel.widget.count() > 1)
        self.view.tabs.setTabEnabled(self.view.tabs.indexOf(self.view.steps), not as_samples)
        self._samples = ()
        self.export.setEnabled(len(paths) == 1)
        self.report.setEnabled(False)
        self.files.setEnabled(False)
        self.view.await_result()
        if len(paths) == 1:
            work = partial(
                _reprocess, self._recording or paths[0], settings if self._edited else None
            )
        elif as_samples:
            # Each sample keeps its own settings, but for those that were changed here.
            tabulate = partial(_tabulate, paths, {key: self.settings[key] for key in self._edited})
            self._processing.run(tabulate, self._show_samples, self._show_failure)
            return
        elif paths:
            work = partial(_compare, paths, self.channel.get(), settings)
        else:
            self._processing.cancel()
            self.problem.hide()
            absent = msg("No run fits the search.") if self._runs else msg("There are no runs yet.")
            self.view.clear(msg("No run is chosen.") if self.list.runs else absent)
            return
        self._processing.run(work, self._show, self._show_failure)

    def _show_failure(self, error: Exception) -> None:
        self._show((None, error))

    def _show_samples(self, outcome: tuple[Sequence[MeasuredSample], Processed]) -> None:
        self._samples, processed = outcome
        self._show((None, processed))
        if not self._edited:
            first, *rest = (sample.choices for sample in self._samples)
            self.settings.fill({k: v for k, v in first.items() if all(c.get(k) == v for c in rest)})
        failed = any(sample.passed is False for sample in self._samples)
        counts = [Statement(line, "bad" if failed else "text") for line in tally(self._samples)]
        self.view.headline.show_statements(counts, processed.analysis.title)
        self.export.setEnabled(True)

    def _export(self) -> None:
        def write(path: Path, _kind: dialogs.FileKind) -> list[Path]:
            export_samples(samples, path, current())
            return [path]

        if samples := self._samples:
            self.shell.save_file(tr(msg("Samples")), dialogs.SPREADSHEETS, write)
        else:
            self.shell.export_readings(self.list.chosen[0].path)

    def _ask_for_label(self) -> None:
        run, shell = self.list.chosen[0], self.shell

        def store(label: str) -> None:
            def stored(_: None) -> None:
                if run.label and run.label == shell.memory["last_sample"]:
                    shell.memory["last_sample"] = label
                self.open_samples([run.path])
                shell.run_changed.emit(run.path)

            shell.tasks.run(partial(relabel, run.path, label), stored, writes=True)

        LabelDialog(shell.window, run.label, msg("Save"), store).open()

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
            self.problem.say("info", _REPROCESSED if self._edited else None)
            self.report.setEnabled(True)
        if self._recording and not self._edited:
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
            exclude_from_stored(recording, channel, sweep, reason)


_TREATMENTS = {"samples": msg("Different samples"), "series": msg("Series of one quantity")}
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


def _tabulate(
    paths: Sequence[Path], settings: Mapping[str, object]
) -> tuple[Sequence[MeasuredSample], Processed]:
    samples = [measured_sample(path, settings) for path in paths]
    return samples, with_charts(samples_result(samples))


def _compare(
    paths: Sequence[Path], channel: str, settings: Mapping[str, object]
) -> tuple[Recording | None, Processed | Exception]:
    return None, with_charts(compare_runs(paths, channel, RunSettings.of(settings)))
