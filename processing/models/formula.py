"""Reads a user's formula. Only the syntax written here exists: nothing is ever run as code."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from processing.errors import InputError, choices_hint
from processing.messages import Message, msg
from processing.models.expression import FUNCTIONS, PI, Kind, Node, call, evaluate, variable
from processing.numerals import PLAIN_EXPONENT

MAX_LENGTH = 2000
MAX_DEPTH = 50
MAX_NAMES = 100

_ALIASES = {name: name for name in FUNCTIONS if name.isidentifier()}
_ALIASES |= {"log": "ln", "log10": "lg", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_ALIASES |= {"tg": "tan", "ctg": "cot", "arctg": "arctan", "sh": "sinh", "ch": "cosh", "th": "tanh"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"})
_RAISED = re.compile("⁻?[⁰¹²³⁴-⁹]+")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:[.,][0-9]+|\.)?|\.[0-9]+)(?:[eEеЕ][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_]\w*|\{[^{}]+\})"
    r"|(?P<sign>\*\*|\S)"
)
_CLOSING = {"(": ")", "[": "]"}
_RESULT = re.compile(r"\s*([^\W\d_]\w*|\{[^{}]+\})\s*(?:\[(.+)\]|\((.+)\)|,(.+))?\s*")
_LOOKALIKES = str.maketrans("АВЕКМНОРСТХ₀₁₂₃₄₅₆₇₈₉", "ABEKMHOPCTX0123456789")


class Definition(NamedTuple):
    """`P = U*I`, or `P [mW] = U*I` to choose the unit."""

    name: str
    unit: str
    expression: Node


class _Parser:
    """Recursive descent: sum, product, sign, power, operand."""

    def __init__(self, text: str, e_is_given: bool) -> None:
        self.text = text
        self.e_is_given = e_is_given
        plain = _RAISED.sub(lambda raised: "^" + raised[0].translate(PLAIN_EXPONENT), text)
        found = _TOKEN.finditer(plain.translate(_SIGNS))
        self.tokens = [("end", ""), *reversed([(m.lastgroup or "", m[0]) for m in found])]
        self.nesting = 0

    def whole(self) -> Node:
        node = self.sum()
        self.expect("")
        return node

    def take(self, *signs: str) -> str:
        return self.tokens.pop()[1] if self.tokens[-1][1] in signs else ""

    def expect(self, sign: str) -> None:
        kind, token = self.tokens.pop()
        if token == sign:
            return
        if kind in ("number", "name") or token in _CLOSING:
            raise self.error(msg("an operator such as * is missing before “{token}”", token=token))
        if kind == "end" or token in _CLOSING.values():
            raise self.error(msg("the brackets do not match"))
        raise self.unexpected(token)

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else self.node("negative", self.product()))
        return self.node("sum", *terms) if len(terms) > 1 else terms[0]

    def product(self) -> Node:
        node = self.signed()
        while sign := self.take("*", "/"):
            node = self.node("times" if sign == "*" else "over", node, self.signed())
        return node

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            raise too_deep()
        sign = self.take("+", "-")
        node = self.signed() if sign else self.power()
        self.nesting -= 1
        return self.node("negative", node) if sign == "-" else node

    def power(self) -> Node:
        base = self.operand()
        if not self.take("^", "**"):
            return base
        if base.kind == "name" and base.text == "e" and not self.e_is_given:
            return self.checked(call("exp", self.signed()))
        return self.node("power", base, self.signed())

    def operand(self) -> Node:
        if self.tokens[-1][1] in _CLOSING:
            return self.bracketed()
        kind, token = self.tokens.pop()
        if kind == "number":
            value = float(token.lower().replace(",", ".").replace("е", "e"))
            return self.checked(Node("number", text=token, value=value))
        if kind == "end":
            raise self.error(msg("it ends where a number or a name is needed"))
        if kind != "name" and token != "√":
            raise self.unexpected(token)
        if token in ("pi", "Pi", "PI", "π"):
            return PI
        if self.tokens[-1][1] in _CLOSING:
            return self.checked(call(self.function(token), self.bracketed()))
        if token == "√":
            raise self.unexpected(token)
        return variable(token.strip("{}").strip())

    def bracketed(self) -> Node:
        closing = _CLOSING[self.tokens.pop()[1]]
        inside = self.sum()
        self.expect(closing)
        return inside

    def function(self, name: str) -> str:
        if found := _ALIASES.get("sqrt" if name == "√" else name.lower()):
            return found
        raise InputError(
            msg(
                "“{name}” is not a known function; for a product, write {name}*(…). {hint}",
                name=name,
                hint=choices_hint(name, dict.fromkeys(_ALIASES.values())),
            )
        )

    def node(self, kind: Kind, *parts: Node) -> Node:
        return self.checked(Node(kind, parts))

    def checked(self, node: Node) -> Node:
        if node.depth > MAX_DEPTH:
            raise too_deep()
        if not node.names and not math.isfinite(evaluate(node, {})):
            raise self.error(msg("a number in it is too large or has no value"))
        return node

    def unexpected(self, token: str) -> InputError:
        return self.error(msg("“{token}” cannot stand where it does", token=token))

    def error(self, problem: Message) -> InputError:
        return InputError(
            msg(
                "The formula “{text}” is not understood: {problem}.",
                text=_shortened(self.text),
                problem=problem,
            )
        )


def _shortened(text: str) -> str:
    return text.strip() if len(text) <= 80 else text[:77].strip() + "…"


def too_deep() -> InputError:
    return InputError(
        msg("The formula is nested more than {most} levels deep. Simplify it.", most=MAX_DEPTH)
    )


def _require_short(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise InputError(msg("A formula can have up to {most} characters.", most=MAX_LENGTH))


@lru_cache(maxsize=256)
def parse(text: str, e_is_given: bool = False) -> Node:
    """An expression. `e^x` is the exponential, unless a quantity named e is given."""
    _require_short(text)
    node = _Parser(text, e_is_given).whole()
    if len(node.names) > MAX_NAMES:
        raise InputError(msg("A formula can have up to {most} names.", most=MAX_NAMES))
    return node


def _sides(text: str, example: str) -> tuple[str, str]:
    _require_short(text)
    left, _, right = text.partition("=")
    if not left.strip() or not right.strip() or "=" in right:
        raise InputError(
            msg(
                "“{text}” must be an equation with one “=”, such as {example}.",
                text=_shortened(text),
                example=example,
            )
        )
    return left, right


def parse_equation(text: str, e_is_given: bool = False) -> tuple[Node, Node]:
    """Both sides of a model such as `ln(y) = a + b*x`."""
    left, right = _sides(text, "E = a*t + b*t^2")
    return parse(left, e_is_given), parse(right, e_is_given)


def parse_definition(text: str, e_is_given: bool = False) -> Definition:
    """A bare expression defines y."""
    left, right = _sides(text, "R = U/I") if "=" in text else ("y", text)
    match = _RESULT.fullmatch(left.strip())
    if not match or (match[3] and match[1].lower() in _ALIASES):
        raise InputError(msg("The name of the result must stand alone on the left, as in R = U/I."))
    unit = match[2] or match[3] or match[4] or ""
    return Definition(match[1].strip("{}").strip(), unit.strip(), parse(right, e_is_given))


def reading_notes(text: str, matched: Mapping[str, str]) -> list[Message]:
    """Where a formula could have been read in another way, how it was read."""
    notes = [
        msg("{name} in the formula is taken to be {known}.", name=name, known=known)
        for name, known in matched.items()
        if name != known
    ]
    if re.search(r"\blog\s*[(\[]", text, re.IGNORECASE):
        notes.append(msg("log is the natural logarithm. Write lg for the one to base 10."))
    return notes


def match_names(names: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """For each name that is known, its spelling there.

    Another letter case, or a Cyrillic letter for its Latin twin, matches where only one name and
    one spelling are left that could be meant.
    """
    names = list(names)
    matched = {name: name for name in names if name in known}
    spare_names = _by_look([name for name in names if name not in matched])
    spare_known = _by_look([name for name in known if name not in matched])
    for look, alike in spare_names.items():
        if len(alike) == 1 and len(spare_known.get(look, ())) == 1:
            matched[alike[0]] = spare_known[look][0]
    return matched


def spelling_key(name: str) -> str:
    """The same for names that differ only in letter case or in the alphabet of twin letters."""
    return name.upper().translate(_LOOKALIKES)


def _by_look(names: Sequence[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        groups.setdefault(spelling_key(name), []).append(name)
    return groups
