"""Taking a part of the readings: rows, ranges left out, and what follows a warm-up."""

import numpy as np
import pytest
from scipy import stats

import metrobench as mb
from processing.repeated.warm_up import warm_up_length

PLAN = """
[instruments.meter]
model = "hp-34401a"
[channels.U]
instrument = "meter"
function = "dc-voltage"
range = 10
[acquisition]
{rule}
[simulation.values]
U = {{value = 5, noise = 0.001, {slow}}}
"""
WARM_UP = "warm_up = 0.1, warm_up_time = 20"


@pytest.fixture
def record(cli, tmp_path):
    def run(rule, slow, *flags):
        plan, path = tmp_path / "plan.toml", tmp_path / "a.run"
        plan.write_text(PLAN.format(rule=rule, slow=slow), encoding="utf-8")
        path.unlink(missing_ok=True)
        return cli("run", plan, "--simulate", "--seed", 2, "--json", "--out", path, *flags).json

    return run


def write(path, header, rows):
    lines = (",".join(map(str, row)) for row in rows)
    path.write_text("\n".join((header, *lines)), encoding="utf-8")
    return path


COMMANDS = {
    "direct": ("direct", "--column", "y"),
    "compare": ("compare", "--column", "y", "--column", "z"),
    "indirect": ("indirect", "q = y/z"),
    "joint": ("joint", "y = a + b*p"),
    "factorial": ("factorial", "--response", "y", "--factor", "p"),
}


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
@pytest.mark.parametrize(
    "part",
    [
        ("--rows", "6-17"),
        ("--exclude", "2-5=warm-up", "--exclude", "18-=door"),
        ("--rows", "6..9;10–17"),
    ],
)
def test_a_part_gives_what_a_file_of_those_rows_gives(cli, tmp_path, command, part):
    noise = np.random.default_rng(1).normal(0, 0.1, (20, 2))
    rows = [
        (i % 2, round(10 + a + 9 * (not 4 <= i < 16), 3), round(10 + b, 3))
        for i, (a, b) in enumerate(noise)
    ]
    whole, cut = (
        write(tmp_path / "a.csv", "p,y,z", rows),
        write(tmp_path / "b.csv", "p,y,z", rows[4:16]),
    )
    got, wanted = cli(*command, whole, *part, "--json").json, cli(*command, cut, "--json").json
    assert [r["text"] for r in got["results"]] == [r["text"] for r in wanted["results"]]
    assert len(got["warnings"]) > len(wanted["warnings"])


@pytest.mark.parametrize(
    ("part", "said"),
    [
        (
            ("--rows", "50-"),
            "--rows: There is no reading numbered 50–. The numbers run from 2 to 6",
        ),
        (("--rows", "9-3"), "not a range of rows"),
        (("--rows", "-"), "not a range of rows"),
        (("--exclude", "7-9=x"), "--exclude: There is no reading numbered 7–9"),
        (("--exclude", "2-=x"), "No reading of x is left"),
        (("--exclude", "2-4"), "Give the row and the reason"),
    ],
)
def test_a_part_that_cannot_be_is_refused(cli, tmp_path, part, said):
    outcome = cli(
        "direct", write(tmp_path / "a.csv", "x", [[1.1], [1.3], [1.2], [1.0], [1.2]]), *part
    )
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


def test_a_part_of_a_run_is_taken_by_sweeps(cli, record, tmp_path):
    record("count = 200", WARM_UP)
    path = tmp_path / "a.run"
    mean = mb.read_table(path).series("U")[0].values[150:].mean()
    for command in ("show", "direct"):
        for part in (("--rows", "151-"), ("--exclude", "1-150=warm-up")):
            (result,) = cli(command, path, *part, "--json").json["results"]
            assert (result["n"], result["value"]) == (50, pytest.approx(mean, abs=1e-9))
    shown, read = (cli(command, path, "--settled", "--json").json for command in ("show", "direct"))
    assert shown["results"][0]["text"] == read["results"][0]["text"]
    assert any("left out as a warm-up" in warning for warning in shown["warnings"])


def test_a_run_read_as_a_table_keeps_its_own_part(cli, record, tmp_path):
    (stated,) = record("count = 100", WARM_UP, "--settled")["results"]
    assert cli("direct", tmp_path / "a.run", "--json").json["results"][0]["text"] == stated["text"]


def test_a_run_waits_for_settling_before_it_counts(record):
    (steady,) = record("count = 100", "warm_up = 0")["results"]
    (waited,) = record("count = 100", WARM_UP, "--settled")["results"]
    assert 100 <= waited["n"] + len(waited["rejected"]) < 130
    assert waited["value"] == pytest.approx(steady["value"], abs=4e-4)
    (by_target,) = record("target_bound = 0.01", WARM_UP, "--settled")["results"]
    assert by_target["value"] == pytest.approx(steady["value"], abs=1e-3)


@pytest.mark.parametrize("rule", ["count = 20", "target_bound = 0.1"])
def test_a_run_that_never_settles_ends_and_says_so(record, rule):
    found = record(f"{rule}\nsettle_within = 80", "drift = 0.001", "--settled")
    assert 80 <= found["results"][0]["n"] < 100
    assert any("never settle" in warning for warning in found["warnings"])


def test_the_simulated_wander_has_its_size_and_its_time(record, tmp_path):
    record("count = 4000\nburst = 500", "wander = 0.02, wander_time = 5")
    x = mb.read_table(tmp_path / "a.run").series("U")[0].values
    assert x.std() == pytest.approx(0.02, rel=0.1)
    assert np.corrcoef(x[1:], x[:-1])[0, 1] == pytest.approx(np.exp(-1 / 5), abs=0.03)


@pytest.mark.parametrize(
    "warm_up",
    [
        lambda i: 100 * np.exp(-i / 20),
        lambda i: -4 * np.exp(-i / 25),
        lambda i: 50 * np.exp(-i / 20) * np.cos(i / 6),
        lambda i: 8.0 * (i < 100),
    ],
)
def test_what_follows_a_warm_up_holds_the_true_level(warm_up):
    rng, held, kept = np.random.default_rng(3), 0, []
    for _ in range(150):
        x = warm_up(np.arange(400)) + rng.normal(size=400)
        x = x[warm_up_length(x) :]
        held += abs(x.mean()) < stats.t.ppf(0.975, len(x) - 1) * stats.sem(x)
        kept.append(len(x))
    assert held / 150 > 0.88
    assert np.median(kept) > 240


def test_steady_readings_lose_nothing_even_to_a_blunder():
    rng = np.random.default_rng(4)
    cuts = [warm_up_length(rng.normal(size=200) + 40 * (np.arange(200) == 70)) for _ in range(100)]
    assert cuts.count(0) >= 95
    assert warm_up_length(np.zeros(30)) == 0


def test_a_drift_is_told_that_it_never_settles():
    x = 0.1 * np.arange(200) + np.random.default_rng(5).normal(size=200)
    analysis = mb.direct(x, settled=True)
    assert analysis["x"].n == 200
    assert "never settle" in str(analysis.warnings[0])
