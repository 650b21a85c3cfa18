"""The keys of [calibration]. docs/calibration.md explains each; none may be renamed."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Self

import pydantic
from pydantic import Field

from daq.plan.experiments import Point
from daq.plan.option_keys import section_of
from drivers.documents import NonNegative, Number, Positive, Section
from processing.errors import InputError
from processing.messages import msg
from processing.option_types import one_of
from processing.options import build, options_of
from processing.thermometry.curves import KELVIN
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.influences import Influences
from processing.thermometry.rules import RuleChoice, Rules
from processing.thermometry.thermometer import celsius
from processing.thermometry.visits import REPEATS

Temperature = Annotated[Number, Field(gt=-KELVIN, le=3000)]
Seconds = Annotated[Number, Field(ge=1e-3, le=1e6)]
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


# By a plan's keys, which are the names of the fields.
INFLUENCES = dict(zip(vars(Influences()), options_of(Influences).values(), strict=True))
_FIT = options_of(FitChoice)["fit"]
RULES_AND_FIT = options_of(RuleChoice) | options_of(FitChoice)
RULES_AND_FIT["fit"] = replace(
    _FIT, type=one_of({**_FIT.type.choices, "none": msg("No curve")}), unset=None
)
RULES_AND_FIT["repeats"] = replace(REPEATS, default="visits")

if TYPE_CHECKING:
    InfluencesSection = Section
    _RulesAndFit = Section
else:
    InfluencesSection = section_of("InfluencesSection", INFLUENCES)
    _RulesAndFit = section_of("RulesAndFit", RULES_AND_FIT)


class CalibrationSection(_RulesAndFit):
    """With no `heat_source`, the operator is asked to set each point."""

    reference: str
    sensors: Annotated[tuple[str, ...], Field(min_length=1)]
    heat_source: str | None = None
    set_points: Annotated[tuple[Temperature, ...], Field(min_length=1, max_length=100)]
    cycles: Annotated[int, Field(ge=1, le=10_000, strict=True)] = 5
    stability: StabilitySection
    influences: InfluencesSection = InfluencesSection()
    max_spread: Positive | None = None
    max_offset: Positive | None = None
    min_points: Annotated[int, Field(ge=1, strict=True)] | None = None
    min_readings: Annotated[int, Field(ge=1, strict=True)] | None = None
    required_ranges: tuple[Limits, ...] | None = None
    stability_from_readings: bool | None = None

    @pydantic.model_validator(mode="after")
    def _possible_rules(self) -> Self:
        _ = self.rules
        return self

    def chosen(self, key: str) -> Any:
        """The value of one of RULES_AND_FIT."""
        option, given = RULES_AND_FIT[key], getattr(self, key)
        return option.default if given is None else option.read(given)

    @property
    def stated_influences(self) -> Influences:
        return build(Influences, {INFLUENCES[key].key: given for key, given in self.influences})

    @property
    def rules(self) -> Rules:
        """The procedure's, with the plan's own settings in their place."""
        return build(RuleChoice, dict(self)).rules(
            max_spread=self.max_spread,
            max_offset=self.max_offset,
            min_points=self.min_points,
            min_readings=self.min_readings,
            required_ranges=self.required_ranges,
            stability_from_readings=self.stability_from_readings,
        )

    @property
    def fit_choice(self) -> FitChoice | None:
        return None if self.chosen("fit") == "none" else build(FitChoice, dict(self))

    def points(self, seed: int) -> list[Point]:
        return [Point(celsius(t), {"t": t}) for t in self.set_points]


class SimulatedSensor(Section):
    """In °C. `error` is the same everywhere, or that at the lowest and the highest set point."""

    error: tuple[Number, Number] | None = None
    hysteresis: NonNegative = 0
    """How much higher it reads after cooling than after heating, in the middle of the range."""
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
