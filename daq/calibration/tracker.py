"""Keeps the reference's readings and the time spent, and makes the progress of them."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from daq.calibration import journal
from daq.calibration.progress import CalibrationProgress, Phase, PointState
from daq.plan.calibration import CalibrationSection
from daq.storage.recording import Recording
from daq.storage.trace import Trace
from drivers.clock import Clock
from processing.thermometry.stability import StabilityWindow, latest_window

# Until a point has been timed, and at the least for what is left of one; in stability windows.
_WINDOWS_A_POINT = 4.0
_WINDOWS_LEFT: dict[Phase, float] = {"approaching": 1.5, "stabilising": 0.3, "reading": 0.05}


class Tracker:
    """The run's thread tells it what happens. Any thread may look at `progress`."""

    def __init__(self, recording: Recording, section: CalibrationSection, clock: Clock) -> None:
        self._recording = recording
        self._clock = clock
        self._window = section.stability.window
        self._trace, self._count = Trace(), 0
        self._times: list[float] = []
        self._temperatures: list[float] = []
        self._durations: list[float] = []
        self._began = clock.now()
        numbers = range(1, len(section.set_points) + 1)
        self.failed = journal.failed_sensors(recording.events)
        self.progress = CalibrationProgress(
            set_points=section.set_points,
            states=tuple("done" if n in recording.finished_points else "waiting" for n in numbers),
            point=next((n for n in numbers if n not in recording.finished_points), numbers[-1]),
            phase="approaching",
            cycle=0,
            cycles=recording.count or section.cycles,
            temperature=None,
            window=None,
            curve=self._trace.points,
            failed=self.failed,
            fraction=0.0,
            seconds_left=0.0,
        )

    def begin_point(self, number: int) -> None:
        """What was read at an earlier set point says nothing of this one's stability."""
        self._began = self._clock.now()
        self.begin_window()
        self.progress = replace(self.progress, point=number, phase="approaching", window=None)
        self._mark("current")

    def begin_window(self) -> None:
        self._times, self._temperatures = [], []

    def waited(self, t: float, *, arrived: bool) -> StabilityWindow:
        window = self._add(t)
        self._publish(replace(self.progress, phase="stabilising" if arrived else "approaching"))
        return window

    def begin_cycle(self, cycle: int) -> None:
        shown = min(cycle, self.progress.cycles)
        self._publish(replace(self.progress, phase="reading", cycle=shown))

    def read(self, temperatures: Sequence[float]) -> None:
        for t in temperatures:
            self._add(t)

    def correct(self, before: float, after: float) -> None:
        """The reference's last reading was typed again."""
        if self._temperatures[-1:] == [before]:
            self._temperatures[-1] = after
            self._trace.correct(self._count, after)

    def finish_point(self) -> None:
        self._durations.append(self._clock.now() - self._began)
        self.failed = journal.failed_sensors(self._recording.events)
        self._mark("done")

    def skip_point(self) -> None:
        self._mark("unstable")

    def _add(self, t: float) -> StabilityWindow:
        now, self._count = self._clock.now(), self._count + 1
        self._times.append(now)
        self._temperatures.append(t)
        self._trace.extend(np.array([self._count]), np.array([now]), np.array([t]))
        window = latest_window(self._times, self._temperatures, self._window)
        self.progress = replace(
            self.progress, temperature=t, window=window, curve=self._trace.points
        )
        return window

    def _mark(self, state: PointState) -> None:
        states = list(self.progress.states)
        states[self.progress.point - 1] = state
        self._publish(replace(self.progress, states=tuple(states), failed=self.failed))

    def _publish(self, progress: CalibrationProgress) -> None:
        usual = fmean(self._durations or [_WINDOWS_A_POINT * self._window])
        left, spent = progress.states.count("waiting") * usual, 0.0
        if "current" in progress.states:
            spent = self._clock.now() - self._began
            left += max(usual - spent, _WINDOWS_LEFT[progress.phase] * self._window)
        spent += usual * sum(state in ("done", "unstable") for state in progress.states)
        self.progress = replace(
            progress, fraction=spent / (spent + left), seconds_left=left / self._clock.speed
        )
