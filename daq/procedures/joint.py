"""A joint measurement from the columns of a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from daq.procedures.fits import FitChoices
from daq.results.provenance import Processed
from daq.tables import ColumnKind, DataTable
from processing.messages import Quantity
from processing.models.common import once
from processing.models.curve import Given
from processing.models.joint import columns_named, joint


@dataclass(frozen=True, kw_only=True)
class JointChoices(FitChoices):
    formula: str
    constants: Mapping[str, Quantity] = field(default_factory=dict)
    predict: tuple[Given, ...] = ()


def process_joint(table: DataTable, choices: JointChoices) -> Processed:
    """The analysis is a `JointAnalysis`, which holds the fitted curve."""
    reserved = [*choices.constants, *choices.start]
    # A column N of row numbers must not capture the unknown n of I = a*U^n.
    offered = [column.name for column in table.columns]
    exact_only = {
        c.name for c in table.columns if c.kind in (ColumnKind.NUMBERING, ColumnKind.TEXT)
    }
    needed = columns_named(choices.formula, offered, reserved, exact_only)
    series, left_out = table.each(needed.values() or None)
    weights, weights_left_out = choices.weighting.read(table)
    series = choices.applied(table, series)
    analysis = joint(
        choices.formula,
        series,
        choices.options,
        constants=choices.constants,
        start=choices.start,
        weights=weights,
        predict=choices.predict,
    )
    analysis = analysis.with_warnings(*once([*left_out, *weights_left_out]))
    return Processed(analysis, replace(table.provenance, series=series))
