"""A formula as a tree, with its values and its symbolic derivatives."""

import decimal
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, Literal, TypeAlias

import numpy as np

from processing.models.least_squares import LONG_ARITHMETIC, decimals

Kind: TypeAlias = Literal["number", "name", "sum", "negative", "times", "over", "power", "call"]
# A float, an array of floats, or the same in Decimal.
Numeric: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class Node:
    """`text` is the name of a variable or function, or a number as the user wrote it."""

    kind: Kind
    parts: tuple["Node", ...] = ()
    text: str = ""
    value: float = 0.0
    _derivatives: dict[str, "Node"] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The variables, in the order in which they are written."""
        if self.kind == "name":
            return (self.text,)
        return tuple(dict.fromkeys(name for part in self.parts for name in part.names))

    @cached_property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)

    @cached_property
    def size(self) -> int:
        return 1 + sum(part.size for part in self.parts)

    def derivative(self, name: str) -> "Node":
        if name not in self.names:
            return ZERO
        if name not in self._derivatives:
            self._derivatives[name] = _differentiate(self, name)
        return self._derivatives[name]

    def substitute(self, nodes: Mapping[str, "Node"]) -> "Node":
        if self.kind == "name":
            return nodes.get(self.text, self)
        if nodes.keys().isdisjoint(self.names):
            return self
        return replace(self, parts=tuple(part.substitute(nodes) for part in self.parts))


def number(value: float) -> Node:
    return Node("number", value=value)


def variable(name: str) -> Node:
    return Node("name", text=name)


ZERO, ONE, TWO = number(0.0), number(1.0), number(2.0)


# The builders below leave out zeros and ones, so that a derivative reads as if done by hand.


def _is(node: Node, value: float) -> bool:
    return node.kind == "number" and node.value == value


def total(terms: Iterable[Node]) -> Node:
    kept = tuple(term for term in terms if not _is(term, 0))
    return Node("sum", kept) if len(kept) > 1 else kept[0] if kept else ZERO


def negative(a: Node) -> Node:
    return ZERO if _is(a, 0) else a.parts[0] if a.kind == "negative" else Node("negative", (a,))


def times(a: Node, b: Node) -> Node:
    if _is(a, 0) or _is(b, 0):
        return ZERO
    if a.kind == "negative" or b.kind == "negative":
        return negative(times(a.parts[0], b) if a.kind == "negative" else times(a, b.parts[0]))
    return b if _is(a, 1) else a if _is(b, 1) else Node("times", (a, b))


def over(a: Node, b: Node) -> Node:
    if a.kind == "negative":
        return negative(over(a.parts[0], b))
    return a if _is(a, 0) or _is(b, 1) else Node("over", (a, b))


def power(a: Node, b: Node) -> Node:
    return ONE if _is(b, 0) else a if _is(b, 1) else Node("power", (a, b))


def call(function: str, argument: Node) -> Node:
    return Node("call", (argument,), function)


def _one_minus_square(x: Node) -> Node:
    return total([ONE, negative(power(x, TWO))])


# Each function, and its derivative at x.
FUNCTIONS: dict[str, tuple[Callable[[Numeric], Numeric], Callable[[Node], Node]]] = {
    "sqrt": (np.sqrt, lambda x: over(ONE, times(TWO, call("sqrt", x)))),
    "exp": (np.exp, lambda x: call("exp", x)),
    "ln": (np.log, lambda x: over(ONE, x)),
    "lg": (np.log10, lambda x: over(ONE, times(x, call("ln", number(10))))),
    "log2": (np.log2, lambda x: over(ONE, times(x, call("ln", TWO)))),
    "sin": (np.sin, lambda x: call("cos", x)),
    "cos": (np.cos, lambda x: negative(call("sin", x))),
    "tan": (np.tan, lambda x: over(ONE, power(call("cos", x), TWO))),
    "cot": (lambda x: 1 / np.tan(x), lambda x: negative(over(ONE, power(call("sin", x), TWO)))),
    "arcsin": (np.arcsin, lambda x: over(ONE, call("sqrt", _one_minus_square(x)))),
    "arccos": (np.arccos, lambda x: negative(over(ONE, call("sqrt", _one_minus_square(x))))),
    "arctan": (np.arctan, lambda x: over(ONE, total([ONE, power(x, TWO)]))),
    "sinh": (np.sinh, lambda x: call("cosh", x)),
    "cosh": (np.cosh, lambda x: call("sinh", x)),
    "tanh": (np.tanh, lambda x: _one_minus_square(call("tanh", x))),
    "abs": (np.abs, lambda x: call("sign", x)),
    "sign": (np.sign, lambda _: ZERO),
    # The logarithm in ∂(xᵇ)/∂b = xᵇ·ln x, a product whose limit at x = 0 is 0.
    "ln of base": (lambda x: np.log(np.where(x == 0, 1.0, x)), lambda x: over(ONE, x)),
}
_IN_DECIMAL = {
    "sqrt": decimal.Decimal.sqrt,
    "exp": decimal.Decimal.exp,
    "ln": decimal.Decimal.ln,
    "lg": decimal.Decimal.log10,
}
PI = Node("number", text="π", value=math.pi)


def _differentiate(node: Node, name: str) -> Node:
    slopes = [part.derivative(name) for part in node.parts]
    match node.kind, node.parts:
        case "sum", _:
            return total(slopes)
        case "negative", _:
            return negative(slopes[0])
        case "times", (a, b):
            return total([times(slopes[0], b), times(a, slopes[1])])
        case "over", (a, b):
            return total([over(slopes[0], b), negative(over(times(a, slopes[1]), power(b, TWO)))])
        case "power", (a, b):
            lower = total([b, negative(ONE)]) if b.names else number(float(evaluate(b, {})) - 1)
            by_base = times(times(b, power(a, lower)), slopes[0])
            return total([by_base, times(times(node, call("ln of base", a)), slopes[1])])
        case "call", (a,):
            return times(FUNCTIONS[node.text][1](a), slopes[0])
    return ONE


def evaluate(node: Node, values: Mapping[str, Numeric]) -> Numeric:
    """NaN or ∞ where the formula has no value; the caller says so in its own terms."""
    return evaluate_all([node], values)[0]


def evaluate_all(
    nodes: Iterable[Node], values: Mapping[str, Numeric], *, long: bool = False
) -> list[Numeric]:
    """Parts that the nodes share are worked out once. With `long`, all numbers are Decimal."""
    known: dict[Node, Numeric] = {}

    def value_of(node: Node) -> Numeric:
        if node.kind == "name":
            return values[node.text]
        if node.kind == "number":
            return decimal.Decimal(repr(node.value)) if long else node.value
        if node not in known:
            known[node] = _apply(node, [value_of(part) for part in node.parts], long)
        return known[node]

    with np.errstate(all="ignore"), decimal.localcontext(LONG_ARITHMETIC):
        found = [value_of(node) for node in nodes]
    known.clear()  # The closure is a cycle, which would hold these arrays until a collection.
    return found


def _apply(node: Node, parts: list[Numeric], long: bool) -> Numeric:
    match node.kind:
        case "sum":
            return reduce(np.add, parts)
        case "negative":
            return -parts[0]
        case "times":
            return parts[0] * parts[1]
        case "over":
            return np.divide(*parts)
        case "power":
            return np.square(parts[0]) if _is(node.parts[1], 2) else np.power(*parts)
    function = FUNCTIONS[node.text][0]
    if not long:
        return function(parts[0])
    if node.text in _IN_DECIMAL:
        return np.frompyfunc(_IN_DECIMAL[node.text], 1, 1)(parts[0])
    return decimals(function(np.asarray(parts[0], dtype=float)))[()]
