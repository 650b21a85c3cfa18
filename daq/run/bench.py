"""Instruments as the loop sees them: each with its channels, read in parallel across links."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from daq.calibration.source import ControlledSource, controlled_source
from daq.plan.operator import OperatorQuestion
from daq.plan.setup import Setup
from daq.run.control import Control
from daq.run.traffic import TrafficLog
from daq.simulation.bench import SimulatedBench
from daq.simulation.calibration import SimulatedCalibration
from daq.storage.recording import Recording
from drivers.clock import Clock
from drivers.connect import make_meter
from drivers.documents import DocumentError
from drivers.interface import Connection, InstrumentError, LinkFault, Meter, Reading
from drivers.links.address import parse_address
from drivers.simulated import Behaviour
from processing.errors import InputError
from processing.messages import about, msg

Outcome = TypeVar("Outcome")


@dataclass(eq=False)
class Station:
    """`places` are its channels' places in the plan."""

    name: str
    meter: Meter
    link: str
    places: tuple[int, ...]

    def read(
        self, count: int, again: bool, defer: bool
    ) -> tuple[Sequence[Sequence[Reading]], LinkFault | None]:
        """`count` readings of each channel, or as many as came before a fault."""
        got: Sequence[Sequence[Reading]] = [()] * len(self.places)
        try:
            got = self.meter.read(count, again=again, defer=defer)
            while len(got[0]) < count:
                more = self.meter.read(count - len(got[0]), defer=defer)
                got = [[*old, *new] for old, new in zip(got, more, strict=True)]
        except LinkFault as fault:
            return got, fault
        return got, None

    def open(self) -> str | InstrumentError:
        try:
            return self.meter.open()
        except InstrumentError as error:
            return InstrumentError(about(self.name, error.message))


def connection_of(setup: Setup, name: str, address: str | None) -> Connection:
    """The plan's connection, or the same at another address."""
    connection = setup.plan.instruments[name].connection(address)
    try:
        if not connection.address:
            raise InputError(msg("Give the instrument's address, or run with {@simulate}."))
        parse_address(connection.address, setup.profiles[name].file.link.tcp_port)
    except InputError as error:
        raise DocumentError(setup.name, {f"instruments.{name}.address": error.message}) from error
    return connection


def _in_turn(
    stations: Iterable[Station],
    action: Callable[[Station], Outcome],
    places: Collection[int] | None,
) -> dict[Station, Outcome]:
    outcomes = {}
    for station in stations:
        if places is None or not set(places).isdisjoint(station.places):
            outcomes[station] = action(station)
    return outcomes


class Bench:
    """The instruments and the operator of a run, real or simulated."""

    def __init__(
        self,
        recording: Recording,
        control: Control,
        addresses: Mapping[str, str],
        traffic: Path | None,
    ) -> None:
        header, self._setup = recording.header, recording.setup
        self.clock = Clock(self._setup.plan.simulation.speed if header.simulated else 1)
        self.simulation: SimulatedBench | None = None
        self.source: ControlledSource | None = None
        if header.simulated and (section := self._setup.plan.calibration):
            bench = SimulatedCalibration(self._setup, section, header.seed, recording.sessions)
            self.simulation, self.clock = bench, bench.bench_clock
        elif header.simulated:
            self.simulation = SimulatedBench(
                self._setup, header.seed, recording.sessions, self.clock
            )
        self._link_clock = self.simulation.clock if self.simulation else self.clock
        self._recording = recording
        self._control = control
        self._addresses = addresses
        self._traffic = TrafficLog(traffic) if traffic else None
        self._stations: list[Station] = []
        self._links: dict[str, list[Station]] = {}
        self._pool = ThreadPoolExecutor(len(self._setup.profiles), "instrument")

    def open(self, behaviour: Behaviour | None = None) -> dict[str, str]:
        """Connect and configure every instrument. Returns their identities."""
        addresses = self.simulation.serve(behaviour) if self.simulation else self._addresses
        if name := controlled_source(self._setup):
            connection = connection_of(self._setup, name, addresses.get(name))
            traffic = self._traffic.tap(name) if self._traffic else None
            self.source = ControlledSource(self._setup, name, connection, self._link_clock, traffic)
            if not self.simulation:
                self.source.take_charge(self._recording)
        for name, profile in self._setup.profiles.items():
            if profile.kind == "meter" and self._setup.channels_of(name):
                station = self._station(name, connection_of(self._setup, name, addresses.get(name)))
                self._stations.append(station)
                self._links.setdefault(station.link, []).append(station)
        if self._control.stopping.is_set():
            self.interrupt()
        identities = {self.source.name: self.source.open()} if self.source else {}
        for station, outcome in self.each(Station.open).items():
            if isinstance(outcome, InstrumentError):
                raise outcome
            identities[station.name] = outcome
        return identities

    def each(
        self, action: Callable[[Station], Outcome], places: Collection[int] | None = None
    ) -> dict[Station, Outcome]:
        """In parallel across links, in turn on one. With `places`, those with such a channel."""
        if len(self._links) < 2:
            return _in_turn(self._stations, action, places)
        work = partial(_in_turn, action=action, places=places)
        try:
            done = self._pool.map(work, self._links.values())
        except RuntimeError:  # The interpreter is exiting, and its pools take no more work.
            done = map(work, self._links.values())
        return {station: outcome for link in done for station, outcome in link.items()}

    def ask(self, question: OperatorQuestion) -> float:
        if self.simulation is None:
            return self._control.ask(question)
        self._control.check()
        return self.simulation.answer(question)

    def interrupt(self) -> None:
        for station in self._stations:
            station.meter.interrupt()
        if self.source:
            self.source.interrupt()

    def close(self) -> None:
        with ExitStack() as cleanup:
            for part in (self._traffic, self.simulation):
                if part:
                    cleanup.callback(part.close)
            cleanup.callback(self._pool.shutdown)
            if self.source:
                cleanup.callback(self.source.close)
            self.each(lambda station: station.meter.close())

    def _station(self, name: str, connection: Connection) -> Station:
        channels, order = self._setup.channels_of(name), list(self._setup.channels)
        meter = make_meter(
            self._setup.profiles[name],
            connection,
            [channel.setup for channel in channels if channel.setup],
            burst=self._setup.plan.acquisition.burst,
            clock=self._link_clock,
            traffic=self._traffic.tap(name) if self._traffic else None,
        )
        places = tuple(order.index(channel.name) for channel in channels)
        return Station(name, meter, connection.address, places)
