import re

import pytest
import sympy
from hypothesis import given, strategies as st

from processing.messages import ENGLISH, Quantity, msg
from processing.steps import Equation, Table
from tests.ui.report.reading import COMMAS
from ui.equations import plain
from ui.report.formulas import equation_lines
from ui.report.tables import PAGE_WIDTH, grids

NUMBERS = tuple(1000.5 + n for n in range(24))
TOTAL = sum(NUMBERS)
SUM = " + ".join("#" * len(NUMBERS))


@pytest.mark.parametrize(
    ("latex", "value"),
    [
        (SUM, TOTAL),
        (rf"2 \cdot \sqrt{{{SUM}}}", 2 * TOTAL**0.5),
        (rf"\frac{{3}}{{{SUM}}} \cdot 5", 15 / TOTAL),
        (rf"\frac{{{SUM}}}{{2 \cdot 4}}^{{2}}", (TOTAL / 8) ** 2),
        (rf"1 - \left(\sqrt{{\frac{{{SUM}}}{{2 + 1}}}} - 7\right)", 8 - (TOTAL / 3) ** 0.5),
    ],
)
def test_a_long_formula_is_broken_and_keeps_its_value(latex, value):
    lines = [plain(line) for line in equation_lines(Equation("", "", latex, NUMBERS), ENGLISH)]
    assert len(lines) > 2
    assert max(map(len, lines)) < 90
    whole = lines[0] + "".join(line[1:] for line in lines[1:])
    python = whole.translate(str.maketrans({"·": "*", "−": "-", "²": "**2"}))
    assert float(sympy.sympify(python)) == pytest.approx(value)


def test_a_short_equation_is_one_line_with_a_comma_that_is_not_punctuation():
    equation = Equation("t", r"t(P; \nu)", "t(#; #)", (0.95, 19), Quantity(2.093, "V"))
    (line,) = equation_lines(equation, COMMAS)
    assert re.findall(r"\\text\{(.*?)\}", line) == ["0,95", "2,093", "В"]


@given(st.integers(1, 40), st.integers(1, 15))
def test_a_wide_table_is_split_and_loses_nothing(count, digits):
    row = tuple(str(column).ljust(digits, "7") for column in range(count))
    parts = list(grids(Table(msg("T"), tuple(f"c{n}" for n in range(count)), (row,)), ENGLISH))
    assert all(sum(part.widths) <= PAGE_WIDTH + 1e-9 for part in parts)
    assert all(part.rows[0][0] == row[0] for part in parts)
    assert (row[0], *(cell for part in parts for cell in part.rows[0][1:])) == row
    for part in parts:
        assert all(w > len(cell) for w, cell in zip(part.widths, part.rows[0], strict=True))


def test_a_shared_unit_moves_to_the_heading_and_no_digit_is_invented():
    rows = ((Quantity(0.5, "V"), Quantity(0.125)), (Quantity(0.125, "V"), Quantity(12.3, digits=2)))
    (grid,) = grids(Table(msg("T"), ("U", "k"), rows), COMMAS)
    assert grid.columns[0].heading == "U, В"
    assert grid.rows == [("0,500", "0,125"), ("0,125", "12")]


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ((-0.000948, -3.8e-5, 0.0), ["-0,000948", "-0,000038", "0,000000"]),
        ((1.2346, 3.8e-5), ["1,2346", "0,000038"]),
        ((8.987e-7, 1.444e-9, 0.0), ["8,987·10⁻⁷", "1,444·10⁻⁹", "0"]),
        ((0.5, 2e-17), ["0,5", "2·10⁻¹⁷"]),
        ((0.5, 1.4219e10), ["0,5", "1,4219·10¹⁰"]),
    ],
)
def test_a_small_number_among_plain_ones_is_written_out(values, cells):
    (grid,) = grids(Table(msg("T"), ("x",), tuple((Quantity(x),) for x in values)), COMMAS)
    assert grid.columns[0].cells == cells
