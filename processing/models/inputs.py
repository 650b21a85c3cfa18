"""Quantities that enter a formula as a stated value rather than as readings."""

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import get_args

from processing import critical
from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.montecarlo import LIMIT_OVER_U, Distribution
from processing.numerals import PLAIN_EXPONENT, parse_number, plain_numeral
from processing.option_types import PROBABILITY
from processing.results import Result
from processing.units import canonical_unit, convert

_LEADING_NUMBER = re.compile(
    r"\s*([-+−–]?[\d.,](?:(?!\s1/)[\d.,\s])*(?:[eEеЕ][-+−]?\d+)?)(.*)", re.DOTALL
)
_SHARED_UNIT = re.compile(r"\s*\(([^()]*±[^()]*)\)(.*)")
_SHARED_POWER = re.compile(
    r"\s*(?:[eE]|[·*×]\s*10(?:\^|(?=[⁻⁰¹²³⁴-⁹])))([-+−⁻]?[0-9⁰¹²³⁴-⁹]{1,2})(?!\d)(.*)"
)
_PLUS_MINUS = re.compile(r"\+/?-")
_LAWS: dict[str, Distribution] = {law: law for law in get_args(Distribution)} | {
    "rectangular": "uniform",
    "u-shaped": "arcsine",
    "gaussian": "normal",
    "равномерное": "uniform",
    "прямоугольное": "uniform",
    "треугольное": "triangular",
    "арксинусное": "arcsine",
    "нормальное": "normal",
}
_LAW = re.compile(rf"[\s;,]+({'|'.join(_LAWS)})\b", re.IGNORECASE)
# The last letters of k and P are Cyrillic.
_FIGURES = {
    key: re.compile(
        rf"[\s;,]+\(?(?:{name})\s*=\s*([^\s;()]*[^\s;,.()](?:\s*%)?)\)?\.?", re.IGNORECASE
    )
    for key, name in (("dof", "dof|ν"), ("k", "k|к"), ("P", "P|Р"))
}
_UNCERTAINTY = re.compile(r"[\s;,]+([uU])\s*=\s*±?")
_DOF_TRIED = (*range(1, 41), 50, 60, 80, 120, 200, 500, math.inf)
_MAX_LENGTH = 200


@dataclass(frozen=True)
class Input:
    """A value with one statement of its accuracy, or with none if it is exact.

    `bound` is Δ of a finished result, at `confidence` or else at the P in use. `u` is a standard
    uncertainty. `limit` is the half-width of `distribution`. The last two may have degrees of
    freedom, `dof`.
    """

    name: str
    value: float
    unit: str = ""
    bound: float = 0.0
    u: float = 0.0
    limit: float = 0.0
    distribution: Distribution = "uniform"
    dof: float = math.inf
    confidence: float | None = None

    def __post_init__(self) -> None:
        stated = [size for size in (self.bound, self.u, self.limit) if size]
        if len(stated) > 1 or not all(0 < size < 1e100 for size in stated):
            raise InputError(
                msg("{name}: give one positive bound, uncertainty or limit.", name=self.name)
            )
        if not abs(self.value) < 1e100:
            raise InputError(msg("{name}: the numbers are too large to work with.", name=self.name))
        if self.limit and self.distribution == "normal":
            raise InputError(msg("{name}: a normal law has no limit; give u.", name=self.name))
        if not self.dof >= 1 or (self.bound and math.isfinite(self.dof)):
            raise InputError(
                msg(
                    "{name}: degrees of freedom are at least 1, and go with u or with a limit.",
                    name=self.name,
                )
            )
        if self.confidence is not None:
            PROBABILITY.read(self.confidence)

    @property
    def law(self) -> Distribution:
        return self.distribution if self.limit else "normal"

    def standard(self, confidence: float) -> float:
        """u, however the accuracy was stated. A finished result is taken as normal."""
        if self.bound:
            return self.bound / critical.normal(self.confidence or confidence)
        return self.u or self.limit / LIMIT_OVER_U.get(self.law, 1.0)


def from_result(result: Result, confidence: float | None) -> Input:
    """A finished result. Its Δ holds at its own P only; at another, its u takes over."""
    if result.bound and result.confidence == confidence:
        return Input(result.name, result.value, result.unit, bound=result.bound)
    if result.gum and result.gum.u:
        return Input(result.name, result.value, result.unit, u=result.gum.u, dof=result.gum.dof)
    raise InputError(
        msg("{name} has no bound. If it is exact, give it as an input.", name=result.name)
    )


def parse_quantity(text: str) -> Quantity:
    """`46`, `0,1 кОм`, or any unit in square brackets: `12 [counts]`."""
    match = _LEADING_NUMBER.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    if not match or plain_numeral(text):
        return Quantity(parse_number(text))
    unit = match[2].strip()
    return Quantity(parse_number(match[1]), _unit(unit))


def _unit(text: str) -> str:
    if text.startswith("[") and text.endswith("]"):
        return canonical_unit(text[1:-1]) or text[1:-1].strip()
    known = canonical_unit(text) if text else ""
    if known is None:
        raise InputError(
            msg("“{unit}” is not a known unit. Put a unit of your own in [ ].", unit=text)
        )
    return known


def split_name(text: str, example: str) -> tuple[str, str]:
    name, _, rest = text.partition("=")
    if not name.strip() or not rest.strip() or len(text) > _MAX_LENGTH:
        raise InputError(
            msg("“{text}” is not understood. Write it like {example}.", text=text, example=example)
        )
    return name.strip().strip("{}"), rest


def parse_input(text: str) -> Input:
    """`E=100±2 V`, `E=100 V ± 2%`, `l=215 nm u=5.8 dof=24`, `a=0±0.5 arcsine`, `g=9.81`.

    Also as a certificate or a record gives it: `m=10 U=0.04 k=2`, `E = (100 ± 2) V, P = 0.95`.
    """
    name, rest = split_name(_PLUS_MINUS.sub("±", text), "E=100±2")
    figures = {}
    for key, pattern in _FIGURES.items():
        if found := pattern.search(rest):
            number = parse_number(found[1].removesuffix("%"))
            figures[key] = number / 100 if found[1].endswith("%") else number
            rest = pattern.sub("", rest, 1)
    law = _LAWS[found[1].lower()] if (found := _LAW.search(rest)) else "normal"
    symbol = found[1] if (found := _UNCERTAINTY.search(rest)) else ""
    value, size = _value_and_size(_UNCERTAINTY.sub("±", _LAW.sub("", rest, 1)), "P" in figures)
    bare = Input(name, value.value, value.unit)
    dof, k, confidence = figures.get("dof", math.inf), figures.get("k"), figures.get("P")
    if confidence is not None:
        PROBABILITY.read(confidence)
    if k is None and confidence is None:
        if symbol == "U":
            raise InputError(msg("{name}: give U with its coverage factor: U=0.04 k=2.", name=name))
        if not symbol and law != "normal":
            return replace(bare, limit=size, distribution=law, dof=dof)
        if law == "normal":
            return replace(bare, u=size, dof=dof) if symbol else replace(bare, bound=size, dof=dof)
    if symbol == "u" or law != "normal" or not size or (k is not None and not 0.5 <= k < 1000):
        raise InputError(
            msg(
                "{name}: state the accuracy in one way, such as 10±0.04, 10 u=0.02, "
                "10 U=0.04 k=2 or 10±0.04 rectangular.",
                name=name,
            )
        )
    if not (k or symbol or "dof" in figures):
        return replace(bare, bound=size, confidence=confidence)
    bare = replace(bare, u=size, dof=dof)
    if k and confidence and "dof" not in figures and k not in (2, 3):
        # 2 and 3 are conventions. Any other k is Student's, and tells the degrees of freedom.
        dof = min(_DOF_TRIED, key=lambda dof: abs(critical.student(confidence, dof) - k))
    return replace(bare, u=size / (k or critical.student(confidence or 0, dof)), dof=dof)


def _value_and_size(text: str, record: bool = False) -> tuple[Quantity, float]:
    """A unit or a power of ten written once, as in `(12.3 ± 0.7)·10³ Ω`, is that of both numbers.

    But in `100±2%` the 2 % is of the value, unless that is a plain 0.
    A `record` may have a unit of the user's own.
    """
    shared = _SHARED_UNIT.fullmatch(text)
    if shared and (power := _SHARED_POWER.fullmatch(shared[2])):
        centre, half = _value_and_size(f"({shared[1]}){power[2]}", record)
        exponent = power[1].translate(PLAIN_EXPONENT)
        scaled = [float(Decimal(repr(x)).scaleb(int(exponent))) for x in (centre.value, half)]
        return Quantity(scaled[0], centre.unit), scaled[1]
    written, sign, spread = (shared[1] if shared else text).partition("±")
    share, percent, after = spread.partition("%")
    if after.strip():
        written, spread = f"{written} {after}", share + percent
    value = parse_quantity(written)
    size = parse_quantity(spread) if sign else Quantity(0.0)
    after = shared[2].strip() if shared else ""
    unit = value.unit or _unit(f"[{after.strip('[]')}]" if record and after else after)
    if size.unit in ("%", "ppm") and unit != size.unit and (value.value or unit):
        if not value.value:
            raise InputError(
                msg(
                    "{share} of zero is zero, which would make the input exact. Give the error in "
                    "the input's unit, or a relative one with no unit: d=0±0.5% in U*(1 + d).",
                    share=size,
                )
            )
        return Quantity(value.value, unit), convert(size.value, size.unit, "") * abs(value.value)
    unit = unit or size.unit
    return Quantity(value.value, unit), convert(
        size.value, size.unit or unit, unit, difference=True
    )
