"""The Learn page: the choice of a lesson, a student's work on it, and the marks of a class."""

import re
from functools import partial
from pathlib import Path

from PyQt5.QtWidgets import QStackedLayout, QWidget

from daq.lessons import Lesson, Work, load_lesson
from daq.lessons.marks import MarkedFile, mark_class
from daq.lessons.progress import SUFFIX
from processing.messages import msg
from ui.desktop.pages.learn.marks import ClassView
from ui.desktop.pages.learn.shelf import Shelf
from ui.desktop.pages.learn.work_view import WorkView
from ui.desktop.run_watcher import make_folder
from ui.desktop.shell import Page, Shell
from ui.desktop.tasks import Latest
from ui.locales import available, load_language

_LONGEST_NAME = 60


class LearnPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.shelf = Shelf(shell, self._begin, self._mark)
        self._opening = Latest(shell.tasks)
        self._faces = QStackedLayout(self)
        self._faces.addWidget(self.shelf)

    @property
    def work_view(self) -> WorkView | None:
        """None while the list of lessons is on show."""
        face = self._faces.currentWidget()
        return face if isinstance(face, WorkView) else None

    @property
    def class_view(self) -> ClassView | None:
        face = self._faces.currentWidget()
        return face if isinstance(face, ClassView) else None

    def open_file(self, path: Path) -> None:
        """A student's saved work, or a teacher's lesson."""
        if path.suffix.lower() == SUFFIX:
            self._opening.run(partial(Work.resume, path), self._show_work)
        else:
            self._opening.run(partial(load_lesson, path), self.shelf.add_own)

    def save_report(self) -> None:
        if self.work_view:
            self.work_view.save_report()
        elif self.class_view:
            self.class_view.export()
        else:
            self.shell.window.tell(msg("Begin or resume a lesson first."))

    def _begin(self, lesson: Lesson, number: int, student: str) -> None:
        """The name is part of the file's, as students share computers."""
        folder = self.shell.memory.runs_folder
        name = re.sub(r"\W+", "-", student)[:_LONGEST_NAME].strip("-")
        path = folder / (f"{lesson.name}-{number}-{name}".rstrip("-") + SUFFIX)

        def open_work() -> Work:
            make_folder(folder)
            return Work.open(lesson, number, student, path)

        self._opening.run(open_work, self._show_work)

    def _mark(self, folder: Path) -> None:
        own = list(self.shelf.lessons)

        def show(marked: list[MarkedFile]) -> None:
            self.shell.window.tell(None)
            self._turn_to(ClassView(self.shell, folder, marked, self._leave))

        self.shell.window.tell(msg("Checking the students' answers…"))
        self._opening.run(lambda: mark_class(folder, [*map(load_language, available())], own), show)

    def _show_work(self, work: Work) -> None:
        work_view = WorkView(self.shell, work, self._leave)
        self._turn_to(work_view)
        work_view.questions.take_keyboard()

    def _leave(self) -> None:
        self._faces.setCurrentWidget(self.shelf)

    def _turn_to(self, face: QWidget) -> None:
        # The earlier view is hidden, not deleted, as a task may still answer to it.
        if earlier := self._faces.widget(1):
            self._faces.removeWidget(earlier)
            earlier.hide()
        self._faces.addWidget(face)
        self._faces.setCurrentWidget(face)
