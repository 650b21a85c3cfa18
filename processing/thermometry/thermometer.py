"""The one interface of every sensor: temperature to signal and back, within a range."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from processing.accuracy import Span
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg
from processing.thermometry.curves import Curve

CELSIUS = "°C"
HOTTEST = 3000.0
Kind: TypeAlias = Literal["thermocouple", "resistance", "thermistor", "indicator", "transmitter"]
Values = TypeVar("Values", float, Floats)
Junction: TypeAlias = float | Floats

_GRID_POINTS = 4097
_STRETCH = 1 << 15  # values converted at a time: few enough to stay in the processor's cache
_ROUND_OFF = 1e-9


def celsius(t: float, digits: int = 7) -> Quantity:
    return Quantity(float(t), CELSIUS, digits)


def overdue(name: str, due: date | None, day: date) -> tuple[Message, ...]:
    """The warning, if a calibration had run out by the `day` of the work."""
    if due is None or day <= due:
        return ()
    return (msg("The calibration of {name} ran out on {date}.", name=name, date=str(due)),)


@dataclass(frozen=True)
class Certificate:
    """What one sensor's calibration adds to its curve.

    `uncertainty` has pairs (t, U) in °C with k = 2, by rising t; it is empty if none is known.
    """

    uncertainty: tuple[tuple[float, float], ...] = ()
    simulated: bool = False
    confirmed: bool = True
    due: date | None = None
    day: date | None = None
    serial: str = ""
    residuals: tuple[tuple[float, float], ...] = ()
    """Pairs of t and the calibration point minus the curve, in °C."""

    def expanded(self, t: float) -> float | None:
        """U at `t`, interpolated between the calibration points."""
        if not self.uncertainty:
            return None
        temperatures, values = zip(*self.uncertainty, strict=True)
        return float(np.interp(t, temperatures, values))


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """Temperatures are in °C and signals in `unit`. A number gives a number, and an array
    an array. A value outside the range raises InputError; `covers` asks without raising.

    A thermocouple's `cold_junction` is compensated in EMF; other sensors have none.
    """

    name: str
    description: Message
    kind: Kind
    unit: str
    curve: Curve
    t_min: float
    t_max: float
    family: str = ""
    """Its row in the tolerance tables."""
    single_valued_from: float | None = None
    rounding_margin: float = 0.0
    """A signal this far beyond the range is the end of the range, as a printed table rounds it."""
    nominal: "Sensor | None" = None
    """The standard type of a calibrated sensor."""
    certificate: Certificate | None = None
    span: Span | None = None
    """Of an indicator or a transmitter, in °C."""
    warnings: tuple[Message, ...] = ()
    """Doubts that go into every result of this sensor."""

    @property
    def symbol(self) -> str:
        return {"mV": "E", "Ω": "R", "mA": "I", CELSIUS: "x"}.get(self.unit, "W")

    @property
    def converts(self) -> bool:
        """Whether its own electronics are part of what is calibrated."""
        return self.kind in ("indicator", "transmitter")

    @property
    def sensitivity_unit(self) -> str:
        return f"{self.unit or 1}/{CELSIUS}"

    def overdue(self, day: date) -> tuple[Message, ...]:
        return overdue(self.name, self.certificate.due if self.certificate else None, day)

    def signal(self, t: Values, cold_junction: Junction = 0.0) -> Values:
        """What the meter reads at `t`: E(t) − E(cold junction), or the resistance."""
        temperatures = self._within_range(t)
        nominal = self.curve.value(temperatures.ravel()).reshape(temperatures.shape)
        return _like(t, nominal - self.junction_emf(cold_junction))

    def sensitivity(self, t: Values) -> Values:
        """The slope of the curve, in `unit` per °C."""
        temperatures = self._within_range(t)
        return _like(t, self.curve.slope(temperatures.ravel()).reshape(temperatures.shape))

    def temperature(self, signal: Values, cold_junction: Junction = 0.0) -> Values:
        """E⁻¹(signal + E(cold junction)), or the temperature of that resistance."""
        inside = self.covers(signal, cold_junction)
        if not inside.all():
            first = int(np.argmin(inside))
            pair = np.broadcast_arrays(np.asarray(signal), np.asarray(cold_junction))
            raise InputError(self.beyond_range(*(float(part.flat[first]) for part in pair)))
        return _like(signal, self._solve(self._compensated(signal, cold_junction)))

    def indicated(self, signal: Floats, cold_junction: Junction = 0.0) -> Floats:
        """As `temperature`, but running on in a straight line beyond the ends of the range.

        A sensor that reads high at the top of its range still has a deviation.
        """
        compensated = self._compensated(signal, cold_junction)
        t = self._solve(compensated)
        signals = self._grid[0]
        beyond = compensated - np.clip(compensated, signals[0], signals[-1])
        return t + beyond / self.curve.slope(t)

    def covers(self, signal: Junction, cold_junction: Junction = 0.0) -> NDArray[np.bool_]:
        """Which signals `temperature` accepts."""
        compensated = self._compensated(signal, cold_junction)
        signals = self._grid[0]
        margin = self.rounding_margin + _ROUND_OFF * (signals[-1] - signals[0])
        return np.asarray(
            (compensated >= signals[0] - margin) & (compensated <= signals[-1] + margin)
        )

    def holds(self, t: Junction) -> NDArray[np.bool_]:
        """Which temperatures lie within the range."""
        values = np.asarray(t, dtype=np.float64)
        return np.asarray((values >= self.t_min - _ROUND_OFF) & (values <= self.t_max + _ROUND_OFF))

    @property
    def junction_type(self) -> "Sensor":
        """Whose curve serves the cold junction, which a calibration's range seldom reaches."""
        return self.nominal or self

    def junction_emf(self, cold_junction: Junction) -> Floats:
        t = np.asarray(cold_junction, dtype=np.float64)
        if not t.any():
            return np.zeros_like(t)
        if self.kind != "thermocouple":
            raise InputError(
                msg("{sensor} is not a thermocouple and has no cold junction.", sensor=self.name)
            )
        standard = self.junction_type
        standard._within_range(t, msg("The cold junction's temperature"))
        # The GOST polynomials miss zero at 0 °C by up to 0.7 µV; the tables they fit do not.
        return np.where(t == 0, 0.0, standard.curve.value(t.ravel()).reshape(t.shape))

    def beyond_range(self, signal: float, cold_junction: float = 0.0) -> Message:
        """Why `temperature` refuses this signal."""
        signals, temperatures = self._grid
        low, high = signals[[0, -1]] - self.junction_emf(cold_junction)
        if self.single_valued_from is not None and signal < low:
            return msg(
                "{signal} gives no single temperature: the curve of type {sensor} is two-valued "
                "near room temperature. It can be read from {low} ({t}) upward.",
                signal=Quantity(signal, self.unit, 7),
                sensor=self.name,
                low=Quantity(low, self.unit),
                t=celsius(self.single_valued_from),
            )
        return msg(
            "{signal} is outside the range of {sensor}: {low} to {high} ({t_low} to {t_high}). "
            "Check the sensor's type, the unit and the wiring.",
            signal=Quantity(signal, self.unit, 7),
            sensor=self.name,
            low=Quantity(low, self.unit),
            high=Quantity(high, self.unit),
            t_low=celsius(temperatures[0]),
            t_high=celsius(temperatures[-1]),
        )

    def outside_range(self, t: float, subject: Text = None) -> Message:
        """Why `signal` refuses this temperature."""
        return msg(
            "{subject} {t} is outside the range of {sensor}: {low} to {high}.",
            subject=subject or msg("The temperature"),
            t=celsius(t),
            sensor=self.name,
            low=celsius(self.t_min),
            high=celsius(self.t_max),
        )

    def check_curve(self) -> None:
        """Raises InputError unless each signal of the range has exactly one temperature."""
        _ = self._grid

    def _within_range(self, t: Junction, subject: Text = None) -> Floats:
        values = np.asarray(t, dtype=np.float64)
        inside = self.holds(values)
        if not inside.all():
            raise InputError(self.outside_range(values.flat[np.argmin(inside)], subject))
        return values

    def _compensated(self, signal: Junction, cold_junction: Junction) -> Floats:
        return np.asarray(np.asarray(signal, dtype=np.float64) + self.junction_emf(cold_junction))

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Rising signals and their temperatures, from which each inversion starts."""
        t = np.linspace(self.single_valued_from or self.t_min, self.t_max, _GRID_POINTS)
        with np.errstate(all="ignore"):
            signals = self.curve.value(t)
            if self.kind == "thermistor":
                signals, t = signals[::-1].copy(), t[::-1].copy()
            one_to_one = np.isfinite(signals).all() and (np.diff(signals) > 0).all()
        if not one_to_one:
            raise InputError(
                msg(
                    "The curve of {sensor} does not give one temperature for each signal from "
                    "{low} to {high}. Check its coefficients and its range.",
                    sensor=self.name,
                    low=celsius(self.t_min),
                    high=celsius(self.t_max),
                )
            )
        return signals, t

    def _solve(self, compensated: Floats) -> Floats:
        signals, temperatures = self._grid
        wanted = np.clip(compensated.ravel(), signals[0], signals[-1])
        t = np.interp(wanted, signals, temperatures)
        for start in range(0, len(t), _STRETCH):
            part = slice(start, start + _STRETCH)
            t[part] = self.curve.inverse(wanted[part], t[part])
        return np.clip(t, self.t_min, self.t_max).reshape(compensated.shape)


def _like(given: Values, result: Floats) -> Values:
    return cast("Values", result if result.ndim else float(result))
