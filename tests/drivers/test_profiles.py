import re
import subprocess
import sys
import tracemalloc

import pytest

from drivers.interface import ChannelSetup
from drivers.profile import SetupError, load_profile, parse_profile
from drivers.profile.checks import check_channels, check_setup
from processing.errors import InputError
from tests.drivers.bench import PROFILES

V, A, R2, R4 = "dc-voltage", "dc-current", "resistance", "resistance-4w"


def basic(model, function, full_scale, reading=0.0):
    setup = ChannelSetup(function, full_scale)
    return next(iter(PROFILES[model].accuracy(setup, full_scale, reading)), None)


@pytest.mark.parametrize(
    ("model", "function", "full_scale", "reading", "limit", "confirmed"),
    [
        ("hp-34401a", V, 10, 5, 225e-6, True),  # The example of the maker's manual.
        ("hp-34401a", R4, 1000, 1000, 0.11, False),
        ("keysight-34461a", V, 0.1, -0.1, 8.5e-6, True),
        ("keysight-34461a", A, 3, 2, 4.6e-3, True),
        ("keysight-34465a", V, 1000, 1000, 0.04 + 0.006 + 0.01, True),
        ("keysight-34465a", A, 1e-4, 1e-4, 51e-9, False),
        ("keithley-2000", V, 1000, 400, 0.018 + 0.006, True),
        ("fluke-8846a", R4, 10, 10, 0.004, True),
        ("rigol-dm3068", V, 2, 1, 47e-6, True),
        ("keithley-2182a", V, 0.01, 0.01, 540e-9, False),
        ("digital-potentiometer", V, 1, 0.5, (0.05 + 0.02 * (1 / 0.5 - 1)) / 100 * 0.5, True),
        ("pp-63", V, 0.1, 0.06, 5e-4 * 0.06 + 0.5 * 1e-4, False),
        ("r3003", V, 11.1, 10, 51e-6, False),
    ],
)
def test_limits_worked_by_hand(model, function, full_scale, reading, limit, confirmed):
    component = basic(model, function, full_scale, reading)
    assert component.limit(reading) == pytest.approx(limit)
    assert component.confirmed is confirmed


SHEET_NAMES = {
    "34401A": "hp-34401a", "34461A": "keysight-34461a", "34465A": "keysight-34465a",
    "8845A": "fluke-8845a", "8846A": "fluke-8846a", "884xA": "fluke-8845a fluke-8846a",
    "2000": "keithley-2000", "DMM6500": "keithley-dmm6500", "34970A": "hp-34970a",
    "DM3068": "rigol-dm3068", "DM3058": "rigol-dm3058", "2182A": "keithley-2182a",
    "34420A": "hp-34420a",
}  # fmt: skip
SHEET_COLUMNS = {
    "DC V": (V, [[0.1], [1], [10], [100], [1000]]),
    "4-wire Ω": (R4, [[100], [1e3, 1e4], [1e5], [1e6], [1e7], [1e8]]),
    "DC I": (A, [[1e-4], [1e-3], [0.01], [0.1], [1], [3]]),
}


def sheet_figures(text):
    """(model, function, range, cell, confirmed) for each cell of the fact sheet's three tables."""
    for heading, (function, columns) in SHEET_COLUMNS.items():
        for row in text.split(f"| {heading} |")[1].split("\n\n")[0].splitlines()[2:]:
            label, *cells = (cell.strip() for cell in row.strip("|").split("|"))
            for name, mark in re.findall(
                f"({'|'.join(SHEET_NAMES)})([^,]*)", label.replace(";", ",")
            ):
                confirmed = "†" not in mark and "[U]" not in (mark if function == R4 else label)
                for model in SHEET_NAMES[name].split():
                    for sizes, cell in zip(columns, cells, strict=True):
                        for size in sizes:
                            yield model, function, size, cell, confirmed


def test_every_figure_is_that_of_the_fact_sheet(shared):
    text = (shared / "reference" / "instruments.md").read_text(encoding="utf-8")
    checked = set()
    for model, function, size, cell, confirmed in sheet_figures(text):
        if "+" not in cell or (model, size) == ("hp-34970a", 3):
            continue
        full_scale = (
            300 if "300 V" in cell else size * (2 if "rigol" in model and size < 1e3 else 1)
        )
        of_reading, of_range = map(float, re.search(r"(\.\d+)\+(\.\d+)", cell).groups())
        component, case = basic(model, function, full_scale), (model, function, full_scale)
        assert component.relative == pytest.approx(of_reading / 100), case
        assert component.constant == pytest.approx(of_range / 100 * full_scale, 1e-9, 0), case
        is_sourced = confirmed or model == "rigol-dm3068"  # By its verification guide.
        assert component.confirmed is (is_sourced and "typical" not in cell), case
        checked.add(case)
    in_profiles = {
        (model, function, size)
        for model in " ".join(SHEET_NAMES.values()).split()
        for function in (V, A, R4)
        for size in PROFILES[model].ranges(function)
        if basic(model, function, size)
    }
    assert in_profiles - checked == {
        *(("fluke-8846a", R4, 10), ("keithley-dmm6500", R4, 10), ("keithley-2182a", V, 0.01)),
        *(("hp-34420a", V, 0.001), ("hp-34420a", V, 0.01), ("keysight-34465a", R4, 1e9)),
    }


@pytest.mark.parametrize(
    ("model", "leads"), [("keysight-34461a", 0.2), ("keithley-2000", 1), ("hp-34970a", 4)]
)
def test_two_wire_leads_are_a_component_of_their_own_until_nulled(model, leads):
    profile, setup = PROFILES[model], ChannelSetup(R2, 100)
    first, second = profile.accuracy(setup, 100, 100)
    assert (first.limit(100), second.limit(100)) == pytest.approx((0.014, leads))
    assert profile.accuracy(setup, 100, 100, nulled=True) == (first,)


@pytest.mark.parametrize(
    ("model", "setup"),
    [
        ("rigol-dm3068", ChannelSetup(R2, 200)),
        ("keithley-2182a", ChannelSetup(V, 1, "2")),
        ("manual", ChannelSetup(A, 5)),
        ("fluke-1529", ChannelSetup("temperature", input="3")),
    ],
)
def test_no_figure_is_made_up(model, setup):
    check_setup(PROFILES[model], setup)
    assert PROFILES[model].accuracy(setup, setup.range or 0, 1) == ()
    assert str(PROFILES[model].accuracy_text(setup, setup.range or 0)) == "no accuracy figure"


def test_a_lone_range_need_not_be_named():
    (component,) = PROFILES["r3003"].accuracy(ChannelSetup(V), 0, 1)
    assert component.limit(1) == pytest.approx(6e-6)


@pytest.mark.parametrize(
    ("model", "setup", "key", "words"),
    [
        ("hp-34401a", ChannelSetup("dc-volts"), "function", "Did you mean “dc-voltage”"),
        ("hp-34401a", ChannelSetup("temperature"), "function", "resistance-4w"),
        ("hp-34401a", ChannelSetup(V, 2), "range", "Did you mean 10 V"),
        ("hp-34401a", ChannelSetup(V, 10, nplc=7), "nplc", "Did you mean 10"),
        ("hp-34401a", ChannelSetup(V, 10, "1"), "input", "Remove this key"),
        ("keithley-2000", ChannelSetup(V, nplc=100), "nplc", "from 0.01 to 10"),
        ("keithley-2182a", ChannelSetup(V, 100, "2"), "range", "Did you mean 10 V"),
        ("rigol-dm3058", ChannelSetup(V, autozero=False), "autozero", "Remove this key"),
        ("hp-34970a", ChannelSetup(V, 1, "101);*RST;(@102"), "input", "101–140, 201–240"),
        ("hp-34970a", ChannelSetup("temperature", input="101"), "transducer", "Pt100"),
        ("hp-34970a", ChannelSetup("temperature", transducer="K\n*RST"), "transducer", "“B”, “E”"),
        ("pp-63", ChannelSetup(V), "range", "0.025 V"),
        ("generic-scpi", ChannelSetup(V, -1), "range", "above 0"),
    ],
)
def test_a_wrong_setup_is_named_with_the_nearest_choice(model, setup, key, words):
    with pytest.raises(SetupError, match=re.escape(words)) as caught:
        check_setup(PROFILES[model], setup)
    assert caught.value.key == key


@pytest.mark.parametrize("inputs", [(None, "102"), ("101", "101")])
def test_each_channel_of_a_scanner_needs_an_input_of_its_own(inputs):
    with pytest.raises(SetupError, match="input"):
        check_channels(PROFILES["hp-34970a"], [ChannelSetup(V, input=input) for input in inputs])


def test_caveats_say_when_the_figure_does_not_apply():
    assert PROFILES["keysight-34461a"].caveats(ChannelSetup(V, 10)) == ()
    hasty = ChannelSetup(V, 10, nplc=0.2, autozero=False)
    acal, integration, autozero = map(str, PROFILES["keysight-34465a"].caveats(hasty))
    assert ("ACAL" in acal, "nplc = 0.2" in integration, "autozero" in autozero) == (True,) * 3


@pytest.mark.parametrize(
    ("given", "nearest"), [("keysight-34461", "keysight-34461a"), ("34401A", "hp-34401a")]
)
def test_an_unknown_model_names_the_nearest(given, nearest):
    with pytest.raises(InputError, match=f"Did you mean “{nearest}”"):
        load_profile(given)


def test_a_profile_is_found_from_the_plans_folder_and_its_text_is_enough(tmp_path):
    (tmp_path / "mine.toml").write_text(PROFILES["keithley-2000"].text, encoding="utf-8-sig")
    kept = parse_profile(load_profile("mine.toml", tmp_path).text, "mine")
    assert kept.file == PROFILES["keithley-2000"].file


HEAD = 'title = "X"\nidentity = "X"\n'
VOLTS = HEAD + "[functions.dc-voltage]\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2", "newer Metrobench"),
        (HEAD, "functions: This key is missing"),
        (HEAD + "[functions.volts]", "volts"),
        (VOLTS + "rnages = []", "Did you mean “ranges”"),
        (VOLTS + 'ranges = [{range = 1, class = "best"}]', "not an accuracy class"),
        (VOLTS + "ranges = [{range = 1, class = 0.5, constant = 1}]", "not both"),
        (VOLTS + "ranges = [{range = 1, counts = 2}]", "resolution"),
        (VOLTS + "range_percent = 0.1", "needs the range"),
        (VOLTS + "reading_percent = 0.1\nranges = [{range = 1}]", "in each of them"),
        (VOLTS + 'ranges_of = "resistance"', "no such function"),
        (VOLTS + 'configure = "A\\nB"', "one line"),
        (VOLTS + 'configure = "RANG {rnage}"', "Did you mean “range”"),
        (VOLTS + 'reply = "(1"', "not a regular expression"),
        (VOLTS + 'example = "U=1"', "does not fit"),
        (VOLTS + '[link]\nframing = "8X1"', "like 8N1"),
        (VOLTS + "[timing]\nnplc = [1]", "default_nplc"),
        ('protocol = "lines"\n' + VOLTS, "timing.update_period"),
        ('protocol = "lines"\ninputs = ["1-2"]\n' + VOLTS, "(?P<input>…)"),
        ('protocol = "heat-source"\nlimits = [9, 1]\n' + HEAD, "lower limit first"),
    ],
)
def test_a_mistake_in_a_profile_is_explained(text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        parse_profile(text, "mine.toml")


def test_many_spans_of_inputs_take_little_memory():
    spans = ", ".join(f'"{first}-9999"' for first in range(100))
    rows = ", ".join(f'{{ range = {n}, inputs = ["{n}-9999"] }}' for n in range(1, 101))
    text = (
        f'title = "A"\nidentity = "A"\ninputs = [{spans}]\nfunctions.dc-voltage.ranges = [{rows}]'
    )
    tracemalloc.start()
    try:
        profile = parse_profile(text, "a.toml")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (profile.input_spans, profile.ranges("dc-voltage", "2")) == (["0–9999"], (1, 2))
    assert peak < 10e6


def test_loading_a_profile_imports_no_link_library():
    code = (
        "import sys, drivers.profile as p; p.load_profile('hp-34401a');"
        "sys.exit(bool({'pyvisa', 'serial', 'pymodbus'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
