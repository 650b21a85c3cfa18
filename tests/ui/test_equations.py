import pytest

from processing.messages import ENGLISH, Language, Quantity
from processing.steps import Equation, symbol_for
from ui.equations import equation_html, equation_parts, equation_text, plain

COMMAS = Language("xx", {("decimal separator", "."): ",", ("unit", "V"): "В"})


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\sqrt{\frac{\sum (x_i - \bar{x})^2}{n - 1}}", "√(Σ(xᵢ − x̄)²/(n − 1))"),
        (r"\frac{a + b}{c \cdot d}", "(a + b)/(c·d)"),
        (r"\frac{S}{\sqrt{n}}", "S/√n"),
        (r"\Theta \le \varepsilon^{-2}", "Θ ≤ ε⁻²"),
        (r"\ln x + \cos\left(\varphi\right)", "ln x + cos(φ)"),
        (r"\frac{a}{b} \cdot c", "a/b·c"),
        (r"\left(\frac{a}{b}\right)^2", "(a/b)²"),
    ],
)
def test_latex_reads_as_one_line(latex, text):
    assert plain(latex) == text


def test_negative_and_raised_numbers_get_brackets():
    line = Equation("y", "a - b^2", "# - #^2", (-1.5, 2e-7), Quantity(-1.5, "V"))
    assert equation_text(line, ENGLISH) == "y = a − b² = −1.5 − (2·10⁻⁷)² = −1.5 V"
    assert equation_text(Equation("", "", "# - #", (1, -2)), ENGLISH) == "1 − (−2)"


def test_decimal_commas_do_not_run_into_argument_lists():
    line = Equation("t(#, #)", numbers=(0.95, 19), value=Quantity(2.093, "V"))
    assert equation_text(line, COMMAS) == "t(0,95; 19) = 2,093 В"


def test_a_users_name_is_never_markup():
    line = Equation(symbol_for(r"<b>\input{x}"), value=Quantity(1))
    assert "<b>" not in equation_html(line, ENGLISH)
    assert r"\input" not in equation_parts(line, ENGLISH)[0]


def test_names_get_their_subscripts_and_greek_letters():
    assert plain(symbol_for("a_1") + "^{2}") == "a₁²"
    assert plain(symbol_for("phi") + symbol_for("x")) == "φx"
