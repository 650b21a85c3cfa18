"""Figures by transducer, span, range and frequency, and a heat source's field."""

import math

import pytest

from drivers.interface import ChannelSetup
from drivers.profile import SetupError, parse_profile
from drivers.profile.checks import check_setup

METER = parse_profile(
    """title = "X"
identity = "X"
[functions.temperature]
figures = [
  { transducers = "K", between = [-100, 1200], constant = 1 },
  { transducers = "K", between = [-200, 1372], constant = 1.5 },
  { transducers = "Pt100", between = [-200, 850], class = 0.25 },
]
[functions.resistance]
reading_percent = 0.002
at_least = 0.0008
[functions.dc-voltage]
ranges = [{ range = 1 }, { range = 10 }]
figures = [
  { frequency = [10, 20e3], ranges = [1], reading_percent = 0.06, range_percent = 0.04 },
  { frequency = [10, 20e3], reading_percent = 0.06, range_percent = 0.03 },
  { frequency = [20e3, 50e3], reading_percent = 0.12, range_percent = 0.05 },
]
""",
    "x",
)


def limit(profile, setup, reading):
    found = profile.accuracy(setup, setup.range or 0, reading, nulled=True)
    return sum(part.limit(reading) for part in found)


@pytest.mark.parametrize(
    ("setup", "reading", "expected"),
    [
        (ChannelSetup("temperature", transducer="K"), 20, 1),
        (ChannelSetup("temperature", transducer="K"), -150, 1.5),
        (ChannelSetup("temperature", transducer="K"), 1400, 0),
        (ChannelSetup("temperature", transducer="Pt100"), 20, 2.625),
        (ChannelSetup("temperature"), 20, 0),
        (ChannelSetup("resistance"), 25, 0.0008),
        (ChannelSetup("resistance"), 100, 0.002),
        (ChannelSetup("dc-voltage", 1, frequency=50), 1, 0.001),
        (ChannelSetup("dc-voltage", 10, frequency=50), 1, 0.0036),
        (ChannelSetup("dc-voltage", 10, frequency=30e3), 1, 0.0062),
    ],
)
def test_the_first_figure_that_holds_is_the_limit(setup, reading, expected):
    check_setup(METER, setup)
    assert limit(METER, setup, reading) == pytest.approx(expected)


@pytest.mark.parametrize("frequency", [None, 5, 60e3])
def test_a_frequency_within_the_bands_is_needed(frequency):
    with pytest.raises(SetupError, match="from 10 Hz to 50000 Hz"):
        check_setup(METER, ChannelSetup("dc-voltage", 1, frequency=frequency))


def test_a_field_is_interpolated_between_the_temperatures_of_the_data_sheet():
    source = parse_profile(
        'title = "X"\nidentity = "X"\nprotocol = "heat-source"\n'
        'commands = {set_point = "S {temperature}", ask_set_point = "S?"}\n'
        "field = {stability = 0.01, uniformity = [[0, 0.1], [200, 0.3]], radial_uniformity = 0.1}",
        "x",
    )
    expected = {"stability": 0.01, "uniformity": math.hypot(0.2, 0.1)}
    assert source.field_limits(100) == pytest.approx(expected)
