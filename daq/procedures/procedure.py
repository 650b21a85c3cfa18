"""What a procedure is, and the options that several of them have."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from daq.results.provenance import Processed
from daq.tables import DataTable, TableOptions
from daq.tables.part import part_of
from processing import units
from processing.messages import Message, msg
from processing.option_types import COLUMN, TEXT, OptionType
from processing.options import ESSENTIAL, Option, build, included
from processing.part import RowSelection


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """Its fields are its table of options."""

    title: ClassVar[Message]
    purpose: ClassVar[Message]
    needs_table: ClassVar[bool] = True
    marks_excluded: ClassVar[bool] = True
    """Whether its result lists excluded readings. Otherwise their rows are dropped beforehand."""

    part: RowSelection = included(RowSelection)

    def process(self, table: DataTable | None) -> Processed:
        """`run`, on the rows that the user takes."""
        return self.run(table and part_of(table, self.part, keeps_excluded=self.marks_excluded))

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
