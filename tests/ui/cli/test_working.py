"""The worked solution and the messages can be followed against the user's own file."""

import itertools
import math

import pytest

from daq.procedures.indirect import Indirect
from daq.tables import parse_table

PAIRS = "U (V),I (mA)\n10.01,5.01\n10.03,5.03\n10.00,4.99\n10.02,5.02\n14,5\n10.01,5\n10.04,5.04\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return tmp_path / "data.csv"

    return write


def steps(cli, *arguments):
    return cli(*arguments, "--steps", "--json").json["steps"]


@pytest.mark.parametrize("more", [[], ["--remove-drift"]])
def test_the_readings_used_carry_their_rows(cli, file, more):
    data = file("Title\nU\n1.1\n1.3\nOVLD\n1.2\n9.5\n1.1\n1.3\n1.2\n1.25\n1.15\n")
    found = steps(cli, "direct", data, "--exclude", "4=knock", *more)
    (table,) = next(step for step in found if step["name"] == "estimates")["tables"]
    assert [row[1] for row in table["rows"]] == [3, 6, 8, 9, 10, 11, 12]


def test_a_refusal_for_want_of_scatter_names_the_rejected_row(cli, file):
    assert "Readings left out, by number: 6." in cli("direct", file("x\n5\n5\n5\n5\n9\n")).err


@pytest.mark.parametrize("name", ["3sigma", "3-sigma", "Three_Sigma"])
def test_three_sigma_goes_by_its_usual_spellings(cli, file, name):
    data = file("x\n" + "1.1\n1.3\n" * 10 + "9.5\n")
    assert cli("direct", data, "--outliers", name, "--json").json["results"][0]["rejected"] == [9.5]


@pytest.mark.parametrize("more", [[], ["--independent"]])
def test_an_indirect_result_lists_its_arguments_rejected_readings(cli, file, more):
    (result,) = cli("indirect", "R = U/I", file(PAIRS), "--json", *more).json["results"]
    (rejection,) = result["rejections"]
    assert result["rejected"] == [14]
    assert (rejection["name"], rejection["unit"], rejection["number"]) == ("U", "V", 6)


def test_the_record_of_the_readings_marks_them_and_correlation_is_no_failure():
    analysis, provenance = Indirect(formulas=("U/I",)).run(parse_table(PAIRS))
    assert [list(series.excluded) for series in provenance.series] == [[6], []]
    (check,) = (check for check in analysis.checks if check.name == "correlation")
    assert (check.passed, check.failed) == (False, False)


def test_a_paired_argument_is_estimated_from_the_rows_that_are_used(cli, file):
    found = steps(cli, "indirect", "R = U/I", file(PAIRS))
    n, mean, *_ = next(step for step in found if step["title"] == "I: Estimates")["equations"]
    assert (n["value"], mean["value"]) == (6, pytest.approx(30.09 / 6))


def test_sweeps_of_an_export_are_not_passed_off_as_rows(cli, file):
    pairs = (line.split(",") for line in PAIRS.splitlines()[1:])
    rows = "".join(f"10:00:00,U,{u},V,ok\n10:00:00,I,{i},mA,ok\n" for u, i in pairs)
    data = file("time,channel,value,unit,status\n" + rows)
    assert "left out whole: 5 (by sweep)." in cli("indirect", "R = U/I", data).out


@pytest.mark.parametrize("record", ["(12.3 ± 0.7)·10³ Ω", "(1,23+-0,07)e4 Ω", "(123±7)*10^2 Ω"])
def test_a_record_with_a_power_of_ten_serves_as_an_input(cli, record):
    (result,) = cli("indirect", "y = R", "--input", f"R={record}", "--json").json["results"]
    assert (result["value"], result["bound"], result["unit"]) == (12300, pytest.approx(700), "Ω")


def test_a_name_in_the_formula_is_a_column_although_it_spells_a_unit(cli, file):
    data = file("I,V\n1,5\n2,11\n3,14\n4,20\n")
    (slope,) = cli("joint", "V = R*I", data, "--json").json["results"]
    assert slope["value"] == pytest.approx(149 / 30)


def test_a_combined_solution_opens_with_its_equations(cli, file):
    first, *_ = steps(cli, "combined", file("equation,value\nR1,1.5\n\nR2,2\nR1 + R2,3.6\n"))
    assert first["title"] == "Conditional equations"
    assert first["tables"][0]["rows"] == [[2, "R1", 1.5], [4, "R2", 2], [5, "R1 + R2", 3.6]]


@pytest.mark.parametrize("columns", ["ab", "abc"])
def test_each_step_of_a_comparison_has_its_own_title(cli, file, columns):
    data = file("a,b,c\n1.1,1.0,1.2\n1.2,1.1,1.0\n0.9,1.3,1.1\n1.0,1.2,1.3\n")
    chosen = [part for name in columns for part in ("--column", name)]
    found = steps(cli, "compare", data, "--outliers", "grubbs", "--ranks", *chosen)
    assert len({step["title"] for step in found}) == len(found)


def test_the_mean_of_unequal_means_is_rounded_to_its_uncertainty(cli, file):
    data = file("a,b\n1.1,2.0\n1.2,2.1\n0.9,2.4\n")
    assert cli("compare", data, "--json").json["results"][0]["text"] == "1.62"


def test_levels_may_be_written_as_signs(cli, file):
    data = file("A,B,y\n-,-,1\n+,-,2\n−,+,3\n+,+,6\n-,-,1.2\n+,-,2.2\n-,+,3.2\n+,+,6.2\n")
    results = cli("factorial", data, "--response", "y", "--json").json["results"]
    assert [result["value"] for result in results] == pytest.approx([3.1, 1, 1.5, 0.5])


def test_the_printed_polynomial_is_short_and_still_gives_the_runs(cli, file):
    runs = dict(
        zip(itertools.product((1000, 1003), (3, 10)), (2.13, 5.24, 3.06, 9.141), strict=True)
    )
    rows = "".join(
        f"{a},{b},{y + e:.4f}\n" for (a, b), y in runs.items() for e in (-0.0213, 0.0214)
    )
    found = cli("factorial", file("A,B,K\n" + rows), "--response", "K", "--json").json
    coded, natural = (note.partition("= ")[2] for note in found["notes"][:2])
    assert coded == "4.893 + 1.208·X1 + 2.298·X2 + 0.743·X1·X2"
    terms = [term.split("·") for term in natural.replace("− ", "+ -").replace("−", "-").split("+ ")]
    for (a, b), y in runs.items():
        at = {"A": a, "B": b}
        total = sum(float(c) * math.prod(at[n.strip()] for n in names) for c, *names in terms)
        assert total == pytest.approx(y, abs=found["results"][0]["bound"] / 10)
