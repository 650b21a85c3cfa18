import pytest

# Type K by NIST: 4.096, 12.209, 20.644 and 52.410 mV at 100, 300, 500 and 1300 °C.
TABLE = "t (°C),E (mV)\n100,4.137\n300,12.167\n500,20.857\n1300,52.410\n"


@pytest.fixture
def calibrate(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, options):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return cli("calibrate", "data.csv", *options.split())

    return run


@pytest.mark.parametrize(
    ("arguments", "value", "unit"),
    [
        ("K --temperature 100", 4.096, "mV"),
        ("ТХА --temperature 100 --cold-junction 20", 3.298, "mV"),
        ("L --signal -5,641", -100, "°C"),
        ("K --signal 3.298 --cold-junction 20", 100, "°C"),
        ("K --signal 0", 0, "°C"),
        ("50M --temperature 100", 71.4, "Ω"),
        ("100P --signal 139.11 --cold-junction 0", 100, "°C"),
    ],
)
def test_sensor_gives_one_result(cli, arguments, value, unit):
    (result,) = cli("sensor", *arguments.split(), "--json", "--steps").json["results"]
    assert (result["value"], result["unit"]) == (pytest.approx(value, rel=2e-4), unit)


def test_sensor_table(cli):
    rows = cli(
        "sensor", "Pt100", "--from=400", "--to=500", "--step=50", "--class=A", "--json"
    ).json["table"]
    assert [row.get("tolerance") for row in rows] == pytest.approx([0.95, 1.05, None])
    assert rows[0]["signal"] == pytest.approx(247.09, abs=0.005)
    assert "41.2756" in cli("sensor", "K", "--table").out


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("K", "Give one of"),
        ("K --signal 1 --temperature 1", "Give one of"),
        ("K --signal 100", "outside the range"),
        ("B --signal 0", "two-valued"),
        ("Pt100 --temperature 20 --cold-junction 20", "no cold junction"),
        ("K --step 0", "A table runs upward"),
        ("K --step 1e-9", "A table runs upward"),
        ("missing.toml --signal 1", "Cannot read"),
    ],
)
def test_sensor_refuses(cli, arguments, problem):
    outcome = cli("sensor", *arguments.split())
    assert (outcome.status, problem in outcome.err) == (2, True), outcome.err


def test_single_readings_get_verdicts_and_no_u(calibrate):
    answer = calibrate(TABLE, "--sensor K --class 2 --json").json
    points = answer["points"]
    assert [point["deviation"] for point in points] == pytest.approx([1, -1, 5, 0], abs=0.02)
    assert [point.get("passed") for point in points] == [True, True, False, None]
    assert [set(point) for point in points[2:]] == [
        {"t", "deviation", "tolerance", "passed"},
        {"t", "deviation"},
    ]
    assert "No uncertainty can be stated" in answer["warnings"][0]
    assert "The cold junction is at 0 °C." in answer["notes"]


def test_units_bounds_and_russian_headings(calibrate):
    text = "ЭДС, мкВ;Температура, К\n4137;373,15\n12167;573,15\n"
    first, _ = calibrate(text, "--sensor ТХА --class 1 --bound 10 --json").json["points"]
    assert (first["t"], first["deviation"]) == pytest.approx((100, 1), abs=0.02)
    assert first["expanded"] == pytest.approx(2 * 10 / 41.37 / 3**0.5, rel=1e-3)


def test_a_heading_in_capitals_and_a_bound_with_its_unit(calibrate):
    (point,) = calibrate("T,E (MV)\n100,4.137\n", "--sensor K --bound 10µV --json").json["points"]
    assert point["deviation"] == pytest.approx(1, abs=0.02)
    assert point["expanded"] == pytest.approx(2 * 10 / 41.37 / 3**0.5, rel=1e-3)


def test_rows_taken_in_cycles_are_one_point(calibrate):
    text = "t,R\n100.0,138.52\n0.0,100.01\n100.1,138.55\n0.1,100.06\n99.9,138.47\n"
    (sensor,) = calibrate(text, "--sensor Pt100 --class A --json").json["sensors"]
    assert [(point["n"], round(point["t"], 2)) for point in sensor["points"]] == [
        (3, 100),
        (2, 0.05),
    ]
    apart = calibrate(text, "--sensor Pt100 --group-within 0 --json").json
    assert len(apart["points"]) == 5


def test_set_point_and_junction_columns_and_several_sensors(calibrate):
    text = "set point,t,cj,a,b\n100,99,20,3.257,3.298\n100,101,30,2.934,2.976\n"
    points = calibrate(text, "--sensor K --column a --column b --json").json["points"]
    assert [point["sensor"] for point in points] == ["a", "b"]
    assert [point["deviation"] for point in points] == pytest.approx([0, 1], abs=0.03)


def test_a_saved_calibration_serves_as_sensor_and_as_reference(calibrate, cli):
    text = "t,R (kΩ)\n0,32.65\n25,10\n50,3.602\n75,1.481\n"
    saved = calibrate(text, "--sensor NTC --reference-uncertainty 0,02 --save ntc.toml --steps")
    assert (saved.status, "Calibration saved as ntc.toml" in saved.err) == (0, True)
    assert calibrate(text, "--sensor NTC --save ntc.toml").status == 2
    (result,) = cli("sensor", "ntc.toml", "--signal", "10000", "--json").json["results"]
    assert result["value"] == pytest.approx(25, abs=0.02)
    options = "--sensor Pt100 --reference ntc.toml --json"
    (point,) = calibrate("ref,R\n3602,119.78\n", options).json["points"]
    assert point["deviation"] == pytest.approx(1, abs=0.03)
    assert point["expanded"] >= 0.02


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_working_is_complete(calibrate, language):
    options = "--sensor K --class 2 --bound 0.005 --procedure gost-8.338 --rule guarded --fit auto"
    outcome = calibrate(TABLE, f"{options} --steps --lang {language}")
    assert "|Δt| + U = " in outcome.out
    assert not any(sign in outcome.out for sign in ("{", "#", "\\", "nan"))


@pytest.mark.parametrize(
    ("text", "options", "problem"),
    [
        (TABLE, "--sensor Pt100 --class A", "column “E (mV)”"),
        (TABLE, "--sensor K --class A", "choices are: 1, 2, 3"),
        (TABLE.replace("20.857", "20857"), "--sensor K", "data.csv, row 4"),
        ("t,a,b\n100,4.1,4.2\n200,8.1,8.2\n", "--sensor K", "--column"),
        ("E\n4.1\n8.2\n", "--sensor K", "--reference-column"),
        (TABLE, "--sensor K --bound -1", "negative"),
        (TABLE, "--sensor K --bound x=1", "no column “x”"),
        (TABLE, "--sensor K --save data.csv --overwrite", "must end in .toml"),
        (TABLE, "--sensor K --fit emf --degree 2", "has a degree"),
        ("t,R\n0,100\n50,119.4\n", "--sensor Pt100 --cold-junction 20", "no cold junction"),
    ],
)
def test_calibrate_refuses(calibrate, text, options, problem):
    outcome = calibrate(text, options)
    assert (outcome.status, problem in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("arguments", "text", "value"),
    [
        (("Pt100", "--signal", 150), "130.4473 °C", 130.44725876),
        (("Pt100", "--temperature", 33.333), "112.96337 Ω", 112.963371),
        (("K", "--signal", 0), "0 °C", 0),
    ],
)
def test_a_converted_value_is_written_to_a_tenth_of_a_millikelvin(cli, arguments, text, value):
    [result] = cli("sensor", *arguments, "--json").json["results"]
    assert (result["text"], result["value"]) == (text, pytest.approx(value, abs=1e-7))


def test_a_point_has_one_temperature_everywhere_and_keeps_its_zeros(cli, tmp_path):
    table = tmp_path / "k.csv"
    table.write_text("t,E\n100,4.1\n200,8.14\n300,12.21\n400.015,16.4\n", encoding="utf-8")
    options = ("--class", 2, "--reference-uncertainty", 0.1, "--fit", "deviation", "--degree", 1)
    out = cli("calibrate", table, "--sensor", "K", *options).out
    assert "400.01 " not in out
    assert out.count("400.02 °C") >= 3
    assert " 0.10 °C" in out
    assert "100.00 °C" in out
    assert "drift of the reference, stability of the source" in out
