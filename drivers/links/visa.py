"""VISA resources, through pyvisa: raw sockets, and the buses that carry whole messages."""

import contextlib
import queue
import threading
from typing import Any

import pyvisa

from drivers.interface import InstrumentError
from drivers.links.address import Address
from drivers.links.port import SLICE, SocketPort
from processing.messages import msg

# pyvisa keeps one manager for the process, and makes it without a lock.
_MANAGER_LOCK = threading.Lock()


def _open(resource: str, backend: str, timeout: float) -> Any:
    try:
        with _MANAGER_LOCK:
            manager = pyvisa.ResourceManager(backend)
        return manager.open_resource(resource, open_timeout=round(timeout * 1000))
    except Exception as error:  # Back ends raise anything, a bare Exception included.
        raise OSError(str(error)) from error


def open_socket(address: Address, timeout: float) -> SocketPort:
    """pyvisa-py connects; its own reads spin on a closed peer, so its socket is used directly."""
    resource = _open(f"TCPIP::{address.target}::{address.port}::SOCKET", "@py", timeout)
    sessions, number = resource.visalib.sessions, resource.session

    def release() -> None:
        resource.close()
        sessions.pop(number, None)

    return SocketPort(sessions[number].interface, release)


class BusPort:
    """USB, GPIB, VXI-11 or HiSLIP, by the maker's VISA library if there is one, else pyvisa-py."""

    def __init__(self, address: Address, timeout: float) -> None:
        try:
            self._resource = _open(address.target, "", timeout)
        except OSError as error:
            if "install" in str(error).lower():
                raise _missing_back_end(address) from error
            raise
        self._replies: queue.SimpleQueue[bytes | OSError] = queue.SimpleQueue()
        self._reading = False
        with contextlib.suppress(Exception):
            self._resource.clear()

    def send(self, data: bytes) -> None:
        try:
            self._resource.write_raw(data)
        except Exception as error:
            raise OSError(str(error)) from error

    def receive(self, patience: float) -> bytes:
        """A bus read cannot be cut into slices, so a thread waits for it. Nothing comes unasked."""
        if not patience:
            return b""
        if not self._reading:
            self._reading = True
            threading.Thread(target=self._read, args=(patience,), daemon=True).start()
        try:
            reply = self._replies.get(timeout=SLICE)
        except queue.Empty:
            return b""
        self._reading = False
        if isinstance(reply, OSError):
            raise reply
        return reply

    def _read(self, patience: float) -> None:
        try:
            self._resource.timeout = patience * 1000
            self._replies.put(self._resource.read_raw() + b"\n")
        except Exception as error:
            self._replies.put(OSError(str(error)))

    def close(self) -> None:
        if not self._reading:
            with contextlib.suppress(Exception):
                self._resource.control_ren(pyvisa.constants.RENLineOperation.address_gtl)
        with contextlib.suppress(Exception):
            self._resource.close()


def _missing_back_end(address: Address) -> InstrumentError:
    if address.target.upper().startswith("USB"):
        return InstrumentError(
            msg(
                "{address} needs USB support, which is not installed. Install the maker's VISA "
                "library, or libusb and “pip install pyusb”.",
                address=address.text,
            )
        )
    return InstrumentError(
        msg(
            "{address} needs a GPIB driver, which is not installed. Install the VISA library of "
            "the adapter's maker, or linux-gpib and “pip install gpib-ctypes”.",
            address=address.text,
        )
    )
