import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from processing import critical


@pytest.mark.parametrize("dof", [1, 2.5, 19, 1e3, 1e7, 1e12])
@pytest.mark.parametrize("q", [0.4, 0.025, 1e-6, 1e-14])
def test_student_leaves_the_tail_asked_for(dof, q):
    assert stats.t.sf(critical.student_tail(q, dof), dof) == pytest.approx(q, rel=1e-8, abs=0)


def test_student_where_handbooks_misprint_it():
    found = [critical.student(0.99, dof) for dof in (24, 5, 19)] + [
        critical.student(0.999, math.inf)
    ]
    assert found == pytest.approx([2.797, 4.032, 2.861, 3.291], abs=5e-4)


@pytest.mark.parametrize(("dof1", "dof2"), [(1, 4), (9, 40), (3, 1e9), (1e6, 2)])
@pytest.mark.parametrize("q", [0.05, 1e-9])
def test_fisher_and_chi_square_leave_the_tail_asked_for(dof1, dof2, q):
    tails = (
        stats.f.sf(critical.fisher(q, dof1, dof2), dof1, dof2),
        stats.chi2.sf(critical.chi_square(q, dof1), dof1),
        stats.chi2.cdf(critical.chi_square_low(q, dof1), dof1),
    )
    assert tails == pytest.approx((q, q, q), rel=1e-6, abs=0)


def test_the_lower_point_of_chi_square_for_a_billion_degrees_of_freedom():
    z = stats.norm.ppf(1e-9)
    cornish_fisher = 1e9 + z * 2e9**0.5 + 2 / 3 * (z * z - 1)
    assert critical.chi_square_low(1e-9, 1e9) == pytest.approx(cornish_fisher, rel=1e-11)


@pytest.mark.parametrize(
    ("function", "arguments", "printed"),
    [
        (critical.grubbs, (0.01, 3), 1.155),
        (critical.grubbs, (0.05, 10), 2.290),
        (critical.grubbs, (0.01, 20), 3.001),
        (critical.grubbs, (0.01, 40), 3.381),
        (critical.romanovsky, (0.01, 20), 3.079),
        (critical.cochran, (0.05, 4, 1), 0.9065),
        (critical.cochran, (0.05, 16, 1), 0.4517),
        (critical.abbe, (0.01, 4), 0.313),
        (critical.abbe, (0.01, 5), 0.269),
        (critical.abbe, (0.05, 10), 0.531),
        (critical.abbe, (0.01, 20), 0.520),
        (critical.dixon, (0.05, 4), 0.766),
        (critical.dixon, (0.05, 10), 0.412),
        (critical.dixon, (0.05, 30), 0.259),
        (critical.omega_square, (0.1,), 1.933),
        (critical.omega_square, (0.05,), 2.492),
        (critical.shapiro_wilk, (0.05, 20), 0.905),
    ],
)
def test_published_tables(function, arguments, printed):
    assert function(*arguments) == pytest.approx(printed, abs=6e-4)


@pytest.mark.parametrize("n", [5, 11, 12, 300])
def test_shapiro_wilk_limit_is_where_scipy_gives_that_p(n):
    w, p = stats.shapiro(np.random.default_rng(n).exponential(size=n))
    assert critical.shapiro_wilk(p, n) == pytest.approx(w, abs=1e-6)


@pytest.mark.parametrize("n", [7, 60, 150])
def test_abbe_and_d_cut_off_their_share_of_normal_samples(n):
    x = np.random.default_rng(n).normal(size=(40_000, n))
    x -= x.mean(axis=1, keepdims=True)
    nu = np.square(np.diff(x)).sum(axis=1) / (2 * np.square(x).sum(axis=1))
    d = np.abs(x).mean(axis=1) / x.std(axis=1)
    low, high = critical.composite_d(0.06, n)
    shares = [(nu < critical.abbe(0.03, n)).mean(), (d < low).mean(), (d > high).mean()]
    assert shares == pytest.approx([0.03] * 3, abs=0.003)


def test_composite_criterion_follows_its_tables():
    assert critical.composite_d(0.02, 21) == pytest.approx((0.6950, 0.9001))
    assert critical.composite_d(0.1000001, 36) == pytest.approx((0.7440, 0.8578), abs=0.001)
    assert critical.composite_tails(0.05, 22) == (2, 0.96)
    allowed, inside = critical.composite_tails(0.03, 40)
    assert stats.binom.sf(allowed, 40, 1 - inside) == pytest.approx(0.03)


@pytest.mark.parametrize(("count", "k"), [(2, 1.27), (3, 1.37), (4, 1.41)])
def test_equal_uniform_components(count, k):
    assert critical.uniform_sum(0.99, [2.0] * count) / (2 * count**0.5) == pytest.approx(
        k, abs=0.005
    )


@pytest.mark.parametrize("count", [3, 10, 11, 40])
def test_uniform_sum_against_irwin_hall(count):
    with mpmath.workdps(60):
        x = (count - mpmath.mpf(critical.uniform_sum(0.999, [1.0] * count))) / 2
        terms = ((-1) ** j * math.comb(count, j) * (x - j) ** count for j in range(int(x) + 1))
        assert float(2 * sum(terms) / math.factorial(count)) == pytest.approx(0.001, rel=1e-8)


@pytest.mark.parametrize("small", [[1e-9, 1e-12], [1e-30] * 3, [1e-6] * 200])
def test_tiny_components_leave_the_large_one_alone(small):
    assert critical.uniform_sum(0.99, [1.0, *small]) == pytest.approx(0.99, rel=1e-6)
