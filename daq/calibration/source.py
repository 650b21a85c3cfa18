"""The heat source of a run, and its way back to a safe state."""

import os
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict

from daq.calibration import journal
from daq.calibration.guardian import Guardian, claim_source
from daq.plan.setup import Setup
from daq.storage.recording import Recording
from daq.storage.records import EventKind
from drivers.clock import Clock
from drivers.connect import make_heat_source
from drivers.interface import Connection, InstrumentError, SafeState
from drivers.links.address import parse_address
from drivers.links.link import Traffic
from processing.errors import MetrobenchError
from processing.messages import Message, about, msg
from processing.thermometry.thermometer import celsius

# In each round the driver makes a few tries of its own. The pause lets a source finish restarting.
_ROUNDS = 2
_PAUSE = 1.0


def controlled_source(setup: Setup) -> str | None:
    """The instrument's name; None if there is no calibration, or its source is set by hand."""
    name = setup.plan.calibration.heat_source if setup.plan.calibration else None
    return name if name is not None and setup.profiles[name].kind == "heat-source" else None


class ControlledSource:
    """Once it is on its way to the safe state, nothing can interrupt it."""

    def __init__(
        self,
        setup: Setup,
        name: str,
        connection: Connection,
        clock: Clock,
        traffic: Traffic | None = None,
    ) -> None:
        section, profile = setup.plan.instruments[name], setup.profiles[name]
        self.name = name
        self.driver = make_heat_source(
            profile,
            connection,
            limits=section.limits,
            safe_temperature=section.safe_temperature,
            clock=clock,
            traffic=traffic,
        )
        self.released = False
        self.left_at: Sequence[float] = ()
        """The set points that this run may have left it at. Empty if it was never commanded."""
        self._connection = connection
        self._address = parse_address(connection.address, profile.file.link.tcp_port)
        self._answered = False
        self._recording: Recording | None = None
        self._guardian = Guardian()
        self._unguarded = False
        self._held = ExitStack()
        self._guard = threading.Lock()

    def take_charge(self, recording: Recording) -> None:
        """Of a real source: no other run may command it, and a guardian stands by."""
        address = self._address
        device = os.path.realpath(address.target) if "/" in address.target else address.target
        place = f"{device.lower()}:{address.port}:{self._connection.modbus_address}"
        if not (claim := claim_source(place)):
            busy = msg(
                "Another run is controlling the heat source at {address}. Stop that first.",
                address=address.text,
            )
            raise InstrumentError(about(self.name, busy))
        self._held.enter_context(claim)
        self._held.callback(self._guardian.dismiss)
        last = journal.last_word_on_source(recording.events)
        if recording.sessions and not (last and last.kind == "source-safe"):
            self.left_at = [point.settings["t"] for point in recording.points]
        self._recording = recording
        self._brief_guardian(
            name=self.name,
            place=place,
            connection=asdict(self._connection),
            documents=recording.header.documents,
            started=recording.header.started.isoformat(),
            session=recording.sessions + 1,
        )

    def _brief_guardian(self, **orders: object) -> None:
        if self._recording:
            path = os.path.realpath(self._recording.path)
            self._unguarded = not self._guardian.brief(path=path, left_at=self.left_at, **orders)

    @property
    def caveats(self) -> list[Message]:
        unguarded = msg(
            "The guardian process cannot be started. If this program is killed, {name} stays on.",
            name=self.name,
        )
        return [*filter(None, (self.driver.caveat, unguarded if self._unguarded else None))]

    def open(self) -> str:
        try:
            identity = self.driver.open()
        except InstrumentError as error:
            raise InstrumentError(about(self.name, error.message)) from error
        self._answered = True
        return identity

    def set_point(self, temperature: float) -> None:
        """The guardian is told first."""
        self.left_at = [*{*self.left_at, temperature}]
        self._brief_guardian()
        self.driver.set_point(temperature)
        self.left_at = [temperature]

    def check(self) -> None:
        self._brief_guardian()
        self.driver.temperature()

    def interrupt(self) -> None:
        with self._guard:
            if not self.released:
                self.driver.interrupt()

    @property
    def needs_securing(self) -> bool:
        return not self.released and (self._answered or bool(self.left_at))

    def make_safe(self, patience: float = 0.0) -> tuple[EventKind, Message]:
        """Never raises. It goes on trying for at least `patience` seconds."""
        rounds, deadline = _ROUNDS if self.needs_securing else 0, time.monotonic() + patience
        with self._guard:
            self.released = True
        reason: Message | str = ""
        while rounds > 0 or (reason and time.monotonic() < deadline):
            time.sleep(_PAUSE if reason else 0)
            try:
                return "source-safe", self._confirmation(self.driver.make_safe(self.left_at))
            except Exception as error:
                reason = error.message if isinstance(error, MetrobenchError) else repr(error)
                rounds -= 1
        if not self.left_at:
            return "source-safe", msg("{name} was given no set point.", name=self.name)
        return "source-unsafe", msg(
            "CHECK THE HEAT SOURCE: {name} did not confirm its safe state, and may still be "
            "heating or cooling. Switch it off by hand. {reason}",
            name=self.name,
            reason=reason,
        )

    def close(self) -> None:
        with self._held:
            self.driver.close()

    def _confirmation(self, state: SafeState) -> Message:
        name, t = self.name, None if state.set_point is None else celsius(state.set_point)
        if state.controlling and state.as_planned:
            return msg(
                "{name} is set to its safe temperature, {t}. It needs time to get there.",
                name=name,
                t=t,
            )
        if state.controlling:
            return msg("{name} is left at {t}, a set point that is not this run's.", name=name, t=t)
        if state.as_planned:
            return msg(
                "{name} is switched off, with its set point at {t}. It may still be hot or cold.",
                name=name,
                t=t,
            )
        return msg(
            "{name} is switched off, but did not take a lower set point. Lower it at the panel "
            "before you switch it on. It may still be hot.",
            name=name,
        )
