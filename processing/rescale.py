"""A series of readings in another unit."""

from dataclasses import replace

from processing.series import Series
from processing.units import convert


def in_unit(series: Series, unit: str) -> Series:
    """The same readings and limits in another unit. A series with no unit is taken to be in it."""
    if series.unit in ("", unit):
        return replace(series, unit=unit)
    factor = convert(1.0, series.unit, unit, difference=True)
    return replace(
        series,
        unit=unit,
        origin=float(f"{convert(series.origin, series.unit, unit):.15g}"),
        offsets=series.offsets * factor,
        resolution=series.resolution and series.resolution * factor,
        components=tuple(replace(c, unit=series.unit) for c in series.components),
    )
