"""A two-level full factorial plan: its factors, runs, terms and randomised order."""

import itertools
import math
import random
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import msg
from processing.numerals import parse_number

MOST_FACTORS = 7
MOST_REPLICATES = 1000
# A comma parts two settings only where a name and `=` follow it; otherwise it is a decimal one.
_BETWEEN_SETTINGS = re.compile(r";|,(?!\d)(?=[^=,;]+=)|(?<=\d)\s+(?=[^\d\s=,;][^=,;]*=)")

Term: TypeAlias = tuple[int, ...]
"""The factors that a coefficient multiplies, counted from 0; none for b0."""


@dataclass(frozen=True)
class Factor:
    name: str
    low: float
    high: float
    unit: str = ""

    def __post_init__(self) -> None:
        if not -math.inf < self.low < self.high < math.inf:
            raise InputError(
                msg("{name}: the low level must be under the high one.", name=self.name)
            )

    @property
    def centre(self) -> Fraction:
        """x0, exact in the decimals that the levels were written in."""
        return (_exact(self.high) + _exact(self.low)) / 2

    @property
    def interval(self) -> Fraction:
        """λ, the interval of variation."""
        return (_exact(self.high) - _exact(self.low)) / 2

    def coded(self, setting: float) -> float:
        return (setting - float(self.centre)) / float(self.interval)


def _exact(number: float) -> Fraction:
    return Fraction(repr(float(number)))


def require_factors(names: Sequence[str]) -> None:
    if not 1 <= len(names) <= MOST_FACTORS or len(set(names)) < len(names):
        raise InputError(
            msg(
                "A factorial plan takes 1 to {most} factors, each with its own name. "
                "Found: {count}.",
                most=MOST_FACTORS,
                count=len(names),
            )
        )


def coded_runs(count: int) -> Floats:
    """The 2^k runs in standard order, a row each: the first factor changes fastest."""
    return np.array([row[::-1] for row in itertools.product((-1.0, 1.0), repeat=count)])


def settings(factors: Sequence[Factor], run: int) -> tuple[float, ...]:
    """The natural levels of a run, counted from 0 in standard order."""
    return tuple(f.high if run >> place & 1 else f.low for place, f in enumerate(factors))


def run_order(
    factors: Sequence[Factor], replicates: int, seed: int | None
) -> list[tuple[float, ...]]:
    """The settings to make, one after another: each replicate has every run, in random order."""
    require_factors([factor.name for factor in factors])
    if not 1 <= replicates <= MOST_REPLICATES:
        raise InputError(msg("A plan takes 1 to {most} replicates.", most=MOST_REPLICATES))
    # Python promises the same random() for a seed in every version, but not the same shuffle().
    generator, runs = random.Random(seed), range(2 ** len(factors))
    return [
        settings(factors, run)
        for _ in range(replicates)
        for run in sorted(runs, key=lambda _: generator.random())
    ]


def subsets(places: Sequence[int]) -> list[Term]:
    """b0, the main effects, then the interactions by their order."""
    sizes = range(len(places) + 1)
    return [term for size in sizes for term in itertools.combinations(places, size)]


def term_digits(term: Term) -> str:
    return "".join(str(place + 1) for place in term) or "0"


def term_columns(coded: Floats, terms: Iterable[Term]) -> Floats:
    """For each row of coded settings, the product that each term multiplies."""
    return np.array([coded[:, list(term)].prod(axis=1) for term in terms]).T


def natural_terms(factors: Sequence[Factor], coded: Mapping[Term, float]) -> dict[Term, float]:
    """The same polynomial with (x − x0)/λ multiplied out, in fractions, since terms cancel."""
    natural = dict.fromkeys(subsets(range(len(factors))), Fraction(0))
    centres, intervals = [f.centre for f in factors], [f.interval for f in factors]
    for term, coefficient in coded.items():
        scaled = Fraction(f"{coefficient:.14e}") / math.prod(intervals[place] for place in term)
        for part in subsets(term):
            natural[part] += scaled * math.prod(-centres[i] for i in term if i not in part)
    if any(value and not 1e-300 < abs(value) < 1e300 for value in natural.values()):
        raise InputError(msg("The levels are too large or too small. Write them in another unit."))
    return {term: float(value) for term, value in natural.items() if value}


def parse_point(text: str) -> dict[str, float]:
    """`R1=10; R2=550`"""
    parts = [part.partition("=") for part in _BETWEEN_SETTINGS.split(text) if part.strip()]
    point = {name.strip(): value for name, equals, value in parts if equals}
    if len(point) < len(parts):
        raise InputError(msg("Give each factor once, like “R1=10; R2=550”."))
    return {name: parse_number(value) for name, value in point.items()}
