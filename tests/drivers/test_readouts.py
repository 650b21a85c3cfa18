"""What real thermometer readouts and line printers do on first contact."""

import contextlib

import pytest

from drivers.clock import Clock
from drivers.connect import make_meter
from drivers.interface import ChannelSetup, Connection, InstrumentError, LinkFault, Reading
from drivers.links.port import SocketPort
from drivers.profile import parse_profile
from tests.drivers.bench import EXACT, PROFILES, connected, steady
from tests.drivers.scripted import scripted

T1 = ChannelSetup("temperature", input="1")


def without(model, key):
    """The profile as it would be if it did not know a fact."""
    return parse_profile(PROFILES[model].text.replace(f"\n{key} = ", "\n# "), model)


def read_a_printing_1529(profile):
    with connected(profile, [T1], [steady(25)], **EXACT) as (meter, simulator):
        meter.close()
        simulator.device.print_period = 0.01
        meter.open()
        return [meter.read()[0][0] for _ in range(8)]


def test_a_1529_is_read_while_it_prints():
    assert read_a_printing_1529("fluke-1529") == [Reading(25)] * 8
    with pytest.raises(LinkFault):
        read_a_printing_1529(without("fluke-1529", "ignore"))


def test_a_1529_is_put_into_celsius_and_a_later_change_of_unit_is_named():
    with connected("fluke-1529", [T1], [steady(25)], **EXACT) as (meter, simulator):
        simulator.device.answer("UNIT:TEMP F")
        with pytest.raises(InstrumentError, match=r"77\.0000,F.* Change the unit") as caught:
            meter.read()
        meter.recover()
        assert meter.read() == [[Reading(25)]]
    assert not isinstance(caught.value, LinkFault)


def test_a_1529_answers_in_millivolts():
    replies = {"*IDN?": "HART,1529,A1,1.11", "FETC? 2": "1,2,0.0011,mV,14,5,35,2000,9,5"}
    with scripted(replies, serial=True) as (address, _):
        channels = [ChannelSetup("dc-voltage", input="2")]
        meter = make_meter(PROFILES["fluke-1529"], Connection(address), channels, clock=Clock())
        with contextlib.closing(meter):
            meter.open()
            assert meter.read()[0][0].value == pytest.approx(1.1e-6)


@pytest.mark.parametrize("knows", [True, False])
def test_a_lake_shore_is_given_its_quiet_time(knows):
    profile = PROFILES["lakeshore-336"] if knows else without("lakeshore-336", "pause")
    channel = ChannelSetup("temperature", input="A")
    with connected(profile, [channel], [steady(25)], speed=2) as (meter, sim):
        meter.read()
        meter.read()
    assert (sim.device.hasty == 0) == knows


@pytest.mark.parametrize(
    ("model", "line", "doubted"),
    [
        ("generic-lines", b"23,45", True),
        ("generic-lines", b"23.45", False),
        ("generic-lines-comma", b"23,45", False),
    ],
)
def test_a_comma_that_may_part_two_columns_is_not_read_in_silence(
    monkeypatch, model, line, doubted
):
    arrivals = iter([b"", b"\n" + (line + b"\n") * 2])
    monkeypatch.setattr(SocketPort, "receive", lambda _self, _patience: next(arrivals, b""))
    monkeypatch.setattr("drivers.protocols.printer._LONGEST_ABSENCE", 60)
    with scripted({}, serial=True) as (address, _):
        channels = [ChannelSetup("temperature")]
        meter = make_meter(PROFILES[model], Connection(address), channels, clock=Clock())
        with contextlib.closing(meter):
            meter.open()
            assert meter.read() == [[Reading(23.45)]]
    assert ["two columns" in str(caveat) for caveat in meter.caveats] == [True] * doubted
