import numpy as np
import pytest

from processing import Component, Series, direct


def written(*counts, components=()):
    """As a meter prints them: with far more digits than its step has."""
    cells = [f"{value:+.8E}" for value, count in counts for _ in range(count)]
    np.random.default_rng(0).shuffle(cells)
    return Series.from_text(cells, components=components)


@pytest.mark.parametrize("second", [1, 4, 50])
def test_readings_on_two_codes_are_bounded_by_half_a_step(second):
    result = direct(written((5.0, 100 - second), (5.001, second)))["x"]
    assert (result.n, result.systematic_bound) == (100, pytest.approx(0.0005))
    assert result.handbook_bound < 0.0002 < 0.0005 <= result.bound


@pytest.mark.parametrize("changes", [{}, {"correction": -5}, {"outliers": "chauvenet"}])
def test_a_reading_one_step_away_stays_and_a_mistyped_one_goes(changes):
    result = direct(written((5.0, 19), (5.001, 1), (7.0, 1)), **changes)["x"]
    assert [reading.value for reading in result.rejected] == [7.0]


def test_a_lone_distant_code_is_no_step():
    assert direct(written((5.0, 19), (7.0, 1), components=[Component("c", 0.01)]))["x"].n == 19


def test_a_code_that_recurs_is_a_step_however_wide():
    assert direct(written((0.5, 60), (0.55, 2)))["x"].systematic_bound == pytest.approx(0.025)


def test_rounding_is_not_added_to_a_limit_that_covers_it_or_to_scatter_that_evens_it_out():
    covered = direct(written((5.0, 90), (5.001, 10), components=[Component("c", 0.001)]))["x"]
    spread = direct(written((4.999, 30), (5.0, 40), (5.001, 30)))["x"]
    assert (covered.systematic_bound, spread.systematic_bound) == (0.001, 0)


def test_the_bound_holds_a_value_between_the_codes():
    random = np.random.default_rng(0)
    for truth in random.uniform(5, 6, 100):
        readings = np.round(truth + random.normal(0, 0.00025, 50), 3)
        result = direct(readings)["x"]
        assert result.bound is None or abs(result.value - truth) <= result.bound


def test_a_lone_reading_one_binary_step_away_is_kept():
    result = direct(Series.from_text(["20.0625"] * 18 + ["20.1250"], "t"))["t"]
    assert (result.n, result.systematic_bound) == (19, pytest.approx(0.0625 / 2))
