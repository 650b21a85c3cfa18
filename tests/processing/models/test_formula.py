import cmath
import contextlib
import math

import pytest
from hypothesis import given, strategies as st

from processing.errors import InputError
from processing.models.expression import evaluate
from processing.models.formula import match_names, parse, parse_definition
from processing.models.inputs import Input, parse_input


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2**x^2", 512),
        ("2^-1 + x²", 9.5),
        ("12/x/2", 2),
        ("10 − x − 2", 5),
        ("0,5·x × 1,5e1", 22.5),
        ("exp[-x] + e^(-x)", 2 * math.exp(-3)),
        ("LN(x) - log(x) + lg(100) + √(x*x)", 5),
        ("arctg(tg(pi/x))", math.pi / 3),
        ("{x}", 3),
    ],
)
def test_syntax(text, value):
    assert evaluate(parse(text), {"x": 3.0}) == pytest.approx(value)


def test_any_word_is_an_ordinary_variable():
    names = ("E", "I", "N", "S", "t", "λ", "lambda", "if", "None", "Ток", "gamma", "e", "R_1")
    assert parse(" + ".join(names)).names == names
    assert parse("e^2", e_is_given=True).names == ("e",)


@pytest.mark.parametrize(
    "text",
    [
        *("9^9^9^9", "x^9^9^9^9", "1e999", "1/0", "__import__('os')", "x.real", "eval(x)"),
        *("lambda: 1", "[x for x in y]", "x if y else z", "max(x, y)", "x; y", "'x'", "x % 2"),
        *("2x", "x y", "(x", "x)", "(x]", "x +", "", "sin x", "1,2,3", "√x"),
        *("(" * 200 + "x" + ")" * 200, "-" * 900 + "x", "x*" * 900 + "x", "x+" * 5000 + "x"),
        "sin(" * 300 + "x" + ")" * 300,
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse(text)


@given(st.text("xe12.,+-*/^()[]{}= sinp²√", max_size=25))
def test_no_text_gives_another_error(text):
    with contextlib.suppress(InputError):
        expression = parse_definition(text).expression
        values = dict.fromkeys(expression.names, 1.5)
        for name in expression.names:
            assert isinstance(evaluate(expression.derivative(name), values), float)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        *((f"{n}(x)", getattr(cmath, n)) for n in ("sqrt", "exp", "log", "log10", "sin", "cos")),
        *((f"{n}(x)", getattr(cmath, n)) for n in ("tan", "asin", "acos", "atan", "sinh", "cosh")),
        ("tanh(x)*cot(x)", lambda x: cmath.tanh(x) / cmath.tan(x)),
        ("log2(x) - abs(-x)", lambda x: cmath.log(x, 2) - x),
        ("x^x/(1 - 2^x)^3", lambda x: x**x / (1 - 2**x) ** 3),
    ],
)
@given(x=st.floats(0.1, 0.9))
def test_derivatives_agree_with_the_complex_step(text, function, x):
    expected = function(complex(x, 1e-30))
    assert evaluate(parse(text), {"x": x}) == pytest.approx(expected.real)
    assert evaluate(parse(text).derivative("x"), {"x": x}) == pytest.approx(expected.imag * 1e30)


def test_another_case_or_alphabet_matches_only_if_unambiguous():
    assert match_names(["u", "Е"], ["U", "E"]) == {"u": "U", "Е": "E"}
    assert match_names(["T", "t"], ["t"]) == {"t": "t"}
    assert match_names(["ab"], ["Ab", "AB"]) == {}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("E=100±2", Input("E", 100, bound=2)),
        ("E = −1,5 +- 0,25 мВ", Input("E", -1.5, "mV", bound=0.25)),
        ("E=(100 ± 2) V", Input("E", 100, "V", bound=2)),
        ("E=100 V ± 500 mV", Input("E", 100, "V", bound=0.5)),
        ("E=50±2%", Input("E", 50, bound=1)),
        ("E=50±2% V", Input("E", 50, "V", bound=1)),
        ("W=(50±2) %", Input("W", 50, "%", bound=2)),
        ("t=20 °C ± 50 mK", Input("t", 20, "°C", bound=0.05)),
        ("l=215 nm u=5.8 dof=24", Input("l", 215, "nm", u=5.8, dof=24)),
        ("a=0±1e-6 arcsine dof=50", Input("a", 0, limit=1e-6, distribution="arcsine", dof=50)),
        ("k=3 [counts]", Input("k", 3, "counts")),
    ],
)
def test_inputs(text, expected):
    assert parse_input(text) == expected


@pytest.mark.parametrize(
    "text",
    ["E", "=1", "E=1±-1", "E=1±1±1", "E=1±1 unifrom", "E=1 V ± 1 A", "E=1±1 dof=3", "E=nan"],
)
def test_bad_inputs(text):
    with pytest.raises(InputError):
        parse_input(text)
