"""°C and °F in a product: the zero of their scale matters there, unless they are differences."""

import re
from collections.abc import Mapping
from dataclasses import replace

from processing.messages import Message, msg, unit_text
from processing.models.expression import Node, number
from processing.models.inference import CELSIUS, KELVIN
from processing.models.products import each_product, factors, known_unit
from processing.units import Unit, parse_unit

_FAHRENHEIT = parse_unit("°F")
_DIFFERENCE = re.compile(r"[dD](?:_?[tTθ]|elta|iff)|[Δδ∆]")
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


def _needs_kelvins(product: Node, given: Mapping[str | Node, Unit]) -> bool:
    """With a constant of thermodynamics, or in a ratio to a temperature in kelvins."""
    for node, _ in factors(product):
        if any(abs(node.value / value - 1) < 1e-3 for value in _VALUES):
            return True
        if node.kind != "name" or not _has_kelvins(unit := known_unit(node, given)):
            continue
        if (pattern := _CONSTANTS.get(unit.dimension)) and pattern.match(node.text):
            return True
        if unit.dimension == KELVIN.dimension and not _DIFFERENCE.match(node.text):
            powers = known_unit(product, given).dimension
            if not sum(power for symbol, power in powers if symbol in ("K", "°F")):
                return True
    return False


def absolute_temperatures(
    side: Node, given: dict[str | Node, Unit], warnings: list[Message]
) -> Node:
    """Counts from absolute zero where a product needs that, and warns where it may."""

    def in_kelvins(node: Node) -> Node:
        if node.kind == "name" and _levels(node, given):
            unit = given[node.text]
            warnings.append(_converted(node.text, unit))
            if unit == CELSIUS:
                return Node("sum", (node, number(273.15)))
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

    return each_product(each_product(side, converted), doubted)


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
