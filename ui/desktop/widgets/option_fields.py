"""A form's fields and groups, made from a table of options."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from processing.messages import Text
from processing.options import ADVANCED, ESSENTIAL, MORE, Option, options_of
from ui.desktop.widgets import editors
from ui.desktop.widgets.editors import Choice, Editor, LineEditor, Picks, Tick, as_number
from ui.desktop.widgets.form import Field, FieldGroup, like

_COMMON = ("bound", "confidence", "digits", "half_even")


class ColumnChoice(Choice):
    """The page offers it the table's columns."""

    def __init__(self, unset: Text) -> None:
        super().__init__({None: unset})
        self.unset = unset


def _editor(option: Option) -> Editor:
    kind, unset = option.type, "—" if option.unset is None else option.unset
    default = option.default[0] if option.default and kind.gather else option.default
    default = default if option.unset is None and default not in ("", (), {}) else None
    hint = like(option.example) if option.example else option.unset
    match kind.control:
        case "switch":
            return Tick(option.label)
        case "column":
            return Picks() if kind.gather else ColumnChoice(unset)
        case "file":
            return editors.FileEditor(several=bool(kind.gather))
        case "pairs":
            return editors.pairs(*kind.choices.values())
        case "choice" if default is None:
            return Choice({None: unset, **kind.choices})
        case "choice":
            return Choice(kind.choices, default=default)
        case "number" if kind.choices:
            return Choice(kind.choices, as_number, default)
        case "number":
            return LineEditor(as_number, default if hint is None else hint)
    if kind.choices:
        return Choice(kind.choices, str, hint)
    return LineEditor(editors.as_texts if kind.gather and kind.control == "text" else str, hint)


def field_of(option: Option, **changes: Any) -> Field:
    wide = option.wide
    if wide is None:
        wide = bool(option.type.gather) or option.type.control in ("switch", "choice", "pairs")
    field = Field(option.key, option.label, partial(_editor, option), 1 + wide, option.note)
    return replace(field, **changes)


def fields_of(options: Iterable[Option], prefix: str = "") -> list[Field]:
    """A procedure's own fields, then those that all have, then the ticks."""
    shown = [option for option in options if option.label]
    shown.sort(key=lambda option: (option.type.control == "switch", option.key in _COMMON))
    return [field_of(option, key=prefix + option.key) for option in shown]


def groups_of(table: type) -> list[FieldGroup]:
    """The essentials, then the table's own groups, then the rest."""
    options = [option for option in options_of(table).values() if option.label]
    own = (option.group for option in options if option.group not in (MORE, ADVANCED))
    groups = []
    for title in dict.fromkeys((ESSENTIAL, *own, MORE, ADVANCED)):
        if fields := fields_of(option for option in options if option.group == title):
            folded = title != ESSENTIAL
            groups.append(FieldGroup(title if folded else None, fields, folded))
    return groups
