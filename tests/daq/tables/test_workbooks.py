import shutil
import subprocess
import zipfile
from datetime import datetime

import pytest
from openpyxl import Workbook

from daq.tables import ColumnKind, TableOptions, options, read_table
from processing.errors import InputError
from tests.daq.tables.helpers import said, values

PROTOCOL = [
    ["Протокол"],
    [],
    [None, "№", "Время", "ЭДС", "Годен"],
    [None, None, None, "мВ"],
    [None, 1, datetime(2025, 4, 2, 9, 15), -3.201, True],
    [None, 2, datetime(2025, 4, 2, 9, 16), "−3,206", False],
    [None, 3, datetime(2025, 4, 2, 9, 17), -3, True],
    [None, "Среднее", None, "=AVERAGE(D5:D7)"],
]


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            if rows is PROTOCOL:
                sheet.merge_cells("A1:E1")
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def assert_is_the_protocol(path):
    table = read_table(path)
    series, warnings = table.series()
    assert (series.name, series.unit, values(series)) == ("ЭДС", "mV", [-3.201, -3.206, -3])
    assert series.numbers.tolist() == [5, 6, 7]
    assert [column.kind for column in table.columns] == [
        ColumnKind(kind) for kind in ("numbering", "time", "data", "text")
    ]
    assert "Row 8" in said(warnings)


def test_a_protocol_with_a_merged_title_dates_and_a_summary(save):
    assert_is_the_protocol(save(Notes=[["Read me"]], Data=PROTOCOL, Empty=[]))


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice makes the samples")
@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_workbook_formats(save, tmp_path, suffix):
    source = save(Data=PROTOCOL, Failed=[["E"], [1.5], ["=1/0"], [1.7]])
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", tmp_path]
    subprocess.run([*command, source], check=True, capture_output=True)
    path = source.with_suffix(f".{suffix}")
    series, _ = read_table(path, TableOptions(sheet="Data")).series("ЭДС")
    assert (series.unit, values(series)) == ("mV", [-3.201, -3.206, -3])
    series, warnings = read_table(path, TableOptions(sheet="Failed")).series()
    assert values(series) == [1.5, 1.7]
    assert "cells with errors" in said(warnings)


def test_several_sheets_with_numbers_need_a_choice(save):
    path = save(Monday=[["E"], [1.5]], Tuesday=[["E"], [2.5]])
    with pytest.raises(InputError, match=r"“Monday”, “Tuesday”\. Choose one with --sheet"):
        read_table(path)
    for sheet in ("tuesday", "2"):
        assert values(read_table(path, TableOptions(sheet=sheet)).series().series) == [2.5]
    with pytest.raises(InputError, match="Did you mean “Monday”"):
        read_table(path, TableOptions(sheet="Mondy"))


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("#DIV/0!", "“#DIV/0!” is not a number"),
        ("=A2+1", "a formula with no value"),
        (True, "“TRUE” is not a number"),
        (datetime(2025, 2, 1), "“2025-02-01.*” is not a number"),
    ],
)
def test_a_cell_that_is_no_number_names_its_row(save, cell, shown):
    with pytest.raises(InputError, match=f"Row 3, column “E”: .*{shown}"):
        read_table(save(Data=[["E"], [1.5], [cell], [1.7]])).series()


def test_a_decimal_mark_applies_only_to_cells_of_text(save):
    path = save(Data=[["E"], [1.234], ["1,235"]])
    assert values(read_table(path, TableOptions(decimal=",")).series().series) == [1.234, 1.235]


def test_a_stray_cell_far_away_is_refused_before_it_takes_the_memory(tmp_path):
    book = Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1.5
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="more than 30000000 cells"):
        read_table(tmp_path / "far.xlsx")


def test_repeated_ods_cells_are_counted_before_they_are_made(tmp_path):
    with zipfile.ZipFile(tmp_path / "many.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>',
        )
    with pytest.raises(InputError, match="more than 30000000 cells"):
        read_table(tmp_path / "many.ods")


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(save, monkeypatch):
    monkeypatch.setattr(options, "MAX_FILE_BYTES", options.MEGABYTE)
    path = save(Data=[[1.5]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2 * options.MEGABYTE))
    with pytest.raises(InputError, match="more than 1 MB"):
        read_table(path)
