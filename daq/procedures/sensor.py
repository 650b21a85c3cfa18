"""Convert a sensor's value either way, or tabulate its curve."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from daq.plan.calibration_file import resolve_sensor
from daq.procedures.procedure import Procedure
from daq.results.provenance import Processed, Provenance
from processing.errors import InputError, OptionError
from processing.messages import Message, msg
from processing.option_types import NUMBER, SWITCH, OptionType, one_of
from processing.options import AUTOMATIC, ESSENTIAL, Option, included, option
from processing.part import RowSelection
from processing.thermometry.conversion import Converter
from processing.thermometry.thermometer import Sensor
from processing.thermometry.tolerances import (
    CLASS_OR_TOLERANCE,
    TOLERANCE,
    ToleranceClass,
    stated_tolerance,
    tolerance_class,
)

_SENSORS = (*"KLJTENSRB", "A-1", "Pt100", "Pt1000", "50П", "100П", "50M", "100M", "100N",
            "ITS-90", "indicator", "4-20mA 0..100")  # fmt: skip
SENSOR_TYPE = OptionType(str, "TYPE").suggesting(_SENSORS)
COLD_JUNCTION = Option(
    NUMBER,
    msg("Cold junction, °C"),
    msg("The cold junction's temperature, °C; 0 by default."),
    group=ESSENTIAL,
    unset=0,
)
_TABLE = msg("Table of the curve")


@dataclass(frozen=True, kw_only=True)
class SensorChoice:
    name: str = option(
        "",
        SENSOR_TYPE,
        msg("Sensor type"),
        msg("A type as in “metrobench sensor”, thermistor, indicator, or “4-20mA 0..200”."),
        key="sensor",
        group=ESSENTIAL,
        request=msg("Choose the sensor's type."),
    )
    tolerance_class: str | None = option(
        None,
        OptionType(str, "CLASS").suggesting(("1", "2", "3", "AA", "A", "B", "C")),
        msg("Tolerance class"),
        msg("The tolerance class: 1, 2, 3 for thermocouples; AA, A, B, C for the others."),
        key="class",
        group=ESSENTIAL,
    )
    standard: str | None = option(
        None,
        one_of({"iec": msg("IEC"), "gost": msg("GOST")}),
        msg("Standard of the class"),
        msg("Whose classes: iec or gost. By default iec, where it covers the sensor."),
        group=ESSENTIAL,
        unset=AUTOMATIC,
        wide=False,
    )
    element: str | None = option(
        None,
        one_of({"wire": msg("Wire"), "film": msg("Film")}),
        msg("Platinum element"),
        msg("A platinum element: wire (the default) or film. It sets the range of the class."),
        group=ESSENTIAL,
        wide=False,
    )
    limit: str | None = TOLERANCE.row(key="tolerance")

    def tolerance(self, of: Sensor) -> ToleranceClass | None:
        if self.limit is not None and self.tolerance_class is not None:
            raise InputError(CLASS_OR_TOLERANCE, "conflict", "tolerance")
        if self.tolerance_class is not None:
            return tolerance_class(of, self.tolerance_class, self.standard, self.element)
        if self.standard or self.element:
            raise InputError(msg("A standard or an element only chooses a class; add {@class}."))
        try:
            return None if self.limit is None else stated_tolerance(of, self.limit)
        except InputError as error:
            raise OptionError("tolerance", error.message) from error


def _number(label: Message, help: Message, group: Message = _TABLE, key: str = "") -> Any:
    return option(None, NUMBER, label, help, group=group, key=key)


@dataclass(frozen=True, kw_only=True)
class Conversion(Procedure):
    """One of: a temperature, a signal, or a table, which any of its three limits also asks for."""

    title = msg("Sensor converter")
    purpose = msg("From a temperature to a sensor's signal, or back. It needs no table.")
    needs_table = False

    part: RowSelection = RowSelection()
    """Not an option here."""
    sensor: SensorChoice = included(SensorChoice)
    temperature: float | None = _number(
        msg("Temperature, °C"), msg("Give the signal at this temperature, °C."), ESSENTIAL
    )
    signal: float | None = _number(
        msg("Signal, mV or Ω"), msg("Give the temperature of this signal, in mV or Ω."), ESSENTIAL
    )
    cold_junction: float = COLD_JUNCTION.row(0.0)
    table: bool = option(
        False, SWITCH, msg("Make a table"), msg("Print a table of the curve."), group=_TABLE
    )
    start: float | None = _number(
        msg("From, °C"), msg("The table's first temperature, °C."), key="from"
    )
    stop: float | None = _number(msg("To, °C"), msg("The table's last temperature, °C."), key="to")
    step: float | None = _number(msg("Step, °C"), msg("The table's step, °C."))

    def run(self, table: object = None) -> Processed:
        found = resolve_sensor(self.sensor.name)
        converter = Converter(found, self.cold_junction, self.sensor.tolerance(found))
        limits = (self.start, self.stop, self.step)
        tabulated = self.table or limits != (None, None, None)
        asked = tabulated + (self.temperature is not None) + (self.signal is not None)
        if asked != 1:
            problem = msg("Give one of {@temperature}, {@signal} and {@table}.")
            raise InputError(problem, "conflict" if asked else "missing")
        if self.temperature is not None:
            analysis = converter.to_signal(self.temperature)
        elif self.signal is not None:
            analysis = converter.to_temperature(self.signal)
        else:
            analysis = converter.table(*limits)
        simulated = bool(found.certificate and found.certificate.simulated)
        return Processed(
            analysis.with_warnings(*found.overdue(date.today())), Provenance(simulated=simulated)
        )
