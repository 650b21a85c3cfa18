import statistics

import pytest
from hypothesis import given, strategies as st
from scipy import stats

from processing.errors import InputError
from processing.repeated.advice import advise, target_reached
from processing.repeated.running import RunningSums


@given(st.lists(st.lists(st.integers(-999, 999), min_size=1, max_size=9), min_size=2))
def test_running_sums_agree_with_exact_arithmetic(bursts):
    sums, readings = RunningSums(), []
    for burst in bursts:
        values = [1e9 + step / 1024 for step in burst]
        readings += values
        sums.extend(values[1:])
        sums.add(values[0])
    assert (sums.count, sums.minimum, sums.maximum) == (len(readings), min(readings), max(readings))
    assert sums.mean == pytest.approx(statistics.mean(readings), rel=1e-15)
    assert sums.std == pytest.approx(statistics.stdev(readings), rel=1e-13)


def test_an_invalid_reading_does_not_spoil_the_sums():
    sums = RunningSums()
    sums.add(2.0)
    with pytest.raises(InputError):
        sums.extend([1.0, float("nan")])
    assert (sums.count, sums.mean, sums.std_error) == (1, 2.0, 0)


def test_advice_names_the_first_n_that_reaches_the_target():
    first = next(n for n in range(10, 999) if stats.t.ppf(0.975, n - 1) / n**0.5 <= 0.3)
    assert advise(5, 1.0, target=0.3).needed == first
    assert advise(first, 1.0, target=0.3).reached


def test_advice_knows_when_the_instrument_sets_the_bound():
    assert advise(20, 1.0, [0.1]).more_help
    assert not advise(20, 0.01, [1.0]).more_help
    assert "cannot reach" in str(advise(20, 1.0, [0.5], target=0.4).message)
    assert "billion" in str(advise(20, 1.0, target=1e-9).message)


def test_a_stop_rule_waits_for_ten_readings_and_for_a_bound():
    assert [target_reached(n, 0.1, 1) for n in (9, 10)] == [False, True]
    assert not target_reached(50, None, 1)
    assert advise(4, 0.001, target=1).needed == 10
