"""Every lesson, solved through the student's API."""

import json
import math
import os
import re
import shutil
from pathlib import Path

import pytest

from daq.lessons import Work, load_lesson, readings_table
from processing.errors import InputError
from processing.messages import ENGLISH
from tests.daq.lessons.student import solve
from ui.cli.terminal import table_lines

LESSONS = ("emf", "histogram", "ranges", "power", "combined", "joint", "weights", "factorial")
VARIANTS = range(1, 1 + int(os.environ.get("METROBENCH_TEST_VARIANTS", "3")))
SAMPLE = Path(__file__).parent / "data" / "format-1.lesson"


def take_and_solve(work, digits=4):
    table = readings_table(work.take_readings(), ENGLISH)
    return solve(work.lesson.name, "\n" + "\n".join(table_lines(table, ENGLISH)), digits)


def finish(work):
    while not work.finished:
        for text in take_and_solve(work).answers.values():
            assert work.answer(text).right


def wrong_answers(question, text):
    if question.kind == "choice":
        return [c for c in map(ENGLISH.text, question.choices) if not c.startswith(text)]
    if question.kind == "record":
        return [f"(1{text[1:].lstrip('-')}"]
    if question.kind == "count":
        return [str(int(text) + 7)]
    small = question.within is not None or not float(text)
    return [f"{1.06 * float(text) + math.copysign(small, float(text)):.6g}"]


@pytest.mark.parametrize("number", VARIANTS)
@pytest.mark.parametrize("name", LESSONS)
def test_a_student_who_rounds_to_three_digits_is_never_called_wrong(name, number):
    work = Work(load_lesson(name), number)
    while not work.finished:
        finer = take_and_solve(work, 6).answers
        for key, text in take_and_solve(work, 3).answers.items():
            assert work.question.key == key
            mark = work.answer(text)
            if mark.verdict == "imprecise":
                mark = work.answer(finer[key])
            assert mark.right, (key, text, str(mark.message))


@pytest.mark.parametrize("number", VARIANTS)
@pytest.mark.parametrize("name", LESSONS)
def test_slips_and_wrong_answers_are_refused_and_the_right_one_moves_on(name, number):
    work = Work(load_lesson(name), number)
    while not work.finished:
        student = take_and_solve(work, 5)
        for key, text in student.answers.items():
            question = work.question
            for slip in student.slips.get(key, ()):
                mark = work.answer(slip)
                assert mark.verdict == "slip", (key, slip, text)
                assert not re.search(r"\d[.,]\d", str(mark.message)), "a hint holds no figure"
            for wrong in wrong_answers(question, text):
                assert work.answer(wrong).verdict in ("wrong", "slip"), (key, wrong, text)
            assert work.question is question
            assert work.answer(text).right, (key, text)


def test_nothing_is_revealed_or_answered_out_of_turn():
    work = Work(load_lesson("ranges"), 1)
    [experiment] = work.experiments
    assert work.question is None
    with pytest.raises(InputError, match="Take the readings first"):
        work.answer("1")
    work.take_readings()
    for peek in (work.reveal, work.repeat, work.solution):
        with pytest.raises(InputError, match="once every question"):
            peek(experiment)
    finish(work)
    with pytest.raises(InputError, match="finished"):
        work.answer("1")


def test_work_is_saved_at_each_answer_and_resumed(tmp_path):
    lesson, path = load_lesson("combined"), tmp_path / "mine.lesson"
    work = Work.open(lesson, 3, "Студент", path)
    for text in take_and_solve(work).answers.values():
        work.answer(text)
    first = next(iter(take_and_solve(work).answers.values()))
    work.answer("1234")
    with pytest.raises(InputError, match="not a number"):
        work.answer("abc")
    work.answer(first)

    again = Work.resume(path)
    assert (again.student, again.variant, again.question.key) == ("Студент", 3, "n12")
    assert again.done(again.experiments[0])
    assert [row.misses for row in again.answered(again.experiment)] == [1]
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_of_format_1_is_resumed(tmp_path):
    work = Work.resume(Path(shutil.copy(SAMPLE, tmp_path)))
    assert (work.lesson.name, work.variant, work.question.key) == ("emf", 1, "E.mean")
    assert [row.misses for row in work.answered(work.experiment)] == [0, 2, 0, 1, 0]


@pytest.mark.parametrize(
    ("lesson", "number", "student", "change", "told"),
    [
        ("emf", 2, "", {}, "another variant"),
        ("emf", 1, "B", {"student": "A"}, "another student"),
        ("power", 1, "", {}, "other readings"),
        ("emf", 1, "", {"format": 3}, "newer Metrobench"),
        ("emf", 1, "", {"experiments": 5}, "experiments"),
        ("emf", 1, "", None, "not a saved lesson"),
    ],
)
def test_a_file_that_is_not_this_work_is_left_alone(
    tmp_path, lesson, number, student, change, told
):
    saved = json.loads(SAMPLE.read_text(encoding="utf-8"))
    text = "E, V\n1.5\n" if change is None else json.dumps(saved | change)
    path = tmp_path / "work.lesson"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=told):
        Work.open(load_lesson(lesson), number, student, path)
    assert path.read_text(encoding="utf-8") == text
