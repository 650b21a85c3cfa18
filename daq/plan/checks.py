"""What must hold between the keys of a plan. It is all checked before a reading is taken."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import TypeAlias

from daq.plan.channel import Channel
from daq.plan.schema import Plan
from drivers.interface import ALTERNATING, UNITS
from drivers.profile import Profile, SetupError
from drivers.profile.checks import check_channels, check_setup
from processing.errors import InputError, choices_hint, require_choice
from processing.messages import msg
from processing.models.definitions import define
from processing.models.formula import parse
from processing.models.joint import columns_named
from processing.units import convert

Profiles: TypeAlias = Mapping[str, Profile]
Channels: TypeAlias = Mapping[str, Channel]
# A key, and a call that raises InputError if the key is wrong.
Attempts: TypeAlias = Iterator[tuple[str, Callable[[], object]]]

_SENSOR_KEYS = ("cold_junction", "cold_junction_limit")


def derived_formulas(plan: Plan) -> tuple[str, ...]:
    return tuple(f"{name} = {formula}" for name, formula in plan.derived.items())


def derived_units(plan: Plan, channels: Channels, count: int | None = None) -> dict[str, str]:
    """The name and unit of each derived quantity, or of the first `count`."""
    if not plan.derived:
        return {}
    known = tuple((name, channel.unit) for name, channel in channels.items())
    definitions = define(derived_formulas(plan)[:count], known, ()).definitions
    return {definition.name: definition.unit for definition in definitions}


def _each_channel(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    for name, channel in channels.items():
        yield f"channels.{name}", partial(_check_channel, channel, channels)


def _check_channel(channel: Channel, channels: Channels) -> None:
    section, profile = channel.section, channel.profile
    if profile.kind == "heat-source":
        raise SetupError(
            "instrument", msg("{model} cannot be read as a meter.", model=profile.title)
        )
    if section.function is None and (not channel.manual or profile.file.functions):
        hint = choices_hint("", profile.functions)
        raise SetupError("function", msg("Say what is measured. {hint}", hint=hint))
    if section.function and section.unit and not (channel.sensor and not channel.manual):
        _as("unit", lambda: convert(1.0, section.unit, UNITS[section.function or "temperature"]))
    if channel.setup:
        check_setup(profile, channel.setup)
    if section.null and (channel.manual or section.function in (*ALTERNATING, "temperature")):
        raise SetupError(
            "null",
            msg(
                "A null is measured only for DC voltage, DC current or resistance, on a meter that "
                "the run reads. For a known offset, give a correction."
            ),
        )
    used = channel.ranges[:1] if not channel.fixed_range and channel.ranges else ()
    _as("accuracy", lambda: channel.components(used or [channel.fixed_range], 1.0))
    _as("correction", lambda: channel.correction)
    _check_sensor(channel, channels)


def _check_sensor(channel: Channel, channels: Channels) -> None:
    section, sensor = channel.section, channel.sensor
    if sensor is None or sensor.kind != "thermocouple":
        for key in section.model_fields_set.intersection(_SENSOR_KEYS):
            raise SetupError(key, msg("Only a channel whose sensor is a thermocouple takes this."))
    if sensor is None:
        return
    _as("sensor", lambda: convert(1.0, channel.reading_unit or sensor.unit, sensor.unit))
    if not channel.manual and section.unit not in ("", channel.unit):
        raise SetupError("unit", msg("A channel with a sensor reads in °C. Remove this key."))
    junction = section.cold_junction
    if isinstance(junction, str):
        thermometers = [
            name
            for name, other in channels.items()
            if other.unit == "°C" and not isinstance(other.section.cold_junction, str)
        ]
        _as("cold_junction", lambda: require_choice(junction, thermometers))
    else:
        _as("cold_junction", lambda: sensor.junction_emf(junction))


def _as(key: str, attempt: Callable[[], object]) -> None:
    try:
        attempt()
    except InputError as error:
        raise SetupError(key, error.message) from error


def _each_instrument(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    for name, profile in profiles.items():
        own = [channel for channel in channels.values() if channel.section.instrument == name]
        setups = [channel.setup for channel in own if channel.setup]
        for count in range(1, len(setups) + 1) if _conflict(profile, own) else ():
            yield (
                f"channels.{own[count - 1].name}",
                partial(check_channels, profile, setups[:count]),
            )


def _conflict(profile: Profile, channels: list[Channel]) -> bool:
    try:
        check_channels(profile, [channel.setup for channel in channels if channel.setup])
    except SetupError:
        return True
    return False


def _formulas(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    for count, name in enumerate(plan.derived, 1):
        yield f"derived.{name}", partial(_check_derived, plan, channels, count)


def _check_derived(plan: Plan, channels: Channels, count: int) -> None:
    for name in derived_units(plan, channels, count):
        if name in channels:
            raise InputError(msg("{name} is given more than once.", name=name))


def _experiments(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    quantities = {name: c.unit for name, c in channels.items()} | derived_units(plan, channels)
    if (target := plan.acquisition.target_of) is not None:
        yield "acquisition.target_of", partial(require_choice, target, quantities)
    if joint := plan.joint:
        columns = list(dict.fromkeys(filter(None, [*channels, joint.vary])))
        reserved = [*joint.constants, *joint.start]
        yield "joint.formula", partial(columns_named, joint.formula, columns, reserved)
    if combined := plan.combined:
        yield "combined", partial(_check_one_channel, channels)
        for connection in combined.connections:
            yield "combined.connections", partial(parse, connection)
    if factorial := plan.factorial:
        yield "factorial.response", partial(require_choice, factorial.response, quantities)


def _check_one_channel(channels: Channels) -> None:
    if len(channels) > 1:
        raise InputError(msg("A combined measurement reads one channel. Remove the others."))


def _simulation(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    known = list(plan.factorial.factors) if plan.factorial else []
    known += [plan.joint.vary] if plan.joint and plan.joint.vary else []
    known += plan.simulation.values
    for name, true in plan.simulation.values.items():
        if isinstance(true.value, str):
            yield f"simulation.values.{name}", partial(_check_names, true.value, known)
    yield "simulation.values", plan.simulation.formulas


def _check_names(formula: str, known: Collection[str]) -> None:
    for name in parse(formula, "e" in known).names:
        require_choice(name, known)


# In this order: each may rely on those before it.
CHECKS = (_each_channel, _each_instrument, _formulas, _experiments, _simulation)
