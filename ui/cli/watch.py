"""Follows a run in the terminal: progress, the settling result, questions and Ctrl-C."""

import sys
import time
from collections import deque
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
from processing.messages import Message, msg, msg_in, unit_text
from ui.cli.keyboard import at_keyboard, has_typed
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
    "retyped",
    *CALIBRATION_KINDS,
)
_UNDO, _STABLE = msg_in("typed word", "undo"), msg_in("typed word", "stable")
_HOW_TO_UNDO = msg("Type “{word}” to take the last entry back.", word=_UNDO)
_HOW_TO_VOUCH = msg("If it is stable, type “{word}”. That is recorded as your word.", word=_STABLE)
_HOW_TO_SPEAK = msg("Press Enter to say that it is stable, or to take an entry back.")
_WORDS_IN_A_WAIT = msg(
    "Type “{stable}” or “{undo}”, or press Enter to wait: ", stable=_STABLE, undo=_UNDO
)


def _is(typed: str, word: Message) -> bool:
    return typed.casefold() in (word.template, tr(word))


def _prompt(question: OperatorQuestion, asked: Message) -> Message:
    if question.channel is None:
        return msg("{instruction} Press Enter when ready: ", instruction=asked)
    if question.unit:
        return msg("{prompt}, {unit}: ", prompt=asked, unit=unit_text(question.unit))
    return msg("{prompt}: ", prompt=asked)


class _Left(Exception):
    """The input ended, or Ctrl-C came, while an entry was being typed again."""


class _Watcher:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.at_prompt = False
        self._console = Console(stderr=True)
        self._events_told = len(run.recording.events) if run.resumed else 0
        self._began = self._last_line = time.monotonic()
        self._prompted = self._told_of_undo = False
        self._listening = True
        self._typed_ahead: deque[str] = deque()

    def on_signal(self) -> None:
        self.run.stop()
        if self.at_prompt:
            raise KeyboardInterrupt

    def follow(self) -> None:
        while True:
            with Live(console=self._console, auto_refresh=False, transient=True) as display:
                if self._until_wanted(display):
                    return
            if question := self.run.question:
                self._ask(question)
            else:
                self._listen()

    def _until_wanted(self, display: Live) -> bool:
        """Until the run asks or the operator speaks up. True if the run has ended instead."""
        while True:
            ended = self.run.wait(_PERIOD)
            self._tell_events()
            if ended or self.run.question:
                return ended
            if self._listening and self.run.stability_wait and has_typed():
                return False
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
            wait = self.run.stability_wait
            return [tr(line) for line in (stage.reference, wait.message if wait else None) if line]
        results = self.run.standing.results[:_MOST_RESULTS]
        records = (result.named_record(current()) for result in results)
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
            Text(tr(advice.message if advice else self._offer(_HOW_TO_SPEAK)), "dim"),
            Text(tr(msg("Ctrl-C stops the run and keeps its readings.")), "dim"),
        )

    def _offer(self, how: Message) -> Message | None:
        wait = self.run.stability_wait
        return how if wait and not wait.vouched and at_keyboard() else None

    def _log_line(self) -> None:
        """For a log file or a pipe: a line now and then, more seldom as the run grows long."""
        now = time.monotonic()
        if self._results() and now - self._last_line > min(0.5 + (now - self._began) / 20, 60):
            self._last_line = now
            say("  ".join([tr(self._progress().message), *self._results()]))

    def _listen(self) -> None:
        """To a line typed during a wait. One that is no word is for the next prompt."""
        ahead, self._typed_ahead = self._typed_ahead, deque()
        typed = self._typed("")
        if typed == "" and not ahead:  # The panel would wipe out the letters as they are typed.
            typed = self._typed(printable(tr(_WORDS_IN_A_WAIT)))
            if typed == "":
                return
        if typed is None:
            self._listening = False
        elif not self._obey(typed):
            ahead.append(typed)
        self._typed_ahead = ahead

    def _ask(self, question: OperatorQuestion) -> None:
        self._prompted = True
        for line in filter(None, (*self._results(), self._offer(_HOW_TO_VOUCH))):
            say(f"  {tr(line)}")
        if self.run.last_entry and not self._told_of_undo and at_keyboard():
            self._told_of_undo = True
            say(f"  {tr(_HOW_TO_UNDO)}")
        if (value := self._value(question, question.prompt)) is None:
            self.run.stop()
            self.run.wait()
        else:
            self.run.answer(question, value)

    def _value(self, question: OperatorQuestion, asked: Message) -> float | None:
        """None if the operator has left. A script cannot be asked, so its doubtful value stands."""
        prompt, queried = _prompt(question, asked), None
        while (typed := self._typed(printable(tr(prompt)))) is not None:
            try:
                if self._obey(typed):
                    continue
                value = question.reading(typed)
            except InputError as error:
                say(error.message)
                continue
            if value == queried or not (doubt := question.doubt(value)):
                return value
            if not at_keyboard():
                say(msg("{problem} {hint}", problem=doubt, hint=_HOW_TO_UNDO))
                return value
            queried = value
            hint = msg("Type the right value, or the same one to keep it.")
            say(msg("{problem} {hint}", problem=doubt, hint=hint))
        return None

    def _obey(self, typed: str) -> bool:
        """False if it is none of the words."""
        if _is(typed, _STABLE):
            self.run.vouch_for_stability()
            wait = self.run.stability_wait
            say(wait.message if wait else msg("The run is not waiting for stability."))
        elif _is(typed, _UNDO):
            self._take_back()
        return _is(typed, _STABLE) or _is(typed, _UNDO)

    def _take_back(self) -> None:
        if (last := self.run.last_entry) is None:
            say(msg("There is no entry to take back."))
            return
        again = msg("{prompt}, in place of {value}", prompt=last.question.prompt, value=last.shown)
        if (value := self._value(last.question, again)) is None:
            self.run.stop()
            raise _Left
        self.run.retype(last, value)
        self._tell_events()

    def _typed(self, prompt: str) -> str | None:
        """None at the end of the input, and after Ctrl-C."""
        if self._typed_ahead:
            say(prompt + self._typed_ahead[0])
            return self._typed_ahead.popleft()
        line = ""
        with suppress(KeyboardInterrupt, OSError):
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
            with suppress(_Left):
                watcher.follow()
        finally:
            run.stop()
            run.wait()
