"""Addresses, and the buses that carry whole messages. Only loopback is ever connected to."""

import contextlib
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import pyvisa

from drivers.clock import Clock
from drivers.connect import make_meter
from drivers.interface import ChannelSetup, Connection, Interrupted, Reading
from drivers.links.address import parse_address
from drivers.links.visa import VisaDevice
from drivers.probe import probe
from drivers.profile import parse_profile
from processing.errors import InputError
from tests.drivers.bench import PROFILES
from tests.drivers.peers import Multimeter, on_prologix, on_socket, on_vxi11


def meter_at(address, profile=PROFILES["hp-34401a"], timeout=None):
    setup = ChannelSetup("dc-voltage", 10)
    return contextlib.closing(
        make_meter(profile, Connection(address, timeout), [setup], clock=Clock())
    )


@pytest.mark.parametrize(
    ("text", "kind", "target", "port"),
    [
        ("com12", "serial", "com12", 0),
        ("ASRL3::INSTR", "serial", "COM3", 0),
        ("ASRL/dev/ttyUSB0::INSTR", "serial", "/dev/ttyUSB0", 0),
        ("tcpip0::dmm.lab::5025::socket", "tcp", "dmm.lab", 5025),
        ("TCPIP::dmm.lab::inst0::INSTR", "visa", "TCPIP::dmm.lab::inst0::INSTR", 0),
        (" 192.168.1.5:5025 ", "tcp", "192.168.1.5", 5025),
        ("dmm:5025", "tcp", "dmm", 5025),
        ("192.168.1.5", "tcp", "192.168.1.5", 3490),
        ("K-34461A-12345", "tcp", "K-34461A-12345", 3490),
        ("localhost", "tcp", "localhost", 3490),
    ],
)
def test_addresses(text, kind, target, port):
    address = parse_address(text, 3490)
    assert (address.kind, address.target, address.port) == (kind, target, port)


@pytest.mark.parametrize(
    ("text", "target", "port"),
    [
        ("PRLGX-TCPIP::192.168.1.9::22::INSTR", "192.168.1.9", 1234),
        ("PRLGX-TCPIP0::gpib.lab::4321::INTFC::22", "gpib.lab", 4321),
        ("PRLGX-TCPIP0::192.168.1.9::INTFC GPIB0::22::INSTR", "192.168.1.9", 1234),
        ("PRLGX-ASRL::COM3::22::INSTR", "COM3", 0),
        ("PRLGX-ASRL0::3::INTFC;GPIB0::22::INSTR", "COM3", 0),
        ("prlgx-asrl::/dev/ttyUSB0::22", "/dev/ttyUSB0", 0),
    ],
)
def test_addresses_behind_a_prologix_adapter(text, target, port):
    address = parse_address(text)
    assert (address.port, address.adapter.target, address.adapter.port) == (22, target, port)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        *(
            (text, "like COM3")
            for text in (
                *("", "TCPIP::dmm::99999::SOCKET", "spy://COM1", "/a\0", "dmm:0", "COM3:9600"),
                *("192.168.1", "192.168.1.500:5025", "192,168,1,5", "PRLGX-ASRL::3::31"),
            )
        ),
        ("ttyUSB0", "nor an alias"),
        ("192.168.1.5", "like 192.168.1.5:4001"),
        ("PRLGX-TCPIP::192.168.1.9::1234::INTFC", "GPIB address"),
    ],
)
def test_what_is_not_an_address(text, advice):
    with pytest.raises(InputError, match=advice):
        parse_address(text)


def test_a_visa_alias_stands_for_its_resource(monkeypatch):
    with on_socket(Multimeter()) as port:
        info = SimpleNamespace(resource_name=f"TCPIP0::127.0.0.1::{port}::SOCKET")
        known = pyvisa.ResourceManager.resource_info
        monkeypatch.setattr(
            pyvisa.ResourceManager,
            "resource_info",
            lambda self, name, **more: info if name == "MyDMM" else known(self, name, **more),
        )
        found = probe("MyDMM")
    assert (found.address, found.profile.name) == ("MyDMM", "hp-34401a")


def test_a_host_alone_gets_the_port_of_the_profile(monkeypatch):
    with on_socket(Multimeter()) as port:
        text = PROFILES["generic-scpi"].text.replace("5025", str(port))
        profile = parse_profile(text, "own")
        with meter_at("127.0.0.1", profile) as meter:
            meter.open()
            assert meter.read() == [[Reading(5, 10)]]
        monkeypatch.setattr("drivers.probe.load_profile", lambda _: profile)
        assert probe("127.0.0.1").address == f"127.0.0.1:{port}"


@pytest.mark.parametrize("mute", [(), ("CONF?",)])
def test_vxi11_reads_survives_an_unanswered_query_and_frees_the_panel(mute):
    peer = Multimeter(mute=mute)
    with on_vxi11(peer) as port, meter_at(f"TCPIP::127.0.0.1,{port}::INSTR", timeout=0.5) as meter:
        meter.open()
        assert [meter.read() for _ in range(3)] == [[[Reading(5, 10)]]] * 3
    assert peer.heard[:2] + peer.heard[-2:] == ["clear", "*IDN?", "local", "unlink"]
    assert peer.heard.count("CONF:VOLT:DC 10") == (4 if mute else 1)
    assert not {"SYST:REM", "SYST:LOC"} & set(peer.heard)


def test_vxi11_frees_the_panel_after_an_interrupted_reading():
    peer = Multimeter()
    with on_vxi11(peer) as port, meter_at(f"TCPIP::127.0.0.1,{port}::INSTR", timeout=1) as meter:
        meter.open()
        peer.mute = ("READ?",)
        threading.Timer(0.05, meter.interrupt).start()
        with pytest.raises(Interrupted):
            meter.read()
    assert peer.heard[-2:] == ["local", "unlink"]


@pytest.mark.parametrize(
    ("offers", "call"),
    [
        (["async_remote_local_control"], "async_remote_local_control('justGTL')"),
        (["usb_dev", "usb_intf"], "usb_dev.ctrl_transfer(161, 161, 0, "),
        ([], "gpib_control_ren(1, <RENLineOperation.address_gtl"),
    ],
)
def test_hislip_usb_and_gpib_each_have_their_way_to_local(offers, call, monkeypatch):
    wire, resource = Mock(spec=offers), Mock(session=1)
    resource.visalib.sessions = {1: SimpleNamespace(interface=wire)}
    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lambda *_, **__: resource)
    VisaDevice("GPIB0::22::INSTR", 1).go_to_local()
    assert call in str(wire.mock_calls + resource.mock_calls)


def test_two_meters_share_a_prologix_adapter():
    peers = {22: Multimeter(value=5), 7: Multimeter(value=-3)}

    def read(unit):
        with meter_at(f"PRLGX-TCPIP::127.0.0.1::{port}::{unit}::INSTR", timeout=5) as meter:
            meter.open()
            return {meter.read()[0][0].value for _ in range(10)}

    with on_prologix(peers) as port, ThreadPoolExecutor() as pool:
        assert list(pool.map(read, peers)) == [{5}, {-3}]
        deadline = time.monotonic() + 10
        while any(peer.heard[-1] != "local" for peer in peers.values()):
            assert time.monotonic() < deadline
            time.sleep(0.01)
