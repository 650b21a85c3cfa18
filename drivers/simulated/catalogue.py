"""The simulator for a profile."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from drivers.clock import Clock
from drivers.interface import ChannelSetup
from drivers.profile import Profile
from drivers.simulated import (
    heat_sources,
    hp_dialect,
    modbus,
    multimeter,
    other_multimeters,
    profiled,
    readouts,
    scanners,
)
from drivers.simulated.behaviour import NORMAL, Behaviour
from drivers.simulated.block import ThermalBlock
from drivers.simulated.device import Device
from drivers.simulated.server import Simulator, Transport
from drivers.simulated.terminals import Signal, Terminals, Wire
from processing.errors import InputError, choices_hint
from processing.messages import msg

Model = TypeVar("Model")

# By the profile's `simulator` key, or else by its protocol.
_METERS: dict[str, type[Device]] = {
    "34401a": hp_dialect.Hp34401a,
    "v7-78": hp_dialect.PristV778,
    "3446xa": hp_dialect.Truevolt,
    "34410a": hp_dialect.Agilent34410a,
    "gdm-906x": hp_dialect.Gdm906x,
    "sdm3055": hp_dialect.Sdm3055,
    "akip-2101": hp_dialect.Akip2101,
    "884xa": hp_dialect.Fluke884x,
    "34420a": hp_dialect.Hp34420a,
    "keithley-2000": other_multimeters.Keithley2000,
    "dmm6500": other_multimeters.Dmm6500,
    "keithley-2182a": other_multimeters.Keithley2182a,
    "rigol": other_multimeters.Rigol,
    "34970a": scanners.Hp34970a,
    "daq970a": scanners.Daq970a,
    "1586a": scanners.Fluke1586a,
    "1502a": readouts.Fluke1502a,
    "1521": readouts.Fluke1521,
    "millik": readouts.MilliK,
    "1529": readouts.Fluke1529,
    "lakeshore": readouts.LakeShore,
    "plain-scpi": multimeter.SimulatedMultimeter,
    "scpi": profiled.ProfiledMeter,
    "scpi-scanner": scanners.Hp34970a,
    "readout": profiled.ProfiledMeter,
    "lines": profiled.LinePrinter,
    "modbus": modbus.ModbusMeter,
    "owen-mv110": modbus.ModbusMeter,
}
_HEAT_SOURCES: dict[str, type[heat_sources.Heater]] = {
    "914x": heat_sources.Fluke914x,
    "hart-bath": heat_sources.HartBath,
    "hart-dry-well": heat_sources.HartDryWell,
    "lauda": heat_sources.Lauda,
    "julabo": heat_sources.Julabo,
    "modbus": modbus.ModbusHeater,
    "heat-source": profiled.ProfiledHeater,
}


def simulate_meter(
    profile: Profile,
    channels: Sequence[ChannelSetup],
    signals: Sequence[Signal],
    *,
    seed: int,
    session: int = 0,
    clock: Clock,
    behaviour: Behaviour = NORMAL,
    transport: Transport | None = None,
    port: int = 0,
) -> Simulator:
    """Each signal gives its channel's true value, once a conversion; NaN is an open sensor."""
    wires = [Wire(*parts) for parts in zip(channels, signals, strict=True)]
    return serve_meter(Terminals(profile, wires, seed, session, clock, behaviour), transport, port)


def serve_meter(
    terminals: Terminals, transport: Transport | None = None, port: int = 0
) -> Simulator:
    transport = transport or _usual_transport(terminals.profile)
    device = _model(terminals.profile, _METERS)(terminals, serial=transport != "tcp")
    return Simulator(device, transport, port)


def simulate_heat_source(
    profile: Profile,
    block: ThermalBlock,
    *,
    seed: int = 0,
    session: int = 0,
    clock: Clock,
    behaviour: Behaviour = NORMAL,
    transport: Transport | None = None,
    port: int = 0,
) -> Simulator:
    terminals = Terminals(profile, (), seed, session, clock, behaviour)
    transport = transport or _usual_transport(profile)
    device = _model(profile, _HEAT_SOURCES)(terminals, block, serial=transport != "tcp")
    return Simulator(device, transport, port)


def _usual_transport(profile: Profile) -> Transport:
    return "tcp" if profile.file.link.tcp_port else "serial-socket"


def _model(profile: Profile, models: Mapping[str, Model]) -> Model:
    name = profile.file.simulator or profile.file.protocol
    if profile.kind == "manual":
        raise InputError(msg("{model} has no link to simulate.", model=profile.title))
    if name not in models:
        hint = choices_hint(name, models)
        raise InputError(msg("There is no simulator “{name}”. {hint}", name=name, hint=hint))
    return models[name]
