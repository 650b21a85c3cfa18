"""A direct measurement from one column of a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from daq.procedures.limits import Amount, Limit, in_stated_unit, with_limits
from daq.procedures.stated_accuracy import Accuracy, apply_accuracy
from daq.results.provenance import Processed
from daq.tables import DataTable
from processing import units
from processing.bounds import no_bound
from processing.errors import InputError
from processing.messages import Message, msg, unit_text
from processing.repeated.advice import advise
from processing.repeated.direct import DEFAULT_OPTIONS, DirectOptions, direct
from processing.results import Result
from processing.series import Series, typical


@dataclass(frozen=True, kw_only=True)
class DirectChoices:
    """`unit` names the readings' unit, or converts them if the column has one of its own.

    `corrections` has two columns, a reading and its correction. `excluded` maps a row to the
    reason for leaving it out. `target` is a bound to advise on.
    """

    column: str | None = None
    unit: str | None = None
    accuracy: Accuracy = field(default_factory=Accuracy)
    limits: tuple[Limit, ...] = ()
    corrections: DataTable | None = None
    excluded: Mapping[int, str] = field(default_factory=dict)
    target: Amount | None = None
    options: DirectOptions = DEFAULT_OPTIONS


def process_direct(table: DataTable, choices: DirectChoices) -> Processed:
    """Raises InputError where neither scatter nor a limit gives the result a bound."""
    read, left_out = table.series(choices.column)
    unit = (units.canonical_unit(choices.unit) or choices.unit) if choices.unit else read.unit
    series = replace(in_stated_unit(read, unit), excluded={**read.excluded, **choices.excluded})
    applied = apply_accuracy(series, choices.accuracy, series.origin + typical(series.offsets))
    (series,) = with_limits(table, [applied.series], choices.limits)
    options = choices.options
    if choices.corrections:
        pairs = _correction_table(choices.corrections, series.unit)
        options = replace(options, correction=replace(options.correction, table=pairs))
    analysis = direct(
        series, replace(options, fiducial_value=options.fiducial_value or applied.fiducial_value)
    )
    (result,) = analysis.results
    if result.bound is None:
        hint = msg("Use --class with --range, --resolution, --division, --instrument or --bound.")
        problem = no_bound(result.name)
        if result.rejected:
            left = series.listed(sorted(reading.number for reading in result.rejected))
            problem = msg(
                "Readings left out, by number: {rows}. {problem}", rows=left, problem=problem
            )
        raise InputError(msg("{problem} {hint}", problem=problem, hint=hint))
    notes = (*_unit_notes(read, series, choices), *analysis.notes, *_advice(result, choices))
    provenance = replace(
        table.provenance,
        series=(series,),
        instruments=(*table.provenance.instruments, *applied.instruments),
    )
    analysis = replace(analysis, notes=notes).with_warnings(*left_out, *applied.warnings)
    return Processed(analysis, provenance)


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
        raise InputError(msg("{source}: {problem}", source=table.name, problem=left_out[0]))
    factor = Amount(1, added.unit).to(unit)
    pairs = zip(
        in_stated_unit(points, unit).values.tolist(), (added.values * factor).tolist(), strict=True
    )
    return tuple(pairs)


def _unit_notes(read: Series, used: Series, choices: DirectChoices) -> list[Message]:
    if read.unit == used.unit or (choices.unit and not read.unit):
        return []
    old, new = unit_text(read.unit), unit_text(used.unit)
    if units.canonical_unit(read.unit):
        return [msg("The readings were converted from {old} to {new}.", old=old, new=new)]
    return [msg("The readings are taken to be in {unit}.", unit=new)]


def _advice(result: Result, choices: DirectChoices) -> list[Message]:
    options = choices.options
    target = choices.target.to(result.unit) if choices.target else None
    if target is not None and (target <= 0 or options.method == "max-deviation"):
        raise InputError(msg("A target is a positive bound, and needs a confidence level."))
    if options.method == "max-deviation":
        return []
    if target is None and not (result.std and result.systematic_bound):
        return []
    advice = advise(
        result.n or 0,
        result.std or 0,
        (line.limit or 0 for line in result.budget),
        target=target,
        confidence=options.confidence,
        method=options.method,
        unit=result.unit,
    )
    return [advice.message]
