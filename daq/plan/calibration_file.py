"""One sensor's calibration as a small TOML file, written by a fit or typed from a certificate."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pydantic
import tomli_w

from daq.plan.certificate_details import Entry
from drivers.documents import (
    DocumentError,
    Number,
    Positive,
    Section,
    check_format,
    parse_toml,
    read_text,
    validate,
)
from processing.errors import InputError, reason_of, require_choice
from processing.messages import Message, msg
from processing.thermometry.budget import SOURCES
from processing.thermometry.calibration import Calibration
from processing.thermometry.curves import KELVIN
from processing.thermometry.individual import Form, individual_sensor
from processing.thermometry.its90 import Deviation, its90_thermometer
from processing.thermometry.sensors import sensor
from processing.thermometry.thermometer import Certificate, Sensor

FORMAT = 2
SUFFIX = ".toml"
_RANGE_OVERRUN = 3.0  # °C that a valid range may pass the range of its standard curve
_Temperature = Annotated[Number, pydantic.Field(gt=-KELVIN, le=3000)]
_Uncertainty = Annotated[Positive, pydantic.Field(le=1e6)]


class _PointSection(Section):
    t: _Temperature
    U: _Uncertainty


class _ResidualSection(Section):
    t: _Temperature
    residual: Number


class _Document(Section):
    format: Annotated[int, pydantic.Field(ge=1)] = FORMAT
    name: str = ""
    serial: Entry = ""
    type: str | None = None
    curve: Form
    range: tuple[_Temperature, _Temperature] | None = None
    coefficients: dict[str, Number]
    subranges: dict[str, dict[str, Number]] = pydantic.Field(default_factory=dict)
    uncertainty: tuple[_PointSection, ...] = ()
    residuals: tuple[_ResidualSection, ...] = ()
    not_included: tuple[str, ...] = ()
    date: datetime.date | None = None
    due: datetime.date | None = None
    simulated: bool = False
    unconfirmed: bool = False

    @pydantic.field_validator("uncertainty", mode="before")
    @classmethod
    def _one_for_all(cls, value: object) -> object:
        return value if isinstance(value, list) else [{"t": 0, "U": value}]

    @pydantic.field_validator("uncertainty")
    @classmethod
    def _rising(cls, rows: tuple[_PointSection, ...]) -> tuple[_PointSection, ...]:
        if len({row.t for row in rows}) < len(rows):
            raise InputError(msg("Give one U for each temperature."))
        return tuple(sorted(rows, key=lambda row: row.t))

    @pydantic.field_validator("range", mode="before")
    @classmethod
    def _two_ends(cls, ends: object) -> object:
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(msg("Give the lower and the upper end in °C, such as [0, 200]."))
        return ends

    @pydantic.field_validator("range")
    @classmethod
    def _upward(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if ends[0] >= ends[1]:
            raise InputError(msg("Give the lower and the upper end in °C, such as [0, 200]."))
        return ends

    @pydantic.field_validator("date", "due", mode="before")
    @classmethod
    def _iso_date(cls, value: object) -> datetime.date:
        try:
            return datetime.date.fromisoformat(str(value))
        except ValueError as error:
            raise InputError(msg("Write the date as 2031-12-31.")) from error

    @pydantic.field_validator("not_included")
    @classmethod
    def _known_sources(cls, keys: tuple[str, ...]) -> tuple[str, ...]:
        for key in keys:
            require_choice(key, SOURCES)
        return keys


def names_a_file(name_or_path: str) -> bool:
    return name_or_path.strip().lower().endswith(SUFFIX)


def resolve_sensor(name_or_path: str) -> Sensor:
    """A standard sensor, or a calibration file (*.toml)."""
    if names_a_file(name_or_path):
        return load_calibration(Path(name_or_path.strip()))
    return sensor(name_or_path)


def check_serial(earlier: Sensor, serial: str) -> None:
    """Drift is that of one sensor."""
    own = earlier.certificate.serial if earlier.certificate else ""
    if own and serial and own.casefold() != serial.casefold():
        raise InputError(
            msg(
                "{name} is the calibration of serial number {own}, not of {serial}.",
                name=earlier.name,
                own=own,
                serial=serial,
            )
        )


def load_calibration(path: str | Path) -> Sensor:
    """A sensor with its own curve, valid range and uncertainty."""
    return parse_calibration(read_text(Path(path)), str(path))


def parse_calibration(text: str, source: str) -> Sensor:
    """From a file's text, such as the copy that a run keeps."""
    data = parse_toml(text, source)
    check_format(data, FORMAT, source)
    document = validate(_Document, data, source)
    name = document.name or Path(source).stem
    try:
        found = _its90(name, document) if document.curve == "its-90" else _fitted(name, document)
        rows = tuple((row.t, row.U) for row in document.uncertainty)
        found = replace(
            found,
            certificate=Certificate(
                rows,
                document.simulated,
                not document.unconfirmed,
                document.due,
                document.date,
                document.serial,
                tuple(sorted((row.t, row.residual) for row in document.residuals)),
            ),
            warnings=(*found.warnings, *_doubts(name, document)),
        )
        found.check_curve()
    except InputError as error:
        raise DocumentError(source, {"": error.message}) from error
    return found


def _its90(name: str, document: _Document) -> Sensor:
    if set(document.coefficients) != {"R_tpw"} or document.coefficients["R_tpw"] <= 0:
        raise InputError(
            msg(
                "[coefficients] needs only R_tpw, the resistance at the triple point of water. "
                "The others go under [subranges.Zn] or the like."
            )
        )
    if document.type is not None:
        raise InputError(msg("An ITS-90 thermometer has no standard type; remove “type”."))
    deviations = [Deviation(key, values) for key, values in document.subranges.items()]
    found = its90_thermometer(name, document.coefficients["R_tpw"], deviations)
    if document.range is None:
        return found
    _check_range(document.range, found)
    return replace(found, t_min=document.range[0], t_max=document.range[1])


def _fitted(name: str, document: _Document) -> Sensor:
    if document.subranges:
        raise InputError(msg("Only the curve “its-90” has sub-ranges."))
    if document.range is None:
        raise InputError(msg("Add the valid range in °C, such as range = [0, 200]."))
    nominal = None if document.type is None else sensor(document.type)
    if nominal:
        _check_range(document.range, nominal)
    return individual_sensor(name, document.curve, document.coefficients, document.range, nominal)


def _check_range(ends: tuple[float, float], widest: Sensor) -> None:
    for end in ends:
        if not widest.t_min - _RANGE_OVERRUN <= end <= widest.t_max + _RANGE_OVERRUN:
            raise InputError(widest.outside_range(end))


def _doubts(name: str, document: _Document) -> Iterator[Message]:
    if document.simulated:
        yield msg("The calibration of {name} comes from a simulated bench.", name=name)
    if document.unconfirmed:
        yield msg(
            "The calibration of {name} rests on unconfirmed or incomplete figures.", name=name
        )
    if not document.uncertainty:
        yield msg("The calibration of {name} states no uncertainty.", name=name)
    elif document.not_included:
        yield msg(
            "The uncertainty in the calibration of {name} leaves out: {names}.",
            name=name,
            names=[SOURCES[key] for key in document.not_included],
        )


def calibration_text(
    calibration: Calibration, date: datetime.date | None = None, serial: str = ""
) -> str:
    """`date` is that of the measurements; it is left out when it is not known."""
    fit, reference = calibration.fit, calibration.comparison.reference
    if fit is None:
        raise InputError(
            msg(
                "{name} has no fitted curve to save. {reason}",
                name=calibration.name,
                reason=calibration.fit_failure,
            )
        )
    fitted = fit.sensor
    certificate = fitted.certificate or Certificate()
    doubts = reference and reference.warnings + reference.overdue(calibration.comparison.day)
    document: dict[str, Any] = {
        "format": FORMAT,
        "name": calibration.name,
        "serial": serial,
        "type": fitted.nominal.name if fitted.nominal else None,
        "curve": fit.model.form,
        "date": date,
        "simulated": calibration.simulated,
        "unconfirmed": not certificate.confirmed or bool(doubts),
        "range": [fitted.t_min, fitted.t_max],
        "not_included": list(calibration.not_included),
        "uncertainty": [{"t": t, "U": float(f"{u:.3g}")} for t, u in certificate.uncertainty],
        "residuals": [
            {"t": round(t, 4), "residual": round(x, 7)} for t, x in certificate.residuals if fit.dof
        ],
        "coefficients": dict(fit.coefficients),
    }
    if fit.model.subrange:
        document["subranges"] = {fit.model.subrange: (own := document["coefficients"])}
        document["coefficients"] = {"R_tpw": own.pop("R_tpw")}
    heading = f"# Metrobench calibration: {fit.model.formula}\n# t and U (95 %) are in °C.\n"
    if fit.model.form == "resistance":
        heading += "# alpha and beta below are A and B, not the α and β that a readout takes.\n"
    return heading + tomli_w.dumps({key: value for key, value in document.items() if value})


def already_exists(path: Path) -> InputError:
    problem = msg(
        "{path} already exists. Choose another name, or add {@overwrite}.", path=str(path)
    )
    return InputError(problem, "exists")


def save_calibration(
    calibration: Calibration,
    path: Path,
    *,
    date: datetime.date | None = None,
    serial: str = "",
    overwrite: bool = False,
) -> None:
    if not names_a_file(path.name):
        raise InputError(msg("The name of a calibration file must end in .toml."))
    text = calibration_text(calibration, date, serial)
    try:
        with path.open("w" if overwrite else "x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except FileExistsError as error:
        raise already_exists(path) from error
    except OSError as error:
        raise InputError(
            msg("Cannot write to {path}: {reason}.", path=str(path), reason=reason_of(error))
        ) from error
