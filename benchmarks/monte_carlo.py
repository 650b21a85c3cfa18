"""A million Monte Carlo trials of the GUM's example H.2, against the same in plain numpy."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Figure, medians, timed
from processing.models.arguments import IndirectOptions
from processing.models.indirect import indirect
from processing.montecarlo import MonteCarlo
from processing.series import Series

TRIALS = 1_000_000
FORMULAS = ["R = V/I*cos(phi)", "X = V/I*sin(phi)", "Z = V/I"]
READINGS = {
    "V": [5.007, 4.994, 5.005, 4.990, 4.999],
    "I": [0.019663, 0.019639, 0.019640, 0.019685, 0.019678],
    "phi": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
}


def metrobench() -> object:
    series = [Series.of(values, name) for name, values in READINGS.items()]
    return indirect(FORMULAS, series, IndirectOptions(monte_carlo=MonteCarlo(TRIALS)))


def plain_numpy() -> object:
    """Normal inputs, which are cheaper than the Student's t that JCGM 101 asks for."""
    table = np.array(list(READINGS.values()))
    generator = np.random.default_rng(0)
    v, i, phi = generator.multivariate_normal(table.mean(axis=1), np.cov(table) / 5, TRIALS).T
    outputs = (v / i * np.cos(phi), v / i * np.sin(phi), v / i)
    return [(y.mean(), y.std(ddof=1), np.quantile(y, [0.025, 0.975])) for y in outputs]


def figures() -> Iterator[Figure]:
    seconds = medians({"own": lambda: timed(metrobench), "numpy": lambda: timed(plain_numpy)}, 9)
    ratio = seconds["own"] / seconds["numpy"]
    measured = f"{seconds['own']:.2f} s: {ratio:.2f}× numpy's {seconds['numpy']:.2f} s"
    yield Figure("Monte Carlo, 10⁶ trials of GUM H.2", measured, "≤ 1.5× numpy", ratio <= 1.5)
