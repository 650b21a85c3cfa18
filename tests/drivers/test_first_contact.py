"""Where real meters differ from plain SCPI. The simulators have these quirks too."""

import contextlib
import socket
import time

import pytest

from drivers.clock import Clock
from drivers.connect import make_meter
from drivers.interface import ChannelSetup, Connection, InstrumentError, LinkFault, Reading
from drivers.probe import probe
from drivers.profile import parse_profile
from drivers.profile.checks import SetupError, check_setup
from drivers.simulated import Fault
from tests.drivers.bench import EXACT, PROFILES, connected, ramp, steady
from tests.drivers.peers import Multimeter, on_socket

VOLTS = ChannelSetup("dc-voltage", 10)


def altered(model, old, new):
    text = PROFILES[model].text
    assert old in text
    return parse_profile(text.replace(old, new), model)


@contextlib.contextmanager
def opened(peer, model="hp-34401a", setup=VOLTS):
    with on_socket(peer) as port:
        meter = make_meter(PROFILES[model], Connection(f"127.0.0.1:{port}"), [setup], clock=Clock())
        with contextlib.closing(meter):
            meter.open()
            yield meter


@pytest.mark.parametrize("automatic", [False, True])
@pytest.mark.parametrize(
    "model", [name for name, p in PROFILES.items() if p.table("dc-voltage").high_impedance]
)
def test_a_source_of_a_kilohm_is_not_loaded(model, automatic):
    profile = PROFILES[model]
    input = next(iter(profile.inputs), None)
    setup = ChannelSetup(
        "dc-voltage", None if automatic else profile.ranges("dc-voltage")[1], input
    )
    with connected(model, [setup], [steady(1)], speed=1000, **EXACT) as (meter, simulator):
        device = simulator.device
        device.source_resistance = 1e3
        assert meter.read()[0][0].value == pytest.approx(1, abs=1e-6)
        device.reset()
        assert device.convert(setup).value == pytest.approx(1 - 1e-4, abs=1e-6)
    assert not meter.caveats


def test_a_high_impedance_that_is_refused_is_told_and_stops_nothing():
    with opened(Multimeter(mute=("INP:IMP:AUTO",))) as meter:
        assert meter.read() == [[Reading(5, 10)]]
        meter.recover()
    (caveat,) = map(str, meter.caveats)
    assert "INP:IMP:AUTO ON → -113" in caveat
    assert "100 ppm low" in caveat


def test_a_refused_command_is_named():
    with (
        pytest.raises(InstrumentError, match="ZERO:AUTO ON → -113"),
        opened(Multimeter(mute=("ZERO:AUTO",))),
    ):
        pass


def test_an_integration_time_that_is_taken_but_not_kept_is_refused():
    class Stubborn(Multimeter):
        def answer(self, line):
            return b"0.2" if line == "VOLT:DC:NPLC?" else super().answer(line)

    with pytest.raises(InstrumentError, match=r"NPLC\? → 0\.2"), opened(Stubborn()):
        pass


@pytest.mark.parametrize(
    "change",
    [
        {"VOLT:DC:NPLC": "0.02"},
        {"ZERO:AUTO": "0"},
        {"INP:IMP:AUTO": "0"},
        {"CALC:STAT": "1"},
        {"FUNC": '"VOLT:AC"'},
        {"VOLT:DC:RANG:AUTO": "0"},
    ],
)
def test_on_autorange_every_setting_is_read_back(change):
    peer = Multimeter()
    peer.before_reading = {2: change}
    with opened(peer, setup=ChannelSetup("dc-voltage")) as meter:
        meter.read()
        with pytest.raises(LinkFault, match="someone used its panel"):
            meter.read()
        meter.recover()
        assert meter.read() == [[Reading(5, 10)]]


def test_a_setting_that_cannot_be_read_back_is_sent_again():
    peer = Multimeter(mute=("VOLT:DC:NPLC?",))
    with opened(peer) as meter:
        meter.read()
        peer.settings["VOLT:DC:NPLC"] = "0.02"
        time.sleep(0.03)
        meter.read()
        assert peer.settings["VOLT:DC:NPLC"] == "10"


@pytest.mark.parametrize("stock", [b"1", b"0", b"ERROR", None])
def test_a_stock_answer_to_an_unknown_query_is_no_setting(stock):
    class Obliging(Multimeter):
        def answer(self, line):
            if line.endswith(("*IDN?", "ERR?", "READ?", "FUNC?", "RANG?")) or "?" not in line:
                return super().answer(line)
            self.heard.append(line)
            return stock or b"%+.8E" % (5 + 1e-6 * len(self.heard))

    with opened(Obliging()) as meter:
        assert [meter.read() for _ in range(3)] == [[[Reading(5, 10)]]] * 3
        assert not meter.caveats
        assert any(refusal.startswith("VOLT:DC:NPLC? → ") for refusal in meter.refusals())


def test_a_reset_switches_the_null_off():
    setup = ChannelSetup("resistance", 100)
    with connected("hp-34401a", [setup], [steady(100.15)], **EXACT) as (meter, simulator):
        simulator.device.answer("CALC:STAT ON;:CALC:NULL:OFFS 0.15")
        assert float(simulator.device.answer("READ?")) == pytest.approx(100)
        meter.recover()
        assert meter.read()[0][0].value == pytest.approx(100.15)


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        (PROFILES["fluke-8845a"], [1, 2, 3]),
        (altered("fluke-8845a", "FILT:DIG OFF", "FILT:DIG ON"), [1, 1.5, 2]),
    ],
)
def test_the_884xa_does_not_average(profile, expected):
    with connected(profile, [VOLTS], [ramp(1, 1)], **EXACT) as (meter, _):
        assert [meter.read()[0][0].value for _ in range(3)] == expected


def test_an_884xa_that_has_no_filter_command_runs():
    with opened(Multimeter(b"FLUKE,8845A,1,1"), "fluke-8845a") as meter:
        assert meter.read() == [[Reading(5, 10)]]
    assert "FILT:DIG OFF" in str(meter.caveats[0])


def test_a_rigol_conversion_is_stored_once():
    setup = ChannelSetup("dc-voltage", 20)
    with connected("rigol-dm3058", [setup], [ramp(1, 1)], speed=20, **EXACT) as (meter, simulator):
        assert [meter.read()[0][0].value for _ in range(3)] == [1, 2, 3]
        replies = [simulator.device.answer(":MEAS:VOLT:DC?") for _ in range(50)]
    assert len(set(replies)) < 25
    assert replies[0].startswith("#9000000013 ")


@pytest.mark.parametrize(
    ("model", "setup", "burst", "seconds"),
    [
        ("hp-34401a", ChannelSetup("resistance", 10e6, nplc=0.02), 100, 10),
        ("keithley-2182a", ChannelSetup("dc-voltage", 1, nplc=1), 30, 10),
        ("hp-34401a", ChannelSetup("ac-voltage", 1, frequency=50), 2, 14),
    ],
)
def test_a_burst_waits_for_the_meters_own_delays(model, setup, burst, seconds):
    bench = connected(model, [setup], [steady(0.5)], burst=burst, instant=False, speed=100)
    with bench as (meter, _):
        began = meter.clock.now()
        assert len(meter.read(burst)[0]) == burst
        assert meter.clock.now() - began >= seconds
        meter.clock.speed = 1
        assert meter._timeout(burst) > seconds + 2


def test_the_small_input_buffer_is_never_overrun():
    channels = [ChannelSetup("dc-voltage", input=input) for input in "21"]
    with connected("hp-34420a", channels, [steady(1), steady(2)], **EXACT) as (meter, simulator):
        assert [readings[0].value for readings in meter.read()] == [1, 2]
        assert not simulator.device.errors
        with socket.create_connection(("127.0.0.1", simulator.port)) as other:
            other.sendall(b"INP:FILT OFF\n" * 30 + b"\n")
            other.shutdown(socket.SHUT_WR)
            other.recv(1)
        assert simulator.device.errors[0].args[0] == 521


@pytest.mark.parametrize("model", ["keithley-2182a", "hp-34420a"])
def test_a_nanovoltmeter_without_a_null_adds_100_nv(model):
    setup = ChannelSetup("dc-voltage", 0.01)
    _, offset = PROFILES[model].accuracy(setup, 0.01, 1e-6)
    assert offset.limit(1e-6) == 100e-9
    assert len(PROFILES[model].accuracy(setup, 0.01, 1e-6, nulled=True)) == 1


@pytest.mark.parametrize(
    ("model", "setup", "used", "why"),
    [
        ("keithley-dmm6500", ChannelSetup("resistance", 1), 10, "so 10 Ω was used"),
        ("keithley-dmm6500", ChannelSetup("dc-voltage", 1, nplc=15), 1, "at most nplc = 12"),
        ("keithley-2182a", ChannelSetup("dc-voltage", 1, nplc=60), 1, "at most nplc = 50"),
    ],
)
def test_a_setting_that_the_meter_lacks_gives_way_to_the_nearest(model, setup, used, why):
    with connected(model, [setup], [steady(0.5)], **EXACT) as (meter, _):
        assert meter.read() == [[Reading(0.5, used)]]
    assert why in " ".join(map(str, PROFILES[model].caveats(setup)))


@pytest.mark.parametrize("clears", [True, False])
def test_a_34970a_is_cleared_after_a_scan_that_was_not_waited_for(clears):
    profile = altered("hp-34970a", "device_clear = true", f"device_clear = {clears}".lower())
    setup = ChannelSetup("dc-voltage", 10, "101")
    silent = {"transport": "serial-socket", "timeout": 0.5, "scripted": {1: Fault.SILENCE}}
    with connected(profile, [setup], [steady(1)], **silent) as (meter, _):
        with pytest.raises(LinkFault):
            meter.read()
        with contextlib.nullcontext() if clears else pytest.raises(LinkFault):
            meter.recover()


@pytest.mark.parametrize(
    ("identity", "encoding"),
    [
        ("АКИП,34401A,№ 17,1.0", "utf-8"),
        ("ПриСТ,34401A,17,1.0", "cp1251"),
        ("Müller,34401A,17,1.0", "latin-1"),
    ],
)
def test_an_identity_that_is_not_ascii(identity, encoding):
    with opened(Multimeter(identity.encode(encoding))) as meter:
        meter.recover()
        assert (meter.identity, meter.read()) == (identity, [[Reading(5, 10)]])
        assert probe(meter.connection.address).identity == identity


@pytest.mark.parametrize(
    ("model", "function", "size", "hertz", "reading", "limit"),
    [
        # Test limits of the 34410A's service guide, then sums of the Truevolt data sheet.
        ("agilent-34410a", "ac-voltage", 0.1, 1e3, 0.1, 90e-6),
        ("agilent-34410a", "ac-voltage", 0.1, 50e3, 0.1, 150e-6),
        ("agilent-34410a", "ac-voltage", 0.1, 300e3, 0.1, 1.7e-3),
        ("agilent-34410a", "frequency", 0, None, 10e3, 0.7),
        ("agilent-34410a", "dc-current", 3, None, 2, 3.6e-3),
        ("keysight-34461a", "ac-voltage", 10, 50, 5, 0.003 + 0.003),
        ("keysight-34461a", "ac-current", 3, 1e3, 2, 0.0046 + 0.0012),
        ("keysight-34461a", "frequency", 0, None, 50, 0.015),
        ("hp-34401a", "ac-voltage", 10, 50, 0.2, 0.00012 + 0.003 + 0.013),
    ],
)
def test_limits_of_ac_and_frequency(model, function, size, hertz, reading, limit):
    found = PROFILES[model].accuracy(ChannelSetup(function, size, frequency=hertz), size, reading)
    assert sum(component.limit(reading) for component in found) == pytest.approx(limit)


@pytest.mark.parametrize(
    ("setup", "key"),
    [
        (ChannelSetup("ac-voltage", 10), "frequency"),
        (ChannelSetup("ac-voltage", 10, frequency=1e6), "frequency"),
        (ChannelSetup("dc-voltage", 10, frequency=50), "frequency"),
        (ChannelSetup("ac-voltage", 10, nplc=1, frequency=50), "nplc"),
        (ChannelSetup("frequency", 1000), "range"),
    ],
)
def test_keys_that_do_not_go_with_the_function(setup, key):
    with pytest.raises(SetupError) as refusal:
        check_setup(PROFILES["keysight-34461a"], setup)
    assert refusal.value.key == key


def test_borrowed_figures_are_unconfirmed():
    assert PROFILES["gwinstek-gdm-9061"].coverage == "unconfirmed"
    assert PROFILES["keysight-34461a"].accuracy(VOLTS, 10, 5)[0].confirmed
