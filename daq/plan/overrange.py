"""The largest reading that a channel's meter can give. A larger number is an overload."""

import math

from configs import bundled
from daq.plan.channel import Channel

# The bundled meters read to 120 % of a range at most. Some others read to 200 %.
_KNOWN_METER, _ANY_METER = 1.25, 2.0


def largest_reading(channel: Channel) -> float:
    """Infinite for typed readings, and where the range is unknown or is not of the reading."""
    span = channel.fixed_span
    full_scale = span.end if span else max(channel.ranges, default=0)
    if channel.manual or not full_scale or channel.section.function == "frequency":
        return math.inf
    known = channel.ranges and channel.instrument.model.lower() in bundled("instruments")
    return full_scale * (_KNOWN_METER if known else _ANY_METER)
