"""Finds a lesson, reads it, and checks that each of its benches can be worked by hand."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from configs import bundled
from daq.lessons.schema import FORMAT, ExperimentSection, LessonFile
from daq.plan.processing import RunSettings
from daq.plan.setup import Setup, parse_plan, plan_text
from drivers import documents
from drivers.documents import DocumentError
from processing.errors import InputError, choices_hint, unknown_choice
from processing.messages import Message, msg
from processing.worksheets.direct import CRITERIA

MOST_READINGS = 200
# The processing options that a worksheet follows.
_BY_HAND = ("confidence", "significance", "outliers", "digits", "half_even")


@dataclass(frozen=True)
class Lesson:
    """`source` finds the lesson again: its bundled name, or its full path."""

    name: str
    source: str
    number: int | None
    file: LessonFile = field(repr=False)
    setups: tuple[Setup, ...] = field(repr=False)

    @property
    def title(self) -> Message:
        return Message(self.file.title)

    @property
    def theory(self) -> tuple[Message, ...]:
        """Paragraphs in the markup of a report's `Prose`."""
        return tuple(map(Message, self.file.theory))


def _bundled() -> dict[str, tuple[int, Path]]:
    """Their files are named like 1-emf.toml."""
    parts = [(stem.partition("-"), path) for stem, path in bundled("lessons").items()]
    return {name: (int(number), path) for (number, _, name), path in parts}


def bundled_lessons() -> list[Lesson]:
    return [_read(path, name, name, number) for name, (number, path) in _bundled().items()]


def load_lesson(lesson: str | Path) -> Lesson:
    """A bundled name or number such as `emf` or `1`, or the path of a file."""
    for name, (number, path) in _bundled().items():
        if isinstance(lesson, str) and lesson.lower() in (name, str(number)):
            return _read(path, name, name, number)
    path = Path(lesson)
    if isinstance(lesson, str) and not path.is_file():
        hint = choices_hint(lesson, _bundled())
        raise InputError(
            msg(
                "There is no lesson file or bundled lesson “{name}”. {hint}", name=lesson, hint=hint
            )
        )
    return _read(path, path.stem, str(path.resolve()), None)


def _read(path: Path, name: str, source: str, number: int | None) -> Lesson:
    data = documents.parse_toml(documents.read_text(path), path.name)
    documents.check_format(data, FORMAT, path.name)
    file = documents.validate(LessonFile, data, path.name)
    setups = []
    for place, section in enumerate(file.experiments):
        try:
            setups.append(parse_plan(plan_text(section.plan), name, path.parent))
            mistakes = dict(_unfit(section, setups[-1]))
        except DocumentError as error:
            mistakes = {f"plan.{key}".rstrip("."): why for key, why in error.mistakes.items()}
        if mistakes:
            raise DocumentError(
                path.name, {f"experiments.{place}.{k}": v for k, v in mistakes.items()}
            )
    return Lesson(name, source, number, file, tuple(setups))


def _unfit(section: ExperimentSection, setup: Setup) -> Iterator[tuple[str, Message]]:
    plan = setup.plan
    for name in section.draws.keys() - plan.simulation.values.keys():
        yield f"draws.{name}", unknown_choice(name, plan.simulation.values)
    for name, draw in section.draws.items():
        if draw.noise and draw.noise[0] < 0:
            yield f"draws.{name}.noise", msg("It must be at least {limit}.", limit=0)
    for key in _not_by_hand(setup):
        yield f"plan.{key}", msg("A lesson cannot use this. Remove it.")
    for name, channel in setup.channels.items():
        if not channel.fixed_range:
            yield f"plan.channels.{name}.range", msg("A lesson needs a fixed range.")
        if channel.profile.file.timing.update_period:
            timed = msg(
                "This instrument converts by the clock, so a variant could not be repeated."
            )
            yield f"plan.channels.{name}.instrument", timed
    direct = not (plan.experiment or plan.derived or section.weighted_mean)
    criteria = CRITERIA if direct else ("none",)
    if plan.settings().outliers not in criteria:
        yield "plan.processing.outliers", msg("Set it to one of: {choices}.", choices=criteria)
    staged = bool(plan.experiment and plan.experiment.points(0))
    least, most = (1, 1) if staged else (1 if direct else 4, MOST_READINGS)
    if not least <= (plan.acquisition.count or 0) <= most:
        count = msg("A whole number from {least} to {most} is needed.", least=least, most=most)
        yield "plan.acquisition.count", count
    instruments = {channel.instrument for channel in plan.channels.values()}
    if not direct and len(instruments) < len(plan.channels):
        yield (
            "plan.channels",
            msg("In this experiment each channel needs an instrument of its own."),
        )
    if section.weighted_mean and (len(plan.channels) != 2 or plan.experiment or plan.derived):
        yield "weighted_mean", msg("A weighted mean needs a plan of two channels and nothing more.")


def _not_by_hand(setup: Setup) -> Iterator[str]:
    """Keys that make the readings depend on time, or call for steps that no worksheet has."""
    plan, rule, processing = setup.plan, setup.plan.acquisition, setup.plan.choices
    used: dict[str, object] = {
        "acquisition.duration": rule.duration,
        "acquisition.target_bound": rule.target_bound,
        "simulation.faults": plan.simulation.faults,
        **{
            f"processing.{key}": RunSettings.of({key: value}) != RunSettings()
            for key, value in processing.items()
            if key not in _BY_HAND
        },
        "derived": plan.derived and plan.experiment,
        "joint.limit": plan.joint and plan.joint.limit,
    }
    for name, channel in setup.channels.items():
        used[f"channels.{name}.sensor"] = channel.sensor
        used[f"channels.{name}.correction"] = channel.correction
    return (key for key, value in used.items() if value)
