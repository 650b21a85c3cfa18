"""Follows docs/instruments.md: each instrument is added with the page's one TOML file."""

import contextlib
import re
from pathlib import Path

import pytest

from drivers.clock import Clock
from drivers.connect import make_meter
from drivers.interface import ChannelSetup, Connection, LinkFault, Reading, Status
from drivers.links.port import SocketPort
from drivers.profile import load_profile
from drivers.profile.schema import Commands, FunctionTable, LinkTable, ProfileFile, Replies, Timing
from tests.drivers.bench import EXACT, PROFILES, connected, steady
from tests.drivers.scripted import scripted

PAGE = (Path(__file__).parents[2] / "docs" / "instruments.md").read_text(encoding="utf-8")
VOLTS = ChannelSetup("dc-voltage", 2)
BOTH_INPUTS = [ChannelSetup("temperature", input=input) for input in "21"]


@pytest.fixture
def folder(tmp_path):
    for name, text in re.findall(r"```toml file=(\S+)\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_the_voltmeter_of_the_page(folder):
    profile = load_profile("acme-v7.toml", folder)
    replies = {"*IDN?": "ACME,V7,1,1", "SYST:ERR?": "0", "RANGE?": "2"}
    with scripted(replies | {"VAL?": ["VDC -1.23456", "VDC +1.23"]}) as (address, heard):
        meter = make_meter(profile, Connection(address), [VOLTS], clock=Clock())
        with contextlib.closing(meter):
            meter.open()
            assert meter.read() == [[Reading(-1.23456, 2)]]
            with pytest.raises(LinkFault):
                meter.read()
    assert {"RANGE 2", "LOCAL"} <= set(heard)
    assert profile.accuracy(VOLTS, 2, 1)[0].limit(1) == pytest.approx(0.0002 + 0.00003)


def test_the_thermometer_of_the_page(folder, monkeypatch):
    sweeps = [b"45 C\r\nT1= 23.45 C\r\nT2= 24.10 C\r\n", b"BAT 80%\r\nT1= OPEN\r\nT2=-4.10 C\r\n"]
    arrivals = iter([b"", *sweeps])
    monkeypatch.setattr(SocketPort, "receive", lambda _self, _patience: next(arrivals, b""))
    monkeypatch.setattr("drivers.protocols.printer._LONGEST_ABSENCE", 60)
    with scripted({}, serial=True) as (address, _):
        profile = load_profile("acme-t2.toml", folder)
        meter = make_meter(profile, Connection(address), BOTH_INPUTS, clock=Clock())
        with contextlib.closing(meter):
            meter.open()
            (second,), (first,) = meter.read()
    assert (second, first.status) == (Reading(-4.1), Status.OPEN_SENSOR)


@pytest.mark.parametrize(
    ("name", "channels", "values"),
    [("acme-v7.toml", [VOLTS], [1.5]), ("acme-t2.toml", BOTH_INPUTS, [-7.25, 30])],
)
def test_both_can_be_simulated(folder, name, channels, values):
    profile = load_profile(name, folder)
    with connected(profile, channels, [*map(steady, values)], **EXACT) as (meter, _):
        assert [reading.value for (reading,) in meter.read()] == pytest.approx(values)


def test_the_page_lists_every_profile_and_key():
    tables = (ProfileFile, LinkTable, Timing, Commands, Replies, FunctionTable)
    keys = {field.alias or name for t in tables for name, field in t.model_fields.items()}
    assert {word for word in {*PROFILES, *keys} if f"`{word}`" not in PAGE} == {"functions"}
