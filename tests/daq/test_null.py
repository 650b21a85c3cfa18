"""`null = "measure"`, a null made on the panel, and the AC functions, in whole runs."""

import math
import statistics

import pytest
from scipy.stats import t

from daq.plan.setup import parse_plan
from daq.results.process import show_run
from daq.run.run import Run, RunOptions
from drivers.interface import InstrumentError
from processing.errors import InputError
from tests.daq.benches import start, until, values_of, voltmeter_plan
from tests.drivers.peers import Multimeter, on_socket

OHMS = {"function": "resistance", "range": 100}
NULLS = [0.002 + 1e-4 * step for step in (3, -1, 0, 2, -4, 1, -2, 0, 5, -4)]


def simulated(tmp_path, channel, true, model="hp-34401a", seed=1):
    plan = voltmeter_plan("", model, None, channel, simulation={"values": {"U": true}})
    return start(plan, tmp_path / f"{seed}.run", simulate=True, seed=seed).result().analysis


def words(analysis):
    return " ".join(map(str, (*analysis.warnings, *analysis.notes)))


def limits(result):
    return {str(line.name): line.limit for line in result.budget if line.limit}


class Leads(Multimeter):
    """Gives `queue`, and then its value."""

    queue = ()

    def reading(self):
        return self.queue.pop(0) if self.queue else self.value


def answered(run, words):
    question = until(lambda: run.question)
    assert words in str(question.prompt)
    run.answer(question)


def plan_at(port, **channel):
    channel = {"null": "measure", **channel}
    return voltmeter_plan(f"127.0.0.1:{port}", "hp-34401a", None, channel, acquisition={"count": 5})


def test_the_offset_is_subtracted_with_its_own_uncertainty(tmp_path):
    peer, path = Leads(value=5.002), tmp_path / "a.run"
    peer.queue = [*NULLS]
    with on_socket(peer) as port, start(plan_at(port), path) as run:
        answered(run, "short")
        answered(run, "Connect")
        live = run.result().analysis
    own = t.ppf(0.995, 9) * statistics.stdev(NULLS) / math.sqrt(10)
    meter = 35e-6 * 5.002 + 50e-6
    for analysis in (live, show_run(path).analysis):
        (result,) = analysis.results
        assert result.value == pytest.approx(5, abs=1e-12)
        assert sorted(limits(result).values()) == pytest.approx([meter, own])
        assert "null of 0.002" in words(analysis)
    assert values_of(path) == [5.002] * 5


def test_leads_that_were_not_shorted_are_asked_for_again(tmp_path):
    with on_socket(Leads()) as port, start(plan_at(port), tmp_path / "a.run") as run:
        for told in ("short", "too much", "too much"):
            answered(run, told)
        with pytest.raises(InstrumentError, match="too much for a null"):
            run.result()


def test_a_resumed_run_keeps_its_null(tmp_path):
    simulated(tmp_path, OHMS | {"null": "measure"}, 100)
    with Run.resume(tmp_path / "1.run", RunOptions(count=30)) as run:
        (result,) = run.result().analysis.results
    assert [event.kind for event in run.recording.events].count("null") == 1
    assert (result.n >= 29, result.value) == (True, pytest.approx(100, abs=0.015))


@pytest.mark.parametrize("seed", range(4))
def test_a_measured_null_takes_the_place_of_the_leads_limit(tmp_path, seed):
    (result,) = simulated(tmp_path, OHMS | {"null": "measure"}, 100, seed=seed).results
    assert abs(result.value - 100) <= result.bound < 0.02


def test_a_null_on_another_range_adds_the_meters_limit_there(tmp_path):
    channel = {"function": "resistance", "range": "auto", "null": "measure"}
    (result,) = simulated(tmp_path, channel, 500).results
    assert limits(result)["Null on another range"] == pytest.approx(0.004, rel=0.01)


def test_a_null_made_on_the_panel_does_not_outlive_the_reset(tmp_path):
    analysis = simulated(tmp_path, OHMS | {"nulled": True}, 100.15)
    (result,) = analysis.results
    assert abs(result.value - 100) <= result.bound
    assert "clears a null" in words(analysis)


def test_leads_that_the_plan_corrects_for_count_as_nulled(tmp_path):
    channel = OHMS | {"nulled": True, "correction": {"constant": -0.15}}
    assert simulated(tmp_path, channel, 100.15).results[0].bound < 0.02


def test_an_rms_reading_has_no_null():
    channel = {"function": "ac-voltage", "frequency": 50, "null": "measure"}
    with pytest.raises(InputError, match=r"channels\.U\.null"):
        parse_plan(voltmeter_plan(channel=channel))


@pytest.mark.parametrize(
    ("channel", "true", "unit", "limit"),
    [
        ({"function": "ac-voltage", "frequency": 30e3}, 5, "V", 0.0012 * 5 + 0.005),
        ({"function": "ac-current", "range": 1, "frequency": 50}, 0.5, "A", 0.0005 + 0.0004),
        ({"function": "frequency", "range": "auto"}, 1000, "Hz", 0.1),
    ],
)
def test_ac_and_frequency_agree_in_a_plan_and_from_a_file(
    tmp_path, cli, channel, true, unit, limit
):
    (result,) = simulated(tmp_path, channel, true, "keysight-34461a").results
    assert (result.unit, *limits(result).values()) == (unit, pytest.approx(limit, rel=0.003))
    (tmp_path / "a.txt").write_text("\n".join(map(str, values_of(tmp_path / "1.run"))))
    given = {"range": 10, **channel}
    flags = [word for key in given if given[key] != "auto" for word in (f"--{key}", given[key])]
    outcome = cli("direct", tmp_path / "a.txt", "--instrument", "keysight-34461a", *flags, "--json")
    assert outcome.json["results"][0]["bound"] == pytest.approx(result.bound, rel=0.02)


def test_a_range_that_loads_the_source_is_noted(tmp_path):
    assert "10 MΩ" in words(simulated(tmp_path, {"range": 100}, 50))
    assert "10 MΩ" not in words(simulated(tmp_path, {"range": 10}, 5, seed=2))
