"""Meters that cannot read their settings back, and commands that no document confirms."""

import pytest

from drivers.clock import Clock
from drivers.connect import make_heat_source, make_meter
from drivers.interface import ChannelSetup, Connection, LinkFault
from drivers.protocols.unconfirmed import commands_caveat
from tests.drivers.bench import PROFILES, persist
from tests.drivers.scripted import scripted

VOLTS = ChannelSetup("dc-voltage", 10)
BARE = {
    "*IDN?": "HEWLETT-PACKARD,34401A,0,5-1-1",
    "SYST:ERR?": '+0,"No error"',
    "VOLT:DC:RANG?": "+1.00000000E+01",
    "READ?": "+1.50000000E+00",
}


@pytest.mark.parametrize("serial", [False, True])
@pytest.mark.parametrize("refusal", [{}, {"CONF?": '-113,"Undefined header"'}])
def test_a_meter_that_cannot_tell_its_settings_gets_them_before_every_reading(serial, refusal):
    with scripted(BARE | refusal, serial=serial) as (address, heard):
        connection = Connection(address, timeout=0.1)
        meter = make_meter(PROFILES["hp-34401a"], connection, [VOLTS], clock=Clock())
        persist(meter.open)
        meter.link.timeout, meter.connection = 30, Connection(address, timeout=30)
        heard.clear()
        values = [meter.read()[0][0].value for _ in range(3)]
        meter.close()
    assert values == [1.5] * 3
    steps = [command for command in heard if command.startswith(("CONF", "READ"))]
    assert steps == ["CONF:VOLT:DC 10", "READ?"] * 3


def test_a_bath_that_falls_silent_is_still_told_its_safe_temperature_in_celsius():
    replies = {"*ver": ["ver.7341,1.08", ""], "u": "u: c"}
    with scripted(replies, serial=True) as (address, heard):
        bath = make_heat_source(
            PROFILES["hart-bath"],
            Connection(address, timeout=30),
            limits=(0, 150),
            safe_temperature=25,
            clock=Clock(),
        )
        bath.open()
        bath.link.timeout = 0.02
        with pytest.raises(LinkFault):
            bath.make_safe()
        bath.close()
    assert heard[-2:] == ["u=c", "s=25.00"]


@pytest.mark.parametrize(
    ("model", "setup", "burst", "named"),
    [
        ("keithley-2000", VOLTS, 1, None),
        ("keithley-2000", VOLTS, 5, [":SAMP:COUN"]),
        ("keithley-2000", ChannelSetup("dc-voltage"), 5, None),
        ("fluke-8846a", VOLTS, 5, None),
        ("fluke-8846a", ChannelSetup("frequency"), 1, ["FREQ:APER"]),
        ("rigol-dm3068", ChannelSetup("dc-voltage", 2), 1, None),
        ("keysight-34461a", VOLTS, 5, None),
    ],
)
def test_only_the_unconfirmed_commands_in_use_are_named(model, setup, burst, named):
    caveat = commands_caveat(PROFILES[model], [setup], burst)
    assert (caveat and caveat.values["commands"]) == named
