"""VISA resources, through pyvisa: raw sockets, and the buses that carry whole messages."""

import threading
from typing import Any

import pyvisa
from pyvisa.constants import RENLineOperation, StatusCode

from drivers.interface import InstrumentError
from drivers.links.port import SocketPort
from processing.messages import msg

# pyvisa keeps one manager for the process, and makes it without a lock.
_MANAGER_LOCK = threading.Lock()
# USB488: the request's type, its number and its value.
_USB_GO_TO_LOCAL = (0xA1, 161, 0)


def _manager(backend: str) -> pyvisa.ResourceManager:
    with _MANAGER_LOCK:
        return pyvisa.ResourceManager(backend)


def _open(resource: str, backend: str, timeout: float) -> Any:
    try:
        return _manager(backend).open_resource(resource, open_timeout=round(timeout * 1000))
    except Exception as error:  # Back ends raise anything, a bare Exception included.
        raise OSError(str(error)) from error


def resource_named(alias: str) -> str:
    """What an alias stands for in the maker's VISA library, if anything. Nothing is opened."""
    try:
        return _manager("").resource_info(alias).resource_name or ""
    except Exception:
        return ""


def open_socket(host: str, port: int, timeout: float) -> SocketPort:
    """pyvisa-py connects; its own reads spin on a closed peer, so its socket is used directly."""
    resource = _open(f"TCPIP::{host}::{port}::SOCKET", "@py", timeout)
    sessions, number = resource.visalib.sessions, resource.session

    def release() -> None:
        resource.close()
        sessions.pop(number, None)

    return SocketPort(sessions[number].interface, release)


class VisaDevice:
    """USB, GPIB, VXI-11 or HiSLIP, by the maker's VISA library if there is one, else pyvisa-py."""

    def __init__(self, resource: str, timeout: float) -> None:
        try:
            self._resource = _open(resource, "", timeout)
        except OSError as error:
            if "install" in str(error).lower():
                raise _missing_back_end(resource) from error
            raise
        self._timeout = timeout

    def write(self, data: bytes) -> None:
        self._resource.timeout = self._timeout * 1000
        self._resource.write_raw(data)

    def read(self, patience: float) -> bytes:
        self._resource.timeout = max(patience * 1000, 1)
        try:
            return bytes(self._resource.read_raw())
        except pyvisa.VisaIOError as error:
            if error.error_code == StatusCode.error_timeout:
                return b""
            raise

    def clear(self) -> None:
        self._resource.clear()

    def go_to_local(self) -> None:
        """pyvisa-py offers this on GPIB alone, so elsewhere its protocol layer is asked."""
        resource = self._resource
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        wire: Any = getattr(session, "interface", None)
        if session and hasattr(wire, "device_local"):
            wire.device_local(session.link, 0, 0, round(self._timeout * 1000))
        elif hasattr(wire, "async_remote_local_control"):
            wire.async_remote_local_control("justGTL")
        elif hasattr(wire, "usb_dev"):
            wire.usb_dev.ctrl_transfer(*_USB_GO_TO_LOCAL, wire.usb_intf.index, 1)
        else:
            resource.visalib.gpib_control_ren(resource.session, RENLineOperation.address_gtl)

    def close(self) -> None:
        self._resource.close()


def _missing_back_end(resource: str) -> InstrumentError:
    if resource.upper().startswith("USB"):
        return InstrumentError(
            msg(
                "{address} needs USB support, which is not installed. Install the maker's VISA "
                "library, or libusb and “pip install pyusb”.",
                address=resource,
            )
        )
    return InstrumentError(
        msg(
            "{address} needs a GPIB driver, which is not installed. Install the VISA library of "
            "the adapter's maker, or linux-gpib and “pip install gpib-ctypes”.",
            address=resource,
        )
    )
