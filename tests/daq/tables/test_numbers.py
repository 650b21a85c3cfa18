"""Numerals: every digit kept, and no comma or point misread."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, strategies as st

from processing.numerals import plain_numeral
from tests.daq.tables.helpers import read, refusal, table


@pytest.mark.parametrize("origin", ["10000000", "1000000000000000000"])
def test_every_written_digit_is_kept(origin):
    series, _ = table(f"{origin}.2\n{origin}.1\n{origin}.3\n").series()
    assert series.offsets.tolist() == [0, -0.1, 0.1]


def test_a_large_first_value_costs_the_small_ones_nothing():
    assert table("1e9\n1.000001\n1e-12\n").series().series.values.tolist() == [1e9, 1.000001, 1e-12]


def test_a_long_file_of_long_numerals_is_read_to_the_last_bit():
    truth = np.random.default_rng(1).normal(10, 0.01, 25_000)
    series, _ = table("\n".join(map(repr, truth.tolist()))).series()
    assert np.array_equal(series.values, truth)


@pytest.mark.parametrize(
    ("cells", "resolution"),
    [("1.50 1.60", 0.01), ("12 13", 1), ("1.5 1.625", 0.001), ("+1.0186E-03 2e-3", 1e-7)],
)
def test_resolution_is_the_last_written_digit(cells, resolution):
    text = "\n".join(["9.90000000000E+37", *cells.split(), "OVLD"])
    assert table(text).series().series.resolution == resolution


@given(st.text("0123456789+-.eE", min_size=1, max_size=7).filter(lambda cell: cell.strip("-+")))
def test_the_bulk_reader_agrees_with_the_reader_of_single_numbers(cell):
    text = f"n;x\n1;{cell}\n2;{cell}\n3;OVLD\n"
    if plain_numeral(cell) is None:
        assert "Row 2," in refusal(text, "x", header_row=1)
        return
    series, _ = table(text).series("x")
    assert series.values.tolist() == [float(cell)] * 2
    exponent = Decimal(cell).as_tuple().exponent
    assert series.resolution == (float(f"1e{exponent}") if abs(exponent) < 300 else None)


def test_a_fault_far_down_names_its_row():
    assert "Row 5002," in refusal("E\n" + "1.5\n" * 5000 + "1.5.\n" + "1.5\n" * 5000)


@pytest.mark.parametrize(
    "text",
    [
        "R\n1 234,5\n1 236\n999,5\n",
        "Сопротивление, Ом\n1\xa0234,5\n1\u202f236\n999,5\n",
        "1 234.5\n1 236\n999.5\n",
        "R\n1,234.5\n1,236\n999.5\n",
        "R\n1.234,5\n1.236\n999,5\n",
        'n,R\n1,"1,234.5"\n2,"1,236"\n3,999.5\n',
        "n;R\n1;1.234,5\n2;1.236\n3;999,5\n",
        "n;R\n1;1 234,5\n2;1 236\n3;999,5\n",
    ],
)
def test_thousands_may_be_set_off(text):
    assert read(text) == ([1234.5, 1236, 999.5], "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3,71\n3,69\n", [3.71, 3.69]),
        ("U,mV\n3,71\n5,69\n", [3.71, 5.69]),
        ("U,V\n3,01\n5,69\n", [3.01, 5.69]),
        ("U (V, DC)\n3,71\n5,69\n", [3.71, 5.69]),
        ("n;U\n1;1,234\n2;1,236\n", [1.234, 1.236]),
        ("U\n5.007\n4,994\n", [5.007, 4.994]),
        ("U\n0,998\n1,002\n", [0.998, 1.002]),
        ("U\n1.234\n1.236\n", [1.234, 1.236]),
        ("n,U\n1,234.5\n2,234.7\n", [234.5, 234.7]),
        ("n U\n1 234,5\n2 234,7\n", [234.5, 234.7]),
        ("n,U\n1,479\n2,495\n", [479, 495]),
    ],
)
def test_the_rest_of_the_table_settles_a_comma(text, expected):
    assert read(text) == (expected, "")


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("1,5\n2,7\n3,9\n", "delimiter", {"": [1.5, 2.7, 3.9], ",": [1, 2, 3]}),
        ("U,V\n1,5\n4,7\n", "delimiter", {"": [1.5, 4.7], ",": [1, 4]}),
        ("100,138.5\n200,175.8\n", "delimiter", {"": [100138.5, 200175.8], ",": [100, 200]}),
        ("10 138,5\n20 175,8\n", "delimiter", {"": [10138.5, 20175.8], " ": [10, 20]}),
        ("R\n987\n1,012\n", "decimal", {".": [987, 1012], ",": [987, 1.012]}),
        ("R\n999,5\n1.012\n", "decimal", {",": [999.5, 1012]}),
        ('R,U\n"1,234",0.5\n"1,236",0.6\n', "decimal", {".": [1234, 1236], ",": [1.234, 1.236]}),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(text, option, readings):
    assert f"--{option}" in refusal(text, 1)
    for choice, expected in readings.items():
        assert read(text, 1, **{option: choice})[0] == expected


@pytest.mark.parametrize(
    ("text", "expected", "advice"),
    [
        ("R\n1,234\n1,236\n", [1.234, 1.236], "--decimal point"),
        ("10,25\n20,41\n", [10.25, 20.41], "--delimiter comma"),
        ("1,234.5\n1,236.5\n", [1234.5, 1236.5], "--delimiter comma"),
    ],
)
def test_the_likelier_reading_is_stated(text, expected, advice):
    readings, notes = read(text)
    assert readings == expected
    assert advice in notes


def test_a_declared_mark_is_enforced():
    assert "Row 3, column “U”: “1.6” is not a number" in refusal("U\n1,5\n1.6\n", decimal=",")
