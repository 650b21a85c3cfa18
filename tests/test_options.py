"""An option is declared once, and is the same as a flag, a field, a plan's key and a keyword."""

import ast
import re

import numpy as np
import pytest
from scipy import stats

import metrobench as mb
from daq.plan.processing import RunSettings
from daq.procedures.calibrate import Calibrate
from daq.procedures.direct import Direct
from daq.procedures.sensor import Conversion
from daq.tables import TableOptions
from processing.messages import msg, options_in, reworded
from processing.options import build, options_of
from tests.compatibility.names import present
from tools.catalogue import ROOT, messages_in

PLAN = """
[instruments.meter]
model = "hp-34401a"
[channels.U]
instrument = "meter"
function = "dc-voltage"
range = 10
[acquisition]
count = 30
[simulation.values]
U = {value = 5, noise = 0.01, blunders = 0.05}
"""
CHANGES = [
    {"outliers": "3sigma", "significance": 0.05},
    {"remove_drift": True, "normality": "shapiro-wilk"},
    {"q1": 0.1, "q2": 0.05, "bins": 7, "normal_quantile": True},
    {"correction": 0.5, "correction_factor": 2, "digits": 3, "confidence": 0.99},
    {"monte_carlo": True, "trials": 10_000, "method": "gost-8.207"},
]


def flags(changes):
    for key, value in changes.items():
        yield "--" + key.replace("_", "-")
        yield from () if value is True else [value]


def essence(document):
    (result,) = document["results"]
    checks = [(check["name"], check.get("critical")) for check in document["checks"]]
    return result["text"], result["bound"], result["histogram"], checks


@pytest.mark.parametrize("changes", CHANGES)
def test_direct_show_run_and_a_plan_take_the_same_options(cli, tmp_path, monkeypatch, changes):
    monkeypatch.chdir(tmp_path)
    keys = "".join(f"{key} = {str(value).lower()!r}\n" for key, value in changes.items())
    (tmp_path / "plain.toml").write_text(PLAN, encoding="utf-8")
    (tmp_path / "own.toml").write_text(f"{PLAN}[processing]\n{keys}", encoding="utf-8")
    simulate = ("--simulate", "--seed", 3, "--json", "--out")
    plain = essence(cli("run", "plain.toml", *simulate, "plain.run").json)
    by_plan = essence(cli("run", "own.toml", *simulate, "own.run").json)
    assert by_plan != plain
    assert (
        essence(cli("run", "plain.toml", *simulate, "flags.run", *flags(changes)).json) == by_plan
    )
    assert essence(cli("show", "flags.run", "--json").json) == by_plan
    for command in ("show", "direct"):
        assert essence(cli(command, "plain.run", "--json", *flags(changes)).json) == by_plan
    assert mb.show_run("plain.run", **changes).analysis["U"].text == by_plan[0]


def test_every_processing_option_is_a_flag_of_each_command_and_a_key_of_a_plan():
    names = present()
    for key in options_of(RunSettings):
        assert f"plan processing.{key}" in names
        for command in ("show", "run", "resume", *(["direct"] if key != "independent" else [])):
            assert f"command metrobench {command} --{key.replace('_', '-')}" in names


def test_a_correction_of_a_whole_run_is_refused_where_it_has_several_channels(cli, tmp_path):
    outcome = cli("run", "power", "--simulate", "--correction", 1, "--out", tmp_path / "a.run")
    assert (outcome.status, "several channels" in outcome.err) == (2, True)


def test_the_significance_of_a_comparison_reaches_its_outlier_test():
    a, b = [10.0, 10.1, 9.9, 10.05, 9.95, 10.02, 10.35], [10.0, 10.2, 9.9, 10.1, 9.8, 10.0, 10.1]

    def grubbs(q):
        t = stats.t.isf(q / 14, 5)
        return 6 / 7**0.5 * (t**2 / (5 + t**2)) ** 0.5

    for changes, q in (({}, 0.01), ({"significance": 0.05}, 0.05), ({"significance": 0.2}, 0.2)):
        analysis = mb.compare([b, a], outliers="grubbs", **changes)
        assert analysis.checks[0].critical == pytest.approx(grubbs(q))
    assert mb.CompareOptions().significance == 0.05


def test_a_message_names_an_option_by_its_key_and_each_view_words_it():
    message = msg("{problem} {hint}", problem=msg("Set {@header_row}."), hint=[msg("{@sheet}")])
    assert options_in(message) == ["header_row", "sheet"]
    assert str(message) == "Set --header-row. --sheet"
    assert str(reworded(message, {"sheet": "Page"})) == "Set --header-row. Page"
    assert mb.InputError(message).option == "header_row"


def test_messages_below_the_views_name_only_declared_options_and_no_flags():
    texts = [
        text for _, text in messages_in(ROOT / name for name in ("processing", "drivers", "daq"))
    ]
    assert [
        text for text in texts if re.search(r"(?<![-\w])--[a-z]", text.partition("metrobench ")[0])
    ] == []
    flags = {name.rpartition(" --")[2].replace("-", "_") for name in present() if " --" in name}
    named = {key for text in texts for key in re.findall(r"\{@(\w+)\}", text)}
    assert "column" in named
    assert named <= flags


@pytest.mark.parametrize(
    ("table", "given", "option", "kind"),
    [
        (Direct, {"confidence": "95"}, "confidence", "invalid"),
        (Direct, {"class": "0.5", "division": "1"}, "instrument", "conflict"),
        (Direct, {"exclude": ["2=slip, 5=draught"]}, "exclude", "invalid"),
        (Direct, {"exclude": ["2=slip 5 = draught"]}, "exclude", "invalid"),
        (Calibrate, {}, "sensor", "missing"),
        (Conversion, {"sensor": "K", "step": "x"}, "step", "invalid"),
        (TableOptions, {"delimiter": "semicolons"}, "delimiter", "invalid"),
    ],
)
def test_an_error_carries_its_option_and_its_kind(table, given, option, kind):
    with pytest.raises(mb.InputError) as caught:
        build(table, given)
    assert (caught.value.option, caught.value.kind) == (option, kind)


def test_typed_values_are_read():
    given = {
        "encoding": "cp866",
        "delimiter": "Tab",
        "decimal": ",",
        "header_row": "0",
        "block": True,
    }
    assert build(TableOptions, given) == TableOptions("cp866", "\t", ",", None, 0, block=True)
    assert build(TableOptions, {"delimiter": "none"}).delimiter == ""
    typed = ["2=R1=0", "5=slip; 7=draught; the door"]
    assert build(Direct, {"exclude": typed}).part.reasons(np.arange(9)) == {
        2: "R1=0",
        5: "slip",
        7: "draught; the door",
    }


def test_the_default_confidence_is_written_once():
    places = [
        file.name
        for package in ("processing", "daq", "ui")
        for file in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        for value in (
            [node.value]
            if isinstance(node, ast.Assign | ast.AnnAssign | ast.keyword)
            else getattr(node, "values" if isinstance(node, ast.BoolOp) else "defaults", [])
        )
        if isinstance(value, ast.Constant) and value.value == 0.95
    ]
    assert places == ["record.py"]


@pytest.mark.parametrize("seed", range(5))
def test_a_flag_a_plan_and_python_give_one_limit_in_any_unit(cli, tmp_path, seed):
    level = round(np.random.default_rng(seed).uniform(0.1, 0.9), 3)
    expected = (0.05 * level + 0.02 * (1 - level)) / 100  # GOST 8.401, class 0.05/0.02 on 1 V
    limit = mb.accuracy_class("0.05/0.02", 1, "V")
    in_millivolts = mb.direct(mb.Series.of([1000 * level], "U", "mV", [limit]))["U"]
    assert in_millivolts.systematic_bound == pytest.approx(1000 * expected)
    (tmp_path / "u.csv").write_text(f"U (mV)\n{1000 * level:.0f}\n", encoding="utf-8")
    for stated in (("--class", "0.05/0.02"), ("--accuracy", "0.03% + 0.02% range")):
        (result,) = cli("direct", tmp_path / "u.csv", "--range", "1 V", *stated, "--json").json[
            "results"
        ]
        assert result["systematic_bound"] == pytest.approx(1000 * expected)
    for stated in ('class = "0.05/0.02"', "percent_of_reading = 0.03, percent_of_range = 0.02"):
        plan = PLAN.replace("range = 10", f"range = 1\naccuracy = {{{stated}}}")
        (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
        channel = mb.load_plan(tmp_path / "plan.toml").channels["U"]
        assert channel.basic(1, level).limit(level) == pytest.approx(expected)


def test_a_share_of_a_reading_in_celsius_is_taken_of_the_reading_in_celsius():
    limit = mb.accuracy_class("(1)", unit="°C")
    assert mb.direct(mb.Series.of([373.15], "t", "K", [limit]))["t"].bound == pytest.approx(1)
    with pytest.raises(mb.InputError, match="different quantities"):
        mb.Series.of([1], "U", "mV", [limit])


@pytest.mark.parametrize(("largest", "advised"), [(0.995, True), (1.5, False), (-1.5, False)])
def test_a_lower_range_is_advised_only_if_every_reading_fits_it(cli, tmp_path, largest, advised):
    (tmp_path / "u.csv").write_text(f"U (V)\n0.5\n0.9\n0.7\n{largest}\n0.6\n", encoding="utf-8")
    meter = ("--instrument", "hp-34401a", "--function", "dc-voltage", "--range", 10)
    warnings = cli("direct", tmp_path / "u.csv", *meter, "--json").json["warnings"]
    assert any("would cut" in warning for warning in warnings) == advised
