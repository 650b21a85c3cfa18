"""What multimeters, nanovoltmeters and scanners share: setting up, triggering, reading back."""

import abc
import contextlib
import math
import time
from collections.abc import Sequence
from functools import cached_property

from drivers.interface import InstrumentError, Interrupted, LinkFault, SettingsCheck
from drivers.links.link import shown
from drivers.protocols.channel import MeterChannel
from drivers.protocols.dialogue import fill
from drivers.protocols.driver import DEFAULT_TIMEOUT, PERIOD_MARGIN
from drivers.protocols.replies import split, to_number
from drivers.protocols.settings_watch import SettingsChanged, SettingsWatch
from drivers.protocols.text_meter import TextMeter
from processing.messages import Message, Quantity, msg
from processing.numerals import plain_numeral

_MAINS_PERIOD = 1 / 50
_BITS_A_READING = 17 * 11
# No instrument restarts faster than this.
_SHORTEST_RESTART = 0.02
_AS_NUMBERS = {"ON": "1", "OFF": "0", "TRUE": "1", "FALSE": "0"}
# Meters round an integration time to their own steps.
_ROUNDING = 0.35


def _too_impatient(fault: LinkFault, needed: float) -> LinkFault:
    return LinkFault(
        msg(
            "{problem} With these settings a query can take {time}: "
            "raise the plan's timeout, or remove it.",
            problem=fault.message,
            time=Quantity(needed, "s", digits=2),
        )
    )


def _agree(sent: str, told: str) -> bool:
    sent, told = (
        _AS_NUMBERS.get(word := text.strip("'\" ").upper(), word) for text in (sent, told)
    )
    if plain_numeral(sent) and plain_numeral(told):
        return math.isclose(to_number(sent), to_number(told), rel_tol=_ROUNDING)
    return told.startswith(sent) or sent.startswith(told)


def _argument(command: str) -> str:
    return command.partition(" ")[2].partition(",(@")[0]


def _disagreements(watch: SettingsWatch, channel: MeterChannel) -> dict[str, str]:
    """Each query whose answer is not what its command set."""
    return {
        query: command
        for query, command in channel.settings.items()
        if command and (told := watch.answers.get(query)) and not _agree(_argument(command), told)
    }


def _is_less(told: str, sent: str) -> bool:
    are_numbers = plain_numeral(told) and plain_numeral(sent)
    return bool(are_numbers) and 0 < to_number(told) < to_number(sent)


class ScpiMeter(TextMeter):
    _burst_size = 1
    _resent = _fresh_at = -math.inf

    @property
    @abc.abstractmethod
    def watches(self) -> Sequence[SettingsWatch]: ...

    @cached_property
    def _sweep_time(self) -> float:
        """Autozero and offset compensation can triple the integration time."""
        overhead = self.profile.file.timing.reading_time
        return sum(
            3 * (channel.setup.nplc or 0) * _MAINS_PERIOD + overhead + channel.table.reading_time
            for channel in self._channels
        )

    def _configure(self) -> None:
        self._audit()
        # A burst does not tell on which range each of its readings was taken.
        if any(channel.autoranges for channel in self._channels):
            self.burst = 1
        self._burst_size = 1
        super()._configure()
        self._await_new_settings()

    def _set_up(self, channel: MeterChannel) -> None:
        dialogue = self._dialogue
        dialogue.write(*channel.required)
        dialogue.check_errors(*channel.required)
        for command in channel.optional:
            # It may be one garbled line; a unit that lacks the setting refuses it again.
            if dialogue.refusal(command) and (refusal := dialogue.refusal(command)):
                channel.forget(command)
                self._do_without(channel, command, refusal)
        dialogue.expect(channel.table.expect, channel.values)
        self._confirm_range(channel)

    def _learn(self, watch: SettingsWatch, channels: Sequence[MeterChannel], insist: bool) -> None:
        """A unit may take a command without a word, and yet not act on it."""
        watch.learn(insist=insist)
        if any(_disagreements(watch, channel) for channel in channels):
            watch.forget_stock_answers()
        for channel in channels:
            for query, command in _disagreements(watch, channel).items():
                told = watch.answers[query]
                evidence = f"{command}; {query} → {shown(told)}"
                if command in channel.integration and _is_less(told, _argument(command)):
                    advice = msg("Its accuracy depends on that. Choose another nplc in the plan.")
                    raise InstrumentError(self._not_taken(evidence, advice))
                self._do_without(channel, command, evidence)

    def _do_without(self, channel: MeterChannel, command: str, evidence: str) -> None:
        outcome = msg("The readings are taken without it.")
        if command in channel.high_impedance:
            outcome = msg(
                "Its input may be at 10 MΩ, where a source of 1 kΩ reads 100 ppm low. "
                "Give the channel's loading in the plan."
            )
        if (caveat := self._not_taken(evidence, outcome)) not in self.caveats:
            self.caveats.append(caveat)

    def _not_taken(self, evidence: str, outcome: Message) -> Message:
        return msg(
            "{model} did not take a setting: {evidence}. {outcome}",
            model=self.profile.title,
            evidence=evidence,
            outcome=outcome,
        )

    def refusals(self) -> list[str]:
        """The queries that it did not know, and the errors since it was set up."""
        unknown = [query for watch in self.watches for query in watch.refused]
        return [*unknown, *self._dialogue.queued_errors()]

    def _confirm_range(self, channel: MeterChannel) -> None:
        if channel.ask_range and channel.setup.range:
            reply = self._dialogue.ask(channel.ask_range)
            if not math.isclose(channel.nominal_range(reply), channel.setup.range):
                raise SettingsChanged(channel.values["range"], reply)

    def _range_in_use(self, channel: MeterChannel) -> float:
        if channel.autoranges:
            return channel.nominal_range(self._dialogue.ask(channel.ask_range))
        return channel.setup.range or 0.0

    def _send_unwatched(self, watch: SettingsWatch) -> None:
        """What cannot be read back is sent again, whenever a restart could have lost it."""
        if time.perf_counter() - self._resent > _SHORTEST_RESTART and not self._dialogue.is_ahead:
            self._dialogue.write(*watch.unwatched)
            self._resent = time.perf_counter()

    def _check_or_defer(self, watch: SettingsWatch, value: float) -> None:
        if self._may_defer and not watch.is_due(value):
            self.settings_check = SettingsCheck.UNCHECKED
        else:
            self._check(watch)

    def _check(self, watch: SettingsWatch) -> None:
        try:
            watch.check()
        except SettingsChanged:
            if self.settings_check is SettingsCheck.UNCHECKED:
                self.settings_check = SettingsCheck.SPOILT
            raise
        self.settings_check = SettingsCheck.CHECKED

    def _audit(self) -> None:
        """On a link that is in step again, and before new settings wipe out the evidence."""
        if self.settings_check is not SettingsCheck.UNCHECKED:
            return
        try:
            with contextlib.suppress(SettingsChanged):
                self._check(self.watches[0])
        except LinkFault as fault:
            # On another function, some queries go unanswered.
            if not isinstance(fault, Interrupted):
                self.settings_check = SettingsCheck.SPOILT
            raise

    def confirm(self) -> None:
        if self.settings_check is not SettingsCheck.UNCHECKED:
            return
        self.link.interruption.clear()
        if not self.in_step:
            self._reconnect()
            self._audit()
            return
        self._begin()
        self._dialogue.drop_ahead()
        self._check(self.watches[0])
        self.in_step = True

    def _await_new_settings(self) -> None:
        """A meter that runs free is in the middle of a conversion when it is given them."""
        self._fresh_at = self.clock.now() + 2 * PERIOD_MARGIN * self.period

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
        if self.period:
            self._sleep_until(self._fresh_at)
        if commands.ready:
            self._wait_until_ready(sweeps)
        since, timeout = time.perf_counter(), self._timeout(sweeps)
        try:
            reply = self._dialogue.ask(*read, timeout=timeout)
        except LinkFault as fault:
            needed = sweeps * self._sweep_time / self.clock.speed
            if timeout < needed and timeout <= time.perf_counter() - since:
                raise _too_impatient(fault, needed) from fault
            raise
        if self.period:
            self._fresh_at = self.clock.now() + PERIOD_MARGIN * self.period
        return split(reply, sweeps * width)

    def _wait_until_ready(self, sweeps: int) -> None:
        file = self.profile.file
        for _ in self._polls(sweeps * self._sweep_time):
            reply = self._dialogue.ask(file.commands.ready)
            if int(to_number(_AS_NUMBERS.get(reply.upper(), reply))) & file.replies.ready_bits:
                return

    def _timeout(self, sweeps: int) -> float:
        if self.connection.timeout:
            return self.connection.timeout
        transfer = len(self.channels) * _BITS_A_READING / self.link.settings.baud_rate
        return DEFAULT_TIMEOUT + sweeps * (self._sweep_time + transfer) / self.clock.speed
