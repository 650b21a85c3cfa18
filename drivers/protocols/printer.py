"""Instruments that print their readings, one a line, without being asked."""

import re
import time
from collections.abc import Sequence
from functools import cached_property

from drivers.interface import Reading
from drivers.links.link import decoded, garbled
from drivers.profile.patterns import reply_pattern
from drivers.protocols.dialogue import Dialogue
from drivers.protocols.driver import DEFAULT_TIMEOUT, MeterDriver
from drivers.protocols.replies import ReadingFormat
from processing.messages import msg

# After a longer absence, what was printed meanwhile is not the reading that is wanted now.
_LONGEST_ABSENCE = 0.1
_TWO_NUMBERS = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?")


class Printer(MeterDriver):
    _last_read = 0.0

    @cached_property
    def _lines(self) -> list[ReadingFormat]:
        return [ReadingFormat(self.profile, setup) for setup in self.channels]

    @property
    def _timeout(self) -> float:
        return self.connection.timeout or DEFAULT_TIMEOUT + 3 * self.period / self.clock.speed

    def _synchronise(self) -> str:
        """It has no identity to give: a whole sweep in its own format stands for one."""
        Dialogue(self.link, self.profile).write(*self.profile.file.commands.remote)
        self._skip_backlog()
        self._sweep()
        return self.profile.file.title

    def _configure(self) -> None:
        """It has no settings."""

    def _release(self) -> None:
        Dialogue(self.link, self.profile).release(busy=False)

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        if time.perf_counter() - self._last_read > _LONGEST_ABSENCE:
            self._skip_backlog()
        return self._sweep()

    def _skip_backlog(self) -> None:
        """Also skips to the next line end, since the line in progress may have lost its head."""
        since = time.perf_counter()
        while self.link.receive() and time.perf_counter() - since < self._timeout:
            self.link.buffer.clear()
        self.link.buffer.clear()
        while not (end := re.search(rb"[\r\n]", self.link.buffer)):
            self.link.wait(since, self._timeout)
        del self.link.buffer[: end.end()]

    def _sweep(self) -> list[list[Reading]]:
        since, ignore = time.perf_counter(), self.profile.file.replies.ignore
        sweep: dict[ReadingFormat, Reading] = {}
        while len(sweep) < len(self._lines):
            text = decoded(self.link.line(since, self._timeout))
            if ignore and reply_pattern(ignore).fullmatch(text):
                continue
            matches = {line: found for line in self._lines if (found := line.match(text))}
            if not matches:
                raise garbled(text)
            self._note_comma(text)
            sweep |= {line: line.reading(m) for line, m in matches.items() if line.is_mine(m)}
        self._last_read = time.perf_counter()
        return [[sweep[line]] for line in self._lines]

    def _note_comma(self, text: str) -> None:
        """A profile that takes either mark does not know what this comma is."""
        pointed = text.replace(",", ".")
        if not self.caveats and _TWO_NUMBERS.fullmatch(text) and self._lines[0].match(pointed):
            self.caveats.append(
                msg(
                    "The line “{line}” was read as one number with a decimal comma. If it is two "
                    "columns, the result is wrong: the instrument needs a profile of its own. If "
                    "it is one number, use the model generic-lines-comma.",
                    line=text,
                )
            )
