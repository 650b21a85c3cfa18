"""The fields of a calibration, which a plan and a table of readings have in common."""

from dataclasses import fields, replace

from daq.plan.certificate_details import ItemDetails
from processing.messages import Message, Text, msg
from processing.thermometry.budget import SOURCES, Influences
from processing.thermometry.rules import PROCEDURES
from ui.desktop.pages.vocabulary import AUTOMATIC
from ui.desktop.widgets.form import Field, choice, number, text

_INFLUENCE_UNITS = {
    "reference_uncertainty": msg("U (k = 2), °C"),
    "leads": msg("± mV or Ω"),
    "parasitic": msg("± mV"),
}
INFLUENCES = {
    name: number(
        name, msg("{name}, {unit}", name=SOURCES[name], unit=_INFLUENCE_UNITS.get(name, "±°C"))
    )
    for name in (field.name for field in fields(Influences))
}
DETAILS: dict[str, Message] = {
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
OF_THE_JOB = [text(f"certificate.{key}", label) for key, label in DETAILS.items()]
OF_A_SENSOR = [text(key, DETAILS[key]) for key in ItemDetails.model_fields]


def rule_and_fit(unset: dict[str | None, Text]) -> list[Field]:
    """`unset` has the choices of a fit that name no curve."""
    rules = {None: AUTOMATIC, "simple": msg("Simple"), "guarded": msg("With a guard band U")}
    procedures = {None: "—"} | {key: one.modelled_on for key, one in PROCEDURES.items()}
    curves: dict[str | None, Text] = {
        "deviation": msg("Polynomial of the deviation"),
        "emf": "E = αt + βt²",
        "resistance": "R(t)",
        "steinhart-hart": msg("Steinhart–Hart"),
    }
    choices = (
        choice("rule", msg("Decision rule"), rules),
        choice("procedure", msg("Rules modelled on (unconfirmed)"), procedures),
        choice("fit", msg("Fitted curve"), {**unset, **curves}),
    )
    return [
        *(replace(field, span=2) for field in choices),
        number("degree", msg("Degree"), AUTOMATIC),
        number("r0", msg("Hold R0 at, Ω")),
    ]
