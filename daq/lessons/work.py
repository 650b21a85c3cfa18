"""A student's work on one variant. The terminal and the window are both views of this."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from daq.lessons.lesson import Lesson, load_lesson
from daq.lessons.progress import SUFFIX, Attempt, ProgressFile, Taken, read_progress, write_progress
from daq.lessons.truth import REPEATS, Coverage, Truth, repeat, reveal
from daq.lessons.variant import Experiment, variant
from daq.results.provenance import Processed
from processing.errors import InputError
from processing.messages import ENGLISH, Language, Message, Quantity, Text, msg
from processing.record import Rounding, record
from processing.worksheets.entries import read_record
from processing.worksheets.marking import Mark, mark, right_answer
from processing.worksheets.sheet import Question, Sheet

TRIES_BEFORE_SHOWING = 3
_MISSES = ("slip", "wrong")


class Answered(NamedTuple):
    """`misses` counts the wrong attempts; one with too few digits is not among them."""

    question: Question
    answer: Text
    misses: int


class Score(NamedTuple):
    """Of `steps` in all, the student has `solved` some and been `shown` others."""

    steps: int
    solved: int
    shown: int
    misses: int
    hints: int

    @property
    def message(self) -> Message:
        return msg(
            "Steps solved: {solved} of {steps}. Steps shown: {shown}. Wrong tries: {misses}. "
            "Hints: {hints}.",
            **self._asdict(),
        )


def _written(sheet: Sheet, question: Question, attempt: Attempt, language: Language) -> Text:
    """The student's own digits, in the question's unit."""
    if attempt.verdict == "shown":
        return right_answer(sheet, question, language)
    if question.choices:
        return question.choices[round(attempt.value) - 1]
    if question.kind == "record":
        value, bound, *_ = read_record(attempt.text, question.unit)
        rounding = Rounding(len(bound.as_tuple().digits))
        return record(
            float(value), float(bound), question.unit, sheet.confidence, rounding, language
        )
    return Quantity(attempt.value, question.unit, digits=12)


class Work:
    """Take the readings of `experiment`, then `answer` each `question`, until `finished`.

    With a `path`, every step is saved there at once.
    """

    def __init__(
        self, lesson: Lesson, number: int, student: str = "", path: Path | None = None
    ) -> None:
        self.lesson = lesson
        self.variant = number
        self.student = student
        self.path = path
        self.experiments = variant(lesson, number)
        self._taken: dict[Experiment, Taken] = {}

    @classmethod
    def resume(cls, path: Path, lesson: Lesson | None = None) -> Self:
        """`lesson` is for a teacher's file that has moved since."""
        saved = read_progress(path)
        work = cls(lesson or load_lesson(saved.lesson), saved.variant, saved.student, path)
        work._taken = dict(zip(work.experiments, saved.experiments, strict=False))
        if [one.readings for one in work._taken] != [one.readings for one in saved.experiments]:
            raise InputError(
                msg(
                    "{path} holds other readings than this lesson gives: it is of another lesson, "
                    "or the lesson was changed. Use the original, or start in a new file.",
                    path=str(path),
                )
            )
        return work

    @classmethod
    def open(cls, lesson: Lesson, number: int, student: str = "", path: Path | None = None) -> Self:
        """Go on from `path`, or begin there. By default it is named like emf-7.lesson."""
        path = path or Path(f"{lesson.name}-{number}{SUFFIX}")
        if not path.exists():
            return cls(lesson, number, student, path)
        work = cls.resume(path, lesson)
        if work.variant != number or (student and work.student not in ("", student)):
            raise InputError(
                msg(
                    "{path} holds another variant or another student's work. Choose another file.",
                    path=str(path),
                )
            )
        if student and not work.student:
            work.sign(student)
        return work

    def sign(self, student: str) -> None:
        self.student = student
        self._save()

    @property
    def experiment(self) -> Experiment | None:
        """The one in hand; None when all are done."""
        return next((one for one in self.experiments if not self.done(one)), None)

    @property
    def question(self) -> Question | None:
        """None until the readings of the experiment in hand are taken, and at the end."""
        experiment = self.experiment
        return next(self._open(experiment)) if experiment and self.taken(experiment) else None

    @property
    def finished(self) -> bool:
        return self.experiment is None

    @property
    def score(self) -> Score:
        verdicts = [one.verdict for taken in self._taken.values() for one in taken.attempts]
        closed = [a.verdict for one in self.experiments for a in self._accepted(one).values()]
        return Score(
            sum(len(one.questions) for one in self.experiments),
            closed.count("right"),
            closed.count("shown"),
            sum(verdict in _MISSES for verdict in verdicts),
            sum(len(taken.hints) for taken in self._taken.values()),
        )

    @property
    def can_show(self) -> bool:
        """Whether the question in hand has been tried often enough to have its answer shown."""
        experiment, question = self.experiment, self.question
        misses = self._misses(experiment, question) if experiment and question else 0
        return misses >= TRIES_BEFORE_SHOWING

    def taken(self, experiment: Experiment) -> bool:
        return experiment in self._taken

    def done(self, experiment: Experiment) -> bool:
        return self.taken(experiment) and not any(self._open(experiment))

    def take_readings(self) -> Experiment:
        """Runs the bench of the experiment in hand, and returns that experiment."""
        experiment = self.experiment
        if experiment is None:
            raise InputError(msg("The lesson is finished."))
        if not self.taken(experiment):
            experiment.measure()
            self._taken[experiment] = Taken(readings=experiment.readings, attempts=[])
            self._save()
        return experiment

    def answer(self, text: str, language: Language = ENGLISH) -> Mark:
        """A right answer moves on. Text that is no answer raises InputError, and is not counted."""
        found = self._try(*self._in_hand(), text, language)
        self._save()
        return found

    def note_hint(self) -> None:
        """A question's hint counts once, however often it is read."""
        experiment, question = self._in_hand()
        if question.key not in (hints := self._taken[experiment].hints):
            hints.append(question.key)
            self._save()

    def show_step(self, language: Language = ENGLISH) -> Message:
        """Gives the answer to the question in hand and moves on. The step is not a solved one."""
        experiment, question = self._in_hand()
        self._show(experiment, question)
        self._save()
        return msg(
            "The answer is {answer}. This step is recorded as shown.",
            answer=right_answer(experiment.sheet, question, language),
        )

    def was_shown(self, experiment: Experiment, question: Question) -> bool:
        attempt = self._accepted(experiment).get(question.key)
        return attempt is not None and attempt.verdict == "shown"

    def mark_again(self, languages: Sequence[Language]) -> int:
        """Judges what was typed anew, and returns how many of the stored marks were not earned.

        `languages` are those that the student may have answered in. The file is left alone.
        """
        self.path, false = None, 0
        for experiment, taken in self._taken.items():
            stored = taken.attempts.copy()
            taken.attempts.clear()
            false += sum(not self._replay(experiment, one, languages) for one in stored)
        return false

    def answered(self, experiment: Experiment, language: Language = ENGLISH) -> Iterator[Answered]:
        accepted = self._accepted(experiment)
        for question in experiment.questions:
            if attempt := accepted.get(question.key):
                answer = _written(experiment.sheet, question, attempt, language)
                yield Answered(question, answer, self._misses(experiment, question))

    def reveal(self, experiment: Experiment) -> Truth:
        return reveal(self._once_done(experiment))

    def repeat(self, experiment: Experiment, times: int = REPEATS) -> list[Coverage]:
        return repeat(self._once_done(experiment), times)

    def solution(self, experiment: Experiment) -> Processed:
        """The program's own working and charts."""
        return self._once_done(experiment).measure()

    def _once_done(self, experiment: Experiment) -> Experiment:
        if not self.done(experiment):
            raise InputError(
                msg("This is shown once every question of the experiment is answered.")
            )
        return experiment

    def _in_hand(self) -> tuple[Experiment, Question]:
        experiment, question = self.experiment, self.question
        if experiment is None or question is None:
            raise InputError(
                msg("Take the readings first.") if experiment else msg("The lesson is finished.")
            )
        return experiment, question

    def _try(
        self, experiment: Experiment, question: Question, text: str, language: Language
    ) -> Mark:
        entered = {key: attempt.value for key, attempt in self._accepted(experiment).items()}
        found = mark(experiment.sheet, question, text, entered, language)
        self._taken[experiment].attempts.append(
            Attempt(key=question.key, text=text.strip(), verdict=found.verdict, value=found.value)
        )
        return found

    def _show(self, experiment: Experiment, question: Question) -> None:
        if self._misses(experiment, question) < TRIES_BEFORE_SHOWING:
            raise InputError(
                msg("A step can be shown after {count} wrong tries.", count=TRIES_BEFORE_SHOWING)
            )
        value = experiment.sheet.exact[question]
        self._taken[experiment].attempts.append(
            Attempt(key=question.key, text="", verdict="shown", value=value)
        )

    def _replay(
        self, experiment: Experiment, attempt: Attempt, languages: Sequence[Language]
    ) -> bool:
        """True if the attempt earns the mark that is stored with it."""
        question = next((one for one in self._open(experiment) if one.key == attempt.key), None)
        if question is None:
            return False
        for language in languages:
            with suppress(InputError):
                if attempt.verdict == "shown":
                    self._show(experiment, question)
                    return True
                verdict = self._try(experiment, question, attempt.text, language).verdict
                return verdict == attempt.verdict or {verdict, attempt.verdict} == {*_MISSES}
        return False

    def _attempts(self, experiment: Experiment) -> list[Attempt]:
        return self._taken[experiment].attempts if self.taken(experiment) else []

    def _misses(self, experiment: Experiment, question: Question) -> int:
        return sum(
            a.key == question.key and a.verdict in _MISSES for a in self._attempts(experiment)
        )

    def _accepted(self, experiment: Experiment) -> dict[str, Attempt]:
        return {a.key: a for a in self._attempts(experiment) if a.verdict in ("right", "shown")}

    def _open(self, experiment: Experiment) -> Iterator[Question]:
        accepted = self._accepted(experiment)
        return (question for question in experiment.questions if question.key not in accepted)

    def _save(self) -> None:
        if self.path:
            saved = ProgressFile(
                lesson=self.lesson.source,
                variant=self.variant,
                student=self.student,
                experiments=list(self._taken.values()),
            )
            write_progress(self.path, saved)
