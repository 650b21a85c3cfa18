"""A folder of students' files as one table. No mark in a file is taken on trust."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Literal, TypeAlias

from daq.lessons.lesson import Lesson, bundled_lessons, load_lesson
from daq.lessons.progress import SUFFIX, read_progress
from daq.lessons.work import Score, Work
from daq.tables.writing import write_table
from processing.errors import InputError, cannot_read
from processing.messages import Language, Message, Text, msg, msg_in
from processing.steps import Table

WorkState: TypeAlias = Literal["finished", "unfinished", "edited", "unreadable"]
_STATES: dict[WorkState, Message] = {
    "finished": msg_in("lesson", "Finished"),
    "unfinished": msg_in("lesson", "Not finished"),
    "edited": msg_in("lesson", "EDITED"),
    "unreadable": msg_in("lesson", "Not checked"),
}
_HEADER = (
    msg("Student"),
    msg("Lesson"),
    msg("Variant"),
    msg("Steps done"),
    msg("Out of"),
    msg("Wrong tries"),
    msg("Hints"),
    msg("Steps shown"),
    msg_in("lesson", "State"),
    msg("File"),
    msg("Remarks"),
)


@dataclass(frozen=True)
class MarkedFile:
    """`file` is its place in the folder. Format 1 kept no hints, so there `hints` is None."""

    file: str
    state: WorkState
    student: str = ""
    lesson: str = ""
    variant: int | None = None
    score: Score | None = None
    hints: int | None = None
    problem: Message | None = None
    title: Message | None = None

    @property
    def counts(self) -> dict[str, int | None]:
        score = self.score
        return {
            "steps_done": score.solved if score else None,
            "steps": score.steps if score else None,
            "wrong_tries": score.misses if score else None,
            "hints": self.hints,
            "shown": score.shown if score else None,
        }


def mark_class(
    folder: Path, languages: Sequence[Language], own: Sequence[Lesson] = ()
) -> list[MarkedFile]:
    """Every file of the folder, and the students' files of its subfolders, by student.

    `own` are the teacher's lessons. Those that lie in the folder are found without that.
    """
    try:
        paths = {*folder.iterdir(), *folder.rglob(f"*{SUFFIX}")}
    except OSError as error:
        raise cannot_read(str(folder), error) from error
    files = sorted(path for path in paths if path.is_file() and not path.name.startswith("."))
    lessons = {one.source: one for one in bundled_lessons()}
    for path in [path for path in files if path.suffix.lower() == ".toml"]:
        with suppress(InputError):
            lessons[path.name] = load_lesson(path)
            files.remove(path)
    lessons |= {Path(one.source).name: one for one in own}
    if not files:
        raise InputError(msg("There are no students' files in {path}.", path=str(folder)))
    marked = [
        _marked(path, path.relative_to(folder).as_posix(), lessons, languages) for path in files
    ]
    return sorted(marked, key=lambda one: (not one.student, one.student.casefold(), one.lesson))


def _marked(
    path: Path, file: str, lessons: dict[str, Lesson], languages: Sequence[Language]
) -> MarkedFile:
    try:
        saved = read_progress(path)
    except InputError as error:
        problem = msg("This is not a student's file.")
        if path.suffix.lower() == SUFFIX:
            is_newer = "newest" in error.message.values
            problem = error.message if is_newer else msg("The file is damaged and cannot be read.")
        return MarkedFile(file, "unreadable", problem=problem)
    source = PureWindowsPath(saved.lesson)  # It knows the separators of every system.
    who = (saved.student, source.stem, saved.variant)
    try:
        work = Work.resume(path, lessons.get(source.name) or _lesson_at(source, saved.lesson))
    except InputError as error:
        return MarkedFile(file, "unreadable", *who, problem=error.message)
    false = work.mark_again(languages)
    hints = work.score.hints if saved.format > 1 else None
    edited = msg(
        "The file was edited. Marks in it that its answers do not earn: {count}.", count=false
    )
    state: WorkState = "edited" if false else "finished" if work.finished else "unfinished"
    return MarkedFile(
        file, state, *who, work.score, hints, edited if false else None, work.lesson.title
    )


def _lesson_at(source: PureWindowsPath, path: str) -> Lesson:
    """A student's file must not send the teacher's computer to a network share."""
    with suppress(OSError, ValueError):
        if not source.drive.startswith("\\") and Path(path).is_file():
            return load_lesson(Path(path))
    raise InputError(
        msg("Its lesson, {name}, is not here. Put that file in the folder.", name=source.name)
    )


def class_table(marked: Sequence[MarkedFile]) -> Table:
    rows: tuple[tuple[Text, ...], ...] = tuple(
        (
            a.student,
            a.title or a.lesson,
            a.variant,
            *a.counts.values(),
            _STATES[a.state],
            a.file,
            a.problem,
        )
        for a in marked
    )
    return Table(msg("The class, checked from the stored answers"), _HEADER, rows)


def export_class(path: Path, marked: Sequence[MarkedFile], language: Language) -> None:
    rows = [
        [cell if cell is None or isinstance(cell, int) else language.text(cell) for cell in row]
        for row in class_table(marked).rows
    ]
    write_table(path, [*map(language.text, _HEADER)], rows, spreadsheet=language)


def finished_lessons(folder: Path, student: str) -> set[str]:
    """The sources of the lessons of which this student has finished a variant in the folder."""
    found = set()
    for path in folder.glob(f"*{SUFFIX}"):
        with suppress(InputError):
            saved = read_progress(path)
            if (
                saved.student == student
                and saved.lesson not in found
                and Work.resume(path).finished
            ):
                found.add(saved.lesson)
    return found
