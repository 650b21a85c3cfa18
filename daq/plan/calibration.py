"""The keys of [calibration]. docs/calibration.md explains each; none may be renamed."""

from typing import Annotated, Literal, Self

import pydantic
from pydantic import Field

from daq.plan.experiments import Point
from drivers.documents import NonNegative, Number, Positive, Section
from processing.errors import InputError, require_choice
from processing.messages import msg
from processing.thermometry.curves import KELVIN
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.individual import Form
from processing.thermometry.rules import PROCEDURES, Decision, RuleChoice, Rules
from processing.thermometry.thermometer import celsius

Temperature = Annotated[Number, Field(gt=-KELVIN, le=3000)]
Seconds = Annotated[Number, Field(ge=1e-3, le=1e6)]
_Limit = Annotated[NonNegative, Field(lt=1e6)]
_MOST_READINGS_IN_A_WINDOW = 1000


def _two_ends(ends: object) -> object:
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(msg("Give the lower and the upper end in °C, such as [0, 200]."))
    return ends


def _upward(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise InputError(msg("Give the lower and the upper end in °C, such as [0, 200]."))
    return ends


Limits = Annotated[
    tuple[Number, Number], pydantic.BeforeValidator(_two_ends), pydantic.AfterValidator(_upward)
]


class StabilitySection(Section):
    """`drift` is in °C a minute, times are in seconds, and the rest is in °C."""

    drift: Positive
    spread: Positive
    window: Seconds = 300
    time_limit: Seconds = 3600
    offset: Positive = 5
    interval: Seconds | None = None
    sensor_spread: Positive | None = None

    @pydantic.model_validator(mode="after")
    def _possible(self) -> Self:
        if self.time_limit <= self.window:
            raise InputError(msg("time_limit must be longer than window. Both are in seconds."))
        if not 2 <= self.window / (self.interval or self.window / 2) <= _MOST_READINGS_IN_A_WINDOW:
            raise InputError(
                msg(
                    "A window must hold from 2 to {most} intervals.",
                    most=_MOST_READINGS_IN_A_WINDOW,
                )
            )
        return self


class InfluencesSection(Section):
    """As processing.thermometry.budget.Influences."""

    reference_uncertainty: _Limit | None = None
    reference_drift: _Limit | None = None
    stability: _Limit | None = None
    uniformity: _Limit | None = None
    cold_junction: _Limit | None = None
    leads: _Limit | None = None
    inhomogeneity: _Limit | None = None
    self_heating: _Limit | None = None
    parasitic: _Limit | None = None


class CalibrationSection(Section):
    """With no `heat_source`, the operator is asked to set each point."""

    reference: str
    sensors: Annotated[tuple[str, ...], Field(min_length=1)]
    heat_source: str | None = None
    set_points: Annotated[tuple[Temperature, ...], Field(min_length=1, max_length=100)]
    cycles: Annotated[int, Field(ge=1, le=10_000, strict=True)] = 5
    stability: StabilitySection
    influences: InfluencesSection = InfluencesSection()
    procedure: str | None = None
    rule: Decision | None = None
    max_uncertainty: Positive | None = None
    max_spread: Positive | None = None
    max_offset: Positive | None = None
    min_points: Annotated[int, Field(ge=1, strict=True)] | None = None
    min_readings: Annotated[int, Field(ge=1, strict=True)] | None = None
    required_ranges: tuple[Limits, ...] | None = None
    stability_from_readings: bool | None = None
    fit: Literal[Form, "auto", "none"] = "auto"
    degree: Annotated[int, Field(strict=True)] | None = None
    r0: Number | None = None

    @pydantic.field_validator("procedure")
    @classmethod
    def _known(cls, given: str) -> str:
        require_choice(given, PROCEDURES)
        return given

    @property
    def rules(self) -> Rules:
        """The procedure's, with the plan's own settings in their place."""
        chosen = RuleChoice(
            decision=self.rule, procedure=self.procedure, max_uncertainty=self.max_uncertainty
        )
        return chosen.rules(
            max_spread=self.max_spread,
            max_offset=self.max_offset,
            min_points=self.min_points,
            min_readings=self.min_readings,
            required_ranges=self.required_ranges,
            stability_from_readings=self.stability_from_readings,
        )

    @property
    def fit_choice(self) -> FitChoice | None:
        return None if self.fit == "none" else FitChoice(self.fit, self.degree, self.r0)

    def points(self, seed: int) -> list[Point]:
        return [Point(celsius(t), {"t": t}) for t in self.set_points]


class SimulatedSensor(Section):
    """In °C. `error` is the same everywhere, or that at the lowest and the highest set point."""

    error: tuple[Number, Number] | None = None
    noise: NonNegative = 0
    opens_above: Number | None = None

    @pydantic.field_validator("error", mode="before")
    @classmethod
    def _at_both_ends(cls, given: object) -> object:
        return given if isinstance(given, list) else [given, given]


class SimulatedBlock(Section):
    """What is left out is chosen so that the block can meet the plan's demand of stability."""

    lag: Seconds | None = None
    overshoot: Annotated[NonNegative, Field(le=0.5)] = 0.02
    noise: NonNegative | None = None
