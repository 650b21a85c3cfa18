"""What is issued after a calibration, fresh or stored: its certificates and calibration files."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from PyQt5.QtGui import QShowEvent

from daq.plan.certificate_details import CertificateDetails
from daq.results.calibration_files import save_calibrations
from daq.results.certificates import keep_details
from daq.results.provenance import Processed
from processing.errors import InputError
from processing.messages import msg
from processing.thermometry.analysis import CalibrationAnalysis
from ui.desktop import dialogs
from ui.desktop.pages.setup.calibration import CertificateTab
from ui.desktop.pages.setup.draft import Draft
from ui.desktop.shell import Shell
from ui.locales import tr
from ui.missing_details import before_issue

CERTIFICATES = msg("Certificates…")
CALIBRATION_FILES = msg("Calibration files…")
_PAUSE_IN_TYPING = 0.5  # s
# By window and run: two pages can show one run, and must not undo each other's typing.
_TYPED: WeakKeyDictionary[Shell, dict[Path, Draft]] = WeakKeyDictionary()


def calibrated(processed: Processed | None) -> list[str]:
    """The names of the sensors that have a calibration."""
    analysis = processed.analysis if processed else None
    found = analysis.calibrations if isinstance(analysis, CalibrationAnalysis) else ()
    return [one.name for one in found]


class RunCertificateTab(CertificateTab):
    """The details of a run's job, which can still be changed when the run is over."""

    def __init__(self, shell: Shell) -> None:
        super().__init__(msg("These details are kept with the run."))
        self._shell = shell
        self._followed: Processed | None = None
        self._unkept: dict[Path, CertificateDetails] = {}
        self._keeping = False
        self.changed.connect(self._note_change)

    def follow(self, processed: Processed) -> None:
        """What was typed for this run earlier comes back."""
        stated = processed.provenance.certificate or CertificateDetails()
        fresh = Draft({"certificate": stated.model_dump(exclude_defaults=True)})
        draft = _TYPED.setdefault(self._shell, {}).setdefault(_run_of(processed), fresh)
        draft.data["calibration"] = {"sensors": calibrated(processed)}
        self._followed = processed
        self.load(draft)
        self._list_missing()

    def showEvent(self, event: QShowEvent | None) -> None:
        if self._followed:  # The other page, or the laboratory's details, may have changed.
            self.follow(self._followed)

    def added_to(self, processed: Processed | None) -> Processed | None:
        if not (processed and calibrated(processed)):
            return processed
        return Processed(
            processed.analysis, replace(processed.provenance, certificate=self._details)
        )

    @property
    def _details(self) -> CertificateDetails:
        return CertificateDetails.model_validate(self.draft.get("certificate") or {})

    def _list_missing(self) -> None:
        if processed := self.added_to(self._followed):
            lacking = before_issue(*processed, self._shell.memory.laboratory)
            self.lacking.say("warning", " ".join(map(tr, lacking)))

    def _note_change(self) -> None:
        if self._followed:
            self._unkept[_run_of(self._followed)] = self._details
            self._list_missing()
            self._keep()

    def _keep(self) -> None:
        """One task at a time, which the window waits for if it is closed."""

        def write() -> None:
            time.sleep(_PAUSE_IN_TYPING)
            keep_details(*self._unkept.popitem())

        def ended(error: Exception | None) -> None:
            self._keeping = False
            if error:
                self._shell.failed.emit(error)
            self._keep()

        if self._unkept and not self._keeping:
            self._keeping = True
            self._shell.tasks.run(write, ended, ended, writes=True)


def _run_of(processed: Processed) -> Path:
    return Path(str(processed.analysis.details["run"])).absolute()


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
