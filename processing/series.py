"""Repeated readings of one quantity, with the limits of its systematic errors."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Text, msg
from processing.numerals import parse_decimal
from processing.units import canonical_unit, convert

_ENOUGH_FOR_A_LEVEL = 10_000
_EXACT_DIGITS = 15
_EXACT_POWERS = 22
_MOST_LISTED = 10


@dataclass(frozen=True)
class Component:
    """One non-excluded systematic error (NSP): the limit `constant + relative·|x − zero|` at x.

    Every way of stating accuracy reduces to this form. Components of different series that name
    the same `instrument` are one group, and add linearly in an indirect measurement.
    """

    name: Text
    constant: float = 0.0
    relative: float = 0.0
    instrument: str = ""
    confirmed: bool = True
    of_full_scale: tuple[float, float] = field(default=(0.0, 0.0), compare=False)
    """Where the constant is a part of a range: that part and the range, for the working."""
    unit: str = ""
    """That of the constant and of x. A series converts it to its own, and needs it no more."""
    zero: float = 0.0
    """Where a correction or a change of scale has put the instrument's own zero."""
    curve: tuple[tuple[float, float], ...] = ()
    """After a conversion that is not linear: pairs of x and what stands for |x − zero| there."""

    def __post_init__(self) -> None:
        if not (0 <= self.constant < math.inf and math.isfinite(self.relative)):
            raise InputError(msg("{name}: a limit of error cannot be negative.", name=self.name))

    def limit(self, x: float) -> float:
        return self.constant + self.relative * float(self.size(x))

    def size(self, x: float | Floats) -> Floats:
        """What `relative` is a share of."""
        if self.curve:
            values, sizes = np.array(self.curve).T
            return np.asarray(np.interp(x, values, sizes))
        return np.asarray(abs(x - self.zero))

    def scaled(self, factor: float, shift: float) -> "Component":
        """The same error, once every reading x has become `factor·x + shift`."""
        part, full_scale = self.of_full_scale
        return replace(
            self,
            constant=self.constant * factor,
            of_full_scale=(part, full_scale * factor),
            zero=self.zero * factor + shift if self.relative else 0.0,
            curve=tuple((x * factor + shift, size * factor) for x, size in self.curve),
        )

    def along(self, limits: Iterable[tuple[float, float]]) -> "Component":
        """With these limits at these values, and interpolated between them."""
        curve = tuple(sorted(limits, key=lambda pair: pair[0]))
        return replace(self, constant=0.0, relative=1.0, of_full_scale=(0, 0), curve=curve)

    def in_unit(self, unit: str) -> "Component":
        """For readings in `unit`. Two units of the user's own are just labels."""
        own, bare = self.unit or unit, replace(self, unit="")
        if own == unit or not (canonical_unit(own) or canonical_unit(unit)):
            return bare
        return bare.scaled(convert(1.0, own, unit, difference=True), convert(0.0, own, unit))


def listed(rows: Sequence[int] | NDArray[np.integer]) -> Text:
    """Rows as a message shows them: short, however many they are."""
    first = [int(row) for row in rows[:_MOST_LISTED]]
    if len(rows) <= _MOST_LISTED:
        return first
    return msg("{first}… ({count} in all)", first=first, count=len(rows))


@dataclass(frozen=True, eq=False)
class Series:
    """Readings in time order, as `origin + offsets`, so that 10000000.1 loses no digit.

    `resolution` is the instrument's step, else the last written digit. `numbers` tells where each
    reading stands in its source (row or sweep, from 1); equal numbers pair readings of different
    series. `excluded` maps such a number to the reason for leaving it out. With `by_sweep`, the
    numbers are not the rows of the file that was read, and messages say so.
    """

    name: str
    origin: float
    offsets: Floats
    unit: str = ""
    resolution: float | None = None
    components: tuple[Component, ...] = ()
    numbers: NDArray[np.integer] | None = None
    excluded: Mapping[int, str | Message] = field(default_factory=dict)
    by_sweep: bool = False
    timed: bool = False
    """The order is known to be that of time: the readings are a run's, or stand beside times."""

    def __post_init__(self) -> None:
        if self.unit and any(component.unit for component in self.components):
            converted = tuple(component.in_unit(self.unit) for component in self.components)
            object.__setattr__(self, "components", converted)

    def __repr__(self) -> str:
        return f"Series({self.name!r}, {len(self)} readings, unit {self.unit!r})"

    def __len__(self) -> int:
        return len(self.offsets)

    @property
    def values(self) -> Floats:
        return self.origin + self.offsets

    def number(self, index: int) -> int:
        return index + 1 if self.numbers is None else int(self.numbers[index])

    def listed(self, numbers: Sequence[int] | NDArray[np.integer]) -> Text:
        return msg("{rows} (by sweep)", rows=listed(numbers)) if self.by_sweep else listed(numbers)

    @classmethod
    def of(
        cls,
        readings: ArrayLike,
        name: str = "x",
        unit: str = "",
        components: Iterable[Component] = (),
    ) -> Self:
        """From floats. Those that are short decimals, as readings are, get exact offsets."""
        try:
            values = np.asarray(readings, dtype=np.float64)
        except (TypeError, ValueError):
            values = np.array(math.nan)
        if values.ndim != 1 or not np.isfinite(values).all():
            raise InputError(msg("{name}: every reading must be a finite number.", name=name))
        origin = float(values[0]) if len(values) else 0.0
        places = _decimal_places(values)
        if places is None:
            return cls(name, origin, values - origin, unit, None, tuple(components))
        offsets = values * 10.0**places
        np.rint(offsets, out=offsets)
        offsets -= offsets[0]
        offsets /= 10.0**places
        return cls(name, origin, offsets, unit, 1 / 10.0**places, tuple(components))

    @classmethod
    def from_text(
        cls,
        cells: Iterable[str],
        name: str = "x",
        unit: str = "",
        components: Iterable[Component] = (),
    ) -> Self:
        """From numerals as written, with any number of digits; trailing zeros count."""
        readings = [parse_decimal(cell) for cell in cells]
        origin = readings[0] if readings else Decimal(0)
        offsets = np.array([float(reading - origin) for reading in readings])
        place = min((int(reading.as_tuple().exponent) for reading in readings), default=0)
        resolution = float(Decimal(1).scaleb(place))
        return cls(name, float(origin), offsets, unit, resolution, tuple(components))


def as_series(readings: Series | ArrayLike, name: str = "x") -> Series:
    return readings if isinstance(readings, Series) else Series.of(readings, name)


def typical(values: Floats) -> float:
    """A level that no outlier moves: the median of a thinned copy, or 0 if there are no values."""
    stride = len(values) // _ENOUGH_FOR_A_LEVEL + 1
    return float(np.median(values[::stride])) if len(values) else 0.0


def row_numbers(series: Series) -> NDArray[np.integer]:
    return np.arange(1, len(series) + 1) if series.numbers is None else series.numbers


def _decimal_places(values: Floats, stretch: int = 1 << 16) -> int | None:
    """The fewest decimal places that write every value exactly, if a float can hold that many."""
    if not len(values):
        return None
    largest = max(float(values.max()), -float(values.min()))
    most = min(_EXACT_POWERS, _EXACT_DIGITS - 1 - math.floor(math.log10(largest or 1)))
    places = 0
    for start in range(0, len(values), stretch):
        part = values[start : start + stretch]
        while places <= most and (np.rint(part * 10.0**places) / 10.0**places != part).any():
            places += 1
    return places if places <= most else None
