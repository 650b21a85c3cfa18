"""The accuracy of the instrument that took a file's readings, as the user states it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from daq.plan.range_advice import lower_range
from daq.procedures.limits import SHARES, Amount, no_unit
from daq.results.provenance import InstrumentUsed
from drivers.interface import UNITS, ChannelSetup, Function
from processing import accuracy, units
from processing.accuracy import AccuracyClass, Span
from processing.errors import InputError
from processing.messages import Message, Quantity, msg, unit_text
from processing.numerals import parse_number
from processing.series import Component, Series

if TYPE_CHECKING:
    from drivers.profile import Profile

_OVERRANGE = 1.2
_RANGE_AND_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]+)")
_PLUS = re.compile(r"(?<!\d[eE])\+")
_TERM = re.compile(
    r"(.*?)\s*(?:(?P<range>range|предела)|(?P<counts>counts?|емр)|(?P<x>[*·]?\s*x)|reading|)",
    re.IGNORECASE,
)


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """At most one of `instrument`, `accuracy_class`, `formula`, `division` and `vernier`.

    With none of them, `resolution` gives one count. `range` is in the unit of the readings, or with
    `instrument` in that of its function, unless it names its own.
    """

    instrument: str | None = None
    function: Function | None = None
    nulled: bool = False
    accuracy_class: AccuracyClass | None = None
    formula: str | None = None
    division: Amount | None = None
    vernier: Amount | None = None
    resolution: Amount | None = None
    range: str | None = None
    fiducial_value: Amount | None = None
    leads: Amount | None = None
    loading: tuple[Amount, Amount] | None = None
    """The resistances of the source and of the voltmeter."""
    ambient: float | None = None
    rated_band: Span | None = None
    per_degree: str | None = None
    """Written like `formula`: the error that each degree outside the rated band adds."""

    def __post_init__(self) -> None:
        ways = (self.instrument, self.accuracy_class, self.formula, self.division, self.vernier)
        if sum(way is not None for way in ways) > 1:
            raise InputError(
                msg(
                    "State the accuracy in one way: --instrument, --class, --accuracy, --division "
                    "or --vernier. Add further errors with --bound."
                )
            )
        if (self.function or self.nulled) and self.instrument is None:
            raise InputError(msg("--function and --nulled go with --instrument."))
        if len({part is None for part in (self.ambient, self.rated_band, self.per_degree)}) > 1:
            raise InputError(msg("--ambient, --rated-band and --per-degree go together."))
        sizes = (self.division, self.vernier, self.resolution, self.fiducial_value)
        if any(size and size.value <= 0 for size in sizes):
            raise InputError(msg("A division, a step or a fiducial value must be positive."))


class Applied(NamedTuple):
    series: Series
    fiducial_value: float | None = None
    instruments: tuple[InstrumentUsed, ...] = ()
    warnings: tuple[Message, ...] = ()


def apply_accuracy(series: Series, stated: Accuracy, level: float) -> Applied:
    """The series with the instrument's components and step. `level` is a typical reading."""
    if stated.instrument is None:
        applied = _as_typed(series, stated, level)
    else:
        applied = _from_profile(series, stated, stated.instrument, level)
    if series.components and applied.series.components != series.components:
        raise InputError(
            msg("These readings already carry their instrument's accuracy. Add to it with --bound.")
        )
    series, step = applied.series, stated.resolution or stated.vernier or stated.division
    components = (*series.components, *_additional(stated, series.unit))
    resolution = step.to(series.unit) if step else series.resolution
    return applied._replace(series=replace(series, components=components, resolution=resolution))


def _additional(stated: Accuracy, unit: str) -> Iterator[Component]:
    if stated.leads:
        yield accuracy.leads(stated.leads.to(unit))
    if stated.loading:
        yield accuracy.loading(*(resistance.to("Ω") for resistance in stated.loading))
    if stated.ambient is not None and stated.rated_band and stated.per_degree is not None:
        own = UNITS[stated.function] if stated.function else unit
        end = Amount(_span(stated.range, own).end, own).to(unit) if stated.range else None
        span = Span(0, end) if end else None
        per_degree = _from_formula(stated.per_degree, unit, span, stated.resolution)
        band = (stated.rated_band.low, stated.rated_band.high)
        yield accuracy.temperature_error(per_degree, stated.ambient, band)


def _span(text: str, unit: str) -> Span:
    match = _RANGE_AND_UNIT.fullmatch(text.strip())
    if not match or not (own := units.canonical_unit(match[2])):
        return Span.parse(text)
    span = Span.parse(match[1])
    if not unit:
        raise InputError(no_unit(Quantity(span.end, own)))
    return Span(units.convert(span.low, own, unit), units.convert(span.high, own, unit))


def _as_typed(series: Series, stated: Accuracy, level: float) -> Applied:
    unit = series.unit
    span = None if stated.range is None else _span(stated.range, unit)
    named = stated.fiducial_value.to(unit) if stated.fiducial_value else None
    if stated.accuracy_class:
        if span is None and stated.accuracy_class.kind != "relative" and named is None:
            raise InputError(msg("This accuracy class needs the instrument's range: add --range."))
        basic = stated.accuracy_class.component(span, unit, fiducial_value=named)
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
        warnings.append(msg("A range alone gives no limit of error. Add --class or --instrument."))
    series = replace(series, components=(basic,)) if basic else series
    return Applied(
        series, named or (span.fiducial_value(unit) if span else None), (), tuple(warnings)
    )


def _beyond_range(level: Quantity, end: Quantity) -> Message:
    return msg(
        "The readings, near {level}, do not fit the range of {end}. Check --range and the unit.",
        level=level,
        end=end,
    )


def _from_formula(text: str, unit: str, span: Span | None, step: Amount | None) -> Component:
    """`0.05% + 0.01% range + 2 counts + 5 µV`, or a passport's `0.002*x + 0.1`."""
    of_reading = of_range = counts = constant = 0.0
    for written in _PLUS.split(text.strip().removeprefix("±").removeprefix("+-").strip("()")):
        term = _TERM.fullmatch(written.strip())
        try:
            amount = Amount.parse(term[1] if term else written)
        except InputError:
            amount = Amount(-1)
        share = SHARES.get(amount.unit)
        if not term or amount.value < 0 or (term["range"] and not share):
            raise InputError(
                msg(
                    "“{text}” is not understood. Write the accuracy like "
                    "“0.05% + 0.01% range + 2 counts + 5 µV” or “0.002*x + 0.1”.",
                    text=written.strip(),
                )
            )
        if term["counts"]:
            counts += parse_number(term[1])
        elif term["range"]:
            of_range += amount.value * (share or 0)
        elif share or term["x"]:
            of_reading += amount.value * (share or 1)
        else:
            constant += amount.to(unit)
    if (of_range and not span) or (counts and not step):
        raise InputError(msg("A share of the range needs --range, and counts need --resolution."))
    return accuracy.data_sheet(
        msg("Stated accuracy, {formula}", formula=text),
        of_reading=of_reading,
        of_range=of_range,
        range_in_use=span.end if span else 0,
        counts=counts,
        resolution=step.to(unit) if step else 0,
        constant=constant,
    )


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
            msg("{model} has no accuracy figure for this. Use --accuracy.", model=profile.title)
        )
    if units.convert(0.0, unit, own):
        found = tuple(replace(c, constant=c.limit(reading), relative=0.0) for c in found)
    components = tuple(replace(c, constant=c.constant * factor) for c in found)
    step = max(factor * (profile.resolution(setup, full_scale) or 0), series.resolution or 0)
    used = InstrumentUsed(
        series.name,
        profile.title,
        accuracy=(_as_used(profile, setup),),
        source=profile.source,
        confirmed=all(component.confirmed for component in found),
    )
    return Applied(
        replace(series, unit=unit, components=components, resolution=step or None),
        factor * full_scale or None,
        (used,),
        tuple(_lower_range(profile, setup, reading)),
    )


def _setup(profile: "Profile", stated: Accuracy) -> ChannelSetup:
    from drivers.profile.checks import check_setup

    function = stated.function or (profile.functions[0] if len(profile.functions) == 1 else None)
    if function is None:
        raise InputError(
            msg("Say what was measured with --function: {choices}.", choices=profile.functions)
        )
    ranges, unit = profile.ranges(function), UNITS[function]
    if stated.range in (None, "auto") and len(ranges) > 1:
        choices = [Quantity(value, unit, digits=10) for value in ranges]
        raise InputError(
            msg("Give the range that was in use with --range: {choices}.", choices=choices)
        )
    full_scale = _span(stated.range, unit).end if stated.range else None
    transducer = next(iter(profile.transducers(function)), None)
    setup = ChannelSetup(function, full_scale, transducer=transducer)
    check_setup(profile, setup)
    return profile.complete(setup)


def _as_used(profile: "Profile", setup: ChannelSetup) -> Message:
    figure = profile.accuracy_text(setup, setup.range or 0)
    if not setup.range:
        return msg("{function}: {figure}", function=setup.function, figure=figure)
    return msg(
        "{function}, range {range}: {figure}",
        function=setup.function,
        range=Quantity(setup.range, UNITS[setup.function], digits=10),
        figure=figure,
    )


def _lower_range(profile: "Profile", setup: ChannelSetup, reading: float) -> Iterator[Message]:
    def limit(full_scale: float) -> float:
        return sum(c.limit(reading) for c in profile.accuracy(setup, full_scale, reading)[:1])

    ranges, unit = profile.ranges(setup.function), UNITS[setup.function]
    return lower_range(limit, ranges, setup.range or 0.0, reading, unit)
