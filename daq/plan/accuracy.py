"""Accuracy that a plan states itself, for a manual instrument or in place of a profile's."""

from dataclasses import replace
from typing import Annotated, Self

import pydantic

from drivers.documents import NonNegative, Positive, Section
from processing.accuracy import PERCENT, PPM, AccuracyClass, Span, Specification, half_division
from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.series import Component


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) else value


# `class = 0.5` and `input = 101` are as good as the same in quotes.
Label = Annotated[str, pydantic.BeforeValidator(_as_text)]


class StatedAccuracy(Section):
    """A class, data-sheet terms or a scale division, in the channel's unit."""

    class_: Label | None = pydantic.Field(None, alias="class")
    percent_of_reading: NonNegative = 0
    percent_of_range: NonNegative = 0
    ppm_of_reading: NonNegative = 0
    ppm_of_range: NonNegative = 0
    counts: NonNegative = 0
    constant: NonNegative = 0
    division: Positive | None = None

    def specification(self, unit: str) -> Specification:
        return Specification(
            unit=unit,
            accuracy_class=AccuracyClass.parse(self.class_) if self.class_ else None,
            of_reading=self.percent_of_reading * PERCENT + self.ppm_of_reading * PPM,
            of_range=self.percent_of_range * PERCENT + self.ppm_of_range * PPM,
            counts=self.counts,
            constant=self.constant,
        )

    @pydantic.model_validator(mode="after")
    def _one_form(self) -> Self:
        terms = replace(self.specification(""), accuracy_class=None)
        if sum(map(bool, (self.class_, terms, self.division))) != 1:
            raise InputError(
                msg(
                    "State the accuracy in one way: a class, a scale division, or data-sheet "
                    "terms such as percent_of_reading and percent_of_range."
                )
            )
        return self

    def component(
        self, span: Span | None, resolution: float | None, unit: str, instrument: str
    ) -> Component:
        if self.division:
            return half_division(self.division, instrument=instrument)
        found = self.specification(unit).component(span, resolution, instrument=instrument)
        if self.class_:
            return found
        share, fixed = Quantity(found.relative / PERCENT, "%"), Quantity(found.constant, unit)
        name = msg(
            "Stated accuracy, {percent} of reading + {constant}", percent=share, constant=fixed
        )
        return replace(found, name=name)


class LimitSection(Section):
    """A further limit of error: `0.0002`, or `{name = "Thermal EMF", limit = 0.0002}`."""

    name: str = ""
    limit: NonNegative = 0
    percent_of_reading: NonNegative = 0

    @pydantic.model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: object) -> object:
        return given if isinstance(given, dict) else {"limit": given}

    def component(self, number: int) -> Component:
        name = self.name or msg("Bound {number} of the plan", number=number)
        return Component(name, self.limit, self.percent_of_reading * PERCENT)
