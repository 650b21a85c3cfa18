"""Fields and names that several pages share. Their keys are those of a plan."""

import re
from collections.abc import Mapping
from functools import partial

from configs import bundled
from drivers.profile import Profile, load_profile
from processing.messages import Text, msg, msg_in
from ui.desktop.widgets.editors import Choice, Options, as_number
from ui.desktop.widgets.form import Field, choice, number, open_choice, tick
from ui.locales import tr

AUTOMATIC = msg("Automatic")
FUNCTIONS: Options = {
    None: "—",
    "dc-voltage": msg("DC voltage"),
    "dc-current": msg("DC current"),
    "resistance": msg("Resistance, two wires"),
    "resistance-4w": msg("Resistance, four wires"),
    "temperature": msg("Temperature"),
}
SENSORS = (*"KLJTENSRB", "A-1", "Pt100", "Pt1000", "50П", "100П", "50M", "100M", "100N")
_CRITERIA = {
    "grubbs": msg("Grubbs' criterion"),
    "three-sigma": msg("Three-sigma rule"),
    "charlier": msg("Charlier's criterion"),
    "chauvenet": msg("Chauvenet's criterion"),
    "romanovsky": msg("Romanovsky's criterion"),
    "nu-max": msg("One-sided criterion ν max"),
    "kurtosis": msg("Outlier limit from the kurtosis"),
    "dixon": msg("Dixon's criterion"),
    "none": msg("Do not test"),
}
_NORMALITY: Options = {
    "auto": AUTOMATIC,
    "composite": msg("Composite criterion"),
    "chi-square": msg("Pearson's χ²"),
    "chi-square-midpoints": msg("Pearson's χ², by midpoints"),
    "omega-square": "ω²",
    "shapiro-wilk": msg("Shapiro–Wilk"),
    "kolmogorov": msg("Kolmogorov's criterion"),
    "romanovsky": msg("Romanovsky's criterion"),
    "none": msg("Do not test"),
}
_METHODS = {
    "gost-8.736": msg("GOST R 8.736"),
    "gost-8.207": msg("GOST 8.207"),
    "gost-8.207-table": msg("GOST 8.207, K from a table"),
    "quadrature": msg("Sum in quadrature"),
}


def defaulted(key: str, label: Text, options: Options, default: str, span: int = 2) -> Field:
    """A choice that shows its default while the value is left open."""
    return Field(key, label, partial(Choice, options, default=default), span)


CONFIDENCE = Field(
    "confidence",
    msg("Confidence level P"),
    partial(Choice, {p: p for p in (0.9, 0.95, 0.99)}, as_number, 0.95),
)
DIGITS = choice("digits", msg("Digits of the bound"), {None: AUTOMATIC, 1: 1, 2: 2, 3: 3})
SIGNIFICANCE = number("significance", msg("Significance level q"), AUTOMATIC)
OUTLIERS = defaulted("outliers", msg("Outliers"), _CRITERIA, "grubbs")
OUTLIERS_IF_ASKED = defaulted("outliers", msg("Outliers"), _CRITERIA, "none")
NORMALITY = defaulted("normality", msg("Test of normality"), _NORMALITY, "auto")
COMPOSITION = defaulted("method", msg("How the errors add up"), _METHODS, "gost-8.736")
METHOD = defaulted(
    "method",
    COMPOSITION.label,
    _METHODS | {"max-deviation": msg("Largest deviation")},
    "gost-8.736",
)
REMOVE_DRIFT = tick("remove_drift", msg("Remove a linear drift"))
INDEPENDENT = tick("independent", msg("The series are independent"))
HALF_EVEN = tick("half_even", msg("Round a dropped 5 to even"))
PROCESSING = (
    *(CONFIDENCE, DIGITS, OUTLIERS, METHOD, NORMALITY, SIGNIFICANCE),
    *(REMOVE_DRIFT, INDEPENDENT, HALF_EVEN),
)

RANGE = msg_in("meter", "Range")
ACCURACY_CLASS = msg("Accuracy class")
SENSOR = open_choice("sensor", msg("Sensor type"), SENSORS)
TOLERANCE_CLASSES = ("1", "2", "3", "AA", "A", "B", "C")
TOLERANCE_CLASS = msg("Tolerance class")
STANDARD = msg("Standard of the class")
STANDARDS: Options = {None: AUTOMATIC, "iec": msg("IEC"), "gost": msg("GOST")}
ELEMENT = choice(
    "element", msg("Platinum element"), {None: "—", "wire": msg("Wire"), "film": msg("Film")}
)
COLD_JUNCTION = msg("Cold junction, °C")


def load_profiles() -> dict[str, Profile]:
    """It reads files, so it is for a task."""
    return {name: load_profile(name) for name in bundled("instruments")}


def in_form_terms(text: Text, labels: Mapping[str, Text]) -> tuple[str, list[str]]:
    """A message with its command-line options named as the fields are, and those fields' keys."""
    keys = []

    def named(option: re.Match[str]) -> str:
        if (key := option[1].replace("-", "_")) not in labels:
            return option[0]
        keys.append(key)
        return tr(msg_in("quoted", "“{field}”", field=labels[key]))

    return re.sub(r"--([a-z][a-z0-9-]*)", named, tr(text)), keys
