"""Whole replies within one deadline, over a port that can be lost and opened again."""

import re
import socket
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from drivers.interface import Interrupted, LinkFault
from drivers.links import prologix
from drivers.links.address import Address
from drivers.links.bus import BusPort
from drivers.links.port import Port, SocketPort
from drivers.links.serial_port import SerialPort, SerialSettings
from processing.errors import reason_of
from processing.messages import Quantity, msg

# Called with ">" and the bytes sent, or "<" and the bytes received.
Traffic: TypeAlias = Callable[[str, bytes], None]

_LINE_END = re.compile(rb"[\r\n]")
_CYRILLIC = re.compile(rb"[\xc0-\xff]{3}")
_MOST_BYTES = 4_000_000
_LONGEST_CONNECT = 5.0
_LONGEST_DRAIN = 1.0
_QUIET = 0.05
_BITS_A_BYTE = 11


class NoReply(LinkFault):
    """Not a byte came in answer."""


class Link:
    def __init__(
        self,
        address: Address,
        settings: SerialSettings,
        timeout: float,
        traffic: Traffic | None = None,
    ) -> None:
        self.address = address
        self.settings = settings
        self.timeout = timeout
        self.interruption = threading.Event()
        self.buffer = bytearray()
        self.dropped_bytes = b""
        self.speed = 1.0
        """A simulation that compresses time shortens the pauses too."""
        self._busy_until = 0.0
        self._traffic = traffic
        self._port: Port | None = None

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def connect(self) -> None:
        """Start afresh. A network connection is replaced, so that a late reply dies with it."""
        self.check_interruption()
        if not self.address.is_serial:
            self.close()
        self.buffer.clear()
        if self._port is None:
            try:
                self._port = self._open_port(self.address, self.settings)
            except (OSError, UnicodeError) as error:
                raise self._lost(error) from error

    def _open_port(self, address: Address, settings: SerialSettings) -> Port:
        timeout = min(max(self.timeout, 1.0), _LONGEST_CONNECT)
        if cable := address.adapter:
            connect = partial(self._open_port, cable, SerialSettings(prologix.BAUD_RATE, "8N1"))
            return BusPort(prologix.PrologixDevice(cable, address.port, connect))
        if address.kind == "serial":
            return SerialPort(address.target, settings)
        if address.kind == "serial-socket":
            connection = socket.create_connection((address.target, address.port), timeout)
            return SocketPort(connection, connection.close)
        from drivers.links import visa

        if address.kind == "tcp":
            return visa.open_socket(address.target, address.port, timeout)
        return BusPort(visa.VisaDevice(address.target, timeout))

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def send(self, data: bytes) -> None:
        if self._traffic:
            self._traffic(">", data)
        try:
            self._connected().send(data)
        except OSError as error:
            raise self._lost(error) from error
        self._busy_until = time.perf_counter()
        if self.address.is_serial:
            # A serial port takes the bytes long before they have left it.
            self._busy_until += len(data) * _BITS_A_BYTE / self.settings.baud_rate / self.speed

    def keep_quiet(self, seconds: float) -> None:
        """Wait until no byte has been sent or received for this long."""
        while (left := self._busy_until + seconds / self.speed - time.perf_counter()) > 0:
            time.sleep(left)

    def receive(self, patience: float = 0.0) -> bool:
        """Add to the buffer what has come, waiting one short slice at most."""
        self.check_interruption()
        try:
            data = self._connected().receive(patience)
        except OSError as error:
            raise self._lost(error) from error
        if not data:
            return False
        if self._traffic:
            self._traffic("<", data)
        self._busy_until = time.perf_counter()
        self.buffer += data.translate(None, self.dropped_bytes) if self.dropped_bytes else data
        if len(self.buffer) > _MOST_BYTES:
            raise garbled(self.buffer)
        return True

    def wait(self, since: float, timeout: float) -> None:
        """Wait for more bytes of a reply that was asked for at `since`."""
        while (left := since + timeout - time.perf_counter()) > 0:
            if self.receive(left):
                return
        seconds = Quantity(timeout, "s", digits=3)
        if self.buffer.strip():
            raise LinkFault(
                msg(
                    "The reply broke off at “{reply}”, and was not finished within {time}.",
                    reply=shown(self.buffer),
                    time=seconds,
                )
            )
        raise NoReply(msg("No reply within {time}.", time=seconds))

    def line(self, since: float, timeout: float) -> bytes:
        """The next line that has its end (CR, LF or both) and is not blank."""
        while (line := self.buffered_line()) is None:
            self.wait(since, timeout)
        return line

    def buffered_line(self) -> bytes | None:
        while self.buffer and (end := _LINE_END.search(self.buffer)):
            length = end.start()
            line = bytes(self.buffer[:length].strip())
            del self.buffer[: length + 1]
            if line:
                return line
        return None

    def drain(self) -> None:
        """Throw away whatever is on its way, until the line is quiet."""
        quiet = min(_QUIET, self.timeout / 10)
        start = heard = time.perf_counter()
        while (now := time.perf_counter()) < min(heard + quiet, start + _LONGEST_DRAIN):
            if self.receive(heard + quiet - now):
                heard = time.perf_counter()
            self.buffer.clear()

    def check_interruption(self) -> None:
        if self.interruption.is_set():
            self.interruption.clear()
            raise Interrupted(msg("Interrupted."))

    def _connected(self) -> Port:
        if self._port is None:
            raise OSError("not connected")
        return self._port

    def _lost(self, error: Exception) -> LinkFault:
        # At once: an adapter that is plugged in again gets another name while the old one is open.
        self.close()
        reason = reason_of(error)
        return LinkFault(msg("No connection ({reason}).", reason=reason))


def decoded(line: bytes) -> str:
    """Instruments write UTF-8, or Russian words in Windows-1251, or a lone ° or µ in Latin-1."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1251" if _CYRILLIC.search(line) else "latin-1", "replace")


def shown(reply: bytes | bytearray | str) -> str:
    """A reply as it can be put in a message: short, and with control bytes spelt out."""
    text = reply if isinstance(reply, str) else reply[:200].decode("utf-8", "backslashreplace")
    text = "".join(c if c.isprintable() else f"\\x{ord(c):02x}" for c in text.strip()[:200])
    return text if len(text) <= 80 else text[:80] + "…"


def garbled(reply: bytes | bytearray | str) -> LinkFault:
    return LinkFault(msg("The reply “{reply}” is not what was asked for.", reply=shown(reply)))
