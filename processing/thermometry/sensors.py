"""The standard sensors, under the names that people type."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from processing.errors import InputError, choices_hint
from processing.messages import Message, Quantity, msg
from processing.thermometry import curves, its90
from processing.thermometry.coefficients import RESISTANCE, THERMOCOUPLES
from processing.thermometry.indicators import indicator_named
from processing.thermometry.status import Confirmation, advice
from processing.thermometry.thermometer import Sensor

_LOOK_ALIKES = str.maketrans("АВЕКМНОРСТХ,–—−‑", "ABEKMHOPCTX.----", " \t\u00a0_")
_TABLE_STEP_MV = 0.001
_TABLE_STEP_RATIO = 0.0001
_TYPE_B_READABLE_FROM = 50.0


def fold(name: str) -> str:
    """Upper case, no spaces, and Cyrillic letters as the Latin ones that they look like."""
    return name.upper().translate(_LOOK_ALIKES)


_MATERIALS = {
    "B": msg("ТПР, Pt30Rh/Pt6Rh"),
    "E": msg("ТХКн, chromel/constantan"),
    "J": msg("ТЖК, iron/constantan"),
    "K": msg("ТХА, chromel/alumel"),
    "N": msg("ТНН, nicrosil/nisil"),
    "R": msg("ТПП, Pt13Rh/Pt"),
    "S": msg("ТПП, Pt10Rh/Pt"),
    "T": msg("ТМК, copper/constantan"),
    "C": msg("W5Re/W26Re"),
    "L": msg("ТХК, chromel/copel by GOST R 8.585; not the iron/constantan type L of DIN 43710"),
    "M": msg("ТМК, copper/copel by GOST R 8.585; not the nickel-molybdenum type M of ASTM"),
    **dict.fromkeys(("A-1", "A-2", "A-3"), msg("ТВР, tungsten-rhenium by GOST R 8.585")),
}
_DESIGNATIONS = {
    "ТХА": ("K",),
    "ХА": ("K",),
    "ТХК": ("L",),
    "ХК": ("L",),
    "ТХКн": ("E",),
    "ТЖК": ("J",),
    "ТНН": ("N",),
    "ТПР": ("B",),
    "ТПП": ("S", "R"),
    "ТПП10": ("S",),
    "ТПП13": ("R",),
    "ТМК": ("T", "M"),
    "ТМКн": ("T",),
    "ТВР": ("A-1", "A-2", "A-3"),
    "A": ("A-1", "A-2", "A-3"),
}
# "K", "ТХА" and "ТХА(K)" alike, as `_squeeze` leaves them.
_THERMOCOUPLE_NAMES = {
    fold(name).replace("-", ""): letters
    for name, letters in (
        *((letter, (letter,)) for letter in THERMOCOUPLES),
        *_DESIGNATIONS.items(),
        *((name + one, (one,)) for name, letters in _DESIGNATIONS.items() for one in letters),
    )
}


class _Metal(NamedTuple):
    """`name` has a place for R0."""

    table: str
    name: str
    family: str


_BY_ALPHA = {
    "385": _Metal("Pt385", "Pt{}", "platinum"),
    "391": _Metal("P391", "{}П", "platinum"),
    "428": _Metal("Cu428", "{}M", "copper"),
    "426": _Metal("Cu426", "{}M-426", "copper"),
    "617": _Metal("Ni617", "{}N", "nickel"),
}
_FORMS = {"platinum": curves.platinum, "copper": curves.copper, "nickel": curves.nickel}
_METAL_NAMES = {"platinum": msg("platinum"), "copper": msg("copper"), "nickel": msg("nickel")}
_PREFIX_ALPHA = {"PT": "385", "CU": "428", "NI": "617"}
_SUFFIX_ALPHA = {"П": "391", "P": "391", "M": "428", "H": "617", "N": "617"}
_R0 = r"(?P<r0>\d{1,6}(?:\.\d{1,6})?)"
_ALPHA = r"(?:[-/(]+(?:0\.00)?(?P<alpha>\d{3})0?\)?)?"
_RESISTANCE_NAMES = (
    re.compile(rf"(?:TC[ПMH]-?)?(?P<metal>PT|CU|NI)-?{_R0}{_ALPHA}"),
    re.compile(rf"(?:TC[ПMH]-?)?{_R0}-?(?P<metal>[ПPMHN]){_ALPHA}"),
)
_EXAMPLES = (
    "Pt100",
    "Pt1000",
    "100П",
    "50M",
    "50M-426",
    "100N",
    "gr21",
    "gr23",
    "ITS-90",
    "indicator",
    "4-20mA 0..200",
)


def sensor(name: str) -> Sensor:
    """A standard sensor: K, ТХА, A-1, Pt100, 100П, 100P, 50М, 50M-426, гр.21, ITS-90…"""
    if converting := indicator_named(name):
        return converting
    squeezed = _squeeze(name)
    if letters := _THERMOCOUPLE_NAMES.get(squeezed):
        if len(letters) > 1:
            raise InputError(
                msg("“{name}” can mean several types. Name one: {types}.", name=name, types=letters)
            )
        return _thermocouple(letters[0])
    if is_its90(name):
        return its90.reference_function()
    if graduation := re.fullmatch(r"(?:GR|ГP)(21|23)", squeezed):
        return _old_graduation(graduation[1])
    for pattern in _RESISTANCE_NAMES:
        if found := pattern.fullmatch(fold(name)):
            return _named_resistance(name, found["metal"], found["r0"], found["alpha"])
    if is_thermistor(name):
        raise InputError(
            msg("A thermistor has no standard curve. Calibrate it, or name its calibration file.")
        )
    hint = choices_hint(name, (*THERMOCOUPLES, "ТХА", "ТХК", *_EXAMPLES))
    raise InputError(msg("There is no sensor type “{name}”. {hint}", name=name, hint=hint))


def is_its90(name: str) -> bool:
    return _squeeze(name) in ("ITS90", fold("МТШ90"))


def is_thermistor(name: str) -> bool:
    return fold(name) in ("THERMISTOR", "NTC", fold("термистор"))


def thermistor(
    name: str, coefficients: Sequence[float], t_min: float, t_max: float, r_ref: float = 1.0
) -> Sensor:
    """Steinhart–Hart: 1/T is a polynomial in ln(R/`r_ref`); the usual form is (A, B, 0, C)."""
    if len(coefficients) < 2 or coefficients[1] <= 0:
        raise InputError(msg("A thermistor's coefficient of ln R must be above zero."))
    return Sensor(
        name=name,
        description=msg("thermistor, by the Steinhart–Hart equation"),
        kind="thermistor",
        unit="Ω",
        curve=curves.SteinhartHart(tuple(coefficients), r_ref),
        t_min=t_min,
        t_max=t_max,
    )


def _squeeze(name: str) -> str:
    return re.sub(r"^(?:TYPE|TИП)|TYPE$|[-.()]", "", fold(name))


@functools.cache
def _thermocouple(letter: str) -> Sensor:
    segments = THERMOCOUPLES[letter]
    offset = abs(segments[0].coefficients[0])
    return Sensor(
        name=letter,
        description=msg(
            "thermocouple type {letter} ({wires})", letter=letter, wires=_MATERIALS[letter]
        ),
        kind="thermocouple",
        unit="mV",
        curve=curves.Piecewise(segments),
        t_min=segments[0].t_min,
        t_max=segments[-1].t_max,
        family=letter,
        single_valued_from=_TYPE_B_READABLE_FROM if letter == "B" else None,
        rounding_margin=_TABLE_STEP_MV / 2 + offset,
    )


def _named_resistance(typed: str, symbol: str, r0: str, alpha: str | None) -> Sensor:
    usual = (_PREFIX_ALPHA | _SUFFIX_ALPHA)[symbol]
    alphas = [key for key, metal in _BY_ALPHA.items() if metal.family == _BY_ALPHA[usual].family]
    if (alpha or usual) not in alphas:
        raise InputError(
            msg("“{name}”: for this metal α can be: {alphas}.", name=typed, alphas=alphas)
        )
    if not float(r0) or (r0 in alphas and alpha is None):
        raise InputError(
            msg(
                "“{name}”: the number must be the resistance at 0 °C, as in Pt100 or 50M. "
                "α goes after it: Pt100-385, 50M-426.",
                name=typed,
            )
        )
    metal, ohms = _BY_ALPHA[alpha or usual], float(r0)
    warnings = () if alpha else _other_meanings(typed, symbol, f"{ohms:.12g}")
    return _resistance(metal, metal.name.format(f"{ohms:.12g}"), ohms, alpha or usual, warnings)


def _other_meanings(typed: str, symbol: str, r0: str) -> tuple[Message, ...]:
    """Makers do not agree on the curves behind the Latin names of copper and nickel."""
    meanings = {
        "CU": msg(
            "“{name}” is taken as α = 0.00428; some instruments mean 0.00426 by it. "
            "Write {r0}M-428 or {r0}M-426 to say which.",
            name=typed,
            r0=r0,
        ),
        "NI": msg(
            "“{name}” is taken as the GOST 6651 curve, α = 0.00617; other nickel curves go by "
            "the same name. Write {r0}N if this one is meant.",
            name=typed,
            r0=r0,
        ),
    }
    return (advice(meanings[symbol]),) if symbol in meanings else ()


def _old_graduation(number: str) -> Sensor:
    family, r0, alpha, status = {
        "21": ("platinum", 46, "391", Confirmation.UNVERIFIED),
        "23": ("copper", 53, "426", Confirmation.ONE_SOURCE),
    }[number]
    name = f"gr{number}"
    doubts = status.doubts(msg("the curve and range of {sensor}", sensor=name))
    return _resistance(_Metal(name, name, family), name, r0, alpha, doubts)


def _resistance(
    metal: _Metal, name: str, r0: float, alpha: str, warnings: tuple[Message, ...]
) -> Sensor:
    (t_min, t_max), coefficients = RESISTANCE[metal.table]
    return Sensor(
        name=name,
        description=msg(
            "resistance thermometer ({metal}, R0 = {r0}, α = {alpha})",
            metal=_METAL_NAMES[metal.family],
            r0=Quantity(r0, "Ω", 12),
            alpha=float(f"0.00{alpha}"),
        ),
        kind="resistance",
        unit="Ω",
        curve=_FORMS[metal.family](r0, *coefficients),
        t_min=t_min,
        t_max=t_max,
        family=metal.family,
        rounding_margin=r0 * _TABLE_STEP_RATIO / 2,
        warnings=warnings,
    )
