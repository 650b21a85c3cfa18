

def test_an_unknown_that_may_be_a_series_in_another_letter_case_is_warned_of():
    columns = [Series.of([1, 2, 3, 5], "f"), Series.of([3, 5.1, 7, 11], "U")]
    found = joint("U = a + b*f", [*columns, Series.of([1, 1.1, 0.9, 1], "A")])
    assert "“a” in the formula may be an unknown, or the column “A”" in str(found.warnings[0])
