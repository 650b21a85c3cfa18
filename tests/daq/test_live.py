import statistics

import numpy as np
import pytest
from hypothesis import given, strategies as st

from daq.storage.records import decode_message, encode_message
from daq.storage.trace import Trace
from processing.messages import Quantity, msg, unit_text
from processing.repeated.direct import direct
from processing.repeated.options import DirectOptions
from processing.repeated.running import RunningSums
from processing.repeated.settling import settling_chart, topped_up
from processing.series import Component, Series

PLAIN = DirectOptions(outliers="none")


def series(values):
    return Series.of(values, components=[Component("limit", 0.01)])


@given(st.integers(0, 1000), st.integers(1, 59))
def test_running_sums_carry_a_result_on_to_the_full_one(seed, cut):
    values = np.random.default_rng(seed).normal(1000, 0.05, 60).round(4)
    later = RunningSums()
    later.extend(values[cut:])
    carried = topped_up(direct(series(values[:cut]), PLAIN).results[0], later, "gost-8.736")
    assert carried.value == pytest.approx(statistics.fmean(values), rel=1e-14)
    assert carried.std == pytest.approx(statistics.stdev(values), rel=1e-9)
    assert carried.bound == pytest.approx(direct(series(values), PLAIN).results[0].bound, rel=1e-9)


def test_the_history_of_the_bound_ends_at_the_result_without_the_outlier():
    values = np.random.default_rng(1).normal(5, 0.05, 500)
    values[200] = 9
    [result] = direct(series(values)).results
    total = settling_chart(series(values), result, "gost-8.736").layers[0]
    assert (total.x[-1], total.y[-1]) == (499, pytest.approx(result.bound))


@given(st.integers(0, 1000), st.sampled_from([37, 500, 20_000]))
def test_a_trace_stays_small_and_keeps_every_spike(seed, batch):
    generator = np.random.default_rng(seed)
    values = generator.normal(0, 1, 20_000)
    spikes = np.arange(10) * 2000 + generator.integers(0, 1000, 10)
    values[spikes] = [50, -50] * 5
    trace, sweeps = Trace(), np.arange(1.0, len(values) + 1)
    for at in range(0, len(values), batch):
        trace.extend(sweeps[at : at + batch], sweeps[at : at + batch] / 10, values[at : at + batch])
    kept = trace.points
    assert len(kept.sweep) <= 3000
    assert set(spikes + 1) <= set(kept.sweep)
    assert (kept.value == values[kept.sweep.astype(int) - 1]).all()


def test_a_stored_message_reads_the_same():
    inner = msg("{a} in {unit}", a=[1, 2.5], unit=unit_text("mV"))
    message = msg("{x}: {why}, {text}", x=Quantity(1.5, "V"), why=inner, text="{x} as typed")
    assert str(decode_message(encode_message(message))) == "1.5 V: 1, 2.5 in mV, {x} as typed"
