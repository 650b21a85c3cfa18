"""A simulated instrument as its cable sees it: bytes in, bytes out, and faults."""

import abc
import math
import random
import re
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from drivers.interface import Reading, Status
from drivers.simulated.behaviour import Fault
from drivers.simulated.terminals import Terminals

_LINE_END = re.compile(rb"[\r\n\x03]")
_LONGEST_COMMAND = 65536
_STATUSES = {
    Fault.OVERLOAD: Status.OVERLOAD,
    Fault.NOT_A_NUMBER: Status.INVALID,
    Fault.OPEN_SENSOR: Status.OPEN_SENSOR,
}


class Sent(NamedTuple):
    """What one reading query was answered with, before any fault on the wire."""

    readings: tuple[Reading, ...]
    fault: Fault | None


class Device(abc.ABC):
    print_period: float | None = None
    """Real seconds between the lines of an instrument that prints unasked."""

    def __init__(self, terminals: Terminals, *, serial: bool) -> None:
        self.terminals = terminals
        self.profile = terminals.profile
        self.serial = serial
        self.log: list[Sent] = []
        self.fault: Fault | None = None
        """The fault of the query being answered."""
        self.hasty = 0
        """How many messages came before it was ready for them."""
        self._busy_at = -math.inf
        self._queries = 0
        self._random = random.Random(f"faults/{terminals.seeds}/{self.profile.name}")
        self.power_on()

    @abc.abstractmethod
    def power_on(self) -> None:
        """Forget every setting."""

    @abc.abstractmethod
    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        """Take the complete commands out of what has been received."""

    @abc.abstractmethod
    def respond(self, request: bytes) -> bytes: ...

    @abc.abstractmethod
    def error_reply(self) -> bytes:
        """What it may send in place of a reading."""

    def echo(self, request: bytes) -> bytes:
        return request

    def note_busy(self) -> None:
        self._busy_at = time.perf_counter()

    def is_hasty(self, rest: float) -> bool:
        """Whether a message comes within `rest` seconds of `note_busy`."""
        hasty = time.perf_counter() - self._busy_at < rest / self.terminals.clock.speed
        self.hasty += hasty
        return hasty

    def measure(self, convert: Callable[[], Sequence[Reading]]) -> Sequence[Reading]:
        """Answer a query for readings, with the fault that falls on it."""
        behaviour = self.terminals.behaviour
        self._queries += 1
        self.fault = behaviour.scripted.get(self._queries)
        if behaviour.fault_rate and self._random.random() < behaviour.fault_rate:
            self.fault = self._random.choice(behaviour.faults)
        if self.fault == Fault.RESTART:
            self.power_on()
        readings = convert()
        if self.fault in _STATUSES and readings:
            sign = self._random.choice((-1, 1))
            spoilt = Reading(
                math.copysign(math.nan, sign), readings[0].range, _STATUSES[self.fault]
            )
            readings = [spoilt, *readings[1:]]
        if behaviour.keep_log:
            self.log.append(Sent(tuple(readings), self.fault))
        return readings

    def add_noise(self, reply: bytes) -> bytes:
        place = self._random.randrange(max(1, len(reply.rstrip())))
        noise = bytes(self._random.choices(b"\x00\x1b\x80\xb0\xfe\xff", k=3))
        return reply[:place] + noise + reply[place:]


class TextDevice(Device):
    """An instrument whose commands and replies are lines."""

    serial_line_end = "\r\n"
    network_line_end = "\n"

    @property
    def line_end(self) -> str:
        return self.serial_line_end if self.serial else self.network_line_end

    @abc.abstractmethod
    def answer(self, line: str) -> str | None: ...

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        """Byte 0x03, device clear, cancels the command before it."""
        while end := _LINE_END.search(buffer):
            length = end.start()
            line = b"" if buffer[length] == 3 else bytes(buffer[:length].strip())
            del buffer[: length + 1]
            if line:
                yield line
        del buffer[:-_LONGEST_COMMAND]

    def respond(self, request: bytes) -> bytes:
        reply = self.answer(request.decode("ascii", "replace"))
        return b"" if reply is None else (reply + self.line_end).encode("utf-8")

    def error_reply(self) -> bytes:
        return self.echo(b'+550,"Command not allowed in local"')

    def echo(self, request: bytes) -> bytes:
        return request + self.line_end.encode("ascii")


def scpi_number(reading: Reading, form: str = "+.8E") -> str:
    if reading.status is Status.OK:
        return format(reading.value, form)
    marker = 9.91e37 if reading.status is Status.INVALID else math.copysign(9.9e37, reading.value)
    return format(marker, form)
