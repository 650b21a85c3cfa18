"""A lesson on paper: its theory, task sheets, the answer key, and a student's report."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from daq.lessons import Coverage, Experiment, Lesson, Work, accuracy_table, readings_table, reveal
from processing.messages import Language, Message, Text, msg, msg_in
from processing.steps import Table
from processing.worksheets.marking import right_answer
from processing.worksheets.sheet import STEPS, Question
from ui.report import parts
from ui.report.document import (
    Block,
    Document,
    Fields,
    Heading,
    PageBreak,
    Paragraph,
    Plots,
    Prose,
    Signatures,
    Symbol,
)

Variants = Mapping[int, Sequence[Experiment]]
_MOST_CHARTS = 2


def lesson_name(lesson: Lesson) -> Text:
    if lesson.number is None:
        return lesson.title
    return msg("Lesson {number}. {title}", number=lesson.number, title=lesson.title)


def theory_document(lesson: Lesson) -> Document:
    return Document(lesson_name(lesson), [*map(Prose, lesson.theory)], footer=lesson_name(lesson))


def task_sheets(lesson: Lesson, variants: Variants, language: Language) -> Document:
    """A sheet for each variant, with its readings, so that it can be worked with no computer."""
    blocks: list[Block] = []
    for number, experiments in variants.items():
        blocks += [PageBreak(), Heading(_variant(number)), Signatures([(msg("Student"), None)])]
        for experiment in experiments:
            blocks += _bench(experiment, language)
            blocks.append(Paragraph(_steps(experiment, language), lead=msg("Steps:")))
    return _document(msg("Task sheets"), lesson, blocks[1:])


def answer_key(lesson: Lesson, variants: Variants, language: Language) -> Document:
    blocks: list[Block] = [_overview(variants, language)]
    for number, experiments in variants.items():
        blocks.append(Heading(_variant(number)))
        for experiment in experiments:
            if len(experiments) > 1:
                blocks.append(Heading(experiment.title, 2))
            blocks += [_answers(experiment, language), *reveal(experiment).tables()]
    return _document(msg("Answer key"), lesson, blocks)


def student_report(
    work: Work, language: Language, coverage: Mapping[Experiment, Sequence[Coverage]]
) -> Document:
    """The work as far as it has gone. `coverage` holds the repeats that were made, if any."""
    state = msg_in("lesson", "Finished") if work.finished else msg("NOT FINISHED")
    facts: list[tuple[Text, Text]] = [
        (msg("Student"), work.student),
        (msg("Variant"), work.variant),
        (msg_in("lesson", "State"), state),
        (msg_in("lesson", "Total"), work.score.message),
    ]
    blocks: list[Block] = [Fields(facts)]
    for experiment in filter(work.taken, work.experiments):
        blocks += _bench(experiment, language)
        blocks += _working(work, experiment, language)
        if work.done(experiment):
            blocks += parts.charts_blocks(work.solution(experiment).analysis.charts[:_MOST_CHARTS])
            blocks += work.reveal(experiment).tables()
        for found in coverage.get(experiment, ()):
            blocks += [Paragraph(found.summary), Plots(found.charts())]
    signers = [(msg("Student"), work.student), (msg("Checked by"), None)]
    blocks += [parts.origin(None), Signatures(signers)]
    return _document(msg("Laboratory report"), work.lesson, blocks)


def _document(title: Message, lesson: Lesson, blocks: Sequence[Block]) -> Document:
    name = lesson_name(lesson)
    footer = msg("{title} · {source}", title=title, source=name)
    return Document(title, blocks, name, footer=footer, simulated=True)


def _variant(number: int) -> Message:
    return msg("Variant {number}", number=number)


def _bench(experiment: Experiment, language: Language) -> list[Block]:
    return [
        Heading(experiment.title, 2),
        *map(Prose, experiment.task),
        accuracy_table(experiment),
        readings_table(experiment, language),
    ]


def _steps(experiment: Experiment, language: Language) -> str:
    """Titles only: a list of the questions would tell whether there is an outlier."""
    steps = dict.fromkeys(question.step for question in experiment.questions)
    return " → ".join(language.text(STEPS[step]) for step in steps)


def _records(experiment: Experiment, language: Language) -> list[str]:
    return [
        f"{question.subject} = {language.text(right_answer(experiment.sheet, question, language))}"
        for question in experiment.questions
        if question.kind == "record"
    ]


def _overview(variants: Variants, language: Language) -> Table:
    rows = tuple(
        (number, parts.lines(*(line for one in experiments for line in _records(one, language))))
        for number, experiments in variants.items()
    )
    return Table(parts.UNTITLED, (msg("Variant"), msg("Result")), rows)


def _answers(experiment: Experiment, language: Language) -> Table:
    """A question names its quantity where the experiment has several."""
    several = len({question.subject for question in experiment.questions}) > 1
    rows = tuple(
        (
            parts.labelled(one.subject, one.prompt) if several and one.subject else one.prompt,
            Symbol(one.symbol),
            language.text(right_answer(experiment.sheet, one, language)),
        )
        for one in experiment.questions
    )
    return Table(parts.UNTITLED, (msg("Question"), msg("Symbol"), msg("Answer")), rows)


def _working(work: Work, experiment: Experiment, language: Language) -> Iterator[Block]:
    answers = work.answered(experiment, language)
    for heading, step in groupby(answers, key=lambda one: language.text(one.question.heading)):
        yield Heading(heading, 3)
        for question, answer, misses in step:
            tries = msg("Wrong tries: {count}.", count=misses) if misses else None
            if work.was_shown(experiment, question):
                tries = msg("Shown by the program. Wrong tries: {count}.", count=misses)
            if question.kind == "record":
                yield Paragraph(f"{question.subject} = {language.text(answer)}", "Result")
                yield from [Paragraph(tries, "Small")] if tries else ()
            else:
                yield _line(question, answer, tries)


def _line(question: Question, answer: Text, tries: Text) -> Prose:
    formula = " = ".join(filter(None, (question.symbol, question.formula)))
    link = f": ${formula}$ =" if formula else "" if question.choices else ":"
    values = {"prompt": question.prompt, "answer": answer, "tries": tries}
    return Prose(Message("{prompt}" + link + " **{answer}**. {tries}", values))
