"""Finds the units that a formula needs for its unknowns and its bare numbers."""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import NamedTuple

from processing.errors import InputError
from processing.messages import Message, msg, unit_text
from processing.models.expression import PI, Node, evaluate
from processing.units import Unit, parse_unit

PLAIN = Unit()
CELSIUS, KELVIN, _DEGREE = parse_unit("°C"), parse_unit("K"), parse_unit("°")
_RATIOS = (_DEGREE, parse_unit("%"), parse_unit("ppm"))
_ICE_POINTS = (273, 273.15, 273.16, 273.2)
_HIGHEST_POWER = 30
_PREFIX_FACTORS = {float(f"1e{n}") for n in (-12, -9, -6, -3, 3, 6, 9, 12)}
# Which of several leaves takes a unit that is needed: the one of the highest rank.
_ONE, _WHOLE_FACTOR, _FACTOR, _PLAIN_COLUMN, _TERM, _CONSTANT, _UNKNOWN = range(7)


class _Leaf(NamedTuple):
    """A name or number with no unit of its own."""

    node: Node
    rank: int
    placeholder: Unit


def leaf_key(node: Node) -> str | Node:
    """A name is one quantity wherever it stands; each written number is its own."""
    return node.text if node.kind == "name" else node


def _unsigned(node: Node) -> Node:
    return _unsigned(node.parts[0]) if node.kind == "negative" else node


def fixed_power(node: Node) -> Fraction | None:
    """The exponent of a power or root, if a unit can be raised to it."""
    if node.kind == "call":
        return {"sqrt": Fraction(1, 2), "abs": Fraction(1)}.get(node.text)
    if node.parts[1].names:
        return None
    value = float(evaluate(node.parts[1], {}))
    ratio = Fraction(value).limit_denominator(6)
    return ratio if abs(value) <= _HIGHEST_POWER and math.isclose(ratio, value) else None


def raised(unit: Unit, exponent: Fraction) -> Unit:
    result = unit**exponent
    if any(abs(p) > _HIGHEST_POWER or p.denominator > _HIGHEST_POWER for _, p in result.powers):
        raise InputError(msg("The formula raises a unit to too high a power."))
    return result


def after_shift(node: Node, unit: Unit) -> Unit:
    """The unit of a sum: t + 273.15 is the user's own step from °C to kelvins."""
    for term in node.parts:
        if _unsigned(term).value in _ICE_POINTS:
            source, target = (KELVIN, CELSIUS) if term.parts else (CELSIUS, KELVIN)
            return target if unit == source else unit
    return unit


def natural_unit(unit: Unit) -> Unit:
    """A number that needs kΩ·µF is far more likely to be in seconds than in milliseconds."""
    named = None if unit.full_circles else unit.named()
    return named.unprefixed() if named else unit.merged()


def _is_conversion(value: float, unit: Unit) -> bool:
    """100 %, 1000 mV/V or the 180° of π/180: the user has converted by hand."""
    if unit == _DEGREE and value in (180, 360):
        return True
    size = unit.size * Fraction(math.tau**unit.full_circles)
    return not unit.dimension and size != 1 and abs(Fraction(value) * size - 1) < 1e-3


class Inference:
    """Solves for the missing units by elimination, each standing as a placeholder symbol."""

    def __init__(
        self,
        given: Mapping[str | Node, Unit],
        unknowns: Collection[str],
        constants: Collection[str],
    ) -> None:
        self.given = given
        self.ranks = dict.fromkeys(constants, _CONSTANT) | dict.fromkeys(unknowns, _UNKNOWN)
        self.leaves: dict[str | Node, _Leaf] = {}
        self.by_symbol: dict[str, _Leaf] = {}
        self.terms: set[str | Node] = set()
        self.solved: dict[str, Unit] = {}
        self.conversions: dict[str | Node, Unit] = {}
        self.notes: list[Message] = []
        self.warnings: list[Message] = []

    def form(self, node: Node) -> Unit:
        match node.kind, node.parts:
            case _, ():
                return self._leaf(node)
            case "sum", terms:
                self.terms.update(leaf_key(_unsigned(term)) for term in terms)
                first, *others = map(self.form, terms)
                for other in others:
                    self.equate(first, other)
                return after_shift(node, self._resolved(first))
            case "negative", (a,):
                return self.form(a)
            case "times", (a, b):
                return self.form(a) * self.form(b)
            case "over", (a, b):
                return self.form(a) / self.form(b)
        if (exponent := fixed_power(node)) is not None:
            return raised(self.form(node.parts[0]), exponent)
        for part in node.parts:
            self.equate(self.form(part), PLAIN)
        return PLAIN

    def _leaf(self, node: Node) -> Unit:
        if node is PI or leaf_key(node) in self.given:
            return self.given.get(leaf_key(node), PLAIN)
        if node.kind == "name":
            rank = self.ranks.get(node.text, _PLAIN_COLUMN)
        elif node.value == 1:
            rank = _ONE
        else:
            whole = node.value.is_integer()
            rank = _TERM if node in self.terms else _WHOLE_FACTOR if whole else _FACTOR
        if leaf_key(node) not in self.leaves:
            symbol = f"\0{len(self.leaves):06}"
            leaf = _Leaf(node, rank, Unit(((symbol, Fraction(1)),)))
            self.leaves[leaf_key(node)] = self.by_symbol[symbol] = leaf
        return self.leaves[leaf_key(node)].placeholder

    def _resolved(self, unit: Unit) -> Unit:
        while pending := [item for item in unit.powers if item[0] in self.solved]:
            symbol, exponent = pending[0]
            unit *= self.solved[symbol] ** exponent
        return unit

    def _open(self, unit: Unit) -> list[tuple[_Leaf, Fraction]]:
        """The leaves that are still to be found in `unit`, in the order of writing."""
        powers = sorted(item for item in unit.powers if item[0] in self.by_symbol)
        return [(self.by_symbol[symbol], exponent) for symbol, exponent in powers]

    def _settle(self, leaf: _Leaf, unit: Unit) -> None:
        # What is kept is the factor that replaces the placeholder with the unit.
        self.solved[str(leaf.placeholder)] = unit / leaf.placeholder

    def equate(self, left: Unit, right: Unit) -> None:
        ratio = left / right
        self.find_conversions(ratio)
        self._take_conversion(self._resolved(ratio), _without_placeholders(self._resolved(ratio)))
        ratio = self._resolved(ratio)
        if candidates := self._open(ratio):
            leaf, exponent = max(reversed(candidates), key=lambda item: item[0].rank)
            self._settle(leaf, raised(ratio / leaf.placeholder**exponent, -1 / exponent))

    def find_conversions(self, unit: Unit) -> None:
        """In U·δ/100 the user has already turned per cent into a fraction."""
        for ratio in _RATIOS:
            resolved = self._resolved(unit)
            if exponent := dict(resolved.powers).get(str(ratio)):
                self._take_conversion(resolved, ratio**exponent)

    def _take_conversion(self, unit: Unit, spare: Unit) -> None:
        for leaf, exponent in self._open(unit):
            needed = spare ** (-1 / exponent)
            if leaf.node.kind == "number" and _is_conversion(leaf.node.value, needed):
                self.conversions[leaf.node] = needed
                self._settle(leaf, needed)
                # 100 beside per cent is hardly anything else, but 1000 may be a gain.
                (self.notes if needed in _RATIOS else self.warnings).append(
                    msg(
                        "{number} in the formula is taken as your own conversion of units, "
                        "so they are not converted again.",
                        number=leaf.node.text,
                    )
                )
                return

    def conclude(self) -> dict[str | Node, Unit]:
        taken = {key: self._chosen(key, leaf) for key, leaf in self.leaves.items()}
        scaled = [
            unit for key, unit in self.given.items() if unit.size != 1 and isinstance(key, str)
        ]
        doubled = [
            leaf.node.text
            for key, leaf in self.leaves.items()
            if leaf.node.value in _PREFIX_FACTORS and not taken[key] and key not in self.terms
        ]
        if scaled and doubled:
            self.warnings.append(
                msg(
                    "Units are converted automatically. If {number} is in the formula to convert "
                    "a unit, remove it: the result would be converted twice.",
                    number=doubled[0],
                )
            )
        return taken

    def _chosen(self, key: str | Node, leaf: _Leaf) -> Unit:
        if key in self.conversions:
            return self.conversions[key]
        needed = _without_placeholders(self._resolved(leaf.placeholder)).merged()
        if leaf.rank == _UNKNOWN:
            named = None if needed.full_circles else needed.named()
            return named if named and named.size == needed.size else needed
        if not needed.dimension and not (key in self.terms and leaf.rank > _ONE):
            return PLAIN
        unit = natural_unit(needed)
        if unit and leaf.node.value not in _ICE_POINTS:
            doubtful = needed.size != 1 and len(needed.powers) > 1
            doubtful |= leaf.rank == _ONE and unit not in self.given.values()
            self._tell(leaf, unit, doubtful)
        return unit

    def _tell(self, leaf: _Leaf, unit: Unit, doubtful: bool) -> None:
        name, shown = leaf.node.text, unit_text(str(unit))
        if doubtful or leaf.rank == _PLAIN_COLUMN:
            self.warnings.append(
                msg(
                    "{name} has no unit and is taken in {unit}, as the formula needs. "
                    "If another unit is meant, give it as a named quantity with that unit.",
                    name=name,
                    unit=shown,
                )
            )
        elif (note := msg("{name} is taken in {unit}.", name=name, unit=shown)) not in self.notes:
            self.notes.append(note)


def _without_placeholders(unit: Unit) -> Unit:
    return Unit(tuple(item for item in unit.powers if not item[0].startswith("\0")))
