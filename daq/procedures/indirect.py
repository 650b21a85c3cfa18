"""An indirect measurement from the columns of a table, from stated inputs, or from both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.procedures.limits import LIMITS, Limit, with_limits
from daq.procedures.procedure import FORMULA, Procedure
from daq.results.provenance import Processed, Provenance
from daq.tables import DataTable
from processing.errors import InputError
from processing.messages import Message, msg
from processing.models.arguments import IndirectOptions
from processing.models.definitions import formula_texts, quantities_named
from processing.models.indirect import indirect
from processing.models.inputs import Input, parse_input
from processing.option_types import SWITCH, OptionType
from processing.options import ESSENTIAL, included, option
from processing.results import Result
from processing.series import Series, row_numbers


@dataclass(frozen=True, kw_only=True)
class Indirect(Procedure):
    """An input stands in for a column of the same name."""

    title = msg("Indirect measurement")
    purpose = msg("A formula of the table's columns, of results that you type, or of both.")
    needs_table = False

    formulas: tuple[str, ...] = FORMULA.row(
        (),
        type=OptionType(str, control="whole").repeated(),
        key="formula",
        example="P = U*I; R = U/I",
    )
    inputs: tuple[Input, ...] = option(
        (),
        OptionType(parse_input, "NAME=X±D").repeated(),
        msg("Typed inputs"),
        msg(
            "A finished result “E=100±2 V”, or its whole record with P; a certificate's "
            "“m=10 U=0.04 k=2”; a standard uncertainty “E=100 u=0.5 dof=9”; a limit "
            "“E=100±2 rectangular” (or triangular, arcsine); an exact value “g=9.81 m/s²”."
        ),
        key="input",
        aliases=("--const",),
        group=ESSENTIAL,
        example=msg("E=100±2 V; g=9.81"),
        note=msg("You can type +- for ±."),
    )
    limits: tuple[Limit, ...] = LIMITS.row(())
    paired: bool = option(
        False,
        SWITCH,
        msg("Each row was read together"),
        msg("Pair the rows even if the columns differ in length."),
    )
    options: IndirectOptions = included(IndirectOptions)

    def run(self, table: DataTable | None) -> Processed:
        """Raises InputError where nothing gives any of the results a bound."""
        stated = [one.name for one in self.inputs]
        columns = [column.name for column in table.columns] if table else []
        used = quantities_named(formula_texts(self.formulas), [*stated, *columns]).values()
        warnings = [
            msg("The input {name} is not in the formula, and is not used.", name=name)
            if name not in used
            else msg("{name} is taken from its input, and not from the column.", name=name)
            for name in stated
            if name not in used or name in columns
        ]
        options = self.options
        if self.paired and options.independent:
            raise InputError(
                msg("The series cannot be both paired and independent."), "conflict", "paired"
            )
        series: Sequence[Series] = ()
        if table and (wanted := [name for name in used if name not in stated]):
            series, left_out = table.each(wanted)
            series = with_limits(table, series, self.limits)
            warnings += left_out
            if not (self.paired or options.independent) and _end_apart(table, series):
                options = replace(options, independent=True)
                warnings.append(_unequal_lengths(series))
        elif self.limits or self.part:
            raise InputError(
                msg(
                    "{@bound}, {@rows} and {@exclude} are for the columns of a file. "
                    "Write an input as E=100±2."
                )
            )
        elif table:
            warnings.append(msg("The formula names no column of {source}.", source=table.name))
        analysis = indirect(self.formulas, [*series, *self.inputs], options)
        if not any(result.bound for result in analysis.results):
            raise InputError(analysis.warnings[-1])
        marked = tuple(_marked(one, analysis.results) for one in series)
        provenance = replace(table.provenance if table else Provenance(), series=marked)
        return Processed(analysis.with_warnings(*warnings), provenance)


def _marked(series: Series, results: Sequence[Result]) -> Series:
    """For the record of the readings, where each rejected one carries its reason."""
    rejected = (r for result in results for r in result.rejected_arguments.get(series.name, ()))
    return replace(series, excluded={**{r.number: r.reason for r in rejected}, **series.excluded})


def _end_apart(table: DataTable, series: Sequence[Series]) -> bool:
    """A gap or an overload is a lost reading, and so is a run's last sweep; an early end is not."""
    longest = row_numbers(max(series, key=len))
    shorter = [one for one in series if len(one) < len(longest)]
    if table.provenance.instruments or not shorter:
        return False
    if not all(np.isin(row_numbers(one), longest).any() for one in shorter):
        return True
    return any(
        max(row for row, cell in table.texts(one.name).items() if cell.strip()) < longest[-1]
        for one in shorter
    )


def _unequal_lengths(series: Sequence[Series]) -> Message:
    return msg(
        "The columns {names} differ in length, so they are taken as separate series. "
        "If each row was read together, add {@paired}.",
        names=[one.name for one in series],
    )
