"""The standard deviation of one reading, known from earlier work: JCGM 100, 4.2.4."""

import math
import re
from typing import NamedTuple, Self

from processing import critical
from processing.amounts import Amount
from processing.errors import InputError
from processing.messages import Message, Quantity, msg
from processing.numerals import parse_number
from processing.repeated.sample import Sample
from processing.steps import Check, Equation, Step, quotient


class Repeatability(NamedTuple):
    std: Amount
    dof: float

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = re.fullmatch(r"(.+?)[\s,;]+(?:dof|ν)\s*=\s*(\S+)", text.strip(), re.IGNORECASE)
        if parts:
            dof = math.inf if parts[2] in ("inf", "∞") else parse_number(parts[2])
            if (std := Amount.parse(parts[1])).value > 0 and dof >= 1:
                return cls(std, dof)
        raise InputError(
            msg(
                "Give a positive standard deviation and its degrees of freedom, like "
                "“0.002 dof=30”. They are one less than the readings that it came from."
            )
        )


class KnownScatter(NamedTuple):
    """The figure `holds` unless the readings themselves scatter more than it allows."""

    std: float
    holds: bool
    step: Step
    remark: Message


def known_scatter(
    sample: Sample, std: float, dof: float, significance: float, *, enforced: bool
) -> KnownScatter:
    """`std` is in the unit of the sample. An `enforced` one will be used even if it fails."""
    name, title, known = sample.series.name, msg("Known repeatability"), sample.difference(std)
    equations, checks, fits = [Equation("S_{r}", value=known)], [], True
    if sample.dof:
        limit = critical.fisher(significance, sample.dof, min(dof, 1e9))
        ratio = (sample.std / std) ** 2
        fits = ratio <= limit
        verdict = (
            msg("The readings scatter no more than it allows.")
            if fits
            else msg("The readings scatter more than it allows.")
        )
        check = Check("repeatability", title, verdict, fits, ratio, limit, None, name, not enforced)
        checks.append(check)
        equations.append(quotient("F", "S^{2}", "S_{r}^{2}", sample.std**2, std**2))
    value, put_in = sample.difference(std / math.sqrt(sample.n)), r"\frac{#}{\sqrt{#}}"
    equations.append(Equation("u_{A}", r"\frac{S_{r}}{\sqrt{n}}", put_in, (std, sample.n), value))
    step = Step("repeatability", title, tuple(equations), checks=tuple(checks))
    return KnownScatter(std, fits, step, _remark(sample, known, fits, enforced))


def _remark(sample: Sample, known: Quantity, fits: bool, enforced: bool) -> Message:
    name, std = sample.series.name, Quantity(sample.std, known.unit, digits=3)
    if fits:
        return msg(
            "{name}: the random bound rests on the known repeatability, {known}.",
            name=name,
            known=known,
        )
    if enforced:
        return msg(
            "{name}: S = {std} is well above the known repeatability, {known}, so the handbook's "
            "bound is too small.",
            name=name,
            std=std,
            known=known,
        )
    return msg(
        "{name}: S = {std} is well above the known repeatability, {known}, so the bound rests on "
        "the readings' own scatter. Look for the cause.",
        name=name,
        std=std,
        known=known,
    )
