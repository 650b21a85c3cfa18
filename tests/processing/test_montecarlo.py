import math

import numpy as np
import pytest
from scipy import stats

from processing.errors import InputError
from processing.montecarlo import MonteCarlo, SampledError, simulate
from processing.repeated.direct import direct
from processing.repeated.options import DirectOptions
from processing.series import Component, Series

QUICK = MonteCarlo(200_000)
READINGS = [10.01, 10.03, 9.98, 10.0, 10.02, 9.99]


def run(source, model=lambda x: x[0], settings=QUICK):
    return simulate(model, np.zeros(len(source.effects)), [source], 0.95, settings)


@pytest.mark.parametrize(
    ("distribution", "dof", "law"),
    [
        ("normal", math.inf, stats.norm()),
        ("normal", 6, stats.t(6)),
        ("uniform", math.inf, stats.uniform(-(3**0.5), 2 * 3**0.5)),
        ("triangular", math.inf, stats.triang(0.5, -(6**0.5), 2 * 6**0.5)),
        ("arcsine", math.inf, stats.arcsine(-(2**0.5), 2 * 2**0.5)),
    ],
)
def test_each_law_agrees_with_scipy(distribution, dof, law):
    found = run(SampledError(np.ones((1, 1)), distribution, dof))
    assert found.interval == pytest.approx(law.interval(0.95), rel=0.015)
    assert found.u == pytest.approx(law.std(), rel=0.01)


def test_shortest_interval_of_chi_square_starts_at_zero():
    found = run(SampledError(np.eye(2)), lambda x: x[0] ** 2 + x[1] ** 2)
    assert found.shortest == pytest.approx((0, stats.chi2.ppf(0.95, 2)), abs=0.06)


def test_the_seed_decides_the_figures():
    source = SampledError(np.ones((1, 1)))
    first, again, other = (run(source, settings=MonteCarlo(10**4, seed)) for seed in (1, 1, 2))
    assert first.interval == again.interval != other.interval


def test_no_variance_is_stated_for_two_degrees_of_freedom():
    assert run(SampledError(np.ones((1, 1)), dof=2)).u is None


def test_too_few_trials_are_refused():
    with pytest.raises(InputError):
        MonteCarlo(10)
    with pytest.raises(InputError, match="Too few"):
        run(SampledError(np.ones((1, 1))), lambda x: np.where(x[0] > 1, x[0], np.nan))


@pytest.mark.parametrize(
    ("limit", "confirmed", "half_width"), [(0, True, 0.0196), (1, False, 0.95)]
)
def test_verdict_on_a_direct_result(limit, confirmed, half_width):
    series = Series.of(READINGS, components=[Component("meter", limit)])
    analysis = direct(series, DirectOptions(monte_carlo=QUICK))
    low, high = analysis["x"].details["monte_carlo"]["interval"]
    assert (high - low) / 2 == pytest.approx(half_width, rel=0.02)
    assert {c.name: c.passed for c in analysis.checks}["monte_carlo"] is confirmed
    assert analysis.charts[-1].name == "monte_carlo"
