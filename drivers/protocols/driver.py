"""What drivers share: opening, recovering, closing, and never reading while out of step."""

import abc
import contextlib
import time
from collections.abc import Iterator, Sequence

from drivers.clock import Clock
from drivers.interface import (
    ChannelSetup,
    Connection,
    InstrumentError,
    Interrupted,
    LinkFault,
    Reading,
    SettingsCheck,
)
from drivers.links.address import parse_address
from drivers.links.link import Link, Traffic
from drivers.links.serial_port import SerialSettings
from drivers.profile import Profile
from drivers.profile.schema import check_framing
from processing.messages import Message, Quantity, msg

DEFAULT_TIMEOUT = 2.0
_POLLS_A_PERIOD = 10
# The instrument's clock is not ours.
PERIOD_MARGIN = 1.1


class Driver(abc.ABC):
    def __init__(
        self, profile: Profile, connection: Connection, clock: Clock, traffic: Traffic | None
    ) -> None:
        defaults = profile.file.link
        settings = SerialSettings(
            connection.baud_rate or defaults.baud_rate,
            check_framing(connection.framing or defaults.framing),
            connection.flow_control or defaults.flow_control,
        )
        address = parse_address(connection.address, defaults.tcp_port)
        self.profile = profile
        self.connection = connection
        self.clock = clock
        timeout = connection.timeout or DEFAULT_TIMEOUT
        self.link = self._choose_link(Link(address, settings, timeout, traffic))
        self.link.speed, self.link.dropped_bytes = clock.speed, bytes(defaults.dropped_bytes)
        self.identity = ""
        self.in_step = False

    def _choose_link(self, own: Link) -> Link:
        return own

    @abc.abstractmethod
    def _synchronise(self) -> str:
        """Find the place in the conversation on a fresh link. Returns the identity."""

    @abc.abstractmethod
    def _configure(self) -> None: ...

    def _release(self) -> None:  # noqa: B027
        """Give the instrument back to its front panel."""

    def open(self) -> str:
        try:
            self._start_twice()
        except BaseException as error:
            self.close()
            if isinstance(error, LinkFault) and not isinstance(error, Interrupted):
                raise LinkFault(self._what_to_check(error.message)) from error
            raise
        return self.identity

    def _start_twice(self) -> None:
        """The first command can be spoilt by what an earlier program left half sent."""
        try:
            self._start()
        except LinkFault as fault:
            if isinstance(fault, Interrupted) or not (self.link.is_open or self.identity):
                raise
            self._start()

    def recover(self) -> None:
        try:
            self._start()
        except LinkFault:
            raise
        except InstrumentError as error:
            # It took these settings before, so this may be one more garbled reply.
            raise LinkFault(error.message) from error

    def _start(self) -> None:
        self._reconnect()
        self._configure()
        self.in_step = True

    def _reconnect(self) -> None:
        self.in_step = False
        self.link.connect()
        identity = self._synchronise()
        if self.identity and identity != self.identity:
            raise LinkFault(
                msg(
                    "Another instrument answers now: “{found}” in place of “{expected}”.",
                    found=identity,
                    expected=self.identity,
                )
            )
        self.identity = identity

    def interrupt(self) -> None:
        self.link.interruption.set()

    def close(self) -> None:
        self.link.interruption.clear()
        with contextlib.suppress(InstrumentError):
            if self.link.is_open:
                self._release()
        self.in_step = False
        self.link.close()

    def _begin(self) -> None:
        """Until an exchange has ended well, whatever ends it, the next reply cannot be trusted."""
        if not self.in_step:
            raise LinkFault(msg("The link is out of step and has not been restored."))
        self.in_step = False

    def _sleep(self, seconds: float) -> None:
        self.clock.sleep(seconds, self.link.interruption)
        self.link.check_interruption()

    def _sleep_until(self, due: float) -> None:
        while (left := due - self.clock.now()) > 0:
            self._sleep(left)

    def _what_to_check(self, problem: Message) -> Message:
        if self.link.address.kind == "serial":
            advice = msg(
                "Check the power, the cable, and that the instrument is set to {settings}.",
                settings=str(self.link.settings),
            )
        else:
            advice = msg(
                "Check the power, the cable and the address, "
                "and that no other program is connected."
            )
        hint = self.profile.file.link.hint
        if hint and self.link.address.kind == "serial":
            advice = Message("{advice} {hint}", {"advice": advice, "hint": Message(hint)})
        return msg(
            "{model} does not answer at {address}. {problem} {advice}",
            model=self.profile.title,
            address=self.link.address.text,
            problem=problem,
            advice=advice,
        )


class MeterDriver(Driver):
    settings_check = SettingsCheck.CHECKED
    _may_defer = False

    def __init__(
        self,
        profile: Profile,
        connection: Connection,
        clock: Clock,
        traffic: Traffic | None,
        channels: Sequence[ChannelSetup],
        burst: int,
    ) -> None:
        super().__init__(profile, connection, clock, traffic)
        self.channels = [profile.complete(setup) for setup in channels]
        self.caveats: list[Message] = []
        self.burst = min(burst, profile.file.timing.max_burst)
        self.period = connection.update_period or profile.file.timing.update_period or 0.0

    @abc.abstractmethod
    def _read(self, count: int) -> Sequence[Sequence[Reading]]: ...

    def confirm(self) -> None:
        """Only a meter that defers its checks has anything to do."""

    def read(
        self, count: int = 1, *, again: bool = False, defer: bool = False
    ) -> Sequence[Sequence[Reading]]:
        self._begin()
        self._may_defer = defer
        readings = self._read(max(1, min(count, self.burst)))
        if again:
            self._ask_ahead()
        self.in_step = True
        return readings

    def _ask_ahead(self) -> None:
        """Begin the next reading while this one is being stored, if that is worth it."""

    def _polls(self, expected: float) -> Iterator[None]:
        """Paces the asking for a conversion that should be ready within `expected` seconds."""
        limit = self.link.timeout + 2 * expected / self.clock.speed
        deadline = time.perf_counter() + limit
        while time.perf_counter() < deadline:
            yield
            self._sleep(min(expected / _POLLS_A_PERIOD, 0.1))
        raise LinkFault(
            msg(
                "No new reading within {time}. If the instrument is set to a slower pace, "
                "give it as update_period in the plan.",
                time=Quantity(limit, "s", digits=3),
            )
        )
