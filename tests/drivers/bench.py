"""A driver connected to its simulator, for the tests of this folder."""

import contextlib
import itertools
import sys
import time

import pytest

from configs import bundled
from drivers.clock import Clock
from drivers.connect import make_heat_source, make_meter
from drivers.interface import ALTERNATING, ChannelSetup, Connection, LinkFault
from drivers.profile import load_profile
from drivers.simulated import Behaviour, ThermalBlock, simulate_heat_source, simulate_meter

PROFILES = {name: load_profile(name) for name in bundled("instruments")}
METERS = [name for name, profile in PROFILES.items() if profile.kind == "meter"]
HEAT_SOURCES = [name for name, profile in PROFILES.items() if profile.kind == "heat-source"]
needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
SERIAL = "serial-socket" if sys.platform == "win32" else "pty"
TRANSPORTS = ["tcp", "serial-socket", pytest.param("pty", marks=needs_pty)]
EXACT = {"noise": 0, "hidden_error": False, "keep_log": True}


def steady(value):
    return lambda: value


def ramp(start, step):
    """Every conversion differs, so that a shifted or repeated reading shows."""
    return itertools.count(start, step).__next__


def usual_channel(model):
    """A set-up that differs from the model's power-on state, and a value that fits it."""
    profile = PROFILES[model]
    function = [name for name in profile.functions if name not in ALTERNATING][-1]
    input = next(reversed(profile.inputs_of(function)[:2]), None)
    transducer = next(iter(profile.transducers(function)), None)
    ranges = profile.ranges(function, input)
    full_scale = ranges[1] if ranges else None
    return ChannelSetup(function, full_scale, input, transducer=transducer), (full_scale or 50) / 2


@contextlib.contextmanager
def connected(
    model,
    channels,
    signals,
    *,
    transport=None,
    timeout=None,
    burst=1,
    speed=100,
    seed=1,
    **behaviour,
):
    profile, clock = PROFILES.get(model, model), Clock(speed)
    with simulate_meter(
        profile,
        channels,
        signals,
        seed=seed,
        clock=clock,
        behaviour=Behaviour(**behaviour),
        transport=transport,
    ) as simulator:
        connection = Connection(simulator.address, timeout)
        meter = make_meter(profile, connection, channels, burst=burst, clock=clock)
        with contextlib.closing(meter):
            persist(meter.open)
            yield meter, simulator


@contextlib.contextmanager
def heating(model, *, limits=(20, 140), safe_temperature=55, timeout=None, **behaviour):
    profile, clock = PROFILES.get(model, model), Clock(20_000)
    block = ThermalBlock(clock)
    behaviour = Behaviour(keep_log=True, **behaviour)
    with simulate_heat_source(profile, block, clock=clock, behaviour=behaviour) as simulator:
        connection = Connection(simulator.address, timeout)
        source = make_heat_source(
            profile, connection, limits=limits, safe_temperature=safe_temperature, clock=clock
        )
        with contextlib.closing(source):
            persist(source.open)
            yield source, simulator, block


def persist(action, seconds=10):
    """Try until it works, as the acquisition loop does with `recover`."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return action()
        except LinkFault:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.005)
