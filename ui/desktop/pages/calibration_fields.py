"""The fields of a certificate, which a plan and a table of readings have in common."""

from daq.plan.certificate_details import DETAILS, ItemDetails
from ui.desktop.widgets.editors import FileEditor
from ui.desktop.widgets.form import Field, text

OF_THE_JOB = [
    Field(f"certificate.{key}", label, FileEditor)
    if key == "as_found"
    else text(f"certificate.{key}", label)
    for key, label in DETAILS.items()
]
OF_A_SENSOR = [text(key, DETAILS[key]) for key in ItemDetails.model_fields]
