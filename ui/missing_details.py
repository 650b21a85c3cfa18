"""What a certificate still lacks. With an item of ISO/IEC 17025, 7.8 missing, it is a draft."""

from collections.abc import Iterator
from typing import NamedTuple

from daq.plan.certificate_details import DETAILS, CertificateDetails, day_of
from daq.results.provenance import Provenance
from processing.messages import Message, msg
from processing.results import Analysis
from processing.thermometry.analysis import CalibrationAnalysis
from processing.thermometry.calibration import Calibration
from processing.thermometry.doubts import by_sensor
from ui.laboratory import Laboratory

_REQUIRED = ("customer", "customer_contact", "item", "serial", "place", "calibrated", "issued",
             "environment", "traceability", "authorised_by")  # fmt: skip
_USUAL = ("number", "condition", "reference", "immersion")


class Missing(NamedTuple):
    required: tuple[Message, ...]
    usual: tuple[Message, ...]

    def messages(self) -> Iterator[Message]:
        if self.required:
            yield msg(
                "The certificate is a DRAFT. ISO/IEC 17025 also requires: {items}.",
                items=self.required,
            )
        if self.usual:
            yield msg("The certificate will not state: {items}.", items=self.usual)


def missing(
    one: Calibration,
    details: CertificateDetails,
    provenance: Provenance,
    laboratory: Laboratory,
    *,
    digital: bool = False,
) -> Missing:
    """`details` are this sensor's. A `digital` certificate needs a country and a plain date."""
    given = {key for key in DETAILS if getattr(details, key)}
    if digital and not day_of(details.calibrated):
        given.discard("calibrated")
    known = {
        "calibrated": provenance.started,
        "environment": provenance.conditions,
        "reference": one.comparison.reference,
        "wiring": one.wires,
    }
    given |= {key for key, value in known.items() if value}
    points = (*one.points, *(one.as_found.points if one.as_found else ()))
    required = {
        msg("Laboratory's name"): laboratory.name,
        msg("Laboratory's address"): laboratory.address,
        msg("Laboratory's country"): laboratory.country_code or not digital,
        **{DETAILS[key]: key in given for key in _REQUIRED},
        msg("Uncertainty at every point"): all(point.expanded for point in points),
        msg("Reference's uncertainty"): all(point.budget.has_reference for point in points),
        msg("Results before adjustment"): one.as_found or not details.as_found,
    }
    usual = (*_USUAL, *(("current", "wiring") if one.sensor.unit == "Ω" else ()))
    return Missing(
        tuple(label for label, present in required.items() if not present),
        tuple(DETAILS[key] for key in usual if key not in given),
    )


def before_issue(
    analysis: Analysis, provenance: Provenance, laboratory: Laboratory, *, digital: bool = False
) -> tuple[Message, ...]:
    """What to tell whoever is about to write these certificates."""
    if not isinstance(analysis, CalibrationAnalysis):
        return ()
    job, lacking = provenance.certificate or CertificateDetails(), []
    for one in analysis.calibrations:
        details = job.of_sensor(one.name, analysis.names)
        found = missing(one, details, provenance, laboratory, digital=digital)
        lacking.append((one.name, tuple(found.messages())))
    return (*job.unused(analysis.names), *by_sensor(lacking))
