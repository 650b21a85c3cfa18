"""Reading and writing registers, in the frames of Modbus RTU or Modbus TCP."""

import struct
import time
from collections.abc import Iterable, Iterator, Sequence

from drivers.interface import LinkFault
from drivers.links.link import Link, garbled
from processing.messages import msg

TCP_PORT = 502
EXCEPTION_FLAG = 0x80
_TCP_HEADER = struct.Struct(">HHHB")
_MOST_REGISTERS = 125
# Between frames: 3.5 characters of 11 bits, and a fixed time above 19200 baud.
_SILENT_BITS = 3.5 * 11
_SHORTEST_SILENCE = 0.00175


class Refused(LinkFault):
    """The instrument is there, and answered with a Modbus exception."""


def with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


class ModbusUnit:
    """One instrument on a link. `pause` is any rest that it needs beyond the protocol's."""

    def __init__(self, link: Link, number: int, *, over_tcp: bool, pause: float) -> None:
        self.number = number
        self._link = link
        self._over_tcp = over_tcp
        silence = 0 if over_tcp else max(_SILENT_BITS / link.settings.baud_rate, _SHORTEST_SILENCE)
        self._pause = max(pause, silence)
        self._transaction = 0

    def read(self, function: int, places: Iterable[int]) -> dict[int, int]:
        """Neighbours come in one request, and so from one moment; the rest in the order given."""
        words: dict[int, int] = {}
        order = {place: turn for turn, place in enumerate(dict.fromkeys(places))}
        for block in sorted(_blocks(sorted(order)), key=lambda block: order[block[0]]):
            request = struct.pack(">BHH", function, block[0], len(block))
            data = self._exchange(request, bytes([function, 2 * len(block)]), 2 * len(block))
            words |= zip(block, struct.unpack(f">{len(block)}H", data), strict=True)
        return words

    def write(self, function: int, address: int, words: Sequence[int]) -> None:
        count = len(words)
        if function == 6 and count == 1:
            request = struct.pack(">BHH", 6, address, *words)
        else:
            request = struct.pack(f">BHHB{count}H", 16, address, count, 2 * count, *words)
        self._exchange(request, request[:5], 0)

    def _exchange(self, request: bytes, head: bytes, size: int) -> bytes:
        """The `size` bytes of the reply that follow its expected `head`."""
        link = self._link
        link.keep_quiet(self._pause)
        if link.receive() or link.buffer:
            raise garbled(link.buffer.hex(" "))
        self._transaction = (self._transaction + 1) % 2**16
        link.send(frame := self._framed(request))
        since, start = time.perf_counter(), _TCP_HEADER.size if self._over_tcp else 1
        if not self._over_tcp and request[0] != 6:  # The reply to function 6 is its own echo.
            self._skip_echo(frame, since)
        self._fill(start + 1, since)
        if refused := link.buffer[start] == request[0] | EXCEPTION_FLAG:
            head, size = bytes([request[0] | EXCEPTION_FLAG]), 1
        self._fill(len(self._framed(head)) + size, since)
        reply = bytes(link.buffer)
        link.buffer.clear()
        data = reply[start + len(head) :][:size]
        if reply != self._framed(head + data):
            raise garbled(reply.hex(" "))
        if refused:
            raise Refused(msg("The module answered with Modbus exception {code}.", code=data[0]))
        return data

    def _framed(self, message: bytes) -> bytes:
        if self._over_tcp:
            return _TCP_HEADER.pack(self._transaction, 0, len(message) + 1, self.number) + message
        return with_crc(bytes([self.number]) + message)

    def _skip_echo(self, frame: bytes, since: float) -> None:
        """Some RS-485 adapters hear themselves."""
        buffer = self._link.buffer
        while len(buffer) < len(frame) and frame.startswith(buffer):
            self._link.wait(since, self._link.timeout)
        if buffer.startswith(frame):
            del buffer[: len(frame)]

    def _fill(self, size: int, since: float) -> None:
        while len(self._link.buffer) < size:
            self._link.wait(since, self._link.timeout)


def _blocks(places: Sequence[int]) -> Iterator[list[int]]:
    block: list[int] = []
    for place in places:
        if block and (place != block[-1] + 1 or len(block) == _MOST_REGISTERS):
            yield block
            block = []
        block.append(place)
    yield block
