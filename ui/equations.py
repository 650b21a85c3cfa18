"""An equation of the worked solution as LaTeX, as plain text and as simple HTML."""

import html
import re
import unicodedata
from collections.abc import Callable, Iterator

from processing.messages import SUPERSCRIPTS, Language, Quantity
from processing.steps import Equation, upright

_TOKEN = re.compile(r"\\(?:text|mathrm|operatorname)\{[^{}]*\}|\\[A-Za-z]+|\\.|\{,\}|\d+|\S")
_SIGNS = {
    "cdot": "·", "times": "×", "pm": " ± ", "le": " ≤ ", "leq": " ≤ ", "ge": " ≥ ", "geq": " ≥ ",
    "ne": " ≠ ", "neq": " ≠ ", "approx": " ≈ ", "to": " → ", "sum": "Σ", "prod": "Π",
    "partial": "∂", "infty": "∞", "ldots": "…", "dots": "…", "cdots": "…", "circ": "°",
    "lfloor": "⌊", "rfloor": "⌋", "top": "T", "left": "", "right": "", "quad": "  ",
    "qquad": "  ", ",": " ", ";": " ", " ": " ", "!": "", "lambda": "λ", "Lambda": "Λ",
}  # fmt: skip
_OPERATORS = {"=": " = ", "+": " + ", "<": " < ", ">": " > ", ",": ", ", ";": "; ", "{,}": ","}
_ACCENTS = {"bar": "\u0304", "overline": "\u0304", "hat": "\u0302", "tilde": "\u0303"}
_AFTER_NAME = "\0"
_SUBSCRIPTS = str.maketrans("0123456789ij+−", "₀₁₂₃₄₅₆₇₈₉ᵢⱼ₊₋")


def equation_parts(equation: Equation, language: Language) -> list[str]:
    """The LaTeX of each side, to be joined by equals signs, with the numbers put in."""
    numbers = iter(equation.numbers)

    def fill(template: str) -> str:
        def number(slot: re.Match[str]) -> str:
            text = _latex_number(next(numbers), language)
            before, after = template[: slot.start()].rstrip(), template[slot.end() :].lstrip()
            after_operator = before.endswith(("+", "-", r"\cdot"))
            raised = after.startswith("^") and ("-" in text or r"\cdot" in text)
            return f"({text})" if raised or (after_operator and text[0] == "-") else text

        if language.decimal_separator == ",":
            template = re.sub(r"(?<=\d)\.(?=\d)", "{,}", re.sub(r"(?<=#),", ";", template))
        return re.sub("#", number, template)

    parts = [fill(side) for side in (equation.symbol, equation.formula, equation.substitution)]
    if equation.value is not None:
        parts.append(_latex_number(equation.value, language))
    return [part for part in dict.fromkeys(parts) if part]


def equation_text(equation: Equation, language: Language) -> str:
    return " = ".join(plain(part) for part in equation_parts(equation, language))


def equation_html(equation: Equation, language: Language) -> str:
    return " = ".join(rich(part) for part in equation_parts(equation, language))


def plain(latex: str) -> str:
    return _PlainWriter(latex, str, _plain_script).row()


def rich(latex: str) -> str:
    """With <sub> and <sup>, which is all that a Qt label can show."""
    tags = {"_": "<sub>{}</sub>", "^": "<sup>{}</sup>"}
    return _PlainWriter(latex, html.escape, lambda sign, text: tags[sign].format(text)).row()


def _latex_number(number: float | Quantity, language: Language) -> str:
    quantity = number if isinstance(number, Quantity) else Quantity(number)
    if isinstance(number, int):
        quantity = Quantity(number, digits=15)
    mantissa, exponent = quantity.split()
    text = language.decimal(mantissa).replace(",", "{,}").replace("∞", r"\infty")
    if exponent:
        text += rf" \cdot 10^{{{exponent}}}"
    if quantity.unit:
        unit = language.unit(quantity.unit)
        unit = re.sub(r"\^(-?\d+)", lambda power: power[1].translate(SUPERSCRIPTS), unit)
        text += r"\,\%" if unit == "%" else r"\," + upright(unit)
    return text


def _plain_script(sign: str, text: str) -> str:
    text = text.replace(" ", "")
    if sign == "^" and re.fullmatch(r"−?\d+", text):
        return text.replace("−", "-").translate(SUPERSCRIPTS)
    if sign == "_" and re.fullmatch(r"[\dij+−]+", text):
        return text.translate(_SUBSCRIPTS)
    if text in ("*", "°"):
        return text
    return sign + (f"({text})" if re.search(r"[+−·/,]", text) else text)


def _enclosed(text: str, loose: str) -> str:
    """`text` in brackets, if outside its own brackets it has one of the `loose` signs."""
    bare = re.sub(r"<su[bp]>.*?</su[bp]>", "", text)
    while (shorter := re.sub(r"\([^()]*\)|\|[^|]*\|", "", bare)) != bare:
        bare = shorter
    return f"({text})" if any(sign in bare for sign in loose) else text


class _PlainWriter:
    """Writes the project's subset of LaTeX on one line."""

    def __init__(
        self, latex: str, escape: Callable[[str], str], script: Callable[[str, str], str]
    ) -> None:
        self._tokens: Iterator[str] = iter(_TOKEN.findall(latex))
        self._escape = escape
        self._script = script

    def row(self) -> str:
        text = ""
        for token in self._tokens:
            if token == "}":
                break
            if token == "-":
                text += "−" if not text or text[-1] in " (|·" else " − "
            else:
                text += self._atom(token)
        # A function's name needs a space only before a bare argument: ln x, but ln(x).
        text = re.sub(rf"{_AFTER_NAME}(?=\w)", " ", text).replace(_AFTER_NAME, "")
        return re.sub(r" {2,}", " ", text).strip()

    def _argument(self) -> str:
        return self._atom(next(self._tokens, ""))

    def _atom(self, token: str) -> str:
        if token == "{":
            return self.row()
        if token in ("_", "^"):
            return self._script(token, self._argument())
        if token.startswith("\\"):
            return self._command(token[1:])
        return self._escape(_OPERATORS.get(token, token))

    def _command(self, name: str) -> str:
        if name.endswith("}") and "{" in name:
            return self._escape(name[name.index("{") + 1 : -1])
        if name in ("frac", "dfrac", "tfrac"):
            above, below = self._argument(), self._argument()
            return f"{_enclosed(above, '+−/')}/{_enclosed(below, '+−/· Σ')}"
        if name == "sqrt":
            return "√" + _enclosed(self._argument(), "+−/· Σ")
        if name in _ACCENTS:
            return self._argument() + _ACCENTS[name]
        if name in _SIGNS:
            return _SIGNS[name]
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {name.removeprefix('var').upper()}")
        except KeyError:
            return self._escape(name) + (_AFTER_NAME if name.isalpha() else "")
