"""A student's work on one variant. The terminal and the window are both views of this."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

from daq.lessons.lesson import Lesson, load_lesson
from daq.lessons.progress import SUFFIX, Attempt, ProgressFile, Taken, read_progress, write_progress
from daq.lessons.truth import REPEATS, Coverage, Truth, repeat, reveal
from daq.lessons.variant import Experiment, variant
from daq.results.provenance import Processed
from processing.errors import InputError
from processing.messages import ENGLISH, Language, Quantity, Text, msg
from processing.record import Rounding, record
from processing.worksheets.entries import read_record
from processing.worksheets.marking import Mark, mark
from processing.worksheets.sheet import Question, Sheet


class Answered(NamedTuple):
    """`misses` counts the wrong attempts; one with too few digits is not among them."""

    question: Question
    answer: Text
    misses: int


def _written(sheet: Sheet, question: Question, attempt: Attempt, language: Language) -> Text:
    """The student's own digits, in the question's unit."""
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
        work.student = student or work.student
        return work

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
        experiment, question = self.experiment, self.question
        if experiment is None or question is None:
            raise InputError(
                msg("Take the readings first.") if experiment else msg("The lesson is finished.")
            )
        entered = {key: attempt.value for key, attempt in self._accepted(experiment).items()}
        found = mark(experiment.sheet, question, text, entered, language)
        self._taken[experiment].attempts.append(
            Attempt(key=question.key, text=text.strip(), verdict=found.verdict, value=found.value)
        )
        self._save()
        return found

    def answered(self, experiment: Experiment, language: Language = ENGLISH) -> Iterator[Answered]:
        accepted = self._accepted(experiment)
        attempts = self._taken[experiment].attempts if self.taken(experiment) else []
        missed = [one.key for one in attempts if one.verdict in ("slip", "wrong")]
        for question in experiment.questions:
            if attempt := accepted.get(question.key):
                answer = _written(experiment.sheet, question, attempt, language)
                yield Answered(question, answer, missed.count(question.key))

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

    def _accepted(self, experiment: Experiment) -> dict[str, Attempt]:
        attempts = self._taken[experiment].attempts if self.taken(experiment) else []
        return {one.key: one for one in attempts if one.verdict == "right"}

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
