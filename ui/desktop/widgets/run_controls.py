"""What any page that makes a run needs: its state and buttons, its progress, its questions."""

from dataclasses import replace
from functools import partial

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QFrame, QLineEdit, QProgressBar, QWidget

from daq.plan.operator import OperatorQuestion
from daq.run.progress import progress
from daq.storage.run_list import summarise
from processing.errors import InputError, MetrobenchError
from processing.messages import Message, msg, msg_in, unit_text
from processing.models.common import about
from processing.numerals import parse_number
from ui.desktop.run_watcher import RunWatcher
from ui.desktop.shell import Shell, explain
from ui.desktop.theme import Tone
from ui.desktop.widgets.basic import Banner, Button, Chip, Label, ShortLabel
from ui.desktop.widgets.layout import column, row
from ui.desktop.widgets.run_list import STATES
from ui.locales import tr

_PHASES: dict[str, tuple[Tone, Message]] = {
    "connecting": ("plain", msg("Connecting…")),
    "measuring": ("good", msg_in("run", "Measuring")),
    "paused": ("warning", msg_in("run", "Paused")),
    "asking": ("info", msg("Waiting for you")),
    "recovering": ("bad", msg("Link lost, retrying")),
    "stopping": ("plain", msg("Stopping…")),
    "stopped": ("warning", STATES["stopped"]),
    "failed": ("bad", STATES["failed"]),
    "finished": ("good", STATES["finished"]),
}
_FULL = 1000


class RunBar(QWidget):
    """The run's title and state, with the buttons that apply in that state."""

    def __init__(self, shell: Shell, session: RunWatcher) -> None:
        super().__init__()
        self._shell, self._session = shell, session
        self.title, self.state = ShortLabel(role="title"), Chip()
        self.pause = Button(msg_in("run", "Pause"), session.toggle_pause)
        self.stop = Button(msg_in("run", "Stop"), session.stop, "danger")
        self.export = Button(msg("Export…"), self._export)
        self.report = Button(msg("Report…"), shell.window.save_report)
        self.resume = Button(msg("Resume"), self._resume)
        self.again = Button(msg("Start again"), self._start_again, "primary")
        buttons = (self.pause, self.stop, self.export, self.report, self.resume, self.again)
        for button in buttons:  # Else the focus would hop on, and a space press the wrong one.
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._row = row((self.title, 1), self.state, *buttons)
        self.setLayout(self._row)
        session.changed.connect(self._refresh)
        session.concluded.connect(self._refresh)

    def add_button(self, button: Button) -> None:
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._row.insertWidget(self._row.indexOf(self.resume), button)

    def _refresh(self) -> None:
        session, run = self._session, self._session.run
        active = session.active
        phase = run.phase if run else "connecting" if active else "failed"
        self.state.mark(*_PHASES["stopping" if session.stopping else phase])
        self.title.say(run.recording.setup.title if run else None)
        self.pause.setText(tr(msg("Continue") if session.paused else msg_in("run", "Pause")))
        self.pause.setEnabled(not session.stopping and phase != "connecting")
        self.report.setEnabled(session.processed is not None)
        for button, shown in (
            (self.pause, active),
            (self.stop, active),
            (self.export, not active and session.stored),
            (self.report, not active and session.stored),
            (self.resume, not active and session.stored and phase != "finished"),
            (self.again, not active and run is not None),
        ):
            button.setVisible(shown)

    def _export(self) -> None:
        assert self._session.run
        self._shell.export_readings(self._session.run.path)

    def _resume(self) -> None:
        assert self._session.run
        path = self._session.run.path
        self._shell.tasks.run(lambda: summarise(path), self._shell.resume_run)

    def _start_again(self) -> None:
        assert self._session.recording
        recording = self._session.recording
        self._shell.start_run(recording.setup, simulate=recording.header.simulated)


class ProgressLine(QWidget):
    """How far the run has come, and the advice on whether to go on."""

    def __init__(self, session: RunWatcher) -> None:
        super().__init__()
        self._session = session
        self.bar, self.count, self.advice = QProgressBar(), Label(), Label(role="muted", wrap=True)
        self.bar.setRange(0, _FULL)
        self.bar.setTextVisible(False)
        self.setLayout(column(self.bar, row((self.advice, 1), self.count, spacing=24), spacing=7))
        session.changed.connect(self._refresh)

    def _refresh(self) -> None:
        run = self._session.run
        advice = run.standing.advice if run else None
        done = progress(run.recording, advice) if run else None
        if done and run and (calibration := run.calibration):
            done = replace(
                done, fraction=calibration.fraction, seconds_left=calibration.seconds_left
            )
        parts = [done.message] if done else []
        by_hand = run and any(channel.manual for channel in run.recording.setup.channels.values())
        if (
            done
            and self._session.active
            and not by_hand
            and (left := round(done.seconds_left or 0))
        ):
            time = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02}"
            parts.append(msg("{time} left", time=time))
        self.bar.setValue(round(_FULL * (done.fraction or 0)) if done else 0)
        self.count.say(" · ".join(map(tr, parts)))
        self.advice.say(advice.message if advice and self._session.active else None)


class ProblemStrip(Banner):
    """The links that are down while the run goes on, and then why it failed, if it did."""

    def __init__(self, shell: Shell, session: RunWatcher) -> None:
        super().__init__()
        self._shell, self._session = shell, session
        self._faults: list[Message] = []
        session.began.connect(self._forget)
        session.changed.connect(self._refresh)
        session.concluded.connect(self._conclude)

    def _forget(self) -> None:
        self._faults = []
        self.hide()

    def _refresh(self) -> None:
        if self._session.active and (run := self._session.run):
            faults = [about(name, fault) for name, fault in run.link_faults.items()]
            if faults != self._faults:
                self._faults = faults
                self.say("bad", faults)

    def _conclude(self) -> None:
        session, failure = self._session, self._session.failure
        self.hide()
        # A hazard has a strip of its own.
        if failure and explain(failure) != (session.run and session.run.hazard):
            back = (msg("Open Set-up"), partial(self._shell.go, "setup"))
            self.say("bad", explain(failure), *([] if session.stored else [back]))
            if not isinstance(failure, MetrobenchError):
                self._shell.failed.emit(failure)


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
