"""A teacher's own lesson, starting from the one in the manual."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from daq.lessons import Work, load_lesson, repeat, reveal, variant
from processing.errors import InputError

MANUAL = (Path(__file__).parents[3] / "docs" / "teaching.md").read_text(encoding="utf-8")
CELL = re.search(r"```toml file=cell.toml\n(.*?)```", MANUAL, re.DOTALL)[1]


def written(tmp_path, old="", new=""):
    assert old in CELL
    path = tmp_path / "cell.toml"
    path.write_text(CELL.replace(old, new, 1), encoding="utf-8")
    return path


def test_the_lesson_of_the_manual_is_worked_and_resumed(tmp_path):
    work = Work.open(load_lesson(written(tmp_path)), 4, path=tmp_path / "work.lesson")
    x = np.array(work.take_readings().readings["U"])
    s, t, s_theta = stats.sem(x), stats.t.ppf(0.975, 5), 0.004 / 3**0.5
    bound = (t * s + 0.004) / (s + s_theta) * np.hypot(s, s_theta)
    for value in (x.mean(), x.std(ddof=1), s, 5, t, t * s, 0.004, bound):
        assert work.answer(f"{value:.6g}").right, work.question.key
    assert work.answer(f"U = ({x.mean():.3f} ± {bound:.3f}) V, P = 95 %").right

    work = Work.resume(tmp_path / "work.lesson")
    slip = work.answer(f"{0.004 / x.std(ddof=1):.4g}")
    assert str(slip.message) == "Of the mean, not of one reading."
    assert work.answer(f"{0.004 / s:.3g}").right
    assert work.finished


def test_an_instrument_read_by_eye_has_its_hidden_error_too(tmp_path):
    [one] = variant(load_lesson(written(tmp_path, "count = 6", "count = 200")), 1)
    [result], [hidden] = reveal(one)
    error = np.mean(one.readings["U"]) - result.true
    assert error == pytest.approx(hidden.error, abs=3 * stats.sem(one.readings["U"]))
    assert len(repeat(one, 3)[0].errors) == 3


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("format = 1", "format = 2", "newer Metrobench"),
        ("task =", "tasks =", "experiments.0.tasks: Unknown key. Did you mean “task”"),
        ("draws.U", "draws.V", "draws.V: “V” is not known"),
        ("[1.45, 1.6]", "[1.6, 1.45]", "draws.U.value: Give the lowest and the highest"),
        ("[0.002, 0.004]", "[-1, 1]", "draws.U.noise: It must be at least 0"),
        ('"estimates"', '"estimate"', "Did you mean “estimates”"),
        ("{U.std}", "{U.sd}", "Did you mean “U.std”"),
        ('answer = "{U.systematic_bound}/{U.std_error}"', "", "either answer, or least"),
        ("\nask =", '\nrequire."U.mean" = [5, 6]\nask =', "mostly because of “U.mean”"),
        ('model = "manual"', 'model = "manul"', "plan.instruments.voltmeter.model"),
        ("count = 6", "count = 600", "plan.acquisition.count: A whole number from 1 to 200"),
        ("count = 6", "duration = 6", "plan.acquisition.duration: A lesson cannot use this"),
        ('"none"', '"dixon"', "plan.processing.outliers: Set it to one of"),
        ("\nask =", '\nweighted_mean = "U"\nask =', "two channels"),
        ("acquisition.count", 'derived.Y = "1/(U - U)"\nacquisition.count', "could be used"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, told):
    with pytest.raises(InputError, match=re.escape(told)):
        variant(load_lesson(written(tmp_path, old, new)), 1)
