"""The simulator's end of the cable: a loopback TCP port, or a pseudo-terminal."""

import contextlib
import os
import select
import socket
import sys
import tempfile
from pathlib import Path
from typing import Protocol

from processing.errors import InputError
from processing.messages import msg

LOOPBACK = "127.0.0.1"
_SEND_TIMEOUT = 2.0


class Cable(Protocol):
    """What a connected socket and a pseudo-terminal have in common."""

    def fileno(self) -> int: ...

    def recv(self, size: int, /) -> bytes: ...

    def sendall(self, data: bytes, /) -> None: ...

    def close(self) -> None: ...


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            msg(
                "Cannot serve on port {port}: {reason}. Choose another port.",
                port=port,
                reason=(error.strerror or "").partition(" (while")[0],
            )
        ) from error


def accept(listener: socket.socket) -> socket.socket:
    connection, _ = listener.accept()
    connection.settimeout(_SEND_TIMEOUT)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


class PseudoTerminal:
    """A serial port with a fixed name, which vanishes when closed as a USB adapter does."""

    def __init__(self, name: Path) -> None:
        if sys.platform == "win32":
            raise InputError(msg("Windows has no pseudo-terminals. Use a TCP port."))
        import tty

        self._name = name
        # The client's end is held open too, or our end would fail each time a client left.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        name.symlink_to(os.ttyname(self._theirs))

    @staticmethod
    def new_name() -> Path:
        return Path(tempfile.mkdtemp(prefix="metrobench-")) / "tty"

    def fileno(self) -> int:
        return self._ours

    def recv(self, size: int, /) -> bytes:
        return os.read(self._ours, size)

    def sendall(self, data: bytes, /) -> None:
        """As on a real line, what nobody reads is lost."""
        while data and select.select([], [self._ours], [], _SEND_TIMEOUT / 4)[1]:
            with contextlib.suppress(BlockingIOError):
                data = data[os.write(self._ours, data) :]

    def close(self) -> None:
        self._name.unlink()
        os.close(self._ours)
        os.close(self._theirs)
