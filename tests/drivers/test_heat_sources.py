import math

import pytest

from drivers.clock import Clock
from drivers.connect import make_heat_source
from drivers.interface import Connection, InstrumentError, LinkFault
from drivers.profile import SetupError, parse_profile
from drivers.simulated import Fault
from processing.errors import InputError
from tests.drivers.bench import PROFILES, heating, persist
from tests.drivers.scripted import scripted

DRY_BLOCK = {
    "*IDN?": "FLUKE,9142,A1,1.0",
    "UNIT:TEMP?": "C",
    "SYST:ERR?": '0,"No error"',
    "SOUR:SPO?": "25.000",
    "OUTP:STAT?": "1",
}


def source_at(address, model="fluke-9142", limits=None, safe=None):
    return make_heat_source(
        PROFILES[model], Connection(address), limits=limits, safe_temperature=safe, clock=Clock()
    )


@pytest.mark.parametrize("temperature", [150.01, 9.9, math.nan])
def test_a_set_point_beyond_the_model_or_the_plan_is_never_sent(temperature):
    with heating("fluke-9142", limits=(10, 500)) as (source, simulator, _):
        with pytest.raises(InputError, match="10 °C to 150 °C"):
            source.set_point(temperature)
        assert not any(b"SPO " in command for command in simulator.commands)


@pytest.mark.parametrize(
    ("model", "limits", "safe", "key"),
    [
        ("hart-bath", None, 25, "limits"),
        ("hart-bath", (5, 90), None, "safe_temperature"),
        ("fluke-9144", None, 25, "safe_temperature"),
        ("fluke-9144", (0, 40), None, "limits"),
        ("hp-34401a", None, None, "model"),
    ],
)
def test_the_plan_must_give_what_the_profile_lacks(model, limits, safe, key):
    with pytest.raises(SetupError) as caught:
        source_at("COM1", model, limits, safe)
    assert caught.value.key == key


@pytest.mark.parametrize("model", ["fluke-9143", "hart-bath"])
def test_no_fault_passes_for_a_temperature_or_leaves_the_source_idle(model):
    scripted_faults = dict(zip(range(1, 100, 2), Fault, strict=False))
    with heating(model, timeout=0.03, scripted=scripted_faults) as (source, simulator, _):
        persist(lambda: (source.recover(), source.set_point(100)))
        while len(simulator.log) <= max(scripted_faults):
            try:
                assert source.temperature() == simulator.log[-1].readings[0].value
            except LinkFault:
                persist(source.recover)
            assert (simulator.device.set_point, simulator.device.controlling) == (100, True)


def test_without_a_safe_temperature_control_goes_off_and_stays_off_even_after_an_interrupt():
    with heating("fluke-9144", limits=None, safe_temperature=None) as (source, simulator, _):
        source.set_point(600)
        source.interrupt()
        source.make_safe()
        source.recover()
        assert not simulator.device.controlling


def test_a_refused_set_point_does_not_switch_the_heater_on():
    with scripted(DRY_BLOCK) as (address, heard):
        source = source_at(address)
        source.open()
        with pytest.raises(LinkFault, match="is 25 °C, not 100 °C"):
            source.set_point(100)
        source.close()
    assert "OUTP:STAT 1" not in heard


def test_a_source_in_fahrenheit_gets_no_set_point_but_is_still_switched_off():
    with scripted(DRY_BLOCK | {"UNIT:TEMP?": ["C", "F"]}) as (address, heard):
        source = source_at(address, safe=25)
        source.open()
        with pytest.raises(LinkFault, match="“F”"):
            source.set_point(100)
        with pytest.raises(InstrumentError):
            source.make_safe()
        source.close()
    assert not any(command.startswith("SOUR:SPO ") for command in heard)
    assert heard[-1] == "OUTP:STAT 0"


def test_an_unconfirmed_safe_state_is_an_error():
    with scripted(DRY_BLOCK) as (address, _):
        source = source_at(address)
        with pytest.raises(InstrumentError, match="still on"):
            source.make_safe()
        source.close()


def test_a_source_known_by_its_profile_alone_can_be_simulated():
    text = PROFILES["fluke-9142"].text.replace('simulator = "914x"', "").replace("SOUR:", "OVEN:")
    with heating(parse_profile(text, "oven")) as (source, _, _block):
        source.set_point(80)
        source.clock.sleep(1500)
        assert source.temperature() == pytest.approx(80, abs=0.02)
