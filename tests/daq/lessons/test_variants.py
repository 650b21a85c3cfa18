"""A variant's bench: the same for ever, true to the drivers, and showing what it is meant to."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from daq.lessons import bundled_lessons, load_lesson, repeat, reveal, variant
from daq.lessons.bench import through_drivers, with_values
from daq.plan.schema import TrueValue
from tests.daq.lessons.student import grubbs

# Task sheets are in students' hands. If this fails, mend the code, never the file.
GOLDEN = json.loads((Path(__file__).parent / "data" / "readings.json").read_text(encoding="utf-8"))


def first(name, numbers):
    lesson = load_lesson(name)
    return [variant(lesson, number)[0] for number in numbers]


@pytest.mark.parametrize("lesson", bundled_lessons(), ids=lambda lesson: lesson.name)
def test_a_variant_keeps_its_readings_and_the_drivers_give_the_same(lesson):
    for number, readings in GOLDEN[lesson.name].items():
        experiments = variant(lesson, int(number))
        assert [one.readings for one in experiments] == readings
    for one in experiments:
        for name, wired in through_drivers(one.setup, one.seed).readings.items():
            assert wired.values.tolist() == one.snapshot.readings[name].values.tolist()


def test_many_variants_of_lesson_1_have_an_outlier_and_some_have_none():
    scores = [stats.zscore(one.readings["E"], ddof=1) for one in first("emf", range(1, 31))]
    assert 12 <= sum(np.abs(z).max() > grubbs(20, 0.01) for z in scores) <= 27


def test_the_best_range_is_not_always_the_same():
    assert {one.sheet.exact["best"] for one in first("ranges", range(1, 13))} == {1, 4}


def test_lesson_4_always_has_a_correlation_and_a_negligible_error():
    for one in first("power", range(1, 13)):
        assert stats.pearsonr(one.readings["U"], one.readings["I"]).pvalue < 0.05
    partials = one.measure().analysis["P"].details["partial_errors"]
    assert [partial["negligible"] for partial in partials] == [True, False]


def test_lesson_7_always_has_unequal_precision_and_equal_means():
    for one in first("weights", range(1, 13)):
        a, b = one.readings.values()
        assert np.var(b) / np.var(a) > stats.f.isf(0.025, 9, 9)
        assert stats.ttest_ind(a, b, equal_var=False).pvalue > 0.05


def test_the_truth_and_the_hidden_error_are_what_the_readings_tend_to():
    [one] = first("emf", [2])
    [result], [hidden] = reveal(one)
    true = one.setup.plan.simulation.values["E"].value
    quiet = with_values(one.setup, {"E": TrueValue(value=true)})
    readings = through_drivers(quiet, one.seed).readings["E"].values
    assert result.true == true
    assert readings.mean() - true == pytest.approx(hidden.error, abs=4 * stats.sem(readings))
    assert result.shift == pytest.approx(hidden.error)
    assert 10 * stats.sem(readings) < abs(hidden.error) < hidden.limit


def test_the_truth_of_a_fit_is_the_coefficients_drawn():
    [one] = first("joint", [1])
    drawn = one.setup.plan.simulation.values
    assert [r.true for r in reveal(one).results] == pytest.approx([drawn[x].value for x in "ab"])


def test_intervals_hold_the_truth_as_promised_only_with_nsp():
    [coverage] = repeat(first("emf", [1])[0], 400)
    assert 0.92 <= coverage.with_nsp / 400 <= 0.98
    assert coverage.without_nsp / 400 < 0.87
    bars = coverage.charts()[0].layers[0]
    assert bars.y.tolist() == [coverage.without_nsp / 4, coverage.with_nsp / 4]
