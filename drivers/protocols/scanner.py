"""Every input keeps its own settings, and one query reads the whole scan list."""

from collections.abc import Sequence
from functools import cached_property

from drivers.interface import Reading
from drivers.protocols.channel import MeterChannel
from drivers.protocols.dialogue import fill
from drivers.protocols.scpi import ScpiMeter
from drivers.protocols.settings_watch import SettingsWatch


class Scanner(ScpiMeter):
    @cached_property
    def _scan_order(self) -> list[MeterChannel]:
        """A scanner goes through its inputs in ascending order, whatever order it was given."""
        inputs = self.profile.inputs
        return sorted(self._channels, key=lambda channel: inputs.index(channel.values["input"]))

    @cached_property
    def watches(self) -> list[SettingsWatch]:
        """Made once the inputs are set up, when it is known which settings the unit has."""
        channels = self._channels
        essential = [query for channel in channels for query in channel.verify]
        essential += [c.ask_range for c in channels if c.ask_range and c.setup.range]
        further = {query: command for c in channels for query, command in c.settings.items()}
        return [SettingsWatch(self._dialogue, essential, further)]

    def _configure_channels(self) -> None:
        for channel in self._channels:
            self._set_up(channel)
        inputs = ",".join(channel.values["input"] for channel in self._scan_order)
        scan = fill(self.profile.file.commands.scan, {"inputs": inputs})
        self._dialogue.write(*scan)
        self._dialogue.check_errors(*scan)
        self._learn(self.watches[0], self._channels, insist=True)

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        (watch,), width = self.watches, len(self._channels)
        self._send_unwatched(watch)
        texts = self._take(self._channels[0].read, count, width)
        by_channel = {
            channel: channel.format.readings(texts[place::width], self._range_in_use(channel))
            for place, channel in enumerate(self._scan_order)
        }
        self._check_or_defer(watch, by_channel[self._channels[0]][-1].value)
        return [by_channel[channel] for channel in self._channels]
