"""Files in the layouts of loggers, serial monitors and students' sheets."""

import json
from pathlib import Path

import pytest

from daq.tables import ColumnKind, read_table
from tests.daq.tables.helpers import read, refusal, said, table, values

X = [4.71, 4.69, 4.74]


def lines(top, row, bottom=""):
    """`{x}` is each reading, `{c}` the same with a comma, and `{n}` its number."""
    rows = (row.format(n=n, x=x, c=str(x).replace(".", ",")) for n, x in enumerate(X, 1))
    return top + "\n".join(rows) + "\n" + bottom


HANDHELD = lines(
    "METER 28, V1.16, 0007\n\nStart Time,Stop Time,Total readings,Session Name\n"
    "5/6/2024 9:00:00 AM,5/6/2024 9:01:00 AM,4,Save 2\n\n"
    "Reading,Sample,Start Time,Duration,Max,Description\n",
    "{n},{x} mV DC,5/6/2024 9:00:0{n}.5 AM,0:00:01.0,4.8 mV DC,Interval",
    "4,OL mV DC,5/6/2024 9:00:04.5 AM,0:00:01.0,OL,Unstable\n"
    "5,,5/6/2024 9:00:05.5 AM,,,Logging Stopped\n",
)
CHART = "\n,,mV DC,,Average mV DC\n1,Sample,4.1,9:00:01,4.2\n1,Max,4.8,9:00:01\n2,Min,4,9:00:02\n"
CAMPBELL = '"TOA5","Shed","CR1000","77","Std.31","CPU:a.CR1","9","T"\n"TIMESTAMP","RECORD","Rs"\n'
CAMPBELL_ROW = '"2024-05-06 09:0{n}:00",7{n},{x}'
SCANNER = "Scan,Time,Chan 201 <Shunt> (VDC),Alarm 201,202 <Room> (C),Alarm 202\n"
SCANNER_ROW = "{n},5/6/2024 09:00:0{n}:250,{x},0,21.{n},0"
# The text, the column asked for, and the name and the unit of what is read.
FORMS = {
    "handheld": (HANDHELD, "Sample", "Sample", "mV"),
    "handheld and its chart": (HANDHELD + CHART, "sample", "Sample", "mV"),
    "mode AC+DC": (lines("Reading;U\n", "{n};{c} V AC+DC"), None, "U", "V"),
    "mode, one column": (lines("", "{c} A AC"), None, "x", "A"),
    "TOA5": (lines(CAMPBELL + '"TS","RN","kOhm"\n"","","Smp"\n', CAMPBELL_ROW), None, "Rs", "kΩ"),
    "TOA5, no units": (
        lines(CAMPBELL + '"TS","RN",""\n"","","Avg"\n', CAMPBELL_ROW),
        None,
        "Rs",
        "",
    ),
    "TOA5, odd unit": (lines(CAMPBELL + "TS,RN,NTU\n,,Max\n", CAMPBELL_ROW), None, "Rs", "NTU"),
    "TOA5, an array": (
        lines("TIMESTAMP,RECORD,T(1),T(2)\nTS,RN,Deg C,Deg C\n,,Smp,Smp\n", "9:0{n},{n},2.{n},{x}"),
        *("T(2)", "T(2)", "°C"),
    ),
    "log with milliseconds": (lines("", "{n}000,Temp: {x}"), None, "Temp", ""),
    "numbered lines": (lines("", "Reading {n}: {x}"), None, "x3", ""),
    "flags": (lines("U,Error,Limit 1\n", "{x},0,0"), None, "U", ""),
    "dashes and a unit": (lines("n;P\n", "{n};{c} dBm", "4;---- dBm"), None, "P", "dBm"),
    "QCoDeS": (
        lines('# dac_set\tg_set\tdmm_v\n# "DAC"\t"Gate 1"\t"Meter (V)"\n# 1\t3\n', "5\t{n}\t{x}"),
        *("Meter", "dmm_v", "V"),
    ),
    "names above a remark": (
        lines("# n\tCell emf (V)\n# cell 7\n#\n", "{n}\t{x}"),
        None,
        "Cell emf",
        "V",
    ),
    "names and units in comments": (lines("# t U\n# s mV\n", "{n}0 {x}"), "U", "U", "mV"),
    "names above times": (lines("# time,U (V)\n", "2024-05-06 09:0{n}:00,{x}"), None, "U", "V"),
    "log": (lines("Booting\n", "9:00:0{n}.120 -> Level = {x} cm"), None, "Level", "cm"),
    "log, two names": (
        lines("", "09:00:0{n}.1 -> Humidity: 4{n}.00%  Temperature: {x}°C 40.4°F"),
        *("Temperature", "Temperature", "°C"),
    ),
    "log, a name a line": (
        lines("", "[2024-05-06 09:00:0{n}] Bus Voltage:  {x} V\n[2024-05-06 09:00:0{n}] I: 2 mA\n"),
        *("Bus Voltage", "Bus Voltage", "V"),
    ),
    "log for a plotter": (lines("", "A0:51{n},A1:{x}"), "A1", "A1", ""),
    "log, no gaps": (lines("", "n={n} T={x} *C rh=4{n} %RH"), "T", "T", "°C"),
    "log in Russian": (lines("", "Напряжение, мВ: {c}"), None, "Напряжение", "mV"),
    "log of JSON": (lines("", '{{"id": {n}, "volts": {x}}}'), None, "volts", ""),
    "stamped table": (lines("9:00:00.1 -> a,b\n", "9:00:0{n}.1 -> 2.{n},{x}"), "b", "b", ""),
    "stamped numbers": (lines("", "9:00:0{n}.100 -> {x}"), None, "x2", ""),
    "a weekday is no name": (lines("When,U\n", "Mon May 6 09:00:0{n},{x}"), None, "U", ""),
    "channel by number": (lines(SCANNER, SCANNER_ROW), "201", "Chan 201 <Shunt>", "V"),
    "channel by label": (lines(SCANNER, SCANNER_ROW), "shunt", "Chan 201 <Shunt>", "V"),
    "status": (lines("U (V),Status,QC_flag\n", "{x},0,0"), None, "U", "V"),
    "undefined": (
        lines("Time,U\n", "171500000{n}000,{x}", "1715000009000,undefined"),
        None,
        "U",
        "",
    ),
    "serial number": (lines('#,"Temp, °F (LGR S/N: 20, LBL: a)"\n', "{n},{x}"), None, "Temp", "°F"),
    "trigger": (lines("Ch1 (Trigger)\n", "{x}"), "Ch1", "Ch1", ""),
    "bare serial number": (lines("Probe [MY5700123]\n", "{x}"), None, "Probe", ""),
    "roles": (lines("U (ref);U (dut)\n", "1,{n};{c}"), "U (dut)", "U (dut)", ""),
    "unit inside": (lines("Current [mA] - Meas\n", "{x}"), "Current", "Current - Meas", "mA"),
    "unit and remark": (lines("U (mV) (filtered)\n", "{x}"), "U", "U", "mV"),
    "unknown unit": (lines("№;α, дел.\n", "{n};{c}"), "α", "α", "дел."),
    "unknown unit, one column": (lines("I, усл. ед.\n", "{c}"), "I", "I", "усл. ед."),
    "two rows of headings": (
        lines("№;U, мВ;\n;до;после\n", "{n};1,{n};{c}"),
        "после",
        "после",
        "mV",
    ),
    "upper heading": (lines("Bath,Oven\nlow,high\n", "1.{n},{x}"), "Oven", "high", ""),
    "equal lower headings": (lines("№;A;B\n;U, В;U, В\n", "{n};1,{n};{c}"), "B", "B U", "V"),
    "side by side": (lines("m;;Опыт\n5,5;;T, с\n", "6,{n};;{c}"), "T", "Опыт", "s"),
    "side by side, lower": (lines("m;L;;\n5,5;7;;\n5,6;7;;T, с\n", "6,{n};7;;{c}"), "T", "T", "s"),
    "mean beside others": (lines("m;;T\n", "6,{n};;{c}", "6,4;mean;4,713\n6,5;;\n"), "T", "T", ""),
    "totals below": (
        lines("U\n", "{x}", "\nmean;sd\n4.713;0.025\n").replace(".", ","),
        None,
        "U",
        "",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_read(form):
    text, column, name, unit = FORMS[form]
    series, _ = table(text, asked=frozenset([column or ""])).series(column)
    assert (series.name, series.unit, values(series)) == (name, unit, X)


@pytest.mark.parametrize(
    "cell",
    ["3,01·10^-3", "3.01*10^-3", "3,01×10⁻³", "30,1 · 10^(−4)", "301x10**-5", "3,01*10^-3 А"],
)
def test_a_power_of_ten_is_a_number(cell):
    series, _ = table(f"n;I, А\n1;{cell}\n2;0,00299\n3;1,5*10^1\n").series()
    assert (values(series), series.resolution) == ([0.00301, 0.00299, 15], 1e-5)


def test_chosen_cells_keep_the_name_and_the_unit_of_a_header_of_several_rows():
    series, _ = table(FORMS["TOA5"][0], cells="C6:C7").series()
    assert (series.name, series.unit, values(series)) == ("Rs", "kΩ", X[1:])


def test_a_meter_may_change_its_range():
    series, warnings = table("n;U\n1;999,1 mV DC\n2;1,0003 V DC\n3;998,0 mV DC\n").series()
    assert (values(series), series.unit, series.resolution) == ([999.1, 1000.3, 998], "mV", 0.1)
    assert "converted to mV. Rows: 3." in said(warnings)


def test_a_power_of_anything_else_is_not():
    assert "Row 3" in refusal("I\n3,01·10^-3\n3,01·20^-3\n3,02·10^-3\n")


@pytest.mark.parametrize("name", ["Reading", "Lectura", "RECORD", ""])
@pytest.mark.parametrize("numbers", [(1, 2, 3, 4, 5), (40, 41, 42, 47, 48)])
def test_a_counter_is_never_the_result(name, numbers):
    text = f"{name};U\n" + "".join(f"{n};1,2{n} as read\n" for n in numbers)
    assert f"No column holds readings: row 2 has “{numbers[0]}”, “1,2" in refusal(text)


def test_numbers_in_a_column_of_text_are_mentioned():
    assert "“U” was taken for text" in read("U;t\n1,2 mV AC Peak;23,1\n1,3 mV AC Peak;23,2\n")[1]


def test_an_alarm_that_went_off_is_mentioned():
    found = table("U,Alarm\n1.5,0\n1.6,2\n1.4,0\n")
    assert found.columns[1].kind is ColumnKind.STATUS
    assert "“Alarm” holds alarms" in said(found.series().warnings)
    assert values(found.series("Alarm").series) == [0, 2, 0]


def test_a_log_pairs_its_lines_and_says_what_it_left():
    log = table("Baud: 9600\nU: 1.5\nI: 2.5\nU: 1.6\nNo reply\nU: 1.7 (3 tries)\nI: 2.7\n")
    (u, i), warnings = log.paired()
    assert (values(u), values(i), u.numbers.tolist()) == ([1.5, 1.7], [2.5, 2.7], [2, 6])
    assert "not readings: 1, 5." in said(warnings)
    assert "no name of their own were not read. Rows: 6." in said(warnings)


@pytest.mark.parametrize("slip", ["23.4x5", "23.4523.46", "23.4O"])
def test_a_garbled_line_of_a_log_is_refused(slip):
    assert "Row 2," in refusal(f"T: 23.41\nT: {slip}\nT: 23.43\n")


def test_a_log_that_changes_its_unit_is_not_pooled():
    assert "“U (mV)”, “U (V)”" in refusal("U: 998 mV\nU: 999 mV\nU: 1.001 V\nU: 1.002 V\n")


def test_a_second_table_is_found_below_a_long_one():
    text = "n,U\n" + "".join(f"{n},1.{n % 7}\n" for n in range(1, 2001)) + "\nU,I\n5.1,2\n5.2,3\n"
    assert "A1:B2001 (“n U”), A2003:B2005 (“U I”). Choose one with --cells" in refusal(text)
    assert "several tables" in refusal(text, "U", asked=frozenset("U"))
    readings, notes = read(text, "I", asked=frozenset("I"))
    assert (readings, "--cells A1:B2001" in notes) == ([2, 3], True)
    assert len(read(text, cells="A1:B2001")[0]) == 2000


def test_tables_under_titles_of_their_own_are_not_pooled():
    assert "several tables" in refusal("Steel\nn;d\n1;1,5\n2;1,6\nBrass\nn;d\n1;7,5\n2;7,6\n")


def test_readings_above_the_given_header_are_named():
    readings, notes = read("U\n1.5\n1.6\nI\n2.5\n2.6\n", header_row=4)
    assert (readings, "--cells A2:A3" in notes) == ([2.5, 2.6], True)


@pytest.mark.parametrize(
    ("heading", "unit", "outcome"),
    [
        ("Voltage (mV) - Meas", "V", 0.0047133),
        ("U (Trigger)", "V", 4.7133),
        ("U", "V", 4.7133),
        ("R, kOm", "Ohm", 4713.3),
        ("R (MOm)", "kom", 4713.3),
        ("U, mkV", "mV", 0.0047133),
        ("I (mikA)", "A", "“mikA”, which is not a known unit"),
        ("I, milA", "A", "“milA”, which is not a known unit"),
        ("d (Microns)", "mm", "“Microns”, which is not a known unit"),
        ("U (x1000 V)", "V", "not a known unit"),
        ("R_kOhm", "Ohm", "suggests readings in kΩ"),
        ("mV", "V", "suggests readings in mV"),
        ("U/mV", "V", "suggests readings in mV"),
    ],
)
def test_a_unit_is_relabelled_only_if_the_heading_has_none(cli, tmp_path, heading, unit, outcome):
    (tmp_path / "a.csv").write_text(lines(f"n;{heading}\n", "{n};{c}"), encoding="utf-8")
    done = cli("direct", tmp_path / "a.csv", "--unit", unit, "--json")
    if isinstance(outcome, str):
        assert (done.status, outcome in done.err) == (2, True)
    else:
        assert done.json["results"][0]["value"] == pytest.approx(outcome, rel=1e-4)


def test_an_unknown_is_not_taken_for_a_column_in_another_case(cli, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("T,R,K\n1,3.1,7\n2,4.9,5\n3,7.0,9\n4,9.0,2\n", encoding="utf-8")
    assert "or the column “K”" in cli("joint", "R = r0 + k*T", path).err
    assert "or the column" in cli("joint", "r = r0 + k*t", path).err
    slope = cli("joint", "r = r0 + b*T", path, "--json").json["results"][1]
    assert slope["value"] == pytest.approx(1.98)


def test_a_column_is_chosen_from_python_in_the_last_table(tmp_path):
    (tmp_path / "a.csv").write_text("a\n1.5\n1.6\n\nt,b\n0.1,2.5\n0.2,2.6\n", encoding="utf-8")
    assert values(read_table(tmp_path / "a.csv").series("b").series) == [2.5, 2.6]


def test_the_files_from_the_field(cli, shared, monkeypatch):
    monkeypatch.chdir(shared / "cases" / "field" / "files")
    cases = json.loads(Path("expected.json").read_text(encoding="utf-8"))["cases"]
    for case in cases:
        done = cli(*case["args"], "--json")
        if done.status or "refusal" in case:
            assert done.status == 2, case
            assert case.get("refusal", case.get("or_refusal", "no refusal")) in done.err, case
            continue
        result = next(r for r in done.json["results"] if r["name"] == case.get("name", r["name"]))
        assert {key: result[key] for key in case["expect"]} == pytest.approx(case["expect"]), case
