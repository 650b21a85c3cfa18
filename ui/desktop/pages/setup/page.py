"""The Set-up page: forms that load, check, save and start the same plans as the command line."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QMenu, QPushButton, QTabWidget

from daq.plan.examples import Example, bundled_plans
from daq.plan.setup import Setup, parse_plan, plan_path
from daq.run.bench import connection_of
from daq.storage.whole_files import write_whole
from drivers.documents import DocumentError
from drivers.profile import Profile
from processing.messages import Message, Text, msg, msg_in
from ui.desktop import dialogs
from ui.desktop.pages.setup.calibration import CalibrationTab, CertificateTab
from ui.desktop.pages.setup.draft import Draft
from ui.desktop.pages.setup.equipment import ChannelsSection, InstrumentsSection
from ui.desktop.pages.setup.sections import (
    DescriptionTab,
    FormulasTab,
    PlanTab,
    RulesTab,
)
from ui.desktop.pages.vocabulary import load_profiles
from ui.desktop.shell import Page, Shell, explain
from ui.desktop.tasks import Latest
from ui.desktop.widgets.basic import Banner, Button, ShortLabel
from ui.desktop.widgets.layout import column, row
from ui.locales import tr

_PAUSE_IN_TYPING_MS = 300
_NO_ADDRESS = msg("Give the instrument's address, or tick “Simulate”.")
_UNSAVED = msg("The plan has changes that are not saved.")
_NO_SUCH_KEY = msg("This key is missing; add it.")


class _Checked(NamedTuple):
    setup: Setup | None
    mistakes: Mapping[str, Text]
    accuracy: Mapping[str, Sequence[Message]]


class SetupPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.draft = Draft()
        self._profiles: dict[str, Profile] = {}
        self._checking = Latest(shell.tasks)
        self._starting = False
        self.instruments = InstrumentsSection(shell, self._profiles)
        self.channels, self.formulas = ChannelsSection(self._profiles), FormulasTab()
        self.rules, self.description = RulesTab(), DescriptionTab()
        self.calibration, self.certificate = CalibrationTab(), CertificateTab()
        self.sections = (
            self.instruments,
            self.channels,
            self.formulas,
            self.calibration,
            self.certificate,
            self.rules,
            self.description,
        )
        self.title, self.tabs, self.status = ShortLabel(role="title"), QTabWidget(), Banner()
        self.simulate, self.examples = QCheckBox(tr(msg("Simulate"))), QMenu(self)
        self.start_button = Button(msg_in("run", "Start"), self.start_plan, "primary")
        self.save_button = Button(msg("Save"), self.save)
        self.pause_in_typing = QTimer(self)
        self.pause_in_typing.setSingleShot(True)
        self.pause_in_typing.timeout.connect(self._check)
        self.simulate.clicked.connect(self._check)
        for section in self.sections:
            self.tabs.addTab(section, tr(section.title))
            section.changed.connect(self._follow_change)
        self.formulas.kind_changed.connect(self._follow_kind)
        self._lay_out()
        self._load(self.draft)
        shell.tasks.run(load_profiles, self._add_profiles)
        shell.tasks.run(bundled_plans, self._add_examples)

    def closing_question(self) -> Message | None:
        return _UNSAVED if self.draft.modified else None

    def new_plan(self, blank: Callable[[], Draft] = Draft) -> None:
        self._if_nothing_is_lost(lambda: self._load(blank()))

    def open_file(self, path: Path) -> None:
        self._if_nothing_is_lost(
            partial(self.shell.tasks.run, partial(Draft.read, path), self._load)
        )

    def save(self) -> None:
        if (path := self.draft.path) is None:
            self.save_as()
        elif self._fits_a_file():
            draft, text = self.draft, self.draft.text
            saved = partial(self._saved, draft, text, path)
            self.shell.tasks.run(partial(write_whole, path, text), lambda _: saved(), writes=True)

    def save_as(self) -> None:
        draft, text = self.draft, self.draft.text

        def write(path: Path, _kind: object) -> list[Path]:
            write_whole(path, text)
            return [path]

        if self._fits_a_file():
            self.shell.save_file(
                draft.name, [dialogs.PLANS], write, partial(self._saved, draft, text)
            )

    def start_plan(self) -> None:
        self._check()
        self._starting = True

    def _lay_out(self) -> None:
        examples = QPushButton(tr(msg("Examples")))
        examples.setProperty("role", "menu")
        examples.setMenu(self.examples)
        browse = partial(self.shell.choose_file, [dialogs.PLANS], self.open_file)
        files = (Button(msg("New"), self.new_plan), examples, Button(msg("Open…"), browse))
        head = row((self.title, 1), *files, self.save_button)
        self.start_button.setMinimumSize(130, 38)
        foot = row((self.status, 1), self.simulate, self.start_button, spacing=16)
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
            dialogs.confirm(self, [_UNSAVED], msg("Discard the changes"), act)
        else:
            act()

    def _load(self, draft: Draft) -> None:
        self.draft = draft
        self.simulate.setChecked(draft.example)
        for section in self.sections:
            section.load(draft)
        self._update_choices()
        self._check()

    def _saved(self, draft: Draft, text: str, path: Path) -> None:
        draft.path, draft.name = path, path.stem
        draft.mark_saved(text)
        self._check()

    def _unfit(self) -> dict[str, Text]:
        return {
            k: m for part in self.sections for form in part.forms for k, m in form.unfit.items()
        }

    def _fits_a_file(self) -> bool:
        """A plan with mistakes can be saved, unless TOML has no way to write them."""
        if unfit := self._unfit():
            self._show_check(_Checked(None, unfit, {}))
            self._reveal(next(iter(unfit)))
        return not unfit

    def _follow_kind(self) -> None:
        for section in (self.calibration, self.certificate, self.rules):
            section.load(self.draft)

    def _follow_change(self) -> None:
        self._checking.cancel()
        self._update_choices()
        self.pause_in_typing.start(_PAUSE_IN_TYPING_MS)

    def _update_choices(self) -> None:
        for index, section in enumerate(self.sections):
            section.update_choices()
            self.tabs.setTabVisible(index, section.applies)

    def _check(self) -> None:
        self.pause_in_typing.stop()
        self._starting = False
        draft = self.draft
        title = draft.get("title")
        name = draft.path.name if draft.path else Message(str(title)) if title else msg("New plan")
        self.title.say(msg("{name} (not saved)", name=name) if draft.modified else name)
        folder = draft.path.parent if draft.path else self.shell.memory.runs_folder
        work = partial(_check, draft.text, draft.name, folder, self.simulate.isChecked())
        self._checking.run(
            work, self._show_check, lambda e: self._show_check(_Checked(None, {"": explain(e)}, {}))
        )

    def _show_check(self, checked: _Checked) -> None:
        found = {**self._unfit(), **checked.mistakes}
        mistakes = {key: _for_a_form(mistake) for key, mistake in found.items()}
        for name, profile in checked.setup.profiles.items() if checked.setup else ():
            self._profiles.setdefault(self.draft.get("instruments", name, "model"), profile)
        self.channels.show_accuracy(checked.accuracy)
        for index, section in enumerate(self.sections):
            section.mark(mistakes)
            wrong = any(key.partition(".")[0] in section.keys for key in mistakes)
            self.tabs.setTabText(index, f"⚠ {tr(section.title)}" if wrong else tr(section.title))
        self._show_status(mistakes)
        starting, self._starting = self._starting, False
        if starting and mistakes:
            self._reveal(next(iter(mistakes)))
        elif starting and checked.setup:
            self.shell.start_run(checked.setup, simulate=self.simulate.isChecked())

    def _show_status(self, mistakes: Mapping[str, str]) -> None:
        if mistakes:
            key, problem = next(iter(mistakes.items()))
            section = self._section_of(key)
            show = [(msg("Show"), partial(self._reveal, key))] if section else []
            place = tr(section.title) if section else key
            self.status.say("bad", f"{place}: {problem}" if place else problem, *show)
        elif self.simulate.isChecked():
            ready = msg("Ready to start on a simulated bench. No real instrument is touched.")
            self.status.say("simulated", ready)
        else:
            self.status.say("good", msg("Ready to start."))

    def _section_of(self, key: str) -> PlanTab | None:
        return next((s for s in self.sections if key.partition(".")[0] in s.keys), None)

    def _reveal(self, key: str) -> None:
        if section := self._section_of(key):
            self.tabs.setCurrentWidget(section)
            section.reveal(key)


def _for_a_form(mistake: Text) -> str:
    return tr(msg("Fill this in.") if mistake == _NO_SUCH_KEY else mistake)


def _check(text: str, name: str, folder: Path, simulate: bool) -> _Checked:
    try:
        setup = parse_plan(text, f"{name}.toml", folder)
    except DocumentError as error:
        return _Checked(None, error.mistakes, {})
    mistakes: dict[str, Text] = {}
    for instrument, profile in setup.profiles.items():
        if simulate or profile.kind == "manual":
            continue
        if not setup.plan.instruments[instrument].address:
            mistakes[f"instruments.{instrument}.address"] = _NO_ADDRESS
            continue
        try:
            connection_of(setup, instrument, None)
        except DocumentError as error:
            mistakes |= error.mistakes
    accuracy = {
        name: list(channel.accuracy_lines([channel.fixed_range], 0.0))
        for name, channel in setup.channels.items()
        if channel.fixed_range or not channel.ranges
    }
    return _Checked(setup, mistakes, accuracy)
