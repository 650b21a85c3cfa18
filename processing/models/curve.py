"""A fitted relation, which predicts any one of its quantities from the others, with a bound."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from processing.bounds import Stated, total_bound
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, msg
from processing.models.adjustment import Adjustment, NewReadings
from processing.models.expression import Numeric, evaluate, evaluate_all
from processing.models.formula import match_names
from processing.models.latex import worked
from processing.results import Result
from processing.steps import Equation, Step, symbol_for
from processing.units import convert

Given: TypeAlias = Mapping[str, float | Quantity]

_GRID = 401
_OF_THE_CURVE = r"\sigma \cdot \sqrt{\sum g_{i} g_{j} Q_{ij}}"


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """The values given to it count as exact, unless they are means of `n` new readings."""

    adjustment: Adjustment

    def predict(self, given: Given) -> Result:
        """`predict({"t": 30})` gives E, and `predict({"E": 2.5})` gives t."""
        return self.worked_prediction(given).result

    def worked_prediction(self, given: Given) -> Stated:
        adjustment = self.adjustment
        conditions, units = adjustment.conditions, adjustment.units
        given, count = self._counted(given)
        point, wanted = self._point(given)
        shown = [*point.items(), *([("n", count)] if count else [])]
        name = f"{wanted}({'; '.join(f'{key} = {value:.10g}' for key, value in shown)})"
        point[wanted] = self._solve(point, wanted, name)
        misfit = conditions.equations[0].misfit
        slopes = map(misfit.derivative, (wanted, *conditions.unknowns))
        own, *others = evaluate_all(slopes, self._values(point))
        if not own or not (np.abs([point[wanted], own, *others]) < 1e100).all():
            raise _unreachable(name)
        gradient = -np.array(others, dtype=float) / own
        new = self._new_readings(point, wanted, own, count) if count else None
        stated = adjustment.state(name, units.get(wanted, ""), point[wanted], gradient, new)
        return stated._replace(
            steps=(self._step(stated.result, point, wanted, gradient, new), *stated.steps),
            warnings=(*self._outside(name, point), *stated.warnings),
            notes=(*stated.notes, self._what_is_bounded(count)),
        )

    def _counted(self, given: Given) -> tuple[Given, int]:
        """`n` is the number of new readings where it is one value more than a point needs."""
        columns = [column.name for column in self.adjustment.conditions.columns]
        if "n" not in given or (len(given) < len(columns) and match_names(["n"], columns)):
            return given, 0
        count = _in_unit(given["n"], "")
        if count < 1 or not count.is_integer():
            problem = msg("n, the number of new readings, is a whole number from 1.")
            raise InputError(problem, option="predict")
        return {key: value for key, value in given.items() if key != "n"}, int(count)

    def _new_readings(
        self, point: Mapping[str, float], wanted: str, own: float, count: int
    ) -> NewReadings:
        """They scatter as the fit's own readings did, there. `own` is the misfit's slope."""
        adjustment, conditions = self.adjustment, self.adjustment.conditions
        left, _, misfit = conditions.equations[0]
        read = [name for name in point if name != wanted or name in left.names]
        values = self._values(point)
        slopes = {name: float(evaluate(misfit.derivative(name), values)) / own for name in read}
        fitted = conditions.observed - adjustment.solution.residuals
        levels, places = np.unique(fitted, return_inverse=True)

        def there(sizes: Floats) -> float:
            means = np.bincount(places, sizes) / np.bincount(places)
            return float(np.interp(evaluate(left, values), levels, means))

        parts = [slopes.get(name, 0) * there(u) for name, u in adjustment.known.items()]
        one = math.hypot(*parts) or there(conditions.weights**-0.5) / abs(own)
        return NewReadings(one / math.sqrt(count), adjustment.limits_at(point, slopes))

    def _what_is_bounded(self, count: int) -> Message:
        if not count:
            return msg(
                "A prediction's bound is that of the fitted curve. If the value given is the mean "
                "of new readings, add their number, like n=1, to take in their own error."
            )
        if np.ptp(self.adjustment.conditions.weights):
            return msg(
                "A prediction with n takes in the error of the new readings, whose scatter is "
                "interpolated between that of the neighbouring rows."
            )
        return msg("A prediction with n takes in the error of the new readings.")

    def band(self, argument: str, x: Floats) -> tuple[Floats, Floats]:
        """The observed side and its bound along the only argument; NaN where it has no value."""
        adjustment, options = self.adjustment, self.adjustment.options
        right = adjustment.conditions.equations[0].right
        nodes = [right, *map(right.derivative, adjustment.conditions.unknowns)]
        found = evaluate_all(nodes, self._values({argument: x}))
        table = np.column_stack([np.broadcast_to(column, x.shape) for column in found])
        bounds = np.full(len(x), np.nan)
        for i in np.flatnonzero(np.isfinite(table).all(axis=1)):
            bounds[i] = total_bound(
                adjustment.std_error_of(table[i, 1:]),
                adjustment.dof,
                (component.constant for component in adjustment.components(table[i, 1:])),
                options.confidence,
                options.composition,
                normal_quantile=options.normal_quantile and not adjustment.wander,
            ).total
        return table[:, 0], bounds

    def _values(self, point: Mapping[str, Numeric]) -> dict[str, Numeric]:
        conditions, estimates = self.adjustment.conditions, self.adjustment.solution.estimates
        found = dict(zip(conditions.unknowns, estimates, strict=True))
        return {**conditions.constants, **found, **point}

    def _point(self, given: Given) -> tuple[dict[str, float], str]:
        """The given values in their columns' units, and the one column that is left."""
        columns = {column.name: column.unit for column in self.adjustment.conditions.columns}
        names = match_names(given, columns)
        if len(names) != len(given) or len(names) != len(columns) - 1:
            raise InputError(
                msg(
                    "A prediction needs the values of all but one of: {names}.",
                    names=list(columns),
                )
            )
        point = {names[key]: _in_unit(value, columns[names[key]]) for key, value in given.items()}
        return point, next(name for name in columns if name not in point)

    def _solve(self, point: Mapping[str, float], wanted: str, name: str) -> float:
        """Within the measured range if the curve gets there, else at the nearest place outside."""
        left, right, misfit = self.adjustment.conditions.equations[0]
        if left.kind == "name" and left.text == wanted and wanted not in right.names:
            return float(evaluate(right, self._values(point)))

        def miss(x: Numeric) -> Numeric:
            return evaluate(misfit, self._values({**point, wanted: x}))

        readings = self.adjustment.conditions.readings[wanted]
        low, high = float(readings.min()), float(readings.max())
        inside = _roots(miss, np.linspace(low, high, _GRID)) if low < high else []
        if len(inside) > 1:
            unit = self.adjustment.units.get(wanted, "")
            raise InputError(
                msg(
                    "{name} has more than one answer within the measured range: {values}.",
                    name=name,
                    values=[Quantity(root, unit) for root in inside[:5]],
                )
            )
        reach = ((high - low) or abs(high) or 1.0) * np.geomspace(1e-9, 1e3, _GRID)
        near_zero = np.outer([low, high], np.geomspace(1e-12, 1, _GRID)).ravel()
        grid = np.unique(np.concatenate([low - reach, high + reach, near_zero]))
        if roots := inside or _roots(miss, grid):
            return min(roots, key=lambda root: abs(root - (low + high) / 2))
        raise _unreachable(name)

    def _outside(self, name: str, point: Mapping[str, float]) -> list[Message]:
        conditions = self.adjustment.conditions
        for column in conditions.columns:
            readings = conditions.readings[column.name]
            low, high = float(readings.min()), float(readings.max())
            margin = 1e-9 * (high - low)
            is_argument = column.name in conditions.equations[0].right.names
            if is_argument and not low - margin <= point[column.name] <= high + margin:
                return [
                    msg(
                        "{name} is an extrapolation: {column} was measured from {low} to {high}. "
                        "The bound holds only if the model does there.",
                        name=name,
                        column=column.name,
                        low=Quantity(low, column.unit, digits=7),
                        high=Quantity(high, column.unit, digits=7),
                    )
                ]
        return []

    def _step(
        self,
        result: Result,
        point: Mapping[str, float],
        wanted: str,
        gradient: Floats,
        new: NewReadings | None,
    ) -> Step:
        conditions, symbol = self.adjustment.conditions, symbol_for(wanted)
        left, right, _ = conditions.equations[0]
        value = Quantity(result.value, result.unit, digits=6, scatter=result.bound)
        numbers = {key: Quantity(float(x), digits=8) for key, x in self._values(point).items()}
        explicit = left.kind == "name" and left.text == wanted
        equations = [
            worked(symbol, right, numbers, value) if explicit else Equation(symbol, value=value)
        ]
        for j, (unknown, slope) in enumerate(zip(conditions.unknowns, gradient, strict=True), 1):
            derivative = rf"\frac{{\partial {symbol}}}{{\partial {symbol_for(unknown)}}}"
            equations.append(Equation(f"g_{{{j}}}", derivative, value=Quantity(float(slope))))
        if result.std_error and new:
            parts = (
                self.adjustment.std_error_of(gradient),
                self.adjustment.reading_sigma * new.spread,
            )
            curve, readings = (Quantity(part, result.unit) for part in parts)
            equations += [
                Equation("S_{1}", _OF_THE_CURVE, value=curve),
                Equation("S_{2}", r"\frac{|c| \cdot s}{\sqrt{n}}", value=readings),
                Equation(
                    "S",
                    r"\sqrt{S_{1}^{2} + S_{2}^{2}}",
                    r"\sqrt{#^{2} + #^{2}}",
                    parts,
                    Quantity(result.std_error, result.unit),
                ),
            ]
        elif result.std_error:
            equations.append(
                Equation("S", _OF_THE_CURVE, value=Quantity(result.std_error, result.unit))
            )
        remark = msg(
            "s is the standard deviation of one new reading, and c its influence coefficient."
        )
        title = msg("Prediction {name}", name=result.name)
        return Step("prediction", title, tuple(equations), remarks=(remark,) if new else ())


def _in_unit(value: float | Quantity, unit: str) -> float:
    if not isinstance(value, Quantity):
        return float(value)
    return convert(value.value, value.unit or unit, unit)


def _roots(function: Callable[[Numeric], Numeric], grid: Floats) -> list[float]:
    from scipy.optimize import brentq

    values = function(grid)
    signs = np.where(np.isfinite(values), np.sign(values), np.nan)
    roots = grid[signs == 0].tolist()
    for i in np.flatnonzero(signs[:-1] * signs[1:] < 0):
        root = brentq(function, grid[i], grid[i + 1], xtol=1e-300, disp=False)
        if abs(function(root)) <= min(abs(values[i]), abs(values[i + 1])):  # Not a pole.
            roots.append(float(root))
    return sorted(roots)


def _unreachable(name: str) -> InputError:
    return InputError(
        msg(
            "{name} cannot be found: the fitted curve has no such point, or is flat there.",
            name=name,
        )
    )
