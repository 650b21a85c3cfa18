"""Scanning data loggers: the 34970A family and the Fluke 1586A."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from drivers.interface import ChannelSetup, Function, Reading, Status
from drivers.simulated.behaviour import Fault
from drivers.simulated.multimeter import SimulatedMultimeter
from drivers.simulated.scpi import (
    FUNCTION_NODES,
    Grammar,
    Handler,
    ScpiDevice,
    ScpiError,
    is_word,
    number,
    short_name,
    switch,
)

_FLOATING_INPUT = 21.5
_IMPEDANCE = "INPut:IMPedance:AUTO"


class SimulatedScanner(SimulatedMultimeter):
    """Settings end with the channels that they are for: `0.1,(@101:103,109)`."""

    def reset(self) -> None:
        super().reset()
        self.scan: list[str] = []
        self._functions: dict[str, Function] = {}
        self._told: dict[str | None, dict[str, str]] = {}
        self._unchecked_couples: set[str] = set()

    def grammar(self) -> Grammar:
        yield from ScpiDevice.grammar(self)
        for function in self.profile.functions:
            node = FUNCTION_NODES[function]
            each = partial(self.each, function=function)
            yield f"CONFigure:{node}", partial(self.configure, function)
            yield f"MEASure:{node}?", partial(self._configure_and_read, function)
            yield f"[SENSe:]{node}:RANGe", each(self.set_range)
            yield f"[SENSe:]{node}:RANGe?", each(lambda setup, _: self.range_text(setup))
            yield f"[SENSe:]{node}:NPLCycles", each(self.set_nplc)
            yield f"[SENSe:]{node}:NPLCycles?", each(lambda setup, _: f"{setup.nplc or 0:+.8E}")
        yield "ROUTe:SCAN", lambda text: setattr(self, "scan", self._channels(text)[1])
        yield "ROUTe:SCAN?", self._scan_list
        yield "TRIGger:COUNt", partial(self.set_count, "triggers")
        yield "READ?", self.read
        yield "INITiate[:IMMediate]", self.initiate
        yield "FETCh?", self.fetch

    def each(
        self, act: Callable[[ChannelSetup, str], str | None], function: Function | None = None
    ) -> Handler:
        """A handler that acts on each channel of the list, which must be set to `function`."""

        def handle(arguments: str) -> str | None:
            argument, inputs = self._channels(arguments)
            setups = [self._setup_of(input) for input in inputs]
            if function and any(setup.function != function for setup in setups):
                raise ScpiError(-221, "Settings conflict")
            return ",".join(filter(None, (act(setup, argument) for setup in setups))) or None

        return handle

    def of_each(
        self,
        notation: str,
        default: str,
        function: Function | None,
        act: Callable[[ChannelSetup, str], object],
    ) -> Grammar:
        """A setting that each channel keeps until it is configured, and tells."""

        def keep(setup: ChannelSetup, argument: str) -> None:
            act(setup, argument)
            told = {"ON": "1", "OFF": "0"}.get(argument.upper(), argument.upper())
            self._told.setdefault(setup.input, {})[notation] = told

        def tell(setup: ChannelSetup, _argument: str) -> str:
            return self._told.get(setup.input, {}).get(notation, default)

        yield notation, self.each(keep, function)
        yield notation + "?", self.each(tell, function)

    def configure(self, function: Function, arguments: str) -> None:
        """Each CONFigure replaces the scan list."""
        argument, inputs = self._channels(arguments)
        first, _, second = argument.partition(",")
        if not set(inputs) <= set(self.profile.inputs_of(function)):
            raise ScpiError(305, "Not able to perform requested operation")
        is_couple = is_word(first, "TCouple") and is_word(second, *"BEJKNRST")
        is_rtd = is_word(first, "RTD", "FRTD") and is_word(second, "85", "91", "A385")
        if function == "temperature" and not (is_couple or is_rtd):
            raise ScpiError
        self.scan, self.triggers = inputs, 1
        for input in inputs:
            self._functions[input] = function
            self._told.pop(input, None)
            self.change(self._setup_of(input), range=None)
            self._unchecked_couples.discard(input)
            if is_couple:
                self._unchecked_couples.add(input)
            elif first and not is_rtd and not is_word(first, "AUTO", "DEFault"):
                self.set_range(self._setup_of(input), first)

    def check_couple(self, setup: ChannelSetup, argument: str) -> None:
        mark = self._unchecked_couples.discard if switch(argument) else self._unchecked_couples.add
        mark(setup.input or "")

    def acquire(self) -> Sequence[Reading]:
        self.memory = [self._scan_one(input) for _ in range(self.triggers) for input in self.scan]
        return self.memory

    def refuse_in_local(self) -> str:
        raise ScpiError(113, "Channel list: empty scan list")

    def _scan_one(self, input: str) -> Reading:
        reading = self.convert(self._setup_of(input))
        if reading.status is Status.OPEN_SENSOR and input in self._unchecked_couples:
            return Reading(_FLOATING_INPUT)
        return reading._replace(value=-reading.value) if reading.status else reading

    def _setup_of(self, input: str) -> ChannelSetup:
        return self.setup(self._functions.get(input, "dc-voltage"), input)

    def _channels(self, arguments: str) -> tuple[str, list[str]]:
        """What stands before the channel list, and the list in ascending order."""
        found = re.fullmatch(r"(.*?),? *\(@([0-9:, ]+)\)", arguments)
        if not found:
            raise ScpiError(-109, "Missing parameter")
        known, chosen = self.profile.inputs, set[str]()
        for span in found[2].replace(" ", "").split(","):
            ends = span.split(":")
            if not set(ends) <= set(known):
                raise ScpiError(112, "Channel list: channel number out of range")
            chosen.update(known[known.index(ends[0]) : known.index(ends[-1]) + 1])
        return found[1].strip(), sorted(chosen, key=known.index)

    def _scan_list(self, _argument: str) -> str:
        block = f"(@{','.join(self.scan)})"
        return f"#{len(str(len(block)))}{len(block)}{block}"


def _one_of(*words: str) -> Callable[[ChannelSetup, str], None]:
    def check(_setup: ChannelSetup, argument: str) -> None:
        if not is_word(argument, *words):
            raise ScpiError

    return check


def _any_number(_setup: ChannelSetup, argument: str) -> None:
    number(argument, 0)


def _nominal_resistance(_setup: ChannelSetup, argument: str) -> None:
    number(argument, 49, 2100)


class Hp34970a(SimulatedScanner):
    """On a serial port, a scan that is not waited for keeps it busy until a device clear."""

    identity = "HEWLETT-PACKARD,{model},0,13-2-2"
    hangs = True
    _is_busy = False

    def grammar(self) -> Grammar:
        yield from super().grammar()
        node, on_or_off = "[SENSe:]TEMPerature:TRANsducer", _one_of("ON", "OFF", "1", "0")
        junctions = _one_of("INTernal", "EXTernal", "FIXed")
        for notation, default, act in (
            (f"{node}:TCouple:CHECk", "0", self.check_couple),
            (f"{node}:TCouple:RJUNction:TYPE", "INT", junctions),
            (f"{node}:FRTD:RESistance[:REFerence]", "100", _nominal_resistance),
            ("UNIT:TEMPerature", "C", _one_of("C")),
        ):
            yield from self.of_each(notation, default, "temperature", act)
        yield from self.of_each("[SENSe:]ZERO:AUTO", "1", None, self._set_autozero)
        yield from self.of_each("[SENSe:]FRESistance:OCOMpensated", "0", None, on_or_off)
        yield from self.of_each("CALCulate:SCALe:STATe", "0", None, on_or_off)
        yield from self.of_each(_IMPEDANCE, "0", "dc-voltage", on_or_off)
        yield from self.of_each("[SENSe:]VOLTage:AC:BANDwidth", "20", "ac-voltage", _any_number)
        yield from self.of_each("[SENSe:]CURRent:AC:BANDwidth", "20", "ac-current", _any_number)
        yield from self.of_each("[SENSe:]FREQuency:APERture", "0.1", "frequency", _any_number)
        yield "[SENSe:]FUNCtion?", self.each(lambda s, _: f'"{short_name(s.function)}"')

    def has_high_impedance(self, setup: ChannelSetup) -> bool:
        return self._told.get(setup.input, {}).get(_IMPEDANCE) == "1"

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        self._is_busy &= b"\x03" not in buffer
        return super().requests(buffer)

    def answer(self, line: str) -> str | None:
        if self._is_busy:
            return None
        reply = super().answer(line)
        self._is_busy = self.hangs and self.serial and self.fault == Fault.SILENCE
        return reply

    def _set_autozero(self, setup: ChannelSetup, argument: str) -> None:
        self.change(setup, autozero=switch(argument))


class Daq970a(Hp34970a):
    identity = "Keysight Technologies,DAQ970A,MY00000000,A.02.02-01.00-02.01-00.02-02.00-03-03"
    hangs = False


class Fluke1586a(SimulatedScanner):
    identity = "FLUKE,1586A,00000000,1.00"
    no_error = '0,"No error"'
    number_form = ".6e"
    network_line_end = "\r\n"

    def grammar(self) -> Grammar:
        yield from super().grammar()
        node = "[SENSe:]TEMPerature"
        yield from self.of_each(f"{node}:TCouple:ODETect", "0", "temperature", self.check_couple)
        yield from self.of_each(
            f"{node}:FRTD:A385:RZERo", "100", "temperature", _nominal_resistance
        )
        yield from self.setting("UNIT:TEMPerature", "C", "C")
        yield "STATus:OPERation[:EVENt]?", lambda _: "16" if self.memory else "0"
        yield "DATA:READ?", self._oldest_sweep

    def _oldest_sweep(self, _argument: str) -> str:
        sweep = self.measure(lambda: self.memory[: len(self.scan)])
        self.memory = self.memory[len(sweep) :]
        return self.listing(sweep) or "9.9E+37"
