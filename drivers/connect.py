"""The driver for a profile. Nothing is touched until its `open` is called."""

from collections.abc import Sequence

from drivers.clock import Clock
from drivers.interface import ChannelSetup, Connection, HeatSource, Meter
from drivers.links.link import Traffic
from drivers.profile import Profile, SetupError
from drivers.profile.checks import check_channels
from drivers.protocols.driver import MeterDriver
from drivers.protocols.modbus_instruments import ModbusReadout, ModbusThermostat
from drivers.protocols.multimeter import Multimeter
from drivers.protocols.printer import Printer
from drivers.protocols.readout import Readout
from drivers.protocols.scanner import Scanner
from drivers.protocols.text_heat_source import TextThermostat
from processing.messages import msg

_DRIVERS: dict[str, type[MeterDriver]] = {
    "scpi": Multimeter,
    "scpi-scanner": Scanner,
    "readout": Readout,
    "lines": Printer,
    "modbus": ModbusReadout,
    "owen-mv110": ModbusReadout,
}


def make_meter(
    profile: Profile,
    connection: Connection,
    channels: Sequence[ChannelSetup],
    *,
    burst: int = 1,
    clock: Clock,
    traffic: Traffic | None = None,
) -> Meter:
    """`burst` is the most readings to ask in one query; the driver may take fewer."""
    if profile.kind != "meter":
        raise SetupError("model", msg("{model} cannot be read as a meter.", model=profile.title))
    check_channels(profile, channels)
    return _DRIVERS[profile.file.protocol](profile, connection, clock, traffic, channels, burst)


def make_heat_source(
    profile: Profile,
    connection: Connection,
    *,
    limits: tuple[float, float] | None,
    safe_temperature: float | None,
    clock: Clock,
    traffic: Traffic | None = None,
) -> HeatSource:
    """`limits` narrow the profile's. With no `safe_temperature`, safe means control off."""
    if profile.kind != "heat-source":
        raise SetupError("model", msg("{model} is not a heat source.", model=profile.title))
    driver = ModbusThermostat if profile.is_modbus else TextThermostat
    return driver(profile, connection, clock, traffic, limits, safe_temperature)
