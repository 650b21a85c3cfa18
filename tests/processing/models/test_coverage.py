"""The small form of benchmarks/coverage.py."""

import pytest

from benchmarks.coverage import FLOOR, cases, measure

TRIALS = 400
SMALL = ("n = 5, 1 × Θ = 1·σ(x̄)", "paired, r ≈ 0.99, n = 5, Θ = σ(x̄)", "n = 6, Θ(E) = 0.5·σ")


@pytest.mark.parametrize("description", SMALL)
def test_the_interval_holds_the_truth(description):
    (case,) = (case for case in cases() if case.description == description)
    sampling = 2 * (0.05 * 0.95 / TRIALS) ** 0.5
    for coverage in measure(case, TRIALS):
        assert FLOOR - sampling < coverage.gost < 0.99
