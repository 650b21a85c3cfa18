"""What passes between the operator and the loop: stop, pause, and questions."""

import threading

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
        self._answer = 0.0
        self._changed = threading.Condition()

    def stop(self) -> None:
        with self._changed:
            self.stopping.set()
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
