"""Carries units through a formula.

First the unknowns and bare constants take the units that the equations need. Then, with a unit
on every leaf, conversion factors go in wherever two units meet. The second pass alone decides the
numbers, so whatever the first one chose, the value agrees with the units that are stated.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from processing.errors import InputError
from processing.messages import Message, Text, msg, unit_text
from processing.models.expression import PI, Node, evaluate, number, times
from processing.units import Unit, parse_unit

_PLAIN = Unit()
_CELSIUS, _KELVIN, _DEGREE = parse_unit("°C"), parse_unit("K"), parse_unit("°")
_RATIOS = (_DEGREE, parse_unit("%"), parse_unit("ppm"))
_ICE_POINTS = (273, 273.15, 273.16, 273.2)
_LOGARITHMS = ("ln", "lg", "log2")
_HIGHEST_POWER = 30
_PREFIX_FACTORS = {float(f"1e{n}") for n in (-12, -9, -6, -3, 3, 6, 9, 12)}
# Which of several leaves takes a unit that is needed: the one of the highest rank.
_ONE, _WHOLE_FACTOR, _FACTOR, _PLAIN_COLUMN, _TERM, _CONSTANT, _UNKNOWN = range(7)


@dataclass(frozen=True)
class Reconciled:
    """Each equation's sides with their conversion factors, in `unit` of the left side."""

    sides: tuple[tuple[Node, Node], ...]
    units: Mapping[str, str]
    unit: str
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


class _Leaf(NamedTuple):
    """A name or number with no unit of its own."""

    node: Node
    rank: int
    placeholder: Unit


def reconcile(
    equations: Sequence[tuple[Node | None, Node]],
    units: Mapping[str, str],
    *,
    unknowns: Collection[str] = (),
    constants: Collection[str] = (),
) -> Reconciled:
    """With None for its left side, an equation's right side finds its own unit."""
    given = {name: parse_unit(unit) for name, unit in units.items() if unit}
    inference = _Inference(given, unknowns, constants)
    for left, right in equations:
        if left is None:
            inference.find_own_conversions(inference.form(right))
        else:
            inference.equate(inference.form(left), inference.form(right))
    scaling = _Scaling(given, inference.conclude())
    sides, unit = [], _PLAIN
    for left, right in equations:
        right_node, right_unit = scaling.scale(right)
        left_node, unit = scaling.scale(left) if left else (right, right_unit.simplified())
        sides.append((left_node, scaling.converted(right_node, right_unit, unit)))
    found = {name: str(unit) for name, unit in scaling.taken.items() if isinstance(name, str)}
    return Reconciled(
        tuple(sides),
        {**units, **found},
        str(unit),
        tuple(inference.notes + scaling.notes),
        tuple(inference.warnings + scaling.warnings),
    )


def _key(node: Node) -> str | Node:
    """A name is one quantity wherever it stands; each written number is its own."""
    return node.text if node.kind == "name" else node


def _unsigned(node: Node) -> Node:
    return _unsigned(node.parts[0]) if node.kind == "negative" else node


def _fixed_power(node: Node) -> Fraction | None:
    """The exponent of a power or root, if a unit can be raised to it."""
    if node.kind == "call":
        return {"sqrt": Fraction(1, 2), "abs": Fraction(1)}.get(node.text)
    if node.parts[1].names:
        return None
    value = float(evaluate(node.parts[1], {}))
    ratio = Fraction(value).limit_denominator(6)
    return ratio if abs(value) <= _HIGHEST_POWER and math.isclose(ratio, value) else None


def _raised(unit: Unit, exponent: Fraction) -> Unit:
    raised = unit**exponent
    if any(abs(p) > _HIGHEST_POWER or p.denominator > _HIGHEST_POWER for _, p in raised.powers):
        raise InputError(msg("The formula raises a unit to too high a power."))
    return raised


def _after_shift(node: Node, unit: Unit) -> Unit:
    """The unit of a sum: t + 273.15 is the user's own step from °C to kelvins."""
    for term in node.parts:
        if _unsigned(term).value in _ICE_POINTS:
            source, target = (_KELVIN, _CELSIUS) if term.parts else (_CELSIUS, _KELVIN)
            return target if unit == source else unit
    return unit


def _is_conversion(value: float, unit: Unit) -> bool:
    """100 %, 1000 mV/V or the 180° of π/180: the user has converted by hand."""
    if unit == _DEGREE and value in (180, 360):
        return True
    return not unit.dimension and unit.size != 1 and abs(Fraction(value) * unit.size - 1) < 1e-3


class _Inference:
    """Solves for the missing units by elimination, each standing as a placeholder symbol."""

    def __init__(
        self, given: Mapping[str, Unit], unknowns: Collection[str], constants: Collection[str]
    ) -> None:
        self.given = given
        self.ranks = dict.fromkeys(constants, _CONSTANT) | dict.fromkeys(unknowns, _UNKNOWN)
        self.leaves: dict[str | Node, _Leaf] = {}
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
                self.terms.update(_key(_unsigned(term)) for term in terms)
                first, *others = map(self.form, terms)
                for other in others:
                    self.equate(first, other)
                return _after_shift(node, self._resolved(first))
            case "negative", (a,):
                return self.form(a)
            case "times", (a, b):
                return self.form(a) * self.form(b)
            case "over", (a, b):
                return self.form(a) / self.form(b)
        if (exponent := _fixed_power(node)) is not None:
            return _raised(self.form(node.parts[0]), exponent)
        for part in node.parts:
            self.equate(self.form(part), _PLAIN)
        return _PLAIN

    def _leaf(self, node: Node) -> Unit:
        if node is PI or _key(node) in self.given:
            return self.given.get(node.text, _PLAIN) if node.kind == "name" else _PLAIN
        if node.kind == "name":
            rank = self.ranks.get(node.text, _PLAIN_COLUMN)
        elif node.value == 1:
            rank = _ONE
        else:
            whole = node.value.is_integer()
            rank = _TERM if node in self.terms else _WHOLE_FACTOR if whole else _FACTOR
        placeholder = Unit(((f"\0{len(self.leaves)}", Fraction(1)),))
        return self.leaves.setdefault(_key(node), _Leaf(node, rank, placeholder)).placeholder

    def _resolved(self, unit: Unit) -> Unit:
        for symbol, exponent in unit.powers:
            if symbol in self.solved:
                unit *= self.solved[symbol] ** exponent
        return unit

    def _open(self, unit: Unit) -> Iterator[tuple[_Leaf, Fraction]]:
        powers = dict(unit.powers)
        for leaf in self.leaves.values():
            if exponent := powers.get(leaf.placeholder.powers[0][0]):
                yield leaf, exponent

    def _settle(self, leaf: _Leaf, unit: Unit) -> None:
        # What is kept is the factor that replaces the placeholder with the unit.
        self.solved[leaf.placeholder.powers[0][0]] = unit / leaf.placeholder
        for other in self.leaves.values():
            symbol = other.placeholder.powers[0][0]
            if other is not leaf and symbol in self.solved:
                whole = self.solved[symbol] * other.placeholder
                self.solved[symbol] = self._resolved(whole) / other.placeholder

    def equate(self, left: Unit, right: Unit) -> None:
        ratio = self._resolved(left / right)
        if self._take_conversion(ratio, _without_placeholders(ratio)):
            ratio = self._resolved(ratio)
        if candidates := list(self._open(ratio)):
            leaf, exponent = max(reversed(candidates), key=lambda item: item[0].rank)
            self._settle(leaf, _raised(ratio / leaf.placeholder**exponent, -1 / exponent))

    def find_own_conversions(self, result: Unit) -> None:
        """In U·δ/100 the user has already turned per cent into a fraction."""
        for ratio in _RATIOS:
            if ratio.powers[0] in (resolved := self._resolved(result)).powers:
                self._take_conversion(resolved, ratio)

    def _take_conversion(self, unit: Unit, spare: Unit) -> bool:
        for leaf, exponent in self._open(unit):
            needed = spare ** (-1 / exponent)
            if leaf.node.kind == "number" and _is_conversion(leaf.node.value, needed):
                self.conversions[leaf.node] = needed
                self._settle(leaf, needed)
                return True
        return False

    def conclude(self) -> dict[str | Node, Unit]:
        taken = {key: self._chosen(key, leaf) for key, leaf in self.leaves.items()}
        scaled = [unit for unit in self.given.values() if unit.size != 1]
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
            return needed.simplified()
        if not needed.dimension and not (key in self.terms and leaf.rank > _ONE):
            return _PLAIN
        # A number that needs kΩ·µF is far more likely to be in seconds than in milliseconds.
        renamed = needed.simplified() != needed
        unit = needed.simplified().unprefixed() if renamed else needed
        if unit and leaf.node.value not in _ICE_POINTS:
            doubtful = needed.size != 1 and (renamed or len(unit.powers) > 1)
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


class _Scaling:
    """Rebuilds a formula with a conversion factor wherever two units meet."""

    def __init__(self, given: Mapping[str, Unit], taken: Mapping[str | Node, Unit]) -> None:
        self.given, self.taken = given, taken
        self.notes: list[Message] = []
        self.warnings: list[Message] = []

    def scale(self, node: Node) -> tuple[Node, Unit]:
        if not node.parts:
            own = self.given.get(node.text) if node.kind == "name" else None
            return node, own or self.taken.get(_key(node), _PLAIN)
        pairs = [self.scale(part) for part in node.parts]
        parts, units = [part for part, _ in pairs], [unit for _, unit in pairs]
        if node.kind == "sum":
            unit = _PLAIN if not units[0].dimension and not all(units) else units[0]
            parts = [self.converted(*pair, unit) for pair in pairs]
            unit = _after_shift(node, unit)
        elif node.kind in ("negative", "times", "over"):
            unit = units[0] / units[1] if node.kind == "over" else math.prod(units, start=_PLAIN)
        elif (exponent := _fixed_power(node)) is not None:
            unit = _raised(units[0], exponent)
        else:
            unit = _PLAIN
            parts = [self._as_number(node, place, *pair) for place, pair in enumerate(pairs)]
        return replace(node, parts=tuple(parts)), unit

    def converted(self, node: Node, unit: Unit, target: Unit) -> Node:
        if unit.dimension != target.dimension:
            raise InputError(
                msg(
                    "The units do not agree: {first} cannot be added to or equated with {second}. "
                    "Check the formula and the units of its quantities.",
                    first=_shown(target),
                    second=_shown(unit),
                )
            )
        if {unit, target} == {_CELSIUS, _KELVIN}:
            self._once(
                self.warnings,
                msg(
                    "The formula mixes °C and K. They are taken as equal steps of temperature: "
                    "273.15 is not added."
                ),
            )
        if not 1e-300 < unit.size / target.size < 1e300:
            raise InputError(msg("The formula raises a unit to too high a power."))
        return times(number(unit.factor_to(target)), node)

    def _as_number(self, whole: Node, place: int, node: Node, unit: Unit) -> Node:
        """The argument of a function. ln R and xᵇ are common, and mean the number in its unit."""
        if not unit.dimension:
            return self.converted(node, unit, _PLAIN)
        if whole.text not in (*_LOGARITHMS, "sign") and (whole.kind, place) != ("power", 0):
            raise InputError(
                msg(
                    "{function} needs a plain number or an angle, but is given {unit}. "
                    "Divide by a quantity of the same kind.",
                    function=whole.text or msg("An exponent"),
                    unit=_shown(unit),
                )
            )
        renamed = unit.simplified() != unit.merged()
        target = unit.simplified().unprefixed() if renamed else unit.merged()
        self._once(
            self.notes,
            msg(
                "Under a logarithm or a free power, {names} counts as a number in {unit}.",
                names=list(node.names),
                unit=_shown(target),
            ),
        )
        return self.converted(node, unit, target)

    @staticmethod
    def _once(messages: list[Message], message: Message) -> None:
        if message not in messages:
            messages.append(message)


def _shown(unit: Unit) -> Text:
    return unit_text(str(unit.simplified())) if unit.dimension else msg("a plain number")
