"""The tabs of the Set-up page, each of which edits its part of the draft."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QLineEdit, QWidget

from processing.errors import InputError
from processing.messages import Message, Text, msg
from ui.desktop.pages.setup import fields
from ui.desktop.pages.setup.draft import Draft
from ui.desktop.pages.setup.units import unit_in_label, unit_typed, without_unit
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.form import FieldGroup, Form, choice
from ui.desktop.widgets.layout import STRETCH, column, holder, row, scrolled
from ui.desktop.widgets.run_list import TwoLineList
from ui.locales import tr

_COLUMNS = 4


class PlanForm(Form):
    """A form bound to one table of the draft. `unfit` has what could not be put there."""

    changed = pyqtSignal()

    def __init__(self, groups: Sequence[FieldGroup]) -> None:
        super().__init__(groups, _COLUMNS)
        self.unfit: dict[str, Text] = {}
        self.unit_of: Callable[[str], str | None] = lambda _: None
        """For the keys whose unit depends on other fields. It is empty while those name none."""
        self._with_units: set[str] = set()
        self._draft = Draft()
        self._base: tuple[str, ...] = ()
        self.edited.connect(self._store)

    def bind(self, draft: Draft, *base: str) -> None:
        self._draft, self._base, self.unfit = draft, base, {}
        values = {key: draft.get(*base, *key.split(".")) for key in self.cells}
        self._with_units = {key for key, value in values.items() if unit_typed(value)}
        self.fill(values)

    def mark(self, mistakes: Mapping[str, Text]) -> None:
        prefix = "".join(f"{key}." for key in self._base)
        own = {k.removeprefix(prefix): m for k, m in mistakes.items() if k.startswith(prefix)}
        self.show_mistakes(own)

    def label_of(self, dotted: str) -> Text:
        own = dotted.removeprefix("".join(f"{key}." for key in self._base))
        return self.cells[own].field.label if own in self.cells else None

    def _store(self, key: str) -> None:
        """What was typed with a unit must go on meaning the same when another field changes."""
        for one in (key, *self._with_units - {key}):
            self._put(one)
        self.changed.emit()

    def _put(self, key: str) -> None:
        dotted, path = ".".join((*self._base, key)), key.split(".")
        self.unfit.pop(dotted, None)
        try:
            # As typed, at first: with a wrong unit the plan must fail, not keep an older number.
            self._draft.put(self._base, path, typed := self[key])
            if (unit := unit_in_label(self.cells[key].field) or self.unit_of(key)) is not None:
                self._with_units.add(key)
                self._draft.put(self._base, path, bare := without_unit(key, typed, unit))
                if bare == typed:
                    self._with_units.remove(key)
        except InputError as error:
            self.unfit[dotted] = error.message


class PlanTab(QWidget):
    """`keys` are the dotted keys of a plan that it edits. The first tab with a key owns it."""

    changed = pyqtSignal()

    def __init__(self, title: Message, keys: Sequence[str], *forms: PlanForm) -> None:
        super().__init__()
        self.title, self.keys, self.forms, self.form = title, keys, forms, forms[0]
        self.draft = Draft()
        for form in forms:
            form.changed.connect(self.changed)

    @property
    def applies(self) -> bool:
        """Whether the plan has a use for this tab."""
        return True

    def load(self, draft: Draft) -> None:
        self.draft = draft
        self.form.bind(draft)

    def update_choices(self) -> None:
        """Follow a change anywhere in the draft."""

    def mark(self, mistakes: Mapping[str, Text]) -> None:
        for form in self.forms:
            form.mark(mistakes)

    def reveal(self, key: str) -> None:
        """Bring this dotted key into view."""

    def _quantities(self) -> dict[str | None, Text]:
        return {name: name for part in ("channels", "derived") for name in self.draft.names(part)}


class DescriptionTab(PlanTab):
    def __init__(self) -> None:
        keys = ("title", "operator", "description", "conditions")
        super().__init__(msg("Description"), keys, PlanForm(fields.DESCRIPTION))
        self.setLayout(column(scrolled(self.form)))

    def suggest(self, operator: str) -> None:
        if isinstance(line := self.form.cells["operator"].editor.widget, QLineEdit):
            line.setPlaceholderText(operator)


class ToleranceTab(PlanTab):
    def __init__(self) -> None:
        form = PlanForm(fields.ACCEPTANCE)
        super().__init__(msg("Tolerance"), list(form.cells), form)
        notes = (Label(note, "muted", wrap=True) for note in fields.ON_ACCEPTANCE)
        self.setLayout(column(scrolled(form, *notes)))

    @property
    def applies(self) -> bool:
        """A calibration's tolerances are those of its sensors."""
        stated = any(self.draft.get(*key.split(".")) for key in self.keys)
        return "calibration" not in self.draft.data or stated


class RulesTab(PlanTab):
    def __init__(self) -> None:
        keys = ("acquisition", "processing")
        super().__init__(msg("Stop rule and processing"), keys, PlanForm(fields.RULES))
        self.setLayout(column(scrolled(self.form)))

    def update_choices(self) -> None:
        self.form.offer("acquisition.target_of", {None: msg("Automatic")} | self._quantities())
        # A calibration ends with its last point. What a plan states is never hidden.
        needed = "calibration" not in self.draft.data or bool(self.draft.get("acquisition"))
        self.form.show_group_of("acquisition.count", needed)


class FormulasTab(PlanTab):
    kind_changed = pyqtSignal()

    def __init__(self) -> None:
        experiments = {
            k: PlanForm([FieldGroup(None, own)]) for k, (_, own) in fields.EXPERIMENTS.items()
        }
        keys, derived = ("derived", *experiments), PlanForm(fields.DERIVED)
        super().__init__(msg("Formulas and experiment"), keys, derived, *experiments.values())
        self.experiments = experiments
        self._set_aside: dict[str, Any] = {}
        self.kind = Form([FieldGroup(msg("Experiment"), [choice("kind", None, span=2)])], _COLUMNS)
        self.kind.edited.connect(self._change_kind)
        joint = experiments["joint"]
        joint.unit_of = lambda key: joint["unit"] or "" if key in ("values", "limit") else None
        self.setLayout(column(scrolled(self.form, self.kind, *experiments.values())))

    def load(self, draft: Draft) -> None:
        super().load(draft)
        self._set_aside = {}
        kinds: dict[str | None, Text] = {None: msg("None: one series of readings")}
        kinds |= {key: title for key, (title, _) in fields.EXPERIMENTS.items()}
        kinds["calibration"] = msg("Calibration of thermometers: see its own tabs")
        self.kind.set("kind", None)
        self.kind.offer("kind", kinds)
        self.kind.set("kind", next((key for key in kinds if key in draft.data), None))
        self._show_experiment()

    def update_choices(self) -> None:
        self.experiments["factorial"].offer("response", self._quantities())

    def _change_kind(self) -> None:
        data = self.draft.data
        kind, own_tables = self.kind["kind"], (*self.experiments, "calibration", "certificate")
        self._set_aside |= {key: data.pop(key) for key in own_tables if key in data}
        if kind:
            data[kind] = self._set_aside.get(kind, {})
        if kind == "calibration":  # It has certificates, and counts its readings in its own way.
            self._set_aside["count"] = self.draft.get("acquisition", "count")
            self.draft.put([], ["acquisition", "count"], None)
            self.draft.put([], ["certificate"], self._set_aside.pop("certificate", None))
        elif count := self._set_aside.pop("count", None):
            self.draft.put([], ["acquisition", "count"], count)
        self._show_experiment()
        self.kind_changed.emit()
        self.changed.emit()

    def _show_experiment(self) -> None:
        for key, form in self.experiments.items():
            form.bind(self.draft, key)
            form.setVisible(key == self.kind["kind"])


class ListTab(PlanTab):
    """A table of named entries, such as the instruments: a list, and the chosen one's form."""

    def __init__(self, title: Message, key: str, stem: str, groups: Sequence[FieldGroup]) -> None:
        super().__init__(title, [key], PlanForm(groups))
        self.key, self._stem = key, stem
        self._mistakes: Mapping[str, Text] = {}
        self.list, self.name, self.name_mistake = TwoLineList(), QLineEdit(), Label(role="mistake")
        self.add, self.remove = Button(msg("Add"), self._add), Button(msg("Remove"), self._remove)
        self.list.currentRowChanged.connect(self._show_entry)
        self.name.setAccessibleName(tr(fields.NAME))
        self.name.setFixedWidth(220)
        self.name.textEdited.connect(self._rename)
        self.name.editingFinished.connect(self._show_name)
        side = holder(column((self.list, 1), row(self.add, self.remove), margin=10))
        side.setFixedWidth(250)
        self.beside_name, self.under_name = row(self.name, self.name_mistake, STRETCH), column()
        name = column(Label(fields.NAME, "caption"), self.beside_name, spacing=3)
        self._sheet = scrolled(name, self.under_name, self.form)
        self.setLayout(row(side, (self._sheet, 1), spacing=0))

    @property
    def current(self) -> str:
        names, place = self.draft.names(self.key), self.list.currentRow()
        return names[place] if 0 <= place < len(names) else ""

    def describe(self, name: str) -> Text:
        raise NotImplementedError

    def new_entry(self) -> dict[str, object]:
        raise NotImplementedError

    def load(self, draft: Draft) -> None:
        self.draft = draft
        self._list(0)

    def update_choices(self) -> None:
        for place, name in enumerate(self.draft.names(self.key)):
            wrong = any(f"{key}.".startswith(f"{self.key}.{name}.") for key in self._mistakes)
            self.list.relabel(place, f"⚠ {name}" if wrong else name, self.describe(name))

    def mark(self, mistakes: Mapping[str, Text]) -> None:
        self._mistakes = mistakes
        super().mark(mistakes)
        self.update_choices()

    def reveal(self, key: str) -> None:
        for place, name in enumerate(self.draft.names(self.key)):
            if f"{key}.".startswith(f"{self.key}.{name}."):
                self.list.setCurrentRow(place)
                own = key.removeprefix(f"{self.key}.{name}.")
                self.form.reveal([cell for cell in self.form.cells if cell.startswith(own)])

    def showEvent(self, event: QShowEvent | None) -> None:
        self._show_entry()  # Another tab may have renamed what this entry refers to.

    def _list(self, chosen: int) -> None:
        names = self.draft.names(self.key)
        self.list.blockSignals(True)
        self.list.clear()
        for name in names:
            self.list.add(name, None)
        self.list.setCurrentRow(min(chosen, len(names) - 1))
        self.list.blockSignals(False)
        self.remove.setEnabled(len(names) > 1)
        self._sheet.setEnabled(bool(names))
        self._show_entry()

    def _show_entry(self) -> None:
        self._show_name()
        self.form.bind(self.draft, self.key, self.current)
        self.mark(self._mistakes)

    def _show_name(self) -> None:
        self.name.setText(self.current)
        self.name_mistake.hide()

    def _rename(self, typed: str) -> None:
        old, new = self.current, typed.strip()
        taken = new != old and new in self.draft.names(self.key)
        self.name_mistake.say_or_hide(msg("This name is taken.") if taken else None)
        if new and not taken:
            self.draft.rename(self.key, old, new)
            self.form.bind(self.draft, self.key, new)
            self.changed.emit()

    def _add(self) -> None:
        names = self.draft.names(self.key)
        name = next(
            name
            for n in itertools.count(len(names) + 1)
            if (name := f"{self._stem}{n}") not in names
        )
        self.draft.put([self.key], [name], self.new_entry())
        self._list(len(names))
        self.name.setFocus()
        self.name.selectAll()
        self.changed.emit()

    def _remove(self) -> None:
        place = self.list.currentRow()
        self.draft.put([self.key], [self.current], None)
        self._list(place)
        self.changed.emit()
