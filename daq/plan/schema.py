"""The keys of a plan. docs/plans.md explains each; none may be renamed."""

import datetime
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

import pydantic
from pydantic import Field

from daq.plan.accuracy import Label, LimitSection, StatedAccuracy
from daq.plan.calibration import CalibrationSection, Limits, SimulatedBlock, SimulatedSensor
from daq.plan.certificate_details import CertificateDetails
from daq.plan.experiments import CombinedSection, FactorialSection, JointSection
from daq.plan.processing import ProcessingSection, RunSettings
from drivers.documents import NonNegative, Number, Positive, Section
from drivers.interface import Connection, Function
from drivers.simulated.slow_errors import SlowErrors
from processing.accuracy import Span
from processing.errors import InputError
from processing.messages import msg
from processing.models.expression import Node
from processing.models.formula import parse
from processing.numerals import plain_numeral

FORMAT = 1
MOST_READINGS = 10**9
MOST_CHANNELS = 1000
Count = Annotated[int, Field(ge=1, le=MOST_READINGS, strict=True)]
Rate = Annotated[Number, Field(ge=0, le=0.5)]


def _number_or_text(value: object) -> float | str:
    if isinstance(value, str):
        numeral = plain_numeral(value)
        return value if numeral is None else float(numeral)
    if isinstance(value, bool) or not isinstance(value, int | float) or value - value:
        raise InputError(msg("A number is needed here."))
    return float(value)


NumberOrText = Annotated[float | str, pydantic.PlainValidator(_number_or_text)]


class InstrumentSection(Section):
    model: str
    address: str = ""
    timeout: Annotated[Positive, Field(le=3600)] | None = None
    baud_rate: Count | None = None
    framing: str | None = None
    flow_control: Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] | None = None
    modbus_address: Annotated[int, Field(ge=1, le=247)] | None = None
    update_period: Positive | None = None
    serial_number: Label = ""
    calibration_due: datetime.date | None = None
    rated_temperature: tuple[Number, Number] | None = None
    accuracy_confirmed: bool = False
    limits: Limits | None = None
    safe_temperature: Number | None = None

    def connection(self, address: str | None = None) -> Connection:
        return Connection(
            address or self.address,
            self.timeout,
            self.baud_rate,
            self.framing,
            self.flow_control,
            self.modbus_address,
            self.update_period,
        )


class Loading(Section):
    source: NonNegative
    meter: Positive


class CorrectionSection(Section):
    constant: Number = 0
    factor: Positive = 1
    table: tuple[tuple[Number, Number], ...] = ()


class ChannelSection(Section):
    instrument: str
    function: Function | None = None
    range: NumberOrText = "auto"
    input: Label | None = None
    nplc: Positive | None = None
    autozero: bool | None = None
    transducer: str | None = None
    frequency: Positive | None = None
    nulled: bool = False
    null: Literal["measure"] | None = None
    unit: str = ""
    resolution: Positive | None = None
    accuracy: StatedAccuracy | None = None
    temperature_coefficient: StatedAccuracy | None = None
    loading: Loading | None = None
    bounds: tuple[LimitSection, ...] = ()
    correction: CorrectionSection = CorrectionSection()
    sensor: str | None = None
    tolerance_class: Label | None = None
    tolerance: NumberOrText | None = None
    previous: tuple[str, ...] = ()
    tolerance_standard: str | None = None
    element: str | None = None
    cold_junction: NumberOrText = 0.0
    cold_junction_limit: NonNegative | None = None
    limits: Limits | None = None

    @pydantic.field_validator("range")
    @classmethod
    def _range(cls, given: float | str) -> float | str:
        if isinstance(given, str) and given.lower() == "auto":
            return "auto"
        if isinstance(given, str) and not any(map(str.isdigit, given)):
            raise InputError(msg("Write a number, or “auto”."))
        if isinstance(given, str):
            Span.parse(given)
        elif given <= 0:
            raise InputError(msg("It must be above {limit}.", limit=0))
        return given


class AcquisitionSection(Section):
    count: Count | None = None
    duration: Positive | None = None
    target_bound: Positive | None = None
    target_of: str | None = None
    interval: Annotated[NonNegative, Field(le=1e6)] = 0
    burst: Annotated[Count, Field(le=100_000)] = 1
    recovery_time: NonNegative = 30
    settle_within: Count | None = None


class ConditionsSection(Section):
    temperature: Number | None = None
    humidity: Annotated[NonNegative, Field(le=100)] | None = None
    pressure: Positive | None = None
    remarks: str = ""


class TrueValue(Section):
    """`1.018`, `"E*R/(R + r)"`, or a table with `value` and how it wanders."""

    value: NumberOrText
    noise: NonNegative = 0
    drift: Number = 0
    blunders: Rate = 0
    warm_up: Number = 0
    warm_up_time: Positive = SlowErrors.warm_up_time
    wander: NonNegative = 0
    wander_time: Positive = SlowErrors.wander_time

    @property
    def slow(self) -> SlowErrors:
        return SlowErrors(self.warm_up, self.warm_up_time, self.wander, self.wander_time)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _from_value(cls, given: object) -> object:
        return given if isinstance(given, dict) else {"value": given}


class SimulationSection(Section):
    values: dict[str, TrueValue] = Field(default_factory=dict)
    speed: Annotated[Positive, Field(le=1e6)] = 1
    integration_delay: bool = False
    faults: Rate = 0
    block: SimulatedBlock = SimulatedBlock()
    sensors: dict[str, SimulatedSensor] = Field(default_factory=dict)

    def formulas(self) -> dict[str, Node | None]:
        """Each value's formula, if it has one, placed after the values that it refers to."""
        parsed = {
            name: parse(true.value, "e" in self.values) if isinstance(true.value, str) else None
            for name, true in self.values.items()
        }
        needs = {name: formula.names if formula else () for name, formula in parsed.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            raise InputError(
                msg("These values refer to each other in a circle: {names}.", names=error.args[1])
            ) from error
        return {name: parsed[name] for name in order if name in parsed}


class Plan(Section):
    format: Literal[1] = 1
    title: str = ""
    description: str = ""
    operator: str = ""
    conditions: ConditionsSection = ConditionsSection()
    instruments: Annotated[dict[str, InstrumentSection], Field(min_length=1)]
    channels: Annotated[dict[str, ChannelSection], Field(min_length=1, max_length=MOST_CHANNELS)]
    derived: dict[str, str] = Field(default_factory=dict)
    joint: JointSection | None = None
    combined: CombinedSection | None = None
    factorial: FactorialSection | None = None
    calibration: CalibrationSection | None = None
    certificate: CertificateDetails | None = None
    acquisition: AcquisitionSection = AcquisitionSection()
    processing: ProcessingSection = ProcessingSection()
    simulation: SimulationSection = SimulationSection()

    @property
    def experiment(
        self,
    ) -> JointSection | CombinedSection | FactorialSection | CalibrationSection | None:
        return self.joint or self.combined or self.factorial or self.calibration

    @property
    def choices(self) -> dict[str, object]:
        """The keys of [processing] that are given."""
        return {key: value for key, value in self.processing if value is not None}

    def settings(self, choices: Mapping[str, object] | None = None) -> RunSettings:
        """By the plan's own choices, unless others are given."""
        settings = RunSettings.of(self.choices if choices is None else choices)
        if settings.correction and (len(self.channels) > 1 or self.calibration):
            problem = msg(
                "This run has several channels. Give each its own correction in the plan."
            )
            raise InputError(problem, "conflict", "correction")
        if settings.repeatability and (len(self.channels) > 1 or self.derived or self.experiment):
            problem = msg(
                "A known repeatability is for a run of one channel, with no formula or experiment."
            )
            raise InputError(problem, "conflict", "repeatability")
        if self.calibration and (settings.part.rows or settings.settled):
            problem = msg("A calibration waits for stability itself, and uses all its points.")
            raise InputError(problem, "conflict", "settled" if settings.settled else "rows")
        if self.calibration and settings.acceptance.tolerances:
            problem = msg("A calibration takes its tolerances from its sensors' channels.")
            raise InputError(problem, "conflict", "tolerance")
        if not self.experiment:
            settings.acceptance.by_name([*self.channels, *self.derived], self.main_results)
        return settings

    @property
    def main_results(self) -> list[str]:
        """What the plan is after: its derived quantities, else its channels."""
        return [] if self.experiment else list(self.derived or self.channels)

    @pydantic.model_validator(mode="after")
    def _one_experiment(self) -> Self:
        self.settings()
        if sum(map(bool, (self.joint, self.combined, self.factorial, self.calibration))) > 1:
            raise InputError(msg("A plan holds one experiment. Give each its own plan."))
        rule, staged = self.acquisition, self.experiment and self.experiment.points(0)
        if staged and not self.calibration and (rule.duration or rule.target_bound):
            raise InputError(
                msg("This plan goes through points: give count, the readings at each point.")
            )
        return self
