"""Accuracy that a plan states itself, for a manual instrument or in place of a profile's."""

from typing import Annotated, Self

import pydantic

from drivers.documents import NonNegative, Positive, Section
from processing import accuracy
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

    @property
    def of_reading(self) -> float:
        return self.percent_of_reading * accuracy.PERCENT + self.ppm_of_reading * accuracy.PPM

    @property
    def of_range(self) -> float:
        return self.percent_of_range * accuracy.PERCENT + self.ppm_of_range * accuracy.PPM

    @pydantic.model_validator(mode="after")
    def _one_form(self) -> Self:
        terms = self.of_reading or self.of_range or self.counts or self.constant
        if sum(map(bool, (self.class_, terms, self.division))) != 1:
            raise InputError(
                msg(
                    "State the accuracy in one way: a class, a scale division, or data-sheet "
                    "terms such as percent_of_reading and percent_of_range."
                )
            )
        if self.class_:
            accuracy.AccuracyClass.parse(self.class_)
        return self

    def component(
        self, span: accuracy.Span | None, resolution: float | None, unit: str, instrument: str
    ) -> Component:
        if self.class_:
            return accuracy.accuracy_class(self.class_, span, unit, instrument=instrument)
        if self.division:
            return accuracy.half_division(self.division, instrument=instrument)
        fixed = self.counts * (resolution or 0) + self.constant
        fixed += self.of_range * span.end if span else 0
        name = msg(
            "Stated accuracy, {percent} of reading + {constant}",
            percent=Quantity(100 * self.of_reading, "%"),
            constant=Quantity(fixed, unit),
        )
        return accuracy.data_sheet(
            name,
            of_reading=self.of_reading,
            of_range=self.of_range,
            range_in_use=span.end if span else 0,
            counts=self.counts,
            resolution=resolution or 0,
            constant=self.constant,
            instrument=instrument,
        )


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
        return Component(name, self.limit, self.percent_of_reading * accuracy.PERCENT)
