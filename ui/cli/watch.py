"""Follows a run in the terminal: progress, the settling result, questions and Ctrl-C."""

import sys
import time
from contextlib import suppress
from datetime import timedelta

import click
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from daq.plan.operator import OperatorQuestion
from daq.run.endings import on_ending_signals
from daq.run.progress import Progress, progress
from daq.run.run import Run
from daq.storage.records import CALIBRATION_KINDS
from processing.errors import InputError
from processing.messages import msg, unit_text
from processing.numerals import parse_number
from ui.cli.output import say
from ui.cli.terminal import printable
from ui.locales import current, tr
from ui.summaries import handbook_figures

_PERIOD = 0.05
_MOST_RESULTS = 12
_TOLD = (
    "identity",
    "resumed",
    "fault",
    "recovered",
    "warning",
    "point",
    "finished",
    *CALIBRATION_KINDS,
)


class _Watcher:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.at_prompt = False
        self._console = Console(stderr=True)
        self._events_told = len(run.recording.events) if run.resumed else 0
        self._began = self._last_line = time.monotonic()
        self._prompted = False

    def on_signal(self) -> None:
        self.run.stop()
        if self.at_prompt:
            raise KeyboardInterrupt

    def follow(self) -> None:
        while True:
            with Live(console=self._console, auto_refresh=False, transient=True) as display:
                question = self._until_question(display)
            if question is None:
                return
            self._ask(question)

    def _until_question(self, display: Live) -> OperatorQuestion | None:
        while True:
            ended = self.run.wait(_PERIOD)
            self._tell_events()
            if ended or self.run.question:
                return None if ended else self.run.question
            if self._console.is_terminal:
                display.update(self._panel(), refresh=True)
            else:
                self._log_line()

    def _tell_events(self) -> None:
        events = self.run.recording.events[self._events_told :]
        self._events_told += len(events)
        repeats_prompt = self._prompted and not self.run.calibration
        for event in events:
            if event.kind in _TOLD and not (event.kind == "point" and repeats_prompt):
                self._print(printable(tr(event.message)))

    def _print(self, line: str) -> None:
        if self._console.is_terminal:
            self._console.print(Text(line), soft_wrap=True)
        else:
            say(line)

    def _progress(self) -> Progress:
        if stage := self.run.calibration:
            return Progress(stage.message, stage.fraction, stage.seconds_left)
        return progress(self.run.recording, self.run.standing.advice)

    def _results(self) -> list[str]:
        if stage := self.run.calibration:
            return [tr(stage.reference)] if stage.reference else []
        results = self.run.standing.results[:_MOST_RESULTS]
        records = (f"{result.name} = {result.record(current())}" for result in results)
        return [*map(printable, (*records, *map(tr, handbook_figures(results))))]

    def _panel(self) -> RenderableType:
        if self.run.phase == "connecting":
            return Text(tr(msg("Connecting…")))
        advice = self.run.standing.advice
        done = self._progress()
        left = done.seconds_left and msg(
            "{time} left", time=str(timedelta(0, round(done.seconds_left)))
        )
        bar = ProgressBar(None if done.fraction is None else 1, done.fraction or 0, width=24)
        line = Table.grid(padding=(0, 2))
        line.add_row(bar, Text(tr(done.message)), Text(tr(left or None), "dim"))
        return Group(
            line,
            *(Text(result, "bold") for result in self._results()),
            Text(tr(advice.message if advice else None), "dim"),
            Text(tr(msg("Ctrl-C stops the run and keeps its readings.")), "dim"),
        )

    def _log_line(self) -> None:
        """For a log file or a pipe: a line now and then, more seldom as the run grows long."""
        now = time.monotonic()
        if self._results() and now - self._last_line > min(0.5 + (now - self._began) / 20, 60):
            self._last_line = now
            say("  ".join([tr(self._progress().message), *self._results()]))

    def _ask(self, question: OperatorQuestion) -> None:
        self._prompted = True
        for result in self._results():
            say(f"  {result}")
        if question.channel is None:
            prompt = msg("{instruction} Press Enter when ready: ", instruction=question.prompt)
        elif question.unit:
            prompt = msg(
                "{prompt}, {unit}: ", prompt=question.prompt, unit=unit_text(question.unit)
            )
        else:
            prompt = msg("{prompt}: ", prompt=question.prompt)
        while (typed := self._typed(printable(tr(prompt)))) is not None:
            try:
                self.run.answer(question, parse_number(typed) if question.channel else 0.0)
                return
            except InputError as error:
                say(error.message)
        self.run.stop()
        self.run.wait()

    def _typed(self, prompt: str) -> str | None:
        """None at the end of the input, and after Ctrl-C."""
        line = ""
        with suppress(KeyboardInterrupt):
            try:
                self.at_prompt = True
                click.echo(prompt, nl=False, err=True)
                line = sys.stdin.readline() if sys.stdin else ""
            finally:
                self.at_prompt = False
        if not line or not sys.stdin.isatty():
            say("")
        return line.strip() if line else None


def watch(run: Run) -> None:
    """Returns when the run has ended. Whatever happens here, its instruments are released."""
    watcher = _Watcher(run)
    with on_ending_signals(watcher.on_signal):
        try:
            watcher.follow()
        finally:
            run.stop()
            run.wait()
