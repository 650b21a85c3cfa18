"""The Set-up page: forms that load, check, save and start the same plans as the command line."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QTimer
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QCheckBox, QMenu, QPushButton, QTabWidget

from daq.plan.examples import Example, bundled_plans
from daq.plan.setup import plan_path
from daq.storage.plan_copy import PlanCopy, plan_of_run
from daq.storage.whole_files import write_whole
from drivers.interface import InstrumentError
from drivers.profile import Profile
from processing.messages import Message, Text, msg, msg_in
from ui.desktop import dialogs
from ui.desktop.pages.setup.calibration import CalibrationTab, CertificateTab
from ui.desktop.pages.setup.check import Checked, check
from ui.desktop.pages.setup.draft import Draft
from ui.desktop.pages.setup.equipment import ChannelsSection, InstrumentsSection
from ui.desktop.pages.setup.sections import (
    DescriptionTab,
    FormulasTab,
    PlanTab,
    RulesTab,
    ToleranceTab,
)
from ui.desktop.pages.vocabulary import load_profiles
from ui.desktop.run_watcher import RunPage
from ui.desktop.shell import Page, Shell, explain
from ui.desktop.tasks import Latest
from ui.desktop.widgets.basic import Banner, Button, ShortLabel
from ui.desktop.widgets.label_dialog import ask_for_next_sample
from ui.desktop.widgets.layout import column, row
from ui.locales import tr

_PAUSE_IN_TYPING_MS = 300
_UNSAVED = msg("The plan has changes that are not saved.")
_NO_SUCH_KEY = msg("This key is missing; add it.")


class SetupPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.draft = Draft()
        self._profiles: dict[str, Profile] = {}
        self._checking = Latest(shell.tasks)
        self._starting = False
        self._sample: str | None = None
        self._checked = Checked(None, {})
        self.instruments = InstrumentsSection(shell, self._profiles)
        self.channels, self.formulas = ChannelsSection(self._profiles), FormulasTab()
        self.rules, self.description = RulesTab(), DescriptionTab()
        self.calibration, self.certificate = CalibrationTab(), CertificateTab()
        self.tolerance = ToleranceTab()
        self.sections = (
            self.instruments,
            self.channels,
            self.formulas,
            self.calibration,
            self.certificate,
            self.tolerance,
            self.rules,
            self.description,
        )
        self.title, self.tabs, self.status = ShortLabel(role="title"), QTabWidget(), Banner()
        self.simulate, self.examples = QCheckBox(tr(msg("Simulate"))), QMenu(self)
        self.start_button = Button(msg_in("run", "Start"), self.start_plan, "primary")
        self.sample_button = Button(msg("Measure a sample…"), self.start_sample)
        self.sample_button.setToolTip("F8")
        self.save_button = Button(msg("Save"), self.save)
        self.pause_in_typing = QTimer(self)
        self.pause_in_typing.setSingleShot(True)
        self.pause_in_typing.timeout.connect(self._check)
        self.simulate.clicked.connect(self._follow_change)
        self.instruments.tested.connect(self._show_status)
        for section in self.sections:
            self.tabs.addTab(section, tr(section.title))
            section.changed.connect(self._follow_change)
        self.formulas.kind_changed.connect(self._follow_kind)
        self.description.form.edited.connect(self._remember_operator)
        self.rules.form.unit_of = lambda key: (
            self.channels.target_unit() if key == "acquisition.target_bound" else None
        )
        self._lay_out()
        self._show_draft(self.draft)
        shell.tasks.run(load_profiles, self._add_profiles)
        shell.tasks.run(bundled_plans, self._add_examples)

    def closing_question(self) -> Message | None:
        return _UNSAVED if self.draft.modified else None

    def saver(self) -> dialogs.Saver | None:
        return self.save if self.draft.modified else None

    def new_plan(self, blank: Callable[[], Draft] = Draft) -> None:
        self._if_nothing_is_lost(lambda: self._load(blank()))

    def open_file(self, path: Path) -> None:
        self._if_nothing_is_lost(
            partial(self.shell.tasks.run, partial(Draft.read, path), self._load)
        )

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        if (path := self.draft.path) is None:
            self.save_as(then)
        elif self._fits_a_file():
            draft, text = self.draft, self.draft.text
            saved = partial(self._saved, draft, text, then, path)
            self.shell.tasks.run(partial(write_whole, path, text), lambda _: saved(), writes=True)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        draft, text = self.draft, self.draft.text

        def write(path: Path, _kind: object) -> list[Path]:
            write_whole(path, text)
            return [path]

        if self._fits_a_file():
            self.shell.save_file(
                draft.name, [dialogs.PLANS], write, partial(self._saved, draft, text, then)
            )

    def open_plan_of(self, run: Path) -> None:
        def show(copy: PlanCopy) -> None:
            self._load(Draft(copy.data, example=copy.simulated))
            if copy.restored:
                self.shell.window.warn(
                    msg(
                        "These files are gone or have changed, so the plan names the run's own "
                        "copies: {files}",
                        files=copy.restored,
                    )
                )

        work = partial(plan_of_run, run, self.shell.memory.runs_folder / "restored")
        self._if_nothing_is_lost(partial(self.shell.tasks.run, work, show, writes=True))

    def start_plan(self, sample: str | None = None) -> None:
        self._check()
        self._starting, self._sample = True, sample

    def start_sample(self) -> None:
        if self._checked.mistakes:
            self.start_plan()
        elif not self._calibrates:
            ask_for_next_sample(self.shell, self.start_plan)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._show_status()

    @property
    def _calibrates(self) -> bool:
        return "calibration" in self.draft.data

    def _lay_out(self) -> None:
        examples = QPushButton(tr(msg("Examples")))
        examples.setProperty("role", "menu")
        examples.setMenu(self.examples)
        browse = partial(self.shell.choose_file, [dialogs.PLANS], self.open_file)
        files = (Button(msg("New"), self.new_plan), examples, Button(msg("Open…"), browse))
        head = row((self.title, 1), *files, self.save_button)
        for button in (self.sample_button, self.start_button):
            button.setMinimumSize(130, 38)
        foot = row(
            (self.status, 1), self.simulate, self.sample_button, self.start_button, spacing=16
        )
        self.setLayout(column(head, (self.tabs, 1), foot))

    def _add_profiles(self, profiles: Mapping[str, Profile]) -> None:
        self._profiles.update(profiles)
        self._update_choices()

    def _add_examples(self, examples: Sequence[Example]) -> None:
        for example in examples:
            find = partial(plan_path, example.name)
            self.examples.addAction(
                tr(example.title), partial(self.shell.tasks.run, find, self.open_file)
            )

    def _if_nothing_is_lost(self, act: Callable[[], None]) -> None:
        if self.draft.modified:
            dialogs.confirm(self, [_UNSAVED], msg("Discard the changes"), act, self.save)
        else:
            act()

    def _load(self, draft: Draft) -> None:
        self._show_draft(draft)
        self.shell.plan_taken_up.emit(self._calibrates)

    def _show_draft(self, draft: Draft) -> None:
        self.draft = draft
        draft.suggest_operator(self.shell.memory["operator"])
        self.simulate.setChecked(draft.example)
        for section in self.sections:
            section.load(draft)
        self._update_choices()
        self._check()

    def _saved(self, draft: Draft, text: str, then: Callable[[], object], path: Path) -> None:
        draft.path, draft.name = path, path.stem
        draft.mark_saved(text)
        self._check()
        then()

    def _unfit(self) -> dict[str, Text]:
        return {
            k: m for part in self.sections for form in part.forms for k, m in form.unfit.items()
        }

    def _fits_a_file(self) -> bool:
        """A plan with mistakes can be saved, unless TOML has no way to write them."""
        if unfit := self._unfit():
            self.shell.go("setup")
            self._show_check(Checked(None, unfit))
            self._reveal(next(iter(unfit)))
        return not unfit

    def _remember_operator(self, key: str) -> None:
        if key == "operator":
            self.shell.memory[key] = self.description.form[key] or ""

    def _follow_kind(self) -> None:
        for section in (self.calibration, self.certificate, self.tolerance, self.rules):
            section.load(self.draft)

    def _follow_change(self) -> None:
        self._checking.cancel()
        self._update_choices()
        self.pause_in_typing.start(_PAUSE_IN_TYPING_MS)
        self.shell.plan_taken_up.emit(self._calibrates)

    def _update_choices(self) -> None:
        for index, section in enumerate(self.sections):
            section.update_choices()
            self.tabs.setTabVisible(index, section.applies)
        self.sample_button.setVisible(not self._calibrates)

    def _check(self) -> None:
        self.pause_in_typing.stop()
        self._starting = False
        draft = self.draft
        title = draft.get("title")
        name = draft.path.name if draft.path else Message(str(title)) if title else msg("New plan")
        self.title.say(msg("{name} (not saved)", name=name) if draft.modified else name)
        operator = self.shell.memory["operator"]
        self.description.suggest(operator)
        text = draft.text_for(operator)
        folder = draft.path.parent if draft.path else self.shell.memory.runs_folder
        work = partial(check, text, draft.name, folder, self.simulate.isChecked())
        self._checking.run(
            work, self._show_check, lambda e: self._show_check(Checked(None, {"": explain(e)}))
        )

    def _show_check(self, checked: Checked) -> None:
        found = {**self._unfit(), **checked.mistakes} | self._unfit()
        mistakes = {key: _for_a_form(mistake) for key, mistake in found.items()}
        for name, profile in checked.setup.profiles.items() if checked.setup else ():
            self._profiles.setdefault(self.draft.get("instruments", name, "model"), profile)
        self.channels.show_accuracy(checked.accuracy)
        for index, section in enumerate(self.sections):
            section.mark(mistakes)
            wrong = any(self._section_of(key) is section for key in mistakes)
            self.tabs.setTabText(index, f"⚠ {tr(section.title)}" if wrong else tr(section.title))
        self._checked = checked._replace(mistakes=mistakes)
        self._show_status()
        starting, self._starting = self._starting, False
        if starting and mistakes:
            self.shell.go("setup")
            self._reveal(next(iter(mistakes)))
        elif starting and checked.setup:
            simulate = self.simulate.isChecked()
            self.shell.start_run(checked.setup, simulate=simulate, sample=self._sample)
            self.shell.plan_taken_up.emit(self._calibrates)

    def _unanswered(self) -> dict[str, Text]:
        """The instruments that failed their test, or the last start, and are still set up so."""
        if self.simulate.isChecked() or not (setup := self._checked.setup):
            return {}
        found = self.instruments.failed_tests()
        for page in self.shell.window.pages.values():
            watcher = page.watcher if isinstance(page, RunPage) else None
            if (
                watcher
                and watcher.recording
                and not watcher.stored
                and isinstance(watcher.failure, InstrumentError)
                and self.instruments.last_answer < watcher.recording.header.started.timestamp()
                and watcher.recording.setup.plan.instruments == setup.plan.instruments
            ):
                found.setdefault("instruments", watcher.failure.message)
        return found

    def _show_status(self) -> None:
        mistakes = self._checked.mistakes
        if problems := mistakes or self._unanswered() or self._checked.doubts:
            key, problem = next(iter(problems.items()))
            section = self._section_of(key)
            show = [(msg("Show"), partial(self._reveal, key))] if section else []
            labels = [form.label_of(key) for form in section.forms] if section else []
            place = " › ".join(map(tr, filter(None, [section.title, *labels]))) if section else key
            self.status.say(
                "bad" if mistakes else "warning",
                f"{place}: {tr(problem)}" if place else problem,
                *show,
            )
        elif self.simulate.isChecked():
            ready = msg("Ready to start on a simulated bench. No real instrument is touched.")
            self.status.say("simulated", ready)
        else:
            self.status.say("good", msg("Ready to start."))

    def _section_of(self, key: str) -> PlanTab | None:
        owners = (s for s in self.sections for own in s.keys if f"{key}.".startswith(f"{own}."))
        return next(owners, None)

    def _reveal(self, key: str) -> None:
        if section := self._section_of(key):
            self.tabs.setCurrentWidget(section)
            section.reveal(key)


def _for_a_form(mistake: Text) -> str:
    return tr(msg("Fill this in.") if mistake == _NO_SUCH_KEY else mistake)
