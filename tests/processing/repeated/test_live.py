import statistics

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import signal, stats

from processing import Component, DirectOptions, Series, direct
from processing.errors import InputError
from processing.record import Rounding
from processing.repeated.advice import advice_for, target_reached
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


def advice(n, std, limits=(), target=None, **changes):
    """On independent readings that have exactly this S."""
    readings = np.resize([1.0, -1.0, -0.5, 0.6, -0.2], n) + np.arange(n) % 7 * 1e-7 * np.pi
    readings *= std / readings.std(ddof=1)
    series = Series.of(readings, components=[Component("limit", limit) for limit in limits])
    options = DirectOptions(outliers="none", **changes)
    return advice_for(direct(series, options)["x"], options, target)


def test_advice_names_the_first_n_that_reaches_the_target():
    first = next(n for n in range(10, 999) if stats.t.ppf(0.975, n - 1) / n**0.5 <= 0.3)
    assert advice(5, 1.0, target=0.3).needed == first
    assert advice(first, 1.0, target=0.3).reached


def test_advice_knows_when_the_instrument_sets_the_bound():
    assert advice(20, 1.0, [0.1]).more_help
    assert not advice(20, 0.01, [1.0]).more_help
    assert "cannot reach" in str(advice(20, 1.0, [0.5], target=0.4).message)
    assert "billion" in str(advice(20, 1.0, target=1e-9).message)


def test_more_readings_help_only_if_they_would_change_the_record():
    # Δ = 0.44 could fall to 0.40, and both are written 0.4.
    assert not advice(20, 0.25, [0.4]).more_help
    assert advice(20, 0.25, [0.4], rounding=Rounding(digits=2)).more_help


def test_advice_goes_by_the_bound_that_allows_for_dependence():
    readings = signal.lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=1000))
    result = direct(readings)["x"]
    told = advice_for(result, DirectOptions(), target=result.bound / 2)
    assert result.handbook_bound < result.bound / 2
    assert not told.reached
    assert 1500 < told.needed <= 4000


def test_more_readings_of_a_drift_are_not_advised():
    readings = np.random.default_rng(1).normal(size=300) + np.arange(300) / 20
    told = advice_for(direct(readings)["x"], DirectOptions(), target=0.1)
    assert (told.more_help, told.needed) == (False, None)


def test_a_stop_rule_waits_for_ten_readings_and_for_a_bound():
    assert [target_reached(n, 0.1, 1) for n in (9, 10)] == [False, True]
    assert not target_reached(50, None, 1)
    assert advice(4, 0.001, target=1).needed == 10
