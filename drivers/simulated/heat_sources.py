"""Simulated dry blocks and baths."""

from dataclasses import replace

from drivers.interface import Reading
from drivers.simulated.behaviour import Fault
from drivers.simulated.block import ThermalBlock
from drivers.simulated.device import Device
from drivers.simulated.readouts import HartDevice
from drivers.simulated.scpi import Grammar, ScpiDevice, ScpiError, number, switch
from drivers.simulated.terminals import Terminals

_ROOM = 23.0


class Heater(Device):
    """The controller of a block. It keeps its set point when the power is off."""

    def __init__(self, terminals: Terminals, block: ThermalBlock, *, serial: bool) -> None:
        self.block = block
        self.set_point = max(_ROOM, (terminals.profile.limits or (_ROOM,))[0])
        self.controlling = self.tripped = False
        # A restart ends a calibration, so it comes only when it is scripted.
        faults = tuple(f for f in terminals.behaviour.faults if f != Fault.RESTART)
        terminals.behaviour = replace(terminals.behaviour, faults=faults or (Fault.SILENCE,))
        super().__init__(terminals, serial=serial)

    def control(self, set_point: float, *, on: bool) -> None:
        self.set_point, self.controlling = set_point, on
        self.block.control(set_point if on and not self.tripped else None)

    def trip(self) -> None:
        """The cut-out opens the heater's circuit, and the controller goes on as it was."""
        self.tripped = True
        self.block.control(None)

    def display(self) -> Reading:
        return self.measure(lambda: [Reading(round(self.block.temperature(), 2))])[0]


class Fluke914x(Heater, ScpiDevice):
    identity = "FLUKE,{model},A00000,1.00"
    no_error = '0,"No error"'
    serial_line_end = "\r"

    def power_on(self) -> None:
        super().power_on()
        self.control(self.set_point, on=False)

    def grammar(self) -> Grammar:
        yield from super().grammar()
        yield "SOURce:SPOint", self._set
        yield "SOURce:SPOint?", lambda _: f"{self.set_point:.3f}"
        yield "OUTPut:STATe", lambda text: self.control(self.set_point, on=switch(text))
        yield "OUTPut:STATe?", lambda _: f"{self.controlling:d}"
        yield "SOURce:PROTection:TRIPped?", lambda _: f"{self.tripped:d}"
        yield "SOURce:SENSe:DATA?", self._temperature
        yield "SOURce:STABility:TEST?", self._is_stable
        yield from self.setting("UNIT:TEMPerature", "C", "C")

    def _set(self, argument: str) -> None:
        self.control(number(argument, *self.profile.limits or ()), on=self.controlling)

    def _temperature(self, argument: str) -> str:
        if argument.upper() not in ("", "TEMP"):
            raise ScpiError
        return "9.9E+37" if (shown := self.display()).status else f"{shown.value:.3f}"

    def _is_stable(self, _argument: str) -> str:
        return f"{abs(self.block.temperature() - self.set_point) < 0.05:d}"


class HartBath(Heater, HartDevice):
    def act(self, name: str, value: str) -> str | None:
        unit = self.settings["u"].upper()
        if name == "*ver":
            return "ver.7341,1.08"
        if name in ("s", "t") and value:
            self._set(value)
        elif name == "c" and not value:
            return f"c: {self.in_its_unit(310):.0f} {unit}, {'out' if self.tripped else 'in'}"
        elif name == "s":
            return f"set: {self.in_its_unit(self.set_point):.2f} {unit}"
        elif name == "t":
            shown = self.display()
            return "Err 6" if shown.status else f"t: {self.in_its_unit(shown.value):.2f} {unit}"
        return None

    def _set(self, value: str) -> None:
        try:
            wanted = number(value)
        except ScpiError:
            return
        self.control((wanted - 32) / 1.8 if self.settings["u"] == "f" else wanted, on=True)
