import tomllib

import pytest

from configs import bundled
from daq.plan.setup import load_plan, parse_plan, plan_text
from drivers.documents import DocumentError
from processing.errors import InputError
from tests.daq.benches import start, voltmeter_plan


def mistakes(text):
    with pytest.raises(DocumentError) as refused:
        parse_plan(text)
    return {key: str(problem) for key, problem in refused.value.mistakes.items()}


@pytest.mark.parametrize(
    ("changes", "key", "said"),
    [
        ({"model": "keysight-34461"}, "instruments.dmm.model", "Did you mean “keysight-34461a”"),
        ({"instrument": {"timout": 1}}, "instruments.dmm.timout", "Did you mean “timeout”"),
        ({"channel": {"function": "dc-volts"}}, "channels.U.function", "Did you mean “dc-voltage”"),
        ({"channel": {"range": 5}}, "channels.U.range", "Did you mean 10 V"),
        ({"channel": {"range": "atuo"}}, "channels.U.range", "auto"),
        ({"channel": {"range": -1}}, "channels.U.range", "above 0"),
        ({"channel": {"range": float("nan")}}, "channels.U.range", "number"),
        ({"channel": {"instrument": "dm"}}, "channels.U.instrument", "Did you mean “dmm”"),
        ({"channel": {"unit": "mA"}}, "channels.U.unit", "cannot be converted"),
        ({"channel": {"accuracy": {"clas": 1}}}, "channels.U.accuracy.clas", "“class”"),
        ({"channel": {"accuracy": {"class": "x"}}}, "channels.U.accuracy", "not an accuracy class"),
        ({"channel": {"bounds": [-1]}}, "channels.U.bounds.0.limit", "at least 0"),
        ({"channel": {"sensor": "Pt100"}}, "channels.U.sensor", "cannot be converted"),
        ({"channel": {"sensor": "K", "cold_junction": "cj"}}, "channels.U.cold_junction", "“cj”"),
        ({"channel": {"cold_junction": 20}}, "channels.U.cold_junction", "thermocouple"),
        (
            {"channel": {"sensor": "K", "tolerance_class": "A"}},
            "channels.U.tolerance_class",
            "1, 2",
        ),
        ({"acquisition": {"count": 0}}, "acquisition.count", "at least 1"),
        ({"acquisition": {"count": 2.5}}, "acquisition.count", "whole number"),
        ({"acquisition": {"target_of": "I"}}, "acquisition.target_of", "U"),
        ({"acquisiton": {}}, "acquisiton", "Did you mean “acquisition”"),
        ({"processing": {"confidence": 95}}, "processing.confidence", "between 0 and 1"),
        ({"processing": {"outliers": "grubs"}}, "processing.outliers", "Did you mean “grubbs”"),
        ({"processing": {"method": "gost"}}, "processing.method", "gost-8.736"),
        ({"derived": {"P": "U*J"}}, "derived.P", "J"),
        ({"derived": {"P": "__import__('os')"}}, "derived.P", "not"),
        ({"derived": {"U": "2*U"}}, "derived.U", "more than once"),
        ({"joint": {"formula": "U = a*t", "vary": "t"}}, "joint", "values"),
        ({"simulation": {"values": {"U": "2*E"}}}, "simulation.values.U", "“E”"),
        ({"simulation": {"values": {"U": "2*E", "E": "U"}}}, "simulation.values", "circle"),
    ],
)
def test_a_mistake_is_named_by_its_key(changes, key, said):
    assert said in mistakes(voltmeter_plan(**changes))[key]


def test_several_mistakes_are_told_at_once():
    plan = voltmeter_plan(instrument={"adress": "x"}, acquisition={"count": -1})
    assert set(mistakes(plan)) == {"instruments.dmm.adress", "acquisition.count"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_plan_saved_by_notepad_loads(tmp_path, encoding):
    text = voltmeter_plan(title="Нормальный элемент", processing={"confidence": "0,99"})
    (tmp_path / "план.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    plan = load_plan(tmp_path / "план.toml").plan
    assert (plan.title, plan.settings().confidence) == ("Нормальный элемент", 0.99)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"\xef\xbb\xbf" + 'title = "Опыт"'.encode("cp1251"), "not UTF-8"),
        (b"count = 1,5", "decimal point"),
        (b"format = 2", "newer Metrobench"),
        (b'format = "1"', "without quotes"),
    ],
)
def test_an_unreadable_plan_says_why(tmp_path, content, said):
    (tmp_path / "plan.toml").write_bytes(content)
    with pytest.raises(InputError, match=said):
        load_plan(tmp_path / "plan.toml")


def test_a_run_needs_none_of_the_files_that_its_plan_named(cli, tmp_path):
    profile = tmp_path / "mine.toml"
    profile.write_bytes(bundled("instruments")["keysight-34461a"].read_bytes())
    (tmp_path / "plan.toml").write_text(voltmeter_plan(model="mine.toml"), encoding="utf-8")
    live = cli("run", tmp_path / "plan.toml", "--simulate", "--out", tmp_path / "a.run", "--json")
    profile.unlink()
    (tmp_path / "plan.toml").unlink()
    assert cli("show", tmp_path / "a.run", "--json").json == live.json


def analysis_of(tmp_path, value, model="keysight-34461a", instrument=None, room=None, **channel):
    plan = voltmeter_plan(
        model=model,
        instrument=instrument,
        channel=channel,
        conditions=room or {},
        simulation={"values": {"U": value}},
    )
    return start(plan, tmp_path / "a.run", True, count=5).result().analysis


def limits(analysis):
    return [line.limit for line in analysis["U"].budget if line.limit]


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        ({}, [225e-6]),
        ({"unit": "mV", "bounds": [0.1]}, [0.225, 0.1]),
        ({"bounds": [{"name": "divider", "percent_of_reading": 0.002}]}, [225e-6, 100e-6]),
        ({"accuracy": {"class": "0,01"}}, [1e-3]),
        ({"accuracy": {"ppm_of_reading": 20, "ppm_of_range": 3, "constant": 1e-5}}, [140e-6]),
        ({"loading": {"source": 1e3, "meter": 1e7}}, [225e-6, 500e-6]),
        ({"function": "resistance", "range": 100}, [0.0045, 0.2]),
        ({"function": "resistance", "range": 100, "nulled": True}, [0.0045, 0.2]),
    ],
)
def test_limits_come_from_the_profile_and_the_plan(tmp_path, channel, expected):
    value = 5000 if channel.get("unit") else 5
    assert limits(analysis_of(tmp_path, value, **channel)) == pytest.approx(expected, rel=1e-3)


def test_a_hot_room_adds_an_error_or_a_warning(tmp_path_factory):
    room, per_degree = {"temperature": 32}, {"percent_of_reading": 0.0005}
    given = analysis_of(
        tmp_path_factory.mktemp("a"), 5, room=room, temperature_coefficient=per_degree
    )
    assert limits(given) == pytest.approx([225e-6, 4 * 25e-6], rel=1e-3)
    assert "rated band" in str(analysis_of(tmp_path_factory.mktemp("b"), 5, room=room).warnings[0])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"value": 0.05}, "The range of 0.1 V would cut"),
        ({"value": 5, "model": "keithley-2182a"}, "Unconfirmed accuracy figure"),
        ({"value": 5, "model": "generic-scpi", "range": "auto"}, "error is not in the result"),
        ({"value": 5, "instrument": tomllib.loads("calibration_due = 2020-01-31")}, "2020-01-31"),
    ],
)
def test_what_weakens_a_result_is_a_warning(tmp_path, arguments, said):
    assert said in " ".join(map(str, analysis_of(tmp_path, **arguments).warnings))


def test_the_user_can_confirm_a_figure(tmp_path):
    analysis = analysis_of(tmp_path, 5, "keithley-2182a", {"accuracy_confirmed": True})
    assert "Unconfirmed accuracy" not in " ".join(map(str, analysis.warnings))
    assert limits(analysis) == pytest.approx([145e-6, 100e-9], rel=1e-3)


def test_millivolts_typed_from_a_dial_meet_a_profile_in_volts(tmp_path):
    plan = {
        "instruments": {"dial": {"model": "r3003"}},
        "channels": {"U": {"instrument": "dial", "unit": "mV"}},
        "simulation": {"values": {"U": 1000}},
    }
    analysis = start(plan_text(plan), tmp_path / "a.run", True).result().analysis
    assert limits(analysis) == pytest.approx([0.006], rel=1e-3)  # (5·U + 1) µV


def test_examples_are_listed_and_copied_but_overwrite_nothing(cli, tmp_path):
    assert "EMF with a DC potentiometer" in cli("examples").out
    assert cli("examples", "power", "--out", tmp_path / "p.toml").status == 0
    assert list(load_plan(tmp_path / "p.toml").plan.derived) == ["P", "R"]
    assert cli("examples", "emf", "--out", tmp_path / "p.toml").status == 2
    assert "Did you mean “emf”" in cli("run", "emv").err
