"""List the lessons, read the theory, work a variant, print a teacher's sheets, mark a class."""

import json
from pathlib import Path

import click

from daq.lessons import MOST_VARIANTS, Work, bundled_lessons, load_lesson, variant
from daq.lessons.marks import class_table, export_class, mark_class
from processing.messages import msg
from processing.option_types import whole_number
from processing.steps import Table
from ui.cli.command import CommandGroup, Parsed, command, option
from ui.cli.lessons import dialogue
from ui.cli.output import REPORT_PATH, say
from ui.locales import available, current, load_language, tr
from ui.report import write_document
from ui.report.document import Document
from ui.report.lessons import answer_key, student_report, task_sheets, theory_document

_MOST_SHEETS = 500


class _Lessons(CommandGroup):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`lesson emf` is short for `lesson work emf`, and `lesson` for `lesson list`."""
        if self.commands.keys().isdisjoint(args) and args[:1] not in (["--help"], ["-h"]):
            common = ("--lang", "--debug")
            pairs = zip(["", *args], args, strict=False)
            own = [a for before, a in pairs if before != "--lang" and not a.startswith(common)]
            args = ["work" if own else "list", *args]
        return super().parse_args(ctx, args)


@click.group(
    "lesson",
    cls=_Lessons,
    summary=msg("Learn on a simulated bench. A lesson is a bundled name or number, or a file."),
    example="lesson 1 --variant 7",
)
def lesson() -> None:
    pass


@command("list", msg("List the bundled lessons."))
def _list() -> None:
    rows = tuple((one.number, one.name, one.title) for one in bundled_lessons())
    dialogue.show_table(
        Table(msg("Bundled lessons"), (msg("No."), msg("Name"), msg("Topic")), rows)
    )
    say(msg("Begin with: metrobench lesson 1 --variant 7"))


@command("theory", msg("Read a lesson's theory."), "lesson theory 1 --out theory.pdf")
@click.argument("name", metavar="LESSON")
@option("--out", type=REPORT_PATH, help=msg("Save it as a file: .pdf, .docx or .html."))
def _theory(name: str, out: Path | None) -> None:
    found = load_lesson(name)
    if out:
        _save(out, theory_document(found))
    else:
        dialogue.show_theory(found)


@command(
    "work",
    msg("Take the readings of a variant and work its steps. The same command resumes the work."),
    'lesson work 1 --variant 7 --student "A. Student" --report work.pdf',
)
@click.argument("name", metavar="LESSON")
@option(
    "--variant",
    "number",
    required=True,
    type=whole_number(1, MOST_VARIANTS),
    help=msg("Your variant's number. It fixes the bench and its readings."),
)
@option("--student", default="", metavar="NAME", help=msg("Your name, for the report."))
@option(
    "--progress",
    type=Parsed("file", Path),
    help=msg("The file that keeps the work; by default named like emf-7.lesson."),
)
@option("--repeat", is_flag=True, help=msg("At the end, repeat the experiment a thousand times."))
@option("--report", type=REPORT_PATH, help=msg("Write a report: .pdf, .docx or .html."))
def _work(
    name: str, number: int, student: str, progress: Path | None, repeat: bool, report: Path | None
) -> None:
    work = Work.open(load_lesson(name), number, student, progress)
    dialogue.ask_all(work)
    done = [one for one in work.experiments if repeat and work.done(one)]
    coverage = {one: dialogue.repeated(work, one) for one in done}
    if report:
        _save(report, student_report(work, current(), coverage))
    if report and not work.student:
        say(msg("The report has no name. Give yours with --student."))
    if work.finished and not (repeat or report):
        say(msg("Add --report work.pdf for a report, and --repeat for a thousand repeats."))


@command(
    "sheets",
    msg("Write task sheets for variants 1…N, and their answer key beside them."),
    "lesson sheets 1 --variants 25 --out tasks.pdf",
)
@click.argument("name", metavar="LESSON")
@option(
    "--variants",
    required=True,
    type=whole_number(1, _MOST_SHEETS),
    help=msg("The number of variants."),
)
@option(
    "--out",
    type=REPORT_PATH,
    help=msg("The sheets: .pdf, .docx or .html. The key gets “-key” added to this name."),
)
def _sheets(name: str, variants: int, out: Path | None) -> None:
    found = load_lesson(name)
    drawn = {number: variant(found, number) for number in range(1, variants + 1)}
    for experiment in drawn[1]:
        experiment.measure()  # A key is not handed out for a lesson that no student could work.
    out = out or Path(f"{found.name}-tasks.pdf")
    _save(out, task_sheets(found, drawn, current()))
    _save(out.with_stem(f"{out.stem}-key"), answer_key(found, drawn, current()))


@command(
    "class",
    msg("Mark a folder of students' files, checking every stored answer again."),
    "lesson class group-12 --out marks.xlsx",
)
@click.argument("folder", type=Parsed("folder", Path))
@option("--out", type=Parsed("file", Path), help=msg("Save the table: .xlsx or .csv."))
@option("--json", "as_json", is_flag=True, help=msg("Print the result as JSON."))
def _class(folder: Path, out: Path | None, as_json: bool) -> None:
    marked = mark_class(folder, [*map(load_language, available())])
    if as_json:
        students = [
            {"student": one.student, "lesson": one.lesson, "variant": one.variant}
            | one.counts
            | {"state": one.state, "file": one.file, "problem": tr(one.problem) or None}
            for one in marked
        ]
        click.echo(json.dumps({"students": students}, ensure_ascii=False, indent=2))
    else:
        dialogue.show_table(class_table(marked))
    if out:
        export_class(out, marked, current())
        say(msg("Saved as {path}", path=str(out)))


def _save(path: Path, document: Document) -> None:
    write_document(path, document, current())
    say(msg("Saved as {path}", path=str(path)))


for _subcommand in (_list, _theory, _work, _sheets, _class):
    lesson.add_command(_subcommand)
