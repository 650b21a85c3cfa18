"""The conditional equations of a combined or joint measurement, as numbers."""

import decimal
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.models.expression import Node, evaluate_all, negative, total
from processing.models.least_squares import LONG_ARITHMETIC, Decimals, decimals
from processing.series import Series, row_numbers


class Condition(NamedTuple):
    """`left` is what was observed, and `misfit` is left − right."""

    left: Node
    right: Node
    misfit: Node

    @classmethod
    def of(cls, left: Node, right: Node) -> "Condition":
        return cls(left, right, total([left, negative(right)]))


@dataclass(frozen=True, eq=False)
class Conditions:
    """Row i obeys `equations[kinds[i]]`. A joint measurement has just one equation."""

    equations: tuple[Condition, ...]
    kinds: NDArray[np.intp]
    unknowns: tuple[str, ...]
    columns: tuple[Series, ...]
    constants: Mapping[str, float]
    weights: Floats

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def numbers(self) -> NDArray[np.integer]:
        return row_numbers(self.columns[0])

    @cached_property
    def readings(self) -> dict[str, Floats]:
        return {column.name: column.values for column in self.columns}

    @cached_property
    def linear(self) -> NDArray[np.bool_]:
        """Marks unknowns in which the equations are linear, all at once, given the others."""
        chosen: set[str] = set()
        for name in self.unknowns:
            slopes = (equation.right.derivative(name) for equation in self.equations)
            if all((chosen | {name}).isdisjoint(slope.names) for slope in slopes):
                chosen.add(name)
        return np.array([name in chosen for name in self.unknowns])

    @cached_property
    def observed(self) -> Floats:
        return self._table(lambda c: [c.left], np.zeros(len(self.unknowns)))[:, 0]

    def misfit(self, estimates: Floats) -> Floats:
        return self._table(lambda c: [c.misfit], estimates)[:, 0]

    def slope(self, column: str, estimates: Floats) -> Floats:
        """How each row's misfit follows its reading in this column."""
        return self._table(lambda c: [c.misfit.derivative(column)], estimates)[:, 0]

    def linearised(self, estimates: Floats) -> tuple[Floats, Floats]:
        """A and l of the equations A·δx = l for corrections to the estimates."""
        table = self._table(self._terms, estimates)
        return table[:, 1:], table[:, 0]

    def linearised_long(self, estimates: Floats) -> tuple[Decimals, Decimals]:
        """The same from the readings as they were written, in long decimals."""
        with decimal.localcontext(LONG_ARITHMETIC):
            readings = {c.name: decimals(c.origin) + decimals(c.offsets) for c in self.columns}
        numbers = {name: decimals(x)[()] for name, x in self._numbers(estimates).items()}
        table = self._fill(self._terms, readings, numbers, long=True)
        if not np.isfinite(table.astype(float)).all():  # Decimal has no value for 0⁰.
            table = decimals(self._table(self._terms, estimates))
        return table[:, 1:], table[:, 0]

    def thinned(self, most: int) -> "Conditions":
        """A sample of the rows, for a quick search."""
        if len(self) <= most:
            return self
        rows = np.sort(np.random.default_rng(0).choice(len(self), most, replace=False))
        columns = tuple(replace(c, offsets=c.offsets[rows], numbers=None) for c in self.columns)
        return replace(self, kinds=self.kinds[rows], columns=columns, weights=self.weights[rows])

    def _terms(self, condition: Condition) -> list[Node]:
        return [condition.misfit, *map(condition.right.derivative, self.unknowns)]

    def _numbers(self, estimates: Floats) -> dict[str, float]:
        return {**self.constants, **dict(zip(self.unknowns, estimates, strict=True))}

    def _table(self, nodes: Callable[[Condition], Sequence[Node]], estimates: Floats) -> Floats:
        return self._fill(nodes, self.readings, self._numbers(estimates), long=False)

    def _fill(
        self,
        nodes: Callable[[Condition], Sequence[Node]],
        readings: Mapping[str, NDArray[Any]],
        numbers: Mapping[str, object],
        long: bool,
    ) -> NDArray[Any]:
        table = np.empty((len(self), len(nodes(self.equations[0]))), object if long else float)
        for kind, equation in enumerate(self.equations):
            rows = self.kinds == kind if len(self.equations) > 1 else slice(None)
            values = {**numbers, **{name: column[rows] for name, column in readings.items()}}
            for place, found in enumerate(evaluate_all(nodes(equation), values, long=long)):
                table[rows, place] = found
        return table
