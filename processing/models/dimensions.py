"""Carries units through a formula.

First the unknowns and bare constants take the units that the equations need. Then, with a unit
on every leaf, conversion factors go in wherever two units meet. The second pass alone decides the
numbers, so whatever the first one chose, the value agrees with the units that are stated.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from processing.errors import InputError
from processing.messages import Message, Text, msg, once, unit_text
from processing.models.expression import Node, number, times
from processing.models.inference import (
    CELSIUS,
    KELVIN,
    PLAIN,
    Inference,
    after_shift,
    fixed_power,
    leaf_key,
    natural_unit,
    raised,
)
from processing.models.products import known_unit
from processing.models.temperatures import SHIFTED, absolute_temperatures, on_scale_of
from processing.models.turns import own_conversions, per_minute_as_rpm
from processing.units import Unit, parse_unit

_LOGARITHMS = ("ln", "lg", "log2")
_TRIGONOMETRIC = ("sin", "cos", "tan", "cot")
_RADIAN = parse_unit("rad")
_EQUAL_STEPS = msg(
    "The formula mixes °C and K. They are taken as equal steps of temperature: 273.15 is not added."
)


@dataclass(frozen=True)
class Reconciled:
    """Each equation's sides with their conversion factors, in `unit` of the left side."""

    sides: tuple[tuple[Node, Node], ...]
    units: Mapping[str, str]
    unit: str
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


def reconcile(
    equations: Sequence[tuple[Node | None, Node]],
    units: Mapping[str, str],
    *,
    unknowns: Collection[str] = (),
    constants: Collection[str] = (),
    values: Mapping[str, float] | None = None,
    result: str = "",
) -> Reconciled:
    """With None for its left side, an equation's right side finds its own unit.

    `result` is the user's name for the left side, where the equation defines it. `values` are
    those of typed inputs and constants.
    """
    given: dict[str | Node, Unit] = {name: parse_unit(unit) for name, unit in units.items() if unit}
    plain = {name: value for name, value in (values or {}).items() if name not in given}
    notes: list[Message] = []
    warnings: list[Message] = []

    def as_meant(side: Node, other: Node | None) -> Node:
        per_minute_as_rpm(given, side)
        target = known_unit(other, given) if other else PLAIN
        side = absolute_temperatures(side, given, warnings)
        return own_conversions(side, target, given, plain, notes)

    equations = [
        (left and as_meant(left, right), as_meant(right, left)) for left, right in equations
    ]
    if result:
        equations = [
            (left, on_scale_of(result, known_unit(left, given), right, given, warnings))
            if left
            else (left, right)
            for left, right in equations
        ]
    inference = Inference(given, unknowns, constants)
    for left, right in equations:
        if left is None:
            inference.find_conversions(inference.form(right))
        else:
            inference.equate(inference.form(left), inference.form(right))
    scaling = _Scaling(given, inference.conclude())
    sides, unit = [], PLAIN
    for left, right in equations:
        right_node, right_unit = scaling.scale(right)
        left_node, unit = scaling.scale(left) if left else (right, right_unit.simplified())
        if not unknowns and right_unit.power_of("rpm") and _drops_turns(right_unit, unit):
            warnings.append(
                msg(
                    "rpm is taken to count turns, with no factor of 2π. If the formula needs an "
                    "angular velocity, multiply the frequency of rotation by 2*pi."
                )
            )
        sides.append((left_node, scaling.converted(right_node, right_unit, unit)))
    found = {name: str(unit) for name, unit in scaling.taken.items() if isinstance(name, str)}
    if SHIFTED in warnings:
        scaling.warnings = [one for one in scaling.warnings if one is not _EQUAL_STEPS]
    return Reconciled(
        tuple(sides),
        {**units, **found},
        str(unit),
        once(notes + inference.notes + scaling.notes),
        once(warnings + inference.warnings + scaling.warnings),
    )


def _drops_turns(unit: Unit, target: Unit) -> bool:
    """As in r·n. A count, a period or a frequency cannot be mistaken."""
    mechanical = any(symbol != "s" for symbol, _ in target.dimension)
    return mechanical and bool(unit.turns) and not (unit / target).full_circles


class _Scaling:
    """Rebuilds a formula with a conversion factor wherever two units meet."""

    def __init__(self, given: Mapping[str | Node, Unit], taken: Mapping[str | Node, Unit]) -> None:
        self.given, self.taken = given, taken
        self.notes: list[Message] = []
        self.warnings: list[Message] = []

    def scale(self, node: Node) -> tuple[Node, Unit]:
        if not node.parts:
            return node, self.given.get(leaf_key(node)) or self.taken.get(leaf_key(node), PLAIN)
        pairs = [self.scale(part) for part in node.parts]
        parts, units = [part for part, _ in pairs], [unit for _, unit in pairs]
        if node.kind == "sum":
            unit = PLAIN if not units[0].dimension and not all(units) else units[0]
            parts = [self.converted(*pair, unit) for pair in pairs]
            unit = after_shift(node, unit)
        elif node.kind in ("negative", "times", "over"):
            unit = units[0] / units[1] if node.kind == "over" else math.prod(units, start=PLAIN)
        elif (exponent := fixed_power(node)) is not None:
            unit = raised(units[0], exponent)
        else:
            unit = PLAIN
            parts = [self._as_number(node, place, *pair) for place, pair in enumerate(pairs)]
        if node.kind == "times" and parts[1] in self.given and parts[1].value == 1:
            return parts[0], unit  # That 1 was put there only to carry a unit.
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
        if (unit, target.unprefixed()) in ((CELSIUS, KELVIN), (KELVIN, CELSIUS)):
            self.warnings.append(_EQUAL_STEPS)
        if (unit / target).full_circles:
            # In a longer expression, a constant may already stand for 2π.
            (self.warnings if node.parts else self.notes).append(
                msg(
                    "{old} is converted to {new} with one turn or cycle as 2π rad. "
                    "The formula needs no 2π of its own.",
                    old=unit_text(str(unit)),
                    new=unit_text(str(target)) if target else msg("a plain number"),
                )
            )
        if not 1e-300 < unit.size / target.size < 1e300:
            raise InputError(msg("The formula raises a unit to too high a power."))
        return times(number(unit.factor_to(target)), node)

    def _as_number(self, whole: Node, place: int, node: Node, unit: Unit) -> Node:
        """The argument of a function. ln R and xᵇ are common, and mean the number in its unit."""
        if not unit.dimension:
            angle = whole.text in _TRIGONOMETRIC and unit.turns
            return self.converted(node, unit, _RADIAN if angle else PLAIN)
        if whole.text not in (*_LOGARITHMS, "sign") and (whole.kind, place) != ("power", 0):
            raise InputError(
                msg(
                    "{function} needs a plain number or an angle, but is given {unit}. "
                    "Divide by a quantity of the same kind.",
                    function=whole.text or msg("An exponent"),
                    unit=_shown(unit),
                )
            )
        target = natural_unit(unit)
        self.notes.append(
            msg(
                "Under a logarithm or a free power, {names} counts as a number in {unit}.",
                names=list(node.names),
                unit=unit_text(str(target)),
            ),
        )
        return self.converted(node, unit, target)


def _shown(unit: Unit) -> Text:
    return unit_text(str(unit.simplified())) if unit.dimension else msg("a plain number")
