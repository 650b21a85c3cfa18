"""Serial ports, through pyserial."""

import contextlib
import errno
import sys
from collections.abc import Iterator
from typing import NamedTuple

import serial

from drivers.interface import LinkFault
from processing.messages import Message, msg

# pyserial reprograms the port whenever its timeout changes, so there is one short timeout.
_READ_TIMEOUT = 0.01
_WRITE_TIMEOUT = 2.0

if sys.platform == "win32":
    _NOT_OS_ERRORS = (ValueError, OverflowError)
else:
    import termios

    _NOT_OS_ERRORS = (ValueError, OverflowError, termios.error)


class SerialSettings(NamedTuple):
    baud_rate: int
    framing: str
    flow_control: str = "none"

    def __str__(self) -> str:
        return f"{self.baud_rate} {self.framing}"


@contextlib.contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except _NOT_OS_ERRORS as error:
        raise OSError(*error.args) from error


class SerialPort:
    def __init__(self, device: str, settings: SerialSettings) -> None:
        bits, parity, stop_bits = tuple(settings.framing)
        try:
            with _as_os_error():
                self._port = serial.Serial(
                    device,
                    settings.baud_rate,
                    int(bits),
                    parity,
                    int(stop_bits),
                    timeout=_READ_TIMEOUT,
                    write_timeout=_WRITE_TIMEOUT,
                    xonxoff=settings.flow_control == "xon-xoff",
                    rtscts=settings.flow_control == "rts-cts",
                    dsrdtr=settings.flow_control == "dtr-dsr",
                    exclusive=True,
                )
        except OSError as error:
            raise LinkFault(_why_not_open(device, error)) from error

    def send(self, data: bytes) -> None:
        with _as_os_error():
            self._port.write(data)

    def receive(self, patience: float) -> bytes:
        with _as_os_error():
            size = self._port.in_waiting or (1 if patience else 0)
            return self._port.read(size) if size else b""

    def close(self) -> None:
        with contextlib.suppress(OSError), _as_os_error():
            self._port.close()


def _why_not_open(device: str, error: OSError) -> Message:
    # On Windows pyserial keeps only the text of the cause, and a busy port is "access denied".
    if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return msg(
            "The port {port} is busy. Close the other program or run that is using it.", port=device
        )
    if error.errno == errno.EACCES:
        return msg(
            "You have no permission to use the port {port}. On Linux, add yourself to the "
            "group dialout and log in again.",
            port=device,
        )
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return msg(
            "There is no port {port}. Check that the adapter is plugged in; "
            "“metrobench probe” lists the ports.",
            port=device,
        )
    return msg(
        "The port {port} cannot be opened: {reason}. Check its name and settings.",
        port=device,
        reason=str(error),
    )
