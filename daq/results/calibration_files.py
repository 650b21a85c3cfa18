"""The calibration files of a run: one for each sensor, for later plans to use."""

import re
from pathlib import Path

from daq.plan.calibration_file import SUFFIX, already_exists, calibration_text, save_calibration
from daq.plan.certificate_details import CertificateDetails
from daq.results.provenance import Processed
from processing.errors import InputError, reason_of
from processing.messages import msg
from processing.thermometry.analysis import CalibrationAnalysis

_LONGEST_NAME = 60


def save_calibrations(processed: Processed, folder: Path, *, overwrite: bool = False) -> list[Path]:
    """`folder/NAME.toml` for each calibrated sensor. The folder is made if it is not there.

    Nothing is written if a sensor has no curve, or if a file exists and must not be replaced.
    """
    analysis, provenance = processed
    if not isinstance(analysis, CalibrationAnalysis) or not analysis.calibrations:
        raise InputError(msg("This run has no calibrated sensor, so there is nothing to save."))
    paths = [folder / name for name in _file_names([one.name for one in analysis.calibrations])]
    for one, path in zip(analysis.calibrations, paths, strict=True):
        calibration_text(one)
        if path.exists() and not overwrite:
            raise already_exists(path)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            msg("Cannot write to {path}: {reason}.", path=str(folder), reason=reason_of(error))
        ) from error
    details = provenance.certificate or CertificateDetails()
    date = provenance.finished.date() if provenance.finished else None
    for one, path in zip(analysis.calibrations, paths, strict=True):
        serial = details.of_sensor(one.name, analysis.names).serial
        save_calibration(one, path, date=date, serial=serial, overwrite=overwrite)
    return paths


def _file_names(sensors: list[str]) -> list[str]:
    """Numbered if two would be the same file, on a disk that ignores case too."""
    stems = [re.sub(r"\W+", "-", name)[:_LONGEST_NAME].strip("-") for name in sensors]
    if not all(stems) or len({stem.casefold() for stem in stems}) < len(stems):
        stems = [f"{number}-{stem}".strip("-") for number, stem in enumerate(stems, 1)]
    return [stem + SUFFIX for stem in stems]
