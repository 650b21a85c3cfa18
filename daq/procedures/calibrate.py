"""Calibrate sensors from a table of readings: the reference's column, and a column for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from daq.plan.calibration_file import (
    check_serial,
    load_calibration,
    resolve_sensor,
    save_calibration,
)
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
from processing.repeated.options import HANDBOOK
from processing.series import Series
from processing.thermometry import calibration
from processing.thermometry.analysis import analyse
from processing.thermometry.drift import PREVIOUS
from processing.thermometry.fit_models import NO_SUBRANGE, FitChoice
from processing.thermometry.influences import Influences
from processing.thermometry.points import Comparison
from processing.thermometry.rules import RuleChoice
from processing.thermometry.sensors import is_its90, is_thermistor
from processing.thermometry.thermometer import Sensor

_FILE = OptionType(Path, "FILE", "file")
_EARLIER = msg("Earlier results")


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
    as_found: Path | None = option(
        None,
        _FILE,
        msg("Table as found, before adjustment"),
        msg("A table of the readings before adjustment; FILE then has those after it."),
        group=_EARLIER,
        wide=True,
    )
    previous: tuple[str, ...] = PREVIOUS.row((), group=_EARLIER)
    save: Path | None = option(None, _FILE, None, msg("Save the fitted curve as a .toml file."))
    overwrite: bool = option(False, SWITCH, None, msg("Replace that file if it exists."))
    details: Path | None = option(
        None,
        _FILE,
        None,
        msg("A .toml file with the certificate's details: customer, serial number and others."),
    )
    record: RecordOptions = included(RecordOptions)
    handbook: bool = HANDBOOK.row(False)

    def run(self, table: DataTable) -> Processed:
        """The analysis is a CalibrationAnalysis. With `save`, its file is written too."""
        details = read_details(self.details) if self.details else table.provenance.certificate
        day, serial = (day_of(details.calibrated), details.serial) if details else (None, "")
        if started := table.provenance.started:
            day = started.date()
        sensor = self._sensor()
        comparison = self._comparison(sensor, day or date.today())
        for earlier in comparison.previous:
            check_serial(earlier, serial)
        reader = PointsReader(table, self.layout, sensor, comparison.reference)
        if len(reader.layout.signals) > 1 and (self.save or self.name or self.previous):
            raise InputError(
                msg("A name or a calibration file is for one sensor; give one {@column}.")
            )
        if sensor and not sensor.unit and any(column.unit for column in reader.layout.signals):
            raise InputError(NO_SUBRANGE, "missing", "subrange")  # ohms, where a ratio W would do
        fit = self.fit or (FitChoice() if self.save else None)
        calibrations = self._each_sensor(reader, sensor, comparison, fit)
        series = [*reader.series.values()]
        if self.as_found:
            before = PointsReader(
                read_table(self.as_found), self.layout, sensor, comparison.reference
            )
            pairs = zip(
                calibrations, self._each_sensor(before, sensor, comparison, None), strict=True
            )
            calibrations = [left.after(found) for left, found in pairs]
            series += [
                replace(s, name=f"{s.name} ({before.table.name})") for s in before.series.values()
            ]
        if self.save:
            save_calibration(
                calibrations[0], self.save, date=day, serial=serial, overwrite=self.overwrite
            )
        analysis = analyse(calibrations)
        analysis = replace(analysis, notes=(*analysis.notes, *dict.fromkeys(reader.notes)))
        provenance = replace(
            table.provenance,
            series=tuple(series),
            simulated=calibrations[0].simulated,
            certificate=details,
        )
        return Processed(analysis, provenance)

    def _sensor(self) -> Sensor | None:
        """None for one that has no curve until it is calibrated."""
        chosen = self.sensor
        if not (
            is_thermistor(chosen.name) or (is_its90(chosen.name) and self.fit and self.fit.subrange)
        ):
            return resolve_sensor(chosen.name)
        if chosen.tolerance_class is not None or chosen.limit is not None or self.as_found:
            raise InputError(
                msg(
                    "{sensor} is compared only with its own curve, so it cannot be judged or "
                    "adjusted. To judge it, name its earlier calibration file as the sensor.",
                    sensor=chosen.name,
                )
            )
        return None

    def _comparison(self, sensor: Sensor | None, day: date) -> Comparison:
        reference = None if self.reference is None else resolve_sensor(self.reference)
        thermocouples = any(one and one.kind == "thermocouple" for one in (sensor, reference))
        if self.layout.cold_junction and not thermocouples:
            raise InputError(
                msg(
                    "{sensor} is not a thermocouple and has no cold junction.",
                    sensor=self.sensor.name,
                )
            )
        own_file = [sensor] if sensor and sensor.certificate else []
        return Comparison(
            reference=reference,
            tolerance=self.sensor.tolerance(sensor) if sensor else None,
            influences=self.influences,
            rules=self.rule.rules(),
            previous=(*map(load_calibration, self.previous), *own_file),
            same_within=self.layout.group_within,
            day=day,
            handbook=self.handbook,
        )

    def _each_sensor(
        self,
        reader: PointsReader,
        sensor: Sensor | None,
        comparison: Comparison,
        fit: FitChoice | None,
    ) -> list[calibration.Calibration]:
        columns, calibrations = reader.layout.signals, []
        for column in columns:
            points, missing, warnings = reader.points(column)
            found = calibration.calibrate(
                sensor,
                points,
                comparison,
                name=column.name if columns[1:] else self.name or (self.save or Path()).stem,
                fit=fit,
                confidence=self.record.confidence,
                rounding=self.record.rounding,
                simulated=reader.table.provenance.simulated,
            )
            calibrations.append(replace(found, missing=missing, findings=warnings))
        return calibrations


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
