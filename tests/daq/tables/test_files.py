"""Encodings, standard input, limits, and the outside cases."""

import io
import json
import random
import sys

import pytest
from hypothesis import given, settings, strategies as st

from daq.tables import TableOptions, options, read_table
from processing.errors import InputError
from tests.daq.tables.helpers import refusal, said, table, values


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866"],
)
@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("ЭДС, мВ", "ЭДС", "mV"),
        ("U, В", "U", "V"),
        ("R (Ом)", "R", "Ω"),
        ("t, °С", "t", "°C"),
        ("t (°C)", "t", "°C"),
        ("ток, А", "ток", "A"),
        ("t, с", "t", "s"),
        ("l, мм", "l", "mm"),
        ("масса", "масса", ""),
    ],
)
def test_the_encoding_is_recognised(tmp_path, encoding, heading, name, unit):
    path = tmp_path / "данные.csv"
    path.write_bytes(f"{heading}\r\n1,5\r\n1,7\r\n".encode(encoding))
    found = read_table(path)
    series, _ = found.series()
    assert (found.name, series.name, series.unit) == ("данные.csv", name, unit)
    assert values(series) == [1.5, 1.7]


@pytest.mark.parametrize("heading", ["Température (°C)", "Länge (µm)", "Größe (m²)"])
def test_a_western_code_page_is_not_taken_for_cyrillic(tmp_path, heading):
    path = tmp_path / "a.csv"
    path.write_bytes(f"{heading}\n1.5\n".encode("cp1252"))
    assert read_table(path).columns[0].heading == heading


def test_the_encoding_can_be_given(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes("ЭДС\n1.5\n".encode("koi8-r"))
    assert read_table(path, TableOptions(encoding="koi8-r")).columns[0].name == "ЭДС"
    for encoding, cause in (("utf-8", "not text in utf-8"), ("hex", "no encoding “hex”")):
        with pytest.raises(InputError, match=cause):
            read_table(path, TableOptions(encoding=encoding))


def test_standard_input_is_read_as_a_file_is(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("U, В\n1,5\n".encode("cp1251"))))
    series, _ = read_table("-").series()
    assert (series.unit, values(series)) == ("V", [1.5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (random.Random(1).randbytes(5000), "It is not a table"),
        (b"PK\x03\x04" + bytes(100), "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(1000), "cannot be opened as a workbook"),
        (b"", "It holds no readings"),
    ],
    ids=["junk", "zip", "ole", "empty"],
)
def test_what_is_not_a_table_is_refused(tmp_path, content, cause):
    path = tmp_path / "a.xlsx"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"a.xlsx: .*{cause}"):
        read_table(path)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="It is a folder"):
        read_table(tmp_path)


def test_a_run_file_is_recognised_by_its_content(tmp_path, cli):
    path = tmp_path / "cell.run"
    assert cli("run", "emf", "--simulate", "--count", 5, "--out", path).status == 0
    found = read_table(path)
    assert (len(found.series().series), found.provenance.simulated) == (5, True)


def test_limits_are_enforced(tmp_path, monkeypatch):
    assert "more than 2000 columns" in refusal("1.5;" * 3000)
    assert len(table("1.5;" * 3000, block=True).series().series) == 3000
    monkeypatch.setattr(options, "MAX_CELLS", 100)
    assert "more than 100 cells" in refusal("1.5;1.6\n" * 60)
    assert "more than 100 cells" in refusal("1.5   1.6\n" * 60)
    monkeypatch.setattr(options, "MAX_FILE_BYTES", options.MEGABYTE)
    path = tmp_path / "large.csv"
    path.write_bytes(b"1.5\n" * options.MEGABYTE)
    with pytest.raises(InputError, match="more than 1 MB"):
        read_table(path)


PIECES = ["1", "2.5", "3,5", "1,234", "E", "V", "Mean", "OVLD", "-", "---", "9:15", "(", "#", '"']


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*PIECES, ",", ";", " ", "\t", "\n", "\n", "\n"]), max_size=25),
    st.sampled_from([{}, {}, {"block": True}, {"header_row": 0}, {"header_row": 1}]),
)
def test_any_text_gives_readings_or_a_refusal(pieces, chosen):
    try:
        series, _ = table("".join(pieces), **chosen).each()
    except InputError:
        return
    assert all(len(one) and abs(one.values).max() < float("inf") for one in series)


def test_the_logs_of_real_programs(shared):
    folder = shared / "cases" / "logs"
    found = {}
    for name, case in json.loads((folder / "expected.json").read_text("utf-8"))["files"].items():
        series, warnings = read_table(folder / name).series(case["column"])
        assert (len(series), series.values.mean()) == (
            case["n"],
            pytest.approx(case["mean"], 1e-10),
        )
        found[name] = (series.unit, said(w for w in warnings if "for settings" not in str(w)))
    assert found == {
        "scanner-utf16.csv": ("°C", "101: overloads were left out. Rows: 17."),
        "meter-buffer.csv": ("V", ""),
        "decimal-comma.lvm": ("Ω", ""),
        "excel-cp1251.csv": (
            "mV",
            "Row 12 (“Среднее -3,2034”) is a summary, and was left out. "
            "Empty or comment lines part the readings into blocks, which were joined: "
            "A4:C7, A9:C11. To take one, give --cells A4:C7.",
        ),
        "one-column-comma.txt": ("", ""),
        "quoted-logger.csv": ("V", ""),
    }
    with pytest.raises(InputError, match=r"no valid reading.*overloads"):
        read_table(folder / "scanner-utf16.csv").series("102")
    with pytest.raises(InputError, match=r"“Channel 1 Last \(V\)”, “Channel 1 Ave. \(V\)”"):
        read_table(folder / "quoted-logger.csv").series()


def test_nist_sets_are_read_from_their_text(shared):
    for path in (shared / "cases" / "strd").glob("*.dat"):
        names, *lines = path.read_text().rpartition("Data:")[2].splitlines()
        rows = [list(map(float, line.split())) for line in lines if line.strip("- ")]
        series, warnings = read_table(path).paired(names.split())
        assert ([values(one) for one in series], warnings) == (
            [*map(list, zip(*rows, strict=True))],
            (),
        )
