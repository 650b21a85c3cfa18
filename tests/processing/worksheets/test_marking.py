"""Marking, on a series small enough to check by hand: x̄ = 10.02, S = 0.15811, Sx̄ = 0.070711."""

from decimal import Decimal

import pytest
from hypothesis import given, strategies as st

from processing.errors import InputError
from processing.series import Component, Series
from processing.worksheets.direct import direct_sheet
from processing.worksheets.entries import read_number, read_record
from processing.worksheets.marking import mark
from processing.worksheets.sheet import Sheet

SHEET = Sheet()
SERIES = Series.of([9.82, 9.92, 10.02, 10.12, 10.22], "U", "V", [Component("meter", 0.2)])
direct_sheet(SHEET, SERIES, "grubbs", 20)


def marked(name, text, **entered):
    earlier = {f"U.{key}": value for key, value in entered.items()}
    return mark(SHEET, SHEET.question(f"U.{name}"), text, earlier)


@pytest.mark.parametrize(
    ("name", "text", "verdict", "told"),
    [
        ("mean", "10,02", "right", "Right"),
        ("mean", "10", "imprecise", "more of them"),
        ("mean", "10.04", "wrong", "arithmetic"),
        ("std", "158 мВ", "right", "Right"),
        ("std", "0.16", "imprecise", "more of them"),
        ("std", "0.141", "slip", "divisor"),
        ("std", "0.025", "slip", "variance"),
        ("std", "0.0707", "slip", "scatter of the mean"),
        ("std", "158", "slip", "power of ten"),
        ("std", "-0.158", "slip", "sign"),
        ("std", "0", "wrong", "arithmetic"),
        ("std", "1e300", "wrong", "arithmetic"),
        ("std_error", "0.158", "slip", "scatter of one reading"),
        ("dof", "5", "slip", "degrees of freedom"),
        ("t", "2.78", "right", "Right"),
        ("t", "2.571", "slip", "another row"),
        ("t", "2.132", "slip", "one-sided"),
        ("t", "1.96", "slip", "normal quantile"),
        ("t", "4.604", "slip", "another probability"),
        ("limit1", "0.1002", "slip", "of the range"),
        ("systematic_bound", "0.22", "slip", "three components"),
        ("bound", "0.288", "right", "Right"),
        ("bound", "0.280", "slip", "through K"),
        ("record", "U = (10,02 +/- 0,29) В; Р=0,95", "right", "Right"),
        ("record", "(10.02 ± 0.29)·10³ mV, P = 0.95", "right", "Right"),
        ("record", "(10.0 ± 0.3) V, P = 0.95", "slip", "two digits"),
        ("record", "(10.020 ± 0.288) V, P = 0.95", "slip", "two digits"),
        ("record", "(10.0 ± 0.29) V, P = 0.95", "slip", "same decimal place"),
        ("record", "(10.03 ± 0.29) V, P = 0.95", "slip", "last digits of the value"),
        ("record", "(10.02 ± 0.28) V, P = 0.95", "slip", "last digit of Δ"),
        ("record", "(10.02 ± 0.20) V, P = 0.95", "slip", "random bound alone"),
        ("record", "(10.02 ± 0.29), P = 0.95", "slip", "unit"),
        ("record", "(10.02 ± 0.29) V, P = 0.99", "slip", "confidence level"),
        ("record", "(10.02 ± 0.29) mV, P = 0.95", "wrong", "bound"),
        ("record", "(12.02 ± 0.29) V, P = 0.95", "wrong", "value"),
    ],
)
def test_verdicts(name, text, verdict, told):
    found = marked(name, text)
    assert found.verdict == verdict
    assert told in str(found.message)


def test_the_students_own_answers_are_carried_forward():
    assert not marked("random_bound", "0.1980").right
    assert marked("random_bound", "0.1980", t=2.79, std_error=0.071).right
    assert marked("random_bound", "0.1963", t=2.79, std_error=0.071).right


def test_a_dropped_five_may_go_either_way():
    sheet = Sheet()
    direct_sheet(sheet, Series.of([12.605], "U", "V", [Component("meter", 0.06)]), "none", 0)
    verdicts = [
        mark(sheet, sheet.question("U.record"), f"({x} ± 0.06) V, P = 0.95", {}).verdict
        for x in ("12.61", "12.60", "12.6")
    ]
    assert verdicts == ["right", "right", "slip"]


def test_a_slip_inside_the_tolerance_is_still_caught():
    sheet = Sheet()
    direct_sheet(sheet, Series.of([1.0, 1.1, 1.2, 1.3, 1.4] * 5, "U"), "none", 0)
    verdicts = [mark(sheet, sheet.question("U.t"), t, {}).verdict for t in ("2.064", "2.060")]
    assert verdicts == ["right", "slip"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("std", ""), ("std", "nan"), ("std", "0.158 A"), ("t", "2.78 V"), ("record", "10.02"),
     ("outlier", "maybe"), ("std", "1" * 500), ("std", "0.158 parrots")],
)  # fmt: skip
def test_what_is_no_answer_is_not_marked(name, text):
    with pytest.raises(InputError):
        marked(name, text)


@pytest.mark.parametrize("text", ["0,000630", "6.30e-4", "6,30·10⁻⁴", "6.30*10^-4 V", "630 µV"])
def test_a_number_keeps_the_digits_that_it_was_written_to(text):
    assert read_number(text, "V").as_tuple() == Decimal("0.000630").as_tuple()


def test_a_compound_unit_can_be_typed_on_any_keyboard():
    for unit in ("mV/C^2", "мВ/С^2", "mV/°C²"):
        assert read_record(f"(34.4 +- 0.8)e-6 {unit}", "mV/°C²").bound == Decimal("8e-7")


@given(
    st.sampled_from(list(SHEET.questions.values())), st.text("0129.,e+-±()^*·⁻³ VP=%", max_size=16)
)
def test_any_text_is_marked_or_explained(question, text):
    try:
        verdict = mark(SHEET, question, text, {}).verdict
    except InputError as error:
        verdict = str(error.message)
    assert verdict


@pytest.mark.parametrize(
    ("text", "told"), [("0.00701", "Right"), ("0.0100", "end of"), ("0.00501", "end of")]
)
def test_c_alone_is_not_the_limit_of_a_class_c_d(text, told):
    """Class 0.05/0.02 on 20 V is 0.03 % of the reading and 4 mV."""
    meter, sheet = Component("meter", constant=0.004, relative=0.0003), Sheet()
    direct_sheet(sheet, Series.of([10.02], "U", "V", [meter]), "none", 20)
    assert told in str(mark(sheet, sheet.question("U.limit1"), text, {}).message)
