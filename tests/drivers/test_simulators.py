"""The physical model, and the simulators as other people's clients see them."""

import contextlib
import socket
import statistics
from types import SimpleNamespace

import pytest
import scipy.stats
from pymodbus.client import ModbusSerialClient

from drivers.clock import Clock
from drivers.interface import ChannelSetup
from drivers.simulated import Behaviour, Sensing, ThermalBlock, simulate_meter
from drivers.simulated.terminals import Terminals, Wire
from processing.series import Component
from tests.drivers.bench import EXACT, PROFILES, connected, ramp, steady

VOLTS = ChannelSetup("dc-voltage", 10)
LIMIT = Component("limit", 0.001, 0.002)


def sensing(seed=1, session=0, clock=None, **behaviour):
    clock = clock or Clock()
    return Sensing("U", seed=seed, session=session, clock=clock, behaviour=Behaviour(**behaviour))


def test_the_hidden_error_is_uniform_within_the_limit():
    errors = [sensing(seed).hidden_error(2, LIMIT) for seed in range(500)]
    assert max(map(abs, errors)) <= 0.005
    assert scipy.stats.kstest(errors, "uniform", (-0.005, 0.01)).pvalue > 0.01


def test_a_resumed_run_keeps_the_error_and_gets_fresh_noise():
    first, again, resumed = sensing(), sensing(), sensing(session=1)
    readings = [[s.read(2, LIMIT, 1e-5) for _ in range(20)] for s in (first, again, resumed)]
    assert readings[0] == readings[1] != readings[2]
    assert first.hidden_error(2, LIMIT) == resumed.hidden_error(2, LIMIT)
    assert all(value == round(value, 5) for value in readings[0])


def test_drift_and_blunders():
    assert sensing(clock=SimpleNamespace(now=lambda: 100), drift=0.01).read(2) == 3
    clumsy = sensing(blunder_rate=0.1)
    assert 70 < sum(abs(clumsy.read(0, noise=1)) > 4.5 for _ in range(1000)) < 130


def test_noise_falls_as_the_root_of_the_integration_time():
    def scatter(nplc):
        setup = ChannelSetup("dc-voltage", 10, nplc=nplc)
        with connected("keysight-34461a", [setup], [steady(5)], burst=1000) as (meter, _):
            return statistics.stdev(reading.value for reading in meter.read(1000)[0])

    assert scatter(0.02) / scatter(0.2) == pytest.approx(10**0.5, rel=0.1)


def test_readings_can_take_their_integration_time():
    with connected("keysight-34461a", [VOLTS], [steady(5)], burst=5, instant=False) as (meter, _):
        start = meter.clock.now()
        meter.read(5)
        assert meter.clock.now() - start >= 5 * 2 * 10 / 50


def test_a_limit_from_the_plan_bounds_the_hidden_error():
    wire = Wire(ChannelSetup("dc-voltage"), steady(2), LIMIT)
    terminals = Terminals(PROFILES["generic-scpi"], [wire], 3, 0, Clock(), Behaviour())
    assert 0 < abs(terminals.hidden_error(0, 2)) <= 0.005


def test_a_block_lags_overshoots_and_settles():
    clock = SimpleNamespace(time=0.0)
    clock.now = lambda: clock.time
    block = ThermalBlock(clock, ambient=20, lag=60, overshoot=0.05, noise=0)
    block.control(120)
    trace = []
    for clock.time in range(1500):
        trace.append(block.temperature())
    assert (trace[0], trace[1]) == pytest.approx((20, 20), abs=0.05)
    assert (max(trace), trace[-1]) == pytest.approx((125, 120), abs=0.01)
    block.control(None)
    clock.time = 1e6
    assert block.temperature() == pytest.approx(20)


@contextlib.contextmanager
def client(model, channels=(VOLTS,), signals=None, transport="tcp"):
    """Yields a function that sends lines and returns the reply to the last."""
    signals = signals or [steady(1.5)] * len(channels)
    with (
        simulate_meter(
            PROFILES[model], channels, signals, seed=1, clock=Clock(1e-6),
            behaviour=Behaviour(**EXACT), transport=transport,
        ) as simulator,
        socket.create_connection(("127.0.0.1", simulator.port), timeout=30) as connection,
        connection.makefile("r", encoding="ascii") as replies,
    ):  # fmt: skip

        def ask(*lines):
            connection.sendall("".join(f"{line}\n" for line in lines).encode("latin-1"))
            return replies.readline().strip()

        yield ask


@pytest.mark.parametrize("model", ["keysight-34461a", "hp-34401a", "fluke-8846a"])
@pytest.mark.parametrize(
    ("lines", "reply"),
    [
        (["measure:voltage:dc? 10"], "+1.50000000E+00"),
        ([":SENSe:VOLTage:RANGe:UPPer 2", "volt:dc:rang?"], "+1.00000000E+01"),
        (["SENS:VOLT:DC:RANG 1;NPLC 0.2;:VOLT:NPLC?;RANG?"], "+2.00000000E-01;+1.00000000E+00"),
        (["CONF:VOLT:DC 1", "READ?"], "+9.90000000E+37"),
        (['FUNC "fresistance"', "SENS:FUNC?"], '"FRES"'),
        (["VOLT:NPLC 1", "CONF:VOLT 10", "CONF?"], '"VOLT +1.00000000E+01,+1.00000000E-05"'),
        (["SAMP:COUN 2;:INIT;*OPC;:FETCh?"], "+1.50000000E+00,+1.50000000E+00"),
        (["VOLTA:RANG 1", "*RST", "SYSTem:ERRor?"], '-113,"Undefined header"'),
        (["VOLT:RANG 5000", "SYST:ERR?"], '-222,"Data out of range"'),
        (["SAMP:COUN many", "SYST:ERR?"], '-104,"Data type error"'),
        (["FETC?", "SYST:ERR?"], '-230,"Data stale"'),
        (["\xff;;:", "*CLS", "SYST:ERR?"], '+0,"No error"'),
    ],
)
def test_scpi_as_other_clients_write_it(model, lines, reply):
    with client(model) as ask:
        assert ask(*lines) == reply


def test_on_a_serial_port_a_34401a_measures_only_in_remote():
    with client("hp-34401a", transport="serial-socket") as ask:
        assert ask("READ?", "SYST:ERR?") == '+550,"Command not allowed in local"'
        assert ask("SYST:REM", "READ?") == "+1.50000000E+00"


def test_a_scanner_reads_an_open_couple_as_a_number_until_the_check_is_on():
    couple = ChannelSetup("temperature", input="102", transducer="K")
    with client("hp-34970a", [couple], [steady(float("nan"))]) as ask:
        assert abs(float(ask("CONF:TEMP TC,K,(@102)", "READ?"))) < 100
        assert ask("TEMP:TRAN:TC:CHEC ON,(@102)", "READ?") == "-9.90000000E+37"
        assert ask("ROUT:SCAN (@108,101:102)", "ROUT:SCAN?") == "#214(@101,102,108)"


def test_readouts_hold_their_latest_value():
    with client("lakeshore-336", [ChannelSetup("temperature", input="A")], [ramp(20, 1)]) as ask:
        assert [ask("CRDG? A"), ask("crdg? a"), ask("KRDG? A")] == ["+020.000"] * 2 + ["+293.150"]
    with client("fluke-1529", [ChannelSetup("temperature", input="1")], [ramp(20, 1)]) as ask:
        assert ask("FORM:STAM ON", "FETC? 1").startswith("1,1,20.0000,C")
        assert ask("FETC? 1").startswith("0,1,20.0000,C")


def test_a_pymodbus_client_can_read_the_mv110():
    channel, behaviour = ChannelSetup("temperature", input="2"), Behaviour(**EXACT)
    with (
        simulate_meter(
            PROFILES["owen-mv110-8a"], [channel], [steady(-12.5)], seed=1, clock=Clock(),
            behaviour=behaviour,
        ) as simulator,
        ModbusSerialClient(simulator.address) as modbus,
    ):  # fmt: skip
        registers = modbus.read_holding_registers(6, count=6, device_id=16).registers
    assert registers[:3] == [1, 2**16 - 125, 0]
    assert modbus.convert_from_registers(registers[4:], modbus.DATATYPE.FLOAT32) == -12.5


def test_a_signal_that_fails_is_not_swallowed():
    with pytest.raises(ZeroDivisionError), client("hp-34401a", signals=[lambda: 1 / 0]) as ask:
        ask("READ?")


@pytest.mark.parametrize(
    ("model", "setup", "line", "reply"),
    [
        ("keysight-34461a", VOLTS, "volt:rang? max;rang? min", "+1.00000000E+03;+1.00000000E-01"),
        ("keysight-34461a", VOLTS, "TRIG:DEL 0.5;DEL?;:VOLT:RES MIN;*STB?", "+5.00000000E-01;+0"),
        ("keysight-34461a", VOLTS, "SAMP:COUN 3;:INIT;:DATA:POIN?", "+3"),
        (
            "hp-34970a",
            ChannelSetup("dc-voltage", 10, "101"),
            "MEAS:VOLT:DC? (@101)",
            "+2.00000000E+00",
        ),
    ],
)
def test_commands_that_other_clients_use(model, setup, line, reply):
    behaviour = Behaviour(**EXACT)
    with simulate_meter(
        PROFILES[model], [setup], [steady(2)], seed=1, clock=Clock(), behaviour=behaviour
    ) as simulator:
        assert simulator.device.answer(line) == reply
