"""What is issued after a calibration, fresh or stored: its certificates and calibration files."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from daq.plan.certificate_details import CertificateDetails
from daq.results.calibration_files import save_calibrations
from daq.results.provenance import Processed
from processing.errors import InputError
from processing.messages import msg
from processing.thermometry.analysis import CalibrationAnalysis
from ui.desktop import dialogs
from ui.desktop.pages.setup.calibration import CertificateTab
from ui.desktop.pages.setup.draft import Draft
from ui.desktop.shell import Shell

CERTIFICATES = msg("Certificates…")
CALIBRATION_FILES = msg("Calibration files…")


def calibrated(processed: Processed | None) -> list[str]:
    """The names of the sensors that have a calibration."""
    analysis = processed.analysis if processed else None
    found = analysis.calibrations if isinstance(analysis, CalibrationAnalysis) else ()
    return [one.name for one in found]


class RunCertificateTab(CertificateTab):
    """The details of a run's job, which can still be changed when the run is over."""

    def __init__(self) -> None:
        super().__init__(
            msg(
                "These details go into the certificates that you save now, not into the run file. "
                "What is left empty is shown as missing."
            )
        )
        self._drafts: dict[object, Draft] = {}

    def follow(self, processed: Processed) -> None:
        """What was typed for this run earlier comes back."""
        stated = processed.provenance.certificate or CertificateDetails()
        fresh = Draft({"certificate": stated.model_dump(exclude_defaults=True)})
        draft = self._drafts.setdefault(processed.analysis.details["run"], fresh)
        draft.data["calibration"] = {"sensors": calibrated(processed)}
        self.load(draft)

    def added_to(self, processed: Processed | None) -> Processed | None:
        if not (processed and calibrated(processed)):
            return processed
        details = CertificateDetails.model_validate(self.draft.get("certificate") or {})
        return Processed(processed.analysis, replace(processed.provenance, certificate=details))


def save_calibration_files(shell: Shell, processed: Processed | None) -> None:
    """Asks for a folder, and asks again before it replaces a file there."""
    assert processed

    def saved(paths: list[Path]) -> None:
        shell.window.tell(msg("Saved as {path}", path=[*map(str, paths)]), opens=paths[0])

    def save(folder: Path, overwrite: bool = False) -> None:
        work = partial(save_calibrations, processed, folder, overwrite=overwrite)
        shell.tasks.run(work, saved, partial(refused, folder), writes=True)

    def refused(folder: Path, error: Exception) -> None:
        if isinstance(error, InputError) and error.kind == "exists":
            question = msg("{path} already has a file of one of these sensors.", path=str(folder))
            dialogs.confirm(shell.window, [question], msg("Replace"), partial(save, folder, True))
        else:
            shell.failed.emit(error)

    shell.choose_folder(save)
