"""The accuracy of the instrument that took a file's readings, as the user states it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from daq.plan.range_advice import lower_range
from daq.procedures.accuracy_options import Accuracy
from daq.results.provenance import InstrumentUsed
from drivers.interface import UNITS, ChannelSetup
from processing import accuracy, units
from processing.accuracy import Span, Specification
from processing.amounts import Amount, no_unit, split_unit
from processing.errors import InputError
from processing.messages import Message, Quantity, msg, unit_text
from processing.series import Component, Series, row_numbers, typical

if TYPE_CHECKING:
    from drivers.profile import Profile

_OVERRANGE = 1.2


class Applied(NamedTuple):
    series: Series
    fiducial_value: float | None = None
    instruments: tuple[InstrumentUsed, ...] = ()
    warnings: tuple[Message, ...] = ()


def apply_accuracy(series: Series, stated: Accuracy) -> Applied:
    """The series with the instrument's components and step."""
    level = series.origin + typical(series.offsets)
    if stated.instrument is None:
        applied = _as_typed(series, stated, level)
    else:
        applied = _from_profile(series, stated, stated.instrument, level)
    if series.components and applied.series.components != series.components:
        raise InputError(
            msg(
                "These readings already carry their instrument's accuracy. Add to it with {@bound}."
            )
        )
    series, step = applied.series, stated.resolution or stated.vernier or stated.division
    components = (*series.components, *_additional(stated, series.unit))
    resolution = step.to(series.unit) if step else series.resolution
    return applied._replace(series=replace(series, components=components, resolution=resolution))


def _additional(stated: Accuracy, unit: str) -> Iterator[Component]:
    if stated.leads:
        yield accuracy.leads(stated.leads.to(unit))
    if stated.loading and stated.meter_resistance:
        yield accuracy.loading(stated.loading.to("Ω"), stated.meter_resistance.to("Ω"))
    if stated.ambient is not None and stated.rated_band and stated.per_degree is not None:
        own = UNITS[stated.function] if stated.function else unit
        end = Amount(_span(stated.range, own).end, own).to(unit) if stated.range else None
        span = Span(0, end) if end else None
        per_degree = _from_formula(stated.per_degree, unit, span, stated.resolution)
        band = (stated.rated_band.low, stated.rated_band.high)
        yield accuracy.temperature_error(per_degree, stated.ambient, band)


def _span(text: str, unit: str) -> Span:
    limits, own = split_unit(text)
    span = Span.parse(limits)
    if not own:
        return span
    if not unit:
        raise InputError(no_unit(Quantity(span.end, own)))
    return Span(units.convert(span.low, own, unit), units.convert(span.high, own, unit))


def _as_typed(series: Series, stated: Accuracy, level: float) -> Applied:
    unit = series.unit
    span = None if stated.range is None else _span(stated.range, unit)
    named = stated.fiducial_value.to(unit) if stated.fiducial_value else None
    if stated.accuracy_class:
        if span is None and stated.accuracy_class.kind != "relative" and named is None:
            raise InputError(msg("This accuracy class needs the instrument's range: add {@range}."))
        limit = Specification(unit=unit, accuracy_class=stated.accuracy_class)
        basic = limit.component(span, fiducial_value=named)
    elif stated.formula is not None:
        basic = _from_formula(stated.formula, unit, span, stated.resolution)
    elif stated.division:
        basic = accuracy.half_division(stated.division.to(unit))
    elif stated.vernier:
        basic = accuracy.vernier(stated.vernier.to(unit))
    elif stated.resolution and not series.components:
        basic = accuracy.one_count(stated.resolution.to(unit))
    else:
        basic = None
    warnings = []
    if span and not (span.low <= level <= span.high or (not span.low and abs(level) <= span.end)):
        warnings.append(_beyond_range(Quantity(level, unit), Quantity(span.end, unit)))
    if span and basic is None:
        warnings.append(
            msg("A range alone gives no limit of error. Add {@class} or {@instrument}.")
        )
    series = replace(series, components=(basic,)) if basic else series
    return Applied(
        series, named or (span.fiducial_value(unit) if span else None), (), tuple(warnings)
    )


def _beyond_range(level: Quantity, end: Quantity) -> Message:
    return msg(
        "The readings, near {level}, do not fit the range of {end}. Check {@range} and the unit.",
        level=level,
        end=end,
    )


def _from_formula(text: str, unit: str, span: Span | None, step: Amount | None) -> Component:
    stated = Specification.parse(text, unit)
    if (stated.of_range and not span) or (stated.counts and not step):
        raise InputError(msg("A share of the range needs {@range}, and counts need {@resolution}."))
    name = msg("Stated accuracy, {formula}", formula=text)
    return stated.component(span, step.to(unit) if step else None, name=name)


def _from_profile(series: Series, stated: Accuracy, model: str, level: float) -> Applied:
    from drivers.profile import load_profile

    profile = load_profile(model)
    setup = _setup(profile, stated)
    own, full_scale = UNITS[setup.function], setup.range or 0.0
    unit = series.unit or own
    if units.parse_unit(unit).dimension != units.parse_unit(own).dimension:
        raise InputError(
            msg(
                "The readings are in {unit}, which does not fit the function {function}.",
                unit=unit_text(unit),
                function=setup.function,
            )
        )
    reading, factor = units.convert(level, unit, own), Amount(1, own).to(unit)
    if full_scale and abs(reading) > _OVERRANGE * full_scale:
        raise InputError(_beyond_range(Quantity(level, unit), Quantity(full_scale, own)))
    found = profile.accuracy(setup, full_scale, reading, nulled=stated.nulled or bool(stated.leads))
    if not found:
        raise InputError(
            msg("{model} has no accuracy figure for this. Use {@accuracy}.", model=profile.title)
        )
    step = max(factor * (profile.resolution(setup, full_scale) or 0), series.resolution or 0)
    used = InstrumentUsed(
        series.name,
        profile.title,
        accuracy=(_as_used(profile, setup, reading),),
        source=profile.source,
        confirmed=all(component.confirmed for component in found),
    )
    return Applied(
        replace(series, unit=unit, components=found, resolution=step or None),
        factor * full_scale or None,
        (used,),
        tuple(_lower_range(profile, setup, reading, units.convert(_peak(series), unit, own))),
    )


def _setup(profile: "Profile", stated: Accuracy) -> ChannelSetup:
    from drivers.profile.checks import SetupError, check_setup

    function = stated.function or (profile.functions[0] if len(profile.functions) == 1 else None)
    if function is None:
        raise InputError(
            msg("Say what was measured with {@function}: {choices}.", choices=profile.functions)
        )
    ranges, unit = profile.ranges(function), UNITS[function]
    if stated.range in (None, "auto") and len(ranges) > 1:
        choices = [Quantity(value, unit, digits=10) for value in ranges]
        raise InputError(
            msg("Give the range that was in use with {@range}: {choices}.", choices=choices)
        )
    full_scale = _span(stated.range, unit).end if stated.range else None
    usual = profile.table(function).default_transducer
    transducer = stated.transducer or (usual if isinstance(usual, str) else None)
    if not transducer and any(figure.transducers for figure in profile.figures(function)):
        names = profile.transducer_names(function)
        raise InputError(msg("Name the sensor with {@transducer}: {choices}.", choices=names))
    transducer = transducer or next(iter(profile.transducers(function)), None)
    setup = ChannelSetup(function, full_scale, transducer=transducer, frequency=stated.frequency)
    try:
        check_setup(profile, setup)
    except SetupError as error:
        if error.key != "frequency":
            raise
        hint = msg("Use {@frequency}.")
        raise InputError(msg("{problem} {hint}", problem=error.message, hint=hint)) from error
    return profile.complete(setup)


def _as_used(profile: "Profile", setup: ChannelSetup, reading: float) -> Message:
    figure = profile.accuracy_text(setup, setup.range or 0, reading)
    if not setup.range:
        return msg("{function}: {figure}", function=setup.function, figure=figure)
    return msg(
        "{function}, range {range}: {figure}",
        function=setup.function,
        range=Quantity(setup.range, UNITS[setup.function], digits=10),
        figure=figure,
    )


def _peak(series: Series) -> float:
    """The reading furthest from zero that the user has not left out."""
    kept = series.values[~np.isin(row_numbers(series), list(series.excluded))]
    return float(kept[np.abs(kept).argmax()]) if len(kept) else 0.0


def _lower_range(
    profile: "Profile", setup: ChannelSetup, reading: float, peak: float
) -> Iterator[Message]:
    def limit(full_scale: float) -> float:
        return sum(c.limit(reading) for c in profile.accuracy(setup, full_scale, reading)[:1])

    ranges, unit = profile.ranges(setup.function), UNITS[setup.function]
    return lower_range(limit, ranges, setup.range or 0.0, peak, unit)
