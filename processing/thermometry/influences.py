"""What the laboratory knows of its bench, as it types it: limits that may vary with temperature."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from processing.accuracy import Specification
from processing.errors import InputError
from processing.messages import Message, Text, msg
from processing.numerals import parse_number, plain_numeral
from processing.option_types import OptionType
from processing.options import option
from processing.thermometry.budget import COVERAGE_FACTOR, SOURCES, Law
from processing.thermometry.thermometer import CELSIUS

Pairs: TypeAlias = tuple[tuple[float, float], ...]

BUDGET = msg("Uncertainty budget")
_ACCREDITED = msg("Accredited uncertainty (CMC)")
_LARGEST = 1e6
_OF_TEMPERATURE = re.compile(r"[*·]?\s*(?:\|t\||t)(?=\s*(?:\+|\)|$))")


def parse_pairs(text: str) -> Pairs:
    """`0:0.02 400:0.1`, by rising temperature."""
    entries = re.split(r"[;,]?\s+|;", re.sub(r"\s*:\s*", ":", text.strip()))
    cells = [entry.split(":") for entry in entries if entry]
    if all(len(pair) == 2 and all(map(plain_numeral, pair)) for pair in cells):
        table = {parse_number(t): parse_number(value) for t, value in cells}
        if len(table) == len(cells) > 1:
            return tuple(sorted(table.items()))
    raise InputError(
        msg("Give two or more different temperatures, each with its value: “0:0.02 400:0.1”.")
    )


def parse_terms(text: str, unit: str) -> Specification:
    """As an instrument's accuracy is written, with t for the reading."""
    return Specification.parse(_OF_TEMPERATURE.sub("*x", text), unit)


@dataclass(frozen=True)
class VaryingLimit:
    """`constant + slope·|t|`, or else a `table` of pairs (t, limit)."""

    constant: float = 0.0
    slope: float = 0.0
    table: Pairs = ()

    def at(self, t: float) -> float:
        """Beyond its table it goes on growing if it grew towards that end, and never shrinks."""
        if not self.table:
            return self.constant + self.slope * abs(t)
        within = float(np.interp(t, *np.array(self.table).T))
        if not self.overrun(t):
            return within
        (t0, first), (t1, second) = self.table[:2] if t < self.table[0][0] else self.table[-2:]
        return max(within, first + (second - first) * (t - t0) / (t1 - t0))

    def overrun(self, t: float) -> float:
        return max(self.table[0][0] - t, t - self.table[-1][0], 0.0) if self.table else 0.0


Size: TypeAlias = float | VaryingLimit


def size_at(size: Size, t: float) -> float:
    return size.at(t) if isinstance(size, VaryingLimit) else size


def _size(text: str, unit: str = CELSIUS) -> Size:
    size: Size
    if plain_numeral(text):
        figures = [size := parse_number(text)]
    elif ":" in text:
        size = VaryingLimit(table=parse_pairs(text))
        figures = [limit for _, limit in size.table]
    else:
        try:
            terms = parse_terms(text, unit)
        except InputError:
            terms = None
        if terms is None or terms.of_range or terms.counts:
            raise InputError(
                msg("Write a number, a formula like “0.02 + 0.0001*t”, or “0:0.02 400:0.1”.")
            )
        figures = [terms.constant, terms.of_reading]
        size = VaryingLimit(terms.constant, terms.of_reading)
    if not 0 <= min(figures) <= max(figures) < _LARGEST:
        raise InputError(msg("A limit must be from 0 to 10⁶."))
    return size


class OwnTerm(NamedTuple):
    """A further term of the laboratory's own, in °C. `scale` brings a U to k = 2."""

    name: str
    size: Size
    law: Law = "uniform"
    scale: float = 1.0

    def at(self, t: float) -> float:
        return size_at(self.size, t) * self.scale


def _own_term(text: str) -> OwnTerm:
    found = re.fullmatch(r"([^=]*[^=\s])\s*=\s*([^=]+?)(?:[\s,]+k\s*=\s*(\S+))?", text.strip())
    k = parse_number(found[3]) if found and found[3] else None
    if not found or (k is not None and k < 1):
        raise InputError(msg("Name the term and its limit: “Loading=0.02”, or “Bridge=0.01 k=2”."))
    if k is None:
        return OwnTerm(found[1], _size(found[2]))
    return OwnTerm(found[1], _size(found[2]), "normal", COVERAGE_FACTOR / k)


def _limit(
    name: Message, help: Message, unit: Text = None, key: str = "", of: str = CELSIUS
) -> Any:
    label = msg("{name}, {unit}", name=name, unit=unit or "±°C")
    kind = OptionType(partial(_size, unit=of), "X", "number")
    return option(None, kind, label, help, key=key, group=BUDGET, wide=True)


@dataclass(frozen=True, kw_only=True)
class Influences:
    """None is "not included"; 0 is "negligible"."""

    reference_uncertainty: Size | None = _limit(
        SOURCES["reference_uncertainty"],
        msg(
            "U (k = 2) from the reference's certificate, °C. Like each limit below, it may vary: "
            "“0.02 + 0.0001*t”, or a table “0:0.02 400:0.1”."
        ),
        msg("U (k = 2), °C"),
    )
    reference_drift: Size | None = _limit(
        SOURCES["reference_drift"], msg("Limit of the reference's drift since then, °C.")
    )
    stability: Size | None = _limit(
        SOURCES["stability"], msg("Limit of the source's instability, °C.")
    )
    uniformity: Size | None = _limit(
        SOURCES["uniformity"], msg("Limit of the difference between the thermometers' places, °C.")
    )
    cold_junction: Size | None = _limit(
        SOURCES["cold_junction"],
        msg("Limit of the error of the cold junction's temperature, °C."),
        key="cold_junction_limit",
    )
    leads: Size | None = _limit(
        SOURCES["leads"],
        msg("Limit of the error from the leads, in mV or Ω."),
        msg("± mV or Ω"),
        of="",
    )
    inhomogeneity: Size | None = _limit(
        SOURCES["inhomogeneity"], msg("Limit of a thermocouple's inhomogeneity, °C.")
    )
    self_heating: Size | None = _limit(
        SOURCES["self_heating"], msg("Limit of a resistance thermometer's self-heating, °C.")
    )
    parasitic: Size | None = _limit(
        SOURCES["parasitic"], msg("Limit of the parasitic voltages, mV."), msg("± mV"), of="mV"
    )
    cmc: Size | None = _limit(
        _ACCREDITED, msg("The least U that the laboratory may state, °C."), CELSIUS
    )
    terms: tuple[OwnTerm, ...] = option(
        (),
        OptionType(_own_term, "NAME=X").repeated(),
        msg("Further terms, ±°C"),
        msg("A further term in °C: a limit, “Loading=0.02”, or a U, “Bridge=0.01 k=2”."),
        key="term",
        group=BUDGET,
        example=msg("Loading=0.02; Bridge=0.01 k=2"),
    )

    def __post_init__(self) -> None:
        for name, size in self.named():
            if not 0 <= size_at(size, 0) < _LARGEST:
                raise InputError(msg("{name}: the limit must be from 0 to 10⁶.", name=name))

    def at(self, key: str, t: float) -> float | None:
        size: Size | None = getattr(self, key)
        return None if size is None else size_at(size, t)

    def named(self) -> Iterator[tuple[Text, Size]]:
        """All that are given."""
        for field in fields(self):
            if field.name != "terms" and (size := getattr(self, field.name)) is not None:
                yield SOURCES.get(field.name, _ACCREDITED), size
        yield from ((term.name, term.size) for term in self.terms)
