"""The fields of a certificate, which a plan and a table of readings have in common."""

from daq.plan.certificate_details import ItemDetails
from processing.messages import Message, msg
from ui.desktop.widgets.form import text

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
