"""No pattern of a profile, and no reply, keeps the program from going on."""

import random
import re

import pytest

from drivers.profile import parse_profile
from drivers.profile.patterns import ReplyPattern, SlowPattern
from drivers.profile.schema import DECIMAL
from tests.drivers.bench import PROFILES

pytestmark = pytest.mark.timeout(30)
SLOW = r"(\d|\d\d|\d\d?\d?)+[Vv]"


@pytest.fixture(autouse=True)
def _short_limit(monkeypatch):
    monkeypatch.setattr("drivers.profile.patterns._TIME_LIMIT", 0.1)


@pytest.mark.parametrize(
    ("pattern", "reply"),
    [
        (SLOW, "1" * 39),
        (r"(\d+)+V", "1" * 39),
        (r"(?=(\d*)*V).*", "1" * 39),
        (r"\d*" * 20 + "V", "1" * 40),
        (r"\d?" * 40 + r"\d{40}V", "1" * 40),
        (r"(?:(?:(?:\d?){2000}){2000}){2000}V", "1"),
        (r"(?:){4000000000}V", "1"),
        (r"(?:\d{2000000000})?V", "1" * 50),
        (DECIMAL, "1" * 3_000_000 + "x"),
    ],
    ids=range(9),
)
def test_a_hopeless_match_ends(pattern, reply):
    try:
        outcome = ReplyPattern(pattern).fits_all([reply])
    except SlowPattern as error:
        outcome = pattern[:20] not in str(error)
    assert outcome is False


@pytest.mark.parametrize("pattern", [DECIMAL, r"(?P<value>\d+)(?:,[\d. ]+)+", r"(?i)e?(\d+ ?)*"])
def test_both_engines_find_what_the_standard_one_does(pattern):
    draw, ours, matched = random.Random(1), ReplyPattern(pattern, re.ASCII), 0
    for _ in range(2000):
        text = "".join(draw.choices("1112,.E -٣", k=draw.randint(1, 6)))
        text = draw.choice(["", "1" * 40 if "(?i)" not in pattern else ""]) + text
        expected, found = re.fullmatch(pattern, text, re.ASCII), ours.fullmatch(text)
        assert (found and found.groups()) == (expected and expected.groups())
        matched += bool(found)
    assert matched > 40


def test_a_profile_whose_example_is_slow_still_loads():
    text = PROFILES["generic-lines"].text
    text = re.sub(r"(?m)^example = .*\n", "", text)
    text = re.sub(
        r"(?m)^reading = .*", lambda _: f"reading = '{SLOW}'\nexample = '{'1' * 60}'", text
    )
    assert parse_profile(text, "slow").file.replies.reading == SLOW
