"""Inputs as certificates and records give them, and correlations between them."""

import math

import GTC
import numpy as np
import pytest

from processing import Component, Input, InputError, Result, Rounding, Series, direct, indirect
from processing.messages import ENGLISH
from processing.models.inputs import parse_input
from ui import locales


def result(formula, *inputs, **options):
    return indirect(formula, inputs, **options).results[0]


@pytest.mark.parametrize(
    ("text", "u", "dof"),
    [
        ("m=10 U=0.04 k=2", 0.02, math.inf),
        ("m = 10 g, U = 40 mg (k = 2)", 0.02, math.inf),
        ("m=10 г U=0,04 k=2,5 dof=7", 0.016, 7),
        ("m=10 U=0.4% k=2 P=95%", 0.02, math.inf),
        ("m=10±0.04 k=2", 0.02, math.inf),
        ("m=10 U=0.0457 P=0.95 dof=3", 0.0457 / 3.1824, 3),
        ("m=10±0.03 rectangular", 0.03 / 3**0.5, math.inf),
        ("m = (10,00 ± 0,05) г, Р = 0,99.", 0.05 / 2.5758, math.inf),
        ("m = (10.00 ± 0.20) counts, k = 2.78, P = 0.95", 0.2 / 2.78, 4),
    ],
)
def test_a_certificates_forms(text, u, dof):
    found = result("y = m", text)
    assert (found.value, found.gum.u, found.gum.dof) == (10, pytest.approx(u, rel=1e-4), dof)


@pytest.mark.parametrize(
    "text",
    [
        *("m=10 U=0.04", "m=10 k=2", "m=10 u=1 k=2", "m=10 U=1 k=0", "m=10 U=1 k=2 uniform"),
        *("m=10±1 P=95", "m=10±1 U=1 k=2", "m=10 U=1 k=2 k=3", "m=0 V ± 1%", "m=10 U=-1 k=2"),
    ],
)
def test_what_is_ambiguous_is_refused(text):
    with pytest.raises(InputError):
        parse_input(text)


@pytest.mark.parametrize("code", ["en", "ru"])
@pytest.mark.parametrize(
    ("value", "bound", "unit"),
    [(0.6714, 0.0006, "V"), (-12300, 700, "kΩ"), (3.91e-6, 1.2e-7, "1/°C"), (5, 0.2, "%")],
)
def test_our_own_records_are_read_back(code, value, bound, unit):
    locales.choose(code)
    text = Result("x", unit, value, bound, 0.99).record(locales.current())
    assert parse_input(f"x = {text}") == Input("x", value, unit, bound, confidence=0.99)
    assert result("y = x", f"x = {text}", confidence=0.99).bound == pytest.approx(bound)


def test_a_gum_record_keeps_its_expanded_uncertainty():
    first = direct([10.1, 10.2, 10.3, 10.4, 10.5], rounding=Rounding(gum=True))["x"]
    assert result("y = x", f"x = {first.record(ENGLISH)}", gum=True).text == first.text


@pytest.mark.parametrize(
    ("formula", "share", "theta"),
    [("1 + d", "0.5%", 0.05), ("1 + d/100", "0.5 %", 0.05), ("1 + d", "5 ppm", 5e-5)],
)
def test_a_share_of_a_plain_zero_is_its_limit(formula, share, theta):
    found = result(f"y = U*({formula})", "U=10 V", f"d=0±{share} uniform")
    assert (found.value, found.systematic_bound) == pytest.approx((10, theta))


def test_a_share_of_a_column_of_zeros_is_not_silently_exact():
    zeros = Series.of([0, 0], "d", components=[Component("limit", 0, 0.005)])
    assert "exact" in str(indirect("x + d", [zeros, Input("x", 1, u=1)]).warnings)


@pytest.mark.parametrize("seed", range(8))
def test_correlated_inputs_agree_with_gtc_and_monte_carlo(seed):
    random = np.random.default_rng(seed)
    matrix = np.corrcoef(random.normal(size=(3, 6)))
    forms = {"u={}": 1, "±{} uniform": 3**0.5, "±{} triangular": 6**0.5, "±{}": 1.959964}
    chosen, sizes = random.choice(list(forms), 3), random.uniform(1e-3, 3e-3, 3)
    texts = [f"{n}=2 {form.format(u * forms[form])}" for n, form, u in zip("abc", chosen, sizes)]  # noqa: B905
    numbers = [GTC.ureal(2, u, independent=False) for u in sizes]
    pairs = {}
    for i, j in ((0, 1), (0, 2), (1, 2)):
        GTC.set_correlation(matrix[i, j], numbers[i], numbers[j])
        pairs["abc"[i], "abc"[j]] = matrix[i, j]
    a, b, c = numbers
    found = result("a*b - c", *texts, correlations=pairs, trials=10**5)
    assert found.gum.u == pytest.approx((a * b - c).u, rel=1e-6)
    assert found.details["monte_carlo"]["u"] == pytest.approx(found.gum.u, rel=0.01)
    assert found.bound >= 0.97 * np.ptp(found.details["monte_carlo"]["interval"]) / 2


@pytest.mark.parametrize(
    ("law", "r", "bound"), [("", 0.8, 3.6**0.5), ("", -0.5, 1), ("uniform", 1, 2), ("", 0, 2**0.5)]
)
def test_correlation_enters_the_bound(cli, law, r, bound):
    inputs = ["--input", f"a=5±1 {law}", "--input", f"b=5±1 {law}"]
    found = cli("indirect", "y = a + b", *inputs, "--correlation", f"a,b={r}", "--json").json
    assert found["results"][0]["bound"] == pytest.approx(bound)


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"correlation": ["a,b=0.9", "a,c=0.9", "b,c=-0.9"]}, "cannot all hold"),
        ({"correlation": ["a,b=0.9", "a,c=0.9"]}, "cannot all hold"),
        ({"correlation": "a,b=1.2"}, "between"),
        ({"correlation": "a,a=0.5"}, "two typed inputs"),
        ({"correlation": "a,g=0.5"}, "two typed inputs"),
        ({"correlation": "a=0.5"}, "not understood"),
        ({"correlation": ["a,b=0.5", "b,a=0.4"]}, "more than once"),
        ({"correlation": "a,b=0.5", "group": "a,c"}, "not both"),
    ],
)
def test_impossible_correlations_are_refused(options, problem):
    with pytest.raises(InputError, match=problem):
        result("a + b + c*g", "a=1±1", "b=1±1", "c=1±1", "g=2", **options)
