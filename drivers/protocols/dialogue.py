"""Commands and replies as lines of text."""

import re
import time
from collections.abc import Iterable, Mapping, Sequence

from drivers.interface import InstrumentError, Interrupted, LinkFault
from drivers.links.link import Link, NoReply, decoded, garbled, shown
from drivers.profile import Profile
from drivers.profile.patterns import reply_pattern
from drivers.profile.schema import PLACEHOLDER
from processing.messages import msg

DEVICE_CLEAR = "\x03"
IDENTITY = re.compile(r"[^\W\d_][^,]*,[^,]*,[^,]*,.*|ver\.\w+,[\d.]+")
_ERROR = re.compile(r"([+-]?\d{1,6})(?:\s*,.*)?")
_REFUSAL = re.compile(r'-1\d\d\s*,\s*".*')
_BLOCK_HEADER = re.compile(r"^#9\d{9} *")
_LONGEST_ERROR_QUEUE = 32
# A meter that counts on DTR/DSR holds about 100 characters, and most computers ignore that signal.
_SMALL_BUFFER = 80
# How long a query that may be unknown is waited for, before the identity is asked after it.
_NETWORK_GLANCE, _SERIAL_GLANCE = 0.05, 0.4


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
        self._identity = ""
        self.recognised = False
        self._pause = profile.file.link.pause
        self._unanswered = 0
        self._errors: list[str] = []
        has_small_buffer = profile.file.link.flow_control == "dtr-dsr" and self._commands.errors
        self._paces = bool(has_small_buffer) and link.address.kind != "visa"

    @property
    def is_ahead(self) -> bool:
        return self._ahead is not None

    def write(self, *commands: str) -> None:
        """Commands that are not queries."""
        file = self._profile.file
        for command in commands:
            self._send(command)
            self._pause = max(file.link.pause, file.link.pause_after_setting)
            if agreed := file.replies.acknowledge:
                reply = self._reply(self._link.timeout)
                if not reply_pattern(agreed).fullmatch(reply):
                    raise LinkFault(
                        msg(
                            "{model} answered “{reply}” to {command}, and has not obeyed it.",
                            model=self._profile.title,
                            reply=shown(reply),
                            command=command,
                        )
                    )

    def _send(self, command: str) -> None:
        self._sent.add(line := command.encode("ascii"))
        if self._paces and command != self._commands.errors:
            self._make_room(len(line + self._line_end))
        if self._pause:
            self._link.keep_quiet(self._pause)
        self._pause = self._profile.file.link.pause
        self._link.send(line + self._line_end)

    def _put_query(self, commands: Sequence[str]) -> None:
        self._expect_silence()
        self.write(*commands[:-1])
        self._send(commands[-1])

    def _make_room(self, size: int) -> None:
        """A reply shows that the instrument has worked through all that came before its query."""
        if self._unanswered and self._unanswered + size > _SMALL_BUFFER:
            self._errors = self.queued_errors()
        self._unanswered += size

    def ask(self, *commands: str, timeout: float | None = None) -> str:
        """Send commands, the last of them a query, and return its reply."""
        ahead, self._ahead = self._ahead, None
        if isinstance(ahead, LinkFault):
            raise ahead
        if ahead != commands:
            if ahead:
                raise LinkFault(msg("The link is out of step and has not been restored."))
            self._put_query(commands)
        return self._reply(timeout or self._link.timeout)

    def _reply(self, timeout: float) -> str:
        since = time.perf_counter()
        while self._is_skipped(line := self._link.line(since, timeout)):
            pass
        self._unanswered = 0
        reply = decoded(line)
        if not reply.replace("\t", " ").isprintable():
            raise garbled(line)
        return _BLOCK_HEADER.sub("", reply) if reply[0] == "#" else reply

    def ask_ahead(self, *commands: str) -> None:
        """Send what the next `ask` will ask. A fault waits for it, and spoils no earlier reply."""
        try:
            self._put_query(commands)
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
            self.queued_errors()
        return None

    def glance(self, query: str) -> str | None:
        """`ask_if_known` without its wait: replies keep their order, so the identity ends it."""
        link = self._link
        if link.address.kind == "visa":
            patience = link.timeout
        else:
            patience = _SERIAL_GLANCE if link.address.is_serial else _NETWORK_GLANCE
        try:
            reply = self.ask(query, timeout=patience)
        except LinkFault as fault:
            if isinstance(fault, Interrupted) or not link.is_open:
                raise
            self._send(self._commands.identify)
            if (reply := self._reply(link.timeout)) == self._identity:
                return None
            if self._reply(link.timeout) != self._identity:
                raise
        return None if _REFUSAL.fullmatch(reply) else reply

    def drop_ahead(self) -> None:
        """Fetch a reading that was begun ahead, and is not wanted after all."""
        if isinstance(self._ahead, tuple):
            self.ask(*self._ahead)

    def _expect_silence(self) -> None:
        """Whatever came unasked would be taken for the next reply."""
        link = self._link
        if not (link.receive() or link.buffer):
            return
        while (line := link.buffered_line()) is not None:
            if not self._is_skipped(line):
                raise _unasked(line)
        if link.buffer.strip() and self._profile.file.replies.ignore:
            # It may be in the middle of a line that it prints by itself.
            if not self._is_skipped(line := link.line(time.perf_counter(), link.timeout)):
                raise _unasked(line)
        elif link.buffer.strip() and not self._echoes:
            raise _unasked(link.buffer)

    def _is_skipped(self, line: bytes) -> bool:
        """What the profile ignores, and echoes: but the first echo is a fault worth recording."""
        if line not in self._sent:
            ignore = self._profile.file.replies.ignore
            return bool(ignore and reply_pattern(ignore).fullmatch(decoded(line)))
        if not self._echoes:
            self._echoes = True
            raise LinkFault(msg("The instrument echoed the command “{text}”.", text=shown(line)))
        return True

    def identify(self) -> str:
        """Skip all that comes before the identity: after it, replies and queries are in step."""
        self._ahead, self._unanswered, self._errors = None, 0, []
        if self._link.address.is_serial:
            self._abort()
            self._link.drain()
        if self._link.address.kind != "visa":
            self.write(*self._commands.remote)
        self._send(self._commands.identify)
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
            elif not self._is_identity(text := decoded(line)):
                heard = line
            elif text.isascii() or line == heard or text == self._identity:
                self._identity, self._unanswered = text, 0
                return text
            else:
                heard = line  # Noise looks like foreign letters, but does not come twice alike.
                self._send(self._commands.identify)

    def _is_identity(self, text: str) -> bool:
        if not text.isprintable():
            return False
        self.recognised = self._profile.recognises(text)
        if not self.recognised and IDENTITY.fullmatch(text):
            raise wrong_model(self._profile, self._link, text)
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

    def queued_errors(self) -> list[str]:
        errors, self._errors = self._errors, []
        while self._commands.errors and len(errors) < _LONGEST_ERROR_QUEUE:
            reply = self.ask(self._commands.errors)
            if not (found := _ERROR.fullmatch(reply)):
                raise garbled(reply)
            if int(found[1]) == 0:
                break
            errors.append(shown(reply))
        return errors

    def refusal(self, command: str) -> str:
        """Send a command, and return it with the error that it caused; or nothing."""
        self.write(command)
        errors = self.queued_errors()
        return f"{command} → {errors[0]}" if errors else ""

    def check_errors(self, *suspects: str) -> None:
        """Empty the error queue. Anything in it means that a setting was not taken.

        The `suspects` are then sent again one by one, to name the one at fault.
        """
        if errors := self.queued_errors():
            errors = [*filter(None, map(self.refusal, suspects))] or errors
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
        self._unanswered = 0
        if busy and self.recognised and self._link.address.is_serial:
            self._abort()
        if self.recognised or self._commands.remote:
            self.write(*self._commands.local)

    def _abort(self) -> None:
        if self._profile.file.link.device_clear:
            self._send(DEVICE_CLEAR)


def wrong_model(profile: Profile, link: Link, identity: str) -> InstrumentError:
    return InstrumentError(
        msg(
            "The instrument at {address} is “{found}”, not {model}. Check the address "
            "and the model in the plan; “metrobench probe” names the model.",
            address=link.address.text,
            found=shown(identity),
            model=profile.title,
        )
    )


def _unasked(data: bytes | bytearray) -> LinkFault:
    return LinkFault(msg("The instrument sent “{text}” unasked.", text=shown(data)))
