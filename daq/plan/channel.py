"""A plan's channel with its profile: what is read, in which unit, and how accurately."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from daq.plan.null import MeasuredNull
from daq.plan.range_advice import lower_range
from daq.plan.schema import ChannelSection, InstrumentSection
from drivers.interface import UNITS, ChannelSetup
from drivers.profile import Profile
from processing import accuracy
from processing.accuracy import Span
from processing.errors import InputError
from processing.messages import Message, Quantity, about, msg
from processing.repeated.corrections import Correction
from processing.series import Component
from processing.thermometry.sensors import sensor
from processing.thermometry.thermometer import CELSIUS, Sensor
from processing.thermometry.tolerances import ToleranceClass
from processing.units import canonical_unit, convert


@dataclass(frozen=True)
class Channel:
    """Readings, ranges and accuracy are in `reading_unit`; the result and its bounds in `unit`."""

    name: str
    section: ChannelSection
    instrument: InstrumentSection
    profile: Profile
    ambient: float | None = None
    sensor: Sensor | None = None
    tolerance: ToleranceClass | None = None
    previous: tuple[Sensor, ...] = ()
    null: MeasuredNull | None = None

    @property
    def loses_its_null(self) -> bool:
        """With a constant correction, the plan has taken the offset out by itself."""
        section, file = self.section, self.profile.file
        is_reset = self.profile.sets_ranges and "*RST" in file.commands.start
        return is_reset and section.nulled and not (section.null or section.correction.constant)

    @property
    def manual(self) -> bool:
        return self.profile.kind == "manual"

    @cached_property
    def transducer(self) -> Sensor | None:
        """The sensor of a readout that converts to °C by itself, if it is a standard one."""
        try:
            return sensor(self.section.transducer) if self.section.transducer else None
        except InputError:
            return None

    @cached_property
    def _own_unit(self) -> str:
        return canonical_unit(self.section.unit) or self.section.unit

    @cached_property
    def _function_unit(self) -> str:
        return UNITS[self.section.function] if self.section.function else ""

    @cached_property
    def reading_unit(self) -> str:
        return (self._own_unit if self.manual else "") or self._function_unit

    @cached_property
    def unit(self) -> str:
        return CELSIUS if self.sensor else self._own_unit or self.reading_unit

    @cached_property
    def _scale(self) -> float:
        """From the unit of the readings to that of the profile: not 1 where mV are typed."""
        unit = self._function_unit or self.reading_unit
        return convert(1.0, self.reading_unit, unit, difference=True)

    @cached_property
    def fixed_span(self) -> Span | None:
        given = self.section.range
        if isinstance(given, str):
            return None if given == "auto" else Span.parse(given)
        return Span(0, given)

    @cached_property
    def setup(self) -> ChannelSetup | None:
        """None for a manual channel that names no function."""
        section = self.section
        if section.function is None:
            return None
        full_scale = self.fixed_span.end * self._scale if self.fixed_span else None
        # A meter with no ranges to set may still have one for its stated accuracy to refer to.
        if section.accuracy and not self.profile.ranges(section.function, section.input):
            full_scale = None
        return ChannelSetup(
            section.function,
            full_scale,
            section.input,
            section.nplc,
            section.autozero,
            section.transducer,
            section.frequency,
        )

    @cached_property
    def ranges(self) -> tuple[float, ...]:
        """The instrument's ranges for this function."""
        found = self.profile.ranges(self.setup.function, self.setup.input) if self.setup else ()
        return tuple(full_scale / self._scale for full_scale in found)

    @cached_property
    def fixed_range(self) -> float:
        """0 with autorange, and where there is no range."""
        if self.fixed_span:
            return self.fixed_span.end
        return self.ranges[0] if len(self.ranges) == 1 else 0.0

    @cached_property
    def correction(self) -> Correction:
        return Correction(**dict(self.section.correction))

    def resolution(self, used: Collection[float]) -> float | None:
        stated = self.section.accuracy
        if own := self.section.resolution or (stated and stated.division):
            return own
        if self.setup is None:
            return None
        steps = [self.profile.resolution(self.setup, r * self._scale) or 0 for r in used]
        return max(steps, default=0) / self._scale or None

    def components(self, used: Collection[float], reading: float) -> tuple[Component, ...]:
        """The instrument's errors. Where the range changed, those of the least accurate one."""
        on_each = [self._on_range(full_scale, reading) for full_scale in sorted(used)]
        return max(on_each, key=lambda found: sum(c.limit(reading) for c in found), default=())

    def null_errors(self, used: Collection[float]) -> Iterator[Component]:
        """A data sheet's figure covers a null, but only one that was made on the same range."""
        if (null := self.null) is None:
            return
        yield null.component(self.resolution([null.range]) or 0.0)
        if set(used) != {null.range} and (basic := self.basic(null.range, null.offset)):
            name = msg("Null on another range")
            yield Component(name, basic.limit(null.offset), confirmed=basic.confirmed)

    def bounds(self) -> tuple[Component, ...]:
        return tuple(bound.component(n) for n, bound in enumerate(self.section.bounds, 1))

    def basic(self, full_scale: float, reading: float) -> Component | None:
        """The basic limit on one range: the plan's, else the profile's, else one count."""
        section, name = self.section, self.section.instrument
        if section.accuracy:
            span, step = self._span(full_scale), self.resolution([full_scale])
            return section.accuracy.component(span, step, self.reading_unit, name)
        if found := self._from_profile(full_scale, reading):
            return replace(found[0], instrument=name)
        if self.manual and section.resolution:
            return accuracy.one_count(section.resolution, instrument=name)
        return None

    def has_limit(self, used: Collection[float], reading: float) -> bool:
        return all(self.basic(full_scale, reading) for full_scale in used)

    def accuracy_lines(self, used: Collection[float], reading: float) -> Iterator[Message]:
        """The basic limit as it entered the result, a line for each range."""
        for full_scale in sorted(used):
            basic = self.basic(full_scale, reading)
            figure = basic.name if basic else msg("no accuracy figure")
            if self.setup and not self.section.accuracy and self._from_profile(full_scale, reading):
                figure = self.profile.accuracy_text(
                    self.setup, full_scale * self._scale, reading * self._scale
                )
            if full_scale:
                shown = Quantity(full_scale, self.reading_unit, digits=10)
                yield msg(
                    "{name}, range {range}: {figure}", name=self.name, range=shown, figure=figure
                )
            else:
                yield msg("{name}: {figure}", name=self.name, figure=figure)

    def warnings(self, used: Collection[float], reading: float, peak: float) -> Iterator[Message]:
        """What is wrong with, or missing from, the instrument's part of the bound."""
        if not self.has_limit(used, reading):
            yield self._why_no_limit()
            return

        def limit(full_scale: float) -> float:
            basic = self.basic(full_scale, reading)
            return basic.limit(reading) if basic else 0.0

        in_use = max(used, default=0.0)
        for advice in lower_range(limit, self.ranges, in_use, peak, self.reading_unit):
            yield about(self.name, advice)
        if self.manual and in_use and peak > in_use and not self.ranges:
            yield msg(
                "{name}: a reading of {reading} is beyond the range. Check the range and the unit.",
                name=self.name,
                reading=Quantity(peak, self.reading_unit, digits=10),
            )
        if self._outside_band() and not self.section.temperature_coefficient:
            yield msg(
                "{name}: the room, at {ambient}, is outside the instrument's rated band, and the "
                "additional error is not in the result. Give temperature_coefficient in the plan.",
                name=self.name,
                ambient=Quantity(self.ambient or 0, CELSIUS),
            )

    def _why_no_limit(self) -> Message:
        names = self.profile.transducer_names(self.setup.function) if self.setup else ()
        if names and not self.section.transducer:
            return msg(
                "{name}: the instrument's error is not in the result, because it depends on the "
                "sensor. Give the channel's transducer in the plan ({choices}), or its accuracy.",
                name=self.name,
                choices=names,
            )
        return msg(
            "{name}: the instrument's error is not in the result, because no accuracy figure "
            "is known. Give the channel's accuracy in the plan.",
            name=self.name,
        )

    def _span(self, full_scale: float) -> Span | None:
        if self.fixed_span and math.isclose(self.fixed_span.end, full_scale):
            return self.fixed_span
        return Span(0, full_scale) if full_scale else self.fixed_span

    def _from_profile(self, full_scale: float, reading: float) -> tuple[Component, ...]:
        if self.setup is None:
            return ()
        scale, vouched = self._scale, self.instrument.accuracy_confirmed
        nulled = bool(self.null) or (self.section.nulled and not self.loses_its_null)
        found = self.profile.accuracy(
            self.setup, full_scale * scale, reading * scale, nulled=nulled
        )
        return tuple(
            replace(part.in_unit(self.reading_unit), confirmed=part.confirmed or vouched)
            for part in found
        )

    def _on_range(self, full_scale: float, reading: float) -> tuple[Component, ...]:
        section = self.section
        found = [self.basic(full_scale, reading), *self._from_profile(full_scale, reading)[1:]]
        if section.temperature_coefficient and self.ambient is not None:
            per_degree = section.temperature_coefficient.component(
                self._span(full_scale), self.resolution([full_scale]), self.reading_unit, ""
            )
            found.append(accuracy.temperature_error(per_degree, self.ambient, self._rated_band))
        if section.loading:
            found.append(accuracy.loading(section.loading.source, section.loading.meter))
        return tuple(component for component in found if component)

    @property
    def _rated_band(self) -> tuple[float, float]:
        return self.instrument.rated_temperature or self.profile.rated_temperature or _ANY

    def _outside_band(self) -> bool:
        low, high = self._rated_band
        return self.ambient is not None and not low <= self.ambient <= high


_ANY = (-math.inf, math.inf)
