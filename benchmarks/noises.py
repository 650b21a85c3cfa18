"""The coverage of the stated bound on readings that break the handbooks' premises.

The truth is always 0, and no instrument adds an error of its own that would hide a narrow bound.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from benchmarks.harness import voltmeters
from daq.plan.setup import parse_plan
from daq.results.process import process
from daq.run.stop_rule import StopRule
from daq.storage.recording import Recording
from daq.storage.records import RECORD, Header
from processing import Series, compare, direct, indirect, joint
from processing.charts import Floats
from processing.results import Result

Noise = Callable[[Generator, int], Floats]
Trial = Callable[[Generator], Result]
_WIDEST = 1.5
_LONGEST_RUN = 20_000


class Row(NamedTuple):
    """`goal` is the coverage to reach, and None for a case that is only published."""

    description: str
    trial: Trial
    goal: float | None = None
    narrow: bool = False
    unchanged: float = 0.0
    share_of_trials: float = 1.0


def white(random: Generator, n: int) -> Floats:
    return random.normal(size=n)


def autoregressive(*weights: float) -> Noise:
    """Of unit variance, and started long before the first reading."""
    before, poles = round(10 / (1 - abs(sum(weights)))) + 100, [1, *(-w for w in weights)]
    gain = np.linalg.norm(lfilter([1], poles, np.eye(1, before)[0]))
    return lambda random, n: lfilter([1 / gain], poles, white(random, before + n))[before:]


def moving_average(length: int) -> Noise:
    window = np.full(length, length**-0.5)
    return lambda random, n: np.convolve(white(random, n + length - 1), window, "valid")


def wander(size: float, time: float) -> Noise:
    slow = autoregressive(np.exp(-1 / time))
    return lambda random, n: white(random, n) + size * slow(random, n)


def flicker(slowest: int) -> Noise:
    """1/f, down to a period of `slowest` records."""

    def noise(random: Generator, n: int) -> Floats:
        spectrum = np.fft.rfft(white(random, slowest * n))[1:]
        return np.fft.irfft([0, *(spectrum / np.arange(1, len(spectrum) + 1) ** 0.5)])[:n]

    return noise


def pickup(period: float) -> Noise:
    def noise(random: Generator, n: int) -> Floats:
        return white(random, n) + np.sin(2 * np.pi * (np.arange(n) / period + random.random()))

    return noise


def jumps(random: Generator, n: int) -> Floats:
    """A level that is drawn anew every 50 readings on average."""
    return white(random, n) + white(random, n + 1)[(random.random(n) < 1 / 50).cumsum()]


def quantised(noise: Noise, step: float) -> Noise:
    def rounded(random: Generator, n: int) -> Floats:
        shift = random.uniform(0, step)
        return np.round((noise(random, n) + shift) / step) * step - shift

    return rounded


def random_walk(random: Generator, n: int) -> Floats:
    return white(random, n).cumsum()


def logged(noise: Noise, n: int, random: Generator, name: str = "x") -> Series:
    return replace(Series.of(noise(random, n), name), timed=True)


def mean_of(noise: Noise, n: int) -> Trial:
    return lambda random: direct(logged(noise, n, random), normality="none")["x"]


def difference(noise: Noise, sizes: tuple[int, int], random: Generator) -> Result:
    columns = [logged(noise, n, random, name) for n, name in zip(sizes, "ab", strict=True)]
    return indirect("y = a - b", columns)["y"]


def slope(noise: Noise, n: int, random: Generator) -> Result:
    return joint("x = a + b*t", [Series.of(np.arange(n), "t"), logged(noise, n, random)])["b"]


def joined(noise: Noise, sizes: tuple[int, ...], ratio: float, random: Generator) -> Result:
    """The scatter rises by `ratio` from the first series to the last."""
    scales = np.geomspace(1, ratio, len(sizes))
    return compare([k * noise(random, n) for k, n in zip(scales, sizes, strict=True)])["x"]


def stopped_run(noise: Noise, target: float) -> Trial:
    """The real stop rule, on readings of 0.5 V of noise that come straight from memory."""
    plan = voltmeters("", target_bound=0.5 * target) + '[processing]\nnormality = "none"\n'
    setup = parse_plan(plan)

    def trial(random: Generator) -> Result:
        records = np.zeros(_LONGEST_RUN, RECORD)
        records["value"], records["range"] = 0.5 * noise(random, _LONGEST_RUN), 10
        records["sweep"] = np.arange(1, _LONGEST_RUN + 1)
        recording = Recording(Path(), Header(datetime.now(UTC), "", True, 0, {}), setup)
        rule, taken = StopRule(recording), 0
        while taken < _LONGEST_RUN and (more := rule.wanted([taken], 0)):
            recording.add_records(records[taken : taken + more])
            taken += more
        return process(recording.snapshot()).analysis.results[0]

    return trial


def rows() -> Iterator[Row]:
    sticky = autoregressive(0.9)
    for n in (10, 1000):
        yield Row(f"White, n = {n}", mean_of(white, n), 0.935, unchanged=0.97)
    for rho, n in ((0.5, 100), (0.8, 100), (0.9, 200), (0.9, 1000), (0.99, 2000)):
        yield Row(f"AR(1) {rho}, n = {n}", mean_of(autoregressive(rho), n), 0.91, True)
    yield Row("Moving average of 10, n = 100", mean_of(moving_average(10), 100), 0.91, True)
    for size, time in ((0.3, 5), (0.3, 20), (1, 20)):
        description = f"White + wander of {size} σ over {time} readings, n = 1000"
        yield Row(description, mean_of(wander(size, time), 1000), 0.90, True)
    for n in (200, 2000):
        yield Row(f"1/f down to 4 records, n = {n}", mean_of(flicker(4), n), 0.84)
    run = stopped_run(sticky, 0.8)
    yield Row("A run stopped by a target of 0.8 σ, AR(1) 0.9", run, 0.85, share_of_trials=0.5)
    for sizes, ratio in (((4, 10), 3), ((6,) * 4, 5), ((4,) * 8, 4), ((10,) * 8, 10)):
        lengths = " and ".join(map(str, dict.fromkeys(sizes)))
        description = f"`compare`, {len(sizes)} series of {lengths}, σ from 1 to {ratio}"
        more = 3 if max(sizes) == 4 else 1
        yield Row(description, partial(joined, white, sizes, ratio), 0.925, share_of_trials=more)
    yield Row("`compare`, 2 series of 300, AR(1) 0.9", partial(joined, sticky, (300, 300), 1), 0.91)
    yield Row(
        "`indirect`, paired, AR(1) 0.9, n = 300", partial(difference, sticky, (300, 300)), 0.91
    )
    yield Row("The same, unpaired, n = 300 and 200", partial(difference, sticky, (300, 200)), 0.91)
    yield Row("`joint`, a slope in time, AR(1) 0.9, n = 400", partial(slope, sticky, 400), 0.9)
    for description, noise, n in (
        ("AR(2) 1.5, −0.6", autoregressive(1.5, -0.6), 500),
        ("AR(1) −0.5", autoregressive(-0.5), 200),
        ("White + pickup of period 137", pickup(137), 1000),
        ("White + a jump every 50 readings", jumps, 1000),
        ("AR(1) 0.9 in steps of 2 σ", quantised(sticky, 2), 500),
    ):
        yield Row(f"{description}, n = {n}", mean_of(noise, n), 0.9)
    for description, noise, n in (
        ("AR(1) 0.5", autoregressive(0.5), 10),
        ("AR(1) 0.99", autoregressive(0.99), 100),
        ("white + wander of 1 σ over 10,000 readings", wander(1, 10_000), 200),
        ("1/f down to 64 records", flicker(64), 200),
        ("a random walk from the truth", random_walk, 500),
    ):
        yield Row(f"Unseen: {description}, n = {n}", mean_of(noise, n))


def measure(row: Row, trials: int, seed: int) -> tuple[float, float, float, float]:
    """Coverage, the median bound over the true one, and the share of bounds left unchanged.

    Then the coverage of the handbook's bound. Trials that state no bound are not counted.
    """
    random = np.random.default_rng([seed, *row.description.encode()])
    results = (row.trial(random) for _ in range(round(trials * row.share_of_trials)))
    errors, bounds, printed = np.array(
        [(abs(r.value), r.bound, r.handbook_bound or r.bound) for r in results if r.bound]
    ).T
    width = np.median(bounds) / np.quantile(errors, 0.95)
    return (errors <= bounds).mean(), width, (bounds == printed).mean(), (errors <= printed).mean()


def real_table(trials: int, seed: int) -> bool:
    print("| Readings | x ± Δ | Goal | Width | Unchanged | With the handbook's Δ |")
    print("|---|---|---|---|---|---|")
    missed = []
    for row in rows():
        coverage, width, unchanged, printed = measure(row, trials, seed)
        # A comparison by the handbook has another value, or none, so its Δ cannot be tried here.
        beside = "| " if "`compare`" in row.description else f"{unchanged:.3f} | {printed:.2f}"
        cells = f"{coverage:.3f} | {row.goal or ''} | {width:.2f} | {beside}"
        print(f"| {row.description} | {cells} |", flush=True)
        too_wide = row.narrow and width > _WIDEST
        if coverage < (row.goal or 0) or too_wide or unchanged < row.unchanged:
            missed.append(row.description)
    print(f"\nGoals missed: {'; '.join(missed) or 'none'}.")
    return not missed
