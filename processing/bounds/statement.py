"""The stated result: its bound, GUM view and budget, and what must be said beside it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from processing.bounds.composition import (
    ROOT_3,
    Bound,
    Method,
    effective_dof,
    expand,
    relative_bounds,
    total_bound,
)
from processing.bounds.working import working
from processing.errors import InputError
from processing.messages import Message, msg
from processing.record import DEFAULT_CONFIDENCE, DEFAULT_ROUNDING, Rounding
from processing.results import Contribution, Result
from processing.series import Component
from processing.steps import Step


class Stated(NamedTuple):
    result: Result
    steps: tuple[Step, ...]
    warnings: tuple[Message, ...]
    notes: tuple[Message, ...]


def state_result(
    name: str,
    unit: str,
    value: float,
    *,
    std_error: float | None = None,
    dof: float | None = None,
    components: Iterable[Component] = (),
    confidence: float = DEFAULT_CONFIDENCE,
    rounding: Rounding = DEFAULT_ROUNDING,
    method: Method = "gost-8.736",
    normal_quantile: bool = False,
    fiducial_value: float | None = None,
    scatter_symbol: str = r"S_{\bar{x}}",
) -> Stated:
    """The result with its bound, GUM view, budget and working.

    Each component is taken at `value`, so one with an influence coefficient comes as a constant.
    With neither scatter nor a limit the result has no bound, and a warning asks for one.
    """
    active = [component for component in components if component.limit(value) > 0]
    limits = [component.limit(value) for component in active]
    bound = total_bound(std_error, dof, limits, confidence, method, normal_quantile=normal_quantile)
    if not (math.isfinite(value) and math.isfinite(bound.total)):
        raise InputError(msg("{name}: the numbers are too large to work with.", name=name))
    if not bound.total:
        bare = Result(name, unit, value, std_error=std_error, dof=dof, rounding=rounding)
        return Stated(bare, (), (no_bound(name),), ())
    budget = _budget(std_error, dof, active, limits)
    u = math.hypot(*(line.u for line in budget))
    result = Result(
        name,
        unit,
        value,
        bound.total,
        confidence,
        std_error=std_error,
        dof=dof,
        random_bound=None if std_error is None else bound.random,
        systematic_bound=bound.systematic.bound,
        gum=expand(u, effective_dof((line.u, line.dof) for line in budget), confidence),
        budget=budget,
        rounding=rounding,
        details=relative_bounds(bound.total, value, fiducial_value),
    )
    steps = working(result, bound, active, method, scatter_symbol, fiducial_value, normal_quantile)
    return Stated(result, steps, _warnings(active, bound), _notes(name, bound, method))


def no_bound(name: str) -> Message:
    return msg(
        "{name}: the readings show no scatter and no limit of error is known, so no bound can be "
        "stated. Give the instrument's accuracy class, its resolution or a bound.",
        name=name,
    )


def _budget(
    std_error: float | None,
    dof: float | None,
    components: Sequence[Component],
    limits: Sequence[float],
) -> tuple[Contribution, ...]:
    total = math.hypot(std_error or 0, math.hypot(*limits) / ROOT_3)
    lines = []
    if std_error:
        share = (std_error / total) ** 2
        lines.append(Contribution(msg("Scatter"), std_error, share, dof=dof or math.inf))
    for component, limit in zip(components, limits, strict=True):
        u = limit / ROOT_3
        share = (u / total) ** 2
        lines.append(Contribution(component.name, u, share, limit, confirmed=component.confirmed))
    return tuple(lines)


def _warnings(components: Sequence[Component], bound: Bound) -> tuple[Message, ...]:
    warnings = [
        msg(
            "Unconfirmed accuracy figure: {name}. Check it against the instrument's documents.",
            name=component.name,
        )
        for component in components
        if not component.confirmed
    ]
    if bound.rule == "table":
        warnings.append(msg("The table of K is unconfirmed. Check it against MI 2083."))
    return tuple(warnings)


def _notes(name: str, bound: Bound, method: Method) -> tuple[Message, ...]:
    notes = []
    if bound.rule == "composed" and bound.total < bound.random:
        notes.append(
            msg(
                "{name}: Δ is a little under the random bound ε. The standard's formula does this "
                "when Θ is small beside ε.",
                name=name,
            )
        )
    if method.startswith("gost-8.207") and bound.systematic.k:
        notes.append(msg("The rule of GOST 8.207 for summing limits is unconfirmed."))
    return tuple(notes)


def beside_handbook(stated: Stated, handbook: Stated) -> Stated:
    return stated._replace(result=stated.result.beside(handbook.result.bound))


def with_wander(stated: Stated, *, growing: bool) -> Stated:
    """Marks a result whose scatter is that of dependent readings."""
    details = {**stated.result.details, "dependent": True, "still_growing": growing}
    return stated._replace(result=replace(stated.result, details=details))
