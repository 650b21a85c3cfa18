"""Thermometer readouts that convert at their own pace and answer with the latest value."""

import math
import re
from collections.abc import Sequence

from drivers.interface import Reading, Status
from drivers.links.link import garbled
from drivers.protocols.channel import MeterChannel
from drivers.protocols.dialogue import fill
from drivers.protocols.driver import PERIOD_MARGIN
from drivers.protocols.text_meter import TextMeter


class Readout(TextMeter):
    """A value is new if its flag says so, or else if a whole period has passed since the last."""

    _last_read = 0.0

    def _configure_channels(self) -> None:
        for channel in self._channels:
            self._dialogue.write(*channel.configure)
            self._dialogue.expect(channel.table.expect, channel.values)
        self._dialogue.check_errors()
        # What it holds now is older than these settings, and may have been stored already.
        for channel in self._channels:
            if channel.format.has_new_flag:
                self._ask(channel)
        self._last_read = self.clock.now()

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        if not all(channel.format.has_new_flag for channel in self._channels):
            self._sleep_until(self._last_read + self.period * PERIOD_MARGIN)
        sweep = [[self._read_channel(channel)] for channel in self._channels]
        self._last_read = self.clock.now()
        return sweep

    def _read_channel(self, channel: MeterChannel) -> Reading:
        """A bad sensor still gives a number, so the status is asked on both sides of it."""
        bits = self._status_bits(channel)
        for _ in self._polls(self.period * max(1, len(self.profile.inputs))):
            found = self._ask(channel)
            if found.groupdict().get("new") != "0":
                break
        if bits := bits | self._status_bits(channel):
            return Reading(math.nan, channel.setup.range or 0.0, self._status(bits))
        return channel.format.reading(found)

    def _ask(self, channel: MeterChannel) -> re.Match[str]:
        return channel.format.require(self._dialogue.ask(*channel.read))

    def _status_bits(self, channel: MeterChannel) -> int:
        if not (query := self.profile.file.commands.status):
            return 0
        reply = self._dialogue.ask(*fill([query], channel.values))
        if not re.fullmatch("[0-9]{1,5}", reply):
            raise garbled(reply)
        return int(reply)

    def _status(self, bits: int) -> Status:
        replies = self.profile.file.replies
        if bits & replies.open_sensor_bits:
            return Status.OPEN_SENSOR
        return Status.OVERLOAD if bits & replies.overload_bits else Status.INVALID
