import pytest

from processing import accuracy
from processing.accuracy import Span
from processing.errors import InputError
from processing.series import Component


@pytest.mark.parametrize(
    ("written", "span", "unit", "x", "limit"),
    [
        ("0,5", "150", "V", 20, 0.75),
        ("1.5", "-50..150", "V", 20, 3.0),
        ("1", "±10", "A", -2, 0.2),
        ("1", "30-100", "V", 50, 1.0),
        ("1", "200…600", "°C", 300, 4.0),
        ("(0,5)", "150", "V", -20, 0.1),
        ("0.05/0.02", "10", "V", 2, (0.05 + 0.02 * (10 / 2 - 1)) / 100 * 2),
        ("0,05/0,02", "-10..5", "V", 0, 0.002),
    ],
)
def test_classes(written, span, unit, x, limit):
    assert accuracy.accuracy_class(written, Span.parse(span), unit).limit(x) == pytest.approx(limit)


def test_the_rule_for_an_offset_range_is_unconfirmed():
    assert accuracy.accuracy_class("1", 100).confirmed
    assert not accuracy.accuracy_class("1", Span(30, 100)).confirmed


@pytest.mark.parametrize(
    "written", ["", "A", "0", "-1", "0.02/0.05", "1/2/3", "(1/1)", "nan", "0.5"]
)
def test_a_bad_class_or_one_without_its_range_is_refused(written):
    with pytest.raises(InputError):
        accuracy.accuracy_class(written)


@pytest.mark.parametrize("written", ["", "0", "10..5", "1..2..3", "auto", "±-1"])
def test_a_bad_range_is_refused(written):
    with pytest.raises(InputError):
        Span.parse(written)


def test_a_data_sheet_is_one_component():
    stated = accuracy.Specification.parse("0.0035% + 5 ppm range + 2 counts + 1 µV", "V")
    component = stated.component(accuracy.Span(0, 10), 1e-5)
    assert component.limit(-5) == pytest.approx(175e-6 + 50e-6 + 20e-6 + 1e-6)
    with pytest.raises(InputError, match="needs the range"):
        stated.component()


def test_the_other_ways():
    per_degree = Component("drift", 0.01, 0.001)
    components = [
        accuracy.half_division(1),
        accuracy.one_count(0.1),
        accuracy.vernier(0.05),
        accuracy.leads(0.2),
        accuracy.loading(1e3, 1e6),
        accuracy.temperature_error(per_degree, 31, (18, 28)),
        accuracy.temperature_error(per_degree, 20, (18, 28)),
    ]
    limits = [component.limit(10) for component in components]
    assert limits == pytest.approx([0.5, 0.1, 0.05, 0.2, 0.01, 0.06, 0])
