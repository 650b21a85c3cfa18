"""Simulated instruments: loopback servers over a small physical model, for real drivers to use."""

from drivers.simulated.behaviour import Behaviour, Fault
from drivers.simulated.block import Block
from drivers.simulated.catalogue import simulate_heat_source, simulate_meter
from drivers.simulated.sensing import Sensing
from drivers.simulated.server import Simulator

__all__ = [
    "Behaviour",
    "Block",
    "Fault",
    "Sensing",
    "Simulator",
    "simulate_heat_source",
    "simulate_meter",
]
