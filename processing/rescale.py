"""A series of readings in another unit."""

from dataclasses import replace

from processing.series import Series
from processing.units import convert


def in_unit(series: Series, unit: str) -> Series:
    """The same readings and limits in another unit. A series with no unit is taken to be in it."""
    if series.unit in ("", unit):
        return replace(series, unit=unit)
    factor = convert(1.0, series.unit, unit, difference=True)
    components = series.components
    if convert(0.0, series.unit, unit):
        # A share of the reading means something else once the scale's zero moves.
        at = series.origin + (float(series.offsets.mean()) if len(series) else 0.0)
        components = tuple(replace(c, constant=c.limit(at), relative=0.0) for c in components)
    return replace(
        series,
        unit=unit,
        origin=float(f"{convert(series.origin, series.unit, unit):.15g}"),
        offsets=series.offsets * factor,
        resolution=series.resolution and series.resolution * factor,
        components=tuple(
            replace(
                c,
                constant=c.constant * factor,
                of_full_scale=(c.of_full_scale[0], c.of_full_scale[1] * factor),
            )
            for c in components
        ),
    )
