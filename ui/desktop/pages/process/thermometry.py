"""The forms of a calibration from a table, and of the sensor converter."""

from dataclasses import replace

from daq.plan.certificate_details import CertificateDetails
from daq.procedures.calibrate import GROUP_WITHIN, CalibrateChoices, process_calibrate
from daq.procedures.sensor import ConversionChoices, SensorChoice, process_sensor
from daq.results.provenance import Processed
from processing.messages import msg
from processing.thermometry.budget import Influences
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.rules import PROCEDURES, Rules
from ui.desktop.pages import vocabulary as shared
from ui.desktop.pages.calibration_fields import DETAILS, INFLUENCES, OF_THE_JOB, rule_and_fit
from ui.desktop.pages.process.procedure import (
    Given,
    Incomplete,
    Procedure,
    column_choice,
    column_picks,
    essentials,
    whole_number,
)
from ui.desktop.widgets.form import FieldGroup, choice, number, open_choice, text, tick

_SENSOR = (
    shared.SENSOR,
    open_choice("class", shared.TOLERANCE_CLASS, shared.TOLERANCE_CLASSES),
    number("cold_junction", shared.COLD_JUNCTION, 0),
    choice("standard", shared.STANDARD, shared.STANDARDS),
)
_INFLUENCES = {
    "cold_junction_limit" if name == "cold_junction" else name: name for name in INFLUENCES
}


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
    if details := {key: entry for key in DETAILS if (entry := given[f"certificate.{key}"])}:
        provenance = replace(provenance, certificate=CertificateDetails.model_validate(details))
    return Processed(analysis, provenance)


CALIBRATE = Procedure(
    msg("Calibration of a thermometer"),
    msg("Columns: the reference's temperature t, and the sensor's signal."),
    (
        essentials(
            *_SENSOR,
        ),
        FieldGroup(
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
        FieldGroup(
            msg("Uncertainty budget"),
            [replace(INFLUENCES[name], key=key, span=2) for key, name in _INFLUENCES.items()],
            folded=True,
        ),
        FieldGroup(
            msg("Decision rule and fit"),
            rule_and_fit({None: "—", "auto": shared.AUTOMATIC}),
            folded=True,
        ),
        FieldGroup(
            msg("For the certificate"), [replace(f, span=2) for f in OF_THE_JOB], folded=True
        ),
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
        FieldGroup(
            None,
            (
                *_SENSOR,
                number("temperature", msg("Temperature, °C")),
                number("signal", msg("Signal, mV or Ω")),
                shared.ELEMENT,
            ),
        ),
        FieldGroup(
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
