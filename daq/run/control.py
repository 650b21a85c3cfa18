"""What passes between the operator and the loop: stop, pause, and questions."""

import threading
from dataclasses import replace

from daq.calibration.progress import StabilityWait
from daq.plan.operator import OperatorQuestion
from daq.run.suspension import Suspensions


class Stopped(Exception):
    """Unwinds the loop when the operator has asked it to stop."""


class Control:
    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.pausing = False
        self.suspensions = Suspensions()
        self.question: OperatorQuestion | None = None
        self.stability_wait: StabilityWait | None = None
        self.woken = threading.Event()
        """Cuts a wait for stability short: the operator has stopped the run, or vouched."""
        self._answer = 0.0
        self._changed = threading.Condition()

    def stop(self) -> None:
        with self._changed:
            self.stopping.set()
            self.woken.set()
            self._changed.notify_all()

    def set_paused(self, paused: bool) -> None:
        with self._changed:
            self.pausing = paused
            self._changed.notify_all()

    def answer(self, question: OperatorQuestion, value: float = 0.0) -> None:
        """An answer to a question that is no longer open is ignored, so none counts twice."""
        with self._changed:
            if question is self.question:
                self._answer, self.question = value, None
                self._changed.notify_all()

    def vouch(self) -> None:
        with self._changed:
            if self.stability_wait:
                self.stability_wait = replace(self.stability_wait, vouched=True)
                self.woken.set()

    def announce(self, wait: StabilityWait | None) -> bool:
        """True if the operator had vouched during the wait that this replaces."""
        with self._changed:
            before, self.stability_wait = self.stability_wait, wait
            if not self.stopping.is_set():
                self.woken.clear()
            return bool(before and before.vouched)

    def check(self) -> None:
        if self.stopping.is_set():
            raise Stopped

    def wait_while_paused(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self.pausing or self.stopping.is_set())
        self.check()

    def ask(self, question: OperatorQuestion) -> float:
        with self._changed:
            self.question = question
            self._changed.wait_for(lambda: self.question is None or self.stopping.is_set())
            if self.question is not None:
                self.question = None
                raise Stopped
            return self._answer
