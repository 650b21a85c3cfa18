import io
from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given, strategies as st
from openpyxl import load_workbook

from daq.tables import parse_table, read_table, workbook, write_table, writing
from processing.errors import InputError
from processing.messages import ENGLISH, Language
from tests.daq.tables.helpers import values

RUSSIAN = Language("ru", {("decimal separator", "."): ","})
MOMENT = datetime(2025, 4, 2, 9, 15, 0, 250000, timezone(timedelta(hours=3)))
HEADER = ["time", "note", "E (мВ)"]
ROWS = [[MOMENT, "=1+1", -0.1 - 0.2], [MOMENT, "-U1 - U2", 1e-7], [MOMENT, "a;b", None]]


def written(rows, **choices):
    stream = io.StringIO()
    write_table(stream, HEADER, rows, **choices)
    return stream.getvalue()


def test_plain_csv():
    assert written(ROWS[:1]) == (
        "time,note,E (мВ)\n2025-04-02T09:15:00.250000+03:00,'=1+1,-0.30000000000000004\n"
    )


def test_csv_for_a_spreadsheet_follows_the_language():
    rows = [[MOMENT, "@a;b", -1.5], [MOMENT, "", float("nan")]]
    assert written(rows, spreadsheet=RUSSIAN) == (
        '\ufefftime;note;E (мВ)\n2025-04-02 09:15:00;"\'@a;b";-1,5\n2025-04-02 09:15:00;;\n'
    )
    assert written(rows[:1], spreadsheet=ENGLISH).endswith("\n2025-04-02 09:15:00,'@a;b,-1.5\n")


def test_a_workbook_has_numbers_times_and_text_that_is_no_formula(tmp_path):
    write_table(tmp_path / "a.xlsx", HEADER, iter(ROWS))
    cells = load_workbook(tmp_path / "a.xlsx").active[2]
    assert [(cell.data_type, cell.value) for cell in cells] == [
        ("d", MOMENT.replace(tzinfo=None)),
        ("s", "=1+1"),
        ("n", -0.1 - 0.2),
    ]


@pytest.mark.parametrize(
    ("name", "language"),
    [("a.csv", None), ("a.CSV", RUSSIAN), ("a.csv", ENGLISH), ("a.xlsx", None)],
)
def test_what_is_written_reads_back(tmp_path, name, language):
    write_table(tmp_path / name, HEADER, ROWS, spreadsheet=language)
    table = read_table(tmp_path / name)
    series, _ = table.series()
    assert (series.unit, series.values.tolist()) == ("mV", [-0.1 - 0.2, 1e-7])
    assert list(table.texts("note").values()) == ["=1+1", "-U1 - U2", "a;b"]


@given(
    st.lists(st.floats(-1e30, 1e30) | st.sampled_from([1.234, 987.0]), min_size=1),
    st.sampled_from([None, RUSSIAN]),
)
def test_any_numbers_read_back(numbers, language):
    text = written([[MOMENT, "", number] for number in numbers], spreadsheet=language)
    series, _ = parse_table(text).series()
    assert series.values.tolist() == pytest.approx(numbers, rel=4e-16, abs=0)


@pytest.mark.parametrize(("count", "sheets"), [(3, 1), (4, 2), (6, 2), (7, 3)])
def test_rows_beyond_a_sheet_go_on_to_the_next(tmp_path, monkeypatch, count, sheets):
    for module in (writing, workbook):
        monkeypatch.setattr(module, "SHEET_ROWS", 4)
    readings = [n + 0.5 for n in range(count)]
    write_table(tmp_path / "a.xlsx", ["E"], ([reading] for reading in readings))
    assert len(load_workbook(tmp_path / "a.xlsx").sheetnames) == sheets
    assert values(read_table(tmp_path / "a.xlsx").series().series) == readings


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_failed_write_leaves_the_old_file(tmp_path, name):
    def rows():
        yield ROWS[0]
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match="the disk is full"):
        write_table(tmp_path / name, HEADER, rows())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_a_workbook_keeps_equal_headings_and_odd_text_and_may_be_empty(tmp_path):
    write_table(tmp_path / "a.xlsx", ["U", "U"], [["a\x01\ud800", float("inf")], [1.5, "+1"]])
    assert [*load_workbook(tmp_path / "a.xlsx").active.values] == [
        ("U", "U "),
        ("a  ", None),
        (1.5, "+1"),
    ]
    write_table(tmp_path / "a.xlsx", HEADER, [])
    assert next(load_workbook(tmp_path / "a.xlsx").active.values) == tuple(HEADER)


def test_a_bad_target_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.xlsx"):
        write_table(tmp_path / "a.doc", HEADER, ROWS)
    with pytest.raises(InputError, match="cannot be written"):
        write_table(tmp_path / "absent" / "a.csv", HEADER, ROWS)
