"""The commands of one channel, made from its set-up and the profile's templates."""

import math
import re

from drivers.interface import ChannelSetup
from drivers.links.link import garbled
from drivers.profile import Profile
from drivers.profile.schema import Range
from drivers.protocols.dialogue import fill
from drivers.protocols.replies import ReadingFormat, to_number

_SCPI_FUNCTIONS = {
    "dc-voltage": "VOLT:DC",
    "dc-current": "CURR:DC",
    "resistance": "RES",
    "resistance-4w": "FRES",
    "temperature": "TEMP",
    "ac-voltage": "VOLT:AC",
    "ac-current": "CURR:AC",
    "frequency": "FREQ",
}
# Some meters report a range by its full scale: 1010 for 1000 V, 120 MΩ for 100 MΩ.
_OVERRANGE = 1.25
# Autorange goes down at a tenth of a range, or a little below it.
_UNDERRANGE = 0.075
_SETTING = re.compile(r"(:?\w+(?::\w+)+) [^,;?]+(?:,(\(@\w+\)))?")


def function_code(profile: Profile, setup: ChannelSetup) -> str:
    return profile.table(setup.function).code or _SCPI_FUNCTIONS[setup.function]


def _query_for(command: str) -> str:
    """`A:B? (@1)` for `A:B value,(@1)`; nothing for a command of another form."""
    found = _SETTING.fullmatch(command)
    return f"{found[1]}? {found[2] or ''}".strip() if found else ""


class MeterChannel:
    """`setup` has been checked and completed by the profile."""

    def __init__(self, profile: Profile, setup: ChannelSetup) -> None:
        commands = profile.file.commands
        self.setup = setup
        self.table = profile.table(setup.function)
        self._profile = profile
        # Where the profile lists no ranges, the instrument judges the one that the plan names.
        named = (Range(range=setup.range),) if setup.range else ()
        self._rows = profile.rows(setup.function, setup.input) or named
        self.autoranges = bool(self._rows) and setup.range is None
        self._transducers = profile.transducers(setup.function).get(setup.transducer or "")
        self.values = self._placeholders()
        selection, settings = (fill(part, self.values) for part in self._templates())
        self.integration = fill(commands.nplc if setup.nplc else (), self.values)
        self.required = (*selection, *settings)
        self.high_impedance, told = self._high_impedance()
        self.optional = (*fill(self.table.optional, self.values), *self.high_impedance)
        automatic = [command for command in selection if command.endswith("RANG:AUTO ON")]
        self.ask_autorange = _query_for(automatic[0]) if automatic else ""
        asked = (*automatic, *settings, *fill(self.table.optional, self.values), *told)
        self.settings = {_query_for(command): command for command in asked if commands.read_back}
        """Each query beyond `verify`, with the command that makes its setting if there is one."""
        self.settings |= dict.fromkeys(fill((*commands.watch, *self.table.watch), self.values), "")
        self.settings.pop("", None)
        self.read = fill(self.table.read or commands.read, self.values)
        (self.ask_range,) = fill([commands.range_in_use], self.values)
        self.verify = fill(
            commands.verify if setup.range else commands.verify_autorange, self.values
        )
        self.format = ReadingFormat(profile, setup)

    @property
    def configure(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)

    def forget(self, command: str) -> None:
        self.optional = tuple(other for other in self.optional if other != command)
        self.settings.pop(_query_for(command), None)

    def _placeholders(self) -> dict[str, str]:
        setup, timing = self.setup, self._profile.file.timing
        values = {"function": function_code(self._profile, setup), "input": setup.input or ""}
        values["autozero"] = "ON" if setup.autozero else "OFF"
        for row in self._rows:
            if setup.range and math.isclose(row.range, setup.range):
                values["range"] = row.code or f"{row.range:.10g}"
        if setup.nplc:
            codes = dict(zip(timing.nplc, timing.nplc_codes, strict=False))
            values["nplc"] = codes.get(setup.nplc, f"{setup.nplc:.10g}")
        if self._transducers and setup.transducer:
            values["transducer"] = self._transducers.codes[setup.transducer]
        return values

    def _templates(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """What chooses the function and range, and then the settings which that resets."""
        setup, commands = self.setup, self._profile.file.commands
        selection: tuple[str, ...] = ()
        settings: tuple[str, ...] = ()
        if self._transducers:
            selection, settings = self._transducers.configure[:1], self._transducers.configure[1:]
        elif self._profile.sets_ranges and self._rows:
            selection = commands.autorange if self.autoranges else commands.fixed_range
        elif self._profile.sets_ranges:
            selection = commands.function
        if setup.nplc:
            settings += commands.nplc
        if setup.autozero is not None:
            settings += commands.autozero
        return selection, (*settings, *self.table.configure)

    def _high_impedance(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The commands, and those of them whose setting stays as it is and can be read back."""
        lift = self.table.high_impedance
        if not lift or (self.setup.range or 0) > lift.up_to:
            return (), ()
        if self.autoranges and lift.on_autorange:
            return fill(lift.on_autorange, self.values), ()
        return (commands := fill([lift.command], self.values)), commands

    def only_range_for(self, value: float) -> float | None:
        """None where autorange could be on either of two ranges."""
        sizes, size = [row.range for row in self._rows], abs(value)
        for lower, own, upper in zip((0, *sizes), sizes, (*sizes[1:], math.inf), strict=False):
            if _OVERRANGE * lower <= size <= min(own, _UNDERRANGE * upper):
                return own
        return None

    def nominal_range(self, reply: str) -> float:
        for row in self._rows:
            if row.code and row.code == reply:
                return row.range
        reported = to_number(reply)
        for row in reversed(self._rows):
            if not row.code and 0.9999 <= reported / row.range <= _OVERRANGE:
                return row.range
        raise garbled(reply)
