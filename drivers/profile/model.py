"""What a profile answers: whether a set-up is possible, and how accurate it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from drivers.interface import ALTERNATING, UNITS, ChannelSetup, Function
from drivers.profile.patterns import reply_pattern
from drivers.profile.schema import (
    ConditionalFigure,
    Figure,
    FunctionTable,
    ProfileFile,
    Range,
    Transducers,
)
from processing.accuracy import PERCENT, Span, leads
from processing.messages import Message, Quantity, msg
from processing.series import Component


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
        return "heat-source" if self.is_modbus and self.file.registers.set_point else "meter"

    @property
    def is_modbus(self) -> bool:
        return self.file.protocol in ("modbus", "owen-mv110")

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
    def input_spans(self) -> list[str]:
        return spans(self.inputs)

    @property
    def coverage(self) -> Literal["confirmed", "partly-confirmed", "unconfirmed", "none"]:
        """How far the accuracy figures that it has can be trusted."""
        tables = self.file.functions.values()
        figures = (f for table in tables for f in (table, *table.ranges, *table.figures))
        marks = {f.confirmed for f in figures if f.accuracy_class or f.has_terms}
        if len(marks) == 1:
            return "confirmed" if True in marks else "unconfirmed"
        return "partly-confirmed" if marks else "none"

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
        lowest = self.table(function).lowest_range
        return tuple(sorted((row for row in usable if row.range >= lowest), key=lambda r: r.range))

    def ranges(self, function: Function, input: str | None = None) -> tuple[float, ...]:
        return tuple(row.range for row in self.rows(function, input))

    def inputs_of(self, function: Function) -> tuple[str, ...]:
        return self.table(function).inputs or self.inputs

    def transducers(self, function: Function) -> dict[str, Transducers]:
        return {name: group for group in self.table(function).transducers for name in group.codes}

    def transducer_names(self, function: Function) -> tuple[str, ...]:
        """Those that it can be set to, or else those that only pick an accuracy figure."""
        in_figures = (name for figure in self.figures(function) for name in figure.transducers)
        return tuple(self.transducers(function) or dict.fromkeys(in_figures))

    def reading_pattern(self, function: Function) -> str:
        return self.table(function).reply or self.file.replies.reading

    def recognises(self, identity: str) -> bool:
        if pattern := self.file.replies.identity:
            return bool(reply_pattern(pattern).fullmatch(identity))
        return any(part.lower() in identity.lower() for part in self.file.identity)

    def complete(self, setup: ChannelSetup) -> ChannelSetup:
        """The set-up with the profile's defaults in place of what it leaves open.

        A range or an integration time that the instrument lacks gives way to the nearest.
        """
        ranges, timing = self.ranges(setup.function, setup.input), self.file.timing
        full_scale = setup.range and max(setup.range, self.table(setup.function).lowest_range)
        nplc = None if setup.function in ALTERNATING else setup.nplc or timing.default_nplc
        return replace(
            setup,
            range=ranges[0] if len(ranges) == 1 else full_scale,
            input=setup.input or next(iter(self.inputs_of(setup.function)), None),
            nplc=nplc and min(nplc, timing.most_nplc or nplc),
            autozero=setup.autozero is not False if self.sets_autozero(setup) else None,
        )

    def accuracy(
        self, setup: ChannelSetup, range_in_use: float, reading: float, *, nulled: bool = False
    ) -> tuple[Component, ...]:
        """The one basic component, then any additional ones. Empty if there is no figure."""
        range_in_use = range_in_use or self.complete(setup).range or 0.0
        figure, table = self.figure(setup, range_in_use, reading), self.table(setup.function)
        row = self.row(setup, range_in_use)
        basic = self.basic(figure, row, range_in_use, UNITS[setup.function], reading)
        if basic is None:
            return ()
        if (more := table.surcharge) and abs(reading) > more.above:
            extra = more.per_unit * (abs(reading) - more.above)
            basic = replace(basic, constant=basic.constant + extra)
        if (low := table.low_signal) and abs(reading) < low.below * PERCENT * range_in_use:
            extra = low.range_percent * PERCENT * range_in_use
            name = msg("Reading below {share} of the range", share=Quantity(low.below, "%"))
            return basic, Component(name, extra, confirmed=basic.confirmed, unit=basic.unit)
        if table.leads and not nulled:
            return basic, replace(leads(table.leads), unit=basic.unit)
        if table.offset and not nulled:
            name = msg("Zero offset that was not nulled")
            return basic, Component(name, table.offset, confirmed=basic.confirmed, unit=basic.unit)
        return (basic,)

    def basic(
        self, figure: Figure, row: Figure, full_scale: float, unit: str, reading: float = 0.0
    ) -> Component | None:
        """`row` is the range, or the function, that gives the figure its resolution."""
        if not (stated := figure.specification(unit)):
            return None
        name = Message("{model}, {figure}", {"model": self.title, "figure": stated.text})
        span = Span(0, full_scale) if full_scale else None
        if not span and isinstance(figure, ConditionalFigure) and figure.between:
            span = Span(*figure.between)
        step = figure.resolution or self.step(row, full_scale)
        return stated.component(span, step, name=name, reading=reading)

    def accuracy_text(
        self, setup: ChannelSetup, range_in_use: float, reading: float = 0.0
    ) -> Message:
        return self.figure(setup, range_in_use, reading).specification(UNITS[setup.function]).text

    def field_limits(self, temperature: float) -> dict[str, float]:
        """A heat source's `stability` and `uniformity` there, in °C, as far as they are known."""

        def at(points: Sequence[tuple[float, float]]) -> float:
            return float(np.interp(temperature, *np.array(sorted(points)).T)) if points else 0.0

        stated = self.file.field
        uniformity = math.hypot(at(stated.uniformity), at(stated.radial_uniformity))
        found = {"stability": at(stated.stability), "uniformity": uniformity}
        return {name: limit for name, limit in found.items() if limit}

    def resolution(self, setup: ChannelSetup, range_in_use: float) -> float | None:
        """The value of the last digit, or of one division."""
        step = self.step(self.row(setup, range_in_use), range_in_use)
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
        used, unit = self.complete(setup), UNITS[setup.function]
        if setup.range and used.range and setup.range < self.table(setup.function).lowest_range:
            found.append(
                msg(
                    "{model} has no range of {asked} for this function, so {used} was used.",
                    model=self.title,
                    asked=Quantity(setup.range, unit, digits=10),
                    used=Quantity(used.range, unit, digits=10),
                )
            )
        if setup.nplc and used.nplc and used.nplc < setup.nplc:
            found.append(
                msg(
                    "On 50 Hz mains {model} takes at most nplc = {used}, so that was used.",
                    model=self.title,
                    used=used.nplc,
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
        return tuple(found)

    def figures(self, function: Function) -> tuple[ConditionalFigure, ...]:
        table = self.table(function)
        return table.figures or self.table(table.ranges_of or function).figures

    def figure(self, setup: ChannelSetup, range_in_use: float, reading: float = 0.0) -> Figure:
        if figures := self.figures(setup.function):
            whole = self.complete(setup)
            usual = self.table(setup.function).default_transducer
            usual = usual.get(whole.input or "") if isinstance(usual, dict) else usual
            whole = replace(whole, transducer=setup.transducer or usual)
            for figure in figures:
                if figure.holds(whole, range_in_use or whole.range or 0.0, reading):
                    return figure
        return self.row(setup, range_in_use)

    def row(self, setup: ChannelSetup, range_in_use: float) -> Figure:
        """The range in use, or the function if it has none."""
        rows = self.rows(setup.function, setup.input)
        if not rows:
            return self.table(setup.function)
        range_in_use = range_in_use or self.complete(setup).range or 0.0
        return next((row for row in rows if math.isclose(row.range, range_in_use)), Figure())

    def step(self, figure: Figure, full_scale: float) -> float | None:
        """A digit is a power of ten: a 3 A range of a million counts shows microamperes."""
        counts = self.file.counts_per_range
        if figure.resolution or not (counts and full_scale):
            return figure.resolution
        return float(f"1e{math.floor(math.log10(full_scale / counts) + 1e-9)}")

    def sets_autozero(self, setup: ChannelSetup) -> bool:
        has_one = self.table(setup.function).autozero and setup.function not in ALTERNATING
        return bool(self.file.commands.autozero) and has_one


def spans(names: Sequence[str]) -> list[str]:
    """101, 102, 103, 201 as 101–103, 201."""
    runs: list[list[str]] = []
    for name in names:
        if runs and runs[-1][-1].isdigit() and name == str(int(runs[-1][-1]) + 1):
            runs[-1].append(name)
        else:
            runs.append([name])
    return [run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs]
