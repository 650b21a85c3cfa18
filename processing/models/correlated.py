"""Inputs whose errors are correlated: JCGM 100, 5.2, and their joint draws for Monte Carlo."""

import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import msg
from processing.models.formula import match_names
from processing.models.inputs import Input, from_result, split_name
from processing.montecarlo import LIMIT_OVER_U, Distribution, SampledError
from processing.numerals import parse_number
from processing.results import Result

Correlations: TypeAlias = Mapping[tuple[str, str], float]
_EXAMPLE = "a,b=0.8"


def parse_correlation(text: str) -> tuple[tuple[str, str], float]:
    names, r = split_name(text, _EXAMPLE)
    first, *others = sorted(name.strip().strip("{}") for name in re.split("[,;]", names))
    if len(others) != 1 or not first:
        raise InputError(
            msg("“{text}” is not understood. Write it like {example}.", text=text, example=_EXAMPLE)
        )
    return (first, others[0]), parse_number(r)


def tied_results(
    results: Sequence[Result], told: Collection[str]
) -> tuple[list[Input], Correlations]:
    """Results of one calculation, by their u and correlations, unless the user has `told` those."""
    tied: dict[str, Input] = {}
    found = {}
    for first, second in itertools.combinations(results, 2):
        one, other = first._shared, second._shared
        if not (one and other and one.calculation == other.calculation):
            continue
        if first.name in told and second.name in told:
            continue
        if one.signature is None or other.signature is None:
            problem = msg(
                "{names} come from one calculation, and their errors are correlated in a way that "
                "is not known. Write the formula in that calculation's own quantities, ask the "
                "fit for a prediction, or give {@correlation}.",
                names=[first.name, second.name],
            )
            raise InputError(problem, option="correlation")
        if r := float(np.clip(np.dot(one.signature, other.signature), -1, 1)):
            found[first.name, second.name] = r
            tied |= {result.name: from_result(result, None) for result in (first, second)}
    return list(tied.values()), found


def _matrix(stated: Correlations, names: Sequence[str]) -> Floats:
    matrix = np.eye(len(names))
    for pair, r in stated.items():
        places = [names.index(name) for name in match_names(pair, names).values()]
        if len(set(places)) != 2:
            raise InputError(
                msg(
                    "{@correlation} is for two typed inputs with an error each, and {pair} are "
                    "not. The correlation of columns is found from their rows.",
                    pair=list(pair),
                ),
                option="correlation",
            )
        if not -1 <= r <= 1:
            problem = msg("A correlation coefficient lies between −1 and 1.")
            raise InputError(problem, option="correlation")
        if matrix[places[0], places[1]] not in (0, r):
            raise InputError(msg("{name} is given more than once.", name=list(pair)))
        matrix[places, places[::-1]] = r
    return matrix


def correlated_sets(
    stated: Correlations, inputs: Sequence[Input], used: Collection[str]
) -> Iterator[tuple[list[Input], Floats]]:
    """The used inputs that correlations tie together, each set with its matrix."""
    matrix = _matrix(stated, [one.name for one in inputs])
    sets = [{place} for place in range(len(inputs))]
    for first, second in np.argwhere(np.triu(matrix, 1)).tolist():
        touched = [one for one in sets if one & {first, second}]
        sets = [one for one in sets if one not in touched] + [set().union(*touched)]
    for places in map(sorted, sets):
        if np.linalg.eigvalsh(matrix[np.ix_(places, places)])[0] < -1e-9:
            raise InputError(
                msg(
                    "The correlations of {names} cannot all hold at once: their matrix is not "
                    "positive semi-definite. A pair that is not given counts as 0.",
                    names=[inputs[place].name for place in places],
                ),
                option="correlation",
            )
        if len(kept := [place for place in places if inputs[place].name in used]) > 1:
            yield [inputs[place] for place in kept], matrix[np.ix_(kept, kept)]


def square_root(matrix: Floats) -> Floats:
    """Of a correlation matrix, which may be singular: root·rootᵀ gives it back."""
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.where(values > 1e-12, values, 0))
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))


def _shaped(normal: Floats, law: Distribution) -> Floats:
    """Normal draws, turned into those of another law with the same ranks and variance."""
    from scipy.special import erf

    if law == "normal":
        return normal
    draws = erf(normal / math.sqrt(2))
    if law == "triangular":
        draws = np.sign(draws) * (1 - np.sqrt(1 - np.abs(draws)))
    elif law == "arcsine":
        draws = np.sin(draws * math.pi / 2)
    return np.asarray(draws * LIMIT_OVER_U[law])


def _before_shaping(r: float, first: Distribution, second: Distribution) -> float:
    """The correlation of two normal variables that is `r` once they are given these laws."""
    if not r or first == second == "normal":
        return r
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    weights = weights / weights.sum()
    ours, tried = _shaped(z, first), np.sin(np.linspace(-math.pi / 2, math.pi / 2, 61))
    scale = math.sqrt((weights @ ours**2) * (weights @ _shaped(z, second) ** 2))
    reached = [
        (weights * ours) @ _shaped(rho * z[:, None] + math.sqrt(1 - rho**2) * z, second) @ weights
        for rho in tried
    ]
    return float(np.interp(r * scale, reached, tried))


@dataclass(frozen=True, eq=False, kw_only=True)
class JointError(SampledError):
    """A Gaussian copula: each input keeps its own law. `own` has a column of u for each."""

    own: Floats
    members: Sequence[Input]
    matrix: Floats

    @cached_property
    def _mixing(self) -> Floats:
        normal = self.matrix.copy()
        for (i, a), (j, b) in itertools.combinations(enumerate(self.members), 2):
            normal[i, j] = normal[j, i] = _before_shaping(self.matrix[i, j], a.law, b.law)
        return square_root(normal)

    def draw(self, generator: np.random.Generator, trials: int) -> Floats:
        draws = self._mixing @ generator.standard_normal((len(self.members), trials))
        finite = math.isfinite(self.dof)
        spread = np.sqrt(self.dof / generator.chisquare(self.dof, trials)) if finite else 1.0
        for row, member in zip(draws, self.members, strict=True):
            student = member.law == "normal" and math.isfinite(member.dof)
            row[:] = row * spread if student else _shaped(row, member.law)
        return self.own @ draws
