"""An option is declared once, as a field of a dataclass: a row of that class's table.

Its flag, its field in a form and its key in a plan are all made from that row.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from processing.errors import InputError, OptionError, require_choice
from processing.messages import Message, Text, msg
from processing.option_types import OptionType

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Options = TypeVar("Options", bound="DataclassInstance")

AUTOMATIC = msg("Automatic")
# The groups of a form. All but the first are folded, and a table may name further ones.
ESSENTIAL = Message("")
MORE = msg("More settings")
ADVANCED = msg("Advanced")


@dataclass(frozen=True, eq=False)
class Option:
    """With no `label` it has no field, and with no `help` no flag.

    `{default}` and `{choices}` in `help` are filled in. `key` is the field's name unless given.
    """

    type: OptionType
    label: Text
    help: Message | None
    default: Any = None
    key: str = ""
    group: Message = MORE
    unset: Text = None
    """What an empty field means, where the default does not say it."""
    example: Text = None
    note: Text = None
    wide: bool | None = None
    request: Message | None = None
    """Makes it required: what a form says until it is given."""
    aliases: tuple[str, ...] = ()
    followed_by: str = ""
    """The key of an option whose value the same flag takes next."""

    def read(self, given: object, name: Text = None) -> Any:
        try:
            return self.type.read(given)
        except InputError as error:
            raise OptionError(self.key, error.message, name) from error

    def row(self, default: Any = None, **changes: Any) -> Any:
        """This option as a field of a table."""
        row = replace(self, default=default, **changes)
        if isinstance(default, dict):
            return field(default_factory=dict, metadata={"row": row})
        return field(default=default, metadata={"row": row})


class _Included(NamedTuple):
    table: type
    switch: Option | None


def option(default: Any, type: OptionType, label: Text, help: Message | None, **more: Any) -> Any:
    return Option(type, label, help, **more).row(default)


def included(table: type, *, optional: bool = False, switch: Option | None = None) -> Any:
    """Another table's options. An `optional` one is None until `switch` or one of them is given."""
    return field(default=None if optional else table(), metadata={"row": _Included(table, switch)})


@cache
def _rows(table: type) -> dict[str, Option | _Included]:
    rows = {one.name: one.metadata["row"] for one in fields(table) if "row" in one.metadata}
    return {
        name: replace(row, key=row.key or name) if isinstance(row, Option) else row
        for name, row in rows.items()
    }


@cache
def options_of(table: type) -> dict[str, Option]:
    """By key, with those of the tables that it includes."""
    found = {}
    for row in _rows(table).values():
        if own := row if isinstance(row, Option) else row.switch:
            found[own.key] = own
        if isinstance(row, _Included):
            found |= options_of(row.table)
    return found


def build(table: type[Options], given: Mapping[str, object]) -> Options:
    """From values by key, as they were typed. Keys of other tables are passed over."""
    return table(**_values(table, given, None))


def changed(options: Options, changes: Mapping[str, object]) -> Options:
    """For Python's keyword arguments: by key as typed, or by a field's name as it holds them."""
    table = type(options)
    names = {one.name for one in fields(table)}
    ready = {}
    for key, value in changes.items():
        require_choice(key, dict.fromkeys((*options_of(table), *sorted(names))))
        typed = isinstance(value, str | int | float) and key in options_of(table)
        if key in names and not typed:
            ready[key] = value
    options = replace(options, **ready) if ready else options
    given = {key: value for key, value in changes.items() if key not in ready}
    try:
        return replace(options, **_values(table, given, options)) if given else options
    except OptionError as error:
        raise OptionError(error.option or "", error.problem, error.option) from error


def _values(table: type, given: Mapping[str, object], base: object) -> dict[str, Any]:
    values = {}
    for name, row in _rows(table).items():
        if isinstance(row, Option):
            if given.get(row.key) is not None:
                values[name] = row.read(given[row.key])
            elif row.request and base is None:
                raise InputError(row.request, "missing", row.key)
            continue
        present, asked = getattr(base, name, None), row.switch and given.get(row.switch.key)
        wanted = row.switch.read(asked) if row.switch and asked is not None else None
        if wanted is False:
            values[name] = None
        elif (own := _values(row.table, given, present)) or wanted:
            values[name] = row.table(**own) if present is None else replace(present, **own)
    return values


def carried(options: "DataclassInstance", table: type[Options], **changes: Any) -> Options:
    """The options that another table has too. Those that are None keep that table's default."""
    shared = {one.name: getattr(options, one.name, None) for one in fields(table)}
    return table(**{name: value for name, value in shared.items() if value is not None} | changes)


def check(options: "DataclassInstance") -> None:
    """Numbers and choices that come from Python meet the same rules as typed ones."""
    for name, row in _rows(type(options)).items():
        value = getattr(options, name)
        if isinstance(row, Option) and row.type.control in ("number", "choice"):
            usual = value is None or value is row.default
            if not usual and (read := row.read(value, row.key)) != value:
                object.__setattr__(options, name, read)
