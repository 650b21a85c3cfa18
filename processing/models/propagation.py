"""The errors of the arguments, carried through one formula: MI 2083 and JCGM 100, section 5."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from processing import bounds, critical
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import msg
from processing.models.arguments import ErrorSource, IndirectOptions
from processing.models.expression import Node, evaluate, evaluate_all
from processing.models.formula import Definition
from processing.montecarlo import (
    LIMIT_OVER_U,
    MonteCarlo,
    MonteCarloResult,
    SampledError,
    simulate_together,
)

# At this share of u, the terms that linearisation drops would add about 8 % to u.
REMAINDER_SHARE = 0.4
_MOST_VALUES = 10**7
_PROBE_REACH = 2.0


class Part(NamedTuple):
    """A source's parts in the result's unit, with their signs, and the u that they add up to."""

    source: ErrorSource
    loading: Floats
    u: float


class PartialError(NamedTuple):
    """|c|·Δ of one argument, Δ being its own bound at the same P."""

    name: str
    bound: float
    slope: float
    size: float
    negligible: bool


@dataclass(frozen=True, eq=False)
class Propagation:
    """`rows` holds the formula's value in each row where the reduction method is used."""

    definition: Definition
    centre: Mapping[str, float]
    sources: Sequence[ErrorSource]
    options: IndirectOptions
    rows: Floats | None = None

    @cached_property
    def at_centre(self) -> float:
        value = float(evaluate(self.definition.expression, self.centre))
        if not abs(value) < 1e150:
            raise InputError(
                msg(
                    "{name} has no value at these inputs. Look for a division by zero, a root or "
                    "logarithm of a number that is not positive, or a number too large.",
                    name=self.definition.name,
                )
            )
        return value

    @property
    def value(self) -> float:
        return self.at_centre if self.rows is None else float(self.rows.mean())

    @cached_property
    def uncertain(self) -> list[str]:
        """The formula's arguments that have an error."""
        moved = sum(
            (np.abs(s.effects).sum(axis=1) for s in self.sources), np.zeros(len(self.centre))
        )
        names = self.definition.expression.names
        return [
            name for name, size in zip(self.centre, moved, strict=True) if size and name in names
        ]

    def _derivatives(self, order: int) -> Floats:
        """All those of this order in the uncertain arguments; 0 in the others."""
        places = {name: place for place, name in enumerate(self.centre)}
        sets = list(itertools.combinations_with_replacement(self.uncertain, order))
        nodes = (_derivative(self.definition.expression, names) for names in sets)
        tensor = np.zeros((len(places),) * order)
        for names, value in zip(sets, evaluate_all(nodes, self.centre), strict=True):
            for index in itertools.permutations(places[name] for name in names):
                tensor[index] = value if abs(value) < 1e150 else math.nan
        return tensor

    @cached_property
    def slopes(self) -> Floats:
        """The influence coefficients; NaN where the formula has a corner or a vertical tangent."""
        return self._derivatives(1)

    @cached_property
    def gradient(self) -> Floats:
        return np.nan_to_num(self.slopes)

    @cached_property
    def rounding_error(self) -> float:
        """An error below this comes from the arithmetic, as in U − U, and not from the data."""
        terms = np.abs(self.gradient) @ np.abs(list(self.centre.values()))
        return 1e-15 * (abs(self.at_centre) + float(terms))

    @cached_property
    def parts(self) -> list[Part]:
        """One for each source, in their order."""
        parts = []
        for source in self.sources:
            loading = self.gradient @ source.effects
            if source.batch and self.rows is not None:
                loading = (self.rows - self.value) / math.sqrt(
                    len(self.rows) * (len(self.rows) - 1)
                )
                loading *= source.widening
            u = float(np.abs(loading).sum() if source.linear else np.linalg.norm(loading))
            readings = source.batch.n if source.batch else 4
            parts.append(Part(source, loading, u if u * readings**0.5 > self.rounding_error else 0))
        return parts

    def with_role(self, role: str) -> list[Part]:
        return [part for part in self.parts if part.u and part.source.role == role]

    @cached_property
    def u(self) -> float:
        return math.hypot(*(part.u for part in self.parts))

    @cached_property
    def signature(self) -> Floats:
        """A unit vector; that of another result times this one is their correlation."""
        scaled = [p.loading * (p.u / (np.linalg.norm(p.loading) or 1)) for p in self.parts]
        return np.asarray(np.concatenate(scaled) / self.u)

    @cached_property
    def draws(self) -> list[SampledError]:
        """The sources as random variables. A group is one, and pushes the result all one way."""
        draws = []
        for source in self.sources:
            effects = source.effects
            if source.linear:
                effects = effects @ np.where(self.gradient @ effects < 0, -1.0, 1.0)[:, None]
            if effects[[name in self.uncertain for name in self.centre]].any():
                draws.append(source.joint or SampledError(effects, source.distribution, source.dof))
        return draws

    def limit_of(self, part: Part) -> float | None:
        """Correlated limits add up to no uniform law: their bound is z·u, or their sum if less."""
        law, joint = part.source.distribution, part.source.joint
        if law == "normal" or joint is None:
            return part.u * LIMIT_OVER_U[law] if law != "normal" else None
        most = LIMIT_OVER_U[law] * float(np.abs(self.gradient @ joint.own).sum())
        return min(most, max(critical.normal(self.options.confidence), LIMIT_OVER_U[law]) * part.u)

    def _root(self, draws: Sequence[SampledError]) -> Floats:
        return np.hstack([np.empty((len(self.centre), 0)), *(draw.effects for draw in draws)])

    def _model(self, inputs: Floats) -> Floats:
        values = dict(zip(self.centre, inputs, strict=True))
        return np.asarray(evaluate(self.definition.expression, values))

    @cached_property
    def remainder(self) -> float:
        """The root mean square of the second-order term of the Taylor series.

        Steps of about 2u along each source stand in for it where they show more: x³ or |x| at 0.
        """
        # The reduction method takes the scatter through the formula itself, not through a tangent.
        draws = [d for d in self.draws if self.rows is None or not math.isfinite(d.dof)]
        root = self._root(draws)
        if not root.size:
            return 0.0
        reach = np.concatenate(
            [[LIMIT_OVER_U.get(d.distribution, _PROBE_REACH)] * d.effects.shape[1] for d in draws]
        )
        steps = np.hstack([root * reach, -root * reach])
        with np.errstate(all="ignore"):
            curvature = root.T @ self._derivatives(2) @ root
            taylor = np.sqrt(np.sum(curvature**2) / 2 + np.trace(curvature) ** 2 / 4)
            probes = self._model(np.array(list(self.centre.values()))[:, None] + steps)
            bends = np.abs(probes - self.at_centre - self.slopes @ steps) / np.tile(reach, 2) ** 2
        remainder = float(np.max([taylor, math.sqrt(3) * bends.max()]))
        if not math.isfinite(remainder):
            return math.inf
        return remainder if remainder > 100 * self.rounding_error else 0.0

    @property
    def is_linear(self) -> bool:
        """A result with no first-order error at all, as x·y·z at zero, is not taken on trust."""
        flat = bool(self.uncertain) and not self.gradient.any()
        return self.remainder <= REMAINDER_SHARE * self.u and not flat

    @cached_property
    def second_order_u(self) -> float | None:
        """JCGM 100, the note to 5.1.2, extended to correlated inputs."""
        root = self._root(self.draws)
        covariance = root @ root.T
        with np.errstate(all="ignore"):
            curvature = root.T @ self._derivatives(2) @ root
            third = np.einsum(
                "ijk,i,jk", self._derivatives(3), covariance @ self.slopes, covariance
            )
            variance = float(self.u**2 + np.sum(curvature**2) / 2 + third)
        return math.sqrt(variance) if 0 <= variance < math.inf else None

    def has_draws_of(self, other: "Propagation") -> bool:
        return len(self.draws) == len(other.draws) and all(
            (a.distribution, a.dof) == (b.distribution, b.dof)
            and np.array_equal(a.effects, b.effects)
            for a, b in zip(self.draws, other.draws, strict=True)
        )

    def own_bound(self, name: str) -> float:
        """Δ of one argument, as a direct measurement would state it."""
        row, options = list(self.centre).index(name), self.options
        random, limits, finished = [], [], 0.0
        for source in self.sources:
            effects = (source.joint.own if source.joint else source.effects)[row]
            if source.role == "random":
                random.append((float(np.linalg.norm(effects)), source.dof))
            elif source.role == "systematic":
                limits += (math.sqrt(3) * effects).tolist()
            else:
                finished += float(effects.sum()) * critical.normal(options.confidence)
        return (
            finished
            or bounds.total_bound(
                math.hypot(*(u for u, _ in random)),
                bounds.effective_dof(random),
                limits,
                options.confidence,
                options.composition,
                normal_quantile=options.normal_quantile,
            ).total
        )

    def partial_errors(self, total: float) -> list[PartialError]:
        """The smallest are negligible while their root sum of squares is under a third of Δ."""
        slopes = dict(zip(self.centre, self.gradient.tolist(), strict=True))
        own = {name: self.own_bound(name) for name in self.uncertain}
        sizes = {name: abs(slopes[name]) * bound for name, bound in own.items()}
        # Correlation can make a part matter more than its size says, so the smaller total rules.
        if any(s.joint or (s.batch and len(s.batch.series) > 1) for s in self.sources):
            total = min(total, math.hypot(*sizes.values()))
        ascending = sorted(sizes, key=sizes.__getitem__)
        sums = itertools.accumulate((sizes[name] for name in ascending), math.hypot)
        small = [name for name, s in zip(ascending[:-1], sums, strict=False) if s < total / 3]
        return [
            PartialError(name, own[name], slopes[name], size, name in small)
            for name, size in sizes.items()
        ]


def _derivative(node: Node, names: Sequence[str]) -> Node:
    for name in names:
        node = node.derivative(name)
    return node


def simulate_all(
    propagations: Sequence[Propagation], settings: MonteCarlo
) -> dict[Propagation, MonteCarloResult]:
    """Formulas with the same sources of error share their draws, which are most of the work."""
    if not propagations:
        return {}
    first = propagations[0]
    alike = [one for one in propagations if one.has_draws_of(first)][
        : _MOST_VALUES // settings.trials or 1
    ]

    def models(inputs: Floats) -> list[Floats]:
        named = dict(zip(first.centre, inputs, strict=True))
        found = evaluate_all([one.definition.expression for one in alike], named)
        return [np.add(y, one.value - one.at_centre) for y, one in zip(found, alike, strict=True)]

    centre, confidence = np.array(list(first.centre.values())), first.options.confidence
    done = simulate_together(models, len(alike), centre, first.draws, confidence, settings)
    rest = [one for one in propagations if one not in alike]
    return dict(zip(alike, done, strict=True)) | simulate_all(rest, settings)
