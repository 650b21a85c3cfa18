"""Convert a sensor's value either way, or tabulate its curve."""

from dataclasses import dataclass

from daq.plan.calibration_file import resolve_sensor
from daq.results.provenance import Processed, Provenance
from processing.errors import InputError
from processing.messages import msg
from processing.thermometry.conversion import Converter
from processing.thermometry.thermometer import Sensor
from processing.thermometry.tolerances import ToleranceClass, tolerance_class


@dataclass(frozen=True, kw_only=True)
class SensorChoice:
    """`name` is a standard type or a calibration file."""

    name: str
    tolerance_class: str | None = None
    standard: str | None = None
    element: str | None = None

    def tolerance(self, of: Sensor) -> ToleranceClass | None:
        if self.tolerance_class is not None:
            return tolerance_class(of, self.tolerance_class, self.standard, self.element)
        if self.standard or self.element:
            raise InputError(msg("A standard or an element only chooses a class; add --class."))
        return None


@dataclass(frozen=True, kw_only=True)
class ConversionChoices:
    """One of: a temperature, a signal, or a table, which any of its three limits also asks for."""

    sensor: SensorChoice
    cold_junction: float = 0.0
    temperature: float | None = None
    signal: float | None = None
    table: bool = False
    start: float | None = None
    stop: float | None = None
    step: float | None = None


def process_sensor(choices: ConversionChoices) -> Processed:
    found = resolve_sensor(choices.sensor.name)
    converter = Converter(found, choices.cold_junction, choices.sensor.tolerance(found))
    limits = (choices.start, choices.stop, choices.step)
    table = choices.table or limits != (None, None, None)
    if table + (choices.temperature is not None) + (choices.signal is not None) != 1:
        raise InputError(msg("Give one of --temperature, --signal and --table."))
    if choices.temperature is not None:
        analysis = converter.to_signal(choices.temperature)
    elif choices.signal is not None:
        analysis = converter.to_temperature(choices.signal)
    else:
        analysis = converter.table(*limits)
    simulated = bool(found.certificate and found.certificate.simulated)
    return Processed(analysis, Provenance(simulated=simulated))
