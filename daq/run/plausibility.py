"""What each thermometer of a calibration should read, so that a slip in typing is queried."""

from collections.abc import Callable

from daq.plan.channel import Channel
from daq.plan.thermometer import Roles, Thermometer
from daq.run.thermometers import Thermometers
from daq.run.typist import ROOM, in_typed_unit, junction_of
from processing.messages import Message, msg
from processing.thermometry.thermometer import CELSIUS, celsius

# °C. No sensor of any class is so far from the reference, or a cold junction from the room.
_FAR, _FAR_A_DEGREE, _FAR_FROM_ROOM = 10.0, 0.02, 45.0


class Plausibility:
    """`spread_of` gives the spread within which a thermometer must keep while a point is read."""

    def __init__(
        self,
        roles: Roles,
        thermometers: Thermometers,
        spread_of: Callable[[Thermometer, float], float],
    ) -> None:
        self._roles, self._thermometers, self._spread_of = roles, thermometers, spread_of
        self._set_point, self._reading = ROOM, False

    def expect(self, set_point: float, *, reading: bool) -> None:
        self._set_point, self._reading = set_point, reading
        for sensor in self._roles.sensors:
            self._thermometers.latest.pop(sensor.name, None)

    def doubt(self, channel: Channel, value: float) -> Message | None:
        one = Thermometer(channel)
        if one.on_own_curve:
            return None
        junction = junction_of(one, self._thermometers.junctions)
        expected, low, high = self._band(one)
        if low <= one.celsius(value, junction) <= high:
            return None
        typed = in_typed_unit(channel, value)
        signal = in_typed_unit(channel, one.reading(expected, junction), 5)
        return msg(
            "{value} is unlikely for {name}: about {expected} is expected.",
            value=typed,
            name=one.name,
            expected=signal
            if typed.unit == CELSIUS
            else msg("{signal} ({t})", signal=signal, t=celsius(round(expected, 1))),
        )

    def _band(self, one: Thermometer) -> tuple[float, float, float]:
        """The likeliest temperature, and the lowest and the highest that are not queried."""
        latest, reference = self._thermometers.latest, self._roles.reference
        now, far = latest.get(reference.name, ROOM), _FAR + _FAR_A_DEGREE * abs(self._set_point)
        if one.name not in (reference.name, *self._roles.section.sensors):
            return ROOM, ROOM - _FAR_FROM_ROOM, ROOM + _FAR_FROM_ROOM
        if not self._reading:
            low, high = sorted((now, self._set_point))
            return self._set_point, low - far, high + far
        if one.name in latest:
            now, far = latest[one.name], self._spread_of(one, self._set_point) * (1 + 1e-9)
        return now, now - far, now + far
