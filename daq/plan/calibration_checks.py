"""What must hold in a calibration plan. It is all checked before anything heats."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from daq.plan.calibration import CalibrationSection
from daq.plan.calibration_file import check_serial
from daq.plan.certificate_details import CertificateDetails
from daq.plan.checks import Attempts, Channels, Profiles
from daq.plan.schema import InstrumentSection, Plan
from daq.plan.thermometer import Roles, Thermometer
from drivers.documents import Section
from drivers.profile import Profile, SetupError
from drivers.protocols.heat_source import set_point_limits
from processing.errors import InputError, require_choice
from processing.messages import msg
from processing.thermometry.calibration import calibrate
from processing.thermometry.drift import check_same_type
from processing.thermometry.points import PointReadings
from processing.thermometry.thermometer import CELSIUS, Sensor, celsius
from processing.units import convert

_Span: TypeAlias = tuple[float, float]

_SOURCE_KEYS = ("limits", "safe_temperature")
_FOREIGN_KEYS = ("count", "duration", "target_bound", "target_of", "interval", "burst")


def _names(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    if (section := plan.calibration) is None:
        return
    yield "calibration.reference", partial(require_choice, section.reference, channels)
    for name in section.sensors:
        yield "calibration.sensors", partial(require_choice, name, channels)
    if section.heat_source is not None:
        yield "calibration.heat_source", partial(_check_source, section.heat_source, profiles)
    for name in plan.certificate.sensors if plan.certificate else ():
        yield f"certificate.sensors.{name}", partial(require_choice, name, section.sensors)
    for name in plan.simulation.sensors:
        known = (section.reference, *section.sensors)
        yield f"simulation.sensors.{name}", partial(require_choice, name, known)


def _check_source(name: str, profiles: Profiles) -> None:
    require_choice(name, profiles)
    if profiles[name].kind == "meter":
        raise InputError(msg("{model} is not a heat source.", model=profiles[name].title))


def _idle_keys(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    """A key that would do nothing is refused: its writer counts on it."""
    section = plan.calibration
    if section:
        keys = [f"acquisition.{key}" for key in _given(plan.acquisition, _FOREIGN_KEYS)]
        problem = msg("A calibration does not use this key. Remove it; see [calibration].")
        keys += _given(plan, ["derived"])
    else:
        keys = [f"channels.{n}.limits" for n, c in channels.items() if c.section.limits]
        keys += [f"simulation.{key}" for key in _given(plan.simulation, ["sensors", "block"])]
        keys += _given(plan, ["certificate"])
        problem = msg("Only a plan with a [calibration] section takes this.")
    for key in keys:
        yield key, partial(_refuse, InputError(problem))
    for name, channel in channels.items():
        if channel.previous and not (section and name in section.sensors):
            problem = msg("Only a sensor under test in a calibration takes this.")
            yield f"channels.{name}.previous", partial(_refuse, InputError(problem))
    for name, instrument in plan.instruments.items():
        if not (section and name == section.heat_source):
            problem = msg("Only the instrument named in calibration.heat_source takes this.")
            for key in _given(instrument, _SOURCE_KEYS):
                yield f"instruments.{name}.{key}", partial(_refuse, InputError(problem))


def _given(section: Section, keys: Collection[str]) -> list[str]:
    """Those of the keys that differ from their defaults."""
    fields = type(section).model_fields
    return [
        key
        for key in keys
        if getattr(section, key) != fields[key].get_default(call_default_factory=True)
    ]


def _refuse(error: InputError) -> None:
    raise error


def _roles(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    if plan.calibration is None:
        return
    roles = Roles(plan.calibration, channels)
    yield "calibration.sensors", partial(_check_one_role_each, roles)
    yield f"channels.{roles.reference.name}", partial(_check_reference, roles.reference)
    for sensor in roles.sensors:
        yield f"channels.{sensor.name}", partial(_check_sensor, sensor)
        details = plan.certificate or CertificateDetails()
        serial = details.of_sensor(sensor.name, plan.calibration.sensors).serial
        for earlier in sensor.channel.previous:
            yield (
                f"channels.{sensor.name}.previous",
                partial(_check_earlier, earlier, sensor, serial),
            )
    for key, limit in vars(plan.calibration.stated_influences).items():
        if limit:
            yield f"calibration.influences.{key}", partial(_check_influence, key, roles)


def _check_one_role_each(roles: Roles) -> None:
    names = [one.name for one in (roles.reference, *roles.sensors, *roles.junctions)]
    for name in roles.channels:
        if names.count(name) != 1:
            raise InputError(
                msg(
                    "The channel {name} must have exactly one part in the calibration: the "
                    "reference, a sensor or a cold junction.",
                    name=name,
                )
            )


def _check_reference(reference: Thermometer) -> None:
    if reference.curve or reference.channel.unit != CELSIUS:
        _check_no_correction(reference)
    if reference.curve:
        return
    try:
        convert(0.0, reference.channel.reading_unit, CELSIUS)
    except InputError as error:
        problem = msg("The reference must read a temperature, or name its sensor.")
        raise SetupError("sensor", problem) from error


def _check_sensor(sensor: Thermometer) -> None:
    if sensor.standard is None:
        problem = msg("Name the type of the sensor under test, such as K, Pt100 or thermistor.")
        raise SetupError("sensor", problem)
    _check_no_correction(sensor)
    unit = sensor.curve.unit if sensor.curve else CELSIUS
    convert(0.0, sensor.channel.reading_unit or unit, unit)


def _check_earlier(earlier: Sensor, sensor: Thermometer, serial: str) -> None:
    check_serial(earlier, serial)
    if sensor.standard:
        check_same_type(earlier, sensor.standard)


def _check_no_correction(thermometer: Thermometer) -> None:
    if thermometer.channel.correction:
        problem = msg("In a calibration, only a reference that reads in °C takes a correction.")
        raise SetupError("correction", problem)


def _check_influence(key: str, roles: Roles) -> None:
    if all(key in roles.idle(sensor) for sensor in roles.sensors):
        raise InputError(msg("This does not apply to these thermometers. Remove it."))
    if key == "leads" and {"mV", "Ω"} <= {s.standard.unit for s in roles.sensors if s.standard}:
        raise InputError(
            msg("One limit cannot be both mV and Ω. Give each sensor's channel its own bounds.")
        )


def _temperatures(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    if (section := plan.calibration) is None:
        return
    limits = list(_thermometer_limits(Roles(section, channels)))
    yield "calibration.set_points", partial(_check_within, section.set_points, limits)
    if (name := section.heat_source) is None:
        return
    source = plan.instruments[name]
    yield f"instruments.{name}", partial(_source_limits, profiles[name], source)
    yield "calibration.set_points", partial(_check_source_limits, section, profiles[name], source)
    if source.safe_temperature is not None:
        own = [(n, c.section.limits) for n, c in channels.items() if c.section.limits]
        key = f"instruments.{name}.safe_temperature"
        yield key, partial(_check_within, [source.safe_temperature], own)


def _thermometer_limits(roles: Roles) -> Iterator[tuple[str, _Span]]:
    """The reference must stay within its calibration; a sensor under test, within its type."""
    yield roles.reference.name, roles.reference.span
    for sensor in roles.sensors:
        if curve := sensor.standard:
            yield sensor.name, (curve.single_valued_from or curve.t_min, curve.t_max)
    for thermometer in (roles.reference, *roles.sensors):
        if limits := thermometer.channel.section.limits:
            yield thermometer.name, limits


def _source_limits(profile: Profile, source: InstrumentSection) -> _Span | None:
    if profile.kind == "manual":
        return source.limits
    return set_point_limits(profile, source.limits, source.safe_temperature)


def _check_source_limits(
    section: CalibrationSection, profile: Profile, source: InstrumentSection
) -> None:
    try:
        limits = _source_limits(profile, source)
    except SetupError:
        return  # It is reported under the instrument's own key.
    if limits:
        _check_within(section.set_points, [(section.heat_source or "", limits)])


def _check_within(temperatures: Collection[float], limits: Collection[tuple[str, _Span]]) -> None:
    for name, (low, high) in limits:
        if beyond := [celsius(t) for t in temperatures if not low <= t <= high]:
            raise InputError(
                msg(
                    "Beyond the limits of {name}, {low} to {high}: {temperatures}.",
                    name=name,
                    low=celsius(low),
                    high=celsius(high),
                    temperatures=beyond,
                )
            )


def _fits(plan: Plan, profiles: Profiles, channels: Channels) -> Attempts:
    if section := plan.calibration:
        for sensor in Roles(section, channels).sensors:
            key = "set_points" if sensor.on_own_curve and section.chosen("fit") == "auto" else "fit"
            yield f"calibration.{key}", partial(_rehearse, section, sensor)


def _rehearse(section: CalibrationSection, sensor: Thermometer) -> None:
    """Calibrate a perfect sensor now, so that a fit cannot fail after hours of heating."""
    if standard := sensor.standard:
        signals = standard.signal(np.array(section.set_points))
        points = [PointReadings(t, x) for t, x in zip(section.set_points, signals, strict=True)]
        calibrate(None if sensor.on_own_curve else standard, points, fit=section.fit_choice)


# In this order: each may rely on those before it.
CHECKS = (_names, _idle_keys, _roles, _temperatures, _fits)
