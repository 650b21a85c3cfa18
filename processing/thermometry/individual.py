"""One sensor's own curve, from named coefficients: what a fit finds and a file keeps."""

from collections.abc import Mapping
from typing import Literal, TypeAlias, get_args

from processing.errors import InputError
from processing.messages import msg
from processing.thermometry import curves
from processing.thermometry.sensors import thermistor
from processing.thermometry.thermometer import Kind, Sensor

Form: TypeAlias = Literal["emf", "deviation", "resistance", "steinhart-hart", "its-90"]
FORMS: tuple[Form, ...] = get_args(Form)
MAX_DEGREE = 6

# The coefficients that a form must have, and those that it may.
_COEFFICIENTS: dict[Form, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "emf": (("alpha", "beta"), ()),
    "deviation": ((), tuple(f"d{power}" for power in range(MAX_DEGREE + 1))),
    "resistance": (("R0", "alpha"), ("beta", "C")),
    "steinhart-hart": (("A", "B", "C"), ("D", "R_ref")),
}
_KINDS: dict[Form, tuple[Kind, ...]] = {
    "emf": ("thermocouple",),
    "deviation": ("thermocouple", "resistance", "indicator", "transmitter"),
    "resistance": ("resistance",),
    "steinhart-hart": ("thermistor",),
    "its-90": ("resistance",),
}


def check_form(form: Form, sensor: Sensor) -> None:
    """A deviation is kept only from a standard curve, which a file can name."""
    suitable = [
        other
        for other in FORMS
        if sensor.kind in _KINDS[other]
        and (other != "deviation" or sensor.family)
        and (other != "its-90" or sensor.family in ("", "platinum"))
    ]
    if form not in suitable:
        raise InputError(
            msg(
                "The curve “{form}” does not suit {sensor}. The choices are: {choices}.",
                form=form,
                sensor=sensor.name,
                choices=suitable,
            )
        )


def individual_sensor(
    name: str,
    form: Form,
    coefficients: Mapping[str, float],
    valid: tuple[float, float],
    nominal: Sensor | None,
) -> Sensor:
    """`nominal` is the standard type, which a thermocouple needs for its cold junction."""
    _check_names(form, coefficients)
    if nominal:
        check_form(form, nominal)
    if form == "steinhart-hart":
        a, b, c = (coefficients[key] for key in "ABC")
        series = (a, b, c, coefficients["D"]) if "D" in coefficients else (a, b, 0.0, c)
        return thermistor(name, series, *valid, coefficients.get("R_ref", 1.0))
    description = msg("resistance thermometer with a calibration of its own")
    if nominal:
        description = msg("{type}, with a calibration of its own", type=nominal.description)
    return Sensor(
        name=name,
        description=description,
        kind=nominal.kind if nominal else "resistance",
        unit=nominal.unit if nominal else "Ω",
        curve=_curve(form, coefficients, nominal),
        t_min=valid[0],
        t_max=valid[1],
        nominal=nominal,
        warnings=nominal.warnings if nominal and form == "deviation" else (),
    )


def _check_names(form: Form, coefficients: Mapping[str, float]) -> None:
    needed, optional = _COEFFICIENTS[form]
    if not coefficients or not set(needed) <= set(coefficients) <= {*needed, *optional}:
        raise InputError(
            msg(
                "The curve “{form}” has the coefficients {names}; the file gives {given}.",
                form=form,
                names=[*needed, *(f"[{name}]" for name in optional)],
                given=list(coefficients) or "—",
            )
        )
    if min(coefficients.get("R0", 1), coefficients.get("R_ref", 1)) <= 0:
        raise InputError(msg("A resistance must be above zero."))


def _curve(form: Form, given: Mapping[str, float], nominal: Sensor | None) -> curves.Curve:
    if form == "resistance":
        return curves.platinum(*(given.get(key, 0.0) for key in ("R0", "alpha", "beta", "C")))
    if nominal is None:
        raise InputError(msg("The curve “{form}” needs the sensor's standard type.", form=form))
    if form == "emf":
        return curves.Piecewise.polynomial([0, given["alpha"], given["beta"]])
    deviation = [given.get(key, 0.0) for key in _COEFFICIENTS[form][1]]
    return curves.Corrected(nominal.curve, curves.Piecewise.polynomial(deviation))
