"""The forms of a calibration from a table, and of the sensor converter."""

from dataclasses import fields, replace

from daq.certificate_details import CertificateDetails
from daq.procedures.calibrate import GROUP_WITHIN, CalibrateChoices, process_calibrate
from daq.procedures.sensor import ConversionChoices, SensorChoice, process_sensor
from daq.provenance import Processed
from processing.messages import Message, msg
from processing.thermometry.budget import SOURCES, Influences
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.rules import PROCEDURES, Rules
from ui.desktop.pages import vocabulary as shared
from ui.desktop.pages.process.procedure import (
    Given,
    Incomplete,
    Procedure,
    column_choice,
    column_picks,
    essentials,
    whole_number,
)
from ui.desktop.widgets.form import Group, choice, number, open_choice, text, tick

_SENSOR = (
    shared.SENSOR,
    open_choice("class", shared.TOLERANCE_CLASS, shared.TOLERANCE_CLASSES),
    number("cold_junction", shared.COLD_JUNCTION, 0),
    choice("standard", shared.STANDARD, shared.STANDARDS),
)
_INFLUENCES = {
    "cold_junction_limit" if field.name == "cold_junction" else field.name: field.name
    for field in fields(Influences)
}
_INFLUENCE_UNITS = {
    "reference_uncertainty": msg("U with k = 2, °C"),
    "leads": msg("± mV or Ω"),
    "parasitic": msg("± mV"),
}
_DETAILS: dict[str, Message] = {
    "number": msg("Certificate number"),
    "replaces": msg("Replaces certificate"),
    "item": msg("Item calibrated"),
    "serial": msg("Serial number"),
    "condition": msg("Condition on receipt"),
    "adjustment": msg("Adjustment or repair"),
    "customer": msg("Customer"),
    "customer_contact": msg("Customer's contact"),
    "place": msg("Place of calibration"),
    "received": msg("Date received"),
    "calibrated": msg("Date of calibration"),
    "issued": msg("Date of issue"),
    "method": msg("Method of calibration"),
    "departures": msg("Departures from the method"),
    "environment": msg("Conditions"),
    "reference": msg("Reference standard"),
    "traceability": msg("Traceability"),
    "outside_results": msg("Results from other providers"),
    "opinion": msg("Opinion"),
    "calibrated_by": msg("Calibrated by"),
    "authorised_by": msg("Authorised by"),
}
CERTIFICATE = Group(
    msg("For the certificate"),
    [text(f"certificate.{key}", label, span=2) for key, label in _DETAILS.items()],
    folded=True,
)


def _sensor(given: Given) -> SensorChoice:
    return SensorChoice(
        name=given.needed("sensor", msg("Choose the sensor's type.")),
        tolerance_class=given["class"],
        standard=given["standard"],
        element=given["element"],
    )


def _rules(given: Given) -> Rules:
    rules = PROCEDURES[given["procedure"]] if given["procedure"] else Rules()
    return replace(rules, decision=given["rule"] or rules.decision)


def _fit(given: Given) -> FitChoice | None:
    asked = given["fit"], given.one("degree", whole_number), given.number("r0")
    return None if asked == (None, None, None) else FitChoice(asked[0] or "auto", *asked[1:])


def _calibrate(given: Given) -> Processed:
    """With a path under `save`, the calibration file is written too."""
    table, settings, within = given.table, given.settings, given.number("group_within")
    choices = CalibrateChoices(
        sensor=_sensor(given),
        name=given["name"] or "",
        columns=given.each("column", str),
        reference=given["reference"],
        reference_column=given["reference_column"],
        cold_junction=given.number("cold_junction"),
        limits=given.limits,
        influences=Influences(**{name: given.number(key) for key, name in _INFLUENCES.items()}),
        rules=_rules(given),
        group_within=GROUP_WITHIN if within is None else within,
        fit=_fit(given),
        save=given["save"],
        overwrite=True,
        confidence=settings.confidence,
        rounding=settings.rounding,
    )
    analysis, provenance = process_calibrate(table, choices)
    if details := {key: entry for key in _DETAILS if (entry := given[f"certificate.{key}"])}:
        provenance = replace(provenance, certificate=CertificateDetails.model_validate(details))
    return Processed(analysis, provenance)


CALIBRATE = Procedure(
    msg("Calibration of a thermometer"),
    msg("Columns: the reference's temperature t, and the sensor's signal."),
    (
        essentials(
            *_SENSOR,
        ),
        Group(
            msg("Columns and reference"),
            (
                column_picks("column", msg("Signals of the sensors"), None),
                column_choice("reference_column", msg("Reference's column"), shared.AUTOMATIC, 2),
                open_choice(
                    "reference",
                    msg("Reference's type or file, if it gives a signal"),
                    shared.SENSORS,
                    span=2,
                ),
                number("group_within", msg("One point within, °C"), GROUP_WITHIN),
                shared.ELEMENT,
                text("name", msg("Sensor's name"), span=2),
            ),
            folded=True,
        ),
        Group(
            msg("Uncertainty budget"),
            [
                replace(number(key, SOURCES[name], _INFLUENCE_UNITS.get(name, "± °C")), span=2)
                for key, name in _INFLUENCES.items()
            ],
            folded=True,
        ),
        Group(
            msg("Decision rule and fit"),
            (
                choice(
                    "rule",
                    msg("Decision rule"),
                    {
                        None: shared.AUTOMATIC,
                        "simple": msg("Simple"),
                        "guarded": msg("With a guard band U"),
                    },
                    2,
                ),
                choice(
                    "procedure",
                    msg("Rules modelled on (unconfirmed)"),
                    {None: "—"} | {key: rules.modelled_on for key, rules in PROCEDURES.items()},
                    2,
                ),
                choice(
                    "fit",
                    msg("Fitted curve"),
                    {
                        None: "—",
                        "auto": shared.AUTOMATIC,
                        "deviation": msg("Polynomial of the deviation"),
                        "emf": "E = αt + βt²",
                        "resistance": "R(t)",
                        "steinhart-hart": msg("Steinhart–Hart"),
                    },
                    2,
                ),
                number("degree", msg("Degree"), shared.AUTOMATIC),
                number("r0", msg("Hold R0 at, Ω")),
            ),
            folded=True,
        ),
        CERTIFICATE,
    ),
    _calibrate,
)


def _convert(given: Given) -> Processed:
    choices = ConversionChoices(
        sensor=_sensor(given),
        cold_junction=given.number("cold_junction") or 0.0,
        temperature=given.number("temperature"),
        signal=given.number("signal"),
        table=bool(given["table"]),
        start=given.number("from"),
        stop=given.number("to"),
        step=given.number("step"),
    )
    if all(given[key] is None for key in ("temperature", "signal", "table", "from", "to", "step")):
        raise Incomplete(msg("Type a temperature or a signal."))
    return process_sensor(choices)


SENSOR = Procedure(
    msg("Sensor converter"),
    msg("From a temperature to a sensor's signal, or back. It needs no table."),
    (
        Group(
            None,
            (
                *_SENSOR,
                number("temperature", msg("Temperature, °C")),
                number("signal", msg("Signal, mV or Ω")),
                shared.ELEMENT,
            ),
        ),
        Group(
            msg("Table of the curve"),
            (
                tick("table", msg("Make a table")),
                number("from", msg("From, °C")),
                number("to", msg("To, °C")),
                number("step", msg("Step, °C")),
            ),
            folded=True,
        ),
    ),
    _convert,
)
