"""A lesson at the terminal: questions, answers, and the words that a student may type instead."""

import shutil
import sys
import textwrap
from collections.abc import Iterable
from contextlib import suppress

import click

from daq.lessons import Coverage, Experiment, Lesson, Work, accuracy_table, readings_table
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg, unit_text
from processing.numerals import parse_number
from processing.repeated.lookup import LAWS
from processing.steps import Equation, Table
from processing.worksheets.shape import phi
from processing.worksheets.sheet import Question
from ui import summaries
from ui.cli.command import explain_usage
from ui.cli.output import say
from ui.cli.series import critical
from ui.cli.terminal import printable, table_lines
from ui.equations import equation_text
from ui.locales import current, tr
from ui.report.document import Prose
from ui.report.lessons import lesson_name
from ui.report.prose import passages

_WIDEST = 100
_BAR = 40
_WORDS = Table(
    msg("Type an answer, or one of these words"),
    ("hint", msg("the formula, or where to look the value up")),
    (
        ("show", msg("the answer, after several wrong tries; this is recorded")),
        ("theory", msg("the lesson's theory")),
        ("readings", msg("the task and the readings")),
        ("answers", msg("your answers so far")),
        ("critical student --dof 19", msg("a critical value; see critical --help")),
        ("phi 1.25", msg("the normal distribution function")),
        ("quit", msg("stop for now; the work is saved")),
        ("help", msg("this list")),
    ),
)


def ask_all(work: Work) -> None:
    """Returns when the lesson is finished, or the student has left."""
    _show(msg("{lesson}, variant {number}", lesson=lesson_name(work.lesson), number=work.variant))
    _show(summaries.SIMULATED)
    for done in filter(work.done, work.experiments):
        _show_truth(work, done)
    if not work.finished:
        show_table(_WORDS)
    while experiment := work.experiment:
        if not _work_through(work, experiment):
            path = str(work.path)
            say(msg("The work is saved in {path}. The same command resumes it.", path=path))
            return
        _show_truth(work, experiment)
    _show(msg("The lesson is finished."), gap=True)
    _show(work.score.message)


def _work_through(work: Work, experiment: Experiment) -> bool:
    work.take_readings()
    _show_bench(experiment)
    _show_answers(work, experiment)
    heading = None
    while question := work.question:
        if question.heading != heading:
            heading = question.heading
            _show(msg("— {title} —", title=heading), gap=True)
        _show(question.prompt)
        typed = _typed(_prompt(question))
        if typed is None or typed.lower() in ("quit", "exit"):
            return False
        try:
            if not _obey(typed, work, experiment, question):
                _show(work.answer(typed, current()).message, "  ")
                if work.can_show:
                    _show(msg("Stuck? Type “show” to see this step. That is recorded."), "  ")
        except InputError as error:
            _show(error.message, "  ")
    return True


def _obey(typed: str, work: Work, experiment: Experiment, question: Question) -> bool:
    """False if what was typed is none of the words, and so is an answer."""
    match typed.lower().split():
        case ["help" | "?"]:
            show_table(_WORDS)
        case ["hint"]:
            work.note_hint()
            _show(_hint(question), "  ")
        case ["show"]:
            _show(work.show_step(current()), "  ")
        case ["theory"]:
            show_theory(work.lesson)
        case ["readings"]:
            _show_bench(experiment)
        case ["answers"]:
            _show_answers(work, experiment)
        case ["phi", z]:
            _show(msg("Φ = {value}", value=Quantity(round(phi(parse_number(z)), 4))), "  ")
        case ["critical", *arguments]:
            try:
                critical.main(arguments or ["--help"], "critical", standalone_mode=False)
            except click.UsageError as error:
                raise InputError(explain_usage(error)) from error
        case _:
            return False
    return True


def _hint(question: Question) -> Text:
    formula = _formula(question.symbol, question.formula) if question.formula else None
    if question.law in LAWS:
        sizes = " ".join(f"--{size} …" for size in LAWS[question.law].sizes)
        level = "--confidence" if question.law == "student" else "-q"
        return msg("Type: {words}", words=f"critical {question.law} {sizes} {level} …")
    return formula or question.hint or msg("Type “theory” to read how this step is done.")


def _formula(*sides: str) -> str:
    return equation_text(Equation(" = ".join(filter(None, sides)).replace("#", "")), current())


def _prompt(question: Question) -> str:
    if question.choices:
        return " / ".join(map(tr, question.choices)) + ": "
    if question.kind == "record":
        return f"{question.subject} = "
    label = ", ".join(filter(None, (_formula(question.symbol), tr(unit_text(question.unit)))))
    return f"{label} = ".lstrip()


def _typed(prompt: str) -> str | None:
    """None at the end of the input, and after Ctrl-C."""
    line = ""
    click.echo(f"  {printable(prompt)}", nl=False)
    with suppress(KeyboardInterrupt, OSError):
        line = sys.stdin.readline() if sys.stdin else ""
    if not line or not sys.stdin.isatty():
        click.echo(printable(line.strip()))
    return line.strip() if line else None


def _show(text: Text, indent: str = "", *, gap: bool = False) -> None:
    """Wrapped for a screen; a file or a pipe gets whole lines."""
    width = min(shutil.get_terminal_size().columns - 1, _WIDEST) if sys.stdout.isatty() else 10**6
    wrapped = textwrap.fill(
        tr(text), max(width, 30), initial_indent=indent, subsequent_indent=indent
    )
    click.echo("\n" * gap + printable(wrapped))


def show_table(table: Table) -> None:
    click.echo(printable("\n".join(["", *table_lines(table, current())])))


def _show_prose(paragraphs: Iterable[Message]) -> None:
    for paragraph in paragraphs:
        for kind, runs in passages(Prose(paragraph), current()):
            text = "".join(_formula(run.text) if run.formula else run.text for run in runs)
            shapes = {"heading": f"— {text} —", "item": f"- {text}"}
            _show(shapes.get(kind, text), "    " if kind == "formula" else "", gap=True)


def show_theory(lesson: Lesson) -> None:
    _show(lesson_name(lesson))
    _show_prose(lesson.theory)


def _show_bench(experiment: Experiment) -> None:
    _show(msg("== {title} ==", title=experiment.title), gap=True)
    _show_prose(experiment.task)
    show_table(accuracy_table(experiment))
    show_table(readings_table(experiment, current()))


def _show_answers(work: Work, experiment: Experiment) -> None:
    rows = tuple(
        (one.subject, _formula(one.symbol) or one.prompt, answer)
        for one, answer, _ in work.answered(experiment, current())
    )
    if rows:
        show_table(Table(msg("Your answers so far"), rows[0], rows[1:]))


def _show_truth(work: Work, experiment: Experiment) -> None:
    for table in work.reveal(experiment).tables():
        show_table(table)


def repeated(work: Work, experiment: Experiment) -> list[Coverage]:
    say(msg("Repeating the experiment, each time with another instrument of the same model…"))
    coverage = work.repeat(experiment)
    for found in coverage:
        _show(found.summary, gap=True)
        for label, count in (
            (msg("without NSP"), found.without_nsp),
            (msg("with NSP"), found.with_nsp),
        ):
            bar = "█" * round(_BAR * count / len(found.errors))
            _show(f"{bar:·<{_BAR}} {tr(label)}", "  ")
    return coverage
