"""SCPI's grammar: long and short forms, optional nodes, either case, `;`, and the error queue."""

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from drivers.interface import Function
from drivers.simulated.device import TextDevice
from drivers.simulated.terminals import Terminals

Handler: TypeAlias = Callable[[str], str | None]
Grammar: TypeAlias = Iterator[tuple[str, Handler]]

FUNCTION_NODES: dict[Function, str] = {
    "dc-voltage": "VOLTage[:DC]",
    "dc-current": "CURRent[:DC]",
    "resistance": "RESistance",
    "resistance-4w": "FRESistance",
    "temperature": "TEMPerature",
    "ac-voltage": "VOLTage:AC",
    "ac-current": "CURRent:AC",
    "frequency": "FREQuency",
}
_QUEUE_DEPTH = 20


class ScpiError(Exception):
    def __init__(self, code: int = -224, text: str = "Illegal parameter value") -> None:
        super().__init__(code, text)


@functools.cache
def header_pattern(notation: str) -> re.Pattern[str]:
    """The regular expression of a header as manuals write it: `[SENSe:]VOLTage[:DC]:RANGe?`."""
    pattern = re.escape(notation).replace(r"\[", "(?:").replace(r"\]", ")?")
    return re.compile(re.sub(r"(?<=[A-Z])([a-z]+)", r"(?:\1)?", pattern), re.IGNORECASE)


def short_name(function: Function) -> str:
    return re.sub("[a-z]", "", FUNCTION_NODES[function].removesuffix("[:DC]"))


def is_word(argument: str, *notations: str) -> bool:
    return any(header_pattern(notation).fullmatch(argument.strip()) for notation in notations)


def number(argument: str, least: float = -math.inf, most: float = math.inf) -> float:
    if is_word(argument, "MINimum", "MAXimum"):
        value = least if is_word(argument, "MINimum") else most
    else:
        try:
            value = float(argument)
        except ValueError:
            raise ScpiError(-104, "Data type error") from None
    if not (least <= value <= most and math.isfinite(value)):
        raise ScpiError(-222, "Data out of range")
    return value


def switch(argument: str) -> bool:
    if not is_word(argument, "ON", "OFF", "1", "0", "ONCE"):
        raise ScpiError
    return is_word(argument, "ON", "1")


def at_least(argument: str, choices: Sequence[float]) -> float:
    """A meter takes the lowest range or integration time that covers the value asked."""
    asked = abs(number(argument, -choices[-1] * 1.2, choices[-1] * 1.2))
    if is_word(argument, "MINimum"):
        return choices[0]
    return next((choice for choice in choices if asked <= choice * 1.0001), choices[-1])


def accept(_argument: str) -> None:
    """For a valid command that changes nothing in the model."""


class ScpiDevice(TextDevice):
    identity = "METROBENCH,{model},0,1.0"
    no_error = '+0,"No error"'

    def __init__(self, terminals: Terminals, *, serial: bool) -> None:
        super().__init__(terminals, serial=serial)
        self._handlers = [(header_pattern(text), handler) for text, handler in self.grammar()]
        self._handler = functools.lru_cache(1024)(self._find_handler)

    def power_on(self) -> None:
        self.errors: list[ScpiError] = []
        self.remote = False
        self.reset()

    def reset(self) -> None:
        """What `*RST` does."""
        self.kept: dict[str, str] = {}

    def grammar(self) -> Grammar:
        model = next(iter(self.profile.file.identity), "").strip(",") or "METER"
        yield "*IDN?", lambda _: self.identity.format(model=model)
        yield "*RST", lambda _: self.reset()
        yield "*CLS", lambda _: self.errors.clear()
        yield "*OPC?", lambda _: "1"
        yield "*OPC", accept
        yield "*WAI", accept
        yield "*TST?", lambda _: "+0"
        yield "*ESR?", lambda _: "+32" if self.errors else "+0"
        yield "SYSTem:ERRor[:NEXT]?", self._next_error
        yield "*STB?", lambda _: "+4" if self.errors else "+0"
        yield "SYSTem:VERSion?", lambda _: "1994.0"
        yield "SYSTem:BEEPer[:IMMediate]", accept
        yield "SYSTem:REMote", lambda _: setattr(self, "remote", True)
        yield "SYSTem:LOCal", lambda _: setattr(self, "remote", False)

    def setting(self, notation: str, default: str, *words: str) -> Grammar:
        """A setting that is kept and can be asked, but does not change the readings."""

        def keep(argument: str) -> None:
            if words and not is_word(argument, *words):
                raise ScpiError
            self.kept[notation] = argument.upper() if words else str(int(switch(argument)))

        yield notation, keep
        yield notation + "?", lambda _: self.kept.get(notation, default)

    def amount(self, notation: str, default: float) -> Grammar:
        """The same for a number."""

        def keep(argument: str) -> None:
            named = is_word(argument, "MINimum", "MAXimum", "DEFault")
            self.kept[notation] = f"{default if named else number(argument, 0):+.8E}"

        yield notation, keep
        yield notation + "?", lambda _: self.kept.get(notation, f"{default:+.8E}")

    def answer(self, line: str) -> str | None:
        replies, path = [], ""
        for command in filter(None, map(str.strip, line.split(";"))):
            header, *arguments = command.split(None, 1)
            try:
                handler, path = self._handler(path, header)
                reply = handler("".join(arguments))
            except ScpiError as error:
                self.errors = [*self.errors, error][:_QUEUE_DEPTH]
            else:
                replies += [] if reply is None else [reply]
        return ";".join(replies) if replies else None

    def _find_handler(self, path: str, header: str) -> tuple[Handler, str]:
        """After `;` a header continues from the previous one's node, or else from the root."""
        for whole in (path + header, header.removeprefix(":")):
            for pattern, handler in self._handlers:
                if pattern.fullmatch(whole):
                    return handler, path if whole[0] == "*" else whole[: whole.rfind(":") + 1]
        raise ScpiError(-113, "Undefined header")

    def _next_error(self, _argument: str) -> str:
        return '{:+d},"{}"'.format(*self.errors.pop(0).args) if self.errors else self.no_error
