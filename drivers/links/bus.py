"""Buses that carry whole messages, where a reply comes only when it is fetched."""

import contextlib
import queue
import threading
from typing import Protocol

from drivers.links.port import SLICE

# A read cannot be called off, and nothing else may be sent while it lasts.
_LONGEST_FINISH = 5.0


class BusDevice(Protocol):
    """It may raise anything: back ends do, a bare Exception included."""

    def write(self, data: bytes) -> None: ...

    def read(self, patience: float) -> bytes:
        """A whole message, or nothing if none came in time."""

    def clear(self) -> None: ...

    def go_to_local(self) -> None: ...

    def close(self) -> None: ...


class BusPort:
    def __init__(self, device: BusDevice) -> None:
        self._device = device
        self._replies: queue.SimpleQueue[bytes | OSError] = queue.SimpleQueue()
        self._reading = False
        with contextlib.suppress(Exception):
            device.clear()

    def send(self, data: bytes) -> None:
        self._finish_reading()
        try:
            self._device.write(data)
        except Exception as error:
            raise OSError(str(error)) from error

    def receive(self, patience: float) -> bytes:
        """A bus read cannot be cut into slices, so a thread waits for it. Nothing comes unasked."""
        if not patience:
            return b""
        if not self._reading:
            self._reading = True
            threading.Thread(target=self._read, args=(patience,), daemon=True).start()
        return self._outcome(SLICE)

    def _read(self, patience: float) -> None:
        try:
            reply = self._device.read(patience)
            self._replies.put(reply and reply + b"\n")
        except Exception as error:
            self._replies.put(OSError(str(error)))

    def _outcome(self, patience: float) -> bytes:
        try:
            reply = self._replies.get(timeout=patience)
        except queue.Empty:
            return b""
        self._reading = False
        if isinstance(reply, OSError):
            raise reply
        return reply

    def _finish_reading(self) -> None:
        """Nobody waits for that reply any longer."""
        if self._reading:
            self._outcome(_LONGEST_FINISH)
        if self._reading:
            raise TimeoutError("the bus is still busy")

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._finish_reading()
            self._device.go_to_local()
        with contextlib.suppress(Exception):
            self._device.close()
