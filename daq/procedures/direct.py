"""A direct measurement from one column of a table."""

from dataclasses import dataclass, replace

from daq.procedures.accuracy_options import Accuracy
from daq.procedures.limits import LIMITS_OF_ONE, Limit, in_stated_unit, with_limits
from daq.procedures.procedure import UNIT, Procedure
from daq.procedures.stated_accuracy import Applied, apply_accuracy
from daq.results.provenance import Processed
from daq.tables import DataTable, read_table
from processing import units
from processing.amounts import AMOUNT, Amount
from processing.bounds import no_bound
from processing.errors import InputError
from processing.messages import Message, about, msg, unit_text
from processing.option_types import COLUMN, OptionType
from processing.options import ADVANCED, AUTOMATIC, ESSENTIAL, included, option
from processing.repeated.advice import advice_for
from processing.repeated.direct import direct
from processing.repeated.options import DirectOptions
from processing.results import Result
from processing.series import Series


@dataclass(frozen=True, kw_only=True)
class Direct(Procedure):
    title = msg("Direct measurement")
    purpose = msg("One column of repeated readings.")

    column: str | None = option(
        None,
        COLUMN,
        msg("Column"),
        msg("The column of readings, by name or position."),
        group=ESSENTIAL,
        unset=AUTOMATIC,
    )
    unit: str | None = UNIT.row(group=ESSENTIAL)
    accuracy: Accuracy = included(Accuracy)
    limits: tuple[Limit, ...] = LIMITS_OF_ONE.row(())
    correction_table: str | tuple[tuple[float, float], ...] = option(
        (),
        OptionType(str, "FILE", "pairs", dict(enumerate((msg("Reading"), msg("Correction"))))),
        msg("Table of corrections"),
        msg("A table of readings and the corrections to add to them."),
        group=ADVANCED,
    )
    options: DirectOptions = included(DirectOptions)
    target: Amount | None = option(
        None, AMOUNT, msg("Target bound Δ"), msg("Say how many readings would reach this bound.")
    )

    def run(self, table: DataTable) -> Processed:
        """Raises InputError where neither scatter nor a limit gives the result a bound."""
        read, left_out = table.series(self.column)
        unit = self.unit or read.unit
        series, applied = self._with_limits(table, read, unit)
        options = self.options
        if given := self.correction_table:
            pairs = (
                _correction_table(read_table(given), series.unit)
                if isinstance(given, str)
                else given
            )
            options = replace(options, correction=replace(options.correction, table=pairs))
        analysis = direct(
            series,
            replace(options, fiducial_value=options.fiducial_value or applied.fiducial_value),
        )
        (result,) = analysis.results
        if result.bound is None:
            hint = msg(
                "Use {@class} with {@range}, {@resolution}, {@division}, {@instrument} or {@bound}."
            )
            problem = no_bound(result.name)
            if result.rejected:
                left = series.listed(sorted(reading.number for reading in result.rejected))
                problem = msg(
                    "Readings left out, by number: {rows}. {problem}", rows=left, problem=problem
                )
            raise InputError(msg("{problem} {hint}", problem=problem, hint=hint))
        notes = (*_unit_notes(read, series, self), *analysis.notes, *_advice(result, self))
        provenance = replace(
            table.provenance,
            series=(series,),
            instruments=(*table.provenance.instruments, *applied.instruments),
        )
        analysis = replace(analysis, notes=notes).with_warnings(*left_out, *applied.warnings)
        return Processed(analysis, provenance)

    def _with_limits(self, table: DataTable, read: Series, unit: str) -> tuple[Series, Applied]:
        """In `unit`. A per cent or a range of °C is not one of kelvins: those go by the reading."""
        series = in_stated_unit(read, unit)
        zero = units.convert(0.0, read.unit, unit) if units.canonical_unit(read.unit) else 0.0
        applied = apply_accuracy(read if zero else series, self.accuracy)
        if zero:
            size = applied.fiducial_value and Amount(applied.fiducial_value, read.unit).to(unit)
            applied = Applied(in_stated_unit(applied.series, unit), size, *applied[2:])
        return with_limits(table, [applied.series], self.limits, zero=zero)[0], applied


def _correction_table(table: DataTable, unit: str) -> tuple[tuple[float, float], ...]:
    """Pairs of a reading and its correction, from a table's two columns, in `unit`."""
    if len(table.columns) != 2:
        raise InputError(
            msg(
                "{source}: two columns are needed, a reading and its correction.", source=table.name
            )
        )
    (points, added), left_out = table.paired(table.columns)
    if left_out:
        raise InputError(about(table.name, left_out[0]))
    factor = Amount(1, added.unit).to(unit)
    pairs = zip(
        in_stated_unit(points, unit).values.tolist(), (added.values * factor).tolist(), strict=True
    )
    return tuple(pairs)


def _unit_notes(read: Series, used: Series, choices: Direct) -> list[Message]:
    if read.unit == used.unit or (choices.unit and not read.unit):
        return []
    old, new = unit_text(read.unit), unit_text(used.unit)
    if units.canonical_unit(read.unit):
        return [msg("The readings were converted from {old} to {new}.", old=old, new=new)]
    return [msg("The readings are taken to be in {unit}.", unit=new)]


def _advice(result: Result, choices: Direct) -> list[Message]:
    options = choices.options
    target = choices.target.to(result.unit) if choices.target else None
    if target is not None and (target <= 0 or options.method == "max-deviation"):
        raise InputError(msg("A target is a positive bound, and needs a confidence level."))
    if options.method == "max-deviation":
        return []
    if target is None and not (result.std_error and result.systematic_bound):
        return []
    return [advice_for(result, options, target).message]
