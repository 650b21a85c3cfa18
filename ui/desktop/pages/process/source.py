"""The table being processed: its cells, how they were read, and how to read them otherwise."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from PyQt5.QtWidgets import QWidget

from daq.procedures.procedure import reading_options
from daq.tables import DataTable, TableOptions
from daq.tables.grid import Grid, joined
from daq.tables.reading import file_sheet, file_table, sheet_table, text_sheet
from daq.tables.table import Footprint
from processing.errors import InputError, quoted
from processing.messages import Text, msg
from processing.options import options_of
from ui.desktop.pages.process.sheet import EMPTY, EditedSheet, SheetView
from ui.desktop.theme import Tone
from ui.desktop.widgets.basic import Button, Chip, Label, slot
from ui.desktop.widgets.form import FieldGroup, Form
from ui.desktop.widgets.layout import STRETCH, column, row
from ui.desktop.widgets.option_fields import fields_of
from ui.locales import current, tr

Source: TypeAlias = Path | str | EditedSheet

_SWEEPS, _MOST_NAMED = 1000, 12
_LEGEND: dict[Tone, Text] = {"info": msg("Names"), "warning": msg("Units"), "good": msg("Readings")}
_READING = FieldGroup(
    msg("If the table is read wrongly"), fields_of(options_of(TableOptions).values()), folded=True
)


class Loaded(NamedTuple):
    """A run and its export go `by_sweep`: their `sheet` is made of the first sweeps."""

    table: DataTable
    sheet: Grid
    by_sweep: bool = False

    @property
    def selectors(self) -> dict[str, str]:
        """Each column's heading, by what selects it: the heading, or its position if two agree."""
        columns = self.table.columns
        alike = Counter(column.heading for column in columns)
        return {c.heading if alike[c.heading] == 1 else str(c.position): c.heading for c in columns}


class Unreadable(NamedTuple):
    """The cells are shown all the same, for the user to choose among them or to mend them."""

    error: Exception
    sheet: Grid | None = None


def load(source: Source, given: Mapping[str, object], name: str) -> Loaded | Unreadable:
    """For a task. `name` is that of cells that come from no file."""
    sheet = None
    try:
        # A slip in the range must not hide the cells.
        options = reading_options({**given, "cells": None})
        if isinstance(source, Path):
            sheet = file_sheet(source.absolute(), options)
            table = file_table(source.absolute(), sheet, reading_options(given))
        else:
            if isinstance(source, str):
                sheet = text_sheet(source, options, name)
            else:
                sheet = source.grid(current().decimal_separator)
            table = sheet_table(sheet, reading_options(given), name)
    except InputError as error:
        return Unreadable(error, sheet)
    placed = all(one.footprint for one in table.columns)
    return Loaded(table, sheet) if sheet is not None and placed else _by_sweep(table)


def _by_sweep(table: DataTable) -> Loaded:
    rows = table.preview(_SWEEPS)
    cells = Grid.of_text(joined([[one.heading for one in table.columns], *rows.values()]))
    numbers = np.array([0, *rows])
    columns = tuple(
        replace(one, footprint=Footprint([one.position], [0], [], numbers)) for one in table.columns
    )
    return Loaded(replace(table, columns=columns), replace(cells, numbers=numbers), by_sweep=True)


class Preview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.grid, self.form = SheetView(), Form([_READING], columns=5)
        self.remark = Label(role="caption", wrap=True)
        self.use = Button(msg("Use the selected cells"), lambda: self._use(str(self.grid.chosen)))
        self.use_all = Button(msg("Use all the cells"), lambda: self._use(None))
        self._by_sweep = False
        self.grid.setAccessibleName(tr(msg("Table")))
        chips = [Chip() for _ in _LEGEND]
        bar = row(*chips, STRETCH, self.use_all, self.use)
        self.setLayout(column(self.remark, (self.grid, 1), bar, self.form, spacing=6, margin=8))
        for chip, entry in zip(chips, _LEGEND.items(), strict=True):
            chip.mark(*entry)
        if selection := self.grid.selectionModel():
            selection.selectionChanged.connect(slot(self._offer_buttons))
        self.form.edited.connect(slot(self._offer_buttons))
        self.clear(editable=True)

    def clear(self, *, editable: bool) -> None:
        self.form.fill({})
        self.grid.show_sheet(EMPTY, editable=editable)
        self.show_outcome(None, None)
        if editable:
            self.remark.say(
                msg(
                    "Type the readings here, under a heading such as “U, mV”. "
                    "Or drop a file, or copy cells and press Ctrl+V."
                )
            )

    def show_outcome(self, outcome: Loaded | Unreadable | None, source: Source | None) -> None:
        """Cells that are being edited stay as they are, and only their shading changes."""
        loaded = outcome if isinstance(outcome, Loaded) else None
        self._by_sweep = bool(loaded and loaded.by_sweep)
        if outcome and not isinstance(source, EditedSheet):
            editable = isinstance(source, str) and not self._by_sweep
            if outcome.sheet is None:
                self.grid.show_sheet(EMPTY, editable=False)
            else:
                self.grid.show_sheet(outcome.sheet, editable=editable)
        self.grid.shade(loaded.table.columns if loaded else ())
        self.remark.say(_taken(loaded) if loaded else None)
        self._offer_buttons()

    def _use(self, cells: str | None) -> None:
        self.form.set("cells", cells)
        self.grid.clearSelection()
        self.form.edited.emit("cells")

    def _offer_buttons(self) -> None:
        self.use.setEnabled(self.grid.chosen is not None and not self._by_sweep)
        narrowed = self.form["cells"] is not None and not self.use.isEnabled()
        self.use_all.setVisible(narrowed)
        self.use.setVisible(not narrowed)


def _taken(loaded: Loaded) -> Text:
    headings = [one.heading for one in loaded.table.data_columns]
    if loaded.by_sweep and len(loaded.sheet) > _SWEEPS:
        return msg("Only the beginning is shown. The whole table is used.")
    shown: list[Text] = [
        *quoted(headings[:_MOST_NAMED]),
        *(["…"] if headings[_MOST_NAMED:] else []),
    ]
    return msg("Series of readings: {names}", names=shown) if shown else None
