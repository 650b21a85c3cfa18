import hashlib
from dataclasses import replace
from decimal import Decimal

import numpy as np
from hypothesis import given, strategies as st

from processing.messages import ENGLISH, msg
from processing.results import Rejection, Result
from processing.series import Series
from processing.steps import Table
from tests.ui.report.reading import COMMAS
from ui.report.readings import checksum, readings_blocks


def tables_of(all_series, results=(), language=ENGLISH):
    blocks = readings_blocks(all_series, results, language)
    return [block for block in blocks if isinstance(block, Table)]


def test_the_checksum_follows_its_printed_rule():
    first, second = Series.from_text(["1,50", "-0.020", "1e3", "0.0"]), Series.of([2.5e-7])
    text = b"1.5\n-0.02\n1000\n0\n\n0.00000025\n"
    assert checksum([first, second]) == hashlib.sha256(text).hexdigest()


@given(st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=20), st.integers(-14, 3))
def test_the_same_readings_give_the_same_sum_however_they_are_held(counts, power):
    readings = [Decimal(count).scaleb(power) for count in counts]
    text = "".join(f"{reading.normalize():f}\n" for reading in readings)
    floats = np.array([float(reading) for reading in readings])
    held = (
        Series.from_text(map(str, readings)),
        Series.of(floats),
        Series("x", floats[0], floats - floats[0]),
    )
    expected = hashlib.sha256(text.encode()).hexdigest()
    assert {checksum([series], stretch=7) for series in held} == {expected}


def test_every_written_digit_is_listed():
    written = ["10000000,000000010", "10000000,000000200"]
    (table,) = tables_of([Series.from_text(["10000000", *written])], language=COMMAS)
    assert [row[1] for row in table.rows[1:]] == written


def test_a_rejection_is_marked_in_the_series_that_it_came_from():
    a, b = Series.from_text(["1.0", "1.1", "1.2"], "a"), Series.from_text(["1.0", "9.0"], "b")
    a = replace(a, excluded={3: "door opened"})
    pooled = Result("a", "", 1, rejected=(Rejection(2, 9.0, msg("outlier")),))
    listing, of_a, of_b = tables_of([a, b], [pooled])
    assert listing.rows == ((1, "1.0", "1.0"), (2, "1.1", "* 9.0"), (3, "* 1.2", None))
    assert of_a.rows == ((3, "1.2", "door opened"),)
    assert of_b.rows == ((2, "9.0", msg("outlier")),)


def test_a_folded_table_has_every_reading_beside_its_number():
    (table,) = tables_of([Series.of(np.arange(1, 104) + 0.5)])
    pairs = {pair for row in table.rows for pair in zip(row[::2], row[1::2], strict=True)}
    assert pairs == {(n, f"{n}.5") for n in range(1, 104)}
    assert len(table.rows) < 30


def test_thousands_are_summarised():
    rejected = tuple(Rejection(n + 1, n, msg("why")) for n in range(300))
    summary, ends, reasons = tables_of(
        [Series.of(np.arange(50_000))], [Result("x", "", 1, rejected=rejected)]
    )
    assert summary.rows == (("x", 50_000, "0", "49999"),)
    assert sum(map(len, ends.rows)) == 2 * 40
    assert str(reasons.rows[-1][-1]) == "More of them: 100"
