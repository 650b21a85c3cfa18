"""A table of a result as a spreadsheet wants it: numbers as numbers, and units in the headings."""

import math
from decimal import Decimal

from daq.tables.cells import guarded
from daq.tables.writing import Value
from processing.messages import Language, Quantity, Text
from processing.steps import Table


def plain_cells(table: Table, language: Language) -> tuple[list[str], list[list[Value]]]:
    """With the digits that are shown. In a column of mixed units, each cell keeps its own."""
    header, units = [], []
    for place, heading in enumerate(table.header):
        own = {cell.unit for row in table.rows if isinstance(cell := row[place], Quantity)}
        units.append(own.pop() if len(own) == 1 else "")
        header.append(", ".join(filter(None, (language.text(heading), language.unit(units[-1])))))
    return header, [
        [_plain(cell, unit, language) for cell, unit in zip(row, units, strict=True)]
        for row in table.rows
    ]


def tab_separated(rows: list[list[Value]], language: Language) -> str:
    def written(value: Value) -> str:
        if isinstance(value, str):
            words = guarded(" ".join(value.split()))
            # A spreadsheet would read on to the next quote, through the cells that follow.
            return '"{}"'.format(words.replace('"', '""')) if words.startswith('"') else words
        return "" if value is None else language.decimal(str(value))

    return "".join("\t".join(map(written, row)) + "\n" for row in rows)


def _plain(cell: Text, unit: str, language: Language) -> Value:
    if cell is None or isinstance(cell, int):
        return cell
    cell = Quantity(cell) if isinstance(cell, float) else cell
    if isinstance(cell, Quantity) and cell.unit in (unit, "") and math.isfinite(cell.value):
        return Decimal("{}e{}".format(*cell.split()))
    return language.text(cell)
