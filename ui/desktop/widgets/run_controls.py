"""What any page that makes a run needs: its state and buttons, its progress, its problems."""

from dataclasses import replace
from functools import partial

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QProgressBar, QWidget

from daq.run.progress import progress
from daq.storage.run_list import summarise
from processing.errors import MetrobenchError
from processing.messages import Message, about, msg, msg_in
from ui.desktop.run_watcher import RunWatcher
from ui.desktop.shell import Shell, explain
from ui.desktop.theme import Tone
from ui.desktop.widgets.basic import Banner, Button, Chip, Label, ShortLabel
from ui.desktop.widgets.layout import column, row
from ui.desktop.widgets.run_list import STATES, labelled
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

    def __init__(self, shell: Shell, watcher: RunWatcher) -> None:
        super().__init__()
        self._shell, self._watcher = shell, watcher
        self.title, self.state = ShortLabel(role="title"), Chip()
        self.pause = Button(msg_in("run", "Pause"), watcher.toggle_pause)
        self.stop = Button(msg_in("run", "Stop"), watcher.stop, "danger")
        self.export = Button(msg("Export…"), self._export)
        self.report = Button(msg("Report…"), shell.window.save_report)
        self.resume = Button(msg("Resume"), self._resume)
        self.again = Button(msg("Start again"), self._start_again, "primary")
        buttons = (self.pause, self.stop, self.export, self.report, self.resume, self.again)
        for button in buttons:  # Else the focus would hop on, and a space press the wrong one.
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._row = row((self.title, 1), self.state, *buttons)
        self.setLayout(self._row)
        watcher.changed.connect(self._refresh)
        watcher.concluded.connect(self._refresh)

    def add_button(self, button: Button, *, last: bool = False) -> None:
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._row.insertWidget(-1 if last else self._row.indexOf(self.resume), button)

    def _refresh(self) -> None:
        watcher, run = self._watcher, self._watcher.run
        active = watcher.active
        phase = run.phase if run else "connecting" if active else "failed"
        self.state.mark(*_PHASES["stopping" if watcher.stopping else phase])
        setup = run.recording.setup if run else None
        titled = setup and (setup.plan.title or not watcher.label)
        self.title.say(labelled(watcher.label, setup.title) if setup and titled else watcher.label)
        self.pause.setText(tr(msg("Continue") if watcher.paused else msg_in("run", "Pause")))
        self.pause.setEnabled(not watcher.stopping and phase != "connecting")
        self.report.setEnabled(watcher.processed is not None)
        for button, shown in (
            (self.pause, active),
            (self.stop, active),
            (self.export, not active and watcher.stored),
            (self.report, not active and watcher.stored),
            (self.resume, not active and watcher.stored and phase != "finished"),
            (self.again, not active and run is not None),
        ):
            button.setVisible(shown)

    def _export(self) -> None:
        assert self._watcher.run
        self._shell.export_readings(self._watcher.run.path)

    def _resume(self) -> None:
        assert self._watcher.run
        path = self._watcher.run.path
        self._shell.tasks.run(lambda: summarise(path), self._shell.resume_run)

    def _start_again(self) -> None:
        self._watcher.start_again(self._watcher.label or None)


class ProgressLine(QWidget):
    """How far the run has come, and the advice on whether to go on."""

    def __init__(self, watcher: RunWatcher) -> None:
        super().__init__()
        self._watcher = watcher
        self.bar, self.count, self.advice = QProgressBar(), Label(), Label(role="muted", wrap=True)
        self.bar.setRange(0, _FULL)
        self.bar.setTextVisible(False)
        self.setLayout(column(self.bar, row((self.advice, 1), self.count, spacing=24), spacing=7))
        watcher.changed.connect(self._refresh)

    def _refresh(self) -> None:
        run = self._watcher.run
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
            and self._watcher.active
            and not by_hand
            and (left := round(done.seconds_left or 0))
        ):
            time = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02}"
            parts.append(msg("{time} left", time=time))
        self.bar.setValue(round(_FULL * (done.fraction or 0)) if done else 0)
        self.count.say(" · ".join(map(tr, parts)))
        self.advice.say(advice.message if advice and self._watcher.active else None)


class ProblemStrip(Banner):
    """The links that are down while the run goes on, and then why it failed, if it did."""

    def __init__(self, shell: Shell, watcher: RunWatcher) -> None:
        super().__init__()
        self._shell, self._watcher = shell, watcher
        self._faults: list[Message] = []
        watcher.began.connect(self._forget)
        watcher.changed.connect(self._refresh)
        watcher.concluded.connect(self._conclude)

    def _forget(self) -> None:
        self._faults = []
        self.hide()

    def _refresh(self) -> None:
        if self._watcher.active and (run := self._watcher.run):
            faults = [about(name, fault) for name, fault in run.link_faults.items()]
            if faults != self._faults:
                self._faults = faults
                self.say("bad", faults)

    def _conclude(self) -> None:
        watcher, failure = self._watcher, self._watcher.failure
        self.hide()
        # A hazard has a strip of its own.
        if failure and explain(failure) != (watcher.run and watcher.run.hazard):
            back = (msg("Open Set-up"), partial(self._shell.go, "setup"))
            self.say("bad", explain(failure), *([] if watcher.stored else [back]))
            if not isinstance(failure, MetrobenchError):
                self._shell.failed.emit(failure)
