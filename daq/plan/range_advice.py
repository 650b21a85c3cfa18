"""Whether another range would have served better."""

from collections.abc import Callable, Iterable, Iterator

from processing.messages import Message, Quantity, msg

_WORTH_SAYING = 0.9


def lower_range(
    limit: Callable[[float], float], ranges: Iterable[float], in_use: float, peak: float, unit: str
) -> Iterator[Message]:
    """`limit` gives the instrument's limit on a range, or 0 if it is not known."""
    lower = [r for r in ranges if abs(peak) <= r < in_use and limit(r)]
    if lower and limit(best := min(lower, key=limit)) < _WORTH_SAYING * limit(in_use):
        yield msg(
            "The range of {range} would cut the instrument's limit from {now} to {then}.",
            range=Quantity(best, unit, digits=10),
            now=Quantity(limit(in_use), unit, digits=2),
            then=Quantity(limit(best), unit, digits=2),
        )
