"""°C and °F in a product, or beside K: the zero of their scale matters, but not to differences."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from processing.messages import Message, msg, unit_text
from processing.models.expression import Node, number
from processing.models.inference import CELSIUS, KELVIN, after_shift
from processing.models.products import each_product, factors, known_unit
from processing.units import Unit, parse_unit

_FAHRENHEIT = parse_unit("°F")
_DIFFERENCE = re.compile(r"[dD](?:_?[tTθ]|elta|iff)|[Δδ∆]")
_TEMPERATURE = re.compile(r"[tTтТθΘ](?!ol|au)")
_ICE_POINT = 273.15
# The gas constants and Boltzmann's share their units with heat capacities, so the name decides.
_CONSTANTS = {
    parse_unit("J/(mol·K)").dimension: re.compile("[^cCсС]"),
    parse_unit("J/(kg·K)").dimension: re.compile("[Rr]"),
    parse_unit("J/K").dimension: re.compile("[kKкК]"),
    parse_unit("W/(m²·K⁴)").dimension: re.compile(""),
}
# The same as bare numbers: R in J and in L·atm, R of air, k in J and in eV, and σ.
_VALUES = (8.314, 0.08206, 287.05, 1.3806e-23, 8.617e-5, 5.670e-8)
_NAMES = ("R", "kB", "k_B")
SHIFTED = msg(
    "The formula gives a temperature on one scale and the result is on the other, so 273.15 was "
    "allowed for between °C and K. If the result is a difference, name it like dT."
)


def _has_kelvins(unit: Unit) -> bool:
    return bool(unit.unprefixed().power_of("K"))


def _levels(node: Node, given: Mapping[str | Node, Unit]) -> list[str]:
    """The names by which a factor is a point on the scale of °C or °F, and not a difference."""
    if node.kind == "name":
        on_scale = given.get(node.text) in (CELSIUS, _FAHRENHEIT)
        return [node.text] if on_scale and not _DIFFERENCE.match(node.text) else []
    if node.kind != "sum" or known_unit(node, given) == KELVIN:
        return []
    if any(term.kind == "negative" or term.value > 200 for term in node.parts):
        return []
    return [name for term in node.parts for name in _levels(term, given)]


def _has_constant(product: Node, given: Mapping[str | Node, Unit]) -> bool:
    """One of thermodynamics."""
    for node, _ in factors(product):
        if any(abs(node.value / value - 1) < 1e-3 for value in _VALUES):
            return True
        if node.kind != "name" or not _has_kelvins(unit := known_unit(node, given)):
            continue
        if (pattern := _CONSTANTS.get(unit.dimension)) and pattern.match(node.text):
            return True
    return False


def _needs_kelvins(product: Node, given: Mapping[str | Node, Unit]) -> bool:
    """With a constant of thermodynamics, under a root, or in a ratio to kelvins or to its like."""
    parts = list(factors(product))
    powers = [n for node, n in parts if any(map(_TEMPERATURE.match, _levels(node, given)))]
    if _has_constant(product, given) or any(n.denominator > 1 for n in powers):
        return True
    whole = known_unit(product, given).dimension
    if sum(power for symbol, power in whole if symbol in ("K", "°F")):
        return False
    for node, power in parts:
        unit = known_unit(node, given).unprefixed()
        # A temperature, or the b of Wien's b/t; not a coefficient per kelvin.
        kelvins = unit == KELVIN or unit.power_of("K") == power == 1
        if kelvins and node.kind == "name" and not _DIFFERENCE.match(node.text):
            return True
    return len(powers) > 1 and not sum(powers)


def _zeros(node: Node, given: Mapping[str | Node, Unit]) -> tuple[float, float]:
    """How many times a value is counted from 0 °C, and how many from 0 K. NaN if it is not clear.

    A difference has neither; the mean of two temperatures in °C has (1, 0).
    """
    if node.kind == "name":
        unit = known_unit(node, given)
        absolute = unit.unprefixed() == KELVIN and _TEMPERATURE.match(node.text)
        return float(unit == CELSIUS and bool(_levels(node, given))), float(bool(absolute))
    if node.kind == "sum":
        terms = [_zeros(term, given) for term in node.parts]
        shift = (after_shift(node, CELSIUS) == KELVIN) - (after_shift(node, KELVIN) == CELSIUS)
        return sum(c for c, _ in terms) - shift, sum(k for _, k in terms) + shift
    if node.kind == "negative":
        celsius, kelvin = _zeros(node.parts[0], given)
        return -celsius, -kelvin
    parts = list(factors(node))
    counted = [(z, n) for part, n in parts if part is not node and any(z := _zeros(part, given))]
    if _has_constant(node, given) and not counted and node.parts:
        return 0.0, 1.0
    if not counted:
        return 0.0, 0.0
    (celsius, kelvin), power = counted[0]
    if len(counted) > 1 or power != 1 or sum(bool(part.names) for part, _ in parts) > 1:
        return math.nan, math.nan
    scale = math.prod(part.value ** float(n) for part, n in parts if part.value > 0)
    return celsius * scale, kelvin * scale


def _is_absolute(side: Node, given: Mapping[str | Node, Unit]) -> bool:
    """A temperature in K, or one scaled as in T₀·p/p₀ and 1/(1/T₀ + ln(R/R₀)/B)."""
    if side.kind == "name" or math.isclose(_zeros(side, given)[1], 1):
        return not _DIFFERENCE.match(side.text)
    terms = [
        term
        for node, power in factors(side)
        for term in (node.parts if node.kind == "sum" and power < 0 else (node,))
    ]
    inner = (part for term in terms for part, _ in factors(term) if part is not side)
    return math.isnan(_zeros(side, given)[1]) and any(_zeros(p, given) == (0, 1) for p in inner)


def shifts_itself(side: Node, values: Mapping[str, float]) -> bool:
    """As t + c does with c = 273.15. The T₀ of t + T₀ is counted as a temperature instead."""
    terms = side.parts if side.kind == "sum" else ()
    return any(
        abs(values.get(node.text, node.value) - _ICE_POINT) < 1
        and not _TEMPERATURE.match(node.text)
        for term in terms
        for node, _ in factors(term)
    )


def on_scale_of(
    result: str, target: Unit, side: Node, given: dict[str | Node, Unit], warnings: list[Message]
) -> Node:
    """A temperature, unlike a difference, moves by 273.15 when it is stated on the other scale."""
    named = bool(_TEMPERATURE.match(result))
    if _DIFFERENCE.match(result) or known_unit(side, given).dimension != KELVIN.dimension:
        return side
    celsius, kelvin = _zeros(side, given)
    shift = number(_ICE_POINT)
    if target.unprefixed() == KELVIN and math.isclose(celsius, 1) and not kelvin:
        # The 20 of t − 20 may be a temperature too.
        if not named and any(term.kind == "negative" for term in side.parts):
            return side
        given[shift] = CELSIUS
    elif target == CELSIUS and _has_kelvins(known_unit(side, given)) and _is_absolute(side, given):
        if celsius > 0 or not (named or math.isclose(kelvin, 1)):
            return side
        given[shift] = KELVIN
        shift = Node("negative", (shift,))
    else:
        return side
    warnings.append(SHIFTED)
    return Node("sum", (side, shift))


def absolute_temperatures(
    side: Node, given: dict[str | Node, Unit], warnings: list[Message]
) -> Node:
    """Counts from absolute zero where a product needs that, and warns where it may."""

    def in_kelvins(node: Node) -> Node:
        if node.kind == "name" and _levels(node, given):
            unit = given[node.text]
            warnings.append(_converted(node.text, unit))
            if unit == CELSIUS:
                return Node("sum", (node, number(_ICE_POINT)))
            zero, step = number(459.67), number(1.8)
            given.update({zero: unit, step: unit / KELVIN})
            return Node("over", (Node("sum", (node, zero)), step))
        # In t − 20 and 1 + α·t the user has chosen the zero.
        chosen = node.kind == "sum" and not all(
            known_unit(term, given) or (term.kind != "name" and _is_quotient(term))
            for term in node.parts
        )
        if chosen or node.kind == "name" or not node.names:
            return node
        return replace(node, parts=tuple(map(in_kelvins, node.parts)))

    def converted(product: Node) -> Node:
        return in_kelvins(product) if _needs_kelvins(product, given) else product

    def doubted(product: Node) -> Node:
        parts = list(factors(product))
        mixed = any(
            _has_kelvins(known_unit(node, given))
            or (node.text in _NAMES and node.text not in given)
            for node, _ in parts
        )
        for node, power in parts:
            if mixed or power < 0 or power.denominator > 1:
                warnings.extend(_doubtful(name, given[name]) for name in _levels(node, given))
        return product

    def on_one_scale(node: Node) -> Node:
        """In t − T and (t + T)/2. But the T₀ of t + T₀ is the user's own 273.15."""
        celsius, kelvin = _zeros(node, given)
        if celsius and kelvin and round(celsius + kelvin, 9) in (0, 1):
            return shifted(node)
        return replace(node, parts=tuple(map(on_one_scale, node.parts))) if node.parts else node

    def shifted(node: Node) -> Node:
        if not node.parts or not _zeros(node, given)[0]:
            return in_kelvins(node) if node.kind == "name" else node
        return replace(node, parts=tuple(map(shifted, node.parts)))

    return each_product(on_one_scale(each_product(side, converted)), doubted)


def _is_quotient(term: Node) -> bool:
    """Such as the 1/298.15 beside 1/t."""
    return any(power < 0 for _, power in factors(term))


def _converted(name: str, unit: Unit) -> Message:
    return msg(
        "{name} is in {unit}, but the formula needs an absolute temperature, so it was converted "
        "to K. If it is a difference of temperatures, give it in K.",
        name=name,
        unit=unit_text(str(unit)),
    )


def _doubtful(name: str, unit: Unit) -> Message:
    return msg(
        "{name} enters a product or a ratio in {unit}, counted from that scale's zero. "
        "If the formula needs an absolute temperature, the result is wrong: give {name} in K.",
        name=name,
        unit=unit_text(str(unit)),
    )
