"""Reads the LaTeX of a worked solution as a person with a calculator would.

A tree is a float, or a tuple of an operation and its operands. ("#", x) is a number put in.
"""

import operator
import re

import numpy as np
from scipy import stats

_TOKEN = re.compile(r"\\(?:text|mathrm)\{[^{}]*\}|\\[A-Za-z]+|\d+(?:\.\d+)?|\S")
_NOT_AN_OPERAND = {"", *"+-/)};|=,^_", r"\cdot", r"\right"}
_OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "#": float,
    "minus": operator.neg,
    "abs": np.abs,
    r"\sqrt": np.sqrt,
}
_PREFIXES = {
    r"\ln": np.log,
    r"\lg": np.log10,
    r"\exp": np.exp,
    r"\sin": np.sin,
    r"\cos": np.cos,
    r"\tan": np.tan,
    r"\arctan": np.arctan,
    r"\sum": np.sum,
    r"\max": np.max,
}
# By the name and the number of arguments.
QUANTILES = {
    ("t", 2): lambda p, dof: stats.t.ppf((1 + p) / 2, dof),
    ("z", 1): lambda p: stats.norm.ppf((1 + p) / 2),
    ("F", 3): stats.f.isf,
    (r"\chi^{2}", 2): stats.chi2.isf,
    (r"\Phi^{-1}", 1): stats.norm.ppf,
    ("G_{T}", 3): lambda q, n, dof: 1 / (1 + (n - 1) / stats.f.isf(q / n, dof, (n - 1) * dof)),
}


class UnreadError(Exception):
    """The notation, or the value of a symbol, is not known."""


class _Reader:
    def __init__(self, text, numbers):
        self.tokens, self.numbers = _TOKEN.findall(text), numbers

    def peek(self, ahead=0):
        return "".join(self.tokens[ahead : ahead + 1])

    def take(self, *tokens):
        found = tuple(self.tokens[: len(tokens)]) == tokens
        if found:
            del self.tokens[: len(tokens)]
        return found

    def until(self, *closing):
        tree = self.sum()
        if not (self.take(*closing) if closing else not self.tokens):
            raise UnreadError(self.peek())
        return tree

    def group(self):
        if not self.take("{"):
            raise UnreadError(self.peek())
        return self.until("}")

    def verbatim(self):
        text = self.tokens.pop(0)
        while text.count("{") > text.count("}"):
            text += self.tokens.pop(0)
        return text

    def sum(self):
        tree = ("minus", self.product()) if self.take("-") else self.product()
        while self.peek() in ("+", "-"):
            tree = (self.tokens.pop(0), tree, self.product())
        return tree

    def product(self):
        tree = self.power()
        while True:
            if self.take("/"):
                tree = ("/", tree, self.power())
            elif self.take(r"\cdot") or self.peek() not in _NOT_AN_OPERAND:
                tree = ("*", tree, self.power())
            else:
                return tree

    def power(self):
        tree = self.operand()
        return ("^", tree, self.group()) if self.take("^") else tree

    def operand(self):
        if self.peek() == "{":
            return self.group()
        if self.take("(") or self.take(r"\left", "("):
            tree = self.sum()
            self.take(r"\right")
            if not self.take(")"):
                raise UnreadError(self.peek())
            return tree
        if self.take(r"\left", "|"):
            return ("abs", self.until(r"\right", "|"))
        if self.take("|"):
            return ("abs", self.until("|"))
        if self.peek() in _NOT_AN_OPERAND:
            raise UnreadError(self.peek())
        token = self.tokens.pop(0)
        if token == "#":
            return ("#", self.numbers.pop(0))
        if token[0].isdigit() or token == r"\pi":
            return np.pi if token == r"\pi" else float(token)
        if token == r"\frac":
            return ("/", self.group(), self.group())
        if token == r"\sqrt":
            return (token, self.group())
        if token in _PREFIXES:
            return (token, self.product() if token == r"\sum" else self.argument(token))
        return self.symbol(token)

    def argument(self, function):
        return self.power() if function == r"\max" else self.operand()

    def symbol(self, name):
        if name in (r"\bar", r"\hat", r"\partial") or (name == r"\Delta" and self.peek().isalpha()):
            name += self.verbatim()
        if self.take("_"):
            name += "_" + self.verbatim()
        if self.peek() == "^" and (name in (r"\chi", r"\Phi") or self.peek(2) == "*"):
            name += self.tokens.pop(0) + self.verbatim()
            return self.symbol(name)
        if not (self.take("(") or self.take(r"\left", "(")):
            return ("symbol", name)
        arguments = [self.sum()]
        while self.take(";"):
            arguments.append(self.sum())
        self.take(r"\right")
        if not self.take(")"):
            raise UnreadError(self.peek())
        return ("call", name, *arguments)


def parse(text, numbers):
    return _Reader(text, list(numbers)).until()


def evaluate(tree, known):
    """`known` gives the values of trees. That of an indexed symbol is an array."""
    if tree in known:
        return known[tree]
    if isinstance(tree, float):
        return tree
    kind, *parts = tree
    if kind == "call" and (quantile := QUANTILES.get((parts[0], len(parts) - 1))):
        return quantile(*(evaluate(part, known) for part in parts[1:]))
    if kind in ("symbol", "call"):
        raise UnreadError(parts[0])
    values = [part if kind == "#" else evaluate(part, known) for part in parts]
    if kind in (r"\sum", r"\max") and not np.ndim(values[0]):
        raise UnreadError(kind)
    return (_OPERATIONS | _PREFIXES)[kind](*values)


def pairs(formula, substitution):
    """Each part of the formula with what was put in its place, as far as their shapes agree."""
    if formula == substitution:
        return
    alike = isinstance(formula, tuple) and isinstance(substitution, tuple)
    if alike and formula[0] == substitution[0] != "#" and len(formula) == len(substitution):
        for ours, theirs in zip(formula[1:], substitution[1:], strict=True):
            yield from pairs(ours, theirs)
    else:
        yield formula, substitution
