"""GPIB through a Prologix adapter. pyvisa-py's own support hangs when the adapter goes away."""

import contextlib
import re
import threading
import time
from collections.abc import Callable, Iterator

from drivers.links.address import Address
from drivers.links.port import Port

BAUD_RATE = 115200
# The adapter gives a read up after 3 s at most; a slower instrument is asked again.
_READ_LASTS = 3.2
# Without the first, each change of address would wear the adapter's memory.
_SET_UP = b"++savecfg 0\n++mode 1\n++auto 0\n++eos 3\n++eoi 1\n++eot_enable 0\n++read_tmo_ms 3000\n"
_SPECIAL = re.compile(rb"[\r\n\x1b+]")


class _Adapter:
    """One cable, for all the instruments behind it."""

    def __init__(self) -> None:
        self.turn = threading.Lock()
        self.port: Port | None = None
        self.users: set[object] = set()

    def disconnect(self) -> None:
        port, self.port = self.port, None
        if port:
            port.close()


_ADAPTERS: dict[tuple[str, int], _Adapter] = {}


class PrologixDevice:
    def __init__(self, cable: Address, unit: int, connect: Callable[[], Port]) -> None:
        self._adapter = _ADAPTERS.setdefault((cable.target.lower(), cable.port), _Adapter())
        self._select = b"++addr %d\n" % unit
        self._connect = connect
        with self._addressed():
            self._adapter.users.add(self)

    @contextlib.contextmanager
    def _addressed(self) -> Iterator[Port]:
        adapter = self._adapter
        with adapter.turn:
            try:
                if adapter.port is None:
                    adapter.port = self._connect()
                    adapter.port.send(_SET_UP)
                adapter.port.receive(0)  # What came too late is not this instrument's reply.
                adapter.port.send(self._select)
                yield adapter.port
            except OSError:
                adapter.disconnect()
                raise

    def _command(self, line: bytes) -> None:
        with self._addressed() as port:
            port.send(line + b"\n")

    def write(self, data: bytes) -> None:
        self._command(_SPECIAL.sub(b"\x1b\\g<0>", data.rstrip(b"\r\n")))

    def read(self, patience: float) -> bytes:
        reply, deadline, given_up = b"", time.perf_counter() + patience, 0.0
        with self._addressed() as port:
            while not reply.lstrip().endswith(b"\n"):
                if (now := time.perf_counter()) >= deadline:
                    return b""
                if now >= given_up:
                    port.send(b"++read eoi\n")
                if (data := port.receive(deadline - now)) or now >= given_up:
                    reply, given_up = reply + data, now + _READ_LASTS
        return reply

    def clear(self) -> None:
        self._command(b"++clr")

    def go_to_local(self) -> None:
        if self._adapter.port:
            self._command(b"++loc")

    def close(self) -> None:
        with self._adapter.turn:
            self._adapter.users.discard(self)
            if not self._adapter.users:
                self._adapter.disconnect()
