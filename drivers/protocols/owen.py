"""The OWEN MV110-8A input module, over Modbus RTU. pymodbus makes and checks the frames."""

import math
import struct
import time
import weakref
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest

from drivers.clock import Clock
from drivers.interface import LinkFault, Reading, Status
from drivers.links.address import Address
from drivers.links.link import Link, garbled
from drivers.protocols.driver import MeterDriver
from processing.messages import msg

_REGISTERS = 48
_REPLY_BYTES = 5 + 2 * _REGISTERS
_EXCEPTION_BYTES = 5
_EXCEPTION_FLAG = 0x80
_NOT_READY = 0xF006
_STATUSES = {
    0x0000: Status.OK,
    0xF00A: Status.OVERLOAD,
    0xF00B: Status.OVERLOAD,
    0xF00D: Status.OPEN_SENSOR,
}
_BUSES: weakref.WeakValueDictionary[tuple[Clock, Address], Link] = weakref.WeakValueDictionary()


class _Input(NamedTuple):
    """The six registers of one input."""

    decimal_places: int
    scaled: int
    status: int
    cycle_time: int
    value: float

    def is_newer_than(self, before: "_Input") -> bool:
        return self.status != _NOT_READY and (
            self.status > 0 or self.cycle_time != before.cycle_time
        )

    def reading(self, full_scale: float) -> Reading:
        """On a fault the last good value stays in its registers, so the status decides."""
        status = _STATUSES.get(self.status, Status.INVALID)
        if status is Status.OK and self._forms_agree():
            return Reading(float(f"{self.value:.7g}"), full_scale)
        return Reading(math.nan, full_scale, status or Status.INVALID)

    def _forms_agree(self) -> bool:
        """The integer guards against a float read in the wrong word order."""
        if self.decimal_places > 3 or not math.isfinite(self.value):
            return False
        expected: float = self.value * 10**self.decimal_places
        return abs(expected - self.scaled) < 1.01 or 2**15 - 1 < abs(expected) < 1e7


class Mv110(MeterDriver):
    _held: Sequence[_Input] = ()
    _last_read = 0.0

    @cached_property
    def _framer(self) -> FramerRTU:
        return FramerRTU(DecodePDU(is_server=False))

    @property
    def _unit(self) -> int:
        return self.connection.modbus_address or self.profile.file.link.modbus_address

    def _choose_link(self, own: Link) -> Link:
        """Modules on one RS-485 line share its port, within the run that owns their clock."""
        return _BUSES.setdefault((self.clock, own.address), own)

    def _synchronise(self) -> str:
        """Frames carry no number, so a late one is known only by the second that follows it."""
        self.link.drain()
        self._held = self._inputs()
        self.link.drain()
        self._last_read = self.clock.now()
        return f"MV110-8A, Modbus {self._unit}"

    def _configure(self) -> None:
        """The sensor types are set with the maker's program, and the module keeps them."""

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        self._sleep(self._last_read + self.period - self.clock.now())
        for _ in self._polls(self.period * len(self.profile.inputs)):
            inputs = self._inputs()
            if all(map(_Input.is_newer_than, inputs, self._held)):
                break
        self._held, self._last_read = inputs, self.clock.now()
        pairs = zip(inputs, self.channels, strict=True)
        return [[found.reading(setup.range or 0.0)] for found, setup in pairs]

    def _inputs(self) -> list[_Input]:
        every = [_Input(*fields) for fields in struct.iter_unpack(">HhHHf", self._registers())]
        return [every[self.profile.inputs.index(setup.input)] for setup in self.channels]

    def _registers(self) -> bytes:
        link = self.link
        if link.receive() or link.buffer:
            raise garbled(link.buffer.hex(" "))
        request = ReadHoldingRegistersRequest(address=0, count=_REGISTERS, dev_id=self._unit)
        frame = self._framer.buildFrame(request)
        link.send(frame)
        since = time.perf_counter()
        self._fill(_EXCEPTION_BYTES, since)
        if link.buffer.startswith(frame[:_EXCEPTION_BYTES]):  # Some RS-485 adapters echo.
            self._fill(len(frame) + _EXCEPTION_BYTES, since)
            del link.buffer[: len(frame)]
        refused = link.buffer[1] == request.function_code | _EXCEPTION_FLAG
        size = _EXCEPTION_BYTES if refused else _REPLY_BYTES
        self._fill(size, since)
        reply = bytes(link.buffer)
        link.buffer.clear()
        intact = FramerRTU.check_CRC(reply[:-2], int.from_bytes(reply[-2:], "big"))
        if not intact or len(reply) != size or reply[0] != self._unit:
            raise garbled(reply.hex(" "))
        if reply[1] != request.function_code:
            raise LinkFault(msg("The module answered with Modbus exception {code}.", code=reply[2]))
        return reply[3:-2]

    def _fill(self, size: int, since: float) -> None:
        while len(self.link.buffer) < size:
            self.link.wait(since, self.link.timeout)
