"""An open way to an instrument, whatever the cable."""

import contextlib
import selectors
import socket
import time
from collections.abc import Callable
from typing import Protocol

# No wait is longer than this, so that an interrupt is noticed.
SLICE = 0.05
_LINGER = 0.1
_AWAKE = 1e-4


class Port(Protocol):
    """Every failure is an OSError."""

    def send(self, data: bytes) -> None: ...

    def receive(self, patience: float) -> bytes:
        """What arrives within one SLICE. The caller will keep asking for `patience` seconds."""

    def close(self) -> None: ...


class SocketPort:
    def __init__(self, connection: socket.socket, release: Callable[[], None]) -> None:
        self._socket = connection
        self._release = release
        self._selector = selectors.DefaultSelector()
        self._selector.register(connection, selectors.EVENT_READ)
        connection.setblocking(False)
        # With Nagle's algorithm a command followed by a query takes 40 ms.
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def receive(self, patience: float) -> bytes:
        # Going to sleep and waking again costs more than a fast instrument takes to answer.
        awake_until = time.perf_counter() + _AWAKE if patience else 0.0
        while (data := self._arrived()) is None:
            if time.perf_counter() >= awake_until and not (
                patience and self._selector.select(min(patience, SLICE))
            ):
                return b""
        if not data:
            raise ConnectionResetError("closed by the instrument")
        return data

    def _arrived(self) -> bytes | None:
        try:
            return self._socket.recv(65536)
        except BlockingIOError:
            return None

    def close(self) -> None:
        # Closing over unread bytes resets the connection, and the last command could be lost.
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            deadline = time.perf_counter() + _LINGER
            while (left := deadline - time.perf_counter()) > 0:
                self.receive(left)
        self._selector.close()
        self._release()
