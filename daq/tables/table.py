"""A table of named columns, and the ways to take series of readings out of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import reduce
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from daq.results.provenance import Provenance
from daq.tables.headings import parse_heading, short_names
from daq.tables.notes import RowNumbers, excerpt
from processing.errors import InputError, choices_hint, quoted
from processing.messages import Message, about, msg
from processing.part import only
from processing.series import Series, row_numbers

_MOST_SHOWN = 8


class ColumnKind(StrEnum):
    DATA = "data"
    NUMBERING = "numbering"
    TIME = "time"
    TEXT = "text"
    STATUS = "status"


class Footprint(NamedTuple):
    """Where a column is in its file: the rows of its names, of its unit and of its cells.

    If the series run `across`, the rows are the file's columns and the `columns` its rows.
    """

    columns: Sequence[int]
    names: Sequence[int]
    units: Sequence[int]
    cells: RowNumbers
    across: bool = False


class Selected(NamedTuple):
    """One column's readings. The warnings tell what was left out, the table's own included."""

    series: Series
    warnings: tuple[Message, ...] = ()


class Selection(NamedTuple):
    """Several columns' readings, in the order asked for, with each warning once."""

    series: tuple[Series, ...]
    warnings: tuple[Message, ...] = ()


class Content(Protocol):
    """What a column holds. It becomes numbers only when it is asked for."""

    def readings(self, name: str, unit: str) -> Selected: ...

    def texts(self, most: int | None = None) -> dict[int, str]: ...


@dataclass(frozen=True)
class Column:
    """`doubt` is said when the column is passed over although it might be readings."""

    name: str
    unit: str
    position: int
    kind: ColumnKind
    content: Content = field(repr=False, compare=False)
    doubt: Message | None = field(default=None, repr=False, compare=False)
    aliases: tuple[str, ...] = field(default=(), repr=False, compare=False)
    footprint: Footprint | None = field(default=None, repr=False, compare=False)
    timed: bool = False
    """Its readings have times that are not a column of the table."""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


Selector: TypeAlias = str | int | Column


@dataclass(frozen=True)
class ReadySeries:
    """The content of a column that is numbers already."""

    series: Series
    warnings: tuple[Message, ...] = ()

    def readings(self, name: str, unit: str) -> Selected:
        return Selected(self.series, self.warnings)

    def texts(self, most: int | None = None) -> dict[int, str]:
        values = self.series.origin + self.series.offsets[:most]
        return {self.series.number(index): f"{value:.15g}" for index, value in enumerate(values)}


@dataclass(frozen=True)
class DataTable:
    """`warnings` concern the whole table. `headed` is False when the names were made up.

    A table with a `question` about how to read it gives its columns only when they are named.
    """

    columns: tuple[Column, ...]
    provenance: Provenance
    warnings: tuple[Message, ...] = ()
    headed: bool = True
    question: Message | None = None

    @classmethod
    def from_series(
        cls,
        series: Iterable[Series],
        provenance: Provenance,
        warnings: Iterable[Message] = (),
        series_warnings: Mapping[str, Sequence[Message]] | None = None,
    ) -> Self:
        """A column for each series. `series_warnings`, by name, come only with that series."""
        own = series_warnings or {}
        contents = (ReadySeries(one, tuple(own.get(one.name, ()))) for one in series)
        columns = tuple(
            Column(content.series.name, content.series.unit, position, ColumnKind.DATA, content)
            for position, content in enumerate(contents, 1)
        )
        return cls(columns, provenance, tuple(warnings))

    @property
    def name(self) -> str:
        return self.provenance.source

    @property
    def data_columns(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if column.kind is ColumnKind.DATA)

    def find(self, name: str) -> Column | None:
        """The column of that name, with or without its unit; in any case if that is unambiguous."""
        bare, unit = parse_heading(name)
        return (
            self._called(name, lambda column: (column.name, column.heading))
            or self._called(bare, lambda column: [column.name] if column.unit == unit else [])
            or self._called(name, lambda column: column.aliases)
            or self._called(name, lambda column: [parse_heading(a)[0] for a in column.aliases])
        )

    def column(self, selector: Selector) -> Column:
        """By name, else by position from 1, else by the number or the label of its channel."""
        if isinstance(selector, Column):
            return selector
        if isinstance(selector, str) and (named := self.find(selector)):
            return named
        name = str(selector)
        for column in self.columns:
            if str(column.position) == name.strip():
                return column
        if channel := self._called(
            name, lambda column: short_names(column.name) if column.kind is ColumnKind.DATA else []
        ):
            return channel
        hint = choices_hint(name, (column.heading for column in self.columns))
        absent = msg("There is no column “{name}”. {hint}", name=selector, hint=hint)
        raise self._error(self._with_question(absent))

    def _called(self, name: str, names: Callable[[Column], Iterable[str]]) -> Column | None:
        for fold in (str, str.casefold):
            found = [c for c in self.columns if fold(name.strip()) in map(fold, names(c))]
            if len(found) > 1:
                raise self._error(
                    msg(
                        "“{name}” fits the columns at positions {positions}. "
                        "Give the position instead, or rename one of them.",
                        name=name,
                        positions=[column.position for column in found],
                    )
                )
            if found:
                return found[0]
        return None

    def series(self, selector: Selector | None = None) -> Selected:
        """One column's readings; by default those of the only data column."""
        if selector is None and len(self.data_columns) > 1:
            raise self._error(self._several_columns())
        (series,), warnings = self.each(None if selector is None else [selector])
        return Selected(series, warnings)

    def each(self, selectors: Iterable[Selector] | None = None) -> Selection:
        """Columns as separate series of any lengths; by default all the data columns."""
        warnings = list(self.warnings)
        if selectors is None:
            selectors = self.data_columns
            if self.question or not selectors:
                raise self._error(self.question or self._no_readings())
            warnings += [column.doubt for column in self.columns if column.doubt]
        selected = [self._readings(self.column(selector)) for selector in selectors]
        warnings += [warning for one in selected for warning in one.warnings]
        once = tuple(w for index, w in enumerate(warnings) if w not in warnings[:index])
        return Selection(tuple(one.series for one in selected), once)

    def paired(self, selectors: Iterable[Selector] | None = None) -> Selection:
        """Columns row by row. A row that lacks a reading in one of them is dropped from all."""
        series, warnings = self.each(selectors)
        rows = [row_numbers(one) for one in series]
        if all(np.array_equal(own, rows[0]) for own in rows[1:]):
            return Selection(series, warnings)
        complete = reduce(np.intersect1d, rows)
        if not len(complete):
            names = [one.name for one in series]
            raise self._error(msg("No row has a reading in each of: {names}.", names=names))
        dropped = np.setdiff1d(np.concatenate(rows), complete)
        note = msg(
            "Rows left out because one of the columns has no valid reading there: {rows}.",
            rows=series[0].listed(dropped),
        )
        kept = (only(one, np.isin(own, complete)) for one, own in zip(series, rows, strict=True))
        return Selection(tuple(kept), (*warnings, note))

    def texts(self, selector: Selector) -> dict[int, str]:
        """A column's cells by row, so that `texts[series.number(i)]` stands beside reading i."""
        return self.column(selector).content.texts()

    def preview(self, rows: int = 20) -> dict[int, tuple[str, ...]]:
        """The first rows as they are written, by their numbers, with a cell for each column."""
        columns = [column.content.texts(rows) for column in self.columns]
        numbers = sorted({number for column in columns for number in column})[:rows]
        return {row: tuple(column.get(row, "") for column in columns) for row in numbers}

    def _readings(self, column: Column) -> Selected:
        try:
            selected = column.content.readings(column.name, column.unit)
        except InputError as error:
            raise self._error(error.message) from error
        if not len(selected.series):
            raise self._error(
                msg(
                    "Column “{name}” has no valid reading. {reasons}",
                    name=column.name,
                    reasons=selected.warnings[:1],
                )
            )
        if column.timed or any(other.kind is ColumnKind.TIME for other in self.columns):
            return selected._replace(series=replace(selected.series, timed=True))
        return selected

    def _several_columns(self) -> Message:
        choose = msg(
            "Several columns hold numbers: {columns}. Choose one with {@column}.",
            columns=quoted(column.heading for column in self.data_columns),
        )
        if self.headed:
            return self.question or choose
        choose = msg("{choose} If they are all one series, add {@block}.", choose=choose)
        return self._with_question(choose)

    def _no_readings(self) -> Message:
        row, cells = next(iter(self.preview(1).items()), (1, ()))
        return msg(
            "No column holds readings: row {row} has {cells}. Name one with {@column}, or give "
            "the table with {@cells}.",
            row=row,
            cells=quoted(excerpt(cell) for cell in cells[:_MOST_SHOWN] if cell),
        )

    def _with_question(self, problem: Message) -> Message:
        both = msg("{problem} {hint}", problem=self.question, hint=problem)
        return both if self.question else problem

    def _error(self, problem: Message) -> InputError:
        return in_source(self.name, problem)


def in_source(name: str, problem: Message) -> InputError:
    """An error that says which file it is about."""
    return InputError(about(name, problem) if name else problem)
