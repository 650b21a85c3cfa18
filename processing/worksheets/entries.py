"""What a student types: a number with the digits it was written to, a choice, or a record."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from processing.errors import InputError, choices_hint
from processing.messages import ENGLISH, Language, Text, msg, unit_text
from processing.numerals import PLAIN_EXPONENT, parse_decimal, plain_numeral
from processing.units import canonical_unit, convert

LONGEST = 200
_NUMBER = r"[-+−–]?(?:\d+(?: \d{3})*(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEеЕ][-+−]?\d{1,2})?"
_POWER = (
    r"(?:\s*(?:[*·⋅×xх]\s*10\s*(?:\^|\*\*|(?=[⁻⁰¹²³⁴-⁹]))|[eEеЕ])"
    r"\(?(?P<power>[-+−–⁻]?[\d⁰¹²³⁴-⁹]{1,2})\)?)?"
)
_AMOUNT = re.compile(rf"(?P<value>{_NUMBER}){_POWER}\s*(?P<unit>(?:[^\W\d]|[%°]|(?<=\s)1/).*)?")
_RECORD = re.compile(
    rf"(?:[^=(]*=)?\s*\(?\s*(?P<value>{_NUMBER})\s*(?:±|\+/?[-−])\s*(?P<bound>{_NUMBER})\s*\)?"
    rf"{_POWER}\s*(?P<unit>.*?)[\s,;]*(?:[PpРр]\s*=\s*(?P<level>{_NUMBER})\s*(?P<percent>%)?)?\.?"
)


class Record(NamedTuple):
    """In the question's unit. What the student left out is None."""

    value: Decimal
    bound: Decimal
    unit: str | None
    confidence: float | None


def read_number(text: str, unit: str) -> Decimal:
    """`0,00063`, `6.3e-4`, `6.3·10^-4` or `0.63 mV`."""
    found = _AMOUNT.fullmatch(text.strip())
    if plain_numeral(text) or not found:
        return parse_decimal(text)
    return parse_decimal(found["value"]).scaleb(_power(found, unit))


def read_record(text: str, unit: str) -> Record:
    found = _RECORD.fullmatch(text.strip())
    if not found:
        raise InputError(
            msg("Write the record like (12.34 ± 0.05) V, P = 0.95. You may type +- for ±.")
        )
    power = _power(found, unit)
    value, bound = (parse_decimal(found[part]).scaleb(power) for part in ("value", "bound"))
    level = found["level"] and parse_decimal(found["level"]).scaleb(-2 if found["percent"] else 0)
    return Record(value, bound, found["unit"] or None, float(level) if level else None)


def read_choice(text: str, choices: Sequence[Text], language: Language) -> int:
    """By its number, or by the start of its name in English or in `language`."""
    typed = text.strip().casefold()
    names = [{one.text(choice).casefold() for one in (language, ENGLISH)} for choice in choices]
    whole = [n for n, own in enumerate(names, 1) if typed in {*own, str(n)}]
    begun = [n for n, own in enumerate(names, 1) if any(name.startswith(typed) for name in own)]
    if len(whole or begun) != 1:
        hint = choices_hint("", map(language.text, choices))
        raise InputError(msg("“{given}” is not known. {hint}", given=text, hint=hint))
    return (whole or begun)[0]


def _power(found: re.Match[str], unit: str) -> int:
    """The power of ten that was written, and that which the prefix of the unit stands for."""
    power, typed = (
        int((found["power"] or "0").translate(PLAIN_EXPONENT)),
        (found["unit"] or "").strip(),
    )
    if not typed or _spelling(typed) == _spelling(unit):
        return power
    try:
        decades = math.log10(convert(1.0, typed, unit, difference=True)) if unit else math.nan
    except InputError:
        decades = math.nan
    if not math.isfinite(decades) or abs(decades - round(decades)) > 1e-9:
        raise InputError(
            msg("“{given}” is not the unit here. Use {unit}.", given=typed, unit=unit_text(unit))
            if unit
            else msg("Type the number alone, with no unit.")
        )
    return power + round(decades)


def _spelling(unit: str) -> str:
    """Few keyboards have ° or ²."""
    degrees = re.sub(r"(?<=/)\s*°?[CС]", "°C", unit.replace("²", "^2").replace("°C2", "°C^2"))
    return canonical_unit(degrees) or degrees
