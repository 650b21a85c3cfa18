"""Simulated dry blocks and baths."""

from dataclasses import replace

from drivers.interface import Reading
from drivers.simulated.behaviour import Fault
from drivers.simulated.block import ThermalBlock
from drivers.simulated.device import Device, TextDevice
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


class HartDryWell(HartBath):
    """It has no cut-out to ask about. Of the 9009's two blocks, one is simulated."""

    def answer(self, line: str) -> str | None:
        own, (side, _, command) = self.profile.file.commands.ask_set_point, line.rpartition(":")
        if ":" not in own:
            return super().answer(line)
        side = side.lower() or "h"
        if side != own[0].lower() and command.lower().startswith(("s", "t")):
            return None
        reply = super().answer(command)
        return reply and reply.replace(":", f"{side}:", 1)

    def act(self, name: str, value: str) -> str | None:
        if name == "*ver":
            return f"{self.profile.file.identity[0]},1.21"
        return None if name == "c" else super().act(name, value)


class Circulator(Heater, TextDevice):
    """What Lauda's and Julabo's baths share. They stand by after the power returns."""

    def power_on(self) -> None:
        self.control(self.set_point, on=False)

    def query(self, name: str) -> str | None:
        if name == "IN_PV_00":
            return "---.--" if (shown := self.display()).status else f"{shown.value:.2f}"
        return f"{self.set_point:.2f}" if name == "IN_SP_00" else None

    def take_set_point(self, text: str) -> bool:
        try:
            self.control(number(text, -50, 300), on=self.controlling)
        except ScpiError:
            return False
        return True


class Lauda(Circulator):
    """Every command is answered."""

    network_line_end = "\r\n"

    def answer(self, line: str) -> str:
        command = line.replace(" ", "_")
        if command in ("START", "STOP"):
            self.control(self.set_point, on=command == "START")
            return "OK"
        if command.startswith("OUT_SP_00_"):
            return "OK" if self.take_set_point(command.removeprefix("OUT_SP_00_")) else "ERR_6"
        known = {"TYPE": "ECO", "IN_MODE_02": int(not self.controlling), "STATUS": -self.tripped}
        return self.query(command) or str(known.get(command, "ERR_3"))


class Julabo(Circulator):
    """No setting is answered, and none is obeyed unless the panel is set to `remote`."""

    remote = True

    def answer(self, line: str) -> str | None:
        # Of the 250 ms that a setting takes, as much is enforced as a busy computer can measure.
        if self.is_hasty(0.1) and self.terminals.clock.speed == 1:
            return None
        name, _, value = line.upper().partition(" ")
        if name.startswith("OUT_"):
            self.note_busy()
            if self.remote and name == "OUT_SP_00":
                self.take_set_point(value)
            elif self.remote and name == "OUT_MODE_05":
                self.control(self.set_point, on=value == "1")
            return None
        state = f"0{2 * self.remote + self.controlling} {'REMOTE' if self.remote else 'MANUAL'} "
        state += "START" if self.controlling else "STOP"
        reply = self.query(name) or {
            "VERSION": "JULABO CRYOCOMPACT CF31/41 VERSION 5.0",
            "IN_MODE_05": f"{self.controlling:d}",
            "STATUS": "-14 EXCESS TEMPERATURE PROTECTOR ALARM" if self.tripped else state,
        }.get(name)
        return reply and f"\x13{reply}\x11"
