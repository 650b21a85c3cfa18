"""Where a run asks its operator for a typed reading or a confirmation, or tells of its wait."""

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QKeySequence, QShowEvent
from PyQt5.QtWidgets import QFrame, QLineEdit, QShortcut

from daq.plan.operator import OperatorQuestion
from daq.run.typist import TypedEntry
from processing.errors import InputError, MetrobenchError
from processing.messages import msg, unit_text
from ui.desktop.run_watcher import RunWatcher
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.editors import as_typed
from ui.desktop.widgets.layout import column, row
from ui.locales import tr


class QuestionBar(QFrame):
    """Works by the keyboard alone."""

    def __init__(self, watcher: RunWatcher) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.setProperty("tone", "info")
        self.question: OperatorQuestion | None = None
        self._watcher = watcher
        self._channel: str | None = None
        self._taken_back: TypedEntry | None = None
        self._queried: tuple[OperatorQuestion, float] | None = None
        self.prompt, self.unit = Label(role="heading", wrap=True), Label(role="heading")
        self.entry, self.mistake = QLineEdit(), Label(role="mistake", wrap=True)
        self.waiting = Label(wrap=True)
        self.confirm = Button(None, self._answer, "primary")
        self.take_back = Button(None, self._take_back)
        self.stable = Button(msg("It is stable"), self._vouch)
        self.entry.returnPressed.connect(self._answer)
        QShortcut(QKeySequence("F4"), self, self._take_back)
        QShortcut(
            QKeySequence("Esc"), self.entry, self._keep, context=Qt.ShortcutContext.WidgetShortcut
        )
        self._lay_out()
        self._begin()
        watcher.began.connect(self._begin)
        watcher.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._take_keyboard()

    def _lay_out(self) -> None:
        self.entry.setProperty("role", "reading")
        self.entry.setFixedWidth(220)
        self.confirm.setAutoDefault(True)
        for button in (self.take_back, self.stable):  # A click must leave the field its keyboard.
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        parts = (self.stable, self.take_back, self.entry, self.unit, self.confirm)
        layout = column(
            row((self.prompt, 1), *parts, spacing=12), self.waiting, self.mistake, spacing=2
        )
        layout.setContentsMargins(18, 8, 12, 8)
        self.setLayout(layout)

    def _begin(self) -> None:
        self.question = self._channel = self._taken_back = None
        self.entry.clear()
        for part in (self, self.mistake):
            part.hide()

    def _refresh(self) -> None:
        watcher, run = self._watcher, self._watcher.run
        going = run if watcher.active else None
        wait = going.stability_wait if going and not watcher.paused else None
        last, back = run.last_entry if run else None, self._taken_back
        before = self.question
        question = self.question = back.question if back else going.question if going else None
        if question and question is not before:
            self._ask(question)
        # Between typed readings the field stays, so that it keeps the keyboard.
        typing = bool(back or (going and self._channel))
        self.entry.setVisible(typing)
        self.unit.setVisible(typing and bool(self.unit.text()))
        self.confirm.setVisible(typing or question is not None)
        self.waiting.say_or_hide(wait.message if wait else None)
        self.stable.setVisible(wait is not None and not wait.vouched)
        self.take_back.setVisible(last is not None)
        if last:
            undo = msg("Take back {value} (F4)", value=last.shown)
            self.take_back.setText(tr(msg("Keep it (Esc)") if back else undo))
        if not question:
            self.prompt.say(msg("Waiting for stability") if wait else msg("Recorded."))
        self.setVisible(bool(question or wait or last))
        if question and question is not before:
            self._take_keyboard()

    def _take_keyboard(self) -> None:
        if self.isVisible() and not self.confirm.isHidden():
            (self.confirm if self.entry.isHidden() else self.entry).setFocus()

    def _ask(self, question: OperatorQuestion) -> None:
        again = msg("{prompt}: type it again", prompt=question.prompt)
        self.prompt.say(again if self._taken_back else question.prompt)
        self.entry.setAccessibleName(tr(question.prompt))
        self.unit.say(unit_text(question.unit))
        self._channel = question.channel
        self.confirm.setText(tr(msg("Record (Enter)") if self._channel else msg("Ready (Enter)")))

    def _answer(self) -> None:
        question, run = self.question, self._watcher.run
        if not question and run and (opened := run.question) and self._channel:
            # A quick typist is ahead of the refresh. That is safe while it is the same channel.
            question = opened if opened.channel == self._channel else None
        try:
            if not (question and run):
                raise InputError(
                    msg("That was not recorded. Wait for the prompt, then press Enter.")
                )
            value = question.reading(self.entry.text())
            if (doubt := question.doubt(value)) and self._queried != (question, value):
                self._queried = (question, value)
                hint = msg("Type the right value, or press Enter to keep this one.")
                raise InputError(msg("{problem} {hint}", problem=doubt, hint=hint))
            if self._taken_back:
                run.retype(self._taken_back, value)
                self._watcher.refresh()  # The result of a run that has ended is worked out anew.
            else:
                run.answer(question, value)
        except MetrobenchError as error:
            self.mistake.say_or_hide(error.message)
            self.entry.selectAll()
            self._take_keyboard()
            return
        self._turn_to(None)

    def _take_back(self) -> None:
        run = self._watcher.run
        if self._taken_back:
            self._keep()
        elif run and (last := run.last_entry):
            self._turn_to(last)

    def _keep(self) -> None:
        if self._taken_back:
            self._turn_to(None)

    def _turn_to(self, taken_back: TypedEntry | None) -> None:
        self._taken_back, self._queried = taken_back, None
        self.entry.setText(as_typed(taken_back.value) if taken_back else "")
        self.entry.selectAll()
        self.mistake.hide()
        self._refresh()

    def _vouch(self) -> None:
        if run := self._watcher.run:
            run.vouch_for_stability()
            self._refresh()
