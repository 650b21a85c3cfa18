"""A class is marked from what its students typed, whatever their files claim."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from configs import bundled
from daq.lessons import Work, load_lesson
from daq.lessons.marks import mark_class
from processing.errors import InputError
from processing.messages import ENGLISH
from processing.worksheets.marking import right_answer
from ui.locales import load_language

DATA = Path(__file__).parent / "data"


def worked(path, student, lesson="ranges", steps=99, language=ENGLISH):
    work = Work.open(load_lesson(lesson), 7, student, path)
    while not work.finished and steps:
        sheet, steps = work.take_readings().sheet, steps - 1
        assert work.answer(
            language.text(right_answer(sheet, work.question, language)), language
        ).right
    return work


def edit(path, change):
    saved = json.loads(path.read_text(encoding="utf-8"))
    change(saved)
    path.write_text(json.dumps(saved), encoding="utf-8")


def test_a_step_is_shown_only_after_three_wrong_tries_and_is_not_a_solved_one(tmp_path):
    work = Work.open(load_lesson("ranges"), 7, "Anna", tmp_path / "a.lesson")
    work.take_readings()
    for _ in range(3):
        with pytest.raises(InputError, match="after 3 wrong tries"):
            work.show_step()
        work.note_hint()
        work.answer("98765")
    assert "0.075" in str(work.show_step())  # Class 0.5 on 15 V.
    assert not work.can_show
    work = worked(work.path, "Anna")
    assert work.finished
    assert work.score == (14, 13, 1, 3, 1)
    [row] = mark_class(tmp_path, [ENGLISH])
    assert (row.state, row.score) == ("finished", work.score)


def test_files_of_each_format_are_marked_and_left_as_they_are(tmp_path):
    copies = [Path(shutil.copy(path, tmp_path)) for path in sorted(DATA.glob("*.lesson"))]
    second, first = mark_class(tmp_path, [ENGLISH])
    assert (first.state, first.score.solved, first.score.misses) == ("unfinished", 5, 4)
    assert first.hints is None
    assert (second.student, second.state, second.score) == ("Анна", "unfinished", (14, 1, 1, 3, 1))
    assert all(copy.read_bytes() == (DATA / copy.name).read_bytes() for copy in copies)


@pytest.mark.parametrize(
    "forged",
    [{"text": "98765"}, {"text": ""}, {"text": "", "verdict": "shown"}, {"key": "nothing"}],
)
def test_an_edited_file_does_not_pass(tmp_path, forged):
    work = worked(tmp_path / "a.lesson", "Anna")
    edit(work.path, lambda saved: saved["experiments"][0]["attempts"][0].update(forged))
    [row] = mark_class(tmp_path, [ENGLISH])
    assert (row.state, row.score.solved, row.score.shown) == ("edited", 13, 0)


def test_a_teachers_lesson_is_found_in_the_folder_wherever_the_student_had_it(tmp_path):
    lesson = Path(shutil.copy(bundled("lessons")["7-weights"], tmp_path / "own.toml"))
    shutil.copytree(
        bundled("lessons")["7-weights"].with_name("instruments"), tmp_path / "instruments"
    )
    work = worked(tmp_path / "a.lesson", "Anna", lesson, 2)
    edit(work.path, lambda saved: saved.update(lesson="D:\\Labs\\own.toml"))
    [row] = mark_class(tmp_path, [ENGLISH])
    assert (row.lesson, row.score.solved) == ("own", 2)
    lesson.unlink()
    assert "own.toml, is not here" in str(mark_class(tmp_path, [ENGLISH])[0].problem)


def test_the_command_gives_every_file_a_row(cli, tmp_path):
    folder = tmp_path / "class"
    (folder / "sent").mkdir(parents=True)
    assert "no students' files" in cli("lesson", "class", folder).err
    assert cli("lesson", "class", folder / "none").status == 2
    worked(folder / "sent" / "b.lesson", "Борис", "emf", language=load_language("ru"))
    worked(folder / "a.lesson", "=1+1", steps=3)
    edit(worked(folder / "c.lesson", "Copy").path, lambda saved: saved.update(variant=8))
    (folder / "cut.lesson").write_bytes((folder / "a.lesson").read_bytes()[:90])
    (folder / "photo.png").write_bytes(bytes(range(256)))
    outcome = cli("lesson", "class", folder, "--json", "--out", tmp_path / "marks.xlsx")
    rows = {row["file"]: row for row in json.loads(outcome.out)["students"]}
    assert rows["sent/b.lesson"]["state"] == "finished"
    for file, told in (
        ("c.lesson", "other readings"),
        ("cut.lesson", "damaged"),
        ("photo.png", "not a"),
    ):
        assert (rows[file]["state"], rows[file]["steps_done"]) == ("unreadable", None)
        assert told in rows[file]["problem"]
    _, first, *rest = openpyxl.load_workbook(tmp_path / "marks.xlsx").active
    assert [cell.value for cell in first[:8]] == [
        "=1+1",
        load_lesson("ranges").file.title,
        7,
        3,
        14,
        0,
        0,
        0,
    ]
    assert (first[0].data_type, len(rest)) == ("s", 4)
    assert "Борис" in cli("lesson", "class", folder).out
