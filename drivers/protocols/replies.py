"""Replies to readings. Only the instrument's own grammar is accepted: a torn number is a number."""

import math
import re
from collections.abc import Sequence

from drivers.interface import ChannelSetup, InstrumentError, Reading, Status
from drivers.links.link import garbled
from drivers.profile import Profile
from drivers.profile.patterns import reply_pattern
from processing.messages import msg
from processing.numerals import plain_numeral

# SCPI's infinity and not-a-number, which instruments write with any number of zeros.
_MARKER = reply_pattern(r"[+-]?9\.9[01]?0*[eE]\+?0?37")
_NOT_A_NUMBER = 9.905e37
_INFINITY = 9e37
_ABSOLUTE_ZERO = -273.15


def to_number(text: str) -> float:
    numeral = plain_numeral(re.sub(r"^([+-]) +", r"\1", text.strip()))
    if numeral is None:
        raise garbled(text)
    return float(numeral)


def value_of(found: re.Match[str]) -> float:
    return to_number(found.groupdict().get("value") or found[0])


def split(reply: str, count: int) -> list[str]:
    """The readings of a burst or a scan. A lone reading may hold a decimal comma."""
    parts = [reply] if count == 1 else reply.replace(", ", ",").split(",")
    if len(parts) != count:
        raise garbled(reply)
    return parts


class ReadingFormat:
    """How the instrument writes a reading of one channel."""

    def __init__(self, profile: Profile, setup: ChannelSetup) -> None:
        replies = profile.file.replies
        self._setup = setup
        self._title, table = profile.title, profile.table(setup.function)
        self._scale, self._units = table.scale, table.units
        self._pattern = reply_pattern(profile.reading_pattern(setup.function), re.ASCII)
        marks = {Status.OVERLOAD: replies.overload, Status.OPEN_SENSOR: replies.open_sensor}
        self._marks = {mark: status for status, mark in marks.items() if mark}
        self._patterns = (*map(reply_pattern, self._marks), self._pattern, _MARKER)
        self._lowest = _ABSOLUTE_ZERO if setup.function == "temperature" else -math.inf
        self._is_bare = not (self._pattern.groupindex or self._marks) and self._scale == 1
        self.has_new_flag = "new" in self._pattern.groupindex

    def match(self, text: str) -> re.Match[str] | None:
        return next(filter(None, (pattern.fullmatch(text) for pattern in self._patterns)), None)

    def is_mine(self, found: re.Match[str]) -> bool:
        return found.groupdict().get("input") in (None, self._setup.input)

    def require(self, text: str) -> re.Match[str]:
        found = self.match(text)
        if not found or not self.is_mine(found):
            raise garbled(text)
        return found

    def reading(self, found: re.Match[str], full_scale: float | None = None) -> Reading:
        full_scale = full_scale or self._setup.range or 0.0
        if found.re.pattern in self._marks:
            return Reading(math.nan, full_scale, self._marks[found.re.pattern])
        value = value_of(found)
        scale = self._scale * self._unit_size(found)
        if abs(value) < _INFINITY and value * scale > self._lowest:
            return Reading(value * scale, full_scale)
        if not _INFINITY <= abs(value) <= _NOT_A_NUMBER:
            return Reading(math.nan, full_scale, Status.INVALID)
        status = Status.OPEN_SENSOR if self._setup.function == "temperature" else Status.OVERLOAD
        return Reading(math.nan, full_scale, status)

    def _unit_size(self, found: re.Match[str]) -> float:
        if not (self._units and (unit := found.groupdict().get("unit"))):
            return 1.0
        if unit not in self._units:
            raise InstrumentError(
                msg(
                    "{model} answers “{reply}”, in {unit}, where {function} needs {expected}. "
                    "Change the unit or the probe on its panel, or the function in the plan.",
                    model=self._title,
                    reply=found.string,
                    unit=unit,
                    function=self._setup.function,
                    expected=next(iter(self._units)),
                )
            )
        return self._units[unit]

    def readings(self, texts: Sequence[str], full_scale: float) -> list[Reading]:
        """`reading` for each text, with a short cut for plain numbers."""
        if self._is_bare and self._pattern.fits_all(texts):
            try:
                values = list(map(float, texts))
            except ValueError:
                values = [math.inf]
            if sum(map(abs, values)) < _INFINITY and min(values) > self._lowest:
                return [Reading(value, full_scale) for value in values]
        return [self.reading(self.require(text), full_scale) for text in texts]
