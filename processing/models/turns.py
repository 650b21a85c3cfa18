"""Finds where a formula already turns rpm and Hz into rad/s, or back, so as not to do it twice."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from processing.messages import Message, msg, unit_text
from processing.models.expression import PI, Node, number
from processing.models.inference import PLAIN, leaf_key
from processing.models.products import each_product, factors, known_unit
from processing.units import Unit, parse_unit

_RADIAN, _DEGREE, _TURN = parse_unit("rad"), parse_unit("°"), parse_unit("rev")
_MINUTE_IN_SECONDS = parse_unit("min/s")
_RPM, _PER_MINUTE = parse_unit("rpm"), parse_unit("1/min")
_METRE, _INERTIA = parse_unit("m"), parse_unit("kg·m²")
_RADIUS = re.compile(r"[rR](?:adius|[\d_].*)?")
# 3.1416 and 9550 pass for what they are rounded from.
_ROUNDED = 6e-4


class _Holds(NamedTuple):
    """The powers of π, 60 and 180 in a number, and the change of prefix that goes with them."""

    pi: int = 0
    sixty: int = 0
    half_turn: int = 0
    prefix: Unit = PLAIN


_NUMBERS = {
    math.pi: _Holds(1),
    2 * math.pi: _Holds(1),
    4 * math.pi**2: _Holds(2),
    1 / (2 * math.pi): _Holds(-1),
    math.pi / 30: _Holds(1, -1),
    30 / math.pi: _Holds(-1, 1),
    30_000 / math.pi: _Holds(-1, 1, prefix=parse_unit("W/kW")),
    180 / math.pi: _Holds(-1, half_turn=1),
}
_WHOLE_NUMBERS = {
    30: _Holds(sixty=1),
    60: _Holds(sixty=1),
    120: _Holds(sixty=1),
    3600: _Holds(sixty=2),
    60_000: _Holds(sixty=1, prefix=parse_unit("mm/m")),
    180: _Holds(half_turn=1),
    360: _Holds(half_turn=1),
}


def _holds(node: Node, with_pi: bool, values: Mapping[str, float]) -> _Holds | None:
    if node.kind == "name" and node.text in values:
        # A named 60 may as well be a count of teeth.
        held = _holds(number(values[node.text]), False, {})
        return held if held and held.pi else None
    if node.kind != "number" or (node.value == 30 and not with_pi):
        return None
    near = (
        held
        for value, held in _NUMBERS.items()
        if abs(node.value / value - 1) < _ROUNDED or node.value == float(f"{value:.3g}")
    )
    return _WHOLE_NUMBERS.get(int(node.value)) if node.value in _WHOLE_NUMBERS else next(near, None)


def _shared(power: Fraction, other: Fraction) -> Fraction:
    """As much of `power` as `other` has with the same sign."""
    return min(power, other, key=abs) if power * other > 0 else Fraction(0)


def per_minute_as_rpm(given: dict[str | Node, Unit], side: Node) -> None:
    """Beside an angle, a torque or π, min⁻¹ is a frequency of rotation."""
    if any(unit.angles for unit in given.values()) or any(n is PI for n, _ in factors(side)):
        given |= {name: _RPM for name, unit in given.items() if unit == _PER_MINUTE}


def _sweeps_angle(product: Node, given: dict[str | Node, Unit]) -> bool:
    """With a radius or a moment of inertia, rpm is an angular velocity. With a pitch it is not."""
    whole = known_unit(product, given)
    if whole.power_of("rpm") <= 0 or whole.angles:
        return False
    return any(
        (unit := known_unit(node, given)).dimension == _INERTIA.dimension
        or (unit.dimension == _METRE.dimension and _RADIUS.fullmatch(node.text))
        for node, power in factors(product)
        if power > 0
    )


def own_conversions(
    side: Node,
    target: Unit,
    given: dict[str | Node, Unit],
    values: Mapping[str, float],
    notes: list[Message],
) -> Node:
    """Each product that converts by hand gains a factor 1, whose unit in `given` says so.

    A unit that the other side of the equation, `target`, still has was not converted away.
    `values` are those of the names that stand for plain numbers.
    """

    def relabelled(product: Node) -> Node:
        parts = list(factors(product))
        with_pi = any((held := _holds(node, False, values)) and held.pi for node, _ in parts)
        found = [(node, n, held) for node, n in parts if (held := _holds(node, with_pi, values))]
        written = known_unit(product, given)
        unit = _converted(written.in_turns(), target.in_turns(), found) if found else None
        label = number(1.0)
        if unit is None:
            if with_pi or not target or not _sweeps_angle(product, given):
                return product
            given[label] = _RADIAN**-written.turns
            return Node("times", (product, label))
        given.update({leaf_key(node): PLAIN for node, _, _ in found})
        given[label] = unit / written
        notes.append(
            msg(
                "The formula itself converts {old} to {new}, so that is not done again.",
                old=unit_text(str(written)),
                new=unit_text(str(unit.simplified() or unit)),
            )
        )
        return Node("times", (product, label))

    return each_product(side, relabelled)


def _converted(unit: Unit, target: Unit, found: list[tuple[Node, Fraction, _Holds]]) -> Unit | None:
    """The unit that these numbers make of `unit`, if they change it."""
    pi = sum((n * held.pi for _, n, held in found), Fraction(0))
    sixty = sum((n * held.sixty for _, n, held in found), Fraction(0))
    half_turn = sum((n * held.half_turn for _, n, held in found), Fraction(0))
    before, radians = unit, unit.power_of("rad")
    if (n := _shared(unit.turns, pi)) and not _shared(n, target.turns):
        unit *= (_RADIAN / _TURN) ** n
    elif (n := _shared(unit.turns, half_turn)) and not _shared(n, target.turns):
        unit *= (_DEGREE / _TURN) ** n
    elif (n := _shared(radians, -pi)) and not _shared(n, target.power_of("rad")):
        unit *= ((_DEGREE if _shared(n, half_turn) else _TURN) / _RADIAN) ** n
    if rotation := before.turns or unit.turns or target.turns:
        minutes, seconds = (-unit.unprefixed().power_of(symbol) for symbol in ("min", "s"))
        if (n := _shared(minutes, -sixty)) and not _shared(n, -target.power_of("min")):
            unit *= _MINUTE_IN_SECONDS**n
        elif (n := _shared(_shared(seconds, sixty), rotation)) and (
            target.power_of("min") or (not target and unit.dimension == _RPM.dimension)
        ):
            unit /= _MINUTE_IN_SECONDS**n
    if unit == before:
        return None
    return math.prod((held.prefix**n for _, n, held in found), start=unit)
