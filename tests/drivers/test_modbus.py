"""Modbus frames, byte for byte, with pymodbus's checksum; and what is done with the registers."""

import contextlib
import struct
import time

import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.framer import FramerRTU

from drivers.clock import Clock
from drivers.connect import make_heat_source, make_meter
from drivers.interface import ChannelSetup, Connection, InstrumentError, LinkFault, Reading, Status
from drivers.profile import parse_profile
from processing.errors import InputError
from tests.drivers.bench import EXACT, PROFILES, connected, heating, steady
from tests.drivers.scripted import scripted

TRANSCRIBED = {
    *("owen-mv110-8a", "owen-mv210-101", "owen-trm138", "owen-trm201"),
    *("owen-trm210-readout", "owen-trm201-source", "owen-trm210"),
}
MV110_REQUEST = bytes.fromhex("10 03 0000 0030 469f")


def rtu(text, data=b"", unit=16):
    frame = bytes([unit]) + bytes.fromhex(text) + data
    return frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")


def mv110_reply(*inputs, unit=16):
    registers = b"".join(struct.pack(">HhHHf", *fields) for fields in inputs)
    return rtu("03 60", registers.ljust(96, b"\0"), unit)


def read_once(model, address, inputs):
    channels = [ChannelSetup("temperature", input=input) for input in inputs]
    meter = make_meter(PROFILES.get(model, model), Connection(address), channels, clock=Clock(100))
    with contextlib.closing(meter):
        meter.open()
        return [reading for (reading,) in meter.read()]


RELEASED_MV110 = """title = "OWEN MV110-8A"
protocol = "owen-mv110"
inputs = ["1-8"]
link.modbus_address = 16
timing.update_period = 0.5
[functions.temperature]
"""


@pytest.mark.parametrize("echo", [b"", MV110_REQUEST])
@pytest.mark.parametrize("model", ["owen-mv110-8a", parse_profile(RELEASED_MV110, "mine")])
def test_mv110_waits_for_a_new_cycle_time_and_trusts_only_the_status(model, echo):
    old = mv110_reply((1, 234, 0, 100, 23.4), (1, 500, 0, 100, 50.0), (1, 10, 0, 100, 1.0))
    new = mv110_reply((1, 235, 0, 150, 23.47), (1, 500, 0xF00D, 100, 50.0), (1, 10, 0, 150, 7e-41))
    replies = [echo + reply for reply in (old, old, new)]
    with scripted({MV110_REQUEST: replies}, serial=True) as (address, heard):
        good, broken, misread = read_once(model, address, "123")
    assert heard == [MV110_REQUEST] * 3
    assert good == Reading(23.47)
    assert (broken.status, misread.status) == (Status.OPEN_SENSOR, Status.INVALID)


def test_mv110_tells_its_faults_apart():
    reply = mv110_reply(
        *((1, 0, code, 1, 0.0) for code in (0xF007, 0xF00C, 0xF008, 0xF00A, 0xF00E))
    )
    with scripted({MV110_REQUEST: reply}, serial=True) as (address, _):
        found = [reading.status.name for reading in read_once("owen-mv110-8a", address, "12345")]
    assert found == ["SWITCHED_OFF", "SHORT_CIRCUIT", "COLD_JUNCTION", "OVERLOAD", "INVALID"]


def test_two_modules_share_one_line_with_silence_between_frames():
    replies = {
        rtu("03 0000 0030", unit=unit): [
            mv110_reply((0, unit, 0, cycle_time, unit), unit=unit) for cycle_time in (1, 2)
        ]
        for unit in (16, 17)
    }
    profile, clock, wire = PROFILES["owen-mv110-8a"], Clock(), []
    channels = [ChannelSetup("temperature", input="1")]

    def note(direction, _data):
        wire.append((direction, time.perf_counter()))

    with scripted(replies, serial=True) as (address, _), contextlib.ExitStack() as stack:
        places = [Connection(address, modbus_address=n, update_period=1e-3) for n in (16, 17)]
        modules = [make_meter(profile, at, channels, clock=clock, traffic=note) for at in places]
        for module in modules:
            stack.callback(module.close)
            module.open()
        assert [module.read() for module in modules] == [[[Reading(16)]], [[Reading(17)]]]
    (_, heard), (direction, sent) = wire[-3:-1]
    assert direction == ">"
    assert sent - heard >= 3.5 * 11 / 9600


def test_trm138():
    block = b"".join(struct.pack(">HhHf", 1, 200 + n, 0, 20 + n / 10) for n in range(8))
    with scripted({rtu("04 0000 0028"): rtu("04 50", block)}, serial=True) as (address, _):
        assert read_once("owen-trm138", address, "81") == [Reading(20.7), Reading(20)]


def test_mv210_speaks_modbus_tcp_with_the_low_word_first():
    replies = {}
    for turn in (1, 2):
        values = (bytes.fromhex("0000 41c8") + bytes([0, turn])) * 8
        statuses = bytes.fromhex("0000 00fd") * 4
        for number, asked, data in ((-1, "0fa0 0018", values), (0, "0fe8 0008", statuses)):
            head = struct.pack(">HH", 2 * turn + number, 0)
            reply = head + struct.pack(">HBBB", len(data) + 3, 1, 3, len(data)) + data
            replies[head + bytes.fromhex(f"0006 01 03 {asked}")] = reply
    with scripted(replies) as (address, heard):
        good, broken = read_once("owen-mv210-101", address, "12")
    assert (good, broken.status, heard) == (Reading(25), Status.OPEN_SENSOR, list(replies))


def test_another_modbus_tcp_client_reads_the_simulator():
    channel = ChannelSetup("temperature", input="2")
    with (
        connected("owen-mv210-101", [channel], [steady(-12.5)], **EXACT) as (_, simulator),
        ModbusTcpClient("127.0.0.1", port=simulator.port) as client,
    ):
        words = client.read_holding_registers(4003, count=2).registers
    assert client.convert_from_registers(words, client.DATATYPE.FLOAT32, "little") == -12.5


def trm(name):
    return {
        rtu("03 1000 0004"): rtu("03 08", name.encode("cp1251").ljust(8)),
        rtu("03 0000 0001"): rtu("03 02 0010"),  # Its relay is on.
        rtu("03 1009 0002"): rtu("03 04", struct.pack(">f", 55.69)),
    }


@pytest.mark.parametrize(
    ("model", "name"), [("owen-trm201", "ТРМ201"), ("owen-trm210-readout", "TPM210")]
)
def test_a_trm_as_a_readout(model, name):
    with scripted(trm(name), serial=True) as (address, _):
        assert read_once(model, address, [None]) == [Reading(55.69)]
    with (
        scripted(trm("ТРМ202"), serial=True) as (address, _),
        pytest.raises(InstrumentError, match="is “ТРМ202”, not OWEN"),
    ):
        read_once(model, address, [None])


SET_100, SET_25 = (rtu(f"10 0002 0001 02 {tenths:04x}") for tenths in (1000, 250))
RUN, STOP = (rtu(f"10 0007 0001 02 000{state}") for state in (1, 0))


@pytest.mark.parametrize(
    ("model", "name", "remote", "safe", "writes"),
    [
        ("owen-trm210", "ТРМ210", "0005", None, [SET_100, RUN, SET_25, STOP]),
        ("owen-trm201-source", "ТРМ201", "0003", 25, [SET_100, SET_25]),
    ],
)
def test_a_trm_as_a_heat_source(model, name, remote, safe, writes):
    replies = trm(name) | {write: rtu(write[1:6].hex()) for write in writes}
    replies |= {
        rtu(f"03 {remote} 0001"): rtu("03 02 0000"),
        rtu("03 0202 0001"): rtu("03 02 0001"),
        rtu("03 0002 0001"): [rtu("03 02 03e8")] * 4 + [rtu("03 02 00fa")],
        rtu("03 0007 0001"): [rtu("03 02 0001")] * 2 + [rtu("03 02 0000")],
    }
    with scripted(replies, serial=True) as (address, heard):
        source = make_heat_source(
            PROFILES[model], Connection(address), limits=(0, 150), safe_temperature=safe,
            clock=Clock(100),
        )  # fmt: skip
        with contextlib.closing(source):
            source.open()
            source.set_point(100)
            assert source.temperature() == 55.69
            assert source.make_safe() == (25, safe is not None, True)
    assert [frame for frame in heard if frame[1] == 16] == writes


@pytest.mark.parametrize("places", [0, 1, 2])
def test_a_set_point_follows_the_controllers_decimal_places(places):
    with heating("owen-trm210", limits=(0, 500)) as (source, simulator, _):
        simulator.device.decimal_places = places
        simulator.device.power_on()
        source.set_point(120)
        assert simulator.device.set_point == pytest.approx(120)
        if places == 2:
            with pytest.raises(InstrumentError, match=r"in steps of 0\.01 °C"):
                source.set_point(400)
            assert simulator.device.set_point == pytest.approx(120)


def test_a_controller_whose_output_is_driven_from_the_network_is_not_used():
    with heating("owen-trm210") as (source, simulator, _):
        simulator.device.words[5] = 1
        with pytest.raises(InstrumentError, match="r-L of OWEN TRM210 is 1"):
            source.set_point(100)
        assert not simulator.device.controlling


@pytest.mark.parametrize(
    "reply", [rtu("83 02"), mv110_reply(unit=17), mv110_reply()[:-1] + b"x", mv110_reply() + b"x"]
)
def test_no_other_frame_passes_for_the_reply(reply):
    with scripted({MV110_REQUEST: reply}, serial=True) as (address, _), pytest.raises(LinkFault):
        read_once("owen-mv110-8a", address, "1")


@pytest.mark.parametrize(
    ("registers", "words"),
    [
        ("status = 1", "registers.value: This key is missing"),
        ("value = 0", "registers.value.step"),
        ("value = {address = 65535, step = 1}", "at most 65535"),
        ('value = {address = 0, step = 4, type = "text8"}', "for the name"),
    ],
)
def test_a_mistake_in_the_registers_is_explained(registers, words):
    text = RELEASED_MV110.replace("owen-mv110", "modbus") + "[registers]\n" + registers
    with pytest.raises(InputError, match=words):
        parse_profile(text, "mine")
