"""Dry blocks and baths."""

import contextlib
import re
import time

from drivers.clock import Clock
from drivers.interface import Connection, InstrumentError, LinkFault
from drivers.links.link import Traffic, garbled
from drivers.profile import Profile, SetupError
from drivers.protocols.dialogue import Dialogue, fill
from drivers.protocols.driver import Driver
from drivers.protocols.replies import value_of
from processing.errors import InputError
from processing.messages import Message, Quantity, msg

# Some sources keep a set point to 0.1 °C.
_SET_POINT_TOLERANCE = 0.0501
_HOTTEST_DISPLAY = 5000.0
_TRIES_TO_MAKE_SAFE = 3
_PAUSE_BETWEEN_TRIES = 0.1


class Thermostat(Driver):
    """Opening changes nothing. After a fault it is put back to what it was last told."""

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
        self._safe_temperature = safe_temperature
        self._commands = profile.file.commands
        self._dialogue = Dialogue(self.link, profile)
        self._target: float | None = None

    def _synchronise(self) -> str:
        return self._dialogue.identify()

    def _configure(self) -> None:
        self._dialogue.write(*self._commands.start)
        self._dialogue.expect(self._commands.expect, {})
        self._dialogue.check_errors()
        if self._target is not None:
            self._control_at(self._target)

    def _release(self) -> None:
        self._dialogue.release(busy=False)

    def set_point(self, temperature: float) -> None:
        if problem := _outside(self.limits, temperature):
            raise InputError(problem)
        self._target = temperature
        self._begin()
        self._check_unit()
        self._control_at(temperature)
        self.in_step = True

    def temperature(self) -> float:
        self._begin()
        value = self._ask(self.profile.file.replies.reading, *self._commands.read)
        self._check_unit()
        if self._target is not None:
            self._confirm_set_point(self._target)
            self._confirm_control(on=True)
        self.in_step = True
        return value

    def make_safe(self) -> None:
        """Control at the safe temperature; with none given, switch the control off."""
        self._target = self._safe_temperature
        for tries_left in reversed(range(_TRIES_TO_MAKE_SAFE)):
            try:
                self._try_to_make_safe()
                return
            except LinkFault:
                if not tries_left:
                    self._make_safe_blindly()
                    raise
                time.sleep(_PAUSE_BETWEEN_TRIES)

    def _make_safe_blindly(self) -> None:
        """A source that no longer answers may still listen. A bath can only be set, in °C."""
        commands = self._commands.control_off
        if not commands and self._safe_temperature is not None:
            commands = (*self._commands.start, *self._setting(self._safe_temperature))
        if self._dialogue.recognised:
            with contextlib.suppress(LinkFault):
                self._dialogue.write(*commands)

    def _try_to_make_safe(self) -> None:
        self.link.interruption.clear()
        self.recover()
        if self._target is None:
            self._begin()
            self._dialogue.write(*self._commands.control_off)
            self._confirm_control(on=False)
            self.in_step = True

    def _check_unit(self) -> None:
        """A source that has gone over to °F would take a set point in °F."""
        try:
            self._dialogue.expect(self._commands.expect, {})
        except LinkFault:
            raise
        except InstrumentError as error:
            raise LinkFault(error.message) from error

    def _setting(self, temperature: float) -> tuple[str, ...]:
        return fill(self._commands.set_point, {"temperature": f"{temperature:.2f}"})

    def _control_at(self, temperature: float) -> None:
        """The heater is switched on only once the set point is known to be ours."""
        self._dialogue.write(*self._setting(temperature))
        self._confirm_set_point(temperature)
        self._dialogue.write(*self._commands.control_on)
        self._confirm_control(on=True)

    def _confirm_set_point(self, temperature: float) -> None:
        found = self._ask(self.profile.file.replies.set_point, self._commands.ask_set_point)
        if abs(found - temperature) > _SET_POINT_TOLERANCE:
            raise LinkFault(
                msg(
                    "The set point of {model} is {found}, not {wanted}. It was restarted, or "
                    "its protection setting refuses this set point.",
                    model=self.profile.title,
                    found=Quantity(found, "°C"),
                    wanted=Quantity(temperature, "°C"),
                )
            )

    def _confirm_control(self, *, on: bool) -> None:
        query, model = self._commands.ask_control, self.profile.title
        if not query or self._dialogue.ask(query) == ("1" if on else "0"):
            return
        if on:
            raise LinkFault(msg("The temperature control of {model} is off.", model=model))
        raise LinkFault(msg("The temperature control of {model} is still on.", model=model))

    def _ask(self, pattern: str, *commands: str) -> float:
        reply = self._dialogue.ask(*commands)
        found = re.fullmatch(pattern, reply)
        if not found or abs(value := value_of(found)) > _HOTTEST_DISPLAY:
            raise garbled(reply)
        return value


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
    if safe_temperature is None and not profile.file.commands.control_off:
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
