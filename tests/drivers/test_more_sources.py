"""Lauda's and Julabo's ways, and the guarantees that every heat source gives."""

import contextlib

import pytest

from drivers.clock import Clock
from drivers.connect import make_heat_source
from drivers.interface import Connection, InstrumentError, LinkFault
from drivers.profile import parse_profile
from drivers.protocols.heat_source import can_switch_off
from drivers.simulated import ThermalBlock, simulate_heat_source
from tests.drivers.bench import HEAT_SOURCES, PROFILES, heating

SWITCHED = [model for model in HEAT_SOURCES if can_switch_off(PROFILES[model])]


@pytest.mark.parametrize("model", HEAT_SOURCES)
def test_a_set_point_changed_at_the_panel_is_noticed_and_left_alone(model):
    with heating(model) as (source, simulator, _):
        source.set_point(100)
        simulator.device.control(70, on=True)
        with pytest.raises(InstrumentError, match="became 70 °C"):
            source.temperature()
        source.recover()
        assert simulator.device.set_point == pytest.approx(70)


@pytest.mark.parametrize("model", SWITCHED)
def test_a_source_is_lowered_and_switched_off_and_a_stop_at_the_panel_is_noticed(model):
    with heating(model, safe_temperature=None) as (source, simulator, _):
        source.set_point(100)
        assert source.make_safe().as_planned
        assert (simulator.device.set_point <= 50, simulator.device.controlling) == (True, False)
        with pytest.raises(InstrumentError, match="switched off at its panel"):
            source.temperature()


def test_a_controllers_fault_counts_as_a_cut_out():
    with heating("owen-trm210") as (source, simulator, _):
        source.set_point(100)
        simulator.device.trip()
        with pytest.raises(InstrumentError, match="tripped"):
            source.temperature()


def test_a_setting_that_a_lauda_refuses_is_named():
    with heating("lauda-bath", limits=(0, 400)) as (source, simulator, _):
        with pytest.raises(LinkFault, match=r"“ERR_6” to OUT_SP_00_350\.00"):
            source.set_point(350)
        assert not simulator.device.controlling


def test_a_julabo_under_the_panels_control_says_so():
    with heating("julabo-bath") as (source, simulator, _):
        simulator.device.remote = False
        with pytest.raises(InstrumentError, match=r"00 MANUAL STOP.*panel"):
            source.set_point(50)


@pytest.mark.parametrize("knows", [True, False])
def test_a_julabo_is_given_time_after_a_setting(knows):
    text = PROFILES["julabo-bath"].text
    profile = parse_profile(text if knows else text.replace("pause_after", "# "), "bath")
    clock = Clock()
    with simulate_heat_source(profile, ThermalBlock(clock), clock=clock) as simulator:
        source = make_heat_source(
            profile, Connection(simulator.address, 0.5), limits=(0, 90), safe_temperature=None,
            clock=clock,
        )  # fmt: skip
        with contextlib.closing(source), contextlib.suppress(LinkFault):
            source.open()
            source.set_point(50)
    assert simulator.device.controlling == knows
