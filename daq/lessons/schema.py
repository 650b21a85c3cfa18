"""The keys of a lesson. docs/teaching.md explains each; none may be renamed."""

from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import Field

from drivers.documents import Number, Positive, Section
from processing.errors import InputError
from processing.messages import msg
from processing.models.formula import parse

FORMAT = 1


def _listed(given: object) -> object:
    return given if isinstance(given, list) else [given]


def _both_ends(given: object) -> object:
    return given if isinstance(given, list) else [given, given]


def _ordered(ends: tuple[float, ...]) -> tuple[float, ...]:
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(msg("Give the lowest and the highest value, like [1.5, 2]."))
    return ends


def _readable(formula: str) -> str:
    parse(formula)
    return formula


Paragraphs = Annotated[tuple[str, ...], pydantic.BeforeValidator(_listed)]
Between = Annotated[
    tuple[Number, ...], pydantic.BeforeValidator(_both_ends), pydantic.AfterValidator(_ordered)
]
Formula = Annotated[str, pydantic.AfterValidator(_readable)]


class Draw(Section):
    """What a variant draws for one of the plan's [simulation.values], evenly between two ends."""

    value: Between | None = None
    noise: Between | None = None
    drift: Between | None = None


class OwnSlip(Section):
    answer: Formula
    hint: str


class OwnQuestion(Section):
    """A number to work out, or with `least` the choice of the smallest of several."""

    name: str
    prompt: str
    answer: Formula | None = None
    least: dict[str, Formula] = Field(default_factory=dict)
    unit: str = ""
    tolerance: Annotated[Positive, Field(lt=1)] = 0.01
    hint: str = ""
    slips: tuple[OwnSlip, ...] = ()

    @pydantic.model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.answer) == bool(self.least) or len(self.least) == 1:
            raise InputError(msg("Give either answer, or least with two choices or more."))
        return self


class ExperimentSection(Section):
    title: str = ""
    task: Paragraphs
    plan: dict[str, Any]
    weighted_mean: str = ""
    draws: dict[str, Draw] = Field(default_factory=dict)
    require: dict[str, Between] = Field(default_factory=dict)
    ask: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    questions: tuple[OwnQuestion, ...] = ()


class LessonFile(Section):
    format: Literal[1] = 1
    title: str
    theory: Paragraphs = ()
    experiments: Annotated[tuple[ExperimentSection, ...], Field(min_length=1, max_length=20)]
