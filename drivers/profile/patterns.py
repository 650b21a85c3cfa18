"""A profile's regular expressions, matched so that no pattern or reply can freeze the program.

`re` cannot be interrupted, and stops every other thread while it works. So it gets only matches
that are sure to be short. The rest go to `regex`, which has a time limit but is ten times slower.
"""

import functools
import importlib
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from drivers.interface import LinkFault
from processing.messages import msg

_SHORT_TEXT = 40
_LONGEST_TEXT = 4096
_MOST_STEPS = 5_000_000
# `regex` writes out a counted repeat in full as it compiles, and has no time limit for that.
_MOST_PARTS = 50_000
_TIME_LIMIT = 0.5


class SlowPattern(LinkFault):
    """The match was given up."""


class ReplyPattern:
    def __init__(self, text: str, flags: int = 0) -> None:
        self.text = text
        self._flags = flags
        self._plain = re.compile(text, flags)
        self.groupindex = self._plain.groupindex
        tree = importlib.import_module("re._parser").parse(text, flags)
        ways, self._parts = _cost(tree)
        self._longest_plain = _SHORT_TEXT if ways * self._parts <= _MOST_STEPS else -1

    def fullmatch(self, reply: str) -> re.Match[str] | None:
        if len(reply) <= self._longest_plain:
            return self._plain.fullmatch(reply)
        if len(reply) > _LONGEST_TEXT:
            return None
        if self._timed is not None:
            try:
                found: re.Match[str] | None = self._timed.fullmatch(reply, timeout=_TIME_LIMIT)
                return found
            except (TimeoutError, MemoryError):
                pass
        raise SlowPattern(
            msg(
                "The profile's pattern “{pattern}” takes too long to match. Simplify it: avoid a "
                "repeat inside a repeat.",
                pattern=self.text[:80],
            )
        )

    def fits_all(self, replies: Sequence[str]) -> bool:
        short = max(map(len, replies)) <= self._longest_plain
        return all(map(self._plain.fullmatch if short else self.fullmatch, replies))

    @functools.cached_property
    def _timed(self) -> Any:
        import regex

        flags = regex.ASCII if self._flags & re.ASCII else 0
        flags |= regex.IGNORECASE if self._flags & re.IGNORECASE else 0
        try:
            return regex.compile(self.text, flags) if self._parts <= _MOST_PARTS else None
        except (regex.error, RecursionError):
            return None


reply_pattern = functools.lru_cache(256)(ReplyPattern)


def _cost(tree: Any) -> tuple[float, float]:
    """The most ways in which a pattern can be tried on a short text, and its size written out."""
    ways, parts = 1.0, 1.0
    for operation, argument in tree:
        inner = [_cost(branch) for branch in _subtrees(argument)] or [(1.0, 1.0)]
        own_ways, own_parts = sum(cost[0] for cost in inner), sum(cost[1] for cost in inner)
        if operation.name.endswith("_REPEAT"):
            least, most, _ = argument
            counts = min(most - least, _SHORT_TEXT) + 1
            own_ways = counts * own_ways if own_ways == 1 or most <= 1 else math.inf
            own_parts *= least + 1
        ways, parts = ways * own_ways, parts + own_parts
    return ways, parts


def _subtrees(argument: Any) -> Iterator[Any]:
    if isinstance(argument, tuple | list):
        for part in argument:
            yield from _subtrees(part)
    elif hasattr(argument, "getwidth"):
        yield argument
