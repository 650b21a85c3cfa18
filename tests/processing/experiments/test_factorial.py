import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

from processing.errors import InputError
from processing.experiments.design import Factor, run_order
from processing.experiments.factorial import FactorialOptions, factorial
from processing.series import Component, Series

pytestmark = pytest.mark.filterwarnings("error")
FACTORS = [Factor(name, 0.1 * i, 2.5 + i) for i, name in enumerate("abcdefg")]


def run(rows, y, components=(), **options):
    columns = [
        Series.of(column, f.name) for column, f in zip(np.transpose(rows), FACTORS, strict=False)
    ]
    return factorial(columns, Series.of(y, "y", "V", components), FactorialOptions(**options))


@given(st.integers(1, 4), st.integers(2, 4), st.integers(0, 999))
def test_everything_agrees_with_least_squares(k, n, seed):
    rows = np.array(run_order(FACTORS[:k], n, seed))
    y = 3 + rows[:, 0] * rows[:, -1] + np.random.default_rng(seed).normal(size=len(rows))
    coded = np.sign(rows - rows.mean(axis=0))
    terms = [t for size in range(k + 1) for t in itertools.combinations(range(k), size)]
    matrix = np.array([coded[:, t].prod(axis=1) for t in terms]).T
    b, (error,), *_ = np.linalg.lstsq(matrix, y)
    dof = len(y) - len(b)
    bound = stats.t.ppf(0.975, dof) * (error / dof / len(y)) ** 0.5
    kept = np.where(abs(b) > bound, b, 0)
    point = dict(zip("abcd"[:k], rows[0].tolist(), strict=True))
    analysis = run(rows, y, predict=(point,))
    *coefficients, prediction = analysis.results
    assert [r.value for r in coefficients] == pytest.approx(b)
    assert [r.bound for r in coefficients] == pytest.approx([bound] * len(b))
    assert (prediction.value, prediction.bound) == pytest.approx(
        (matrix[0] @ kept, bound * len(b) ** 0.5)
    )
    assert eval(analysis.details["natural"][4:], point) == pytest.approx(matrix[0] @ kept, abs=1e-8)
    if dropped := np.count_nonzero(kept == 0):
        lack_of_fit = np.square(y - matrix @ kept).sum() - error
        assert analysis.checks[-1].statistic == pytest.approx(lack_of_fit / dropped / (error / dof))
    else:
        assert analysis.checks[-1].passed is None


def test_each_replicate_holds_every_run_in_an_order_that_the_seed_fixes():
    order = run_order(FACTORS, 2, 5)
    assert len(set(order[:128])) == 128
    assert set(order[:128]) == set(order[128:])
    assert order[:128] != order[128:]
    assert order == run_order(FACTORS, 2, 5) != run_order(FACTORS, 2, 6)


def test_seven_factors():
    rows = np.array(run_order(FACTORS, 2, 0))
    analysis = run(rows, rows.prod(axis=1) + np.repeat([-1e-3, 1e-3], 128))
    assert analysis["b1234567"].value == pytest.approx(
        np.prod([(f.high - f.low) / 2 for f in FACTORS])
    )
    assert len(analysis.charts[0].categories) < 40


def test_the_instrument_does_not_average_out():
    analysis = run([[0], [0], [1], [1]], [9, 11, 29, 31], [Component("meter", 0.1, 0.01)])
    assert [result.systematic_bound for result in analysis.results] == pytest.approx([0.3, 0.3])


def test_unequal_scatter_and_no_replicates_are_warned_of():
    unequal = run([[0], [1]] * 3, [1.0, 50, 1.01, 60, 0.99, 70])
    assert "More replicates" in str(unequal.warnings[0])
    once = run([[0], [1]], [1, 5])
    assert [(result.value, result.bound) for result in once.results] == [(3, None), (2, None)]
    assert "at least twice" in str(once.warnings[0])


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([[0, 0], [1, 0], [0, 1], [0, 1]], "a = 1, b = 1 there are 0"),
        ([[0], [0.5], [1], [1]], "exactly two levels"),
    ],
)
def test_an_incomplete_plan_is_refused(rows, problem):
    with pytest.raises(InputError, match=problem):
        run(rows, [1, 2, 3, 4])
