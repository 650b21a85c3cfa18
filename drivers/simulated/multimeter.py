"""A SCPI multimeter."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from drivers.interface import ALTERNATING, ChannelSetup, Function, Reading
from drivers.simulated.device import scpi_number
from drivers.simulated.scpi import (
    FUNCTION_NODES,
    Grammar,
    ScpiDevice,
    ScpiError,
    accept,
    at_least,
    is_word,
    number,
    short_name,
    switch,
)

_MOST_SAMPLES = 50_000
# The 34401A's resolution, as a share of the range, at each integration time.
_RESOLUTIONS = {0.02: 1e-4, 0.2: 1e-5, 1.0: 3e-6, 10.0: 1e-6, 100.0: 3e-7}


class SimulatedMultimeter(ScpiDevice):
    number_form = "+.8E"
    needs_remote = False
    """Whether it refuses to measure over a serial port until SYSTem:REMote."""
    reset_nplc: float | None = None
    high_impedance_to = 10.0
    source_resistance = 0.0
    """Of what is wired to its voltage input, in Ω."""

    def reset(self) -> None:
        super().reset()
        self.function = self.profile.functions[0]
        self.input = next(iter(self.profile.inputs), None)
        self.samples = self.triggers = 1
        self.memory: Sequence[Reading] = ()
        self._setups: dict[tuple[Function, str | None], ChannelSetup] = {}
        self._last_ranges: dict[tuple[Function, str | None], float] = {}

    def setup(self, function: Function | None = None, input: str | None = None) -> ChannelSetup:
        key = (function or self.function, input or self.input)
        if key not in self._setups:
            nplc = self.reset_nplc or self.profile.file.timing.default_nplc
            nplc = None if key[0] in ALTERNATING else nplc
            self._setups[key] = ChannelSetup(key[0], None, key[1], nplc, autozero=True)
        return self._setups[key]

    def change(self, setup: ChannelSetup, **settings: Any) -> None:
        self._setups[setup.function, setup.input] = replace(setup, **settings)

    def grammar(self) -> Grammar:
        yield from super().grammar()
        for function in self.profile.functions:
            node = FUNCTION_NODES[function]
            yield f"CONFigure[:SCALar]:{node}", partial(self.configure, function)
            yield f"MEASure[:SCALar]:{node}?", partial(self._configure_and_read, function)
            yield from self.range_grammar(f"[SENSe[1]:]{node}", function)
            yield from self.amount(f"[SENSe[1]:]{node}:RESolution", 1e-5)
        yield from self.amount("[SENSe[1]:]FREQuency:APERture", 0.1)
        yield "[SENSe[1]:]FUNCtion[:ON]", self._choose_function
        yield "[SENSe[1]:]FUNCtion[:ON]?", lambda _: f'"{self.function_name()}"'
        yield "CONFigure?", self._configuration
        yield "SAMPle:COUNt", partial(self.set_count, "samples")
        yield "SAMPle:COUNt?", lambda _: f"{self.samples:+d}"
        yield "TRIGger:COUNt", partial(self.set_count, "triggers")
        yield "TRIGger:COUNt?", lambda _: f"{self.triggers:+d}"
        yield from self.setting("TRIGger:SOURce", "IMM", "IMMediate")
        yield from self.setting("TRIGger:DELay:AUTO", "1")
        yield from self.amount("TRIGger:DELay", 0)
        yield "DATA:POINts?", lambda _: f"{len(self.memory):+d}"
        yield from self.setting("DISPlay[:STATe]", "1")
        yield "READ?", self.read
        yield "INITiate[:IMMediate]", self.initiate
        yield "FETCh?", self.fetch
        yield "ABORt", accept

    def range_grammar(self, node: str, function: Function, input: str | None = None) -> Grammar:
        setup = partial(self.setup, function, input)
        yield f"{node}:RANGe[:UPPer]", lambda argument: self.set_range(setup(), argument)
        yield f"{node}:RANGe[:UPPer]?", lambda argument: self._range_asked(setup(), argument)
        yield f"{node}:RANGe:AUTO", lambda argument: self._set_autorange(setup(), argument)
        yield f"{node}:RANGe:AUTO?", lambda _: "0" if setup().range else "1"
        if function in ALTERNATING:
            return
        yield f"{node}:NPLCycles", lambda argument: self.set_nplc(setup(), argument)
        yield f"{node}:NPLCycles?", lambda _: format(setup().nplc or 1, self.number_form)

    def autozero_grammar(self, header: str, function: Function | None = None) -> Grammar:
        yield header, lambda argument: self.change(self.setup(function), autozero=switch(argument))
        yield header + "?", lambda _: "1" if self.setup(function).autozero else "0"

    def configure(self, function: Function, arguments: str) -> None:
        """CONFigure also resets the integration time, autozero and the counts."""
        size, *resolution = (part.strip() for part in arguments.split(","))
        self.function, self.samples, self.triggers = function, 1, 1
        self._setups.pop((function, self.input), None)
        if function == "temperature":
            if size and not is_word(size, "TCouple", "FRTD", "RTD", "DEFault"):
                raise ScpiError
        elif size and not is_word(size, "AUTO", "DEFault"):
            self.set_range(self.setup(), size)
        elif resolution and not is_word(resolution[0], "DEFault", "MINimum", "MAXimum"):
            raise ScpiError(-221, "Settings conflict")

    def set_range(self, setup: ChannelSetup, argument: str) -> None:
        ranges = self.profile.ranges(setup.function, setup.input)
        self.change(setup, range=at_least(argument, ranges) if ranges else number(argument, 1e-12))

    def set_nplc(self, setup: ChannelSetup, argument: str) -> None:
        timing = self.profile.file.timing
        if timing.nplc:
            self.change(setup, nplc=at_least(argument, timing.nplc))
        else:
            self.change(setup, nplc=number(argument, *timing.nplc_between or (0.001, 100)))

    def set_count(self, name: str, argument: str) -> None:
        setattr(self, name, int(number(argument, 1, _MOST_SAMPLES)))

    def range_in_use(self, setup: ChannelSetup) -> float:
        highest = max(self.profile.ranges(setup.function, setup.input), default=1.0)
        return setup.range or self._last_ranges.get((setup.function, setup.input)) or highest

    def range_text(self, setup: ChannelSetup) -> str:
        return format(self.range_in_use(setup), self.number_form)

    def _range_asked(self, setup: ChannelSetup, argument: str) -> str:
        ranges = self.profile.ranges(setup.function, setup.input)
        if ranges and is_word(argument, "MINimum", "MAXimum"):
            setup = replace(setup, range=ranges[0 if is_word(argument, "MINimum") else -1])
        return self.range_text(setup)

    def function_name(self) -> str:
        return short_name(self.function)

    def has_high_impedance(self, setup: ChannelSetup) -> bool:
        return True

    def asks_high_impedance(self, argument: str) -> bool:
        """`10G` is refused on a range that cannot have it."""
        if not is_word(argument, "10M", "10G"):
            raise ScpiError
        is_high = is_word(argument, "10G")
        if is_high and self.range_in_use(self.setup("dc-voltage")) > self.high_impedance_to:
            raise ScpiError(-221, "Settings conflict")
        return is_high

    def settling(self, setup: ChannelSetup, full_scale: float) -> float:
        """Seconds that it waits by itself before a reading."""
        return 0.0

    def convert(self, setup: ChannelSetup) -> Reading:
        reading = self.terminals.convert(setup)
        self._last_ranges[setup.function, setup.input] = reading.range
        if not self.terminals.behaviour.instant:
            self.terminals.clock.sleep(self.settling(setup, reading.range), self.terminals.stopping)
        if self.source_resistance and setup.function == "dc-voltage":
            is_high = reading.range <= self.high_impedance_to and self.has_high_impedance(setup)
            own = 1e10 if is_high else 1e7
            return reading._replace(value=reading.value * own / (own + self.source_resistance))
        return reading

    def acquire(self) -> Sequence[Reading]:
        if self.needs_remote and self.serial and not self.remote:
            return ()
        count = min(self.samples * self.triggers, _MOST_SAMPLES)
        self.memory = [self.convert(self.setup()) for _ in range(count)]
        return self.memory

    def initiate(self, _argument: str) -> None:
        self.acquire()

    def read(self, _argument: str = "") -> str:
        return self.listing(self.measure(self.acquire)) or self.refuse_in_local()

    def refuse_in_local(self) -> str:
        raise ScpiError(550, "Command not allowed in local")

    def fetch(self, _argument: str) -> str:
        if not (readings := self.measure(lambda: self.memory)):
            raise ScpiError(-230, "Data stale")
        return self.listing(readings)

    def listing(self, readings: Sequence[Reading]) -> str:
        return ",".join([scpi_number(reading, self.number_form) for reading in readings])

    def _configure_and_read(self, function: Function, arguments: str) -> str:
        self.configure(function, arguments)
        return self.read()

    def _choose_function(self, argument: str) -> None:
        for function in self.profile.functions:
            if is_word(argument.strip("'\""), FUNCTION_NODES[function]):
                self.function = function
                return
        raise ScpiError

    def _set_autorange(self, setup: ChannelSetup, argument: str) -> None:
        self.change(setup, range=None if switch(argument) else self.range_in_use(setup))

    def _configuration(self, _argument: str) -> str:
        size = self.range_in_use(self.setup())
        resolution = size * _RESOLUTIONS.get(self.setup().nplc or 10, 1e-6)
        return f'"{self.function_name()} {size:+.8E},{resolution:+.8E}"'
