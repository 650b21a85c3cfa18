"""What a procedure is, and the options that several of them have."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from daq.results.provenance import Processed
from daq.tables import TableOptions
from processing import units
from processing.errors import InputError
from processing.messages import Message, msg
from processing.option_types import COLUMN, TEXT, OptionType
from processing.options import ESSENTIAL, Option, build


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """Its fields are its table of options."""

    title: ClassVar[Message]
    purpose: ClassVar[Message]
    needs_table: ClassVar[bool] = True

    def run(self, table: Any) -> Processed:
        """`table` is a DataTable, or None for a procedure that can do without."""
        raise NotImplementedError


def reading_options(given: Mapping[str, object]) -> TableOptions:
    """The columns that are asked for, and the words of a formula or a response, may be headings."""
    named = " ".join(str(given.get(key) or "") for key in ("formula", "response"))
    columns = given.get("column") or ()
    columns = columns if isinstance(columns, list | tuple) else [columns]
    asked = frozenset((*re.findall(r"\w+", named), *map(str, columns)))
    return replace(build(TableOptions, given), asked=asked)


def _exclusions(text: str) -> Iterable[tuple[int, str]]:
    for part in re.split(r";(?=\s*\d+\s*=)", text):
        row, _, reason = (piece.strip() for piece in part.partition("="))
        if not (row.isdecimal() and len(row) < 12 and reason):
            raise InputError(msg("Give the row and the reason, like “7=the door slammed”."))
        # In `7=slip, 12=misread`, the second row must not pass for a part of the first's reason.
        if re.search(r"\b\d+\s*=", reason):
            raise InputError(msg("Put a semicolon between the rows."))
        yield int(row), reason


EXCLUDE = Option(
    OptionType(lambda text: [*_exclusions(text)], "ROW=REASON").repeated(
        lambda given: dict(pair for pairs in given for pair in pairs)
    ),
    msg("Rows to leave out, with reasons"),
    msg("Leave out this row of the file, for this reason."),
    key="exclude",
    example=msg("7=door slammed; 12=misread"),
    note=msg("Use the numbers at the left edge of the Table tab."),
)
UNIT = Option(
    OptionType(lambda text: units.canonical_unit(text) or text, "UNIT"),
    msg("Unit"),
    msg("The unit of the readings; converts them if they have one."),
    unset=msg("From the heading"),
)
FORMULA = Option(
    TEXT, msg("Formula"), None, group=ESSENTIAL, wide=True, request=msg("Type the formula.")
)
COLUMNS = COLUMN.repeated()
ALL_IF_NONE = msg("With none ticked, all are used.")
