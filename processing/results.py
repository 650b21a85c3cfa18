"""What every procedure returns."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from html import escape
from typing import Self

from processing.charts import Chart
from processing.conformity import Conformity, Requirement
from processing.messages import ENGLISH, Language, Message, Quantity, Text, msg
from processing.record import DEFAULT_ROUNDING, Rounding, record
from processing.steps import Check, Step, Table

_MOST_LINES = 8


@dataclass(frozen=True)
class Rejection:
    """A reading that stays in the record but is not in the result. `number` counts from 1."""

    number: int
    value: float
    reason: Message


@dataclass(frozen=True)
class Contribution:
    """A line of the budget, in the result's unit. `share` is its part of u², from 0 to 1."""

    name: Text
    u: float
    share: float
    limit: float | None = None
    dof: float = float("inf")
    confirmed: bool = True


@dataclass(frozen=True)
class Gum:
    """The same data by JCGM 100: standard uncertainty, degrees of freedom, k and U = k·u."""

    u: float
    dof: float
    k: float
    expanded: float
    confidence: float | None = None
    """The P that k was found for; None where k is a convention."""


@dataclass(frozen=True)
class SharedErrors:
    """Ties together the results of one calculation."""

    calculation: int
    signature: tuple[float, ...] | None
    """That of another result times this one is their correlation. None where it is not known."""


@dataclass(frozen=True, repr=False)
class Result:
    """One stated quantity. Numbers are unrounded; what does not apply is None."""

    name: str
    unit: str
    value: float
    bound: float | None = None
    confidence: float | None = None
    n: int | None = None
    std: float | None = None
    std_error: float | None = None
    dof: float | None = None
    random_bound: float | None = None
    systematic_bound: float | None = None
    rejected: tuple[Rejection, ...] | None = None
    gum: Gum | None = None
    budget: tuple[Contribution, ...] = ()
    rounding: Rounding = DEFAULT_ROUNDING
    details: Mapping[str, object] = field(default_factory=dict)
    """Further keys of this result's JSON."""
    rejected_arguments: Mapping[str, tuple[Rejection, ...]] = field(default_factory=dict)
    """Of an indirect result: by argument, and in that argument's unit."""
    handbook_bound: float | None = None
    """What the printed formulas give, where `bound` allows for something that they do not."""
    lacks_instrument_error: bool = False
    """An instrument behind it has no known limit of error."""
    requirement: Requirement | None = None
    # These two are no part of the public interface.
    _shared: SharedErrors | None = field(default=None, compare=False)
    _quantiles: tuple[float, ...] = ()
    """Of the Monte Carlo trials, where the bound is theirs: then their law is far from normal."""

    @property
    def conformity(self) -> Conformity | None:
        """A bound that lacks the instrument's error can neither guard nor give a probability."""
        if (required := self.requirement) is None:
            return None
        if self._quantiles and not self.lacks_instrument_error:
            return required.assess(self.value, self.bound, required.share_of(self._quantiles))
        if self.lacks_instrument_error or not (gum := self.gum):
            return required.assess(self.value, None, None)
        bound = gum.expanded if self.rounding.gum else self.bound
        probability = required.probability(self.value, gum.u, gum.dof) if gum.u else None
        return required.assess(self.value, bound, probability)

    def record(self, language: Language = ENGLISH) -> str:
        """`(x ± Δ) unit, P = …`, and what the bound leaves out."""
        stated = self._stated(language)
        if not self.lacks_instrument_error:
            return stated
        if self.systematic_bound:
            return language.text(msg("{record} (without instrument error)", record=stated))
        return language.text(msg("{record} (scatter only)", record=stated))

    def named_record(self, language: Language = ENGLISH) -> str:
        return f"{self.name} = {self.record(language)}"

    def _stated(self, language: Language) -> str:
        """With an uncertainty but no bound, x to the second digit of u."""
        if self.rounding.gum and (gum := self.gum) and gum.expanded:
            return record(
                self.value, gum.expanded, self.unit, gum.confidence, self.rounding, language, gum.k
            )
        if self.bound is None and self.gum and self.gum.u:
            return language.text(Quantity(self.value, self.unit, 1, 10 * self.gum.u))
        return record(self.value, self.bound, self.unit, self.confidence, self.rounding, language)

    def beside(self, printed: float | None) -> Self:
        """With the bound that the handbook's formulas give, if that is another."""
        same = not (printed and self.bound) or math.isclose(printed or 0, self.bound or 0)
        return self if same else replace(self, handbook_bound=printed)

    @property
    def text(self) -> str:
        return self.record()

    def __repr__(self) -> str:
        return self.named_record()

    def _repr_html_(self) -> str:
        return _html([self])


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis:
    """Results with all that stands behind them.

    `warnings` bear on whether the result can be trusted: a failed check, a row left out, an
    unconfirmed figure. `notes` state defaults and give advice. `tables` are part of the answer
    and always shown; the tables of `steps` are shown with the working.
    """

    kind: str
    title: Message
    results: tuple[Result, ...]
    checks: tuple[Check, ...] = ()
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()
    tables: tuple[Table, ...] = ()
    steps: tuple[Step, ...] = ()
    details: Mapping[str, object] = field(default_factory=dict)
    """Further top-level keys of the JSON."""
    draw: Callable[[], tuple[Chart, ...]] = field(default=tuple, repr=False, compare=False)
    """Makes the charts when a view first asks for them."""

    @cached_property
    def charts(self) -> tuple[Chart, ...]:
        return self.draw()

    def __getitem__(self, name: str) -> Result:
        return {result.name: result for result in self.results}[name]

    def __contains__(self, name: object) -> bool:
        return any(result.name == name for result in self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __repr__(self) -> str:
        return "\n  ".join([str(self.title), *_first(map(repr, self.results)), *self._cautions])

    def _repr_html_(self) -> str:
        warnings = "".join(f"<p>{escape(line)}</p>" for line in self._cautions)
        return f"<b>{escape(str(self.title))}</b>{_html(self.results)}{warnings}"

    def __getstate__(self) -> dict[str, object]:
        """A closure cannot be pickled, so the charts are drawn first."""
        return {**vars(self), "draw": partial(tuple, self.charts)}

    @property
    def _cautions(self) -> list[str]:
        return _first(f"Warning: {warning}" for warning in self.warnings)

    def with_warnings(self, *warnings: Message) -> Self:
        return replace(self, warnings=(*warnings, *self.warnings))


def present(**keys: object) -> dict[str, object]:
    """For `details` and JSON, where a key with nothing to say is left out."""
    return {key: value for key, value in keys.items() if value is not None}


def _first(lines: Iterable[str]) -> list[str]:
    shown = list(lines)
    more = len(shown) - _MOST_LINES
    return shown if more <= 1 else [*shown[:_MOST_LINES], f"… and {more} more"]


def _html(results: Iterable[Result]) -> str:
    """For a notebook."""

    def row(tag: str, *cells: Text) -> str:
        return (
            "<tr>" + "".join(f"<{tag}>{escape(ENGLISH.text(c))}</{tag}>" for c in cells) + "</tr>"
        )

    rows = [row("th", "", "Result", "n", "ε", "Θ", "U (GUM)")]
    for one in results:
        sizes = (one.random_bound, one.systematic_bound, one.gum.expanded if one.gum else None)
        shown = (Quantity(size, one.unit, 3) if size else None for size in sizes)
        rows.append(row("td", one.name, one.text, one.n, *shown))
    return f"<table>{''.join(rows)}</table>"
