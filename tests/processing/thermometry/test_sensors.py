import csv
from decimal import Decimal

import numpy as np
import pytest
import thermocouple_its90
from hypothesis import given, strategies as st

from processing.errors import InputError
from processing.thermometry.coefficients import FIXED_POINTS, THERMOCOUPLES
from processing.thermometry.its90 import Deviation, its90_thermometer
from processing.thermometry.sensors import sensor, thermistor
from processing.thermometry.tolerances import tolerance_class

RESISTANCES = ["Pt100", "Pt1000", "100П", "50M", "50M-426", "100N", "gr21", "gr23", "ITS-90"]
TABLE_NAMES = {
    "Pt385_R100": "Pt100",
    "P391_R100": "100П",
    "Cu428_R100": "100М",
    "Ni617_R100": "100Н",
    "ITS90_Wr": "ITS-90",
}
NTC = thermistor("ntc", (1.129241e-3, 2.341077e-4, 0, 8.775468e-8), -40, 125)
SPRT = its90_thermometer(
    "sprt",
    25.5,
    [
        Deviation("Ar", {"a": -2e-4, "b": 3e-5}),
        Deviation("Ag", {"a": -1.5e-4, "b": -2e-5, "c": 3e-6, "d": 4e-5}),
    ],
)
EVERY = [*map(sensor, [*THERMOCOUPLES, *RESISTANCES]), NTC, SPRT]


def test_every_published_point_is_met_to_its_last_digit(shared):
    with (shared / "reference" / "sensor_points.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 200
    for row in rows:
        found, t = sensor(TABLE_NAMES.get(row["sensor"], row["sensor"])), float(row["t_C"])
        printed = Decimal(row["value"])
        assert Decimal(found.signal(t)).quantize(printed) == printed, row
        step = 10.0 ** printed.as_tuple().exponent / found.sensitivity(t)
        assert found.temperature(float(printed)) == pytest.approx(t, abs=step), row


@pytest.mark.parametrize("letter", "BEJKNRST")
def test_nist_types_agree_with_an_independent_library(letter):
    ours, theirs = sensor(letter), thermocouple_its90.get(letter)
    t = np.linspace(ours.t_min, ours.t_max, 400)
    assert ours.signal(t) == pytest.approx([theirs.emf(x) for x in t], abs=1e-9)


@pytest.mark.parametrize(
    ("name", "t", "signal"),
    [
        ("ТХК", 400, "31.492"),
        ("M", -200, "-6.154"),
        ("A-1", 1000, "16.128"),
        ("C", 2000, "33.669"),
        ("Pt100", -200, "18.52"),
        ("100P", 500, "283.85"),
        ("100M", -180, "20.53"),
        ("100N", 180, "223.21"),
        ("ITS-90", -38.8344, "0.84414211"),
        ("ITS-90", 419.527, "2.56891730"),
    ],
)
def test_table_values(name, t, signal):
    assert Decimal(sensor(name).signal(t)).quantize(Decimal(signal)) == Decimal(signal)


@pytest.mark.parametrize("found", EVERY, ids=lambda found: found.name)
def test_round_trip_and_sensitivity(found):
    t = np.linspace(found.single_valued_from or found.t_min, found.t_max, 5003)
    joints = [0, 0.01, 100, 630.615, 760, 1064.18, 1664.5]
    t = t[np.abs(t[:, None] - joints).min(axis=1) > 0.02]
    assert np.abs(found.temperature(found.signal(t)) - t).max() < 1e-6
    inner = t[1:-1]
    difference = (found.signal(inner + 0.01) - found.signal(inner - 0.01)) / 0.02
    assert found.sensitivity(inner) == pytest.approx(difference, rel=2e-4)


@given(st.sampled_from("EJKNTL"), st.floats(-190, 390), st.floats(-20, 60))
def test_the_cold_junction_is_compensated_in_emf(letter, t, junction):
    couple = sensor(letter)
    measured = couple.signal(t) - couple.signal(junction)
    assert couple.temperature(measured, junction) == pytest.approx(t, abs=2e-3)


def test_each_reading_can_have_its_own_cold_junction():
    # NIST type K: 4.096 mV at 100 °C, 0.798 at 20 °C, 1.203 at 30 °C.
    t = sensor("K").temperature(np.array([3.298, 2.893]), np.array([20.0, 30.0]))
    assert t == pytest.approx([100, 100], abs=0.03)


def test_outside_the_range():
    k = sensor("K")
    assert k.covers(np.array([-7, 1, 60, np.nan])).tolist() == [False, True, False, False]
    with pytest.raises(InputError, match="60 mV is outside the range of K"):
        k.temperature(np.array([1.0, 60.0]))
    with pytest.raises(InputError, match="1400 °C is outside"):
        k.signal(1400)
    with pytest.raises(InputError, match="cold junction's temperature 2000"):
        k.signal(100, 2000)
    with pytest.raises(InputError, match="two-valued"):
        sensor("B").temperature(-0.001)
    with pytest.raises(InputError, match="no cold junction"):
        sensor("Pt100").signal(100, 20)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("K", ["k", "К", "ТХА", "txa", "type K", "тип К", "ТХА(K)", "K-type"]),
        ("L", ["ТХК", "тхк (L)"]),
        ("E", ["ТХКн", "Е"]),
        ("S", ["ТПП(S)", "ТПП10"]),
        ("A-1", ["а-1", "A1", "ТВР(А-1)", "A–1"]),
        ("Pt100", ["PT 100", "pt-100", "Рt100", "Pt100(385)", "Pt100-3850"]),
        ("100П", ["100P", "100 п", "ТСП-100П", "Pt100-391"]),
        ("50M", ["50М", "50 m", "Cu50", "ТСМ 50М"]),
        ("50M-426", ["50М (0,00426)", "Cu50/426"]),
        ("Pt99.98", ["Pt99,98"]),
        ("gr21", ["гр.21", "Гр. 21", "gr.21"]),
    ],
)
def test_names_as_people_type_them(name, typed):
    assert [sensor(text).name for text in typed] == [name] * len(typed)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("ТПП", "S, R"),
        ("ТМК", "T, M"),
        ("ТВР", "A-1, A-2, A-3"),
        ("Pt385", "resistance at 0 °C"),
        ("Pt0", "resistance at 0 °C"),
        ("Pt100-426", "385, 391"),
        ("Pr100", "Did you mean “Pt100”"),
        ("ntc", "no standard curve"),
        ("", "no sensor type"),
    ],
)
def test_doubtful_names_are_refused(typed, advice):
    with pytest.raises(InputError, match=advice):
        sensor(typed)


def test_doubts_travel_with_the_sensor():
    assert "Unconfirmed" in str(sensor("гр.21").warnings[0])
    assert "0.00426" in str(sensor("Cu50").warnings[0])
    assert "DIN" in str(sensor("L").description)
    assert not sensor("50M").warnings


def test_an_its90_thermometer_follows_its_deviation_functions():
    w = SPRT.signal(np.array([FIXED_POINTS[point] for point in ("Hg", "Al", "Ag")])) / 25.5
    mercury, aluminium, silver = w
    above = -1.5e-4 * (w - 1) - 2e-5 * (w - 1) ** 2 + 3e-6 * (w - 1) ** 3
    below = -2e-4 * (mercury - 1) + 3e-5 * (mercury - 1) * np.log(mercury)
    deviations = [below, above[1], above[2] + 4e-5 * (silver - aluminium) ** 2]
    assert w - deviations == pytest.approx([0.84414211, 3.37600860, 4.28642053], abs=6e-9)
    with pytest.raises(InputError, match="exactly these coefficients: a, b"):
        Deviation("Zn", {"a": 1e-4})


def test_a_ten_kilohm_thermistor():
    assert NTC.temperature(np.array([32650.0, 10000.0, 3602.0])) == pytest.approx(
        [0, 25, 50], abs=0.02
    )


@pytest.mark.parametrize(
    ("name", "grade", "choices", "t", "expected"),
    [
        ("K", "1", {}, 300, 1.5),
        ("K", "2", {}, 1000, 7.5),
        ("K", "2", {}, 1250, None),
        ("K", "2", {"standard": "gost"}, 1250, 9.375),
        ("S", "1", {}, 1300, 1.6),
        ("T", "3", {}, -100, 1.5),
        ("L", "2", {}, 600, 3.7),
        ("Pt100", "а", {}, -100, 0.35),
        ("Pt100", "A", {"element": "film"}, -100, None),
        ("Pt100", "W0,1", {}, 300, 0.61),
        ("100П", "В", {}, 650, 3.55),
        ("gr23", "B", {}, 190, None),
    ],
)
def test_tolerances(name, grade, choices, t, expected):
    assert tolerance_class(sensor(name), grade, **choices).at(t) == pytest.approx(expected)


def test_unconfirmed_and_unknown_classes():
    assert not tolerance_class(sensor("K"), "1").warnings
    assert "Unconfirmed" in str(tolerance_class(sensor("50M"), "B").warnings[0])
    with pytest.raises(InputError, match="choices are: 1, 2"):
        tolerance_class(sensor("J"), "3")
    with pytest.raises(InputError, match="only: gost"):
        tolerance_class(sensor("100П"), "A", standard="iec")
