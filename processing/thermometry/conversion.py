"""A sensor's value either way, or its table, as an Analysis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from processing.charts import Chart, Floats, Line, Points
from processing.errors import InputError
from processing.messages import ENGLISH, Language, Message, Quantity, Text, msg
from processing.results import Analysis, Result
from processing.steps import Equation, Step, Table
from processing.thermometry.places import places_for, rounded, to_place
from processing.thermometry.thermometer import CELSIUS, Sensor, celsius
from processing.thermometry.tolerances import ToleranceClass

MAX_TABLE_ROWS = 5000
_USUAL_ROWS = 40
_SAMPLES = 200
_FINEST = 1e-4  # °C


@dataclass(frozen=True)
class _Converted(Result):
    """It has no bound to round it by, so it is written to the place that `step` reaches."""

    step: float = _FINEST

    def record(self, language: Language = ENGLISH) -> str:
        return language.text(Quantity(rounded(self.value, places_for(self.step)), self.unit, 12))


@dataclass(frozen=True)
class Converter:
    """A sensor as it is used: with its cold junction and, if it has one, its class."""

    sensor: Sensor
    cold_junction: float = 0.0
    tolerance: ToleranceClass | None = None

    def to_signal(self, t: float) -> Analysis:
        sensor = self.sensor
        signal = sensor.signal(t, self.cold_junction)
        at_zero = Equation(f"{sensor.symbol}(t)", value=self._signal(sensor.signal(t)))
        equations = [Equation("t", value=celsius(t, 10)), at_zero]
        if self.cold_junction:
            numbers = (Quantity(sensor.signal(t), digits=8), self._junction_emf)
            equations.append(
                Equation("E", "E(t) - E(t_{0})", "# - #", numbers, self._signal(signal))
            )
        # Type B is flat near 21 °C.
        step = _FINEST * max(abs(sensor.sensitivity(t)), _FINEST)
        details = self._details(t, signal)
        result = _Converted(sensor.symbol, sensor.unit, signal, details=details, step=step)
        return self._single(result, t, signal, equations)

    def to_temperature(self, signal: float) -> Analysis:
        sensor = self.sensor
        t = sensor.temperature(signal, self.cold_junction)
        # Within a microkelvin of zero lies only the step between segments: 0 mV of type K is 0 °C.
        t = t if rounded(t, 6) else 0.0
        equations = [Equation(sensor.symbol, value=self._signal(signal))]
        if self.cold_junction:
            numbers = (Quantity(signal, digits=8), self._junction_emf)
            total = self._signal(signal + self._junction_emf.value)
            equations.append(Equation("E(t)", "E + E(t_{0})", "# + #", numbers, total))
        equations.append(Equation("t", value=celsius(rounded(t, places_for(_FINEST)), 10)))
        result = _Converted("t", CELSIUS, t, details=self._details(t, signal))
        return self._single(result, t, signal, equations)

    def table(
        self, start: float | None = None, stop: float | None = None, step: float | None = None
    ) -> Analysis:
        """By default over the whole range, in round steps."""
        t = _temperatures(self.sensor, start, stop, step)
        signals = self.sensor.signal(t, self.cold_junction)
        return self._analysis((), t, signals, (), {"table": list(map(self._details, t, signals))})

    @property
    def _junction_emf(self) -> Quantity:
        return Quantity(float(self.sensor.junction_emf(self.cold_junction)), digits=8)

    def _signal(self, value: float) -> Quantity:
        return Quantity(value, self.sensor.unit, 8)

    def _details(self, t: float, signal: float) -> dict[str, object]:
        certificate = self.sensor.certificate
        keys = {
            "t": t,
            "signal": signal,
            "sensitivity": self.sensor.sensitivity(t),
            "tolerance": self.tolerance.at(t) if self.tolerance else None,
            "expanded": certificate.expanded(t) if certificate else None,
        }
        return {key: float(value) for key, value in keys.items() if value is not None}

    def _single(
        self, result: Result, t: float, signal: float, equations: list[Equation]
    ) -> Analysis:
        slope = Equation(
            "s",
            rf"\frac{{\partial {self.sensor.symbol}}}{{\partial t}}",
            value=Quantity(self.sensor.sensitivity(t), self.sensor.sensitivity_unit),
        )
        remarks = [msg("The sensor's curve links t and the signal; it is inverted numerically.")]
        if self.cold_junction:
            equations.insert(0, Equation("t_{0}", value=celsius(self.cold_junction)))
            remarks.append(msg("The cold junction t₀ is compensated in EMF, never in degrees."))
        step = Step("conversion", msg("Conversion"), (*equations, slope), remarks=tuple(remarks))
        return self._analysis((result,), np.array([t]), np.array([signal]), (step,), {})

    def _analysis(
        self,
        results: tuple[Result, ...],
        t: Floats,
        signals: Floats,
        steps: tuple[Step, ...],
        details: dict[str, object],
    ) -> Analysis:
        sensor = self.sensor
        notes = [
            msg("Sensor: {description}.", description=sensor.description),
            msg(
                "Its range is {low} to {high}.",
                low=celsius(sensor.t_min),
                high=celsius(sensor.t_max),
            ),
        ]
        if sensor.kind == "thermocouple":
            notes.append(msg("The cold junction is at {t}.", t=celsius(self.cold_junction)))
            details["cold_junction"] = self.cold_junction
        if self.tolerance:
            notes.append(msg("The tolerance is that of {title}.", title=self.tolerance.title))
        return Analysis(
            kind="sensor",
            title=msg("Sensor {name}", name=sensor.name),
            results=results,
            warnings=(*self._warnings(t), *sensor.warnings),
            notes=tuple(notes),
            tables=(self._table(t, signals),),
            steps=steps,
            details={"sensor": sensor.name, **details},
            draw=lambda: (self._chart(t, signals),),
        )

    def _warnings(self, t: Floats) -> Iterator[Message]:
        if tolerance := self.tolerance:
            if outside := [x for x in t if tolerance.at(x) is None]:
                where = celsius(outside[0]) if len(outside) == 1 else msg("some temperatures")
                yield tolerance.undefined_at(where)
            yield from tolerance.warnings

    def _table(self, t: Floats, signals: Floats) -> Table:
        sensor, tolerance = self.sensor, self.tolerance
        slopes = sensor.sensitivity(t)
        # To a hundredth of a degree or better, wherever the curve is not nearly flat.
        places = places_for(float(np.median(np.abs(slopes))) or 1, 4)
        columns: list[tuple[Text, list[Text]]] = [
            ("t", [celsius(rounded(x, 4), 10) for x in t]),
            (sensor.symbol, [to_place(x, sensor.unit, places) for x in signals]),
            (msg("Sensitivity"), [Quantity(x, sensor.sensitivity_unit, 4) for x in slopes]),
        ]
        if tolerance:
            limits = [tolerance.at(x) for x in t]
            in_signal = [
                limit and Quantity(limit * abs(slope), sensor.unit, 3)
                for limit, slope in zip(limits, slopes, strict=True)
            ]
            columns.append((msg("Tolerance"), [limit and celsius(limit, 4) for limit in limits]))
            columns.append((msg("The same in signal"), [*in_signal]))
        if (certificate := sensor.certificate) and certificate.uncertainty:
            columns.append(("U (k = 2)", [celsius(certificate.expanded(x) or 0, 2) for x in t]))
        header, cells = zip(*columns, strict=True)
        return Table(
            msg("Values of {name}", name=sensor.name), header, tuple(zip(*cells, strict=True))
        )

    def _chart(self, t: Floats, signals: Floats) -> Chart:
        sensor = self.sensor
        low, high = (t[0], t[-1]) if len(t) > 1 else (sensor.t_min, sensor.t_max)
        grid = np.linspace(low, high, _SAMPLES)
        layers = (Line(grid, sensor.signal(grid, self.cold_junction)), Points(t, signals))
        title = msg("Sensor {name}", name=sensor.name)
        return Chart(
            "curve", title, msg("Temperature"), msg("Signal"), layers, CELSIUS, sensor.unit
        )


def _temperatures(
    sensor: Sensor, start: float | None, stop: float | None, step: float | None
) -> Floats:
    low, high = sensor.t_min if start is None else start, sensor.t_max if stop is None else stop
    for end in (low, high):
        if not sensor.holds(end):
            raise InputError(sensor.outside_range(end))
    if step is None:
        step = next(
            x for x in (0.1, 1, 2, 5, 10, 20, 50, 100) if high - low <= _USUAL_ROWS * x or x == 100
        )
    if not (step > 0 and 0 <= (high - low) / step < MAX_TABLE_ROWS):
        raise InputError(
            msg(
                "A table runs upward, in at most {most} steps above zero. Check its ends and step.",
                most=MAX_TABLE_ROWS,
            )
        )
    first = low if start is not None else math.ceil(low / step) * step
    count = math.floor((high - first) / step + 1e-9) + 1
    t = np.round(first + step * np.arange(count), 9)
    return np.clip(t, low, high) if len(t) else np.array([low], dtype=float)
