"""What is wired to a simulated meter, and its converter."""

import functools
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from drivers.clock import Clock
from drivers.interface import ChannelSetup, Reading, Status
from drivers.profile import Profile
from drivers.simulated.behaviour import Behaviour
from drivers.simulated.sensing import NOISE_IN_COUNTS, Sensing
from processing.series import Component

Signal: TypeAlias = Callable[[], float]

_OVERRANGE = 1.2
_MAINS_PERIOD = 1 / 50
# For an instrument whose profile tells nothing of its digits.
_FINEST_STEP = 1e-6


@dataclass(frozen=True)
class Wire:
    """`limit` replaces the profile's figure as the bound of the hidden error."""

    setup: ChannelSetup
    signal: Signal
    limit: Component | None = None


class Terminals:
    def __init__(
        self,
        profile: Profile,
        wires: Sequence[Wire],
        seed: int,
        session: int,
        clock: Clock,
        behaviour: Behaviour,
    ) -> None:
        self.profile = profile
        self.wires = [Wire(profile.complete(w.setup), w.signal, w.limit) for w in wires]
        self.clock = clock
        self.behaviour = behaviour
        self.seeds = (seed, session)
        self.stopping = threading.Event()
        self._wire = functools.lru_cache(1024)(self._find_wire)
        self._sensing = functools.cache(self._new_sensing)
        self._ranges = functools.cache(profile.ranges)
        self._limit = functools.lru_cache(1024)(self._find_limit)
        self._quality = functools.lru_cache(1024)(self._find_quality)

    def convert(self, setup: ChannelSetup) -> Reading:
        """One conversion with the instrument's present settings."""
        wire = self._wire(setup)
        true = wire.signal()
        if not self.behaviour.instant:
            cycles = (setup.nplc or 0) * (2 if setup.autozero else 1)
            duration = cycles * _MAINS_PERIOD + self.profile.file.timing.reading_time
            self.clock.sleep(duration, self.stopping)
        full_scale = self._range_for(setup, true)
        if math.isnan(true) and setup.function == "temperature":
            return Reading(math.nan, full_scale, Status.OPEN_SENSOR)
        if not abs(true) <= (_OVERRANGE * full_scale or 1e30):
            return Reading(math.copysign(math.nan, true), full_scale, Status.OVERLOAD)
        resolution, noise = self._quality(setup, full_scale)
        sensing = self._sensing(setup.function, setup.input)
        limit = wire.limit or self._limit(setup, full_scale, float(f"{true:.3g}"))
        return Reading(sensing.read(true, limit, resolution, noise), full_scale)

    def hidden_error(self, channel: int, true: float) -> float:
        wire = self.wires[channel]
        limit = self._limit(wire.setup, self._range_for(wire.setup, true), float(f"{true:.3g}"))
        sensing = self._sensing(wire.setup.function, wire.setup.input)
        return sensing.hidden_error(true, wire.limit or limit)

    def _range_for(self, setup: ChannelSetup, true: float) -> float:
        ranges = self._ranges(setup.function, setup.input)
        if setup.range or not ranges:
            return setup.range or 0.0
        return next((size for size in ranges if abs(true) <= _OVERRANGE * size), ranges[-1])

    def _find_wire(self, setup: ChannelSetup) -> Wire:
        """With the wrong function or input a meter still reads something, as a real one does."""
        place = (setup.function, setup.input)
        found = [wire for wire in self.wires if (wire.setup.function, wire.setup.input) == place]
        found.sort(
            key=lambda wire: (wire.setup.range != setup.range, wire.setup.nplc != setup.nplc)
        )
        return found[0] if found else Wire(setup, lambda: 0.0)

    def _new_sensing(self, function: str, input: str | None) -> Sensing:
        (seed, session), name = self.seeds, f"{self.profile.name}/{function}/{input}"
        return Sensing(name, seed=seed, session=session, clock=self.clock, behaviour=self.behaviour)

    def _find_limit(self, setup: ChannelSetup, full_scale: float, near: float) -> Component | None:
        """At the wire's frequency and transducer, which the instrument need not be told."""
        wired = self._wire(setup).setup
        transducer = setup.transducer or wired.transducer
        setup = replace(setup, frequency=wired.frequency, transducer=transducer)
        return next(iter(self.profile.accuracy(setup, full_scale, near, nulled=True)), None)

    def _find_quality(self, setup: ChannelSetup, full_scale: float) -> tuple[float, float]:
        """The resolution, and noise that falls as √(integration time)."""
        resolution = self.profile.resolution(setup, full_scale) or _FINEST_STEP
        slow = self.profile.file.timing.default_nplc or 1.0
        noise = NOISE_IN_COUNTS * resolution * math.sqrt(slow / (setup.nplc or slow))
        return resolution, noise


class HeldValue:
    """The latest conversion of an input that converts once a period, asked or not."""

    def __init__(self, terminals: Terminals, setup: ChannelSetup) -> None:
        self._terminals = terminals
        self.setup = setup
        self.period = terminals.profile.file.timing.update_period or 1.0
        self.number = -1
        self.reading = Reading(math.nan, 0.0, Status.INVALID)

    def refresh(self, now: float) -> bool:
        """Whether there has been a conversion since the last call."""
        number = int(now / self.period)
        if number == self.number:
            return False
        self.number, self.reading = number, self._terminals.convert(self.setup)
        return True
