"""Measuring a channel's offset, with the operator's help, before its first reading."""

from daq.plan.channel import Channel
from daq.plan.null import MeasuredNull
from daq.plan.operator import OperatorQuestion
from daq.run.bench import Station
from daq.run.loop import Loop
from drivers.interface import InstrumentError, Reading
from processing.messages import Message, Quantity, msg

_READINGS = 10
_TRIES = 3
# More than this is the object itself, still connected.
_MOST_OF_RANGE, _MOST_OF_LEADS = 0.01, 5.0


def measure_nulls(loop: Loop) -> None:
    """A resumed run keeps the nulls that it has."""
    began = loop.clock.now()
    for place, channel in enumerate(loop.recorder.recording.setup.channels.values()):
        if channel.section.null and not channel.null:
            for station in loop.bench.each(lambda station: station, [place]):
                _null(loop, station, station.places.index(place), channel)
    loop.recorder.add_idle_time(loop.clock.now() - began)


def _null(loop: Loop, station: Station, column: int, channel: Channel) -> None:
    name = channel.name
    if channel.section.function == "dc-current":
        prompt = request = msg(
            "Null of {name}: open the circuit, so that no current flows.", name=name
        )
    else:
        prompt = request = msg("Null of {name}: short the far ends of the leads.", name=name)
    for _ in range(_TRIES):
        loop.bench.ask(OperatorQuestion(prompt, shorted=name))
        readings = _take(loop, station, column)
        if not (problem := _objection(channel, readings)):
            break
        prompt = msg("{problem} {hint}", problem=problem, hint=request)
    else:
        hint = msg("Check the leads, or remove null from the plan.")
        raise InstrumentError(msg("{problem} {hint}", problem=problem, hint=hint))
    null = MeasuredNull(tuple(r.value for r in readings), max(r.range for r in readings))
    # Kept only now, so that a run that is resumed never measures the short.
    loop.bench.ask(OperatorQuestion(msg("Connect the leads of {name} to the object.", name=name)))
    loop.recorder.note("null", null.told(name, channel.reading_unit), name)


def _take(loop: Loop, station: Station, column: int) -> list[Reading]:
    readings: list[Reading] = []
    while len(readings) < _READINGS:
        loop.control.check()
        loop.recovery.insist(
            station.name, station.meter, lambda: readings.extend(station.meter.read()[column])
        )
    return readings


def _objection(channel: Channel, readings: list[Reading]) -> Message | None:
    if any(reading.status for reading in readings):
        return msg("{name} gave no valid reading for its null.", name=channel.name)
    worst = max(readings, key=lambda reading: abs(reading.value))
    most = _MOST_OF_RANGE * (worst.range or 1.0)
    if channel.reading_unit == "Ω":
        most = max(most / 10, _MOST_OF_LEADS)
    if abs(worst.value) <= most:
        return None
    return msg(
        "{name} reads {value}, which is too much for a null.",
        name=channel.name,
        value=Quantity(worst.value, channel.reading_unit, digits=6),
    )
