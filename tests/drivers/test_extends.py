import re

import pytest

from daq.plan.setup import load_plan, stored_setup
from drivers.interface import ChannelSetup
from drivers.profile import load_profile
from processing.errors import InputError

BASE = """title = "Base"
identity = "B"
[link]
baud_rate = 2400
line_end = "\\r"
[functions.dc-voltage]
reading_percent = 0.1
constant = 0.002
resolution = 0.001
[functions.dc-current]
"""
HEIR = """extends = "base.toml"
without = "functions.dc-current"
title = "Heir"
link.baud_rate = 300
functions.dc-voltage.constant = 0.5
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "base.toml").write_text(BASE, encoding="utf-8")
    (tmp_path / "lab" / "heir.toml").write_text(HEIR, encoding="utf-8")
    return tmp_path


def test_tables_are_merged_and_a_limit_is_replaced_whole(folder):
    heir, volts = load_profile("lab/heir.toml", folder), ChannelSetup("dc-voltage")
    assert (heir.file.title, heir.file.identity, heir.functions) == (
        "Heir",
        ("B",),
        ("dc-voltage",),
    )
    assert (heir.file.link.baud_rate, heir.file.link.line_end) == (300, "\r")
    assert heir.accuracy(volts, 0, 100)[0].limit(100) == 0.5
    assert heir.resolution(volts, 0) == 0.001


def test_a_bundled_profile_can_be_extended(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "fluke-8846a"\nlink.tcp_port = 1', "utf-8")
    mine = load_profile("mine.toml", tmp_path)
    assert mine.file.functions == load_profile("fluke-8846a").file.functions
    assert (mine.file.link.tcp_port, "extends" in mine.text) == (1, False)


def test_a_run_keeps_all_the_text_that_it_needs(folder):
    (folder / "plan.toml").write_text(
        'instruments.m = {model = "lab/heir.toml", address = "COM1"}\n'
        'channels.U = {instrument = "m"}\nacquisition.count = 5\n',
        encoding="utf-8",
    )
    setup = load_plan(folder / "plan.toml")
    (folder / "lab" / "base.toml").unlink()
    assert stored_setup(setup.documents, "run").profiles["m"].file == setup.profiles["m"].file


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('extends = "heir.toml"', "in a circle"),
        ('extends = "hp-34401"', "extends: There is no instrument model"),
        ('extends = "gone.toml"', "extends: Cannot read"),
        ("extends = 5", "extends: Text in quotes"),
        ('extends = "hp-34401a"\nwithout = ["link.baud_rat"]', "Did you mean “baud_rate”"),
        ('extends = "hp-34401a"\nwithout = ["title.x.y"]', "has no key title.x.y"),
    ],
)
def test_a_mistake_is_explained(folder, text, words):
    (folder / "lab" / "base.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=re.escape(words)):
        load_profile("lab/heir.toml", folder)


def test_a_limit_of_ones_own_replaces_an_inherited_table_of_figures(tmp_path):
    text = 'extends = "fluke-1502a"\nfunctions.temperature.constant = 0.05'
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    (basic,) = load_profile("mine.toml", tmp_path).accuracy(ChannelSetup("temperature"), 0, 20)
    assert (basic.limit(20), basic.confirmed) == (0.05, True)
