"""The way out for any sheet: a range of cells, and series along the rows."""

import pytest
from hypothesis import given, strategies as st
from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from daq.tables import read_table
from daq.tables.ranges import column_letters, column_number
from processing.errors import InputError
from tests.daq.tables.helpers import read, refusal, table, values

SHEET = (
    "Lab 4;;;\n;;;\nn;U;;I, mA\n;mV;;\n1;1,5;;7,1\n2;1,6;;7,2\n3;1,7;;7,3\n"
    "Result;1,6 ± 0,2;;\n;9,5;9,6;\n"
)
ROWS = {
    "labels": "steel;15,4;15,2;15,3;15,1\noak;9,7;9,8;9,6\n",
    "spaces": "steel 15.4 15.2 15.3 15.1\noak 9.7 9.8 9.6\n",
    "a title": "Drop times\nsteel,15.4,15.2,15.3,15.1\noak,9.7,9.8,9.6,\n",
    "numbered": "№;1;2;3;4\nsteel;15,4;15,2;15,3;15,1\noak;9,7;9,8;9,6;\n",
    "trials": "Ball,Try 1,Try 2,Try 3,Try 4\nsteel,15.4,15.2,15.3,15.1\noak,9.7,9.8,9.6,\n",
    "words": "Ball,first,second,third,last\nsteel,15.4,15.2,15.3,15.1\noak,9.7,9.8,9.6,\n",
    "comments": "# steel\n15.4, 15.2, 15.3, 15.1\n\n# oak\n9.7, 9.8, 9.6\n",
    "captions": "steel:\n15,4\t15,2\t15,3\t15,1\noak:\n9,7\t9,8\t9,6\n",
}


@pytest.mark.parametrize("cells", ["A3:B7", "b3:b7", "$B$7:$B$3", "В3:В7", "B5:B7", "A5:B7"])
def test_cells_are_read_with_their_heading(cells):
    series, warnings = table(SHEET, cells=cells).series()
    assert series.name == "U"
    assert (series.unit, values(series), warnings) == ("mV", [1.5, 1.6, 1.7], ())
    assert series.numbers.tolist() == [5, 6, 7]


def test_a_range_may_be_open_or_hold_a_block():
    assert read(SHEET, cells="D:D")[0] == [7.1, 7.2, 7.3]
    assert read(SHEET, cells="D6:D")[0] == [7.2, 7.3]
    assert read(SHEET, cells="9:9", block=True)[0] == [9.5, 9.6]
    assert read(SHEET, cells="B9:C9", by_rows=True)[0] == [9.5, 9.6]
    assert table(SHEET, cells="D6:D7").provenance.source == "data.csv, D6:D7"


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("A3-B7", "like A3:B7"), ("A0:B7", "like A3:B7"), (":", "like A3:B7"), ("F1:G9", "empty")],
)
def test_a_bad_range_is_refused(cells, cause):
    assert cause in refusal(SHEET, cells=cells)


@given(st.integers(1, 18278))
def test_columns_have_a_spreadsheets_letters(number):
    assert column_letters(number) == get_column_letter(number)
    assert column_number(get_column_letter(number)) == number


def test_python_takes_cells_of_a_workbook_by_rows(tmp_path):
    book = Workbook()
    book.active["A1"] = 2025
    for column, cell in zip("CDEF", ("U, mV", 1.5, 1.6, 1.7), strict=True):
        book.active[f"{column}4"] = cell
    book.save(tmp_path / "a.xlsx")
    series, _ = read_table(tmp_path / "a.xlsx", cells="C4:F4", by_rows=True).series()
    assert (series.unit, values(series)) == ("mV", [1.5, 1.6, 1.7])
    assert series.numbers.tolist() == [4, 5, 6]


@pytest.mark.parametrize("form", ROWS)
def test_series_along_the_rows_are_not_pooled_down_the_columns(form):
    with pytest.raises(InputError, match="--by-rows"):
        table(ROWS[form]).each()
    series, warnings = table(ROWS[form], by_rows=True).each()
    found = {one.name: values(one) for one in series}
    assert (found, warnings) == ({"steel": [15.4, 15.2, 15.3, 15.1], "oak": [9.7, 9.8, 9.6]}, ())


@pytest.mark.parametrize(
    "text",
    [
        "A,B,C,D\n1.1,1.2,1.3,1.2\n1.2,1.1,1.2,1.3\n",
        "1.1,1.2,1.3\n1.2,1.1,1.2\n1.3,1.3,1.1\n",
        "time,T1,T2,T3\n9:00,20.1,20.2,20.1\n9:10,25.1,25.2,25.1\n",
    ],
)
def test_series_down_the_columns_raise_no_question(text):
    assert len(table(text).each().series) > 2


@pytest.mark.parametrize("cells", ["B2:D2", "C2:E3", "C2:E2"])
def test_cells_along_a_row_keep_its_name_and_unit(cells):
    text = "№;1;2;3;4\nU, mV;1,5;1,6;1,7;1,8\nI, mA;2,5;2,6;2,7;2,8\n"
    series, _ = table(text, cells=cells, by_rows=True).series("U")
    first = "BC".index(cells[0])
    assert (series.unit, values(series)) == ("mV", [1.5, 1.6, 1.7, 1.8][first : first + 3])
