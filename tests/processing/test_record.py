from decimal import Decimal

import pytest
from hypothesis import given, strategies as st

from processing.errors import InputError
from processing.messages import ENGLISH, Quantity
from processing.numerals import parse_number
from processing.record import Rounding, record, round_result
from processing.repeated.direct import direct
from processing.series import Series


@pytest.mark.parametrize(
    ("value", "bound", "text"),
    [
        (1.23456, 0.096, "(1.23 ± 0.10)"),
        (12345, 678, "(12.3 ± 0.7)·10³"),
        (12345, 123, "(12.35 ± 0.12)·10³"),
        (55.41667, 0.46929, "(55.4 ± 0.5)"),
        (500.76667, 1.8931, "(500.8 ± 1.9)"),
        (2.675, 0.05, "(2.68 ± 0.05)"),
        (2.6749999999999994, 0.05, "(2.68 ± 0.05)"),
        (1.0, 0.045, "(1.00 ± 0.05)"),
        (-0.001, 0.5, "(0.0 ± 0.5)"),
        (8.3554585e-6, 2.4013e-6, "(8.4 ± 2.4)·10⁻⁶"),
        (10000000.2, 0.0062, "(10000000.200 ± 0.006)"),
    ],
)
def test_record_follows_the_rounding_rule(value, bound, text):
    assert record(value, bound) == text


def test_digits_and_half_even_on_request():
    assert record(0.671438, 0.000626, "V", 0.99, Rounding(2)) == "(0.67144 ± 0.00063) V, P = 0.99"
    assert record(1.234, 0.096, rounding=Rounding(1)) == "(1.2 ± 0.1)"
    assert record(2.665, 0.045, rounding=Rounding(half_even=True)) == "(2.66 ± 0.04)"


@pytest.mark.parametrize(
    ("bound", "rounding", "text"),
    [
        (0.0411, Rounding(round_up=True), "(1.23 ± 0.05)"),
        (0.1 + 0.2, Rounding(round_up=True), "(1.23 ± 0.30)"),
        (0.091, Rounding(round_up=True), "(1.23 ± 0.10)"),
        (0.0411, Rounding(gum=True), "(1.234 ± 0.041)"),
        (0.0996, Rounding(gum=True), "(1.23 ± 0.10)"),
        (0.0411, Rounding(gum=True, round_up=True), "(1.234 ± 0.042)"),
    ],
)
def test_rounding_up_and_the_gum_digits(bound, rounding, text):
    assert record(1.2341, bound, rounding=rounding) == text


def test_the_gum_record_gives_u_expanded_and_k():
    # S = 0.15811, t(0.95, 4) = 2.776: U = 0.196.
    readings = [10.1, 10.2, 10.3, 10.4, 10.5]
    assert direct(readings, gum=True)["x"].text == "(10.30 ± 0.20), k = 2.78, P = 0.95"


def test_no_bound_is_never_written_as_zero():
    assert record(5.0, 0.0, "V", 0.95) == "5 V"


@given(st.floats(-1e12, 1e12), st.floats(1e-12, 1e9))
def test_value_ends_at_the_last_place_of_the_bound(value, bound):
    centre, half_width = round_result(value, bound)
    place = half_width.as_tuple().exponent
    assert centre.as_tuple().exponent == place
    slack = Decimal("0.5001").scaleb(place) + abs(Decimal(value)) * Decimal("2e-16")
    assert abs(centre - Decimal(value)) <= slack


def test_a_mean_is_shown_down_to_its_scatter():
    assert ENGLISH.text(Quantity(10.00001234567, "V", scatter=3e-6)) == "10.00001235 V"


@pytest.mark.parametrize("text", ["1.O2", "nan", "inf", "1_0", "1,2,3", "", "1e999", "12 34"])
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_numbers_as_people_type_them():
    assert [parse_number(text) for text in ("−1,5", "1 234,5", "2е-3")] == [-1.5, 1234.5, 0.002]


def test_offsets_lose_no_digit():
    for series in (
        Series.of([10000000.2, 10000000.1, 10000000.3]),
        Series.from_text(["10000000.2", "10000000,1", "10000000.3"]),
    ):
        assert series.offsets.tolist() == [0, -0.1, 0.1]
        assert series.resolution == 0.1
