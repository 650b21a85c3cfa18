"""Quantities that enter a formula as a stated value rather than as readings."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import get_args

from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.montecarlo import Distribution
from processing.numerals import parse_number, plain_numeral
from processing.results import Result
from processing.units import canonical_unit, convert

_LEADING_NUMBER = re.compile(r"\s*([-+−–]?[\d.,][\d.,\s]*(?:[eEеЕ][-+−]?\d+)?)(.*)", re.DOTALL)
_SHARED_UNIT = re.compile(r"\s*\(([^()]*±[^()]*)\)(.*)")
_SHARED_POWER = re.compile(
    r"\s*(?:[eE]|[·*×]\s*10(?:\^|(?=[⁻⁰¹²³⁴-⁹])))([-+−⁻]?[0-9⁰¹²³⁴-⁹]{1,2})(?!\d)(.*)"
)
_PLAIN_DIGITS = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
_PLUS_MINUS = re.compile(r"\+/?-")
_DOF = re.compile(r"[\s;,]+dof\s*=\s*(\S+)", re.IGNORECASE)
_LAW = re.compile(rf"[\s;,]+({'|'.join(get_args(Distribution))})\b", re.IGNORECASE)
_STANDARD = re.compile(r"[\s;,]+u\s*=")
_MAX_LENGTH = 200


@dataclass(frozen=True)
class Input:
    """A value with one statement of its accuracy, or with none if it is exact.

    `bound` is Δ of a finished result at the same P. `u` is a standard uncertainty. `limit` is the
    half-width of `distribution`. The last two may have degrees of freedom, `dof`.
    """

    name: str
    value: float
    unit: str = ""
    bound: float = 0.0
    u: float = 0.0
    limit: float = 0.0
    distribution: Distribution = "uniform"
    dof: float = math.inf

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


def from_result(result: Result, confidence: float) -> Input:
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
    """`E=100±2 V`, `E=100 V ± 2%`, `l=215 nm u=5.8 dof=24`, `a=0±0.5 arcsine`, `g=9.81`."""
    name, rest = split_name(_PLUS_MINUS.sub("±", text), "E=100±2")
    dof = parse_number(found[1]) if (found := _DOF.search(rest)) else math.inf
    law = found[1].lower() if (found := _LAW.search(rest)) else ""
    rest, standard = _STANDARD.subn("±", _LAW.sub("", _DOF.sub("", rest)))
    value, size = _value_and_size(rest)
    if standard and law not in ("", "normal"):
        raise InputError(msg("{name}: give one positive bound, uncertainty or limit.", name=name))
    if standard:
        return Input(name, value.value, value.unit, u=size, dof=dof)
    for distribution in get_args(Distribution):
        if law == distribution != "normal":
            return Input(name, value.value, value.unit, 0, 0, size, distribution, dof)
    return Input(name, value.value, value.unit, bound=size, dof=dof)


def _value_and_size(text: str) -> tuple[Quantity, float]:
    """A unit or a power of ten written once, as in `(12.3 ± 0.7)·10³ Ω`, is that of both numbers.

    But in `100±2%` the 2 % is of the value.
    """
    shared = _SHARED_UNIT.fullmatch(text)
    if shared and (power := _SHARED_POWER.fullmatch(shared[2])):
        centre, half = _value_and_size(f"({shared[1]}){power[2]}")
        exponent = power[1].translate(_PLAIN_DIGITS)
        scaled = [float(Decimal(repr(x)).scaleb(int(exponent))) for x in (centre.value, half)]
        return Quantity(scaled[0], centre.unit), scaled[1]
    written, sign, spread = (shared[1] if shared else text).partition("±")
    share, percent, after = spread.partition("%")
    if after.strip():
        written, spread = f"{written} {after}", share + percent
    value = parse_quantity(written)
    size = parse_quantity(spread) if sign else Quantity(0.0)
    unit = value.unit or (_unit(shared[2].strip()) if shared else "")
    if size.unit in ("%", "ppm") and unit != size.unit:
        return Quantity(value.value, unit), convert(size.value, size.unit, "") * abs(value.value)
    unit = unit or size.unit
    return Quantity(value.value, unit), convert(
        size.value, size.unit or unit, unit, difference=True
    )
