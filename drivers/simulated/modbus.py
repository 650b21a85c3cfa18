"""Modbus instruments, with the registers that their profiles give."""

import abc
import struct
from collections.abc import Iterator, Sequence
from functools import cached_property

from drivers.interface import ChannelSetup, Reading, Status
from drivers.profile.registers import Register, Registers
from drivers.protocols.modbus import EXCEPTION_FLAG, with_crc
from drivers.protocols.modbus_instruments import FAULTS
from drivers.simulated.device import Device
from drivers.simulated.heat_sources import Heater
from drivers.simulated.readouts import held_inputs
from drivers.simulated.terminals import HeldValue

_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _DEVICE_FAILURE = 1, 2, 4
_SILENT_BITS = 3.5 * 11


class ModbusDevice(Device):
    """On a fault the last good value stays in its registers."""

    decimal_places = 1

    @property
    def table(self) -> Registers:
        return self.profile.file.registers

    @property
    def _over_tcp(self) -> bool:
        return not self.serial and bool(self.profile.file.link.tcp_port)

    def power_on(self) -> None:
        self.words: dict[int, int] = {}
        self._transaction = bytes(2)
        if self.table.name:
            self.put(self.table.name, self.profile.file.identity[0].encode("cp1251", "replace"))
        for setting in self.table.expect:
            self.put(setting, setting.equals)
        for index in range(len(self.profile.inputs) or 1):
            self.show(Reading(0.0), index)
            self.put(self.table.decimal_places, self.decimal_places, index)

    def put(self, register: Register | None, value: float | bytes, index: int = 0) -> None:
        if register:
            words = self.table.encode(register, value)
            self.words |= zip(register.places(index), words, strict=True)

    def step(self, register: Register) -> float:
        whole = self.table.is_whole(register) and self.table.decimal_places
        return float(register.scale / 10**self.decimal_places if whole else register.scale)

    def put_number(self, register: Register | None, value: float, index: int = 0) -> None:
        if register:
            steps = value / self.step(register)
            if register.type.endswith("16"):
                self.words[register.places(index)[0]] = round(steps) % 2**16
            else:
                self.put(register, round(steps) if self.table.is_whole(register) else steps, index)

    def show(self, reading: Reading, index: int = 0, cycle_time: int = 0) -> None:
        table = self.table
        codes = {FAULTS.get(name): codes[0] for name, codes in table.faults.items() if codes}
        other = table.status_mask & 0xF000 or table.status_mask
        self.put(table.status, codes.get(reading.status, other) if reading.status else 0, index)
        self.put(table.cycle_time, cycle_time % 2**16, index)
        if reading.status is Status.OK:
            self.put_number(table.value, reading.value, index)
            self.put_number(table.whole_value, reading.value, index)

    @abc.abstractmethod
    def convert(self) -> None:
        """Bring the values in the registers up to date."""

    def written(self) -> None:
        """Act on what is in the registers."""

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        while len(buffer) >= 8:
            size = 9 + buffer[6] if buffer[1] == 16 else 8
            size = 6 + buffer[5] if self._over_tcp else size
            if self._over_tcp and (any(buffer[2:5]) or size < 8):
                buffer.clear()
            if len(buffer) < size:
                return
            frame = bytes(buffer[:size])
            intact = self._over_tcp or frame == with_crc(frame[:-2])
            del buffer[: size if intact else 1]
            if intact:
                yield frame

    def respond(self, request: bytes) -> bytes:
        self._transaction, message = request[:2], request[6:] if self._over_tcp else request[:-2]
        link = self.profile.file.link
        self.is_hasty(0 if self._over_tcp else _SILENT_BITS / link.baud_rate)
        if message[0] != link.modbus_address:
            return b""
        reply = self._framed(self._answer(message[1:].ljust(5, b"\0")))
        self.note_busy()
        return reply

    def _answer(self, message: bytes) -> bytes:
        function, start, count = struct.unpack_from(">BHH", message)
        if function not in (3, 4, self.table.write_function):
            return bytes([function | EXCEPTION_FLAG, _ILLEGAL_FUNCTION])
        places = range(start, start + (1 if function == 6 else count))
        data = message[3:] if function == 6 else message[6:]
        fits = function in (3, 4) or len(data) == 2 * len(places)
        if not (fits and places and all(place in self.words for place in places)):
            return bytes([function | EXCEPTION_FLAG, _ILLEGAL_ADDRESS])
        if function in (6, 16):
            self.words |= zip(places, struct.unpack(f">{len(places)}H", data), strict=True)
            self.written()
            return message[:5]
        if self._asks_for_a_value(places):
            self.convert()
        return struct.pack(f">BB{count}H", function, 2 * count, *(self.words[p] for p in places))

    def _asks_for_a_value(self, places: range) -> bool:
        value, inputs = self.table.value, range(len(self.profile.inputs) or 1)
        return bool(value and any(value.places(index)[0] in places for index in inputs))

    def _framed(self, message: bytes) -> bytes:
        addressed = bytes([self.profile.file.link.modbus_address]) + message
        if self._over_tcp:
            return self._transaction + len(addressed).to_bytes(4, "big") + addressed
        return with_crc(addressed)

    def error_reply(self) -> bytes:
        return self._framed(bytes([self.table.read_function | EXCEPTION_FLAG, _DEVICE_FAILURE]))


class ModbusMeter(ModbusDevice):
    @cached_property
    def _held(self) -> Sequence[HeldValue]:
        lone = HeldValue(self.terminals, ChannelSetup(self.profile.functions[0]))
        return list(held_inputs(self.terminals).values()) or [lone]

    def convert(self) -> None:
        now = self.terminals.clock.now()
        for held in self._held:
            held.refresh(now)
        readings = self.measure(lambda: [held.reading for held in self._held])
        for index, (held, reading) in enumerate(zip(self._held, readings, strict=True)):
            self.show(reading, index, round(held.number * held.period * 100))


class ModbusHeater(Heater, ModbusDevice):
    def power_on(self) -> None:
        super().power_on()
        self.control(self.set_point, on=not self.table.control)

    def control(self, set_point: float, *, on: bool) -> None:
        super().control(set_point, on=on)
        self.put_number(self.table.set_point, set_point)
        self.put(self.table.control, on)

    def trip(self) -> None:
        super().trip()
        self.show(Reading(0.0, status=Status.INVALID))

    def convert(self) -> None:
        if not (shown := self.display()).status and not self.tripped:
            self.show(shown)

    def written(self) -> None:
        table = self.table
        if register := table.set_point:
            steps = table.decode(register, [self.words[place] for place in register.places()])
            on = not table.control or bool(self.words[table.control.address])
            self.control(steps * self.step(register), on=on)
