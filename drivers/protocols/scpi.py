"""Meters that convert when asked: multimeters, nanovoltmeters and scanners."""

import math
import time
from collections.abc import Sequence
from functools import cached_property

from drivers.interface import LinkFault, Reading
from drivers.protocols.channel import MeterChannel
from drivers.protocols.dialogue import fill
from drivers.protocols.driver import DEFAULT_TIMEOUT
from drivers.protocols.replies import split, to_number
from drivers.protocols.settings_watch import SettingsWatch, settings_changed
from drivers.protocols.text_meter import TextMeter
from processing.messages import Quantity, msg

_MAINS_PERIOD = 1 / 50
_WORTH_ASKING_AHEAD = 1e-3
_BITS_A_READING = 17 * 11


def _too_impatient(fault: LinkFault, needed: float) -> LinkFault:
    return LinkFault(
        msg(
            "{problem} With these settings a query can take {time}: "
            "raise the plan's timeout, or remove it.",
            problem=fault.message,
            time=Quantity(needed, "s", digits=2),
        )
    )


class ScpiMeter(TextMeter):
    """What a multimeter and a scanner share."""

    _burst_size = 1

    @cached_property
    def _sweep_time(self) -> float:
        """Autozero and offset compensation can triple the integration time."""
        overhead = self.profile.file.timing.reading_time
        return sum(3 * (setup.nplc or 0) * _MAINS_PERIOD + overhead for setup in self.channels)

    def _configure(self) -> None:
        # A burst does not tell on which range each of its readings was taken.
        if any(channel.autoranges for channel in self._channels):
            self.burst = 1
        self._burst_size = 1
        super()._configure()

    def _confirm_range(self, channel: MeterChannel) -> None:
        if channel.ask_range and channel.setup.range:
            reply = self._dialogue.ask(channel.ask_range)
            if not math.isclose(channel.nominal_range(reply), channel.setup.range):
                raise settings_changed(channel.values["range"], reply)

    def _range_in_use(self, channel: MeterChannel) -> float:
        if channel.autoranges:
            return channel.nominal_range(self._dialogue.ask(channel.ask_range))
        return channel.setup.range or 0.0

    def _take(self, read: Sequence[str], sweeps: int, width: int = 1) -> list[str]:
        """Trigger, and fetch `sweeps` times `width` values."""
        commands = self.profile.file.commands
        if sweeps != self._burst_size:
            self._dialogue.write(*fill(commands.burst_size, {"count": str(sweeps)}))
            self._burst_size = sweeps
        if sweeps > 1 and commands.read_burst:
            read = fill(commands.read_burst, {"count": str(sweeps)})
        if commands.trigger:
            self._dialogue.write(*commands.trigger)
        if commands.ready:
            self._wait_until_ready(sweeps)
        since, timeout = time.perf_counter(), self._timeout(sweeps)
        try:
            return split(self._dialogue.ask(*read, timeout=timeout), sweeps * width)
        except LinkFault as fault:
            needed = sweeps * self._sweep_time / self.clock.speed
            if timeout < needed and timeout <= time.perf_counter() - since:
                raise _too_impatient(fault, needed) from fault
            raise

    def _wait_until_ready(self, sweeps: int) -> None:
        file = self.profile.file
        for _ in self._polls(sweeps * self._sweep_time):
            if int(to_number(self._dialogue.ask(file.commands.ready))) & file.replies.ready_bits:
                return

    def _timeout(self, sweeps: int) -> float:
        if self.connection.timeout:
            return self.connection.timeout
        transfer = len(self.channels) * _BITS_A_READING / self.link.settings.baud_rate
        return DEFAULT_TIMEOUT + sweeps * (self._sweep_time + transfer) / self.clock.speed


class Multimeter(ScpiMeter):
    """One function and input at a time: with several channels it is switched between them."""

    _last_reading = -math.inf

    @cached_property
    def _watches(self) -> list[SettingsWatch]:
        return [SettingsWatch(self._dialogue, channel.verify) for channel in self._channels]

    def _configure_channels(self) -> None:
        for channel, watch in zip(self._channels, self._watches, strict=True):
            self._dialogue.write(*channel.configure)
            self._dialogue.check_errors()
            self._dialogue.expect(channel.table.expect, channel.values)
            self._confirm_range(channel)
            watch.learn(insist=False)

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        if len(self._channels) == 1 and self._watches[0].is_partial:
            return [self._read_afresh(self._channels[0], self._watches[0], count)]
        if len(self._channels) == 1:
            sparing = count == 1 and self.link.address.kind == "tcp"
            return [self._read_channel(self._channels[0], self._watches[0], count, sparing)]
        pairs = zip(self._channels, self._watches, strict=True)
        return [self._read_afresh(channel, watch, 1) for channel, watch in pairs]

    def _ask_ahead(self) -> None:
        """Only on a network, and at rates where storing takes as long as the instrument does."""
        now, before = time.perf_counter(), self._last_reading
        self._last_reading = now
        if now - before < _WORTH_ASKING_AHEAD and self._is_one_query:
            self._dialogue.ask_ahead(*self._channels[0].read)

    @cached_property
    def _is_one_query(self) -> bool:
        commands = self.profile.file.commands
        plain = not (commands.trigger or commands.ready or self._watches[0].is_partial)
        return plain and (len(self._channels), self.burst, self.link.address.kind) == (1, 1, "tcp")

    def _read_afresh(
        self, channel: MeterChannel, watch: SettingsWatch, count: int
    ) -> list[Reading]:
        """After another channel; or every time, if the settings cannot be read back."""
        self._dialogue.write(*channel.configure)
        if self._burst_size > 1:
            self._burst_size = 0  # Some meters forget it when they are configured, and some do not.
        readings = self._read_channel(channel, watch, count, sparing=False)
        if watch.is_partial:
            self._confirm_range(channel)
        return readings

    def _read_channel(
        self, channel: MeterChannel, watch: SettingsWatch, count: int, sparing: bool
    ) -> list[Reading]:
        texts = self._take(channel.read, count)
        readings = channel.format.readings(texts, self._range_in_use(channel))
        if sparing:
            watch.check_if_in_doubt(readings[0].value)
        else:
            watch.check()
        return readings


class Scanner(ScpiMeter):
    """Every input keeps its own settings, and one query reads the whole scan list."""

    @cached_property
    def _scan_order(self) -> list[MeterChannel]:
        """A scanner goes through its inputs in ascending order, whatever order it was given."""
        inputs = self.profile.inputs
        return sorted(self._channels, key=lambda channel: inputs.index(channel.values["input"]))

    @cached_property
    def _watch(self) -> SettingsWatch:
        queries = [query for channel in self._channels for query in channel.verify]
        return SettingsWatch(self._dialogue, queries)

    def _configure_channels(self) -> None:
        for channel in self._channels:
            self._dialogue.write(*channel.configure)
            self._dialogue.check_errors()
            self._confirm_range(channel)
        inputs = ",".join(channel.values["input"] for channel in self._scan_order)
        self._dialogue.write(*fill(self.profile.file.commands.scan, {"inputs": inputs}))
        self._dialogue.check_errors()
        self._watch.learn()

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        width = len(self._channels)
        texts = self._take(self._channels[0].read, count, width)
        by_channel = {
            channel: channel.format.readings(texts[place::width], self._range_in_use(channel))
            for place, channel in enumerate(self._scan_order)
        }
        self._watch.check()
        return [by_channel[channel] for channel in self._channels]
