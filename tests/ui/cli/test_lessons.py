"""The lesson command, with a student's answers piped in."""

import io
import re

import pytest
from pypdf import PdfReader

from tests.daq.lessons.student import solve

LESSONS = ("emf", "histogram", "ranges", "power", "combined", "joint", "weights", "factorial")


@pytest.fixture
def sit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(lines, *arguments):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))
        outcome = cli("lesson", *arguments)
        assert outcome.status == 0, outcome.err
        return outcome

    return run


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.mark.parametrize("variant", [11, 12])
@pytest.mark.parametrize(("number", "name"), list(enumerate(LESSONS, 1)))
def test_every_lesson_is_solved_from_what_is_printed(sit, number, name, variant):
    printed = sit([], number, "--variant", variant).out
    for _ in range(2 if name in ("combined", "joint") else 1):
        assert "The lesson is finished." not in printed
        answers = list(solve(name, printed, 5).answers.values())
        printed = sit(["98765", *answers], name, "--variant", variant).out
        assert printed.count("Right.") == len(answers)
        assert "No. Check the formula" in printed
        assert "True values" in printed
    assert "The lesson is finished." in printed


def test_a_lesson_is_worked_in_russian(sit):
    arguments = ("--lang", "ru", "work", "emf", "--variant", 3)
    printed = sit(["theory"], *arguments).out
    assert not re.search(r"\d\.\d", printed.replace("phi 1.25", "").replace("8.736", ""))
    words = {"yes": "да", "no": "Нет"}
    answers = [
        words.get(text, text).replace(".", ",").replace(") V", ") В").replace("P =", "Р =")
        for text in solve("emf", printed, 4).answers.values()
    ]
    printed = sit(answers, *arguments).out
    assert printed.count("Верно.") == len(answers)
    assert "Занятие завершено." in printed


def test_help_and_look_ups_cost_no_try(sit, tmp_path):
    words = [
        "hint",
        "critical student --dof 19",
        "critical fisher --x",
        "phi 1,96",
        "",
        "abc",
        "quit",
    ]
    outcome = sit([*words, "never read"], "1", "--variant", 1)
    for expected in ("x̄ = Σxᵢ/n", "t = 2.093", "no option --x", "Φ = 0.975", "is not a number"):
        assert expected in outcome.out
    assert "never read" not in outcome.out
    assert "emf-1.lesson" in outcome.err
    assert '"attempts": []' in (tmp_path / "emf-1.lesson").read_text(encoding="utf-8")


def test_the_report_keeps_the_truth_until_the_work_is_done(sit):
    arguments = ("3", "--variant", 5, "--student", "#emph[Имя] <b>", "--report", "work.pdf")
    answers = list(solve("ranges", sit([], *arguments).out, 4).answers.values())
    begun = " ".join(pages("work.pdf"))
    assert "NOT FINISHED" in begun
    assert "True value" not in begun

    printed = sit(answers, *arguments, "--repeat").out
    assert re.search(r"U1: of 1000 intervals, the true value lies in 9\d\d with NSP", printed)
    done = pages("work.pdf")
    assert all("SIMULATED" in page for page in done)
    for expected in ("#emph[Имя] <b>", "True value", "of 1000 intervals", "± 0.30) V, P = 0.95"):
        assert expected in " ".join(done)


def test_sheets_hold_the_readings_and_the_key_their_answers(sit):
    sit([], "sheets", "emf", "--variants", 2, "--out", "tasks.pdf")
    sheets, key = pages("tasks.pdf"), " ".join(pages("tasks-key.pdf"))
    assert len(sheets) == 2
    for variant, sheet in enumerate(sheets, 1):
        printed = sit([], "emf", "--variant", variant).out
        assert set(re.findall(r"0\.\d{5}", printed)) == set(re.findall(r"0\.\d{5}", sheet))
        record = solve("emf", printed, 6).answers["E.record"].replace("+-", "±")
        assert record in key
        assert "±" not in sheet


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize("name", LESSONS)
def test_theory_leaves_no_markup_on_the_screen(cli, name, language):
    printed = cli("lesson", "theory", name, "--lang", language).out
    assert len(printed) > 1500
    assert not re.search(r"[\\${}#]|\*\*|frac\b|sqrt", printed)


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["emff", "--variant", 1], "Did you mean “emf”"),
        (["9", "--variant", 1], "no lesson file or bundled lesson"),
        (["emf"], "--variant is missing"),
        (["emf", "--variant", 0], "from 1 to 9999"),
        (["emf", "--variant", 1, "--progress", "absent/work.lesson"], "Cannot write"),
    ],
)
def test_bad_input_is_explained(cli, tmp_path, monkeypatch, arguments, told):
    monkeypatch.chdir(tmp_path)
    outcome = cli("lesson", *arguments)
    assert outcome.status == 2
    assert told in outcome.err


def test_a_stuck_student_is_shown_the_step_and_the_report_says_so(sit, tmp_path):
    typed = ["show", "hint", "1", "2", "3", "show"]
    printed = sit(typed, "ranges", "--variant", 7, "--student", "Anna K", "--report", "a.html").out
    assert (
        printed.index("after 3 wrong") < printed.index("Stuck?") < printed.index("answer is 0.075")
    )
    report = " ".join((tmp_path / "a.html").read_text(encoding="utf-8").split())
    assert "Steps solved: 0 of 14. Steps shown: 1. Wrong tries: 3. Hints: 1." in report
    assert "Shown by the program" in report
    assert "Anna K" in report
