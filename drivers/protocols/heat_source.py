"""What keeps every heat source safe. A protocol supplies only the single exchanges."""

import abc
import contextlib
import time
from collections.abc import Collection

from drivers.clock import Clock
from drivers.interface import Connection, InstrumentError, LinkFault, SafeState
from drivers.links.link import Traffic
from drivers.profile import Profile, SetupError
from drivers.protocols.driver import Driver
from processing.errors import InputError
from processing.messages import Message, Quantity, msg

# Some sources keep a set point to 0.1 °C.
_SET_POINT_TOLERANCE = 0.0501
_COOL = 25.0
_TRIES_TO_MAKE_SAFE = 3
_PAUSE_BETWEEN_TRIES = 0.1


class Thermostat(Driver):
    """Opening and recovering change nothing. A change that it did not make is never undone."""

    def __init__(
        self,
        profile: Profile,
        connection: Connection,
        clock: Clock,
        traffic: Traffic | None,
        limits: tuple[float, float] | None,
        safe_temperature: float | None,
    ) -> None:
        super().__init__(profile, connection, clock, traffic)
        self.limits = set_point_limits(profile, limits, safe_temperature)
        self.caveat: Message | None = None
        self._safe_temperature = safe_temperature
        self._cool = max(_COOL, (profile.limits or self.limits)[0])
        # The last set point that it confirmed, and any sent since.
        self._given: set[float] = set()
        self._switched_on = False
        self._securing = False

    @abc.abstractmethod
    def _prepare(self) -> None:
        """What each fresh link needs. It must leave the set point and the control alone."""

    @abc.abstractmethod
    def _send_set_point(self, temperature: float) -> None: ...

    @abc.abstractmethod
    def _ask_set_point(self) -> float: ...

    @abc.abstractmethod
    def _send_control(self, *, on: bool) -> None:
        """Does nothing where there is no such command."""

    @abc.abstractmethod
    def _ask_control(self) -> bool:
        """True where it cannot be asked."""

    @abc.abstractmethod
    def _ask_temperature(self) -> float: ...

    def _is_cut_out(self) -> bool:
        return False

    def _wrong_unit(self) -> Message | None:
        """A source that has gone over to °F would take a set point in °F."""
        return None

    def _send_celsius(self) -> None:
        """Bring it back to °C, where there is a command for that."""

    def _is_recognised(self) -> bool:
        """Whether it may be sent commands blindly."""
        return bool(self.identity)

    def _configure(self) -> None:
        self._prepare()
        if not (self._given or self._securing) and (problem := self._wrong_unit()):
            raise InstrumentError(problem)

    def set_point(self, temperature: float) -> None:
        if problem := _outside(self.limits, temperature):
            raise InputError(problem)
        self._begin()
        self._require_no_change()
        self._given.add(temperature)
        self._set(temperature)
        self._given = {temperature}
        # Only once, and only when the set point is known to be ours.
        if not self._switched_on:
            self._switched_on = True
            self._send_control(on=True)
            self._require_no_change()
        self.in_step = True

    def temperature(self) -> float:
        self._begin()
        self._require_no_change()
        value = self._ask_temperature()
        self.in_step = True
        return value

    def _require_no_change(self) -> None:
        """It looks twice, lest a stray reply end the run."""
        if self._change():
            self._synchronise()
            if change := self._change():
                raise InstrumentError(change)

    def _change(self) -> Message | None:
        model = self.profile.title
        if problem := self._wrong_unit():
            return problem
        if self._is_cut_out():
            return msg(
                "The cut-out of {model} has tripped. Find out why, and reset it at the panel.",
                model=model,
            )
        if not self._switched_on:
            return None
        if not self._ask_control():
            return msg(
                "{model} was switched off at its panel, or restarted. It is not switched on "
                "again unless you resume the run.",
                model=model,
            )
        if not _among(found := self._ask_set_point(), self._given):
            return msg(
                "The set point of {model} became {found}: it was changed at the panel, or by a "
                "restart. It is not put back unless you resume the run.",
                model=model,
                found=Quantity(found, "°C"),
            )
        return None

    def _set(self, temperature: float) -> None:
        self._send_set_point(temperature)
        if not _among(found := self._ask_set_point(), [temperature]):
            raise LinkFault(
                msg(
                    "The set point of {model} is {found}, not {wanted}. It was restarted, or "
                    "its protection setting refuses this set point.",
                    model=self.profile.title,
                    found=Quantity(found, "°C"),
                    wanted=Quantity(temperature, "°C"),
                )
            )

    def make_safe(self, left_at: Collection[float] = ()) -> SafeState:
        self._securing, tries_left = True, _TRIES_TO_MAKE_SAFE
        while True:
            try:
                self.link.interruption.clear()
                self.recover()
                return self._secure(self._given or left_at)
            except InstrumentError:
                if not (tries_left := tries_left - 1):
                    self._secure_blindly()
                    raise
                time.sleep(_PAUSE_BETWEEN_TRIES)

    def _secure(self, ours: Collection[float]) -> SafeState:
        """It switches nothing on, and raises no set point that somebody else chose."""
        if self._wrong_unit():
            self._send_celsius()
            if problem := self._wrong_unit():
                if not can_switch_off(self.profile):
                    raise InstrumentError(problem)
                self._switch_off()
                return SafeState(None, controlling=False, as_planned=False)
        found, safe = self._ask_set_point(), self._safe_temperature
        if safe is not None and (not can_switch_off(self.profile) or self._ask_control()):
            if found < safe and not _among(found, [*ours, safe]):
                return SafeState(found, controlling=True, as_planned=False)
            self._set(safe)
            return SafeState(safe, controlling=True, as_planned=True)
        # Else the next person to switch it on would get the old set point.
        if found > self._cool:
            self._send_set_point(self._cool)
            found = self._ask_set_point()
        self._switch_off()
        lowered = found <= self._cool + _SET_POINT_TOLERANCE
        return SafeState(found, controlling=False, as_planned=lowered)

    def _switch_off(self) -> None:
        self._send_control(on=False)
        if self._ask_control():
            model = self.profile.title
            raise LinkFault(msg("The temperature control of {model} is still on.", model=model))

    def _secure_blindly(self) -> None:
        """A source that no longer answers may still listen."""
        if not self._is_recognised():
            return
        safe = None if can_switch_off(self.profile) else self._safe_temperature
        with contextlib.suppress(InstrumentError):
            self._send_celsius()
            self._send_set_point(self._cool if safe is None else safe)
        with contextlib.suppress(InstrumentError):
            self._send_control(on=False)


def _among(found: float, set_points: Collection[float]) -> bool:
    return any(abs(found - one) <= _SET_POINT_TOLERANCE for one in set_points)


def can_switch_off(profile: Profile) -> bool:
    return bool(profile.file.commands.control_off or profile.file.registers.control)


def set_point_limits(
    profile: Profile, limits: tuple[float, float] | None, safe_temperature: float | None
) -> tuple[float, float]:
    """A plan can narrow the model's limits, and must give what the profile cannot know."""
    given = [pair for pair in (profile.limits, limits) if pair]
    if not given:
        problem = msg(
            "The limits of {model} depend on the unit and its fluid. Give them in the plan, "
            "like limits = [20, 150].",
            model=profile.title,
        )
        raise SetupError("limits", problem)
    narrowest = max(pair[0] for pair in given), min(pair[1] for pair in given)
    if not narrowest[0] < narrowest[1]:
        problem = msg("These limits leave {model} no set point.", model=profile.title)
        raise SetupError("limits", problem)
    if safe_temperature is None and not can_switch_off(profile):
        problem = msg(
            "{model} cannot be switched off remotely. Give safe_temperature in the plan: "
            "the set point to leave it at.",
            model=profile.title,
        )
        raise SetupError("safe_temperature", problem)
    if safe_temperature is not None and (outside := _outside(narrowest, safe_temperature)):
        raise SetupError("safe_temperature", outside)
    return narrowest


def _outside(limits: tuple[float, float], temperature: float) -> Message | None:
    if limits[0] <= temperature <= limits[1]:
        return None
    return msg(
        "The set point {temperature} is outside the heat source's limits, {low} to {high}.",
        temperature=Quantity(temperature, "°C"),
        low=Quantity(limits[0], "°C"),
        high=Quantity(limits[1], "°C"),
    )
