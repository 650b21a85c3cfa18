"""What stands between a draft and its start: mistakes, which stop it, and doubts, which do not."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from daq.plan.channel import Channel
from daq.plan.setup import Setup, parse_plan
from daq.plan.thermometer import is_indicator_under_test
from daq.run.bench import connection_of
from drivers.documents import DocumentError
from processing.messages import Message, Text, msg

_NO_ADDRESS = msg("Give the instrument's address, or tick “Simulate”.")


class Checked(NamedTuple):
    """`mistakes` and `doubts` are by the plan's dotted keys."""

    setup: Setup | None
    mistakes: Mapping[str, Text]
    accuracy: Mapping[str, Sequence[Message]] = {}
    doubts: Mapping[str, Message] = {}


def check(text: str, name: str, folder: Path, simulate: bool) -> Checked:
    try:
        setup = parse_plan(text, f"{name}.toml", folder)
    except DocumentError as error:
        return Checked(None, error.mistakes)
    mistakes: dict[str, Text] = {}
    for instrument, profile in setup.profiles.items():
        if simulate or profile.kind == "manual":
            continue
        if not setup.plan.instruments[instrument].address:
            mistakes[f"instruments.{instrument}.address"] = _NO_ADDRESS
            continue
        try:
            connection_of(setup, instrument, None)
        except DocumentError as error:
            mistakes |= error.mistakes
    accuracy = {
        name: list(channel.accuracy_lines([channel.fixed_range], _sample_reading(channel)))
        for name, channel in setup.channels.items()
        if channel.fixed_range or not channel.ranges
    }
    return Checked(setup, mistakes, accuracy, dict(_without_accuracy(setup)))


def _sample_reading(channel: Channel) -> float:
    """Zero, unless the figures begin above it, as for a frequency or a couple of type B."""
    figures = channel.profile.figures(channel.setup.function) if channel.setup else ()
    levels = (0.0, *(sum(figure.between) / 2 for figure in figures if figure.between))
    return next((level for level in levels if channel.basic(channel.fixed_range, level)), 0.0)


def _without_accuracy(setup: Setup) -> Iterator[tuple[str, Message]]:
    calibration = setup.plan.calibration
    for name, channel in setup.channels.items():
        if is_indicator_under_test(channel, calibration):
            continue
        ranges = [channel.fixed_range] if channel.fixed_range else channel.ranges or [0.0]
        levels = calibration.set_points if calibration else [_sample_reading(channel)]
        if not any(channel.basic(size, level) for size in ranges for level in (0.0, *levels)):
            problem = msg(
                "{name} has no class or other accuracy. You can start, but the result will lack "
                "the instrument's error.",
                name=name,
            )
            yield f"channels.{name}.accuracy", problem
