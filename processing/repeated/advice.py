"""Whether more readings are worth taking, judged from n, S and the limits of systematic error."""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass

from processing.bounds import Method, total_bound
from processing.messages import Message, Quantity, msg
from processing.record import DEFAULT_CONFIDENCE

FEWEST_TO_STOP = 10
_MOST_READINGS = 10**9
# Within this factor of what endless readings would give, more of them no longer help.
_SETTLED = 1.05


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
    """The stop rule. It never fires before ten readings, whose S may be small by chance."""
    return n >= FEWEST_TO_STOP and 0 < (bound or 0) <= target


def advise(
    n: int,
    std: float,
    limits: Iterable[float] = (),
    *,
    target: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    method: Method = "gost-8.736",
    unit: str = "",
) -> Advice:
    """Assumes that S stays as it is. `limits` are the Θi at the present mean."""
    limits = tuple(limits)

    def bound_at(count: int) -> float:
        return total_bound(std / math.sqrt(count), count - 1, limits, confidence, method).total

    def shown(value: float) -> Quantity:
        return Quantity(value, unit, digits=2)

    floor = total_bound(0, None, limits, confidence, method).total
    if n < 2 or not (std or floor):
        return Advice(msg("The readings show no scatter yet. Take more of them."), floor)
    now = bound_at(n)
    more_help = now > _SETTLED * floor
    if target is None:
        if not more_help:
            message = msg("More readings will not help: the instrument's accuracy sets the bound.")
        else:
            message = msg(
                "More readings still help: at n = {count} the bound would be about {bound}.",
                count=4 * n,
                bound=shown(bound_at(4 * n)),
            )
        return Advice(message, floor, more_help)
    if target_reached(n, now, target):
        return Advice(msg("The target bound is reached."), floor, more_help, n, reached=True)
    if bound_at(_MOST_READINGS) > target:
        message = _out_of_reach(Quantity(target, unit), Quantity(floor, unit, digits=3))
        return Advice(message, floor, more_help, unreachable=True)
    counts = range(max(n + 1, FEWEST_TO_STOP), _MOST_READINGS + 1)
    needed = counts[bisect.bisect_left(counts, True, key=lambda count: bound_at(count) <= target)]
    message = msg(
        "The target of {target} should be reached at about n = {needed}.",
        target=Quantity(target, unit),
        needed=needed,
    )
    return Advice(message, floor, more_help, needed)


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
