"""The keys of a profile file. Commands default to plain SCPI, so a profile lists what differs."""

import functools
import math
import re
from typing import Annotated, Literal, Self

import pydantic
from pydantic import AfterValidator, BeforeValidator, Field

from drivers.documents import NonNegative, Number, Positive, Section
from drivers.interface import ChannelSetup, Function
from drivers.profile.registers import Registers
from processing.accuracy import PERCENT, AccuracyClass, Specification
from processing.errors import InputError, require_choice
from processing.messages import msg

FORMAT = 1
PLACEHOLDER = re.compile(r"\{(\w*)\}")
PLACEHOLDERS = (
    *("function", "range", "input", "inputs", "nplc"),
    *("autozero", "transducer", "count", "temperature"),
)
DECIMAL = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_SPAN = re.compile(r"([0-9]{1,4})-([0-9]{1,4})")


def _command(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise InputError(msg("A command is one line of Latin letters, digits and signs."))
    for name in PLACEHOLDER.findall(text):
        require_choice(name, PLACEHOLDERS)
    return text


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(
            msg("This is not a regular expression: {reason}.", reason=str(error))
        ) from error
    return text


def check_framing(text: str) -> str:
    if not re.fullmatch("[5-8][NEO][12]", text.upper()):
        raise InputError(msg("Write the framing as data bits, parity and stop bits, like 8N1."))
    return text.upper()


def _listed(value: object) -> object:
    return ([value] if value else []) if isinstance(value, str) else value


def _input(text: str) -> str:
    if not (_SPAN.fullmatch(text) or (text.isascii() and text.isalnum())):
        raise InputError(msg("An input is Latin letters and digits, or a span like 101-120."))
    return text


@functools.lru_cache(maxsize=64)
def _expand_inputs(spans: tuple[str, ...]) -> tuple[str, ...]:
    """`101-103` stands for 101, 102 and 103. Each comes once, however the spans overlap."""
    names: list[str] = []
    taken = bytearray(10_000)
    for span in spans:
        if not (ends := _SPAN.fullmatch(span)):
            names.append(span)
            continue
        number, end = int(ends[1]), int(ends[2]) + 1
        while (number := taken.find(0, number, end)) >= 0:
            taken[number] = 1
            names.append(str(number))
    return tuple(names)


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise InputError(msg("Write the lower limit first."))
    return pair


def _as_points(value: object) -> object:
    return value if isinstance(value, list | tuple) else [(0, value)]


Interval = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
Pause = Annotated[NonNegative, Field(le=2)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
ByTemperature = Annotated[tuple[tuple[Number, NonNegative], ...], BeforeValidator(_as_points)]
Command = Annotated[str, AfterValidator(_command)]
CommandList = Annotated[tuple[Command, ...], BeforeValidator(_listed)]
Pattern = Annotated[str, AfterValidator(_pattern)]
Input = Annotated[str, AfterValidator(_input)]


class ForInputs(Section):
    """Spans are written out only when they are asked for: a short file can name millions."""

    input_spans: tuple[Input, ...] = Field(default=(), alias="inputs")

    @property
    def inputs(self) -> tuple[str, ...]:
        return _expand_inputs(self.input_spans)


class Figure(Section):
    """A limit of error: an accuracy class, or the sum of a data sheet's terms."""

    accuracy_class: str | None = Field(default=None, alias="class", coerce_numbers_to_str=True)
    reading_percent: NonNegative = 0.0
    range_percent: NonNegative = 0.0
    counts: NonNegative = 0.0
    constant: NonNegative = 0.0
    at_least: NonNegative = 0.0
    """For “the greater of”: the limit is this where the terms give less."""
    confirmed: bool = True
    resolution: Positive | None = None

    @property
    def has_terms(self) -> bool:
        terms = (self.reading_percent, self.range_percent, self.counts, self.constant)
        return any((*terms, self.at_least))

    def specification(self, unit: str) -> Specification:
        return Specification(
            unit=unit,
            accuracy_class=AccuracyClass.parse(self.accuracy_class)
            if self.accuracy_class
            else None,
            of_reading=self.reading_percent * PERCENT,
            of_range=self.range_percent * PERCENT,
            counts=self.counts,
            constant=self.constant,
            at_least=self.at_least,
            confirmed=self.confirmed,
        )

    @pydantic.model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.accuracy_class and self.has_terms:
            raise InputError(msg("Give either a class or a data sheet's terms, not both."))
        return self


class Range(Figure, ForInputs):
    range: Positive
    code: Command | None = None
    """What the instrument calls this range, where that is not its value."""


class ConditionalFigure(Figure, ForInputs):
    """A figure that holds only where all of its conditions do."""

    transducers: Names = ()
    ranges: tuple[Positive, ...] = ()
    between: Interval | None = None
    """Of the reading. A class is a percentage of this span."""
    frequency: Interval | None = None

    def holds(self, setup: ChannelSetup, full_scale: float, reading: float) -> bool:
        return (
            (not self.transducers or setup.transducer in self.transducers)
            and (not self.inputs or setup.input in self.inputs)
            and (not self.ranges or any(math.isclose(full_scale, size) for size in self.ranges))
            and _within(reading, self.between)
            and _within(setup.frequency or math.nan, self.frequency)
        )


def _within(value: float, interval: tuple[float, float] | None) -> bool:
    return interval is None or interval[0] <= value <= interval[1]


class Surcharge(Section):
    """`per_unit` more error for each unit of the reading beyond `above`."""

    above: Positive
    per_unit: Positive


class LowSignal(Section):
    """A further percentage of the range, for readings `below` a percentage of it."""

    below: Positive
    range_percent: Positive


class HighImpedance(Section):
    """What lifts a voltmeter's input from 10 MΩ, on the ranges `up_to` a limit."""

    command: Command
    up_to: Positive
    on_autorange: CommandList = ()
    """In its place, where it is taken only on a low range."""


class Transducers(Section):
    """Sensors that the instrument converts by itself, with the code that each has in commands."""

    codes: dict[str, Command]
    configure: CommandList


class FunctionTable(Figure, ForInputs):
    """A function. Its own figure stands for an instrument that has no ranges."""

    code: Command = ""
    ranges: tuple[Range, ...] = ()
    ranges_of: Function | None = None
    figures: tuple[ConditionalFigure, ...] = ()
    """The first that holds comes before the figure of the range, or of the function."""
    default_transducer: str | dict[str, str] | None = None
    """The one whose figures apply where a channel names none; or one for each input."""
    autozero: bool = True
    """False where this function has no autozero command."""
    leads: NonNegative = 0.0
    offset: NonNegative = 0.0
    """What a data sheet adds to its figures unless the input was nulled."""
    lowest_range: NonNegative = 0.0
    """Of `ranges_of`; it stands in for the lower ones."""
    reading_time: NonNegative = 0.0
    """Settling, on top of that of `timing`."""
    high_impedance: HighImpedance | None = None
    optional: CommandList = ()
    """Settings that not every unit has. A refusal is told, and stops nothing."""
    watch: CommandList = ()
    surcharge: Surcharge | None = None
    low_signal: LowSignal | None = None
    scale: Positive = 1.0
    units: dict[str, Positive] = Field(default_factory=dict)
    """What the group `unit` of a reply may be, each with its size."""
    configure: CommandList = ()
    expect: dict[Command, Pattern] = Field(default_factory=dict)
    transducers: tuple[Transducers, ...] = ()
    read: CommandList = ()
    reply: Pattern | None = None
    example: str | None = None
    note: str = ""


class LinkTable(Section):
    tcp_port: Annotated[int, Field(ge=1, le=65535)] | None = None
    baud_rate: Annotated[int, Field(gt=0)] = 9600
    framing: Annotated[str, AfterValidator(check_framing)] = "8N1"
    flow_control: Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] = "none"
    line_end: Literal["\n", "\r", "\r\n"] = "\n"
    device_clear: bool = False
    """Whether byte 0x03 aborts what the instrument is doing on a serial port."""
    modbus_address: Annotated[int, Field(ge=1, le=247)] = 1
    pause: Pause = 0.0
    """Seconds of quiet that it needs between messages."""
    pause_after_setting: Pause = 0.0
    dropped_bytes: tuple[Annotated[int, Field(ge=0, le=255)], ...] = ()
    hint: str = ""


class Timing(Section):
    nplc: tuple[Positive, ...] = ()
    nplc_codes: tuple[Command, ...] = ()
    nplc_between: tuple[Positive, Positive] | None = None
    default_nplc: Positive | None = None
    """Also the shortest integration for which the accuracy figures are taken to hold."""
    most_nplc: Positive | None = None
    """On 50 Hz mains; it stands in for the higher ones."""
    reading_time: NonNegative = 0.0
    update_period: Positive | None = None
    max_burst: Annotated[int, Field(ge=1)] = 1

    @pydantic.model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.nplc or self.nplc_between) and not self.default_nplc:
            raise InputError(msg("Add the key {key}.", key="default_nplc"))
        if self.nplc_codes and len(self.nplc_codes) != len(self.nplc):
            raise InputError(msg("nplc_codes needs one code for each value of nplc."))
        return self


class Commands(Section):
    identify: Command = "*IDN?"
    remote: CommandList = ()
    local: CommandList = ()
    start: CommandList = ("*RST", "*CLS")
    expect: dict[Command, Pattern] = Field(default_factory=dict)
    errors: Command = "SYST:ERR?"

    function: CommandList = ("CONF:{function}",)
    fixed_range: CommandList = ("CONF:{function} {range}",)
    autorange: CommandList = ("CONF:{function}", "{function}:RANG:AUTO ON")
    range_in_use: Command = "{function}:RANG?"
    nplc: CommandList = ("{function}:NPLC {nplc}",)
    autozero: CommandList = ()
    scan: CommandList = ()
    verify: CommandList = ("CONF?",)
    verify_autorange: CommandList = ("FUNC?",)
    read_back: bool = True
    """Whether a setting made with `A:B value` is also asked with `A:B?`."""
    watch: CommandList = ()
    """Further queries whose answers must not change, if the unit knows them."""

    read: CommandList = ("READ?",)
    burst_size: CommandList = ("SAMP:COUN {count}",)
    read_burst: CommandList = ()
    trigger: CommandList = ()
    ready: Command = ""
    status: Command = ""

    set_point: CommandList = ()
    ask_set_point: Command = ""
    control_on: CommandList = ()
    control_off: CommandList = ()
    ask_control: Command = ""
    ask_cut_out: Command = ""
    celsius: CommandList = ()


class Replies(Section):
    """In a pattern the number is the group `value`, or else the whole reply."""

    reading: Pattern = DECIMAL
    set_point: Pattern = DECIMAL
    identity: Pattern | None = None
    """For an instrument whose identity has no fixed part."""
    acknowledge: Pattern | None = None
    """Its answer to a command that is not a query."""
    control: Pattern = "0|(?P<on>1)"
    cut_out: Pattern = "0|(?P<tripped>1)"
    example: str | None = None
    set_point_example: str | None = None
    overload: Pattern | None = None
    open_sensor: Pattern | None = None
    ignore: Pattern | None = None
    ready_bits: int = 1
    overload_bits: int = 0
    open_sensor_bits: int = 0


class FieldTable(Section):
    """A heat source's limits in °C: one number, or [temperature, limit] pairs to interpolate."""

    stability: ByTemperature = ()
    uniformity: ByTemperature = ()
    """Of a bath; along the well of a dry block."""
    radial_uniformity: ByTemperature = ()
    confirmed: bool = True


class Extension(Section):
    """The keys by which a file builds on another. The text that a run keeps has neither."""

    extends: str
    without: Names = ()
    borrowed_figures: bool = False
    """Every figure that is taken over counts as unconfirmed."""


class ProfileFile(ForInputs):
    format: Literal[1] = 1
    title: str
    protocol: Literal[
        "scpi", "scpi-scanner", "readout", "lines", "modbus", "owen-mv110", "heat-source", "manual"
    ] = "scpi"
    identity: Names = ()
    """The reply to `identify` contains one of these, in either case."""
    source: str = ""
    note: str = ""
    unconfirmed_commands: tuple[str, ...] = ()
    simulator: str | None = None
    rated_temperature: Interval | None = None
    limits: Interval | None = None
    field: FieldTable = Field(default_factory=FieldTable)
    counts_per_range: Positive | None = None
    link: LinkTable = Field(default_factory=LinkTable)
    timing: Timing = Field(default_factory=Timing)
    commands: Commands = Field(default_factory=Commands)
    replies: Replies = Field(default_factory=Replies)
    registers: Registers = Field(default_factory=Registers)
    functions: dict[Function, FunctionTable] = Field(default_factory=dict)
