"""Standard platinum resistance thermometers: ITS-90, section 3.3."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from processing.charts import Floats
from processing.errors import InputError, require_choice
from processing.messages import msg
from processing.thermometry.coefficients import FIXED_POINTS, ITS90_HIGH, ITS90_LOW
from processing.thermometry.curves import KELVIN, Curve, derivative, horner, newton
from processing.thermometry.status import Confirmation
from processing.thermometry.thermometer import Sensor

WATER = FIXED_POINTS["H2O"]


class ReferenceFunction(Curve):
    """Wr(T90), equations 9a and 10a."""

    def value(self, t: Floats) -> Floats:
        low, high = self._arguments(t)
        return np.where(t < WATER, np.exp(horner(ITS90_LOW, low)), horner(ITS90_HIGH, high))

    def slope(self, t: Floats) -> Floats:
        low, high = self._arguments(t)
        below = np.exp(horner(ITS90_LOW, low)) * horner(derivative(ITS90_LOW), low)
        above = horner(derivative(ITS90_HIGH), high)
        return np.where(t < WATER, below / (1.5 * (t + KELVIN)), above / 481)

    @staticmethod
    def _arguments(t: Floats) -> tuple[Floats, Floats]:
        low = (np.log((np.minimum(t, WATER) + KELVIN) / 273.16) + 1.5) / 1.5
        return low, (t + KELVIN - 754.15) / 481


REFERENCE = ReferenceFunction()


class DeviationTerm(NamedTuple):
    """(W − 1) and ln W, each to its power."""

    rise: int
    logarithm: int = 0

    def __call__(self, w: Floats) -> Floats:
        return np.asarray((w - 1) ** self.rise * np.log(w) ** self.logarithm)


def _log(n: int) -> DeviationTerm:
    return DeviationTerm(0, n)


@dataclass(frozen=True)
class Subrange:
    t_min: float
    t_max: float
    terms: Mapping[str, DeviationTerm]
    status: Confirmation = Confirmation.ONE_SOURCE

    @property
    def names(self) -> list[str]:
        """Of the coefficients. Above aluminium's point there is a further one."""
        return [*self.terms, *(["d"] if self.t_max > FIXED_POINTS["Al"] else [])]


_A = {"a": DeviationTerm(1)}
_AB = {**_A, "b": DeviationTerm(2)}
_ABC = {**_AB, "c": DeviationTerm(3)}
_T = FIXED_POINTS
# Named after the fixed point at the end that is not water's.
SUBRANGES = {
    "H2": Subrange(_T["H2"], WATER, {**_AB, **{f"c{i}": _log(i + 2) for i in range(1, 6)}}),
    "Ne": Subrange(_T["Ne"], WATER, {**_AB, **{f"c{i}": _log(i) for i in range(1, 4)}}),
    "O2": Subrange(_T["O2"], WATER, {**_AB, "c1": _log(2)}),
    "Ar": Subrange(_T["Ar"], WATER, {**_A, "b": DeviationTerm(1, 1)}, Confirmation.CONFIRMED),
    "Hg-Ga": Subrange(_T["Hg"], _T["Ga"], _AB),
    "Ga": Subrange(0, _T["Ga"], _A),
    "In": Subrange(0, _T["In"], _A),
    "Sn": Subrange(0, _T["Sn"], _AB),
    "Zn": Subrange(0, _T["Zn"], _AB),
    "Al": Subrange(0, _T["Al"], _ABC, Confirmation.CONFIRMED),
    "Ag": Subrange(0, _T["Ag"], _ABC, Confirmation.UNVERIFIED),
}


@dataclass(frozen=True, eq=False)
class Deviation:
    """W − Wr over one sub-range, as a function of the measured ratio W."""

    subrange: str
    coefficients: Mapping[str, float]

    def __post_init__(self) -> None:
        require_choice(self.subrange, SUBRANGES)
        needed = self.span.names
        if set(self.coefficients) != set(needed):
            raise InputError(
                msg(
                    "The sub-range {subrange} takes exactly these coefficients: {names}.",
                    subrange=self.subrange,
                    names=needed,
                )
            )

    @property
    def span(self) -> Subrange:
        return SUBRANGES[self.subrange]

    def reference_ratio(self, w: Floats) -> Floats:
        """Wr of a measured W."""
        wr = w.copy()
        for name, term in self.span.terms.items():
            wr -= self.coefficients[name] * term(w)
        if "d" in self.coefficients:
            wr -= self.coefficients["d"] * np.maximum(w - self._at_aluminium, 0) ** 2
        return wr

    def steepness(self, w: Floats) -> Floats:
        """dWr/dW. It is within a part in a thousand of 1, so a difference is exact enough."""
        step = 1e-5 * w
        return (self.reference_ratio(w + step) - self.reference_ratio(w - step)) / (2 * step)

    def measured_ratio(self, wr: Floats) -> Floats:
        return newton(self.reference_ratio, self.steepness, wr, wr, last_step=1e-9)

    @cached_property
    def _at_aluminium(self) -> float:
        below = Deviation("Al", {name: self.coefficients[name] for name in _ABC})
        return float(below.measured_ratio(REFERENCE.value(np.array([_T["Al"]])))[0])


@dataclass(frozen=True)
class _Thermometer(Curve):
    r_tpw: float
    below: Deviation
    above: Deviation

    def value(self, t: Floats) -> Floats:
        return self.r_tpw * self._by_side(Deviation.measured_ratio, REFERENCE.value(t))

    def slope(self, t: Floats) -> Floats:
        steepness = self._by_side(Deviation.steepness, self.value(t) / self.r_tpw)
        return self.r_tpw * REFERENCE.slope(t) / steepness

    def inverse(self, signal: Floats, near: Floats) -> Floats:
        wr = self._by_side(Deviation.reference_ratio, signal / self.r_tpw)
        return REFERENCE.inverse(wr, near)

    def _by_side(self, apply: Callable[[Deviation, Floats], Floats], w: Floats) -> Floats:
        result, cold = np.empty_like(w), w < 1
        result[cold], result[~cold] = apply(self.below, w[cold]), apply(self.above, w[~cold])
        return result


def reference_function() -> Sensor:
    """The ideal thermometer, whose signal is the ratio Wr."""
    return Sensor(
        name="ITS-90",
        description=msg("the ITS-90 reference function, W = R(t)/R(0.01 °C)"),
        kind="resistance",
        unit="",
        curve=REFERENCE,
        t_min=_T["H2"],
        t_max=_T["Ag"],
        rounding_margin=5e-9,
    )


def its90_thermometer(name: str, r_tpw: float, deviations: Sequence[Deviation]) -> Sensor:
    """From its resistance at the triple point of water and one or two deviation functions."""
    below, above = _sides(deviations)
    return Sensor(
        name=name,
        description=msg("platinum thermometer calibrated on ITS-90"),
        kind="resistance",
        unit="Ω",
        curve=_Thermometer(r_tpw, below, above),
        t_min=below.span.t_min,
        t_max=above.span.t_max,
        warnings=tuple(
            doubt
            for deviation in deviations
            for doubt in deviation.span.status.doubts(
                msg("the ITS-90 deviation function for {subrange}", subrange=deviation.subrange)
            )
        ),
    )


def ideal_thermometer(name: str, r_tpw: float) -> Sensor:
    """One that follows the reference function over its whole range."""
    sides = [Deviation(key, dict.fromkeys(SUBRANGES[key].names, 0.0)) for key in ("H2", "Ag")]
    return replace(its90_thermometer(name, r_tpw, sides), warnings=())


def _sides(deviations: Sequence[Deviation]) -> tuple[Deviation, Deviation]:
    ordered = sorted(deviations, key=lambda deviation: deviation.span.t_min)
    match ordered:
        case [only]:
            return only, only
        case [below, above] if below.span.t_min < 0 and above.span.t_max > WATER:
            return below, above
    raise InputError(msg("Give one ITS-90 sub-range, or one below and one above 0.01 °C."))
