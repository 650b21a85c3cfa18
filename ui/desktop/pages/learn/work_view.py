"""A student at work: the task, the readings and the handbook beside the questions.

Nothing here looks at an experiment's sheet. `Work` gives out the truth once it has been earned.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLineEdit, QTabWidget, QWidget

from daq.lessons import Coverage, Experiment, Truth, Work, accuracy_table, readings_table
from daq.results.provenance import Processed
from processing.messages import Text, msg, msg_in
from processing.steps import Table
from ui.desktop import dialogs
from ui.desktop.pages.learn import critical
from ui.desktop.pages.learn.prose import ProseView, prose_html
from ui.desktop.pages.learn.questions import Questions
from ui.desktop.shell import Shell
from ui.desktop.tasks import Latest, with_charts
from ui.desktop.widgets import markup
from ui.desktop.widgets.analysis import Gallery
from ui.desktop.widgets.basic import Button, Chip, Label, ShortLabel
from ui.desktop.widgets.document import DocumentView
from ui.desktop.widgets.editors import Choice
from ui.desktop.widgets.layout import column, holder, row, split
from ui.locales import current, tr
from ui.report import write_document
from ui.report.lessons import lesson_name, student_report

_GAP = "\N{NO-BREAK SPACE}" * 6


class _Ending(NamedTuple):
    truth: Truth
    solution: Processed


class WorkView(QWidget):
    def __init__(self, shell: Shell, work: Work, leave: Callable[[], object]) -> None:
        super().__init__()
        self._shell, self.work = shell, work
        self.coverage: dict[Experiment, list[Coverage]] = {}
        self._repeating: set[Experiment] = set()
        self._revealing = Latest(shell.tasks)
        self.questions, self.tabs, self.shown = Questions(work), QTabWidget(), Choice({})
        self.task, self.theory = DocumentView(margin=16), ProseView(shell.tasks)
        self.handbook = critical.CriticalValues(shell.tasks)
        self.truth, self.solution, self.plots = DocumentView(margin=16), DocumentView(), Gallery()
        self.repeat = Button(msg("Repeat a thousand times"), self._repeat, "primary")
        self.tally, self.repeats, self.simulated = Label(wrap=True), Gallery(), Chip()
        self._repeats_tab = holder(
            column(row((self.tally, 1), self.repeat, margin=10), (self.repeats, 1), spacing=0)
        )
        self.name = QLineEdit(work.student)
        self.name.editingFinished.connect(lambda: work.sign(self.name.text().strip()))
        self.questions.readings_wanted.connect(self._take_readings)
        self.questions.moved_on.connect(self._follow_answer)
        self.questions.table_wanted.connect(self.look_up)
        self.handbook.left.connect(self.questions.take_keyboard)
        self.shown.edited.connect(self._show_experiment)
        self._lay_out(leave)
        self._turn_to(work.experiment or work.experiments[-1])

    @property
    def experiment(self) -> Experiment:
        """The one on show, which may be an earlier one than that in hand."""
        return self.work.experiments[self.shown.widget.currentIndex()]

    def look_up(self, law: str = "") -> None:
        question = self.work.question
        self.tabs.setCurrentWidget(self.handbook)
        self.handbook.turn_to(law or (question.law if question else ""))

    def save_report(self) -> None:
        work = self.work
        coverage = dict(self.coverage)

        def write(path: Path, _kind: object) -> list[Path]:
            write_document(path, student_report(work, current(), coverage), current())
            return [path]

        self._shell.save_file(f"{work.lesson.name}-{work.variant}", dialogs.DOCUMENTS, write)

    def _lay_out(self, leave: Callable[[], object]) -> None:
        work = self.work
        for tab, title in (
            (self.task, msg("Task")),
            (self.theory, msg("Theory")),
            (self.handbook, msg_in("critical values", "Tables")),
            (self.truth, msg("The truth")),
            (self.solution, msg("Solution")),
            (self.plots, msg("Plots")),
            (self._repeats_tab, msg_in("lesson", "Repeats")),
        ):
            self.tabs.addTab(tab, tr(title))
        # Behind scroll buttons, nobody would find the last tab.
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setElideMode(Qt.TextElideMode.ElideRight)
        self.name.setPlaceholderText(tr(msg("Your name")))
        self.name.setFixedWidth(170)
        self.theory.show_prose(work.lesson.theory)
        self.shown.offer({place: one.title for place, one in enumerate(work.experiments)})
        self.shown.widget.setMinimumWidth(220)
        head = row(
            Button(msg("Lessons"), leave),
            (ShortLabel(lesson_name(work.lesson), "title"), 1),
            Label(work.student, "muted") if work.student else self.name,
            Label(msg("Variant {number}", number=work.variant), "muted"),
            self.shown.widget,
            self.simulated,
            Button(msg("Report…"), self.save_report),
        )
        parts = split((self.tabs, 790), (self.questions, 440))
        self._shell.remember_layout("lesson", parts)
        saved = ShortLabel(msg("Every answer is saved in {path}", path=str(work.path)), "caption")
        self.setLayout(column(head, (parts, 1), saved, spacing=8))
        self.simulated.mark_simulated(True)
        self.shown.widget.setVisible(len(work.experiments) > 1)

    def _turn_to(self, experiment: Experiment) -> None:
        self.shown.set(self.work.experiments.index(experiment))
        self._show_experiment()
        self.tabs.setCurrentWidget(self.truth if self.work.done(experiment) else self.task)

    def _show_experiment(self) -> None:
        work, experiment = self.work, self.experiment
        task = markup.heading(experiment.title) + prose_html(experiment.task)
        tables = [accuracy_table(experiment)]
        if work.taken(experiment):
            tables.append(_spaced(readings_table(experiment, current())))
        self.task.show_markup(lambda: task + "".join(map(markup.table, tables)))
        for tab in (self.truth, self.solution, self.plots, self._repeats_tab):
            self.tabs.setTabVisible(self.tabs.indexOf(tab), work.done(experiment))
        self._revealing.cancel()
        self._show_ending(None)
        self._show_repeats()
        if work.done(experiment):
            self._revealing.run(
                lambda: _Ending(work.reveal(experiment), with_charts(work.solution(experiment))),
                self._show_ending,
            )

    def _take_readings(self) -> None:
        def ended(outcome: Experiment | Exception) -> None:
            self.questions.take.setEnabled(True)
            self.questions.mark.hide()
            self.questions.refresh()
            self._turn_to(self.work.experiment or self.experiment)
            self.questions.take_keyboard()
            if isinstance(outcome, Exception):
                self._shell.failed.emit(outcome)

        self.questions.take.setEnabled(False)
        self.questions.mark.say("simulated", msg("Reading the simulated instruments…"))
        self._shell.tasks.run(self.work.take_readings, ended, ended, writes=True)

    def _follow_answer(self) -> None:
        work = self.work
        if work.question is None:
            self._turn_to([*filter(work.done, work.experiments)][-1])
        elif self.tabs.currentWidget() is self.handbook:
            self.tabs.setCurrentWidget(self.task)
        self.questions.take_keyboard()

    def _show_ending(self, ending: _Ending | None) -> None:
        self.truth.show_markup(partial(_truth, ending) if ending else str)
        analysis = ending.solution.analysis if ending else None
        self.solution.show_markup(partial(markup.steps, analysis) if analysis else str)
        self.plots.show_charts(analysis.charts if analysis else ())

    def _repeat(self) -> None:
        experiment = self.experiment

        def ended(outcome: list[Coverage] | Exception) -> None:
            self._repeating.discard(experiment)
            if isinstance(outcome, Exception):
                self._shell.failed.emit(outcome)
            else:
                self.coverage[experiment] = outcome
            self._show_repeats()

        self._repeating.add(experiment)
        self._show_repeats()
        self._shell.tasks.run(partial(self.work.repeat, experiment), ended, ended)

    def _show_repeats(self) -> None:
        found, busy = self.coverage.get(self.experiment, []), self.experiment in self._repeating
        invitation = msg(
            "How often does such an interval hold the true value, with NSP and without?"
        )
        if busy:
            invitation = msg(
                "Repeating the experiment, each time with another instrument of the same model…"
            )
        self.tally.say("\n".join(tr(one.summary) for one in found) or invitation)
        self.repeat.setVisible(not found)
        self.repeat.setEnabled(not busy)
        self.repeats.show_charts([chart for one in found for chart in one.charts()])


def _spaced(readings: Table) -> Table:
    """A long series runs down several pairs of columns, which need a gap between them."""

    def line(cells: tuple[Text, ...]) -> tuple[Text, ...]:
        pairs = zip(readings.header, cells, strict=False)
        return tuple(f"{tr(cell)}{_GAP}" if title != numbers else cell for title, cell in pairs)

    numbers = readings.header[0]
    return Table(readings.title, readings.header, tuple(map(line, readings.rows)))


def _truth(ending: _Ending) -> str:
    results = (ending.solution.analysis[one.name] for one in ending.truth.results)
    records = (markup.heading(one.named_record(current())) for one in results)
    why = msg("No real bench tells this. The simulated one knows its true values and its errors.")
    return "".join((*records, markup.aside(why), *map(markup.table, ending.truth.tables())))
