"""One function and input at a time: with several channels the meter is switched between them."""

import math
import time
from collections.abc import Sequence
from functools import cached_property

from drivers.interface import Reading
from drivers.protocols.channel import MeterChannel
from drivers.protocols.scpi import ScpiMeter
from drivers.protocols.settings_watch import SettingsWatch

_WORTH_ASKING_AHEAD = 1e-3


class Multimeter(ScpiMeter):
    _last_reading = -math.inf
    _last_range = 0.0

    @cached_property
    def watches(self) -> list[SettingsWatch]:
        return [SettingsWatch(self._dialogue, c.verify, c.settings) for c in self._channels]

    def _configure_channels(self) -> None:
        for channel, watch in zip(self._channels, self.watches, strict=True):
            self._set_up(channel)
            self._learn(watch, [channel], insist=False)

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        channel, watch = self._channels[0], self.watches[0]
        if len(self._channels) > 1:
            pairs = zip(self._channels, self.watches, strict=True)
            return [self._read_afresh(*pair, 1) for pair in pairs]
        if watch.is_partial:
            return [self._read_afresh(channel, watch, count)]
        if watch.unwatched:
            self._send_unwatched(watch)
        texts = self._take(channel.read, count)
        readings = channel.format.readings(texts, channel.setup.range or self._last_range)
        if channel.autoranges and not self._kept_its_range(channel, watch, readings[0].value):
            self._last_range = self._range_in_use(channel)
            readings = channel.format.readings(texts, self._last_range)
        self._check_or_defer(watch, readings[-1].value)
        return [readings]

    def _kept_its_range(self, channel: MeterChannel, watch: SettingsWatch, value: float) -> bool:
        """Spares a query, so long as the checks would show that autorange was switched off."""
        is_watched = self._may_defer and channel.ask_autorange in watch.answers
        return is_watched and channel.only_range_for(value) == self._last_range

    def _read_afresh(
        self, channel: MeterChannel, watch: SettingsWatch, count: int
    ) -> list[Reading]:
        """After another channel; or every time, if the settings cannot be read back."""
        self._dialogue.write(*channel.configure)
        self._await_new_settings()
        if self._burst_size > 1:
            self._burst_size = 0  # Some meters forget it when they are configured, and some do not.
        texts = self._take(channel.read, count)
        readings = channel.format.readings(texts, self._range_in_use(channel))
        watch.check()
        if watch.is_partial:
            self._confirm_range(channel)
        return readings

    def _ask_ahead(self) -> None:
        """Only on a network, and at rates where storing takes as long as the instrument does."""
        now, before = time.perf_counter(), self._last_reading
        self._last_reading = now
        if now - before < _WORTH_ASKING_AHEAD and self._is_one_query:
            if self.watches[0].unwatched:
                self._send_unwatched(self.watches[0])
            self._dialogue.ask_ahead(*self._channels[0].read)

    @cached_property
    def _is_one_query(self) -> bool:
        commands = self.profile.file.commands
        plain = not (
            commands.trigger or commands.ready or self.period or self.watches[0].is_partial
        )
        return plain and (len(self._channels), self.burst, self.link.address.kind) == (1, 1, "tcp")
