"""direct, compare, factorial and critical, through the command line."""

import json
import re
import subprocess
import sys

import pytest

VOLTS = "U (V)\n5.01\n4.99\n5.02\n4.98\n5.00\n"
AMPLIFIER = "a,b,y\n1,10,7\n1,10,9\n1,20,30\n1,20,26\n3,10,2.4\n3,10,1.6\n3,20,25\n3,20,27\n"
METER = "--instrument keysight-34461a --function"


@pytest.fixture
def on(cli, tmp_path):
    """Runs a command on a file with this text. In the options, _ stands for a space."""

    def run(command, text, options=""):
        path = tmp_path / "data.csv"
        path.write_text(text, encoding="utf-8")
        return cli(command, path, "--json", *(word.replace("_", " ") for word in options.split()))

    return run


def checks(document):
    return {check["name"]: check for check in document["checks"]}


def nist(shared, name):
    text = (shared / "cases" / "strd" / f"{name}.dat").read_text(encoding="ascii")
    header, _, data = text.rpartition("Data:")
    return header, data


def test_worked_cases(cli, shared, monkeypatch):
    monkeypatch.chdir(shared / "cases" / "worked")
    expected = json.loads((shared / "cases/worked/expected.json").read_text(encoding="utf-8"))
    cases = [case for case in expected["cases"] if case["args"][0] in ("direct", "factorial")]
    documents = [cli(*case["args"], "--json", "--steps").json for case in cases]
    for case, document in zip(cases, documents, strict=True):
        found = {result["name"]: result for result in document["results"]}
        for name, figures in case["results"].items():
            assert {key: found[name][key] for key in figures} == pytest.approx(figures, rel=1e-8)
    emf, sample, rod, amplifier = documents
    assert emf["results"][0]["text"] == cases[0]["printed"]
    midpoints = cli(*cases[1]["args"], "--normality", "chi-square-midpoints", "--json").json
    nsp = next(step for step in emf["steps"] if step["name"] == "systematic_bound")
    histogram = sample["results"][0]["histogram"]
    also = {
        "grubbs": checks(emf)["grubbs"]["statistic"],
        "grubbs_critical": checks(emf)["grubbs"]["critical"],
        "abbe": checks(emf)["abbe"]["statistic"],
        "abbe_critical": round(checks(emf)["abbe"]["critical"], 3),
        "composite_d": checks(emf)["composite"]["statistic"],
        "k": nsp["equations"][1]["value"],
        "counts_in_7_bins": histogram["counts"],
        "chi_square_from_cdf": checks(sample)["chi_square"]["statistic"],
        "chi_square_from_midpoints": checks(midpoints)["chi_square_midpoints"]["statistic"],
        "grouped_median": histogram["median"],
        "mean_absolute_deviation": rod["results"][0]["mean_absolute_deviation"],
        "cochran": checks(amplifier)["cochran"]["statistic"],
        "cochran_critical": checks(amplifier)["cochran"]["critical"],
        "insignificant": amplifier["insignificant"],
        "adequacy_F": checks(amplifier)["adequacy"]["statistic"],
        "adequacy_critical": checks(amplifier)["adequacy"]["critical"],
        "natural": amplifier["natural"],
    }
    for key, value in (item for case in cases for item in case["also"].items()):
        assert also[key] == value or also[key] == pytest.approx(value, rel=5e-5), key


@pytest.mark.parametrize("name", ["Mavro", "Michelso", "NumAcc1", "NumAcc3", "PiDigits"])
def test_nist_univariate_sets(on, shared, name):
    header, data = nist(shared, name)
    certified = [float(re.search(rf"{key}:\s+(\S+)", header)[1]) for key in ("ybar", r"\ss")]
    readings = "\n".join(re.findall(r"(?m)^\s*(-?\d\S*)\s*$", data))
    (result,) = on("direct", readings).json["results"]
    assert [result["value"], result["std"]] == pytest.approx(certified, rel=1e-14, abs=0)


def test_nist_analysis_of_variance(on, shared):
    header, data = nist(shared, "SiRstv")
    certified = float(re.search(r"(?m)^Between.*\s(\S+)\s*$", header)[1])
    document = on("compare", data, "--by Instrument").json
    assert checks(document)["anova"]["statistic"] == pytest.approx(certified, rel=1e-13)


def test_gum_h5(on, shared):
    case = json.loads((shared / "cases" / "gum.json").read_text(encoding="utf-8"))["GUM H.5"]
    days = zip(case["inputs"]["daily_means"], case["inputs"]["daily_sd"], strict=True)
    text = "mean (V),S (V),n\n" + "".join(f"{mean},{std:.6f},5\n" for mean, std in days)
    document = on("compare", text, "--summary").json
    whole = document["results"][0]
    found = [whole["value"], whole["std_of_means"], whole["std_within"]]
    found.append(checks(document)["anova"]["statistic"])
    assert found == pytest.approx(
        [figure["value"] for figure in case["recomputed"].values()], rel=1e-9
    )
    assert (whole["gum"]["u"], whole["gum"]["dof"]) == pytest.approx((18e-6, 9), rel=0.01)


@pytest.mark.parametrize(
    ("options", "theta"),
    [
        ("--class 0,5 --range 10", 0.05),
        ("--class 0.5 --range ±10000_mV", 0.1),
        ("--class 0.5 --fiducial-value 6", 0.03),
        ("--class (0.5)", 0.025),
        ("--bound 0,01 --bound U=+-2_mV", 0.012),
        ("--bound 1e-3 --bound 0.1%", 0.006),
        ("--accuracy 0.1%+0.01%_range+2_counts+5_mV --range 10 --resolution 0.01", 0.031),
        ("--accuracy 2e-3*x+1e+0", 1.01),
        ("--division 0.1", 0.05),
        ("--vernier 0.02", 0.02),
        ("--resolution 0.01", 0.01),
        ("--loading 10_kΩ 10_MΩ", 0.005),
        ("--ambient 31 --rated-band 18..28 --per-degree 0.01%_range --range 10", 0.003),
        (f"{METER} dc-voltage --range 10", 225e-6),
        (f"{METER} dc-voltage --range 10 --unit мВ", 0.225),
    ],
)
def test_ways_to_state_the_accuracy(on, options, theta):
    assert on("direct", VOLTS, options).json["results"][0]["systematic_bound"] == pytest.approx(
        theta
    )


def test_an_instrument_is_converted_to_the_column_and_named_as_used(on):
    in_kiloohms = VOLTS.replace("U (V)", "R (кОм)")
    document = on("direct", in_kiloohms, f"{METER} resistance-4w --range 100_kΩ").json
    assert document["results"][0]["systematic_bound"] == pytest.approx(5 * 1e-4 + 100 * 1e-5)
    assert "100000 Ω" in document["instruments"][0]["accuracy"][0]
    assert any("range of 10000 Ω would cut" in warning for warning in document["warnings"])


def test_the_options_of_the_procedure_arrive(on):
    options = (
        "--correction 0,1 --correction-factor 2 --exclude 6=knock --trials 20000 --target 0.01"
    )
    document = on("direct", VOLTS, options).json
    (result,) = document["results"]
    assert (result["value"], result["n"], result["rejected"]) == (pytest.approx(10.1), 4, [5.0])
    assert result["monte_carlo"]["interval"][1] == pytest.approx(10.1 + result["bound"], abs=0.003)
    assert "should be reached" in document["notes"][-1]


def test_a_table_of_corrections(cli, tmp_path):
    (tmp_path / "u.csv").write_text(VOLTS, encoding="utf-8")
    (tmp_path / "c.csv").write_text("U (V),c (mV)\n0,0\n10,20\n", encoding="utf-8")
    outcome = cli("direct", tmp_path / "u.csv", "--correction-table", tmp_path / "c.csv", "--json")
    assert outcome.json["results"][0]["value"] == pytest.approx(5.01)


@pytest.mark.parametrize(
    ("command", "text", "options", "words"),
    [
        ("direct", "x\n5\n5\n5\n5\n", "", "--resolution"),
        ("direct", VOLTS, "--class 0.5", "--range"),
        ("direct", VOLTS, "--class 0.5 --range 10 --division 1", "one way"),
        ("direct", VOLTS, "--bound -1", "negative"),
        ("direct", VOLTS, "--bound 2_mA", "different quantities"),
        ("direct", VOLTS, "--unit A", "different quantities"),
        ("direct", VOLTS, "--accuracy 1%+much", "“much”"),
        ("direct", VOLTS, "--outliers grubs", "grubbs"),
        ("direct", VOLTS, "--significance 0.95", "small probability"),
        ("direct", VOLTS, "--bins 0", "1 to 1000"),
        ("direct", VOLTS, "--exclude 3", "reason"),
        ("direct", VOLTS, f"{METER} resistance --range 100", "does not fit"),
        ("direct", VOLTS, f"{METER} dc-voltage --range 1", "do not fit the range"),
        ("direct", VOLTS, f"{METER} dc-voltage --range 20", "no range 20"),
        ("direct", VOLTS, f"{METER} dc-voltage", "--range"),
        ("compare", VOLTS, "", "2 to"),
        ("compare", "A (V),B (A)\n1.1,2.3\n1.4,2.1\n", "", "different quantities"),
        ("compare", "A,B\n1.1,2.3\n1.4,2.1\n", "--bound C=1", "no column “C”"),
        ("factorial", AMPLIFIER, "--response a", "two levels"),
        ("factorial", AMPLIFIER, "--response y --predict a=2", "each factor"),
    ],
)
def test_bad_input_is_named(on, command, text, options, words):
    outcome = on(command, text, options)
    assert outcome.status == 2
    assert words in outcome.err


def test_every_layout_of_a_comparison_gives_the_same(on):
    wide = "A (V),B (mV)\n1.1,1300\n1.2,1100\n1.3,1500\n"
    long = "day,U (V)\nA,1.1\nB,1.3\nA,1.2\nB,1.1\nA,1.3\nB,1.5\n"
    summary = "day,mean (V),S (mV),n\nA,1.2,100,3\nB,1.3,200,3\n"
    for text, options in ((wide, ""), (long, "--by day"), (summary, "--summary")):
        (result,) = on("compare", text, f"{options} --bound B=40_mV --bound 10_mV").json["results"]
        figures = (result["value"], result["std"], result["systematic_bound"])
        assert figures == pytest.approx((1.25, 0.023**0.5, 0.03))


def test_a_new_plan_can_be_filled_in_and_processed(cli, on):
    levels = ("--levels", "R (kΩ)=9..11", "--levels", "time (min)=1,5..2,5")
    header, *rows = cli("factorial", *levels, "--response", "K", "--seed", 3).out.splitlines()
    lines = [
        f"{1 + i // 4},{row}{float(row.split(',')[0]) * float(row.split(',')[1]) + i // 4 / 50:.2f}"
        for i, row in enumerate(rows)
    ]
    text = "\n".join([f"replicate,{header}", *lines])
    document = on("factorial", text, "--response K --predict R=12,5,time=2").json
    assert document["natural"] == "K = 0.01 + 1*R*time"
    assert document["results"][-1]["value"] == pytest.approx(25.01)
    assert "outside the plan" in document["warnings"][-1]


def test_a_column_that_may_be_a_factor_is_not_passed_over_silently(on):
    document = on("factorial", AMPLIFIER, "--response y --factor b").json
    assert "not taken as factors: a" in document["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("student --n 20 --confidence 0,99", [2.861]),
        ("normal", [1.96]),
        ("grubbs -n 10 -q 0.05", [2.290]),
        ("romanovsky -n 10 -q 0.05", [2.414, 2.294]),
        ("dixon -n 6 -q 0.05", [0.562, 0.628]),
        ("chi-square --dof 4", [9.488, 0.711]),
        ("fisher --dof 1 --dof2 4", [7.709]),
        ("cochran --groups 4 --n 2", [0.9065]),
        ("abbe -n 20", [0.520]),
        ("d -n 16", [0.6829, 0.9137]),
    ],
)
def test_critical_values(cli, arguments, printed):
    results = cli("critical", *arguments.split(), "--json").json["results"]
    assert [result["value"] for result in results] == pytest.approx(printed, abs=6e-4)


@pytest.mark.parametrize("arguments", ["grubbs", "grubbs -n 2", "fisher --dof 3", "studnet -n 5"])
def test_a_look_up_that_lacks_something_is_refused(cli, arguments):
    assert cli("critical", *arguments.split()).status == 2


def test_direct_starts_without_the_heavy_libraries(tmp_path):
    (tmp_path / "u.csv").write_text(VOLTS, encoding="utf-8")
    script = (
        "import sys; from ui.cli.main import main; assert main(['direct', sys.argv[1]]) == 0;"
        "heavy = {'scipy.stats', 'sympy', 'pint', 'pydantic', 'matplotlib', 'pyvisa', 'rich'};"
        "sys.exit(str(heavy & set(sys.modules)) if heavy & set(sys.modules) else 0)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "u.csv"], capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr
