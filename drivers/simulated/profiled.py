"""Simulators for instruments that are known by their profile alone.

They answer the profile's own commands. That tries out a plan, but cannot show that the real
instrument knows those commands.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import TypeAlias

from drivers.interface import ChannelSetup, Function, Reading, Status
from drivers.profile import Profile
from drivers.profile.patterns import reply_pattern
from drivers.profile.schema import PLACEHOLDER
from drivers.protocols.channel import function_code
from drivers.simulated.device import TextDevice, scpi_number
from drivers.simulated.heat_sources import Heater
from drivers.simulated.multimeter import SimulatedMultimeter
from drivers.simulated.scpi import ScpiDevice, ScpiError, number
from processing.errors import InputError
from processing.messages import msg

Action: TypeAlias = Callable[[dict[str, str]], str | None]
Vocabulary: TypeAlias = Iterator[tuple[Iterable[str], Action]]

_SHORTEST_PRINT_PERIOD = 0.002


class Wording:
    """Writes readings as the profile's example has them, or else as plain numbers that fit."""

    def __init__(self, profile: Profile, pattern: str, example: str | None, scale: float = 1.0):
        self._scale = scale
        guesses = ("+1.00000000E+00", "1.000000E+00", "+1.000000", "1.000000", "1.00")
        texts = [example.strip()] if example else guesses
        found = next(filter(None, map(reply_pattern(pattern).fullmatch, texts)), None)
        if not found:
            raise InputError(
                msg(
                    "To simulate {model}, add a real reply to its profile as replies.example.",
                    model=profile.title,
                )
            )
        self._example = found

    def write(self, reading: Reading, input: str | None = None) -> str:
        if reading.status is not Status.OK:
            return scpi_number(reading)
        example, groups = self._example, self._example.re.groupindex
        value = "value" if "value" in groups else 0
        parts = {example.span(value): _like(example[value], reading.value / self._scale)}
        parts |= {
            example.span(k): v for k, v in (("input", input), ("new", "1")) if v and k in groups
        }
        text = example.string
        for (start, end), part in sorted(parts.items(), reverse=True):
            text = text[:start] + part + text[end:]
        return text


def _like(example: str, value: float) -> str:
    """`value` with the sign, width, decimals, separator and exponent of the example."""
    mantissa, exponent, _ = (*re.split("([eE])", example.strip()), "f", "")[:3]
    whole, *decimals = re.split("[.,]", mantissa)
    sign = "+" if whole.startswith("+") else ""
    width = f"0{len(mantissa)}" if re.match(r"[+-]?0\d", whole) else ""
    text = format(value, f"{sign}{width}.{len(''.join(decimals))}{exponent}")
    return text.replace(".", ",") if "," in example else text


def _wordings(profile: Profile) -> dict[Function, Wording]:
    return {
        function: Wording(
            profile,
            profile.reading_pattern(function),
            table.example or profile.file.replies.example,
            table.scale,
        )
        for function, table in profile.file.functions.items()
    }


def _template_pattern(template: str, profile: Profile) -> re.Pattern[str]:
    """Text and placeholders alternate in a template. A repeated placeholder is caught once."""
    codes = [function_code(profile, ChannelSetup(function)) for function in profile.functions]
    parts, pattern = PLACEHOLDER.split(template), ""
    for index, part in enumerate(parts):
        if index % 2 == 0:
            pattern += re.escape(part)
        elif part in parts[1:index:2]:
            pattern += f"(?P={part})"
        else:
            choices = "|".join(map(re.escape, codes)) if part == "function" else r"[\w.+-]+"
            pattern += f"(?P<{part}>{choices})"
    return re.compile(pattern, re.IGNORECASE)


def _nothing(_values: dict[str, str]) -> None:
    """For a command that changes nothing in the model."""


class Profiled(ScpiDevice):
    """Tries the profile's commands first, then plain SCPI."""

    def vocabulary(self) -> Vocabulary:
        file = self.profile.file
        yield [file.commands.identify], lambda _: f"METROBENCH,{file.identity[0]},0,1.0"
        yield [file.commands.errors], lambda _: ScpiDevice.answer(self, "SYST:ERR?")
        for expected in (file.commands.expect, *(t.expect for t in file.functions.values())):
            for query, pattern in expected.items():
                yield [query], partial(_first_choice, pattern)
        others = (*file.commands.start, *file.commands.remote, *file.commands.local)
        yield [command for command in others if command not in ("*RST", "*CLS")], _nothing

    @cached_property
    def _actions(self) -> list[tuple[re.Pattern[str], Action]]:
        return [
            (_template_pattern(template, self.profile), action)
            for templates, action in self.vocabulary()
            for template in templates
        ]

    def answer(self, line: str) -> str | None:
        for pattern, action in self._actions:
            if found := pattern.fullmatch(line):
                try:
                    return action(found.groupdict())
                except ScpiError as error:
                    self.errors.append(error)
                    return None
        return super().answer(line)


def _first_choice(pattern: str, _values: dict[str, str]) -> str:
    return re.sub(r"\\(.)|[*?+]", r"\1", pattern.partition("|")[0])


class ProfiledMeter(Profiled, SimulatedMultimeter):
    @cached_property
    def _wordings(self) -> dict[Function, Wording]:
        return _wordings(self.profile)

    def vocabulary(self) -> Vocabulary:
        file, commands = self.profile.file, self.profile.file.commands
        yield from super().vocabulary()
        for function, table in file.functions.items():
            own = len(file.functions) > 1 and not self._is_shared(table.configure)
            yield table.configure, partial(self._select, function=function if own else None)
            yield table.read[-1:], partial(self._read, function=function)
            yield table.read, _nothing
        yield commands.fixed_range, self._select
        yield (*commands.autorange, *commands.function), self._autorange
        yield [commands.range_in_use], self._range_code
        yield (*commands.verify, *commands.verify_autorange), self._settings
        yield commands.burst_size, lambda values: self.set_count("samples", values["count"])
        yield (*commands.read[-1:], *commands.read_burst[-1:]), self._read
        yield [commands.status], lambda _: "0"
        yield [commands.ready], lambda _: str(file.replies.ready_bits)
        yield commands.nplc, self._set_nplc
        yield (
            (*commands.autozero, *commands.trigger, *commands.read, *commands.read_burst),
            _nothing,
        )

    def _is_shared(self, commands: tuple[str, ...]) -> bool:
        return (
            sum(table.configure == commands for table in self.profile.file.functions.values()) > 1
        )

    def _select(self, values: dict[str, str], function: Function | None = None) -> None:
        named = values.get("function", "").upper()
        for candidate in self.profile.functions:
            if function_code(self.profile, ChannelSetup(candidate)).upper() == named:
                function = candidate
        self.function = function or self.function
        self.input = values.get("input", self.input)
        if "range" in values:
            codes = {
                row.code: str(row.range) for row in self.profile.rows(self.function, self.input)
            }
            self.set_range(self.setup(), codes.get(values["range"], values["range"]))

    def _autorange(self, values: dict[str, str]) -> None:
        self._select(values)
        self.change(self.setup(), range=None)

    def _set_nplc(self, values: dict[str, str]) -> None:
        timing = self.profile.file.timing
        codes = dict(zip(timing.nplc_codes, map(str, timing.nplc), strict=False))
        if "nplc" in values:
            self.set_nplc(self.setup(), codes.get(values["nplc"], values["nplc"]))

    def _range_code(self, _values: dict[str, str]) -> str:
        codes = {row.range: row.code for row in self.profile.rows(self.function, self.input)}
        return codes.get(self.range_in_use(self.setup())) or self.range_text(self.setup())

    def _settings(self, _values: dict[str, str]) -> str:
        fixed = self.setup().range
        return f'"{self.function_name()}{f" {fixed:+.8E}" if fixed else ""}"'

    def _read(self, values: dict[str, str], function: Function | None = None) -> str:
        self._select(values, function)
        readings = self.measure(self.acquire)
        return ",".join(self._wordings[self.function].write(r, self.input) for r in readings)


class ProfiledHeater(Heater, Profiled):
    def vocabulary(self) -> Vocabulary:
        commands, replies = self.profile.file.commands, self.profile.file.replies
        display = Wording(self.profile, replies.reading, replies.example)
        set_point = Wording(self.profile, replies.set_point, replies.set_point_example)
        yield from super().vocabulary()
        yield commands.set_point, self._set
        yield [commands.ask_set_point], lambda _: set_point.write(Reading(self.set_point))
        yield commands.control_on, lambda _: self.control(self.set_point, on=True)
        yield commands.control_off, lambda _: self.control(self.set_point, on=False)
        yield [commands.ask_control], lambda _: f"{self.controlling:d}"
        yield [commands.ask_cut_out], lambda _: f"{self.tripped:d}"
        yield commands.celsius, _nothing
        yield commands.read, lambda _: display.write(self.display())

    def _set(self, values: dict[str, str]) -> None:
        if "temperature" in values:
            always_on = not self.profile.file.commands.control_on
            self.control(number(values["temperature"]), on=self.controlling or always_on)


class LinePrinter(TextDevice):
    """Prints a line for each of its inputs once a period, and listens to nothing."""

    network_line_end = "\r\n"

    def power_on(self) -> None:
        period = (self.profile.file.timing.update_period or 1.0) / self.terminals.clock.speed
        self.print_period = max(period, _SHORTEST_PRINT_PERIOD)
        self._wordings = _wordings(self.profile)

    def requests(self, buffer: bytearray) -> Iterator[bytes]:
        buffer.clear()
        return iter(())

    def answer(self, line: str) -> str:
        setups = {wire.setup.input: wire.setup for wire in reversed(self.terminals.wires)}
        printed = [*reversed(setups.values())]
        readings = self.measure(lambda: [*map(self.terminals.convert, printed)])
        return self.line_end.join(
            self._wordings[setup.function].write(reading, setup.input)
            for setup, reading in zip(printed, readings, strict=True)
        )
