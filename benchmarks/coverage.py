"""How often the stated interval holds the truth, at P = 0.95 with default settings.

Each trial draws a true value, normal noise and each instrument's error, uniform within its limit
and the same throughout the trial. A second table is for readings that break the handbooks'
premises. Run it as `python -m benchmarks.coverage [--trials N] [--table textbook|real]`.
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.noises import real_table
from processing.models.indirect import indirect
from processing.models.joint import joint
from processing.repeated.direct import direct
from processing.results import Result
from processing.series import Component, Series

FLOOR = 0.925
# Stated results, each with the truth that it should hold.
Trial = Callable[[np.random.Generator], list[tuple[Result, float]]]


class Case(NamedTuple):
    kind: str
    description: str
    trial: Trial


class Coverage(NamedTuple):
    name: str
    gost: float
    gum: float


def read(
    random: np.random.Generator,
    name: str,
    truth: np.ndarray,
    noise: float,
    limits: tuple[float, ...],
) -> Series:
    """Readings of `truth` by an instrument with one constant error for each of its limits."""
    error = sum(random.uniform(-limit, limit) for limit in limits)
    readings = truth + error + random.normal(0, noise, len(truth))
    return Series.of(readings, name, components=[Component("limit", limit) for limit in limits])


def direct_trial(
    n: int, ratio: float, count: int, random: np.random.Generator
) -> list[tuple[Result, float]]:
    """`count` limits, each `ratio` times the standard deviation of the mean."""
    truth = random.uniform(5, 15)
    series = read(random, "x", np.full(n, truth), 0.01, (ratio * 0.01 / n**0.5,) * count)
    return [(direct(series)["x"], truth)]


def indirect_trial(
    n_u: int, n_i: int, ratio: float, drift: float, random: np.random.Generator
) -> list[tuple[Result, float]]:
    """R = U/I. With `drift` the source wanders, which correlates U and I."""
    resistance, current = random.uniform(50, 150), random.uniform(0.05, 0.15)
    currents = current * (1 + random.normal(0, drift, max(n_u, n_i)))
    series = [
        read(random, name, truth, 1e-3 * level, (ratio * 1e-3 * level / len(truth) ** 0.5,))
        for name, truth, level in (
            ("U", resistance * currents[:n_u], resistance * current),
            ("I", currents[:n_i], current),
        )
    ]
    return [(indirect("R = U/I", series)["R"], resistance)]


def joint_trial(
    n: int, limit_e: float, limit_t: float, random: np.random.Generator
) -> list[tuple[Result, float]]:
    """A thermocouple, E = a·t + b·t², with noise of 0.01 mV."""
    a, b = random.uniform(0.01, 0.015), random.uniform(5e-6, 1e-5)
    t = np.linspace(30, 280, n)
    series = [
        read(random, "t", t, 0.0, (limit_t,)),
        read(random, "E", a * t + b * t**2, 0.01, (limit_e,)),
    ]
    results = joint("E = a*t + b*t^2", series, predict=[{"t": 150}]).results
    return list(zip(results, (a, b, 150 * a + 150**2 * b), strict=True))


def cases() -> Iterator[Case]:
    for n, ratio, count in (
        *((5, 0, 0), (5, 0.5, 1), (5, 1, 1), (5, 3, 1), (5, 10, 1), (5, 1, 2), (5, 1, 3)),
        *((5, 10, 2), (5, 10, 3), (5, 10, 6), (20, 0, 0), (20, 1, 1), (20, 3, 3)),
    ):
        limits = f"{count} × Θ = {ratio}·σ(x̄)" if count else "no Θ"
        yield Case("direct", f"n = {n}, {limits}", partial(direct_trial, n, ratio, count))
    for n_u, n_i, ratio, drift, description in (
        (5, 5, 0, 0, "paired, n = 5, no Θ"),
        (5, 5, 0.5, 0, "paired, n = 5, Θ = 0.5·σ(x̄)"),
        (5, 5, 1, 0.01, "paired, r ≈ 0.99, n = 5, Θ = σ(x̄)"),
        (5, 5, 10, 0, "paired, n = 5, Θ = 10·σ(x̄)"),
        (5, 12, 1, 0, "unpaired, n = 5 and 12, Θ = σ(x̄)"),
    ):
        yield Case("indirect", description, partial(indirect_trial, n_u, n_i, ratio, drift))
    for n, limit_e, limit_t, description in (
        (6, 0, 0, "n = 6, no Θ"),
        (6, 0.005, 0, "n = 6, Θ(E) = 0.5·σ"),
        (6, 0.05, 1, "n = 6, Θ(E) = 5·σ, Θ(t) = 1 °C"),
        (20, 0.005, 0.1, "n = 20, Θ(E) = 0.5·σ, Θ(t) = 0.1 °C"),
    ):
        yield Case("joint", description, partial(joint_trial, n, limit_e, limit_t))


def measure(case: Case, trials: int, seed: int = 0) -> list[Coverage]:
    random = np.random.default_rng([seed, *case.description.encode()])
    hits: dict[str, np.ndarray] = {}
    for _ in range(trials):
        for result, truth in case.trial(random):
            widths = np.array([result.bound, result.gum.expanded if result.gum else 0])
            hits[result.name] = hits.get(result.name, 0) + (abs(result.value - truth) <= widths)
    return [Coverage(name, *(count / trials)) for name, count in hits.items()]


def textbook_table(trials: int, seed: int) -> bool:
    print("| Measurement | Case | Result | x ± Δ | x ± U |\n|---|---|---|---|---|")
    lowest = 1.0
    for case in cases():
        for name, gost, gum in measure(case, trials, seed):
            cells = (case.kind, case.description, name, f"{gost:.3f}", f"{gum:.3f}")
            print(f"| {' | '.join(cells)} |", flush=True)
            lowest = min(lowest, gost)
    print(f"\nLowest coverage of x ± Δ: {lowest:.4f}; the floor is {FLOOR}.\n")
    return lowest >= FLOOR


def main() -> int:
    tables = {"textbook": (textbook_table, 20_000), "real": (real_table, 1_000)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--table", choices=tables)
    arguments = parser.parse_args()
    met = [
        table(arguments.trials or trials, arguments.seed)
        for name, (table, trials) in tables.items()
        if arguments.table in (None, name)
    ]
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
