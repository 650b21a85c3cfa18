"""Where a run asks its operator for a typed reading or a confirmation."""

from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QFrame, QLineEdit

from daq.plan.operator import OperatorQuestion
from processing.errors import InputError
from processing.messages import msg, unit_text
from processing.numerals import parse_number
from ui.desktop.run_watcher import RunWatcher
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.layout import column, row
from ui.locales import tr


class QuestionBar(QFrame):
    """Takes a typed reading or a confirmation, by the keyboard alone."""

    def __init__(self, session: RunWatcher) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.setProperty("tone", "info")
        self.question: OperatorQuestion | None = None
        self._channel: str | None = None
        self._session = session
        self.prompt, self.unit = Label(role="heading", wrap=True), Label(role="heading")
        self.entry, self.mistake = QLineEdit(), Label(role="mistake", wrap=True)
        self.entry.setProperty("role", "reading")
        self.entry.setFixedWidth(220)
        self.entry.returnPressed.connect(self._answer)
        self.confirm = Button(None, self._answer, "primary")
        self.confirm.setAutoDefault(True)
        texts = column(self.prompt, self.mistake, spacing=0)
        layout = row((texts, 1), self.entry, self.unit, self.confirm, spacing=12)
        layout.setContentsMargins(18, 8, 12, 8)
        self.setLayout(layout)
        self.hide()
        session.began.connect(self.entry.clear)
        session.began.connect(self.mistake.hide)
        session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        run = self._session.run if self._session.active else None
        question = run.question if run else None
        if question and question is not self.question:
            self._ask(question)
        elif not question and (not run or self.entry.isHidden()):
            # Between typed readings the field stays, so that it keeps the keyboard.
            self.hide()
        self.question = question

    def showEvent(self, event: QShowEvent | None) -> None:
        self._take_keyboard()

    def _take_keyboard(self) -> None:
        if self.isVisible():
            (self.confirm if self.entry.isHidden() else self.entry).setFocus()

    def _ask(self, question: OperatorQuestion) -> None:
        typed = question.channel is not None
        self.prompt.say(question.prompt)
        self.entry.setAccessibleName(tr(question.prompt))
        self.unit.say_or_hide(unit_text(question.unit))
        self.confirm.setText(tr(msg("Record (Enter)") if typed else msg("Ready (Enter)")))
        self._channel = question.channel
        self.entry.setVisible(typed)
        self.show()
        self._take_keyboard()

    def _answer(self) -> None:
        question, run = self.question, self._session.run
        if not question and run and (opened := run.question) and self._channel:
            # A quick typist is ahead of the refresh. That is safe while it is the same channel.
            question = opened if opened.channel == self._channel else None
        try:
            if not (question and run):
                raise InputError(
                    msg("That was not recorded. Wait for the prompt, then press Enter.")
                )
            run.answer(question, parse_number(self.entry.text()) if question.channel else 0.0)
        except InputError as error:
            self.mistake.say_or_hide(error.message)
            self.entry.selectAll()
            return
        self.question = None
        self.entry.clear()
        self.mistake.hide()
        self.prompt.say(msg("Recorded."))
