"""Keithley's and Rigol's dialects."""

from collections.abc import Sequence
from functools import partial

from drivers.interface import ChannelSetup, Function, Reading
from drivers.simulated.multimeter import SimulatedMultimeter
from drivers.simulated.scpi import (
    FUNCTION_NODES,
    Grammar,
    ScpiDevice,
    ScpiError,
    accept,
    is_word,
    number,
)

_INPUT_IMPEDANCE = "[SENSe[1]:]VOLTage[:DC]:INPutimpedance"
_RIGOL_PERIOD = 0.4


class Keithley(SimulatedMultimeter):
    no_error = '0,"No error"'
    serial_line_end = "\r"
    reset_nplc = 1.0
    most_nplc = 12.0
    """On 50 Hz mains."""

    def grammar(self) -> Grammar:
        yield from super().grammar()
        for function in self.profile.functions:
            node = f"[SENSe[1]:]{FUNCTION_NODES[function]}"
            yield from self.amount(f"{node}:DETector:BANDwidth", 30)
            for feature in ("REFerence", "RELative", "AVERage"):
                yield from self.setting(f"{node}:{feature}:STATe", "0")

    def set_nplc(self, setup: ChannelSetup, argument: str) -> None:
        number(argument, most=self.most_nplc)
        super().set_nplc(setup, argument)

    def function_name(self) -> str:
        return super().function_name() + (":DC" if self.function.startswith("dc") else "")

    def couple_grammar(self, types: str) -> Grammar:
        node = "[SENSe[1]:]TEMPerature:TCouple"
        yield from self.setting(f"{node}:TYPE", "J", *types)
        yield from self.setting(f"{node}:RJUNction:RSELect", "SIM", "SIMulated")
        yield from self.amount(f"{node}:RJUNction:SIMulated", 23)

    def clear_buffer(self, _argument: str) -> None:
        self.memory = ()


class Keithley2000(Keithley):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0000000,A17  /A02  "

    def grammar(self) -> Grammar:
        for function in self.profile.functions:
            node = FUNCTION_NODES[function]
            yield f"[SENSe[1]:]{node}:RANGe[:UPPer]?", partial(self._full_scale, function)
        yield from super().grammar()
        yield from self.autozero_grammar("SYSTem:AZERo:STATe")
        yield from self.setting("INITiate:CONTinuous", "0")
        yield from self.couple_grammar("JKT")
        yield from self.setting("UNIT:TEMPerature", "C", "C")
        yield from self.setting("FORMat:ELEMents", "READ", "READing")

    def _full_scale(self, function: Function, _argument: str) -> str:
        size = self.range_in_use(self.setup(function))
        if function.startswith("dc"):
            return {3.0: "3.1000", 1000.0: "1010.000000"}.get(size, f"{size:f}")
        return "120000000.0" if size == 1e8 else f"{size:f}"


class Dmm6500(Keithley):
    identity = "KEITHLEY INSTRUMENTS,MODEL DMM6500,00000000,1.6.3d"
    no_error = '0,"No error;0;0 0"'
    number_form = ".6E"

    def grammar(self) -> Grammar:
        yield "READ?", lambda _: self.listing(self.measure(self.acquire)[-1:])
        yield from super().grammar()
        for function in self.profile.functions:
            header = f"[SENSe[1]:]{FUNCTION_NODES[function]}:AZERo[:STATe]"
            yield from self.autozero_grammar(header, function)
        yield from self.couple_grammar("BEJKNRST")
        node = "[SENSe[1]:]TEMPerature"
        yield from self.setting(f"{node}:TRANsducer", "TC", "TCouple", "FRTD")
        yield from self.setting(f"{node}:RTD:FOUR", "PT100", "PT100")
        yield from self.setting(f"{node}:UNIT", "CELS", "CELSius")
        yield from self.setting(f"{node}:ODETector", "1")
        yield from self.setting(_INPUT_IMPEDANCE, "MOHM10", "AUTO", "MOHM10")
        yield "*LANG?", lambda _: "SCPI"
        yield "LOGOUT", accept
        yield "[SENSe[1]:]COUNt", partial(self.set_count, "samples")
        yield "TRACe:CLEar", self.clear_buffer
        yield "TRACe:TRIGger", self.initiate
        yield "TRACe:DATA?", self._buffer

    def has_high_impedance(self, setup: ChannelSetup) -> bool:
        return self.kept.get(_INPUT_IMPEDANCE) == "AUTO"

    def set_range(self, setup: ChannelSetup, argument: str) -> None:
        is_too_low = setup.function == "resistance" and number(argument) < 10
        super().set_range(setup, "10" if is_too_low else argument)

    def _buffer(self, arguments: str) -> str:
        first, _, last = arguments.partition(",")
        start, stop = (int(number(end.split(",")[0], 1, len(self.memory))) for end in (first, last))
        self.memory = self.memory[start - 1 : stop]
        return self.fetch("")


class Keithley2182a(Keithley):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,0000000,C02  /A02"
    reset_nplc = 5.0
    most_nplc = 50.0

    def grammar(self) -> Grammar:
        yield "SENSe[1]:VOLTage[:DC]:NPLCycles", self._set_shared_nplc
        for input, channel in (("1", "[:CHANnel1]"), ("2", ":CHANnel2")):
            node = f"[SENSe[1]:]VOLTage[:DC]{channel}"
            yield from self.range_grammar(node, "dc-voltage", input)
            yield from self.setting(f"{node}:LPASs[:STATe]", "0")
            yield from self.setting(f"{node}:DFILter[:STATe]", "1")
            yield from self.setting(f"{node}:REFerence:STATe", "0")
        yield from super().grammar()
        yield "[SENSe[1]:]CHANnel", lambda text: setattr(self, "input", f"{number(text, 1, 2):.0f}")
        yield "[SENSe[1]:]CHANnel?", lambda _: self.input
        yield from self.autozero_grammar("SYSTem:AZERo[:STATe]")
        yield from self.setting("SYSTem:FAZero[:STATe]", "1")
        yield from self.setting("INITiate:CONTinuous", "0")
        yield from self.setting("TRACe:FEED", "SENS", "SENSe")
        yield from self.setting("TRACe:FEED:CONTrol", "NEV", "NEXT", "NEVer")
        yield "TRACe:POINts", self._size_buffer
        yield "TRACe:CLEar", self.clear_buffer
        yield "TRACe:DATA?", self.fetch

    def settling(self, setup: ChannelSetup, full_scale: float) -> float:
        return 0.3

    def _set_shared_nplc(self, argument: str) -> None:
        for input in self.profile.inputs:
            self.set_nplc(self.setup(input=input), argument)

    def _size_buffer(self, argument: str) -> None:
        number(argument, 2, 1024)


class Rigol(SimulatedMultimeter):
    """The native command set, in which a range is its index. It converts asked or not."""

    identity = "Rigol Technologies,{model},DM3A000000000,01.01.00.01.01.00"
    no_error = '0,"No error"'
    number_form = ".6e"

    def reset(self) -> None:
        super().reset()
        self.high_impedance_to = 20.0 if "DM3068" in self.profile.file.identity else 2.0
        self._is_high = False
        self._fetched = -1
        self._rates: dict[Function, str] = {}

    def grammar(self) -> Grammar:
        yield from ScpiDevice.grammar(self)
        yield from self.setting("CMDSET", "RIGOL", "RIGOL")
        for function in self.profile.functions:
            node = FUNCTION_NODES[function].replace("[:DC]", ":DC")
            yield f"FUNCtion:{node}", partial(self._select, function)
            yield f"MEASure:{node}", partial(self._set_index, function)
            yield f"MEASure:{node}:RANGe?", partial(self._index, function)
            yield f"MEASure:{node}?", partial(self._read_function, function)
            yield f"RATE:{node}", partial(self._set_rate, function)
            yield f"RATE:{node}?", partial(self._rate, function)
        yield "MEASure:VOLTage:DC:IMPedance", self._set_impedance
        yield "MEASure:VOLTage:DC:IMPedance?", lambda _: "10G" if self._is_high else "10M"
        yield "MEASure?", lambda _: "FALSE" if self._fetched == self._conversion() else "TRUE"
        yield from self.setting("CALCulate:FUNCtion", "NONE", "NONE")
        yield "FUNCtion?", lambda _: self.function_name()
        yield "MEASure", self._set_mode

    def function_name(self) -> str:
        names = {"dc-voltage": "DCV", "dc-current": "DCI", "resistance": "2WR"}
        names |= {"ac-voltage": "ACV", "ac-current": "ACI", "frequency": "FREQ"}
        return names.get(self.function, "4WR")

    def has_high_impedance(self, setup: ChannelSetup) -> bool:
        return self._is_high

    def listing(self, readings: Sequence[Reading]) -> str:
        """The DM3058 in a block with a blank for plus, as some units have it."""
        text = super().listing(readings)
        if "DM3068" in self.profile.file.identity:
            return text
        text = text if text.startswith("-") else f" {text}"
        return f"#9{len(text):09d}{text}"

    def _set_impedance(self, argument: str) -> None:
        self._is_high = self.asks_high_impedance(argument)

    def _conversion(self) -> int:
        return int(self.terminals.clock.now() / _RIGOL_PERIOD)

    def _rate(self, function: Function, _argument: str) -> str:
        return self._rates.get(function, "S")

    def _select(self, function: Function, _argument: str) -> None:
        self.function = function

    def _set_index(self, function: Function, argument: str) -> None:
        ranges = self.profile.ranges(function)
        self.change(self.setup(function), range=ranges[int(number(argument, 0, len(ranges) - 1))])

    def _index(self, function: Function, _argument: str) -> str:
        return str(self.profile.ranges(function).index(self.range_in_use(self.setup(function))))

    def _read_function(self, function: Function, _argument: str) -> str:
        def select_and_acquire() -> Sequence[Reading]:
            self.function, before, self._fetched = function, self._fetched, self._conversion()
            return self.memory if self._fetched == before else self.acquire()

        return self.listing(self.measure(select_and_acquire))

    def _set_rate(self, function: Function, argument: str) -> None:
        if not is_word(argument, "F", "M", "S"):
            raise ScpiError
        self._rates[function] = argument.upper()
        self.change(self.setup(function), nplc=50 / {"F": 123, "M": 20, "S": 2.5}[argument.upper()])

    def _set_mode(self, argument: str) -> None:
        if not is_word(argument, "AUTO", "MANU"):
            raise ScpiError
        held = self.range_in_use(self.setup())
        self.change(self.setup(), range=None if is_word(argument, "AUTO") else held)
