"""A run as the window follows it: polled on a timer, and never waited for."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import QObject, QTimer, pyqtSignal

from daq.plan.setup import Setup
from daq.results.process import conclude
from daq.results.provenance import Processed
from daq.run.live import LiveEstimate
from daq.run.run import Run, RunOptions
from daq.storage.labels import free_name, label_in
from daq.storage.recording import Recording
from drivers.interface import InstrumentError
from processing.errors import InputError, reason_of
from processing.messages import Message, msg
from ui.desktop.shell import Page, Shell
from ui.desktop.tasks import Latest, with_charts

REFRESH_MS = 100
_WHILE_STOPPING_MS = 15
_OPTIONS = RunOptions(charts=True)


class RunWatcher(QObject):
    """`changed` comes at every refresh. `concluded` brings the final result, or why there is none.

    The two are signals so that an error in drawing cannot keep the end of the run from being seen.
    """

    began = pyqtSignal()
    changed = pyqtSignal()
    outdated = pyqtSignal()
    """The result on show is being worked out anew."""
    concluded = pyqtSignal()

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.run: Run | None = None
        self.recording: Recording | None = None
        self.processed: Processed | None = None
        self.failure: Exception | None = None
        self.active = self.paused = self.stopping = False
        self.timer = QTimer(self)
        self.timer.timeout.connect(self.refresh)
        self._shell = shell
        self._concluding = Latest(shell.tasks)
        self._live_failure_told = self._reviewed = False
        self._follows_setup = self._calibrates = False
        shell.run_changed.connect(self._review)
        shell.plan_taken_up.connect(self._follow_setup)

    @property
    def label(self) -> str:
        return label_in(self.recording.notes) if self.recording else ""

    @property
    def stored(self) -> bool:
        """Whether the run got as far as making its file."""
        return bool(self.recording and self.recording.sessions)

    @property
    def estimate(self) -> LiveEstimate:
        """The live result, until the final one replaces it or is found not to exist."""
        if self.processed:
            return LiveEstimate(self.processed.analysis.results, None, self.processed)
        return self.run.standing if self.run and not self._reviewed else LiveEstimate()

    def start(self, setup: Setup, *, simulate: bool, sample: str | None = None) -> None:
        folder = self._shell.memory.runs_folder

        def begin() -> Run:
            make_folder(folder)
            path = free_name(sample or setup.name, folder)
            return Run.start(setup, path, _OPTIONS, simulate=simulate, sample=sample)

        self._follows_setup, self._calibrates = False, bool(setup.plan.calibration)
        self._open(begin)

    def start_again(self, sample: str | None) -> None:
        """With the plan in Set-up, unless that has lain untouched since a run begun elsewhere."""
        if self._follows_setup:
            self._shell.window.pages["setup"].start_plan(sample)
        elif self.recording:
            simulate = self.recording.header.simulated
            self._shell.start_run(self.recording.setup, simulate=simulate, sample=sample)

    def _follow_setup(self, calibration: bool) -> None:
        """A measurement's button must never start a heat source."""
        self._follows_setup = calibration == self._calibrates

    def resume(self, path: Path) -> None:
        self._follows_setup &= bool(self.run and self.run.path == path)
        self._shell.memory.drop_path("not_resumed", path)
        self._open(lambda: Run.resume(path, _OPTIONS))

    def toggle_pause(self) -> None:
        if self.run and self.active and not self.stopping:
            self.paused = not self.paused
            (self.run.pause if self.paused else self.run.proceed)()
            self.changed.emit()

    def stop(self) -> None:
        if self.active and not self.stopping:
            self.stopping = True
            if self.run:
                self.run.stop()
                self.timer.start(_WHILE_STOPPING_MS)
            self.changed.emit()

    def refresh(self) -> None:
        assert self.run
        if self.run.live_failure and not self._live_failure_told:
            self._live_failure_told = True
            self._shell.failed.emit(self.run.live_failure)
        if self.run.wait(0):
            if self.run.hazard:
                self._shell.failed.emit(InstrumentError(self.run.hazard))
            self._end(self.run.failure)
            if self.stored:  # A file that was taken away may have been written again elsewhere.
                self._shell.memory.add_path("recent_runs", self.run.path)
                self._shell.memory["last_sample"] = self.label or self._shell.memory["last_sample"]
            self._shell.run_changed.emit(self.run.path)
        else:
            self.changed.emit()

    def _open(self, begin: Callable[[], Run]) -> None:
        self._concluding.cancel()
        self.run = self.recording = self.processed = self.failure = None
        self.active, self.paused, self.stopping = True, False, False
        self._live_failure_told = self._reviewed = False
        self._shell.tasks.run(begin, self._follow, self._end, writes=True)
        self.began.emit()
        self.changed.emit()

    def _follow(self, run: Run) -> None:
        self.run, self.recording = run, run.recording
        self._calibrates = bool(run.recording.setup.plan.calibration)
        self._shell.memory.add_path("recent_runs", run.path)
        self.timer.start(REFRESH_MS)
        if self.stopping:
            run.stop()
        self._shell.run_changed.emit(run.path)
        self.began.emit()
        self.changed.emit()

    def _end(self, failure: Exception | None) -> None:
        self.timer.stop()
        self.active = self.paused = self.stopping = False
        self.failure = failure
        self.changed.emit()
        if not self.stored:
            self.concluded.emit()

    def _review(self, path: Path) -> None:
        """The final result comes from the file, which another page may also have added to."""
        if self.active or not self.stored or not self.run or path != self.run.path:
            return

        def work() -> tuple[Recording, Processed]:
            recording = Recording.load(path)
            return recording, with_charts(conclude(recording.snapshot()))

        self.processed = None
        self.outdated.emit()
        self._concluding.run(work, self._conclude, self._leave_unconcluded)

    def _conclude(self, outcome: tuple[Recording, Processed]) -> None:
        assert self.run
        self._reviewed = True
        (self.recording, self.processed), self.failure = outcome, self.run.failure
        self.concluded.emit()

    def _leave_unconcluded(self, error: Exception) -> None:
        self._reviewed = True
        self.failure = (self.run and self.run.failure) or error
        self.concluded.emit()


class RunPage(Page):
    """A page that makes runs. It draws on its watcher's signals."""

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.watcher = RunWatcher(shell)

    @property
    def processed(self) -> Processed | None:
        return self.watcher.processed

    @property
    def busy(self) -> bool:
        return self.watcher.active

    @property
    def hazard(self) -> Message | None:
        return self.watcher.run.hazard if self.watcher.run else None

    def closing_question(self) -> Message | None:
        if not self.busy:
            return None
        return msg("A run is in progress. Its readings are kept, and you can resume it later.")

    def start(self, setup: Setup, *, simulate: bool, sample: str | None = None) -> None:
        self.watcher.start(setup, simulate=simulate, sample=sample)

    def resume(self, path: Path) -> None:
        self.watcher.resume(path)

    def stop(self) -> None:
        self.watcher.stop()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            msg(
                "The runs' folder {path} cannot be made: {reason}. Choose another in Settings.",
                path=str(folder),
                reason=reason_of(error),
            )
        ) from error
