"""Addresses as users write them."""

import re
from dataclasses import dataclass
from typing import Literal

from processing.errors import InputError
from processing.messages import msg

_VISA_SOCKET = re.compile(r"TCPIP\d*::([\w.-]+)::(\d{1,5})::SOCKET", re.IGNORECASE | re.ASCII)
_SERIAL_SOCKET = re.compile(r"socket://([\w.-]+):(\d{1,5})", re.IGNORECASE | re.ASCII)
_VISA_SERIAL = re.compile(r"ASRL(.+?)(?:::INSTR)?", re.IGNORECASE)
_SERIAL = re.compile(r"COM\d+|\\\\\.\\.+|\.{0,2}/.+", re.IGNORECASE)
_VISA = re.compile(r"(?:TCPIP|USB|GPIB|VICP)\d*::.+(?<!::SOCKET)", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    """`target` is the host, the serial device or the VISA resource, as `kind` says."""

    text: str
    kind: Literal["tcp", "serial", "serial-socket", "visa"]
    target: str
    port: int = 0

    @property
    def is_serial(self) -> bool:
        return self.kind in ("serial", "serial-socket")


def parse_address(text: str) -> Address:
    text = text.strip()
    if text.isprintable():
        if (found := _VISA_SOCKET.fullmatch(text)) and 0 < int(found[2]) < 2**16:
            return Address(text, "tcp", found[1], int(found[2]))
        if (found := _SERIAL_SOCKET.fullmatch(text)) and 0 < int(found[2]) < 2**16:
            return Address(text, "serial-socket", found[1], int(found[2]))
        if found := _VISA_SERIAL.fullmatch(text):
            return Address(text, "serial", f"COM{found[1]}" if found[1].isdigit() else found[1])
        if _SERIAL.fullmatch(text):
            return Address(text, "serial", text)
        if _VISA.fullmatch(text):
            return Address(text, "visa", text)
    raise InputError(
        msg(
            "“{address}” is not an instrument's address. Write a serial port like COM3 or "
            "/dev/ttyUSB0, or a VISA resource like TCPIP::192.168.1.5::5025::SOCKET.",
            address=text,
        )
    )
