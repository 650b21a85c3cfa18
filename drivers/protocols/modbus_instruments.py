"""Readouts and heat sources whose profile gives a table of Modbus registers."""

import math
import struct
import weakref
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from drivers.clock import Clock
from drivers.interface import InstrumentError, LinkFault, Reading, Status
from drivers.links.address import Address
from drivers.links.link import Link, decoded, shown
from drivers.profile.registers import Register, Registers
from drivers.protocols.dialogue import wrong_model
from drivers.protocols.driver import PERIOD_MARGIN, Driver, MeterDriver
from drivers.protocols.heat_source import Thermostat
from drivers.protocols.modbus import TCP_PORT, ModbusUnit
from processing.messages import Message, Quantity, msg

FAULTS = {
    "overload": Status.OVERLOAD,
    "open-sensor": Status.OPEN_SENSOR,
    "short-circuit": Status.SHORT_CIRCUIT,
    "switched-off": Status.SWITCHED_OFF,
    "cold-junction": Status.COLD_JUNCTION,
}
_MOST_PLACES = 4
# Some instruments put a fault's code in the top byte of the value.
_LARGEST_VALUE = 1e12
_BUSES: weakref.WeakValueDictionary[tuple[Clock, Address], Link] = weakref.WeakValueDictionary()


class _Conversion(NamedTuple):
    value: float
    status: Status
    ready: bool
    cycle_time: int | None

    def is_newer_than(self, before: "_Conversion") -> bool:
        untimed = self.status is not Status.OK or self.cycle_time is None
        return self.ready and (untimed or self.cycle_time != before.cycle_time)


class ModbusDriver(Driver):
    @property
    def _table(self) -> Registers:
        return self.profile.file.registers

    @cached_property
    def _unit(self) -> ModbusUnit:
        """At any other port of a serial model there is a device server, which passes RTU on."""
        usual, address = self.profile.file.link, self.link.address
        return ModbusUnit(
            self.link,
            self.connection.modbus_address or usual.modbus_address,
            over_tcp=address.kind == "tcp" and bool(usual.tcp_port or address.port == TCP_PORT),
            pause=usual.pause,
        )

    def _choose_link(self, own: Link) -> Link:
        """Instruments on one RS-485 line share its port, within the run that owns their clock."""
        return _BUSES.setdefault((self.clock, own.address), own)

    def _synchronise(self) -> str:
        """RTU frames carry no number, so a late one is known only by the one that follows it."""
        self.link.drain()
        name = self.profile.file.title.removeprefix("OWEN ")
        if self._table.name:
            name = shown(decoded(self._get(self._table.name).replace(b"\0", b" ")))
            if not self.profile.recognises(name):
                raise wrong_model(self.profile, self.link, name)
        else:
            self._first_exchange()
        self.link.drain()
        return f"{name}, Modbus {self._unit.number}"

    def _first_exchange(self) -> None:
        self._conversions([0])

    def _get(self, register: Register) -> Any:
        words = self._unit.read(self._table.read_function, register.places())
        return self._table.decode(register, list(words.values()))

    def _unexpected(self) -> Message | None:
        for setting in self._table.expect:
            if (found := self._get(setting)) != setting.equals:
                return msg(
                    "The setting {name} of {model} is {found}, where {expected} is needed. "
                    "Change it with the maker's program or on the panel.",
                    name=setting.name,
                    model=self.profile.title,
                    found=found,
                    expected=setting.equals,
                )
        return None

    def _conversions(self, indices: Sequence[int]) -> list[_Conversion]:
        """The registers of all inputs are read, since together they make one block."""
        table, inputs = self._table, range(len(self.profile.inputs) or 1)
        places = (p for each in table.of_a_reading for n in inputs for p in each.places(n))
        words = self._unit.read(table.read_function, places)
        return [_conversion(table, words, index) for index in indices]


def _conversion(table: Registers, words: Mapping[int, int], index: int) -> _Conversion:
    """On a fault the last good value may stay in its registers, so the status decides."""

    def get(register: Register | None) -> Any:
        if register is None or register.address not in words:
            return None
        return table.decode(register, [words[place] for place in register.places(index)])

    code = (get(table.status) or 0) & table.status_mask
    fault = next((name for name, codes in table.faults.items() if code in codes), "")
    value, whole, places = get(table.value), get(table.whole_value), get(table.decimal_places) or 0
    sound = 0 <= places <= _MOST_PLACES and abs(value) < _LARGEST_VALUE
    if sound and table.is_whole(table.value):
        value /= 10**places
    elif sound and whole is not None:
        expected = value * 10**places
        sound = abs(expected - whole) < 1.01 or 2**15 - 1 < abs(expected) < 1e7
    status = FAULTS.get(fault, Status.INVALID) if code or not sound else Status.OK
    value *= table.value.scale if table.value else 1
    value = math.nan if status else float(f"{value:.{10 if table.is_whole(table.value) else 7}g}")
    return _Conversion(value, status, fault != "not-ready", get(table.cycle_time))


class ModbusReadout(ModbusDriver, MeterDriver):
    """The sensor types are set on the instrument, which keeps them."""

    _held: Sequence[_Conversion] = ()
    _last_read = 0.0

    @cached_property
    def _indices(self) -> list[int]:
        inputs = self.profile.inputs
        return [inputs.index(setup.input) if inputs else 0 for setup in self.channels]

    def _first_exchange(self) -> None:
        self._held = self._conversions(self._indices)

    def _configure(self) -> None:
        if problem := self._unexpected():
            raise InstrumentError(problem)
        if self._table.name:
            self._first_exchange()
        self._last_read = self.clock.now()

    def _read(self, count: int) -> Sequence[Sequence[Reading]]:
        period = self.period * (1 if self._table.cycle_time else PERIOD_MARGIN)
        self._sleep_until(self._last_read + period)
        for _ in self._polls(self.period * max(1, len(self.profile.inputs))):
            found = self._conversions(self._indices)
            if all(map(_Conversion.is_newer_than, found, self._held)):
                break
        self._held, self._last_read = found, self.clock.now()
        pairs = zip(found, self.channels, strict=True)
        return [[Reading(one.value, setup.range or 0.0, one.status)] for one, setup in pairs]


class ModbusThermostat(ModbusDriver, Thermostat):
    _places: int | None = None

    def _prepare(self) -> None:
        """It needs nothing."""

    def _wrong_unit(self) -> Message | None:
        return self._unexpected()

    @property
    def _set_point_register(self) -> Register:
        assert self._table.set_point  # The profile was checked.
        return self._table.set_point

    def _set_point_step(self) -> float:
        """Asked each time: with another number of places, a set point would be ten times off."""
        table, register = self._table, self._set_point_register
        if not (table.decimal_places and table.is_whole(register)):
            return register.scale
        try:
            places = self._get(table.decimal_places)
        except LinkFault:
            if not self._securing or self._places is None:
                raise
            places = self._places
        if not 0 <= places <= _MOST_PLACES:
            raise LinkFault(msg("{model} reports no valid value.", model=self.profile.title))
        self._places = places
        return float(register.scale / 10**places)

    def _put(self, register: Register, value: float) -> None:
        words = self._table.encode(register, value)
        self._unit.write(self._table.write_function, register.address, words)

    def _send_set_point(self, temperature: float) -> None:
        register, step = self._set_point_register, self._set_point_step()
        steps = temperature / step
        try:
            self._put(register, round(steps) if self._table.is_whole(register) else steps)
        except struct.error as error:
            raise InstrumentError(
                msg(
                    "{model} cannot hold the set point {temperature} in steps of {step}. "
                    "Choose fewer decimal places on its panel.",
                    model=self.profile.title,
                    temperature=Quantity(temperature, "°C"),
                    step=Quantity(step, "°C"),
                )
            ) from error

    def _ask_set_point(self) -> float:
        return round(float(self._set_point_step() * self._get(self._set_point_register)), 4)

    def _send_control(self, *, on: bool) -> None:
        if self._table.control:
            self._put(self._table.control, on)

    def _ask_control(self) -> bool:
        return not self._table.control or bool(self._get(self._table.control))

    def _is_cut_out(self) -> bool:
        """At a fault of its sensor or its loop, a controller drops its output."""
        table = self._table
        return bool(table.status and self._get(table.status) & table.status_mask)

    def _ask_temperature(self) -> float:
        (found,) = self._conversions([0])
        if found.status:
            raise LinkFault(msg("{model} reports no valid value.", model=self.profile.title))
        return found.value
