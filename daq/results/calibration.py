"""Each sensor's calibration, from the cycles of the finished points."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from daq.calibration import journal
from daq.calibration.progress import steadiness
from daq.calibration.source import controlled_source
from daq.plan.calibration import CalibrationSection
from daq.plan.thermometer import Roles, Thermometer
from daq.results.measurands import Measurand, level, measurands, signal
from daq.storage.readings import Readings
from daq.storage.recording import Snapshot
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, msg, once
from processing.repeated.corrections import correct
from processing.repeated.outliers import excluded_indices
from processing.rescale import in_unit
from processing.series import Component, Series
from processing.thermometry.analysis import CalibrationAnalysis, Failure, analyse
from processing.thermometry.calibration import Calibration, calibrate
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.points import SOURCE_OVERRUN, PointReadings
from processing.thermometry.status import advice
from processing.thermometry.thermometer import CELSIUS, Sensor, celsius
from processing.thermometry.visits import rows_of_points

_WIRES = {"resistance": 2, "resistance-4w": 4}


def calibration_result(section: CalibrationSection, snapshot: Snapshot) -> CalibrationAnalysis:
    """A sensor that cannot be calibrated holds no other up."""
    roles = Roles(section, snapshot.setup.channels)
    takes = [
        _FinishedPoint(n, take, roles, snapshot)
        for n, take in sorted(snapshot.finished_points.items())
    ]
    failed = journal.failed_sensors(snapshot.events)
    calibrations, failures = [], []
    for sensor in roles.sensors if takes else ():
        try:
            if sensor.name in failed:
                raise InputError(failed[sensor.name])
            calibrations.append(_calibrate(sensor, takes, roles, snapshot))
        except InputError as error:
            failures.append(Failure(sensor.name, error.message))
    analysis = analyse(calibrations, failures)
    warnings = [*_about_source(snapshot), *_about_points(section, snapshot)]
    warnings += _about_meters(roles, snapshot, failed)
    notes = (*analysis.notes, _method(section, snapshot)) if takes else ()
    return replace(analysis.with_warnings(*once(warnings)), notes=notes)


def as_calibrated(snapshot: Snapshot) -> Snapshot:
    """Without the readings of failed sensors, which the result accounts for in its own words."""
    failed = {name: Readings() for name in journal.failed_sensors(snapshot.events)}
    return replace(snapshot, readings={**snapshot.readings, **failed})


def readings_used(snapshot: Snapshot) -> Iterator[Series]:
    """As the instruments gave them, at the finished points only."""
    for name, channel in snapshot.setup.channels.items():
        parts = [
            snapshot.readings[name].of_take(take) for take in snapshot.finished_points.values()
        ]
        if any(map(len, parts)):
            values = np.concatenate([part.values for part in parts])
            sweeps = np.concatenate([part.sweeps for part in parts])
            used = Readings(values, sweeps, frozenset().union(*(part.ranges for part in parts)))
            yield signal(channel, used, snapshot.excluded[name])


def _calibrate(
    sensor: Thermometer, takes: list["_FinishedPoint"], roles: Roles, snapshot: Snapshot
) -> Calibration:
    visits = [take.of(sensor) for take in takes]
    set_points = np.array([visit.set_point for visit in visits])
    groups, _ = rows_of_points(set_points, 0.0, roles.section.chosen("repeats"))
    if roles.section.chosen("repeats") == "visits":  # even those that follow one another
        groups = [*np.arange(len(visits))[:, None]]
    readings = [_joined([visits[n] for n in group]) for group in groups]

    comparison = roles.comparison(sensor, snapshot.time_at(snapshot.last_reading_time).date())

    def with_fit(fit: FitChoice | None) -> Calibration:
        return calibrate(
            None if sensor.on_own_curve else sensor.standard,
            readings,
            replace(comparison, handbook=snapshot.settings.handbook),
            name=sensor.name,
            fit=fit,
            confidence=snapshot.settings.confidence,
            rounding=snapshot.settings.rounding,
            simulated=snapshot.simulated,
        )

    try:
        found = with_fit(roles.section.fit_choice)
    except InputError as error:
        # Too few points for the fit, so far. Any other fault is met again here, and raised.
        found = replace(with_fit(None), fit_failure=error.message)
    missing = tuple(_lacking(roles.section, snapshot).values())
    own = (sensor.junction_channel, roles.reference.junction_channel)
    doubted = msg(
        "The temperature of the cold junction is in doubt, or its error is not fully known."
    )
    findings = (
        *_about_class(roles.reference, found),
        *_about_word(roles.section, snapshot),
        *_about_exclusions(snapshot, sensor.name, roles.reference.name),
        *(advice(w, doubted) for take in takes for w in take.junction_warnings(own)),
    )
    wires = _WIRES.get(sensor.channel.section.function or "", 0)
    return replace(found, missing=missing, findings=findings, wires=wires)


def _joined(cycles: list[PointReadings]) -> PointReadings:
    def whole(field: str) -> Floats:
        parts = (np.broadcast_to(getattr(one, field), np.shape(one.signal)) for one in cycles)
        return np.concatenate([*parts])

    return replace(
        cycles[0],
        cycle_starts=tuple(accumulate(np.size(one.signal) for one in cycles[:-1])),
        reference=whole("reference"),
        signal=whole("signal"),
        cold_junction=whole("cold_junction"),
        reference_cold_junction=whole("reference_cold_junction"),
    )


def _lacking(section: CalibrationSection, snapshot: Snapshot) -> dict[int, float]:
    return {n: t for n, t in enumerate(section.set_points, 1) if n not in snapshot.finished_points}


def _about_exclusions(snapshot: Snapshot, *channels: str) -> Iterator[Message]:
    if count := sum(len(snapshot.excluded[name]) for name in channels):
        yield msg("Readings that the operator left out: {count}.", count=count)


def _about_word(section: CalibrationSection, snapshot: Snapshot) -> Iterator[Message]:
    if numbers := journal.vouched_points(snapshot.events) & snapshot.finished_points.keys():
        yield msg(
            "At {t} stability rests on the operator's word: the program did not establish it.",
            t=[celsius(section.set_points[number - 1]) for number in sorted(numbers)],
        )


def _about_class(reference: Thermometer, found: Calibration) -> Iterator[Message]:
    if (own := reference.channel.tolerance) and (
        t := found.where(lambda point: own.at(point.t, SOURCE_OVERRUN) is None)
    ):
        yield msg(
            "At {t} the reference is beyond the range of its {title}. The budget continues the "
            "formula of that class, which nothing guarantees there.",
            t=t,
            title=own.title,
        )


class _FinishedPoint:
    """The readings of one finished point."""

    def __init__(self, number: int, take: int, roles: Roles, snapshot: Snapshot) -> None:
        self._take, self._roles, self._snapshot = take, roles, snapshot
        self._set_point = roles.section.set_points[number - 1]

    def of(self, sensor: Thermometer) -> PointReadings:
        """Each reading of the sensor, paired with the mean of the reference's on either side."""
        reference = self._roles.reference
        ours, theirs = self._series(sensor), self._series(reference)
        around = _by_sweep(theirs)
        cycles = [
            ((around[sweep - 1] + around[sweep + 1]) / 2, value)
            for sweep, value in _by_sweep(ours).items()
            if sweep - 1 in around and sweep + 1 in around
        ]
        if not cycles:
            raise InputError(msg("It has no whole cycle at {t}.", t=celsius(self._set_point)))
        references, signals = np.array(cycles).T
        # The accuracy that an indicator claims is what is being tested, not a term.
        meter = () if sensor.indicator else ours.components
        if sensor.curve is None and sensor.standard:
            signals, meter = _as_signal(sensor.standard, signals, meter)
        junction, junction_meter = self._junction(sensor)
        reference_junction, reference_junction_meter = self._junction(reference)
        further = tuple(self._further(reference, reference.curve))
        # A thermometer read by eye is whole; a readout's accuracy leaves out its probe.
        whole = reference.channel.manual and (reference.curve is None or reference.indicator)
        return PointReadings(
            references,
            signals,
            reference_meter=(*theirs.components, *further),
            reference_bounded=bool(further or (whole and theirs.components)),
            meter=(*meter, *self._further(sensor, sensor.standard)),
            cold_junction=junction,
            junction_meter=junction_meter,
            reference_cold_junction=reference_junction,
            reference_junction_meter=reference_junction_meter,
            resolution=self._resolution(sensor),
            source_field=self._source_field(),
            set_point=self._set_point,
            paired=True,
            label=celsius(self._set_point),
        )

    def junction_warnings(self, names: Iterable[str | None]) -> Iterator[Message]:
        return (w for name in names if name for w in self._measurands[name].warnings)

    @cached_property
    def _measurands(self) -> Mapping[str, Measurand]:
        return measurands(self._snapshot, self._take)

    def _series(self, thermometer: Thermometer) -> Series:
        """In the unit of its curve, or in °C, with the meter's limits."""
        channel, curve = thermometer.channel, thermometer.curve
        readings = self._snapshot.readings[channel.name].of_take(self._take)
        series = signal(channel, readings, self._snapshot.excluded[channel.name])
        series = in_unit(series, curve.unit if curve else CELSIUS)
        if not thermometer.correction:
            return series
        return correct(series, thermometer.correction, excluded_indices(series))

    def _source_field(self) -> dict[str, Component]:
        setup = self._snapshot.setup
        if (name := self._roles.section.heat_source) is None:
            return {}
        profile = setup.profiles[name]
        confirmed = profile.file.field.confirmed or setup.plan.instruments[name].accuracy_confirmed
        return {
            key: Component(profile.title, limit, confirmed=confirmed)
            for key, limit in profile.field_limits(self._set_point).items()
        }

    def _resolution(self, sensor: Thermometer) -> float | None:
        """From all its readings: those of one point may happen to be round numbers."""
        if not (sensor.curve and sensor.curve.converts):
            return None
        read = signal(sensor.channel, self._snapshot.readings[sensor.name], {})
        return in_unit(read, sensor.curve.unit).resolution

    def _further(self, thermometer: Thermometer, curve: Sensor | None) -> Iterator[Component]:
        """The channel's own bounds, which are in °C, as limits of its signal."""
        t = self._set_point
        slope = abs(curve.sensitivity(t)) if curve else 1.0
        if thermometer.on_own_curve and curve:
            slope *= level(self._snapshot.readings[thermometer.name].of_take(self._take))
            slope /= thermometer.reading(t, 0.0)
        for part in self._roles.bounds(thermometer, t):
            yield replace(part, constant=part.limit(t) * slope, relative=0.0)

    def _junction(self, thermometer: Thermometer) -> tuple[float, tuple[Component, ...]]:
        """Its mean temperature, and the limits of that."""
        limit = thermometer.channel.section.cold_junction_limit
        stated = () if limit is None else (Component(msg("as stated for the channel"), limit),)
        if (name := thermometer.junction_channel) is None:
            return thermometer.junction({}), stated
        series = self._measurands[name].corrected()
        if series is None or not (temperatures := _by_sweep(series)):
            raise InputError(msg("{name} has no valid reading.", name=name))
        return float(np.mean(list(temperatures.values()))), (*series.components, *stated)


def _by_sweep(series: Series) -> dict[int, float]:
    pairs = ((series.number(index), value) for index, value in enumerate(series.values.tolist()))
    return {sweep: value for sweep, value in pairs if sweep not in series.excluded}


def _as_signal(
    standard: Sensor, t: Floats, meter: tuple[Component, ...]
) -> tuple[Floats, tuple[Component, ...]]:
    """A readout has applied the standard curve, and this undoes it."""
    middle = float(t.mean())
    slope = abs(standard.sensitivity(middle))
    limits = (replace(part, constant=part.limit(middle) * slope, relative=0.0) for part in meter)
    return standard.signal(t), tuple(limits)


def _about_source(snapshot: Snapshot) -> Iterator[Message]:
    last = journal.last_word_on_source(snapshot.events)
    if last and last.kind == "source-unsafe":
        yield last.message


def source_left_running(snapshot: Snapshot) -> Iterator[Message]:
    """For a stored run that was killed, or is still being recorded."""
    name = controlled_source(snapshot.setup)
    if name and not snapshot.header.simulated and not journal.last_word_on_source(snapshot.events):
        yield msg(
            "CHECK THE HEAT SOURCE: unless this run is still going, it was cut off before {name} "
            "was sent to its safe state. Resume the run, or switch the source off by hand.",
            name=name,
        )


def _about_points(section: CalibrationSection, snapshot: Snapshot) -> Iterator[Message]:
    if not snapshot.finished_points:
        yield msg("No point is finished yet.")
    for number in _lacking(section, snapshot):
        yield from filter(None, [journal.why_unstable(snapshot.events, number)])
    begun = [event.subject for event in snapshot.events if event.kind == "point"]
    if again := [n for n in sorted(snapshot.finished_points) if begun.count(str(n)) > 1]:
        yield msg(
            "These points were read more than once, and only the last readings count: {t}.",
            t=[celsius(section.set_points[number - 1]) for number in again],
        )


def _about_meters(
    roles: Roles, snapshot: Snapshot, failed: Mapping[str, Message]
) -> Iterator[Message]:
    for one in (roles.reference, *roles.sensors):
        readings = snapshot.readings[one.name]
        if (
            len(readings)
            and one.name not in failed
            and not (one.indicator and one in roles.sensors)
        ):
            peak = float(np.abs(readings.values).max())
            yield from one.channel.warnings(readings.ranges, level(readings), peak)


def _method(section: CalibrationSection, snapshot: Snapshot) -> Message:
    demand = section.stability
    if any(_about_word(section, snapshot)):
        return msg("Each point was read in cycles of reference, sensors, reference.")
    return msg(
        "Each point was read in cycles of reference, sensors, reference, once the reference had "
        "kept within these limits for {window}: {limits}.",
        window=Quantity(demand.window, "s"),
        limits=steadiness(demand.drift, demand.spread),
    )
