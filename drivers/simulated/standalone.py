"""A simulator for someone else's client: every function of every input reads a steady value."""

import random
from dataclasses import replace
from functools import partial

from drivers.clock import Clock
from drivers.interface import ChannelSetup, Function
from drivers.profile import Profile
from drivers.simulated.behaviour import Behaviour
from drivers.simulated.block import ThermalBlock
from drivers.simulated.catalogue import simulate_heat_source, simulate_meter
from drivers.simulated.server import Simulator, Transport

USUAL_VALUES: dict[Function, float] = {
    "dc-voltage": 1.0,
    "dc-current": 0.01,
    "resistance": 100.0,
    "resistance-4w": 100.0,
    "temperature": 25.0,
    "ac-voltage": 1.0,
    "ac-current": 0.01,
    "frequency": 1000.0,
}


def simulate_alone(
    profile: Profile,
    *,
    value: float | None,
    noise: float | None,
    seed: int,
    behaviour: Behaviour,
    transport: Transport,
    port: int,
) -> Simulator:
    """`noise` is a standard deviation in the function's unit, in place of the instrument's own."""
    clock = Clock()
    if profile.kind == "heat-source":
        room = {} if value is None else {"ambient": value}
        wander = {} if noise is None else {"noise": noise}
        block = ThermalBlock(clock, seed=seed, session=0, **room, **wander)
        simulate = partial(simulate_heat_source, profile, block)
    else:
        channels = [
            ChannelSetup(function, input=input)
            for function in profile.functions
            for input in profile.inputs_of(function) or (None,)
        ]
        scatter = random.Random(f"signal/{seed}")
        signals = [
            partial(scatter.gauss, USUAL_VALUES[c.function] if value is None else value, noise or 0)
            for c in channels
        ]
        behaviour = behaviour if noise is None else replace(behaviour, noise=0.0)
        simulate = partial(simulate_meter, profile, channels, signals)
    return simulate(seed=seed, clock=clock, behaviour=behaviour, transport=transport, port=port)
