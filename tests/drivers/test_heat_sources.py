import math

import pytest

from drivers.clock import Clock
from drivers.connect import make_heat_source
from drivers.interface import Connection, InstrumentError, LinkFault
from drivers.profile import SetupError, parse_profile
from drivers.simulated import Fault
from processing.errors import InputError
from tests.drivers.bench import HEAT_SOURCES, PROFILES, heating, persist
from tests.drivers.scripted import scripted

DRY_BLOCK = {
    "*IDN?": "FLUKE,9142,A1,1.0",
    "UNIT:TEMP?": "C",
    "SYST:ERR?": '0,"No error"',
    "SOUR:SPO?": "25.000",
    "OUTP:STAT?": "1",
    "SOUR:PROT:TRIP?": "0",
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
    faults = [fault for fault in Fault if fault != Fault.RESTART]
    scripted_faults = dict(zip(range(1, 100, 2), faults, strict=False))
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
    with scripted(DRY_BLOCK | {"UNIT:TEMP?": ["C", "F"], "OUTP:STAT?": "0"}) as (address, heard):
        source = source_at(address, safe=25)
        source.open()
        with pytest.raises(InstrumentError, match="“F”"):
            source.set_point(100)
        assert source.make_safe() == (None, False, False)
        source.close()
    assert not any(command.startswith("SOUR:SPO ") for command in heard)
    assert heard[-2] == "OUTP:STAT 0"


@pytest.mark.parametrize("model", HEAT_SOURCES)
def test_a_tripped_cut_out_is_no_fault_of_the_link(model):
    with heating(model) as (source, simulator, _):
        source.set_point(100)
        if not PROFILES[model].file.commands.ask_cut_out:
            pytest.skip("it cannot be asked")
        simulator.device.trip()
        with pytest.raises(InstrumentError, match=r"cut-out .* has tripped") as caught:
            source.temperature()
    assert not isinstance(caught.value, LinkFault)


def test_one_stray_reply_is_no_change_at_the_panel():
    replies = {"SOUR:SPO?": ["100.0", "100.0", "10.0", "100.0"], "SOUR:SENS:DATA?": "99.5"}
    with scripted(DRY_BLOCK | replies) as (address, _):
        source = source_at(address)
        source.open()
        source.set_point(100)
        assert source.temperature() == 99.5
        source.close()


@pytest.mark.parametrize(("panel", "left"), [(None, 55), (90, 55), (22, 22)])
def test_a_bath_goes_to_its_safe_temperature_unless_it_was_turned_down_further(panel, left):
    with heating("hart-bath") as (source, simulator, _):
        source.set_point(30)
        simulator.device.control(panel or 30, on=True)
        assert source.make_safe().set_point == simulator.device.set_point == left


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
