"""A formula seen as products of factors, for the rules that look at a whole product at once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from math import prod

from processing.models.expression import Node
from processing.models.inference import PLAIN, after_shift, fixed_power, leaf_key, raised
from processing.units import Unit

_ONE = Fraction(1)


def _operands(node: Node) -> list[tuple[Node, Fraction]]:
    """What a product, a quotient or a fixed power is made of; nothing for any other node."""
    if node.kind in ("negative", "times"):
        return [(part, _ONE) for part in node.parts]
    if node.kind == "over":
        return [(node.parts[0], _ONE), (node.parts[1], -_ONE)]
    exponent = fixed_power(node) if node.kind in ("power", "call") else None
    return [] if exponent is None else [(node.parts[0], exponent)]


def factors(node: Node, exponent: Fraction = _ONE) -> Iterator[tuple[Node, Fraction]]:
    """Each with the power to which it stands in the product."""
    operands = _operands(node)
    if not operands:
        yield node, exponent
    for part, power in operands:
        yield from factors(part, exponent * power)


def known_unit(node: Node, given: Mapping[str | Node, Unit]) -> Unit:
    """From the units that are given alone, before any is inferred."""
    if operands := _operands(node):
        return prod((raised(known_unit(part, given), n) for part, n in operands), start=PLAIN)
    if node.kind == "sum":
        units = (known_unit(term, given) for term in node.parts)
        return after_shift(node, next(filter(None, units), PLAIN))
    return PLAIN if node.parts else given.get(leaf_key(node), PLAIN)


def each_product(node: Node, change: Callable[[Node], Node]) -> Node:
    """The formula with every whole product changed, the innermost first."""

    def within(node: Node) -> Node:
        if not node.parts:
            return node
        whole = within if _operands(node) else lambda part: each_product(part, change)
        return replace(node, parts=tuple(map(whole, node.parts)))

    return change(within(node)) if _operands(node) else within(node)
