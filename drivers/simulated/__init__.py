"""Simulated instruments: loopback servers over a small physical model, for real drivers to use."""

from drivers.simulated.behaviour import Behaviour as Behaviour, Fault as Fault
from drivers.simulated.block import ThermalBlock as ThermalBlock
from drivers.simulated.catalogue import (
    simulate_heat_source as simulate_heat_source,
    simulate_meter as simulate_meter,
)
from drivers.simulated.sensing import Sensing as Sensing
from drivers.simulated.server import Simulator as Simulator
