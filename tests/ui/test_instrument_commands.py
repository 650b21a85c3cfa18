import socket
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest
import pyvisa

from configs import bundled
from drivers import probe
from drivers.links.link import Link
from drivers.simulated import Behaviour
from drivers.simulated.standalone import simulate_alone
from tests.drivers.bench import PROFILES, needs_pty
from tests.drivers.scripted import scripted
from tests.signals import APART, send


def serving(model, transport="tcp"):
    settings = {"value": None, "noise": None, "seed": 1, "port": 0}
    return simulate_alone(PROFILES[model], behaviour=Behaviour(), transport=transport, **settings)


def test_instruments_lists_every_profile(cli):
    listed, as_json = cli("instruments"), cli("instruments", "--json").json["instruments"]
    assert [row["model"] for row in as_json] == list(bundled("instruments"))
    assert all(row["model"] in listed.out for row in as_json)
    assert "only simulators" in listed.err
    accuracy = {row["model"]: row["accuracy"] for row in as_json}
    assert (accuracy["hp-34401a"], accuracy["generic-scpi"]) == ("partly-confirmed", "none")


@pytest.mark.parametrize("model", PROFILES)
def test_instruments_describes_a_model(cli, model):
    assert cli("instruments", model).out.startswith(PROFILES[model].file.title)
    assert cli("instruments", model, "--toml").out == PROFILES[model].text


def test_a_description_marks_unconfirmed_figures(cli):
    rows = cli("instruments", "hp-34401a").out.splitlines()
    ten_volts = next(row for row in rows if " 10 V" in row)
    assert ten_volts.endswith("±(0.0035 % of reading + 0.0005 % of range)")
    assert next(row for row in rows if " 3 A" in row).endswith("unconfirmed")


SAME_UNIT = {
    "hart-9009-cold": "hart-9009",
    "owen-trm201-source": "owen-trm201",
    "owen-trm210": "owen-trm210-readout",
}


@pytest.mark.parametrize(
    "model", [n for n, p in PROFILES.items() if p.kind != "manual" and "generic-lines" not in n]
)
def test_probe_names_every_model(cli, model):
    profile = PROFILES[model]
    asked_late = profile.is_modbus or profile.file.commands.identify in ("*ver", "VERSION")
    patience = ["--timeout", "0.4"] if asked_late else []
    with serving(model) as simulator:
        outcome = cli("probe", simulator.address, *patience)
    (instrument,) = tomllib.loads(outcome.out)["instruments"].values()
    assert instrument == {"model": SAME_UNIT.get(model, model), "address": simulator.address}


@needs_pty
def test_probe_tries_serial_settings_until_one_is_answered(cli, monkeypatch, tmp_path):
    send, log = Link.send, tmp_path / "wire.log"

    def send_only_at_the_right_speed(link, data):
        if link.settings.baud_rate == 4800:
            send(link, data)

    monkeypatch.setattr(Link, "send", send_only_at_the_right_speed)
    monkeypatch.setattr(probe, "USUAL_SETTINGS", probe.USUAL_SETTINGS[3:7:3])
    with serving("keithley-2000", "pty") as simulator:
        outcome = cli("probe", simulator.address, "--json", "--traffic", log, "--timeout", 0.7)
    assert tomllib.loads(outcome.json["plan"])["instruments"]["meter"]["baud_rate"] == 4800
    assert "Trying 9600 7O1" in outcome.err
    assert "MODEL 2000" in log.read_text()


def test_probe_recognises_lines_of_numbers(cli):
    with scripted({"*IDN?": "1.25 V\n1.26 V\n1.24 V"}) as (address, _):
        outcome = cli("probe", address, "--timeout", "0.2", "--json")
    assert (outcome.json["model"], outcome.json["identity"]) == ("generic-lines", "1.24 V")


def test_probe_says_what_to_check(cli):
    with scripted({}) as (address, _):
        silent = cli("probe", address, "--timeout", "0,02")
    assert (silent.status, silent.out) == (1, "")
    assert "Check the power" in silent.err
    assert cli("probe", "dmm").status == 2


def test_probe_alone_lists_the_serial_ports(cli, monkeypatch):
    ports = [SimpleNamespace(device=name, description="USB adapter") for name in ("COM10", "COM3")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    assert [port["address"] for port in cli("probe", "--json").json["ports"]] == ["COM3", "COM10"]
    assert "COM3     USB adapter" in cli("probe").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["manual"], "no link"),
        (["hp-34401"], "Did you mean “hp-34401a”"),
        (["hp-34401a", "--faults", "5"], "from 0 to 1"),
        (["hp-34401a", "--fault", "late"], "--faults 0.01"),
        (["hp-34401a", "--port", "70000"], "65535"),
    ],
)
def test_simulate_refuses_bad_input(cli, arguments, words):
    outcome = cli("simulate", *arguments)
    assert (outcome.status, words in outcome.err) == (2, True)


def test_simulate_explains_a_port_in_use(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("simulate", "hp-34401a", "--port", taken.getsockname()[1])
    assert (outcome.status, "another port" in outcome.err) == (2, True)


def test_simulate_serves_clients_in_turn_and_stops_on_ctrl_c():
    # A test run in the background would pass its deafness to Ctrl-C on to the child.
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from ui.cli.main import main; sys.exit(main())"
    )
    arguments = ["simulate", "keysight-34461a", "--value", "1,018", "--noise", "0", "--exact"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code, *arguments], **pipes, **APART) as process:
        try:
            address = process.stdout.readline().strip()
            for _ in range(2):
                manager = pyvisa.ResourceManager("@py")
                with manager.open_resource(address, read_termination="\n", timeout=30_000) as dmm:
                    assert dmm.query("MEAS:VOLT:DC?") == "+1.01800000E+00"
            send(process, "SIGINT")
            assert process.wait(30) == 0
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_direct_takes_the_figure_of_the_named_transducer(cli, tmp_path):
    (file := tmp_path / "t.txt").write_text("20.001\n20.002\n20.003\n", encoding="utf-8")
    words = ("direct", file, "--instrument", "hp-34970a", "--function", "temperature")
    (result,) = cli(*words, "--transducer", "K", "--json").json["results"]
    assert result["systematic_bound"] == pytest.approx(1)
    assert "--transducer: B, E" in cli(*words).err
