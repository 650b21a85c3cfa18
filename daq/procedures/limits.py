"""Limits of error that the user types beside a table: `--bound 0.2`, `--bound U=2 mV`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from daq.tables import DataTable
from daq.tables.headings import unit_in_name
from processing import rescale, units
from processing.accuracy import SHARES, Specification
from processing.amounts import Amount
from processing.errors import InputError
from processing.messages import Quantity, msg, unit_text
from processing.option_types import OptionType
from processing.options import ESSENTIAL, Option
from processing.series import Component, Series


@dataclass(frozen=True)
class Limit:
    """One further component of NSP. In % or ppm it is a share of the reading."""

    amount: Amount
    column: str | None = None

    def __post_init__(self) -> None:
        if self.amount.value < 0:
            raise InputError(msg("A limit of error cannot be negative."))

    @classmethod
    def parse(cls, text: str) -> Self:
        """`X` or `COLUMN=X`, where X is like `0,2`, `±2 mV` or `0.5%`."""
        column, equals, amount = text.rpartition("=")
        amount = amount.strip().removeprefix("±").removeprefix("+-")
        return cls(Amount.parse(amount), column.strip() if equals else None)

    def component(self, unit: str, instrument: str = "") -> Component:
        value, given = self.amount
        if given in SHARES and given != unit:
            name = msg("Given limit, {share} of the reading", share=Quantity(value, given))
            stated = Specification(of_reading=value * SHARES[given])
        else:
            name = msg("Given limit, {limit}", limit=Quantity(value, given or unit))
            stated = Specification(constant=self.amount.to(unit))
        return stated.component(name=name, instrument=instrument)


LIMITS = Option(
    OptionType(Limit.parse, "[COLUMN=]X").repeated(),
    msg("Further limits of error"),
    msg("A limit of a column's systematic error, like U=0.02, “U=2 mV” or U=0.1%."),
    key="bound",
    group=ESSENTIAL,
    example=msg("U=0.02; I=0.5%"),
)
LIMITS_OF_ONE = replace(
    LIMITS,
    help=msg("A limit of systematic error, like 0.002, “2 mV” or 0.1%. May be repeated."),
    note=msg("Of the readings before any correction."),
    example=msg("0.002; 5 mV; 0.1%"),
)


def with_limits(
    table: DataTable,
    series: Sequence[Series],
    limits: Iterable[Limit],
    *,
    common: bool = False,
    zero: float = 0.0,
) -> tuple[Series, ...]:
    """The series, each with the limits that name its column added to its components.

    A limit with no column fits a lone series; with `common`, one instrument that read them all.
    `zero` is the instrument's own, where the series are already on another scale.
    """
    added: dict[str, list[Component]] = {one.name: [] for one in series}
    for number, limit in enumerate(limits, 1):
        named = _named(table, series, limit.column) if limit.column is not None else series
        if len(named) > 1 and not common:
            raise InputError(
                msg("Say which column the bound is for: {@bound} {name}=…", name=series[0].name)
            )
        for one in named:
            instrument = f"--bound {number}" if len(named) > 1 else ""
            added[one.name].append(limit.component(one.unit, instrument).scaled(1.0, zero))
    return tuple(replace(one, components=(*one.components, *added[one.name])) for one in series)


def _named(table: DataTable, series: Sequence[Series], column: str) -> Sequence[Series]:
    names = [one.name for one in series]
    name = column if column in names else table.column(column).name
    if name not in names:
        raise InputError(
            msg(
                "The bound is for “{name}”, which is not used here. It can be for: {names}.",
                name=name,
                names=names,
            )
        )
    return [series[names.index(name)]]


def in_stated_unit(series: Series, unit: str) -> Series:
    """The same readings and limits in another unit. Readings with none are taken to be in it."""
    if unit and not series.unit and (named := unit_in_name(series.name)) and named != unit:
        _refuse_other_size(series.name, named, unit)
    if series.unit in (unit, ""):
        return replace(series, unit=unit)
    if not unit:
        raise InputError(
            msg(
                "“{name}” is in {unit}, but the other readings have no unit. Name it for all.",
                name=series.name,
                unit=unit_text(series.unit),
            )
        )
    if not units.canonical_unit(series.unit):
        raise InputError(
            msg(
                "“{name}” is in “{own}”, which is not a known unit and cannot be converted to "
                "{unit}. Leave out {@unit}, or correct the unit in the heading.",
                name=series.name,
                own=series.unit,
                unit=unit_text(unit),
            )
        )
    return rescale.in_unit(series, unit)


def _refuse_other_size(name: str, named: str, unit: str) -> None:
    if units.parse_unit(named).dimension == units.parse_unit(unit).dimension:
        raise InputError(
            msg(
                "The name “{name}” suggests readings in {own}, not in {unit}. "
                "Give {@unit} {symbol}, or put their unit in brackets to have them converted.",
                name=name,
                own=unit_text(named),
                unit=unit_text(unit),
                symbol=named,
            )
        )
