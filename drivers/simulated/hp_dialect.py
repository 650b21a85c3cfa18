"""The 34401A, and the models that speak its dialect."""

import math
import statistics
import time
from collections import deque

from drivers.interface import ALTERNATING, ChannelSetup, Function, Reading
from drivers.simulated.multimeter import SimulatedMultimeter
from drivers.simulated.scpi import (
    FUNCTION_NODES,
    Grammar,
    ScpiError,
    accept,
    is_word,
    number,
    switch,
)

_INPUT_BUFFER = 100
_WORKED_THROUGH_IN = 0.05
_AC_SETTLING = {3.0: 7.0, 20.0: 1.0, 200.0: 0.6}


class SmallBuffer(SimulatedMultimeter):
    """On a serial port with no DTR/DSR, it loses what is sent unbroken beyond 100 characters."""

    _backlog, _last_heard = 0, -math.inf

    def answer(self, line: str) -> str | None:
        now, before = time.perf_counter(), self._last_heard
        self._backlog = len(line) + 1 + (self._backlog if now - before < _WORKED_THROUGH_IN else 0)
        self._last_heard = now
        if self.serial and self._backlog > _INPUT_BUFFER:
            self.errors.append(ScpiError(521, "Input buffer overflow"))
            return None
        if (reply := super().answer(line)) is not None:
            self._backlog = 0
        return reply


class HpDialect(SimulatedMultimeter):
    needs_remote = True

    def reset(self) -> None:
        super().reset()
        self._null = 0.0
        self._is_high = False

    def grammar(self) -> Grammar:
        yield from super().grammar()
        yield from self.autozero_grammar("[SENSe:]ZERO:AUTO")
        yield from self.impedance_grammar("INPut:IMPedance:AUTO")
        yield from self.amount("[SENSe:]DETector:BANDwidth", 20)
        yield from self.setting("CALCulate:STATe", "0")
        yield from self.setting("CALCulate:FUNCtion", "NULL", "NULL")
        yield "CALCulate:NULL:OFFSet", lambda text: setattr(self, "_null", number(text))
        yield "ROUTe:TERMinals?", lambda _: "FRON"

    def impedance_grammar(self, header: str) -> Grammar:
        yield header, lambda argument: setattr(self, "_is_high", switch(argument))
        yield header + "?", lambda _: f"{self._is_high:d}"

    def configure(self, function: Function, arguments: str) -> None:
        self._is_high = False
        self.kept.pop("CALCulate:STATe", None)
        super().configure(function, arguments)

    def has_high_impedance(self, setup: ChannelSetup) -> bool:
        return self._is_high

    def settling(self, setup: ChannelSetup, full_scale: float) -> float:
        if setup.function in ALTERNATING:
            bandwidth = float(self.kept.get("[SENSe:]DETector:BANDwidth", 20))
            return 1.0 if setup.function == "frequency" else _AC_SETTLING.get(bandwidth, 1.0)
        return 0.1 if full_scale >= 1e7 else 0.0

    def convert(self, setup: ChannelSetup) -> Reading:
        reading = super().convert(setup)
        if self.kept.get("CALCulate:STATe") == "1":
            return reading._replace(value=reading.value - self._null)
        return reading


class Hp34401a(SmallBuffer, HpDialect):
    identity = "HEWLETT-PACKARD,34401A,0,5-1-1"


class PristV778(HpDialect):
    identity = "Prist,V7-78/1,TW00000000,03.45-01-04"
    needs_remote = False


class Truevolt(HpDialect):
    identity = "Keysight Technologies,{model},MY00000000,A.02.14-02.40-02.14-00.49-01-01"
    needs_remote = False

    def grammar(self) -> Grammar:
        yield from super().grammar()
        yield from self.impedance_grammar("[SENSe:]VOLTage[:DC]:IMPedance:AUTO")
        for function in self.profile.functions:
            node = f"[SENSe:]{FUNCTION_NODES[function]}"
            yield from self.setting(f"{node}:NULL[:STATe]", "0")
            if function.startswith("ac-"):
                yield from self.amount(f"{node}:BANDwidth", 20)
            elif function in ("dc-voltage", "dc-current", "resistance"):
                yield from self.autozero_grammar(f"{node}:ZERO:AUTO", function)
        yield "SYSTem:COMMunicate:RLSTate", accept
        node = "[SENSe:]TEMPerature:TRANsducer"
        yield from self.setting(f"{node}:TCouple:RJUNction:TYPE", "INT", "INTernal", "FIXed")
        yield from self.setting(f"{node}:TCouple:CHECk", "0")
        yield from self.amount(f"{node}:FRTD:RESistance[:REFerence]", 100)
        yield from self.setting("UNIT:TEMPerature", "C", "C")


class Agilent34410a(Truevolt):
    identity = "Agilent Technologies,34410A,MY00000000,2.35-2.35-0.09-46-09"


class Gdm906x(Truevolt):
    identity = "GWInstek,{model},GER000000,M1.02_S1.02"
    network_line_end = "\r\n"


class Sdm3055(Truevolt):
    identity = "Siglent Technologies,SDM3055,SDM35000000000,1.01.01.25"
    no_error = '0,"No error"'
    high_impedance_to = 2.0

    def grammar(self) -> Grammar:
        yield "[SENSe:]VOLTage[:DC]:IMPedance", self._set_impedance
        yield "[SENSe:]VOLTage[:DC]:IMPedance?", lambda _: "10G" if self._is_high else "10M"
        lacks = ("IMPedance:AUTO", "ZERO:AUTO", "BANDwidth", "APERture", "SYSTem:LOCal")
        yield from (rule for rule in super().grammar() if not any(w in rule[0] for w in lacks))

    def _set_impedance(self, argument: str) -> None:
        self._is_high = self.asks_high_impedance(argument)


class Akip2101(Sdm3055):
    identity = "AKIP,AKIP-2101/2,SDM36000000000,3.01.01.07"


class Fluke884x(HpDialect):
    """CONFigure switches its averaging filter on, which acts at 10 and 100 cycles."""

    identity = "FLUKE,{model},0000000,08/02/10-11:53"
    network_line_end = "\r\n"

    def reset(self) -> None:
        super().reset()
        self._averages = True
        self._recent: deque[float] = deque(maxlen=10)

    def grammar(self) -> Grammar:
        yield from super().grammar()
        for function in self.profile.functions:
            header = f"[SENSe:]{FUNCTION_NODES[function]}:FILTer:DIGital[:STATe]"
            yield header, lambda argument: setattr(self, "_averages", switch(argument))
            yield header + "?", lambda _: f"{self._averages:d}"

    def configure(self, function: Function, arguments: str) -> None:
        self._averages = True
        self._recent.clear()
        super().configure(function, arguments)

    def convert(self, setup: ChannelSetup) -> Reading:
        reading = super().convert(setup)
        if reading.status or not self._averages or (setup.nplc or 0) < 10:
            return reading
        self._recent.append(reading.value)
        return reading._replace(value=statistics.fmean(self._recent))

    def refuse_in_local(self) -> str:
        return '+550,"Command not allowed in local"'


class Hp34420a(SmallBuffer):
    identity = "HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0"
    needs_remote = True

    def grammar(self) -> Grammar:
        for input in self.profile.inputs:
            yield from self.range_grammar(f"SENSe{input}:VOLTage[:DC]", "dc-voltage", input)
            yield from self.setting(f"SENSe{input}:VOLTage[:DC]:NULL[:STATe]", "0")
        yield from super().grammar()
        yield from self.setting("INPut:FILTer[:STATe]", "0")
        yield "ROUTe:TERMinals?", lambda _: f"FRON{self.input}"

    def configure(self, function: Function, arguments: str) -> None:
        arguments, _, terminals = arguments.partition("(@")
        if terminals:
            if not is_word(terminals, "FRONt1)", "FRONt2)"):
                raise ScpiError
            self.input = terminals.strip()[-2]
        super().configure(function, arguments.rstrip(", "))
