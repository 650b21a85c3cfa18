"""A calibration's table: the reference's column and one for each sensor, read into points."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.procedures.limits import LIMITS_OF_ONE, Limit
from daq.procedures.procedure import COLUMNS
from daq.procedures.sensor import COLD_JUNCTION
from daq.tables import Column, DataTable
from processing.charts import Floats
from processing.errors import InputError, OptionError
from processing.messages import Message, Quantity, msg, option_name, unit_text
from processing.option_types import COLUMN, NUMBER, OptionType
from processing.options import AUTOMATIC, option
from processing.repeated.corrections import Correction, correct
from processing.rescale import in_unit
from processing.series import Series, row_numbers
from processing.thermometry.influences import BUDGET, Pairs, parse_pairs
from processing.thermometry.points import SAME_WITHIN, PointReadings, reaching
from processing.thermometry.thermometer import CELSIUS, Sensor, celsius
from processing.thermometry.visits import REPEATS, Repeats, rows_of_points

COLUMNS_AND_REFERENCE = msg("Columns and reference")
# Headings, in lower case and without spaces, dots, dashes or underscores.
_ONLY_A_REFERENCE = re.compile(r"[tтer]?(ref(erence)?|эт(алон)?)")
_REFERENCE_NAMES = re.compile(rf"[tт]|{_ONLY_A_REFERENCE.pattern}|temp(erature)?|температура")
# Where both columns are temperatures, these words tell them apart.
_OF_THE_REFERENCE = re.compile(r".*(reference|эталон|образц|действ).*|standard|(actual|true)(t.*)?")
_OF_THE_INDICATOR = re.compile(r".*(indicat|display|[du]ut|поверя|калибруе|показан).*")
_JUNCTION_NAMES = re.compile(r"[tт]?(cjc?|coldjunction|хс|холодныйспай|ск|свободныеконцы)")
_SET_POINT_NAMES = re.compile(r"t?(set(point)?|уст(авка)?)")
_TEMPERATURE_UNITS = (CELSIUS, "K", "°F")
_SAME_SIGNAL = 2.0  # °C: wider than the step of a coarse indicator


@dataclass(frozen=True, kw_only=True)
class PointsLayout:
    """Which columns hold what, and which rows are one point."""

    cold_junction: float | None = COLD_JUNCTION.row()
    limits: tuple[Limit, ...] = LIMITS_OF_ONE.row(
        (),
        help=msg("A meter's limit of error, like 0.005, “5 µV” or 0.01%; by default the signal's."),
    )
    resolution: float | None = option(
        None,
        NUMBER,
        msg("Resolution of the sensor's readings"),
        msg("The step of an indicator or of its meter; by default the last written digit."),
        group=BUDGET,
        unset=AUTOMATIC,
        wide=True,
    )
    columns: tuple[str, ...] = option(
        (),
        COLUMNS,
        msg("Signals of the sensors"),
        msg("The column of the sensor's signal. Repeat it for several sensors."),
        key="column",
        group=COLUMNS_AND_REFERENCE,
    )
    reference_column: str | None = option(
        None,
        COLUMN,
        msg("Reference's column"),
        msg("The reference's column; by default t."),
        group=COLUMNS_AND_REFERENCE,
        unset=AUTOMATIC,
        wide=True,
    )
    reference_corrections: Pairs = option(
        (),
        OptionType(parse_pairs, "T:X"),
        msg("Corrections of the reference, °C"),
        msg("The reference's readings in °C, each with the correction to add: “0:0.02 100:-0.01”."),
        group=COLUMNS_AND_REFERENCE,
        example=msg("0:0.02 100:-0.01"),
        wide=True,
    )
    group_within: float = option(
        SAME_WITHIN,
        NUMBER,
        msg("One point within, °C"),
        msg("Rows this close in temperature, °C, are one point; {default} by default."),
        group=COLUMNS_AND_REFERENCE,
    )
    repeats: Repeats = REPEATS.row("auto", group=COLUMNS_AND_REFERENCE)

    def __post_init__(self) -> None:
        if self.resolution is not None and not 0 < self.resolution < 1e6:
            raise OptionError("resolution", msg("It must be above {limit}.", limit=0))


class _Columns(NamedTuple):
    reference: Column
    signals: tuple[Column, ...]
    junction: Column | None
    set_point: Column | None

    @property
    def used(self) -> tuple[Column, ...]:
        extra = (column for column in (self.junction, self.set_point) if column)
        return (self.reference, *self.signals, *extra)


class SensorReadings(NamedTuple):
    points: list[PointReadings]
    missing: tuple[float, ...]
    warnings: tuple[Message, ...]


class PointsReader:
    """Turns the table's rows into points, and keeps what must be said about that."""

    def __init__(
        self,
        table: DataTable,
        choices: PointsLayout,
        sensor: Sensor | None,
        reference: Sensor | None,
    ) -> None:
        self.table, self.choices, self.reference = table, choices, reference
        self.unit = sensor.unit if sensor else "Ω"
        self._sensor = sensor
        self.layout = layout = _layout(table, choices, self.unit)
        self.series: dict[int, Series] = {}
        self.notes = [
            msg(
                "The reference is in column “{reference}”; the sensor's signal is in: {signals}.",
                reference=layout.reference.heading,
                signals=[column.heading for column in layout.signals],
            )
        ]
        if unused := [column.heading for column in table.data_columns if column not in layout.used]:
            self.notes.append(msg("Columns not used: {names}.", names=unused))

    def _columns_of(self, limit: Limit) -> tuple[Column, ...]:
        layout = self.layout
        if limit.column is None:
            return layout.signals
        column = self.table.column(limit.column)
        if column not in (layout.reference, layout.junction, *layout.signals):
            raise InputError(msg("The column “{name}” takes no bound here.", name=limit.column))
        return (column,)

    def points(self, signal_column: Column) -> SensorReadings:
        layout = self.layout
        units = {
            layout.reference: self.reference.unit if self.reference else CELSIUS,
            signal_column: self.unit,
            **{column: CELSIUS for column in (layout.junction, layout.set_point) if column},
        }
        selection = self.table.paired(units)
        series = {
            column: self._prepared(column, one, units[column])
            for column, one in zip(units, selection.series, strict=True)
        }
        reference, signal = series[layout.reference], series[signal_column]
        reference, step = self._corrected(reference), self._step(signal_column, signal)
        references, signals = reference.values, signal.values
        junctions = np.full(len(signal), self.choices.cold_junction or 0.0)
        if layout.junction:
            junctions = series[layout.junction].values
        set_points = series[layout.set_point].values if layout.set_point else None
        t = _temperatures(self.reference, references, junctions)
        points = [
            PointReadings(
                references[rows],
                signals[rows],
                reference_meter=reference.components,
                meter=signal.components,
                reference_bounded=reference.unit == CELSIUS and bool(reference.components),
                cold_junction=junctions[rows],
                junction_meter=series[layout.junction].components if layout.junction else (),
                set_point=None if set_points is None else float(set_points[rows[0]]),
                resolution=step,
                cycle_starts=tuple((np.flatnonzero(np.diff(rows) > 1) + 1).tolist()),
                paired=True,
                label=self._label(signal, rows),
            )
            for rows in self._groups(t, set_points)
        ]
        junction = float(junctions.mean())
        missing = (
            *self._unread(reference, junction),
            *self._unreferenced(signal_column, signal, junction),
        )
        return SensorReadings(points, missing, selection.warnings)

    def _corrected(self, reference: Series) -> Series:
        if not (table := self.choices.reference_corrections):
            return reference
        if self.reference:
            problem = msg("In a calibration, only a reference that reads in °C takes a correction.")
            raise OptionError("reference_corrections", problem)
        self.notes.append(msg("The reference's readings are corrected by its table."))
        return correct(reference, reaching(Correction(table=table)), np.empty(0, np.intp))

    def _step(self, column: Column, signal: Series) -> float | None:
        """In the unit of the calculation."""
        if given := self.choices.resolution:
            return in_unit(
                replace(self.series[column.position], resolution=given), self.unit
            ).resolution
        if not (self._sensor and self._sensor.converts and signal.resolution):
            return None
        self.notes.append(
            msg(
                "The resolution of “{name}” is taken as its last written digit, {step}. If it is "
                "another, give {@resolution}.",
                name=column.name,
                step=Quantity(signal.resolution, self.unit),
            )
        )
        return signal.resolution

    def _whole(self, column: Column, paired: Series) -> tuple[Floats, NDArray[np.bool_]]:
        """All the column's valid readings, and which of them have a partner."""
        whole = replace(self.table.series(column).series, unit=self.series[column.position].unit)
        return in_unit(whole, paired.unit).values, np.isin(row_numbers(whole), row_numbers(paired))

    def _unread(self, paired: Series, junction: float) -> list[float]:
        """The points that the reference was at while the sensor gave no valid reading."""
        values, kept = self._whole(self.layout.reference, paired)
        if kept.all():
            return []
        t = _temperatures(self.reference, values, junction)
        groups, _ = rows_of_points(t, self.choices.group_within, self.choices.repeats)
        return [float(t[rows[0]]) for rows in groups if not kept[rows].any()]

    def _unreferenced(self, column: Column, paired: Series, junction: float) -> list[float]:
        """The points with no valid reading of the reference, by what the sensor read there."""
        values, kept = self._whole(column, paired)
        if kept.all() or self._sensor is None:
            return []
        t = _temperatures(self._sensor, values, junction)
        groups, _ = rows_of_points(t, _SAME_SIGNAL, self.choices.repeats)
        return [round(float(t[rows[0]]), 1) for rows in groups if not kept[rows].any()]

    def _label(self, signal: Series, rows: NDArray[np.intp]) -> Message:
        source, row = self.table.name, signal.number(int(rows[0]))
        if len(rows) == 1:
            return msg("{source}, row {row}", source=source, row=row)
        return msg("{source}, the point that starts at row {row}", source=source, row=row)

    def _prepared(self, column: Column, series: Series, unit: str) -> Series:
        """With the user's bounds, and in the unit that the calculation takes."""
        # A heading in capitals: no thermocouple gives megavolts.
        if unit and (not series.unit or (series.unit, unit) == ("MV", "mV")):
            series = replace(series, unit=unit)
            self.notes.append(
                msg(
                    "The column “{name}” is read in {unit}.", name=column.name, unit=unit_text(unit)
                )
            )
        given = [
            limit.component(series.unit)
            for limit in self.choices.limits
            if column in self._columns_of(limit)
        ]
        series = replace(series, components=(*series.components, *given))
        self.series[column.position] = series
        try:
            return in_unit(series, unit)
        except InputError as error:
            raise InputError(
                msg(
                    "{source}: column “{name}”: {problem} Check the sensor's type and the columns.",
                    source=self.table.name,
                    name=column.heading,
                    problem=error.message,
                )
            ) from error

    def _groups(self, t: Floats, set_points: Floats | None) -> list[NDArray[np.intp]]:
        within = self.choices.group_within
        how = msg(
            "Neighbouring rows whose reference temperatures lie within {width} are repeated "
            "readings of one point.",
            width=celsius(within),
        )
        if set_points is not None:
            t, within = set_points, 0.0
            how = msg("Neighbouring rows with one set point are repeated readings of one point.")
        groups, cycled = rows_of_points(t, within, self.choices.repeats)
        if cycled:
            how = msg(
                "The table goes through its points in cycles, which are averaged. To judge each "
                "visit to a temperature by itself, set {@repeats} to visits."
            )
        if len(groups) < len(t):
            self.notes.append(how)
        return groups


def _temperatures(sensor: Sensor | None, readings: Floats, junctions: Floats | float) -> Floats:
    if sensor is None:
        return readings
    return sensor.indicated(readings, junctions if sensor.kind == "thermocouple" else 0.0)


def _named(columns: Sequence[Column], names: re.Pattern[str]) -> Iterator[Column]:
    return (c for c in columns if names.fullmatch(re.sub(r"[\s._-]", "", c.name.lower())))


def _layout(table: DataTable, choices: PointsLayout, unit: str) -> _Columns:
    junction = next(_named(table.columns, _JUNCTION_NAMES), None)
    set_point = next(_named(table.columns, _SET_POINT_NAMES), None)
    signals = tuple(dict.fromkeys(table.column(name) for name in choices.columns))
    taken = (junction, set_point, *signals)
    free = [column for column in table.columns if column not in taken]
    if choices.reference_column is None:
        named = _beside_indicator(table, free) if unit == CELSIUS else None
        reference = named or _reference_column(table, free)
    else:
        reference = table.column(choices.reference_column)
    if not signals:
        rest = [c for c in free if c in table.data_columns and c != reference]
        indicates = unit == CELSIUS
        signals = tuple([c for c in rest if (c.unit in _TEMPERATURE_UNITS) == indicates] or rest)
        if len(signals) != 1:
            raise _unclear(table, msg("the sensor's signal"), "column")
    if reference in signals:
        raise InputError(msg("The reference and the sensor need a column each."))
    if choices.cold_junction is not None or junction in (reference, *signals):
        junction = None
    return _Columns(reference, signals, junction, None if set_point in signals else set_point)


def _beside_indicator(table: DataTable, free: Sequence[Column]) -> Column | None:
    """Of two columns of temperatures, the reference by its words: the other may be named t."""
    data = [column for column in free if column in table.data_columns]
    indications = [*_named(data, _OF_THE_INDICATOR)]
    found = [*_named(data, _OF_THE_REFERENCE)] or [c for c in data if c not in indications]
    return found[0] if (len(data), len(found)) == (2, 1) else None


def _reference_column(table: DataTable, free: Sequence[Column]) -> Column:
    """By its name, else by its unit, else the first of two."""
    data = [column for column in free if column in table.data_columns]
    named = list(_named(free, _REFERENCE_NAMES))
    for candidates in (
        [column for column in named if column in data],
        [*_named(data, _ONLY_A_REFERENCE)],
        [column for column in data if column.unit in _TEMPERATURE_UNITS],
        named,
        data[:1] if len(data) == 2 else [],
    ):
        if len(candidates) == 1:
            return candidates[0]
    raise _unclear(table, msg("the reference"), "reference_column")


def _unclear(table: DataTable, what: Message, key: str) -> InputError:
    return InputError(
        msg(
            "{source}: which column holds {what}? Name it with {option}. The table needs t, the "
            "reference in °C, and the signal; it has: {columns}.",
            source=table.name,
            what=what,
            option=option_name(key),
            columns=[column.heading for column in table.columns],
        )
    )
