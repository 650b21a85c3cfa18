"""Figures by transducer, span, range and frequency, and a heat source's field."""

import math

import pytest

from drivers.interface import ChannelSetup
from drivers.profile import SetupError, parse_profile
from drivers.profile.checks import check_setup
from tests.drivers.bench import PROFILES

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


@pytest.mark.parametrize(
    ("model", "transducer", "t", "expected"),
    [
        ("hp-34970a", "K", 100, 1),
        ("hp-34970a", "K", -150, 1.5),
        ("hp-34970a", "S", 1000, 1.2),
        ("hp-34970a", "S", 100, 1.8),
        ("hp-34970a", "Pt100", 20, 0.06),
        ("keysight-daq970a", "J", 150, 1),
        ("keysight-daq970a", "Pt100", 20, 0.05),
        *(
            ("fluke-1502a", None, t, limit)
            for t, limit in {-100: 0.004, 0: 0.006, 100: 0.009, 400: 0.018, 600: 0.024}.items()
        ),
        ("fluke-1529", "Pt100", 200, 0.012),
        ("owen-mv110-8a", "Pt100", 20, 0.0025 * 1050),
        ("owen-mv110-8a", "K", 20, 0.005 * 1560),
    ],
)
def test_bundled_temperature_limits(model, transducer, t, expected):
    setup = ChannelSetup("temperature", transducer=transducer)
    assert limit(PROFILES[model], setup, t) == pytest.approx(expected)


@pytest.mark.parametrize("t", [-190, -100, -1, 0, 100, 300, 600])
@pytest.mark.parametrize(
    ("model", "input", "in_ohms"),
    [
        ("lakeshore-336", "A", lambda r: 0.004 + 1e-4 * r),
        ("fluke-1586a", "1", lambda r: max(0.0008, 20e-6 * r)),
        ("fluke-1586a", "101", lambda r: max(0.003, 30e-6 * r)),
    ],
)
def test_a_limit_in_degrees_covers_the_one_in_ohms(model, input, in_ohms, t):
    """By the curve of IEC 60751."""
    a, b, c = 3.9083e-3, -5.775e-7, -4.183e-12 * (t < 0)
    ohms = 100 * (1 + a * t + b * t**2 + c * (t - 100) * t**3)
    expected = in_ohms(ohms) / (100 * (a + 2 * b * t + c * (4 * t - 300) * t**2))
    found = limit(PROFILES[model], ChannelSetup("temperature", None, input, transducer="Pt100"), t)
    assert 0.97 * expected <= found <= 3 * expected


def test_every_transducer_of_every_profile_has_a_limit():
    for model, profile in PROFILES.items():
        for name in profile.transducer_names("temperature"):
            setup = ChannelSetup("temperature", transducer=name)
            assert limit(profile, setup, 25) or limit(profile, setup, 1100), (model, name)
