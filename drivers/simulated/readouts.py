"""Readouts that convert at their own pace and answer with the latest value, however old."""

import abc
import struct
from collections.abc import Iterator
from functools import cached_property, partial

from drivers.interface import ChannelSetup, Function, Reading, Status
from drivers.simulated.device import Device, TextDevice
from drivers.simulated.scpi import Grammar, ScpiDevice, ScpiError, accept
from drivers.simulated.terminals import HeldValue, Terminals

_KELVIN = 273.15


def held_inputs(terminals: Terminals) -> dict[str, HeldValue]:
    """Each input as it was set up on the panel: for what is wired to it, or else a thermometer."""
    wired = {wire.setup.input: wire.setup for wire in reversed(terminals.wires)}
    return {
        input: HeldValue(terminals, wired.get(input, ChannelSetup("temperature", input=input)))
        for input in terminals.profile.inputs
    }


class HartDevice(TextDevice):
    """Hart's own dialect: case and spaces do not matter, and in full duplex commands are echoed."""

    @property
    def line_end(self) -> str:
        return "\r\n" if self.settings["lf"] == "on" else "\r"

    def power_on(self) -> None:
        self.settings = {"du": "f", "lf": "on", "sa": "0", "u": "c"}

    def respond(self, request: bytes) -> bytes:
        echo = self.echo(request) if self.settings["du"].startswith("f") else b""
        return echo + super().respond(request)

    def answer(self, line: str) -> str | None:
        name, _, value = line.lower().replace(" ", "").partition("=")
        if name not in self.settings:
            return self.act(name, value)
        if value:
            self.settings[name] = value
            return None
        return f"{name}: {self.settings[name]}"

    @abc.abstractmethod
    def act(self, name: str, value: str) -> str | None: ...

    def in_its_unit(self, celsius: float) -> float:
        unit = self.settings["u"]
        return {"f": celsius * 1.8 + 32, "k": celsius + _KELVIN}.get(unit, celsius)


class Fluke1502a(HartDevice):
    @cached_property
    def _held(self) -> dict[Function, HeldValue]:
        functions = self.profile.functions
        return {name: HeldValue(self.terminals, ChannelSetup(name)) for name in functions}

    def act(self, name: str, value: str) -> str | None:
        if name == "*idn?":
            return "HART,1502A,A00000,1.00"
        if name not in ("t", "fetc?") or value:
            return None
        (reading,) = self.measure(self._latest)
        digits = "........" if reading.status else f"{self.in_its_unit(reading.value):8.3f}"
        return f"t: {digits} {self.settings['u'].upper()}" if name == "t" else digits.strip()

    def _latest(self) -> list[Reading]:
        held = self._held["resistance-4w" if self.settings["u"] == "o" else "temperature"]
        held.refresh(self.terminals.clock.now())
        return [held.reading]


class ScpiReadout(ScpiDevice):
    network_line_end = "\r\n"

    @cached_property
    def _held(self) -> dict[str, HeldValue]:
        return held_inputs(self.terminals)

    def held(self, input: str) -> HeldValue:
        if input.upper() not in self._held:
            raise ScpiError
        return self._held[input.upper()]


class Fluke1529(ScpiReadout):
    identity = "HART,1529,A00000,1.11"

    def grammar(self) -> Grammar:
        yield from super().grammar()
        yield from self.setting("FORMat:STAMp", "0")
        yield "FETCh?", self._fetch

    def _fetch(self, input: str) -> str:
        held = self.held(input := input or "1")
        is_new = held.refresh(self.terminals.clock.now())
        (reading,) = self.measure(lambda: [held.reading])
        digits = "........" if reading.status else f"{reading.value:.4f}"
        if self.kept.get("FORMat:STAMp") != "1":
            return digits
        unit = "C" if held.setup.function == "temperature" else "O"
        return f"{is_new:d},{input},{digits},{unit},12,0,0,2020,1,1"


class LakeShore(ScpiReadout):
    """A bad sensor still gives a number: only its status tells."""

    identity = "LSCI,MODEL336,LSA0000/LSA0000,2.9"

    def grammar(self) -> Grammar:
        yield "*ESR?", self._event_status
        yield from super().grammar()
        yield "CRDG?", partial(self._temperatures, 0.0)
        yield "KRDG?", partial(self._temperatures, _KELVIN)
        yield "RDGST?", self._status
        yield "MODE", accept

    def _event_status(self, _argument: str) -> str:
        errors, self.errors = self.errors, []
        return "032" if errors else "000"

    def _temperatures(self, offset: float, input: str) -> str:
        values = []
        for held in map(self.held, self.profile.inputs if input == "0" else [input]):
            held.refresh(self.terminals.clock.now())
            (held.reading,) = self.measure(partial(list, [held.reading]))
            values.append((-_KELVIN if held.reading.status else held.reading.value) + offset)
        return ",".join(f"{value:+08.3f}" for value in values)

    def _status(self, input: str) -> str:
        held = self.held(input)
        # Only a query for the value moves the input on, so that a seed repeats its readings.
        if held.number < 0:
            held.refresh(self.terminals.clock.now())
        bits = {Status.OK: 0, Status.OVERLOAD: 32, Status.OPEN_SENSOR: 128, Status.INVALID: 1}
        return f"{bits[held.reading.status]:03d}"


class SimulatedMv110(Device):
    """Modbus RTU. On a fault the last good value stays in its registers."""

    _REQUEST = struct.Struct(">BBHH2x")

    @cached_property
    def _held(self) -> list[HeldValue]:
        return list(held_inputs(self.terminals).values())

    def power_on(self) -> None:
        self._good = [0.0] * len(self.profile.inputs)

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        while len(buffer) >= self._REQUEST.size:
            frame = bytes(buffer[: self._REQUEST.size])
            intact = frame == _with_crc(frame[:-2])
            del buffer[: len(frame) if intact else 1]
            if intact:
                yield frame

    def respond(self, request: bytes) -> bytes:
        unit, function, start, count = self._REQUEST.unpack(request)
        if unit != self.profile.file.link.modbus_address:
            return b""
        if function not in (3, 4) or not 0 < count <= 48 - start:
            return _with_crc(bytes([unit, function | 0x80, 2 if function in (3, 4) else 1]))
        now = self.terminals.clock.now()
        for held in self._held:
            held.refresh(now)
        readings = self.measure(lambda: [held.reading for held in self._held])
        registers = b"".join(map(self._registers, range(len(readings)), readings))
        data = registers[2 * start : 2 * (start + count)]
        return _with_crc(bytes([unit, function, len(data)]) + data)

    def _registers(self, index: int, reading: Reading) -> bytes:
        codes = {Status.OK: 0, Status.OVERLOAD: 0xF00A, Status.OPEN_SENSOR: 0xF00D}
        if not reading.status:
            self._good[index] = reading.value
        value, held = self._good[index], self._held[index]
        cycle_time = round(held.number * held.period * 100) % 2**16
        scaled = round(value * 10) % 2**16
        return struct.pack(
            ">HHHHf", 1, scaled, codes.get(reading.status, 0xF000), cycle_time, value
        )

    def error_reply(self) -> bytes:
        return _with_crc(bytes([self.profile.file.link.modbus_address, 0x83, 4]))


def _with_crc(frame: bytes) -> bytes:
    """Worked out here, so that the driver's library is checked against something else."""
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")
