"""A tolerance as the user writes it, and the results that it is for."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple, Self, TypeVar

from processing import units
from processing.accuracy import SHARES
from processing.amounts import Amount, no_unit
from processing.conformity import Decision, Requirement
from processing.errors import InputError, OptionError, unknown_choice
from processing.messages import Quantity, msg
from processing.option_types import OptionType, one_of
from processing.options import option
from processing.results import Analysis
from processing.verdicts import RULE_NAMES

Judged = TypeVar("Judged", bound=Analysis)
_PLUS_MINUS = re.compile(r"±|\+/?-")
_BETWEEN = re.compile(r"\.{2,3}|[…÷]|(?<=\d)\s*[-–—](?=\s*[\d+])")
_ONE_SIDED = re.compile(r"([<>≤≥])=?(.*)")
_NAMED = re.compile(r"([^=<>≤≥]*[^\W\d][^=<>≤≥]*)(?:=|(?=[<>≤≥]))(.*)")


class ToleranceLimits(NamedTuple):
    """With no `unit`, they are in that of the result."""

    low: float
    high: float
    unit: str = ""
    name: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        """`9.9..10.1`, `10±1%`, `10 V ± 50 mV` or `<5`, and any of them after `R=`."""
        name, written = named.groups() if (named := _NAMED.fullmatch(text.strip())) else ("", text)
        try:
            low, high, unit = _limits(written.strip())
        except InputError:
            low, high, unit = math.nan, math.nan, ""
        if not low < high or (math.isinf(low) and math.isinf(high)):
            raise InputError(
                msg(
                    "“{text}” is not a tolerance. Write it like 9.9..10.1, 10±1%, 10±0.05 or <5.",
                    text=text,
                )
            )
        return cls(low, high, unit, name.strip())

    def requirement(self, unit: str, rule: Decision) -> Requirement:
        if self.unit and not unit:
            raise InputError(
                no_unit(Quantity(self.low if self.low > -math.inf else self.high, self.unit))
            )
        ends = (units.convert(end, self.unit or unit, unit) for end in (self.low, self.high))
        low, high = (float(f"{end:.15g}") for end in ends)
        return Requirement(low, high, rule)


def _limits(text: str) -> tuple[float, float, str]:
    if len(parts := _PLUS_MINUS.split(text.replace("(", "").replace(")", ""))) == 2:
        nominal, half = Amount.parse(parts[0].strip() or "0"), Amount.parse(parts[1])
        if half.unit in SHARES and half.unit != nominal.unit:
            width, unit = half.value * SHARES[half.unit] * abs(nominal.value), nominal.unit
        else:
            unit = nominal.unit or half.unit
            width = half.to(unit)
        centre, reach = Decimal(repr(nominal.value)), Decimal(f"{width:.15g}")
        return float(centre - reach), float(centre + reach), unit
    parts = _BETWEEN.split(text)
    if side := _ONE_SIDED.fullmatch(text):
        parts = ["", side[2]] if side[1] in "<≤" else [side[2], ""]
    if len(parts) != 2:
        return math.nan, math.nan, ""
    ends = [
        Amount.parse(p) if p.strip() else Amount(sign * math.inf)
        for p, sign in zip(parts, (-1, 1), strict=True)
    ]
    unit = ends[1].unit or ends[0].unit
    return units.convert(ends[0].value, ends[0].unit or unit, unit), ends[1].value, unit


@dataclass(frozen=True, kw_only=True)
class Acceptance:
    tolerances: tuple[ToleranceLimits, ...] = option(
        (),
        OptionType(ToleranceLimits.parse, "[NAME=]LIMITS").repeated(),
        msg("Tolerance"),
        msg("Judge the result against these limits: 9.9..10.1, “10±1%”, “<5”, “R=100±0.5 Ω”."),
        key="tolerance",
        example=msg("100±1% or 99..101"),
        wide=False,
    )
    rule: Decision = option(
        "simple",
        one_of(RULE_NAMES),
        msg("Decision rule"),
        msg("simple (the default), or guarded, which narrows the tolerance by the result's bound."),
        wide=False,
    )

    def __post_init__(self) -> None:
        if self.rule != "simple" and not self.tolerances:
            raise InputError(msg("A decision rule needs {@tolerance}."), "conflict")
        names = [tolerance.name for tolerance in self.tolerances]
        if len(set(names)) < len(names):
            raise OptionError("tolerance", msg("Give each result one tolerance, like R=100±1%."))

    def by_name(self, known: Collection[str], usual: Sequence[str]) -> dict[str, ToleranceLimits]:
        """One that names no result is for the only one of the `usual`."""
        found = {}
        for tolerance in self.tolerances:
            if not tolerance.name and len(usual) != 1:
                problem = msg(
                    "Say which result it is for, like {name}=10±1%.",
                    name=next(iter(usual or known), "x"),
                )
                raise OptionError("tolerance", problem)
            if (name := tolerance.name or usual[0]) not in known:
                raise OptionError("tolerance", unknown_choice(name, known))
            found[name] = tolerance
        return found

    def judged(self, analysis: Judged, usual: Sequence[str] | None = None) -> Judged:
        if not self.tolerances:
            return analysis
        known = [result.name for result in analysis.results]
        limits = self.by_name(known, known if usual is None else usual)
        try:
            results = tuple(
                replace(one, requirement=limits[one.name].requirement(one.unit, self.rule))
                if one.name in limits
                else one
                for one in analysis.results
            )
        except InputError as error:
            raise OptionError("tolerance", error.message) from error
        return replace(analysis, results=results)
