"""The Process page: a table, a procedure and its choices. The result follows every change."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QApplication

from daq.plan.certificate_details import DETAILS, CertificateDetails
from daq.procedures.calibrate import Calibrate
from daq.procedures.combined import Combined
from daq.procedures.compare import Compare
from daq.procedures.direct import Direct
from daq.procedures.factorial import Factorial
from daq.procedures.indirect import Indirect
from daq.procedures.joint import Joint
from daq.procedures.procedure import Procedure, reading_options
from daq.procedures.sensor import Conversion
from daq.results.provenance import Processed
from daq.tables import DataTable
from drivers.profile import Profile
from processing.errors import InputError, MetrobenchError
from processing.messages import Text, msg
from processing.options import build
from ui.desktop import dialogs
from ui.desktop.pages.calibration_fields import OF_THE_JOB
from ui.desktop.pages.process import source
from ui.desktop.pages.process.sheet import EditedSheet
from ui.desktop.pages.vocabulary import in_form_terms, load_profiles
from ui.desktop.shell import Page, Shell, explain
from ui.desktop.tasks import Latest, with_charts
from ui.desktop.widgets.analysis import AnalysisView
from ui.desktop.widgets.basic import Banner, Button, Label, ShortLabel
from ui.desktop.widgets.editors import Choice, Picks
from ui.desktop.widgets.form import FieldGroup, Form
from ui.desktop.widgets.layout import STRETCH, card, column, row, scrolled, split
from ui.desktop.widgets.option_fields import ColumnChoice, groups_of
from ui.locales import tr
from ui.missing_details import before_issue

PROCEDURES: dict[str, type[Procedure]] = {
    "direct": Direct,
    "indirect": Indirect,
    "combined": Combined,
    "joint": Joint,
    "compare": Compare,
    "factorial": Factorial,
    "calibrate": Calibrate,
    "sensor": Conversion,
}
_CERTIFICATE = FieldGroup(
    msg("For the certificate"),
    [replace(field, span=2) for field in OF_THE_JOB if field.key != "certificate.as_found"],
    folded=True,
)
_CALIBRATIONS = dialogs.FileKind(msg("Calibration files"), (".toml",))
_TYPED = msg("Typed table")
_PAUSE_IN_TYPING_MS = 350


class ProcessPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.loaded: source.Loaded | None = None
        self.forms: dict[str, Form] = {}
        self._source: source.Source | None = None
        self._name: Text = _TYPED
        self._unreadable: Exception | None = None
        self._asked: frozenset[str] = frozenset()
        self._work = Latest(shell.tasks)
        self._loading = False
        self.procedure = Choice({key: one.title for key, one in PROCEDURES.items()})
        self.title, self.purpose = ShortLabel(role="title"), Label(role="caption", wrap=True)
        self.view, self.preview, self.problem = AnalysisView(), source.Preview(), Banner()
        self.open_button = Button(
            msg("Open…"), partial(shell.choose_file, [dialogs.TABLES], self.open_file)
        )
        self.paste_button = Button(msg("Paste"), self.paste)
        self.new_button = Button(msg("New table"), lambda: self._take(None, _TYPED))
        self.lacking = Label(role="caption", wrap=True)
        self.keep = Button(msg("Save the calibration…"), self._save_calibration)
        self.report = Button(msg("Report…"), lambda: shell.save_report(self.processed), "primary")
        self.pause_in_typing = QTimer(self)
        self.pause_in_typing.setSingleShot(True)
        self.pause_in_typing.timeout.connect(self._calculate)
        self.procedure.edited.connect(self._change_procedure)
        self.preview.form.edited.connect(self._change_reading)
        self.view.offer_rows(self._take_rows)
        self.preview.grid.cells.edited.connect(self._follow_edit)
        self._sheet = column()
        self._lay_out()
        self.choose("direct")
        shell.tasks.run(load_profiles, self._offer_profiles)

    @property
    def form(self) -> Form:
        return self.forms[self.procedure.get()]

    @property
    def processed(self) -> Processed | None:
        return self.view.processed

    def open_file(self, path: Path) -> None:
        self._take(path, path.name)

    def choose(self, procedure: str) -> None:
        self.procedure.set(procedure)
        self._change_procedure()

    def paste(self) -> None:
        """A new table; but amid typing, the cells join those that were typed."""
        clipboard = QApplication.clipboard()
        if not (clipboard and (text := clipboard.text()).strip()):
            self.shell.window.tell(msg("There is no text on the clipboard. Copy the cells first."))
        elif isinstance(self._source, EditedSheet) and self.preview.grid.hasFocus():
            self.preview.grid.paste(text)
        else:
            self._take(text, msg("Pasted table"))

    def _lay_out(self) -> None:
        self.title.say(msg("Process a table"))
        self.procedure.widget.setAccessibleName(tr(msg("Procedure")))
        self.view.between.addWidget(self.problem)
        self.view.add_tab(0, self.preview, msg("Table"))
        self.view.tabs.setCurrentIndex(0)
        head = column(
            Label(msg("Procedure"), "caption"), self.procedure.widget, self.purpose, spacing=4
        )
        choices = card(
            column(
                scrolled(head, self._sheet, self.lacking, row(self.keep, STRETCH), margin=10),
                margin=4,
            )
        )
        choices.setMinimumWidth(340)
        parts = split((choices, 400), (self.view, 830))
        self.shell.remember_layout("process", parts)
        buttons = (self.new_button, self.open_button, self.paste_button, self.report)
        self.setLayout(column(row((self.title, 1), *buttons), (parts, 1)))

    def _offer_profiles(self, profiles: Mapping[str, Profile]) -> None:
        usable = {name: p.title for name, p in profiles.items() if p.coverage != "none"}
        self.forms["direct"].offer("instrument", {None: "—", **usable})

    def _take(self, new: Path | str | None, name: Text) -> None:
        """What was said of the last table's rows, or of how to read it, does not hold for this."""
        self._source, self._name = new, name
        self.title.say(name)
        self.preview.clear(editable=new is None)
        self._forget_exclusions()
        self._clear_mistakes()
        self.view.clear(msg("Reading the table…"))
        self.view.tabs.setCurrentWidget(self.preview)
        if new is None:
            self._work.cancel()
            self._show_table(None)
            self.preview.grid.begin_typing()
        self._load()

    def _follow_edit(self) -> None:
        self._source = self.preview.grid.cells.sheet
        self.title.say(self._name)
        self._load()

    def _take_rows(self, rows: list[str]) -> None:
        self.form.set("rows", rows)
        self.form.reveal(["rows"] if rows else [])
        self._calculate()

    def _change_reading(self, key: str) -> None:
        if key in ("sheet", "by_rows"):
            self._forget_exclusions()
        self._load()

    def _forget_exclusions(self) -> None:
        for form in self.forms.values():
            for key in {"rows", "exclude"} & set(form.cells):
                form.set(key, None)

    def _load(self) -> None:
        if self._source is not None:
            self._await_result()
            self._loading, self._asked = True, self._names_given
            given = self.form.values() | self.preview.form.values()
            work = partial(source.load, self._source, given, tr(self._name))
            self._work.run(work, self._show_table, lambda e: self._show_table(source.Unreadable(e)))

    @property
    def _may_read_otherwise(self) -> bool:
        """A formula that names V settles that `I,V` heads two columns, and which table is meant."""
        table = self.loaded and self.loaded.table
        in_doubt = len(table.columns) <= 2 or table.question if table else self._unreadable
        return bool(in_doubt) and self._asked != self._names_given

    def _show_table(self, outcome: source.Loaded | source.Unreadable | None) -> None:
        self._loading = False
        self._unreadable = outcome.error if isinstance(outcome, source.Unreadable) else None
        self.loaded = outcome if isinstance(outcome, source.Loaded) else None
        if outcome:
            self.preview.show_outcome(outcome, self._source)
        for form in () if self._unreadable else self.forms.values():
            self._offer_columns(form)
        self._calculate()

    def _offer_columns(self, form: Form) -> None:
        columns = self.loaded.selectors if self.loaded else {}
        for cell in form.cells.values():
            editor, chosen = cell.editor, cell.editor.get()
            if isinstance(editor, ColumnChoice):
                editor.set(chosen if chosen in columns else None)
                editor.offer({None: editor.unset, **columns})
            elif isinstance(editor, Picks):
                editor.offer(columns)
                editor.set(chosen)

    def _change_procedure(self) -> None:
        key = self.procedure.get()
        if key not in self.forms:
            further = [_CERTIFICATE] if key == "calibrate" else []
            self.forms[key] = Form([*groups_of(PROCEDURES[key]), *further])
            self._offer_columns(self.form)
            self.form.edited.connect(self._follow_change)
            self._sheet.addWidget(self.form)
        for form in self.forms.values():
            form.setVisible(form is self.form)
        self.purpose.say(PROCEDURES[key].purpose)
        self.keep.setVisible(key == "calibrate")
        self.view.clear()
        if key == "sensor":
            self.view.tabs.setCurrentWidget(self.view.summary)
        self._calculate()

    def _follow_change(self) -> None:
        if not self._loading:
            self._work.cancel()
            self._await_result()
            self.pause_in_typing.start(_PAUSE_IN_TYPING_MS)

    def _await_result(self) -> None:
        self.view.await_result()
        self.report.setEnabled(False)
        self.keep.setEnabled(False)

    @property
    def _names_given(self) -> frozenset[str]:
        return reading_options(self.form.values()).asked

    def _calculation(self) -> Callable[[], Processed]:
        procedure, table = PROCEDURES[self.procedure.get()], self.loaded and self.loaded.table
        return partial(_process, procedure, self.form.values(), table, self._labels())

    def _labels(self) -> dict[str, Text]:
        return {
            k: c.field.label for f in (self.preview.form, self.form) for k, c in f.cells.items()
        }

    def _calculate(self) -> None:
        self.pause_in_typing.stop()
        if self._loading:
            return
        self._await_result()
        key = self.procedure.get()
        if self._may_read_otherwise:
            self._load()
        elif self._unreadable and key != "sensor":
            self._show_failure(self._unreadable, self.preview.form)
        else:
            failed = partial(self._show_failure, form=self.form)
            self._work.run(self._calculation(), self._show_result, failed)

    def _show_result(self, processed: Processed) -> None:
        self._clear_mistakes()
        self.view.show_processed(processed)
        self.lacking.say_or_hide(
            " ".join(map(tr, before_issue(*processed, self.shell.memory.laboratory))) or None
        )
        self.report.setEnabled(True)
        self.keep.setEnabled(True)

    def _show_failure(self, error: Exception, form: Form) -> None:
        self._clear_mistakes()
        text = in_form_terms(explain(error), self._labels())
        if isinstance(error, InputError) and error.kind == "missing":
            self.view.clear(text)
            return
        self.view.clear(msg("No result"))
        if isinstance(error, InputError):
            form.show_mistakes(error.mistakes)
            form.reveal([error.option or ""])
        self.problem.say("bad", text)
        if not isinstance(error, MetrobenchError):
            self.shell.failed.emit(error)

    def _clear_mistakes(self) -> None:
        self.problem.hide()
        self.lacking.hide()
        for form in (self.form, self.preview.form):
            form.show_mistakes({})

    def _save_calibration(self) -> None:
        given, table = self.form.values(), self.loaded and self.loaded.table

        def write(path: Path, _kind: object) -> list[Path]:
            _process(Calibrate, given | {"save": path, "overwrite": True}, table, {})
            return [path]

        self.shell.save_file("calibration", [_CALIBRATIONS], write)


def _process(
    procedure: type[Procedure],
    given: Mapping[str, object],
    table: DataTable | None,
    labels: Mapping[str, Text],
) -> Processed:
    if table is None and procedure.needs_table:
        raise InputError(msg("Open, paste or type a table."), "missing")
    details = {key: entry for key in DETAILS if (entry := given.get(f"certificate.{key}"))}
    if table and details:
        stated = CertificateDetails.model_validate(details)
        table = replace(table, provenance=replace(table.provenance, certificate=stated))
    analysis, provenance = build(procedure, given).process(table)
    analysis = replace(
        analysis,
        warnings=tuple(in_form_terms(warning, labels) for warning in analysis.warnings),
        notes=tuple(in_form_terms(note, labels) for note in analysis.notes),
    )
    return with_charts(Processed(analysis, provenance))
