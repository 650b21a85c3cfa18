"""A student's answers so far, and the question in hand, which takes the keyboard."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QFrame, QLabel, QLineEdit, QProgressBar

from daq.lessons import Work
from processing.errors import InputError
from processing.messages import msg, unit_text
from processing.repeated.lookup import LAWS
from processing.worksheets.marking import Verdict
from processing.worksheets.sheet import Question
from ui.desktop.pages.learn.prose import formula_html
from ui.desktop.theme import Tone, colours
from ui.desktop.widgets.basic import Banner, Button, Label
from ui.desktop.widgets.document import DocumentView
from ui.desktop.widgets.layout import STRETCH, column, holder, row
from ui.desktop.widgets.markup import heading, words
from ui.locales import current, tr

_MARKS: dict[Verdict, tuple[Tone, str]] = {
    "right": ("good", "✓"),
    "imprecise": ("warning", "≈"),
    "slip": ("bad", "✕"),
    "wrong": ("bad", "✕"),
}


def _rich_label(role: str) -> QLabel:
    label = Label(role=role)
    label.setTextFormat(Qt.TextFormat.RichText)
    return label


class Questions(QFrame):
    moved_on = pyqtSignal()
    readings_wanted = pyqtSignal()
    table_wanted = pyqtSignal(str)
    """The name of a table of critical values."""

    def __init__(self, work: Work) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._work = work
        self.question: Question | None = None
        self.answers, self.bar, self.mark = DocumentView(margin=0), QProgressBar(), Banner()
        self.step, self.prompt = Label(role="caption", wrap=True), Label(role="heading", wrap=True)
        self.symbol, self.unit, self.entry = (
            _rich_label("heading"),
            Label(role="heading"),
            QLineEdit(),
        )
        self.formula = _rich_label("heading")
        self.take = Button(msg("Take the readings"), self.readings_wanted.emit, "primary")
        self.check = Button(
            msg("Check (Enter)"), lambda: self._answer(self.entry.text()), "primary"
        )
        self.hint = Button(msg("Hint (F1)"), self._give_hint)
        self.show_step = Button(msg("Show this step (it is recorded)"), self._show_step)
        self.choices: list[Button] = []
        self._choices = row(STRETCH)
        self.take.setAutoDefault(True)
        self.entry.returnPressed.connect(self.check.click)
        self._lay_out()
        self.refresh()

    def showEvent(self, event: QShowEvent | None) -> None:
        self.take_keyboard()

    def take_keyboard(self) -> None:
        (self.entry if self.question else self.take).setFocus()

    def refresh(self) -> None:
        work = self._work
        question, experiment = work.question, work.experiment
        score = work.score
        self.bar.setRange(0, score.steps)
        self.bar.setValue(score.solved + score.shown)
        self.show_step.setVisible(work.can_show)
        self.answers.show_markup(lambda: "".join(_answers(work)))
        self._asking.setVisible(question is not None)
        self.take.setVisible(experiment is not None and question is None)
        self.step.say_or_hide(
            question.heading if question else None if experiment else score.message
        )
        if question is None:
            self.prompt.say(experiment.title if experiment else msg("The lesson is finished."))
        elif question is not self.question:
            self._ask(question)
        self.question = question
        self.take_keyboard()

    def _lay_out(self) -> None:
        self.bar.setTextVisible(False)
        self.entry.setProperty("role", "answer")
        self.formula.setWordWrap(True)
        self.formula.hide()
        entry = row(self.symbol, (self.entry, 1), self.unit)
        buttons = row(self.hint, self._choices, STRETCH, self.check)
        self._asking = holder(column(entry, self.formula, buttons, self.show_step))
        asked = column(self.step, self.prompt, spacing=2)
        parts = (self.bar, asked, self._asking, self.take, self.mark)
        self.setLayout(column(*parts, (self.answers, 1), margin=14))

    def _ask(self, question: Question) -> None:
        is_record = question.kind == "record"
        name = words(question.subject) if is_record else formula_html(question.symbol)
        example: str = " / ".join(map(tr, question.choices))
        if is_record:
            example = tr(msg("(x +- Δ) {unit}, P = …", unit=unit_text(question.unit)))
        self.prompt.say(question.prompt)
        self.symbol.setText(f"{name} =")
        self.symbol.setVisible(bool(name) and not question.choices)
        self.unit.say_or_hide(None if is_record else unit_text(question.unit))
        self.formula.hide()
        self.entry.clear()
        self.entry.setPlaceholderText(example)
        self.entry.setAccessibleName(tr(question.prompt))
        self._offer_choices(question)

    def _offer_choices(self, question: Question) -> None:
        for old in self.choices:
            old.hide()
            old.deleteLater()
        names = [tr(choice) for choice in question.choices]
        self.choices = [Button(n.replace("&", "&&"), partial(self._answer, n)) for n in names]
        for button in self.choices:
            self._choices.addWidget(button)
        self.check.setVisible(not names)

    def _answer(self, text: str) -> None:
        try:
            mark = self._work.answer(text, current())
        except InputError as error:
            self.mark.say("warning", error.message)
        else:
            tone, sign = _MARKS[mark.verdict]
            self.mark.say(tone, f"{sign}  {text.strip()} — {tr(mark.message)}")
        self._follow_work()

    def _show_step(self) -> None:
        try:
            self.mark.say("info", self._work.show_step(current()))
        except InputError as error:
            self.mark.say("warning", error.message)
        self._follow_work()

    def _follow_work(self) -> None:
        self.entry.selectAll()
        self.take_keyboard()
        self.show_step.setVisible(self._work.can_show)
        if self._work.question is not self.question:
            self.refresh()
            self.moved_on.emit()

    def _give_hint(self) -> None:
        question = self.question
        assert question
        self.take_keyboard()
        if question.law in LAWS:
            self.mark.say("info", msg("Look it up on the left. Enter brings you back here."))
            self.table_wanted.emit(question.law)
        elif question.formula:
            self.formula.setText(formula_html(question.symbol, question.formula))
            self.formula.show()
        else:
            self.mark.say("info", question.hint or msg("The Theory tab tells how this is done."))
        self._work.note_hint()


def _answers(work: Work) -> Iterator[str]:
    """Newest first, so that the values that the next step needs are in view."""
    for experiment in reversed(work.experiments):
        answered = reversed([*work.answered(experiment, current())])
        for title, step in groupby(answered, key=lambda one: tr(one.question.heading)):
            yield heading(title)
            for question, answer, _ in step:
                name = words(question.subject) if question.kind == "record" else ""
                name = name or ("" if question.choices else formula_html(question.symbol))
                lead = f"{name} =" if name else words(question.prompt)
                tick = f'<font color="{colours().good}">✓</font>'
                if work.was_shown(experiment, question):
                    tick = f'<font color="{colours().muted}">{words(msg("Shown:"))}</font>'
                yield f"<p>{tick} {lead} <b>{words(answer)}</b></p>"
