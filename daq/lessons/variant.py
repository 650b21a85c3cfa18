"""A variant: the benches that its number fixes, each with its readings and its questions."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from daq.lessons.bench import Rig, through_drivers, with_values
from daq.lessons.lesson import Lesson
from daq.lessons.schema import ExperimentSection
from daq.lessons.worksheet import asked, columns, worksheet
from daq.plan.setup import Setup
from daq.results.measurands import measurands
from daq.results.process import conclude, provenance_of
from daq.results.provenance import InstrumentUsed, Processed
from daq.storage.recording import Snapshot
from drivers.documents import DocumentError
from processing.errors import InputError
from processing.experiments.compare import CompareOptions, compare
from processing.messages import Message, msg
from processing.results import Analysis
from processing.series import Series
from processing.worksheets.sheet import Outcome, Question, Sheet

MOST_VARIANTS = 9999
_MOST_DRAWS = 300
_DIGITS_DRAWN = 4


@dataclass(frozen=True, eq=False)
class Experiment:
    """One bench of a variant. `sheet` holds the answers: a student's view must not show it."""

    section: ExperimentSection
    title: Message
    seed: int
    snapshot: Snapshot
    columns: dict[str, Series]
    sheet: Sheet
    questions: tuple[Question, ...]

    @property
    def setup(self) -> Setup:
        return self.snapshot.setup

    @property
    def task(self) -> tuple[Message, ...]:
        """Paragraphs in the markup of a report's `Prose`."""
        return tuple(map(Message, self.section.task))

    @cached_property
    def readings(self) -> dict[str, list[float]]:
        """Of each channel, in the order taken, as the display shows them."""
        found = {name: self.columns[name].values.tolist() for name in self.setup.channels}
        return {name: [float(f"{x:.12g}") for x in values] for name, values in found.items()}

    @property
    def outcomes(self) -> list[Outcome]:
        """The quantities whose record is asked for; if none is, all."""
        recorded = [one.subject for one in self.questions if one.kind == "record"]
        return [self.sheet.outcomes[name] for name in recorded or self.sheet.outcomes]

    @property
    def instruments(self) -> tuple[InstrumentUsed, ...]:
        return provenance_of(self.snapshot, ()).instruments

    def measure(self) -> Processed:
        """Takes the readings through the drivers, and processes them as the handbook does."""
        snapshot = through_drivers(self.setup, self.seed)
        snapshot = replace(snapshot, settings=replace(snapshot.settings, handbook=True))
        analysis, provenance = conclude(snapshot)
        if name := self.section.weighted_mean:
            options = snapshot.settings.carried_to(CompareOptions, name=name, outliers="none")
            series = [one.series for one in measurands(snapshot).values() if one.series is not None]
            analysis = compare(series, options)
        self._require_agreement(analysis)
        return Processed(analysis, replace(provenance, title=self.title, source=""))

    def _require_agreement(self, analysis: Analysis) -> None:
        """A student is never marked against a result that the program itself would not give."""
        for outcome in self.outcomes:
            result, exact = analysis[outcome.name], self.sheet.exact
            bound = exact[outcome.bound]
            misses = (result.value - exact[outcome.value], (result.bound or 0) - bound)
            if math.hypot(*misses) > 1e-6 * bound:
                raise InputError(
                    msg(
                        "{name}: this plan is processed in a way that a lesson cannot follow by "
                        "hand. Simplify the plan.",
                        name=outcome.name,
                    )
                )


def variant(lesson: Lesson, number: int) -> tuple[Experiment, ...]:
    if not 1 <= number <= MOST_VARIANTS:
        raise InputError(
            msg("A whole number from {least} to {most} is needed.", least=1, most=MOST_VARIANTS)
        )
    experiments = []
    for place, (section, setup) in enumerate(
        zip(lesson.file.experiments, lesson.setups, strict=True)
    ):
        # Python promises the same random() for the same text in every release.
        stream = random.Random(f"lesson/{number}/{place}/{'/'.join(setup.channels)}")
        try:
            experiments.append(_first_fit(section, setup, lesson.title, stream))
        except InputError as error:
            raise DocumentError(lesson.name, {f"experiments.{place}": error.message}) from error
    return tuple(experiments)


def _first_fit(
    section: ExperimentSection, setup: Setup, title: Message, stream: random.Random
) -> Experiment:
    """Benches are drawn until one shows what the lesson is about, with no verdict a close call."""
    failures: Counter[str] = Counter()
    for _ in range(_MOST_DRAWS):
        seed = math.floor(stream.random() * 10**9)
        snapshot = Rig(_drawn(section, setup, stream), seed).record()
        series = columns(snapshot)
        try:
            with np.errstate(all="ignore"):
                sheet = worksheet(section, snapshot, series)
                questions = tuple(asked(section, sheet))
                faults = list(_faults(section, sheet, questions))
        except ZeroDivisionError:
            faults = ["noise"]
        if not faults:
            own = Message(section.title) if section.title else title
            return Experiment(section, own, seed, snapshot, series, sheet, questions)
        failures.update(faults)
    raise InputError(
        msg(
            "None of {count} benches drawn could be used, mostly because of “{key}”. "
            "Check the draws, the noise and the requirements.",
            count=_MOST_DRAWS,
            key=failures.most_common(1)[0][0],
        )
    )


def _drawn(section: ExperimentSection, setup: Setup, stream: random.Random) -> Setup:
    values = dict(setup.plan.simulation.values)
    for name, draw in section.draws.items():
        changes = {
            key: _between(ends[0], ends[1], stream)
            for key, ends in (("value", draw.value), ("noise", draw.noise), ("drift", draw.drift))
            if ends
        }
        values[name] = values[name].model_copy(update=changes)
    return with_values(setup, values)


def _between(low: float, high: float, stream: random.Random) -> float:
    """Rounded to about a ten-thousandth of the span, so that the truth is a short decimal."""
    drawn = low + (high - low) * stream.random()
    return round(drawn, _DIGITS_DRAWN - math.floor(math.log10(high - low))) if high > low else low


def _faults(
    section: ExperimentSection, sheet: Sheet, questions: Sequence[Question]
) -> Iterator[str]:
    exact = sheet.exact
    yield from (
        key for key, ends in section.require.items() if not ends[0] <= exact[key] <= ends[1]
    )
    steps = {question.step for question in questions}
    values = [outcome.value for outcome in sheet.outcomes.values()]
    for question, holds in sheet.demands:
        if (question.step in steps or question in values) and not holds(exact):
            yield question.key
    yield from (question.key for question in questions if not math.isfinite(exact[question]))
