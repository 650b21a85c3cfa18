"""What a profile answers: whether a set-up is possible, and how accurate it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from drivers.interface import UNITS, ChannelSetup, Function
from drivers.profile.figures import basic_component, figure_text
from drivers.profile.schema import Figure, FunctionTable, ProfileFile, Range, Transducers
from processing.accuracy import leads
from processing.errors import InputError, choices_hint
from processing.messages import Message, Quantity, msg
from processing.series import Component

_MOST_CHOICES_SHOWN = 12


class SetupError(InputError):
    """A channel asks what the instrument cannot do. `key` names the field of ChannelSetup."""

    def __init__(self, key: str, message: Message) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Profile:
    """`text` is the whole file: a run keeps it, and needs nothing else to be reprocessed."""

    name: str
    text: str = field(repr=False)
    file: ProfileFile = field(repr=False, compare=False)

    @property
    def title(self) -> Message:
        return Message(self.file.title)

    @property
    def source(self) -> Message:
        """Where the accuracy figures come from."""
        return Message(self.file.source)

    @property
    def kind(self) -> Literal["meter", "heat-source", "manual"]:
        match self.file.protocol:
            case "heat-source" | "manual" as kind:
                return kind
        return "meter"

    @property
    def functions(self) -> tuple[Function, ...]:
        return tuple(UNITS if self._takes_anything else self.file.functions)

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.file.inputs

    @property
    def rated_temperature(self) -> tuple[float, float] | None:
        """The ambient band, in °C, within which the accuracy figures hold."""
        return self.file.rated_temperature

    @property
    def limits(self) -> tuple[float, float] | None:
        """A heat source's lowest and highest set point, in °C; None if the plan must give them."""
        return self.file.limits

    @property
    def sets_ranges(self) -> bool:
        return self.file.protocol in ("scpi", "scpi-scanner")

    @property
    def has_autorange(self) -> bool:
        commands = self.file.commands
        return self.sets_ranges and bool(commands.autorange and commands.range_in_use)

    @property
    def _takes_anything(self) -> bool:
        return self.kind == "manual" and not self.file.functions

    def table(self, function: Function) -> FunctionTable:
        return self.file.functions.get(function) or FunctionTable()

    def rows(self, function: Function, input: str | None = None) -> tuple[Range, ...]:
        """The ranges of a function on one input, lowest first."""
        rows = self.table(self.table(function).ranges_of or function).ranges
        input = input or next(iter(self.inputs), None)
        usable = (row for row in rows if not row.inputs or input in row.inputs)
        return tuple(sorted(usable, key=lambda row: row.range))

    def ranges(self, function: Function, input: str | None = None) -> tuple[float, ...]:
        return tuple(row.range for row in self.rows(function, input))

    def inputs_of(self, function: Function) -> tuple[str, ...]:
        return self.table(function).inputs or self.inputs

    def transducers(self, function: Function) -> dict[str, Transducers]:
        return {name: group for group in self.table(function).transducers for name in group.codes}

    def reading_pattern(self, function: Function) -> str:
        return self.table(function).reply or self.file.replies.reading

    def recognises(self, identity: str) -> bool:
        return any(part.lower() in identity.lower() for part in self.file.identity)

    def check(self, setup: ChannelSetup) -> None:
        """Raise SetupError, with the nearest valid choice, unless the instrument can do this."""
        self._check_choice("function", setup.function, self.functions)
        if setup.input is not None:
            self._check_choice("input", setup.input, self.inputs_of(setup.function))
        transducers = tuple(self.transducers(setup.function))
        if transducers or setup.transducer:
            self._check_choice("transducer", setup.transducer, transducers)
        self._check_range(setup)
        if setup.nplc is not None:
            self._check_nplc(setup.nplc)
        if setup.autozero is False and not self._sets_autozero(setup):
            raise self._no_such_setting("autozero")

    def check_channels(self, channels: Sequence[ChannelSetup]) -> None:
        """Check each channel, and that they can be measured together."""
        for setup in channels:
            self.check(setup)
        if self.file.protocol in ("scpi", "manual"):
            return
        if len(self.inputs) > 1:
            for setup in channels:
                self._check_choice("input", setup.input, self.inputs_of(setup.function))
        if len({self.complete(setup).input for setup in channels}) < len(channels):
            problem = msg("{model} measures one thing on each input.", model=self.title)
            raise SetupError("input", problem)

    def complete(self, setup: ChannelSetup) -> ChannelSetup:
        """The set-up with the profile's defaults in place of what it leaves open."""
        ranges = self.ranges(setup.function, setup.input)
        return replace(
            setup,
            range=ranges[0] if len(ranges) == 1 else setup.range,
            input=setup.input or next(iter(self.inputs_of(setup.function)), None),
            nplc=setup.nplc or self.file.timing.default_nplc,
            autozero=setup.autozero is not False if self._sets_autozero(setup) else None,
        )

    def accuracy(
        self, setup: ChannelSetup, range_in_use: float, reading: float, *, nulled: bool = False
    ) -> tuple[Component, ...]:
        """The one basic component, then any additional ones. Empty if there is no figure."""
        figure, table = self.figure(setup, range_in_use), self.table(setup.function)
        text = self.accuracy_text(setup, range_in_use)
        name = Message("{model}, {figure}", {"model": self.title, "figure": text})
        basic = basic_component(figure, range_in_use, self.step(figure, range_in_use), name)
        if basic is None:
            return ()
        if (more := table.surcharge) and abs(reading) > more.above:
            extra = more.per_unit * (abs(reading) - more.above)
            basic = replace(basic, constant=basic.constant + extra)
        if table.leads and not nulled:
            return basic, leads(table.leads)
        return (basic,)

    def accuracy_text(self, setup: ChannelSetup, range_in_use: float) -> Message:
        return figure_text(self.figure(setup, range_in_use), UNITS[setup.function])

    def resolution(self, setup: ChannelSetup, range_in_use: float) -> float | None:
        """The value of the last digit, or of one division."""
        step = self.step(self.figure(setup, range_in_use), range_in_use)
        return step or self.table(setup.function).resolution

    def caveats(self, setup: ChannelSetup) -> tuple[Message, ...]:
        """What the user should know before trusting a result taken with this set-up."""
        file = self.file
        found = [Message(note) for note in (file.note, self.table(setup.function).note) if note]
        if setup.nplc and setup.nplc < (slow := file.timing.default_nplc or 0):
            found.append(
                msg(
                    "The accuracy of {model} is stated for slow integration (nplc = {slow}); "
                    "at nplc = {nplc} its error may be larger.",
                    model=self.title,
                    slow=slow,
                    nplc=setup.nplc,
                )
            )
        if setup.autozero is False:
            found.append(
                msg(
                    "The accuracy of {model} is stated with autozero on; "
                    "without it the zero drifts.",
                    model=self.title,
                )
            )
        if file.unconfirmed_commands:
            found.append(
                msg(
                    "These commands of {model} are not confirmed by a document: {commands}.",
                    model=self.title,
                    commands=file.unconfirmed_commands,
                )
            )
        return tuple(found)

    def figure(self, setup: ChannelSetup, range_in_use: float) -> Figure:
        rows = self.rows(setup.function, setup.input)
        if not rows:
            return self.table(setup.function)
        return next((row for row in rows if math.isclose(row.range, range_in_use)), Figure())

    def step(self, figure: Figure, full_scale: float) -> float | None:
        counts = self.file.counts_per_range
        return figure.resolution or (full_scale / counts if counts and full_scale else None)

    def _sets_autozero(self, setup: ChannelSetup) -> bool:
        return bool(self.file.commands.autozero) and self.table(setup.function).autozero

    def _check_choice(self, key: str, given: str | None, choices: Sequence[str]) -> None:
        if given in choices:
            return
        if not choices:
            raise self._no_such_setting(key)
        hint = choices_hint(given or "", choices)
        if len(choices) > _MOST_CHOICES_SHOWN:
            hint = msg("The choices are: {choices}.", choices=_spans(choices))
        if given is None:
            problem = msg(
                "{model} needs the key {key}. {hint}", model=self.title, key=key, hint=hint
            )
        else:
            problem = msg(
                "“{given}” is not a choice on {model}. {hint}",
                model=self.title,
                given=given,
                hint=hint,
            )
        raise SetupError(key, problem)

    def _check_range(self, setup: ChannelSetup) -> None:
        ranges, unit = self.ranges(setup.function, setup.input), UNITS[setup.function]
        choices = [Quantity(value, unit, digits=10) for value in ranges]
        if setup.range is not None and not 0 < setup.range < math.inf:
            raise SetupError("range", msg("It must be above {limit}.", limit=0))
        if setup.range is None:
            if len(ranges) > 1 and not self.has_autorange:
                problem = msg(
                    "{model} does not report its range. Give the one in use: {choices}.",
                    model=self.title,
                    choices=choices,
                )
                raise SetupError("range", problem)
        elif not ranges:
            if setup.transducer:
                raise self._no_such_setting("range")
        elif not any(math.isclose(setup.range, value) for value in ranges):
            holding = next((value for value in ranges if value > setup.range), ranges[-1])
            problem = msg(
                "{model} has no range {given}. Did you mean {nearest}? The ranges are: {choices}.",
                model=self.title,
                given=Quantity(setup.range, unit, digits=10),
                nearest=Quantity(holding, unit, digits=10),
                choices=choices,
            )
            raise SetupError("range", problem)

    def _check_nplc(self, nplc: float) -> None:
        timing = self.file.timing
        if timing.nplc_between:
            least, most = timing.nplc_between
            if not least <= nplc <= most:
                problem = msg(
                    "{model} takes nplc from {least} to {most}.",
                    model=self.title,
                    least=least,
                    most=most,
                )
                raise SetupError("nplc", problem)
        elif not timing.nplc:
            raise self._no_such_setting("nplc")
        elif nplc not in timing.nplc:
            problem = msg(
                "{model} has no nplc = {given}. Did you mean {nearest}? "
                "The choices are: {choices}.",
                model=self.title,
                given=nplc,
                nearest=min(timing.nplc, key=lambda choice: abs(choice - nplc)),
                choices=timing.nplc,
            )
            raise SetupError("nplc", problem)

    def _no_such_setting(self, key: str) -> SetupError:
        problem = msg("{model} takes no {key} here. Remove this key.", model=self.title, key=key)
        return SetupError(key, problem)


def _spans(names: Sequence[str]) -> list[str]:
    """101, 102, 103, 201 as 101–103, 201."""
    runs: list[list[str]] = []
    for name in names:
        if runs and runs[-1][-1].isdigit() and name == str(int(runs[-1][-1]) + 1):
            runs[-1].append(name)
        else:
            runs.append([name])
    return [run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs]
