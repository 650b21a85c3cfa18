"""One point of a calibration by comparison: the deviation, its budget and the verdict."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Text, about, msg
from processing.repeated.autocorrelation import FEWEST_IN_ORDER, examine_order
from processing.repeated.corrections import Correction
from processing.series import Component
from processing.thermometry.budget import SOURCES, Budget, Side, Term, meter_terms
from processing.thermometry.influences import Influences
from processing.thermometry.rules import Rules
from processing.thermometry.thermometer import CELSIUS, Sensor
from processing.thermometry.tolerances import ToleranceClass

# A source set to the end of a sensor's range settles a little beyond it, and a faulty sensor
# reads further still. Both in °C.
SOURCE_OVERRUN = 1.0
_SENSOR_OVERRUN = 25.0
SAME_WITHIN = 0.5
_ROUND_OFF = 1e-11


@dataclass(frozen=True, eq=False)
class PointReadings:
    """One or more readings of each thermometer at one temperature.

    `reference` is in the reference sensor's unit, or in °C if there is no such sensor. `signal`
    is in the sensor's unit. The meters' limits are in the units of their readings.
    """

    reference: ArrayLike
    signal: ArrayLike
    reference_meter: tuple[Component, ...] = ()
    meter: tuple[Component, ...] = ()
    cold_junction: ArrayLike = 0.0
    """In °C: one for each reading, or any number of them to be averaged."""
    reference_cold_junction: ArrayLike | None = None
    """By default the sensor's."""
    junction_meter: tuple[Component, ...] = ()
    """The limits, in °C, of a cold junction that is measured."""
    reference_junction_meter: tuple[Component, ...] = ()
    """The same, of a `reference_cold_junction`."""
    resolution: float | None = None
    """The step of the sensor's readings, if half of it is to enter the budget."""
    set_point: float | None = None
    paired: bool = False
    """Readings of the same place were taken together, so the source's wander cancels."""
    label: Text = None
    """Where the readings came from, for an error message."""
    source_field: Mapping[str, Component] = field(default_factory=dict)
    """The source's `stability` and `uniformity` by its data sheet, for want of stated ones."""
    reference_bounded: bool = False
    """`reference_meter` has a limit of the reference thermometer itself, such as its class."""
    cycle_starts: tuple[int, ...] = ()
    """Where the paired readings of each later visit begin, if several visits are averaged."""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """What holds for every point of one sensor's calibration."""

    reference: Sensor | None = None
    tolerance: ToleranceClass | None = None
    influences: Influences = field(default_factory=Influences)
    rules: Rules = field(default_factory=Rules)
    previous: tuple[Sensor, ...] = ()
    """The same sensor's earlier calibrations."""
    same_within: float = SAME_WITHIN
    """Points this close, in °C, are visits to one temperature."""
    day: date = field(default_factory=date.today)
    """That of the work, with which due dates are compared."""
    handbook: bool = False
    """The scatter of a mean is S/√n, even for dependent readings."""

    def decide(self, deviation: float, budget: Budget, tolerance: float | None) -> bool | None:
        """A guard band that lacks the reference's error can fail a point, but not pass it."""
        passed = self.rules.decide(deviation, budget.expanded, tolerance)
        partial = self.rules.decision == "guarded" and not budget.has_reference
        return None if passed and partial else passed

    def certified(self, t: float) -> float | None:
        """The U in the reference's own file, unless a larger one was typed."""
        certificate = self.reference.certificate if self.reference else None
        own = certificate.expanded(t) if certificate else None
        return own if own and own > (self.influences.at("reference_uncertainty", t) or 0) else None


@dataclass(frozen=True, kw_only=True)
class CalibrationPoint:
    """Temperatures, deviations and the tolerance are in °C. A deviation is sensor minus reference.

    `signal` is the mean reading `measured`, referred to a cold junction at 0 °C.
    """

    t: float
    set_point: float | None
    n: int
    spread: float
    measured: float
    cold_junction: float | None
    signal: float
    nominal_signal: float
    sensitivity: float
    deviation: float
    budget: Budget
    tolerance: float | None
    passed: bool | None
    worst_cycle: float = 0.0
    """The largest |deviation| of the visits that are averaged in it."""

    @property
    def signal_deviation(self) -> float:
        return self.signal - self.nominal_signal

    @property
    def expanded(self) -> float | None:
        return self.budget.expanded


@dataclass(frozen=True, eq=False)
class _Channel:
    """One thermometer's readings at a point. With no `sensor` they are in °C already."""

    sensor: Sensor | None
    readings: Floats
    junction: Floats
    temperatures: Floats
    per_unit: float
    """°C for each unit of the readings."""

    @property
    def unit(self) -> str:
        return self.sensor.unit if self.sensor else CELSIUS

    @property
    def thermocouple(self) -> Sensor | None:
        return self.sensor if self.sensor and self.sensor.kind == "thermocouple" else None


def reaching(correction: Correction) -> Correction:
    """A reference's table, continued as far as a source set to its end may overrun."""
    if not correction.table:
        return correction
    (low, at_low), (high, at_high) = min(correction.table), max(correction.table)
    ends = (low - SOURCE_OVERRUN, at_low), (high + SOURCE_OVERRUN, at_high)
    return replace(correction, table=(*correction.table, *ends))


def readings_of(values: ArrayLike) -> Floats:
    readings = np.asarray(values, dtype=np.float64).ravel()
    if not len(readings) or not (np.abs(readings) < 1e100).all():
        raise InputError(msg("Each point needs readings of both thermometers, all of them finite."))
    return readings


def reference_temperatures(readings: PointReadings, reference: Sensor | None) -> Floats:
    return _reference_channel(readings, reference).temperatures


def evaluate(readings: PointReadings, sensor: Sensor, comparison: Comparison) -> CalibrationPoint:
    reference = _reference_channel(readings, comparison.reference)
    t = float(reference.temperatures.mean())
    lowest = sensor.single_valued_from or sensor.t_min
    if not sensor.t_min - SOURCE_OVERRUN <= t <= sensor.t_max + SOURCE_OVERRUN:
        raise InputError(sensor.outside_range(t))
    if t < lowest - SOURCE_OVERRUN:
        raise InputError(sensor.beyond_range(sensor.signal(max(t, sensor.t_min))))
    tested = _sensor_channel(readings, sensor, t)
    signal = float((tested.readings + sensor.junction_emf(tested.junction)).mean())
    deviation = round(float(sensor.indicated(np.array([signal]))[0]) - t, 11)
    budget = _budget(readings, reference, tested, comparison)
    tolerance = comparison.tolerance.at(t, SOURCE_OVERRUN) if comparison.tolerance else None
    cycles = []
    if readings.cycle_starts:
        cycles = np.split(tested.temperatures - reference.temperatures, readings.cycle_starts)
    return CalibrationPoint(
        t=t,
        set_point=readings.set_point,
        n=len(tested.readings),
        spread=float(np.ptp(reference.temperatures)),
        measured=float(tested.readings.mean()),
        cold_junction=float(tested.junction.mean()) if tested.thermocouple else None,
        signal=signal,
        nominal_signal=float(sensor.curve.value(np.array([t]))[0]),
        sensitivity=1 / tested.per_unit,
        deviation=deviation,
        budget=budget,
        tolerance=tolerance,
        passed=comparison.decide(deviation, budget, tolerance),
        worst_cycle=max((abs(float(cycle.mean())) for cycle in cycles), default=0.0),
    )


def _junction(sensor: Sensor, given: ArrayLike, count: int) -> Floats:
    if sensor.kind != "thermocouple":
        return np.zeros(count)
    junction = readings_of(given)
    return junction if len(junction) == count else np.full(count, junction.mean())


def _reference_channel(point: PointReadings, reference: Sensor | None) -> _Channel:
    readings = readings_of(point.reference)
    if reference is None:
        return _Channel(None, readings, np.zeros(len(readings)), readings, 1.0)
    own = point.reference_cold_junction
    junction = _junction(reference, point.cold_junction if own is None else own, len(readings))
    lowest = reference.single_valued_from or reference.t_min
    temperatures = _indicated(reference, readings, junction, SOURCE_OVERRUN, lowest)
    slope = float(reference.curve.slope(np.array([temperatures.mean()]))[0])
    return _Channel(reference, readings, junction, temperatures, 1 / slope)


def _sensor_channel(point: PointReadings, sensor: Sensor, t: float) -> _Channel:
    readings = readings_of(point.signal)
    junction = _junction(sensor, point.cold_junction, len(readings))
    temperatures = _indicated(sensor, readings, junction, _SENSOR_OVERRUN, sensor.t_min)
    slope = float(sensor.curve.slope(np.array([t]))[0])
    return _Channel(sensor, readings, junction, temperatures, 1 / slope)


def _indicated(
    sensor: Sensor, readings: Floats, junction: Floats, allowed: float, lowest: float
) -> Floats:
    """The temperatures, which may pass the sensor's range by `allowed`."""
    temperatures = sensor.indicated(readings, junction)
    overrun = np.maximum(lowest - temperatures, temperatures - sensor.t_max)
    if overrun[worst := overrun.argmax()] > allowed:
        raise InputError(sensor.beyond_range(readings[worst], junction[worst]))
    return temperatures


def idle_sources(sensor: Sensor | None, reference: Sensor | None) -> set[str]:
    """The keys of the SOURCES that these thermometers do not have."""
    couple = sensor is not None and sensor.kind == "thermocouple"
    idle = {"self_heating"} if couple else {"inhomogeneity"}
    if sensor and sensor.converts:
        idle |= {"leads", "self_heating"}
    if sensor and sensor.kind == "indicator":
        idle.add("meter")
    if not (couple or (reference and reference.kind == "thermocouple")):
        idle |= {"cold_junction", "parasitic"}
    if reference is None or reference.kind == "indicator":
        idle.add("reference_meter")
    return idle


def _budget(
    point: PointReadings, reference: _Channel, tested: _Channel, comparison: Comparison
) -> Budget:
    given, t = comparison.influences, float(reference.temperatures.mean())
    terms = [
        *_scatter_terms(point, reference, tested),
        *_circuit_terms("reference", reference, point, given, t),
        *_reference_terms(reference, comparison, t),
        *_source_terms(point, reference, comparison, t),
        *_circuit_terms("sensor", tested, point, given, t),
        *_sensor_terms(point, tested, given, t),
    ]
    known, idle = {term.source for term in terms}, idle_sources(tested.sensor, reference.sensor)
    for source in SOURCES:
        if source in idle and getattr(given, source, None):
            raise InputError(
                msg("{name}: this does not apply to these thermometers.", name=SOURCES[source])
            )
    missing = tuple(source for source in SOURCES if source not in known | idle)
    floor = given.at("cmc", t) or 0.0
    budget = Budget(tuple(one for one in terms if one.u), missing, floor, point.reference_bounded)
    return budget.printed if comparison.handbook else budget


def _scatter_terms(point: PointReadings, reference: _Channel, tested: _Channel) -> Iterator[Term]:
    parts: list[tuple[Message, Side, Floats]]
    if not point.paired:
        parts = [
            (msg("Scatter of the reference"), "reference", reference.temperatures),
            (msg("Scatter of the sensor"), "sensor", tested.temperatures),
        ]
    elif len(tested.readings) == len(reference.readings):
        parts = [(SOURCES["scatter"], "sensor", tested.temperatures - reference.temperatures)]
    else:
        raise InputError(msg("Paired readings need as many of the reference as of the sensor."))
    for name, side, values in parts:
        if (n := len(values)) > 1:
            std = float(np.std(values - values[0], ddof=1))
            size = std / math.sqrt(n) if std > _ROUND_OFF else 0.0
            term = Term("scatter", name, side, size, law="scatter", dof=n - 1)
            if (
                size
                and n >= FEWEST_IN_ORDER
                and (order := examine_order(values - values[0])).dependent
            ):
                title = msg("{name}, allowing for their dependence", name=name)
                wider = replace(term, name=title, size=order.std_error, dof=order.dof)
                term = replace(wider, printed=term, growing=order.growing)
            yield term


def _circuit_terms(
    side: Side, channel: _Channel, point: PointReadings, given: Influences, t: float
) -> Iterator[Term]:
    """What lies between a thermometer and its reading: meter, parasitic EMF and cold junction."""
    source, meter = (
        ("meter", point.meter) if side == "sensor" else ("reference_meter", point.reference_meter)
    )
    reading = float(channel.readings.mean())
    yield from meter_terms(source, side, meter, reading, channel.unit, channel.per_unit)
    if not (couple := channel.thermocouple):
        return

    def named(source: str) -> Message:
        own = SOURCES[source]
        return own if side == "sensor" else msg("{name} (reference)", name=own)

    if (parasitic := given.at("parasitic", t)) is not None:
        yield Term("parasitic", named("parasitic"), side, parasitic, "mV", channel.per_unit)
    junction = float(channel.junction.mean())
    ratio = couple.junction_type.sensitivity(junction) * channel.per_unit
    if (limit := given.at("cold_junction", t)) is not None:
        name = named("cold_junction")
        yield Term("cold_junction", name, side, limit, CELSIUS, ratio)
    shared = side == "sensor" or point.reference_cold_junction is None
    limits = point.junction_meter if shared else point.reference_junction_meter
    yield from meter_terms("cold_junction", side, limits, junction, CELSIUS, ratio)


def _reference_terms(reference: _Channel, comparison: Comparison, t: float) -> Iterator[Term]:
    given = comparison.influences
    expanded, confirmed = given.at("reference_uncertainty", t), True
    if certified := comparison.certified(t):
        certificate = reference.sensor.certificate if reference.sensor else None
        expanded, confirmed = certified, not certificate or certificate.confirmed
    if expanded is not None:
        source = "reference_uncertainty"
        yield Term(
            source, SOURCES[source], "reference", expanded, law="normal", confirmed=confirmed
        )
    if (drift := given.at("reference_drift", t)) is not None:
        yield Term("reference_drift", SOURCES["reference_drift"], "reference", drift)


def _source_terms(
    point: PointReadings, reference: _Channel, comparison: Comparison, t: float
) -> Iterator[Term]:
    for source in ("stability", "uniformity"):
        name, limit, confirmed = SOURCES[source], comparison.influences.at(source, t), True
        if limit is None and (own := point.source_field.get(source)):
            name = about(name, own.name)
            limit, confirmed = own.constant, own.confirmed
        watched = source == "stability" and comparison.rules.stability_from_readings
        if watched and len(reference.temperatures) > 1:
            seen = float(np.ptp(reference.temperatures)) / 2
            if seen >= (limit or 0):
                name, limit, confirmed = SOURCES[source], seen, True
        if limit is not None:
            yield Term(source, name, "reference", limit, confirmed=confirmed)


def _sensor_terms(
    point: PointReadings, tested: _Channel, given: Influences, t: float
) -> Iterator[Term]:
    if point.resolution:
        name = msg("Resolution, half a digit")
        yield Term("resolution", name, "sensor", point.resolution / 2, tested.unit, tested.per_unit)
    for source, limit, unit, coefficient in (
        ("leads", given.at("leads", t), tested.unit, tested.per_unit),
        ("inhomogeneity", given.at("inhomogeneity", t), CELSIUS, 1.0),
        ("self_heating", given.at("self_heating", t), CELSIUS, 1.0),
    ):
        if limit is not None:
            yield Term(source, SOURCES[source], "sensor", limit, unit, coefficient)
    for own in given.terms:
        yield Term("own", own.name, "sensor", own.at(t), law=own.law)
