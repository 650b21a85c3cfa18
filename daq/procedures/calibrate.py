"""Calibrate sensors from a table of readings: the reference's column, and a column for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from daq.plan.calibration_file import resolve_sensor, save_calibration
from daq.plan.certificate_details import day_of, read_details
from daq.procedures.calibration_table import COLUMNS_AND_REFERENCE, PointsLayout, PointsReader
from daq.procedures.procedure import Procedure
from daq.procedures.sensor import SENSOR_TYPE, SensorChoice
from daq.results.provenance import Processed, Provenance
from daq.tables import DataTable, read_table
from processing.errors import InputError, require_choice
from processing.messages import msg
from processing.option_types import SWITCH, TEXT, OptionType
from processing.options import build, included, option, options_of
from processing.record import RecordOptions
from processing.series import Series
from processing.thermometry import calibration
from processing.thermometry.analysis import analyse
from processing.thermometry.budget import Influences
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.points import Comparison
from processing.thermometry.rules import RuleChoice
from processing.thermometry.sensors import is_thermistor

_FILE = OptionType(Path, "FILE")


@dataclass(frozen=True, kw_only=True)
class Calibrate(Procedure):
    title = msg("Calibration of a thermometer")
    purpose = msg("Columns: the reference's temperature t, and the sensor's signal.")
    marks_excluded = False

    sensor: SensorChoice = included(SensorChoice)
    layout: PointsLayout = included(PointsLayout)
    name: str = option(
        "",
        TEXT,
        msg("Sensor's name"),
        msg("The sensor's name or serial number."),
        group=COLUMNS_AND_REFERENCE,
    )
    reference: str | None = option(
        None,
        SENSOR_TYPE,
        msg("Reference's type or file, if it gives a signal"),
        msg("The reference's calibration file or type, if its column is a signal and not °C."),
        group=COLUMNS_AND_REFERENCE,
        wide=True,
    )
    influences: Influences = included(Influences)
    rule: RuleChoice = included(RuleChoice)
    fit: FitChoice | None = included(FitChoice, optional=True)
    save: Path | None = option(None, _FILE, None, msg("Save the fitted curve as a .toml file."))
    overwrite: bool = option(False, SWITCH, None, msg("Replace that file if it exists."))
    details: Path | None = option(
        None,
        _FILE,
        None,
        msg("A .toml file with the certificate's details: customer, serial number and others."),
    )
    record: RecordOptions = included(RecordOptions)

    def run(self, table: DataTable) -> Processed:
        """The analysis is a CalibrationAnalysis. With `save`, its file is written too."""
        sensor = None if is_thermistor(self.sensor.name) else resolve_sensor(self.sensor.name)
        if sensor is None and self.sensor.tolerance_class is not None:
            raise InputError(msg("{sensor} has no tolerance classes.", sensor=self.sensor.name))
        reference = None if self.reference is None else resolve_sensor(self.reference)
        certificate = read_details(self.details) if self.details else table.provenance.certificate
        day = day_of(certificate.calibrated) if certificate else None
        if started := table.provenance.started:
            day = started.date()
        comparison = Comparison(
            day=day or date.today(),
            same_within=self.layout.group_within,
            reference=reference,
            tolerance=self.sensor.tolerance(sensor) if sensor else None,
            influences=self.influences,
            rules=self.rule.rules(),
        )
        thermocouples = any(one and one.kind == "thermocouple" for one in (sensor, reference))
        if self.layout.cold_junction and not thermocouples:
            raise InputError(
                msg(
                    "{sensor} is not a thermocouple and has no cold junction.",
                    sensor=self.sensor.name,
                )
            )
        reader = PointsReader(table, self.layout, sensor, reference)
        several = len(reader.layout.signals) > 1
        if several and (self.save or self.name):
            raise InputError(
                msg("A name or a calibration file is for one sensor; give one {@column}.")
            )
        calibrations = []
        for column in reader.layout.signals:
            points, missing, warnings = reader.points(column)
            found = calibration.calibrate(
                sensor,
                points,
                comparison,
                name=column.name if several else self.name or (self.save or Path()).stem,
                fit=self.fit or (FitChoice() if self.save else None),
                confidence=self.record.confidence,
                rounding=self.record.rounding,
                simulated=table.provenance.simulated,
            )
            calibrations.append(replace(found, missing=missing, findings=warnings))
        if self.save:
            save_calibration(calibrations[0], self.save, date=day, overwrite=self.overwrite)
        analysis = analyse(calibrations)
        analysis = replace(analysis, notes=(*analysis.notes, *dict.fromkeys(reader.notes)))
        provenance = replace(
            table.provenance,
            series=tuple(reader.series.values()),
            simulated=calibrations[0].simulated,
            certificate=certificate,
        )
        return Processed(analysis, provenance)


def calibrate(
    readings: str | Path | DataTable | Sequence[Series],
    sensor: str,
    tolerance_class: str | int | None = None,
    **options: object,
) -> Processed:
    """As the command does it, from a file or its columns. The options are its flags."""
    for key in options:
        require_choice(key, options_of(Calibrate))
    chosen = build(Calibrate, {"sensor": sensor, "class": tolerance_class, **options})
    if isinstance(readings, str | Path):
        return chosen.process(read_table(readings))
    if not isinstance(readings, DataTable):
        readings = DataTable.from_series(readings, Provenance())
    return chosen.process(readings)
