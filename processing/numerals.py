"""Numbers as people type them: decimal commas, typographic minus signs, spaced thousands, ·10⁻³."""

import math
import re
from decimal import Decimal

from processing.errors import InputError
from processing.messages import msg

_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "‑": "-", ",": ".", "е": "e", "Е": "e"})
_SPACES = " \u00a0\u202f\u2009"
_NUMERAL = re.compile(
    rf"[+-]?(?:(?:\d{{1,3}}(?:[{_SPACES}]\d{{3}})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{{1,3}})?",
    re.ASCII,
)
_POWER_OF_TEN = re.compile(
    r"(?:([-+\d. ]{1,40}?) ?[*·⋅∙•×xх] ?)?10"
    r"(?:(?:\^|\*\*)(?:([-+]?\d+)|[({]([-+]?\d+)[)}])|([⁻⁺]?[⁰¹²³⁴-⁹]+))"
)
PLAIN_EXPONENT = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")
_NO_SPACES = str.maketrans("", "", _SPACES)


def plain_numeral(text: str) -> str | None:
    """`text` as Python writes a number, or None if it is not one. A comma is a decimal comma."""
    numeral = text.strip().translate(_SIGNS)
    if not _NUMERAL.fullmatch(numeral):
        if not (power := _POWER_OF_TEN.fullmatch(numeral)):
            return None
        exponent = "".join(filter(None, power.groups()[1:])).translate(PLAIN_EXPONENT)
        return plain_numeral(f"{power[1] or 1}e{exponent}")
    numeral = numeral.translate(_NO_SPACES)
    return numeral if math.isfinite(float(numeral)) else None


def parse_decimal(text: str) -> Decimal:
    numeral = plain_numeral(text)
    if numeral is None:
        raise InputError(msg("“{text}” is not a number. Write it like 1.5 or 1,5.", text=text))
    return Decimal(numeral)


def parse_number(text: str) -> float:
    return float(parse_decimal(text))
