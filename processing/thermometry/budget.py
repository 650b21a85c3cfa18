"""The uncertainty budget of a calibration point: EA-4/02 and EURAMET cg-8, in °C."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

from processing import critical
from processing.bounds import effective_dof
from processing.messages import Text, about, msg
from processing.results import Contribution
from processing.series import Component
from processing.thermometry.thermometer import CELSIUS

COVERAGE_FACTOR = 2
Law: TypeAlias = Literal["scatter", "uniform", "normal"]
Side: TypeAlias = Literal["reference", "sensor"]
DIVISORS: dict[Law, float] = {"scatter": 1, "uniform": math.sqrt(3), "normal": COVERAGE_FACTOR}

HYSTERESIS = msg("Hysteresis or instability")
# These differ by chance from point to point. Every other error is common to all the points.
_INDEPENDENT = ("scatter", "stability", "resolution")

SOURCES = {
    "scatter": msg("Scatter of the readings"),
    "meter": msg("Meter of the sensor"),
    "reference_meter": msg("Meter of the reference"),
    "reference_uncertainty": msg("Calibration of the reference"),
    "reference_drift": msg("Drift of the reference"),
    "stability": msg("Stability of the source"),
    "uniformity": msg("Uniformity of the source"),
    "cold_junction": msg("Cold junction"),
    "leads": msg("Leads"),
    "inhomogeneity": msg("Inhomogeneity"),
    "self_heating": msg("Self-heating"),
    "parasitic": msg("Parasitic voltages"),
}
SOURCES_IN_A_SENTENCE = {
    "scatter": msg("scatter of the readings"),
    "meter": msg("meter of the sensor"),
    "reference_meter": msg("meter of the reference"),
    "reference_uncertainty": msg("calibration of the reference"),
    "reference_drift": msg("drift of the reference"),
    "stability": msg("stability of the source"),
    "uniformity": msg("uniformity of the source"),
    "cold_junction": msg("cold junction"),
    "leads": msg("leads"),
    "inhomogeneity": msg("inhomogeneity"),
    "self_heating": msg("self-heating"),
    "parasitic": msg("parasitic voltages"),
}


def coverage_factor(dof: float) -> float:
    return max(COVERAGE_FACTOR, critical.student(0.95, dof))


@dataclass(frozen=True)
class Term:
    """`size` is as stated, in `unit`: a standard deviation, a limit, or U. `coefficient` turns it
    into °C. `source` is a key of SOURCES, or names a further one."""

    source: str
    name: Text
    side: Side
    size: float
    unit: str = CELSIUS
    coefficient: float = 1.0
    law: Law = "uniform"
    dof: float = math.inf
    confirmed: bool = True
    printed: "Term | None" = None
    """S/√n, where this term allows for dependent readings in its place."""
    growing: bool = False
    """The readings are too few to hold their own wander."""

    @property
    def limit(self) -> float:
        return self.size * abs(self.coefficient)

    @property
    def u(self) -> float:
        return self.limit / DIVISORS[self.law]

    @property
    def common(self) -> bool:
        return self.source not in _INDEPENDENT


@dataclass(frozen=True)
class Budget:
    """Independent terms. `not_included` has the keys of SOURCES that apply but are not known."""

    terms: tuple[Term, ...]
    not_included: tuple[str, ...] = ()
    floor: float = 0.0
    """The laboratory's accredited uncertainty, below which no U is stated."""
    reference_bounded: bool = False
    """A limit of the reference's whole error, such as its class, stands for its certificate."""

    @property
    def has_reference(self) -> bool:
        """Without the reference's own error, U is only a part of the uncertainty."""
        return "reference_uncertainty" not in self.not_included or self.reference_bounded

    @property
    def printed(self) -> "Budget":
        """As the handbook's formulas give it."""
        return replace(self, terms=tuple(term.printed or term for term in self.terms))

    @property
    def u(self) -> float:
        return math.hypot(*(term.u for term in self.terms))

    @property
    def dof(self) -> float:
        return effective_dof((term.u, term.dof) for term in self.terms)

    @cached_property
    def k(self) -> float:
        return coverage_factor(self.dof)

    @property
    def expanded(self) -> float | None:
        """None when nothing at all is known."""
        return max(self.k * self.u, self.floor) if self.u else None

    @property
    def floored(self) -> bool:
        return 0 < self.k * self.u < self.floor

    @property
    def scatter(self) -> tuple[float, float]:
        """The random part: its standard deviation and degrees of freedom."""
        parts = [(term.u, term.dof) for term in self.terms if term.law == "scatter"]
        return math.hypot(*(u for u, _ in parts)), effective_dof(parts)

    @property
    def systematic(self) -> tuple[Term, ...]:
        """The NSP components. A certificate's U stands as a limit."""
        return tuple(term for term in self.terms if term.law != "scatter")

    @property
    def contributions(self) -> tuple[Contribution, ...]:
        total = self.u
        return tuple(
            Contribution(
                term.name,
                term.u,
                (term.u / total) ** 2,
                None if term.law == "scatter" else term.limit,
                term.dof,
                term.confirmed,
            )
            for term in self.terms
        )


def meter_terms(
    source: str,
    side: Side,
    components: Sequence[Component],
    reading: float,
    unit: str,
    coefficient: float,
) -> Iterator[Term]:
    """A meter's limits at its reading."""
    for part in components:
        name = about(SOURCES[source], part.name)
        size = part.limit(reading)
        yield Term(source, name, side, size, unit, coefficient, confirmed=part.confirmed)
