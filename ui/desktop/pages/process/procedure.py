"""What the Process page knows of a procedure, and how it reads the user's choices."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from daq.plan.schema import ProcessingSection
from daq.procedures.limits import Limit
from daq.results.provenance import Processed
from daq.tables import DataTable
from daq.tables.options import names_in
from drivers.documents import DocumentError
from processing.errors import InputError
from processing.messages import Message, Text, msg
from processing.models.inputs import split_name
from processing.montecarlo import MonteCarlo
from processing.numerals import parse_number
from ui.desktop.pages.vocabulary import CONFIDENCE, DIGITS
from ui.desktop.widgets.editors import Choice, Picks
from ui.desktop.widgets.form import Field, FieldGroup, like, texts, tick

Value = TypeVar("Value")


class Incomplete(InputError):
    """Not a mistake: the user has yet to give this."""


class Given:
    """A form's values. A key is its command-line option, by which messages name it too."""

    def __init__(self, table: DataTable | None, values: Mapping[str, Any]) -> None:
        self.optional_table, self._values = table, values

    def __getitem__(self, key: str) -> Any:
        return self._values.get(key)

    @property
    def table(self) -> DataTable:
        if self.optional_table is None:
            raise Incomplete(msg("Open, drop or paste a table."))
        return self.optional_table

    def with_value(self, key: str, value: object) -> "Given":
        return Given(self.optional_table, {**self._values, key: value})

    def needed(self, key: str, request: Message) -> Any:
        if self[key] is None:
            raise Incomplete(request)
        return self[key]

    def one(self, key: str, parse: Callable[[str], Value]) -> Value | None:
        return None if self[key] is None else _parsed(key, parse, self[key])

    def number(self, key: str) -> float | None:
        return self.one(key, parse_number)

    def each(self, key: str, parse: Callable[[str], Value]) -> tuple[Value, ...]:
        return tuple(_parsed(key, parse, item) for item in self[key] or ())

    def pairs(self, key: str, parse: Callable[[str], Value]) -> tuple[tuple[Value, Value], ...]:
        return tuple((_parsed(key, parse, a), _parsed(key, parse, b)) for a, b in self[key] or ())

    def named(self, key: str, parse: Callable[[str], Value], example: str) -> dict[str, Value]:
        """From items like `name=value`."""
        found: dict[str, Value] = {}
        for name, value in self.each(key, lambda item: split_name(item, example)):
            if name in found:
                raise DocumentError("", {key: msg("{name} is given more than once.", name=name)})
            found[name] = _parsed(key, parse, value)
        return found

    @property
    def column_names(self) -> frozenset[str]:
        """The words of the formula or the response, which may be headings."""
        return names_in(self["formula"] or self["response"] or "")

    @property
    def limits(self) -> tuple[Limit, ...]:
        return self.each("bound", Limit.parse)

    @property
    def excluded(self) -> dict[int, str]:
        reasons = self.named("exclude", _reason, "7=…")
        return {_parsed("exclude", whole_number, row): why for row, why in reasons.items()}

    @property
    def settings(self) -> ProcessingSection:
        return ProcessingSection().changed(
            {key: self[key] for key in ProcessingSection.model_fields}
        )

    @property
    def monte_carlo(self) -> MonteCarlo | None:
        return MonteCarlo() if self["monte_carlo"] else None


def whole_number(text: str) -> int:
    if not (number := parse_number(text)).is_integer():
        raise InputError(msg("A whole number is needed here."))
    return int(number)


def _reason(text: str) -> str:
    """In `7=slip, 12=misread`, the second row must not pass for a part of the first's reason."""
    if re.search(r"\b\d+\s*=", text):
        raise InputError(msg("Put a semicolon between the rows."))
    return text.strip()


def _parsed(key: str, parse: Callable[[str], Value], value: object) -> Value:
    try:
        return parse(str(value))
    except InputError as error:
        raise DocumentError("", {key: error.message}) from error


@dataclass(frozen=True)
class Procedure:
    """`run` is called on a task's thread."""

    title: Message
    purpose: Message
    groups: Sequence[FieldGroup]
    run: Callable[[Given], Processed]


class ColumnChoice(Choice):
    """The page offers it the table's columns."""

    def __init__(self, unset: Text) -> None:
        super().__init__({None: unset})
        self.unset = unset


def column_choice(key: str, label: Text, unset: Text = None, span: int = 1) -> Field:
    return Field(key, label, lambda: ColumnChoice(unset or "—"), span)


def column_picks(key: str, label: Text, note: Text) -> Field:
    return Field(key, label, Picks, 2, note)


def essentials(*fields: Field, limits: Text = None) -> FieldGroup:
    """A procedure's own fields, then those that all have. `limits` is an example of them."""
    example = like(limits or msg("0.002; 5 mV; 0.1%"))
    bounds = texts("bound", msg("Further limits of error"), example)
    return FieldGroup(None, (*fields, bounds, CONFIDENCE, DIGITS))


def more_settings(*fields: Field) -> FieldGroup:
    return FieldGroup(msg("More settings"), fields, folded=True)


EXCLUDE = texts(
    "exclude",
    msg("Rows to leave out, with reasons"),
    like(msg("7=door slammed; 12=misread")),
    note=msg("Use the numbers at the left edge of the Table tab."),
)
MONTE_CARLO = tick("monte_carlo", msg("Check by Monte Carlo"))
NORMAL_QUANTILE = tick("normal_quantile", msg("Normal quantile, not Student's"))
