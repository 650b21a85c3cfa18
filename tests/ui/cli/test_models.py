import json
import re

import numpy as np
import pytest

READINGS = "U, В;I, мА\n5,01;10,02\n5,02;10,05\n4,99;9,97\n5,00;10,01\n5,03;10,04\n"
LINE = "N,x,y,s\n1,1,3.1,1\n2,2,4.9,1\n3,4,9.2,2\n4,5,10.9,2\n5,8,17,1\n"
RESISTORS = "equation,value (Ω),weight\nR1,10,1\nR2,20,1\nR1 + R2,30.5,2\nR1 - R2,,1\n"
LINEAR_SETS = ("Norris", "Pontius", "NoInt1", "Filip", "Longley", "Wampler1", "Wampler5")
NONLINEAR_SETS = ("BoxBOD", "Chwirut2", "DanWood", "Hahn1", "Kirby2", "MGH10", "Misra1a", "Thurber")


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / "data.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="module")
def gum(shared):
    return json.loads((shared / "cases/gum.json").read_text(encoding="utf-8"))


def results(outcome):
    return {result["name"]: result for result in outcome.json["results"]}


def as_csv(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


def as_inputs(inputs):
    for name, given in inputs.items():
        if isinstance(given, dict):
            (law,) = given.keys() - {"x", "dof"}
            size = f" u={given['u']}" if law == "u" else f"±{given[law]} {law}"
            dof = f" dof={given['dof']}" if "dof" in given else ""
            yield f"--input={name}={given['x']}{size}{dof}"


def assert_recomputed(case, **found):
    assert found.keys() == case["recomputed"].keys()
    for key, expected in case["recomputed"].items():
        assert found[key] == pytest.approx(expected["value"], abs=expected["tolerance"]), key


def test_worked_cases(cli, shared, monkeypatch):
    monkeypatch.chdir(shared / "cases/worked")
    cases = json.loads((shared / "cases/worked/expected.json").read_text(encoding="utf-8"))["cases"]
    cases = [case for case in cases if case["args"][0] in ("indirect", "combined", "joint")]
    assert len(cases) >= 11
    for case in cases:
        found = results(cli(*case["args"], "--json"))
        for name, expected in case["results"].items():
            assert {key: found[name][key] for key in expected} == pytest.approx(expected, 1e-6, 0)


def test_gum_h1(cli, gum):
    case = gum["GUM H.1"]
    options = ("--confidence=0.99", "--second-order", "--json")
    found = results(cli("indirect", case["inputs"]["model"], *as_inputs(case["inputs"]), *options))
    u, dof, k, expanded = found["l"]["gum"].values()
    value, second = found["l"]["value"], found["l"]["u_second_order"]
    assert_recomputed(case, l=value, u=u, dof=dof, k99=k, U99=expanded, u_second_order=second)


def test_gum_h2(cli, gum, shared):
    case = gum["GUM H.2"]
    outcome = cli(
        "indirect", *case["inputs"]["model"], shared / "cases/worked/gum-h2.csv", "--json"
    )
    found, r = results(outcome), outcome.json["correlation"]["matrix"]
    figures = {name: found[name]["value"] for name in "RXZ"}
    figures |= {f"u{name}": found[name]["gum"]["u"] for name in "RXZ"}
    assert_recomputed(case, **figures, rRX=r[0][1], rRZ=r[0][2], rXZ=r[1][2])


def test_gum_h3(cli, gum, file):
    case = gum["GUM H.3"]
    path = file(as_csv(**{f"{name} (degC)": case["inputs"][name] for name in "tb"}))
    outcome = cli("joint", case["inputs"]["model"], path, "--predict", "t=30", "--json")
    found = dict(zip(("y1", "y2", "b30"), outcome.json["results"], strict=True))
    figures = {name: result["value"] for name, result in found.items()}
    figures |= {f"u{name}": result["gum"]["u"] for name, result in found.items()}
    r, s = outcome.json["correlation"]["matrix"][0][1], outcome.json["residual_std"]
    assert_recomputed(case, **figures, r=r, s=s, dof=found["b30"]["dof"])


@pytest.mark.parametrize(
    ("clause", "confirmed"), [("9.2.2", True), ("9.2.3", True), ("9.2.4", False)]
)
def test_jcgm_101_sums(cli, gum, clause, confirmed):
    case = gum[f"JCGM101 {clause}"]
    uniform = case["inputs"]["distribution"] == "uniform"
    inputs = {
        f"X{i}": {"x": 0, "uniform": sd * 3**0.5} if uniform else {"x": 0, "u": sd}
        for i, sd in enumerate(case["inputs"]["sd"], 1)
    }
    outcome = cli(
        "indirect", case["inputs"]["model"], *as_inputs(inputs), "--monte-carlo", "--json"
    )
    found = results(outcome)["Y"]["monte_carlo"]
    assert_recomputed(case, u=found["u"], endpoint=found["interval"][1])
    assert outcome.json["checks"][-1]["passed"] is confirmed


def test_jcgm_101_mass(cli, gum):
    case = gum["JCGM101 9.3"]
    arguments = (case["inputs"]["model"], *as_inputs(case["inputs"]), "--second-order", "--json")
    found = results(cli("indirect", *arguments))["dm"]
    low, high = found["monte_carlo"]["shortest"]
    first, second = found["u_first_order"], found["u_second_order"]
    assert_recomputed(case, u1=first, u2=second, low=low, high=high)
    assert found["gum"]["u"] == pytest.approx(second, rel=0.01)


@pytest.mark.parametrize("x1", [0, 0.01])
def test_jcgm_101_comparison_loss(cli, gum, x1):
    case = gum[f"JCGM101 9.4 x1={x1} r=0"]
    inputs = as_inputs({"X1": {"x": x1, "u": 0.005}, "X2": {"x": 0, "u": 0.005}})
    found = results(cli("indirect", case["inputs"]["model"], *inputs, "--second-order", "--json"))
    low, high = found["dY"]["monte_carlo"]["shortest"]
    second = found["dY"]["u_second_order"]
    assert_recomputed(case, gum_u=second, third_party_low=low, third_party_high=high)


def nist(shared, name, file):
    """The header of a NIST set, its columns' names, and its data as a file."""
    header, _, data = (shared / f"cases/strd/{name}.dat").read_text("ascii").rpartition("Data:")
    rows = [line.split() for line in data.splitlines() if line.strip()]
    return header, rows[0], file("\n".join(",".join(row) for row in rows))


def assert_certified(outcome, certified):
    found = results(outcome)
    assert list(found) == [name for name, *_ in certified]
    for name, *_, value, deviation in certified:
        ours = (found[name]["value"], found[name]["std_error"])
        assert ours == pytest.approx((float(value), float(deviation)), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", LINEAR_SETS)
def test_nist_linear(cli, shared, file, name):
    header, columns, path = nist(shared, name, file)
    certified = re.findall(r"^\s*(B\d+)\s+([-\d]\S+)\s+([-\d]\S+)\s*$", header, re.MULTILINE)
    term = "{0}*x{1}" if len(columns) > 2 else "{0}*x^{1}"
    terms = [b if b == "B0" else term.format(b, b[1:]) for b, *_ in certified]
    assert_certified(cli("joint", "y = " + " + ".join(terms), path, "--json"), certified)


@pytest.mark.parametrize("start", [1, 2])
@pytest.mark.parametrize("name", NONLINEAR_SETS)
def test_nist_nonlinear(cli, shared, file, name, start):
    header, _, path = nist(shared, name, file)
    certified = re.findall(r"^\s*(b\d+)\s*=" + r"\s+(\S+)" * 4, header, re.MULTILINE)
    formula = re.search(r"^\s*(y\s*=.*?)\+\s+e\s*$", header, re.MULTILINE | re.DOTALL)[1]
    starts = [f"--start={row[0]}={row[start]}" for row in certified]
    assert_certified(cli("joint", formula, path, *starts, "--json"), certified)


def test_indirect_from_a_russian_file(cli, file):
    outcome = cli("indirect", "P = u*i", file(READINGS), "--bound", "U=10 мВ", "--json")
    power = results(outcome)["P"]
    assert (power["value"], power["unit"]) == (pytest.approx(5.01 * 10.018), "mW")
    assert power["systematic_bound"] == pytest.approx(0.10018)


@pytest.mark.parametrize(
    ("last_row", "option", "dof"),
    [("5,01;", (), None), ("5,01;", ("--paired",), 4), ("5,01;9,9E+37", (), 4)],
)
def test_a_column_that_ends_early_is_a_separate_series(cli, file, last_row, option, dof):
    outcome = cli("indirect", "R = U/I", file(READINGS + last_row), *option, "--json")
    found = results(outcome)["R"]["dof"]
    assert found == dof if dof else found > 4
    assert outcome.json["warnings"]


def test_joint_with_deviations_and_an_excluded_row(cli, file):
    options = ("--deviations", "s", "--exclude", "6=the cable moved", "--json")
    found = results(cli("joint", "y = a + n*x", file(LINE), *options))
    expected = np.polyfit([1, 2, 4, 5], [3.1, 4.9, 9.2, 10.9], 1, w=[1, 1, 0.5, 0.5])
    assert (found["n"]["value"], found["a"]["value"]) == pytest.approx(expected)


def test_combined_takes_a_column_of_weights_and_tells_of_an_empty_value(cli, file):
    outcome = cli("combined", file(RESISTORS), "--json")
    assert results(outcome)["R1"]["value"] == pytest.approx(10.2)
    assert "5" in outcome.json["warnings"][-1]


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize(
    ("arguments", "text", "line"),
    [
        (("indirect", "R = U/I + r", "--input=r=1±0.1 Ω", "--trials=10000"), READINGS, "∂R/∂U"),
        (("indirect", "R = U/I", "--reduction", "--bound=I=1%"), READINGS, "∂R/∂I"),
        (("joint", "y = a + b*x", "--bound=x=0.1", "--predict=y=7"), LINE, "D₁/D"),
        (("combined", "--bound=0.1", "--trials=10000"), RESISTORS, "D₂/D"),
    ],
)
def test_steps_are_printed(cli, file, arguments, text, line, language):
    outcome = cli(*arguments, file(text), "--steps", "--lang", language)
    assert (outcome.status, outcome.err) == (0, "")
    assert line in outcome.out
    assert not re.search(r"[\\#{}]|\bnan\b", outcome.out)


@pytest.mark.parametrize(
    ("arguments", "text", "problem"),
    [
        (("indirect", "P = U + I"), READINGS, "units do not agree"),
        (("indirect", "P = U*9^9^9^9"), READINGS, "too large"),
        (("indirect", "P = U*I"), "U,I\n5,2\n", "no bound"),
        (("indirect", "P = U*I", "--group=U,I"), READINGS, "cannot be formed"),
        (("indirect", "P = U*I", "--exclude=70=why"), READINGS, "numbered 70"),
        (("joint", "y = a*x", "--const=k=1"), LINE, "k must be in the formula"),
        (("joint", "y = a*x", "--predict=s=1"), LINE, "all but one of: y, x"),
        (("joint", "y = a*x", "--predict=x=1e300"), LINE, "cannot be found"),
        (("joint", "y = a*x", "--weights=w"), "x,y,w\n1,2,1\n3,5,0\n", "rows: 3"),
        (("combined",), "equation,value\nA,1\n2A,2\n", "Row 3"),
        (("combined",), READINGS, "must hold the equations"),
    ],
)
def test_bad_input(cli, file, arguments, text, problem):
    outcome = cli(*arguments, file(text))
    assert (outcome.status, outcome.out) == (2, "")
    assert problem in outcome.err


def test_known_uncertainties_and_new_readings_from_a_file(cli, file):
    # ISO/TS 28037, the first example: u(a) = 0.465, u(b) = 0.120.
    path = file(as_csv(x=range(1, 7), y=[3.3, 5.6, 7.1, 9.3, 10.7, 12.1], s=[0.5] * 6))
    for given in ("y=s", "y=0,5"):
        options = ("--uncertainty", given, "--predict", "y=10,5 n=1", "--gum", "--json")
        a, b, x = cli("joint", "y = a + b*x", path, *options).json["results"]
        assert (a["gum"]["u"], b["gum"]["u"]) == pytest.approx((0.465, 0.120), abs=5e-4)
        # By hand: 0.5·√(1 + 1/6 + 1.413²/17.5)/1.757 = 0.322.
        assert x["text"] == "(4.91 ± 0.63), k = 1.96, P = 0.95"
    assert "no column" in cli("joint", "y = a + b*x", path, "--uncertainty", "y=u").err
