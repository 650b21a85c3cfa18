"""The shapes of a signal against temperature in °C. They know nothing of ranges or units."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from processing.charts import Floats

KELVIN = 273.15
_MOST_ITERATIONS = 12


def horner(coefficients: Sequence[float], x: Floats) -> Floats:
    """A polynomial, lowest power first; in place, which is several times quicker than polyval."""
    total = np.zeros_like(x)
    for coefficient in reversed(coefficients):
        total *= x
        total += coefficient
    return total


def derivative(coefficients: Sequence[float]) -> list[float]:
    return [power * coefficient for power, coefficient in enumerate(coefficients)][1:]


def newton(
    value: Callable[[Floats], Floats],
    slope: Callable[[Floats], Floats],
    target: Floats,
    start: Floats,
    last_step: float,
) -> Floats:
    """The x at which `value` meets `target`. What remains is about the square of `last_step`."""
    x = start
    for _ in range(_MOST_ITERATIONS):
        step = (value(x) - target) / slope(x)
        x = x - step
        if not (np.abs(step) > last_step).any():
            break
    return x


class Curve(ABC):
    """Takes and gives one-dimensional arrays."""

    @abstractmethod
    def value(self, t: Floats) -> Floats: ...

    @abstractmethod
    def slope(self, t: Floats) -> Floats: ...

    def inverse(self, signal: Floats, near: Floats) -> Floats:
        return newton(self.value, self.slope, signal, near, last_step=1e-5)


@dataclass(frozen=True)
class Segment:
    """A polynomial, plus type K's term a0·exp(a1·(t − a2)²) where `bump` is given."""

    t_min: float
    t_max: float
    coefficients: tuple[float, ...]
    bump: tuple[float, float, float] | None = None

    def value(self, t: Floats) -> Floats:
        total = horner(self.coefficients, t)
        if self.bump:
            a0, a1, a2 = self.bump
            total += a0 * np.exp(a1 * (t - a2) ** 2)
        return total

    def slope(self, t: Floats) -> Floats:
        total = horner(derivative(self.coefficients), t)
        if self.bump:
            a0, a1, a2 = self.bump
            total += 2 * a0 * a1 * (t - a2) * np.exp(a1 * (t - a2) ** 2)
        return total


@dataclass(frozen=True)
class Piecewise(Curve):
    """Segments in rising order; a joint belongs to the lower one, and the outer ones run on."""

    segments: tuple[Segment, ...]

    @classmethod
    def polynomial(cls, coefficients: Sequence[float]) -> Self:
        return cls((Segment(-math.inf, math.inf, tuple(coefficients)),))

    @classmethod
    def joined(cls, below: Sequence[float], joint: float, above: Sequence[float]) -> Self:
        return cls(
            (Segment(-math.inf, joint, tuple(below)), Segment(joint, math.inf, tuple(above)))
        )

    def value(self, t: Floats) -> Floats:
        return self._by_segment(Segment.value, t)

    def slope(self, t: Floats) -> Floats:
        return self._by_segment(Segment.slope, t)

    def _by_segment(self, evaluate: Callable[[Segment, Floats], Floats], t: Floats) -> Floats:
        index = np.searchsorted([segment.t_max for segment in self.segments[:-1]], t)
        result = np.empty_like(t)
        for number, segment in enumerate(self.segments):
            if (own := index == number).any():
                result[own] = evaluate(segment, t[own])
        return result


@dataclass(frozen=True)
class Corrected(Curve):
    """A nominal curve plus one sensor's deviation from it."""

    nominal: Curve
    deviation: Curve

    def value(self, t: Floats) -> Floats:
        return self.nominal.value(t) + self.deviation.value(t)

    def slope(self, t: Floats) -> Floats:
        return self.nominal.slope(t) + self.deviation.slope(t)


def platinum(r0: float, a: float, b: float, c: float) -> Piecewise:
    """R0·(1 + At + Bt²), plus R0·C·(t − 100)·t³ below 0 °C: IEC 60751, GOST 6651."""
    above = [r0, r0 * a, r0 * b]
    return Piecewise.joined([*above, -100 * r0 * c, r0 * c], 0, above)


def copper(r0: float, a: float, b: float, c: float) -> Piecewise:
    """R0·(1 + At), plus R0·(Bt·(t + 6.7) + Ct³) below 0 °C: GOST 6651."""
    return Piecewise.joined([r0, r0 * (a + 6.7 * b), r0 * b, r0 * c], 0, [r0, r0 * a])


def nickel(r0: float, a: float, b: float, c: float) -> Piecewise:
    """R0·(1 + At + Bt²), plus R0·C·(t − 100)·t² above 100 °C: GOST 6651."""
    return Piecewise.joined([r0, r0 * a, r0 * b], 100, [r0, r0 * a, r0 * (b - 100 * c), r0 * c])


@dataclass(frozen=True)
class SteinhartHart(Curve):
    """1/T as a polynomial in x = ln(R/`r_ref`), with T in kelvins."""

    coefficients: tuple[float, ...]
    r_ref: float = 1.0

    def value(self, t: Floats) -> Floats:
        target = 1 / (t + KELVIN)
        start = (target - self.coefficients[0]) / self.coefficients[1]
        x = newton(self._reciprocal, self._reciprocal_slope, target, start, last_step=1e-8)
        return self.r_ref * np.exp(x)

    def slope(self, t: Floats) -> Floats:
        resistance = self.value(t)
        steepness = self._reciprocal_slope(np.log(resistance / self.r_ref))
        return -resistance / ((t + KELVIN) ** 2 * steepness)

    def inverse(self, signal: Floats, near: Floats) -> Floats:
        return 1 / self._reciprocal(np.log(signal / self.r_ref)) - KELVIN

    def _reciprocal(self, x: Floats) -> Floats:
        return horner(self.coefficients, x)

    def _reciprocal_slope(self, x: Floats) -> Floats:
        return horner(derivative(self.coefficients), x)
