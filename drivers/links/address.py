"""Addresses as users write them."""

import ipaddress
import re
from dataclasses import dataclass, replace
from typing import Literal

from processing.errors import InputError
from processing.messages import msg

_FLAGS = re.IGNORECASE | re.ASCII
_SOCKETS: dict[re.Pattern[str], Literal["tcp", "serial-socket"]] = {
    re.compile(r"TCPIP\d*::([\w.-]+)::(\d{1,5})::SOCKET", _FLAGS): "tcp",
    re.compile(r"(?:tcp://)?(?!COM\d+:|GPIB\d*:)([\w.-]+):(\d{1,5})", _FLAGS): "tcp",
    re.compile(r"socket://([\w.-]+):(\d{1,5})", _FLAGS): "serial-socket",
}
_VISA_SERIAL = re.compile(r"ASRL(.+?)(?:::INSTR)?", re.IGNORECASE)
_SERIAL = re.compile(r"COM\d+|\\\\\.\\.+|\.{0,2}/.+", re.IGNORECASE)
_VISA = re.compile(r"(?:TCPIP|USB|GPIB|VICP)\d*::.+(?<!::SOCKET)", re.IGNORECASE)
# pyvisa names the adapter and the instrument apart; both may be given, one after the other.
_PROLOGIX = re.compile(
    r"PRLGX-(?:TCPIP\d*::(?P<host>[\w.-]+)(?:::(?P<port>\d{3,5}))?|ASRL\d*::(?P<serial>[^:]+))"
    r"(?:::INTFC)?(?:[ ,;:]+GPIB\d*)?(?:::(?P<unit>[12]?\d|30)(?:::INSTR)?)?",
    _FLAGS,
)
_PROLOGIX_PORT = 1234
_NAME = re.compile(r"[\w-]+", re.ASCII)
_HOST = re.compile(r"localhost|\w+(?:[.-]\w+)+", _FLAGS)


@dataclass(frozen=True)
class Address:
    """`target` is the host, the serial device or the VISA resource, as `kind` says.

    Behind a Prologix `adapter`, `port` is the instrument's number on the GPIB.
    """

    text: str
    kind: Literal["tcp", "serial", "serial-socket", "visa"]
    target: str
    port: int = 0
    adapter: "Address | None" = None

    @property
    def is_serial(self) -> bool:
        return self.kind in ("serial", "serial-socket")


def parse_address(text: str, usual_port: int | None = None) -> Address:
    """`usual_port` is the model's, for a host that is given without one."""
    text = text.strip()
    if address := _explicit(text) or _alias(text):
        return address
    if is_host(text) and usual_port:
        return Address(f"{text}:{usual_port}", "tcp", text, usual_port)
    if is_host(text):
        raise InputError(
            msg(
                "This model has no usual network port. Add the port, like {host}:4001, or for "
                "VXI-11 write TCPIP::{host}::INSTR.",
                host=text,
            )
        )
    if _NAME.fullmatch(text):
        raise InputError(
            msg(
                "“{address}” is not an address, nor an alias that VISA knows on this computer. "
                "Write a serial port like COM3 or /dev/ttyUSB0, or a host with its port like "
                "192.168.1.5:5025.",
                address=text,
            )
        )
    raise InputError(
        msg(
            "“{address}” is not an instrument's address. Write a serial port like COM3 or "
            "/dev/ttyUSB0, a host with its port like 192.168.1.5:5025, or a VISA resource.",
            address=text,
        )
    )


def is_host(text: str) -> bool:
    """A lone word is not taken for one: it is more often a slip or an alias."""
    return bool(_HOST.fullmatch(text)) and _is_sound(text)


def _is_sound(host: str) -> bool:
    """The system would read 192.168.1 as 192.168.0.1."""
    try:
        return not host.replace(".", "").isdigit() or bool(ipaddress.IPv4Address(host))
    except ValueError:
        return False


def _explicit(text: str) -> Address | None:
    if not text.isprintable():
        return None
    for pattern, kind in _SOCKETS.items():
        if (found := pattern.fullmatch(text)) and 0 < int(found[2]) < 2**16 and _is_sound(found[1]):
            return Address(text, kind, found[1], int(found[2]))
    if found := _PROLOGIX.fullmatch(text):
        return _behind_prologix(found)
    if found := _VISA_SERIAL.fullmatch(text):
        return Address(text, "serial", f"COM{found[1]}" if found[1].isdigit() else found[1])
    if _SERIAL.fullmatch(text):
        return Address(text, "serial", text)
    return Address(text, "visa", text) if _VISA.fullmatch(text) else None


def _behind_prologix(found: re.Match[str]) -> Address | None:
    if found["unit"] is None:
        raise InputError(
            msg(
                "Add the instrument's GPIB address to the adapter's, like {example}.",
                example=f"{found[0]}::22",
            )
        )
    network = f"{found['host']}:{found['port'] or _PROLOGIX_PORT}"
    adapter = _explicit(network if found["host"] else f"ASRL{found['serial']}")
    return adapter and Address(found[0], "visa", adapter.target, int(found["unit"]), adapter)


def _alias(text: str) -> Address | None:
    if not _NAME.fullmatch(text):
        return None
    from drivers.links.visa import resource_named

    address = _explicit(resource_named(text))
    return address and replace(address, text=text)
