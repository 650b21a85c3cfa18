"""The options of every command that reads a table. Each settles what a file leaves in doubt."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from daq.tables.options import (
    DECIMAL_MARKS,
    DELIMITERS,
    MAX_HEADER_ROW,
    TableOptions,
    character_named,
    names_in,
)
from processing.messages import msg
from ui.cli.command import Parsed, option, whole_number, with_options

_NAMING_COLUMNS = ("formula", "response")
_OPTIONS = (
    option("--encoding", metavar="NAME", help=msg("The file's encoding, such as utf-8 or cp1251.")),
    option(
        "--delimiter",
        type=Parsed("name", functools.partial(character_named, known=DELIMITERS)),
        help=msg("What separates the columns: comma, semicolon, tab, space, bar or none."),
    ),
    option(
        "--decimal",
        type=Parsed("name", functools.partial(character_named, known=DECIMAL_MARKS)),
        help=msg("The decimal mark: point or comma. The other one then separates thousands."),
    ),
    option("--sheet", metavar="NAME", help=msg("The sheet of a workbook, by name or position.")),
    option(
        "--header-row",
        type=whole_number(0, MAX_HEADER_ROW),
        help=msg("The row with the names of the columns; 0 if there is none."),
    ),
    option("--block", is_flag=True, help=msg("Read all the numbers as one series, row by row.")),
)


def table_options(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options for reading a file, and passes them as one `reading` argument."""

    @functools.wraps(callback)
    def collect(**given: Any) -> Any:
        named = " ".join(given.get(argument) or "" for argument in _NAMING_COLUMNS)
        given["asked"] = names_in(named)
        reading = TableOptions(**{f.name: given.pop(f.name) for f in fields(TableOptions)})
        return callback(reading=reading, **given)

    return with_options(_OPTIONS, collect)
