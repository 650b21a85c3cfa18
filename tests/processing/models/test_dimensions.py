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
        ("T [K] = t", "273.15 is not added"),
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
