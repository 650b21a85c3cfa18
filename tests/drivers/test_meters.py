"""Opening, ranges, several channels, held values and the grammar of replies."""

import contextlib
import socket
import threading

import pytest
import pyvisa
from hypothesis import given, strategies as st

from drivers.clock import Clock
from drivers.connect import make_meter
from drivers.interface import ChannelSetup, Connection, InstrumentError, LinkFault, Reading, Status
from drivers.protocols.replies import ReadingFormat
from drivers.simulated import Fault
from tests.drivers.bench import EXACT, PROFILES, connected, needs_pty, ramp, steady
from tests.drivers.scripted import scripted

VOLTS = ChannelSetup("dc-voltage", 10)
REPLIES = {
    "*IDN?": "Agilent Technologies,34461A,MY1,A.01",
    "SYST:ERR?": '+0,"No error"',
    "VOLT:DC:RANG?": "+1.00000000E+01",
    "CONF?": '"VOLT +1.00000000E+01,+3.00000000E-06"',
    "READ?": "+1.00000000E+00",
    "VOLT:DC:NPLC?": "10",
    "VOLT:DC:ZERO:AUTO?": "1",
    "VOLT:DC:IMP:AUTO?": "1",
    "VOLT:DC:NULL:STAT?": "0",
}


def meter_at(address, model="keysight-34461a", timeout=None, traffic=None):
    connection = Connection(address, timeout)
    meter = make_meter(PROFILES[model], connection, [VOLTS], clock=Clock(), traffic=traffic)
    return contextlib.closing(meter)


@pytest.mark.parametrize(
    ("replies", "words"),
    [
        ({"*IDN?": "FLUKE,8846A,1,1"}, "is “FLUKE,8846A,1,1”, not Keysight 34461A"),
        ({"SYST:ERR?": ['-222,"Data out of range"', '+0,"No error"']}, "Data out of range"),
        ({"SYST:ERR?": '-113,"Undefined header"'}, "Undefined header"),
        ({"VOLT:DC:RANG?": "+1.00000000E+02"}, "in place of 10"),
    ],
)
def test_opening_refuses_another_model_or_settings_not_taken(replies, words):
    with (
        scripted(REPLIES | replies) as (address, heard),
        meter_at(address) as meter,
        pytest.raises(InstrumentError, match=words),
    ):
        meter.open()
    assert "READ?" not in heard
    assert ("*RST" in heard) == ("*IDN?" not in replies)


def test_opening_says_what_to_check_when_nothing_answers():
    with socket.socket() as unused, scripted({}) as (silent, _):
        unused.bind(("127.0.0.1", 0))
        for address in (silent, f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"):
            with meter_at(address, timeout=0.05) as meter, pytest.raises(LinkFault, match="cable"):
                meter.open()


def test_another_unit_of_the_same_model_does_not_take_over_a_run():
    identities = ["Keysight,34461A,MY1,A", "Keysight,34461A,MY2,A"]
    with scripted(REPLIES | {"*IDN?": identities}) as (address, _), meter_at(address) as meter:
        assert meter.open() == identities[0]
        with pytest.raises(LinkFault, match="Another instrument"):
            meter.recover()


def test_a_reply_sent_twice_does_not_answer_the_next_query():
    twice = "+1.00000000E+00\n+1.00000000E+00"
    with scripted(REPLIES | {"READ?": twice}) as (address, _), meter_at(address) as meter:
        meter.open()
        with pytest.raises(LinkFault, match="unasked"):
            meter.read()


def test_a_timeout_shorter_than_the_integration_time_is_pointed_out():
    slow = ChannelSetup("dc-voltage", 10, nplc=100)
    silent = {"timeout": 0.1, "speed": 1, "scripted": {1: Fault.SILENCE}}
    with (
        connected("keysight-34461a", [slow], [steady(1)], **silent) as (meter, _),
        pytest.raises(LinkFault, match="can take 6 s"),
    ):
        meter.read()


@needs_pty
def test_a_busy_or_missing_port_is_explained(tmp_path):
    with connected("hp-34401a", [VOLTS], [steady(1)], transport="pty") as (_, simulator):
        for address, words in ((simulator.address, "is busy"), (f"{tmp_path}/tty", "no port")):
            with meter_at(address, "hp-34401a") as meter, pytest.raises(LinkFault, match=words):
                meter.open()


@pytest.mark.parametrize(
    ("address", "words"), [("USB0::1::2::X::INSTR", "pyusb"), ("GPIB0::22::INSTR", "GPIB driver")]
)
def test_a_missing_back_end_is_named(address, words, monkeypatch):
    def missing(*_arguments, **_settings):
        raise ValueError("Please install a package to use this resource type.")

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", missing)
    with meter_at(address) as meter, pytest.raises(InstrumentError, match=words):
        meter.open()


@pytest.mark.parametrize("model", ["keysight-34461a", "keithley-2000", "hp-34970a"])
def test_with_autorange_each_reading_has_its_own_range_even_when_bursts_are_asked(model):
    setup = ChannelSetup("dc-voltage", input="101" if model == "hp-34970a" else None)
    signal = iter([0.05, 5, -0.5, 2000]).__next__
    with connected(model, [setup], [signal], burst=10, **EXACT) as (meter, _):
        readings = [reading for _ in range(4) for reading in meter.read(10)[0]]
    assert readings[:3] == [Reading(0.05, 0.1), Reading(5, 10), Reading(-0.5, 1)]
    assert readings[3].status is Status.OVERLOAD


@pytest.mark.parametrize(
    ("model", "channels"),
    [
        ("keysight-34461a", [VOLTS, ChannelSetup("dc-current"), ChannelSetup("resistance", 100)]),
        ("rigol-dm3058", [ChannelSetup("resistance", 200), ChannelSetup("dc-voltage")]),
        ("keithley-2182a", [ChannelSetup("dc-voltage", 10, "2"), ChannelSetup("dc-voltage")]),
        ("hp-34420a", [ChannelSetup("dc-voltage", input=input) for input in "21"]),
        ("hp-34970a", [ChannelSetup("dc-voltage", 10, input) for input in ("203", "101", "110")]),
        ("fluke-1586a", [ChannelSetup("dc-voltage", 10, input) for input in ("101", "1")]),
        ("fluke-1529", [ChannelSetup("temperature", input=input) for input in "41"]),
        ("owen-mv110-8a", [ChannelSetup("temperature", input=input) for input in "83"]),
    ],
)
def test_several_channels_come_back_in_the_order_given(model, channels):
    signals = [steady(number + 1) for number in range(len(channels))]
    with connected(model, channels, signals, burst=3, **EXACT) as (meter, _):
        for _ in range(2):
            sweep = meter.read(3)
            assert len({len(readings) for readings in sweep}) == 1
            for number, readings in enumerate(sweep):
                assert {reading.value for reading in readings} == {number + 1}


@pytest.mark.parametrize("model", ["fluke-1502a", "fluke-1529", "lakeshore-336", "owen-mv110-8a"])
def test_a_held_value_is_never_returned_twice(model):
    profile = PROFILES[model]
    setup = ChannelSetup("temperature", input=next(iter(profile.inputs), None))
    speed = profile.file.timing.update_period / 0.02
    with connected(model, [setup], [ramp(20, 1)], speed=speed, **EXACT) as (meter, _):
        values = [meter.read(5)[0][0].value for _ in range(4)]
        meter.recover()
        values += [meter.read()[0][0].value for _ in range(4)]
    assert values == sorted(set(values))


HP_FORMAT = ReadingFormat(PROFILES["hp-34401a"], VOLTS)


@given(st.floats(1e-9, 1e9), st.sampled_from([-1, 1]), st.integers(0, 14), st.integers(1, 14))
def test_no_piece_of_a_number_passes_for_a_reading(size, sign, start, length):
    whole = f"{sign * size:+.8E}"
    assert HP_FORMAT.readings([whole], 10) == [Reading(float(whole), 10)]
    with pytest.raises(LinkFault):
        HP_FORMAT.readings([whole[:start] + whole[start + length :]], 10)


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        *(
            (text, Status.OVERLOAD)
            for text in ("+9.90000000E+37", "-9.9E+37", "9.9e+37", "+9.9E37")
        ),
        *((text, Status.INVALID) for text in ("9.91E37", "+9.91000000E+37")),
    ],
)
def test_scpi_markers_are_statuses(reply, status):
    good, marked = HP_FORMAT.readings(["+1.00000000E+00", reply], 10)
    assert (good.status, marked.status) == (Status.OK, status)


def test_absolute_zero_is_no_temperature():
    lake_shore = ReadingFormat(PROFILES["lakeshore-336"], ChannelSetup("temperature"))
    assert lake_shore.readings(["-273.150"], 0)[0].status is Status.INVALID


def test_traffic_is_reported_byte_for_byte():
    wire = []
    with (
        scripted(REPLIES | {"READ?": b"\xb0+1\r\n"}) as (address, _),
        meter_at(address, traffic=lambda *passage: wire.append(passage)) as meter,
    ):
        meter.open()
        with pytest.raises(LinkFault):
            meter.read()
    assert wire[-3:] == [(">", b"READ?\n"), ("<", b"\xb0+1\r\n"), (">", b"SYST:LOC\n")]


def test_recovering_leaves_no_threads_or_visa_sessions_behind():
    with connected("keysight-34461a", [VOLTS], [steady(1)]) as (meter, _):
        sessions = pyvisa.ResourceManager("@py").visalib.sessions
        before = len(sessions), threading.active_count()
        for _ in range(20):
            meter.recover()
        assert len(sessions) <= before[0]
        assert threading.active_count() <= before[1]
