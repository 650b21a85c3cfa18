"""Whether more readings are worth taking, judged by the bound that the result states."""

import bisect
import math
from dataclasses import dataclass
from functools import partial

from processing.bounds import total_bound
from processing.messages import Message, Quantity, msg
from processing.record import round_result
from processing.repeated.options import DirectOptions
from processing.repeated.settling import limits_of
from processing.results import Result

FEWEST_TO_STOP = 10
# To stop as soon as the bound dips under the target would pick the lucky moments. So readings that
# come by themselves must hold it from this many on, while their number grows by this factor.
FEWEST_TO_HOLD, HOLD = 50, 1.5
_MOST_READINGS = 10**9
# Within this factor of what endless readings would give, more of them no longer help.
_SETTLED = 1.05
_FURTHER = (4, 16, 64, 256)
_NOT_SETTLING = msg(
    "More readings may not narrow the bound: so far the scatter grows with the series."
)


@dataclass(frozen=True)
class Advice:
    """`floor` is Δ after endless readings. `needed` is the total that reaches the target."""

    message: Message
    floor: float
    more_help: bool = True
    needed: int | None = None
    reached: bool = False
    unreachable: bool = False


def target_reached(n: int, bound: float | None, target: float) -> bool:
    """Never before ten readings, whose S may be small by chance."""
    return n >= FEWEST_TO_STOP and 0 < (bound or 0) <= target


def advice_for(
    result: Result, options: DirectOptions, target: float | None = None, *, holding: bool = False
) -> Advice:
    """Assumes that the scatter stays as it is. A `holding` run has yet to hold its target."""
    n, bound_at = result.n or 0, partial(_bound_at, result, options)
    floor = total_bound(0, None, limits_of(result), options.confidence, options.composition).total
    if not (result.bound and (n > 1 or result.std_error)):
        return Advice(msg("The readings show no scatter yet. Take more of them."), floor)
    better = _better_count(result, options) if result.bound > _SETTLED * floor else None
    growing = bool(result.details.get("still_growing"))
    helps = bool(better) and not growing
    if target is None:
        return Advice(_without_target(result, options, better, growing), floor, helps)
    fewest = math.ceil(FEWEST_TO_HOLD * HOLD) if holding else FEWEST_TO_STOP
    if holding and result.bound <= target:
        message = msg("The bound is within the target, and has yet to stay there as the run grows.")
        return Advice(message, floor, helps, max(fewest, math.ceil(n * math.sqrt(HOLD))))
    if target_reached(n, result.bound, target):
        return Advice(msg("The target bound is reached."), floor, helps, n, reached=True)
    if growing and floor < target < result.bound:
        return Advice(_NOT_SETTLING, floor, more_help=False)
    if bound_at(_MOST_READINGS) > target:
        shown = Quantity(target, result.unit), Quantity(floor, result.unit, digits=3)
        return Advice(_out_of_reach(*shown), floor, helps, unreachable=True)
    counts = range(max(n + 1, FEWEST_TO_STOP), _MOST_READINGS + 1)
    needed = counts[bisect.bisect_left(counts, True, key=lambda count: bound_at(count) <= target)]
    message = msg(
        "The target of {target} should be reached at about n = {needed}.",
        target=Quantity(target, result.unit),
        needed=needed,
    )
    return Advice(
        message, floor, helps, max(fewest, math.ceil(needed * HOLD)) if holding else needed
    )


def _bound_at(result: Result, options: DirectOptions, count: int) -> float:
    n, dof = result.n or 1, result.dof
    if dof and "repeatability" not in result.details:
        dof *= (count - 1) / (n - 1)
    return total_bound(
        (result.std_error or 0) * math.sqrt(n / count),
        dof,
        limits_of(result),
        options.confidence,
        options.composition,
        normal_quantile=options.normal_quantile and "dependent" not in result.details,
    ).total


def _better_count(result: Result, options: DirectOptions) -> int | None:
    """A number of readings at which the record would show a smaller bound."""

    def written(bound: float | None) -> float:
        return float(round_result(0, bound, result.rounding)[1]) if bound else 0.0

    counts, now = ((result.n or 1) * factor for factor in _FURTHER), written(result.bound)
    return next((n for n in counts if written(_bound_at(result, options, n)) < now), None)


def _without_target(
    result: Result, options: DirectOptions, better: int | None, growing: bool
) -> Message:
    if better is None:
        return msg("More readings will not help: the instrument's accuracy sets the bound.")
    if growing:
        return _NOT_SETTLING
    return msg(
        "More readings still help: at n = {count} the bound would be about {bound}.",
        count=better,
        bound=Quantity(_bound_at(result, options, better), result.unit, digits=2),
    )


def _out_of_reach(target: Quantity, floor: Quantity) -> Message:
    if floor.value < target.value:
        return msg(
            "The target of {target} cannot be reached: it would take over a billion readings.",
            target=target,
        )
    return msg(
        "This instrument cannot reach {target}: its own errors leave {floor}, however many "
        "readings are taken. Use a lower range or a better instrument.",
        target=target,
        floor=floor,
    )
