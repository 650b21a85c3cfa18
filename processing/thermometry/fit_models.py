"""The calibration curves, each as conditional equations linear in its unknowns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from processing.charts import Floats
from processing.errors import InputError, require_choice
from processing.messages import SUPERSCRIPTS, Message, Quantity, Text, msg
from processing.option_types import NUMBER, one_of, whole_number
from processing.options import AUTOMATIC, option
from processing.thermometry.coefficients import FIXED_POINTS, RESISTANCE
from processing.thermometry.curves import KELVIN
from processing.thermometry.individual import MAX_DEGREE, Form, check_form, individual_sensor
from processing.thermometry.its90 import (
    REFERENCE,
    SUBRANGES,
    WATER,
    Deviation,
    Subrange,
    its90_thermometer,
)
from processing.thermometry.points import SOURCE_OVERRUN
from processing.thermometry.rules import RULE_AND_FIT
from processing.thermometry.status import advice
from processing.thermometry.thermometer import CELSIUS, Sensor, celsius

_CURVES: dict[Form | Literal["auto"], Text] = {
    "auto": AUTOMATIC,
    "deviation": msg("Polynomial of the deviation"),
    "emf": "E = αt + βt²",
    "resistance": "R(t)",
    "steinhart-hart": msg("Steinhart–Hart"),
    "its-90": msg("ITS-90"),
}
NO_SUBRANGE = msg("Give the ITS-90 sub-range with {@subrange}: {choices}.", choices=[*SUBRANGES])
_USUAL_DEGREE = 2
_NEAR_WATER = 1.0  # °C: an ice point will do
_OF_A_DEFINING_POINT = 1e6
_C_TERM_SHOWS_BELOW = -40.0  # where the term of a platinum curve reaches 0.01 °C


@dataclass(frozen=True)
class FitChoice:
    form: Form | Literal["auto"] = option(
        "auto",
        one_of(_CURVES),
        msg("Fitted curve"),
        msg("Fit a curve: auto, deviation, emf (αt + βt²), resistance, steinhart-hart or its-90."),
        key="fit",
        group=RULE_AND_FIT,
        unset="—",
    )
    degree: int | None = option(
        None,
        whole_number(0, MAX_DEGREE),
        msg("Degree"),
        msg("The degree of the deviation polynomial; by default up to 2."),
        group=RULE_AND_FIT,
        unset=AUTOMATIC,
    )
    r0: float | None = option(
        None,
        NUMBER,
        msg("Hold R0 at, Ω"),
        msg("Hold R0 at this value, Ω, in the fit “resistance”."),
        group=RULE_AND_FIT,
    )
    subrange: str | None = option(
        None,
        one_of(list(SUBRANGES), {name.lower(): name for name in SUBRANGES}),
        msg("ITS-90 sub-range"),
        msg("The sub-range of the fit “its-90”, by its far fixed point: {choices}."),
        group=RULE_AND_FIT,
        wide=False,
    )

    def __post_init__(self) -> None:
        require_choice(self.form, _CURVES)
        if self.form == "its-90" and self.subrange is None:
            raise InputError(NO_SUBRANGE, "missing", "subrange")
        if self.subrange and (self.form not in ("auto", "its-90") or self.r0 or self.degree):
            raise InputError(msg("Only the curve “its-90” has sub-ranges."))
        if self.degree is not None and not (
            0 <= self.degree <= MAX_DEGREE and self.form in ("auto", "deviation")
        ):
            raise InputError(
                msg("Only the fit “deviation” has a degree, from 0 to {most}.", most=MAX_DEGREE)
            )
        if self.r0 is not None and not (
            1e-3 <= self.r0 <= 1e7 and self.form in ("auto", "resistance") and self.degree is None
        ):
            raise InputError(msg("Only the fit “resistance” can hold R0, at 0.001 to 10⁷ Ω."))


@dataclass(frozen=True, eq=False)
class Model:
    """`design` and `observed` give A and l from the temperatures and the signals."""

    form: Form
    formula: str
    latex: str
    units: Mapping[str, str]
    """Of the coefficients to be found, by name."""
    design: Callable[[Floats, Floats], Floats]
    observed: Callable[[Floats, Floats], Floats]
    held: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()
    subrange: str = ""
    scale: float = 1.0
    """The signal for each unit of the equations."""

    def symbol(self, key: str) -> str:
        """A file calls the A and B of a resistance curve `alpha` and `beta`."""
        letters = "AB" if self.form == "resistance" else "αβ"
        return dict(zip(("alpha", "beta"), letters, strict=True)).get(key, key)

    def per_degree(self, t: Floats, sensitivity: Floats) -> Floats:
        """How far an error of 1 °C at a point moves its equation."""
        return (
            (t + KELVIN) ** -2
            if self.form == "steinhart-hart"
            else np.abs(sensitivity) / self.scale
        )

    def weights(self, t: Floats) -> Floats | None:
        """Equations in 1/T are weighted so that a degree counts the same at every point.

        ITS-90 defines W by the water point, so the curve goes through that one.
        """
        if self.form == "its-90":
            return np.where(_near_water(t), _OF_A_DEFINING_POINT, 1.0)
        return (t + KELVIN) ** 4 if self.form == "steinhart-hart" else None

    def sensor(
        self, name: str, found: Mapping[str, float], valid: tuple[float, float], of: Sensor | None
    ) -> Sensor:
        """The curve with these coefficients. `of` is the standard type, if there is one."""
        if self.form != "its-90":
            return individual_sensor(name, self.form, found, valid, of)
        deviation = Deviation(self.subrange, {k: v for k, v in found.items() if k != "R_tpw"})
        own = its90_thermometer(name, found["R_tpw"], [deviation])
        return replace(own, t_min=valid[0], t_max=valid[1])

    def coefficients(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """The coefficients and their derivatives by the unknowns, which may be R0, R0·A, R0·B."""
        jacobian = np.eye(len(unknowns))
        if "R0" not in self.units:
            return unknowns, jacobian
        r0 = unknowns[0]
        jacobian[1:] /= r0
        jacobian[1:, 0] = -unknowns[1:] / r0**2
        return np.array([r0, *unknowns[1:] / r0]), jacobian


def choose_model(choice: FitChoice, sensor: Sensor, t: Floats, signal: Floats) -> Model:
    count = len(np.unique(np.rint(t)))  # a point taken again on the way down adds no temperature
    form = _usual_form(choice, sensor, count) if choice.form == "auto" else choice.form
    check_form(form, sensor)
    match form:
        case "its-90":
            return its90_model(choice.subrange or "", t, signal)
        case "emf":
            return _emf()
        case "deviation":
            usual = min(_USUAL_DEGREE, max(count - 2, 1), count - 1)
            return _deviation(sensor, usual if choice.degree is None else choice.degree)
        case "resistance":
            return _resistance(sensor, choice.r0, count, float(t.min()))
    return STEINHART_HART


def _usual_form(choice: FitChoice, sensor: Sensor, count: int) -> Form:
    if choice.subrange:
        return "its-90"
    if choice.degree is not None:
        return "deviation"
    if choice.r0 is not None:
        return "resistance"
    if sensor.kind == "thermistor":
        return "steinhart-hart"
    if not sensor.family or (sensor.family == "platinum" and count > 3):
        return "resistance"
    return "deviation"


def _per_degree_unit(unit: str, power: int) -> str:
    exponent = str(power).translate(SUPERSCRIPTS) if power > 1 else ""
    return f"{unit}/{CELSIUS}{exponent}" if power else unit


# Named functions, not closures, so that a calibration can be pickled.
def _powers(powers: Iterable[int], t: Floats, _signal: Floats) -> Floats:
    return np.column_stack([t**power for power in powers])


def _less(known: Callable[[Floats], Floats], t: Floats, signal: Floats) -> Floats:
    return signal - known(t)


def _cold_term(t: Floats) -> Floats:
    return np.where(t < 0, (t - 100) * t**3, 0.0)


def _at_zero(r0: float, held_c: float, t: Floats) -> Floats:
    return r0 * (1 + held_c * _cold_term(t))


def _platinum_design(
    names: Iterable[str], r0: float, held_c: float, t: Floats, _signal: Floats
) -> Floats:
    columns = {"R0": _at_zero(1, held_c, t), "alpha": t, "beta": t**2, "C": _cold_term(t)}
    return np.column_stack([r0 * columns[name] for name in names])


def _logarithms(_t: Floats, signal: Floats) -> Floats:
    return _powers((0, 1, 3), np.log(signal), signal)


def _reciprocal(t: Floats, _signal: Floats) -> Floats:
    return np.reciprocal(t + KELVIN)


def _emf() -> Model:
    return Model(
        "emf",
        "E = α·t + β·t²",
        r"E = \alpha \cdot t + \beta \cdot t^{2}",
        {"alpha": _per_degree_unit("mV", 1), "beta": _per_degree_unit("mV", 2)},
        partial(_powers, (1, 2)),
        partial(_less, np.zeros_like),
    )


def _deviation(sensor: Sensor, degree: int) -> Model:
    powers = range(degree + 1)
    plain = ["d0", "d1·t", *(f"d{n}·t{str(n).translate(SUPERSCRIPTS)}" for n in powers[2:])]
    latex = ["d_{0}", r"d_{1} \cdot t", *(rf"d_{{{n}}} \cdot t^{{{n}}}" for n in powers[2:])]
    return Model(
        "deviation",
        f"Δ{sensor.symbol} = " + " + ".join(plain[: degree + 1]),
        rf"\Delta {sensor.symbol} = " + " + ".join(latex[: degree + 1]),
        {f"d{power}": _per_degree_unit(sensor.unit, power) for power in powers},
        partial(_powers, powers),
        partial(_less, sensor.curve.value),
    )


def _resistance(sensor: Sensor, r0: float | None, count: int, coldest: float) -> Model:
    """Callendar–Van Dusen. C is fitted only where the points can show it."""
    units = {"alpha": _per_degree_unit("1", 1), "beta": _per_degree_unit("1", 2)}
    units, held = ({"R0": "Ω", **units}, {}) if r0 is None else (units, {"R0": r0})
    notes = [] if r0 is None else [msg("R0 is held at {r0}.", r0=Quantity(r0, "Ω", 10))]
    if sensor.family not in ("copper", "nickel") and round(coldest) < 0:
        if coldest <= _C_TERM_SHOWS_BELOW and count > len(units):
            units["C"] = _per_degree_unit("1", 4)
        else:
            held["C"] = RESISTANCE["Pt385" if sensor.name.startswith("Pt") else "P391"][1][2]
            c = Quantity(held["C"], _per_degree_unit("1", 4))
            why = msg(
                "C is held at its standard value, {c}. To be fitted it needs a point of its own "
                "at {t} or below.",
                c=c,
                t=celsius(_C_TERM_SHOWS_BELOW),
            )
            notes.append(advice(why, msg("C has its standard value, and was not fitted.")))

    with_c = "C" in units or "C" in held
    if with_c:
        notes.append(msg("The term in C applies below 0 °C only."))
    return Model(
        "resistance",
        "R = R0·(1 + A·t + B·t²" + (" + C·(t − 100)·t³)" if with_c else ")"),
        r"R = R_{0} \cdot (1 + A \cdot t + B \cdot t^{2}"
        + (r" + C \cdot (t - 100) \cdot t^{3})" if with_c else ")"),
        units,
        partial(_platinum_design, tuple(units), r0 or 1.0, held.get("C", 0.0)),
        partial(_less, partial(_at_zero, r0 or 0.0, held.get("C", 0.0))),
        held,
        tuple(notes),
    )


def _near_water(t: Floats) -> NDArray[np.bool_]:
    return np.abs(t - WATER) <= _NEAR_WATER


def _reference_ratio(t: Floats) -> Floats:
    """Exactly 1 at the water point, which the scale's polynomials miss by 5·10⁻⁹."""
    return REFERENCE.value(t) / np.where(_near_water(t), REFERENCE.value(np.array([WATER])), 1.0)


def _its90_design(span: Subrange, r_tpw: float, w_al: float, _t: Floats, signal: Floats) -> Floats:
    w = signal / r_tpw
    columns = [w / r_tpw, *(term(w) for term in span.terms.values()), np.maximum(w - w_al, 0) ** 2]
    return np.column_stack(columns[: len(span.names) + 1])


def _its90_observed(r_tpw: float, t: Floats, signal: Floats) -> Floats:
    return 2 * signal / r_tpw - _reference_ratio(t)


def its90_model(subrange: str, t: Floats, signal: Floats) -> Model:
    """W − Wr, linearised about the measured R(0.01 °C), so that its error reaches every W."""
    span, water = SUBRANGES[subrange], _near_water(t)
    if len(beyond := t[(t < span.t_min - SOURCE_OVERRUN) | (t > span.t_max + SOURCE_OVERRUN)]):
        raise InputError(
            msg(
                "{t} is outside the sub-range {name}: {low} to {high}.",
                t=celsius(beyond[0]),
                name=subrange,
                low=celsius(span.t_min),
                high=celsius(span.t_max),
            )
        )
    if not water.any():
        raise InputError(msg("An ITS-90 fit needs a point at 0.01 °C, or an ice point."))
    r_tpw = float((signal / _reference_ratio(t))[water].mean())
    aluminium, order = np.array([FIXED_POINTS["Al"]]), t.argsort()
    above = np.interp(aluminium, t[order], (signal / r_tpw - _reference_ratio(t))[order])
    terms = [
        name + "".join(_factor(*pair) for pair in zip(("W − 1", "ln W"), term, strict=True))
        for name, term in span.terms.items()
    ]
    formula = "W − Wr = " + " + ".join([*terms, "d·(W − W(Al))²"][: len(span.names)])
    return Model(
        "its-90",
        formula,
        r"W - W_{r} = \Delta W(W)",
        {"R_tpw": "Ω", **dict.fromkeys(span.names, "")},
        partial(_its90_design, span, r_tpw, float((REFERENCE.value(aluminium) + above)[0])),
        partial(_its90_observed, r_tpw),
        notes=(msg("ITS-90, sub-range {name}: W = R/R_tpw, the ratio to 0.01 °C.", name=subrange),),
        subrange=subrange,
        scale=r_tpw,
    )


def _factor(base: str, power: int) -> str:
    exponent = str(power).translate(SUPERSCRIPTS) if power > 1 else ""
    return f"·({base}){exponent}" if power else ""


STEINHART_HART = Model(
    "steinhart-hart",
    "1/T = A + B·ln R + C·(ln R)³",
    r"\frac{1}{T} = A + B \cdot \ln R + C \cdot (\ln R)^{3}",
    dict.fromkeys("ABC", "1/K"),
    _logarithms,
    _reciprocal,
)
