"""Forms in which people save a table. Each must give what the clean file gives."""

import pytest
from hypothesis import given, strategies as st

from daq.tables import ColumnKind
from daq.tables.headings import unit_in_name
from tests.daq.tables.helpers import read, refusal, said, table, values

EMF = [-3.21, -3.26, -3.19]
SAME_AS_CLEAN = {
    "clean": "n,E (mV)\n1,-3.21\n2,-3.26\n3,-3.19\n",
    "CRLF": "n,E (mV)\r\n1,-3.21\r\n2,-3.26\r\n3,-3.19",
    "CR and LF": "n,E (mV)\r1,-3.21\n2,-3.26\r3,-3.19\r",
    "semicolons": "№;E, мВ\n1;-3,21\n2;−3,26\n3;–3,19\n",
    "tabs": "#\tE [mV]\n1\t-3,21\n2\t-3,26\n3\t-3,19\n",
    "spaces": "  n   E (mV)\n  1   -3.21\n  2   -3.26\n  3   -3.19\n",
    "spaces and decimal commas": "№ E, мВ\n1 -3,21\n2 -3,26\n3 -3,19\n",
    "spaces after commas": "n, E / mV\n1, -3.21\n2, -3.26\n3, -3.19\n",
    "quoted": '"n","E, mV"\n"1","-3,21"\n"2","-3,26"\n"3","-3,19"\n',
    "stored as text": "n;E (mV)\n1;'-3,21\n2;'-3,26\n3;'-3,19\n",
    "sep line": "sep=;\nn;E (mV)\n1;-3.21\n2;-3.26\n3;-3.19\n",
    "title": "Protocol 12 of 02.04.2025\n\nn,E (mV)\n1,-3.21\n2,-3.26\n3,-3.19\n",
    "preamble": "Count,3\nRoom,23.5\nMeter,34401A\nn,E (mV)\n1,-3.21\n2,-3.26\n3,-3.19\n",
    "comments": "# cell 7, 23.5 C\nn,E (mV)\n1,-3.21\n# door opened\n2,-3.26\n3,-3.19\n",
    "commented header": "# made by numpy\n# n E(mV)\n1 -3.21\n2 -3.26\n3 -3.19\n",
    "hash for numbering": "# E (mV)\n1 -3.21\n2 -3.26\n3 -3.19\n",
    "units row": "n;E\n;мВ\n1;-3,21\n2;-3,26\n3;-3,19\n",
    "units row with a dash": "n,E\n-,[mV]\n1,-3.21\n2,-3.26\n3,-3.19\n",
    "empty rows": "\n\nn,E (mV)\n\n1,-3.21\n,\n   \n2,-3.26\n3,-3.19\n,\n,\n",
    "trailing delimiters": "n,E (mV)\n1,-3.21,\n2,-3.26,\n3,-3.19,\n",
    "offset": ";;;\n;;n;E (mV)\n;;1;-3,21\n;;2;-3,26\n;;3;-3,19\n",
    "markdown": "```\n|n|E (mV)|\n|---|---|\n| 1 | -3.21 |\n| 2 | -3.26 |\n| 3 | -3.19 |\n```\n",
    "exponents": "n,E (mV)\n1,-321E-2\n2,-3.26e+00\n3,-.319e1\n",
    "notes": 'n,E (mV),note\n1,-3.21,\n2,-3.26,"two\nlines"\n3,-3.19,max\n',
    "times": "time,E (mV)\n2025-04-02T09:15:00Z,-3.21\n2025-04-02T09:15:01Z,-3.26\n9:16,-3.19\n",
    "spaced times": "time E (mV)\n02.04.2025 09:15 -3,21\n02.04.2025 09:16 -3,26\n"
    "02.04.2025 09:17 -3,19\n",
    "seconds": "Time (s),E (mV)\n0,-3.21\n0.5,-3.26\n1,-3.19\n",
    "unit column": "E,Unit\n-3.21,mV\n-3.26,мВ\n-3.19,mV\n",
    "unit after a space": "E\n-3.21 mV\n-3.26 mV\n-3.19 mV\n",
    "unit in the cell": "n;E\n1;-3,21 мВ\n2;-3,26mV\n3;-3,19 mV\n",
    "unit in some cells": "n,E (mV)\n1,-3.21 mV\n2,-3.26\n3,-3.19 mV\n",
    "unit in small letters": "E (mv)\n-3.21\n-3.26\n-3.19\n",
    "unit after an unquoted comma": "n,E, мВ\n1,-3.21\n2,-3.26\n3,-3.19\n",
    "a list": "№ E, мВ\n1) -3,21\n2) -3,26\n3) -3,19\n",
    "dates in words": "When,E (mV)\nJan 5 2025,-3.21\nJan 6 2025,-3.26\nJan 7 2025,-3.19\n",
    "signs for levels": "A,B,E (mV)\n-,-,-3.21\n-,+,-3.26\n+,+,-3.19\n",
    "a meter's own replies": "E\n-3.21E+00 mVDC\n-3.26E+00 mVDC\n-3.19E+00 mVDC\n",
    "merged header": "№;Voltage\n;E (mV)\n1;-3,21\n2;-3,26\n3;-3,19\n",
    "one column": "E (mV)\n-3,21\n-3,26\n-3,19\n",
    "one column, unit after a comma": "Опыт 2\nE, мВ\n-3,21\n-3,26\n-3,19\n",
    "one column, units row": "E\nmV\n-3.21\n-3.26\n-3.19\n",
    "one column, both marks": "E (mV)\n-3.21\n-3,26\n-3.19\n",
    "remarks": "E (mV)\n-3.21  # cold\n-3.26\n-3.19\n",
    "NIST": "Set 3\n  1 Response\n  3 Observations\nData: 1 Variable\n\nData: E[mV]\n-----\n"
    "  -3.21\n  -3.26\n  -3.19\n",
    "LabVIEW": "LabVIEW Measurement\t\nSamples\t3\t\nY_Unit_Label\tmV\t\nDelta_X\t1,0\t\n"
    "***End_of_Header***\t\nX_Value\tE\tComment\n\t-3,21\n\t-3,26\n\t-3,19\n",
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_a_form_reads_as_the_clean_file_does(form):
    series, warnings = table(SAME_AS_CLEAN[form]).series()
    assert (series.name, series.unit, values(series)) == ("E", "mV", EMF)
    assert series.resolution == 0.01
    passed_over = {"preamble": "not read: 1, 2.", "LabVIEW": "not read: 2, 4."}
    assert said(warnings).endswith(passed_over[form]) if form in passed_over else not warnings


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("n;E\n1;1,5\n2;1,7\nСреднее;1,6\nСКО;0,14\n", "Row 4 (“Среднее 1,6”) is a summary"),
        ("n,E\n1,1.5\n2,1.7\n,,Mean,1.6\n", "Row 4 (“Mean 1.6”) is a summary"),
        ("n,E\n1,1.5\n2,1.7\nMean,1.6\n,0.14\n", "Row 5 (“0.14”) is not a reading"),
        ("n,E\n1,1.5\nSubtotal,1.5\n2,1.7\n", "Row 3 (“Subtotal 1.5”) is a summary"),
        ("n,E\n1,1.5\n2,1.7\nRoom,23\n", "Row 4 (“Room 23”) is not a reading"),
        ("n,E\n1,1.5\n2,1.7\n,3.2\n", "Row 4 (“3.2”) is a summary"),
        ("n,E\n1,1.5\n2,1.7\n,1.6\n", "Row 4 (“1.6”) is a summary"),
        ("E\n1.5\n1.7\n\n1.600\n", "Row 5 (“1.600”) is a summary"),
        ("E\n1.5\n1.7\nMean: 1.6\n", "Row 4 (“Mean: 1.6”) is a summary"),
        ("E;\n1,5;\n1,7;\n1,6;mean\n", "Row 4 (“1,6 mean”) is a summary"),
        ("E\n1.5\n1.7\nEnd of data\n", "Row 4 (“End of data”) is not a reading"),
        ("n,E\n1,1.5\nn,E\n2,1.7\n", "Row 3 repeats the header"),
        ("n,E\nFirst day\n1,1.5\n2,1.7\n", "Row 2 (“First day”) is not a reading"),
        ("E\n1.5\n# 9.9\n1.7\n", "commented out: 3."),
        ("E\nOVLD\n1.5\n-9.9E+37\n1.7\n9.91e37\n", "overloads were left out. Rows: 2, 4, 6."),
        ("O.L\n1.5\ninf\n1.7\n", "overloads were left out. Rows: 1, 3."),
        ("E\nNaN\n1.5\n—\n1.7\n", "“NaN” in place of a reading were left out. Rows: 2, 4."),
        ("E\n-9999\n1.5\n-9999.00\n1.7\n-7999\n", "“-9999” in place of a reading were left out"),
        ("n,E\n1,\n2,1.5\n3,1.7\n4,\n", "empty cells were skipped. Rows: 2, 5."),
        ("n,E\n1,1.5\n2\n3,1.7\n", "empty cells were skipped. Rows: 3."),
    ],
)
def test_what_is_left_out_is_said(text, note):
    readings, notes = read(text)
    assert readings == [1.5, 1.7]
    assert note in notes


def test_a_reading_that_looks_like_a_loggers_code_stays_among_its_like():
    assert read("E\n-1001\n-999\n-998\n") == ([-1001, -999, -998], "")
    assert read("E\n-999\n-999\n") == ([-999, -999], "")
    assert read("E\n-999\n-500\n0\n500\n") == ([-999, -500, 0, 500], "")


def test_a_reading_that_equals_the_mean_stays():
    assert read("E\n1.5\n1.7\n\n1.6\n") == ([1.5, 1.7, 1.6], "")


@pytest.mark.parametrize(
    "cell",
    ["1.O2", "l.02", "1..2", "1_0", "1.0.2", "1e", "1e0001", "1e999", "--1", "~1.02", "#DIV/0!"],
)
@pytest.mark.parametrize("row", [0, 1, 3])
@pytest.mark.parametrize("header", ["", "E\n", "Title\nn;E\n"])
def test_a_mistyped_cell_is_an_error_that_names_its_row(cell, row, header):
    cells = ["1.01", "1.03", "1.04"]
    cells.insert(row, cell)
    lines = [f"{n};{c}" if ";" in header else c for n, c in enumerate(cells, 1)]
    message = refusal(header + "\n".join(lines))
    number = header.count("\n") + row + 1
    assert f"data.csv: Row {number}," in message
    assert f"“{cell}” is not a number" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("E\n1.5\noops\n1.7\n1.8\n1.9\n", "Row 3, column “E”: “oops”"),
        ("n,E\n1,1.5\nbroken,row\n3,1.7\n4,1.8\n", "Row 3, column “E”: “row”"),
        ("n,E\n1,about 1.5\n2,1.7\n3,1.8\n", "Row 2, column “E”"),
        ("n,E\n1,1.5\n2,1,7\n3,1.8\n", "Row 3 (“2 1 7”) has more cells"),
        ("t,E\n30,0,373\n80,1,050\n", "Row 2 (“30 0 373”) has more cells"),
        ("E\n1.5\n1.6 1.7\n1.8\n", "Row 3 (“1.6 1.7”) has more cells"),
        ('n,E,note\n1,1.5,"\n2,1.6,\n3,1.7,"\n', "Row 2: a quotation mark is not closed"),
        ("E,Unit\n1.5,V\n1600,mV\n", "Row 3: the unit is “mV”"),
        ("n;E (V)\n1;1.5 V\n2;1600 mA\n", "Row 3, column “E”: “1600 mA”"),
        ("E\n1500 mV\n1.6\n1.7\n", "Row 2"),
        ("E\n１．５\n1.6\n1.7\n", "Row 2, column “E”"),
        ("№,E\n1,Err\n2,Err\n3,Err\n", "No column holds readings"),
        ("E\nOVLD\n9.9E37\n", "Column “E” has no valid reading. E: overloads"),
        ("E\n1.5\n1.7\nMean\n1.6\n", "Row 4, column “E”: “Mean”"),
        ("equation,value\na,1.1\nb,abc\na+b,2.5\na-b,0.1\nb-a,0.2", "Row 3, column “value”"),
        ("E\n15\n16\n15 roughly\n", "Row 4, column “E”"),
        ("", "It holds no readings"),
        ("n,E\n", "No readings were found"),
    ],
)
def test_a_broken_table_is_refused_and_never_cut_short(text, cause):
    assert cause in refusal(text)


def test_a_row_that_lost_a_cell_is_pointed_out():
    assert "right columns. Rows: 3." in read("a,b,c\n1.5,2.5,3.5\n1.6,3.6\n1.7,2.7,3.7\n", "b")[1]


def test_a_second_table_below_does_not_hide_the_first():
    notes = read("a\n1.5\n1.6\n\nt,b\n0.1,2.5\n0.2,2.6\n", "b")[1]
    assert "not read: A1:A3. To take them, give --cells A1:A3." in notes


def test_a_header_that_may_be_a_reading_is_pointed_out():
    assert "Row 2 (“about 1203”) was taken for the header" in read("R\nabout 1203\n1204\n1201")[1]


def test_a_row_of_column_numbers_and_a_table_on_its_side_are_pointed_out():
    readings, notes = read("№;U;I\n1;2;3\n1;1,5;2,5\n2;1,6;2,6\n", "U")
    assert (readings, "only numbers the columns" in notes) == ([1.5, 1.6], True)
    assert read("n,U\n1,2\n2,2.1\n", "U")[1] == ""
    assert "--by-rows" in said(table("A;1,5;1,6;1,7\nB;2,5;2,6;2,7\n").warnings)


def test_names_of_several_words_need_wider_gaps():
    assert read("Series 1  Series 2\n1.5  2.5\n1.6  2.6", "Series 2") == ([2.5, 2.6], "")


def test_a_table_with_units_in_its_cells_needs_no_header():
    assert read("1.5 V;2.5 mA\n1.6 V;2.6 mA\n1.7 V;2.7 mA", 2) == ([2.5, 2.6, 2.7], "")


def test_numbers_can_be_names():
    assert read("Scan,101,102\n1,1.5,2.5\n2,1.6,2.6\n", "102")[0] == [2.5, 2.6]
    assert read("5V,1.5 V\n1.5,2.5\n1.6,2.6\n", "5V")[0] == [1.5, 1.6]
    assert read("10,20\n1.5,2.5\n1.6,2.6\n", "20", header_row=1) == ([2.5, 2.6], "")


def test_the_header_row_can_be_given():
    text = "2025\nE\n1.5\n1.7\n"
    assert "--header-row" in refusal(text)
    assert read(text, header_row=2)[0] == [1.5, 1.7]
    assert table("Bath check\n1.5\n1.7", header_row=0).columns[0].name == "x"
    assert "Row 2 is empty" in refusal("E\n\n1.5\n", header_row=2)


def test_a_title_is_not_a_header():
    assert [c.name for c in table("Bath check\n1.5,2.5\n1.7,2.7\n").columns] == ["x1", "x2"]
    assert [c.name for c in table("Supply voltage current\n1.5 2.5\n").columns] == ["x1", "x2"]


def test_names_that_are_also_units_stay_names():
    assert [c.name for c in table("Operator:,Ann\nV,A\n1.5,2.5\n").columns] == ["V", "A"]
    assert [c.name for c in table("Bath check\nT\n1.5\n").columns] == ["T"]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "   "])
@pytest.mark.parametrize("preamble", ["", "Operator{0}Ann\nRoom{0}23\n"])
def test_equations_are_text_beside_their_values(delimiter, preamble):
    equations = ["-U1 - U2", "U1", "U1 + U2", "2*U1", "U2"]
    rows = [("equation", "value (V)"), *((e, f"{n}.5") for n, e in enumerate(equations))]
    found = table(preamble.format(delimiter) + "\n".join(map(delimiter.join, rows)))
    series, _ = found.series()
    texts = found.texts("equation")
    assert [texts[series.number(index)] for index in range(len(series))] == equations
    assert (values(series), series.unit) == ([0.5, 1.5, 2.5, 3.5, 4.5], "V")


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\n1.1,2.1,3.1\n1.2,2.2,3.2\n1.3,,3.3\n,,3.4\n",
        "a;b;c\n1,1;2,1;3,1\n1,2;2,2;3,2\n1,3;;3,3\n;;3,4\n",
        "a    b    c\n1.1  2.1  3.1\n1.2  2.2  3.2\n1.3       3.3\n          3.4\n",
    ],
)
def test_columns_may_differ_in_length(text):
    series, warnings = table(text).each()
    assert list(map(values, series)) == [[1.1, 1.2, 1.3], [2.1, 2.2], [3.1, 3.2, 3.3, 3.4]]
    assert not warnings


def test_a_long_first_column_needs_no_trailing_delimiters():
    series, warnings = table("a,b\n1.1,2.1\n1.2\n1.3\n1.4\n1.5\n").each()
    assert (list(map(len, series)), warnings) == ([5, 1], ())


@pytest.mark.parametrize(
    "text",
    [
        "U, мВ\n1,1 1,2 1,3\n1,4 1,5 1,6\n1,7\n",
        "U, мВ\n1,1, 1,2, 1,3,\n1,4, 1,5, 1,6,\n1,7\n",
        "U (mV)\n1.1,1.2,1.3\n1.4,1.5,1.6\n1.7\n",
        "U (mV);;\n1,1;1,2;1,3\n1,4;1,5;1,6\n1,7;;\n",
        "U (mV)\n1.1 1.2\n1.3 1.4 1.5 1.6\n1.7\n",
    ],
)
def test_a_block_is_one_series_on_request(text):
    assert "--block" in refusal(text)
    series, warnings = table(text, block=True).series()
    assert values(series) == [1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7]
    assert (series.name, series.unit, series.number(6), warnings) == ("U", "mV", 7, ())


@pytest.mark.parametrize("block", ["1.1 1.O2\n1.3 1.4\n", "1.1 oops\n1.3 1.4\n"])
def test_a_fault_in_a_block_names_its_row(block):
    assert "Row 1," in refusal(block, block=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("N\n1\n2\n3\n", [1, 2, 3]),
        ("t (s)\n1.5\n1.6\n1.7\n", [1.5, 1.6, 1.7]),
        ("№,t (s)\n1,1.5\n2,1.6\n3,1.7\n", [1.5, 1.6, 1.7]),
        ("n,Time (s)\n1,1.6\n2,1.5\n3,1.7\n", [1.6, 1.5, 1.7]),
        ("№,N\n1,101\n2,102\n3,103\n", [101, 102, 103]),
        ("E,№\n1.5,1\n1.6,2\n1.4,4\n", [1.5, 1.6, 1.4]),
    ],
)
def test_readings_that_look_like_numbering_or_time_are_kept(text, expected):
    assert read(text) == (expected, "")


@pytest.mark.parametrize("header", ["t,E\n", "N,E\n", "t (s),E\n", ""])
def test_a_doubtful_numbering_is_passed_over_with_a_note_and_can_be_asked_for(header):
    text = header + "1,2.5\n2,2.7\n3,2.6\n"
    readings, notes = read(text)
    assert readings == [2.5, 2.7, 2.6]
    assert "was not taken for readings" in notes
    assert read(text, 1) == ([1, 2, 3], "")


def test_whole_numbers_from_one_beside_others_are_a_series():
    assert {column.kind for column in table("A,B\n1,4\n2,6\n3,5\n").columns} == {ColumnKind.DATA}


@given(
    st.lists(st.tuples(st.integers(-(10**8), 10**8), st.integers(-999, 999)), min_size=1),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), ("  ", ",")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_numbers_survive_any_dialect(rows, dialect, line_end):
    delimiter, mark = dialect
    lines = [f"{a / 100:.2f}{delimiter}{b / 10:.1f}".replace(".", mark) for a, b in rows]
    (first, second), _ = table(line_end.join([f"U{delimiter}I", *lines])).paired(["U", "I"])
    assert values(first) == [a / 100 for a, _ in rows]
    assert values(second) == [b / 10 for _, b in rows]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("E\n1.5\n1.7\n1.6\n\n5.5\n5.7\n", "joined: A2:A4, A6:A7. To take one, give"),
        ("n,E\n1,1.5\n2,1.7\n,\n,\n1,5.5\n2,5.7\n", "joined: A2:B3, A6:B7"),
        ("E\n1.5\n1.7\n  \n5.5\n5.7\n", "joined: A2:A3, A5:A6"),
        ("Zero,0.012\nGain,100\n\nn,E\n1,1.5\n2,1.7\n3,1.6\n", "numbers not read: 1, 2"),
    ],
)
def test_blocks_that_are_joined_and_settings_that_are_skipped_are_named(text, told):
    assert told in read(text, "E")[1]


def test_rows_that_are_only_spaced_out_are_no_blocks():
    assert read("E\n\n1.5\n\n1.7\n\n1.6\n\n1.8\n") == ([1.5, 1.7, 1.6, 1.8], "")


@pytest.mark.parametrize(
    "text",
    [
        "Run of Monday\n# E (mV)\n1.5\n1.7\n",
        "Run 3, bench 2\n\n# by hand\n# t (s)\tE (mV)\n0.1\t1.5\n0.2\t1.7\n",
        "Monday\n# t[s] E[mV]\n0.1 1.5\n0.2 1.7\n",
        "E (mV)\n# range (V)\n1.5\n1.7\n",
    ],
)
def test_a_title_does_not_hide_a_commented_header(text):
    series, _ = table(text).series("E")
    assert (series.unit, list(series.values)) == ("mV", pytest.approx([1.5, 1.7]))


def test_a_padded_sign_belongs_to_its_number_but_a_lists_dash_does_not():
    text = "n,E\n1,+ 23.1\n2,-  0.5\n3,+++++++\n4,+123.0\n5,BURNOUT\n"
    assert read(text, "E") == ([23.1, -0.5, 123], "E: overloads were left out. Rows: 4, 6.")
    assert "“- 1.5” is not a number" in refusal("E\n- 1.5\n- 1.7\n", delimiter="")


def test_units_are_found_among_a_loggers_second_names():
    head = "Number,Date&Time,ms,CH1,Alarm1-10,AlarmOut\nNO.,Time,ms,V,A1234567890,A1234\n"
    rows = "".join(f"{n},2020/01/01 10:00:0{n},0,+ 1.{n * n},LLLL,LL\n" for n in (1, 2, 3))
    series, _ = table(head + rows).series("CH1")
    assert (series.name, series.unit, values(series)) == ("CH1", "V", [1.1, 1.4, 1.9])


@pytest.mark.parametrize("heading", ["U {mV}", "U <mV>"])
def test_a_unit_in_odd_brackets_is_not_relabelled(heading):
    assert unit_in_name(heading) == "mV"
