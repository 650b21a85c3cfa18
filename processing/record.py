"""The written result, `(x ± Δ) unit, P`: GOST R 8.736, section 10 and annex Е."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

from processing.messages import ENGLISH, Language, Quantity, msg, power_of_ten
from processing.option_types import PROBABILITY, SWITCH, whole_number
from processing.options import AUTOMATIC, ESSENTIAL, check, included, option

DEFAULT_CONFIDENCE = 0.95
MAX_DIGITS = 10
_SMALLEST_PLAIN_DECADE = -4


@dataclass(frozen=True)
class Rounding:
    digits: int | None = option(
        None,
        replace(whole_number(1, MAX_DIGITS), control="choice").suggesting((1, 2, 3)),
        msg("Digits of the bound"),
        msg("Significant digits of the bound; by default two if it starts with 1–3, else one."),
        group=ESSENTIAL,
        unset=AUTOMATIC,
        wide=False,
    )
    half_even: bool = option(
        False,
        SWITCH,
        msg("Round a dropped 5 to even"),
        msg("Round a dropped 5 to the even digit, not up."),
    )
    round_up: bool = option(
        False,
        SWITCH,
        msg("Round the bound up"),
        msg("Round the bound up, never down; the value is rounded as usual."),
    )
    gum: bool = option(
        False,
        SWITCH,
        msg("Record as y ± U with k (GUM)"),
        msg("Write the record as the GUM does: y ± U with its coverage factor k, U to two digits."),
    )

    def __post_init__(self) -> None:
        check(self)


DEFAULT_ROUNDING = Rounding()


@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    """What every stated result can be told."""

    confidence: float = option(
        DEFAULT_CONFIDENCE,
        PROBABILITY.suggesting((0.9, DEFAULT_CONFIDENCE, 0.99)),
        msg("Confidence level P"),
        msg("Confidence level P; {default} by default."),
        group=ESSENTIAL,
    )
    rounding: Rounding = included(Rounding)

    def __post_init__(self) -> None:
        check(self)


def _decimal(number: float, scale: float) -> Decimal:
    """The decimal that `number` stands for, less the last bits that arithmetic disturbs.

    Without this a mean of exactly 2.675, computed as 2.6749999999999994, would round down.
    """
    needed = math.log10(abs(number)) - math.log10(scale) if number else 0
    return Decimal(f"{number:.13e}" if needed < 10 else repr(float(number)))


def round_result(
    value: float, bound: float, rounding: Rounding = DEFAULT_ROUNDING
) -> tuple[Decimal, Decimal]:
    """The value and its positive bound, each rounded once, to the same decimal place."""
    context = Context(prec=700, rounding=ROUND_HALF_EVEN if rounding.half_even else ROUND_HALF_UP)
    exact = _decimal(bound, bound)
    fixed = rounding.digits or (2 if rounding.gum else None)
    place = exact.adjusted() - (fixed or (2 if exact.as_tuple().digits[0] <= 3 else 1)) + 1
    direction = ROUND_CEILING if rounding.round_up else None
    rounded = exact.quantize(Decimal(1).scaleb(place), direction, context)
    if fixed and rounded.adjusted() > exact.adjusted():
        rounded = context.quantize(rounded, Decimal(1).scaleb(place + 1))
    centre = context.quantize(_decimal(value, bound), rounded)
    return (centre if centre else centre.copy_abs()), rounded


def record(
    value: float,
    bound: float | None,
    unit: str = "",
    confidence: float | None = None,
    rounding: Rounding = DEFAULT_ROUNDING,
    language: Language = ENGLISH,
    k: float | None = None,
) -> str:
    """The record of a result. With no bound it is the bare value: `± 0` is never written."""
    if not bound or not math.isfinite(bound) or not math.isfinite(value):
        return language.text(Quantity(value, unit, digits=10))
    centre, half_width = round_result(value, bound, rounding)
    exponent = _shared_exponent(centre, half_width)
    x, delta = (
        language.decimal(f"{number.scaleb(-exponent, Context(prec=700)):f}")
        for number in (centre, half_width)
    )
    text = f"({x} ± {delta}){power_of_ten(exponent)} {language.unit(unit)}".rstrip()
    if k:
        text += f", k = {language.text(Quantity(k, digits=3))}"
    return text if confidence is None else f"{text}, P = {language.text(confidence)}"


def _shared_exponent(centre: Decimal, half_width: Decimal) -> int:
    """A multiple of three, taken out where plain digits would end in zeros that mean nothing."""
    place = int(half_width.as_tuple().exponent)
    if place > 0:
        return -(-place // 3) * 3
    decade = max(abs(centre), half_width).adjusted()
    if decade < _SMALLEST_PLAIN_DECADE:
        return max(decade // 3, -(-place // 3)) * 3
    return 0
