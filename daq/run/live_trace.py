"""The plots of a run while it is recorded. Their cost does not grow with its length."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from daq.calibration.progress import CalibrationProgress
from daq.plan.calibration import StabilitySection
from daq.plan.channel import Channel
from daq.storage.recording import Recording
from processing.charts import Band, Chart, Floats, Layer, Line, Points
from processing.messages import Message, msg
from processing.repeated.corrections import correct
from processing.results import Result
from processing.series import Series
from processing.thermometry.thermometer import CELSIUS
from processing.units import convert

_MOST_MARKERS = 200
_MINUTE = 60.0


def trace_chart(recording: Recording, name: str, result: Result | None = None) -> Chart:
    """The readings against their numbers, with the mean and bound of `result` if there is one."""
    channel, log = recording.setup.channels[name], recording.logs[name]
    sweeps, _, readings = log.trace
    x, y = _converted(recording, channel, sweeps, readings)
    layers: list[Layer] = []
    if len(x):
        label = msg("Readings")
        shown = Points(x, y, label) if len(x) <= _MOST_MARKERS else Line(x, y, label, "data")
        layers += [shown, *_mean(x[[0, -1]], result)]
    if len(rejected := _rejected(recording, name, result)):
        kept = log.readings
        values = kept.values[kept.sweeps.searchsorted(rejected)]
        marked = _converted(recording, channel, rejected.astype(np.float64), values)
        layers.append(Points(*marked, msg("Rejected"), "rejected"))
    if len(invalid := log.invalid_trace.sweep):
        # An invalid reading has no value, so it is marked along the foot of the plot.
        invalid = invalid[:: len(invalid) // _MOST_MARKERS + 1]
        foot = y.min() - 0.1 * np.ptp(y) if len(y) else 0.0
        layers.append(Points(invalid, np.full(len(invalid), foot), msg("Invalid"), "invalid"))
    title = msg("Readings in order")
    return Chart("trace", title, msg("Reading number"), name, tuple(layers), y_unit=channel.unit)


def reference_chart(progress: CalibrationProgress) -> Chart | None:
    """A calibration's reference since the session began, with the present set point."""
    _, times, t = progress.curve
    if not len(t):
        return None
    minutes = times / _MINUTE
    aim = Line(minutes[[0, -1]], np.full(2, progress.set_point), msg("Set point"), "limit")
    curve = Line(minutes, t, msg("Readings"), "data")
    return _against_time("reference", msg("Reference thermometer"), curve, aim)


def stability_chart(progress: CalibrationProgress, demand: StabilitySection) -> Chart | None:
    """The reference's last window, with a band as wide as the spread that is allowed."""
    if (window := progress.window) is None:
        return None
    _, times, t = progress.curve
    inside, middle = times >= window.start, np.full(2, (window.low + window.high) / 2)
    ends = np.array([window.start, max(window.end, window.start + demand.window)]) / _MINUTE
    half = demand.spread / 2
    return _against_time(
        "stability",
        msg("Stability window"),
        Points(times[inside] / _MINUTE, t[inside], msg("Readings")),
        Band(ends, middle - half, middle + half, msg("Spread allowed"), "limit"),
    )


def _against_time(name: str, title: Message, *layers: Layer) -> Chart:
    return Chart(name, title, msg("Time, min"), "t", layers, y_unit=CELSIUS)


def _mean(ends: Floats, result: Result | None) -> Iterator[Layer]:
    if result:
        level = np.full(2, result.value)
        yield Line(ends, level, msg("Mean"))
        if result.bound:
            yield Band(ends, level - result.bound, level + result.bound, "± Δ")


def _rejected(recording: Recording, name: str, result: Result | None) -> np.ndarray:
    by_tests = (reading.number for reading in (result.rejected or () if result else ()))
    numbers = {*recording.excluded[name].copy(), *islice(by_tests, _MOST_MARKERS)}
    return np.array(sorted(numbers), np.uint32)


def _converted(
    recording: Recording, channel: Channel, sweeps: Floats, readings: Floats
) -> tuple[Floats, Floats]:
    """Sweeps and corrected values, without the readings that have no temperature."""
    sensor = channel.sensor
    unit = sensor.unit if sensor else channel.unit
    values = readings
    if channel.reading_unit not in ("", unit):
        scale = convert(1.0, channel.reading_unit, unit, difference=True)
        values = readings * scale + convert(0.0, channel.reading_unit, unit)
    if sensor and len(values):
        junctions = _junctions(recording, channel, sweeps)
        known = sensor.junction_type.holds(junctions) | (junctions == 0)
        junctions[~known] = 0.0
        known &= sensor.covers(values, junctions)
        sweeps, values = sweeps[known], values[known]
        if known.any():
            values = sensor.temperature(values, junctions[known])
    if channel.correction and len(values):
        series = Series(channel.name, 0.0, values)
        values = correct(series, channel.correction, np.arange(len(values))).values
    return sweeps, values


def _junctions(recording: Recording, channel: Channel, sweeps: Floats) -> Floats:
    given = channel.section.cold_junction
    if not isinstance(given, str):
        return np.full(len(sweeps), float(given))
    own_sweeps, _, readings = recording.logs[given].trace
    x, t = _converted(recording, recording.setup.channels[given], own_sweeps, readings)
    return np.interp(sweeps, x, t) if len(x) else np.full(len(sweeps), np.nan)
