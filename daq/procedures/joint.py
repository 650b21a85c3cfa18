"""A joint measurement from the columns of a table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from daq.procedures.fits import LeastSquares
from daq.procedures.procedure import FORMULA
from daq.results.provenance import Processed
from daq.tables import ColumnKind, DataTable
from processing.amounts import Amount
from processing.errors import InputError
from processing.messages import Quantity, msg, once
from processing.models.curve import Given
from processing.models.inputs import parse_quantity, split_name
from processing.models.joint import columns_named, doubtful_case, joint
from processing.option_types import OptionType, once_each
from processing.options import ESSENTIAL, option
from processing.series import Series


def _named_quantity(text: str) -> tuple[str, Quantity]:
    name, rest = split_name(text, "R0=46")
    return name, parse_quantity(rest)


def _point(text: str) -> dict[str, Quantity]:
    # A comma parts two settings only where a name and `=` follow it; otherwise it is a decimal one.
    settings = re.split(r";|,\s*(?=[^\W\d]\w*\s*=)|(?<=[^\s;])\s+(?=n\s*=)", text)
    return once_each(map(_named_quantity, settings))


def _uncertainty(text: str) -> tuple[str, Quantity | str]:
    """A number, with or without a unit, or else the name of a column."""
    name, rest = split_name(text, "y=0.1")
    try:
        return name, Quantity(*Amount.parse(rest))
    except InputError:
        return name, rest.strip()


@dataclass(frozen=True, kw_only=True)
class Joint(LeastSquares):
    title = msg("Joint measurement")
    purpose = msg("Fits a relation between columns. The other names in it are the unknowns.")

    formula: str = FORMULA.row("", example="E = a*t + b*t^2")
    constants: Mapping[str, Quantity] = option(
        {},
        OptionType(_named_quantity, "NAME=X").repeated(once_each),
        msg("Constants"),
        msg("An exact constant of the formula, like R0=46 or “R0=0.1 kΩ”."),
        key="const",
        group=ESSENTIAL,
        example="R0=46",
        wide=False,
    )
    predict: tuple[Given, ...] = option(
        (),
        OptionType(_point, "POINT").repeated(),
        msg("Predict at"),
        msg(
            "Find the remaining quantity from the curve, with a bound: t=30, “x=1; y=2”. "
            "“E=2.5 n=3” is the mean of 3 new readings, whose own error is taken in."
        ),
        group=ESSENTIAL,
        example="t=150; E=2.5 n=3",
        wide=False,
    )
    uncertainty: Mapping[str, Quantity | str] = option(
        {},
        OptionType(_uncertainty, "NAME=U").repeated(once_each),
        msg("Known standard uncertainties"),
        msg(
            "The known standard uncertainty of a column's readings: another column, as in y=s, "
            "or a figure, as in x=0.1, “y=2 mV” or y=1%. May be repeated."
        ),
        example="y=s; x=0.1",
    )

    def run(self, table: DataTable) -> Processed:
        """The analysis is a `JointAnalysis`, which holds the fitted curve."""
        reserved = [*self.constants, *self.start]
        # A column N of row numbers must not capture the unknown n of I = a*U^n.
        offered = [column.name for column in table.columns]
        exact_only = {
            c.name for c in table.columns if c.kind in (ColumnKind.NUMBERING, ColumnKind.TEXT)
        }
        needed = columns_named(self.formula, offered, reserved, exact_only)
        for doubt in doubtful_case(self.formula, needed, offered):
            raise InputError(doubt, option="formula")
        series, left_out = table.each(needed.values() or None)
        weights, weights_left_out = self.weighting.read(table)
        known: dict[str, Quantity | Series] = {}
        for name, given in self.uncertainty.items():
            known[name], doubts = table.series(given) if isinstance(given, str) else (given, ())
            left_out += doubts
        series = self.applied(table, series)
        analysis = joint(
            self.formula,
            series,
            self.options,
            constants=self.constants,
            start=self.start,
            weights=weights,
            predict=self.predict,
            uncertainty=known,
        )
        analysis = analysis.with_warnings(*once([*left_out, *weights_left_out]))
        return Processed(analysis, replace(table.provenance, series=series))
