"""The verdicts on drift, correlation and wander, and their worked solution."""

from typing import NamedTuple

import numpy as np

from processing.messages import Message, Quantity, msg
from processing.repeated.allan import AllanCurve
from processing.repeated.autocorrelation import FEWEST_IN_ORDER, Neighbours, Order, examine_order
from processing.repeated.criteria import too_few
from processing.repeated.sample import Sample
from processing.series import Series
from processing.steps import Check, Equation, Step, quotient

SLOW_WAVES = msg(
    "The readings are resolved into cosine waves with coefficients c. The m slowest, which are "
    "about equally strong, give the standard deviation of the mean, with ν = m degrees of freedom."
)


class Dependence(NamedTuple):
    """With `allowed_for`, the mean's scatter is that of `order`, and not S/√n."""

    step: Step
    warnings: tuple[Message, ...] = ()
    order: Order | None = None
    allowed_for: bool = False


def may_be_sorted(series: Series) -> bool:
    """A handbook's table is often ranked. A warm-up is too, so times rule this out."""
    offsets = series.offsets
    if series.timed or len(offsets) < FEWEST_IN_ORDER or offsets[0] == offsets[-1]:
        return False
    rising = offsets if offsets[0] < offsets[-1] else offsets[::-1]
    return bool(np.all(rising[1:] >= rising[:-1]))


def dependence(
    sample: Sample, significance: float = 0.01, *, handbook: bool = False, ranked: bool = False
) -> Dependence:
    """The tests of the order of the readings. Only `handbook` or `ranked` overrules them."""
    title, abbe_title = msg("Drift and dependence"), msg("Abbe's criterion")
    n, name = sample.n, sample.series.name
    if n < FEWEST_IN_ORDER or not sample.moments.squares:
        why = too_few(FEWEST_IN_ORDER) if n < FEWEST_IN_ORDER else msg("All readings are equal.")
        untested = Check("abbe", abbe_title, why, None, subject=name)
        return Dependence(Step("dependence", title, checks=(untested,)))
    order = examine_order(sample.offsets, significance, sample.fitted)
    near, slow = order.neighbours, order.slow
    allowed = order.dependent and not (handbook or ranked)
    steady, apart, even = near.nu >= near.least_nu, near.r <= near.most_r, slow[0] <= slow[1]
    lag_title, slow_title = msg("Lag-1 autocorrelation"), msg("Slow wander")
    tests = (
        ("abbe", abbe_title, _drift_verdict(steady), steady, near.nu, near.least_nu),
        ("autocorrelation", lag_title, _correlation_verdict(apart), apart, near.r, near.most_r),
        ("wander", slow_title, _wander_verdict(even), even, slow.statistic, slow.limit),
    )
    checks = tuple(Check(*test, subject=name, allowed_for=allowed) for test in tests)
    equations = _neighbour_equations(near, significance, n)
    if allowed:
        equations += _slow_equations(sample, order)
    step = Step("dependence", title, tuple(equations), (), checks, (SLOW_WAVES,) * allowed)
    warnings = dependence_warnings(name, n, order, handbook=handbook, ranked=ranked)
    return Dependence(step, warnings, order, allowed)


def _neighbour_equations(near: Neighbours, significance: float, n: int) -> list[Equation]:
    squares, jumps, products, nu, least, _, z, most = near
    lagged = r"\sum (x_{i} - \bar{x}) \cdot (x_{i+1} - \bar{x})"
    return [
        Equation(
            r"\nu",
            r"\frac{\sum (x_{i+1} - x_{i})^{2}}{2 \cdot \sum (x_{i} - \bar{x})^{2}}",
            r"\frac{#}{2 \cdot #}",
            (jumps, squares),
            Quantity(nu),
        ),
        Equation(
            r"\nu_{T}", r"\nu_{T}(q; n)", r"\nu_{T}(#; #)", (significance, n), Quantity(least)
        ),
        quotient("r", lagged, r"\sum (x_{i} - \bar{x})^{2}", products, squares),
        Equation("r_{T}", r"\frac{z_{q}}{\sqrt{n}}", r"\frac{#}{\sqrt{#}}", (z, n), Quantity(most)),
    ]


def _slow_equations(sample: Sample, order: Order) -> list[Equation]:
    slowest = (order.power / order.dof / sample.n) ** 0.5
    value, waves = sample.difference(slowest), r"\sqrt{\frac{\sum c_{k}^{2}}{m \cdot n}}"
    put_in, numbers = r"\sqrt{\frac{#}{# \cdot #}}", (order.power, order.dof, sample.n)
    lines = [Equation("m", value=Quantity(order.dof))]
    if slowest < sample.std_error:
        # The allowance never narrows the handbook's figure.
        least = Equation("u_{A}", r"S_{\bar{x}}", value=sample.difference(order.std_error))
        return [*lines, Equation("", waves, put_in, numbers, value), least]
    return [*lines, Equation("u_{A}", waves, put_in, numbers, value)]


def _drift_verdict(steady: bool) -> Message:
    return msg("No drift was found.") if steady else msg("The readings drift.")


def _correlation_verdict(independent: bool) -> Message:
    if independent:
        return msg("A reading does not follow the one before it.")
    return msg("A reading tends to follow the one before it.")


def _wander_verdict(even: bool) -> Message:
    if even:
        return msg("Slow changes are no stronger than fast ones.")
    return msg("Slow changes are stronger than fast ones.")


def dependence_warnings(
    name: str, n: int, order: Order, *, handbook: bool = False, ranked: bool = False
) -> tuple[Message, ...]:
    if not order.dependent:
        return ()
    if ranked:
        return (
            msg(
                "{name}: the table is in ranked order and has no times. If it was sorted, the "
                "bound holds. If the readings came in this order, they drift and the bound is too "
                "small: add a column of times, and it will allow for that.",
                name=name,
            ),
        )
    found = msg(
        "{name}: the readings are correlated, wander or drift. The effective n is about "
        "{effective} of {n}.",
        name=name,
        effective=round(order.effective_count(n)),
        n=n,
    )
    outcome = (
        msg("The handbook's bound does not allow for it, and is too small.")
        if handbook
        else msg("The bound allows for it.")
    )
    told = msg("{problem} {hint}", problem=found, hint=outcome)
    return (told, _still_growing(name)) if order.growing else (told,)


def _still_growing(name: str) -> Message:
    return msg(
        "{name}: the scatter is still growing at the length of the series, and no bound can allow "
        "for changes slower than that. Let the set-up settle, or repeat the series later.",
        name=name,
    )


def averaging_note(name: str, curve: AllanCurve, order: Order) -> Message:
    """What the Allan deviation says of how long to average."""
    length = curve.useful_length if order.dependent else None
    if length is None and not order.growing:
        return msg(
            "{name}: the Allan deviation keeps falling, so for the random error averaging is "
            "worth while over the whole series.",
            name=name,
        )
    length = length or int(curve.lengths[-1])
    if length == 1 and order.growing:
        return msg(
            "{name}: the Allan deviation does not fall at all, so averaging is not worth while.",
            name=name,
        )
    if not order.growing:
        return msg(
            "{name}: the Allan deviation stops falling at about n = {length}. Averaging gains "
            "again only over stretches much longer than that, as the wander evens out.",
            name=name,
            length=length,
        )
    return msg(
        "{name}: by the Allan deviation, averaging is worth while only up to about n = {length}.",
        name=name,
        length=length,
    )
