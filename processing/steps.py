"""The worked solution as data. Terminal, window, JSON, report and lesson render the same steps."""

import re
from dataclasses import dataclass

from processing.messages import Message, Quantity, Text

_NOT_IN_A_NAME = re.compile(r"[\\{}$#%&^_~]")
_INDEXED = re.compile(r"([^\W_]+)_(\w+)")
_GREEK = ("alpha", "beta", "gamma", "delta", "theta", "lambda", "mu", "rho", "tau", "phi", "omega")


@dataclass(frozen=True)
class Equation:
    r"""One line of working: symbol = formula = numbers put in = value.

    `symbol`, `formula` and `substitution` are LaTeX, and any may be empty. Each `#` in them takes
    the next of `numbers`, so that views can write those with the reader's decimal separator:
    `Equation(r"\varepsilon", r"t \cdot S_{\bar{x}}", r"# \cdot #", (2.86, 0.0142), Quantity(…))`.
    Users' names enter only through `symbol_for`.
    """

    symbol: str
    formula: str = ""
    substitution: str = ""
    numbers: tuple[float | Quantity, ...] = ()
    value: Quantity | None = None


def quotient(symbol: str, top: str, bottom: str, over: float, under: float) -> Equation:
    formula = rf"\frac{{{top}}}{{{bottom}}}"
    return Equation(symbol, formula, r"\frac{#}{#}", (over, under), Quantity(over / under))


def symbol_for(name: str) -> str:
    """LaTeX for a name that the user chose, with nothing in it that could act as a command."""
    if indexed := _INDEXED.fullmatch(name):
        return "{" + symbol_for(indexed[1]) + "_{" + upright(indexed[2]) + "}}"
    if name in _GREEK:
        return "{\\" + name + "}"
    return name if len(name) == 1 and name.isascii() and name.isalpha() else upright(name)


def upright(text: str) -> str:
    return r"\text{" + _NOT_IN_A_NAME.sub(" ", text) + "}"


@dataclass(frozen=True)
class Check:
    """A statistical test. `name` is its JSON key; `passed` is None when it could not be made.

    With `allowed_for`, the result takes account of what the test looks for, so nothing is wrong
    if it is not passed. An `undecided` one was made, but only in part.
    """

    name: str
    title: Message
    verdict: Message
    passed: bool | None
    statistic: float | None = None
    critical: float | None = None
    critical_low: float | None = None
    subject: str = ""
    allowed_for: bool = False
    undecided: bool = False

    @property
    def failed(self) -> bool:
        return self.passed is False and not self.allowed_for


@dataclass(frozen=True)
class Table:
    """Cells are any `Text`: numbers are formatted, messages translated, strings left alone."""

    title: Message
    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]


@dataclass(frozen=True)
class Step:
    """One clause of a procedure. `name` is its JSON key."""

    name: str
    title: Message
    equations: tuple[Equation, ...] = ()
    tables: tuple[Table, ...] = ()
    checks: tuple[Check, ...] = ()
    remarks: tuple[Message, ...] = ()
