"""Dry blocks and baths that answer text commands."""

import re
from functools import cached_property

from drivers.interface import InstrumentError, LinkFault
from drivers.links.link import garbled
from drivers.profile.patterns import reply_pattern
from drivers.profile.schema import Commands
from drivers.protocols.dialogue import Dialogue, fill
from drivers.protocols.heat_source import Thermostat
from drivers.protocols.replies import value_of
from processing.messages import Message, msg

_HOTTEST_DISPLAY = 5000.0


class TextThermostat(Thermostat):
    @cached_property
    def _dialogue(self) -> Dialogue:
        return Dialogue(self.link, self.profile)

    @property
    def _commands(self) -> Commands:
        return self.profile.file.commands

    def _synchronise(self) -> str:
        return self._dialogue.identify()

    def _prepare(self) -> None:
        self._dialogue.write(*self._commands.start)
        self._dialogue.check_errors()

    def _release(self) -> None:
        self._dialogue.release(busy=False)

    def _is_recognised(self) -> bool:
        return self._dialogue.recognised

    def _wrong_unit(self) -> Message | None:
        try:
            self._dialogue.expect(self._commands.expect, {})
        except LinkFault:
            raise
        except InstrumentError as error:
            return error.message
        return None

    def _send_celsius(self) -> None:
        self._dialogue.write(*self._commands.celsius or self._commands.start)

    def _send_set_point(self, temperature: float) -> None:
        self._dialogue.write(*fill(self._commands.set_point, {"temperature": f"{temperature:.2f}"}))

    def _ask_set_point(self) -> float:
        return self._ask_degrees(self.profile.file.replies.set_point, self._commands.ask_set_point)

    def _send_control(self, *, on: bool) -> None:
        self._dialogue.write(*self._commands.control_on if on else self._commands.control_off)

    def _ask_control(self) -> bool:
        query, pattern = self._commands.ask_control, self.profile.file.replies.control
        return not query or bool(self._ask(pattern, query).groupdict().get("on"))

    def _ask_temperature(self) -> float:
        return self._ask_degrees(self.profile.file.replies.reading, *self._commands.read)

    def _is_cut_out(self) -> bool:
        if not self._tells_cut_out:
            return False
        found = self._ask(self.profile.file.replies.cut_out, self._commands.ask_cut_out)
        return bool(found.groupdict().get("tripped"))

    @cached_property
    def _tells_cut_out(self) -> bool:
        """Not every unit of a series knows the query."""
        if not (query := self._commands.ask_cut_out):
            return False
        pattern = reply_pattern(self.profile.file.replies.cut_out)
        for _ in range(2):
            if (reply := self._dialogue.ask_if_known(query)) is None:
                break
            if pattern.fullmatch(reply):
                return True
            self._synchronise()
        self.caveat = msg(
            "{model} does not know {query}, so the run cannot tell if its cut-out trips.",
            model=self.profile.title,
            query=query,
        )
        return False

    def _ask_degrees(self, pattern: str, *commands: str) -> float:
        found = self._ask(pattern, *commands)
        if abs(value := value_of(found)) > _HOTTEST_DISPLAY:
            raise garbled(found.string)
        return value

    def _ask(self, pattern: str, *commands: str) -> re.Match[str]:
        reply = self._dialogue.ask(*commands)
        if not (found := reply_pattern(pattern).fullmatch(reply)):
            raise garbled(reply)
        return found
