"""The commands of one channel, made from its set-up and the profile's templates."""

import math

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


def function_code(profile: Profile, setup: ChannelSetup) -> str:
    return profile.table(setup.function).code or _SCPI_FUNCTIONS[setup.function]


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
        self.configure = fill(self._configure_templates(), self.values)
        self.read = fill(self.table.read or commands.read, self.values)
        (self.ask_range,) = fill([commands.range_in_use], self.values)
        self.verify = fill(
            commands.verify if setup.range else commands.verify_autorange, self.values
        )
        self.format = ReadingFormat(profile, setup)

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

    def _configure_templates(self) -> list[str]:
        """The function comes first, since choosing it resets the other settings."""
        setup, commands = self.setup, self._profile.file.commands
        templates: list[str] = []
        if self._transducers:
            templates += self._transducers.configure
        elif self._profile.sets_ranges and self._rows:
            templates += commands.autorange if self.autoranges else commands.fixed_range
        elif self._profile.sets_ranges:
            templates += commands.function
        if setup.nplc:
            templates += commands.nplc
        if setup.autozero is not None:
            templates += commands.autozero
        return [*templates, *self.table.configure]

    def nominal_range(self, reply: str) -> float:
        for row in self._rows:
            if row.code and row.code == reply:
                return row.range
        reported = to_number(reply)
        for row in reversed(self._rows):
            if not row.code and 0.9999 <= reported / row.range <= _OVERRANGE:
                return row.range
        raise garbled(reply)
