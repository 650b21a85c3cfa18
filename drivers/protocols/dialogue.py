"""Commands and replies as lines of text."""

import re
import time
from collections.abc import Iterable, Mapping

from drivers.interface import InstrumentError, Interrupted, LinkFault
from drivers.links.link import Link, NoReply, garbled, shown
from drivers.profile import Profile
from drivers.profile.patterns import reply_pattern
from drivers.profile.schema import PLACEHOLDER
from processing.messages import msg

DEVICE_CLEAR = "\x03"
IDENTITY = re.compile(r"[A-Za-z][ -~]*,[ -~]*,[ -~]*,[ -~]*|ver\.\w+,[\d.]+")
_ERROR = re.compile(r"([+-]?\d{1,6})(?:\s*,.*)?")
_REFUSAL = re.compile(r'-1\d\d\s*,\s*".*')
_LONGEST_ERROR_QUEUE = 32


def fill(templates: Iterable[str], values: Mapping[str, str]) -> tuple[str, ...]:
    """Commands with their placeholders filled. The values are the profile's, never a plan's."""
    return tuple(PLACEHOLDER.sub(lambda slot: values.get(slot[1], ""), t) for t in templates)


class Dialogue:
    def __init__(self, link: Link, profile: Profile) -> None:
        self._link = link
        self._profile = profile
        self._commands = profile.file.commands
        self._line_end = profile.file.link.line_end.encode("ascii")
        self._sent: set[bytes] = set()
        self._ahead: tuple[str, ...] | LinkFault | None = None
        self._echoes = False
        self.recognised = False

    def write(self, *commands: str) -> None:
        for command in commands:
            self._sent.add(line := command.encode("ascii"))
            self._link.send(line + self._line_end)

    def ask(self, *commands: str, timeout: float | None = None) -> str:
        """Send commands, the last of them a query, and return its reply."""
        ahead, self._ahead = self._ahead, None
        if isinstance(ahead, LinkFault):
            raise ahead
        if ahead != commands:
            if ahead:
                raise LinkFault(msg("The link is out of step and has not been restored."))
            self._expect_silence()
            self.write(*commands)
        since, timeout = time.perf_counter(), timeout or self._link.timeout
        while self._is_echo(line := self._link.line(since, timeout)):
            pass
        reply = line.decode("latin-1")
        if not reply.replace("\t", " ").isprintable():
            raise garbled(line)
        return reply

    def ask_ahead(self, *commands: str) -> None:
        """Send what the next `ask` will ask. A fault waits for it, and spoils no earlier reply."""
        try:
            self._expect_silence()
            self.write(*commands)
            self._ahead = commands
        except LinkFault as fault:
            self._ahead = fault

    def ask_if_known(self, query: str) -> str | None:
        """None if it goes unanswered twice. The conversation is in step again afterwards."""
        for _ in range(2):
            try:
                if not _REFUSAL.fullmatch(reply := self.ask(query)):
                    return reply
            except NoReply:
                self.identify()
            self._queued_errors()
        return None

    def _expect_silence(self) -> None:
        """Whatever came unasked would be taken for the next reply."""
        link = self._link
        if not (link.receive() or link.buffer):
            return
        while (line := link.buffered_line()) is not None:
            if not self._is_echo(line):
                raise _unasked(line)
        if link.buffer.strip() and not self._echoes:
            raise _unasked(link.buffer)

    def _is_echo(self, line: bytes) -> bool:
        """The first echo of a run is a fault worth recording; the later ones are skipped."""
        if line not in self._sent:
            return False
        if not self._echoes:
            self._echoes = True
            raise LinkFault(msg("The instrument echoed the command “{text}”.", text=shown(line)))
        return True

    def identify(self) -> str:
        """Skip all that comes before the identity: after it, replies and queries are in step."""
        self._ahead = None
        if self._link.address.is_serial:
            self._abort()
            self._link.drain()
        if self._link.address.kind != "visa":
            self.write(*self._commands.remote)
        self.write(self._commands.identify)
        since, heard = time.perf_counter(), b""
        while True:
            try:
                line = self._link.line(since, self._link.timeout)
            except LinkFault as fault:
                if heard and self._link.is_open and not isinstance(fault, Interrupted):
                    raise garbled(heard) from fault
                raise
            if line in self._sent:
                self._echoes = True
            elif self._is_identity(text := line.decode("latin-1")):
                return text
            else:
                heard = line

    def _is_identity(self, text: str) -> bool:
        if not (text.isascii() and text.isprintable()):
            return False
        self.recognised = self._profile.recognises(text)
        if not self.recognised and IDENTITY.fullmatch(text):
            raise InstrumentError(
                msg(
                    "The instrument at {address} is “{found}”, not {model}. Check the address "
                    "and the model in the plan; “metrobench probe” names the model.",
                    address=self._link.address.text,
                    found=shown(text),
                    model=self._profile.title,
                )
            )
        return self.recognised

    def expect(self, answers: Mapping[str, str], values: Mapping[str, str]) -> None:
        """Check settings that the driver cannot or must not change."""
        for query, pattern in zip(fill(answers, values), answers.values(), strict=True):
            reply = self.ask(query)
            if not reply_pattern(pattern, re.IGNORECASE).fullmatch(reply):
                raise InstrumentError(
                    msg(
                        "{model} answers “{reply}” to {query}, where “{expected}” is needed. "
                        "Change this setting on its panel.",
                        model=self._profile.title,
                        reply=shown(reply),
                        query=query,
                        expected=pattern,
                    )
                )

    def _queued_errors(self) -> list[str]:
        errors: list[str] = []
        while self._commands.errors and len(errors) < _LONGEST_ERROR_QUEUE:
            reply = self.ask(self._commands.errors)
            if not (found := _ERROR.fullmatch(reply)):
                raise garbled(reply)
            if int(found[1]) == 0:
                break
            errors.append(shown(reply))
        return errors

    def check_errors(self) -> None:
        """Empty the error queue. Anything in it means that a setting was not taken."""
        if errors := self._queued_errors():
            raise InstrumentError(
                msg(
                    "{model} refused its settings: {errors}. Check the plan's function, range "
                    "and inputs against the instrument.",
                    model=self._profile.title,
                    errors=list(dict.fromkeys(errors))[:3],
                )
            )

    def release(self, *, busy: bool) -> None:
        """Return to local control. A bus does that with its own signal as it closes."""
        if self._link.address.kind == "visa":
            return
        if busy and self.recognised and self._link.address.is_serial:
            self._abort()
        if self.recognised or self._commands.remote:
            self.write(*self._commands.local)

    def _abort(self) -> None:
        if self._profile.file.link.device_clear:
            self.write(DEVICE_CLEAR)


def _unasked(data: bytes | bytearray) -> LinkFault:
    return LinkFault(msg("The instrument sent “{text}” unasked.", text=shown(data)))
