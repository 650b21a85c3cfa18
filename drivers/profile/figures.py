"""A profile's accuracy figure, as a component of the systematic error and in words."""

from dataclasses import replace

from drivers.profile.schema import Figure
from processing.accuracy import PERCENT, AccuracyClass, accuracy_class, data_sheet
from processing.messages import Message, Quantity, Text, msg
from processing.series import Component


def basic_component(
    figure: Figure, full_scale: float, resolution: float | None, name: Text
) -> Component | None:
    if figure.accuracy_class:
        component = accuracy_class(figure.accuracy_class, full_scale or None)
        return replace(component, name=name, confirmed=figure.confirmed)
    if not figure.has_terms:
        return None
    return data_sheet(
        name,
        of_reading=figure.reading_percent * PERCENT,
        of_range=figure.range_percent * PERCENT,
        range_in_use=full_scale,
        counts=figure.counts,
        resolution=resolution or 0.0,
        constant=figure.constant,
        confirmed=figure.confirmed,
    )


def figure_text(figure: Figure, unit: str) -> Message:
    if figure.accuracy_class:
        stated = AccuracyClass.parse(figure.accuracy_class)
        return {
            "fiducial": msg("class {c}", c=stated.c),
            "relative": msg("class {c} in a circle", c=stated.c),
            "two-term": msg("class {c}/{d}", c=stated.c, d=stated.d),
        }[stated.kind]
    terms = [
        (figure.reading_percent, msg("{part} % of reading", part=figure.reading_percent)),
        (figure.range_percent, msg("{part} % of range", part=figure.range_percent)),
        (figure.counts, msg("{count} × resolution", count=figure.counts)),
        (figure.constant, Message("{value}", {"value": Quantity(figure.constant, unit)})),
    ]
    given = [text for size, text in terms if size]
    if not given:
        return msg("no accuracy figure")
    total = given[0]
    for term in given[1:]:
        total = Message("{a} + {b}", {"a": total, "b": term})
    return Message("±({terms})", {"terms": total})
