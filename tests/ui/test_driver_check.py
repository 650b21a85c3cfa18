"""`metrobench probe ADDRESS --check`."""

import io
import json

import pytest

from drivers.clock import Clock
from drivers.driver_check import check_driver
from drivers.probe import Probed
from drivers.simulated import Behaviour
from drivers.simulated.standalone import simulate_alone
from tests.drivers.bench import HEAT_SOURCES, METERS, PROFILES
from tests.drivers.peers import Multimeter, on_socket


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulated(model, value=None):
    behaviour = Behaviour(keep_log=True)
    options = {"noise": None, "seed": 1, "transport": "tcp", "port": 0}
    return simulate_alone(PROFILES[model], value=value, behaviour=behaviour, **options)


@pytest.mark.parametrize("model", [*METERS, *HEAT_SOURCES])
def test_every_driver_passes_against_its_simulator(model, monkeypatch):
    clock = Clock(200)
    for module in ("drivers.driver_check", "drivers.simulated.standalone"):
        monkeypatch.setattr(f"{module}.Clock", lambda: clock)
    with simulated(model) as simulator:
        source = simulator.device if model in HEAT_SOURCES else None
        before = source and (source.set_point, source.controlling)
        trials = list(check_driver(Probed(simulator.address, "", PROFILES[model]), 5, print))
    assert [str(problem) for trial in trials for problem in trial.problems] == []
    assert all(trial.readings for trial in trials)
    assert before == (source and (source.set_point, source.controlling))


def test_it_warns_first_keeps_a_transcript_and_passes_an_overload(cli, tmp_path):
    with simulated("keysight-34461a", value=5000) as simulator:
        outcome = cli("probe", simulator.address, "--check")
    assert outcome.status == 0
    assert outcome.err.startswith("The check resets a meter")
    assert "DC voltage: works; read overload" in outcome.out
    transcript = (tmp_path / "metrobench-check.log").read_text(encoding="utf-8")
    assert all(word in transcript for word in ("CONF:VOLT:AC 750", "SAMP:COUN 2", "CONF:FREQ"))


def test_what_is_refused_is_named(cli):
    with on_socket(Multimeter(mute=("CALC:STAT?",))) as port:
        outcome = cli("probe", f"127.0.0.1:{port}", "--check", "--json")
    report = json.loads(outcome.out)
    assert (outcome.status, report["passed"]) == (1, False)
    problems = {f["function"]: " ".join(f["problems"]) for f in report["functions"]}
    assert "CALC:STAT? → -113" in problems["dc-voltage"]
    assert "CONF:FREQ → -113" in problems["frequency"]


def test_a_reply_that_is_not_understood_is_shown(cli):
    class Wordy(Multimeter):
        def answer(self, line):
            return b"5.0 VDC" if line == "READ?" else super().answer(line)

    with on_socket(Wordy()) as port:
        outcome = cli("probe", f"127.0.0.1:{port}", "--check")
    assert outcome.status == 1
    assert "DC voltage: The reply “5.0 VDC”" in outcome.out


def test_at_a_terminal_it_asks_first(cli, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    peer = Multimeter()
    monkeypatch.setattr("sys.stdin", Terminal("no\n"))
    with on_socket(peer) as port:
        assert cli("probe", f"127.0.0.1:{port}", "--check").status == 130
    assert not peer.heard
