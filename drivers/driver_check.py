"""Proving a driver on a real unit: each function is set up and read, and every slip is noted."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from drivers.clock import Clock
from drivers.connect import make_heat_source, make_meter
from drivers.interface import (
    ALTERNATING,
    FUNCTION_NAMES,
    STATUS_REASONS,
    UNITS,
    ChannelSetup,
    Connection,
    Function,
    InstrumentError,
    Reading,
)
from drivers.links.link import Traffic
from drivers.probe import Probed
from drivers.profile import Profile
from drivers.protocols.scpi import ScpiMeter
from processing.messages import Message, Quantity, Text, about, distinct, msg

NOTICE = msg(
    "The check resets a meter and changes its settings. It tries every function, so disconnect "
    "whatever is at the inputs. A heat source is only read, never heated."
)
TRANSCRIPT = "metrobench-check.log"
_BURST = 2


class FunctionTrial(NamedTuple):
    """`problems` are what was refused or not understood. An overload is neither."""

    function: Function
    readings: tuple[Reading, ...]
    problems: tuple[Message, ...]

    @property
    def lines(self) -> list[Message]:
        outcomes: tuple[Text, ...] = self.problems or (self._as_read(),)
        name = FUNCTION_NAMES[self.function]
        return [about(name, outcome) for outcome in outcomes]

    def _as_read(self) -> Message:
        value, _, status = self.readings[-1]
        shown = STATUS_REASONS.get(status) or Quantity(value, UNITS[self.function], digits=8)
        return msg("works; read {reading}", reading=shown)


def check_driver(found: Probed, timeout: float | None, traffic: Traffic) -> Iterator[FunctionTrial]:
    profile, connection = found.profile, Connection(found.address, timeout)
    if settings := found.settings:
        connection = replace(connection, baud_rate=settings.baud_rate, framing=settings.framing)
    if profile.kind == "heat-source":
        yield _read_source(profile, connection, traffic)
        return
    trials = (_try_function(profile, name, connection, traffic) for name in profile.functions)
    if profile.sets_ranges or all(table.configure for table in profile.file.functions.values()):
        yield from trials
        return
    # Its function is chosen on its panel, so only one of them can work now.
    first = next(trials)
    yield next((trial for trial in chain([first], trials) if not trial.problems), first)


def verdict(trials: list[FunctionTrial], transcript: str) -> Message:
    if any(trial.problems for trial in trials):
        return msg(
            "Something was refused or not understood. Please send the developers the "
            "transcript, {path}.",
            path=transcript,
        )
    return msg(
        "Every command was taken and every reply understood. The transcript is {path}.",
        path=transcript,
    )


def _try_function(
    profile: Profile, function: Function, connection: Connection, traffic: Traffic
) -> FunctionTrial:
    """On autorange, and then in a burst on the range that it chose."""
    readings: list[Reading] = []
    problems: list[Message] = []
    setups = _setups(profile, function)
    for setup in setups:
        meter = make_meter(
            profile, connection, [setup], burst=_BURST, clock=Clock(), traffic=traffic
        )
        try:
            with contextlib.closing(meter):
                meter.open()
                problems += meter.caveats
                readings += meter.read(1 if function in ALTERNATING else _BURST)[0]
                if isinstance(meter, ScpiMeter) and (refused := meter.refusals()):
                    problems.append(msg("refused {commands}", commands=refused))
        except InstrumentError as error:
            problems.append(error.message)
            continue
        if profile.has_autorange and readings[-1].range and not setup.range:
            setups.append(replace(setup, range=readings[-1].range))
    return FunctionTrial(function, tuple(readings), distinct(problems))


def _setups(profile: Profile, function: Function) -> list[ChannelSetup]:
    input = next(iter(profile.inputs_of(function)), None)
    ranges = () if profile.has_autorange else profile.ranges(function, input)
    bands = (figure.frequency[0] for figure in profile.figures(function) if figure.frequency)
    setup = ChannelSetup(function, max(ranges, default=None), input, frequency=next(bands, None))
    kinds = [next(iter(group.codes)) for group in profile.table(function).transducers]
    return [replace(setup, transducer=kind) for kind in kinds] or [setup]


def _read_source(profile: Profile, connection: Connection, traffic: Traffic) -> FunctionTrial:
    """The driver insists on limits and a safe set point. None is ever sent here."""
    limits = profile.limits or (0.0, 1.0)
    source = make_heat_source(
        profile,
        connection,
        limits=limits,
        safe_temperature=limits[0],
        clock=Clock(),
        traffic=traffic,
    )
    try:
        with contextlib.closing(source):
            source.open()
            return FunctionTrial("temperature", (Reading(source.temperature()),), ())
    except InstrumentError as error:
        return FunctionTrial("temperature", (), (error.message,))
