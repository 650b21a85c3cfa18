"""What a run's certificates take from outside its readings: details, and the run as found."""

from dataclasses import replace
from pathlib import Path

from daq.plan.certificate_details import CertificateDetails
from daq.storage.recording import Snapshot
from daq.storage.writer import writing
from drivers.documents import validate
from processing.errors import InputError
from processing.messages import msg
from processing.results import Analysis
from processing.thermometry.analysis import CalibrationAnalysis, analyse

_NOTE = "certificate"


def details_of(snapshot: Snapshot) -> CertificateDetails | None:
    """Those typed after the run stand in place of the plan's."""
    if isinstance(kept := snapshot.notes.get(_NOTE), dict):
        return validate(CertificateDetails, kept, str(snapshot.path))
    return snapshot.setup.plan.certificate


def keep_details(run: Path, details: CertificateDetails) -> None:
    with writing(run) as file:
        file.append_notes({_NOTE: details.model_dump(exclude_defaults=True)})


def as_left(analysis: CalibrationAnalysis, as_found: Analysis | None) -> CalibrationAnalysis:
    """Each sensor after its namesake's calibration in `as_found`, if it has one there."""
    if as_found is None and not any(one.as_found for one in analysis.calibrations):
        return analysis
    earlier = as_found.calibrations if isinstance(as_found, CalibrationAnalysis) else ()
    before = {one.name: one for one in earlier}
    if as_found is not None and before.keys().isdisjoint(analysis.names):
        raise InputError(
            msg("It has no calibration of a sensor named: {names}.", names=analysis.names)
        )
    joined = [
        one.after(before[one.name]) if one.name in before else replace(one, as_found=None)
        for one in analysis.calibrations
    ]
    old, new = analyse(analysis.calibrations, analysis.failures), analyse(joined, analysis.failures)
    return replace(
        new,
        warnings=(*(line for line in analysis.warnings if line not in old.warnings), *new.warnings),
        notes=(*new.notes, *(line for line in analysis.notes if line not in old.notes)),
        details={**analysis.details, **new.details},
    )
