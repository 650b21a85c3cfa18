"""A wrong scale factor is the worst fault here, so expected values are worked out in SI."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from processing.errors import InputError
from processing.messages import Quantity
from processing.models.indirect import indirect
from processing.models.inputs import Input, parse_input
from processing.models.joint import joint
from processing.series import Component, Series
from processing.units import convert

PREFIXES = {"n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6}
SI = {"U": (5, "V"), "E": (7, "V"), "I": (0.02, "A"), "R": (300, "Ω"), "C": (0.01, "F")}
SI |= {"t": (2, "s"), "L": (0.5, "H")}
FORMULAS = [
    ("U*I", 0.1, "W"),
    ("U + E - I*R", 6, "V"),
    ("(E - U)/I + R", 400, "Ω"),
    ("U^2/R + E*I", 25 / 300 + 0.14, "W"),
    ("E*(1 - exp(-t/(R*C)))", 7 * (1 - math.exp(-2 / 3)), "V"),
    ("E*exp(-10/(R*C))", 7 * math.exp(-10 / 3), "V"),
    ("1/(2*pi*sqrt(L*C))", 1 / (2 * math.pi * 0.005**0.5), "Hz"),
    ("sqrt(R^2 + (L/t)^2)", math.hypot(300, 0.25), "Ω"),
    ("20*lg(U/E) + 1", 20 * math.log10(5 / 7) + 1, ""),
    ("(1 + U/E)^(t/(R*C))", (12 / 7) ** (2 / 3), ""),
    ("2*U + 3*E", 31, "V"),
    ("U/I - 0.5", 249.5, "Ω"),
]
prefixes = st.sampled_from(list(PREFIXES))


def result(formula, *inputs):
    return indirect(formula, map(parse_input, inputs)).results[-1]


@pytest.mark.parametrize(("formula", "value", "unit"), FORMULAS)
@settings(max_examples=20)
@given(chosen=st.tuples(*[prefixes] * len(SI)))
def test_prefixes_do_not_change_an_indirect_result(formula, value, unit, chosen):
    def stated(prefixes):
        return indirect(
            formula,
            [
                Input(name, x / PREFIXES[p], p + symbol, bound=x / PREFIXES[p] / 1000)
                for (name, (x, symbol)), p in zip(SI.items(), prefixes, strict=True)
            ],
        )["y"]

    found, coherent = stated(chosen), stated([""] * len(SI))
    assert convert(found.value, found.unit, unit) == pytest.approx(value, rel=1e-11)
    assert convert(found.bound, found.unit, unit) == pytest.approx(coherent.bound, rel=1e-9)


@settings(max_examples=25)
@given(prefixes, prefixes, prefixes)
def test_prefixes_do_not_change_a_fit(of_voltage, of_current, of_constant):
    current = np.linspace(0.01, 0.08, 8)
    voltage = 0.5 + 30 * current + 200 * current**2 + 0.01 * np.sin(1000 * current)

    def fitted(volt, ampere, constant):
        series = [
            Series.of(x / PREFIXES[p], name, p + unit, [Component("meter", 1e-4 / PREFIXES[p])])
            for x, p, name, unit in ((voltage, volt, "U", "V"), (current, ampere, "I", "A"))
        ]
        offset = Quantity(0.5 / PREFIXES[constant], constant + "V")
        at = {"U": Quantity(2000, "mV")}
        return joint("U = E + R*I + k*I^2", series, constants={"E": offset}, predict=[at]).results

    found, coherent = fitted(of_voltage, of_current, of_constant), fitted("", "", "")
    expected = np.linalg.lstsq(np.column_stack([current, current**2]), voltage - 0.5)[0]
    assert [r.value for r in coherent[:2]] == pytest.approx(expected)
    assert [r.unit for r in coherent] == ["Ω", "V/A²", "A"]
    for one, other in zip(found, coherent, strict=True):
        both = convert(np.array([one.value, one.bound]), one.unit, other.unit)
        assert both == pytest.approx([other.value, other.bound], rel=1e-8)


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("U*I", 10, "mW"),
        ("P [W] = U*I", 0.01, "W"),
        ("P [Вт] = U*I/1000", 0.01, "W"),
        ("U + dU", 2.003, "V"),
        ("dU + 1", 4, "mV"),
        ("sin(A)", 0.5, ""),
        ("sin(2*A)", 0.75**0.5, ""),
        ("cos((A + 90)/2)", 0.5, ""),
        ("sin(A + pi/3)", 1, ""),
        ("sin(A*pi/180)", 0.5, ""),
        ("B [°] = arcsin(sin(A))", 30, "°"),
        ("B [°] = arcsin(sin(A))*180/pi", 30, "°"),
        ("r*A", math.pi / 3, "m"),
        ("r*A*pi/180", math.pi / 3, "m"),
        ("U*(1 + d)", 2.1, "V"),
        ("U*(1 + d/100)", 2.1, "V"),
        ("U*d/100", 0.1, "V"),
        ("dU + 0.5*d", 5.5, "mV"),
        ("y [V] = dU*d/100", 0.00015, "V"),
        ("U + dU*d/100", 2.00015, "V"),
        ("100 - d", 95, "%"),
        ("k [%] = dU/U", 0.15, "%"),
        ("k [%] = 100*dU/U", 0.15, "%"),
        ("2*t", 50, "°C"),
        ("t + 273.15", 298.15, "K"),
        ("U/(1 + 0.004*t)", 2 / 1.1, "V"),
        ("P = U*I; R = U^2/P", 0.4, "kΩ"),
    ],
)
def test_units_of_results(formula, value, unit):
    inputs = ["U=2±1e-3 V", "I=5±1e-3 mA", "dU=3±1e-3 mV", "A=30±0.01°", "r=2 m", "d=(5±0.01)%"]
    found = result(formula, *inputs, "t=25±0.1 °C")
    assert (found.value, found.unit) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    "formula", ["U + I", "U*I - U", "P [V] = U*I", "sin(U)", "2^I", "U/I + U/U"]
)
def test_unlike_units_are_an_error(formula):
    with pytest.raises(InputError, match=r"units do not agree|needs a plain number"):
        result(formula, "U=2±0.1 V", "I=5±0.1 mA")


@pytest.mark.parametrize(
    ("formula", "warning"),
    [
        ("U*I/1000", "converted twice"),
        ("U/I - 0.5", "taken in Ω"),
        ("P [W] = U*I/1000", "your own conversion"),
        ("U + x", "taken in V"),
        ("T [K] = t", "273.15 was allowed for"),
        ("dT [K] = t", "273.15 is not added"),
    ],
)
def test_a_doubtful_reading_of_units_is_told(formula, warning):
    inputs = map(parse_input, ["U=2±0.1 V", "I=5±0.1 mA", "x=1±0.1", "t=25±1 °C"])
    assert warning in str(indirect(formula, inputs).warnings[0])


@pytest.mark.parametrize(
    ("formula", "x_unit", "units"),
    [
        ("y = a + b*x", "%", ["mV", "mV/%"]),
        ("y = a + b*(x - 20)", "°C", ["mV", "mV/°C"]),
        ("y = a*(1 + b*x)", "mm", ["mV", "1/mm"]),
        ("y = a*exp(x/b)", "min", ["mV", "min"]),
        ("y = a*x^b", "counts", ["mV", ""]),
        ("y = a + b*x", "", ["mV", "mV"]),
    ],
)
def test_unknowns_take_the_units_that_keep_the_numbers(formula, x_unit, units):
    x, y = [1, 2, 3, 4, 5], [2.1, 2.9, 4.2, 5.1, 6.3]
    found = joint(formula, [Series.of(x, "x", x_unit), Series.of(y, "y", "mV")]).results
    plain = joint(formula, [Series.of(x, "x"), Series.of(y, "y")]).results
    assert [r.unit for r in found] == units
    assert [r.value for r in found] == pytest.approx([r.value for r in plain])


TAU = 2 * math.pi
OMEGA = 25 * TAU
SHAFT = ["n=1500±1 rpm", "f=25±0.01 Hz", f"w={OMEGA}±0.1 rad/s", "m=1500±1 1/min", "F=0.025 kHz"]
SHAFT += ["M=10±0.1 N·m", f"P={OMEGA / 100}±0.01 kW", "D=200±1 mm", "t=5±0.01 ms", "L=2 H"]
SHAFT += [f"a={TAU / 8}±0.001 rad", "v=9000±1 °/s"]


@pytest.mark.parametrize(
    ("formulas", "value", "unit"),
    [
        (
            "n|f|m|F|v|2*pi*f|2*pi*F|2*pi*n|6.2832*f|2*pi*n/60|pi*m/30|0.10472*n|0.105*n*0.99733",
            OMEGA,
            "[rad/s]",
        ),
        ("(w + n)/2|2*pi*(n + n)/120|v*pi/180|sqrt(4*pi^2*f^2)|P/M", OMEGA, "[rad/s]"),
        ("2*pi*f|2*pi*n/60|n*pi/30|n/9.5493", OMEGA, "rad/s"),
        ("n|w|v|n/60|w/(2*pi)|w/2/pi|v/360|1/(8*t)", 25, "[Hz]"),
        ("n/60|w/(2*pi)", 25, "Hz"),
        (
            "w|f|60*f|120*f/2|30*w/pi|w*60/(2*pi)|9.5493*w|60/(8*t)|60000/(8*t)|60*F|v/6|60*n/60",
            1500,
            "[rpm]",
        ),
        ("60*f|30*w/pi", 1500, "rpm"),
        ("n/60", 25, "[rpm]"),
        ("60*f|60*n", 1500, "[Hz]"),
        ("M*2*pi*n/60|M*w|M*n|M*m|2*pi*M*n|2*pi*M*f|M*n/9.5493", 10 * OMEGA, "W"),
        ("M*n/9549.3|M*n|M*2*pi*n/60", OMEGA / 100, "[kW]"),
        ("P/n|P/w|9549.3*P/n|P/(2*pi*n/60)|60*P/(2*pi*n)", 10, "[N·m]"),
        ("pi*D*n|pi*D*n/60|pi*D*n/60000|w*D/2|pi*D*f", OMEGA / 10, "[m/s]"),
        ("2*pi*f*L|w*L|2*pi*F*L", 2 * OMEGA, "[Ω]"),
        ("2*pi/w|1/f|60/n|1/n", 0.04, "[s]"),
        ("f*t|360*f*t|w*t|n*t|a|a*180/pi|2*pi*f*t|57.296*a", 45, "[°]"),
        ("a*180/pi", 45, "°"),
        ("sin(w*t)|sin(2*pi*f*t)|sin(n*t)|sin(2*pi*n*t/60)|sin(v*t)", 0.5**0.5, ""),
        ("w/f|n/f|8*f*t|8*n*t", 1, ""),
        ("f*D", 5, "[m/s]"),
    ],
)
def test_turns_and_radians_are_converted_once(formulas, value, unit):
    named = formulas.replace("2*pi", "turn").replace("pi", "half")
    for formula in {*formulas.split("|"), *named.split("|")}:
        numbers = ("turn=6.2832", "half=3.1416±0.00001")
        found = result(f"y {unit if '[' in unit else ''} = {formula}", *SHAFT, *numbers)
        expected = (formula, pytest.approx(value, rel=1e-4), unit.strip("[]"))
        assert (formula, found.value, found.unit) == expected


def test_a_column_of_rpm_converts_to_radians_and_a_fit_keeps_its_numbers():
    assert convert(60.0, "rpm", "rad/s") == convert(1.0, "Hz", "rad/s") == pytest.approx(TAU)
    columns = [Series.of([1, 2, 3], "f", "Hz"), Series.of([2.1, 4, 5.9], "p", "rad")]
    assert joint("p = a + b*f", columns)["b"].value == pytest.approx(1.9)
    speeds = [Series.of([1, 2, 3], "f", "Hz"), Series.of([6.3, 12.56, 18.85], "w", "rad/s")]
    assert joint("w = a*k*f", speeds, constants={"k": TAU})["a"].value == pytest.approx(1, abs=0.01)
    assert "2*pi" in str(indirect("y = n*D", map(parse_input, SHAFT)).warnings[0])


HEAT = ["t=20±0.1 °C", "f=68±0.1 °F", "s=30±0.1 °C", "dt=10±0.1 °C", "T=293.15 K", "B=3000 K"]
HEAT += ["R=8.314 J/(mol·K)", "r=0.008314 J/(mol·mK)", "n=1 mol", "V=0.0224 m³", "c=4 J/K"]
HEAT += ["dut=20 °C", "t1=100 °C", "b=2898 µm·K", "d=0.5 K", "T0=273.15 K", "p=108805.763 Pa"]
HEAT += ["Tm=293150 mK", "q=2±0.1", "U=1 mV", "S=40 µV/K", "zero=273.15 K", "bare=273.15 "]
HEAT += ["sigma=5.67e-8 W/(m²·K⁴)", "a=0.004 1/K", "k=1.38e-23 J/K", "Z=293150 mK"]


@pytest.mark.parametrize(
    ("formulas", "value", "warning"),
    [
        ("p [kPa] = n*R*t/V|p [kPa] = n*r*t/V|p [kPa] = n*R*f/V", 108.806, "converted to K"),
        ("p [kPa] = n*R*(t + t)/2/V|p [kPa] = n*R*dut/V", 108.806, "converted to K"),
        ("p [kPa] = n*R*(t + 273.15)/V|p [kPa] = n*R*T/V + 0*n*R*dt/V", 108.806, None),
        ("t/T|Z/t|f/T|exp(B*(1/t - 1/293.15))|k*t/(k*T)", 1, "converted to K"),
        ("sigma*(s^4 - t^4)", 5.67e-8 * (303.15**4 - 293.15**4), "converted to K"),
        ("c*(s - t)|c*dt|c*(s - 20)|2*t", 40, None),
        ("p [Pa] = n*8.314*t/V", 108806, "converted to K"),
        ("c*t", 80, "give t in K"),
        ("1 + a*t", 1.08, "give t in K"),
        ("s/t", 1.5, "give t in K"),
        ("t1/t|(t1 + t1)/(2*t)", 373.15 / 293.15, "converted to K"),
        ("(t1 - t)/t", 4, "give t in K"),
        ("sqrt(t)", 293.15**0.5, "converted to K"),
        ("y [µm] = b/t", 2898 / 293.15, "converted to K"),
    ],
)
def test_celsius_in_a_product(formulas, value, warning):
    for formula in formulas.split("|"):
        found = indirect(formula, map(parse_input, HEAT))
        told = " ".join(str(one) for one in found.warnings if "°" in str(one))
        assert found.results[0].value == pytest.approx(value, rel=1e-5), formula
        assert warning in told if warning else not told, formula


@pytest.mark.parametrize(
    ("formulas", "value"),
    [
        ("y [K] = t|Ta [K] = t + 273.15|Ta [K] = t + T0|y [K] = (t + T)/2|Ta [K] = s - 10", 293.15),
        ("Ta [K] = (t + t)/2|Ta [K] = t + d - 0.5|Ta [K] = d + t - d|x = t; Ta [K] = x", 293.15),
        ("Ta [mK] = t", 293150),
        ("Ta [K] = t + zero|Ta [K] = t + bare|Ta [K] = t + 273.1 + 0.05", 293.15),
        ("ta [°C] = T - zero|ta [°C] = T - bare|ta [°C] = T0 + 20", 20),
        ("y [°C] = T|ta [°C] = Z|ta [°C] = T - 273.15|ta [°C] = T - T0|ta [°C] = (t + T)/2", 20),
        ("ta [°C] = p*V/(n*R)|ta [°C] = T*q/2|ta [°C] = 1/(1/T + ln(q/2)/B)|y [°C] = Tm", 20),
        ("ta [°C] = (t + 273.15)*q/2|ta [°C] = t + d - 0.5|ta [°C] = t + (T - T)", 20),
        ("ta [°C] = p*V/(n*R) - 273.15|ta [°C] = 1/(1/T + ln(q/2)/B) - 273.15", 20),
        ("y = s - T|y [K] = s - T|y [°C] = s - T|y [K] = s - t|y [K] = s - 20|y [K] = dt", 10),
        ("y = T + 10 - t|y [°C] = (T - T0)/2|y [K] = 0.5*t|dT [K] = s - 20", 10),
        ("1 + a*(t - T0)", 1.08),
        ("ta [°C] = U/S|ta [°C] = t + U/S - 20", 25),
        ("ta [°C] = p*V/(n*R)/58.63*q/2 + t", 25),
    ],
)
def test_a_temperature_moves_between_the_scales_and_a_difference_does_not(formulas, value):
    inputs = [one if "±" in one else one.replace(" ", "±1e-6 ", 1) for one in HEAT]
    for formula in formulas.split("|"):
        assert result(formula, *inputs).value == pytest.approx(value, rel=1e-5), formula


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("v [m/s] = n*r", OMEGA / 10),
        ("v [m/s] = 2*pi*n*r", OMEGA / 10),
        ("y [m/s²] = n^2*r", OMEGA**2 / 10),
        ("E [J] = J*n^2/2", OMEGA**2),
        ("E [J] = J*(2*pi*n/60)^2/2", OMEGA**2),
        ("feed [m/s] = n*D", 5),
    ],
)
def test_rpm_with_a_radius_or_a_moment_of_inertia_is_an_angular_velocity(formula, value):
    found = result(formula, *SHAFT, "r=0.1 m", "J=2 kg·m²")
    assert found.value == pytest.approx(value), found.unit


def test_an_unknown_that_may_be_a_series_in_another_letter_case_is_warned_of():
    columns = [Series.of([1, 2, 3, 5], "f"), Series.of([3, 5.1, 7, 11], "U")]
    found = joint("U = a + b*f", [*columns, Series.of([1, 1.1, 0.9, 1], "A")])
    assert "“a” in the formula may be an unknown, or the column “A”" in str(found.warnings[0])


def test_new_readings_scatter_as_the_fits_did_even_if_only_x_has_an_uncertainty():
    x = np.arange(1.0, 31)
    columns = [Series.of(x, "x"), Series.of(2 * x + 0.1 * np.sin(x**2), "y")]
    plain, known = (
        joint("y = a + b*x", columns, predict=[{"y": 20, "n": 2}], uncertainty=given).results[-1]
        for given in ({}, {"x": 0.001})
    )
    assert known.bound == pytest.approx(plain.bound, rel=0.05)
