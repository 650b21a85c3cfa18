"""Plans that go through points, each set up by the operator: joint, combined and factorial."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Self

import pydantic
from pydantic import Field

from drivers.documents import NonNegative, Number, Section
from processing.errors import InputError
from processing.experiments.design import Factor, run_order
from processing.messages import Message, Quantity, Text, msg

Repeats = Annotated[int, Field(ge=1, le=100, strict=True)]


@dataclass(frozen=True)
class Point:
    """`settings` are the values that the operator sets; `connection` is what is measured."""

    label: Text
    settings: Mapping[str, float] = field(default_factory=dict)
    connection: str = ""


def _setting(name: str, value: float, unit: str) -> Message:
    return msg("{name} = {value}", name=name, value=Quantity(value, unit, digits=10))


class JointSection(Section):
    """With no `vary`, something else varies the quantities, and every sweep is a point."""

    formula: str
    constants: dict[str, Number] = Field(default_factory=dict)
    start: dict[str, Number] = Field(default_factory=dict)
    vary: str = ""
    values: Annotated[tuple[Number, ...], Field(max_length=1000)] = ()
    unit: str = ""
    limit: NonNegative = 0

    @pydantic.model_validator(mode="after")
    def _varied(self) -> Self:
        if bool(self.vary) != bool(self.values):
            raise InputError(msg("Give both vary, the quantity to set, and its values."))
        return self

    def points(self, seed: int) -> list[Point]:
        return [
            Point(_setting(self.vary, value, self.unit), {self.vary: value})
            for value in self.values
        ]


class CombinedSection(Section):
    connections: Annotated[tuple[str, ...], Field(min_length=1, max_length=100)]
    repeats: Repeats = 1

    def points(self, seed: int) -> list[Point]:
        return [
            Point(connection, connection=connection)
            for connection in self.connections * self.repeats
        ]


class Levels(Section):
    low: Number
    high: Number
    unit: str = ""


class FactorialSection(Section):
    response: str
    factors: dict[str, Levels]
    replicates: Repeats = 2

    @pydantic.model_validator(mode="after")
    def _possible(self) -> Self:
        self.points(0)
        return self

    def points(self, seed: int) -> list[Point]:
        factors = [Factor(name, f.low, f.high, f.unit) for name, f in self.factors.items()]
        points = []
        for levels in run_order(factors, self.replicates, seed):
            pairs = list(zip(factors, levels, strict=True))
            shown = [_setting(factor.name, level, factor.unit) for factor, level in pairs]
            settings = {factor.name: level for factor, level in pairs}
            points.append(Point(shown, settings))
        return points
