"""Readouts that convert at their own pace and answer with the latest value, however old."""

import abc
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from drivers.interface import ChannelSetup, Function, Reading, Status
from drivers.simulated.device import TextDevice, scpi_number
from drivers.simulated.scpi import Grammar, ScpiDevice, ScpiError, accept, at_least, is_word, number
from drivers.simulated.terminals import HeldValue, Terminals

_KELVIN = 273.15


def in_unit(celsius: float, unit: str) -> float:
    return {"F": celsius * 1.8 + 32, "K": celsius + _KELVIN}.get(unit.upper(), celsius)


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
        return in_unit(celsius, self.settings["u"])


class Fluke1502a(HartDevice):
    @cached_property
    def _held(self) -> dict[Function, HeldValue]:
        functions = self.profile.functions
        return {name: HeldValue(self.terminals, ChannelSetup(name)) for name in functions}

    def act(self, name: str, value: str) -> str | None:
        if name == "*idn?":
            return f"{self.profile.file.identity[0]},A00000,1.00"
        if name not in ("t", "fetc?", "fetch?") or value:
            return None
        (reading,) = self.measure(self._latest)
        digits = "........" if reading.status else f"{self.in_its_unit(reading.value):8.3f}"
        return f"t: {digits} {self.settings['u'].upper()}" if name == "t" else digits.strip()

    def _latest(self) -> list[Reading]:
        held = self._held["resistance-4w" if self.settings["u"] == "o" else "temperature"]
        held.refresh(self.terminals.clock.now())
        return [held.reading]


class Fluke1521(Fluke1502a):
    """It never echoes, and labels the answer to FETCH? too."""

    def power_on(self) -> None:
        super().power_on()
        self.settings["du"] = "h"

    def act(self, name: str, value: str) -> str | None:
        if name == "t":
            return f"{super().act(name, value)} 03-01-1999 15:49:15"
        return super().act("t" if name in ("f", "fetch?", "read?", "meas?") else name, value)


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
    """With a `print_period` it also prints its readings unasked."""

    identity = "HART,1529,A00000,1.11"

    def answer(self, line: str) -> str | None:
        if line:
            return super().answer(line)
        shown = ((name, *self._shown(held, held.reading)) for name, held in self._held.items())
        return self.line_end.join("{}  {} {}  05:18:01 09-05-13".format(*one) for one in shown)

    def _shown(self, held: HeldValue, reading: Reading) -> tuple[str, str]:
        value, unit = reading.value, self.kept.get("UNIT:TEMPerature", "C")
        match held.setup.function:
            case "dc-voltage":
                value, unit = value * 1000, "mV"
            case "temperature":
                value = in_unit(value, unit)
            case _:
                unit = "O"
        return "........" if reading.status else f"{value:.4f}", unit

    def grammar(self) -> Grammar:
        yield from super().grammar()
        yield from self.setting("FORMat:STAMp", "0")
        yield from self.setting("UNIT:TEMPerature", "C", "C", "F", "K")
        yield "FETCh?", self._fetch

    def _fetch(self, input: str) -> str:
        held = self.held(input := input or "1")
        is_new = held.refresh(self.terminals.clock.now())
        (reading,) = self.measure(lambda: [held.reading])
        digits, unit = self._shown(held, reading)
        if self.kept.get("FORMat:STAMp") != "1":
            return f"{reading.value:.7f}" if unit == "mV" and not reading.status else digits
        return f"{is_new:d},{input},{digits},{unit},12,0,0,2020,1,1"


class LakeShore(ScpiReadout):
    """A bad sensor still gives a number: only its status tells."""

    identity = "LSCI,MODEL336,LSA0000/LSA0000,2.9"

    def respond(self, request: bytes) -> bytes:
        """It needs 50 ms after a reply, and now and then loses a message that comes sooner."""
        if self.is_hasty(0.05) and self.profile.file.link.pause and self.hasty % 10 == 0:
            return b""
        if reply := super().respond(request):
            self.note_busy()
        return reply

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


class MilliK(ScpiDevice):
    """It converts when asked, on the channel and the range that it was last given."""

    identity = "Isothermal Technology,milliK,21-P0000,4.0.0"
    serial_line_end = "\r"

    def reset(self) -> None:
        super().reset()
        self._setup = ChannelSetup("resistance-4w", 460, "1")

    def grammar(self) -> Grammar:
        yield from super().grammar()
        yield "MILLik:REMote", lambda _: setattr(self, "remote", True)
        yield "MILLik:LOCal", lambda _: setattr(self, "remote", False)
        yield "SENSe:CHANnel", lambda text: self._change(input=f"{number(text, 1, 2):.0f}")
        yield "SENSe:FUNCtion", self._choose_function
        ohms = self.profile.ranges("resistance-4w")
        yield "SENSe:RESistance:RANGe", lambda text: self._change(range=at_least(text, ohms))
        yield from self.setting("SENSe:RESistance:WIRes", "4", "3", "4")
        yield from self.setting("SENSe:CURRent", "NORMAL", "NORMal", "ROOT2")
        yield from self.setting("SENSe:PROBe", "NONE", "NONE")
        yield from self.setting("SENSe:RJC", "NONE", "NONE", "INTernal")
        yield "READ?", self._read

    def _change(self, **settings: Any) -> None:
        self._setup = replace(self._setup, **settings)

    def _choose_function(self, argument: str) -> None:
        if is_word(argument, "VOLTage") and self.remote:
            self._change(function="dc-voltage", range=0.115)
        elif is_word(argument, "RESistance"):
            self._change(function="resistance-4w", range=460)
        else:
            raise ScpiError

    def _read(self, _argument: str) -> str:
        setup = self._setup
        (reading,) = self.measure(lambda: [self.terminals.convert(setup)])
        return scpi_number(reading, ".8E")
