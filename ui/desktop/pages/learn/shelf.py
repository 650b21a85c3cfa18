"""What the Learn page shows first: the lessons, their theory, and the ways to begin."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtGui import QShowEvent
from PyQt5.QtWidgets import QLineEdit, QWidget

from daq.lessons import MOST_VARIANTS, Lesson, bundled_lessons, variant
from daq.lessons.marks import finished_lessons
from processing.messages import msg, msg_in
from ui.desktop import dialogs
from ui.desktop.pages.learn.prose import ProseView
from ui.desktop.shell import Shell
from ui.desktop.tasks import Latest
from ui.desktop.widgets import markup
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.form import FieldGroup, Form, number, text
from ui.desktop.widgets.layout import STRETCH, card, column, holder, row, split
from ui.desktop.widgets.run_list import WrappingList
from ui.locales import current, tr
from ui.report import write_document
from ui.report.lessons import answer_key, lesson_name, task_sheets, theory_document

_MOST_SHEETS = 500
_USUAL_CLASS = 25
_STUDENT = (text("name", msg("Your name"), span=2), number("variant", msg("Variant")))
_TEACHER = (number("variants", msg("For the teacher: variants 1 to"), _USUAL_CLASS),)


class Shelf(QWidget):
    """`begin` is given the lesson, the variant and the student's name, and `mark` a folder."""

    def __init__(
        self,
        shell: Shell,
        begin: Callable[[Lesson, int, str], object],
        mark: Callable[[Path], None],
    ) -> None:
        super().__init__()
        self._shell, self._begin = shell, begin
        self.lessons: list[Lesson] = []
        self._finding = Latest(shell.tasks)
        self.list, self.theory = WrappingList(), ProseView(shell.tasks)
        self.student, self.teacher = (
            Form([FieldGroup(None, _STUDENT)], 3),
            Form([FieldGroup(None, _TEACHER)], 1),
        )
        self.begin = Button(msg("Begin, or resume your work"), self._sit_down, "primary")
        self.sheets = Button(msg("Task sheets and key…"), self._save_sheets)
        self.save_theory = Button(msg("Save the theory…"), self._save_theory)
        self.mark = Button(msg("Mark a class…"), partial(shell.choose_folder, mark))
        self.student.edited.connect(self._find_finished)
        self.student.fill(shell.memory["student"])
        self.list.currentRowChanged.connect(self._show_theory)
        for line in self.student.findChildren(QLineEdit):
            line.returnPressed.connect(self.begin.click)
        self._lay_out()
        self._show_theory()
        shell.tasks.run(bundled_lessons, self._add_bundled)

    @property
    def lesson(self) -> Lesson:
        return self.lessons[self.list.currentRow()]

    def showEvent(self, event: QShowEvent | None) -> None:
        self.list.setFocus()
        self._find_finished()

    def add_own(self, lesson: Lesson) -> None:
        """A teacher's file, in place of what was read from it before."""
        self._list(
            [*(one for one in self.lessons if one.source != lesson.source), lesson], lesson.source
        )

    def _lay_out(self) -> None:
        shell = self._shell
        browse = partial(
            shell.choose_file, [dialogs.LESSONS], lambda path: shell.go("learn").open_file(path)
        )
        head = row(
            Label(msg("Lessons on a simulated bench"), "title"),
            STRETCH,
            Button(msg("Open a lesson…"), browse),
            self.save_theory,
        )
        sheets = column(STRETCH, self.sheets)
        sheets.setContentsMargins(0, 0, 0, 6)
        left = column(
            (card(column((self.list, 1), self.student, self.begin, spacing=6, margin=12)), 1),
            card(column(row((self.teacher, 1), sheets), self.mark, spacing=2, margin=12)),
        )
        parts = split((holder(left), 440), (card(column(self.theory, margin=4)), 790))
        shell.remember_layout("lessons", parts)
        self.setLayout(column(head, (parts, 1)))

    def _add_bundled(self, lessons: Sequence[Lesson]) -> None:
        wanted = self.lesson.source if self.lessons else self._shell.memory["student"].get("lesson")
        self._list([*lessons, *self.lessons], wanted)

    def _list(self, lessons: list[Lesson], chosen: object) -> None:
        self.lessons = lessons
        self.list.clear()
        self.list.addItems([*map(_listed, lessons)])
        self.list.setCurrentRow(next((n for n, a in enumerate(lessons) if a.source == chosen), 0))
        self._find_finished()

    def _find_finished(self) -> None:
        def tick(finished: set[str]) -> None:
            for place, one in enumerate(self.lessons):
                if item := self.list.item(place):
                    done = f"  ✓\N{NO-BREAK SPACE}{tr(msg_in('lesson', 'Finished'))}" * (
                        one.source in finished
                    )
                    item.setText(_listed(one) + done)

        folder, name = self._shell.memory.runs_folder, self.student["name"] or ""
        self._finding.run(partial(finished_lessons, folder, name), tick)

    def _show_theory(self) -> None:
        chosen = self.list.currentRow() >= 0
        for button in (self.begin, self.sheets, self.save_theory):
            button.setEnabled(chosen)
        if chosen:
            self.theory.show_prose(self.lesson.theory, markup.heading(lesson_name(self.lesson)))

    def _sit_down(self) -> None:
        if drawn := _whole(self.student, "variant", MOST_VARIANTS):
            self._shell.memory["student"] = self.student.values() | {"lesson": self.lesson.source}
            self._begin(self.lesson, drawn, self.student["name"] or "")

    def _save_theory(self) -> None:
        document = theory_document(self.lesson)

        def write(path: Path, _kind: object) -> list[Path]:
            write_document(path, document, current())
            return [path]

        self._shell.save_file(f"{self.lesson.name}-theory", dialogs.DOCUMENTS, write)

    def _save_sheets(self) -> None:
        if count := _whole(self.teacher, "variants", _MOST_SHEETS, _USUAL_CLASS):
            write = partial(_write_sheets, self.lesson, count)
            self._shell.save_file(f"{self.lesson.name}-tasks", dialogs.DOCUMENTS, write)


def _listed(lesson: Lesson) -> str:
    return f"{lesson.number}. " * bool(lesson.number) + tr(lesson.title)


def _whole(form: Form, key: str, most: int, default: int | None = None) -> int | None:
    """None, with the mistake shown under its field, unless it is from 1 to `most`."""
    value = default if form[key] is None else form[key]
    fits = isinstance(value, int) and 1 <= value <= most
    needed = msg("A whole number from {least} to {most} is needed.", least=1, most=most)
    form.show_mistakes({} if fits else {key: needed})
    if not fits:
        form.cells[key].editor.widget.setFocus()
    return value if fits else None


def _write_sheets(lesson: Lesson, count: int, path: Path, _kind: object) -> list[Path]:
    variants = {n: variant(lesson, n) for n in range(1, count + 1)}
    for experiment in variants[1]:
        experiment.measure()  # It refuses a lesson that no student could work.
    makers = {path: task_sheets, path.with_stem(f"{path.stem}-key"): answer_key}
    for target, make in makers.items():
        write_document(target, make(lesson, variants, current()), current())
    return [*makers]
