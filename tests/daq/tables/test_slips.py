"""Files that could be read in a plausible but wrong way."""

import pytest

from daq.tables import read_table
from tests.daq.tables.helpers import read, refusal, said, table, values


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("U,note\n1.02,\n1,05\n1.03,ok\n1.04,\n", "Row 3: “1,05”"),
        ("U,spare\n1.02,\n1.03,\n1,5,\n1.04,\n", "Row 4: “1,5”"),
        ("N,U,mark\n1,1.02,a\n2,1,15,b\n3,1.03,c\n4,1.04,d\n", "Row 3: “1,15”"),
        ("U,I,mark\n1.02,2.01,\n1,15,2.02\n1.03,2.00,ok\n1.04,2.03,\n", "Row 3: “1,15”"),
        ("U,I\n1.02,2.01\n-1,05\n1.03,2.00\n", "Row 3: “-1,05”"),
        ("N,U,note\n1,1,12\n2,1,15\n3,1,13\n", "Row 2: “1,12”"),
    ],
)
def test_a_decimal_comma_that_splits_a_reading_is_refused(text, cause):
    assert cause in refusal(text, "U")


@pytest.mark.parametrize(
    "text",
    [
        "U,I\n1.5,2.1\n1,2\n1.25,1.9\n",
        "U,count\n1.5,12\n1,15\n1.25,11\n",
        "U,channel\n1.5,01\n1,02\n1.25,03\n",
        "U,note\n1.5,12\n1,15\n1.25,ok\n",
    ],
)
def test_a_whole_reading_beside_a_whole_number_is_two_cells(text):
    assert read(text, "U") == ([1.5, 1, 1.25], "")


def test_naming_the_decimal_point_settles_it():
    assert read("U,note\n1.5,\n1,5\n1.25,\n", "U", decimal=".") == ([1.5, 1, 1.25], "")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("U (MV)\n1.5\n1.6\n", "mV"),
        ("ТОК, МА\n1,5\n1,6\n", "mA"),
        ("N;U\n;MVDC\n1;1.5\n2;1.6\n", "mV"),
        ("U,UNIT\n1.5,MV\n1.6,MV\n", "mV"),
        ("R (MOHM)\n1.5\n1.6\n", "MΩ"),
        ("r, мом\n1,5\n1,6\n", "mΩ"),
    ],
)
def test_a_unit_that_may_be_milli_or_mega_gets_a_warning(text, unit):
    series, warnings = table(text).series()
    assert series.unit == unit
    assert "does not tell milli" in said(warnings)


@pytest.mark.parametrize(("written", "unit"), [("megavolt", "MV"), ("МОм", "MΩ"), ("mV", "mV")])
def test_a_clear_unit_gets_none(written, unit):
    series, warnings = table(f"x ({written})\n1.5\n1.6\n").series()
    assert (series.unit, warnings) == (unit, ())


@pytest.mark.parametrize("encoding", ["cp1251", "cp866"])
def test_a_no_break_space_tells_the_code_page(tmp_path, encoding):
    path = tmp_path / "data.csv"
    path.write_bytes("№;E\n1;1\xa0201,5\n2;1\xa0203,25\n".encode(encoding))
    assert values(read_table(path).series().series) == [1201.5, 1203.25]


def test_a_date_above_a_table_does_not_turn_its_tabs_into_spaces():
    text = "Date: 01.02.2024\n\nequation\tE\n\tmV\nA1\t1201.50\nA2\t1203.25\nA1-A2\t-1.75\n"
    series, warnings = table(text).series()
    assert (series.unit, warnings) == ("mV", ())
